//! What a running program has been given, and the ways in which it ends.

use std::rc::Rc;

use plantain_core::Ty;
use plantain_core::flat::Local;

use crate::direct::code::Code;
use crate::direct::evidence::CellId;
use crate::direct::types::Convention;

/// The current value of each cell.
#[derive(Clone, Default)]
pub struct Cells(pub Vec<(CellId, Local)>);

impl Cells {
    pub fn new(ids: impl IntoIterator<Item = CellId>, values: &[Local]) -> Cells {
        Cells(ids.into_iter().zip(values.iter().copied()).collect())
    }

    pub fn get(&self, cell: CellId) -> Option<Local> {
        self.0.iter().find(|it| it.0 == cell).map(|it| it.1)
    }

    pub fn values(&self) -> Vec<Local> {
        self.0.iter().map(|it| it.1).collect()
    }

    pub fn only(&self, ids: &[CellId]) -> Vec<Local> {
        ids.iter().filter_map(|&cell| self.get(cell)).collect()
    }

    /// The same cells, with the values that `newer` has for any of them.
    pub fn updated(&self, newer: &Cells) -> Cells {
        Cells(self.0.iter().map(|&(cell, old)| (cell, newer.get(cell).unwrap_or(old))).collect())
    }
}

#[derive(Clone)]
pub struct Frame {
    pub convention: Rc<Convention>,
    /// The type of the program's result.
    pub result: Ty,
    pub world: Option<Local>,
    pub slots: Vec<Vec<Local>>,
    pub cells: Cells,
    /// The continuation, and whether it is the handler's own.
    pub continuation: Option<[Local; 2]>,
}

impl Frame {
    /// Makes the parameters of a program, and appends them to `params`.
    pub fn receive(
        code: &mut Code,
        convention: &Rc<Convention>,
        result: Ty,
        params: &mut Vec<Local>,
    ) -> Frame {
        params.extend(convention.token.map(|token| code.local(token)));
        let mut frame = Frame::receive_evidence(code, convention, result, params);
        frame.continuation =
            convention.continuation(result).map(|it| [it, Ty::bool()].map(|ty| code.local(ty)));
        params.extend(frame.continuation.into_iter().flatten());
        frame
    }

    /// The same for a continuation, after its value.
    pub fn receive_evidence(
        code: &mut Code,
        convention: &Rc<Convention>,
        result: Ty,
        params: &mut Vec<Local>,
    ) -> Frame {
        let frame = Frame {
            convention: convention.clone(),
            result,
            world: convention.world.map(|ty| code.local(ty)),
            slots: convention.slots.iter().map(|slot| code.locals(slot)).collect(),
            cells: Cells(
                convention.cells.iter().map(|&(cell, ty)| (cell, code.local(ty))).collect(),
            ),
            continuation: None,
        };
        params.extend(frame.evidence());
        frame
    }

    pub fn with_cells(&self, newer: &Cells) -> Frame {
        Frame { cells: self.cells.updated(newer), ..self.clone() }
    }

    pub fn evidence(&self) -> Vec<Local> {
        self.world.into_iter().chain(self.slots.concat()).chain(self.cells.values()).collect()
    }

    pub fn returned(&self) -> Ty {
        self.convention.returned(self.result)
    }

    /// Runs a program, or what gives one for the arguments `first`.
    pub fn run(&self, code: &mut Code, program: Local, first: &[Local]) -> Local {
        let token = self.convention.token.map(|token| code.construct(token, 0, &[]));
        let last = self.continuation.into_iter().flatten();
        let args: Vec<Local> =
            first.iter().copied().chain(token).chain(self.evidence()).chain(last).collect();
        code.apply(program, &args)
    }

    /// Ends the program with its result.
    pub fn give(&self, code: &mut Code, value: Local) -> Local {
        match self.continuation {
            Some([continuation, _]) => {
                code.apply(continuation, &[vec![value], self.evidence()].concat())
            }
            None => self.step(code, 0, value),
        }
    }

    /// Ends the program by unwinding for an operation.
    pub fn raise(&self, code: &mut Code, operation: usize, carried: Local) -> Local {
        let raised = &self.convention.raised;
        let position =
            raised.iter().position(|it| it.0 == operation).expect("the operation unwinds");
        self.step(
            code,
            self.convention.outcomes(self.result).len() - raised.len() + position,
            carried,
        )
    }

    /// What the program gives back, for the outcome with this number.
    pub fn step(&self, code: &mut Code, outcome: usize, content: Local) -> Local {
        let Some(step) = self.convention.step else {
            let outcomes = self.convention.outcomes(self.result);
            return pack(code, &outcomes, (outcome, content), &self.cells);
        };
        let content = code.tuple(&[vec![content], self.cells.values()].concat());
        let layer = code.inject(&self.convention.steps(), outcome, content);
        code.construct(step, 0, &[layer])
    }

    /// Matches what a program of this row has given back. `arm` gets the frame as that has left it.
    pub fn observe(
        &self,
        code: &mut Code,
        (step, result): (Local, Ty),
        arm: &mut dyn FnMut(&mut Code, Frame, Outcome) -> Local,
    ) -> Local {
        let Convention { raised, cells, .. } = &*self.convention;
        let width = self.convention.outcomes(self.result).len();
        let split =
            |code: &mut Code, both| unpack(code, both, cells.iter().map(|it| it.0).collect());
        let (outcome, beside) = match self.convention.step {
            Some(_) => (code.fields(step, 0)[0], None),
            None => {
                let (outcome, cells) = split(code, step);
                (outcome, Some(cells))
            }
        };
        code.choose((outcome, width), result, &mut |code, number, content| {
            let (content, cells) =
                beside.clone().map_or_else(|| split(code, content), |cells| (content, cells));
            let outcome = match number.checked_sub(width - raised.len()) {
                Some(position) => Outcome::Raised(raised[position].0, content),
                None => Outcome::Result(number, content),
            };
            arm(code, self.with_cells(&cells), outcome)
        })
    }
}

pub enum Outcome {
    /// With the number of the answer, if the row has those.
    Result(usize, Local),
    /// The operation, and what it has taken along.
    Raised(usize, Local),
}

pub fn pack(
    code: &mut Code,
    outcomes: &[Ty],
    (number, content): (usize, Local),
    cells: &Cells,
) -> Local {
    let outcome = code.inject(outcomes, number, content);
    code.tuple(&[vec![outcome], cells.values()].concat())
}

pub fn unpack(code: &mut Code, step: Local, cells: Vec<CellId>) -> (Local, Cells) {
    let parts = code.untuple(step, 1 + cells.len());
    (parts[0], Cells::new(cells, &parts[1..]))
}

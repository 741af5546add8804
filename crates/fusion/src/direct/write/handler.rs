//! A handler as a procedure: it runs its program with its own evidence, and looks at the outcome.
//!
//! ```text
//! runState s m      becomes      match m s { (Result a, s') => Pure (a, s') | (Raised e, _) => .. }
//! ```

use plantain_core::flat::{About, Function, Local};
use plantain_core::{Ty, TyKind};

use super::frame::{Cells, Frame, Outcome};
use super::{Part, Writer};
use crate::analysis::types::is_world;
use crate::direct::code::Code;
use crate::direct::evidence::{Exit, Slot};
use crate::direct::handlers::HandlerId;
use crate::direct::rows::{Operation, Rest, RowId};
use crate::simplify::renumber;

/// A handler that has been installed.
#[derive(Clone)]
struct Site {
    handler: HandlerId,
    params: Vec<Local>,
    /// The program that the handler is a part of, unless it gives a plain value.
    outer: Option<Frame>,
}

impl Writer<'_, '_> {
    /// The handler's own function, which now only makes a closure.
    pub(super) fn install(&mut self, number: HandlerId) -> Function {
        let handler = &self.evidence.handlers[number];
        let (mut code, source) = (self.code(), &self.source[handler.function]);
        let params = code.locals(&self.all(source.param_types()));
        let mut lacking = self.all(&handler.params[params.len() - 1..]);
        let mut result = self.ty(handler.result);
        if let Some((row, leaf)) = self.procedure(handler.result) {
            let (convention, leaf) = (self.convention(row), self.ty(leaf));
            lacking.extend(convention.params(leaf));
            result = convention.returned(leaf);
        }
        let types: Vec<Ty> = source.type_params.iter().copied().map(Ty::var).collect();
        let result =
            code.close((self.part(Part::Handle(number)), &types), &params, &lacking, result);
        code.finish(self.about(number), &source.type_params, &params, result)
    }

    pub(super) fn handle(&mut self, number: HandlerId) -> Function {
        let handler = &self.evidence.handlers[number];
        let (mut code, source) = (self.code(), &self.source[handler.function]);
        let own = code.locals(&self.all(&handler.params));
        let (mut params, program) = (own.clone(), code.local(self.ty(handler.program)));
        params.insert(handler.tree, program);
        let outer = self.procedure(handler.result).map(|(row, leaf)| {
            Frame::receive(&mut code, &self.convention(row), self.ty(leaf), &mut params)
        });
        let returned = outer.as_ref().map_or(self.ty(handler.result), Frame::returned);
        let site = Site { handler: number, params: own, outer };

        let frame = self.inner_frame(&mut code, &site);
        let written = self.procedure(handler.program).map(|it| it.1);
        let answer = frame.convention.answers.iter().position(|it| Some(it.0) == written);
        let step = self.start(&mut code, (handler.row, answer), &frame, program);
        let result = frame.observe(&mut code, (step, returned), &mut |code, frame, outcome| {
            let site = self.after(code, &site, &frame.cells);
            let (operation, carried) = match outcome {
                Outcome::Result(found, _) if found != answer.unwrap_or(0) => {
                    return code.unreachable(returned);
                }
                Outcome::Result(_, value) => return self.run_case(code, &site, None, &[value]),
                Outcome::Raised(operation, carried) => (operation, carried),
            };
            let forwarded = self.evidence.forwarded((number, operation)).zip(site.outer.as_ref());
            match (forwarded, &self.evidence.class(handler.row, operation).exit) {
                (Some((operation, outer)), _) => outer.raise(code, operation, carried),
                (None, Exit::Result(handlers)) => {
                    match handlers.iter().position(|&it| it == number) {
                        Some(position) => {
                            let results = self.types.results(handlers).expect("the row has a type");
                            let result = code.project(carried, &results, position);
                            site.finish(code, result)
                        }
                        None => code.unreachable(returned),
                    }
                }
                (None, _) => {
                    let (mut args, rest) = self.recover(
                        code,
                        (handler.row, answer),
                        (operation, carried),
                        frame.result,
                    );
                    args.extend(rest);
                    self.run_case(code, &site, Some(operation), &args)
                }
            }
        });
        let about = About { noinline: source.about.noinline, ..self.about(number) };
        code.finish(about, &source.type_params, &params, result)
    }

    /// What the handled program is given.
    fn inner_frame(&mut self, code: &mut Code, site: &Site) -> Frame {
        let evidence = self.evidence;
        let handler = &evidence.handlers[site.handler];
        let convention = self.convention(handler.row);
        let outer_slot =
            |operation: usize| site.outer.iter().flat_map(move |it| it.slots[operation].clone());
        let slots = (0..handler.clauses.len()).map(|operation| {
            let (clause, class) =
                ((site.handler, operation), evidence.class_id(handler.row, operation));
            if let Some(outer) = evidence.forwarded(clause) {
                return outer_slot(outer).collect();
            } else if evidence.classes[class].slot == Slot::Nothing {
                return Vec::new();
            }
            let captured = evidence.captured(clause).into_iter().map(|param| site.params[param]);
            let performed = evidence.performed(clause).into_iter().flat_map(|it| outer_slot(it.0));
            let captured: Vec<Local> = captured.chain(performed).collect();
            if evidence.classes[class].slot == Slot::Captures {
                return captured;
            }
            let ty = self.types.clause(class).expect("the row has a type");
            vec![code.close(
                (self.part(Part::Clause(clause)), &[]),
                &captured,
                &ty.params,
                ty.result(),
            )]
        });
        let slots = slots.collect();
        let cells = convention.cells.iter().map(|&(cell, ty)| {
            let own = evidence.own_cells[site.handler].iter().find(|it| it.1 == cell);
            let value = match (own, site.outer.as_ref().and_then(|it| it.cells.get(cell))) {
                (Some(own), _) => self.fill(code, cell, site.params[own.0]),
                (None, Some(given)) => given,
                (None, None) => {
                    let nothing = code.tuple(&[]);
                    code.construct(ty, 0, &[nothing])
                }
            };
            (cell, value)
        });
        let cells = Cells(cells.collect());
        let mut worlds = site.params.iter().copied().filter(|&it| is_world(code.ty(it)));
        let world = worlds.next().or(site.outer.as_ref().and_then(|it| it.world));
        let world = world.filter(|_| convention.world.is_some());
        let result = self.procedure(handler.program).map_or(Ty::unit(), |it| self.ty(it.1));
        Frame { convention, result, world, slots, cells, continuation: None }
    }

    /// The handler as it is when its program has left these values in the cells.
    fn after(&mut self, code: &mut Code, site: &Site, cells: &Cells) -> Site {
        let (mut site, mut others) = (site.clone(), Cells::default());
        for &(cell, value) in &cells.0 {
            match self.evidence.own_cells[site.handler].iter().find(|it| it.1 == cell) {
                Some(own) => site.params[own.0] = self.read(code, cell, value),
                None => others.0.push((cell, value)),
            }
        }
        site.outer = site.outer.map(|outer| outer.with_cells(&others));
        site
    }

    fn run_case(
        &mut self,
        code: &mut Code,
        site: &Site,
        operation: Option<usize>,
        args: &[Local],
    ) -> Local {
        let handler = &self.evidence.handlers[site.handler];
        let types: Vec<Ty> =
            self.source[handler.function].type_params.iter().copied().map(Ty::var).collect();
        let (case, result) =
            (self.part(Part::Case(site.handler, operation)), self.ty(handler.result));
        let result = code.call(case, &types, &[&site.params, args].concat(), result);
        site.finish(code, result)
    }

    pub(super) fn case(&mut self, handler: HandlerId, operation: Option<usize>) -> Function {
        let handler = &self.evidence.handlers[handler];
        let row = &self.evidence.rows.all[handler.row];
        let result = Operation::plain(&self.source.decls, handler.program, &[row.leaf]);
        let operation = operation.map(|it| &row.operations[it]).or(result.as_ref());
        let mut function = self.dissector.case(handler, operation.expect("a program has a leaf"));
        let params: Vec<Local> = function.params().skip(1).collect();
        renumber(&mut function, &params);
        self.function(&function)
    }

    /// Runs a program for whoever takes it apart.
    pub(super) fn start(
        &mut self,
        code: &mut Code,
        (row, answer): (RowId, Option<usize>),
        frame: &Frame,
        program: Local,
    ) -> Local {
        let continuation = answer.map(|answer| {
            let lacking = [vec![frame.result], frame.convention.evidence()].concat();
            let last = code.close(
                (self.part(Part::Answer(row, answer)), &[]),
                &[],
                &lacking,
                frame.returned(),
            );
            [last, code.construct(Ty::bool(), 1, &[])]
        });
        Frame { continuation, ..frame.clone() }.run(code, program, &[])
    }

    /// The fields of an operation that has unwound: its arguments, and the rest of the program.
    pub(super) fn recover(
        &mut self,
        code: &mut Code,
        (row, answer): (RowId, Option<usize>),
        (number, carried): (usize, Local),
        result: Ty,
    ) -> (Vec<Local>, Option<Local>) {
        let operation = &self.evidence.rows.all[row].operations[number];
        let (convention, given) = (self.convention(row), self.ty(operation.answer));
        let answer = answer.filter(|_| self.evidence.class(row, number).exit == Exit::Continuation);
        let mut args = code.untuple(carried, operation.args.len() + usize::from(answer.is_some()));
        let (mut held, mut lacking) =
            (args.split_off(operation.args.len()), convention.params(result));
        match operation.rest {
            Rest::Nowhere => return (args, None),
            Rest::Child(_) => held.push(code.tuple(&[])),
            Rest::Continuation(_) => lacking.insert(0, given),
        }
        let ty = Ty::funs(lacking.iter().copied(), convention.returned(result));
        let rest = match (answer, ty.node()) {
            (None, &TyKind::Fun(from, to)) => {
                code.close((self.part(Part::Never), &[from, to]), &[], &[from], to)
            }
            _ => {
                let resume = self.part(Part::Resume(row, answer.unwrap_or_default()));
                code.close((resume, &[given]), &held, &lacking, convention.returned(result))
            }
        };
        (args, Some(rest))
    }
}

impl Site {
    /// Ends the handler with its result, which is run if it is a program.
    fn finish(&self, code: &mut Code, result: Local) -> Local {
        self.outer.as_ref().map_or(result, |outer| outer.run(code, result, &[]))
    }
}

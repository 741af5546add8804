//! A clause that runs in place of its operation. Resuming is returning.
//!
//! ```text
//! Op (Put new k) => \_. k () new      becomes      put old new = ((), new)
//! ```

use plantain_core::flat::{Function, Local, Op, Stmt};
use plantain_core::{Prim, Ty};

use super::frame::{Cells, Frame, Outcome, pack, unpack};
use super::{Part, Writer};
use crate::analysis::types::is_world;
use crate::body::Values;
use crate::direct::clauses::Marker;
use crate::direct::code::Code;
use crate::direct::evidence::{CellId, ClauseId, Exit, Slot};
use crate::direct::rows::RowId;
use crate::direct::types::ClauseType;

/// What a clause has given back.
pub struct Invocation {
    /// The answer or what unwinds, and the number of those alternatives.
    pub outcome: (Local, usize),
    pub cells: Cells,
}

/// The clause that is being written.
struct Context {
    clause: ClauseId,
    ty: ClauseType,
    values: Values,
    world: Option<Local>,
    /// For each operation of the outer row. Only those that the clause performs are filled.
    slots: Vec<Vec<Local>>,
}

impl Writer<'_, '_> {
    /// Calls the clause that a slot stands for.
    pub(super) fn invoke(
        &mut self,
        code: &mut Code,
        (row, operation): (RowId, usize),
        slot: &[Local],
        world: Option<Local>,
        cells: &Cells,
        args: &[Local],
    ) -> Invocation {
        let class = self.evidence.class(row, operation);
        let ty =
            self.types.clause(self.evidence.class_id(row, operation)).expect("the row has a type");
        let world = Vec::from_iter(world.filter(|_| class.needs_world));
        let mut args = [&world, &cells.only(&class.cells), args].concat();
        args.extend((args.len() < ty.params.len()).then(|| code.tuple(&[])));
        let step = match class.slot {
            Slot::Closure => code.apply(slot[0], &args),
            _ => code.call(
                self.part(Part::Clause(class.scripts[0])),
                &[],
                &[slot, &args].concat(),
                ty.result(),
            ),
        };
        let (outcome, cells) = unpack(code, step, class.cells.clone());
        Invocation { outcome: (outcome, ty.outcomes.len()), cells }
    }

    pub(super) fn clause(&mut self, clause: ClauseId) -> Function {
        let evidence = self.evidence;
        let handler = &evidence.handlers[clause.0];
        let (number, script) = (
            evidence.class_id(handler.row, clause.1),
            self.function(&evidence.script(clause).function),
        );
        let (class, ty) =
            (&evidence.classes[number], self.types.clause(number).expect("the row has a type"));
        let mut code = Code::with_locals(&self.decls, script.locals.clone());
        let param = |position: usize| Local(position as u32 + 1);

        let mut params: Vec<Local> = evidence.captured(clause).into_iter().map(param).collect();
        let mut slots =
            vec![Vec::new(); handler.outer.map_or(0, |it| evidence.rows.all[it].operations.len())];
        for (operation, class) in evidence.performed(clause) {
            slots[operation] = code.locals(&self.types.slot(class).expect("the row has a type"));
            params.extend(&slots[operation]);
        }
        let given = code.locals(&ty.params);
        params.extend(&given);
        let (world, given) = given.split_at(usize::from(class.needs_world));
        let (cells, args) = given.split_at(class.cells.len());
        let (world, cells) = (world.first().copied(), Cells::new(class.cells.clone(), cells));

        for (position, &own) in handler.params.iter().enumerate() {
            let cell = evidence.own_cells[clause.0].iter().find(|it| it.0 == position);
            let held = cell.and_then(|it| Some(self.read(&mut code, it.1, cells.get(it.1)?)));
            if let Some(value) = held.or(world.filter(|_| is_world(own))) {
                code.alias(param(position), value);
            }
        }
        let count = evidence.rows.all[handler.row].operations[clause.1].args.len();
        (0..count).for_each(|at| code.alias(param(handler.params.len() + at), args[at]));
        let context = Context { clause, ty, values: Values::of(&script), world, slots };
        let result =
            self.steps(&mut code, &context, (&script.body.stmts, script.body.result), &cells);
        code.finish(self.about(clause.0), &[], &params, result)
    }

    /// Writes statements of a script that end it, passing the cells from step to step.
    fn steps(
        &mut self,
        code: &mut Code,
        context: &Context,
        (stmts, end): (&[Stmt], Local),
        cells: &Cells,
    ) -> Local {
        let returned = context.ty.result();
        for (position, stmt) in stmts.iter().enumerate() {
            let later = (&stmts[position + 1..], end);
            match (Marker::of(&stmt.op), &stmt.op) {
                (Some((Marker::Resume, args)), _) => {
                    let own = self.evidence.own_cells[context.clause.0].iter();
                    let own =
                        own.map(|&(param, cell)| (cell, self.fill(code, cell, args[param + 1])));
                    let cells = cells.updated(&Cells(own.collect()));
                    return pack(code, &context.ty.outcomes, (0, args[0]), &cells);
                }
                (Some((marker, args)), _) => {
                    return self.step(
                        code,
                        context,
                        (marker, args),
                        cells,
                        &mut |this, code, value, cells| {
                            code.alias(stmt.local, value);
                            this.steps(code, context, later, cells)
                        },
                    );
                }
                (None, Op::Case { on, arms, default })
                    if stmt.local == end && later.0.is_empty() =>
                {
                    let mut arm = |arm: &plantain_core::flat::Block| {
                        code.block(|code| {
                            self.steps(code, context, (&arm.stmts, arm.result), cells)
                        })
                    };
                    let arms = arms.iter().map(|(tag, block)| (*tag, arm(block))).collect();
                    let default = default.as_deref().map(|block| Box::new(arm(block)));
                    return code.emit(Op::Case { on: *on, arms, default }, returned);
                }
                (None, _) => code.push(stmt.clone()),
            }
        }
        match context.values.def(end) {
            Some(Op::Prim(Prim::Panic, _, message)) => {
                code.emit(Op::Prim(Prim::Panic, vec![returned], message.clone()), returned)
            }
            _ => self.leave(code, context, end, cells),
        }
    }

    /// Performs an operation of the outer row, or runs one of its programs, and goes on with `next`.
    fn step(
        &mut self,
        code: &mut Code,
        context: &Context,
        (marker, args): (Marker, &[Local]),
        cells: &Cells,
        next: &mut dyn FnMut(&mut Self, &mut Code, Local, &Cells) -> Local,
    ) -> Local {
        let handler = &self.evidence.handlers[context.clause.0];
        let (row, leaf) = self.procedure(handler.result).expect("a script's steps are procedures");
        let (leaf, returned) = (self.ty(leaf), context.ty.result());
        // What unwinds here must pass the handlers that are between the operation and this one.
        let unwind = |this: &mut Self, code: &mut Code, operation, carried, cells: &Cells| {
            let program =
                this.program(code, (Part::Raise(row, operation), &[leaf]), &[carried], (row, leaf));
            this.leave(code, context, program, cells)
        };
        let Marker::Perform(operation) = marker else {
            let convention = self.convention(row);
            let ids: Vec<CellId> = convention.cells.iter().map(|it| it.0).collect();
            let frame = Frame {
                world: context.world.filter(|_| convention.world.is_some()),
                slots: context.slots.clone(),
                cells: Cells::new(ids.clone(), &cells.only(&ids)),
                continuation: None,
                result: leaf,
                convention,
            };
            let step = frame.run(code, args[0], &[]);
            return frame.observe(code, (step, returned), &mut |code, frame, outcome| {
                let cells = cells.updated(&frame.cells);
                match outcome {
                    Outcome::Result(_, value) => next(self, code, value, &cells),
                    Outcome::Raised(operation, carried) => {
                        unwind(self, code, operation, carried, &cells)
                    }
                }
            });
        };
        if self.evidence.class(row, operation).exit == Exit::Arguments {
            let carried = code.tuple(args);
            return unwind(self, code, operation, carried, cells);
        }
        let call = self.invoke(
            code,
            (row, operation),
            &context.slots[operation],
            context.world,
            cells,
            args,
        );
        let cells = cells.updated(&call.cells);
        code.choose(call.outcome, returned, &mut |code, outcome, content| match outcome {
            0 => next(self, code, content, &cells),
            _ => unwind(self, code, operation, content, &cells),
        })
    }

    /// Unwinds to the handler with what that is to give.
    fn leave(&mut self, code: &mut Code, context: &Context, result: Local, cells: &Cells) -> Local {
        let (handler, operation) = context.clause;
        let Exit::Result(handlers) =
            &self.evidence.class(self.evidence.handlers[handler].row, operation).exit
        else {
            unreachable!("a clause that leaves is listed in its class");
        };
        let results = self.types.results(handlers).expect("the row has a type");
        let position = handlers.iter().position(|&it| it == handler).unwrap_or_default();
        let carried = code.inject(&results, position, result);
        pack(code, &context.ty.outcomes, (1, carried), cells)
    }

    /// A handler's parameter as the content of its cell.
    pub(super) fn fill(&mut self, code: &mut Code, cell: CellId, value: Local) -> Local {
        let parts = self.cell_parts(cell);
        code.inject(&parts, parts.len() - 1, value)
    }

    pub(super) fn read(&mut self, code: &mut Code, cell: CellId, content: Local) -> Local {
        let parts = self.cell_parts(cell);
        code.project(content, &parts, parts.len() - 1)
    }

    fn cell_parts(&mut self, cell: CellId) -> Vec<Ty> {
        let cell = &self.evidence.cells[cell];
        cell.is_optional.then(Ty::unit).into_iter().chain([self.ty(cell.ty)]).collect()
    }
}

//! The constructors and the bind of a row, as procedures.

use plantain_core::Ty;
use plantain_core::flat::{Function, Local};

use super::frame::{Frame, Outcome};
use super::{Part, Writer};
use crate::direct::code::{Code, named};
use crate::direct::evidence::Exit;
use crate::direct::rows::{Rest, RowId};

impl Writer<'_, '_> {
    pub(super) fn pure(&mut self, row: RowId) -> Function {
        let (mut code, a) = (self.code(), Ty::var(self.vars[0]));
        let mut params = vec![code.local(a)];
        let frame = Frame::receive(&mut code, &self.convention(row), a, &mut params);
        let result = frame.give(&mut code, params[0]);
        code.finish(named("pure"), &self.vars[..1], &params, result)
    }

    pub(super) fn bind(&mut self, row: RowId) -> Function {
        let (mut code, [a, b]) = (self.code(), self.vars.map(Ty::var));
        let convention = self.convention(row);
        let [first, next] =
            [convention.program(a), Ty::fun(a, convention.program(b))].map(|ty| code.local(ty));
        let mut params = vec![first, next];
        let frame = Frame::receive(&mut code, &convention, b, &mut params);
        let result = if let Some([continuation, is_own]) = frame.continuation {
            let (then, lacking) =
                (self.part(Part::Then(row)), [vec![a], convention.evidence()].concat());
            let then = code.close(
                (then, &[a, b]),
                &[next, continuation, is_own],
                &lacking,
                frame.returned(),
            );
            let continuation = Some([then, code.construct(Ty::bool(), 0, &[])]);
            Frame { continuation, ..frame }.run(&mut code, first, &[])
        } else {
            let step = frame.run(&mut code, first, &[]);
            frame.observe(&mut code, (step, frame.returned()), &mut |code, frame, outcome| {
                match outcome {
                    Outcome::Result(_, value) => frame.run(code, next, &[value]),
                    Outcome::Raised(operation, carried) => frame.raise(code, operation, carried),
                }
            })
        };
        code.finish(named("bind"), &self.vars, &params, result)
    }

    pub(super) fn perform(&mut self, row: RowId, number: usize) -> Function {
        let operation = &self.evidence.rows.all[row].operations[number];
        let mut code = self.code();
        let args = code.locals(&self.all(&operation.args));
        let (mut params, answer) = (args.clone(), self.ty(operation.answer));
        let frame = Frame::receive(&mut code, &self.convention(row), answer, &mut params);
        let result = if self.evidence.class(row, number).exit == Exit::Continuation {
            let carried = args.into_iter().chain(frame.continuation.map(|it| it[0]));
            let carried = code.tuple(&carried.collect::<Vec<_>>());
            frame.raise(&mut code, number, carried)
        } else {
            let call = self.invoke(
                &mut code,
                (row, number),
                &frame.slots[number],
                frame.world,
                &frame.cells,
                &args,
            );
            let frame = frame.with_cells(&call.cells);
            code.choose(call.outcome, frame.returned(), &mut |code, outcome, content| match outcome
            {
                0 => frame.give(code, content),
                _ => frame.raise(code, number, content),
            })
        };
        code.finish(named("perform"), &[], &params, result)
    }

    pub(super) fn raise(&mut self, row: RowId, operation: usize) -> Function {
        let (mut code, convention) = (self.code(), self.convention(row));
        let carried = convention.raised.iter().filter(|it| it.0 == operation);
        let mut params: Vec<Local> = carried.map(|it| code.local(it.1)).collect();
        let frame = Frame::receive(&mut code, &convention, Ty::var(self.vars[0]), &mut params);
        let result = frame.raise(&mut code, operation, params[0]);
        code.finish(named("raise"), &self.vars[..1], &params, result)
    }

    /// The layer of a row's tree, with procedures for children, given its result's type as written.
    fn layer(&mut self, row: RowId, result: Ty) -> Ty {
        self.ty(self.evidence.rows.program(row, result).unroll().expect("a program is a mu"))
    }

    pub(super) fn roll(&mut self, row: RowId) -> Function {
        let mut code = self.code();
        let layer = code.local(self.layer(row, Ty::var(self.vars[0])));
        let result = self.roll_from(&mut code, row, layer, &[]);
        code.finish(named("program"), &self.vars[..1], &[layer], result)
    }

    /// The program for the part of a layer that `path` leads to.
    fn roll_from(&mut self, code: &mut Code, row: RowId, part: Local, path: &[u32]) -> Local {
        let (a, shape) = (Ty::var(self.vars[0]), &self.evidence.rows.all[row]);
        let program = self.convention(row).program(a);
        code.matching(part, program, &mut |code, tag, fields| {
            let path = [path, &[tag]].concat();
            if path == [shape.leaf] {
                return self.program(code, (Part::Pure(row), &[a]), &fields, (row, a));
            }
            let Some(number) = shape.operations.iter().position(|it| it.path == path) else {
                return self.roll_from(code, row, fields[0], &path);
            };
            let operation = &shape.operations[number];
            let (args, rest) = operation.split(fields);
            let is_final = self.evidence.class(row, number).exit == Exit::Arguments;
            let Some(mut rest) = rest.filter(|_| !is_final) else {
                let carried = code.tuple(&args);
                return self.program(code, (Part::Raise(row, number), &[a]), &[carried], (row, a));
            };
            let answer = self.ty(operation.answer);
            if let Rest::Child(_) = operation.rest {
                rest = code.close(
                    (self.part(Part::Constant), &[program, answer]),
                    &[rest],
                    &[answer],
                    program,
                );
            }
            let first = self.program(code, (Part::Perform(row, number), &[]), &args, (row, answer));
            self.program(code, (Part::Bind(row), &[answer, a]), &[first, rest], (row, a))
        })
    }

    /// No handler is known for a row that is matched, so each of its operations unwinds.
    pub(super) fn unroll(&mut self, row: RowId, answer: Option<usize>) -> Function {
        let (mut code, convention) = (self.code(), self.convention(row));
        let written = answer.map_or(Ty::var(self.vars[0]), |it| convention.answers[it].0);
        let (result, layer) = (self.ty(written), self.layer(row, written));
        let program = code.local(convention.program(result));
        let slots = convention.slots.clone().iter().map(|_| Vec::new()).collect();
        let frame = Frame {
            convention,
            result,
            world: None,
            slots,
            cells: Default::default(),
            continuation: None,
        };
        let step = self.start(&mut code, (row, answer), &frame, program);
        let shape = &self.evidence.rows.all[row];
        let layer =
            frame.observe(&mut code, (step, layer), &mut |code, _, outcome| match outcome {
                Outcome::Result(found, _) if found != answer.unwrap_or(0) => {
                    code.unreachable(layer)
                }
                Outcome::Result(_, value) => code.construct(layer, shape.leaf, &[value]),
                Outcome::Raised(operation, carried) => {
                    let (args, rest) =
                        self.recover(code, (row, answer), (operation, carried), result);
                    shape.operations[operation].build(code, layer, &args, rest)
                }
            });
        code.finish(named("match"), &self.vars[..usize::from(answer.is_none())], &[program], layer)
    }

    pub(super) fn constant(&mut self) -> Function {
        let mut code = self.code();
        let params = code.locals(&self.vars.map(Ty::var));
        code.finish(named("const"), &self.vars, &params, params[0])
    }

    pub(super) fn never(&mut self) -> Function {
        let (mut code, [a, b]) = (self.code(), self.vars.map(Ty::var));
        let (param, result) = (code.local(a), code.unreachable(b));
        code.finish(named("never"), &self.vars, &[param], result)
    }
}

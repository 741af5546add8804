//! Continuations, for a row in which a handler keeps one.
//!
//! A captured continuation runs to the end of the handled program. Resumed at once by a handler, it
//! is just called. If more has been bound after it, that is added to whatever it captures next.

use plantain_core::Ty;
use plantain_core::flat::Function;

use super::frame::{Frame, Outcome};
use super::{Part, Writer};
use crate::direct::code::named;
use crate::direct::evidence::Exit;
use crate::direct::rows::RowId;

impl Writer<'_, '_> {
    /// `\next continuation value. next value continuation`.
    pub(super) fn then(&mut self, row: RowId) -> Function {
        let (mut code, [a, b], convention) =
            (self.code(), self.vars.map(Ty::var), self.convention(row));
        let types =
            [Ty::fun(a, convention.program(b))].into_iter().chain(convention.continuation(b));
        let mut params = code.locals(&types.chain([Ty::bool(), a]).collect::<Vec<_>>());
        let mut frame = Frame::receive_evidence(&mut code, &convention, b, &mut params);
        frame.continuation = Some([params[1], params[2]]);
        let result = frame.run(&mut code, params[0], &[params[3]]);
        code.finish(named("then"), &self.vars, &params, result)
    }

    pub(super) fn answer(&mut self, row: RowId, answer: usize) -> Function {
        let (mut code, convention) = (self.code(), self.convention(row));
        let ty = convention.answers[answer].1;
        let mut params = vec![code.local(ty)];
        let frame = Frame::receive_evidence(&mut code, &convention, ty, &mut params);
        let result = frame.step(&mut code, answer, params[0]);
        code.finish(named("answer"), &[], &params, result)
    }

    pub(super) fn resume(&mut self, row: RowId, answer: usize) -> Function {
        let (mut code, a, convention) = (self.code(), Ty::var(self.vars[0]), self.convention(row));
        let mut params =
            code.locals(&Vec::from_iter(convention.continuation(a).into_iter().chain([a])));
        let (captured, value) = (params[0], params[1]);
        let frame =
            Frame::receive(&mut code, &convention, convention.answers[answer].1, &mut params);
        let [continuation, is_own] = frame.continuation.expect("the row has continuations");
        let (args, then) =
            ([vec![value], frame.evidence()].concat(), self.part(Part::ResumeThen(row, answer)));
        let result = code.matching(is_own, frame.returned(), &mut |code, is_own, _| match is_own {
            0 => code.call(
                then,
                &[a],
                &[&[captured, continuation], &args[..]].concat(),
                frame.returned(),
            ),
            _ => code.apply(captured, &args),
        });
        code.finish(named("resume"), &self.vars[..1], &params, result)
    }

    pub(super) fn resume_then(&mut self, row: RowId, answer: usize) -> Function {
        let (mut code, a, convention) = (self.code(), Ty::var(self.vars[0]), self.convention(row));
        let ty = convention.answers[answer].1;
        let types = [a, ty].into_iter().filter_map(|it| convention.continuation(it)).chain([a]);
        let mut params = code.locals(&types.collect::<Vec<_>>());
        let (captured, continuation, value) = (params[0], params[1], params[2]);
        let frame = Frame::receive_evidence(&mut code, &convention, ty, &mut params);
        let step = code.apply(captured, &[vec![value], frame.evidence()].concat());
        let result =
            frame.observe(&mut code, (step, frame.returned()), &mut |code, frame, outcome| {
                match outcome {
                    Outcome::Result(found, _) if found != answer => {
                        code.unreachable(frame.returned())
                    }
                    Outcome::Result(_, value) => {
                        code.apply(continuation, &[vec![value], frame.evidence()].concat())
                    }
                    Outcome::Raised(number, mut carried) => {
                        if self.evidence.class(row, number).exit == Exit::Continuation {
                            let operation = &self.evidence.rows.all[row].operations[number];
                            let mut parts = code.untuple(carried, operation.args.len() + 1);
                            let (rest, given) =
                                (parts.remove(operation.args.len()), self.ty(operation.answer));
                            let lacking = [vec![given], convention.evidence()].concat();
                            let then = (self.part(Part::ResumeThen(row, answer)), &[given][..]);
                            parts.push(code.close(
                                then,
                                &[rest, continuation],
                                &lacking,
                                frame.returned(),
                            ));
                            carried = code.tuple(&parts);
                        }
                        frame.raise(code, number, carried)
                    }
                }
            });
        code.finish(named("resume"), &self.vars[..1], &params, result)
    }
}

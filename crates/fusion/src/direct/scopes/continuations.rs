//! A family whose handler is no monad morphism, such as one for `once`, passes continuations.
//!
//! ```text
//! Prog h a      becomes      (a -> C X) -> C X
//! m >>= f       becomes      \k. m (\a. f a k)
//! Step op       becomes      \k. algebra (map (\m. m k) op)
//! ```
//!
//! `C` is the handler's carrier. The handler runs at several types, since the body of a scope ends in
//! what follows it. `X` is the sum of all those types, so that the code stays monomorphic: a handler is
//! natural in its result, and `handle = map project << handle << map inject`.

use plantain_core::Ty;
use plantain_core::flat::{Function, Local, Op, Stmt};
use plantain_core::leaves::constructors;

use super::write::{Part, Writer};
use crate::direct::code::{Code, named, part_of};

impl Writer<'_> {
    /// `C X`, and `X`.
    fn answer(&self) -> (Ty, Ty) {
        let x = self.carrier().leaf(Ty::unit());
        (self.carrier().at(x), x)
    }

    /// What a program with this result is given, and what it then returns.
    pub(super) fn continued(&self, result: Ty) -> (Vec<Ty>, Ty) {
        let (carrier, (answer, x)) = (self.carrier(), self.answer());
        ([vec![Ty::fun(result, answer)], carrier.params()].concat(), carrier.returned(x))
    }

    /// The program that a part is, once it has these arguments.
    pub(super) fn suspended(
        &mut self,
        code: &mut Code,
        (part, types): (Part, &[Ty]),
        args: &[Local],
        result: Ty,
    ) -> Local {
        let (lacking, returned) = self.continued(result);
        code.close((self.part(part), types), args, &lacking, returned)
    }

    pub(super) fn give(&mut self) -> Function {
        let (mut code, a) = (self.code(), Ty::var(self.vars[0]));
        let params = code.locals(&[vec![a], self.continued(a).0].concat());
        let result = code.apply(params[1], &[&params[..1], &params[2..]].concat());
        code.finish(named("pure"), &self.vars[..1], &params, result)
    }

    pub(super) fn sequence(&mut self) -> Function {
        let (mut code, [a, b, _]) = (self.code(), self.vars.map(Ty::var));
        let own = vec![self.program().apply(a), Ty::fun(a, self.program().apply(b))];
        let (given, returned) = self.continued(b);
        let params = code.locals(&[own, given].concat());
        let lacking = [vec![a], self.carrier().params()].concat();
        let next = code.close((self.part(Part::Next), &[a, b]), &params[1..3], &lacking, returned);
        let result = code.apply(params[0], &[&[next], &params[3..]].concat());
        code.finish(named("bind"), &self.vars[..2], &params, result)
    }

    /// `\f k a. f a k`.
    pub(super) fn next(&mut self) -> Function {
        let (mut code, [a, b, _]) = (self.code(), self.vars.map(Ty::var));
        let mut types = self.continued(b).0;
        types.insert(1, a);
        let params = code.locals(&[vec![Ty::fun(a, self.program().apply(b))], types].concat());
        let result = code.apply(params[0], &[&[params[2], params[1]], &params[3..]].concat());
        code.finish(named("then"), &self.vars[..2], &params, result)
    }

    /// Gives the continuation to each child, and runs the handler's code.
    pub(super) fn step(&mut self, number: usize) -> Option<Function> {
        let (mut code, [a, _, child]) = (self.code(), self.vars.map(Ty::var));
        let (path, decls) = (&self.family.paths[number], &self.source.decls);
        let top = constructors(decls, self.family.at(a), child)?.swap_remove(path[0] as usize);
        let shapes = path[1..].iter().try_fold(top, |outer, &tag| decls.fields(outer[0], tag))?;
        if shapes.iter().any(|it| it.mentions(self.vars[0])) {
            return None;
        }
        let (program, (given, returned)) = (self.program().apply(a), self.continued(a));
        let fields = Vec::from_iter(shapes.iter().map(|&it| code.local(self.holding(it, program))));
        let given = code.locals(&given);
        let lacking = [vec![program], self.carrier().params()].concat();
        let go_on = code.close((self.part(Part::GoOn), &[a]), &given[..1], &lacking, returned);
        let mut args = Vec::new();
        for (&shape, &field) in shapes.iter().zip(&fields) {
            args.push(self.mapped(&mut code, go_on, (shape, field))?);
        }
        args.extend(&given[1..]);
        let result = code.call(self.part(Part::Case(number)), &[a], &args, returned);
        Some(code.finish(named("step"), &self.vars[..1], &[fields, given].concat(), result))
    }

    /// `\k m. m k`.
    pub(super) fn go_on(&mut self) -> Function {
        let (mut code, a) = (self.code(), Ty::var(self.vars[0]));
        let mut types = self.continued(a).0;
        types.insert(1, self.program().apply(a));
        let params = code.locals(&types);
        let result = code.apply(params[1], &[&params[..1], &params[2..]].concat());
        code.finish(named("child"), &self.vars[..1], &params, result)
    }

    /// The alternatives of `X`.
    fn alternatives(&self) -> Vec<Ty> {
        [&self.carrier().answers[..], &[self.answer().0]].concat()
    }

    /// Sends a call of the handler, whose types have been translated, to its copy for those.
    pub(super) fn redirect(&mut self, stmt: &mut Stmt) {
        let Some(carrier) = self.carrier.filter(|it| it.passes_continuations()) else { return };
        let (Op::Call(callee, types, args) | Op::Closure(callee, types, args)) = &stmt.op else {
            return;
        };
        if *callee == carrier.handler.function
            && let Some(number) = self.alternatives().iter().position(|&it| *types == [it])
        {
            let is_complete = args.len() > carrier.handler.params.len();
            let op = if is_complete { Op::Call } else { Op::Closure };
            stmt.op = op(self.part(Part::Run(number)), Vec::new(), args.clone());
        }
    }

    /// The handler, at the alternative of `X` with this number.
    pub(super) fn run(&mut self, number: usize) -> Option<Function> {
        let (mut code, carrier, x) = (self.code(), self.carrier(), self.answer().1);
        let (a, mut params) = (self.alternatives()[number], code.locals(&carrier.handler.params));
        let lacking = [vec![a], carrier.params()].concat();
        let end =
            code.close((self.part(Part::End(number)), &[]), &[], &lacking, carrier.returned(x));
        let (program, token) =
            (code.local(self.program().apply(a)), code.construct(carrier.token, 0, &[]));
        let handled = code.apply(program, &[&[end, token], &params[..]].concat());
        params.insert(carrier.handler.tree, program);
        let result = if carrier.monad.is_some() {
            let (leaves, returned) = ([x, a].map(|it| carrier.wrapped(it)), carrier.returned(a));
            let leaf =
                code.close((self.part(Part::Leaf(number)), &[]), &[], &leaves[..1], returned);
            code.call(self.part(Part::Graft), &leaves, &[handled, leaf], returned)
        } else {
            self.projected(&mut code, number, handled)?
        };
        let about = part_of(&self.source[carrier.handler.function].about);
        Some(code.finish(about, &[], &params, result))
    }

    /// The continuation with which the handler starts a program.
    pub(super) fn end(&mut self, number: usize) -> Function {
        let (mut code, carrier, x) = (self.code(), self.carrier(), self.answer().1);
        let parts = self.alternatives();
        let params = code.locals(&[vec![parts[number]], carrier.params()].concat());
        let layer = code.inject(&parts, number, params[0]);
        let args = [&[code.construct(x, 0, &[layer])], &params[1..]].concat();
        let result = code.call(self.part(Part::Done), &[x], &args, carrier.returned(x));
        code.finish(named("done"), &[], &params, result)
    }

    /// What is grafted on the handler's result, if that is a tree.
    pub(super) fn leaf(&mut self, number: usize) -> Option<Function> {
        let (mut code, carrier) = (self.code(), self.carrier());
        let wrapped = code.local(carrier.wrapped(self.answer().1));
        let projected = self.projected(&mut code, number, wrapped)?;
        let result = carrier.give(&mut code, projected);
        Some(code.finish(named("done"), &[], &[wrapped], result))
    }

    fn projected(&mut self, code: &mut Code, number: usize, wrapped: Local) -> Option<Local> {
        let (x, a) = (self.answer().1, self.alternatives()[number]);
        let project = code.close((self.part(Part::Project(number)), &[]), &[], &[x], a);
        self.mapped(code, project, (self.carrier().wrapped(Ty::var(self.vars[2])), wrapped))
    }

    pub(super) fn project(&mut self, number: usize) -> Function {
        let mut code = self.code();
        let answer = code.local(self.answer().1);
        let layer = code.fields(answer, 0)[0];
        let result = code.project(layer, &self.alternatives(), number);
        code.finish(named("answer"), &[], &[answer], result)
    }
}

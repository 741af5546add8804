//! The bodies that nobody writes: the program's entry, a test's verdict, and the REPL's questions.

use std::rc::Rc;
use std::sync::Arc;

use plantain_core::Var;
use plantain_syntax::{Span, ast};

use super::Checker;
use super::heads::Head;
use crate::context::GlobalId;
use crate::derive::Operation;
use crate::names::{Item, Space};
use crate::solve::Cause;
use crate::tree::{Node, NodeId};
use crate::types::{Constraint, Scheme, Type};

pub(crate) struct TestParam {
    pub name: Arc<str>,
    pub var: Var,
    pub ty: Type,
    /// Of its type.
    pub span: Span,
}

/// The body of a test.
pub(crate) enum Verdict {
    Holds(NodeId),
    /// `left == right`, whose sides are printed if it fails.
    Equal {
        equal: NodeId,
        left: NodeId,
        right: NodeId,
        ty: Type,
    },
}

type Typed = (NodeId, Type);

impl Checker<'_, '_> {
    pub fn test(&mut self, test: &ast::Test) -> (Vec<TestParam>, Verdict) {
        self.scoped(test.body.span, |checker| {
            let mut params = Vec::new();
            for group in &test.params {
                let (ty, span) = (checker.test_type(&group.scheme), group.scheme.result.span);
                for pattern in &group.patterns {
                    let var = checker.cx.program.supply.var();
                    if let ast::PatternKind::Variable(name) = &pattern.kind {
                        if params.iter().any(|it: &TestParam| it.name == name.text) {
                            let message = format!("`{}` is bound twice", name.text);
                            checker.error(name.span, message, "give each parameter its own name");
                        }
                        checker.bind_local(name, var, Rc::new(Scheme::plain(ty)));
                        params.push(TestParam { name: name.text.clone(), var, ty, span });
                        continue;
                    }
                    let help = "a failure shows each value by its name; take it apart with `let`";
                    checker.error(pattern.span, "a test's parameter must be a name", help);
                    checker.alternatives(std::slice::from_ref(pattern), ty);
                }
            }
            (params, checker.verdict(&test.body))
        })
    }

    /// Values can be made only of a type that is written in full.
    fn test_type(&mut self, written: &ast::Signature) -> Type {
        let (scheme, variables) = self.with_reader(|reader| reader.signature(written));
        if variables.is_empty() && self.cx.types.metas_in(&[scheme.body]).is_empty() {
            return scheme.body;
        }
        let span = variables.first().map_or(written.result.span, |variable| variable.span);
        let help = "its values are made from the type: write one such as `Int` here";
        self.error(span, "a test's parameter cannot be polymorphic", help);
        Type::ERROR
    }

    fn verdict(&mut self, body: &ast::Expr) -> Verdict {
        let ast::ExprKind::Binary { operator: ast::Operator::Equal, operator_span, left, right } =
            &body.kind
        else {
            return Verdict::Holds(self.check(body, self.cx.base.bool));
        };
        let (left, ty) = self.infer(left);
        let (equal, _) = self.operation(Operation::Equal, ty, *operator_span);
        Verdict::Equal { equal, left, right: self.check(right, ty), ty }
    }

    /// The function from the world that runs or prints `main`. With `prints_result`, an action may
    /// have any result.
    pub fn entry(&mut self, main: GlobalId, prints_result: bool) -> NodeId {
        let span = self.cx.global(main).span;
        let (main, result) = (self.global(main, span), self.cx.types.fresh());
        let [io, io_unit] =
            [result, Type::UNIT].map(|result| self.cx.prelude_applied("IO", &[result]));
        let action = if self.cx.types.could_unify(main.1, io_unit) {
            main
        } else if prints_result && self.cx.types.could_unify(main.1, io) {
            let print = self.prelude_value("println", span);
            let show = self.operation(Operation::Show, result, span);
            let (compose, bind) = (ast::Operator::Compose, ast::Operator::Bind);
            let [compose, bind] =
                [compose, bind].map(|it| self.head(Head::Operator(it), &[], span));
            let print = self.call(compose, &[print, show], span);
            self.call(bind, &[main, print], span)
        } else {
            let show = self.operation(Operation::Show, main.1, span);
            let (print, text) =
                (self.prelude_value("println", span), self.call(show, &[main], span));
            self.call(print, &[text], span)
        };
        let run = self.prelude_value("runIO", span);
        self.call(run, &[action], span).0
    }

    fn prelude_value(&mut self, name: &str, span: Span) -> Typed {
        self.global(self.cx.prelude_global(name), span)
    }

    fn call(&mut self, (function, ty): Typed, args: &[Typed], span: Span) -> Typed {
        let ((args, params), result): ((Vec<_>, Vec<_>), _) =
            (args.iter().copied().unzip(), self.cx.types.fresh());
        let expected = self.cx.types.functions(&params, result);
        self.expect(ty, expected, span, Cause::Plain);
        (self.tree.add(Node::Apply { function, args, span }), result)
    }

    /// Checks an expression typed at the REPL, where an action runs in `IO` unless it says
    /// otherwise.
    pub fn interactive(&mut self, expr: &ast::Expr) -> Typed {
        let (node, ty) = self.infer(expr);
        let result = self.cx.types.fresh();
        let io = self.cx.prelude_applied("IO", &[result]);
        let is_action = |checker: &mut Self| {
            checker.cx.types.as_named(ty).is_some() || checker.awaits_member(ty)
        };
        if is_action(self) && self.cx.types.could_unify(ty, io) {
            self.expect(ty, io, expr.span, Cause::Plain);
        }
        self.solve();
        if self.cx.types.as_named(ty).is_some() {
            self.try_expect(ty, io, expr.span);
        }
        (node, ty)
    }

    /// The type of an expression, with what nothing decides shown as type variables.
    pub fn type_of(mut self, expr: &ast::Expr) -> Option<String> {
        if let ast::ExprKind::Name(path) = &expr.kind {
            let item = self.cx.resolve(self.module, Space::Values, path, std::iter::empty());
            return (item != Item::Refused).then(|| self.cx.describe(item));
        }
        let (_, body) = self.infer(expr);
        self.solve();
        self.report_holes();
        self.generalise_maps();
        let mut constraints = self.take_open_subtypings();
        constraints.extend(self.take_open_monads());
        let is_open = |it: &Constraint| !self.cx.types.metas_in(&it.types()).is_empty();
        constraints.extend(self.asked.iter().copied().filter(is_open));
        self.report_open_problem();
        let types = &mut self.cx.types;
        let mut mentioned = vec![body];
        mentioned.extend(constraints.iter().flat_map(|constraint| constraint.types()));
        let (mut plain, mut higher) = (letters("abcde"), letters("fgh"));
        for meta in types.metas_in(&mentioned) {
            let kind = types.kind_of_meta(meta);
            let name = if types.params(kind).is_empty() { plain.next() } else { higher.next() };
            let variable = types.new_variable(name.unwrap_or_default(), kind);
            let variable = types.variable(variable);
            types.assign(meta, variable);
        }
        let text = types.print_scheme(&Scheme { constraints, ..Scheme::plain(body) });
        (!self.has_failed()).then_some(text)
    }
}

/// `a`, `b`, ..., then `a1`, `b1`, and so on.
fn letters(alphabet: &'static str) -> impl Iterator<Item = String> {
    (0..).flat_map(move |round| {
        alphabet.chars().map(move |letter| {
            if round == 0 { letter.to_string() } else { format!("{letter}{round}") }
        })
    })
}

//! `(op right)`, and the unnamed variables that it and other shorthands stand for.

use std::rc::Rc;

use plantain_syntax::{Span, ast};

use super::Checker;
use super::heads::Head;
use crate::solve::Cause;
use crate::tree::{Arm, Binding, Clauses, Form, Node, NodeId, Pattern, PatternId, Target, Use};
use crate::types::{Scheme, Type};

impl Checker<'_, '_> {
    /// `let y = right; \x. x op y`, so that the operand is evaluated once.
    pub(super) fn section(
        &mut self,
        (operator, operator_span): (ast::Operator, Span),
        right: &ast::Expr,
        expected: Type,
        span: Span,
    ) -> Node {
        let (function, ty) = self.head(Head::Operator(operator), &[], operator_span);
        let (left, rest) = self.expect_function(ty, operator_span);
        let (operand, result) = self.expect_function(rest, operator_span);
        let whole = self.cx.types.function(left, result);
        self.expect(whole, expected, span, Cause::Plain);
        let value = self.check(right, operand);
        let (binding, right) = self.named_value(value, operand, right.span);
        let body = self.unnamed_function((left, result), span, |checker, left| {
            checker.tree.add(Node::Apply { function, args: vec![left, right], span })
        });
        Node::Let { bindings: vec![binding], body, ty: whole }
    }

    /// A `let` of a value, and a use of its variable.
    pub(super) fn named_value(&mut self, value: NodeId, ty: Type, span: Span) -> (Binding, NodeId) {
        let (pattern, used) = self.unnamed_variable(ty, span);
        (Binding::Pattern { pattern, ty, value, span }, used)
    }

    /// A lambda, whose body gets a use of the parameter.
    pub(super) fn unnamed_function(
        &mut self,
        (ty, result): (Type, Type),
        span: Span,
        body: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> NodeId {
        let (pattern, used) = self.unnamed_variable(ty, span);
        let arm = Arm { alternatives: vec![pattern], guard: None, body: body(self, used), span };
        self.tree.add(Node::Function(Clauses {
            ty,
            result,
            later_params: Vec::new(),
            arms: vec![arm],
            form: Form::Binder,
            span,
        }))
    }

    fn unnamed_variable(&mut self, ty: Type, span: Span) -> (PatternId, NodeId) {
        let (var, any) = (self.cx.program.supply.var(), self.tree.add_pattern(Pattern::Any));
        let (target, scheme) = (Target::Local(var), Rc::new(Scheme::plain(ty)));
        let used = Use { target, scheme, types: Vec::new(), evidence: Vec::new(), span };
        (self.tree.add_pattern(Pattern::Bind(var, any)), self.tree.add(Node::Use(used)))
    }
}

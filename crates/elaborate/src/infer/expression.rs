//! One case for each form of expression.

use plantain_core::{Literal, deep};
use plantain_syntax::{Span, ast};

use super::Checker;
use crate::solve::{Cause, Goal, Member, Numeric};
use crate::tree::{Node, NodeId, Number, Piece, Record};
use crate::types::{Kind, Type};

impl Checker<'_, '_> {
    pub fn check(&mut self, expr: &ast::Expr, expected: Type) -> NodeId {
        deep(|| self.check_form(expr, expected))
    }

    fn check_form(&mut self, expr: &ast::Expr, expected: Type) -> NodeId {
        use ast::{ExprKind as Form, Operator};
        let (span, nameable) = (expr.span, self.nameable.take());
        let node = match &expr.kind {
            Form::Error => return self.refused(expected),
            Form::Unit => {
                self.expect(Type::UNIT, expected, span, Cause::Plain);
                Node::Unit
            }
            Form::Literal(literal) => match self.literal(literal, expected, span, Cause::Plain) {
                Ok(literal) => Node::Literal(literal),
                Err(number) => Node::Number(number),
            },
            Form::Interpolation(parts) => self.text(parts, expected, span),
            Form::Tuple(items) => return self.tuple(items, expected, span),
            Form::List(items) => {
                let element = self.cx.types.fresh();
                let list = self.cx.prelude_applied("List", &[element]);
                self.expect(list, expected, span, Cause::Plain);
                Node::List(items.iter().map(|item| self.check(item, element)).collect(), list)
            }
            Form::Annotated(inner, ty) => {
                let ty = self.read_type(ty, Kind::TYPE);
                self.expect(ty, expected, span, Cause::Plain);
                return self.check(inner, ty);
            }
            Form::If(condition, then, otherwise) => Node::If {
                condition: self.check(condition, self.cx.base.bool),
                then: self.check(then, expected),
                otherwise: self.check(otherwise, expected),
                ty: expected,
            },
            Form::Lambda(params, body) => {
                return self.lambda(params, body, expected, span, nameable);
            }
            Form::Let(written, body) => self.scoped(span, |checker| {
                let bindings = written.iter().map(|binding| checker.binding(binding)).collect();
                checker.nameable = nameable;
                Node::Let { bindings, body: checker.check(body, expected), ty: expected }
            }),
            Form::Cases(arms) => {
                let (from, to) = self.expect_function(expected, span);
                Node::Function(self.arms(arms, from, to, span))
            }
            Form::Match(scrutinee, arms) => {
                let (value, ty) = self.infer(scrutinee);
                Node::Match(
                    value,
                    self.arms(arms, ty, expected, Span { end: scrutinee.span.end, ..span }),
                )
            }
            Form::Hole => return self.hole(expected, span),
            Form::Section { operator, operator_span, right } => {
                self.section((*operator, *operator_span), right, expected, span)
            }
            Form::Record(path, fields) => return self.record(path, fields, expected, span),
            Form::Select(record, label) => {
                let (record, ty) = self.infer(record);
                return self.select(Record(record, ty), label, expected, span);
            }
            Form::Selector(labels) => return self.selector(labels, expected, span),
            Form::Update(record, fields) => self.update(record, fields, expected),
            Form::Do(statements, last) => return self.block(statements, last, expected),
            Form::Fold { .. } | Form::Map { .. } => return self.functorial(expr, expected, span),
            Form::Binary { operator: Operator::Bind, operator_span, left, right } => {
                let (function, action, rest) = self.bind(left, expected, *operator_span);
                Node::Apply { function, args: vec![action, self.check(right, rest)], span }
            }
            Form::Binary { operator: Operator::Append, operator_span, left, right } => {
                self.append([left, right], expected, *operator_span)
            }
            Form::Name(_)
            | Form::Primitive(_)
            | Form::Operator(_)
            | Form::Binary { .. }
            | Form::Negate(_)
            | Form::Apply(..) => return self.application(expr, expected, nameable),
        };
        self.tree.add(node)
    }

    /// A literal of one type, or else a number.
    pub(super) fn literal(
        &mut self,
        literal: &ast::Literal,
        expected: Type,
        span: Span,
        cause: Cause,
    ) -> Result<Literal, Number> {
        let (literal, ty) = match *literal {
            ast::Literal::Int { value, as_float } => {
                self.require(Goal::Number(expected, Numeric::Literal), span);
                return Err(Number { value, as_float, ty: expected, span });
            }
            ast::Literal::Float(value) => (Literal::Float(value.to_bits()), self.cx.base.float),
            ast::Literal::Char(value) => (Literal::Char(value), self.cx.base.char),
            ast::Literal::String(ref text) => {
                (Literal::String(text.as_str().into()), self.cx.base.string)
            }
        };
        self.expect(ty, expected, span, cause);
        Ok(literal)
    }

    fn text(&mut self, parts: &[ast::StringPart], expected: Type, span: Span) -> Node {
        self.expect(self.cx.base.string, expected, span, Cause::Plain);
        let piece = |part: &ast::StringPart| match part {
            ast::StringPart::Text(text) => Piece::Text(text.as_str().into()),
            ast::StringPart::Splice(expr) => {
                let (node, ty) = self.infer(expr);
                Piece::Splice(node, ty, expr.span)
            }
        };
        Node::Text(parts.iter().map(piece).collect())
    }

    fn tuple(&mut self, items: &[ast::Expr], expected: Type, span: Span) -> NodeId {
        let types = self.expect_tuple(expected, items.len(), span, Cause::Plain);
        let checked: Vec<_> = items
            .iter()
            .zip(types)
            .map(|(item, (ty, whole))| (self.check(item, ty), whole))
            .collect();
        let pair =
            |(rest, _), (first, whole)| (self.tree.add(Node::Pair(first, rest, whole)), whole);
        checked.into_iter().rev().reduce(pair).expect("a tuple has components").0
    }

    /// For `action >>= k`: the `T.bind`, the action, and the type that `k` must have.
    fn bind(&mut self, action: &ast::Expr, expected: Type, span: Span) -> (NodeId, NodeId, Type) {
        let ((node, ty), rest) = (self.infer(action), self.cx.types.fresh());
        let operands = vec![(ty, action.span), (rest, span)];
        (self.member(Member::Bind, operands, expected, span), node, rest)
    }

    fn append(&mut self, [left, right]: [&ast::Expr; 2], expected: Type, span: Span) -> Node {
        let ((first, first_type), second_type) = (self.infer(left), self.cx.types.fresh());
        let operands = vec![(first_type, left.span), (second_type, right.span)];
        let function = self.member(Member::Append, operands, expected, span);
        Node::Apply { function, args: vec![first, self.check(right, second_type)], span }
    }

    fn block(&mut self, statements: &[ast::Statement], last: &ast::Expr, expected: Type) -> NodeId {
        let Some((statement, others)) = statements.split_first() else {
            return self.check(last, expected);
        };
        let rest = |checker: &mut Self, ty| deep(|| checker.block(others, last, ty));
        let (pattern, action) = match statement {
            ast::Statement::Bind(pattern, action) => (Some(pattern), action),
            ast::Statement::Action(action) => (None, action),
            ast::Statement::Let(binding) => {
                let node = self.scoped(last.span, |checker| {
                    let bindings = vec![checker.binding(binding)];
                    Node::Let { bindings, body: rest(checker, expected), ty: expected }
                });
                return self.tree.add(node);
            }
        };
        let span = action.span;
        let (function, action, continuation) = self.bind(action, expected, span);
        let (from, to) = self.expect_function(continuation, span);
        let wildcard = ast::Pattern { kind: ast::PatternKind::Wildcard, span };
        let continuation = self.binder(pattern.unwrap_or(&wildcard), (from, to), last.span, rest);
        self.tree.add(Node::Apply { function, args: vec![action, continuation], span })
    }
}

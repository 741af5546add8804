//! Applications, and operators read as applications.
//!
//! The expected type is used first, then the arguments that give types, and last those that need
//! them: lambdas, case functions, folds and maps.

use plantain_syntax::{Span, ast};

use super::heads::Head;
use super::{Checker, Nameable};
use crate::names::{Item, Space};
use crate::solve::Cause;
use crate::tree::{Node, NodeId, Target, Use};
use crate::types::{Scheme, Type, Whnf};

/// A head with all that it is applied to.
struct Spine<'e> {
    callee: Callee<'e>,
    type_args: Vec<&'e ast::Type>,
    args: Vec<&'e ast::Expr>,
    /// Type arguments that follow a value.
    misplaced: Vec<&'e ast::Type>,
    /// After a `|>`, only what stands to its right.
    span: Span,
}

enum Callee<'e> {
    Head(Head<'e>, Span),
    Other(&'e ast::Expr),
}

impl Checker<'_, '_> {
    pub(super) fn application(
        &mut self,
        expr: &ast::Expr,
        expected: Type,
        nameable: Option<Nameable>,
    ) -> NodeId {
        let is_traverse = |head: &ast::Expr| self.is_library_traverse(head);
        let Spine { callee, type_args, args, misplaced, span } = Spine::of(expr, is_traverse);
        misplaced.first().into_iter().for_each(|ty| self.refuse_type_argument(ty));
        let (function, args) = match callee {
            Callee::Head(head, head_span) => {
                // At a higher kind, each operand of these is polymorphic.
                let nameable = nameable.filter(|_| {
                    matches!(head, Head::Operator(ast::Operator::Join | ast::Operator::Fork))
                });
                let function = self.head(head, &type_args, head_span);
                (function.0, self.apply((function, head_span), &args, expected, span, nameable).0)
            }
            Callee::Other(head) => {
                type_args.first().into_iter().for_each(|ty| self.refuse_type_argument(ty));
                let params: Vec<Type> = args.iter().map(|_| self.cx.types.fresh()).collect();
                let (ty, first) =
                    (self.cx.types.functions(&params, expected), args.first().map(|it| it.span));
                let args = self.arguments(&args, &params, &[], None);
                match head.kind {
                    ast::ExprKind::Fold { .. } | ast::ExprKind::Map { .. } => {
                        (self.functorial(head, ty, first.unwrap_or(span)), args)
                    }
                    _ => (self.check(head, ty), args),
                }
            }
        };
        if args.is_empty() { function } else { self.tree.add(Node::Apply { function, args, span }) }
    }

    /// A head, its arguments, and their types.
    pub(super) fn call_head(
        &mut self,
        (head, head_span): (Head, Span),
        args: &[&ast::Expr],
        expected: Type,
        span: Span,
    ) -> (NodeId, Vec<NodeId>, Vec<Type>) {
        let function = self.head(head, &[], head_span);
        let (args, params) = self.apply((function, head_span), args, expected, span, None);
        (function.0, args, params)
    }

    /// Checks the arguments of a head, and gives them with their types.
    fn apply(
        &mut self,
        ((function, ty), head_span): ((NodeId, Type), Span),
        args: &[&ast::Expr],
        expected: Type,
        span: Span,
        nameable: Option<Nameable>,
    ) -> (Vec<NodeId>, Vec<Type>) {
        if let Node::Use(Use { target: Target::Local(var), .. }) = self.tree[function] {
            self.suspects.call(var, args.iter().map(|arg| arg.span).chain([span]));
        }
        let schemes = self.polymorphic_params(function, args.len(), head_span);
        let (params, result) = self.parameters(ty, args, head_span);
        // On a mismatch, the arguments make the type in the message more exact.
        let (fits, failures) = (self.try_expect(result, expected, span), self.failure_count());
        let args = self.arguments(args, &params, &schemes, nameable);
        if !fits && self.failure_count() == failures {
            self.expect(result, expected, span, Cause::Plain);
        } else if !fits {
            [result, expected].into_iter().for_each(|ty| self.give_up_on(ty));
        }
        (args, params)
    }

    fn is_library_traverse(&self, head: &ast::Expr) -> bool {
        let ast::ExprKind::Name(path) = &head.kind else { return false };
        let library = Item::Global(self.cx.prelude_global(ast::TRAVERSE));
        self.locals.get(&path.name.text).is_none_or(Vec::is_empty)
            && self.cx.meaning(self.module, Space::Values, &path.name.text) == Some(library)
    }

    pub(super) fn refuse_type_argument(&mut self, ty: &ast::Type) {
        let help =
            "`@T` goes right after the name of a polymorphic value; elsewhere, write `(e : T)`";
        self.error(ty.span, "a type argument cannot stand here", help);
    }

    /// The types of the arguments of a function of type `whole`, and of the result.
    fn parameters(&mut self, whole: Type, args: &[&ast::Expr], head: Span) -> (Vec<Type>, Type) {
        let (mut params, mut rest) = (Vec::new(), whole);
        for arg in args {
            let (from, to) = match self.cx.types.whnf(rest) {
                Whnf::Function(from, to) => (from, to),
                Whnf::Meta(..) => {
                    self.suspects.stretched.push(head);
                    self.expect_function(rest, head)
                }
                _ => {
                    let (from, to) = (self.cx.types.fresh(), self.cx.types.fresh());
                    let function = self.cx.types.function(from, to);
                    let cause = Cause::Extra { callee: whole, head, takes: params.len() };
                    self.expect(rest, function, arg.span, cause);
                    return (vec![Type::ERROR; args.len()], Type::ERROR);
                }
            };
            params.push(from);
            rest = to;
        }
        (params, rest)
    }

    fn arguments(
        &mut self,
        args: &[&ast::Expr],
        params: &[Type],
        schemes: &[Option<Scheme>],
        nameable: Option<Nameable>,
    ) -> Vec<NodeId> {
        let mut order: Vec<usize> = (0..args.len()).collect();
        let scheme = |position: usize| schemes.get(position).and_then(Option::as_ref);
        order.sort_by_key(|&position| (scheme(position).is_some(), needs_its_type(args[position])));
        let check = |position: usize| {
            self.nameable = nameable.clone().filter(|_| position < 2);
            match scheme(position) {
                Some(scheme) => (position, self.polymorphic_argument(args[position], scheme)),
                None => (position, self.check(args[position], params[position])),
            }
        };
        let mut checked: Vec<(usize, NodeId)> = order.into_iter().map(check).collect();
        checked.sort_by_key(|&(position, _)| position);
        checked.into_iter().map(|(_, node)| node).collect()
    }
}

fn needs_its_type(expr: &ast::Expr) -> bool {
    use ast::ExprKind::{Cases, Fold, Lambda, Map, Section, Selector};
    matches!(
        expr.kind,
        Lambda(..) | Cases(_) | Fold { .. } | Map { .. } | Section { .. } | Selector(_)
    )
}

impl<'e> Spine<'e> {
    /// `is_traverse` tells whether a head is the library's `traverse`, which takes a `[F]`.
    fn of(mut expr: &'e ast::Expr, is_traverse: impl Fn(&ast::Expr) -> bool) -> Spine<'e> {
        use ast::{ExprKind as Form, Operator};
        let mut span = expr.span;
        // Both are gathered from the last to the first.
        let (mut args, mut type_args, mut misplaced) = (Vec::new(), Vec::new(), Vec::new());
        let callee = loop {
            let before = args.len();
            let callee = match &expr.kind {
                Form::Apply(head, written) => {
                    for arg in written.iter().rev() {
                        match arg {
                            ast::Arg::Type(ty) | ast::Arg::Functor(ty, None) => type_args.push(ty),
                            ast::Arg::Functor(ty, _) if is_traverse(head) => type_args.push(ty),
                            ast::Arg::Value(value) | ast::Arg::Functor(_, Some(value)) => {
                                misplaced.append(&mut type_args);
                                args.push(value);
                            }
                        }
                    }
                    expr = head;
                    continue;
                }
                Form::Binary { operator: Operator::Pipe, left, right, .. } => {
                    misplaced.append(&mut type_args);
                    span = if before == 0 { right.span } else { span };
                    args.push(left);
                    expr = right;
                    continue;
                }
                Form::Binary { operator: Operator::Bind | Operator::Append, .. } => {
                    Callee::Other(expr)
                }
                Form::Binary { operator, operator_span, left, right } => {
                    args.extend([&**right, &**left]);
                    Callee::Head(Head::Operator(*operator), *operator_span)
                }
                Form::Negate(operand) => {
                    args.push(operand);
                    Callee::Head(Head::Negate, expr.span)
                }
                Form::Name(path) => Callee::Head(Head::Name(path), expr.span),
                Form::Primitive(primitive) => Callee::Head(Head::Primitive(*primitive), expr.span),
                Form::Operator(operator) => Callee::Head(Head::Operator(*operator), expr.span),
                _ => Callee::Other(expr),
            };
            break callee;
        };
        args.reverse();
        type_args.reverse();
        Spine { callee, type_args, args, misplaced, span }
    }
}

//! `fold` and `map`, at any kind.
//!
//! At a higher kind their argument is polymorphic in the indices, but the kind may not be known
//! yet. So the argument is checked inside a scope that is reserved for the indices, against a
//! function between two metavariables, which are tied to the functor when it is found.

use std::cell::RefCell;
use std::rc::Rc;

use plantain_syntax::{Span, ast};

use super::{Checker, Nameable};
use crate::solve::{self, Argument, Cause, Goal};
use crate::tree::{Fold, GroupFold, Map, Natural, Node, NodeId, Quantifiers};
use crate::types::{self, Kind, Type, Variable};

impl Checker<'_, '_> {
    /// Checks a `fold` or a `map`. `operand` is the value that it is applied to, or else itself.
    pub(super) fn functorial(&mut self, expr: &ast::Expr, expected: Type, operand: Span) -> NodeId {
        let ty = self.expect_function(expected, expr.span);
        let node = match &expr.kind {
            ast::ExprKind::Fold { functor, carrier, algebra } => {
                self.fold([written(functor), written(carrier)], algebra, ty, (expr.span, operand))
            }
            ast::ExprKind::Map { functor, function } => {
                self.map(written(functor), function, ty, (expr.span, operand))
            }
            _ => Node::Missing,
        };
        self.tree.add(node)
    }

    fn fold(
        &mut self,
        [functor, carrier]: [Option<&ast::Type>; 2],
        algebra: &ast::Expr,
        (value, result): (Type, Type),
        (span, operand): (Span, Span),
    ) -> Node {
        let kind = self.cx.types.open_kind();
        let endo = self.cx.types.arrow(kind, kind);
        let functor = functor.map(|functor| self.read_type(functor, endo));
        let carrier = match carrier {
            Some(carrier) => self.read_type(carrier, kind),
            None => self.cx.types.fresh_of(kind),
        };
        let value = functor.map_or(value, |functor| self.written_mu(functor, kind, value, operand));
        let argument = self.open_argument(kind, algebra.span);
        if matches!(algebra.kind, ast::ExprKind::Tuple(_))
            || self.cx.types.as_member(value).is_some()
        {
            let goal = solve::Fold { value, result, kind, carrier, algebra: argument, operand };
            return self.group_fold(goal, algebra, span);
        }
        let goal = solve::Fold { value, result, kind, carrier, algebra: argument.clone(), operand };
        self.require(Goal::Fold(goal), span);
        Node::Fold(Fold { value, carrier, kind, algebra: self.natural(algebra, argument), span })
    }

    /// The tuple of algebras has the type `goal.algebra.to`.
    fn group_fold(&mut self, goal: solve::Fold, algebras: &ast::Expr, span: Span) -> Node {
        let written = match &algebras.kind {
            ast::ExprKind::Tuple(items) => Some(items.len()),
            ast::ExprKind::Cases(_) | ast::ExprKind::Lambda(..) => Some(1),
            _ => None,
        };
        let (value, kind, Argument { indices, to, .. }) =
            (goal.value, goal.kind, goal.algebra.clone());
        let carriers = Rc::new(RefCell::new(Vec::new()));
        self.require(
            Goal::GroupFold(solve::GroupFold { fold: goal, written, carriers: carriers.clone() }),
            span,
        );
        let algebras = Natural { body: self.check(algebras, to), indices };
        Node::GroupFold(GroupFold { value, carriers, kind, algebras, ty: to, span })
    }

    /// The type of the value that `fold[functor]` takes.
    fn written_mu(&mut self, functor: Type, kind: Kind, value: Type, operand: Span) -> Type {
        let types = &mut self.cx.types;
        if let Some(mu) = types.as_mu(value) {
            // If the kinds differ, so do the types, which is reported below.
            types.unify_kinds(kind, mu.kind);
        }
        let (mu, indices) = (types.intern(types::Node::Mu(kind, functor)), types.fresh_args(kind));
        let folded = if functor == Type::ERROR { functor } else { types.apply(mu, &indices) };
        self.expect(value, folded, operand, Cause::Plain);
        folded
    }

    fn map(
        &mut self,
        written: Option<&ast::Type>,
        function: &ast::Expr,
        (input, output): (Type, Type),
        (span, operand): (Span, Span),
    ) -> Node {
        let types = &mut self.cx.types;
        let kinds =
            (types.open_kind(), if written.is_some() { types.open_kind() } else { Kind::TYPE });
        let kind = types.arrow(kinds.0, kinds.1);
        let (from, to) = (types.fresh_of(kinds.0), types.fresh_of(kinds.0));
        let functor = match written {
            Some(functor) => self.read_type(functor, kind),
            None => self.cx.types.fresh_of(kind),
        };
        let indices = self.cx.types.fresh_args(kinds.1);
        let argument = self.open_argument(kinds.0, function.span);
        let goal = solve::Map {
            input,
            output,
            functor,
            kind: kinds.0,
            from,
            to,
            function: argument.clone(),
            operand,
        };
        match written {
            Some(written) => {
                // A leading `\@a.` shows a kind that the functor leaves open.
                self.name_ahead(&argument, function);
                self.tie_map(&goal, &indices, span.to(written.span));
            }
            None => self.require(Goal::Map(goal), span),
        }
        let function = self.natural(function, argument);
        Node::Map(Map { functor, kinds, from, to, indices, function, span })
    }

    fn name_ahead(&mut self, argument: &Argument, function: &ast::Expr) {
        if let ast::ExprKind::Lambda(params, _) = &function.kind {
            let named =
                params.iter().take_while(|param| matches!(param, ast::Param::Type(_))).count();
            (0..named).for_each(|position| _ = self.quantifier(&argument.indices, position));
        }
    }

    /// Reserves the scope of the indices. Nothing that arose earlier can mention them.
    fn open_argument(&mut self, kind: Kind, span: Span) -> Argument {
        let types = &mut self.cx.types;
        let quantifiers = Quantifiers { variables: Vec::new(), rest: kind, birth: types.tick() };
        Argument {
            indices: Rc::new(RefCell::new(quantifiers)),
            from: types.fresh(),
            to: types.fresh(),
            span,
        }
    }

    fn natural(&mut self, expr: &ast::Expr, argument: Argument) -> Natural {
        let ty = self.cx.types.function(argument.from, argument.to);
        self.nameable = Some(Nameable { quantifiers: argument.indices.clone(), next: 0 });
        Natural { body: self.check(expr, ty), indices: argument.indices }
    }

    /// The variable at a position, which is made if the kind has room for it.
    pub fn quantifier(
        &mut self,
        quantifiers: &RefCell<Quantifiers>,
        position: usize,
    ) -> Option<Variable> {
        let mut quantifiers = quantifiers.borrow_mut();
        while quantifiers.variables.len() <= position {
            let (kind, rest) = self.cx.types.split_kind(quantifiers.rest)?;
            let name = ["i", "j"].get(quantifiers.variables.len()).unwrap_or(&"k");
            let variable = self.cx.types.variable_born(*name, kind, quantifiers.birth);
            self.indices.push(variable);
            quantifiers.variables.push(variable);
            quantifiers.rest = rest;
        }
        Some(quantifiers.variables[position])
    }

    /// All the indices of an argument, whose kind is now as known as it will be.
    pub fn all_indices(&mut self, argument: &Argument) -> Vec<Type> {
        let rest = argument.indices.borrow().rest;
        self.cx.types.params(rest);
        let variables: Vec<Variable> =
            (0..).map_while(|at| self.quantifier(&argument.indices, at)).collect();
        self.cx.types.variables(&variables)
    }
}

/// A bracketed type, unless it is absent or `_`.
fn written(ty: &Option<Box<ast::Type>>) -> Option<&ast::Type> {
    ty.as_deref().filter(|ty| !matches!(ty.kind, ast::TypeKind::Hole))
}

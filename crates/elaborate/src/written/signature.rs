//! Reads the signature of a definition or a `let` as a scheme.

use std::rc::Rc;

use plantain_syntax::{Diagnostic, ast};

use super::{Bound, Reader, Role};
use crate::derive::Class;
use crate::types::{Constraint, FunctorClass, Kind, Scheme, Type};

const CLASSES: [(&str, Class); 4] =
    [("Eq", Class::Eq), ("Ord", Class::Ord), ("Show", Class::Show), ("Num", Class::Num)];

const FUNCTOR_CLASSES: [(&str, FunctorClass); 2] =
    [("Monad", FunctorClass::Monad), ("Traversable", FunctorClass::Traversable)];

impl Reader<'_, '_> {
    /// The scheme, and the type variables that it puts in scope.
    pub fn signature(&mut self, signature: &ast::Signature) -> (Scheme, Vec<Bound>) {
        let (height, first_kind) = (self.scope.len(), self.cx.types.open_kind());
        self.bind(&signature.forall, Role::Quantified);
        self.implicit = signature.forall.is_empty().then(Vec::new);
        let constraints: Vec<_> =
            signature.constraints.iter().map(|it| self.constraint(it)).collect();
        let mut params = Vec::new();
        for group in &signature.params {
            let scheme = Rc::new(self.parameter(&group.scheme));
            params.extend(group.patterns.iter().map(|_| scheme.clone()));
        }
        let result = self.check(&signature.result, Kind::TYPE);
        let bound = self.implicit.take().unwrap_or_else(|| self.scope.split_off(height));
        let variables: Vec<_> = bound.iter().map(|bound| bound.variable).collect();
        let types = &mut self.cx.types;
        types.close_kinds_from(first_kind);
        let leading = params.iter().rposition(|it| it.is_polymorphic()).map_or(0, |last| last + 1);
        let plain: Vec<Type> = params.drain(leading..).map(|param| param.body).collect();
        (Scheme { variables, constraints, params, body: types.functions(&plain, result) }, bound)
    }

    fn parameter(&mut self, scheme: &ast::Signature) -> Scheme {
        let height = self.scope.len();
        let variables = self.bind(&scheme.forall, Role::Quantified);
        let constraints = scheme.constraints.iter().map(|it| self.constraint(it)).collect();
        let body = self.check(&scheme.result, Kind::TYPE);
        self.scope.truncate(height);
        Scheme { variables, constraints, ..Scheme::plain(body) }
    }

    /// The kind of a type whose free lower-case names are variables, unless it is refused.
    pub fn kind_of(&mut self, ty: &ast::Type) -> Option<String> {
        self.implicit = Some(Vec::new());
        let kind = self.cx.types.open_kind();
        let ty = self.check(ty, kind);
        (!self.cx.types.has_error(ty)).then(|| self.cx.types.print_kind(kind))
    }

    fn constraint(&mut self, constraint: &ast::Constraint) -> Constraint {
        let refused = Constraint::Class(Class::Eq, Type::ERROR);
        match &constraint.kind {
            ast::ConstraintKind::Error => refused,
            ast::ConstraintKind::Class(name, ty) => {
                if let Some(&(_, class)) = CLASSES.iter().find(|class| *class.0 == *name.text) {
                    return Constraint::Class(class, self.check(ty, Kind::TYPE));
                }
                if let Some(&(_, class)) = FUNCTOR_CLASSES.iter().find(|it| *it.0 == *name.text) {
                    let kind = self.cx.types.functor_kind();
                    return match self.check(ty, kind) {
                        Type::ERROR => refused,
                        functor => Constraint::Functor(class, functor),
                    };
                }
                let message = format!("unknown constraint `{}`", name.text);
                let help = "the constraints are `Eq a`, `Ord a`, `Show a`, `Num a`, `Monad m`, \
                            `Traversable f` and `F <: g`";
                self.cx.report(Diagnostic::error(name.span, message).with_help(help));
                refused
            }
            ast::ConstraintKind::Subtype(sub, written) => {
                let kind = self.cx.types.open_kind();
                let (sub, sup) = (self.check(sub, kind), self.check(written, kind));
                if sup == Type::ERROR || sub == Type::ERROR {
                    return refused;
                }
                if let Some(variable) = self.cx.types.as_variable(sup) {
                    return Constraint::Subtype {
                        sub,
                        sup: self.cx.types.variable(variable),
                        kind,
                    };
                }
                let message = "in a signature, the right side of `<:` must be a type variable";
                let help =
                    "use the sum itself in the type, and `widen` or `inject` where it is called";
                self.cx.report(Diagnostic::error(written.span, message).with_help(help));
                refused
            }
        }
    }
}

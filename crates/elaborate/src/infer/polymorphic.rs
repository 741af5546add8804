//! Parameters that have a scheme, and their arguments.
//!
//! No type holds a quantifier, so such a parameter is known only from the name of its function.
//! Each mention of that name must therefore give the argument.

use std::rc::Rc;

use plantain_syntax::{Span, ast};

use super::Checker;
use crate::tree::{Node, NodeId};
use crate::types::{Scheme, Type};

impl Checker<'_, '_> {
    /// For each leading parameter of a head that has `given` arguments, its scheme if it has one.
    pub(super) fn polymorphic_params(
        &mut self,
        head: NodeId,
        given: usize,
        span: Span,
    ) -> Vec<Option<Scheme>> {
        let Node::Use(used) = &self.tree[head] else { return Vec::new() };
        let (scheme, args): (_, Vec<Type>) =
            (used.scheme.clone(), used.types.iter().map(|it| it.0).collect());
        if given < scheme.params.len() {
            let message = format!(
                "this needs at least {}, because the last of those is polymorphic",
                crate::count(scheme.params.len(), "argument")
            );
            self.error(
                span,
                message,
                "call it here, or from a lambda that has that argument in scope",
            );
        }
        let instance = |param: &Rc<Scheme>| {
            param.is_polymorphic().then(|| self.cx.types.instantiate_param(&scheme, param, &args))
        };
        scheme.params.iter().map(instance).collect()
    }

    pub(super) fn polymorphic_argument(&mut self, argument: &ast::Expr, scheme: &Scheme) -> NodeId {
        let scheme = Rc::new(self.cx.types.with_new_variables(scheme));
        self.generic(&scheme, argument.span, |checker| {
            checker.offer_quantifiers(&scheme);
            checker.check(argument, scheme.body)
        })
    }

    /// A function of a parameter that has a scheme, and is named up to the end of `scope`.
    pub(super) fn polymorphic_function(
        &mut self,
        (pattern, scheme): (&ast::Pattern, &Rc<Scheme>),
        scope: Span,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let var = self.cx.program.supply.var();
        let body = self.scoped(scope, |checker| {
            match &pattern.kind {
                ast::PatternKind::Variable(name) => checker.bind_local(name, var, scheme.clone()),
                ast::PatternKind::Wildcard => {}
                _ => {
                    let help = "name it, and match on the name where it is used";
                    checker.error(
                        pattern.span,
                        "a polymorphic parameter cannot be a pattern",
                        help,
                    );
                    checker.alternatives(std::slice::from_ref(pattern), Type::ERROR);
                }
            }
            body(checker)
        });
        self.tree.add(Node::PolymorphicFunction { var, scheme: scheme.clone(), body })
    }
}

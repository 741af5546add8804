//! The evidence for `Monad` and `Traversable`.

use std::sync::Arc;

use plantain_core::{Term, Ty, Var};
use plantain_syntax::Span;

use super::Emitter;
use crate::context::core_span;
use crate::derive::traversal::{Helpers, Request};
use crate::termination::Expr as Outline;
use crate::tree::{Node, NodeId, Target, Use};
use crate::types::{FunctorClass, Type};

/// A constraint in scope, with the parameters that hold its methods.
pub(super) struct Given {
    pub class: FunctorClass,
    pub functor: Ty,
    pub methods: [Var; 2],
}

type Methods = [Arc<Term>; 2];

impl Emitter<'_, '_> {
    pub(super) fn core_functor(&mut self, functor: Type) -> Ty {
        let kind = self.cx.types.functor_kind();
        self.cx.core_at(functor, kind)
    }

    fn given_methods(&self, class: FunctorClass, functor: Ty) -> Option<Methods> {
        let mut givens = self.functor_givens.iter().rev();
        let given = givens.find(|it| it.class == class && it.functor == functor)?;
        Some(given.methods.map(Term::var))
    }

    /// `methods` are `T.pure` and `T.bind`, unless the monad is a type variable.
    pub(super) fn monad(&mut self, monad: Type, methods: [NodeId; 2], span: Span) -> Methods {
        let core = self.core_functor(monad);
        if let Some(given) = self.given_methods(FunctorClass::Monad, core) {
            return given;
        }
        methods.map(|method| {
            let Node::Generic { body, .. } = self.tree[method] else {
                return self.refuse_functor(FunctorClass::Monad, (monad, core), core, span);
            };
            if let Node::Use(Use { target: Target::Global(id), .. }) = self.tree[body] {
                self.resolved.push(Outline::Resolved(self.cx.def_id(id), core_span(span)));
            }
            self.emit(method).term
        })
    }

    pub(super) fn traversable(&mut self, functor: Type, span: Span) -> Methods {
        let (class, core) = (FunctorClass::Traversable, self.core_functor(functor));
        if let Some(given) = self.given_methods(class, core) {
            return given;
        }
        let [traverse_list, traverse_array, fold_array] =
            ["traverseList", "traverseArray", "foldArray"]
                .map(|name| self.cx.def_id(self.cx.prelude_global(name)));
        let list_layer = self.cx.prelude_decl("List");
        let helpers = Helpers { list_layer, traverse_list, traverse_array, fold_array };
        let mut refusal = None;
        let methods = [0, 1].map(|position| {
            let method = class.methods()[position];
            let givens = self.functor_givens.iter().filter(|it| it.class == class);
            let givens = givens.map(|it| (it.functor, Term::var(it.methods[position]))).collect();
            let request = Request { method, functor: core, givens, helpers };
            let derived = self.deriver.traversals.method(&mut self.cx.program, request);
            derived.map_err(|part| refusal = Some(part)).unwrap_or_else(|()| Arc::new(Term::Tt))
        });
        if let Some(part) = refusal {
            self.refuse_functor(class, (functor, core), part, span);
        }
        methods
    }

    /// `lacking` is the functor asked about, or a part of it.
    fn refuse_functor(
        &mut self,
        class: FunctorClass,
        (asked, core): (Type, Ty),
        lacking: Ty,
        span: Span,
    ) -> Arc<Term> {
        if self.refused_functors.insert((core, class)) {
            let diagnostic = self.cx.explain_functor_refusal(class, asked, lacking, span);
            self.cx.report(diagnostic);
        }
        Arc::new(Term::Tt)
    }
}

//! The terms that witness constraints: methods, injections and projections.

use std::sync::Arc;

use plantain_core::{Term, Ty, TyKind, Var, deep};
use plantain_syntax::Span;

use super::{Emitted, Emitter, cases};
use crate::context::core_span;
use crate::derive::{Derived, Method, Operation, Refusal, Scope};
use crate::termination::Expr as Outline;
use crate::tree::{Embedding, EmbeddingId, Evidence, Step, Subtyping, Through};
use crate::types::Type;

impl<'c> Emitter<'c, '_> {
    /// The arguments to pass for one constraint.
    pub(super) fn evidence(&mut self, evidence: &Evidence, span: Span) -> Vec<Arc<Term>> {
        match evidence {
            Evidence::Subtyping(subtyping) => {
                vec![self.injection(subtyping), self.projection(subtyping)]
            }
            Evidence::Monad(functor, methods) => self.monad(*functor, *methods, span).into(),
            Evidence::Traversable(functor) => self.traversable(*functor, span).into(),
            // `compare` goes first, so that a missing `Ord` is not reported as a missing `Eq`.
            Evidence::Class(class, ty) => {
                let mut methods: Vec<_> =
                    class.methods().iter().rev().map(|&it| self.method(it, *ty, span)).collect();
                methods.reverse();
                methods
            }
        }
    }

    pub(super) fn method(&mut self, method: Method, ty: Type, span: Span) -> Arc<Term> {
        let (core, scope) =
            (self.cx.core(ty), Scope { module: self.module.0, givens: &self.givens });
        let derived = self.deriver.evidence(&mut self.cx.program, scope, method, core);
        self.derived(derived, ty, span).term
    }

    pub(super) fn operation(&mut self, operation: Operation, ty: Type, span: Span) -> Emitted {
        let derived = self.try_operation(operation, ty);
        self.derived(derived, ty, span)
    }

    pub(super) fn try_operation(
        &mut self,
        operation: Operation,
        ty: Type,
    ) -> Result<Derived, Refusal> {
        let (core, scope) =
            (self.cx.core(ty), Scope { module: self.module.0, givens: &self.givens });
        self.deriver.operation(&mut self.cx.program, scope, operation, core)
    }

    fn derived(&mut self, derived: Result<Derived, Refusal>, ty: Type, span: Span) -> Emitted {
        match derived {
            Ok(Derived { term, called, mentions }) => {
                self.resolved.extend(
                    mentions.into_iter().map(|def| Outline::Resolved(def, core_span(span))),
                );
                let outline = called.map_or(Outline::Other(Vec::new()), |def| {
                    Outline::Global(def, core_span(span))
                });
                Emitted { term, outline }
            }
            Err(refusal) => {
                let core = self.cx.core(ty);
                if self.refused.insert((refusal.ty, refusal.method.class())) {
                    let diagnostic = self.cx.explain_refusal(refusal, (ty, core), span);
                    self.cx.report(diagnostic);
                }
                Emitted::leaf(Arc::new(Term::Tt))
            }
        }
    }

    pub(super) fn route(&self, embedding: EmbeddingId) -> &'c [Step] {
        match &self.tree[embedding] {
            Embedding::Route(route) => route,
            _ => &[],
        }
    }

    /// The evidence of a constraint in scope, if the subtyping only passes that on.
    fn passed_on(&mut self, subtyping: &Subtyping) -> Option<(Var, Var)> {
        match self.route(subtyping.embedding) {
            [Step { through: Through::Given { inject, project, indices }, .. }] => {
                let passed = indices.iter().map(|index| self.cx.types.as_variable(index.0));
                passed
                    .eq(subtyping.indices.iter().copied().map(Some))
                    .then_some((*inject, *project))
            }
            _ => None,
        }
    }

    pub(super) fn injection(&mut self, subtyping: &Subtyping) -> Arc<Term> {
        if let Some((inject, _)) = self.passed_on(subtyping) {
            return Term::var(inject);
        }
        let (value, [sub, sup]) =
            (self.var(), [subtyping.sub, subtyping.sup].map(|ty| self.cx.core(ty)));
        let body = self.inject(subtyping.embedding, Term::var(value), sub, sup);
        Term::ty_lams(&self.cx.core_variables(&subtyping.indices), Term::lam(value, sub, body))
    }

    pub(super) fn inject(
        &mut self,
        embedding: EmbeddingId,
        value: Arc<Term>,
        sub: Ty,
        sup: Ty,
    ) -> Arc<Term> {
        match (&self.tree[embedding], sub.node()) {
            (&Embedding::Split(left, right), &TyKind::Sum(left_type, right_type)) => {
                let arms = [(left, left_type), (right, right_type)].map(|(embedding, ty)| {
                    let summand = self.var();
                    (vec![summand], deep(|| self.inject(embedding, Term::var(summand), ty, sup)))
                });
                cases(value, sub, sup, arms)
            }
            (Embedding::Nothing, _) => cases(value, sub, sup, []),
            _ => self.route(embedding).iter().rfold(value, |inner, step| match &step.through {
                Through::Constructor(tag) => Term::con(self.cx.core(step.outer), *tag, vec![inner]),
                Through::Given { inject, indices, .. } => {
                    Term::app(Term::ty_apps(Term::var(*inject), &self.core_all(indices)), inner)
                }
            }),
        }
    }

    pub(super) fn projection(&mut self, subtyping: &Subtyping) -> Arc<Term> {
        if let Some((_, project)) = self.passed_on(subtyping) {
            return Term::var(project);
        }
        let (value, [sub, sup]) =
            (self.var(), [subtyping.sub, subtyping.sup].map(|ty| self.cx.core(ty)));
        let body = self.project(subtyping.embedding, value, sub);
        Term::ty_lams(&self.cx.core_variables(&subtyping.indices), Term::lam(value, sup, body))
    }

    pub(super) fn maybe(&mut self, ty: Ty) -> Ty {
        self.cx.program.decls.ty(self.cx.prelude_decl("Maybe")).apply(ty)
    }

    /// A term of type `Maybe sub`.
    fn project(&mut self, embedding: EmbeddingId, value: Var, sub: Ty) -> Arc<Term> {
        let result = self.maybe(sub);
        let (nothing, just) =
            (Term::con(result, 0, Vec::new()), |inner| Term::con(result, 1, vec![inner]));
        match (&self.tree[embedding], sub.node()) {
            (&Embedding::Split(left, right), &TyKind::Sum(left_type, right_type)) => {
                [(1, right, right_type), (0, left, left_type)].into_iter().fold(
                    nothing,
                    |otherwise, (tag, side, ty)| {
                        let (projected, summand) =
                            (deep(|| self.project(side, value, ty)), self.var());
                        let found = just(Term::con(sub, tag, vec![Term::var(summand)]));
                        cases(
                            projected,
                            self.maybe(ty),
                            result,
                            [(Vec::new(), otherwise), (vec![summand], found)],
                        )
                    },
                )
            }
            (Embedding::Nothing, _) => nothing,
            _ => {
                let route = self.route(embedding);
                let vars: Vec<Var> =
                    std::iter::once(value).chain(route.iter().map(|_| self.var())).collect();
                let (mut term, mut inner) = (just(Term::var(vars[route.len()])), sub);
                for (step, vars) in route.iter().zip(vars.windows(2)).rev() {
                    let (scrutinee, outer) = (Term::var(vars[0]), self.cx.core(step.outer));
                    let (scrutinee, ty, tag) = match &step.through {
                        Through::Constructor(tag) => (scrutinee, outer, *tag),
                        Through::Given { project, indices, .. } => {
                            let project =
                                Term::ty_apps(Term::var(*project), &self.core_all(indices));
                            (Term::app(project, scrutinee), self.maybe(inner), 1)
                        }
                    };
                    let arms = vec![plantain_core::Arm { tag, fields: vec![vars[1]], body: term }];
                    term = Arc::new(Term::Match {
                        scrutinee,
                        ty,
                        result,
                        arms,
                        default: Some(nothing.clone()),
                    });
                    inner = outer;
                }
                term
            }
        }
    }
}

//! Schemes in the core: the quantifiers, then one parameter for each method of each constraint.

use plantain_core::{Term, Ty, TyVar, Var};

use super::functors::Given;
use super::{Emitted, Emitter};
use crate::context::Context;
use crate::derive;
use crate::matching::Pattern;
use crate::termination::{Clause, Expr as Outline};
use crate::tree::NodeId;
use crate::types::{Constraint, Scheme, Variable};

impl Context<'_> {
    pub fn core_variables(&mut self, variables: &[Variable]) -> Vec<TyVar> {
        variables
            .iter()
            .map(|&variable| self.types.core_variable(&mut self.program.supply, variable))
            .collect()
    }

    pub fn core_scheme(&mut self, scheme: &Scheme) -> Ty {
        let evidence: Vec<Ty> =
            scheme.constraints.iter().flat_map(|&it| self.evidence_types(it)).collect();
        let params: Vec<Ty> = scheme.params.iter().map(|param| self.core_scheme(param)).collect();
        let body = Ty::funs(evidence.into_iter().chain(params), self.core(scheme.body));
        Ty::foralls(&self.core_variables(&scheme.variables), body)
    }

    /// For `<:`, an injection and a projection.
    pub(super) fn evidence_types(&mut self, constraint: Constraint) -> Vec<Ty> {
        match constraint {
            Constraint::Class(class, ty) => {
                let (ty, library) = (self.core(ty), self.library());
                class.methods().iter().map(|&method| library.method_type(method, ty)).collect()
            }
            Constraint::Functor(class, functor) => {
                let method_type = |method| {
                    let scheme = self.method_scheme(method, functor);
                    self.core_scheme(&scheme)
                };
                class.methods().map(method_type).into()
            }
            Constraint::Subtype { sub, sup, kind } => {
                let indices = self.types.indices(kind);
                let args = self.types.variables(&indices);
                let [sub, sup] = [sub, sup].map(|functor| self.types.apply(functor, &args));
                let projected = self.prelude_applied("Maybe", &[sub]);
                let [sub, sup, projected] = [sub, sup, projected].map(|ty| self.core(ty));
                let indices = self.core_variables(&indices);
                [(sub, sup), (sup, projected)]
                    .map(|(from, to)| Ty::foralls(&indices, Ty::fun(from, to)))
                    .into()
            }
        }
    }

    /// What derived methods need of the prelude, without its definitions.
    pub fn library(&mut self) -> derive::Library {
        let [ordering, place] = ["Ordering", "Place"].map(|name| {
            let ty = self.prelude_applied(name, &[]);
            self.core(ty)
        });
        derive::Library {
            ordering,
            place,
            list_layer: self.prelude_decl("List"),
            helpers: Default::default(),
        }
    }
}

impl Emitter<'_, '_> {
    pub(super) fn generic(
        &mut self,
        scheme: &Scheme,
        evidence: &[Vec<Var>],
        body: NodeId,
    ) -> Emitted {
        let (outer, mut params) = ((self.givens.len(), self.functor_givens.len()), Vec::new());
        for (&constraint, vars) in scheme.constraints.iter().zip(evidence) {
            params.extend(vars.iter().copied().zip(self.cx.evidence_types(constraint)));
            if let Constraint::Functor(class, functor) = constraint {
                let functor = self.core_functor(functor);
                self.functor_givens.push(Given { class, functor, methods: [vars[0], vars[1]] });
            } else if let Constraint::Class(class, ty) = constraint {
                let ty = self.cx.core(ty);
                let given =
                    |(&method, &var)| derive::Given { method, ty, evidence: Term::var(var) };
                self.givens.extend(class.methods().iter().zip(vars).map(given));
            }
        }
        let Emitted { term, outline } = self.emit(body);
        self.givens.truncate(outer.0);
        self.functor_givens.truncate(outer.1);
        let variables = self.cx.core_variables(&scheme.variables);
        if let Some(var) = passed_on(&term, &variables, &params) {
            return Emitted { term: Term::var(var), outline };
        }
        let term = params.into_iter().rfold(term, |body, (var, ty)| Term::lam(var, ty, body));
        Emitted { term: Term::ty_lams(&variables, term), outline }
    }

    pub(super) fn polymorphic_function(
        &mut self,
        var: Var,
        scheme: &Scheme,
        body: NodeId,
    ) -> Emitted {
        let Emitted { term, outline } = self.body(|emitter| emitter.emit(body));
        let alternatives = vec![Pattern::Bind(var, Pattern::Any.into())];
        Emitted {
            term: Term::lam(var, self.cx.core_scheme(scheme), term),
            outline: Outline::Function(vec![Clause { alternatives, guard: None, body: outline }]),
        }
    }
}

/// The variable that a body applies to just its own quantifiers and evidence. A polymorphic parameter
/// that a recursive call passes on must stay the same closure, or it could not be specialised.
fn passed_on(mut body: &Term, variables: &[TyVar], params: &[(Var, Ty)]) -> Option<Var> {
    for param in params.iter().rev() {
        body = match body {
            Term::App(function, arg) if matches!(**arg, Term::Var(it) if it == param.0) => function,
            _ => return None,
        };
    }
    for &variable in variables.iter().rev() {
        body = match body {
            Term::TyApp(function, arg) if *arg == Ty::var(variable) => function,
            _ => return None,
        };
    }
    match *body {
        Term::Var(var) => Some(var),
        _ => None,
    }
}

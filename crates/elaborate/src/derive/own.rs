//! A type's own `T.equal`, `T.compare` and `T.show`.

use std::sync::Arc;

use plantain_core::{Head, Subst, Term, Ty, TyKind, TyVar, deep};

use super::build::{boolean, if_tag};
use super::comparison::EQUAL;
use super::instance::{Resolver, Resolving};
use super::{Method, Own, Reason, Refusal};

/// How often constraints may lead to a type that is no smaller before they count as endless.
const MOST_GROWTH: u32 = 200;

impl Resolver<'_> {
    /// The own definition that decides a method, and which method it defines.
    pub fn own(&self, method: Method, ty: Ty) -> Option<(Method, Own)> {
        let defined = self.deriver.own.get(&self.owner(ty)?)?;
        let find = |method| defined.iter().find(|own| own.0 == method);
        find(method).or_else(|| find(Method::Compare).filter(|_| method == Method::Equal)).cloned()
    }

    /// Applies a method to its arguments by calling an own definition.
    pub fn through_own(
        &mut self,
        method: Method,
        ty: Ty,
        (defined, own): (Method, Own),
        args: Vec<Arc<Term>>,
    ) -> Resolving {
        let function = self.instantiate_own(defined, ty, &own)?;
        if let (Method::Show, [place, value, text]) = (method, &args[..]) {
            let (place, shown) = (self.place_for(ty, place), Term::app(function, value.clone()));
            return Ok(Term::apps(self.helper("showOwn"), [place, shown, text.clone()]));
        }
        let result = Term::apps(function, args);
        if method == defined {
            return Ok(result);
        }
        let compared = (result, self.deriver.library.ordering);
        Ok(if_tag(compared, EQUAL, Ty::bool(), boolean(true), boolean(false)))
    }

    /// The own definition at `ty`, with its evidence.
    pub fn instantiate_own(&mut self, method: Method, ty: Ty, own: &Own) -> Resolving {
        let refuse = |reason| Err(Refusal { method, ty, reason });
        let mut found = Vec::new();
        find_arguments(own.subject, ty, &own.vars, &mut found);
        let argument = |var: &TyVar| match found.iter().find(|pair| pair.0 == *var) {
            Some(pair) => pair.1,
            None => Ty::unit().constant(var.kind),
        };
        let arguments: Vec<Ty> = own.vars.iter().map(argument).collect();
        let mut subst = Subst::new(&own.vars, &arguments);
        if subst.apply(own.subject) != ty {
            return refuse(Reason::OwnDoesNotFit(own.def));
        }
        let mut function = Term::ty_apps(Arc::new(Term::Global(own.def)), &arguments);
        for &(needed, of) in &own.needs {
            let of = subst.apply(of);
            if self.growth == MOST_GROWTH {
                return refuse(Reason::Endless(own.def));
            }
            let growth = u32::from(of.size() >= ty.size());
            self.growth += growth;
            let evidence = self.method(needed, of);
            self.growth -= growth;
            function = Term::app(function, evidence?);
        }
        Ok(function)
    }
}

/// Finds what stands in `ty` where `pattern` has one of `vars`. The caller checks the rest.
fn find_arguments(pattern: Ty, ty: Ty, vars: &[TyVar], found: &mut Vec<(TyVar, Ty)>) {
    if !pattern.has_vars() || found.len() == vars.len() {
        return;
    }
    if let Some(&var) = vars.iter().find(|&&var| Ty::var(var) == pattern) {
        if ty.loose() == 0 && ty.kind() == var.kind && found.iter().all(|pair| pair.0 != var) {
            found.push((var, ty));
        }
        return;
    }
    if matches!(pattern.node(), TyKind::App(Head::Var(_), _)) {
        return;
    }
    for (pattern, ty) in children(pattern).into_iter().zip(children(ty)) {
        deep(|| find_arguments(pattern, ty, vars, found));
    }
}

fn children(ty: Ty) -> Vec<Ty> {
    let mut children = Vec::new();
    ty.node().each_child(|child| children.push(child));
    children
}

//! Passing dictionaries: at type abstractions, at type applications, and in types.

use std::sync::Arc;

use super::{Expander, Typed};
use crate::{DefId, Head, Kind, Term, Ty, TyKind, TyVar, deep};

/// The map over argument number `position` of type parameter number `param`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Method {
    pub param: usize,
    pub position: usize,
}

/// All the methods of type parameters of these kinds.
pub fn methods(kinds: impl Iterator<Item = Kind>) -> Vec<Method> {
    let of = |(param, kind): (usize, Kind)| {
        (0..kind.params().len()).map(move |position| Method { param, position })
    };
    kinds.enumerate().flat_map(of).collect()
}

/// The kinds of the run of quantifiers with which a type starts.
pub fn quantifiers(mut ty: Ty) -> Vec<Kind> {
    let mut kinds = Vec::new();
    while let TyKind::Forall(kind, body) = *ty.node() {
        kinds.push(kind);
        ty = body;
    }
    kinds
}

pub fn all_first_order(kinds: &[Kind]) -> bool {
    kinds.iter().all(|&kind| kind == Kind::Type)
}

impl Expander<'_> {
    /// Fresh type variables, each with the parameters for its dictionary.
    pub(super) fn type_params(&mut self, kinds: &[Kind]) -> Vec<TyVar> {
        let params = kinds.iter().map(|&kind| self.supply.ty_var(kind)).collect();
        self.with_dictionaries(params)
    }

    /// The type parameters of a definition, each with fresh parameters for its dictionary.
    pub(super) fn definition_params(&mut self, kinds: &[Kind]) -> Vec<TyVar> {
        let param = |key: (usize, Kind)| {
            *self.own_params.entry(key).or_insert_with(|| self.supply.ty_var(key.1))
        };
        let params = kinds.iter().copied().enumerate().map(param).collect();
        self.with_dictionaries(params)
    }

    fn with_dictionaries(&mut self, params: Vec<TyVar>) -> Vec<TyVar> {
        for &param in params.iter().filter(|param| param.kind != Kind::Type) {
            let methods = param.kind.params().iter().map(|_| self.supply.var()).collect();
            self.dictionaries.insert(param, methods);
        }
        params
    }

    /// A polymorphic value, whose instance at any types `instance` gives.
    pub(super) fn polymorphic(
        &mut self,
        kinds: &[Kind],
        instance: impl FnOnce(&mut Self, &[Ty]) -> Typed,
    ) -> Typed {
        let mut params = self.type_params(kinds);
        let args: Vec<Ty> = params.iter().copied().map(Ty::var).collect();
        let mut body = instance(self, &args);
        let more = quantifiers(body.1);
        let has_dictionaries = !all_first_order(kinds) || !all_first_order(&more);
        if has_dictionaries && !kinds.is_empty() && !more.is_empty() {
            // The run of quantifiers goes on, and its dictionaries come after all of it.
            let more = self.type_params(&more);
            let args: Vec<Ty> = more.iter().copied().map(Ty::var).collect();
            body = self.instantiate(body, &args);
            params.extend(more);
        }
        let methods = methods(params.iter().map(|param| param.kind));
        (self.generalise(&params, &methods, body.0), Ty::foralls(&params, body.1))
    }

    /// Abstracts a term over type parameters, and then over some of their methods.
    pub(super) fn generalise(
        &mut self,
        params: &[TyVar],
        methods: &[Method],
        body: Arc<Term>,
    ) -> Arc<Term> {
        let body = methods.iter().rfold(body, |body, method| {
            let param = params[method.param];
            let ty = self.translated_method_type(param, method.position);
            Term::lam(self.dictionaries[&param][method.position], ty, body)
        });
        Term::ty_lams(params, body)
    }

    /// The type of what [`Self::generalise`] gives.
    pub(super) fn scheme(&mut self, params: &[TyVar], methods: &[Method], body: Ty) -> Ty {
        let body = self.translate(body);
        let body = methods.iter().rfold(body, |body, method| {
            Ty::fun(self.translated_method_type(params[method.param], method.position), body)
        });
        Ty::foralls(params, body)
    }

    /// A type with the dictionaries that its quantifiers bring.
    pub(super) fn translate(&mut self, ty: Ty) -> Ty {
        if !matches!(ty.node(), TyKind::Forall(..) | TyKind::Fun(..)) {
            return ty;
        }
        if let Some(&known) = self.translated.get(&ty) {
            return known;
        }
        let translated = deep(|| match *ty.node() {
            TyKind::Fun(from, to) => Ty::fun(self.translate(from), self.translate(to)),
            _ => {
                let kinds = quantifiers(ty);
                let (params, args) = self.placeholders(&kinds);
                self.scheme(&params, &methods(kinds.into_iter()), ty.apply_all(&args))
            }
        });
        self.translated.insert(ty, translated);
        translated
    }

    /// Fresh type variables that no term will bind.
    pub(super) fn placeholders(&mut self, kinds: &[Kind]) -> (Vec<TyVar>, Vec<Ty>) {
        let vars: Vec<TyVar> = kinds.iter().map(|&kind| self.supply.ty_var(kind)).collect();
        let types = vars.iter().copied().map(Ty::var).collect();
        (vars, types)
    }

    /// For the second of two arguments: `forall a b b'. (b -> b') -> F a b -> F a b'`.
    pub(super) fn method_type(&mut self, functor: Ty, position: usize) -> Ty {
        let (params, mut from) = self.placeholders(&method_kinds(functor.kind(), position));
        let target = from.pop().expect("the last parameter is the target");
        let mut to = from.clone();
        to[position] = target;
        let mapped = Ty::fun(functor.apply_all(&from), functor.apply_all(&to));
        Ty::foralls(&params, Ty::fun(Ty::arrow(from[position], target), mapped))
    }

    fn translated_method_type(&mut self, var: TyVar, position: usize) -> Ty {
        let ty = self.method_type(Ty::var(var), position);
        self.translate(ty)
    }

    /// Applies a value to some of its run of type arguments, and to their dictionaries.
    pub(super) fn instantiate(&mut self, function: Typed, args: &[Ty]) -> Typed {
        let kinds = quantifiers(function.1);
        if args.is_empty() || all_first_order(&kinds) {
            return (Term::ty_apps(function.0, args), function.1.apply_all(args));
        }
        let (ty, methods) = (function.1, methods(kinds.into_iter()));
        self.share(function, |this, function| this.pass((function, ty), args, &methods))
    }

    /// Mentions a definition at some of its run of type arguments.
    pub(super) fn global(&mut self, id: DefId, args: &[Ty]) -> Typed {
        let (function, ty) = (Arc::new(Term::Global(id)), self.items[id.0 as usize].ty);
        if all_first_order(&quantifiers(ty)) {
            return (Term::ty_apps(function, args), ty.apply_all(args));
        }
        let needs = self.needs(id);
        self.pass((function, ty), args, &needs)
    }

    /// Passes the type arguments and then these methods, abstracting over any types that are lacking.
    fn pass(&mut self, (function, ty): Typed, given: &[Ty], methods: &[Method]) -> Typed {
        self.polymorphic(&quantifiers(ty)[given.len()..], |this, lacking| {
            let args = [given, lacking].concat();
            let methods = methods.iter().map(|it| this.method(args[it.param], it.position));
            (Term::apps(Term::ty_apps(function, &args), methods), ty.apply_all(&args))
        })
    }

    /// The function that maps over one argument of a functor.
    pub(super) fn method(&mut self, functor: Ty, position: usize) -> Arc<Term> {
        let Some(var) = as_var(functor) else {
            return deep(|| self.generated_method(functor, position));
        };
        let method = self.dictionaries[&var][position];
        self.used.insert(method);
        Term::var(method)
    }
}

/// The kinds of a method's type parameters: the functor's arguments, then what one of them becomes.
pub fn method_kinds(functor: Kind, position: usize) -> Vec<Kind> {
    let mut kinds = functor.params();
    kinds.push(kinds[position]);
    kinds
}

/// The variable of which a type is the η-expansion.
pub fn as_var(ty: Ty) -> Option<TyVar> {
    let mut body = ty;
    while let TyKind::Lam(_, inner) = body.node() {
        body = *inner;
    }
    match body.node() {
        TyKind::App(Head::Var(var), _) if Ty::var(*var) == ty => Some(*var),
        _ => None,
    }
}

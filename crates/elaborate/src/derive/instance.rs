//! Decides where a method comes from, and shares each derived one as a definition.
//!
//! Such a definition takes the free variables of its type, and the evidence in scope about them.
//! A nested type would need endlessly many, so a `mu` with indices gets one that takes the indices
//! too, with their methods.

use std::sync::Arc;

use plantain_core::decl::Sort;
use plantain_core::{Base, DeclId, Def, DefId, Head, Program, Role, Term, Ty, TyKind, TyVar, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::build::apply;
use super::{Class, Derived, Deriver, Method, Reason, Refusal, Scope};

pub type Resolving = Result<Arc<Term>, Refusal>;

#[derive(Default)]
pub struct Instances {
    by_key: FxHashMap<Key, Instance>,
    /// For each derived definition, the derived and the users' own definitions that it calls.
    uses: FxHashMap<DefId, Vec<DefId>>,
    /// See [`Resolver::shows_bare`].
    pub bare: FxHashMap<Ty, bool>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    module: u32,
    method: Method,
    /// Of higher kind for a nested type.
    ty: Ty,
    givens: Vec<Assumption>,
}

#[derive(Clone)]
struct Instance {
    def: DefId,
    /// The methods that it takes for each index.
    index_methods: Vec<Method>,
}

/// A method of a type. At a higher kind it holds whenever the arguments have `argument_methods`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Assumption {
    method: Method,
    ty: Ty,
    argument_methods: Vec<Method>,
}

/// Answers one request.
pub struct Resolver<'a> {
    pub deriver: &'a mut Deriver,
    pub program: &'a mut Program,
    module: u32,
    givens: Vec<(Assumption, Arc<Term>)>,
    /// What the term being built calls.
    pub uses: Vec<DefId>,
    pub called: Option<DefId>,
    /// The keys of the definitions added, which end the program's.
    added: Vec<Key>,
    /// How many enclosing own definitions have asked about a type no smaller than theirs.
    pub growth: u32,
}

impl Resolver<'_> {
    pub fn run(
        deriver: &mut Deriver,
        program: &mut Program,
        scope: Scope,
        work: impl FnOnce(&mut Resolver) -> Resolving,
    ) -> Result<Derived, Refusal> {
        let assume = |method, ty| Assumption { method, ty, argument_methods: vec![] };
        let givens =
            scope.givens.iter().map(|it| (assume(it.method, it.ty), it.evidence.clone())).collect();
        let (module, uses, added) = (scope.module, Vec::new(), Vec::new());
        let mut resolver =
            Resolver { deriver, program, module, givens, uses, called: None, added, growth: 0 };
        let term = work(&mut resolver).inspect_err(|_| resolver.forget_after(0))?;
        Ok(Derived { term, called: resolver.called, mentions: resolver.mentions() })
    }

    fn mentions(&mut self) -> Vec<DefId> {
        let (mut mentions, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(def) = self.uses.pop() {
            match self.deriver.instances.uses.get(&def) {
                _ if !seen.insert(def) => {}
                Some(uses) => self.uses.extend(uses),
                None => mentions.push(def),
            }
        }
        mentions
    }

    fn forget_after(&mut self, kept: usize) {
        let instances = &mut self.deriver.instances;
        for key in self.added.drain(kept..) {
            self.program.defs.pop();
            if let Some(instance) = instances.by_key.remove(&key) {
                instances.uses.remove(&instance.def);
            }
        }
    }

    pub fn call(&mut self, method: Method, ty: Ty, args: Vec<Arc<Term>>) -> Resolving {
        Ok(apply(self.method(method, ty)?, args))
    }

    pub fn given(&self, method: Method, ty: Ty) -> Option<Arc<Term>> {
        let found = self.givens.iter().find(|(it, _)| it.method == method && it.ty == ty);
        found.map(|given| given.1.clone())
    }

    pub fn method(&mut self, method: Method, ty: Ty) -> Resolving {
        deep(|| {
            if let Some(function) = self.primitive(method, ty)?.or_else(|| self.given(method, ty)) {
                return Ok(function);
            }
            let refuse = |reason| Err(Refusal { method, ty, reason });
            let owner = self.owner(ty);
            let home = owner.and_then(|owner| self.deriver.opaque.get(&owner));
            match ty.node() {
                TyKind::App(Head::Var(var), args) => self.assumed(method, ty, *var, args),
                _ if Class::Num.methods().contains(&method) => refuse(Reason::NotANumber),
                TyKind::Fun(..) | TyKind::Forall(..) => refuse(Reason::Function),
                TyKind::Base(Base::World) => refuse(Reason::Opaque),
                TyKind::App(Head::Array, args) => {
                    let helper = match method {
                        Method::Equal => "equalArray",
                        Method::Compare => "compareArray",
                        Method::Sample => "sampleArray",
                        _ => "showArray",
                    };
                    self.collection(helper, method, args[0])
                }
                _ if self.own(method, ty).is_some() => self.shared(method, ty, &[]),
                _ if home.is_some_and(|&home| home != self.module) => refuse(Reason::Opaque),
                _ if method == Method::Show && owner == Some(self.deriver.library.list_layer) => {
                    self.collection("showList", method, self.layer_arguments(ty)[0])
                }
                TyKind::App(Head::Mu, args) => self.shared(method, Ty::mu(args[0]), &args[1..]),
                _ => self.shared(method, ty, &[]),
            }
        })
    }

    fn collection(&mut self, helper: &str, method: Method, element: Ty) -> Resolving {
        let helper = Term::ty_apps(self.helper(helper), &[element]);
        Ok(Term::app(helper, self.method(method, element)?))
    }

    /// The `sig` or `data` at the head of a type. A recursive `data` is known by its layer.
    pub fn owner(&self, ty: Ty) -> Option<DeclId> {
        let decls = &self.program.decls;
        let Some((functor, _)) = ty.as_mu() else {
            let TyKind::App(Head::Decl(id), _) = *ty.node() else { return None };
            return (!matches!(decls[id].sort, Sort::Layer { .. })).then_some(id);
        };
        let TyKind::App(Head::Decl(id), ref args) = *under_lambdas(functor).node() else {
            return None;
        };
        let Sort::Layer { recursion } = decls[id].sort else { return None };
        if let Some(&(member, outside)) = self.deriver.members.get(&id) {
            let outside = &args[..outside];
            let is_closed = outside.iter().all(|arg| arg.loose() == 0);
            return (is_closed && member.apply_all(outside) == Ty::mu(functor)).then_some(id);
        }
        let outside = &args[..recursion];
        let is_data = outside.iter().all(|arg| arg.loose() == 0)
            && decls.ty(id).apply_all(outside) == functor;
        is_data.then_some(id)
    }

    fn layer_arguments(&self, data: Ty) -> &'static [Ty] {
        match data.as_mu().map(|(functor, _)| under_lambdas(functor).node()) {
            Some(TyKind::App(_, args)) => args,
            _ => &[],
        }
    }

    /// The method of a variable applied to arguments, if the variable is an index of higher kind.
    fn assumed(&mut self, method: Method, ty: Ty, var: TyVar, args: &[Ty]) -> Resolving {
        let head = Ty::var(var);
        let found = self.givens.iter().find(|(it, _)| it.method == method && it.ty == head);
        let refusal = Refusal { method, ty, reason: Reason::NotGiven };
        let (assumption, evidence) = found.cloned().ok_or(refusal)?;
        let methods = self.methods_of(args, &assumption.argument_methods)?;
        Ok(Term::apps(Term::ty_apps(evidence, args), methods))
    }

    /// The evidence for what [`assumptions`] gives.
    fn methods_of(&mut self, types: &[Ty], methods: &[Method]) -> Result<Vec<Arc<Term>>, Refusal> {
        assumptions(types, methods).iter().map(|wanted| self.prove(wanted)).collect()
    }

    fn prove(&mut self, wanted: &Assumption) -> Resolving {
        let (vars, types) = self.fresh_arguments(wanted.ty);
        let outer = self.givens.len();
        let proof = self.assuming(assumptions(&types, &wanted.argument_methods), |resolver| {
            resolver.method(wanted.method, wanted.ty.apply_all(&types))
        });
        self.givens.truncate(outer);
        Ok(Term::ty_lams(&vars, proof?))
    }

    /// A function of the evidence for some assumptions, which are added to those in scope.
    fn assuming(
        &mut self,
        assumed: Vec<Assumption>,
        body: impl FnOnce(&mut Self) -> Resolving,
    ) -> Resolving {
        let types: Vec<Ty> = assumed.iter().map(|it| self.evidence_type(it)).collect();
        self.function(&types, |resolver, evidence| {
            resolver.givens.extend(assumed.into_iter().zip(evidence));
            body(resolver)
        })
    }

    fn evidence_type(&mut self, assumption: &Assumption) -> Ty {
        let (vars, types) = self.fresh_arguments(assumption.ty);
        let premises = assumptions(&types, &assumption.argument_methods);
        let conclusion = self.implication(&premises, assumption.method, assumption.ty, &types);
        Ty::foralls(&vars, conclusion)
    }

    fn implication(&mut self, premises: &[Assumption], method: Method, ty: Ty, args: &[Ty]) -> Ty {
        let premises: Vec<Ty> = premises.iter().map(|it| self.evidence_type(it)).collect();
        Ty::funs(premises.into_iter(), self.deriver.library.method_type(method, ty.apply_all(args)))
    }

    /// Variables for all the arguments that a type takes.
    fn fresh_arguments(&mut self, ty: Ty) -> (Vec<TyVar>, Vec<Ty>) {
        let vars = ty.kind().params().into_iter().map(|kind| self.program.supply.ty_var(kind));
        vars.map(|var| (var, Ty::var(var))).unzip()
    }

    /// Calls the definition that holds a method of `ty` applied to any indices.
    fn shared(&mut self, method: Method, ty: Ty, indices: &[Ty]) -> Resolving {
        let vars = free_vars(ty);
        let is_relevant = |given: &Assumption| {
            given.ty.has_vars() && free_vars(given.ty).iter().all(|var| vars.contains(var))
        };
        let (givens, evidence): (Vec<_>, Vec<_>) =
            self.givens.iter().filter(|given| is_relevant(&given.0)).cloned().unzip();
        let key = Key { module: self.module, method, ty, givens };
        let instance = match self.deriver.instances.by_key.get(&key) {
            Some(known) => known.clone(),
            None => self.instantiate(&key, &vars)?,
        };
        if self.deriver.instances.uses.get(&instance.def).is_none_or(|uses| !uses.is_empty()) {
            self.uses.push(instance.def);
        }
        let types: Vec<Ty> = vars.into_iter().map(Ty::var).chain(indices.iter().copied()).collect();
        let function = Term::ty_apps(Arc::new(Term::Global(instance.def)), &types);
        let methods = self.methods_of(indices, &instance.index_methods)?;
        Ok(Term::apps(function, evidence.into_iter().chain(methods)))
    }

    /// Adds a definition. An own method met on the way may need more of an index than the method
    /// asked for, as `T.equal [Ord a]` does; then it starts again, and takes that too.
    fn instantiate(&mut self, key: &Key, vars: &[TyVar]) -> Result<Instance, Refusal> {
        let (indices, _) = self.fresh_arguments(key.ty);
        let (kept, mut index_methods) = (self.added.len(), vec![key.method]);
        loop {
            let def = DefId(self.program.defs.len() as u32);
            let instance = Instance { def, index_methods: index_methods.clone() };
            let Err(refusal) = self.define(key, &instance, vars, &indices) else {
                return Ok(instance);
            };
            let is_index = matches!(refusal.ty.node(),
                TyKind::App(Head::Var(var), _) if indices.contains(var));
            if !is_index || index_methods.contains(&refusal.method) {
                return Err(refusal);
            }
            index_methods.push(refusal.method);
            self.forget_after(kept);
        }
    }

    fn define(
        &mut self,
        key: &Key,
        instance: &Instance,
        vars: &[TyVar],
        indices: &[TyVar],
    ) -> Result<(), Refusal> {
        let args: Vec<Ty> = indices.iter().copied().map(Ty::var).collect();
        let (method, subject) = (key.method, key.ty.apply_all(&args));
        let vars = [vars, indices].concat();
        let premises = [key.givens.clone(), assumptions(&args, &instance.index_methods)].concat();
        let ty = Ty::foralls(&vars, self.implication(&premises, method, key.ty, &args));
        let (name, body) = (self.name(method, subject), Arc::new(Term::Tt));
        self.program.defs.push(Def {
            name,
            ty,
            body,
            span: None,
            noinline: false,
            must_fuse: false,
            role: Role::Plain,
        });
        self.deriver.instances.by_key.insert(key.clone(), instance.clone());
        self.added.push(key.clone());

        let outer = (std::mem::take(&mut self.givens), std::mem::take(&mut self.uses));
        let body = self.assuming(premises, |resolver| resolver.implement(method, subject));
        self.givens = outer.0;
        let uses = std::mem::replace(&mut self.uses, outer.1);
        self.program.defs[instance.def.0 as usize].body = Term::ty_lams(&vars, body?);
        self.deriver.instances.uses.insert(instance.def, uses);
        Ok(())
    }

    fn implement(&mut self, method: Method, ty: Ty) -> Resolving {
        let (params, _) = self.deriver.library.signature(method, ty);
        self.function(&params, |resolver, args| {
            if let Some(own) = resolver.own(method, ty) {
                resolver.uses.push(own.1.def);
                return resolver.through_own(method, ty, own, args);
            }
            match method {
                Method::Show => resolver.show(&args[0], (args[1].clone(), ty), args[2].clone()),
                Method::Sample => resolver.sample(ty, &args[0]),
                _ => resolver.comparison(method, ty, &args[0], &args[1]),
            }
        })
    }

    fn name(&self, method: Method, ty: Ty) -> String {
        let subject = match (self.owner(ty), ty.node()) {
            (Some(id), _) | (_, &TyKind::App(Head::Decl(id), _)) => &self.program.decls[id].name,
            (_, TyKind::App(..)) => "Mu",
            (_, TyKind::Sum(..)) => "Sum",
            (_, TyKind::Product(..)) => "Pair",
            (_, TyKind::Unit) => "Unit",
            _ => "Empty",
        };
        format!("derived{method:?}{subject}")
    }
}

/// That each of the types has each of the methods.
fn assumptions(types: &[Ty], methods: &[Method]) -> Vec<Assumption> {
    let about = |ty: Ty, method| {
        let takes_arguments = matches!(ty.node(), TyKind::Lam(..));
        let argument_methods = if takes_arguments { methods.to_vec() } else { vec![] };
        Assumption { method, ty, argument_methods }
    };
    types.iter().flat_map(|&ty| methods.iter().map(move |&method| about(ty, method))).collect()
}

pub fn free_vars(ty: Ty) -> Vec<TyVar> {
    let mut vars = Vec::new();
    ty.collect_vars(&mut vars);
    vars
}

fn under_lambdas(mut ty: Ty) -> Ty {
    while let TyKind::Lam(_, body) = ty.node() {
        ty = *body;
    }
    ty
}

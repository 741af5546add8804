//! The walk over terms. It carries the arguments to which a term is applied, so that a primitive
//! or a lambda that meets them needs no closure.

use std::sync::Arc;

use super::{Expander, Typed};
use crate::{Arm, RecBinding, Term, Ty, TyKind, Var, deep};

/// An argument that has been expanded already.
pub enum Arg {
    Type(Ty),
    Value(Arc<Term>),
}

/// A stack of arguments: the first to be applied is the last.
#[derive(Default)]
pub struct Args(Vec<Arg>);

impl Args {
    pub fn new(types: &[Ty], value: Option<Arc<Term>>) -> Args {
        let types = types.iter().rev().copied().map(Arg::Type);
        Args(value.map(Arg::Value).into_iter().chain(types).collect())
    }

    fn next_type(&mut self) -> Option<Ty> {
        let &Arg::Type(ty) = self.0.last()? else { return None };
        self.0.pop();
        Some(ty)
    }

    pub fn next_types(&mut self) -> Vec<Ty> {
        std::iter::from_fn(|| self.next_type()).collect()
    }

    pub fn next_value(&mut self) -> Option<Arc<Term>> {
        let Arg::Value(value) = self.0.last()? else { return None };
        let value = value.clone();
        self.0.pop();
        Some(value)
    }
}

impl Expander<'_> {
    pub(super) fn term(&mut self, term: &Term) -> Typed {
        self.applied(term, Args::default())
    }

    pub(super) fn instance(&mut self, term: &Term, types: &[Ty]) -> Typed {
        self.applied(term, Args::new(types, None))
    }

    pub(super) fn applied(&mut self, term: &Term, args: Args) -> Typed {
        let depth = self.vars.depth();
        let expanded = deep(|| self.form(term, args));
        self.vars.unwind(depth);
        expanded
    }

    fn form(&mut self, term: &Term, mut args: Args) -> Typed {
        let head = match term {
            Term::App(function, arg) => {
                args.0.push(Arg::Value(self.term(arg).0));
                return self.applied(function, args);
            }
            Term::TyApp(function, ty) => {
                args.0.push(Arg::Type(self.types.apply(*ty)));
                return self.applied(function, args);
            }
            Term::At(span, inner) => {
                let (inner, ty) = self.applied(inner, args);
                let is_var = matches!(*inner, Term::Var(_));
                return (if is_var { inner } else { Arc::new(Term::At(*span, inner)) }, ty);
            }
            Term::Lam(var, ty, body) => {
                let (ty, value) = (self.types.apply(*ty), args.next_value());
                if let Some(value) = value {
                    return self.let_in(*var, ty, value, body, args);
                }
                let var = self.rename(*var, ty);
                let (body, result) = self.term(body);
                return (Term::lam(var, self.translate(ty), body), Ty::fun(ty, result));
            }
            Term::Let(var, ty, value, body) => {
                let (ty, value) = (self.types.apply(*ty), self.term(value).0);
                return self.let_in(*var, ty, value, body, args);
            }
            Term::TyLam(var, body) => {
                let Some(ty) = args.next_type() else { return self.type_lambda(term) };
                self.types.push(*var, ty);
                let expanded = self.applied(body, args);
                self.types.pop();
                return expanded;
            }
            Term::LetRec(bindings, body) => {
                let bindings = self.recursive_bindings(bindings);
                let (body, ty) = self.applied(body, args);
                return (Arc::new(Term::LetRec(bindings, body)), ty);
            }
            Term::Var(var) => {
                let (var, ty) = self.vars.get(*var).expect("the program is well scoped");
                (Term::var(var), ty)
            }
            Term::Global(id) => self.global(*id, &args.next_types()),
            Term::Literal(literal) => (Arc::new(term.clone()), literal.ty()),
            Term::Tt => (Term::con(Ty::unit(), 0, vec![]), Ty::unit()),
            Term::Prim(prim, types, operands) => {
                let types: Vec<Ty> = types.iter().map(|&ty| self.types.apply(ty)).collect();
                let result = prim.types(&types).1;
                let types = types.into_iter().map(|ty| self.translate(ty)).collect();
                (Arc::new(Term::Prim(*prim, types, self.terms(operands))), result)
            }
            Term::Con { ty, tag, fields } => {
                let (ty, fields) = (self.types.apply(*ty), self.terms(fields));
                (self.con(ty, *tag, fields), ty)
            }
            Term::Match { scrutinee, ty, result, arms, default } => {
                let (ty, result) = (self.types.apply(*ty), self.types.apply(*result));
                let expanded = Term::Match {
                    scrutinee: self.term(scrutinee).0,
                    ty,
                    result: self.translate(result),
                    arms: arms.iter().map(|arm| self.arm(ty, arm)).collect(),
                    default: default.as_ref().map(|default| self.term(default).0),
                };
                (Arc::new(expanded), result)
            }
            _ => return self.primitive(term, args),
        };
        self.eliminate(head, args)
    }

    /// Applies a term that has been expanded.
    pub(super) fn eliminate(&mut self, mut function: Typed, mut args: Args) -> Typed {
        while !args.0.is_empty() {
            function = match (args.next_value(), function.1.node()) {
                (Some(arg), &TyKind::Fun(_, result)) => (Term::app(function.0, arg), result),
                (Some(_), _) => unreachable!("the program is well typed"),
                (None, _) => self.instantiate(function, &args.next_types()),
            };
        }
        function
    }

    fn terms(&mut self, terms: &[Arc<Term>]) -> Vec<Arc<Term>> {
        terms.iter().map(|term| self.term(term).0).collect()
    }

    fn type_lambda(&mut self, term: &Term) -> Typed {
        let (mut kinds, mut body) = (Vec::new(), term);
        while let Term::TyLam(var, inner) = body.bare() {
            kinds.push(var.kind);
            body = inner;
        }
        self.polymorphic(&kinds, |this, types| this.instance(term, types))
    }

    fn let_in(&mut self, var: Var, ty: Ty, value: Arc<Term>, body: &Term, args: Args) -> Typed {
        if let Term::Var(same) = *value {
            self.vars.bind(var, (same, ty));
            return self.applied(body, args);
        }
        let var = self.rename(var, ty);
        let (body, result) = self.applied(body, args);
        (Term::bind(var, self.translate(ty), value, body), result)
    }

    fn recursive_bindings(&mut self, bindings: &[RecBinding]) -> Vec<RecBinding> {
        let declare = |binding: &RecBinding| {
            let ty = self.types.apply(binding.ty);
            RecBinding {
                var: self.rename(binding.var, ty),
                ty: self.translate(ty),
                ..binding.clone()
            }
        };
        let mut bindings: Vec<RecBinding> = bindings.iter().map(declare).collect();
        for binding in &mut bindings {
            binding.function = self.term(&binding.function).0;
        }
        bindings
    }

    fn arm(&mut self, ty: Ty, arm: &Arm) -> Arm {
        let depth = self.vars.depth();
        let types = self.program.decls.fields(ty, arm.tag).unwrap_or_default();
        let fields = arm.fields.iter().zip(types).map(|(&var, ty)| self.rename(var, ty)).collect();
        let body = self.term(&arm.body).0;
        self.vars.unwind(depth);
        Arm { tag: arm.tag, fields, body }
    }

    fn rename(&mut self, var: Var, ty: Ty) -> Var {
        let fresh = self.supply.var();
        self.vars.bind(var, (fresh, ty));
        fresh
    }
}

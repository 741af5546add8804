//! Substitution of closed terms and closed types, which therefore captures nothing.

use std::sync::Arc;

use plantain_core::{Arm, RecBinding, Subst, Term, Ty, TyVar, Var, deep};

use super::values::KnownValues;

pub fn terms(body: &Arc<Term>, pairs: &[(Var, Arc<Term>)], known: &KnownValues) -> Arc<Term> {
    Substitution { terms: pairs.to_vec(), ty: None, known, changes: 0 }.term(body)
}

pub fn ty(body: &Arc<Term>, var: TyVar, ty: Ty, known: &KnownValues) -> Arc<Term> {
    let ty = Some(Subst::new(&[var], &[ty]));
    Substitution { terms: Vec::new(), ty, known, changes: 0 }.term(body)
}

struct Substitution<'a> {
    terms: Vec<(Var, Arc<Term>)>,
    ty: Option<Subst>,
    known: &'a KnownValues,
    /// Counts replacements, so that a subterm without any stays shared.
    changes: usize,
}

impl Substitution<'_> {
    fn term(&mut self, term: &Arc<Term>) -> Arc<Term> {
        if let Term::Var(var) = **term
            && let Some((_, value)) = self.terms.iter().rfind(|pair| pair.0 == var)
        {
            self.changes += 1;
            return value.clone();
        }
        if (self.terms.is_empty() && self.ty.is_none()) || self.known.contains(term) {
            return term.clone();
        }
        let before = self.changes;
        let rebuilt = deep(|| self.rebuild(term));
        if self.changes == before { term.clone() } else { Arc::new(rebuilt) }
    }

    fn rebuild(&mut self, term: &Term) -> Term {
        match *term {
            Term::Var(_) | Term::Tt | Term::Global(_) | Term::Literal(_) => term.clone(),
            Term::App(ref function, ref arg) => Term::App(self.term(function), self.term(arg)),
            Term::Lam(var, ty, ref body) => Term::Lam(var, self.ty(ty), self.under(&[var], body)),
            Term::Let(var, ty, ref value, ref body) => {
                Term::Let(var, self.ty(ty), self.term(value), self.under(&[var], body))
            }
            Term::TyLam(var, ref body) => {
                let hidden = self.ty.take_if(|subst| subst.get(var).is_some());
                let body = self.term(body);
                self.ty = self.ty.take().or(hidden);
                Term::TyLam(var, body)
            }
            Term::TyApp(ref function, ty) => Term::TyApp(self.term(function), self.ty(ty)),
            Term::In(functor) => Term::In(self.ty(functor)),
            Term::Unin(functor) => Term::Unin(self.ty(functor)),
            Term::Map { functor, from, to, ref function } => {
                let [functor, from, to] = [functor, from, to].map(|ty| self.ty(ty));
                Term::Map { functor, from, to, function: self.term(function) }
            }
            Term::Fold { functor, carrier, ref algebra } => {
                let [functor, carrier] = [functor, carrier].map(|ty| self.ty(ty));
                Term::Fold { functor, carrier, algebra: self.term(algebra) }
            }
            Term::Fst(a, b) => Term::Fst(self.ty(a), self.ty(b)),
            Term::Snd(a, b) => Term::Snd(self.ty(a), self.ty(b)),
            Term::Inl(a, b) => Term::Inl(self.ty(a), self.ty(b)),
            Term::Inr(a, b) => Term::Inr(self.ty(a), self.ty(b)),
            Term::Fork { from, ref left, ref right } => {
                Term::Fork { from: self.ty(from), left: self.side(left), right: self.side(right) }
            }
            Term::Join { to, ref left, ref right } => {
                Term::Join { to: self.ty(to), left: self.side(left), right: self.side(right) }
            }
            Term::Absurd(ty) => Term::Absurd(self.ty(ty)),
            Term::Prim(prim, ref types, ref operands) => {
                Term::Prim(prim, types.iter().map(|&ty| self.ty(ty)).collect(), self.all(operands))
            }
            Term::Con { ty, tag, ref fields } => {
                Term::Con { ty: self.ty(ty), tag, fields: self.all(fields) }
            }
            Term::Match { ref scrutinee, ty, result, ref arms, ref default } => Term::Match {
                scrutinee: self.term(scrutinee),
                ty: self.ty(ty),
                result: self.ty(result),
                arms: arms.iter().map(|arm| self.arm(arm)).collect(),
                default: default.as_ref().map(|body| self.term(body)),
            },
            Term::LetRec(ref bindings, ref body) => {
                let vars: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
                let bindings = bindings.iter().map(|binding| RecBinding {
                    ty: self.ty(binding.ty),
                    function: self.under(&vars, &binding.function),
                    ..*binding
                });
                Term::LetRec(bindings.collect(), self.under(&vars, body))
            }
            Term::At(span, ref inner) => Term::At(span, self.term(inner)),
        }
    }

    /// Substitutes in the scope of `binders`, which hide the variables of the same name.
    fn under(&mut self, binders: &[Var], body: &Arc<Term>) -> Arc<Term> {
        let hidden: Vec<_> = self.terms.extract_if(.., |pair| binders.contains(&pair.0)).collect();
        let body = self.term(body);
        self.terms.extend(hidden);
        body
    }

    fn arm(&mut self, arm: &Arm) -> Arm {
        Arm { tag: arm.tag, fields: arm.fields.clone(), body: self.under(&arm.fields, &arm.body) }
    }

    fn side(&mut self, (ty, term): &(Ty, Arc<Term>)) -> (Ty, Arc<Term>) {
        (self.ty(*ty), self.term(term))
    }

    fn all(&mut self, terms: &[Arc<Term>]) -> Vec<Arc<Term>> {
        terms.iter().map(|term| self.term(term)).collect()
    }

    fn ty(&mut self, ty: Ty) -> Ty {
        let result = self.ty.as_mut().map_or(ty, |subst| subst.apply(ty));
        self.changes += usize::from(result != ty);
        result
    }
}

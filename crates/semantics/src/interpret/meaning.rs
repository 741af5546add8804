//! The paper's primitives, at every kind, in terms of functions, constructors and matching.
//!
//! The terms built here are only ever run, so the annotations that running ignores are left as `1`.

use std::sync::Arc;

use plantain_core::{Arm, RecBinding, Role, Supply, Term, Ty, Var};

/// What `primitive` stands for, if it is one of the paper's. Any `map` in the result has all of its
/// arguments, and the function that it maps is a variable.
pub fn define(primitive: &Term, supply: &mut Supply) -> Option<Arc<Term>> {
    let mut builder = Builder { supply, operands: Vec::new() };
    let meaning = builder.define(primitive)?;
    let bind = |body, (var, operand)| Term::bind(var, Ty::unit(), operand, body);
    Some(builder.operands.into_iter().rfold(meaning, bind))
}

struct Builder<'a> {
    supply: &'a mut Supply,
    /// The primitive's subterms, which are evaluated before it has an argument.
    operands: Vec<(Var, Arc<Term>)>,
}

impl Builder<'_> {
    fn define(&mut self, primitive: &Term) -> Option<Arc<Term>> {
        let opaque = Ty::unit();
        Some(match *primitive {
            Term::Tt => Term::con(opaque, 0, vec![]),
            Term::Absurd(to) => self.morphism(to, |_, _, x| cases(x, opaque, vec![])),
            Term::In(functor) => {
                let mu = Ty::mu(functor);
                self.morphism(mu, |_, at, x| Term::con(mu.apply_all(at), 0, vec![x]))
            }
            Term::Unin(functor) => {
                let mu = Ty::mu(functor);
                self.morphism(mu, |this, at, x| this.unroll(x, mu.apply_all(at)))
            }
            Term::Inl(left, _) => self.morphism(left, |_, _, x| Term::con(opaque, 0, vec![x])),
            Term::Inr(left, _) => self.morphism(left, |_, _, x| Term::con(opaque, 1, vec![x])),
            Term::Fst(first, _) => self.projection(first, 0),
            Term::Snd(first, _) => self.projection(first, 1),
            Term::Fork { from, ref left, ref right } => {
                let sides = [self.operand(&left.1), self.operand(&right.1)];
                self.morphism(from, |_, at, x| {
                    Term::con(opaque, 0, sides.map(|side| call(side, at, x.clone())).into())
                })
            }
            Term::Join { to, ref left, ref right } => {
                let sides = [self.operand(&left.1), self.operand(&right.1)];
                self.morphism(to, |this, at, x| {
                    let arms = (0..).zip(sides).map(|(tag, side)| {
                        let inner = this.supply.var();
                        Arm { tag, fields: vec![inner], body: call(side, at, Term::var(inner)) }
                    });
                    cases(x, opaque, arms.collect())
                })
            }
            Term::Map { functor, from, to, ref function } => {
                let map = Term::Map { functor, from, to, function: self.operand(function) };
                self.morphism(functor.apply(from), |_, at, x| call(Arc::new(map), at, x))
            }
            Term::Fold { functor, carrier, ref algebra } => {
                let algebra = self.operand(algebra);
                if Ty::mu(functor) == Ty::nat() {
                    self.iterate(algebra)
                } else {
                    self.fold(functor, carrier, algebra)
                }
            }
            _ => return None,
        })
    }

    /// `fold algebra = algebra << map (fold algebra) << unin`.
    fn fold(&mut self, functor: Ty, carrier: Ty, algebra: Arc<Term>) -> Arc<Term> {
        let (fold, mu) = (self.supply.var(), Ty::mu(functor));
        let map = Arc::new(Term::Map { functor, from: mu, to: carrier, function: Term::var(fold) });
        let function = self.morphism(mu, |this, at, x| {
            call(algebra, at, call(map, at, this.unroll(x, mu.apply_all(at))))
        });
        recursive(fold, function, Term::var(fold))
    }

    /// The fold over `Nat`. It makes the same calls as the general one, from a loop.
    fn iterate(&mut self, algebra: Arc<Term>) -> Arc<Term> {
        let [again, left, so_far, fewer] = [(); 4].map(|()| self.supply.var());
        let step = |tag, fields| Term::app(algebra.clone(), Term::con(Ty::unit(), tag, fields));
        let repeat = |times, start| Term::apps(Term::var(again), [times, start]);
        let next = repeat(Term::var(fewer), step(1, vec![Term::var(so_far)]));
        let arms = vec![
            Arm { tag: 0, fields: vec![], body: Term::var(so_far) },
            Arm { tag: 1, fields: vec![fewer], body: next },
        ];
        let body = cases(self.unroll(Term::var(left), Ty::nat()), Ty::unit(), arms);
        let function = Term::lam(left, Ty::unit(), Term::lam(so_far, Ty::unit(), body));
        let start = self.morphism(Ty::nat(), |_, _, count| repeat(count, step(0, vec![])));
        recursive(again, function, start)
    }

    fn projection(&mut self, like: Ty, side: usize) -> Arc<Term> {
        let fields = vec![self.supply.var(), self.supply.var()];
        let arm = Arm { tag: 0, body: Term::var(fields[side]), fields };
        self.morphism(like, |_, _, pair| cases(pair, Ty::unit(), vec![arm]))
    }

    fn unroll(&mut self, value: Arc<Term>, mu: Ty) -> Arc<Term> {
        let layer = self.supply.var();
        cases(value, mu, vec![Arm { tag: 0, fields: vec![layer], body: Term::var(layer) }])
    }

    /// A term of an arrow type at the kind of `like`: it takes that kind's indices, then a value.
    fn morphism(
        &mut self,
        like: Ty,
        body: impl FnOnce(&mut Self, &[Ty], Arc<Term>) -> Arc<Term>,
    ) -> Arc<Term> {
        let kinds = like.kind().params();
        let vars: Vec<_> = kinds.into_iter().map(|kind| self.supply.ty_var(kind)).collect();
        let indices: Vec<Ty> = vars.iter().copied().map(Ty::var).collect();
        let x = self.supply.var();
        Term::ty_lams(&vars, Term::lam(x, Ty::unit(), body(self, &indices, Term::var(x))))
    }

    fn operand(&mut self, term: &Arc<Term>) -> Arc<Term> {
        let var = self.supply.var();
        self.operands.push((var, term.clone()));
        Term::var(var)
    }
}

fn call(morphism: Arc<Term>, indices: &[Ty], value: Arc<Term>) -> Arc<Term> {
    Term::app(Term::ty_apps(morphism, indices), value)
}

fn cases(scrutinee: Arc<Term>, ty: Ty, arms: Vec<Arm>) -> Arc<Term> {
    Arc::new(Term::Match { scrutinee, ty, result: Ty::unit(), arms, default: None })
}

fn recursive(var: Var, function: Arc<Term>, body: Arc<Term>) -> Arc<Term> {
    let binding = RecBinding { var, ty: Ty::unit(), function, role: Role::Fold };
    Arc::new(Term::LetRec(vec![binding], body))
}

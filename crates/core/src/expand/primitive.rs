//! The paper's primitives, each as a constructor, a match or a recursive function.

use std::sync::Arc;

use super::map::{Mapped, Mapping};
use super::term::Args;
use super::{Expander, Typed};
use crate::{RecBinding, Role, Term, Ty, Var, deep};

/// A term of an arrow type whose operands have been evaluated, so that applying it later, or under
/// a lambda, neither repeats work nor reorders it. It is applied at one place only.
struct Morphism<'t> {
    from: Ty,
    to: Ty,
    action: Action<'t>,
}

enum Action<'t> {
    /// A value of the source, which is expanded where it is applied.
    Source(&'t Term),
    Variable(Var),
    /// `in`, `inl` or `inr`.
    Construct(u32),
    /// `unin`, `fst` or `snd`.
    Select(usize),
    Fork(Box<[Morphism<'t>; 2]>),
    /// `\/`, or `absurd` when there are no cases.
    Join(Vec<Morphism<'t>>),
    /// The functor's variable stands for what is mapped.
    Map(Ty, Mapped),
}

/// What has to be evaluated before a morphism can be applied.
enum Binding {
    Value(Var, Typed),
    Fold(Var, Typed),
}

impl Expander<'_> {
    pub(super) fn primitive(&mut self, term: &Term, mut args: Args) -> Typed {
        let mut bindings = Vec::new();
        let morphism = self.prepare(term, &mut bindings);
        let (body, ty) = if let Action::Variable(var) = morphism.action {
            self.eliminate((Term::var(var), Ty::arrow(morphism.from, morphism.to)), args)
        } else {
            let indices = args.next_types();
            match args.next_value() {
                Some(arg) => {
                    let result = self.apply(morphism, &indices, arg);
                    self.eliminate(result, args)
                }
                None => self.function(morphism, &indices),
            }
        };
        let body = bindings.into_iter().rfold(body, |body, binding| match binding {
            Binding::Value(var, (value, ty)) => Term::bind(var, self.translate(ty), value, body),
            Binding::Fold(var, (function, ty)) => {
                let binding =
                    RecBinding { var, ty: self.translate(ty), function, role: Role::Fold };
                Arc::new(Term::LetRec(vec![binding], body))
            }
        });
        (body, ty)
    }

    /// A morphism as a value, at its first few indices.
    fn function(&mut self, morphism: Morphism, given: &[Ty]) -> Typed {
        self.polymorphic(&morphism.from.kind().params()[given.len()..], |this, lacking| {
            let indices = [given, lacking].concat();
            let from = morphism.from.apply_all(&indices);
            this.lambda(from, |this, arg| this.apply(morphism, &indices, arg))
        })
    }

    fn prepare<'t>(&mut self, term: &'t Term, bindings: &mut Vec<Binding>) -> Morphism<'t> {
        let mut ty = |ty: &Ty| self.types.apply(*ty);
        let (from, to, action) = match term {
            Term::In(functor) => {
                let mu = Ty::mu(ty(functor));
                (ty(functor).apply(mu), mu, Action::Construct(0))
            }
            Term::Unin(functor) => {
                let mu = Ty::mu(ty(functor));
                (mu, ty(functor).apply(mu), Action::Select(0))
            }
            Term::Inl(a, b) => (ty(a), Ty::sum(ty(a), ty(b)), Action::Construct(0)),
            Term::Inr(a, b) => (ty(b), Ty::sum(ty(a), ty(b)), Action::Construct(1)),
            Term::Fst(a, b) => (Ty::product(ty(a), ty(b)), ty(a), Action::Select(0)),
            Term::Snd(a, b) => (Ty::product(ty(a), ty(b)), ty(b), Action::Select(1)),
            Term::Absurd(to) => (Ty::empty().constant(to.kind()), ty(to), Action::Join(vec![])),
            Term::Fork { from, left, right } => {
                let (from, a, b) = (ty(from), ty(&left.0), ty(&right.0));
                let sides = [(a, &left.1), (b, &right.1)]
                    .map(|(to, side)| self.operand(side, from, to, bindings));
                (from, Ty::product(a, b), Action::Fork(Box::new(sides)))
            }
            Term::Join { to, left, right } => {
                let (to, a, b) = (ty(to), ty(&left.0), ty(&right.0));
                let cases = [(a, &left.1), (b, &right.1)]
                    .map(|(from, case)| self.operand(case, from, to, bindings));
                (Ty::sum(a, b), to, Action::Join(cases.into()))
            }
            Term::Map { functor, from, to, function } => {
                let (functor, from, to) = (ty(functor), ty(from), ty(to));
                let function = self.variable(function, bindings);
                let var = self.supply.ty_var(from.kind());
                let mapped = Mapped { var, from, to, function };
                let shape = functor.apply(Ty::var(var));
                (functor.apply(from), functor.apply(to), Action::Map(shape, mapped))
            }
            Term::Fold { functor, carrier, algebra } => {
                let (functor, carrier) = (ty(functor), ty(carrier));
                let algebra = self.operand(algebra, functor.apply(carrier), carrier, bindings);
                let go = self.supply.var();
                bindings.push(Binding::Fold(go, self.fold(go, functor, algebra)));
                (Ty::mu(functor), carrier, Action::Variable(go))
            }
            _ => unreachable!("not one of the paper's primitives"),
        };
        Morphism { from, to, action }
    }

    fn operand<'t>(
        &mut self,
        term: &'t Term,
        from: Ty,
        to: Ty,
        bindings: &mut Vec<Binding>,
    ) -> Morphism<'t> {
        let action = match term.bare() {
            bare @ (Term::Fork { .. } | Term::Join { .. }) => {
                return deep(|| self.prepare(bare, bindings));
            }
            bare if self.is_value(bare) => Action::Source(term),
            _ => Action::Variable(self.variable(term, bindings)),
        };
        Morphism { from, to, action }
    }

    /// Whether evaluating a term does nothing.
    fn is_value(&self, term: &Term) -> bool {
        let (mut head, mut is_instance) = (term, false);
        while let Term::TyApp(function, _) = head {
            (head, is_instance) = (function.bare(), true);
        }
        match head {
            Term::Var(_) | Term::TyLam(..) => !is_instance,
            Term::Global(id) => {
                let mut body = self.program[*id].body.bare();
                while let Term::TyLam(_, inner) = body {
                    body = inner.bare();
                }
                matches!(body, Term::Lam(..))
            }
            Term::Lam(..) | Term::In(_) | Term::Unin(_) | Term::Absurd(_) => true,
            Term::Inl(..) | Term::Inr(..) | Term::Fst(..) | Term::Snd(..) => true,
            _ => false,
        }
    }

    fn variable(&mut self, term: &Term, bindings: &mut Vec<Binding>) -> Var {
        let value = self.term(term);
        if let Term::Var(var) = *value.0 {
            return var;
        }
        let var = self.supply.var();
        bindings.push(Binding::Value(var, value));
        var
    }

    /// `go = \@indices. \x. algebra @indices (map go (unin x))`, with the map written out. The
    /// algebra stays a function of its own, so that the optimiser can tell what it does to a layer.
    fn fold(&mut self, go: Var, functor: Ty, algebra: Morphism) -> Typed {
        let (mu, carrier) = (Ty::mu(functor), algebra.to);
        let var = self.supply.ty_var(mu.kind());
        let mapped = Mapped { var, from: mu, to: carrier, function: go };
        self.polymorphic(&mu.kind().params(), |this, indices| {
            let tree = mu.apply_all(indices);
            this.lambda(tree, |this, arg| {
                let shape = functor.apply(Ty::var(var)).apply_all(indices);
                let mut mapping = Mapping::new(vec![mapped]);
                let layer = this.select((arg, tree), 0, mapping.source(shape));
                let layer = this.map(&mut mapping, shape, layer);
                let algebra = match algebra.action {
                    Action::Variable(var) => (Term::var(var), Ty::arrow(algebra.from, algebra.to)),
                    _ => this.function(algebra, &[]),
                };
                this.eliminate(algebra, Args::new(indices, Some(layer)))
            })
        })
    }

    fn apply(&mut self, morphism: Morphism, indices: &[Ty], arg: Arc<Term>) -> Typed {
        let (from, to) = (morphism.from.apply_all(indices), morphism.to.apply_all(indices));
        let result = deep(|| match morphism.action {
            Action::Source(term) => self.applied(term, Args::new(indices, Some(arg))).0,
            Action::Variable(var) => {
                let function = (Term::var(var), Ty::arrow(morphism.from, morphism.to));
                self.eliminate(function, Args::new(indices, Some(arg))).0
            }
            Action::Construct(tag) => self.con(to, tag, vec![arg]),
            Action::Select(index) => self.select((arg, from), index, to),
            Action::Fork(sides) => {
                let pair = |this: &mut Self, arg: Arc<Term>| {
                    let fields = sides.map(|side| this.apply(side, indices, arg.clone()).0);
                    (this.con(to, 0, fields.into()), to)
                };
                self.share((arg, from), pair).0
            }
            Action::Join(cases) => {
                let mut cases = cases.into_iter();
                self.cases((arg, from), to, |this, _, mut fields| {
                    let case = cases.next().expect("a join has a case for each summand");
                    this.apply(case, indices, fields.remove(0)).0
                })
            }
            Action::Map(shape, mapped) => {
                let mut mapping = Mapping::new(vec![mapped]);
                self.map(&mut mapping, shape.apply_all(indices), arg)
            }
        });
        (result, to)
    }

    /// A field of a value whose type has one constructor.
    fn select(&mut self, value: Typed, index: usize, field: Ty) -> Arc<Term> {
        self.cases(value, field, |_, _, mut fields| fields.swap_remove(index))
    }
}

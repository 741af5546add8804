//! The rules of `map`: the paper's 10 to 15, and one for each type former that those leave out.
//!
//! The rule is chosen by the normal form of `F X indices`. Applying `F` first is what takes `map`
//! through a type abstraction. No rule is needed for `0`, which has no values.

use std::iter;
use std::sync::Arc;

use plantain_core::{Head, Subst, Supply, Term, Ty, TyKind, TyVar};

use super::contract::call;
use super::values::{array, constructor, elements};
use super::{Reducer, Rule};
use crate::Stop;

/// A function `from -> to`, and the variable `X` that marks where it is to be applied.
struct Mapping<'a> {
    x: TyVar,
    from: Ty,
    to: Ty,
    function: &'a Arc<Term>,
}

impl Reducer<'_> {
    pub(super) fn map(
        &mut self,
        functor: Ty,
        (from, to): (Ty, Ty),
        function: &Arc<Term>,
        indices: &[Ty],
        value: &Arc<Term>,
    ) -> Result<(Rule, Arc<Term>), Stop> {
        // It never shows in a reduct, so one number serves every step.
        let x = TyVar { id: u32::MAX, kind: from.kind() };
        let mapping = Mapping { x, from, to, function };
        let shape = functor.apply(Ty::var(x)).apply_all(indices);
        let value = value.clone();
        let varies = |types: &[Ty]| types.iter().any(|ty| ty.mentions(x));
        Ok(match *shape.node() {
            TyKind::Unit => (Rule::MapUnit, value),
            _ if !varies(&[shape]) => (Rule::MapConstant, value),
            TyKind::App(Head::Var(_), ref args) if !varies(args) => {
                (Rule::MapIdentity, call(function.clone(), args, value))
            }
            TyKind::App(Head::Var(_), ref args) => {
                let old: Vec<Ty> = args.iter().map(|&arg| mapping.before(arg)).collect();
                let outer = call(function.clone(), &old, value);
                (Rule::MapApplication, mapping.over(to.apply_all(args), outer))
            }
            TyKind::App(Head::Mu, ref args) if !varies(&args[1..]) => {
                (Rule::MapMu, call(mapping.over_mu(args[0], &mut self.supply), &args[1..], value))
            }
            TyKind::App(Head::Array, ref args) => {
                let mapped = elements(&value).into_iter().map(|it| mapping.over(args[0], it));
                (Rule::MapArray, array(mapping.after(args[0]), mapped))
            }
            TyKind::Fun(domain, result) => {
                let param = self.supply.var();
                let body = mapping.over(result, Term::app(value, Term::var(param)));
                (Rule::MapFunction, Term::lam(param, domain, body))
            }
            ref former => {
                let (tag, fields) = constructor(&value)?;
                let rule = match former {
                    TyKind::Product(..) => Rule::MapProduct,
                    TyKind::Sum(..) if tag == 0 => Rule::MapLeft,
                    TyKind::Sum(..) => Rule::MapRight,
                    TyKind::App(Head::Mu, _) => Rule::MapIndex,
                    _ => Rule::MapConstructor,
                };
                let types = self.program.decls.fields(shape, tag);
                let fields = iter::zip(types.ok_or(Stop::Stuck("a non-functor"))?, fields);
                let mapped = fields.map(|(ty, field)| mapping.over(ty, field)).collect();
                (rule, Term::con(mapping.after(shape), tag, mapped))
            }
        })
    }
}

impl Mapping<'_> {
    /// `map[\X. shape] function value`.
    fn over(&self, shape: Ty, value: Arc<Term>) -> Arc<Term> {
        let (functor, function) = (Ty::lam(self.x, shape), self.function.clone());
        Term::app(Arc::new(Term::Map { functor, from: self.from, to: self.to, function }), value)
    }

    /// The action of `mu (G X)` on morphisms: `fold (in << map[\X. G X (mu (G to))] function)`.
    fn over_mu(&self, layer: Ty, supply: &mut Supply) -> Arc<Term> {
        let (source, target) = (self.before(layer), self.after(layer));
        let carrier = Ty::mu(target);
        let vars: Vec<_> =
            carrier.kind().params().into_iter().map(|it| supply.ty_var(it)).collect();
        let indices: Vec<Ty> = vars.iter().copied().map(Ty::var).collect();
        let (node, shape) = (supply.var(), layer.apply(carrier).apply_all(&indices));
        let body = call(Arc::new(Term::In(target)), &indices, self.over(shape, Term::var(node)));
        let algebra = Term::ty_lams(&vars, Term::lam(node, self.before(shape), body));
        Arc::new(Term::Fold { functor: source, carrier, algebra })
    }

    fn before(&self, shape: Ty) -> Ty {
        Subst::new(&[self.x], &[self.from]).apply(shape)
    }

    fn after(&self, shape: Ty) -> Ty {
        Subst::new(&[self.x], &[self.to]).apply(shape)
    }
}

//! A fold over a group, as one recursive function for each of its types.
//!
//! ```text
//! fold (onExpr, onStmt)  =  let rec expr = \(in layer). onExpr (layer with expr and stmt mapped over it)
//!                               and stmt = \(in layer). onStmt (likewise);
//!                           expr
//! ```
//!
//! It equals the nested folds that Bekić's lemma gives, and builds nothing between them.

use std::sync::Arc;

use plantain_core::{Arm, RecBinding, Role, Subst, Term, Ty, TyKind, TyVar, Var};

use super::{Emitted, Emitter, cases};
use crate::termination::Expr as Outline;
use crate::tree::GroupFold;
use crate::types::Body;

/// One type of the group, at the kind of the fold.
struct Member {
    ty: Ty,
    carrier: Ty,
    /// Stands for it in `layer`, and in those of the others.
    marker: TyVar,
    layer: Ty,
    function: Var,
}

impl Emitter<'_, '_> {
    pub(super) fn group_fold(&mut self, fold: &GroupFold) -> Emitted {
        let (members, own) = self.members(fold);
        let vars = self.cx.core_variables(&fold.algebras.indices.borrow().variables);
        let indices: Vec<Ty> = vars.iter().copied().map(Ty::var).collect();
        let Emitted { term, outline } = self.emit(fold.algebras.body);

        // A tuple that is written out is never built.
        let (mut lets, mut rest, mut bindings) =
            (Vec::new(), (term, self.cx.core(fold.ty)), Vec::new());
        for (position, member) in members.iter().enumerate() {
            let mut named = |emitter: &mut Self, (term, ty): (Arc<Term>, Ty)| {
                let var = emitter.var();
                lets.push((var, Ty::foralls(&vars, ty), Term::ty_lams(&vars, term)));
                Term::ty_apps(Term::var(var), &indices)
            };
            let algebra = match (&*rest.0.clone(), rest.1.node()) {
                (Term::Con { fields, .. }, &TyKind::Product(first, others)) => {
                    rest = (fields[1].clone(), others);
                    (fields[0].clone(), first)
                }
                (_, &TyKind::Product(first, others)) if position + 1 < members.len() => {
                    let tuple = named(self, rest.clone());
                    rest = (Term::app(Arc::new(Term::Snd(first, others)), tuple.clone()), others);
                    (Term::app(Arc::new(Term::Fst(first, others)), tuple), first)
                }
                _ => rest.clone(),
            };
            let (algebra, value) = (named(self, algebra), self.var());
            let body = Term::app(algebra, self.map_layer(&members, member, &indices, value));
            bindings.push(RecBinding {
                var: member.function,
                ty: Ty::arrow(member.ty, member.carrier),
                function: Term::ty_lams(
                    &vars,
                    Term::lam(value, member.ty.apply_all(&indices), body),
                ),
                role: Role::Fold,
            });
        }
        let at = self.cx.core(fold.value).as_mu().map_or(&[][..], |mu| mu.1);
        let term =
            Arc::new(Term::LetRec(bindings, Term::ty_apps(Term::var(members[own].function), at)));
        let term =
            lets.into_iter().rfold(term, |body, (var, ty, value)| Term::bind(var, ty, value, body));
        Emitted { term: self.located(fold.span, term), outline: Outline::Other(vec![outline]) }
    }

    /// The group, and the position in it of the type that is folded.
    fn members(&mut self, fold: &GroupFold) -> (Vec<Member>, usize) {
        let types = &mut self.cx.types;
        let (id, args) = types.as_member(fold.value).expect("inference has found the group");
        let (Some(group), &Body::Recursive { outside, .. }) =
            (types[id].group.clone(), &types[id].body)
        else {
            unreachable!("a member of a group is recursive");
        };
        let markers: Vec<_> = group.iter().map(|_| types.new_variable("X", fold.kind)).collect();
        let layer_args = [&args[..outside], &types.variables(&markers)].concat();
        let markers = self.cx.core_variables(&markers);
        let member = |((&id, &carrier), marker): ((&_, &_), TyVar)| {
            let types = &mut self.cx.types;
            let (ty, layer) = (
                types.apply_named(id, &args[..outside]),
                types.apply_named(types.layer_of(id), &layer_args),
            );
            let [ty, carrier, layer] =
                [ty, carrier, layer].map(|it| self.cx.core_at(it, fold.kind));
            Member { ty, carrier, marker, layer, function: self.cx.program.supply.var() }
        };
        let carriers = fold.carriers.borrow();
        let members = group.iter().zip(&*carriers).zip(markers).map(member).collect();
        (members, group.iter().position(|&it| it == id).unwrap_or(0))
    }

    /// The layer of `value`, with each child folded.
    fn map_layer(
        &mut self,
        members: &[Member],
        member: &Member,
        indices: &[Ty],
        value: Var,
    ) -> Arc<Term> {
        let filled = |ty: Ty, folded: usize, open: usize| {
            let filling = |(at, it): (usize, &Member)| {
                (it.marker, if at < folded { it.carrier } else { it.ty })
            };
            let fillings = members.iter().enumerate().filter(|it| it.0 != open).map(filling);
            Subst::from_iter(fillings).apply(ty)
        };
        let (layer, count) = (member.layer.apply_all(indices), members.len());
        let (ty, result) = (filled(layer, 0, count), filled(layer, count, count));
        let mut arms = Vec::new();
        for tag in 0..self.cx.program.decls.constructor_count(layer).unwrap_or(0) {
            let types = self.cx.program.decls.fields(layer, tag).unwrap_or_default();
            let fields: Vec<Var> = types.iter().map(|_| self.var()).collect();
            let map = |(&var, &field): (&Var, &Ty)| {
                let mentioned = members.iter().enumerate().filter(|it| field.mentions(it.1.marker));
                mentioned.fold(Term::var(var), |value, (at, child)| {
                    let functor = Ty::lam(child.marker, filled(field, at, at));
                    let function = Term::var(child.function);
                    Term::app(
                        Arc::new(Term::Map {
                            functor,
                            from: child.ty,
                            to: child.carrier,
                            function,
                        }),
                        value,
                    )
                })
            };
            let body = Term::con(result, tag, fields.iter().zip(&types).map(map).collect());
            arms.push(Arm { tag, fields, body });
        }
        let inner = self.var();
        let rebuilt = Term::Match { scrutinee: Term::var(inner), ty, result, arms, default: None };
        cases(
            Term::var(value),
            member.ty.apply_all(indices),
            result,
            [(vec![inner], Arc::new(rebuilt))],
        )
    }
}

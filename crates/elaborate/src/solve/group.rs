//! Ties a tuple of algebras to the group of the value that is folded.

use std::cell::RefCell;
use std::rc::Rc;

use plantain_syntax::Span;

use super::{Cause, Fold, Outcome};
use crate::infer::Checker;
use crate::types::{Body, Kind, Sort, Type, Whnf};

pub(crate) struct GroupFold {
    /// Its carrier is that of the value's own type, and its algebra's `to` is the whole tuple.
    pub fold: Fold,
    /// How many algebras there are, if the text shows it.
    pub written: Option<usize>,
    pub carriers: Rc<RefCell<Vec<Type>>>,
}

impl Checker<'_, '_> {
    pub(super) fn find_group(&mut self, goal: &GroupFold, span: Span) -> Outcome {
        let (fold, types) = (&goal.fold, &mut self.cx.types);
        let Some((id, args)) = types.as_member(fold.value) else {
            return match types.whnf(fold.value) {
                Whnf::Meta(..) => Outcome::Stuck(None),
                Whnf::Error => self.abandon(&[fold.result, fold.algebra.to]),
                _ => Outcome::Failed,
            };
        };
        let (Some(group), &Body::Recursive { outside, .. }) =
            (types[id].group.clone(), &types[id].body)
        else {
            return Outcome::Failed;
        };
        let kinds = types.params(types[id].kind);
        let kind = types.arrows(&kinds[outside..], Kind::TYPE);
        if types.partial_member(id).is_some()
            || group.iter().any(|&member| types.is_hidden(member))
            || goal.written.is_some_and(|count| count != group.len())
            || !types.unify_kinds(fold.kind, kind)
        {
            return Outcome::Failed;
        }
        // No carrier may mention the indices, which it takes as arguments.
        let before = fold.algebra.indices.borrow().birth.before();
        let carrier =
            |&member| if member == id { fold.carrier } else { types.fresh_at(kind, before) };
        let carriers: Vec<Type> = group.iter().map(carrier).collect();
        let indices = self.all_indices(&fold.algebra);
        let types = &mut self.cx.types;
        if !indices.is_empty() {
            types.mark_carrier(fold.carrier);
        }
        let mut algebras = Vec::new();
        for (&member, &carrier) in group.iter().zip(&carriers) {
            let layer = types.apply_named(
                types.layer_of(member),
                &[&args[..outside], &carriers, &indices].concat(),
            );
            let result = types.apply(carrier, &indices);
            algebras.push(types.function(layer, result));
        }
        let tuple = algebras.into_iter().rev().reduce(|rest, first| types.product(first, rest));
        let result = types.apply(fold.carrier, &args[outside..]);
        goal.carriers.replace(carriers);
        self.expect(result, fold.result, span, Cause::Carrier);
        self.expect(fold.algebra.to, tuple.unwrap_or(Type::UNIT), fold.algebra.span, Cause::Plain);
        Outcome::Solved
    }

    /// The member of a group that has this layer, whatever stands for the members in it.
    pub(super) fn member_with_layer(&mut self, layer: Type) -> Option<Type> {
        let types = &mut self.cx.types;
        let (id, mut args) = types.as_named(layer)?;
        let of = types.layer_owner(id)?;
        let Sort::Layer { outside, .. } = types.nominal(id)?.sort else { return None };
        args.drain(outside..outside + types[of].group.as_ref()?.len());
        Some(types.apply_named(of, &args))
    }
}

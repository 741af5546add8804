//! Notices a recursion whose copies would never repeat.

use plantain_core::flat::FnId;

use super::{Key, Shape};
use crate::analysis::types::is_variable;
use crate::optimiser::{Mark, Optimiser, Origin};

/// How many ever larger types prove growth in a function whose text does not show it.
const PATIENCE: usize = 6;

/// How many ever larger closures do, when none is seen to capture an earlier one.
const CLOSURE_PATIENCE: usize = 2;

/// Compares a new key with those of the copies that led to it, and freezes what has grown: types
/// for good, and closures in `marks`, for this call. Returns whether it froze anything.
pub fn freeze(optimiser: &mut Optimiser, key: &Key, marks: &mut [Mark]) -> bool {
    let traits = &optimiser[key.base].traits;
    let is_large = key.types.iter().any(|ty| ty.size() > 200);
    let is_closed = key.types.is_empty() && key.shapes.iter().all(Option::is_none);
    // Out of fuel, only types and evidence are specialised, and the search is long.
    let is_idle = optimiser.fuel <= 0 && !traits.types_may_grow && !is_large;
    if is_closed || is_idle || !(traits.recursive || is_large) {
        return false;
    }
    let patience = if traits.types_may_grow { 1 } else { PATIENCE };
    let earlier: Vec<(FnId, &Key)> = (optimiser
        .ancestors()
        .flat_map(|id| optimiser.ingredients(id)))
    .filter_map(|id| match &optimiser[id].origin {
        Origin::Instance(old)
            if old.base == key.base && old.shapes.iter().flatten().all(Shape::is_closure) =>
        {
            Some((id, &**old))
        }
        _ => None,
    })
    .collect();

    let grown_types: Vec<usize> = (0..key.types.len())
        .filter(|&position| {
            let sizes = earlier.iter().map(|(_, old)| old.types[position].size());
            !optimiser[key.base].frozen_types[position]
                && steps_up(key.types[position].size(), sizes) >= patience
        })
        .collect();

    // A copy for a mere variable is the general one already, and would become a call of itself.
    let outgrown: Vec<(FnId, usize)> = (earlier.iter())
        .flat_map(|&(id, old)| {
            let special = grown_types.iter().filter(|&&it| !is_variable(old.types[it]));
            special.map(move |&it| (id, it))
        })
        .collect();

    let (mut regrets, mut has_grown) = (Vec::new(), !grown_types.is_empty());
    for (param, shape) in key.shapes.iter().enumerate() {
        let Some(shape) = shape else { continue };
        let sizes =
            earlier.iter().filter_map(|(_, old)| old.shapes[param].as_ref().map(Shape::size));
        if steps_up(shape.size(), sizes) >= CLOSURE_PATIENCE {
            (marks[param], has_grown) = (Mark::Frozen, true);
        }
        let wrapped = |(_, old): &&(FnId, &Key)| {
            old.shapes[param].as_ref().is_some_and(|old| shape.wraps(old))
        };
        regrets.extend(earlier.iter().filter(wrapped).map(|&(id, _)| (id, param)));
    }

    grown_types.iter().for_each(|&position| optimiser[key.base].frozen_types[position] = true);
    for &(id, param) in &regrets {
        marks[param] = Mark::Frozen;
        regret(optimiser, id, Regret::Param(param));
    }
    for (id, position) in outgrown {
        regret(optimiser, id, Regret::Type(position));
    }
    has_grown || !regrets.is_empty()
}

/// How many times the size has gone up on the way to `size`, given the earlier ones, latest first.
fn steps_up(mut size: u32, earlier: impl Iterator<Item = u32>) -> usize {
    let is_step = |&old: &u32| {
        let is_smaller = old < size;
        size = size.min(old);
        is_smaller
    };
    earlier.filter(is_step).count()
}

/// What a copy should not have been specialised to, by position in its base.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Regret {
    Type(usize),
    Param(usize),
}

/// Later calls pass this copy by. If it is still being optimised, it becomes a call of the general one.
fn regret(optimiser: &mut Optimiser, id: FnId, regret: Regret) {
    let entry = &mut optimiser[id];
    if !entry.regrets.contains(&regret) {
        entry.regrets.push(regret);
    }
}

/// Freezes the closures that an existing copy has come to regret. Returns whether there were any.
pub fn heed(regrets: &[Regret], marks: &mut [Mark]) -> bool {
    let mut changed = false;
    for regret in regrets {
        if let Regret::Param(param) = *regret {
            changed |= marks[param] == Mark::Free;
            marks[param] = marks[param].max(Mark::Frozen);
        }
    }
    changed
}

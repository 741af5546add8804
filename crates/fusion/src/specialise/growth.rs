//! Notices a recursion whose copies would never repeat.

use plantain_core::flat::FnId;

use super::Key;
use crate::optimiser::{Optimiser, Origin, Status};

/// How many ever larger types prove growth in a function whose text does not show it.
const PATIENCE: usize = 6;

/// Compares a new key with those of the copies that led to it, and freezes what has grown: types
/// for good, and closures in `frozen`, for this call. Returns whether it froze anything.
pub fn freeze(optimiser: &mut Optimiser, key: &Key, frozen: &mut [bool]) -> bool {
    let traits = &optimiser[key.base].traits;
    let is_large = key.types.iter().any(|ty| ty.size() > 200);
    let is_closed = key.types.is_empty() && key.shapes.iter().all(Option::is_none);
    if is_closed || !(traits.recursive || is_large) {
        return false;
    }
    let patience = if traits.types_may_grow { 1 } else { PATIENCE };
    let earlier: Vec<(FnId, &Key)> = (optimiser.ancestors())
        .filter_map(|id| match &optimiser[id].origin {
            Origin::Instance(old) if old.base == key.base => Some((id, &**old)),
            _ => None,
        })
        .collect();

    let grown_types: Vec<usize> = (0..key.types.len())
        .filter(|&position| {
            let mut size = key.types[position].size();
            let smaller = earlier.iter().map(|(_, old)| old.types[position].size());
            let steps = smaller.filter(|&old| {
                let is_smaller = old < size;
                size = size.min(old);
                is_smaller
            });
            !optimiser[key.base].frozen_types[position] && steps.count() >= patience
        })
        .collect();

    let outgrown: Vec<(FnId, usize)> =
        earlier.iter().flat_map(|&(id, _)| grown_types.iter().map(move |&it| (id, it))).collect();

    let mut regrets = Vec::new();
    for (param, shape) in key.shapes.iter().enumerate() {
        let Some(shape) = shape else { continue };
        let wrapped = |(_, old): &&(FnId, &Key)| {
            old.shapes[param].as_ref().is_some_and(|old| shape.wraps(old))
        };
        regrets.extend(earlier.iter().filter(wrapped).map(|&(id, _)| (id, param)));
    }

    grown_types.iter().for_each(|&position| optimiser[key.base].frozen_types[position] = true);
    for &(id, param) in &regrets {
        frozen[param] = true;
        regret(optimiser, id, Regret::Param(param));
    }
    for (id, position) in outgrown {
        regret(optimiser, id, Regret::Type(position));
    }
    !grown_types.is_empty() || !regrets.is_empty()
}

/// What a copy should not have been specialised to, by position in its base.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Regret {
    Type(usize),
    Param(usize),
}

/// A copy that is still being optimised can give way to the general one, rather than be a second.
fn regret(optimiser: &mut Optimiser, id: FnId, regret: Regret) {
    let entry = &mut optimiser[id];
    if entry.status == Status::Busy && !entry.regrets.contains(&regret) {
        entry.regrets.push(regret);
    }
}

/// Freezes the closures that an existing copy has come to regret. Returns whether there were any.
pub fn heed(regrets: &[Regret], frozen: &mut [bool]) -> bool {
    let mut changed = false;
    for regret in regrets {
        if let Regret::Param(param) = *regret {
            changed |= !std::mem::replace(&mut frozen[param], true);
        }
    }
    changed
}

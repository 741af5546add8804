//! Notices a recursion whose copies would never repeat, and generalises it.
//!
//! ```text
//! loop k, loop (wrap k), loop (wrap (wrap k)), ..   ==>   one `loop`, with `k` as a parameter
//! ```
//!
//! The test stands in for the homeomorphic embedding of Sørensen and Glück, *An Algorithm of
//! Generalization in Positive Supercompilation* (1995).

use plantain_core::flat::FnId;

use super::{CallPattern, Key};
use crate::analysis::types::is_variable;
use crate::budget::Budget;
use crate::limits::{CLOSURE_PATIENCE, LARGE_TYPE, TYPE_PATIENCE};
use crate::table::{Mark, Origin, Table};

/// Compares a new key with those of the copies that led to it, and freezes what has grown: types
/// for good, and closures in `marks`, for this call. Returns whether it froze anything.
pub fn freeze(table: &mut Table, budget: &Budget, key: &Key, marks: &mut [Mark]) -> bool {
    let traits = table[key.base].traits();
    let is_large = key.types.iter().any(|ty| ty.size() > LARGE_TYPE);
    let is_closed = key.types.is_empty() && key.patterns.iter().all(Option::is_none);
    // Out of fuel, only types and evidence are specialised, and the search is long.
    let is_idle = !budget.has_fuel() && !traits.types_may_grow && !is_large;
    if is_closed || is_idle || !(traits.recursive || is_large) {
        return false;
    }
    let patience = if traits.types_may_grow { 1 } else { TYPE_PATIENCE };
    let earlier: Vec<(FnId, &Key)> = (table.ancestors(budget).flat_map(|id| table.ingredients(id)))
        .filter_map(|id| match table[id].origin() {
            Origin::Instance(old)
                if old.base == key.base
                    && old.patterns.iter().flatten().all(CallPattern::is_closure) =>
            {
                Some((id, &**old))
            }
            _ => None,
        })
        .collect();

    let grown_types: Vec<usize> = (0..key.types.len())
        .filter(|&position| {
            let sizes = earlier.iter().map(|(_, old)| old.types[position].size());
            !table[key.base].frozen_types()[position]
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

    let (mut generalisations, mut has_grown) = (Vec::new(), !grown_types.is_empty());
    for (param, pattern) in key.patterns.iter().enumerate() {
        let Some(pattern) = pattern else { continue };
        let sizes = earlier
            .iter()
            .filter_map(|(_, old)| old.patterns[param].as_ref().map(CallPattern::size));
        if steps_up(pattern.size(), sizes) >= CLOSURE_PATIENCE {
            (marks[param], has_grown) = (Mark::Frozen, true);
        }
        let wrapped = |(_, old): &&(FnId, &Key)| {
            old.patterns[param].as_ref().is_some_and(|old| pattern.wraps(old))
        };
        generalisations.extend(earlier.iter().filter(wrapped).map(|&(id, _)| (id, param)));
    }

    grown_types.iter().for_each(|&position| table[key.base].freeze_type(position));
    for &(id, param) in &generalisations {
        marks[param] = Mark::Frozen;
        table[id].generalise(Generalisation::Param(param));
    }
    for (id, position) in outgrown {
        table[id].generalise(Generalisation::Type(position));
    }
    has_grown || !generalisations.is_empty()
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
pub enum Generalisation {
    Type(usize),
    Param(usize),
}

/// Freezes the closures that an existing copy should not have been specialised to. Returns whether there were any.
pub fn heed(generalisations: &[Generalisation], marks: &mut [Mark]) -> bool {
    let mut changed = false;
    for generalisation in generalisations {
        if let Generalisation::Param(param) = *generalisation {
            changed |= marks[param] == Mark::Free;
            marks[param] = marks[param].max(Mark::Frozen);
        }
    }
    changed
}

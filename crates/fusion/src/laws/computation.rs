//! `fold a << in = a << map (fold a)`: a recursive function is unfolded on a known constructor.

use plantain_core::Span;
use plantain_core::flat::{FnId, Local, Op};

use crate::Law;
use crate::analysis::types::{is_function, is_structure};
use crate::body::{Call, Values};
use crate::optimiser::Optimiser;

/// The most nodes of a known value that are unfolded over.
const MOST_NODES: u32 = 64;
/// The same, for a function that recurses on one child in several arms, as `filter` does.
const MOST_FORKED_NODES: u32 = 4;
/// The most nodes of a constant that a producer builds, for its consumer to be unfolded over.
const MOST_PRODUCED_NODES: u32 = 16;

pub fn fires(optimiser: &mut Optimiser, values: &Values, call: &Call, site: Option<Span>) -> bool {
    let fires = call.args.iter().enumerate().any(|(param, &arg)| {
        matches!(values.def(arg), Some(Op::Con(..)))
            && is_structure(values.ty(arg))
            && unfolds(optimiser, call.callee, param)
            && is_affordable(optimiser, values, call.callee, param, arg)
    });
    if fires && !optimiser.is_inside_fusion() {
        let consumer = optimiser.name(call.callee);
        optimiser.journal.record(
            Law::Computation,
            site,
            consumer,
            "a known constructor".to_owned(),
        );
    }
    fires
}

/// Whether the function would be unfolded if this parameter's constructor were known.
pub fn unfolds(optimiser: &mut Optimiser, id: FnId, param: usize) -> bool {
    // The other laws are proved by this one, so it stays on inside their work.
    let is_allowed = optimiser.allows(Law::Computation) || optimiser.is_inside_fusion();
    if !is_allowed || !optimiser[id].traits.recursive || optimiser.function(id).about.noinline {
        return false;
    }
    let usage = &optimiser.param_uses(id)[param];
    usage.is_only_matched() && !usage.regrown
}

/// Unfolding around an unknown child lets that child fuse. Over plain data it only unrolls a loop.
fn is_affordable(
    optimiser: &mut Optimiser,
    values: &Values,
    callee: FnId,
    param: usize,
    tree: Local,
) -> bool {
    let most =
        if optimiser.param_uses(callee)[param].forks { MOST_FORKED_NODES } else { MOST_NODES };
    let (mut nodes, mut has_unknown_child) = (0, false);
    let mut pending = vec![tree];
    let mut steps = 0..64 * MOST_NODES;
    while let Some(local) = pending.pop() {
        let ty = values.ty(local);
        match values.def(local) {
            Some(Op::Con(_, fields)) => {
                nodes += u32::from(is_structure(ty));
                pending.extend(fields);
            }
            _ => has_unknown_child |= is_structure(ty) || is_function(ty),
        }
        if nodes > most || steps.next().is_none() {
            return false;
        }
    }
    has_unknown_child
        || nodes == 1
        || (nodes <= MOST_PRODUCED_NODES && optimiser.is_inside_fusion())
        || nodes.saturating_mul(optimiser[callee].traits.weight) <= optimiser.budget.unrolled_size
}

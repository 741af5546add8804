//! `fold a << in = a << map (fold a)`: a recursive function is unfolded on a known constructor.
//!
//! ```text
//! sum (x :: rest)   ==>   x + sum rest
//! ```
//!
//! This is the evaluation rule of Meijer, Fokkinga and Paterson, *Functional Programming with Bananas,
//! Lenses, Envelopes and Barbed Wire* (1991).

use plantain_core::Span;
use plantain_core::flat::{FnId, Local, Op};

use crate::Law;
use crate::analysis::Analyses;
use crate::analysis::types::{is_function, is_structure};
use crate::body::{Call, Values};
use crate::budget::Budget;
use crate::limits;
use crate::report::Journal;
use crate::table::Table;

pub fn fires(
    table: &Table,
    analyses: &mut Analyses,
    budget: &Budget,
    journal: &mut Journal,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> bool {
    let fires = call.args.iter().enumerate().any(|(param, &arg)| {
        matches!(values.def(arg), Some(Op::Con(..)))
            && is_structure(values.ty(arg))
            && unfolds(table, analyses, budget, call.callee, param)
            && is_affordable(table, analyses, budget, values, call.callee, param, arg)
    });
    if fires && !table.is_inside_fusion() {
        let consumer = journal.name_at(table, call.callee, site);
        journal.record(Law::Computation, site, consumer, "a known constructor".to_owned());
    }
    fires
}

/// Whether the function would be unfolded if this parameter's constructor were known.
pub fn unfolds(
    table: &Table,
    analyses: &mut Analyses,
    budget: &Budget,
    id: FnId,
    param: usize,
) -> bool {
    // The other laws are proved by this one, so it stays on inside their work.
    let is_allowed = budget.allows(Law::Computation) || table.is_inside_fusion();
    if !is_allowed || !table[id].traits().recursive || table.function(id).about.noinline {
        return false;
    }
    let usage = &analyses.param_uses(table, id)[param];
    usage.is_only_matched() && !usage.regrown
}

/// Unfolding around an unknown child lets that child fuse. Over plain data it only unrolls a loop.
fn is_affordable(
    table: &Table,
    analyses: &mut Analyses,
    budget: &Budget,
    values: &Values,
    callee: FnId,
    param: usize,
    tree: Local,
) -> bool {
    let most = if analyses.param_uses(table, callee)[param].forks {
        limits::UNFOLDED_FORKED_NODES
    } else {
        limits::UNFOLDED_NODES
    };
    let (mut nodes, mut has_unknown_child) = (0, false);
    let mut pending = vec![tree];
    let mut steps = 0..limits::UNFOLDED_CONSTRUCTORS;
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
        || (nodes <= limits::UNFOLDED_PRODUCED_NODES && table.is_inside_fusion())
        || nodes.saturating_mul(table[callee].traits().weight) <= budget.level.unrolled_size
}

//! The size-change principle (Lee, Jones and Ben-Amram, *The size-change principle for program
//! termination*, 2001): a cycle ends if every endless sequence of its calls would shrink some value
//! endlessly.
//!
//! An endless sequence passes some function again and again. So each function in turn has the loops
//! through it checked, and is then taken out of the cycle.

use rustc_hash::{FxHashMap, FxHashSet};

use super::cycles::{Call, cycles};
use super::parts::Relation;

/// The problem is PSPACE-complete, so after this much work a cycle is refused.
const BUDGET: usize = 5_000_000;

/// For each argument at the end of a path: how it relates to the parameters at its start.
type Change = Vec<Option<Relation>>;

/// Calls of the cycle that can follow each other for ever, if there are any.
pub fn endless<'a>(cycle: &[Call<'a>]) -> Option<Vec<Call<'a>>> {
    let (mut pending, mut spent) = (vec![cycle.to_vec()], 0);
    let mut endless = None;
    while let Some(mut calls) = pending.pop().filter(|_| endless.is_none() || spent <= BUDGET) {
        let Some(start) = calls.first().map(|call| call.caller) else { continue };
        spent += calls.len();
        if let Some(found) = endless_through(start, &calls, &mut spent) {
            // A tighter loop among these calls is the better one to blame.
            pending.clear();
            calls.clone_from(endless.insert(found));
        }
        calls.retain(|call| call.caller != start && call.callee != start);
        pending.extend(cycles(&calls));
    }
    endless
}

fn endless_through<'a>(
    start: usize,
    calls: &[Call<'a>],
    spent: &mut usize,
) -> Option<Vec<Call<'a>>> {
    let mut calls_in: FxHashMap<usize, Vec<Call>> = FxHashMap::default();
    calls.iter().for_each(|call| calls_in.entry(call.caller).or_default().push(*call));
    // Each path is its last call, its change, and the path before it. Shorter ones come first.
    let first =
        calls_in[&start].iter().map(|&call| (call, trimmed(call.usage.relations.clone()), None));
    let mut paths: Vec<(Call, Change, Option<usize>)> = first.collect();
    let (mut seen, mut next) = (FxHashSet::default(), 0);
    while let Some((last, change, _)) = paths.get(next).cloned() {
        if *spent > BUDGET {
            return Some(calls.to_vec());
        }
        if last.callee == start && !shrinks_if_repeated(&change) {
            let path = std::iter::successors(Some(next), |&at| paths[at].2);
            return Some(path.map(|at| paths[at].0).collect());
        }
        for &call in calls_in.get(&last.callee).into_iter().flatten() {
            *spent += 1 + call.usage.relations.len();
            let longer = compose(&change, &call.usage.relations);
            if seen.insert((call.callee, longer.clone())) {
                paths.push((call, longer, Some(next)));
            }
        }
        next += 1;
    }
    None
}

/// Whether following some argument back leads to itself, and shrinks it on the way.
fn shrinks_if_repeated(change: &Change) -> bool {
    (0..change.len()).any(|position| {
        let back = |from: usize| change.get(from).copied().flatten();
        let steps = std::iter::successors(back(position), |step| back(step.parameter));
        let mut is_smaller = false;
        steps.take(change.len()).any(|step| {
            is_smaller |= step.is_smaller;
            is_smaller && step.parameter == position
        })
    })
}

fn compose(first: &Change, second: &[Option<Relation>]) -> Change {
    let through = |later: &Option<Relation>| {
        let later = (*later)?;
        let earlier = (*first.get(later.parameter)?)?;
        Some(Relation { is_smaller: earlier.is_smaller || later.is_smaller, ..earlier })
    };
    trimmed(second.iter().map(through).collect())
}

fn trimmed(mut change: Change) -> Change {
    while change.pop_if(|last| last.is_none()).is_some() {}
    change
}

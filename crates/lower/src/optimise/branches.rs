//! Makes one switch of nested tests of one value, and removes the tests that decide nothing.
//!
//! ```text
//! switch x { 1 => a, _ => b }     =>  switch x { 1 => a, 2 => c, _ => d }
//! b: switch x { 2 => c, _ => d }
//! ```

use rustc_hash::FxHashSet;

use crate::graph::{BlockId, Branch, End, Function};

/// The blocks must be numbered with each branch before its targets. Returns whether any changed.
pub fn simplify_branches(function: &mut Function) -> bool {
    let mut changed = false;
    for id in function.block_ids() {
        if matches!(function[id].end, End::Branch(_))
            && let End::Branch(mut branch) = std::mem::take(&mut function[id].end)
        {
            changed |= absorb_nested(function, &mut branch);
            function[id].end = End::Branch(branch);
        }
    }
    for id in function.block_ids().rev() {
        if let Some(end) = without_needless_cases(function, id) {
            function[id].end = end;
            changed = true;
        }
    }
    changed
}

fn absorb_nested(function: &mut Function, outer: &mut Branch) -> bool {
    let (on, test) = (outer.on, outer.test);
    let nested = |block: BlockId| match &function[block].end {
        End::Branch(inner) if function[block].insts.is_empty() => {
            ((inner.on, inner.test) == (on, test)).then_some(inner)
        }
        _ => None,
    };
    let mut absorbed = Vec::new();
    let mut decided: Option<FxHashSet<u64>> = None;
    while let Some(default) = outer.default
        && let Some(inner) = nested(default)
    {
        let decided = decided.get_or_insert_with(|| outer.cases.iter().map(|it| it.0).collect());
        outer.cases.extend(inner.cases.iter().filter(|case| decided.insert(case.0)));
        outer.default = inner.default;
        absorbed.push(default);
    }
    outer.cases.retain_mut(|(value, target)| {
        while let Some(inner) = nested(*target) {
            absorbed.push(*target);
            let Some(next) = inner.target(*value) else { return false };
            *target = next;
        }
        true
    });
    outer.cases.sort_unstable();
    absorbed.iter().for_each(|&block| function[block].end = End::Unreachable);
    !absorbed.is_empty()
}

/// A better end for a block, if it is a branch with impossible targets, or with all alike.
fn without_needless_cases(function: &Function, id: BlockId) -> Option<End> {
    let End::Branch(branch) = &function[id].end else { return None };
    let is_possible = |target: &BlockId| {
        !function[*target].insts.is_empty() || function[*target].end != End::Unreachable
    };
    let all = function[id].end.successors();
    let possible: Vec<BlockId> = all.iter().copied().filter(is_possible).collect();
    let Some(&first) = possible.first() else { return Some(End::Unreachable) };
    let is_like_first = |&target: &BlockId| {
        function[target].insts.is_empty()
            && !matches!(function[target].end, End::Branch(_))
            && function[target].end == function[first].end
    };
    if possible.len() == 1 || possible.iter().all(is_like_first) {
        return Some(End::Jump(first, Vec::new()));
    }
    (possible.len() < all.len()).then(|| {
        let cases = branch.cases.iter().copied().filter(|case| is_possible(&case.1)).collect();
        End::Branch(Branch { cases, default: branch.default.filter(is_possible), ..*branch })
    })
}

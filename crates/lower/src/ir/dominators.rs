//! Dominance, by the iteration of Cooper, Harvey and Kennedy.

use super::{BlockId, Function};

/// Answers in constant time whether every path to one block passes through another.
pub struct Dominators {
    /// For each block that can be reached, the stretch that it and all it dominates take up in a
    /// preorder of the dominator tree.
    spans: Vec<std::ops::Range<usize>>,
}

impl Dominators {
    /// `order` is the function's reverse postorder.
    pub fn new(function: &Function, order: &[BlockId]) -> Self {
        let parents = immediate_dominators(function, order);
        let mut sizes = vec![1; order.len()];
        for rank in (1..order.len()).rev() {
            sizes[parents[rank]] += sizes[rank];
        }
        let mut spans = vec![0..0; function.blocks.len()];
        let mut next_child = vec![0; order.len()];
        for (rank, block) in order.iter().enumerate() {
            let start = next_child[parents[rank]];
            next_child[parents[rank]] += sizes[rank];
            next_child[rank] = start + 1;
            spans[block.index()] = start..start + sizes[rank];
        }
        Dominators { spans }
    }

    /// Every block that can be reached dominates itself.
    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        self.spans[above.index()].contains(&self.spans[below.index()].start)
    }
}

/// Blocks are named by their rank in `order`. The entry is its own dominator.
fn immediate_dominators(function: &Function, order: &[BlockId]) -> Vec<usize> {
    let mut ranks = vec![0; function.blocks.len()];
    for (rank, block) in order.iter().enumerate() {
        ranks[block.index()] = rank;
    }
    let mut predecessors = vec![Vec::new(); order.len()];
    for (rank, block) in order.iter().enumerate() {
        for successor in function[*block].end.successors() {
            predecessors[ranks[successor.index()]].push(rank);
        }
    }

    const UNKNOWN: usize = usize::MAX;
    let mut parents = vec![UNKNOWN; order.len()];
    parents[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for rank in 1..order.len() {
            // Taking the deepest first climbs a long chain of predecessors once, not once for each.
            let known =
                predecessors[rank].iter().rev().copied().filter(|it| parents[*it] != UNKNOWN);
            let common = known.reduce(|mut left, mut right| {
                while left != right {
                    if left > right {
                        left = parents[left];
                    } else {
                        right = parents[right];
                    }
                }
                left
            });
            let common = common.expect("a block comes after one of its predecessors");
            changed |= std::mem::replace(&mut parents[rank], common) != common;
        }
    }
    parents
}

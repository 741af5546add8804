//! The control flow of one function.

use std::collections::hash_map::Entry;
use std::hash::Hash;

use plantain_core::digraph::DominatorTree;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BlockId, End, EntityRef, Function, Test, Var};
use crate::layout::VariantId;

pub struct Flow {
    /// The blocks that can be reached, in a preorder of the dominator tree. Only the edges that
    /// close a loop point backwards.
    pub order: Vec<BlockId>,
    predecessors: Vec<Vec<BlockId>>,
    facts: Vec<Option<Fact>>,
    tree: DominatorTree,
}

/// What a branch has found out, on the way to one of its targets.
#[derive(Clone, Copy)]
pub struct Fact {
    pub on: Var,
    pub test: Test,
    pub value: u64,
}

impl Flow {
    pub fn new(function: &Function) -> Flow {
        let successors = function.successors();
        let tree = DominatorTree::new(&successors, 0);
        let order: Vec<_> = tree.order.iter().map(|&index| BlockId(index as u32)).collect();
        let mut predecessors = vec![Vec::new(); successors.len()];
        let mut facts = vec![None; successors.len()];
        for &block in &order {
            successors[block.index()].iter().for_each(|&next| predecessors[next].push(block));
            if let End::Branch(branch) = &function[block].end {
                branch.facts().for_each(|(target, fact)| facts[target.index()] = Some(fact));
            }
        }
        Flow { order, predecessors, facts, tree }
    }

    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block.index()]
    }

    /// What holds in a block that one case of a branch leads to.
    pub fn fact(&self, block: BlockId) -> Option<Fact> {
        self.facts[block.index()]
    }

    /// The variable whose variant a branch to the block has found.
    pub fn matched(&self, block: BlockId) -> Option<(Var, VariantId)> {
        let Fact { on, test: Test::Variant(family), value } = self.fact(block)? else {
            return None;
        };
        Some((on, VariantId { family, number: value as u32 }))
    }

    pub fn dominates(&self, above: BlockId, below: BlockId) -> bool {
        self.tree.dominates(above.index(), below.index())
    }

    /// The blocks that one dominates, itself first.
    pub fn below(&self, top: BlockId) -> impl Iterator<Item = BlockId> {
        self.order[self.tree.spans[top.index()].clone()].iter().copied()
    }

    pub fn dominator(&self, block: BlockId) -> BlockId {
        BlockId(self.tree.parents[block.index()] as u32)
    }

    /// The block's place in `order`.
    pub fn rank(&self, block: BlockId) -> usize {
        self.tree.spans[block.index()].start
    }

    pub fn is_loop_header(&self, block: BlockId) -> bool {
        self.predecessors(block).last().is_some_and(|&last| self.rank(last) >= self.rank(block))
    }

    /// The blocks, in order, of the loop that starts here, if it has no other way in and at most so
    /// many.
    pub fn loop_body(&self, header: BlockId, limit: usize) -> Option<Vec<BlockId>> {
        if !self.is_loop_header(header) {
            return None;
        }
        let mut body = FxHashSet::from_iter([header]);
        let mut pending = self.predecessors(header).to_vec();
        pending.retain(|&from| self.rank(from) >= self.rank(header));
        while let Some(block) = pending.pop() {
            if body.len() > limit || !self.dominates(header, block) {
                return None;
            } else if body.insert(block) {
                pending.extend(self.predecessors(block));
            }
        }
        let mut body = Vec::from_iter(body);
        body.sort_unstable_by_key(|&block| self.rank(block));
        Some(body)
    }

    /// What each jump to a block passes for one of its parameters.
    pub fn incoming<'a>(
        &'a self,
        function: &'a Function,
        block: BlockId,
        param: usize,
    ) -> impl Iterator<Item = Var> + 'a {
        self.predecessors(block).iter().map(move |&from| function[from].end.operands()[param])
    }
}

/// A table whose entries hold in the blocks that theirs dominates. It must be used in the order of
/// its [`Flow`].
pub struct Scoped<K, V>(FxHashMap<K, Vec<(BlockId, V)>>);

impl<K, V> Default for Scoped<K, V> {
    fn default() -> Self {
        Scoped(FxHashMap::default())
    }
}

impl<K: Hash + Eq, V: Copy> Scoped<K, V> {
    pub fn insert(&mut self, at: BlockId, key: K, value: V) {
        self.0.entry(key).or_default().push((at, value));
    }

    pub fn get(&mut self, flow: &Flow, at: BlockId, key: K) -> Option<V> {
        let Entry::Occupied(mut entry) = self.0.entry(key) else { return None };
        let stack = entry.get_mut();
        while stack.pop_if(|top| !flow.dominates(top.0, at)).is_some() {}
        stack.last().map(|top| top.1)
    }
}

//! Decides where a matched cell dies.
//!
//! It should die before the first call or allocation after the match, so that its fields are passed
//! on unshared and its memory is at hand. It should die no sooner, so that the tests in between need
//! no counting, and each outcome keeps just the fields that it uses. So its fields are all read at
//! the match, and it is kept up to the edge of the *quiet* code that follows.
//!
//! ```text
//! a = get Node[0](t)  =>  a = get Node[0](t)
//! x = call f(a)           b = get Node[1](t)
//! b = get Node[1](t)      keep(t)
//!                         x = call f(a)
//! ```

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ancestry::Ancestry;
use crate::graph::{BlockId, End, EntityRef, Flow, Function, Inst, Op, Scoped, Var};
use crate::layout::Families;
use crate::limits::{PARAMETER_ANCESTORS, QUIET_BLOCKS};

/// The point from which a variable is known to be a cell of some variant.
struct Anchor {
    cell: Var,
    block: BlockId,
    /// The position of the next instruction.
    index: usize,
    /// For each block, which instruction ends the quiet code, or the block's length if its end does.
    edge: Vec<(BlockId, usize)>,
    quiet: FxHashSet<BlockId>,
}

pub fn place_reads(function: &mut Function, flow: &Flow, families: &Families, ancestry: &Ancestry) {
    // A cell that died in both arms of a branch would not be at hand where they meet.
    let joins = flow.order.iter().filter(|&&block| flow.predecessors(block).len() > 1);
    let rejoined: FxHashSet<BlockId> = joins.map(|&join| flow.dominator(join)).collect();
    // What a loop's root holds does not die here.
    let root = function.held.map(|held| held.root);
    let may_die = |cell: Var| {
        ancestry.is_tracked(cell)
            && ancestry.ancestors(cell).take(PARAMETER_ANCESTORS).all(|it| Some(it) != root)
    };
    let mut anchors: Vec<Anchor> = Vec::new();
    let mut in_scope: Scoped<Var, usize> = Scoped::default();
    let mut hoisted: FxHashMap<(usize, Op), Var> = FxHashMap::default();
    let mut aliases = FxHashMap::default();
    let mut moved = FxHashSet::default();
    let mut additions: Vec<Vec<(usize, Inst)>> = vec![Vec::new(); function.blocks.len()];
    for &block in &flow.order {
        let loud = loud_positions(function, block);
        let anchor = |in_scope: &mut Scoped<_, _>, anchors: &mut Vec<_>, cell, index| {
            in_scope.insert(block, cell, anchors.len());
            anchors.push(Anchor::new(function, &rejoined, cell, (block, index), &loud));
        };
        if let Some((cell, variant)) = flow.matched(block)
            && families.is_cell(variant)
            && may_die(cell)
        {
            anchor(&mut in_scope, &mut anchors, cell, 0);
        }
        for (index, inst) in function[block].insts.iter().enumerate() {
            let (Op::Get(variant, _), &[cell]) = (inst.op, &inst.args[..]) else { continue };
            if !may_die(cell) || !families.is_cell(variant) {
                continue;
            }
            let Some(number) = in_scope.get(flow, block, cell) else {
                anchor(&mut in_scope, &mut anchors, cell, index + 1);
                continue;
            };
            let anchor = &anchors[number];
            if !anchor.covers(block, index) {
                let first = *hoisted.entry((number, inst.op)).or_insert_with(|| {
                    additions[anchor.block.index()].push((anchor.index, inst.clone()));
                    inst.results[0]
                });
                aliases.extend((first != inst.results[0]).then_some((inst.results[0], first)));
                moved.insert(inst.results[0]);
            }
        }
    }
    for anchor in anchors {
        for (block, index) in anchor.edge {
            additions[block.index()].push((index, Inst::effect(Op::Keep, &[anchor.cell])));
        }
    }
    for (block, mut additions) in function.blocks.iter_mut().zip(additions) {
        additions.sort_by_key(|addition| addition.0);
        let mut additions = additions.into_iter().peekable();
        for (index, inst) in std::mem::take(&mut block.insts).into_iter().enumerate() {
            block
                .insts
                .extend(std::iter::from_fn(|| Some(additions.next_if(|it| it.0 == index)?.1)));
            if !inst.results.first().is_some_and(|result| moved.contains(result)) {
                block.insts.push(inst);
            }
        }
        block.insts.extend(additions.map(|addition| addition.1));
    }
    function.substitute(&aliases);
}

/// A search may stop anywhere, and the rest must be released then. So it keeps what it searches
/// alive, and counts nothing as it goes.
pub fn keep_searched(function: &mut Function, flow: &Flow, ancestry: &Ancestry) {
    for &header in &flow.order {
        let Some(body) = quiet_loop(function, flow, header) else { continue };
        let successors = body.iter().flat_map(|&block| function[block].end.successors());
        let exits: Vec<BlockId> = successors.filter(|next| !body.contains(next)).collect();
        if exits.len() < 2 {
            continue;
        }
        let searched = function[header].params.iter().filter_map(|&param| ancestry.parent(param));
        let keeps: Vec<Inst> = searched.map(|whole| Inst::effect(Op::Keep, &[whole])).collect();
        for exit in exits {
            // What has been found is read first, so that only its parts need references.
            let insts = &mut function[exit].insts;
            let end = insts.iter().take_while(|inst| inst.op.is_quiet()).count();
            insts.splice(end..end, keeps.iter().cloned());
        }
    }
}

/// The blocks of the loop that starts at `header`, if there is one that is small and quiet.
pub fn quiet_loop(function: &Function, flow: &Flow, header: BlockId) -> Option<Vec<BlockId>> {
    let body = flow.loop_body(header, QUIET_BLOCKS)?;
    body.iter()
        .all(|&block| function[block].insts.iter().all(|it| it.op.is_quiet()))
        .then_some(body)
}

fn loud_positions(function: &Function, block: BlockId) -> Vec<usize> {
    let insts = function[block].insts.iter().enumerate();
    insts.filter(|(_, inst)| !inst.op.is_quiet()).map(|(index, _)| index).collect()
}

impl Anchor {
    /// `loud` lists the instructions of `block` that are not quiet.
    fn new(
        function: &Function,
        rejoined: &FxHashSet<BlockId>,
        cell: Var,
        (block, index): (BlockId, usize),
        loud: &[usize],
    ) -> Anchor {
        let mut anchor =
            Anchor { cell, block, index, edge: Vec::new(), quiet: FxHashSet::default() };
        let first_loud = loud.get(loud.partition_point(|&position| position < index)).copied();
        let mut pending = VecDeque::from([(block, first_loud)]);
        let mut count = 1;
        while let Some((at, first_loud)) = pending.pop_front() {
            match &function[at].end {
                End::Branch(it)
                    if first_loud.is_none()
                        && !rejoined.contains(&at)
                        && count + it.cases.len() < QUIET_BLOCKS =>
                {
                    anchor.quiet.insert(at);
                    for next in function[at].end.successors() {
                        let insts = &function[next].insts;
                        pending.push_back((next, insts.iter().position(|it| !it.op.is_quiet())));
                        count += 1;
                    }
                }
                _ => anchor.edge.push((at, first_loud.unwrap_or(function[at].insts.len()))),
            }
        }
        anchor
    }

    fn covers(&self, block: BlockId, index: usize) -> bool {
        self.quiet.contains(&block) || self.edge.iter().any(|it| it.0 == block && index < it.1)
    }
}

//! Takes an element out of an array that has no more use for it. The rows of an unshared grid are then
//! unshared while they are updated.
//!
//! ```text
//! row = ArrayGet(grid, i)        =>  own = ArrayClaim(grid)
//! new = ArraySet(row, j, x)          row = ArraySteal(own, i)
//! return ArraySet(grid, i, new)      new = ArraySet(row, j, x)
//!                                    return ArraySet(own, i, new)
//! ```
//!
//! Nothing reads that place through `own`. Any other use of `grid` keeps a reference of its own, and a
//! shared array gives up nothing. So the analyses here decide only what is worth doing.

use plantain_core::{Prim, digraph};
use rustc_hash::FxHashSet;

use super::ancestry::Ancestry;
use super::borrow::reusable;
use super::liveness::live_variables;
use crate::graph::{
    Block, BlockId, End, EntityRef, Flow, Function, Inst, Loop, Op, Program, Step, Var,
};
use crate::ir::Element;
use crate::layout::Rep;
use crate::limits::{THEFTS, TRAVERSAL_BLOCKS};

const GET: Op = Op::Prim(Prim::ArrayGet, Element::Counted);
const CLAIM: Op = Op::Prim(Prim::ArrayClaim, Element::Counted);
const STEAL: Op = Op::Prim(Prim::ArraySteal, Element::Counted);

pub fn steal_elements(program: &mut Program) {
    for id in program.ids() {
        let elements = wanted_elements(program, &program[id]);
        if elements.is_empty() {
            continue;
        }
        let function = &mut program[id];
        let flow = &Flow::new(function);
        for element in elements.into_iter().take(THEFTS) {
            let Some(read) = Read::find(function, flow, element) else { continue };
            (read.steal_before_update(function, flow))
                .or_else(|| read.steal_before_join(function, flow))
                .or_else(|| read.steal_in_traversal(function, flow));
        }
    }
}

/// The elements that the function needs a reference to, or to a part of.
fn wanted_elements(program: &Program, function: &Function) -> Vec<Var> {
    let mut elements: Vec<Var> =
        function.insts().filter(|it| it.op == GET).map(|it| it.results[0]).collect();
    if elements.is_empty() {
        return elements;
    }
    let mut is_wanted = vec![false; function.var_count()];
    let mut wholes = vec![Vec::new(); function.var_count()];
    for inst in function.insts() {
        if inst.op.is_projection() && function.rep(inst.results[0]).is_counted() {
            wholes[inst.results[0].index()].push(inst.args[0].index());
        }
        for (position, arg) in inst.args.iter().enumerate() {
            is_wanted[arg.index()] |= inst.op.consumes(position, |id, at| program[id].borrows(at));
        }
    }
    for block in &function.blocks {
        if let End::Jump(target, args) = &block.end {
            let pairs = function[*target].params.iter().zip(args);
            pairs.for_each(|(param, arg)| wholes[param.index()].push(arg.index()));
        }
    }
    reusable(function, &program.families).iter().for_each(|cell| is_wanted[cell.index()] = true);
    digraph::spread(&wholes, &mut is_wanted);
    elements.retain(|element| is_wanted[element.index()]);
    elements
}

struct Read {
    block: BlockId,
    position: usize,
    array: Var,
    index: Var,
    element: Var,
}

impl Read {
    fn find(function: &Function, flow: &Flow, element: Var) -> Option<Read> {
        flow.order.iter().find_map(|&block| {
            let position = function[block].insts.iter().position(|it| it.results == [element])?;
            let args = &function[block].insts[position].args;
            Some(Read { block, position, array: args[0], index: args[1], element })
        })
    }

    fn is_overwritten_by(&self, inst: &Inst) -> bool {
        inst.prim() == Some(Prim::ArraySet) && inst.args[..2] == [self.array, self.index]
    }

    /// Whether it is a use of the array to which the element does not matter.
    fn is_ignored_by(&self, inst: &Inst) -> bool {
        self.is_overwritten_by(inst)
            || (inst.prim() == Some(Prim::ArrayLength) && inst.args == [self.array])
    }

    fn is_other_use(&self, inst: &Inst) -> bool {
        inst.args[usize::from(self.is_ignored_by(inst))..].contains(&self.array)
    }

    fn has_other_use(&self, block: &Block) -> bool {
        block.insts.iter().any(|inst| self.is_other_use(inst))
            || block.end.operands().contains(&self.array)
    }

    /// By block, whether another use of the array may follow its start.
    fn needed_blocks(&self, function: &Function, flow: &Flow) -> Vec<bool> {
        let uses = |block: &Block| Vec::from_iter(self.has_other_use(block).then_some(self.array));
        live_variables(function, flow, uses).iter().map(|live| !live.is_empty()).collect()
    }

    /// Steals at the first place on the way to an update where the array has no other use left.
    fn steal_before_update(&self, function: &mut Function, flow: &Flow) -> Option<()> {
        let updates = |insts: &[Inst]| insts.iter().any(|inst| self.is_overwritten_by(inst));
        let update = flow.below(self.block).find(|&block| updates(&function[block].insts))?;
        let is_needed = self.needed_blocks(function, flow);
        let way = std::iter::successors(Some(update), |&it| {
            (it != self.block).then(|| flow.dominator(it))
        });
        let is_free_after = |&block: &BlockId| {
            let end = &function[block].end;
            !end.operands().contains(&self.array)
                && end.successors().iter().all(|it| !is_needed[it.index()])
        };
        let block = way.take_while(is_free_after).last()?;
        let insts = &function[block].insts;
        let position =
            insts.iter().rposition(|inst| self.is_other_use(inst)).map_or(0, |it| it + 1);
        if block == update && !updates(&insts[position..]) {
            return None;
        }

        let (claimed, stolen) =
            (function.new_var(Rep::Pointer), function.new_var(function.rep(self.element)));
        let rename = |var: &mut Var| *var = if *var == self.element { stolen } else { *var };
        for id in flow.below(block) {
            for inst in &mut function[id].insts[if id == block { position } else { 0 }..] {
                if self.is_ignored_by(inst) {
                    inst.args[0] = claimed;
                }
                inst.args.iter_mut().for_each(rename);
            }
            function[id].end.operands_mut().iter_mut().for_each(rename);
        }
        let theft = [
            Inst { results: vec![claimed], op: CLAIM, args: vec![self.array] },
            Inst { results: vec![stolen], op: STEAL, args: vec![claimed, self.index] },
        ];
        function[block].insts.splice(position..position, theft);
        Some(())
    }

    /// Steals where the read meets its default, as in `withDefault d (get i a)`, if the same test of
    /// bounds guards the update. Where that has failed, nothing was stolen.
    fn steal_before_join(&self, function: &mut Function, flow: &Flow) -> Option<()> {
        let guard = flow.fact(self.block)?;
        let End::Jump(join, _) = function[self.block].end else { return None };
        let is_opposite = |block: BlockId| {
            flow.fact(block).is_some_and(|it| {
                (it.on, it.test) == (guard.on, guard.test) && it.value != guard.value
            })
        };
        let failures = flow.below(join).filter(|&block| is_opposite(block));
        let untouched: FxHashSet<BlockId> = failures.flat_map(|block| flow.below(block)).collect();
        let others = || flow.below(join).filter(|block| !untouched.contains(block));
        let insts = || flow.below(join).flat_map(|block| &function[block].insts);
        if flow.is_loop_header(join)
            || flow.dominator(join) != flow.dominator(self.block)
            || !insts().any(|inst| self.is_overwritten_by(inst))
            || others().any(|block| self.has_other_use(&function[block]))
            || function[self.block].insts[self.position + 1..]
                .iter()
                .any(|it| it.args.contains(&self.array))
        {
            return None;
        }

        let (claimed, merged) =
            (function.new_var(Rep::Pointer), function.new_var(function.rep(self.array)));
        for block in flow.below(join) {
            function[block]
                .operands_mut()
                .filter(|it| **it == self.array)
                .for_each(|it| *it = merged);
        }
        function[join].params.push(merged);
        for &from in flow.predecessors(join) {
            if let End::Jump(_, args) = &mut function[from].end {
                args.push(if from == self.block { claimed } else { self.array });
            }
        }
        let insts = &mut function[self.block].insts;
        (insts[self.position].op, insts[self.position].args[0]) = (STEAL, claimed);
        insts.insert(
            self.position,
            Inst { results: vec![claimed], op: CLAIM, args: vec![self.array] },
        );
        Some(())
    }

    /// Steals in a loop that is the array's last use, and reads each element at most once.
    fn steal_in_traversal(&self, function: &mut Function, flow: &Flow) -> Option<()> {
        let above = std::iter::successors(Some(self.block), |&it| {
            (it != Function::ENTRY).then(|| flow.dominator(it))
        });
        let header = above.take(TRAVERSAL_BLOCKS).find(|&it| {
            flow.loop_body(it, TRAVERSAL_BLOCKS).is_some_and(|body| body.contains(&self.block))
        })?;
        let around = Loop::at(function, flow, header, TRAVERSAL_BLOCKS)?;
        let &[entry] = &around.entries[..] else { return None };
        let blocks = || around.body.iter().map(|&block| &function[block]);
        let others = blocks().flat_map(|block| &block.insts).filter(|inst| self.is_other_use(inst));
        if around.assigns(self.array)
            || others.count() > 1
            || blocks().flat_map(|block| &block.insts).any(|inst| self.is_overwritten_by(inst))
            || !self.moves_on(function, flow, &around)
            || !Ancestry::new(function, flow).is_tracked(self.array)
        {
            return None;
        }
        let is_needed = self.needed_blocks(function, flow);
        if around.exits(function).iter().any(|exit| is_needed[exit.index()]) {
            return None;
        }

        let claimed = function.new_var(Rep::Pointer);
        function[entry].insts.push(Inst {
            results: vec![claimed],
            op: CLAIM,
            args: vec![self.array],
        });
        for &block in &around.body {
            let measures = function[block].insts.iter_mut().filter(|inst| self.is_ignored_by(inst));
            measures.for_each(|inst| inst.args[0] = claimed);
        }
        let read = &mut function[self.block].insts[self.position];
        (read.op, read.args[0]) = (STEAL, claimed);
        Some(())
    }

    /// Whether the read never has the same index twice while the loop runs.
    fn moves_on(&self, function: &Function, flow: &Flow, around: &Loop) -> bool {
        let counter = around.stepped(self.index).map_or(self.index, |(from, _)| from);
        let position = function[around.header].params.iter().position(|&it| it == counter);
        let is_by_one = match position.and_then(|position| around.step(function, position)) {
            Some(Step::Plus(by) | Step::Minus(by)) => {
                matches!(function.bits_of(by), Some(1 | u64::MAX))
            }
            step => step.is_some(),
        };
        let mut seen = FxHashSet::from_iter([around.header]);
        let mut pending = flow.predecessors(self.block).to_vec();
        while let Some(block) = pending.pop() {
            if self.block != around.header && seen.insert(block) {
                pending.extend(flow.predecessors(block));
            }
        }
        is_by_one && (self.block == around.header || !seen.contains(&self.block))
    }
}

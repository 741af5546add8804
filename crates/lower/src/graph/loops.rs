//! One loop: its blocks, what it assigns, and its induction variables.

use plantain_core::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BlockId, Flow, Function, Inst, Op, Var};

pub struct Loop {
    pub header: BlockId,
    /// In the order of the flow.
    pub body: Vec<BlockId>,
    /// The blocks that jump to the header from outside.
    pub entries: Vec<BlockId>,
    /// Those that do from inside.
    pub latches: Vec<BlockId>,
    members: FxHashSet<BlockId>,
    /// A parameter has no instruction.
    assigned: FxHashMap<Var, Option<Inst>>,
}

/// How each round changes a parameter, by an amount that the loop does not assign.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Plus(Var),
    Minus(Var),
    Predecessor,
}

impl Loop {
    pub fn at(function: &Function, flow: &Flow, header: BlockId, limit: usize) -> Option<Loop> {
        let body = flow.loop_body(header, limit)?;
        let members: FxHashSet<BlockId> = body.iter().copied().collect();
        let (latches, entries) =
            flow.predecessors(header).iter().partition(|it| members.contains(it));
        let mut assigned = FxHashMap::default();
        for block in body.iter().map(|&id| &function[id]) {
            assigned.extend(block.params.iter().map(|&param| (param, None)));
            for inst in &block.insts {
                assigned.extend(inst.results.iter().map(|&result| (result, Some(inst.clone()))));
            }
        }
        Some(Loop { header, body, entries, latches, members, assigned })
    }

    pub fn contains(&self, block: BlockId) -> bool {
        self.members.contains(&block)
    }

    pub fn assigns(&self, var: Var) -> bool {
        self.assigned.contains_key(&var)
    }

    pub fn instruction(&self, result: Var) -> Option<&Inst> {
        self.assigned.get(&result)?.as_ref()
    }

    /// The blocks outside that it branches to.
    pub fn exits(&self, function: &Function) -> Vec<BlockId> {
        let successors = self.body.iter().flat_map(|&block| function[block].end.successors());
        successors.filter(|&next| !self.contains(next)).collect()
    }

    /// The step of a parameter of the header, if it is the same in every round.
    pub fn step(&self, function: &Function, position: usize) -> Option<Step> {
        let param = function[self.header].params[position];
        let step = |&latch: &BlockId| {
            let (from, step) = self.stepped(function[latch].end.operands()[position])?;
            (from == param).then_some(step)
        };
        let first = step(self.latches.first()?)?;
        self.latches.iter().all(|latch| step(latch) == Some(first)).then_some(first)
    }

    /// The variable that this one is a step away from.
    pub fn stepped(&self, var: Var) -> Option<(Var, Step)> {
        let inst = self.instruction(var)?;
        match (inst.op, &inst.args[..]) {
            (Op::Predecessor, &[from]) => Some((from, Step::Predecessor)),
            (Op::Prim(Prim::IntAdd, _), &[from, by]) if !self.assigns(by) => {
                Some((from, Step::Plus(by)))
            }
            (Op::Prim(Prim::IntAdd, _), &[by, from]) if !self.assigns(by) => {
                Some((from, Step::Plus(by)))
            }
            (Op::Prim(Prim::IntSub, _), &[from, by]) if !self.assigns(by) => {
                Some((from, Step::Minus(by)))
            }
            _ => None,
        }
    }
}

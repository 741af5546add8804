//! Who calls whom.

use plantain_core::digraph;

use super::{Constant, EntityRef, FuncId, Inst, Op, Program, Role};

pub struct CallGraph {
    /// The functions that can run, each after those it mentions unless they mention it.
    pub order: Vec<FuncId>,
    /// For each function, how many direct calls of it those have.
    pub call_counts: Vec<u32>,
}

impl Program {
    /// The functions that can run, callees first.
    pub fn ids(&self) -> impl Iterator<Item = FuncId> + use<> {
        self.order.clone().into_iter()
    }

    /// By function, a number that it shares with those that it may call and be called by, also through
    /// closures. Callers have lower numbers than their other callees.
    pub fn recursions(&self) -> Vec<usize> {
        digraph::components(&self.callees())
    }

    /// By function, and last for all closures together.
    pub fn callees(&self) -> Vec<Vec<usize>> {
        let closures = self.functions.len();
        let mut callees = vec![Vec::new(); closures + 1];
        for &id in &self.order {
            if self[id].role == Role::Code {
                callees[closures].push(id.index());
            }
            let calls =
                self[id].insts().filter(|it| matches!(it.op, Op::Call(_) | Op::Apply { .. }));
            callees[id.index()].extend(calls.map(|call| callee(call, closures)));
        }
        callees
    }

    /// Finds `order` again. That cannot be done once constant closures have become static.
    pub fn forget_unreachable(&mut self) {
        self.order = CallGraph::new(self).order;
    }
}

impl CallGraph {
    pub fn new(program: &Program) -> CallGraph {
        let mut mentions = vec![Vec::new(); program.functions.len()];
        for (function, mentions) in program.functions.iter().zip(&mut mentions) {
            for var in function.blocks.iter().flat_map(|block| block.operands()) {
                if let Some(Constant::Function(id)) = function.constant_of(var) {
                    mentions.push(id.index());
                }
            }
            for inst in function.insts() {
                if let Op::Call(id) | Op::Global(id) | Op::Apply { otherwise: Some(id) } = inst.op {
                    mentions.push(id.index());
                }
            }
        }
        let order = digraph::postorder(&mentions, program.entry.index());
        let order: Vec<_> = order.into_iter().map(|index| FuncId(index as u32)).collect();
        let mut call_counts = vec![0; program.functions.len()];
        for inst in order.iter().flat_map(|&id| program[id].insts()) {
            if let Op::Call(callee) = inst.op {
                call_counts[callee.index()] += 1;
            }
        }
        CallGraph { order, call_counts }
    }
}

/// The cycles of tail calls. A tail call on a cycle must stay one; any other may become an ordinary
/// call, because only boundedly many of those can pile up.
pub struct TailCycles {
    /// By function, and last for all closures together.
    components: Vec<usize>,
}

impl TailCycles {
    pub fn new(program: &Program) -> TailCycles {
        let closures = program.functions.len();
        let mut successors = vec![Vec::new(); closures + 1];
        for &id in &program.order {
            if program[id].role == Role::Code {
                successors[closures].push(id.index());
            }
            let tail_calls = program[id].blocks.iter().filter_map(|block| block.tail_call());
            successors[id.index()].extend(tail_calls.map(|call| callee(call, closures)));
        }
        TailCycles { components: digraph::components(&successors) }
    }

    /// Whether a tail call in `caller` must stay one.
    pub fn includes(&self, caller: FuncId, call: &Inst) -> bool {
        self.components[caller.index()] == self.components[callee(call, self.components.len() - 1)]
    }
}

fn callee(call: &Inst, closures: usize) -> usize {
    if let Op::Call(id) = call.op { id.index() } else { closures }
}

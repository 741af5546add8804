//! Finds where the values at each port come from, and what is done with them.

use rustc_hash::FxHashMap;

use super::Port;
use crate::graph::{
    Constant, End, EntityRef, Flow, FuncId, Function, Op, Program, Role, TailCycles, Test, Var,
};
use crate::layout::{FamilyId, Rep};
use crate::limits::REBUILD_DISTANCE;

/// A port that takes counted words.
pub struct Node {
    pub port: Port,
    /// How many parameters or results stand beside it, itself included.
    pub siblings: usize,
    pub may_be_absent: bool,
    /// The nodes whose values arrive here.
    pub sources: Vec<usize>,
    /// The nodes that must be split if it is, and only then.
    pub twins: Vec<usize>,
    /// The family that it is taken apart as.
    pub read_as: Option<FamilyId>,
    /// The family of the new cells that arrive.
    pub made_as: Option<FamilyId>,
    /// It cannot be split, whatever else is.
    pub is_pinned: bool,
    /// Something needs the value as one word.
    pub escapes: bool,
    /// A value arrives that is on the heap in any case.
    pub gets_old: bool,
    /// Putting the value together at each use might do so many times.
    pub is_used_often: bool,
}

pub fn survey(program: &Program) -> Vec<Node> {
    let mut survey = Survey::default();
    for id in program.ids() {
        survey.add_nodes(id, &program[id]);
    }
    let cycles = TailCycles::new(program);
    for id in program.ids() {
        survey.add_uses(id, &program[id]);
        survey.find_frequent_uses(&program[id]);
        survey.keep_tail_calls(id, &program[id], &cycles);
    }
    survey.nodes
}

#[derive(Default)]
struct Survey {
    nodes: Vec<Node>,
    numbers: FxHashMap<Port, usize>,
}

#[derive(Clone, Copy)]
enum Origin {
    Node(usize),
    Made { family: FamilyId, is_shared: bool },
    Other,
}

impl Survey {
    fn add_nodes(&mut self, id: FuncId, function: &Function) {
        let is_direct = function.role == Role::Direct;
        for block in function.block_ids().filter(|&block| is_direct || block != Function::ENTRY) {
            self.add_group(&function.reps(&function[block].params), |at| {
                Port::Param(id, block, at)
            });
        }
        if is_direct {
            self.add_group(&function.results, |at| Port::Result(id, at));
        }
    }

    fn add_group(&mut self, reps: &[Rep], port: impl Fn(usize) -> Port) {
        for (at, &rep) in reps.iter().enumerate().filter(|(_, rep)| rep.is_counted()) {
            self.numbers.insert(port(at), self.nodes.len());
            self.nodes.push(Node {
                port: port(at),
                siblings: reps.len(),
                may_be_absent: rep == Rep::Optional,
                sources: Vec::new(),
                twins: Vec::new(),
                read_as: None,
                made_as: None,
                is_pinned: false,
                escapes: false,
                gets_old: false,
                is_used_often: false,
            });
        }
    }

    fn origins(&self, id: FuncId, function: &Function) -> Vec<Origin> {
        let counts = function.use_counts();
        let mut origins = vec![Origin::Other; function.var_count()];
        let node = |port| self.numbers.get(&port).map_or(Origin::Other, |&it| Origin::Node(it));
        for block in function.block_ids() {
            for (at, param) in function[block].params.iter().enumerate() {
                origins[param.index()] = node(Port::Param(id, block, at));
            }
        }
        for inst in function.insts() {
            for (at, result) in inst.results.iter().enumerate() {
                origins[result.index()] = match inst.op {
                    Op::Call(callee) => node(Port::Result(callee, at)),
                    Op::Make(variant) => Origin::Made {
                        family: variant.family,
                        is_shared: counts[result.index()] > 1,
                    },
                    _ => Origin::Other,
                };
            }
        }
        origins
    }

    fn add_uses(&mut self, id: FuncId, function: &Function) {
        let origins = self.origins(id, function);
        let send = |survey: &mut Self, args: &[Var], port: &dyn Fn(usize) -> Port| {
            for (at, &arg) in args.iter().enumerate() {
                survey.flow(function, arg, origins[arg.index()], port(at));
            }
        };
        for block in &function.blocks {
            for inst in &block.insts {
                match inst.op {
                    Op::Get(variant, _) => self.read(origins[inst.args[0].index()], variant.family),
                    Op::Call(to) => {
                        send(self, &inst.args, &|at| Port::Param(to, Function::ENTRY, at))
                    }
                    _ => inst.args.iter().for_each(|arg| self.escape(origins[arg.index()])),
                }
            }
            match &block.end {
                End::Return(values) => send(self, values, &|at| Port::Result(id, at)),
                End::Jump(to, args) => send(self, args, &|at| Port::Param(id, *to, at)),
                End::Branch(branch) => match branch.test {
                    Test::Variant(family) => self.read(origins[branch.on.index()], family),
                    Test::Value | Test::Tag => self.escape(origins[branch.on.index()]),
                },
                End::Unreachable => {}
            }
        }
    }

    /// Looks for the results of calls that are passed on twice before a return, or in a loop.
    fn find_frequent_uses(&mut self, function: &Function) {
        let mut results = FxHashMap::default();
        for block in function.block_ids() {
            for inst in &function[block].insts {
                let Op::Call(callee) = inst.op else { continue };
                for (at, &result) in inst.results.iter().enumerate() {
                    let node = self.numbers.get(&Port::Result(callee, at));
                    results.extend(node.map(|&node| (result, (node, block, false))));
                }
            }
        }
        if results.is_empty() {
            return;
        }
        let flow = Flow::new(function);
        for &at in &flow.order {
            let block = &function[at];
            let args = block.insts.iter().filter(|it| it.field().is_none()).flat_map(|it| &it.args);
            let passed = if let End::Jump(_, args) = &block.end { &args[..] } else { &[] };
            for var in args.chain(passed) {
                let Some((node, home, is_used)) = results.get_mut(var) else { continue };
                let above = std::iter::successors(Some(at), |&it| Some(flow.dominator(it)));
                let mut above = above.take(REBUILD_DISTANCE);
                let is_near =
                    above.find(|&it| it == *home || flow.is_loop_header(it)) == Some(*home);
                self.nodes[*node].is_used_often |= std::mem::replace(is_used, true) || !is_near;
            }
        }
    }

    fn read(&mut self, origin: Origin, family: FamilyId) {
        if let Origin::Node(node) = origin {
            let node = &mut self.nodes[node];
            node.is_pinned |= *node.read_as.get_or_insert(family) != family;
        }
    }

    fn escape(&mut self, origin: Origin) {
        if let Origin::Node(node) = origin {
            self.nodes[node].escapes = true;
        }
    }

    fn flow(&mut self, function: &Function, var: Var, origin: Origin, port: Port) {
        let Some(&node) = self.numbers.get(&port) else { return self.escape(origin) };
        let node = &mut self.nodes[node];
        match (origin, function.constant_of(var)) {
            (Origin::Node(source), _) => node.sources.push(source),
            (Origin::Made { family, is_shared }, _) => {
                node.is_pinned |= *node.made_as.get_or_insert(family) != family;
                node.gets_old |= is_shared;
            }
            (Origin::Other, Some(Constant::Absent)) => node.may_be_absent = true,
            (Origin::Other, Some(Constant::Bits(_))) => {}
            (Origin::Other, _) => {
                node.is_pinned |= function.rep(var) == Rep::Optional;
                node.gets_old = true;
            }
        }
    }

    /// A tail call that must stay one has to return its results just as its caller does.
    fn keep_tail_calls(&mut self, id: FuncId, function: &Function, cycles: &TailCycles) {
        let tail_calls = function.blocks.iter().filter_map(|block| block.tail_call());
        for call in tail_calls.filter(|call| cycles.includes(id, call)) {
            for at in 0..call.results.len() {
                let node = |id| self.numbers.get(&Port::Result(id, at)).copied();
                match (node(id), if let Op::Call(callee) = call.op { node(callee) } else { None }) {
                    (Some(ours), Some(theirs)) => {
                        self.nodes[ours].twins.push(theirs);
                        self.nodes[theirs].twins.push(ours);
                    }
                    (Some(only), None) | (None, Some(only)) => self.nodes[only].is_pinned = true,
                    (None, None) => {}
                }
            }
        }
    }
}

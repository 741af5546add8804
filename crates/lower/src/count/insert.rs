//! Inserts the instructions that take and give up references.
//!
//! ```text
//! x = get Cons[0](xs)       =>  x = get Cons[0](xs)
//! return (make Pair(x, x))      release Cons keeping [0](xs)
//!                               dup(x)
//!                               return (make Pair(x, x))
//! ```
//!
//! Reinking, Xie, de Moura and Leijen, "Perceus: garbage free reference counting with reuse", 2021.
//! `release` is their specialised drop.

use plantain_core::deep;
use rustc_hash::FxHashMap;

use super::ancestry::Ancestry;
use super::liveness::live_variables;
use crate::graph::{
    BlockId, Constant, End, EntityRef, Flow, Function, Inst, Op, Program, Reuse, Scoped, Var,
};
use crate::layout::{Families, VariantId};

/// What counting changes in a function.
pub struct Counted {
    pub blocks: Vec<(BlockId, Vec<Inst>)>,
    /// The parameters of blocks that something else keeps alive.
    pub borrowed: Vec<Var>,
}

pub fn insert_counts(program: &Program, function: &Function) -> Counted {
    let flow = &Flow::new(function);
    let ancestry = &Ancestry::new(function, flow);
    let live_in = live_variables(function, flow, |block| {
        block.operands().filter(|&var| ancestry.is_tracked(var)).collect()
    });
    let mut children: Vec<Vec<Var>> = vec![Vec::new(); function.var_count()];
    for var in (0..function.var_count() as u32).map(Var) {
        ancestry.parent(var).iter().for_each(|parent| children[parent.index()].push(var));
    }
    let mut counter = Counter {
        function,
        flow,
        program,
        families: &program.families,
        ancestry,
        borrowed: Vec::new(),
        live_in: &live_in,
        children: &children,
        fields: function
            .insts()
            .filter_map(|it| it.field().map(|field| (it.results[0], field)))
            .collect(),
        variants: Scoped::default(),
        live_out: vec![Vec::new(); function.blocks.len()],
        states: vec![State::Dead; function.var_count()],
        last_uses: vec![(Function::ENTRY, 0); function.var_count()],
        at: Function::ENTRY,
        output: Vec::new(),
    };
    let blocks = flow.order.iter().map(|&block| (block, counter.block(block))).collect();
    Counted { blocks, borrowed: counter.borrowed }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Dead,
    /// Live, and kept so by an ancestor.
    Dependent,
    Owned,
}

/// A position after every instruction and the end of a block.
const BEYOND: usize = usize::MAX;

struct Counter<'a> {
    function: &'a Function,
    flow: &'a Flow,
    program: &'a Program,
    families: &'a Families,
    ancestry: &'a Ancestry,
    borrowed: Vec<Var>,
    live_in: &'a [Vec<Var>],
    children: &'a [Vec<Var>],
    /// Which field of its parent a variable is.
    fields: FxHashMap<Var, (VariantId, u32)>,
    variants: Scoped<Var, VariantId>,
    /// What is still live at the end of each block that branches, the subject included.
    live_out: Vec<Vec<Var>>,
    states: Vec<State>,
    /// For the current block, one more than the position of each variable's last use.
    last_uses: Vec<(BlockId, usize)>,
    at: BlockId,
    output: Vec<Inst>,
}

impl Counter<'_> {
    fn block(&mut self, at: BlockId) -> Vec<Inst> {
        let (block, ancestry) = (&self.function[at], self.ancestry);
        self.at = at;
        self.find_last_uses();
        if let Some((cell, variant)) = self.flow.matched(at) {
            self.variants.insert(at, cell, variant);
        }

        // The target of a branch starts with all that the branch had, and releases what it can.
        let mut entering = match self.flow.predecessors(at) {
            &[from] if matches!(self.function[from].end, End::Branch(_)) => {
                self.live_out[from.index()].clone()
            }
            _ => self.live_in[at.index()].clone(),
        };
        entering.extend(block.params.iter().filter(|&&param| ancestry.is_tracked(param)));
        entering.iter().for_each(|var| self.states[var.index()] = State::Dependent);
        for &var in &entering {
            if ancestry.ancestors(var).all(|it| self.states[it.index()] == State::Dead) {
                self.states[var.index()] = State::Owned;
            }
        }
        self.release_unused(&entering, 0);

        for (position, inst) in block.insts.iter().enumerate() {
            self.inst(inst, position + 1);
        }
        self.end(&block.end, block.insts.len() + 1);

        entering.extend(block.insts.iter().flat_map(|inst| &inst.results));
        entering.retain(|it| {
            std::mem::replace(&mut self.states[it.index()], State::Dead) != State::Dead
        });
        self.live_out[at.index()] = entering;
        std::mem::take(&mut self.output)
    }

    fn find_last_uses(&mut self) {
        let (at, block) = (self.at, &self.function[self.at]);
        let operands = block.insts.iter().map(|inst| &inst.args[..]).chain([block.end.operands()]);
        for (vars, position) in operands.zip(1..) {
            vars.iter().for_each(|var| self.last_uses[var.index()] = (at, position));
        }
        for next in block.end.successors() {
            self.live_in[next.index()]
                .iter()
                .for_each(|it| self.last_uses[it.index()] = (at, BEYOND));
        }
    }

    fn is_used_after(&self, var: Var, position: usize) -> bool {
        let (block, last) = self.last_uses[var.index()];
        block == self.at && last > position
    }

    fn inst(&mut self, inst: &Inst, position: usize) {
        let (mut consumed, mut lent) = (Vec::new(), Vec::new());
        for (index, &arg) in inst.args.iter().enumerate() {
            let consumes = inst.op.consumes(index, |callee, at| self.program[callee].borrows(at));
            if consumes { consumed.push(arg) } else { lent.push(arg) }
        }
        self.hand_over(&consumed, &lent, position);
        if inst.op != Op::Keep {
            self.output.push(inst.clone());
        }
        if let Op::Get(variant, _) = inst.op {
            self.variants.insert(self.at, inst.args[0], variant);
        }
        for &result in inst.results.iter().filter(|&&result| self.ancestry.is_tracked(result)) {
            let is_part = inst.op.is_projection();
            self.states[result.index()] = if is_part { State::Dependent } else { State::Owned };
            lent.push(result);
        }
        self.release_unused(&lent, position);
    }

    fn end(&mut self, end: &End, position: usize) {
        match end {
            End::Return(values) => self.hand_over(values, &[], position),
            End::Jump(target, args) => {
                let held = self.function.held.filter(|it| it.header == *target);
                let outlives_jump = |var: Var| {
                    self.is_used_after(var, position) || held.is_some_and(|it| it.root == var)
                };
                let is_owned = |&(&param, _): &(&Var, &Var)| {
                    self.ancestry.is_tracked(param)
                        && !self.ancestry.ancestors(param).any(outlives_jump)
                };
                let pairs = self.function[*target].params.iter().zip(args);
                let (owned, borrowed): (Vec<_>, Vec<_>) = pairs.partition(is_owned);
                let consumed: Vec<Var> = owned.into_iter().map(|pair| *pair.1).collect();
                for (&param, &arg) in borrowed {
                    self.borrowed.push(param);
                    // It goes along with its root, and so does not lose that.
                    if held.is_some_and(|it| it.tree == param) && !consumed.contains(&arg) {
                        self.states[arg.index()] = State::Dead;
                    }
                }
                self.hand_over(&consumed, &[], position);
            }
            End::Branch(_) | End::Unreachable => {}
        }
    }

    /// Provides a reference for each of `consumed`. A variable's last use gets the one that it has.
    fn hand_over(&mut self, consumed: &[Var], lent: &[Var], position: usize) {
        let mut moved = Vec::new();
        for &var in consumed {
            let state = self.states[var.index()];
            let is_last = state != State::Dead && !self.is_used_after(var, position);
            if is_last && !lent.contains(&var) {
                self.states[var.index()] = State::Dead;
                if state == State::Owned {
                    moved.push(var);
                    continue;
                }
            }
            self.dup(var);
        }
        moved.into_iter().for_each(|var| self.adopt_descendants(var));
    }

    fn release_unused(&mut self, vars: &[Var], position: usize) {
        let mut released = Vec::new();
        for &var in vars {
            if !self.is_used_after(var, position)
                && std::mem::replace(&mut self.states[var.index()], State::Dead) == State::Owned
            {
                released.push(var);
            }
        }
        released.into_iter().for_each(|var| self.release(var));
    }

    /// Gives up the reference of a variable that has died, after saving its live descendants.
    fn release(&mut self, var: Var) {
        if self.is_immediate(var) {
            return self.adopt_descendants(var);
        }
        let variant = self.variants.get(self.flow, self.at, var).filter(|&variant| {
            self.families.is_cell(variant)
                && self.families[variant].fields.len() <= u64::BITS as usize
        });
        let Some(variant) = variant else {
            self.adopt_descendants(var);
            return self.output.push(Inst::effect(Op::Drop, &[var]));
        };
        let (mut kept, mut heirs) = (0_u64, Vec::new());
        for &child in &self.children[var.index()] {
            match self.fields.get(&child) {
                Some(&(of, index)) if of == variant && kept >> index & 1 == 0 => {
                    if self.has_life(child) {
                        kept |= 1 << index;
                        heirs.push(child);
                    }
                }
                _ => self.adopt(child),
            }
        }
        self.output.push(Inst::effect(Op::Release { variant, kept, reuse: Reuse::Never }, &[var]));
        for heir in heirs {
            match self.states[heir.index()] {
                State::Dead => deep(|| self.release(heir)),
                _ => self.states[heir.index()] = State::Owned,
            }
        }
    }

    fn has_life(&self, var: Var) -> bool {
        self.states[var.index()] != State::Dead
            || self.children[var.index()].iter().any(|&child| deep(|| self.has_life(child)))
    }

    fn adopt_descendants(&mut self, var: Var) {
        self.children[var.index()].iter().for_each(|&child| deep(|| self.adopt(child)));
    }

    /// Takes a reference for a variable that is losing its ancestor, or else for its descendants.
    fn adopt(&mut self, var: Var) {
        match self.states[var.index()] {
            State::Dead => self.adopt_descendants(var),
            State::Dependent => {
                self.states[var.index()] = State::Owned;
                self.dup(var);
            }
            State::Owned => {}
        }
    }

    fn dup(&mut self, var: Var) {
        if self.function.rep(var).is_counted() && !self.is_immediate(var) {
            self.output.push(Inst::effect(Op::Dup, &[var]));
        }
    }

    fn is_immediate(&mut self, var: Var) -> bool {
        match self.function.constant_of(var) {
            Some(constant) => !matches!(constant, Constant::Static(_)),
            None => self
                .variants
                .get(self.flow, self.at, var)
                .is_some_and(|it| !self.families[it].may_be_cell()),
        }
    }
}

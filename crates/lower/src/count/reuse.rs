//! Builds a new cell in the memory of one that has just died, storing only the fields that differ.
//!
//! ```text
//! release Cons keeping [0, 1](xs)  =>  token = release_or_copy Cons keeping [0, 1](xs)
//! ys = make Cons(y, rest)              ys = remake Cons leaving [1](y, _, token)
//! ```
//!
//! Lorenzen and Leijen, "Reference counting with frame limited reuse", 2022.

use plantain_core::digraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::liveness::mark_live;
use crate::graph::{
    BlockId, Constant, End, EntityRef, Flow, Function, Inst, Op, Reuse, Scoped, Test, Var,
};
use crate::layout::{Families, Rep, VariantId};
use crate::limits::REUSE_CANDIDATES;

/// An instruction, by its block and its position there.
type Point = (BlockId, usize);

struct Released {
    at: Point,
    cell: Var,
    variant: VariantId,
    /// The instructions that build in it, on different paths, with the fields that they leave.
    uses: Vec<(Point, u64)>,
}

/// A released cell that nothing has used on the way here.
#[derive(Clone, Copy)]
struct Spare {
    released: usize,
    /// Then only code that runs once may build in it.
    has_entered_a_loop: bool,
}

pub fn reuse_cells(function: &mut Function, flow: &Flow, families: &Families) {
    let mut live = vec![Vec::new(); function.blocks.len()];
    let mut discards = Vec::new();
    for released in pair_up(function, flow, families) {
        if released.uses.is_empty() {
            continue;
        }
        let token = function.new_var(Rep::Word);
        let strays = stray_blocks(function, flow, &mut live, token, &released);
        let reuse = if strays.is_empty() {
            Reuse::Always { copy: released.uses.iter().any(|it| it.1 != 0) }
        } else {
            Reuse::IfUnique
        };
        let discard = Inst::effect(Op::Discard(released.variant), &[token]);
        discards.extend(strays.into_iter().map(|block| (block, discard.clone())));
        rewrite(function, &released, token, reuse);
    }
    for (block, discard) in discards {
        function[block].insts.insert(0, discard);
    }
}

/// Gives each new cell the best of those that every path to it has released and not used.
fn pair_up(function: &Function, flow: &Flow, families: &Families) -> Vec<Released> {
    let mut matcher = Matcher::new(function, flow, families);
    let mut all: Vec<Released> = Vec::new();
    let mut left_over: Vec<Vec<Spare>> = vec![Vec::new(); function.blocks.len()];
    let repeats = digraph::on_cycles(&function.successors());
    for &block in &flow.order {
        matcher.enter(block);
        let mut free = spares_on_entry(flow, block, &left_over);
        for (index, inst) in function[block].insts.iter().enumerate() {
            match inst.op {
                Op::Release { variant, .. } => {
                    free.push(Spare { released: all.len(), has_entered_a_loop: false });
                    free.drain(..free.len().saturating_sub(REUSE_CANDIDATES));
                    all.push(Released {
                        at: (block, index),
                        cell: inst.args[0],
                        variant,
                        uses: Vec::new(),
                    });
                }
                Op::Make(variant) if families.is_cell(variant) => {
                    let may_serve =
                        |it: &(usize, &Spare)| !(it.1.has_entered_a_loop && repeats[block.index()]);
                    let rate = |(place, it): (usize, &Spare)| {
                        let old = &all[it.released];
                        let unchanged = matcher.unchanged(block, old, variant, &inst.args)?;
                        let is_spare = !matcher.copied.contains(&old.cell);
                        Some((unchanged.count_ones(), is_spare, place, unchanged))
                    };
                    if let Some((.., place, unchanged)) =
                        free.iter().enumerate().filter(may_serve).filter_map(rate).max()
                    {
                        all[free.remove(place).released].uses.push(((block, index), unchanged));
                    }
                }
                _ => {}
            }
        }
        left_over[block.index()] = free;
    }
    all
}

/// What every way into a block offers. A loop uses nothing that enters it, so its end has no say.
fn spares_on_entry(flow: &Flow, block: BlockId, left_over: &[Vec<Spare>]) -> Vec<Spare> {
    let entries = flow.predecessors(block).iter().filter(|&&from| !flow.dominates(block, from));
    let mut offers = entries.map(|from| &left_over[from.index()]);
    let mut spares = offers.next().cloned().unwrap_or_default();
    for offer in offers {
        spares.retain_mut(|spare| {
            let same = offer.iter().find(|it| it.released == spare.released);
            spare.has_entered_a_loop |= same.is_some_and(|it| it.has_entered_a_loop);
            same.is_some()
        });
    }
    spares.iter_mut().for_each(|spare| spare.has_entered_a_loop |= flow.is_loop_header(block));
    spares
}

/// Knows what the fields of released cells hold.
struct Matcher<'a> {
    function: &'a Function,
    flow: &'a Flow,
    families: &'a Families,
    /// The cell and the field that each variable was read from.
    fields: FxHashMap<Var, (Var, u32)>,
    /// What branches have found a field to be.
    values: Scoped<(Var, u32), u64>,
    /// The cells that some new cell shares a field with, and so are worth keeping for that one.
    copied: FxHashSet<Var>,
}

impl<'a> Matcher<'a> {
    fn new(function: &'a Function, flow: &'a Flow, families: &'a Families) -> Self {
        let read = |inst: &Inst| match inst.op {
            Op::Get(_, index) => Some((inst.results[0], (inst.args[0], index))),
            _ => None,
        };
        let fields: FxHashMap<_, _> = function.insts().filter_map(read).collect();
        let made = function.insts().filter(|inst| matches!(inst.op, Op::Make(_)));
        let copied = (made.flat_map(|inst| inst.args.iter().zip(0..)))
            .filter_map(|(arg, index)| fields.get(arg).filter(|it| it.1 == index).map(|it| it.0))
            .collect();
        Matcher { function, flow, families, fields, values: Scoped::default(), copied }
    }

    fn enter(&mut self, block: BlockId) {
        if let Some(fact) = self.flow.fact(block).filter(|fact| fact.test == Test::Value)
            && let Some(&field) = self.fields.get(&fact.on)
        {
            self.values.insert(block, field, fact.value);
        }
    }

    /// The bit set of the new cell's fields that the old one has in place, if they are of one size.
    fn unchanged(
        &mut self,
        at: BlockId,
        old: &Released,
        variant: VariantId,
        args: &[Var],
    ) -> Option<u64> {
        let (from, to) = (&self.families[old.variant], &self.families[variant]);
        if from.header.words != to.header.words || args.len() > u64::BITS as usize {
            return None;
        }
        // A cell of another type is as likely to be shared as not, and is then not worth copying.
        if old.variant.family != variant.family {
            return Some(0);
        }
        let mut unchanged = 0;
        for (index, (field, &arg)) in to.fields.iter().zip(args).enumerate() {
            let Some(same) = from.fields.iter().position(|it| it.place == field.place) else {
                continue;
            };
            let source = (old.cell, same as u32);
            let is_same = match self.function.bits_of(arg) {
                Some(bits) => self.values.get(self.flow, at, source) == Some(bits),
                None => self.fields.get(&arg) == Some(&source),
            };
            unchanged |= u64::from(is_same) << index;
        }
        Some(unchanged)
    }
}

/// The blocks where a path from the release turns away from every use of the memory.
fn stray_blocks(
    function: &Function,
    flow: &Flow,
    live: &mut [Vec<Var>],
    token: Var,
    released: &Released,
) -> Vec<BlockId> {
    let users: FxHashSet<BlockId> = released.uses.iter().map(|it| it.0.0).collect();
    for &((user, _), _) in &released.uses {
        mark_live(live, flow, token, released.at.0, user);
    }
    let (mut strays, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![released.at.0];
    while let Some(block) = pending.pop() {
        if users.contains(&block) || !seen.insert(block) {
            continue;
        }
        for next in function[block].end.successors() {
            if live[next.index()].last() == Some(&token) {
                pending.push(next);
            } else if function[next].end != End::Unreachable {
                strays.push(next);
            }
        }
    }
    strays
}

fn rewrite(function: &mut Function, released: &Released, token: Var, reuse: Reuse) {
    let release = &mut function[released.at.0].insts[released.at.1];
    if let Op::Release { variant, kept, .. } = release.op {
        release.op = Op::Release { variant, kept, reuse };
        release.results.push(token);
    }
    let hole = function.constant(Rep::Word, Constant::Hole);
    for &((block, index), unchanged) in &released.uses {
        let make = &mut function[block].insts[index];
        if let Op::Make(variant) = make.op {
            make.op = Op::Remake { variant, from: released.variant, unchanged, reuse };
        }
        if reuse != Reuse::IfUnique {
            // These are in place on every path, so reading them may turn out to be needless.
            let fields = make.args.iter_mut().zip(0..);
            fields
                .filter(|(_, index)| unchanged >> index & 1 == 1)
                .for_each(|(arg, _)| *arg = hole);
        }
        make.args.push(token);
    }
}

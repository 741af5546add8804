//! Puts off an update of an array until after the reads of the old one that do not depend on it.
//! Otherwise those would keep the array shared, and the update would copy it.
//!
//! ```text
//! let b = set i x a; let y = get j a; (b, y)   ==>   let y = get j a; let b = set i x a; (b, y)
//! ```
//!
//! Sastry, Clinger and Ariola, *Order-of-evaluation Analysis for Destructive Updates in Strict
//! Functional Languages with Flat Aggregates* (1993).

use plantain_core::flat::{Block, Function, Local, Op, Program, Stmt};
use plantain_core::prim::Operand;
use plantain_core::{deep, digraph};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::mobility::{Mobility, mobilities};
use crate::analysis::types::Buffers;
use crate::limits::{DEFERRED_COPIES, DEFERRED_DISTANCE, HOLDER_DEPTH};

pub fn defer_updates(program: &mut Program) {
    let (updates, mut buffers) = (&Updates::new(program), Buffers::default());
    for function in &mut program.functions {
        let mut has_update = false;
        function.body.walk(&mut |stmt| has_update |= !updates.operands(&stmt.op).is_empty());
        if has_update {
            let mobilities = mobilities(function, &program.decls, &mut buffers);
            let holders = Holders::new(function);
            let empty = Block { stmts: Vec::new(), result: function.body.result };
            let mut body = std::mem::replace(&mut function.body, empty);
            Pass { function, updates, holders, mobilities }.block(&mut body);
            function.body = body;
        }
    }
}

/// By function and parameter, whether an array that it holds may be updated.
struct Updates {
    firsts: Vec<usize>,
    is_updated: Vec<bool>,
}

impl Updates {
    fn new(program: &Program) -> Updates {
        let (mut firsts, mut count) = (Vec::new(), 0);
        for function in &program.functions {
            firsts.push(count);
            count += function.arity as usize;
        }
        let (mut is_updated, mut passed_from) = (vec![false; count], vec![Vec::new(); count]);
        for (function, first) in program.functions.iter().zip(&firsts) {
            let holders = Holders::new(function);
            let param = |local| {
                holders.line(local).find(|it| it.0 < function.arity).map(|it| first + it.index())
            };
            function.body.walk(&mut |stmt| match &stmt.op {
                Op::Call(callee, _, args) => {
                    let pairs = passed_from[firsts[callee.index()]..].iter_mut().zip(args);
                    pairs.for_each(|(from, &arg)| from.extend(param(arg)));
                }
                op => updated_array(op)
                    .and_then(param)
                    .into_iter()
                    .for_each(|it| is_updated[it] = true),
            });
        }
        digraph::spread(&passed_from, &mut is_updated);
        Updates { firsts, is_updated }
    }

    fn operands(&self, op: &Op) -> Vec<Local> {
        let Op::Call(callee, _, args) = op else { return Vec::from_iter(updated_array(op)) };
        let pairs = args.iter().zip(&self.is_updated[self.firsts[callee.index()]..]);
        pairs.filter(|pair| *pair.1).map(|pair| *pair.0).collect()
    }
}

fn updated_array(op: &Op) -> Option<Local> {
    let Op::Prim(prim, _, args) = op else { return None };
    (prim.updates_buffer() && prim.signature().0[0] == Operand::Array).then(|| args[0])
}

/// What each field or element has been read from.
struct Holders(FxHashMap<Local, Local>);

impl Holders {
    fn new(function: &Function) -> Holders {
        let mut holders = FxHashMap::default();
        function.body.walk(&mut |stmt| match &stmt.op {
            Op::Field { of, .. } => _ = holders.insert(stmt.local, *of),
            Op::Prim(prim, _, args) if prim.lends_result() => {
                _ = holders.insert(stmt.local, args[0])
            }
            _ => {}
        });
        Holders(holders)
    }

    /// A value, and all that holds it.
    fn line(&self, local: Local) -> impl Iterator<Item = Local> {
        std::iter::successors(Some(local), |it| self.0.get(it).copied()).take(HOLDER_DEPTH)
    }
}

struct Pass<'a> {
    function: &'a mut Function,
    updates: &'a Updates,
    holders: Holders,
    mobilities: Vec<Mobility>,
}

impl Pass<'_> {
    fn block(&mut self, block: &mut Block) {
        // Two updates that each read the other's array must not change places for ever.
        let mut tried = FxHashSet::default();
        let mut at = 0;
        while at + 1 < block.stmts.len() {
            if tried.insert(block.stmts[at].local) {
                self.defer(block, at);
            } else {
                at += 1;
            }
        }
        for stmt in &mut block.stmts {
            stmt.op.blocks_mut().for_each(|arm| deep(|| self.block(arm)));
        }
    }

    /// If the statement updates an array, moves it and what needs it past the readers of that.
    fn defer(&mut self, block: &mut Block, at: usize) {
        let old = self.updated(&block.stmts[at]);
        if old.is_empty() || self.has_effects(&block.stmts[at]) {
            return;
        }
        let mut waiting = FxHashSet::from_iter([block.stmts[at].local]);
        let (mut last_reader, mut reading_case) = (None, None);
        for (next, stmt) in block.stmts.iter().enumerate().skip(at + 1).take(DEFERRED_DISTANCE) {
            if !needs(stmt, &waiting) {
                if stmt.local != block.result
                    && reads(stmt, &old)
                    && self.updated(stmt).is_disjoint(&old)
                {
                    last_reader = Some(next);
                }
            } else if matches!(stmt.op, Op::Case { on, .. } if !waiting.contains(&on))
                && reads(stmt, &old)
                && !waiting.contains(&block.result)
                && !block.stmts[next + 1..].iter().any(|later| needs(later, &waiting))
            {
                reading_case = Some(next);
                break;
            } else if self.has_effects(stmt) {
                break;
            } else {
                waiting.insert(stmt.local);
            }
        }
        let Some(end) = reading_case.or(last_reader.map(|it| it + 1)) else { return };
        block.stmts[at..end].sort_by_key(|stmt| waiting.contains(&stmt.local));
        if reading_case.is_some() {
            let (before, case) = block.stmts.split_at_mut(end);
            let start = end - waiting.len();
            if self.copy_to_arms(&before[start..], &waiting, &mut case[0].op) {
                block.stmts.drain(start..end);
            }
        }
    }

    /// Starts each arm that needs some of the statements with them, unless that is too much code.
    fn copy_to_arms(&mut self, stmts: &[Stmt], bound: &FxHashSet<Local>, case: &mut Op) -> bool {
        let is_needy = |arm: &&mut Block| {
            bound.contains(&arm.result) || arm.stmts.iter().any(|it| needs(it, bound))
        };
        let arms: Vec<&mut Block> = case.blocks_mut().filter(is_needy).collect();
        let mut size = 0;
        stmts.iter().for_each(|stmt| walk(stmt, &mut |_| size += 1));
        if size * arms.len().saturating_sub(1) > DEFERRED_COPIES {
            return false;
        }
        for arm in arms {
            let mut names = FxHashMap::default();
            stmts.iter().for_each(|stmt| {
                walk(stmt, &mut |it| _ = names.insert(it.local, self.twin(it.local)))
            });
            let rename = |local: &mut Local| *local = *names.get(local).unwrap_or(local);
            arm.stmts.splice(0..0, stmts.iter().cloned());
            rename(&mut arm.result);
            arm.walk_mut(&mut |stmt| {
                rename(&mut stmt.local);
                stmt.op.operands_mut().for_each(rename);
                stmt.op.blocks_mut().for_each(|inner| rename(&mut inner.result));
            });
        }
        true
    }

    fn twin(&mut self, local: Local) -> Local {
        let twin = self.function.new_local(self.function.ty(local));
        self.mobilities.push(self.mobilities[local.index()]);
        let holder = self.holders.0.get(&local).copied();
        self.holders.0.extend(holder.map(|holder| (twin, holder)));
        twin
    }

    /// The arrays that a statement may update, with all that holds them.
    fn updated(&self, stmt: &Stmt) -> FxHashSet<Local> {
        let mut found = FxHashSet::default();
        walk(stmt, &mut |it| {
            found.extend(
                self.updates.operands(&it.op).into_iter().flat_map(|it| self.holders.line(it)),
            );
        });
        found
    }

    fn has_effects(&self, stmt: &Stmt) -> bool {
        self.mobilities[stmt.local.index()] == Mobility::Effectful
    }
}

fn walk(stmt: &Stmt, visit: &mut impl FnMut(&Stmt)) {
    visit(stmt);
    stmt.op.blocks().for_each(|arm| arm.walk(visit));
}

fn needs(stmt: &Stmt, locals: &FxHashSet<Local>) -> bool {
    mentions(stmt, locals, |_| true)
}

/// Taking a record apart does not count: lowering does that early.
fn reads(stmt: &Stmt, locals: &FxHashSet<Local>) -> bool {
    mentions(stmt, locals, |op| !matches!(op, Op::Field { .. } | Op::Case { .. }))
}

fn mentions(stmt: &Stmt, locals: &FxHashSet<Local>, counts: impl Fn(&Op) -> bool) -> bool {
    let mut found = false;
    walk(stmt, &mut |it| {
        let operands = it.op.operands().filter(|_| counts(&it.op));
        found |= operands
            .chain(it.op.blocks().map(|arm| arm.result))
            .any(|local| locals.contains(&local));
    });
    found
}

//! What makes it safe to put a call off until its result is run: that the call costs next to
//! nothing, or that the result is run at most once. This is the pair of conditions of Breitner,
//! *Call Arity* (2014).

use plantain_core::flat::{Block, FnId, Function, Local, Op, Program};
use plantain_core::{Prim, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::eta::Procedures;
use crate::analysis::uses;
use crate::body::each_outcome;

/// For each function, whether a call takes time in proportion to the procedure that it makes.
pub fn cheap(program: &Program, reached: &[FnId], procedures: &Procedures) -> Vec<bool> {
    let mut is_cheap = vec![false; program.functions.len()];
    let mut callers: FxHashMap<FnId, Vec<FnId>> = FxHashMap::default();
    let mut waiting: FxHashMap<FnId, (usize, Vec<FnId>)> = FxHashMap::default();
    let mut costly = FxHashSet::default();
    for &id in reached {
        let function = &program[id];
        let mut ends = FxHashSet::default();
        each_outcome(&function.body, &mut |end| _ = ends.insert(end));
        waiting.entry(id).or_default();
        function.body.walk(&mut |stmt| match &stmt.op {
            Op::Call(callee, ..) if !program[*callee].about.cached => {
                callers.entry(*callee).or_default().push(id);
                // Recursion that makes a part of the procedure is paid for when that part is run.
                if ends.contains(&stmt.local) || !procedures.includes(function.ty(stmt.local)) {
                    waiting.entry(id).or_default().0 += 1;
                    waiting.entry(*callee).or_default().1.push(id);
                }
            }
            Op::Prim(prim, ..) if takes_constant_time(*prim) => {}
            Op::Prim(..) | Op::Apply(..) => _ = costly.insert(id),
            _ => {}
        });
    }
    let mut ready: Vec<FnId> = reached.iter().copied().filter(|id| waiting[id].0 == 0).collect();
    while let Some(id) = ready.pop() {
        is_cheap[id.index()] = true;
        for caller in waiting[&id].1.clone() {
            let count = &mut waiting.entry(caller).or_default().0;
            *count -= 1;
            ready.extend((*count == 0).then_some(caller));
        }
    }
    let is_costly = |id: &FnId| costly.contains(id) || !is_cheap[id.index()];
    let mut pending: Vec<FnId> = reached.iter().copied().filter(is_costly).collect();
    while let Some(id) = pending.pop() {
        is_cheap[id.index()] = false;
        pending.extend(callers.remove(&id).unwrap_or_default());
    }
    is_cheap
}

fn takes_constant_time(prim: Prim) -> bool {
    prim == Prim::Panic
        || !(prim.reads_buffer() || prim.updates_buffer() || prim.makes_array() || prim.does_io())
}

/// For each function and each of its locals, whether that is a procedure that runs at most once.
pub fn once(
    program: &Program,
    reached: &[FnId],
    procedures: &Procedures,
    workers: &FxHashMap<FnId, FnId>,
) -> Vec<Vec<bool>> {
    let mut once = vec![Vec::new(); program.functions.len()];
    let mut users: FxHashMap<FnId, Vec<FnId>> = FxHashMap::default();
    for &id in reached {
        let function = &program[id];
        let mut own: Vec<bool> =
            function.locals.iter().map(|&it| procedures.includes(it)).collect();
        for (local, reads) in uses::per_path(&function.body, &|local| own[local.index()]) {
            own[local.index()] &= reads <= 1;
        }
        once[id.index()] = own;
        function.body.walk(&mut |stmt| {
            let callees =
                stmt.op.callee().into_iter().flat_map(|it| [Some(it), workers.get(&it).copied()]);
            callees.flatten().for_each(|callee| users.entry(callee).or_default().push(id));
        });
    }
    let mut pending: Vec<FnId> = reached.to_vec();
    let mut is_pending = vec![true; once.len()];
    while let Some(id) = pending.pop() {
        is_pending[id.index()] = false;
        let function = &program[id];
        let mut walk =
            Walk { function, procedures, workers, all: &once, own: once[id.index()].clone() };
        walk.block(&function.body, false);
        let (own, arity) = (walk.own, function.arity as usize);
        if own[..arity] != once[id.index()][..arity] {
            let users = users.get(&id).into_iter().flatten();
            pending
                .extend(users.filter(|it| !std::mem::replace(&mut is_pending[it.index()], true)));
        }
        once[id.index()] = own;
    }
    once
}

struct Walk<'a> {
    function: &'a Function,
    procedures: &'a Procedures,
    workers: &'a FxHashMap<FnId, FnId>,
    all: &'a [Vec<bool>],
    own: Vec<bool>,
}

impl Walk<'_> {
    /// Goes backwards, so that all is known of a result before its operands are judged.
    fn block(&mut self, block: &Block, is_run_once: bool) {
        self.own[block.result.index()] &= is_run_once;
        for stmt in block.stmts.iter().rev() {
            let is_once = self.own[stmt.local.index()];
            match &stmt.op {
                Op::Case { .. } => {
                    stmt.op.blocks().for_each(|arm| deep(|| self.block(arm, is_once)))
                }
                Op::Apply(function, _, args) => {
                    let lacking = self.procedures.params(self.function.ty(*function));
                    let is_run = lacking.is_some_and(|it| it.len() <= args.len());
                    self.own[function.index()] &= is_run || is_once;
                    self.pass(None, args);
                }
                Op::Call(callee, _, args) | Op::Closure(callee, _, args) if is_once => {
                    self.pass(Some(*self.workers.get(callee).unwrap_or(callee)), args);
                }
                Op::Call(callee, _, args) if !self.workers.contains_key(callee) => {
                    self.pass(Some(*callee), args);
                }
                op => op.operands().for_each(|it| self.own[it.index()] = false),
            }
        }
    }

    fn pass(&mut self, callee: Option<FnId>, args: &[Local]) {
        for (position, arg) in args.iter().enumerate() {
            self.own[arg.index()] &= callee.is_some_and(|it| self.all[it.index()][position]);
        }
    }
}

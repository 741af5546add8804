//! Banana split: two folds of one value become one fold into a pair, which can fuse with its producer.
//!
//! ```text
//! (sum xs, length xs)   ==>   go xs
//!   where go = { [] => (0, 0) | x :: rest => let (s, n) = go rest; (x + s, 1 + n) }
//! ```
//!
//! The law is from Fokkinga, *Tupling and Mutumorphisms* (1990).

use plantain_core::flat::{Block, FnId, Local, Op, Stmt};
use plantain_core::{Role, Ty, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cases::continue_arms;
use super::pair::joint_about;
use super::pass::{Names, Pass};
use crate::Law;
use crate::analysis::consumers::{Mode, consumes};
use crate::analysis::mobility::Mobility;
use crate::analysis::size;
use crate::analysis::survey::Traits;
use crate::analysis::types::{is_function, is_structure};
use crate::body::{Call, Draft};
use crate::budget::Budget;
use crate::limits::{ALIGNED_SIZE, REPEATED_FUSIONS, TUPLED_SIZE};
use crate::table::Entry;
use crate::table::{Origin, Provenance, Status, Table};

/// The two folds, each with the position of the parameter that it takes apart.
pub type Key = [(FnId, usize); 2];

pub fn split(pass: &mut Pass, block: &mut Block) -> bool {
    let is_tupled =
        pass.table.current().is_some_and(|id| matches!(pass.table[id].origin(), Origin::Tupled));
    pass.budget.allows(Law::BananaSplit) && {
        let may_grow = is_tupled && size::of_block(block) < ALIGNED_SIZE;
        visit(pass, block, is_tupled, may_grow)
    }
}

fn visit(pass: &mut Pass, block: &mut Block, is_tupled: bool, may_grow: bool) -> bool {
    if merge_calls(pass, block, is_tupled) || (may_grow && align(pass, block)) {
        return true;
    }
    let arms = block.stmts.iter_mut().flat_map(|stmt| stmt.op.blocks_mut());
    arms.fold(false, |changed, arm| deep(|| visit(pass, arm, is_tupled, may_grow)) | changed)
}

/// The position of the argument that a statement folds.
fn folded(pass: &mut Pass, stmt: &Stmt) -> Option<(Local, (FnId, usize))> {
    let Op::Call(callee, types, args) = &stmt.op else { return None };
    let entry = &pass.table[*callee];
    let is_plain =
        entry.status() == Status::Done && entry.traits().recursive && entry.about().graft.is_none();
    if !is_plain || !types.is_empty() || pass.mobility(stmt.local) == Mobility::Effectful {
        return None;
    }
    args.iter().enumerate().find_map(|(param, &arg)| {
        let folds = is_structure(pass.values.ty(arg))
            && pass.reads(arg) > 1
            && consumes(pass.table, pass.analyses, *callee, param) == Ok(Mode::Matches);
        folds.then_some((arg, (*callee, param)))
    })
}

fn merge_calls(pass: &mut Pass, block: &mut Block, is_tupled: bool) -> bool {
    let mut earlier: FxHashMap<Local, (usize, (FnId, usize))> = FxHashMap::default();
    for position in 0..block.stmts.len() {
        let Some((tree, second)) = folded(pass, &block.stmts[position]) else { continue };
        // Of a value that exists anyway, two results that are built in place are cheaper apart.
        let ty = pass.values.ty(block.stmts[position].local);
        let is_produced = matches!(pass.values.def(tree), Some(Op::Call(..))) || pass.is_case(tree);
        if !is_tupled && !is_produced && (is_structure(ty) || is_function(ty)) {
            continue;
        }
        if let Some((start, first)) = earlier.insert(tree, (position, second))
            && merge(pass, block, (start, position), [first, second])
        {
            return true;
        }
    }
    false
}

/// Makes one call at `end`, and delays until then what needs the result of the call at `start`.
fn merge(pass: &mut Pass, block: &mut Block, (start, end): (usize, usize), key: Key) -> bool {
    let (first, second) = (block.stmts[start].clone(), block.stmts[end].clone());
    let Some((mut stmts, delayed)) = separate(pass, &block.stmts[start..=end]) else {
        return false;
    };
    let (Some(mut call), Some(other)) = (Call::of(&first.op), Call::of(&second.op)) else {
        return false;
    };
    if stmts.pop().is_none_or(|last| last.local != second.local) {
        return false;
    }
    // Run in step with an update, the first fold would keep the buffer that it reads shared.
    let tree = call.args[key[0].1];
    if stmts.iter().chain([&second]).any(|stmt| may_update(pass, stmt))
        && delayed.iter().any(|stmt| reads_buffer_beside(pass, stmt, tree))
    {
        return false;
    }
    // Put off past a recursive call, it would keep its other arguments alive at every level.
    let reenters = |stmt: &Stmt| stmt.op.callee().is_some_and(|it| pass.table.conduct(it).reenters);
    if stmts.iter().any(reenters)
        && call
            .args
            .iter()
            .any(|&it| it != tree && (is_structure(pass.values.ty(it)) || pass.holds_buffer(it)))
    {
        return false;
    }
    let Some(callee) = tupled(pass.table, pass.budget, key, &second) else { return false };
    if !pass.table.is_inside_fusion() {
        let [one, two] = [(key[0].0, &first), (key[1].0, &second)]
            .map(|(id, stmt)| pass.journal.name_at(pass.table, id, stmt.site));
        pass.journal.record(Law::BananaSplit, pass.table.site_or_current(second.site), one, two);
    }
    call.callee = callee;
    call.args.extend(other.args.iter().enumerate().filter(|it| it.0 != key[1].1).map(|it| *it.1));
    let pair =
        pass.emit(&mut stmts, call.into_op(), pass.table.function(callee).result, second.site);
    for (index, part) in (0..).zip([&first, &second]) {
        stmts.push(pass.values.define(
            part.local,
            Op::Field { of: pair, tag: 0, index },
            part.site,
        ));
    }
    stmts.extend(delayed.into_iter().skip(1));
    block.stmts.splice(start..=end, stmts);
    true
}

fn may_update(pass: &mut Pass, stmt: &Stmt) -> bool {
    match &stmt.op {
        Op::Prim(prim, ..) => prim.updates_buffer(),
        Op::Call(callee, ..) if pass.table.conduct(*callee).updates == Some(Default::default()) => {
            false
        }
        Op::Call(..) | Op::Apply(..) | Op::Case { .. } => pass.holds_buffer(stmt.local),
        Op::Literal(_) | Op::Con(..) | Op::Field { .. } | Op::Closure(..) => false,
    }
}

fn reads_buffer_beside(pass: &mut Pass, stmt: &Stmt, tree: Local) -> bool {
    match stmt.op {
        Op::Case { .. } => pass.mobility(stmt.local) != Mobility::Floating,
        _ => stmt.op.operands().any(|it| it != tree && pass.holds_buffer(it)),
    }
}

/// Splits statements into those that do not need the first one, and the first with those that do.
fn separate(pass: &Pass, stmts: &[Stmt]) -> Option<(Vec<Stmt>, Vec<Stmt>)> {
    let mut needy = FxHashSet::from_iter([stmts.first()?.local]);
    let (delayed, free): (Vec<Stmt>, Vec<Stmt>) = stmts.iter().cloned().partition(|stmt| {
        let is_needy = needy.contains(&stmt.local) || reads_any(stmt, &needy);
        needy.extend(is_needy.then_some(stmt.local));
        is_needy
    });
    delayed
        .iter()
        .all(|stmt| pass.mobility(stmt.local) != Mobility::Effectful)
        .then_some((free, delayed))
}

fn reads_any(stmt: &Stmt, locals: &FxHashSet<Local>) -> bool {
    let arm_reads = |arm: &Block| {
        locals.contains(&arm.result)
            || arm.stmts.iter().any(|inner| deep(|| reads_any(inner, locals)))
    };
    stmt.op.operands().any(|operand| locals.contains(&operand)) || stmt.op.blocks().any(arm_reads)
}

/// The function that runs both folds. Its parameters are the first's, then the second's others.
fn tupled(table: &mut Table, budget: &mut Budget, key: Key, stmt: &Stmt) -> Option<FnId> {
    if let Some(&known) = table.laws.bananas.get(&key) {
        return Some(known);
    }
    let [first, second] = key.map(|it| &table[it.0]);
    let (one, two) = (first.function(), second.function());
    let nesting =
        table.ancestors(budget).filter(|&id| matches!(table[id].origin(), Origin::Tupled)).count();
    if size::of_block(&one.body) + size::of_block(&two.body) > TUPLED_SIZE
        || nesting >= REPEATED_FUSIONS
    {
        return None;
    }
    let mut draft = Draft::default();
    let first_args = draft.params(one.param_types().iter().copied());
    let others = two.param_types().iter().enumerate().filter(|it| it.0 != key[1].1);
    let mut second_args = draft.params(others.map(|it| *it.1));
    second_args.insert(key[1].1, first_args[key[0].1]);
    let results = [(key[0].0, first_args, first), (key[1].0, second_args, second)].map(
        |(id, args, entry)| {
            let result = draft.emit(Op::Call(id, Vec::new(), args), entry.function().result);
            draft.unfold(result, entry.body().clone());
            result
        },
    );
    draft.emit(Op::Con(0, results.to_vec()), Ty::product(one.result, two.result));
    let seed = draft.finish(joint_about(&one.about, &two.about), Vec::new());
    let provenance = Provenance {
        role: Role::Fold,
        fusions: first.provenance().fusions + second.provenance().fusions + 1,
        site: table.site_or_current(stmt.site),
        ..first.provenance().clone()
    };
    let traits = Traits { recursive: true, ..Traits::default() };
    let id = table.add(budget, Entry::new(seed, Origin::Tupled, traits, provenance));
    table.laws.bananas.insert(key, id);
    Some(id)
}

/// Brings the two folds' recursive calls into the same arms, by moving code into a case.
fn align(pass: &mut Pass, block: &mut Block) -> bool {
    let Some(position) = block.stmts.iter().position(|stmt| recurses_in_arms(pass, stmt)) else {
        return false;
    };
    if position + 1 < block.stmts.len() {
        if block.stmts.last().is_none_or(|last| last.local != block.result) {
            return false;
        }
        let rest = block.stmts.split_off(position + 1);
        let case = &mut block.stmts[position];
        continue_arms(pass, &mut case.op, case.local, &rest);
        case.local = pass.values.fresh(pass.values.ty(block.result));
        block.result = case.local;
        return true;
    }
    let Some(start) = block.stmts.iter().position(|stmt| folded(pass, stmt).is_some()) else {
        return false;
    };
    let Some((free, delayed)) = separate(pass, &block.stmts[start..position]) else { return false };
    let mut case = block.stmts[position].clone();
    if case.op.operands().any(|on| delayed.iter().any(|stmt| stmt.local == on)) {
        return false;
    }
    for arm in case.op.blocks_mut() {
        let (mut names, stmts) =
            (Names::default(), [&delayed[..], &std::mem::take(&mut arm.stmts)].concat());
        pass.copy(&stmts, &mut names, &mut arm.stmts);
        arm.result = names.get(arm.result);
    }
    block.stmts.splice(start.., free.into_iter().chain([case]));
    true
}

fn recurses_in_arms(pass: &Pass, stmt: &Stmt) -> bool {
    let is_child = |arg: &Local| {
        is_structure(pass.values.ty(*arg))
            && matches!(pass.values.def(*arg), Some(Op::Field { .. }))
    };
    let mut found = false;
    for arm in stmt.op.blocks() {
        arm.walk(&mut |inner| {
            if let Op::Call(callee, _, args) = &inner.op {
                found |= Some(*callee) != pass.table.current() && args.iter().any(is_child);
            }
        });
    }
    found
}

//! Commuting conversions: what reads the result of an `if` or a `match` moves into its arms.
//!
//! ```text
//! match (if c then Just x else Nothing) { Just y => a | _ => b }   ==>   if c then a else b
//! ```
//!
//! This is case-of-case: Peyton Jones and Santos, *A Transformation-based Optimiser for Haskell* (1998).

use plantain_core::deep;
use plantain_core::flat::{Block, Local, Op, Stmt};
use rustc_hash::FxHashMap;

use super::computation;
use super::pass::{Names, Pass};
use crate::analysis::consumers::{consumes, inspects, produces};
use crate::analysis::size;
use crate::analysis::types::{has_children, is_immediate, is_product, is_structure};
use crate::body::{Call, each_outcome};
use crate::limits;
use crate::table::Status;

/// `f (if c then a else b)` becomes `if c then f a else f b`, where `f` takes its argument apart.
pub fn push_consumer(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let call = Call::of(&stmt.op)?;
    call.args.iter().enumerate().find_map(|(param, &arg)| {
        let ty = pass.values.ty(arg);
        position_of_case(pass, arg, out).filter(|_| !is_immediate(&pass.table.decls, ty))?;
        let matches = inspects(pass.table, pass.analyses, call.callee, param)
            || (is_structure(ty)
                && computation::unfolds(
                    pass.table,
                    pass.analyses,
                    pass.budget,
                    call.callee,
                    param,
                ));
        let fuses = is_structure(ty)
            && super::producer::is_any_allowed(pass.budget)
            && consumes(pass.table, pass.analyses, call.callee, param).is_ok();
        push_reader(pass, stmt, arg, out, |outcome| match outcome {
            Some(Op::Con(..)) => matches,
            Some(Op::Call(..) | Op::Apply(..)) => fuses,
            _ => false,
        })
    })
}

/// Moves one statement into the case that defines `subject`, if that gains for some outcome.
pub fn push_reader(
    pass: &mut Pass,
    reader: &Stmt,
    subject: Local,
    out: &mut Vec<Stmt>,
    gains: impl Fn(Option<&Op>) -> bool,
) -> Option<Op> {
    let position = position_of_case(pass, subject, out)?;
    let mut is_worthwhile = out[position].op.blocks().next().is_none();
    for arm in out[position].op.blocks() {
        each_outcome(arm, &mut |outcome| is_worthwhile |= gains(pass.values.def(outcome)));
    }
    is_worthwhile.then(|| {
        let mut case = out.remove(position).op;
        expose_constructors(pass, &mut case);
        continue_arms(pass, &mut case, subject, std::slice::from_ref(reader));
        case
    })
}

/// The value that a match takes apart, if nothing else reads it, and the projections that the match
/// begins with, as one on a `mu` does with `unin`.
pub fn matched_value(pass: &Pass, stmt: &Stmt) -> Option<(Local, Vec<Stmt>)> {
    let Op::Case { on, .. } = stmt.op else { return None };
    let projects = |it: &&Stmt| matches!(it.op, Op::Field { of, .. } if of == on);
    let projections = stmt.op.blocks().flat_map(|arm| &arm.stmts).filter(projects).count();
    if pass.reads(on) as usize != projections + 1 {
        return None;
    }
    let (mut subject, mut projections) = (on, Vec::new());
    while let Some(op @ &Op::Field { of, .. }) = pass.values.def(subject) {
        projections.insert(0, Stmt { local: subject, op: op.clone(), site: stmt.site });
        subject = Some(of).filter(|&of| pass.reads(of) == 1 && projections.len() <= 2)?;
    }
    Some((subject, projections))
}

/// Has a call inlined whose result is a layer that is matched at once: the map over a large
/// signature, or a coalgebra. Its constructors and its recursive calls can then fuse.
pub fn open_call(pass: &mut Pass, stmt: &Stmt, _: &mut Vec<Stmt>) -> Option<Op> {
    let mut subjects: Vec<Local> = matched_value(pass, stmt).map(|it| it.0).into_iter().collect();
    if let Op::Call(callee, _, args) = &stmt.op {
        for (param, &arg) in args.iter().enumerate() {
            if pass.private_call(arg).is_some()
                && inspects(pass.table, pass.analyses, *callee, param)
            {
                subjects.push(arg);
            }
        }
    }
    for subject in subjects {
        let Some(&Op::Call(callee, ..)) = pass.values.def(subject) else { continue };
        let ty = pass.values.ty(subject);
        let is_layer =
            ty.as_mu().is_none() && !is_immediate(&pass.table.decls, ty) && !is_product(ty);
        if !is_layer
            || pass.table[callee].traits().recursive
            || pass.table[callee].status() != Status::Done
            || !produces(pass.table, pass.analyses, callee)
        {
            continue;
        }
        let body = pass.table[callee].body().clone();
        let is_cheap = size::of_block(&body.function.body) <= pass.budget.level.copied_size;
        let is_first = pass.table[callee].times_fused() == 0;
        if is_first || (is_cheap && has_children(ty)) {
            pass.table[callee].note_fused();
            pass.unfold.push((subject, body));
        }
    }
    None
}

/// Case of case: a match moves to where the constructors are built, if little of it is copied.
pub fn push_case(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let (subject, projections) = matched_value(pass, stmt)
        .filter(|it| pass.is_case(it.0))
        .or_else(|| matched_part(pass, stmt, out))?;
    let position = find_case(pass, subject, out, projections.len())?;
    let path = path_to(pass, stmt, subject);

    // Nested cases are each copied to be tried, which is quadratic unless it is paid for.
    if !pass.budget.has_fuel() {
        return None;
    }
    let arms = out[position].op.blocks().chain(stmt.op.blocks());
    pass.budget.spend(arms.map(size::statement_count).sum::<usize>() / 2);
    let mut case = out[position].op.clone();
    expose_constructors(pass, &mut case);
    let (mut known, mut outcomes) = (0, 0);
    for arm in case.blocks() {
        each_outcome(arm, &mut |outcome| {
            known += u32::from(is_known(pass, outcome, &path));
            outcomes += 1;
        });
    }
    let reader = [projections, vec![stmt.clone()]].concat();
    let reader_size = size::of_stmts(&reader);
    // Lowering jumps straight to the arms of a test, so for one of those nothing is worth copying.
    let is_test = is_immediate(&pass.table.decls, pass.values.ty(subject));
    let allowed = if is_test { reader_size } else { reader_size + limits::copied_match(outcomes) };
    if known == 0
        || (is_test && known < outcomes)
        || (outcomes - known).saturating_mul(reader_size) > allowed
    {
        return None;
    }
    if continue_arms_within(pass, &mut case, subject, &reader, allowed) > allowed {
        return None;
    }
    let later = out.split_off(position).into_iter().skip(1);
    out.extend(later.filter(|it| reader.iter().all(|moved| moved.local != it.local)));
    Some(case)
}

/// A part that every arm of a case puts in its tuple, such as an unchanged state, is known without it.
#[expect(clippy::ptr_arg, reason = "it is a `Rule`")]
pub fn common_part(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let Op::Field { of, index, .. } = stmt.op else { return None };
    if !pass.is_case(of) || !is_product(pass.values.ty(of)) {
        return None;
    }
    let case = out.iter().rev().take(limits::NEARBY_STATEMENTS).find(|it| it.local == of)?;
    let mut parts = Vec::new();
    for arm in case.op.blocks() {
        each_outcome(arm, &mut |outcome| match pass.values.def(outcome) {
            Some(Op::Con(_, fields)) => parts.push(Some(fields[index as usize])),
            _ => parts.push(None),
        });
    }
    let part = (*parts.first()?)?;
    let mut is_common = parts.iter().all(|&it| it == Some(part));
    case.op.blocks().for_each(|arm| arm.walk(&mut |inner| is_common &= inner.local != part));
    is_common.then(|| Op::Apply(part, Vec::new(), Vec::new()))
}

/// [`matched_value`] for a tuple, such as a result with its state, of which a match takes one part apart.
/// All that stands between its case and the match must be projections that only the match reads.
fn matched_part(pass: &Pass, stmt: &Stmt, out: &[Stmt]) -> Option<(Local, Vec<Stmt>)> {
    let Op::Case { on, .. } = stmt.op else { return None };
    let is_projection =
        |it: &Stmt| matches!(it.op, Op::Field { of, .. } if is_product(pass.values.ty(of)));
    let (case, projections) =
        out[out.iter().rposition(|it| !is_projection(it))?..].split_first()?;
    if !pass.is_case(case.local) || projections.iter().all(|it| it.local != on) {
        return None;
    }
    let bound = [case].into_iter().chain(projections);
    let mut unseen: FxHashMap<Local, u32> =
        bound.map(|it| (it.local, pass.reads(it.local))).collect();
    let mut see = |it: &Stmt| {
        for read in it.op.operands().chain(it.op.blocks().map(|arm| arm.result)) {
            unseen.entry(read).and_modify(|count| *count = count.saturating_sub(1));
        }
    };
    projections.iter().chain([stmt]).for_each(&mut see);
    stmt.op.blocks().for_each(|arm| arm.walk(&mut see));
    unseen.values().all(|&count| count == 0).then(|| (case.local, projections.to_vec()))
}

/// The parts of tuples that lead from `subject` to what a match takes apart.
fn path_to(pass: &Pass, stmt: &Stmt, subject: Local) -> Vec<u32> {
    let (mut part, mut path) = (stmt.op.operands().next(), Vec::new());
    while let Some(&Op::Field { of, index, .. }) =
        part.filter(|&it| it != subject).and_then(|it| pass.values.def(it))
    {
        path.splice(..0, is_product(pass.values.ty(of)).then_some(index));
        part = Some(of);
    }
    path
}

/// Whether the part of a value at this path is built here.
fn is_known(pass: &Pass, value: Local, path: &[u32]) -> bool {
    match (pass.values.def(value), path) {
        (Some(Op::Con(_, fields)), [index, rest @ ..]) if is_product(pass.values.ty(value)) => {
            is_known(pass, fields[*index as usize], rest)
        }
        (def, _) => matches!(def, Some(Op::Con(..))),
    }
}

/// Where in the block `subject` is defined, if by a case that can move to its only reader.
fn position_of_case(pass: &Pass, subject: Local, out: &[Stmt]) -> Option<usize> {
    find_case(pass, subject, out, 0).filter(|_| pass.reads(subject) == 1)
}

/// A case that cannot move still qualifies if only `between` statements of its reader follow it.
fn find_case(pass: &Pass, subject: Local, out: &[Stmt], between: usize) -> Option<usize> {
    if !pass.is_case(subject) {
        return None;
    }
    let position = out.iter().rposition(|stmt| stmt.local == subject)?;
    (position + 1 + between == out.len() || pass.floats(subject)).then_some(position)
}

/// Continues each outcome of `case` with a copy of `reader`, in which it stands for `subject`.
pub fn continue_arms(pass: &mut Pass, case: &mut Op, subject: Local, reader: &[Stmt]) {
    continue_arms_within(pass, case, subject, reader, u32::MAX);
}

/// Gives the size of the copies. Once that is over `allowed` it stops, leaving `case` unusable.
fn continue_arms_within(
    pass: &mut Pass,
    case: &mut Op,
    subject: Local,
    reader: &[Stmt],
    allowed: u32,
) -> u32 {
    let Some(result) = reader.last().map(|stmt| stmt.local) else { return 0 };
    let mut copied = 0u32;
    pass.extend_arms(case, pass.values.ty(result), &mut |pass, arm| {
        if copied <= allowed {
            let (mut names, before) = (Names::with(subject, arm.result), arm.stmts.len());
            pass.copy(reader, &mut names, &mut arm.stmts);
            arm.result = names.get(result);
            copied = copied.saturating_add(size::of_stmts(&arm.stmts[before..]));
        }
    });
    copied
}

/// Turns each arm `inr (match ..)` into `match .. inr ..`, so that every outcome is a whole layer.
fn expose_constructors(pass: &mut Pass, case: &mut Op) {
    for arm in case.blocks_mut() {
        let mut subject = arm.result;
        let mut start = arm.stmts.len();
        while let Some(Stmt { local, op: Op::Con(_, fields), .. }) = arm.stmts[..start].last()
            && let [field] = fields[..]
            && *local == subject
            && pass.reads(field) == 1
            && pass.values.ty(subject).as_mu().is_none()
        {
            (subject, start) = (field, start - 1);
        }
        let is_case = |stmt: &Stmt| stmt.local == subject && matches!(stmt.op, Op::Case { .. });
        let is_data = !is_immediate(&pass.table.decls, pass.values.ty(subject))
            && pass.table.decls.constructor_count(pass.values.ty(subject)).is_some();
        if is_data && arm.stmts[..start].last().is_some_and(is_case) {
            wrap_outcomes(pass, arm, start);
        }
    }
}

/// The statement before `start` is a case, and those from it on wrap its result.
fn wrap_outcomes(pass: &mut Pass, arm: &mut Block, start: usize) {
    let wrappers = arm.stmts.split_off(start);
    let inner = &mut arm.stmts[start - 1];
    deep(|| expose_constructors(pass, &mut inner.op));
    if !wrappers.is_empty() {
        continue_arms(pass, &mut inner.op, inner.local, &wrappers);
        inner.local = pass.values.fresh(pass.values.ty(arm.result));
        arm.result = inner.local;
    }
}

//! Commuting conversions: what reads the result of an `if` or a `match` moves into its arms.

use plantain_core::deep;
use plantain_core::flat::{Block, Local, Op, Stmt};

use super::computation;
use super::pass::{Names, Pass};
use crate::analysis::size;
use crate::analysis::types::{is_immediate, is_structure};
use crate::body::{Call, each_outcome};
use crate::consumers::{consumes, inspects};

/// How much code may be copied, to match a constructor where it is built.
const COPIED_SIZE: u32 = 16;

/// `f (if c then a else b)` becomes `if c then f a else f b`, where `f` takes its argument apart.
pub fn push_consumer(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let call = Call::of(&stmt.op)?;
    call.args.iter().enumerate().find_map(|(param, &arg)| {
        let ty = pass.values.ty(arg);
        position_of_case(pass, arg, out).filter(|_| !is_immediate(&pass.optimiser.decls, ty))?;
        let optimiser = &mut *pass.optimiser;
        let matches = inspects(optimiser, call.callee, param)
            || (is_structure(ty) && computation::unfolds(optimiser, call.callee, param));
        let fuses = is_structure(ty)
            && super::producer::is_any_allowed(optimiser)
            && consumes(optimiser, call.callee, param).is_ok();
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

/// Case of case: a match moves to where the constructors are built, if little of it is copied.
pub fn push_case(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let Op::Case { on, .. } = stmt.op else { return None };
    // Lowering jumps straight to the arms of a test, at no cost in code.
    if is_immediate(&pass.optimiser.decls, pass.values.ty(on)) {
        return None;
    }
    let mut inner_reads = 1;
    for arm in stmt.op.blocks() {
        if pass.values.def(on).is_none_or(|op| matches!(op, Op::Field { .. })) {
            let projects = |it: &&Stmt| matches!(it.op, Op::Field { of, .. } if of == on);
            inner_reads += arm.stmts.iter().filter(projects).count() as u32;
        }
    }
    if pass.reads(on) != inner_reads {
        return None;
    }
    // The match may begin with projections, as one on a `mu` does with `unin`.
    let (mut subject, mut start) = (on, out.len());
    while let Some(&Op::Field { of, .. }) = pass.values.def(subject) {
        start = start
            .checked_sub(1)
            .filter(|&before| out[before].local == subject && pass.reads(of) == 1)?;
        subject = of;
    }
    let position = find_case(pass, subject, &out[..start])?;

    let mut case = out[position].op.clone();
    expose_constructors(pass, &mut case);
    let (mut known, mut outcomes) = (0, 0);
    for arm in case.blocks() {
        each_outcome(arm, &mut |outcome| {
            known += u32::from(matches!(pass.values.def(outcome), Some(Op::Con(..))));
            outcomes += 1;
        });
    }
    let reader = [&out[start..], std::slice::from_ref(stmt)].concat();
    let reader_size = size::of_stmts(&reader);
    let allowed = reader_size + COPIED_SIZE + 3 * outcomes;
    if known == 0 || (outcomes - known).saturating_mul(reader_size) > allowed {
        return None;
    }
    if continue_arms_within(pass, &mut case, subject, &reader, allowed) > allowed {
        return None;
    }
    out.truncate(start);
    out.remove(position);
    Some(case)
}

/// Where in the block `subject` is defined, if by a case that can move to its only reader.
fn position_of_case(pass: &Pass, subject: Local, out: &[Stmt]) -> Option<usize> {
    find_case(pass, subject, out).filter(|_| pass.reads(subject) == 1)
}

fn find_case(pass: &Pass, subject: Local, out: &[Stmt]) -> Option<usize> {
    if !pass.is_case(subject) {
        return None;
    }
    let position = out.iter().rposition(|stmt| stmt.local == subject)?;
    (position + 1 == out.len() || pass.is_movable(subject)).then_some(position)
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
        let is_data = !is_immediate(&pass.optimiser.decls, pass.values.ty(subject))
            && pass.optimiser.decls.constructor_count(pass.values.ty(subject)).is_some();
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

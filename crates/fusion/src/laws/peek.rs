//! A match on a producer's result that drops the children, or hands them to a fold, is a consumer
//! too. Fused, `head (filter p xs)` stops at the first element that passes.
//!
//! ```text
//! match filter p xs { [] => a | x :: _ => f x }   ==>   go xs
//!   where go = { [] => a | x :: rest => if p x then f x else go rest }
//! ```
//!
//! The same lets a zip wait for one side to yield, and then for the other, as in Kiselyov, Biboudis,
//! Palladinos and Smaragdakis, *Stream Fusion, to Completeness* (2017).
//! Wadler, *Deforestation* (1990), treats a `case` of a call in the same way.

use plantain_core::flat::{About, Block, FnId, Function, Local, Op, Stmt};
use rustc_hash::FxHashSet;

use super::cases::matched_value;
use super::pair::{self, Pair};
use super::pass::Pass;
use super::{producer, search, worker};
use crate::analysis::mobility::Mobility;
use crate::analysis::size;
use crate::analysis::types::is_recursive;
use crate::body::{Body, Call};
use crate::limits::{AWAITED_MATCH, PEEKED_MATCH};
use crate::simplify::renumber;
use crate::table::{Mark, Origin, Status};

pub fn fuse_match(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let (subject, stmts) = matched_value(pass, stmt)?;
    let producer = pass
        .private_call(subject)
        .filter(|_| is_recursive(&pass.table.decls, pass.values.ty(subject)))?;

    let (entry, is_awaited) = (&pass.table[producer.callee], is_awaited(pass, producer.callee));
    let is_ready = (entry.marks().iter().all(|&mark| mark == Mark::Free)
        || search::is_threaded(pass.table, producer.callee))
        && entry.status() == Status::Done
        && (is_awaited || (entry.traits().recursive && !pass.table.is_inside_fusion()));
    let largest = if is_awaited { AWAITED_MATCH } else { PEEKED_MATCH };
    if !is_ready
        || size::of_stmts(std::slice::from_ref(stmt)) > largest
        || pass.mobility(stmt.local) == Mobility::Effectful
    {
        return None;
    }

    let stmts = [stmts, vec![stmt.clone()]].concat();
    let consumer = outline(pass, Block { stmts, result: stmt.local }, subject)?;
    let (law, mode) = producer::permission(
        pass.table,
        pass.analyses,
        pass.budget,
        consumer.callee,
        0,
        producer.callee,
    )
    .ok()?;
    let workers = &worker::wanted(pass, &consumer, 0, &producer);
    let pair = Pair { consumer: &consumer, param: 0, mode, producer: &producer, workers };
    let fused = pair::find_or_make(pass.table, pass.budget, &pair, stmt.site)?;
    if !is_awaited {
        producer::record(pass, law, stmt, &pair);
    }
    Some(worker::call(pass, fused, &pair, out).into_op())
}

/// Whether the current function is the pair of this producer with a consumer that awaits it.
pub fn is_awaited(pass: &Pass, id: FnId) -> bool {
    pass.table.current().is_some_and(|current| {
        let entry = &pass.table[current];
        entry.awaits()
            && matches!(entry.origin(), Origin::Fused { producer, .. } if *producer == id)
    })
}

/// Makes a function of a block, whose first parameter is `subject`, and gives the call of it.
fn outline(pass: &mut Pass, body: Block, subject: Local) -> Option<Call> {
    let mut args = vec![subject];
    let mut seen = FxHashSet::from_iter([subject]);
    let mut is_closed = true;
    body.walk(&mut |stmt| _ = seen.insert(stmt.local));
    body.walk(&mut |stmt| {
        let reads = stmt.op.operands().chain(stmt.op.blocks().map(|arm| arm.result));
        args.extend(reads.filter(|&read| seen.insert(read)));
        is_closed &= !matches!(&stmt.op, Op::Call(_, types, _) | Op::Closure(_, types, _) if types.iter().any(|ty| ty.has_vars()));
    });
    if !is_closed || seen.iter().any(|&local| pass.values.ty(local).has_vars()) {
        return None;
    }
    let mut function = Function {
        about: About { name: "match".to_owned(), ..About::default() },
        type_params: Vec::new(),
        arity: 0,
        locals: pass.values.types.clone(),
        result: pass.values.ty(body.result),
        body,
    };
    renumber(&mut function, &args);
    let key = (function.locals.clone(), function.body.clone());
    let known = pass.table.laws.peeks.get(&key).copied();
    let callee = known
        .unwrap_or_else(|| pass.table.add_finished(pass.budget, Body::of(function), Origin::Peek));
    pass.table.laws.peeks.insert(key, callee);
    Some(Call { callee, types: Vec::new(), args })
}

//! The functor, fold-map, fold-fold and fold-producer laws, which are one rule here:
//! `consumer (producer x)` becomes a call of the producer's copy with the consumer pushed into it.
//!
//! The consumer only ever moves towards a value that it was going to read, so it never runs on a node
//! that the producer throws away, and never twice on a shared one.
//!
//! ```text
//! sum (range a b)   ==>   go a b
//!   where go a b = if a < b then a + go (a + 1) b else 0
//! ```
//!
//! It follows Ohori and Sasano, *Lightweight Fusion by Fixed Point Promotion* (2007).

use plantain_core::Role;
use plantain_core::flat::{FnId, Op, Stmt};

use super::pair::{self, Pair};
use super::pass::Pass;
use super::{generator, graft, worker};
use crate::analysis::Analyses;
use crate::analysis::consumers::{Mode, consumes, consumes_later, produces};
use crate::analysis::types::is_structure;
use crate::body::Call;
use crate::budget::Budget;
use crate::table::{Status, Table};
use crate::{Law, Reason};

pub fn fuse(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let consumer = Call::of(&stmt.op)?;
    // Inner pairs first: their copy is then an ordinary producer.
    if consumer
        .args
        .iter()
        .any(|arg| pass.unsettled.contains(arg) && is_structure(pass.values.ty(*arg)))
    {
        pass.unsettled.insert(stmt.local);
        return None;
    }
    consumer.args.iter().enumerate().find_map(|(param, &arg)| {
        let producer = pass.private_call(arg).filter(|_| is_structure(pass.values.ty(arg)))?;
        let workers = &worker::wanted(pass, &consumer, param, &producer);
        let (law, mode) = permission(
            pass.table,
            pass.analyses,
            pass.budget,
            consumer.callee,
            param,
            producer.callee,
        )
        .ok()?;
        let pair = Pair { consumer: &consumer, param, mode, producer: &producer, workers };
        let is_own_result = pass.table[producer.callee].status() == Status::Busy
            && !graft::is_associative(pass.table, consumer.callee);
        let found = pair::find(pass.table, &pair);
        if found.is_none() && is_own_result {
            pass.table[producer.callee].note_consumes_itself();
            return None;
        }
        let is_news = found.is_none() || !pass.table.is_inside_fusion();
        let fused = found.or_else(|| pair::make(pass.table, pass.budget, &pair, stmt.site))?;
        if is_news {
            record(pass, law, stmt, &pair);
        }
        Some(worker::call(pass, fused, &pair, out).into_op())
    })
}

/// Which law would fuse two functions, or why none does.
pub fn permission(
    table: &Table,
    analyses: &mut Analyses,
    budget: &Budget,
    consumer: FnId,
    param: usize,
    producer: FnId,
) -> Result<(Law, Mode), Reason> {
    let about = &table.function(producer).about;
    if about.noinline {
        return Err(Reason::Noinline(table.name(producer)));
    } else if about.cached {
        return Err(Reason::Shared);
    }
    let law = law(table, consumer, producer);
    if !budget.allows(law) {
        return Err(Reason::Disabled(law));
    }
    let mode = consumes(table, analyses, consumer, param).or_else(|reason| {
        let later = generator::is_generator(table, producer)
            .then(|| consumes_later(table, analyses, consumer, param).ok());
        later.flatten().ok_or(reason)
    })?;
    if table[producer].consumes_itself() {
        Err(Reason::OwnResult(table.name(producer)))
    } else if !produces(table, analyses, producer) {
        Err(Reason::Accumulated(table.name(producer)))
    } else {
        Ok((law, mode))
    }
}

pub fn is_any_allowed(budget: &Budget) -> bool {
    let laws = [Law::Functor, Law::FoldMap, Law::FoldFold, Law::FoldProducer];
    laws.into_iter().any(|law| budget.allows(law))
}

fn law(table: &Table, consumer: FnId, producer: FnId) -> Law {
    // The consumer meets the producer's output with its own innermost function.
    let first = table[table[consumer].provenance().root].provenance().role;
    match (first, table[producer].provenance().role) {
        (Role::Map, Role::Map) => Law::Functor,
        (_, Role::Map) => Law::FoldMap,
        (_, Role::Fold) => Law::FoldFold,
        (_, Role::Plain) => Law::FoldProducer,
    }
}

pub fn record(pass: &mut Pass, law: Law, stmt: &Stmt, pair: &Pair) {
    // Within a fusion, a consumer also passes through each lambda and helper on its way.
    if pass.table[pair.producer.callee].traits().recursive || !pass.table.is_inside_fusion() {
        let consumer = pass.journal.name_at(pass.table, pair.consumer.callee, stmt.site);
        let producer = pass.journal.name_at(
            pass.table,
            pair.producer.callee,
            pass.values.site(pair.consumer.args[pair.param]),
        );
        pass.journal.record(law, pass.table.site_or_current(stmt.site), consumer, producer);
    }
}

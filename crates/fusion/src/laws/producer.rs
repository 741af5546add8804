//! The functor, fold-map, fold-fold and fold-producer laws, which are one rule here:
//! `consumer (producer x)` becomes a call of the producer's copy with the consumer pushed into it.
//!
//! The consumer only ever moves towards a value that it was going to read, so it never runs on a node
//! that the producer throws away, and never twice on a shared one.

use plantain_core::Role;
use plantain_core::flat::{FnId, Op, Stmt};

use super::pair::{self, Pair};
use super::pass::Pass;
use super::{graft, shortcut};
use crate::analysis::types::is_structure;
use crate::body::Call;
use crate::consumers::{Mode, consumes, produces};
use crate::optimiser::{Optimiser, Status};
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
        let shortcuts = &shortcut::wanted(pass, &consumer, param, &producer);
        let optimiser = &mut *pass.optimiser;
        let (law, mode) = permission(optimiser, consumer.callee, param, producer.callee).ok()?;
        let pair = Pair { consumer: &consumer, param, mode, producer: &producer, shortcuts };
        let is_own_result = optimiser[producer.callee].status == Status::Busy
            && !graft::is_associative(optimiser, consumer.callee);
        let found = pair::find(optimiser, &pair);
        if found.is_none() && is_own_result {
            optimiser[producer.callee].consumes_itself = true;
            return None;
        }
        let is_news = found.is_none() || !optimiser.is_inside_fusion();
        let fused = found.or_else(|| pair::make(optimiser, &pair, stmt.site))?;
        if is_news {
            record(pass, law, stmt, &pair);
        }
        Some(shortcut::call(pass, fused, &pair, out).into_op())
    })
}

/// Which law would fuse two functions, or why none does.
pub fn permission(
    optimiser: &mut Optimiser,
    consumer: FnId,
    param: usize,
    producer: FnId,
) -> Result<(Law, Mode), Reason> {
    let about = &optimiser.function(producer).about;
    if about.noinline {
        return Err(Reason::Noinline(optimiser.name(producer)));
    } else if about.cached {
        return Err(Reason::Shared);
    }
    let law = law(optimiser, consumer, producer);
    if !optimiser.allows(law) {
        return Err(Reason::Disabled(law));
    }
    let mode = consumes(optimiser, consumer, param)?;
    if optimiser[producer].consumes_itself {
        Err(Reason::OwnResult(optimiser.name(producer)))
    } else if !produces(optimiser, producer) {
        Err(Reason::Accumulated(optimiser.name(producer)))
    } else {
        Ok((law, mode))
    }
}

pub fn is_any_allowed(optimiser: &Optimiser) -> bool {
    let laws = [Law::Functor, Law::FoldMap, Law::FoldFold, Law::FoldProducer];
    laws.into_iter().any(|law| optimiser.allows(law))
}

fn law(optimiser: &Optimiser, consumer: FnId, producer: FnId) -> Law {
    // The consumer meets the producer's output with its own innermost function.
    let first = optimiser[optimiser[consumer].lineage.root].lineage.role;
    match (first, optimiser[producer].lineage.role) {
        (Role::Map, Role::Map) => Law::Functor,
        (_, Role::Map) => Law::FoldMap,
        (_, Role::Fold) => Law::FoldFold,
        (_, Role::Plain) => Law::FoldProducer,
    }
}

pub fn record(pass: &mut Pass, law: Law, stmt: &Stmt, pair: &Pair) {
    let optimiser = &mut *pass.optimiser;
    // Within a fusion, a consumer also passes through each lambda and helper on its way.
    if optimiser[pair.producer.callee].traits.recursive || !optimiser.is_inside_fusion() {
        let consumer = optimiser.name_at(pair.consumer.callee, stmt.site);
        let producer = optimiser
            .name_at(pair.producer.callee, pass.values.site(pair.consumer.args[pair.param]));
        optimiser.journal.record(law, optimiser.site_or_current(stmt.site), consumer, producer);
    }
}

//! The function that stands for `consumer (producer x) y`.

mod key;
mod seed;

use plantain_core::flat::{About, FnId};
use plantain_core::{Role, Span, Ty};

use super::graft::Continuation;
use super::worker;
use crate::analysis::consumers::Mode;
use crate::analysis::size;
use crate::analysis::survey::Traits;
use crate::body::Call;
use crate::budget::Budget;
use crate::limits::{AWAITING_FACTOR, JOINT_NAME, REPEATED_FUSIONS, SIMILAR_FUSIONS, STAGES};
use crate::table::Entry;
use crate::table::{Mark, Origin, Provenance, Status, Table};
pub use key::Key;
use key::{Request, request};

pub struct Pair<'a> {
    pub consumer: &'a Call,
    pub param: usize,
    pub mode: Mode,
    pub producer: &'a Call,
    /// The producer's parameters that get a worker.
    pub workers: &'a [usize],
}

/// A pair's function, with the type arguments for it.
pub struct Fused {
    pub id: FnId,
    pub types: Vec<Ty>,
}

pub fn find(table: &mut Table, pair: &Pair) -> Option<Fused> {
    let Request { key, types, .. } = request(table, pair)?;
    table.laws.pairs.get(&key).map(|&id| Fused { id, types })
}

pub fn find_or_make(
    table: &mut Table,
    budget: &mut Budget,
    pair: &Pair,
    site: Option<Span>,
) -> Option<Fused> {
    find(table, pair).or_else(|| make(table, budget, pair, site))
}

/// Makes the pair's function, unless that is over the budget.
pub fn make(
    table: &mut Table,
    budget: &mut Budget,
    pair: &Pair,
    site: Option<Span>,
) -> Option<Fused> {
    let (consumer_id, producer_id) = (pair.consumer.callee, pair.producer.callee);
    if is_running_away(table, budget, consumer_id, producer_id) {
        return None;
    }
    let request = request(table, pair)?;
    let (about, provenance) = identity(table, pair, site);
    let seed = seed::seed(table, budget, pair, &request, about)?;
    let marks = marks(table, pair, &request);

    let (consumer, producer) = (&table[consumer_id], &table[producer_id]);
    let unfolded = if pair.mode == Mode::Matches { producer } else { consumer };
    let recursive = unfolded.traits().recursive;
    let traits = Traits { recursive, called_once: false, weight: 0, ..producer.traits().clone() };
    let first_other = producer.marks().len() + pair.workers.len();
    let continuation = consumer.continuation().map(|it| Continuation {
        param: first_other + it.param - usize::from(it.param > pair.param),
        ..it
    });
    let consumes_itself = producer.consumes_itself();

    let origin = Origin::Fused { consumer: consumer_id, producer: producer_id, mode: pair.mode };
    let mut entry =
        Entry::new(seed, origin, traits, provenance).inheriting(continuation, consumes_itself);
    entry.freeze_types(&request.frozen_types);
    entry.raise_marks(&marks);
    let id = table.add(budget, entry);
    table[producer_id].note_fused();
    table.laws.pairs.insert(request.key, id);
    Some(Fused { id, types: request.types })
}

/// The marks of the parameters of the pair's function.
fn marks(table: &Table, pair: &Pair, request: &Request) -> Vec<Mark> {
    let (consumer, producer) = (&table[pair.consumer.callee], &table[pair.producer.callee]);
    let mut marks = Vec::new();
    for position in 0..producer.marks().len() {
        marks.extend(pair.workers.contains(&position).then_some(Mark::Superseded));
        marks.push(worker::mark(table, pair.producer.callee, position));
    }
    let keeps_frozen = if consumer.about().graft.is_some() {
        // The continuation grows by each bind that the producer's recursion is under.
        pair.mode == Mode::Forwards || (producer.traits().nests && producer.traits().recursive)
    } else {
        // What grows with the consumer's types stops growing if the producer's do not.
        !consumer.frozen_types().contains(&true) || request.frozen_types.contains(&true)
    };
    let others = consumer.marks().iter().enumerate().filter(|it| it.0 != pair.param);
    let thaw =
        |(_, &mark)| if keeps_frozen || mark == Mark::Superseded { mark } else { Mark::Free };
    marks.extend(others.map(thaw));
    marks
}

/// How the pair's function appears in symbols and reports.
fn identity(table: &Table, pair: &Pair, site: Option<Span>) -> (About, Provenance) {
    let (consumer, producer) = (&table[pair.consumer.callee], &table[pair.producer.callee]);
    let (outer, inner) = (consumer.about(), producer.about());
    let site = table.site_or_current(site);
    // The one consumer that is a template is application, which only changes the arity.
    if consumer.status() == Status::Template {
        let about = About { noinline: inner.noinline, ..plain(inner) };
        return (about, Provenance { site, ..producer.provenance().clone() });
    }
    let last = consumer.provenance();
    let provenance = Provenance {
        root: producer.provenance().root,
        stage: last.stage,
        role: if last.role == Role::Plain { Role::Fold } else { last.role },
        fusions: last.fusions + producer.provenance().fusions + 1,
        site,
    };
    (joint_about(outer, inner), provenance)
}

/// What a function that is made from another takes over from it.
pub fn plain(about: &About) -> About {
    About { name: about.name.clone(), owner: about.owner, span: about.span, ..About::default() }
}

pub fn joint_about(first: &About, second: &About) -> About {
    let mut about = plain(if second.span.is_some() { second } else { first });
    let name = format!("{}+{}", first.name, second.name);
    if name.len() <= JOINT_NAME {
        about.name = name;
    }
    about
}

/// Whether this fusion is one more in a series that does not come back to a pair already made.
fn is_running_away(table: &Table, budget: &Budget, consumer: FnId, producer: FnId) -> bool {
    let entry = &table[producer];
    if entry.times_fused() > 0 && size::of_block(&entry.function().body) > budget.level.copied_size
    {
        return true;
    }
    let root = |id: FnId| table[id].provenance().root;
    let depth = |consumer: FnId, producer: FnId| {
        table[consumer].provenance().fusions + table[producer].provenance().fusions
    };
    let (mut alike, mut shallower) = (0, Vec::new());
    for id in table.ancestors(budget) {
        if let Origin::Fused { consumer: old_consumer, producer: old_producer, .. } =
            *table[id].origin()
            && root(old_producer) == root(producer)
            // One consumer going through functions that were there before it comes to an end.
            && (old_consumer != consumer || producer > id)
        {
            alike += 1;
            let old = (root(old_consumer), depth(old_consumer, old_producer));
            shallower.extend(Some(old).filter(|_| old.1 < depth(consumer, producer)));
        }
    }
    // The few states of a zip of nested loops are no series, though some have more fusions in them.
    let mut factor = 1;
    if table.ancestors(budget).any(|id| table[id].awaits()) {
        factor = AWAITING_FACTOR;
        shallower.retain(|old| old.0 == root(consumer));
        shallower.sort_unstable();
        shallower.dedup();
    }
    depth(consumer, producer) >= STAGES
        || shallower.len() >= factor * REPEATED_FUSIONS
        || alike >= factor * SIMILAR_FUSIONS
}

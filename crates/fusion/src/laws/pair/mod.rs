//! The function that stands for `consumer (producer x) y`.

mod key;
mod seed;

use plantain_core::flat::{About, FnId};
use plantain_core::{Role, Span, Ty};

use super::graft::Continuation;
use super::shortcut;
use crate::analysis::size;
use crate::analysis::survey::Traits;
use crate::body::Call;
use crate::consumers::Mode;
use crate::limits::{REPEATED_FUSIONS, STAGES};
use crate::optimiser::{Lineage, Mark, Optimiser, Origin, Status};
pub use key::Key;
use key::{Request, request};

pub struct Pair<'a> {
    pub consumer: &'a Call,
    pub param: usize,
    pub mode: Mode,
    pub producer: &'a Call,
    /// The producer's parameters that get a shortcut.
    pub shortcuts: &'a [usize],
}

/// A pair's function, with the type arguments for it.
pub struct Fused {
    pub id: FnId,
    pub types: Vec<Ty>,
}

pub fn find(optimiser: &mut Optimiser, pair: &Pair) -> Option<Fused> {
    let Request { key, types, .. } = request(optimiser, pair)?;
    optimiser.fusions.pairs.get(&key).map(|&id| Fused { id, types })
}

pub fn find_or_make(optimiser: &mut Optimiser, pair: &Pair, site: Option<Span>) -> Option<Fused> {
    find(optimiser, pair).or_else(|| make(optimiser, pair, site))
}

/// Makes the pair's function, unless that is over the budget.
pub fn make(optimiser: &mut Optimiser, pair: &Pair, site: Option<Span>) -> Option<Fused> {
    let (consumer_id, producer_id) = (pair.consumer.callee, pair.producer.callee);
    if is_running_away(optimiser, consumer_id, producer_id) {
        return None;
    }
    let request = request(optimiser, pair)?;
    let (about, lineage) = identity(optimiser, pair, site);
    let seed = seed::seed(optimiser, pair, &request, about)?;
    let marks = marks(optimiser, pair, &request);

    let (consumer, producer) = (&optimiser[consumer_id], &optimiser[producer_id]);
    let unfolded = if pair.mode == Mode::Matches { producer } else { consumer };
    let recursive = unfolded.traits.recursive;
    let traits = Traits { recursive, called_once: false, weight: 0, ..producer.traits.clone() };
    let first_other = producer.marks.len() + pair.shortcuts.len();
    let continuation = consumer.continuation.map(|it| Continuation {
        param: first_other + it.param - usize::from(it.param > pair.param),
        ..it
    });
    let consumes_itself = producer.consumes_itself;

    let origin = Origin::Fused { consumer: consumer_id, producer: producer_id };
    let id = optimiser.add(seed, origin, traits, lineage);
    let entry = &mut optimiser[id];
    (entry.frozen_types, entry.marks) = (request.frozen_types, marks);
    (entry.consumes_itself, entry.continuation) = (consumes_itself, continuation);
    optimiser[producer_id].times_fused += 1;
    optimiser.fusions.pairs.insert(request.key, id);
    Some(Fused { id, types: request.types })
}

/// The marks of the parameters of the pair's function.
fn marks(optimiser: &Optimiser, pair: &Pair, request: &Request) -> Vec<Mark> {
    let (consumer, producer) = (&optimiser[pair.consumer.callee], &optimiser[pair.producer.callee]);
    let mut marks = Vec::new();
    for position in 0..producer.marks.len() {
        marks.extend(pair.shortcuts.contains(&position).then_some(Mark::Superseded));
        marks.push(shortcut::mark(optimiser, pair.producer.callee, position));
    }
    let keeps_frozen = if consumer.body.function.about.graft.is_some() {
        // The continuation grows by each bind that the producer's recursion is under.
        pair.mode == Mode::Forwards || (producer.traits.nests && producer.traits.recursive)
    } else {
        // What grows with the consumer's types stops growing if the producer's do not.
        !consumer.frozen_types.contains(&true) || request.frozen_types.contains(&true)
    };
    let others = consumer.marks.iter().enumerate().filter(|it| it.0 != pair.param);
    let thaw =
        |(_, &mark)| if keeps_frozen || mark == Mark::Superseded { mark } else { Mark::Free };
    marks.extend(others.map(thaw));
    marks
}

/// How the pair's function appears in symbols and reports.
fn identity(optimiser: &Optimiser, pair: &Pair, site: Option<Span>) -> (About, Lineage) {
    let (consumer, producer) = (&optimiser[pair.consumer.callee], &optimiser[pair.producer.callee]);
    let (outer, inner) = (&consumer.body.function.about, &producer.body.function.about);
    let site = optimiser.site_or_current(site);
    // The one consumer that is a template is application, which only changes the arity.
    if consumer.status == Status::Template {
        let about = About { noinline: inner.noinline, ..plain(inner) };
        return (about, Lineage { site, ..producer.lineage.clone() });
    }
    let last = &consumer.lineage;
    let lineage = Lineage {
        root: producer.lineage.root,
        stage: last.stage,
        role: if last.role == Role::Plain { Role::Fold } else { last.role },
        fusions: last.fusions + producer.lineage.fusions + 1,
        site,
    };
    (joint_about(outer, inner), lineage)
}

fn plain(about: &About) -> About {
    About { name: about.name.clone(), owner: about.owner, span: about.span, ..About::default() }
}

pub fn joint_about(first: &About, second: &About) -> About {
    const LONGEST_NAME: usize = 80;
    let mut about = plain(if second.span.is_some() { second } else { first });
    let name = format!("{}+{}", first.name, second.name);
    if name.len() <= LONGEST_NAME {
        about.name = name;
    }
    about
}

/// Whether this fusion is one more in a series that does not come back to a pair already made.
fn is_running_away(optimiser: &Optimiser, consumer: FnId, producer: FnId) -> bool {
    let entry = &optimiser[producer];
    if entry.times_fused > 0
        && size::of_block(&entry.body.function.body) > optimiser.budget.copied_size
    {
        return true;
    }
    let root = |id: FnId| optimiser[id].lineage.root;
    let depth = |consumer: FnId, producer: FnId| {
        optimiser[consumer].lineage.fusions + optimiser[producer].lineage.fusions
    };
    let (mut alike, mut shallower) = (0, 0);
    for id in optimiser.ancestors() {
        if let Origin::Fused { consumer: old_consumer, producer: old_producer } =
            optimiser[id].origin
            && root(old_producer) == root(producer)
        {
            alike += 1;
            shallower += usize::from(depth(old_consumer, old_producer) < depth(consumer, producer));
        }
    }
    depth(consumer, producer) >= STAGES
        || shallower >= REPEATED_FUSIONS
        || alike >= 3 * REPEATED_FUSIONS
}

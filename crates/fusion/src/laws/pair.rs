//! The function that stands for `consumer (producer x) y`. Its parameters are the producer's, each
//! followed by its shortcut if it has one, and then the consumer's others.

use plantain_core::flat::{About, FnId, Local, Op};
use plantain_core::{Kind, Role, Span, Subst, Ty, TyKind, TyVar};

use super::graft::Continuation;
use super::shortcut::{self, Route};
use crate::analysis::size;
use crate::analysis::survey::Traits;
use crate::body::{Call, Draft};
use crate::consumers::Mode;
use crate::limits::{REPEATED_FUSIONS, STAGES};
use crate::optimiser::{Lineage, Mark, Optimiser, Origin, Status};
use crate::specialise::canonical;

pub struct Pair<'a> {
    pub consumer: &'a Call,
    pub param: usize,
    pub mode: Mode,
    pub producer: &'a Call,
    /// The producer's parameters that get a shortcut.
    pub shortcuts: &'a [usize],
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    consumer: (FnId, Vec<Ty>),
    param: usize,
    producer: (FnId, Vec<Ty>),
    shortcuts: Vec<usize>,
}

/// A pair's function, with the type arguments for it.
pub struct Fused {
    pub id: FnId,
    pub types: Vec<Ty>,
}

struct Request {
    key: Key,
    type_params: Vec<TyVar>,
    frozen_types: Vec<bool>,
    types: Vec<Ty>,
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
    let Request { key, type_params, frozen_types, types } = request(optimiser, pair)?;
    let bodies = [consumer_id, producer_id].map(|id| optimiser[id].body.clone());
    let (outer, inner) = (&bodies[0].function, &bodies[1].function);
    let mut outer_types = Subst::new(&outer.type_params, &key.consumer.1);
    let mut inner_types = Subst::new(&inner.type_params, &key.producer.1);
    let (between, result) = (inner_types.apply(inner.result), outer_types.apply(outer.result));
    let mut others = outer_types.apply_all(outer.param_types());
    others.remove(pair.param);

    let mut draft = Draft::default();
    let (mut inner_args, mut junctions, mut marks) = (Vec::new(), Vec::new(), Vec::new());
    for (position, ty) in inner_types.apply_all(inner.param_types()).into_iter().enumerate() {
        inner_args.push(draft.param(ty));
        let mark = shortcut::mark(optimiser, producer_id, position);
        let types = key.consumer.1.clone();
        let route = Route { consumer: consumer_id, types, param: pair.param, continuation: ty };
        if pair.shortcuts.contains(&position) {
            let (mut junction, shortcut) = shortcut::junction(optimiser, route)?;
            junction.args = vec![inner_args[position], draft.param(shortcut)];
            junctions.push((position, junction, ty));
            marks.push(Mark::Superseded);
        }
        marks.push(mark);
    }
    let mut outer_args: Vec<Local> = draft.params(others);
    let continuation = optimiser[consumer_id].continuation.map(|it| Continuation {
        param: outer_args[it.param - usize::from(it.param > pair.param)].index(),
        ..it
    });
    for (position, junction, ty) in junctions {
        inner_args[position] = draft.emit(junction.into_closure(), ty);
    }
    let (consumer, producer) = (&optimiser[consumer_id], &optimiser[producer_id]);
    let keeps_frozen = if outer.about.graft.is_some() {
        // The continuation grows by each bind that the producer's recursion is under.
        pair.mode == Mode::Forwards || (producer.traits.nests && producer.traits.recursive)
    } else {
        // What grows with the consumer's types stops growing if the producer's do not.
        !consumer.frozen_types.contains(&true) || frozen_types.contains(&true)
    };
    let outer_frozen = consumer.marks.iter().enumerate().filter(|it| it.0 != pair.param);
    marks.extend(outer_frozen.map(|(_, &mark)| {
        if keeps_frozen || mark == Mark::Superseded { mark } else { Mark::Free }
    }));

    let produced = draft.emit(Op::Call(producer_id, key.producer.1.clone(), inner_args), between);
    outer_args.insert(pair.param, produced);
    let consumed = draft.emit(Op::Call(consumer_id, key.consumer.1.clone(), outer_args), result);
    let unfolded = if pair.mode == Mode::Matches { producer } else { consumer };
    // A graft gives a producer a continuation, which is simplest before the producer has got another.
    let wants_seed = producer.status == Status::Busy || outer.about.graft.is_some();
    match pair.mode {
        Mode::Forwards => draft.unfold(consumed, consumer.body.clone()),
        Mode::Matches if wants_seed && producer.regrets.is_empty() => {
            draft.unfold(produced, producer.seed.clone());
        }
        Mode::Matches => draft.unfold(produced, producer.body.clone()),
    }

    let traits = Traits { recursive: unfolded.traits.recursive, ..producer.traits.clone() };
    let traits = Traits { called_once: false, weight: 0, ..traits };
    // Application only changes the arity, so the function keeps its identity in reports.
    let is_application = consumer.status == Status::Template;
    let last = if is_application { &producer.lineage } else { &consumer.lineage };
    let lineage = Lineage {
        root: producer.lineage.root,
        stage: last.stage,
        role: if last.role == Role::Plain && !is_application { Role::Fold } else { last.role },
        fusions: consumer.lineage.fusions + producer.lineage.fusions + u32::from(!is_application),
        site: optimiser.site_or_current(site),
    };
    let consumes_itself = producer.consumes_itself;
    let about = if is_application {
        About { noinline: inner.about.noinline, ..plain(&inner.about) }
    } else {
        joint_about(&outer.about, &inner.about)
    };
    let origin = Origin::Fused { consumer: consumer_id, producer: producer_id };
    let id = optimiser.add(draft.finish(about, type_params), origin, traits, lineage);
    let entry = &mut optimiser[id];
    (entry.frozen_types, entry.marks) = (frozen_types, marks);
    (entry.consumes_itself, entry.continuation) = (consumes_itself, continuation);
    optimiser[producer_id].times_fused += 1;
    optimiser.fusions.pairs.insert(key, id);
    Some(Fused { id, types })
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
pub fn is_running_away(optimiser: &Optimiser, consumer: FnId, producer: FnId) -> bool {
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

/// The pair's types, with a variable for each that grows in the producer's recursion, if the consumer
/// can follow that.
fn request(optimiser: &mut Optimiser, pair: &Pair) -> Option<Request> {
    let (mut outer, mut inner) = (pair.consumer.types.clone(), pair.producer.types.clone());
    let mut stand_ins = Vec::new();
    let body = optimiser[pair.producer.callee].body.clone();
    let producer = &body.function;
    for (position, ty) in inner.iter_mut().enumerate() {
        if optimiser[pair.producer.callee].frozen_types[position] {
            let var = optimiser.supply.ty_var(ty.kind());
            stand_ins.push((var, *ty));
            if producer.result.mentions(producer.type_params[position]) {
                outer.iter_mut().for_each(|it| *it = replace(*it, *ty, Ty::var(var)));
            }
            *ty = Ty::var(var);
        }
    }
    if !stand_ins.is_empty() {
        for (position, frozen) in
            optimiser[pair.consumer.callee].frozen_types.clone().into_iter().enumerate()
        {
            let ty = outer[position];
            if frozen && ty == pair.consumer.types[position] {
                let var = optimiser.supply.ty_var(ty.kind());
                stand_ins.push((var, ty));
                outer[position] = Ty::var(var);
            }
        }
        let consumer = optimiser.function(pair.consumer.callee);
        let wanted = Subst::new(&consumer.type_params, &outer).apply(consumer.locals[pair.param]);
        if wanted != Subst::new(&producer.type_params, &inner).apply(producer.result) {
            return None;
        }
    }

    let mut vars = Vec::new();
    inner.iter().chain(&outer).for_each(|ty| ty.collect_vars(&mut vars));
    let (type_params, mut renaming) = canonical(&vars);
    let mut actual: Subst = stand_ins.into_iter().collect();
    Some(Request {
        key: Key {
            consumer: (pair.consumer.callee, renaming.apply_all(&outer)),
            param: pair.param,
            producer: (pair.producer.callee, renaming.apply_all(&inner)),
            shortcuts: pair.shortcuts.to_vec(),
        },
        type_params,
        frozen_types: vars.iter().map(|&var| actual.get(var).is_some()).collect(),
        types: vars.iter().map(|&var| actual.apply(Ty::var(var))).collect(),
    })
}

/// Puts `new` for each `old` in a type. It is only a guess at a generalisation, so it may give up.
fn replace(ty: Ty, old: Ty, new: Ty) -> Ty {
    if ty == old {
        return new;
    } else if ty.size() <= old.size() || ty.size() > 500 || old.kind() != Kind::Type {
        return ty;
    }
    let part = |part: Ty| replace(part, old, new);
    Ty::new(match *ty.node() {
        TyKind::Lam(kind, body) => TyKind::Lam(kind, part(body)),
        TyKind::App(head, ref args) => TyKind::App(head, args.iter().copied().map(part).collect()),
        TyKind::Fun(from, to) => TyKind::Fun(part(from), part(to)),
        TyKind::Sum(left, right) => TyKind::Sum(part(left), part(right)),
        TyKind::Product(left, right) => TyKind::Product(part(left), part(right)),
        _ => return ty,
    })
}

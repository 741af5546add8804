//! The first body of a pair's function. Its parameters are the producer's, each followed by its
//! worker if it has one, and then the consumer's others.

use std::rc::Rc;

use plantain_core::Subst;
use plantain_core::flat::{About, Op};

use super::Pair;
use super::key::Request;
use crate::analysis::consumers::Mode;
use crate::body::{Body, Draft};
use crate::budget::Budget;
use crate::laws::worker::{self, Split};
use crate::table::{Status, Table};

pub fn seed(
    table: &mut Table,
    budget: &mut Budget,
    pair: &Pair,
    request: &Request,
    about: About,
) -> Option<Rc<Body>> {
    let (consumer, consumer_types) = request.key.consumer.clone();
    let (producer, producer_types) = request.key.producer.clone();
    let (outer, inner) = (table[consumer].body().clone(), table[producer].body().clone());
    let mut outer_types = Subst::new(&outer.function.type_params, &consumer_types);
    let mut inner_types = Subst::new(&inner.function.type_params, &producer_types);
    let mut others = outer_types.apply_all(outer.function.param_types());
    let between = others.remove(pair.param);

    let mut draft = Draft::default();
    let (mut inner_args, mut wrappers) = (Vec::new(), Vec::new());
    for (position, ty) in
        inner_types.apply_all(inner.function.param_types()).into_iter().enumerate()
    {
        inner_args.push(draft.param(ty));
        if pair.workers.contains(&position) {
            let types = consumer_types.clone();
            let split = Split { consumer, types, param: pair.param, continuation: ty };
            let (mut wrapper, worker) = worker::wrapper(table, budget, split)?;
            wrapper.args = vec![inner_args[position], draft.param(worker)];
            wrappers.push((position, wrapper, ty));
        }
    }
    let mut outer_args = draft.params(others);
    for (position, wrapper, ty) in wrappers {
        inner_args[position] = draft.emit(wrapper.into_closure(), ty);
    }
    let produced = draft.emit(Op::Call(producer, producer_types, inner_args), between);
    outer_args.insert(pair.param, produced);
    let result = outer_types.apply(outer.function.result);
    let consumed = draft.emit(Op::Call(consumer, consumer_types, outer_args), result);

    // A graft gives a producer a continuation, which is simplest before the producer has got another.
    let entry = &table[producer];
    let wants_seed = entry.status() == Status::Busy || outer.function.about.graft.is_some();
    match pair.mode {
        Mode::Forwards => draft.unfold(consumed, outer),
        Mode::Matches if wants_seed && entry.generalisations().is_empty() => {
            draft.unfold(produced, entry.seed().clone())
        }
        Mode::Matches => draft.unfold(produced, inner),
    }
    Some(draft.finish(about, request.type_params.clone()))
}

//! The first body of a pair's function. Its parameters are the producer's, each followed by its
//! worker if it has one, and then the consumer's others.

use std::rc::Rc;

use plantain_core::flat::{About, Block, Local, Op, Stmt};
use plantain_core::{Decls, Subst, deep};

use super::Pair;
use super::key::Request;
use crate::analysis::consumers::Mode;
use crate::analysis::types::is_structure;
use crate::body::{Body, Draft, Values, each_outcome};
use crate::budget::Budget;
use crate::laws::worker::{self, Split};
use crate::table::{Status, Table};
use crate::writer::Writer;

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
        Mode::Forwards | Mode::Awaits => draft.unfold(consumed, outer),
        Mode::Matches if wants_seed && entry.generalisations().is_empty() => {
            draft.unfold(produced, entry.seed().clone())
        }
        Mode::Matches => draft.unfold(produced, respelt(&table.decls, &inner).unwrap_or(inner)),
    }
    Some(draft.finish(about, request.type_params.clone()))
}

/// Where a producer returns an argument that it has matched, as `drop` does, it is made to return the
/// constructor. The consumer then goes on with the children, and the argument is still read once.
fn respelt(decls: &Decls, producer: &Body) -> Option<Rc<Body>> {
    let source = &producer.function;
    let mut returns_param = false;
    each_outcome(&source.body, &mut |outcome| returns_param |= outcome.0 < source.arity);
    if !returns_param || !is_structure(source.result) || !producer.unfold.is_empty() {
        return None;
    }
    let (mut function, mut values) = (source.clone(), Values::of(source));
    respell(decls, &mut values, &mut function.body, &mut Vec::new());
    function.locals = values.types;
    Some(Body::of(function))
}

/// `known` has the layers that the enclosing arms have matched, with their tags.
fn respell(decls: &Decls, values: &mut Values, block: &mut Block, known: &mut Vec<(Local, u32)>) {
    let result = block.result;
    if let Some(Stmt { op: Op::Case { on, arms, default }, .. }) =
        block.stmts.last_mut().filter(|stmt| stmt.local == result)
    {
        for (tag, arm) in arms {
            known.push((*on, *tag));
            deep(|| respell(decls, values, arm, known));
            known.pop();
        }
        return default.iter_mut().for_each(|arm| deep(|| respell(decls, values, arm, known)));
    }
    let unin = Op::Field { of: result, tag: 0, index: 0 };
    let Some(&(layer, tag)) = known.iter().find(|it| values.def(it.0) == Some(&unin)) else {
        return;
    };
    let (layer_type, ty) = (values.ty(layer), values.ty(result));
    let code = &mut Writer::new(values, &mut block.stmts, None);
    let fields = (0..).zip(decls.fields(layer_type, tag).unwrap_or_default());
    let fields = fields.map(|(index, ty)| code.field(layer, tag, index, ty)).collect();
    let rebuilt = code.emit(Op::Con(tag, fields), layer_type);
    block.result = code.emit(Op::Con(0, vec![rebuilt]), ty);
}

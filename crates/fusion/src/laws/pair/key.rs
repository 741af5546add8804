//! What a pair is looked up by.

use plantain_core::flat::FnId;
use plantain_core::{Kind, Subst, Ty, TyVar};

use super::Pair;

use crate::table::Table;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    pub consumer: (FnId, Vec<Ty>),
    param: usize,
    pub producer: (FnId, Vec<Ty>),
    workers: Vec<usize>,
}

/// A key, with the type parameters of its function and the type arguments of this call.
pub struct Request {
    pub key: Key,
    pub type_params: Vec<TyVar>,
    pub frozen_types: Vec<bool>,
    pub types: Vec<Ty>,
}

/// The pair's types, with a variable for each that grows in the producer's recursion, if the consumer
/// can follow that.
pub fn request(table: &mut Table, pair: &Pair) -> Option<Request> {
    let (mut outer, mut inner) = (pair.consumer.types.clone(), pair.producer.types.clone());
    let mut stand_ins = Vec::new();
    let body = table[pair.producer.callee].body().clone();
    let producer = &body.function;
    for (position, ty) in inner.iter_mut().enumerate() {
        if table[pair.producer.callee].frozen_types()[position] {
            let var = table.supply.ty_var(ty.kind());
            stand_ins.push((var, *ty));
            if producer.result.mentions(producer.type_params[position]) && ty.kind() == Kind::Type {
                outer.iter_mut().for_each(|it| *it = it.replace(*ty, Ty::var(var)));
            }
            *ty = Ty::var(var);
        }
    }
    if !stand_ins.is_empty() {
        for (position, frozen) in
            table[pair.consumer.callee].frozen_types().to_vec().into_iter().enumerate()
        {
            let ty = outer[position];
            if frozen && ty == pair.consumer.types[position] {
                let var = table.supply.ty_var(ty.kind());
                stand_ins.push((var, ty));
                outer[position] = Ty::var(var);
            }
        }
        let consumer = table.function(pair.consumer.callee);
        let wanted = Subst::new(&consumer.type_params, &outer).apply(consumer.locals[pair.param]);
        if wanted != Subst::new(&producer.type_params, &inner).apply(producer.result) {
            return None;
        }
    }

    let mut vars = Vec::new();
    inner.iter().chain(&outer).for_each(|ty| ty.collect_vars(&mut vars));
    let (type_params, mut renaming) = table.canonical(&vars);
    let mut actual: Subst = stand_ins.into_iter().collect();
    Some(Request {
        key: Key {
            consumer: (pair.consumer.callee, renaming.apply_all(&outer)),
            param: pair.param,
            producer: (pair.producer.callee, renaming.apply_all(&inner)),
            workers: pair.workers.to_vec(),
        },
        type_params,
        frozen_types: vars.iter().map(|&var| actual.get(var).is_some()).collect(),
        types: vars.iter().map(|&var| actual.apply(Ty::var(var))).collect(),
    })
}

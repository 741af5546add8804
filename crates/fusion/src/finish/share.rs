//! Functions with the same code become one. Copies that were made for different arguments often
//! end up alike, once what told them apart has been pruned.
//!
//! ```text
//! f n = .. g (n - 1);  g n = .. f (n - 1)   ==>   f n = .. f (n - 1)
//! ```
//!
//! All are taken to be alike until their callees differ, as in Moore's minimisation of automata,
//! *Gedanken-experiments on Sequential Machines* (1956).

use std::hash::Hash;

use plantain_core::flat::{FnId, Function, Op, Program};
use rustc_hash::FxHashMap;

use super::keep_needed;

pub fn share(program: &mut Program) {
    let (outlines, callees): (Vec<_>, Vec<_>) = program.functions.iter().map(outline).unzip();
    let mut firsts = first_equal(outlines.into_iter());
    loop {
        let keys = callees.iter().zip(&firsts).map(|(callees, own)| {
            (own, Vec::from_iter(callees.iter().map(|it| firsts[it.index()])))
        });
        let refined = first_equal(keys);
        if std::mem::replace(&mut firsts, refined) == firsts {
            break;
        }
    }
    for function in &mut program.functions {
        function.body.walk_mut(&mut |stmt| {
            if let Op::Call(callee, ..) | Op::Closure(callee, ..) = &mut stmt.op {
                *callee = firsts[callee.index()];
            }
        });
    }
    keep_needed(program);
}

/// A function without its callees, and those. Its name stays, so that a profile is not misled.
fn outline(function: &Function) -> (impl Eq + Hash + use<>, Vec<FnId>) {
    let Function { about, type_params, arity, locals, result, mut body } = function.clone();
    let mut callees = Vec::new();
    body.walk_mut(&mut |stmt| {
        stmt.site = None;
        if let Op::Call(callee, ..) | Op::Closure(callee, ..) = &mut stmt.op {
            callees.push(std::mem::replace(callee, FnId(0)));
        }
    });
    let graft = about.graft.map(|it| [it.tree, it.continuation, it.leaf]);
    let about = (about.name, about.owner, about.noinline, about.cached, graft);
    ((about, type_params, arity, locals, result, body), callees)
}

/// For each key, the number of the first that equals it.
fn first_equal(keys: impl Iterator<Item = impl Eq + Hash>) -> Vec<FnId> {
    let mut firsts = FxHashMap::default();
    keys.zip(0..).map(|(key, number)| *firsts.entry(key).or_insert(FnId(number))).collect()
}

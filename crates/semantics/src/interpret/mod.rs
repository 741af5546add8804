//! The definitional interpreter.
//!
//! [`meaning`] defines each of the paper's primitives by its equation, and [`traversal`] defines
//! `map` by induction on the type. What remains is a strict λ-calculus with data. So that recursion
//! is limited by memory alone, [`translate`] lays that out as [`code`] for a [`machine`] whose
//! stacks are on the heap.
//!
//! By its equation, a bind passes every operation of its program, so nested ones would take quadratic
//! time. [`shapes`] recognises such folds and maps, and [`graft`] runs them in linear time. The
//! reducer has no such thing, and so checks it.
//!
//! Types of kind `Type` are erased. Those of higher kind are passed at run time, because `map` over
//! a quantified functor has to wait for the instance.

mod code;
mod graft;
mod machine;
mod meaning;
mod shapes;
mod translate;
mod traversal;

use std::sync::atomic::AtomicBool;

use plantain_core::{DefId, Program};

use crate::{Host, Stop};

#[derive(Clone, Copy, Default, Debug)]
pub struct Limits<'a> {
    /// A step is a call, a return, or the visit of a `map` to one node.
    pub steps: Option<u64>,
    /// The run stops soon after this becomes true.
    pub interrupt: Option<&'a AtomicBool>,
}

/// Runs `entry`, a definition of type `World -> ()`, and gives the exit code that it set.
/// The host is flushed however the run ends.
pub fn run(
    program: &Program,
    entry: DefId,
    host: &mut dyn Host,
    limits: &Limits,
) -> Result<i32, Stop> {
    let outcome = machine::Machine::new(program, host).run(entry, limits);
    let flushed = host.flush().map_err(Stop::from_write);
    outcome.and_then(|exit_code| flushed.map(|()| exit_code))
}

//! Lowering of Plantain's core to a reference-counted first-order IR.
//!
//! The flat core is translated to a graph, which chooses layouts and closures. The graph is
//! optimised, references are counted in it, and it is written out as loads and stores.
//! `docs/glossary.md` has the terms.
//!
//! This crate is an internal of `plantain-driver`, which is the Rust API.

mod accounts;
mod count;
mod emit;
mod graph;
pub mod ir;
mod layout;
mod limits;
mod optimise;
mod translate;

use plantain_core::flat;
use plantain_core::pass::{Broken, Observer, Representation};

pub use accounts::Accounts;

/// A name, and what it does to the graph.
type Pass = (&'static str, fn(&mut graph::Program));

/// The passes between `translate` and `emit`, in order.
const PASSES: &[Pass] = &[
    ("clean", optimise::clean_program),
    // Mutual recursion must be one function before that can become a loop.
    ("contify", optimise::contify_program),
    ("inline", optimise::inline_and_make_loops),
    // Loops and inlining bring a tuple's maker and its reader together.
    ("split", optimise::split_program),
    // What a level of a recursion passes up is in registers by now, where threading can follow it.
    ("unroll", optimise::unroll_program),
    ("version", optimise::version_program),
    // Splitting cannot see into a static cell.
    ("statics", optimise::make_statics),
    ("sink", optimise::sink_program),
    // It hides branches, which every earlier pass learns from.
    ("select", optimise::select_program),
    // From here on the order of instructions decides how long objects live.
    ("revisit", count::borrow_shared_trees),
    ("borrow", count::infer_borrowing),
    ("steal", count::steal_elements),
    ("place", count::place_deaths),
    ("count", count::count_references),
    ("reuse", count::reuse_memory),
    ("unshare", count::skip_uniqueness_tests),
];

#[derive(Clone, Default, Debug)]
pub struct Options {
    /// Objects will be counted, so the program releases its top-level values before it ends.
    pub counting: bool,
    pub accounts: Accounts,
}

/// Lowers the functions that the entry can reach.
pub fn lower(
    source: &flat::Program,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<ir::Program, Broken> {
    let lowered = emit::emit(&run_passes(source, &options.accounts, observer)?, options);
    observer.after("emit", &lowered)?;
    Ok(lowered)
}

/// The graph from which [`lower`] emits the IR.
pub fn graph(
    source: &flat::Program,
    observer: &mut dyn Observer,
) -> Result<impl Representation + use<>, Broken> {
    run_passes(source, &Accounts::default(), observer)
}

fn run_passes(
    source: &flat::Program,
    accounts: &Accounts,
    observer: &mut dyn Observer,
) -> Result<graph::Program, Broken> {
    let mut program = translate::translate(source, accounts);
    observer.after("translate", &program)?;
    for (name, pass) in PASSES {
        pass(&mut program);
        observer.after(name, &program)?;
    }
    Ok(program)
}

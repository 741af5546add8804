//! Lowering of Plantain's core to a reference-counted first-order IR.
//!
//! The flat core is translated to a graph, which chooses layouts and closures. The graph is
//! optimised, references are counted in it, and it is written out as loads and stores.

mod count;
mod digraph;
mod emit;
mod graph;
pub mod ir;
mod layout;
mod optimise;
mod translate;

use plantain_core::flat;

#[derive(Clone, Copy, Default, Debug)]
pub struct Options {
    /// Objects will be counted, so the program releases its top-level values before it ends.
    pub counting: bool,
}

/// Lowers the functions that the entry can reach.
pub fn lower(source: &flat::Program, options: &Options) -> ir::Program {
    let mut program = translate::translate(source);
    let calls = optimise::optimise(&mut program);
    count::count_references(&mut program, &calls);
    emit::emit(&program, &calls, options)
}

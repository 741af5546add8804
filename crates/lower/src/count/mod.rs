//! Precise reference counting, after Perceus (Reinking, Xie, de Moura and Leijen).
//!
//! A field that has been read is not counted while the cell that it came from is alive. It gets a
//! reference of its own only when that cell dies, and a unique cell just hands over the one it had.

mod borrow;
mod insert;
mod lineage;
mod liveness;
mod placement;
mod reuse;

use crate::graph::{CallGraph, Flow, Program};
use crate::optimise::remove_dead_code;
use lineage::Lineage;

pub fn count_references(program: &mut Program, calls: &CallGraph) {
    let borrowed = borrow::infer(program, calls);
    for &id in &calls.order {
        let (function, families) = (&mut program.functions[id.index()], &program.families);
        let flow = Flow::new(function);
        let lineage = |function: &_| Lineage::new(function, &flow, &borrowed[id.index()]);
        placement::place_reads(function, &flow, families, &lineage(function));
        let lineage = lineage(function);
        placement::keep_searched(function, &flow, &lineage);
        insert::insert_counts(function, &flow, families, &lineage, &borrowed);
        reuse::reuse_cells(function, &flow, families);
        remove_dead_code(function);
    }
}

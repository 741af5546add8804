//! Precise reference counting, after Perceus (Reinking, Xie, de Moura and Leijen).
//!
//! A field that has been read is not counted while the cell that it came from is alive. It gets a
//! reference of its own only when that cell dies, and a unique cell just hands over the one it had.

mod ancestry;
mod borrow;
mod insert;
mod liveness;
mod placement;
mod reuse;
mod revisit;
mod steal;
mod unshared;

pub use borrow::infer_borrowing;
pub use revisit::borrow_shared_trees;
pub use steal::steal_elements;
pub use unshared::skip_uniqueness_tests;

use crate::graph::{EntityRef, Flow, Program};
use crate::optimise::{read_payloads_early, remove_dead_code};
use ancestry::Ancestry;

pub fn place_deaths(program: &mut Program) {
    for id in program.ids() {
        let (function, families) = (&mut program.functions[id.index()], &program.families);
        let flow = Flow::new(function);
        read_payloads_early(function, families);
        placement::place_reads(function, &flow, families, &Ancestry::new(function, &flow));
        placement::keep_searched(function, &flow, &Ancestry::new(function, &flow));
    }
}

pub fn count_references(program: &mut Program) {
    for id in program.ids() {
        let counted = insert::insert_counts(program, &program[id]);
        program[id].borrowed.extend(counted.borrowed);
        for (block, insts) in counted.blocks {
            program[id][block].insts = insts;
        }
    }
    program.is_counted = true;
}

pub fn reuse_memory(program: &mut Program) {
    for id in program.ids() {
        let function = &mut program.functions[id.index()];
        reuse::reuse_cells(function, &Flow::new(function), &program.families);
        remove_dead_code(function);
    }
}

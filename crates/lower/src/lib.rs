//! Lowering of Plantain's core to a reference-counted first-order IR.

pub mod ir;

//! Plantain's Cranelift back end.

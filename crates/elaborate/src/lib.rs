//! Elaboration of Plantain's surface language to its core.

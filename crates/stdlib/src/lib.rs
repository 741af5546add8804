//! The sources of Plantain's library.

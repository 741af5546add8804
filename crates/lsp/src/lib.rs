//! Plantain's language server.

//! Plantain's lossless syntax tree, parser and formatter.

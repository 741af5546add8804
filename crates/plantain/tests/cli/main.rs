//! The `plantain` command, as its users meet it.

mod building;
mod commands;
mod extremes;
mod fmt;
mod laws;
mod lowering;
mod lsp;
mod messages;
mod objects;
mod platforms;
mod repl;
mod runtime;
mod support;
mod surroundings;
mod targets;
mod world;

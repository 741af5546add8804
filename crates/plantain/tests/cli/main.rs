//! The `plantain` command, as its users meet it.

mod api;
mod building;
mod commands;
mod doc;
mod extremes;
mod fmt;
mod laws;
mod lowering;
mod lsp;
mod messages;
mod mistakes;
mod objects;
mod packages;
mod platforms;
mod profile;
mod projects;
mod properties;
mod refactoring;
mod repl;
mod runtime;
mod support;
mod surroundings;
mod targets;
mod world;

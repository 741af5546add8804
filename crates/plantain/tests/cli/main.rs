//! The `plantain` command, as its users meet it.

mod building;
mod commands;
mod messages;
mod repl;
mod support;

//! The Plantain compiler as a library: files in, executables out. Every front end calls it.
//!
//! A [`Project`] names the sources, and gives an [`Analysis`] of them. A [`Pipeline`] takes the
//! typed core from there to machine code, and [`toolchain`] links and runs that. A
//! [`package::Package`] is a folder with a `plantain.toml`.
//!
//! This crate is the compiler's Rust API. The other `plantain-*` crates, and the items that are
//! hidden from this documentation, are internals, and may change in any release.

mod error;
mod explain;
#[doc(hidden)]
pub mod files;
mod imports;
pub mod measure;
#[doc(hidden)]
pub mod outline;
mod output;
pub mod package;
mod pipeline;
mod probe;
#[doc(hidden)]
pub mod profile;
mod project;
mod promise;
pub mod render;
mod roots;
mod sources;
pub mod toolchain;

pub use error::Error;
pub use explain::{Explanation, Finding, Review, Update};
pub use output::write_atomically;
pub use pipeline::{Pipeline, Settings};
#[doc(hidden)]
pub use probe::{Probe, Step};
pub use project::{Analysis, Project};
pub use sources::{Position, Sources};

pub use plantain_codegen::Target;
pub use plantain_elaborate::Goal;
pub use plantain_fusion::Law;

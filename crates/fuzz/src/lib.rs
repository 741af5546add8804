//! Random testing of the compiler.
//!
//! [`generate`] writes a well-typed program, and [`mutate`] damages an existing one. [`judge`] takes
//! either through every semantics that the project has, and [`shrink`] makes a failure small.

mod case;
mod generate;
mod judge;
mod mutate;
mod settings;
mod shrink;

pub use case::{Case, joint_source};
pub use generate::{Theme, generate};
pub use judge::{Event, Fault, Trial, judge};
pub use mutate::mutate;
pub use settings::{damaged_settings, judge_settings};
pub use shrink::shrink;

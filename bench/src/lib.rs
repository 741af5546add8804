//! The programs that the benchmarks measure. The tests run them too.

pub mod cost;
pub mod count;
mod generated;
mod workload;

pub use generated::Generated;
pub use workload::{Case, Group, Rule, Workload};

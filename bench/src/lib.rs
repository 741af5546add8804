//! The programs that the benchmarks measure. The tests run them too.

mod generated;
mod workload;

pub use generated::Generated;
pub use workload::{Case, Workload};

//! The optimiser: it specialises a program, and fuses it by the functor and fold laws.

mod law;
mod report;

pub use law::Law;
pub use report::{Fired, Leftover, Reason, Report};

use plantain_core::flat;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The laws to skip. With all of them, the program is only specialised and simplified.
    pub disabled: Vec<Law>,
}

pub fn optimise(program: flat::Program, _options: &Options) -> (flat::Program, Report) {
    (program, Report::default())
}

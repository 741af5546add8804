//! The optimiser: it specialises a program, and fuses it by the functor and fold laws.
//!
//! Folds and maps arrive as recursive functions, so one mechanism serves them and plain recursion
//! alike. Where a function takes apart what another has just built, `laws` makes one function of the
//! pair, and `simplify` cancels the constructors against the matches inside it. `specialise` copies
//! functions for their types and closures. All copies are memoised, which ties their recursion.
//! Nothing here knows a type or a function of the library.

mod analysis;
mod body;
mod calls;
mod consumers;
mod finish;
mod inlining;
mod law;
mod laws;
mod leftovers;
mod limits;
mod optimiser;
mod report;
mod simplify;
mod specialise;

pub use law::Law;
pub use report::{Fired, Leftover, Reason, Report};

use plantain_core::flat::Program;

use analysis::size;
use limits::Budget;
use optimiser::Optimiser;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The laws to skip. With all of them, the program is only specialised and simplified.
    pub disabled: Vec<Law>,
}

/// Below this size, a program's code is a small part of its executable however it has grown.
const SMALL_PROGRAM: u32 = 600;

/// Optimises as generously as it can while the code stays within twice its size without fusion.
pub fn optimise(program: Program, options: &Options) -> (Program, Report) {
    let attempt =
        |disabled: &[Law], budget| finish::run(Optimiser::new(&program, disabled, budget));
    let size_of = |program: &Program| -> u32 {
        program.functions.iter().map(|function| size::of_block(&function.body) + 2).sum()
    };

    let [generous, tighter @ ..] = Budget::LEVELS;
    let mut best = attempt(&options.disabled, generous);
    if size_of(&best.0) <= SMALL_PROGRAM {
        return best;
    }
    let fuses = Law::ALL.iter().any(|law| !options.disabled.contains(law));
    let allowed = if fuses {
        2 * size_of(&attempt(&Law::ALL, generous).0)
    } else {
        limits::SPECIALISED_GROWTH * size_of(&program)
    };
    for budget in tighter {
        if size_of(&best.0) > allowed {
            best = attempt(&options.disabled, budget);
        }
    }
    best
}

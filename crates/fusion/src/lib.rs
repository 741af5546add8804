//! The optimiser: it specialises a program, and fuses it by the functor and fold laws.
//!
//! Folds and maps arrive as recursive functions, so one mechanism serves them and plain recursion
//! alike. Where a function takes apart what another has just built, `laws` makes one function of the
//! pair, and `simplify` cancels the constructors against the matches inside it. `specialise` copies
//! functions for their types and closures. All copies are memoised, which ties their recursion.
//! Nothing here knows a type or a function of the library.

mod analysis;
pub mod audit;
mod body;
mod budget;
mod calls;
mod direct;
mod finish;
mod inlining;
mod law;
mod laws;
mod leftovers;
mod limits;
mod names;
mod optimiser;
mod report;
mod simplify;
mod specialise;
mod table;
mod writer;

pub use law::Law;
pub use report::{Fired, Leftover, Reason, Report};

use plantain_core::flat::Program;
use plantain_core::pass::{Broken, Observer};

use analysis::size;
use budget::Budget;
use limits::LEVELS;
use report::Journal;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The laws to skip. With all of them, the program is only specialised and simplified.
    pub disabled: Vec<Law>,
    /// Some definition says `#[fused]`, so no fusion is given up for the sake of size.
    pub has_promises: bool,
}

pub fn optimise(program: Program, options: &Options) -> (Program, Report) {
    optimise_observed(program, options, &mut ()).expect("only an observer finds fault with a pass")
}

/// Optimises as generously as it can while the code stays within twice its size without fusion.
///
/// The observer sees the passes of each attempt. The last one is kept.
pub fn optimise_observed(
    program: Program,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<(Program, Report), Broken> {
    let (mut journal, mut program) = (Journal::new(&program), program);
    if [Law::Computation, Law::FoldFold, Law::FoldProducer]
        .iter()
        .all(|law| !options.disabled.contains(law))
    {
        (program, journal) =
            direct::run(&program, &journal, observer)?.unwrap_or((program, journal));
    }
    let mut attempt = |disabled: &[Law], level| {
        finish::run(&program, Budget::new(&program, disabled, level), journal.clone(), observer)
    };
    let written = size_of(&program);
    let first = usize::from(written > limits::HUGE_PROGRAM && !options.has_promises);
    let mut best = attempt(&options.disabled, LEVELS[first])?;

    // A huge program that has used up its fuel has not grown much, and is slow to try again.
    let has_grown = size_of(&best.program) > limits::SMALL_PROGRAM.max(written);
    if has_grown && (best.has_fuel || first == 0) && !options.has_promises {
        let allowed = if Law::ALL.iter().all(|law| options.disabled.contains(law)) {
            limits::SPECIALISED_GROWTH * written
        } else {
            let budget = Budget::new(&program, &Law::ALL, LEVELS[first]);
            limits::FUSED_GROWTH
                * size_of(&finish::run(&program, budget, journal.clone(), &mut ())?.program)
        };
        for &level in &LEVELS[first + 1..] {
            if size_of(&best.program) > allowed {
                best = attempt(&options.disabled, level)?;
            }
        }
    }
    Ok((best.program, best.report))
}

fn size_of(program: &Program) -> u32 {
    program.functions.iter().map(|function| size::of_block(&function.body) + 2).sum()
}

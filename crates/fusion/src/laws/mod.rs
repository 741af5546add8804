//! The laws. `computation` and `reflection` look at one call, and the simplifier asks them. The rest
//! need to know that a value has no other reader, so they run between its passes.

mod arity;
mod arrays;
mod banana;
mod cases;
pub mod computation;
mod distribute;
mod generator;
pub mod graft;
mod list;
mod pair;
mod pass;
mod peek;
pub mod producer;
pub mod reflection;
mod search;
mod tabulate;
mod worker;

use std::rc::Rc;

use plantain_core::flat::{Block, FnId, Function};
use plantain_core::{DeclId, Ty};
use rustc_hash::FxHashMap;

use crate::analysis::Analyses;
use crate::body::Body;
use crate::budget::Budget;
use crate::report::Journal;
use crate::simplify::tidy;
use crate::table::Table;

use pass::{Pass, Rule};
pub use worker::Split;

/// The functions that the laws have made, by what they were made for.
#[derive(Default)]
pub struct Memo {
    pairs: FxHashMap<pair::Key, FnId>,
    bananas: FxHashMap<banana::Key, FnId>,
    peeks: FxHashMap<(Vec<Ty>, Block), FnId>,
    searches: search::Memo,
    arrays: arrays::Memo,
    tabulations: tabulate::Memo,
    sequence: Option<DeclId>,
    /// Whether each instance of a fold is a graft.
    grafts: FxHashMap<crate::specialise::Key, bool>,
    appliers: FxHashMap<usize, FnId>,
    wrappers: FxHashMap<Split, FnId>,
    default_workers: FxHashMap<Split, FnId>,
    reordered: FxHashMap<(FnId, usize), FnId>,
    composer: Option<FnId>,
    regenerators: FxHashMap<generator::Key, FnId>,
}

/// Earlier groups go first. A handler gets its state before it meets a program, and binds are
/// associated before they do, so that a recursive call comes back to a pair that already exists.
const GROUPS: [&[Rule]; 4] = [
    &[
        arity::raise,
        graft::associate,
        worker::take,
        peek::fuse_match,
        arrays::through_list,
        tabulate::delay,
    ],
    &[cases::push_consumer, cases::push_case, cases::common_part],
    &[producer::fuse, generator::sink],
    &[distribute::split_producer, cases::open_call, search::stream],
];

/// Applies the first group of laws that fires anywhere in the function, if there is one.
pub fn apply(
    table: &mut Table,
    analyses: &mut Analyses,
    budget: &mut Budget,
    journal: &mut Journal,
    mut function: Function,
) -> Option<Rc<Body>> {
    let mut pass = Pass::new(table, analyses, budget, journal, &function);
    let changed = GROUPS.iter().any(|rules| pass.run(&mut function.body, rules))
        || banana::split(&mut pass, &mut function.body);
    let Pass { values, unfold, .. } = pass;
    function.locals = values.types;
    if changed {
        let mobilities = analyses.mobilities(table, &function);
        tidy(&mut function, &mobilities);
        return Some(Body::of(function));
    }
    (!unfold.is_empty()).then(|| Rc::new(Body { function, unfold }))
}

//! The passes, in order. The first drives the optimiser from the entry; the rest tidy its program.

mod merge;
mod prune;
mod schedule;

use plantain_core::Decls;
use plantain_core::flat::{FnId, Function, Op, Program, Stmt};
use plantain_core::pass::{Broken, Observer};

use crate::analysis::consumers::rebuilds_to_match;
use crate::body::{Call, Values};
use crate::budget::Budget;
use crate::laws::graft::recognise;
use crate::limits::Level;
use crate::optimiser::Optimiser;
use crate::table::Table;
use crate::{Law, Report, specialise};
use prune::{Source, prune};

type Pass = fn(&mut Program);

/// What follows `optimise`. Merging leaves functions and parameters unused, so pruning comes after it.
const PASSES: [(&str, Pass); 3] = [
    ("merge", merge::merge),
    ("prune", |program| program.functions = prune(program, FnId(0)).0),
    ("schedule", schedule::schedule),
];

pub struct Outcome {
    pub program: Program,
    pub report: Report,
    pub has_fuel: bool,
}

pub fn run(
    program: &Program,
    budget: Budget,
    observer: &mut dyn Observer,
) -> Result<Outcome, Broken> {
    let mut outcome = optimise(program, budget);
    observer.after("optimise", &outcome.program)?;
    for (name, pass) in PASSES {
        pass(&mut outcome.program);
        observer.after(name, &outcome.program)?;
    }
    Ok(outcome)
}

/// Specialises, simplifies and fuses the functions that the entry needs, and keeps only those.
pub fn optimise(program: &Program, budget: Budget) -> Outcome {
    drive(Optimiser::new(program, budget), program.entry)
}

/// The program without any law applied, in a form that can be optimised again: grafts stay
/// polymorphic in their leaves, since associating two of them needs a third at other types.
#[allow(dead_code, reason = "for a pass that goes between two runs of the optimiser")]
pub fn prepare(program: &Program, level: Level) -> Program {
    let mut optimiser = Optimiser::new(program, Budget::new(program, &Law::ALL, level));
    recognise::keep_general(&mut optimiser.table, program.functions.len());
    drive(optimiser, program.entry).program
}

fn drive(mut optimiser: Optimiser, entry: FnId) -> Outcome {
    let main = Call { callee: entry, types: Vec::new(), args: Vec::new() };
    let entry = specialise::to_closures(
        &mut optimiser.table,
        &mut optimiser.budget,
        &Values::default(),
        &main,
        None,
    )
    .unwrap_or(main);
    let (functions, sources) = prune(&mut optimiser, entry.callee);
    let Optimiser { table: Table { decls, supply, .. }, budget, journal, .. } = optimiser;
    Outcome {
        program: Program { decls, functions, entry: FnId(0), supply },
        report: journal.into_report(&sources),
        has_fuel: budget.has_fuel(),
    }
}

/// Only what turns out to be needed is ever optimised.
impl Source for Optimiser {
    fn decls(&self) -> &Decls {
        &self.table.decls
    }

    fn load(&mut self, id: FnId) -> Function {
        self.optimise(id);
        self.table.function(id).clone()
    }

    /// Until now a closure has named its template, as most are applied before they exist.
    fn settle(&mut self, user: FnId, values: &Values, stmt: &Stmt) -> Option<Op> {
        self.table.resume(Some(user));
        if let Op::Closure(callee, types, args) = &stmt.op {
            let mut closure = Call { callee: *callee, types: types.clone(), args: args.clone() };
            while let Some(special) = specialise::to_closures(
                &mut self.table,
                &mut self.budget,
                values,
                &closure,
                stmt.site,
            ) {
                closure = special;
            }
            return Some(closure.into_closure());
        }
        let call = Call::of(&stmt.op)?;
        let Optimiser { table, analyses, budget, .. } = self;
        let largest = budget.level.unrolled_size;
        let gains =
            |table: &Table, param| rebuilds_to_match(table, analyses, largest, call.callee, param);
        specialise::to_constructors(table, budget, values, &call, stmt.site, gains)
            .map(Call::into_op)
    }
}

impl Source for Program {
    fn decls(&self) -> &Decls {
        &self.decls
    }

    fn load(&mut self, id: FnId) -> Function {
        self[id].clone()
    }

    fn settle(&mut self, _: FnId, _: &Values, _: &Stmt) -> Option<Op> {
        None
    }
}

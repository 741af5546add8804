//! The passes, in order. The first drives the optimiser from the entry; the rest tidy its program.

mod defer;
mod merge;
mod prune;
mod schedule;
mod share;

use plantain_core::flat::{FnId, Function, Op, Program, Stmt};
use plantain_core::pass::{Broken, Observer};
use plantain_core::{Decls, Role, Ty, TyVar};

use crate::analysis::consumers::rebuilds_to_match;
use crate::body::{Call, Values};
use crate::budget::Budget;
use crate::direct::is_tree;
use crate::laws::graft::recognise;
use crate::limits::Level;
use crate::optimiser::Optimiser;
use crate::report::Journal;
use crate::table::Table;
use crate::{Law, Report, specialise};
use prune::{Source, prune};

type Pass = fn(&mut Program);

/// What follows `optimise`. Merging leaves functions and parameters unused, so pruning comes after it.
const PASSES: [(&str, Pass); 5] = [
    ("share", share::share),
    ("merge", merge::merge),
    ("prune", |program| _ = keep_needed(program)),
    ("defer", defer::defer_updates),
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
    journal: Journal,
    observer: &mut dyn Observer,
) -> Result<Outcome, Broken> {
    let mut outcome = optimise(program, budget, journal);
    observer.after("optimise", &outcome.program)?;
    for (name, pass) in PASSES {
        pass(&mut outcome.program);
        observer.after(name, &outcome.program)?;
    }
    Ok(outcome)
}

/// Prunes a program, and gives the number that each of its functions had.
pub fn keep_needed(program: &mut Program) -> Vec<FnId> {
    let (functions, sources) = prune(program, program.entry);
    (program.functions, program.entry) = (functions, FnId(0));
    sources
}

/// Specialises, simplifies and fuses the functions that the entry needs, and keeps only those.
pub fn optimise(program: &Program, budget: Budget, journal: Journal) -> Outcome {
    let mut optimiser = Optimiser::new(program, budget, journal);
    let (program, sources) = drive(&mut optimiser, program.entry);
    let Optimiser { budget, journal, .. } = optimiser;
    Outcome {
        report: journal.into_report(&program, &sources),
        program,
        has_fuel: budget.has_fuel(),
    }
}

/// The program with no law applied but `computation`, in a form that can be optimised again: grafts stay
/// polymorphic in their leaves, since associating two of them needs a third at other types.
pub fn prepare(program: &Program, level: Level, journal: &mut Journal) -> Program {
    let skipped = Law::ALL.into_iter().filter(|&law| law != Law::Computation);
    let mut budget = Budget::new(program, &Vec::from_iter(skipped), level);
    budget.keeps_handlers = true;
    let mut optimiser = Optimiser::new(program, budget, journal.clone());
    recognise::keep_general(&mut optimiser.table, program.functions.len());
    for (id, function) in (0..).map(FnId).zip(&program.functions) {
        optimiser.table[id].freeze_types(&scoped_indices(&program.decls, function));
    }
    let mut prepared = drive(&mut optimiser, program.entry).0;
    // A handler that went on in a copy of itself would not be seen to resume.
    share::share(&mut prepared);
    *journal = optimiser.journal;
    journal.forget_leftovers();
    prepared
}

/// Which type parameters of a fold are the index of a scoped program. `direct` reads its carrier
/// off the general type.
fn scoped_indices(decls: &Decls, function: &Function) -> Vec<bool> {
    let tree = function.param_types().last().filter(|&&it| is_tree(decls, it));
    let indices = tree.filter(|_| function.about.role == Role::Fold).and_then(|it| it.as_mu());
    let is_index = |&var: &TyVar| indices.is_some_and(|it| it.1 == [Ty::var(var)]);
    function.type_params.iter().map(is_index).collect()
}

/// Gives the program, and the number in the table of each of its functions.
fn drive(optimiser: &mut Optimiser, entry: FnId) -> (Program, Vec<FnId>) {
    let main = Call { callee: entry, types: Vec::new(), args: Vec::new() };
    let entry = specialise::to_closures(
        &mut optimiser.table,
        &mut optimiser.budget,
        &Values::default(),
        &main,
        None,
    )
    .unwrap_or(main);
    let (functions, sources) = prune(optimiser, entry.callee);
    let (decls, supply) = (optimiser.table.decls.clone(), optimiser.table.supply.clone());
    (Program { decls, functions, entry: FnId(0), supply }, sources)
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

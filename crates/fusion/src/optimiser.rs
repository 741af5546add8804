//! The loop that optimises one function. Only this, and the policy for calls, hold all the state.

use plantain_core::deep;
use plantain_core::flat::{FnId, Function, Op, Program};

use crate::analysis::Analyses;
use crate::analysis::survey::survey;
use crate::body::Body;
use crate::budget::Budget;
use crate::report::Journal;
use crate::simplify::{Rebuilding, simplify, tidy};
use crate::table::{Status, Table};
use crate::{inlining, laws, leftovers, limits};

pub struct Optimiser {
    pub table: Table,
    pub analyses: Analyses,
    pub budget: Budget,
    pub journal: Journal,
}

impl Optimiser {
    /// Each function of the program becomes the template with its number.
    pub fn new(program: &Program, budget: Budget, journal: Journal) -> Optimiser {
        let table = Table::new(program);
        let mut optimiser = Optimiser { table, analyses: Analyses::default(), budget, journal };
        for (function, mut traits) in program.functions.iter().zip(survey(program)) {
            let mut function = function.clone();
            if function.about.cached && traits.needs_no_cache {
                function.about.cached = false;
                traits.called_once = true;
            }
            optimiser.tidy(&mut function);
            optimiser.table.add_template(&mut optimiser.budget, Body::of(function), traits);
        }
        laws::graft::recognise::templates(&mut optimiser.table, program.functions.len());
        inlining::weigh_templates(&mut optimiser.table, program.functions.len());
        optimiser
    }

    /// Simplifies a function and applies the laws to it, in turn, until no law applies.
    pub fn optimise(&mut self, id: FnId) {
        if self.table[id].status() != Status::Fresh {
            return;
        }
        let outer = self.table.begin(id);
        let mut input = self.table[id].body().clone();
        let (mut generalisations, mut is_retreating) = (0, false);
        let mut room = None;
        for round in 0.. {
            let (mut function, steps) = deep(|| simplify(&input, self, Rebuilding::Keep));
            self.budget.spend(steps as usize);
            self.tidy(&mut function);
            let has_room =
                function.locals.len() <= *room.get_or_insert(limits::room(function.locals.len()));
            let Optimiser { table, analyses, budget, journal } = self;
            let entry = &mut table[id];
            if std::mem::take(&mut is_retreating) && calls(&function, id) {
                // It is the most general instance there is, and must do the work after all.
                entry.set_recursive(true);
                input = entry.seed().clone();
                continue;
            }
            entry.replace_body(Body::of(function.clone()));
            if entry.generalisations().len() > generalisations {
                // Start again as a mere call of a more general instance.
                (generalisations, is_retreating) = (entry.generalisations().len(), true);
                entry.set_recursive(false);
                input = Body::of(entry.seed().function.clone());
            } else if round < limits::ROUNDS
                && has_room
                && budget.has_fuel()
                && let Some(rewritten) = laws::apply(table, analyses, budget, journal, function)
            {
                input = rewritten;
            } else {
                break;
            }
        }
        self.conclude(id);
        self.table.resume(outer);
    }

    fn conclude(&mut self, id: FnId) {
        let Optimiser { table, analyses, budget, journal } = self;
        let body = table[id].body().clone();
        let function = &body.function;
        let mut mentions_any = false;
        function.body.walk(&mut |stmt| mentions_any |= stmt.op.callee().is_some());
        let weight = inlining::weight(table, function);
        let entry = &mut table[id];
        entry.set_weight(weight);
        // At these types the recursion may have gone, as that of a fold over `Free 0` does.
        entry.set_recursive(calls(function, id) || (mentions_any && entry.traits().recursive));
        let mut about = function.about.clone();
        about.graft.take_if(|_| !mentions_any);
        about.cached &= about.noinline || !inlining::costs_nothing(function);
        if (about.cached, about.graft) != (function.about.cached, function.about.graft) {
            entry.replace_body(Body::of(Function { about, ..function.clone() }));
        }
        let mobilities = analyses.mobilities(table, function);
        analyses.hold_back(function, &mobilities);
        let updates = analyses.updates(table, id);
        table.end(id, updates);
        let found = leftovers::find(table, analyses, budget, journal, function, &mobilities);
        journal.leave(id, found);
    }

    pub fn tidy(&mut self, function: &mut Function) {
        tidy(function, &self.analyses.mobilities(&self.table, function));
    }
}

fn calls(function: &Function, id: FnId) -> bool {
    let mut found = false;
    function
        .body
        .walk(&mut |stmt| found |= matches!(stmt.op, Op::Call(callee, ..) if callee == id));
    found
}

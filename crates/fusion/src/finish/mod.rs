//! Drives the optimiser from the entry, and makes a program of what that needs.

mod merge;
mod prune;
mod schedule;

use plantain_core::Decls;
use plantain_core::flat::{FnId, Function, Op, Program, Stmt};

use crate::body::{Call, Values};
use crate::optimiser::Optimiser;
use crate::{Report, consumers, specialise};
use prune::{Source, prune};

pub struct Outcome {
    pub program: Program,
    pub report: Report,
    pub has_fuel: bool,
}

pub fn run(mut optimiser: Optimiser) -> Outcome {
    let main = Call { callee: optimiser.main, types: Vec::new(), args: Vec::new() };
    let entry =
        specialise::to_closures(&mut optimiser, &Values::default(), &main, None).unwrap_or(main);
    let (functions, sources) = prune(&mut optimiser, entry.callee);
    let leftovers = sources.iter().flat_map(|&id| optimiser[id].leftovers.clone()).collect();

    let Optimiser { decls, supply, journal, fuel, .. } = optimiser;
    let mut program = Program { decls, functions, entry: FnId(0), supply };
    merge::merge(&mut program);
    program.functions = prune(&mut program, FnId(0)).0;
    schedule::schedule(&mut program);
    Outcome { program, report: journal.into_report(leftovers), has_fuel: fuel > 0 }
}

/// Only what turns out to be needed is ever optimised.
impl Source for Optimiser {
    fn decls(&self) -> &Decls {
        &self.decls
    }

    fn load(&mut self, id: FnId) -> Function {
        self.optimise(id);
        self.function(id).clone()
    }

    /// Until now a closure has named its template, as most are applied before they exist.
    fn settle(&mut self, user: FnId, values: &Values, stmt: &Stmt) -> Option<Op> {
        self.current = Some(user);
        if let Op::Closure(callee, types, args) = &stmt.op {
            let mut closure = Call { callee: *callee, types: types.clone(), args: args.clone() };
            while let Some(special) = specialise::to_closures(self, values, &closure, stmt.site) {
                closure = special;
            }
            return Some(closure.into_closure());
        }
        let call = Call::of(&stmt.op)?;
        specialise::to_constructors(self, values, &call, stmt.site, consumers::rebuilds_to_match)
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

//! What is asked of the small-step reducer: progress, preservation, and the interpreter's answer.

use std::collections::BTreeMap;

use plantain_core::check::Checker;
use plantain_core::{Base, DefId, Program, Term, Ty, Var};
use plantain_semantics::{MemoryHost, Reducer, Stop};

use super::{Fault, Judge};

/// A step costs some hundred times what the interpreter's does.
const MOST_STEPS: u64 = 3_000;

/// Checking a type takes time in proportion to the whole term. So only a thorough trial does, and
/// for this many steps of each case.
const MOST_CHECKED_STEPS: u64 = 500;

impl Judge<'_> {
    /// Reduces the run that left `reference` as it is, and that ended in `stop`.
    pub(super) fn reduce(
        &mut self,
        program: &Program,
        entry: DefId,
        reference: &MemoryHost,
        stop: Option<&Stop>,
    ) -> Result<(), Fault> {
        let (world, world_ty) = (Var(u32::MAX), Ty::base(Base::World));
        let start = Term::app(Term::Global(entry).into(), Term::var(world));
        let mut reducer = Reducer::new(program, start);
        let mut host = MemoryHost { args: reference.args.clone(), ..MemoryHost::default() };
        let (mut rules, mut steps) = (BTreeMap::new(), 0);
        let ending = loop {
            let rule = match reducer.step(&mut host) {
                Ok(Some(_)) if steps == MOST_STEPS => break None,
                Ok(Some(rule)) => rule,
                Ok(None) => break Some(None),
                Err(stop) => break Some(Some(stop.to_string())),
            };
            steps += 1;
            *rules.entry(rule).or_insert(0) += 1;
            if self.trial.thorough && steps <= MOST_CHECKED_STEPS {
                let closed = Term::lam(world, world_ty, reducer.term());
                let ty = Checker::new(program).type_of(&closed);
                if !ty.as_ref().is_ok_and(|&ty| ty == Ty::fun(world_ty, Ty::unit())) {
                    return Err(self.fault(format!("a step loses the type\nrule {rule}: {ty:?}")));
                }
            }
        };
        for (rule, count) in rules {
            self.count(&format!("rule {rule:>9}"), count);
        }
        self.count("steps", steps);
        self.count("steps checked", u64::from(self.trial.thorough) * steps.min(MOST_CHECKED_STEPS));
        let Some(ending) = ending else { return Ok(()) };
        if ending != stop.map(Stop::to_string) {
            return Err(self.fault(format!("the ending differs\n{ending:?}, not {stop:?}")));
        }
        self.count("reduced to the end", 1);
        self.require_output(&host.output, &reference.output)
    }
}

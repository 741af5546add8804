//! Reports the problems that have no solution, one message for one mistake.

use plantain_syntax::Span;
use rustc_hash::FxHashSet;

use super::{Equation, Goal, GroupFold, Problem, Purpose};
use crate::infer::Checker;
use crate::types::{Clash, Type, TypeId};

pub(crate) struct Failure {
    pub goal: Goal,
    pub span: Span,
    /// For an equation, where its sides differ.
    pub clash: Option<Clash>,
}

pub(super) type Blamed = FxHashSet<Culprit>;

/// What several failures may have in common, so that only the first is reported.
#[derive(PartialEq, Eq, Hash)]
pub(super) enum Culprit {
    Place(Span),
    /// An inferred type that is no number.
    Number(Type),
    /// The declaration of a constructor, and the sum that lacks it.
    Constructor(TypeId, String),
    /// A summand, and the sum that lacks it.
    Summand(String, String),
}

impl Checker<'_, '_> {
    /// Reports each failure, and gives up on its metavariables, so that no default guesses at them.
    pub(super) fn report_failures(&mut self) {
        self.while_running(|_| ());
        while !(self.solver.failures.is_empty() && self.solver.abandoned.is_empty()) {
            let mut affected = std::mem::take(&mut self.solver.abandoned);
            for failure in std::mem::take(&mut self.solver.failures) {
                let types = failure.goal.affected();
                let mut culprits =
                    self.culprit(&failure.goal).into_iter().chain([Culprit::Place(failure.span)]);
                if culprits.all(|culprit| self.solver.blamed.insert(culprit)) {
                    let diagnostic = self
                        .with_numbers_as_ints(&types, |checker| checker.explain_failure(&failure));
                    self.cx.diagnostics.extend(diagnostic);
                }
                affected.extend(types);
            }
            self.while_running(|checker| checker.cx.types.poison(&affected));
        }
    }

    fn culprit(&mut self, goal: &Goal) -> Option<Culprit> {
        match goal {
            Goal::Number(ty, _) if self.cx.types.was_inferred(*ty) => Some(Culprit::Number(*ty)),
            Goal::Summand(summand) => {
                let within = self.print_part(summand, summand.within);
                Some(match summand.purpose {
                    Purpose::Subtype(_) => {
                        Culprit::Summand(self.print_part(summand, summand.wanted), within)
                    }
                    Purpose::Build(id, _) | Purpose::Match(id, _) => {
                        Culprit::Constructor(id, within)
                    }
                })
            }
            _ => None,
        }
    }

    /// Runs `print` as if each number that is still unknown in `types` were an `Int`.
    fn with_numbers_as_ints<T>(&mut self, types: &[Type], print: impl FnOnce(&mut Self) -> T) -> T {
        let snapshot = self.cx.types.snapshot();
        for meta in self.cx.types.metas_in(types) {
            let number = self.solver.waiting_on(meta).find_map(|problem| match problem.goal {
                Goal::Number(ty, _) => Some(ty),
                _ => None,
            });
            if let Some(number) = number {
                _ = self.cx.types.unify(number, self.cx.base.int);
            }
        }
        let printed = print(self);
        self.cx.types.roll_back(snapshot);
        printed
    }

    /// Reports one problem that no default decides. The others tend to follow from it.
    pub fn report_open_problem(&mut self) {
        if self.has_failed() {
            return;
        }
        let open: Vec<Problem> = self.solver.problems.drain(..).flatten().collect();
        if let Some(problem) =
            open.iter().min_by_key(|it| (self.vagueness(&it.goal), it.span.start))
        {
            let diagnostic = self.explain_open(problem);
            self.cx.report(diagnostic);
        }
    }

    /// Makes the metavariables in a type cause no message, once all else is known.
    pub fn give_up_on(&mut self, ty: Type) {
        self.cx.types.met_error = true;
        self.solver.abandoned.push(ty);
    }

    /// How many problems have failed so far.
    pub fn failure_count(&self) -> usize {
        self.solver.failures.len()
    }
}

impl Goal {
    /// The types that nothing more can be said of, if it has no solution.
    fn affected(&self) -> Vec<Type> {
        let more = match self {
            Goal::Equation(Equation { origin, .. }) => vec![origin.found, origin.expected],
            Goal::Call(call) => call.operands.iter().map(|operand| operand.0).collect(),
            Goal::Fold(fold) | Goal::GroupFold(GroupFold { fold, .. }) => {
                vec![fold.result, fold.carrier, fold.algebra.to]
            }
            Goal::Fields(goal) => goal.wanted.iter().map(|wanted| wanted.ty).collect(),
            Goal::Map(map) => vec![map.function.from, map.function.to],
            _ => Vec::new(),
        };
        [self.types(), more].concat()
    }
}

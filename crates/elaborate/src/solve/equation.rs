//! Equations between types, and the two defaults that decide those that are not patterns.

use plantain_syntax::Span;

use super::{Failure, Goal, Outcome, Problem, Rule};
use crate::infer::Checker;
use crate::types::{Clash, Node, Reason, Type, Whnf};

/// That a piece of the text, which has one type, should have another.
#[derive(Clone, Copy)]
pub(crate) struct Expectation {
    pub found: Type,
    pub expected: Type,
    pub span: Span,
    pub cause: Cause,
}

/// What the piece of text is, where that changes the message.
#[derive(Clone, Copy)]
pub(crate) enum Cause {
    Plain,
    Pattern,
    /// A name that the alternative at this span binds too.
    Alternative(Span),
    /// An argument after all those that `callee` takes.
    Extra {
        callee: Type,
        head: Span,
        takes: usize,
    },
    /// The result of a `>>=`.
    Bind,
    /// The result of a `fold`.
    Carrier,
}

/// A part of an expectation that unification has left undecided.
pub(crate) struct Equation {
    pub found: Type,
    pub expected: Type,
    pub origin: Expectation,
}

impl Checker<'_, '_> {
    pub fn expect(&mut self, found: Type, expected: Type, span: Span, cause: Cause) {
        self.equate(found, expected, Expectation { found, expected, span, cause });
    }

    /// Like [`Self::expect`], but on a mismatch it does nothing and gives false.
    pub fn try_expect(&mut self, found: Type, expected: Type, span: Span) -> bool {
        let origin = Expectation { found, expected, span, cause: Cause::Plain };
        self.try_equate(found, expected, origin).is_ok()
    }

    fn equate(&mut self, found: Type, expected: Type, origin: Expectation) {
        if let Err(clash) = self.try_equate(found, expected, origin) {
            self.fail(clash, origin);
        }
    }

    fn fail(&mut self, clash: Clash, origin: Expectation) {
        let goal = Goal::Equation(Equation { found: clash.left, expected: clash.right, origin });
        self.solver.failures.push(Failure { goal, span: origin.span, clash: Some(clash) });
    }

    fn try_equate(
        &mut self,
        found: Type,
        expected: Type,
        origin: Expectation,
    ) -> Result<(), Clash> {
        self.while_running(|checker| {
            for (found, expected) in checker.cx.types.unify(found, expected)? {
                let equation = Equation { found, expected, origin };
                let (default, goal) = (checker.default_for(&equation), Goal::Equation(equation));
                checker.solver.problems.push(None);
                let id = checker.solver.problems.len() - 1;
                checker.put_off(id, Problem { goal, span: origin.span, default, is_woken: false });
            }
            Ok(())
        })
    }

    fn default_for(&mut self, equation: &Equation) -> Option<Rule> {
        let types = &mut self.cx.types;
        if equation.sides().iter().any(|side| types.as_open_carrier(side.0).is_some()) {
            return Some(Rule::Carrier);
        }
        let fits = |&(flexible, other): &(Type, Type)| {
            matches!(types.whnf(flexible), Whnf::Meta(_, args) if !args.is_empty())
                && types.read_last(other).is_some()
        };
        if equation.sides().iter().any(fits) {
            return Some(Rule::LastArgument);
        }
        self.carrier_and_mu(equation).map(|_| Rule::SameMu)
    }

    /// For `?G A = mu F B`, where `?G` is a whole carrier: it, and `mu F`.
    fn carrier_and_mu(&mut self, equation: &Equation) -> Option<(Type, Type)> {
        let types = &mut self.cx.types;
        let (Cause::Carrier, Whnf::Meta(carrier, _), Whnf::Mu(mu)) =
            (equation.origin.cause, types.whnf(equation.found), types.whnf(equation.expected))
        else {
            return None;
        };
        let fits = types.core_kind(types.kind_of_meta(carrier)) == types.core_kind(mu.kind);
        let [carrier, mu] =
            [Node::Meta(carrier), Node::Mu(mu.kind, mu.functor)].map(|node| types.intern(node));
        fits.then_some((carrier, mu))
    }

    pub(super) fn equation(&mut self, equation: &Equation, rule: Option<Rule>) -> Outcome {
        let decided = match rule {
            Some(Rule::Carrier) => self.abstract_carrier(equation),
            Some(Rule::LastArgument) => self.last_argument(equation),
            _ => {
                if let Some((carrier, mu)) = rule.and_then(|_| self.carrier_and_mu(equation)) {
                    self.equate(carrier, mu, equation.origin);
                }
                self.equate(equation.found, equation.expected, equation.origin);
                Ok(true)
            }
        };
        match decided {
            Ok(true) => Outcome::Solved,
            Ok(false) => Outcome::Stuck(None),
            Err(reason) => {
                self.fail(
                    Clash { left: equation.found, right: equation.expected, reason },
                    equation.origin,
                );
                Outcome::Solved
            }
        }
    }

    /// Default 1: `?G a = T` makes `?G` the abstraction of `a` from `T`.
    fn abstract_carrier(&mut self, equation: &Equation) -> Result<bool, Reason> {
        for (flexible, other) in equation.sides() {
            if let Some((meta, indices)) = self.cx.types.as_open_carrier(flexible)
                && self.cx.types.abstract_indices(meta, &indices, other)?
            {
                return Ok(true);
            }
        }
        self.last_argument(equation)
    }

    /// Default 2: `?f A = T` reads `T` as `F A`.
    fn last_argument(&mut self, equation: &Equation) -> Result<bool, Reason> {
        for (flexible, other) in equation.sides() {
            let types = &mut self.cx.types;
            let Whnf::Meta(meta, args) = types.whnf(flexible) else { continue };
            let (Some((&last, rest)), Some(reading)) = (args.split_last(), types.read_last(other))
            else {
                continue;
            };
            if let Some(id) = reading.fixed {
                return Err(Reason::Fixed(id));
            }
            let kind = types.params(types.kind_of_meta(meta))[rest.len()];
            if !reading.last.iter().all(|read| types.unify_kinds(kind, read.1)) {
                return Err(Reason::Different);
            }
            let head = types.intern(Node::Meta(meta));
            let functors = (types.apply(head, rest), reading.functor);
            for (ours, theirs) in reading.last.iter().map(|read| (last, read.0)).chain([functors]) {
                let (found, expected) =
                    if flexible == equation.found { (ours, theirs) } else { (theirs, ours) };
                self.equate(found, expected, equation.origin);
            }
            return Ok(true);
        }
        Ok(false)
    }
}

impl Equation {
    /// Each side, with the other.
    pub fn sides(&self) -> [(Type, Type); 2] {
        [(self.found, self.expected), (self.expected, self.found)]
    }
}

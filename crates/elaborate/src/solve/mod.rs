//! Problems that cannot be decided yet, and the defaults that decide them when all are stuck.
//!
//! A stuck problem waits on the metavariables in it, and is tried again only when one of those
//! changes. It also says which default fits it, so the next default to apply is the least in one
//! ordered set.

mod equation;
mod failure;
mod field;
mod functor;
mod group;
mod member;
mod monad;
mod summand;

use std::collections::{BTreeSet, VecDeque};

use plantain_syntax::Span;
use rustc_hash::FxHashMap;

pub(crate) use equation::{Cause, Equation, Expectation};
pub(crate) use failure::Failure;
pub(crate) use field::{Absence, Fields, Wanted};
pub(crate) use functor::{Argument, Fold, Map, Unroll};
pub(crate) use group::GroupFold;
pub(crate) use member::{Call, Member};
pub(crate) use monad::{Flaw, Monad};
pub(crate) use summand::{Given, Purpose, Summand};

use crate::infer::Checker;
use crate::types::{Meta, Type, Whnf};

#[derive(Default)]
pub(crate) struct Solver {
    /// `None` once solved or refused.
    problems: Vec<Option<Problem>>,
    waiting: FxHashMap<Meta, Vec<usize>>,
    woken: VecDeque<usize>,
    /// Each stuck problem that a default fits, by that default and then by position.
    defaults: BTreeSet<(Rule, u32, usize)>,
    /// The failures that are not reported yet: their types get more exact as checking goes on.
    failures: Vec<Failure>,
    blamed: failure::Blamed,
    /// Types that are to cause no more messages, once the failures are reported.
    abandoned: Vec<Type>,
    /// Whether a constraint of the signature was refused, so that any summand might be offered.
    pub lacks_a_given: bool,
    monads: monad::Monads,
    is_running: bool,
}

pub(crate) struct Problem {
    pub goal: Goal,
    pub span: Span,
    default: Option<Rule>,
    is_woken: bool,
}

pub(crate) enum Goal {
    Equation(Equation),
    Number(Type, Numeric),
    Summand(Summand),
    Call(Call),
    Monad(Monad),
    Fields(Fields),
    Unroll(Unroll),
    Fold(Fold),
    GroupFold(GroupFold),
    /// An algebra must take this layer, whose functor is unknown.
    Layer(Type, Argument),
    Map(Map),
}

/// Why a type must be a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Numeric {
    Literal,
    Operator(&'static str),
    Constraint,
}

/// The defaults, in the order in which they are tried.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    /// `++` goes by its right operand or its result.
    LaterOperand,
    Carrier,
    LastArgument,
    KnownSummands,
    Algebra,
    /// A value is of the one type in scope that has its field.
    OnlyRecord,
    OwnSignature,
    OwnDeclaration,
    Int,
    /// `fold in` rebuilds a `mu` at a higher kind, whatever its index.
    SameMu,
}

enum Outcome {
    Solved,
    Failed,
    Stuck(Option<Rule>),
}

impl Goal {
    /// The types whose metavariables may decide it.
    fn types(&self) -> Vec<Type> {
        match self {
            Goal::Equation(equation) => vec![equation.found, equation.expected],
            Goal::Number(ty, _) => vec![*ty],
            Goal::Summand(summand) => vec![summand.within, summand.wanted],
            Goal::Call(call) => call.deciders().collect(),
            Goal::Monad(goal) => vec![goal.monad],
            Goal::Fields(goal) => vec![goal.record],
            Goal::GroupFold(goal) => vec![goal.fold.value],
            Goal::Unroll(unroll) => vec![unroll.mu, unroll.layer],
            Goal::Fold(fold) => vec![fold.value, fold.algebra.from],
            Goal::Layer(layer, algebra) => vec![*layer, algebra.from],
            Goal::Map(map) => vec![map.input, map.output],
        }
    }
}

impl Checker<'_, '_> {
    pub fn require(&mut self, goal: Goal, span: Span) {
        self.while_running(|checker| {
            checker.solver.problems.push(None);
            checker.attempt(checker.solver.problems.len() - 1, goal, span, None);
        });
    }

    /// Runs `work`, and then, unless that is happening already, the problems that it woke.
    fn while_running<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let was_running = std::mem::replace(&mut self.solver.is_running, true);
        let result = work(self);
        if !was_running {
            while let Some((id, problem)) = self.next_woken() {
                self.attempt(id, problem.goal, problem.span, None);
            }
            self.solver.is_running = false;
        }
        result
    }

    fn next_woken(&mut self) -> Option<(usize, Problem)> {
        let solver = &mut self.solver;
        for meta in self.cx.types.commit() {
            for id in solver.waiting.remove(&meta).unwrap_or_default() {
                if let Some(problem) = &mut solver.problems[id]
                    && !std::mem::replace(&mut problem.is_woken, true)
                {
                    solver.woken.push_back(id);
                }
            }
        }
        std::iter::from_fn(|| solver.woken.pop_front().map(|id| (id, solver.take(id))))
            .find_map(|(id, problem)| Some((id, problem?)))
    }

    /// Tries a problem, by a default if one is given.
    fn attempt(&mut self, id: usize, mut goal: Goal, span: Span, rule: Option<Rule>) {
        let outcome = match &mut goal {
            Goal::Equation(equation) => self.equation(equation, rule),
            Goal::Number(ty, _) => self.number(*ty, span, rule),
            Goal::Summand(summand) => self.summand(summand, span, rule),
            Goal::Call(call) => self.resolve_member(call, span, rule),
            Goal::Monad(goal) => self.find_monad(goal, span),
            Goal::Fields(goal) => self.find_fields(goal, span, rule),
            Goal::GroupFold(goal) => self.find_group(goal, span),
            Goal::Unroll(unroll) => self.unroll(unroll, span, rule),
            Goal::Fold(fold) => self.find_fold(fold, span, rule),
            Goal::Layer(layer, algebra) => self.find_layer(*layer, algebra, rule),
            Goal::Map(map) => self.find_map(map, span, rule),
        };
        match outcome {
            Outcome::Solved => {}
            Outcome::Failed => self.solver.failures.push(Failure { goal, span, clash: None }),
            Outcome::Stuck(default) => {
                self.put_off(id, Problem { goal, span, default, is_woken: false })
            }
        }
    }

    fn put_off(&mut self, id: usize, problem: Problem) {
        for meta in self.cx.types.metas_in(&problem.goal.types()) {
            self.solver.waiting.entry(meta).or_default().push(id);
        }
        self.solver.defaults.extend(problem.default.map(|rule| (rule, problem.span.start, id)));
        self.solver.problems[id] = Some(problem);
    }

    /// Applies defaults until none fits, and reports what has failed.
    pub fn solve(&mut self) {
        loop {
            self.report_failures();
            let Some(&(rule, _, id)) = self.solver.defaults.first() else { return };
            if let Some(problem) = self.solver.take(id) {
                self.while_running(|checker| {
                    checker.attempt(id, problem.goal, problem.span, Some(rule))
                });
            }
        }
    }

    /// Drops a problem in which a refused type has turned up.
    fn abandon(&mut self, types: &[Type]) -> Outcome {
        self.cx.types.poison(types);
        Outcome::Solved
    }

    fn number(&mut self, ty: Type, span: Span, rule: Option<Rule>) -> Outcome {
        let base = self.cx.base;
        if rule.is_none() && self.cx.types.is_flexible(ty) {
            return Outcome::Stuck(Some(Rule::Int));
        }
        // Whether a type variable has `Num` shows when the evidence is derived.
        let is_variable = matches!(self.cx.types.whnf(ty), Whnf::Variable(..) | Whnf::Error);
        let is_number = is_variable
            || [base.int, base.nat, base.float].iter().any(|&it| self.try_expect(it, ty, span));
        if is_number { Outcome::Solved } else { Outcome::Failed }
    }
}

impl Solver {
    fn take(&mut self, id: usize) -> Option<Problem> {
        let problem = self.problems[id].take()?;
        if let Some(rule) = problem.default {
            self.defaults.remove(&(rule, problem.span.start, id));
        }
        Some(problem)
    }

    fn waiting_on(&self, meta: Meta) -> impl Iterator<Item = &Problem> {
        self.waiting.get(&meta).into_iter().flatten().filter_map(|&id| self.problems[id].as_ref())
    }
}

//! Finds a summand in a sum: for `<:`, for smart constructors, and for constructor patterns.

use std::rc::Rc;

use plantain_core::{Var, deep};
use plantain_syntax::Span;
use rustc_hash::FxHashSet;

use super::{Cause, Goal, Outcome, Rule};
use crate::infer::Checker;
use crate::tree::{Embedding, EmbeddingId, Step, Through};
use crate::types::{Body, Constraint, Kind, Type, TypeId, Variable, Whnf};

/// That `wanted` lies in `within`. Both have kind `Type`.
#[derive(Clone)]
pub(crate) struct Summand {
    pub wanted: Type,
    pub within: Type,
    /// The `mu` whose layer `within` is, once a constructor has looked through it.
    pub unrolled: Option<Type>,
    pub embedding: EmbeddingId,
    pub givens: Rc<[Given]>,
    pub purpose: Purpose,
}

#[derive(Clone)]
pub(crate) enum Purpose {
    /// With the variables to which the two sides were applied.
    Subtype(Rc<[Variable]>),
    /// A smart constructor, by its signature and tag.
    Build(TypeId, u32),
    Match(TypeId, u32),
}

/// `sub <: sup` from a signature, with the parameters that hold its evidence.
#[derive(Clone, Copy)]
pub(crate) struct Given {
    pub sub: Type,
    pub sup: Variable,
    pub kind: Kind,
    pub inject: Var,
    pub project: Var,
}

/// What a search of `within` has found.
#[derive(Default)]
struct Search {
    /// Each step that was taken, with the one before it.
    steps: Vec<(Step, Option<usize>)>,
    /// The summands that may equal the one wanted, from left to right, with their last steps.
    candidates: Vec<(Type, Option<usize>)>,
    /// If a summand is unknown: how many candidates come before it.
    unknown_after: Option<usize>,
    met_error: bool,
}

impl Checker<'_, '_> {
    pub(super) fn summand(
        &mut self,
        goal: &mut Summand,
        span: Span,
        rule: Option<Rule>,
    ) -> Outcome {
        let own_default = match goal.purpose {
            Purpose::Subtype(_) => match self.split(goal, span) {
                Some(outcome) => return outcome,
                None => None,
            },
            Purpose::Build(..) => Some(Rule::OwnSignature),
            Purpose::Match(..) => Some(Rule::OwnDeclaration),
        };
        if own_default.is_some() {
            if let (Some(Rule::OwnDeclaration), Some(data)) = (rule, self.own_data(goal)) {
                self.expect(data, goal.within, span, Cause::Pattern);
                goal.within = data;
            }
            if goal.unrolled.is_none()
                && let Some(layer) = self.cx.types.unroll(goal.within)
            {
                goal.unrolled = Some(std::mem::replace(&mut goal.within, layer));
            }
        }
        if self.cx.types.is_flexible(goal.within) {
            return match rule {
                Some(_) => self.choose(goal, goal.within, Vec::new(), span),
                None => Outcome::Stuck(own_default),
            };
        }
        let search = self.search(goal);
        let types = &mut self.cx.types;
        let Some((&(first, last_step), others)) = search.candidates.split_first() else {
            return match search.unknown_after {
                _ if search.met_error || self.solver.lacks_a_given => self.abandon(&[goal.wanted]),
                Some(_) => Outcome::Stuck(None),
                None => Outcome::Failed,
            };
        };
        let is_only = others.iter().all(|other| types.are_equal(first, other.0));
        let is_certain = is_only && (search.unknown_after.is_none() || rule.is_some())
            || search.unknown_after != Some(0) && types.are_equal(first, goal.wanted);
        if !is_certain {
            return Outcome::Stuck(is_only.then_some(Rule::KnownSummands));
        }
        let steps = std::iter::successors(last_step, |&step| search.steps[step].1);
        let mut route: Vec<Step> = steps.map(|step| search.steps[step].0.clone()).collect();
        route.reverse();
        self.choose(goal, first, route, span)
    }

    fn choose(&mut self, goal: &Summand, summand: Type, route: Vec<Step>, span: Span) -> Outcome {
        let unrolling = goal.unrolled.map(|outer| Step { outer, through: Through::Constructor(0) });
        self.tree[goal.embedding] = Embedding::Route(unrolling.into_iter().chain(route).collect());
        let cause =
            if let Purpose::Match(..) = goal.purpose { Cause::Pattern } else { Cause::Plain };
        self.expect(goal.wanted, summand, span, cause);
        Outcome::Solved
    }

    /// For the pattern of a recursive `data`, that type.
    fn own_data(&mut self, goal: &Summand) -> Option<Type> {
        let types = &mut self.cx.types;
        let Purpose::Match(id, _) = goal.purpose else { return None };
        let is_whole = goal.unrolled.is_none() && types.layer_of(id) != id;
        let args = is_whole.then(|| types.fresh_args(types[id].kind))?;
        Some(types.apply_named(id, &args))
    }

    /// Deals with a left side of `<:` that is not one known summand.
    fn split(&mut self, goal: &Summand, span: Span) -> Option<Outcome> {
        self.tree[goal.embedding] = match self.cx.types.whnf(goal.wanted) {
            Whnf::Meta(..) => return Some(Outcome::Stuck(None)),
            Whnf::Error => return Some(self.abandon(&[])),
            Whnf::Empty => Embedding::Nothing,
            // A constraint that is passed on keeps its evidence, which the optimiser relies on.
            Whnf::Sum(..) if let Some(step) = self.given_whole(goal) => {
                Embedding::Route(vec![step])
            }
            Whnf::Sum(..) if self.cx.types.is_flexible(goal.within) => {
                return Some(Outcome::Stuck(None));
            }
            Whnf::Sum(left, right) => {
                let [left, right] = [left, right].map(|wanted| {
                    let embedding = self.tree.add_embedding(Embedding::Pending);
                    deep(|| {
                        self.require(
                            Goal::Summand(Summand { wanted, embedding, ..goal.clone() }),
                            span,
                        )
                    });
                    embedding
                });
                Embedding::Split(left, right)
            }
            _ => return None,
        };
        Some(Outcome::Solved)
    }

    fn given_whole(&mut self, goal: &Summand) -> Option<Step> {
        let mut offers = self.offers(goal, goal.within).into_iter();
        offers.find(|offer| self.cx.types.are_equal(offer.0, goal.wanted)).map(|offer| offer.1)
    }

    /// What the constraints in scope say of a summand that is a type variable.
    fn offers(&mut self, goal: &Summand, outer: Type) -> Vec<(Type, Step)> {
        let types = &mut self.cx.types;
        let Whnf::Variable(variable, args) = types.whnf(outer) else { return Vec::new() };
        let offer = |&Given { sub, kind, inject, project, .. }: &Given| {
            let indices = args.iter().copied().zip(types.params(kind)).collect();
            (
                types.apply(sub, &args),
                Step { outer, through: Through::Given { inject, project, indices } },
            )
        };
        goal.givens.iter().filter(|given| given.sup == variable).map(offer).collect()
    }

    fn search(&mut self, goal: &Summand) -> Search {
        let mut search = Search::default();
        let declaration = match self.cx.types.whnf(goal.wanted) {
            Whnf::Named(id, _) => Some(id),
            _ => None,
        };
        let (mut pending, mut seen) = (vec![(goal.within, None)], FxHashSet::default());
        while let Some((outer, last_step)) = pending.pop() {
            if !seen.insert(outer) {
                continue;
            }
            let through = |tag| Step { outer, through: Through::Constructor(tag) };
            let mut inner = Vec::new();
            match self.cx.types.whnf(outer) {
                Whnf::Empty => {}
                Whnf::Error => search.met_error = true,
                Whnf::Sum(left, right) => inner = vec![(left, through(0)), (right, through(1))],
                Whnf::Meta(..) => _ = search.unknown_after.get_or_insert(search.candidates.len()),
                _ if let Some(layer) = self.data_matched(goal, outer) => {
                    inner.push((layer, through(0)))
                }
                Whnf::Named(id, _) if declaration.is_some_and(|wanted| wanted != id) => {}
                _ => {
                    if self.cx.types.could_unify(goal.wanted, outer) {
                        search.candidates.push((outer, last_step));
                    }
                    inner = self.offers(goal, outer);
                }
            }
            for (summand, step) in inner.into_iter().rev() {
                search.steps.push((step, last_step));
                pending.push((summand, Some(search.steps.len() - 1)));
            }
        }
        search
    }

    /// The layer of a summand that is the recursive `data` of the pattern's constructor.
    fn data_matched(&mut self, goal: &Summand, summand: Type) -> Option<Type> {
        let types = &mut self.cx.types;
        let Purpose::Match(id, _) = goal.purpose else { return None };
        let is_recursive = matches!(types[id].body, Body::Recursive { .. });
        (is_recursive && types.as_named(summand)?.0 == id).then(|| types.unroll(summand))?
    }

    /// The summands that a stuck problem cannot choose between.
    pub fn candidates(&mut self, goal: &Summand) -> Vec<Type> {
        self.search(goal).candidates.into_iter().map(|candidate| candidate.0).collect()
    }

    /// A summand or a sum of the problem, at the kind at which it was written.
    pub fn as_written(&mut self, goal: &Summand, ty: Type) -> Type {
        match &goal.purpose {
            Purpose::Subtype(indices) => self.cx.types.lambdas(indices, ty),
            _ => ty,
        }
    }

    pub fn print_part(&mut self, goal: &Summand, ty: Type) -> String {
        let ty = self.as_written(goal, ty);
        self.cx.types.print(ty)
    }

    /// Removes the `<:` problems that are still open, and gives them as constraints.
    pub fn take_open_subtypings(&mut self) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for id in 0..self.solver.problems.len() {
            if let Some(problem) = &self.solver.problems[id]
                && let Goal::Summand(goal @ Summand { purpose: Purpose::Subtype(_), .. }) =
                    &problem.goal
            {
                let goal = goal.clone();
                let [sub, sup] = [goal.wanted, goal.within].map(|ty| self.as_written(&goal, ty));
                constraints.push(Constraint::Subtype { sub, sup, kind: Kind::TYPE });
                self.solver.take(id);
            }
        }
        constraints
    }
}

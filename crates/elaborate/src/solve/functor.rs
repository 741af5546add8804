//! Finds the functor of an `in`, an `unin`, a `fold` or a `map`.

use std::cell::RefCell;
use std::rc::Rc;

use plantain_syntax::Span;
use rustc_hash::FxHashSet;

use super::{Cause, Goal, Outcome, Problem, Purpose, Rule};
use crate::infer::Checker;
use crate::tree::Quantifiers;
use crate::types::{Kind, Mu, Node, Sort, Type, TypeId, Whnf};

/// That `layer` is what `mu` unrolls to.
pub(crate) struct Unroll {
    pub mu: Type,
    pub layer: Type,
    /// Whether it is for `in` as an expression.
    pub builds: bool,
}

/// The argument of a `fold` or a `map`: a function, at any indices.
#[derive(Clone)]
pub(crate) struct Argument {
    pub indices: Rc<RefCell<Quantifiers>>,
    pub from: Type,
    pub to: Type,
    pub span: Span,
}

/// A fold from `value` to `result`, whose carrier has the given kind.
pub(crate) struct Fold {
    pub value: Type,
    pub result: Type,
    pub kind: Kind,
    pub carrier: Type,
    pub algebra: Argument,
    pub operand: Span,
}

/// That `input` is `functor from` and `output` is `functor to`, where those two have the given
/// kind.
pub(crate) struct Map {
    pub input: Type,
    pub output: Type,
    pub functor: Type,
    pub kind: Kind,
    pub from: Type,
    pub to: Type,
    pub function: Argument,
    pub operand: Span,
}

impl Checker<'_, '_> {
    pub(super) fn unroll(&mut self, goal: &Unroll, span: Span, rule: Option<Rule>) -> Outcome {
        let mut mu = goal.mu;
        if rule.is_some() {
            mu = self
                .member_with_layer(goal.layer)
                .unwrap_or_else(|| self.mu_for_layer(goal.layer, None));
            self.expect(mu, goal.mu, span, Cause::Plain);
        }
        if self
            .cx
            .types
            .as_member(mu)
            .is_some_and(|it| self.cx.types.partial_member(it.0).is_some())
        {
            return Outcome::Failed;
        }
        match (self.cx.types.unroll(mu), self.cx.types.whnf(mu)) {
            (Some(layer), _) => {
                let (found, expected) =
                    if goal.builds { (goal.layer, layer) } else { (layer, goal.layer) };
                self.expect(found, expected, span, Cause::Plain);
                Outcome::Solved
            }
            (_, Whnf::Meta(..)) => {
                Outcome::Stuck(self.cx.types.read_last(goal.layer).map(|_| Rule::LastArgument))
            }
            (_, Whnf::Error) => self.abandon(&[goal.layer]),
            _ => Outcome::Failed,
        }
    }

    /// A `mu` of an unknown functor, at the kind that a layer of it suggests.
    fn mu_for_layer(&mut self, layer: Type, fold: Option<&Fold>) -> Type {
        let mut kind = self.kind_of_layer(layer, fold.map(|fold| fold.algebra.to));
        let types = &mut self.cx.types;
        if let Some(fold) = fold.filter(|fold| !types.unify_kinds(fold.kind, kind)) {
            kind = fold.kind;
        }
        let (endo, indices) = (types.arrow(kind, kind), types.fresh_args(kind));
        let functor = types.fresh_of(endo);
        let mu = types.intern(Node::Mu(kind, functor));
        types.apply(mu, &indices)
    }

    /// The kind of the parameter that stands for the recursion. It is the last, unless the layer is
    /// that of a nested `data`, or the last argument cannot be the algebra's result, or the layer
    /// is a sum of signatures that are all shaped like `Catch m k`.
    fn kind_of_layer(&mut self, layer: Type, result: Option<Type>) -> Kind {
        let types = &mut self.cx.types;
        let summands: Vec<_> = types
            .summands(layer)
            .into_iter()
            .filter_map(|summand| types.as_named(summand))
            .collect();
        let Some((first, args)) = summands.first() else { return Kind::TYPE };
        if let Some(Sort::Layer { outside, .. }) = types.nominal(*first).map(|nominal| nominal.sort)
            && !types.is_data(*first)
        {
            return types.kind_of(types[*first].params[outside]);
        }
        let last_fits =
            args.last().zip(result).is_none_or(|(&last, result)| types.could_unify(last, result));
        let higher: Option<Vec<Kind>> =
            summands.iter().map(|summand| self.higher_recursion(summand.0)).collect();
        higher.filter(|kinds| !last_fits || kinds.len() > 1).map_or(Kind::TYPE, |kinds| kinds[0])
    }

    /// The kind of a parameter that can be applied to all those after it, if there are any.
    fn higher_recursion(&mut self, id: TypeId) -> Option<Kind> {
        let types = &mut self.cx.types;
        let kinds = types.params(types[id].kind);
        let takes_the_rest = |&next: &usize| {
            let taken = types.arrows(&kinds[next..], Kind::TYPE);
            types.unify_kinds(kinds[next - 1], taken)
        };
        (1..kinds.len()).find(takes_the_rest).map(|next| kinds[next - 1])
    }

    pub(super) fn find_fold(&mut self, goal: &Fold, span: Span, rule: Option<Rule>) -> Outcome {
        let mut value = goal.value;
        if rule.is_some() {
            self.sum_the_patterns(&goal.algebra);
            if self.cx.types.read_last(goal.algebra.from).is_none() {
                return Outcome::Stuck(None);
            }
            value = self.mu_for_layer(goal.algebra.from, Some(goal));
            self.expect(goal.value, value, goal.operand, Cause::Plain);
        }
        match (self.cx.types.as_mu(value), self.cx.types.whnf(value)) {
            (Some(mu), _) if self.cx.types.unify_kinds(goal.kind, mu.kind) => {
                self.tie_fold(goal, &mu, span)
            }
            (_, Whnf::Meta(..)) => Outcome::Stuck(Some(Rule::Algebra)),
            (_, Whnf::Error) => self.abandon(&[goal.result, goal.algebra.from, goal.algebra.to]),
            _ => Outcome::Failed,
        }
    }

    fn tie_fold(&mut self, goal: &Fold, mu: &Mu, span: Span) -> Outcome {
        let (algebra, indices) = (&goal.algebra, self.all_indices(&goal.algebra));
        let types = &mut self.cx.types;
        if !indices.is_empty() {
            types.mark_carrier(goal.carrier);
            self.suspects.fold(span, &mu.indices, &indices, goal.result);
        }
        let (result, to) =
            (types.apply(goal.carrier, &mu.indices), types.apply(goal.carrier, &indices));
        let layer = types.apply(mu.functor, &[&[goal.carrier][..], &indices].concat());
        self.expect(result, goal.result, span, Cause::Carrier);
        if self.cx.types.is_flexible(layer) && self.cx.types.is_flexible_functor(mu.functor) {
            self.expect(algebra.to, to, algebra.span, Cause::Plain);
            self.require(Goal::Layer(layer, algebra.clone()), span);
        } else {
            self.tie_argument(algebra, layer, to);
        }
        Outcome::Solved
    }

    /// While the functor is unknown, the algebra's patterns may still say what it is.
    pub(super) fn find_layer(
        &mut self,
        layer: Type,
        algebra: &Argument,
        rule: Option<Rule>,
    ) -> Outcome {
        let types = &mut self.cx.types;
        let is_open =
            types.summands(algebra.from).into_iter().any(|summand| types.is_flexible(summand));
        if is_open && types.is_flexible(layer) {
            match rule {
                Some(_) => self.sum_the_patterns(algebra),
                None => return Outcome::Stuck(Some(Rule::Algebra)),
            }
        }
        self.expect(algebra.from, layer, algebra.span, Cause::Plain);
        Outcome::Solved
    }

    /// Default 4: each unknown summand that an algebra takes is the sum of the declarations of the
    /// patterns that match it, in order of first appearance.
    fn sum_the_patterns(&mut self, algebra: &Argument) {
        for summand in self.cx.types.summands(algebra.from) {
            let types = &mut self.cx.types;
            let Whnf::Meta(meta, _) = types.whnf(summand) else { continue };
            let mut patterns = Vec::new();
            for problem in self.solver.waiting_on(meta) {
                if let Goal::Summand(goal) = &problem.goal
                    && let (Purpose::Match(id, _), None) = (&goal.purpose, goal.unrolled)
                    && types.are_equal(goal.within, summand)
                {
                    patterns.push((problem.span.start, types.layer_of(*id), goal.wanted));
                }
            }
            patterns.sort_by_key(|pattern| pattern.0);
            let mut seen = FxHashSet::default();
            patterns.retain(|pattern| seen.insert(pattern.1));
            let declarations = patterns.iter().rev().map(|pattern| pattern.2);
            if let Some(sum) = declarations.reduce(|rest, first| types.sum(first, rest)) {
                self.expect(sum, summand, algebra.span, Cause::Plain);
            }
        }
    }

    /// Only default 2 can decide the functor of a plain `map`, so once the input fits there is no
    /// reason to wait.
    pub(super) fn find_map(&mut self, goal: &Map, span: Span, rule: Option<Rule>) -> Outcome {
        let types = &mut self.cx.types;
        if [goal.input, goal.output].iter().any(|&ty| matches!(types.whnf(ty), Whnf::Error)) {
            return self.abandon(&[goal.input, goal.output, goal.function.from, goal.function.to]);
        }
        let reading = match types.read_last(goal.input) {
            Some(reading) => reading,
            None => match (types.read_last(goal.output), rule) {
                (Some(reading), Some(_)) => reading,
                (reading, _) => return Outcome::Stuck(reading.map(|_| Rule::LastArgument)),
            },
        };
        if reading.fixed.is_some()
            || !reading.last.iter().all(|last| types.unify_kinds(goal.kind, last.1))
        {
            return Outcome::Failed;
        }
        self.expect(reading.functor, goal.functor, span, Cause::Plain);
        self.tie_map(goal, &[], span);
        Outcome::Solved
    }

    /// For a type that is only shown, lets each `map` of an unknown value go over any functor.
    pub fn generalise_maps(&mut self) {
        for id in 0..self.solver.problems.len() {
            if let Some(Problem { goal: Goal::Map(map), .. }) = &self.solver.problems[id]
                && self.cx.types.is_flexible(map.input)
                && let Some(Problem { goal: Goal::Map(map), span, .. }) = self.solver.take(id)
            {
                self.tie_map(&map, &[], span);
            }
        }
    }

    /// Relates the types around a `map` whose functor is known.
    pub fn tie_map(&mut self, goal: &Map, indices: &[Type], span: Span) {
        let own = self.all_indices(&goal.function);
        let types = &mut self.cx.types;
        let [input, output] = [goal.from, goal.to]
            .map(|it| types.apply(goal.functor, &[&[it][..], indices].concat()));
        let [from, to] = [goal.from, goal.to].map(|it| types.apply(it, &own));
        self.expect(goal.input, input, goal.operand, Cause::Plain);
        self.tie_argument(&goal.function, from, to);
        self.expect(output, goal.output, span, Cause::Plain);
    }

    fn tie_argument(&mut self, argument: &Argument, from: Type, to: Type) {
        let types = &mut self.cx.types;
        let (found, expected) =
            (types.function(argument.from, argument.to), types.function(from, to));
        self.expect(found, expected, argument.span, Cause::Plain);
    }
}

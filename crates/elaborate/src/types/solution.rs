//! Solving `?f x y = T` for distinct variables: `?f` is `\x y. T`, if that is a well-formed type.
//!
//! One walk over `T` checks that `?f` is not in it, that its variables are in scope, and that `x`
//! and `y` stand only where a `\`-bound variable may. On the way it narrows the metavariables in
//! `T`, so that no later solution can break those rules.

use plantain_core::deep;
use rustc_hash::FxHashMap;

use super::{
    Aliases, Change, Kind, Meta, MetaEntry, Node, Reason, Snapshot, Time, Type, Types, Variable,
    Whnf,
};

#[derive(Clone, Copy)]
pub(super) enum Failure {
    Undecided,
    Impossible(Reason),
}

impl Types {
    /// Solves `meta args = ty` if the left side is a pattern. A failure changes nothing.
    pub(super) fn solve(&mut self, meta: Meta, args: &[Type], ty: Type) -> Result<(), Failure> {
        let variables = self.pattern(meta, args).ok_or(Failure::Undecided)?;
        self.abstract_over(meta, &variables, ty)
    }

    /// If `ty` is an open part of a carrier applied to type variables that make no pattern: the
    /// metavariable, and those.
    pub fn as_open_carrier(&mut self, ty: Type) -> Option<(Meta, Vec<Variable>)> {
        match self.whnf(ty) {
            Whnf::Meta(meta, args) if self.meta(meta).in_carrier => {
                let is_pattern = self.pattern(meta, &args).is_some();
                Some((meta, self.distinct_variables(&args).filter(|_| !is_pattern)?))
            }
            _ => None,
        }
    }

    /// Solves `meta indices = ty` by abstracting every occurrence of the indices. It gives
    /// whether that could be decided.
    pub fn abstract_indices(
        &mut self,
        meta: Meta,
        indices: &[Variable],
        ty: Type,
    ) -> Result<bool, Reason> {
        match self.abstract_over(meta, indices, ty) {
            Ok(()) => Ok(true),
            Err(Failure::Undecided | Failure::Impossible(Reason::Cyclic)) => Ok(false),
            Err(Failure::Impossible(reason)) => Err(reason),
        }
    }

    /// Whether `\variable. ty` obeys the kinding rules.
    pub fn is_functorial_in(&mut self, ty: Type, variable: Variable) -> bool {
        let snapshot = self.snapshot();
        let kind = self.arrow(self.kind_of(variable), Kind::TYPE);
        let functor = self.fresh_of(kind);
        let outcome =
            self.metas_in(&[functor]).pop().map(|it| self.abstract_over(it, &[variable], ty));
        self.roll_back(snapshot);
        !matches!(outcome, Some(Err(Failure::Impossible(Reason::NotFunctorial(_)))))
    }

    fn abstract_over(
        &mut self,
        meta: Meta,
        variables: &[Variable],
        ty: Type,
    ) -> Result<(), Failure> {
        let snapshot = self.snapshot();
        let mut attempt = |aliases| {
            let walked = Walk::new(self, meta, variables, aliases).walk(ty, Place::default());
            walked.inspect_err(|_| self.roll_back(snapshot))
        };
        // An alias may ignore the argument that is in the way.
        let body = attempt(Aliases::Keep).or_else(|_| attempt(Aliases::Expand))?;
        let solution = self.lambdas(variables, body);
        self.assign(meta, solution);
        Ok(())
    }

    fn distinct_variables(&mut self, args: &[Type]) -> Option<Vec<Variable>> {
        let mut variables = Vec::new();
        for &arg in args {
            variables.push(self.as_variable(arg).filter(|it| !variables.contains(it))?);
        }
        Some(variables)
    }

    /// The arguments, if they are distinct variables that were bound after the metavariable arose.
    fn pattern(&mut self, meta: Meta, args: &[Type]) -> Option<Vec<Variable>> {
        let arose = self.meta(meta).arose;
        self.distinct_variables(args).filter(|all| all.iter().all(|&it| self.birth(it) > arose))
    }

    /// Decides `meta lefts = meta rights`, if it can.
    pub(super) fn intersect(&mut self, meta: Meta, lefts: &[Type], rights: &[Type]) -> bool {
        let agree: Vec<bool> =
            lefts.iter().zip(rights).map(|(&a, &b)| deep(|| self.are_equal(a, b))).collect();
        if !agree.contains(&false) {
            return true;
        }
        // A pattern shows each use of an argument, so `?f x = ?f T` ignores it unless `T` can be
        // `x`.
        let is_decided = [lefts, rights].iter().any(|args| self.pattern(meta, args).is_some())
            && (0..agree.len())
                .all(|at| agree[at] || !deep(|| self.could_unify(lefts[at], rights[at])));
        if is_decided {
            self.prune(meta, &agree, false);
        }
        is_decided
    }

    /// Makes a metavariable ignore each argument that is not to be kept.
    fn prune(&mut self, meta: Meta, keep: &[bool], is_barred: bool) {
        let entry = self.meta(meta);
        let (mut result, mut params) = (entry.kind, Vec::new());
        for _ in keep {
            let (param, rest) = self.split_kind(result).unwrap_or((Kind::TYPE, Kind::TYPE));
            params.push(self.new_variable("X", param));
            result = rest;
        }
        let kept: Vec<_> = params.iter().zip(keep).filter(|it| *it.1).map(|it| *it.0).collect();
        let is_barred = is_barred || entry.is_barred;
        let body = self.applied_to(&kept, MetaEntry { kind: result, is_barred, ..entry });
        let solution = self.lambdas(&params, body);
        self.assign(meta, solution);
    }

    /// A new metavariable applied to `variables`. The application has the kind in `entry`.
    fn applied_to(&mut self, variables: &[Variable], entry: MetaEntry) -> Type {
        let kinds: Vec<Kind> = variables.iter().map(|&it| self.kind_of(it)).collect();
        let kind = self.arrows(&kinds, entry.kind);
        let (head, args) = (self.add_meta(MetaEntry { kind, ..entry }), self.variables(variables));
        self.apply(head, &args)
    }

    /// Makes each metavariable in `ty` take as arguments those of `variables` that it may mention.
    pub(super) fn raise_metas(&mut self, ty: Type, variables: &[Variable]) {
        for meta in self.metas_in(&[ty]) {
            let entry = self.meta(meta);
            let seen: Vec<Variable> =
                variables.iter().copied().filter(|&it| self.birth(it) <= entry.arose).collect();
            if let Some(oldest) = seen.iter().map(|&it| self.birth(it)).min() {
                let raised = self.applied_to(&seen, MetaEntry { arose: oldest.before(), ..entry });
                self.assign(meta, raised);
            }
        }
    }

    pub(super) fn has_learnt_since(&self, snapshot: Snapshot) -> bool {
        self.trail[snapshot.0..].iter().any(|change| matches!(change, Change::Meta(..)))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
struct Place {
    /// Left of an arrow, or a fixed argument.
    is_fixed: bool,
    /// An argument of a metavariable, which may turn out to ignore it.
    is_uncertain: bool,
}

struct Walk<'a> {
    types: &'a mut Types,
    solved: Meta,
    entry: MetaEntry,
    abstracted: &'a [Variable],
    /// Variables born up to this time need no check.
    safe: Time,
    /// Variables born after this time belong to a `\` within the type.
    started: Time,
    aliases: Aliases,
    memo: FxHashMap<(Type, Place), Type>,
}

impl<'a> Walk<'a> {
    fn new(
        types: &'a mut Types,
        solved: Meta,
        abstracted: &'a [Variable],
        aliases: Aliases,
    ) -> Self {
        let entry = types.meta(solved);
        let safe =
            abstracted.iter().map(|&it| types.birth(it).before()).fold(entry.arose, Time::min);
        let (started, memo) = (types.now(), FxHashMap::default());
        Walk { types, solved, entry, abstracted, safe, started, aliases, memo }
    }

    fn walk(&mut self, ty: Type, place: Place) -> Result<Type, Failure> {
        let entry = self.types.entry(ty);
        if !entry.has_metas && entry.youngest <= self.safe {
            return Ok(ty);
        }
        if let Some(&known) = self.memo.get(&(ty, place)) {
            return Ok(known);
        }
        let walked = deep(|| self.rebuild(ty, place))?;
        self.memo.insert((ty, place), walked);
        Ok(walked)
    }

    fn rebuild(&mut self, ty: Type, place: Place) -> Result<Type, Failure> {
        let fixed = Place { is_fixed: true, ..place };
        let refuse = |reason| match place.is_uncertain {
            true => Failure::Undecided,
            false => Failure::Impossible(reason),
        };
        let node = match self.types.reduce(ty, self.aliases) {
            Whnf::Unit => Node::Unit,
            Whnf::Empty => Node::Empty,
            Whnf::Error => Node::Error,
            Whnf::Function(from, to) => {
                Node::Function(self.walk(from, fixed)?, self.walk(to, place)?)
            }
            Whnf::Sum(a, b) => Node::Sum(self.walk(a, place)?, self.walk(b, place)?),
            Whnf::Product(a, b) => Node::Product(self.walk(a, place)?, self.walk(b, place)?),
            Whnf::Lambda(kind) => {
                let (variable, body) = self.types.enter(ty, "X", kind);
                let body = self.walk(body, place)?;
                return Ok(self.types.lambdas(&[variable], body));
            }
            Whnf::Mu(mu) => {
                let head = Node::Mu(mu.kind, self.walk(mu.functor, place)?);
                return self.spine(head, &mu.indices, |_, _| place);
            }
            Whnf::Named(id, args) => {
                let place_of =
                    |types: &Types, at| if types.is_fixed(id, at) { fixed } else { place };
                return self.spine(Node::Named(id), &args, place_of);
            }
            Whnf::Variable(variable, args) => {
                return match self.objection(variable, place) {
                    Some(reason) => Err(refuse(reason)),
                    None => self.spine(Node::Variable(variable), &args, |_, _| place),
                };
            }
            Whnf::Meta(meta, _) if meta == self.solved => {
                return Err(refuse(Reason::Cyclic));
            }
            Whnf::Meta(meta, args) => {
                if self.narrow(meta, &args, place) {
                    return self.rebuild(ty, place);
                }
                let uncertain = Place { is_uncertain: true, ..place };
                return self.spine(Node::Meta(meta), &args, |_, _| uncertain);
            }
        };
        Ok(self.types.intern(node))
    }

    fn spine(
        &mut self,
        head: Node,
        args: &[Type],
        place_of: impl Fn(&Types, usize) -> Place,
    ) -> Result<Type, Failure> {
        let mut ty = self.types.intern(head);
        for (position, &arg) in args.iter().enumerate() {
            let arg = self.walk(arg, place_of(self.types, position))?;
            ty = self.types.apply(ty, &[arg]);
        }
        Ok(ty)
    }

    /// Why the solution cannot have this variable at this place.
    fn objection(&self, variable: Variable, place: Place) -> Option<Reason> {
        let birth = self.types.birth(variable);
        if self.abstracted.contains(&variable) {
            place.is_fixed.then_some(Reason::NotFunctorial(variable))
        } else if birth <= self.entry.arose || birth > self.started {
            None
        } else if self.entry.is_barred {
            Some(Reason::NotFunctorial(variable))
        } else {
            Some(Reason::Escapes(variable))
        }
    }

    /// Limits a metavariable in the solution to what it may mention there. It gives whether that
    /// took solving it by another metavariable.
    fn narrow(&mut self, meta: Meta, args: &[Type], place: Place) -> bool {
        let passed: Vec<_> = args.iter().map(|&arg| self.types.as_variable(arg)).collect();
        let is_allowed =
            |it: &Option<Variable>| it.is_none_or(|it| self.objection(it, place).is_none());
        let keep: Vec<bool> = passed.iter().map(is_allowed).collect();
        if !place.is_uncertain && keep.contains(&false) {
            self.types.prune(meta, &keep, place.is_fixed);
            return true;
        }
        let old = self.types.meta(meta);
        let is_implicit =
            |it: &Variable| self.types.birth(*it) <= old.arose && !passed.contains(&Some(*it));
        let implicit: Vec<Variable> = self.abstracted.iter().copied().filter(is_implicit).collect();
        let is_raised = !implicit.is_empty() && !place.is_fixed;
        let is_lowered = old.arose > self.entry.arose;
        let new = MetaEntry {
            arose: old.arose.min(self.entry.arose),
            in_carrier: old.in_carrier || self.entry.in_carrier && (is_raised || !args.is_empty()),
            is_barred: old.is_barred
                || is_lowered && (self.entry.is_barred || place.is_fixed && !implicit.is_empty()),
            ..old
        };
        if is_raised {
            let raised = self.types.applied_to(&implicit, new);
            self.types.assign(meta, raised);
        } else if is_lowered || new.in_carrier != old.in_carrier {
            self.types.update(meta, |entry| *entry = new);
        }
        is_raised
    }
}

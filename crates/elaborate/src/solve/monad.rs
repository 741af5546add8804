//! Finds the `T.pure` and `T.bind` that make a type a `Monad`.

use std::cell::Cell;
use std::rc::Rc;

use plantain_syntax::Span;

use super::{Cause, Given, Goal, Member, Outcome, Problem};
use crate::context::GlobalId;
use crate::declare::FunctorMethod;
use crate::infer::Checker;
use crate::tree::{Node, NodeId};
use crate::types::{Constraint, FunctorClass, Kind, Type, TypeId, Variable, Whnf};

/// How many further monads the constraints of a `T.bind` may lead to before they count as endless.
const MOST_INSTANCES: u32 = 2_000;

#[derive(Default)]
pub(super) struct Monads {
    /// The type variables at the head of a `Monad` constraint in scope.
    assumed: Vec<Variable>,
    /// While a `T.pure` or `T.bind` is instantiated: the count of the instances that it is among.
    instances: Option<Rc<Cell<u32>>>,
}

pub(crate) struct Monad {
    pub monad: Type,
    pub flaw: Flaw,
    /// Where the two definitions go once they are found.
    methods: [NodeId; 2],
    givens: Rc<[Given]>,
    instances: Rc<Cell<u32>>,
}

/// Why a type is no monad.
#[derive(Clone, Copy)]
pub(crate) enum Flaw {
    NotData,
    Lacks(TypeId, Member),
    /// A definition, and the type that it should have.
    Misfit(GlobalId, Type),
    Endless,
}

impl Checker<'_, '_> {
    pub fn assume_monad(&mut self, monad: Type) {
        let action = self.cx.types.enter(monad, "X", Kind::TYPE).1;
        if let Whnf::Variable(head, _) = self.cx.types.whnf(action) {
            self.solver.monads.assumed.push(head);
        }
    }

    /// The method for an action whose type is a variable with a `Monad` constraint, and the monad.
    pub(super) fn assumed_method(
        &mut self,
        member: Member,
        action: Type,
    ) -> Option<(GlobalId, Type)> {
        let method = match member {
            Member::Pure => FunctorMethod::Pure,
            Member::Bind => FunctorMethod::Bind,
            Member::Append => return None,
        };
        let Whnf::Variable(head, _) = self.cx.types.whnf(action) else { return None };
        let reading = self.cx.types.read_last(action)?;
        let is_functor = self.cx.types.unify_kinds(reading.last[0].1, Kind::TYPE);
        (is_functor && self.solver.monads.assumed.contains(&head))
            .then(|| (self.cx.prelude_global(&method.library_name()), reading.functor))
    }

    pub fn require_monad(&mut self, monad: Type, span: Span) -> [NodeId; 2] {
        let methods = [(); 2].map(|()| self.tree.add(Node::Missing));
        let (givens, instances) =
            (self.givens.clone(), self.solver.monads.instances.clone().unwrap_or_default());
        let goal = Monad { monad, flaw: Flaw::NotData, methods, givens, instances };
        self.require(Goal::Monad(goal), span);
        methods
    }

    pub(super) fn find_monad(&mut self, goal: &mut Monad, span: Span) -> Outcome {
        let action = self.cx.types.enter(goal.monad, "a", Kind::TYPE).1;
        let Some(owner) = self.owner(action) else {
            return match self.cx.types.whnf(action) {
                _ if self.cx.types.is_undecided(action) => Outcome::Stuck(None),
                // Whether a type variable has the constraint shows when the evidence is passed.
                Whnf::Variable(_, args) if !args.is_empty() => Outcome::Solved,
                Whnf::Error => self.abandon(&[]),
                _ => Outcome::Failed,
            };
        };
        goal.instances.set(goal.instances.get() + 1);
        let found = match goal.instances.get() {
            MOST_INSTANCES.. => Err(Flaw::Endless),
            _ => {
                (0..2).rev().try_for_each(|position| self.monad_method(goal, owner, position, span))
            }
        };
        found.map_or_else(
            |flaw| {
                goal.flaw = flaw;
                Outcome::Failed
            },
            |()| Outcome::Solved,
        )
    }

    fn monad_method(
        &mut self,
        goal: &Monad,
        owner: TypeId,
        position: usize,
        span: Span,
    ) -> Result<(), Flaw> {
        let member = [Member::Pure, Member::Bind][position];
        let id = self.cx.names.member(owner, member.name()).ok_or(Flaw::Lacks(owner, member))?;
        let scheme = self.cx.method_scheme(FunctorClass::Monad.methods()[position], goal.monad);

        let givens = std::mem::replace(&mut self.givens, goal.givens.clone());
        let instances = self.solver.monads.instances.replace(goal.instances.clone());
        let (body, ty) = self.global(id, span);
        (self.givens, self.solver.monads.instances) = (givens, instances);

        if !self.cx.types.could_unify(ty, scheme.body) {
            self.give_up_on(ty);
            return Err(Flaw::Misfit(id, scheme.body));
        }
        self.expect(ty, scheme.body, span, Cause::Plain);
        self.tree[goal.methods[position]] =
            Node::Generic { scheme: Rc::new(scheme), evidence: Vec::new(), body };
        Ok(())
    }

    /// Removes the `Monad` problems that are still open, and gives them as constraints.
    pub fn take_open_monads(&mut self) -> Vec<Constraint> {
        let mut constraints = Vec::new();
        for id in 0..self.solver.problems.len() {
            if let Some(Problem { goal: Goal::Monad(goal), .. }) = &self.solver.problems[id] {
                constraints.push(Constraint::Functor(FunctorClass::Monad, goal.monad));
                self.solver.take(id);
            }
        }
        constraints
    }
}

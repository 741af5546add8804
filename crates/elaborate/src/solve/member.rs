//! Finds the `T` whose `T.bind`, `T.pure` or `T.append` is meant.

use std::rc::Rc;

use plantain_syntax::Span;

use super::{Cause, Given, Goal, Outcome, Rule};
use crate::context::GlobalId;
use crate::infer::Checker;
use crate::tree::{Node, NodeId};
use crate::types::{Type, TypeId, Whnf};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Member {
    Bind,
    Pure,
    Append,
}

impl Member {
    pub fn name(self) -> &'static str {
        match self {
            Member::Bind => "bind",
            Member::Pure => "pure",
            Member::Append => "append",
        }
    }
}

pub(crate) struct Call {
    pub member: Member,
    pub operands: Vec<(Type, Span)>,
    pub result: Type,
    /// Where the definition goes once it is found.
    node: NodeId,
    givens: Rc<[Given]>,
}

impl Call {
    /// The types that may name `T`, in the order in which they are asked.
    pub fn deciders(&self) -> impl Iterator<Item = Type> {
        let operands = match self.member {
            Member::Pure => 0,
            Member::Bind => 1,
            Member::Append => 2,
        };
        self.operands[..operands].iter().map(|operand| operand.0).chain([self.result])
    }
}

impl Checker<'_, '_> {
    pub fn member(
        &mut self,
        member: Member,
        operands: Vec<(Type, Span)>,
        result: Type,
        span: Span,
    ) -> NodeId {
        let node = self.tree.add(Node::Missing);
        self.require(
            Goal::Call(Call { member, operands, result, node, givens: self.givens.clone() }),
            span,
        );
        node
    }

    /// The `data` or base type at the head of a type.
    pub fn owner(&mut self, ty: Type) -> Option<TypeId> {
        self.cx.types.as_named(ty).map(|named| named.0).filter(|&id| self.cx.types.is_data(id))
    }

    /// Whether the type is that of a `pure` or a `>>=` whose `T` is not known.
    pub fn awaits_member(&mut self, ty: Type) -> bool {
        let Whnf::Meta(meta, _) = self.cx.types.whnf(ty) else { return false };
        let mut problems = self.solver.waiting_on(meta);
        problems.any(
            |problem| matches!(&problem.goal, Goal::Call(call) if call.member != Member::Append),
        )
    }

    pub(super) fn resolve_member(
        &mut self,
        call: &Call,
        span: Span,
        rule: Option<Rule>,
    ) -> Outcome {
        let mut is_undecided = false;
        for ty in call.deciders() {
            if let Some(owner) = self.owner(ty) {
                // The operands of `++` may differ in type, so the left one gets every chance.
                return match is_undecided && call.member == Member::Append && rule.is_none() {
                    true => Outcome::Stuck(Some(Rule::LaterOperand)),
                    false => match self.cx.names.member(owner, call.member.name()) {
                        Some(id) => self.call_member(call, id, None, span),
                        None => Outcome::Failed,
                    },
                };
            }
            if let Some((id, monad)) = self.assumed_method(call.member, ty) {
                return self.call_member(call, id, Some(monad), span);
            }
            if let Whnf::Error = self.cx.types.whnf(ty) {
                let operands = call.operands.iter().map(|operand| operand.0);
                return self.abandon(&operands.chain([call.result]).collect::<Vec<_>>());
            }
            is_undecided |= self.cx.types.is_undecided(ty);
        }
        if is_undecided { Outcome::Stuck(None) } else { Outcome::Failed }
    }

    /// Blames a step whose `T.bind` cannot give the result, and leaves the later steps in peace.
    fn gives_another_type(&mut self, call: &Call, bind: Type, span: Span) -> bool {
        let types = &mut self.cx.types;
        let (rest, result) = (types.fresh(), types.fresh());
        let shape = types.functions(&[call.operands[0].0, rest], result);
        let whole = types.functions(&[call.operands[0].0, rest], call.result);
        if types.could_unify(bind, whole) || !types.could_unify(bind, shape) {
            return false;
        }
        self.suspects.actions.push(span);
        self.expect(bind, shape, span, Cause::Plain);
        self.expect(result, call.result, span, Cause::Bind);
        self.expect(Type::ERROR, call.operands[1].0, span, Cause::Plain);
        true
    }

    /// `monad` is the first type argument of the definition, if it is a method of `Monad`.
    fn call_member(
        &mut self,
        call: &Call,
        id: GlobalId,
        monad: Option<Type>,
        span: Span,
    ) -> Outcome {
        let current = std::mem::replace(&mut self.givens, call.givens.clone());
        let (node, mut ty) = self.global(id, span);
        self.givens = current;
        if let (Some(monad), Node::Use(used)) = (monad, &self.tree[node]) {
            self.expect(used.types[0].0, monad, span, Cause::Plain);
        }
        self.tree[call.node] = std::mem::replace(&mut self.tree[node], Node::Missing);
        if call.member == Member::Bind && self.gives_another_type(call, ty, span) {
            return Outcome::Solved;
        }
        // Each operand is blamed for its own mismatch.
        let mut operands = &call.operands[..];
        while let (Some((&(operand, span), rest)), Whnf::Function(param, result)) =
            (operands.split_first(), self.cx.types.whnf(ty))
        {
            self.expect(operand, param, span, Cause::Plain);
            (operands, ty) = (rest, result);
        }
        let rest: Vec<Type> = operands.iter().map(|operand| operand.0).collect();
        let expected = self.cx.types.functions(&rest, call.result);
        self.expect(ty, expected, span, Cause::Plain);
        Outcome::Solved
    }
}

//! Finding out what a type is: β and the pointwise rules at its head, η, `mu`, and last arguments.

use plantain_core::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Body, Kind, Meta, Node, Sort, Type, TypeId, Types, Variable};

/// A weak head normal form: a head that cannot be reduced, with its arguments.
#[derive(Clone, Debug)]
pub(crate) enum Whnf {
    Unit,
    Empty,
    Error,
    Variable(Variable, Vec<Type>),
    Meta(Meta, Vec<Type>),
    Named(TypeId, Vec<Type>),
    /// The kind of its parameter.
    Lambda(Kind),
    Mu(Mu),
    Function(Type, Type),
    Sum(Type, Type),
    Product(Type, Type),
}

/// `mu functor indices`, where `mu functor` has the given kind.
#[derive(Clone, Debug)]
pub(crate) struct Mu {
    pub kind: Kind,
    pub functor: Type,
    pub indices: Vec<Type>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aliases {
    Keep,
    Expand,
}

/// A type read as `functor A`.
pub(crate) struct Reading {
    pub functor: Type,
    /// `A` and its kind, as each summand and factor has it.
    pub last: Vec<(Type, Kind)>,
    /// A declaration for which `A` is fixed, so that `functor` is not one.
    pub fixed: Option<TypeId>,
}

impl Types {
    pub fn whnf(&mut self, ty: Type) -> Whnf {
        self.reduce(ty, Aliases::Expand)
    }

    pub fn reduce(&mut self, mut ty: Type, aliases: Aliases) -> Whnf {
        let mut args = Vec::new();
        let head = loop {
            let node = self.entry(ty).node;
            ty = match node {
                Node::Apply(head, arg) => {
                    args.push(arg);
                    head
                }
                Node::Lambda(_, body) => match args.pop() {
                    Some(arg) => self.open(body, arg, 0),
                    None => break node,
                },
                Node::Named(id) => match self[id].body {
                    Body::Alias(body) if aliases == Aliases::Expand => body,
                    _ => break node,
                },
                _ => match self.solution(node) {
                    Some(solution) => solution,
                    None => break node,
                },
            };
        };
        args.reverse();
        match head {
            Node::Unit => Whnf::Unit,
            Node::Empty => Whnf::Empty,
            Node::Variable(variable) => Whnf::Variable(variable, args),
            Node::Meta(meta) => Whnf::Meta(meta, args),
            Node::Named(id) => Whnf::Named(id, args),
            Node::Lambda(kind, _) => Whnf::Lambda(kind),
            Node::Mu(kind, functor) => Whnf::Mu(Mu { kind, functor, indices: args }),
            Node::Function(from, to) => Whnf::Function(from, to),
            Node::Sum(a, b) => Whnf::Sum(self.apply(a, &args), self.apply(b, &args)),
            Node::Product(a, b) => Whnf::Product(self.apply(a, &args), self.apply(b, &args)),
            Node::Error | Node::Bound(_) | Node::Apply(..) => {
                self.met_error = true;
                Whnf::Error
            }
        }
    }

    /// The head normal form after η-contraction, and with the `mu` of a layer read as its `data`.
    pub fn canonical(&mut self, ty: Type, aliases: Aliases) -> Whnf {
        match self.reduce(ty, aliases) {
            Whnf::Lambda(kind) => {
                let (variable, body) = self.enter(ty, "X", kind);
                match deep(|| self.without_last(body, variable, aliases)) {
                    Some(contracted) => self.canonical(contracted, aliases),
                    None => Whnf::Lambda(kind),
                }
            }
            Whnf::Mu(mu) => match deep(|| self.data_of(&mu)) {
                Some((id, args)) => Whnf::Named(id, args),
                None => Whnf::Mu(mu),
            },
            whnf => whnf,
        }
    }

    /// The `F` for which `ty` is `F variable`, if it does not mention the variable.
    fn without_last(&mut self, ty: Type, variable: Variable, aliases: Aliases) -> Option<Type> {
        let inner = |types: &mut Types, ty| deep(|| types.without_last(ty, variable, aliases));
        let (head, args) = match self.canonical(ty, aliases) {
            Whnf::Unit => return Some(Type::UNIT),
            Whnf::Empty => return Some(Type::EMPTY),
            Whnf::Sum(a, b) => {
                let (a, b) = (inner(self, a)?, inner(self, b)?);
                return Some(self.sum(a, b));
            }
            Whnf::Product(a, b) => {
                let (a, b) = (inner(self, a)?, inner(self, b)?);
                return Some(self.product(a, b));
            }
            Whnf::Variable(head, args) => (Node::Variable(head), args),
            Whnf::Meta(head, args) => (Node::Meta(head), args),
            Whnf::Named(head, args) => (Node::Named(head), args),
            Whnf::Mu(mu) => (Node::Mu(mu.kind, mu.functor), mu.indices),
            Whnf::Error | Whnf::Lambda(_) | Whnf::Function(..) => return None,
        };
        let (&last, rest) = args.split_last()?;
        let head = self.intern(head);
        let functor = self.apply(head, rest);
        let contracts =
            self.as_variable(last) == Some(variable) && !self.mentions(functor, variable);
        contracts.then_some(functor)
    }

    pub fn as_variable(&mut self, ty: Type) -> Option<Variable> {
        match self.canonical(ty, Aliases::Expand) {
            Whnf::Variable(variable, args) if args.is_empty() => Some(variable),
            _ => None,
        }
    }

    /// The declared type at the head, with its arguments.
    pub fn as_named(&mut self, ty: Type) -> Option<(TypeId, Vec<Type>)> {
        match self.canonical(ty, Aliases::Expand) {
            Whnf::Named(id, args) => Some((id, args)),
            _ => None,
        }
    }

    /// Whether its head is a metavariable.
    pub fn is_flexible(&mut self, ty: Type) -> bool {
        matches!(self.whnf(ty), Whnf::Meta(..))
    }

    /// Whether the type is unknown, or the `mu` of a metavariable, which may yet be any recursive
    /// `data`.
    pub fn is_undecided(&mut self, ty: Type) -> bool {
        match self.whnf(ty) {
            Whnf::Meta(..) => true,
            Whnf::Mu(mu) => self.is_flexible_functor(mu.functor),
            _ => false,
        }
    }

    pub fn is_flexible_functor(&mut self, mut functor: Type) -> bool {
        while let Whnf::Lambda(kind) = self.whnf(functor) {
            functor = self.enter(functor, "X", kind).1;
        }
        self.is_flexible(functor)
    }

    /// The recursive `data` that a `mu` equals, with its arguments.
    pub(super) fn data_of(&mut self, mu: &Mu) -> Option<(TypeId, Vec<Type>)> {
        let (layer, args) = self.as_named(mu.functor)?;
        match &self[layer].body {
            Body::Nominal(nominal) => match nominal.sort {
                Sort::Layer { of, outside }
                    if outside == args.len() && self[of].group.is_none() =>
                {
                    Some((of, [args, mu.indices.clone()].concat()))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The `mu` that a recursive `data` equals, whether or not it is opaque.
    pub(super) fn mu_of(&mut self, id: TypeId, args: &[Type]) -> Option<Mu> {
        let Body::Recursive { layer, outside } = self[id].body else { return None };
        let (params, indices) =
            args.split_at_checked(outside).filter(|_| self[id].group.is_none())?;
        let kind = self.kind_of(self[layer].params[outside]);
        Some(Mu { kind, functor: self.apply_named(layer, params), indices: indices.to_vec() })
    }

    pub fn as_mu(&mut self, ty: Type) -> Option<Mu> {
        match self.whnf(ty) {
            Whnf::Mu(mu) => Some(mu),
            Whnf::Named(id, args) if !self.is_hidden(id) => self.mu_of(id, &args),
            _ => None,
        }
    }

    /// The member of a group at the head, with its arguments.
    pub fn as_member(&mut self, ty: Type) -> Option<(TypeId, Vec<Type>)> {
        match self.whnf(ty) {
            Whnf::Named(id, args) if self[id].group.is_some() => Some((id, args)),
            _ => None,
        }
    }

    /// What `unin` gives for a value of this type.
    pub fn unroll(&mut self, ty: Type) -> Option<Type> {
        if let Some((id, args)) = self.as_member(ty).filter(|it| !self.is_hidden(it.0)) {
            let args = self.layer_arguments(id, &args);
            return Some(self.apply_named(self.layer_of(id), &args));
        }
        let mu = self.as_mu(ty)?;
        let itself = match self.whnf(ty) {
            Whnf::Named(id, args) => self.apply_named(id, &args[..args.len() - mu.indices.len()]),
            _ => self.intern(Node::Mu(mu.kind, mu.functor)),
        };
        let layer = self.apply(mu.functor, &[itself]);
        Some(self.apply(layer, &mu.indices))
    }

    /// The summands from left to right, without any `0`.
    pub fn summands(&mut self, ty: Type) -> Vec<Type> {
        let (mut pending, mut summands) = (vec![ty], Vec::new());
        let mut seen = FxHashSet::default();
        while let Some(ty) = pending.pop() {
            match self.whnf(ty) {
                Whnf::Sum(left, right) if seen.insert(ty) => pending.extend([right, left]),
                Whnf::Sum(..) | Whnf::Empty => {}
                _ => summands.push(ty),
            }
        }
        summands
    }

    /// Reads a type as a functor applied to its last argument.
    pub fn read_last(&mut self, ty: Type) -> Option<Reading> {
        let mut reading = Reading { functor: ty, last: Vec::new(), fixed: None };
        reading.functor = self.strip_last(ty, &mut reading, &mut FxHashMap::default())?;
        Some(reading)
    }

    fn strip_last(
        &mut self,
        ty: Type,
        reading: &mut Reading,
        memo: &mut FxHashMap<Type, Type>,
    ) -> Option<Type> {
        if let Some(&known) = memo.get(&ty) {
            return Some(known);
        }
        let mut inner = |types: &mut Types, ty| deep(|| types.strip_last(ty, reading, memo));
        let functor = match self.canonical(ty, Aliases::Expand) {
            Whnf::Unit => Type::UNIT,
            Whnf::Empty => Type::EMPTY,
            Whnf::Sum(a, b) => {
                let (a, b) = (inner(self, a)?, inner(self, b)?);
                self.sum(a, b)
            }
            Whnf::Product(a, b) => {
                let (a, b) = (inner(self, a)?, inner(self, b)?);
                self.product(a, b)
            }
            Whnf::Variable(variable, args) => {
                let (&last, rest) = args.split_last()?;
                reading.last.push((last, self.params(self.kind_of(variable))[rest.len()]));
                let head = self.variable(variable);
                self.apply(head, rest)
            }
            Whnf::Named(id, args) => {
                let (&last, rest) = args.split_last()?;
                reading.last.push((last, self.params(self[id].kind)[rest.len()]));
                reading.fixed = reading.fixed.or(self.is_fixed(id, rest.len()).then_some(id));
                self.apply_named(id, rest)
            }
            _ => return None,
        };
        memo.insert(ty, functor);
        Some(functor)
    }
}

//! To the core's normal forms, once inference is over; and back, for messages.

use plantain_core::{self as core, Head, Supply, Ty, TyKind, TyVar, deep};
use rustc_hash::FxHashMap;

use super::{Kind, Node, Type, TypeId, Types, Variable, Whnf};

#[derive(Default)]
pub(super) struct Translations {
    types: FxHashMap<(Type, core::Kind), Ty>,
    variables: FxHashMap<Variable, TyVar>,
}

impl Types {
    pub fn core_variable(&mut self, supply: &mut Supply, variable: Variable) -> TyVar {
        let kind = self.core_kind(self.kind_of(variable));
        *self.translations.variables.entry(variable).or_insert_with(|| supply.ty_var(kind))
    }

    /// Translates a type of the given kind. A metavariable that is left is `1`.
    pub fn core_type(&mut self, supply: &mut Supply, ty: Type, kind: core::Kind) -> Ty {
        if let Some(&known) = self.translations.types.get(&(ty, kind)) {
            return known;
        }
        let translated = deep(|| self.translate(supply, ty, kind));
        self.translations.types.insert((ty, kind), translated);
        translated
    }

    fn translate(&mut self, supply: &mut Supply, ty: Type, kind: core::Kind) -> Ty {
        let whnf = self.whnf(ty);
        let mut part = |ty| self.core_type(supply, ty, kind);
        let (head, args) = match whnf {
            Whnf::Empty => return Ty::empty().constant(kind),
            Whnf::Function(from, to) => return Ty::fun(part(from), part(to)),
            Whnf::Sum(left, right) => return Ty::sum(part(left), part(right)),
            Whnf::Product(left, right) => return Ty::product(part(left), part(right)),
            Whnf::Lambda(param) if let core::Kind::Arrow(&(from, to)) = kind => {
                let (variable, body) = self.enter(ty, "X", param);
                let translated = supply.ty_var(from);
                self.translations.variables.insert(variable, translated);
                return Ty::lam(translated, self.core_type(supply, body, to));
            }
            Whnf::Variable(variable, args) => (Ty::var(self.core_variable(supply, variable)), args),
            Whnf::Named(id, args) if let Some(head) = self[id].core => (head, args),
            Whnf::Mu(mu) => {
                let result = self.core_kind(mu.kind);
                let functor = self.core_type(supply, mu.functor, core::Kind::arrow(result, result));
                (Ty::mu(functor), mu.indices)
            }
            _ => return Ty::unit().constant(kind),
        };
        args.into_iter().fold(head, |functor, arg| match functor.node() {
            &TyKind::Lam(param, _) => functor.apply(self.core_type(supply, arg, param)),
            _ => functor,
        })
    }

    /// A type to print for a core type. It shares structure as the core type does.
    pub fn reading_of(&mut self, ty: Ty) -> Type {
        self.read_back(ty, &mut FxHashMap::default())
    }

    fn read_back(&mut self, ty: Ty, memo: &mut FxHashMap<Ty, Type>) -> Type {
        if let Some(&known) = memo.get(&ty) {
            return known;
        }
        let is_member = |&id: &TypeId| self[id].group.is_some() && self[id].core == Some(ty);
        if let Some(member) = ty.as_mu().and_then(|_| self.declared().find(is_member)) {
            return self.named(member);
        }
        let mut parts = Vec::new();
        ty.node().each_child(|child| parts.push(deep(|| self.read_back(child, memo))));
        let node = match *ty.node() {
            TyKind::Unit => Node::Unit,
            TyKind::Empty => Node::Empty,
            TyKind::Fun(..) => Node::Function(parts[0], parts[1]),
            TyKind::Sum(..) => Node::Sum(parts[0], parts[1]),
            TyKind::Product(..) => Node::Product(parts[0], parts[1]),
            TyKind::Lam(kind, _) => Node::Lambda(self.kind_from_core(kind), parts[0]),
            TyKind::Forall(..) => Node::Error,
            TyKind::Base(_) => self.declared_as(|core| core == ty),
            TyKind::App(Head::Bound(index), _) => Node::Bound(index),
            TyKind::App(Head::Mu, _) => Node::Mu(Kind::TYPE, parts.remove(0)),
            TyKind::App(Head::Var(var), _) => {
                let found = self.translations.variables.iter().find(|pair| *pair.1 == var);
                found.map_or(Node::Error, |pair| Node::Variable(*pair.0))
            }
            TyKind::App(head, _) => self.declared_as(|core| head_of(core) == Some(head)),
        };
        let head = self.intern(node);
        let is_applied = matches!(ty.node(), TyKind::App(..));
        let read = if is_applied { self.apply(head, &parts) } else { head };
        memo.insert(ty, read);
        read
    }

    fn declared_as(&self, fits: impl Fn(Ty) -> bool) -> Node {
        self.declared()
            .find(|&id| self[id].core.is_some_and(&fits))
            .map_or(Node::Error, Node::Named)
    }
}

fn head_of(mut ty: Ty) -> Option<Head> {
    loop {
        match *ty.node() {
            TyKind::Lam(_, body) => ty = body,
            TyKind::App(head, _) => return Some(head),
            _ => return None,
        }
    }
}

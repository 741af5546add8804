//! What is known of declared types, and the schemes of declared values.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use plantain_core::{DeclId, Ty};
use plantain_syntax::Span;

use super::{Kind, Type, Types, Variable};
use crate::derive::Class;
use crate::modules::ModuleId;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub(crate) struct TypeId(u32);

pub(crate) struct Declaration {
    pub name: Arc<str>,
    pub module: ModuleId,
    /// Where the name is written, unless the type is built in.
    pub span: Option<Span>,
    pub kind: Kind,
    pub params: Vec<Variable>,
    /// For each parameter: is it fixed, rather than functorial?
    pub fixed: Vec<bool>,
    /// For an alias: the parameters that are fixed elsewhere, because of its module's opaque types.
    pub fixed_elsewhere: Vec<usize>,
    pub opacity: Opacity,
    pub body: Body,
    /// The type in the core. An alias has none.
    pub core: Option<Ty>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Opacity {
    Transparent,
    Opaque,
    /// Opaque, with `#[functor]`.
    Functor,
}

pub(crate) enum Body {
    /// Not checked yet, or refused.
    Missing,
    /// A base type, or `Array`.
    Primitive,
    Alias(Type),
    Nominal(Nominal),
    /// The `mu` of a layer, which takes the first `outside` parameters.
    Recursive {
        layer: TypeId,
        outside: usize,
    },
}

pub(crate) struct Nominal {
    pub core: DeclId,
    pub sort: Sort,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    Sig,
    Effect,
    Data,
    Layer { of: TypeId, outside: usize },
}

#[derive(Clone)]
pub(crate) struct Constructor {
    pub name: Arc<str>,
    pub fields: Vec<Type>,
    pub span: Option<Span>,
}

#[derive(Clone)]
pub(crate) struct Scheme {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    pub body: Type,
}

impl Scheme {
    pub fn plain(body: Type) -> Scheme {
        Scheme { variables: Vec::new(), constraints: Vec::new(), body }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Constraint {
    Subtype {
        sub: Type,
        sup: Type,
        kind: Kind,
    },
    Class(Class, Type),
    /// The type has kind `Type -> Type`.
    Functor(FunctorClass, Type),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(crate) enum FunctorClass {
    Monad,
    Traversable,
}

impl Constraint {
    pub fn types(self) -> Vec<Type> {
        match self {
            Constraint::Class(_, ty) | Constraint::Functor(_, ty) => vec![ty],
            Constraint::Subtype { sub, sup, .. } => vec![sub, sup],
        }
    }
}

impl Declaration {
    pub fn new(name: Arc<str>, module: ModuleId, span: Option<Span>) -> Declaration {
        Declaration {
            name,
            module,
            span,
            kind: Kind::TYPE,
            params: Vec::new(),
            fixed: Vec::new(),
            fixed_elsewhere: Vec::new(),
            opacity: Opacity::Transparent,
            body: Body::Missing,
            core: None,
        }
    }
}

impl Types {
    pub fn declare(&mut self, declaration: Declaration) -> TypeId {
        self.declarations.push(declaration);
        TypeId(self.declarations.len() as u32 - 1)
    }

    pub fn declared(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.declarations.len() as u32).map(TypeId)
    }

    /// Whether the type is opaque to the module being checked.
    pub fn is_hidden(&self, id: TypeId) -> bool {
        self[id].opacity != Opacity::Transparent && self[id].module != self.viewer
    }

    /// Whether the argument at `position` is checked as if it stood left of an arrow.
    pub fn is_fixed(&self, id: TypeId, position: usize) -> bool {
        let declaration = &self[id];
        let is_exposed = !self.is_hidden(id)
            || declaration.opacity == Opacity::Functor && position + 1 == declaration.fixed.len();
        declaration.fixed.get(position).is_some_and(|&is_fixed| is_fixed || !is_exposed)
            || declaration.module != self.viewer && declaration.fixed_elsewhere.contains(&position)
    }

    /// The declaration that holds the constructors of `id`: its layer, if it is recursive.
    pub fn layer_of(&self, id: TypeId) -> TypeId {
        match self[id].body {
            Body::Recursive { layer, .. } => layer,
            _ => id,
        }
    }

    /// The recursive `data` whose layer `id` is.
    pub fn layer_owner(&self, id: TypeId) -> Option<TypeId> {
        match self[id].body {
            Body::Nominal(Nominal { sort: Sort::Layer { of, .. }, .. }) => Some(of),
            _ => None,
        }
    }

    pub fn nominal(&self, id: TypeId) -> Option<&Nominal> {
        match &self[self.layer_of(id)].body {
            Body::Nominal(nominal) => Some(nominal),
            _ => None,
        }
    }

    pub fn constructors(&self, id: TypeId) -> &[Constructor] {
        self.nominal(id).map_or(&[], |nominal| &nominal.constructors)
    }

    /// Whether the type is a `data` or a base type, rather than a signature or an alias.
    pub fn is_data(&self, id: TypeId) -> bool {
        match &self[id].body {
            Body::Primitive | Body::Recursive { .. } => true,
            Body::Nominal(nominal) => nominal.sort == Sort::Data,
            Body::Missing | Body::Alias(_) => false,
        }
    }

    pub fn is_effect(&self, id: TypeId) -> bool {
        self.nominal(id).is_some_and(|nominal| nominal.sort == Sort::Effect)
    }

    /// The types of a constructor's fields, when its type has the arguments `args`.
    pub fn fields(&mut self, id: TypeId, tag: u32, args: &[Type]) -> Vec<Type> {
        let args = match self[id].body {
            Body::Recursive { outside, .. } => {
                let itself = self.apply_named(id, &args[..outside]);
                [&args[..outside], &[itself], &args[outside..]].concat()
            }
            _ => args.to_vec(),
        };
        let params = self[self.layer_of(id)].params.clone();
        let fields = self.constructors(id)[tag as usize].fields.clone();
        fields.into_iter().map(|field| self.substitute(field, &params, &args)).collect()
    }

    /// The type of a constructor that builds its own declaration.
    pub fn constructor_type(&mut self, id: TypeId, tag: u32) -> Type {
        let args = self.variables(&self[id].params.clone());
        let (fields, result) = (self.fields(id, tag, &args), self.apply_named(id, &args));
        self.functions(&fields, result)
    }
}

impl Index<TypeId> for Types {
    type Output = Declaration;

    fn index(&self, id: TypeId) -> &Declaration {
        &self.declarations[id.0 as usize]
    }
}

impl IndexMut<TypeId> for Types {
    fn index_mut(&mut self, id: TypeId) -> &mut Declaration {
        &mut self.declarations[id.0 as usize]
    }
}

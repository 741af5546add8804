//! What is known of declared types, and the schemes of declared values.

use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{DeclId, Ty};
use plantain_syntax::{Span, ast};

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
    pub is_public: bool,
    /// Whether only a partial definition may take its values apart.
    pub is_partial: bool,
    /// The `data` types that mention each other, this one among them, in the order of the text. A
    /// recursive `partial data` has one too. To inference, a member is no `mu`.
    pub group: Option<Rc<[TypeId]>>,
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
    /// The fixed point of a layer, which takes the first `outside` parameters, then one for the
    /// type or for each of its group, then the indices.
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
    /// The name of each field of a record; otherwise empty.
    pub labels: Vec<ast::Ident>,
    pub span: Option<Span>,
}

#[derive(Clone)]
pub(crate) struct Scheme {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    /// The leading parameters, up to the last that has quantifiers of its own. `body` follows them.
    pub params: Vec<Rc<Scheme>>,
    pub body: Type,
}

impl Constructor {
    pub fn position(&self, label: &str) -> Option<usize> {
        self.labels.iter().position(|it| &*it.text == label)
    }
}

/// Where a field is declared. The constructors of one type that have it share the first place.
pub(crate) fn first_label(constructors: &[Constructor], label: &ast::Ident) -> Span {
    let mut labels = constructors.iter().flat_map(|constructor| &constructor.labels);
    labels.find(|it| it.text == label.text).unwrap_or(label).span
}

impl Scheme {
    pub fn plain(body: Type) -> Scheme {
        Scheme { variables: Vec::new(), constraints: Vec::new(), params: Vec::new(), body }
    }

    pub fn is_polymorphic(&self) -> bool {
        !self.variables.is_empty()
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
    pub fn map(self, mut change: impl FnMut(Type) -> Type) -> Constraint {
        match self {
            Constraint::Class(class, ty) => Constraint::Class(class, change(ty)),
            Constraint::Functor(class, ty) => Constraint::Functor(class, change(ty)),
            Constraint::Subtype { sub, sup, kind } => {
                Constraint::Subtype { sub: change(sub), sup: change(sup), kind }
            }
        }
    }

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
            is_public: true,
            is_partial: false,
            group: None,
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

    /// The `sig`, `data` or layer that is this declaration in the core.
    pub fn declaration_of(&self, core: DeclId) -> TypeId {
        self.by_core[&core]
    }

    pub fn define_nominal(&mut self, id: TypeId, nominal: Nominal) {
        self.by_core.insert(nominal.core, id);
        self[id].body = Body::Nominal(nominal);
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

    /// The arguments of the declaration that holds a type's constructors, given the type's own.
    pub fn layer_arguments(&mut self, id: TypeId, args: &[Type]) -> Vec<Type> {
        let Body::Recursive { outside, .. } = self[id].body else { return args.to_vec() };
        let (leading, indices) = args.split_at(outside.min(args.len()));
        let group = self[id].group.clone().unwrap_or_else(|| [id].into());
        let members: Vec<Type> = group.iter().map(|&it| self.apply_named(it, leading)).collect();
        [leading, &members, indices].concat()
    }

    /// The type, or the one of its group, that is a `partial data`. Then it has no layer.
    pub fn partial_member(&self, id: TypeId) -> Option<TypeId> {
        let group = self[id].group.iter().flat_map(|group| group.iter().copied());
        [id].into_iter().chain(group).find(|&member| self[member].is_partial)
    }

    /// The types of a constructor's fields, when its type has the arguments `args`.
    pub fn fields(&mut self, id: TypeId, tag: u32, args: &[Type]) -> Vec<Type> {
        let args = self.layer_arguments(id, args);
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

//! Finds the `data` types that mention each other, and writes each as nested `mu`s (Bekić).
//!
//! ```text
//! Expr = mu (\E. Expr' E (mu (\S. Stmt' E S)))        Stmt = mu (\S. Stmt' Expr S)
//! ```
//!
//! A member is a function of those before it, and has those after it inside. So unrolling any
//! member gives exactly the others.

use std::rc::Rc;

use plantain_core::{Kind, Supply, Ty, deep, digraph};
use plantain_syntax::ast;
use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::{Item, Space};
use crate::types::TypeId;

/// How many `mu`s one member may have in it. Each type that all the others mention doubles them.
const MOST_NESTED: usize = 2_048;

impl Context<'_> {
    pub(super) fn find_groups(
        &self,
        module: ModuleId,
        types: &[(&ast::Decl, TypeId)],
    ) -> FxHashMap<TypeId, Rc<[TypeId]>> {
        let positions: FxHashMap<TypeId, usize> =
            (0..).zip(types).map(|(at, it)| (it.1, at)).collect();
        let position = |name: &str| match self.names.own(module, Space::Types, name)? {
            Item::Type(id) => positions.get(&id).copied(),
            _ => None,
        };
        let successors = |(decl, _): &(&ast::Decl, TypeId)| {
            let (params, written): (_, Vec<&ast::Type>) = match &decl.kind {
                ast::DeclKind::Alias(alias) => (&alias.params, vec![&alias.body]),
                ast::DeclKind::Data(data) => {
                    (&data.params, data.constructors.iter().flat_map(|it| &it.fields).collect())
                }
                _ => return Vec::new(),
            };
            let (mut bound, mut names) = (params.iter().collect(), Vec::new());
            written.into_iter().for_each(|ty| free_names(ty, &mut bound, &mut names));
            names.into_iter().filter_map(position).collect()
        };
        let mut groups = FxHashMap::default();
        for mut component in
            digraph::strongly_connected(&Vec::from_iter(types.iter().map(successors)))
        {
            component.retain(|&at| matches!(types[at].0.kind, ast::DeclKind::Data(_)));
            component.sort_unstable();
            let group: Rc<[TypeId]> = component.into_iter().map(|at| types[at].1).collect();
            groups.extend(group.iter().filter(|_| group.len() > 1).map(|&id| (id, group.clone())));
        }
        groups
    }
}

fn free_names<'t>(ty: &'t ast::Type, bound: &mut Vec<&'t ast::Binder>, names: &mut Vec<&'t str>) {
    use ast::TypeKind::*;
    deep(|| match &ty.kind {
        Name(path) => {
            if path.qualifiers.is_empty() && bound.iter().all(|it| it.name.text != path.name.text) {
                names.push(&path.name.text);
            }
        }
        Lambda(binders, body) => {
            bound.extend(binders);
            free_names(body, bound, names);
            bound.truncate(bound.len() - binders.len());
        }
        Mu(functor) => free_names(functor, bound, names),
        Arrow(a, b) | Sum(a, b) | Product(a, b) => {
            [a, b].into_iter().for_each(|it| free_names(it, bound, names))
        }
        Apply(head, args) => {
            args.iter().chain([&**head]).for_each(|it| free_names(it, bound, names))
        }
        Zero | One | Hole | Error => {}
    });
}

/// A layer in the core, applied to the leading parameters.
pub(super) struct Layer {
    pub ty: Ty,
    /// The members that it takes next. Leaving out those that it does not mention keeps types small.
    pub takes: Vec<usize>,
}

/// The members of a group, which have this kind, unless they would be too large.
pub(super) fn fixed_points(layers: &[Layer], kind: Kind, supply: &mut Supply) -> Option<Vec<Ty>> {
    let outside = Inside { member: 0, parent: 0, known: FxHashMap::default() };
    let mut nesting = Nesting { layers, kind, supply, scopes: vec![outside] };
    let closed = |member| {
        nesting.scopes.truncate(1);
        nesting.member(member, 0)
    };
    (0..layers.len()).map(closed).collect()
}

struct Nesting<'a> {
    layers: &'a [Layer],
    kind: Kind,
    supply: &'a mut Supply,
    scopes: Vec<Inside>,
}

/// The inside of one member's `mu`. The members before it are as in the parent.
struct Inside {
    member: usize,
    parent: usize,
    known: FxHashMap<usize, Ty>,
}

impl Nesting<'_> {
    fn member(&mut self, member: usize, mut scope: usize) -> Option<Ty> {
        while member < self.scopes[scope].member {
            scope = self.scopes[scope].parent;
        }
        if let Some(&known) = self.scopes[scope].known.get(&member) {
            return Some(known);
        }
        let (var, inside) = (self.supply.ty_var(self.kind), self.scopes.len());
        if inside > MOST_NESTED {
            return None;
        }
        let known = FxHashMap::from_iter([(member, Ty::var(var))]);
        self.scopes.push(Inside { member, parent: scope, known });
        let Layer { ty, takes } = &self.layers[member];
        let layer = takes
            .iter()
            .try_fold(*ty, |ty, &it| Some(ty.apply(deep(|| self.member(it, inside))?)))?;
        let mu = Ty::mu(Ty::lam(var, layer));
        self.scopes[scope].known.insert(member, mu);
        Some(mu)
    }
}

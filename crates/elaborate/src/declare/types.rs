//! Checks type declarations in the order in which they need each other, and refuses cycles.

use std::rc::Rc;

use plantain_core::deep;
use plantain_syntax::{Diagnostic, Span, ast};
use rustc_hash::{FxHashMap, FxHashSet};

use super::data::Member;
use super::visibility;
use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::{Declared, Item, Space};
use crate::types::{Body, Declaration, Type, TypeId};
use crate::written::{Reader, Role};

/// The type declarations of the current module that are not finished.
#[derive(Default)]
pub(crate) struct Pending<'a> {
    decls: FxHashMap<TypeId, &'a ast::Decl>,
    /// Those that have been started, outermost first, each with the mention that started it.
    chain: Vec<(TypeId, Span)>,
    started: FxHashSet<TypeId>,
    /// For each `data` that mentions another which leads back to it, all of those.
    groups: FxHashMap<TypeId, Rc<[TypeId]>>,
}

impl<'a> Context<'a> {
    pub(super) fn declare_types(&mut self, module: ModuleId) -> Vec<(&'a ast::Decl, TypeId)> {
        let mut types = Vec::new();
        for decl in &self.module(module).ast.decls {
            let name = match &decl.kind {
                ast::DeclKind::Alias(alias) => &alias.name,
                ast::DeclKind::Data(data) | ast::DeclKind::Sig(data) => &data.name,
                ast::DeclKind::Effect(effect) => &effect.name,
                ast::DeclKind::Def(_) | ast::DeclKind::Test(_) => continue,
            };
            let span = Some(name.span);
            let declaration = Declaration::new(name.text.clone(), module, span);
            let id = self.types.declare(Declaration { is_public: decl.is_pub, ..declaration });
            let declared = Declared {
                item: Item::Type(id),
                span,
                visibility: visibility(decl),
                comes_with: None,
            };
            self.declare_name(module, Space::Types, name.text.clone(), declared);
            self.note_item(name.span, &name.text, Item::Type(id));
            // Uses of a broken declaration are refused in silence.
            if !decl.is_broken {
                self.pending.decls.insert(id, decl);
                types.push((decl, id));
            }
        }
        self.pending.groups = self.find_groups(module, &types);
        for &(decl, id) in &types {
            self.ensure_declared(id, decl.span);
        }
        types
    }

    /// Checks a declaration that is mentioned at `span`, unless that is done. False on a cycle.
    pub fn ensure_declared(&mut self, id: TypeId, span: Span) -> bool {
        // A group is declared at once, as its first member.
        let group = self.pending.groups.get(&id).cloned().unwrap_or_else(|| [id].into());
        let id = group[0];
        let Some(&decl) = self.pending.decls.get(&id) else { return true };
        if !self.pending.started.insert(id) {
            let diagnostic = self.cycle(id, span);
            self.report(diagnostic);
            return false;
        }
        self.pending.chain.push((id, span));
        let first_kind = self.types.open_kind();
        deep(|| match &decl.kind {
            ast::DeclKind::Alias(alias) => self.declare_alias(id, alias),
            ast::DeclKind::Data(_) => {
                let member = |&id: &TypeId| match self.pending.decls[&id] {
                    decl @ ast::Decl { kind: ast::DeclKind::Data(data), .. } => {
                        Some(Member { id, decl, data })
                    }
                    _ => None,
                };
                self.declare_data(&Vec::from_iter(group.iter().filter_map(member)));
            }
            ast::DeclKind::Sig(sig) => self.declare_sig(id, decl, sig),
            ast::DeclKind::Effect(effect) => self.declare_effect(id, decl, effect),
            ast::DeclKind::Def(_) | ast::DeclKind::Test(_) => {}
        });
        self.types.close_kinds_from(first_kind);
        self.pending.chain.pop();
        group.iter().for_each(|member| _ = self.pending.decls.remove(member));
        true
    }

    /// A layer has no name until its `data` is checked, so a mention of `T'` checks `T`.
    pub fn declare_layer_named(&mut self, module: ModuleId, path: &ast::Path) {
        if let Some(stem) = path.name.text.strip_suffix('\'').filter(|_| path.qualifiers.is_empty())
            && let Some(Item::Type(id)) = self.names.own(module, Space::Types, stem)
            && self.names.own(module, Space::Types, &path.name.text).is_none()
            && !self.pending.started.contains(self.pending.groups.get(&id).map_or(&id, |it| &it[0]))
        {
            self.ensure_declared(id, path.span);
        }
    }

    fn declare_alias(&mut self, id: TypeId, alias: &ast::Alias) {
        let mut reader = Reader::new(self, self.types[id].module);
        let (body, kind, params) =
            reader.abstraction(&alias.params, &alias.body, Role::Parameter { fixed_at: None });
        // Without a sound body the kind is a guess, which must not cause more messages.
        if !self.types.has_error(body) {
            let declaration = &mut self.types[id];
            declaration.kind = kind;
            declaration.params = params.iter().map(|param| param.variable).collect();
            declaration.fixed = params.iter().map(|param| param.fixed_at().is_some()).collect();
            declaration.body = Body::Alias(body);
            self.types[id].fixed_elsewhere = self.fixed_elsewhere(id, body);
        }
    }

    /// The parameters of an alias in which its expansion is no functor outside its module.
    fn fixed_elsewhere(&mut self, alias: TypeId, body: Type) -> Vec<usize> {
        let types = &mut self.types;
        let viewer = std::mem::replace(&mut types.viewer, ModuleId::OUTSIDER);
        let params = types[alias].params.clone();
        let args = types.variables(&params);
        let expansion = types.apply(body, &args);
        let fixed = (0..params.len())
            .filter(|&at| !types.is_functorial_in(expansion, params[at]))
            .collect();
        types.viewer = viewer;
        fixed
    }

    /// The declaration of `id`, if it is an unfinished alias whose expansion mentions a member of the
    /// group being declared.
    pub fn alias_leading_to(
        &self,
        id: TypeId,
        is_member: impl Fn(TypeId) -> bool,
    ) -> Option<&'a ast::Alias> {
        let alias = |id| match self.pending.decls.get(&id).map(|&decl| &decl.kind) {
            Some(ast::DeclKind::Alias(alias)) => Some(alias),
            _ => None,
        };
        let first = alias(id)?;
        let (mut pending, mut seen) = (vec![&first.body], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match &ty.kind {
                ast::TypeKind::Name(path) if path.qualifiers.is_empty() => {
                    match self.names.own(self.types[id].module, Space::Types, &path.name.text) {
                        Some(Item::Type(found)) if is_member(found) => return Some(first),
                        Some(Item::Type(found)) if seen.insert(found) => {
                            pending.extend(alias(found).map(|alias| &alias.body));
                        }
                        _ => {}
                    }
                }
                ast::TypeKind::Lambda(_, inner) | ast::TypeKind::Mu(inner) => pending.push(inner),
                ast::TypeKind::Arrow(a, b)
                | ast::TypeKind::Sum(a, b)
                | ast::TypeKind::Product(a, b) => {
                    pending.extend([&**a, &**b]);
                }
                ast::TypeKind::Apply(head, args) => pending.extend(args.iter().chain([&**head])),
                _ => {}
            }
        }
        None
    }

    /// The error for a mention of `id` that its own declaration has led to.
    fn cycle(&self, id: TypeId, span: Span) -> Diagnostic {
        let start = self.pending.chain.iter().position(|started| started.0 == id).unwrap_or(0);
        let is_alias = |id: &TypeId| matches!(self.pending.decls[id].kind, ast::DeclKind::Alias(_));
        let nominal: Vec<TypeId> =
            self.pending.chain[start..].iter().map(|it| it.0).filter(|it| !is_alias(it)).collect();
        match nominal[..] {
            [] => {
                let name = &self.types[id].name;
                let help = format!(
                    "declare `data {name} = ...`, or write `mu (\\X. ...)` with `X` for `{name}`"
                );
                Diagnostic::error(span, format!("the alias `{name}` mentions itself"))
                    .with_help(help)
            }
            [only] => {
                let name = &self.types[only].name;
                let message = format!("`{name}` is a signature, so it cannot mention itself");
                let help = format!(
                    "put a parameter for the recursion and use `mu {name}`, \
                     or declare `data {name}`"
                );
                Diagnostic::error(span, message).with_help(help)
            }
            [outer, .., inner] => {
                let (outer, inner) = (&self.types[outer].name, &self.types[inner].name);
                let message = format!("`{outer}` and `{inner}` are mutually recursive");
                let help = "only `data` types can mention each other: give the signature a \
                            parameter for the other type, or declare it as `data`";
                Diagnostic::error(self.pending.chain[start + 1].1, message)
                    .with_secondary(span, "the cycle closes here")
                    .with_help(help)
            }
        }
    }
}

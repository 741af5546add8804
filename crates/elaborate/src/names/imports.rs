//! Brings the names of imported modules into scope.

use std::sync::Arc;

use plantain_syntax::{Diagnostic, ast};

use super::{Brought, Declared, Item, SPACES, Space, Visibility, nearest};
use crate::context::Context;
use crate::modules::ModuleId;

impl Context<'_> {
    /// The imported modules must have been declared.
    pub fn import_all(&mut self, module: ModuleId) {
        let importer = self.module(module);
        for (import, &from) in importer.ast.imports.iter().zip(&importer.imports) {
            let scope = &mut self.names.scopes[module.index()];
            match (&import.kind, from) {
                (ast::ImportKind::As(alias), _) => {
                    scope.aliases.entry(alias.text.clone()).or_default().push(from);
                }
                (_, None) => scope.is_incomplete = true,
                (ast::ImportKind::All, Some(from)) => self.bring(module, from, |_, _| true),
                (ast::ImportKind::Only(names), Some(from)) => {
                    names.iter().for_each(|name| self.import_one(module, from, name));
                }
            }
        }
    }

    fn import_one(&mut self, module: ModuleId, from: ModuleId, name: &ast::Ident) {
        let found = SPACES.map(|space| self.names.declared(from, space, &name.text).copied());
        let Some(public) = found.iter().flatten().find(|it| it.visibility == Visibility::Public)
        else {
            if !self.module(from).unread.contains(&*name.text) {
                let diagnostic = self.not_exported(from, &SPACES, name);
                self.report(diagnostic);
            }
            for space in SPACES {
                self.add_import(
                    module,
                    space,
                    name.text.clone(),
                    Brought { item: Item::Refused, from },
                );
            }
            return;
        };
        let item = public.item;
        self.note_item(name.span, &name.text, item);
        self.bring(module, from, |other, declared| {
            *other == *name.text || declared.comes_with.is_some_and(|ty| Item::Type(ty) == item)
        });
    }

    fn bring(
        &mut self,
        module: ModuleId,
        from: ModuleId,
        wanted: impl Fn(&str, &Declared) -> bool,
    ) {
        for space in SPACES {
            let exports = self.names.exports(from, space).filter(|(name, it)| wanted(name, it));
            let names: Vec<_> = exports.map(|(name, it)| (name.clone(), it.item)).collect();
            for (name, item) in names {
                self.add_import(module, space, name, Brought { item, from });
            }
        }
    }

    fn add_import(&mut self, module: ModuleId, space: Space, name: Arc<str>, brought: Brought) {
        let table = &mut self.names.scopes[module.index()].imported[space as usize];
        let meanings = table.entry(name).or_default();
        if meanings.iter().all(|meaning| meaning.item != brought.item) {
            meanings.push(brought);
        }
    }

    pub(super) fn not_exported(
        &self,
        from: ModuleId,
        spaces: &[Space],
        name: &ast::Ident,
    ) -> Diagnostic {
        let (module, text) = (&self.module(from).name, &name.text);
        if let Some(hidden) = spaces.iter().find_map(|&space| self.hidden_in(from, space, name)) {
            return hidden;
        }
        let diagnostic =
            Diagnostic::error(name.span, format!("the module `{module}` has no `{text}`"));
        let exports = spaces.iter().flat_map(|&space| self.names.exports(from, space));
        match nearest(text, exports.map(|(name, _)| &**name)) {
            Some(near) => diagnostic.with_guesses(&[near]),
            None => diagnostic,
        }
    }

    /// The error for a name that `from` declares, but keeps to itself.
    pub(super) fn hidden_in(
        &self,
        from: ModuleId,
        space: Space,
        name: &ast::Ident,
    ) -> Option<Diagnostic> {
        let declared = self.names.declared(from, space, &name.text)?;
        let (module, text) = (&self.module(from).name, &name.text);
        let diagnostic = Diagnostic::error(name.span, format!("`{text}` is private to `{module}`"));
        match (declared.visibility, declared.comes_with) {
            (Visibility::Opaque, Some(ty)) => Some(diagnostic.with_help(format!(
                "`{}` is opaque: use the functions that `{module}` offers for it",
                self.types[ty].name
            ))),
            (Visibility::Private, _) if !self.module(from).is_library => Some(
                diagnostic
                    .with_secondary(declared.span?, "declared here")
                    .with_help("write `pub` before its declaration"),
            ),
            _ => None,
        }
    }
}

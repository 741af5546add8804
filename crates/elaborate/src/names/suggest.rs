//! The messages for names that mean nothing, with a guess at what was meant.

use plantain_syntax::{Diagnostic, FileId, ast, parse};

use super::{Item, Space, Visibility};
use crate::context::Context;
use crate::modules::ModuleId;
use crate::types::TypeId;

/// Guessing reads every name in scope, so it stops when there are this many messages.
const MAX_GUESSES: usize = 50;

/// The candidate that is spelt most like `name`, if any is close.
pub fn nearest<'n>(name: &str, candidates: impl Iterator<Item = &'n str>) -> Option<&'n str> {
    let (folded, limit) = (name.to_lowercase(), (name.chars().count() / 3).min(3));
    let similar =
        candidates.filter(|it| *it != name && it.len().abs_diff(name.len()) <= 3 && it.len() < 100);
    let ranked = similar.map(|it| (strsim::osa_distance(&folded, &it.to_lowercase()), it));
    // Of two that are as close, a swap of letters is the likelier slip: `conut` is not `const`.
    let has_other_letters = |it: &str| it.to_lowercase().chars().any(|c| !folded.contains(c));
    let close = ranked.filter(|&(distance, _)| distance <= limit);
    close.min_by_key(|&(distance, it)| (distance, has_other_letters(it), it)).map(|it| it.1)
}

impl Context<'_> {
    pub(super) fn unknown_name<'n>(
        &self,
        module: ModuleId,
        space: Space,
        name: &ast::Ident,
        locals: impl Iterator<Item = &'n str>,
    ) -> Diagnostic {
        let text = &*name.text;
        let what = match (space, name.is_upper()) {
            (Space::Types, true) => "type",
            (Space::Types, false) => "type variable",
            (Space::Values, true) => "constructor",
            (Space::Values, false) => "name",
        };
        let diagnostic = Diagnostic::error(name.span, format!("unknown {what} `{text}`"));
        if self.diagnostics.len() >= MAX_GUESSES {
            return diagnostic;
        }
        let mut imports = self.module(module).imports.iter().flatten();
        if let Some(hidden) = imports.find_map(|&from| self.hidden_in(from, space, name)) {
            return hidden;
        }
        match self.how_to_reach(module, space, text) {
            Some(help) => diagnostic.with_help(help),
            None => self.guess(diagnostic, module, space, name, locals),
        }
    }

    /// What to write for a name that exists, but is not in scope as it stands.
    fn how_to_reach(&self, module: ModuleId, space: Space, name: &str) -> Option<String> {
        let importer = self.module(module);
        for (import, &from) in importer.ast.imports.iter().zip(&importer.imports) {
            let declared = from.and_then(|from| self.names.declared(from, space, name));
            if declared.is_some_and(|declared| declared.visibility == Visibility::Public) {
                return Some(match &import.kind {
                    ast::ImportKind::As(alias) => format!("write `{}.{name}`", alias.text),
                    _ => format!(
                        "add `{name}` to the names imported from `{}`",
                        self.module(from?).name
                    ),
                });
            }
        }
        match (
            space,
            self.meaning(module, Space::Types, name),
            self.meaning(module, Space::Values, name),
        ) {
            (Space::Values, Some(Item::Type(ty)), _) if self.types.constructors(ty).is_empty() => {
                Some(format!("`{name}` is a type, not a value"))
            }
            (Space::Values, Some(Item::Type(ty)), _) if !self.types.is_hidden(ty) => {
                let first = &self.types.constructors(ty)[0].name;
                Some(format!("`{name}` is a type: use one of its constructors, such as `{first}`"))
            }
            (Space::Types, _, Some(Item::Constructor(ty, _))) => {
                Some(format!("`{name}` is a constructor of the type `{}`", self.types[ty].name))
            }
            _ => library_module_with(space, name).map(|from| format!("add `import {from}`")),
        }
    }

    fn guess<'n>(
        &self,
        diagnostic: Diagnostic,
        module: ModuleId,
        space: Space,
        name: &ast::Ident,
        locals: impl Iterator<Item = &'n str>,
    ) -> Diagnostic {
        let in_scope = self.names_in_scope(module);
        let globals = in_scope.iter().filter(|it| it.1 == space).map(|it| &*it.0);
        let suffix = format!(".{}", name.text);
        let members: Vec<&str> =
            globals.clone().filter(|it| it.ends_with(&suffix)).take(4).collect();
        if !members.is_empty() {
            return diagnostic.with_guesses(&members);
        }
        let mut candidates: Vec<&str> = globals.collect();
        locals.for_each(|local| candidates.push(local));
        match nearest(&name.text, candidates.into_iter()) {
            Some(near) => diagnostic.with_guesses(&[near]),
            None if space == Space::Types && !name.is_upper() => diagnostic.with_help(
                "bind it as a parameter of the declaration, or in the definition's signature",
            ),
            None => diagnostic,
        }
    }

    pub(super) fn unknown_qualifier(
        &self,
        module: ModuleId,
        space: Space,
        name: &ast::Ident,
    ) -> Diagnostic {
        let text = &*name.text;
        let what = if space == Space::Types { "module alias" } else { "type or module alias" };
        let diagnostic = Diagnostic::error(name.span, format!("unknown {what} `{text}`"));
        if self.diagnostics.len() >= MAX_GUESSES {
            return diagnostic;
        }
        let aliases = self.names.scopes[module.index()].aliases.keys().map(|alias| &**alias);
        match self.how_to_reach(module, Space::Types, text) {
            Some(help) => diagnostic.with_help(help),
            None => self.guess(diagnostic, module, Space::Types, name, aliases),
        }
    }

    pub(super) fn unknown_member(
        &self,
        module: ModuleId,
        (owner, ty): (&ast::Ident, TypeId),
        name: &ast::Ident,
    ) -> Diagnostic {
        let (owner, text) = (&owner.text, &*name.text);
        let diagnostic = Diagnostic::error(name.span, format!("there is no `{owner}.{text}`"));
        let help = match nearest(text, self.names.members(ty).map(|(member, _)| &**member)) {
            Some(near) => {
                let help = format!("did you mean `{owner}.{near}`?");
                return diagnostic.with_help(help).with_replacement(near);
            }
            None if text == "map" => Some("write `map` alone".to_owned()),
            None => {
                self.meaning(module, Space::Values, text).map(|_| format!("write `{text}` alone"))
            }
        };
        Diagnostic { help, ..diagnostic }
    }
}

/// The module of the library that exports a name.
fn library_module_with(space: Space, name: &str) -> Option<&'static str> {
    let declares = |decl: &ast::Decl| {
        let is = |ident: &ast::Ident| &*ident.text == name;
        match (&decl.kind, space) {
            (ast::DeclKind::Def(def), Space::Values) => def.owner.is_none() && is(&def.name),
            (ast::DeclKind::Alias(alias), Space::Types) => is(&alias.name),
            (ast::DeclKind::Data(data) | ast::DeclKind::Sig(data), Space::Types) => is(&data.name),
            (ast::DeclKind::Data(data) | ast::DeclKind::Sig(data), Space::Values) => {
                !data.is_opaque && data.constructors.iter().any(|it| is(&it.name))
            }
            (ast::DeclKind::Effect(effect), Space::Types) => is(&effect.name),
            (ast::DeclKind::Effect(effect), Space::Values) => {
                effect.operations.iter().any(|it| it.name.text.eq_ignore_ascii_case(name))
            }
            _ => false,
        }
    };
    let exports =
        |text| parse(FileId(0), text).ast.decls.iter().any(|decl| decl.is_pub && declares(decl));
    plantain_stdlib::MODULES.iter().find(|module| exports(module.1)).map(|module| module.0)
}

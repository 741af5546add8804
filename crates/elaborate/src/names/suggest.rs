//! The messages for names that mean nothing, with a guess at what was meant.

use plantain_syntax::{Diagnostic, ast};

use super::foreign::{Habit, habit, members_meant};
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
        match (self.how_to_reach(module, space, text), habit(space, text)) {
            (Some(help), _) => diagnostic.with_help(help),
            (None, Some(Habit::Renamed(ours))) => {
                diagnostic.with_help(format!("write `{ours}`")).with_replacement(ours)
            }
            (None, Some(Habit::Advice(help) | Habit::Syntax(help))) => diagnostic.with_help(help),
            (None, None) => self.guess(diagnostic, module, space, name, locals),
        }
    }

    /// Whether an imported module declares the name, and keeps it to itself.
    pub(super) fn is_hidden(&self, module: ModuleId, space: Space, name: &ast::Ident) -> bool {
        let mut imports = self.module(module).imports.iter().flatten();
        imports.any(|&from| self.hidden_in(from, space, name).is_some())
    }

    /// What to write for a name that exists, but is not in scope as it stands.
    pub(super) fn how_to_reach(
        &self,
        module: ModuleId,
        space: Space,
        name: &str,
    ) -> Option<String> {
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
            _ => None,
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
        let mut meant = members_meant(text).iter().copied();
        let meant = meant.find(|member| self.names.member(ty, member).is_some());
        let members = self.names.members(ty).map(|(member, _)| &**member);
        let help = match meant.or_else(|| nearest(text, members)) {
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

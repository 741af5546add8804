//! Looks up plain and qualified names.

use plantain_syntax::{Diagnostic, ast};

use super::{Brought, Item, SPACES, Space, Visibility};
use crate::context::Context;
use crate::modules::ModuleId;

impl Context<'_> {
    /// What a name that is not local means. `locals` are offered if it is misspelt.
    pub fn resolve<'n>(
        &mut self,
        module: ModuleId,
        space: Space,
        path: &ast::Path,
        locals: impl Iterator<Item = &'n str>,
    ) -> Item {
        match (&path.qualifiers[..], space) {
            ([], _) => self.plain(module, space, &path.name, locals),
            ([qualifier], _) => self.qualified(module, space, qualifier, &path.name),
            ([alias, owner], Space::Values) => {
                let ty = self.qualified(module, Space::Types, alias, owner);
                self.member_of(module, (owner, ty), &path.name)
            }
            _ => {
                let diagnostic = Diagnostic::error(path.span, "this name has too many qualifiers");
                self.report(
                    diagnostic.with_help("write `Type.name`, `Alias.name` or `Alias.Type.name`"),
                );
                Item::Refused
            }
        }
    }

    /// The meanings of a plain name that no other hides.
    fn meanings(&self, module: ModuleId, space: Space, name: &str) -> Vec<Brought> {
        if let Some(item) = self.names.own(module, space, name) {
            return vec![Brought { item, from: module }];
        }
        if let Some(all) = self.names.scopes[module.index()].imported[space as usize].get(name) {
            return self.users_first(all);
        }
        let is_library = self.module(module).is_library;
        let declared = self.names.declared(ModuleId::PRELUDE, space, name).filter(|declared| {
            declared.visibility == Visibility::Public
                || declared.visibility == Visibility::Library && is_library
        });
        declared.map(|it| Brought { item: it.item, from: ModuleId::PRELUDE }).into_iter().collect()
    }

    /// The meanings from users' modules, or else those from the library.
    fn users_first(&self, all: &[Brought]) -> Vec<Brought> {
        let is_users = |brought: &Brought| !self.module(brought.from).is_library;
        let hides_library = all.iter().any(is_users);
        all.iter().copied().filter(|it| is_users(it) == hides_library).collect()
    }

    /// What a plain name means, if it means one thing.
    pub fn meaning(&self, module: ModuleId, space: Space, name: &str) -> Option<Item> {
        match self.meanings(module, space, name)[..] {
            [only] => Some(only.item),
            _ => None,
        }
    }

    fn plain<'n>(
        &mut self,
        module: ModuleId,
        space: Space,
        name: &ast::Ident,
        locals: impl Iterator<Item = &'n str>,
    ) -> Item {
        let meanings = self.meanings(module, space, &name.text);
        if meanings.is_empty() && !self.may_be_lost(module, &name.text) {
            let diagnostic = self.unknown_name(module, space, name, locals);
            self.names.unknown.add(module, space, name);
            self.report(diagnostic);
        }
        self.only(name, &meanings)
    }

    fn only(&mut self, name: &ast::Ident, meanings: &[Brought]) -> Item {
        match meanings {
            [only] => return only.item,
            [first, second, ..] if meanings.iter().all(|it| it.item != Item::Refused) => {
                let [first, second] = [first, second].map(|it| &self.module(it.from).name);
                let text = &name.text;
                let message = format!("`{text}` is imported from both `{first}` and `{second}`");
                let help = format!(
                    "write `import {first} as A` and `A.{text}`, or import only some names"
                );
                self.report(Diagnostic::error(name.span, message).with_help(help));
            }
            _ => {}
        }
        Item::Refused
    }

    /// Whether a mistake that has been reported may have lost the declaration of this name.
    fn may_be_lost(&self, module: ModuleId, name: &str) -> bool {
        let mut sources = self.module(module).imports.iter().flatten().chain([&module]);
        self.names.scopes[module.index()].is_incomplete
            || sources.any(|&source| self.module(source).unread.contains(name))
    }

    fn exported(&self, sources: &[ModuleId], space: Space, name: &str) -> Vec<Brought> {
        let mut meanings: Vec<Brought> = Vec::new();
        for &from in sources {
            if let Some(declared) = self.names.declared(from, space, name)
                && declared.visibility == Visibility::Public
                && meanings.iter().all(|meaning| meaning.item != declared.item)
            {
                meanings.push(Brought { item: declared.item, from });
            }
        }
        self.users_first(&meanings)
    }

    /// `A.b`, where `A` is a module's alias, a type, or both.
    fn qualified(
        &mut self,
        module: ModuleId,
        space: Space,
        qualifier: &ast::Ident,
        name: &ast::Ident,
    ) -> Item {
        let aliased = self.names.scopes[module.index()].aliases.get(&qualifier.text);
        let Some(sources) = aliased.map_or(Some(Vec::new()), |all| all.iter().copied().collect())
        else {
            return Item::Refused;
        };
        let meanings = self.exported(&sources, space, &name.text);
        if !meanings.is_empty() {
            return self.only(name, &meanings);
        }
        let mut owners = self.meanings(module, Space::Types, &qualifier.text);
        // After `import std.map as Map`, `Map.empty` is enough.
        let aliased = self.exported(&sources, Space::Types, &qualifier.text);
        let may_yield = plantain_stdlib::YIELDING_TYPES.contains(&&*qualifier.text)
            && owners.iter().all(|owner| self.module(owner.from).is_library);
        if owners.is_empty() || may_yield && !aliased.is_empty() {
            owners = aliased;
        }
        if space == Space::Values && !owners.is_empty() {
            let owner = self.only(qualifier, &owners);
            return self.member_of(module, (qualifier, owner), name);
        }
        let (diagnostic, lost) = match sources.first() {
            Some(&from) => (self.not_exported(from, &[space], name), name),
            None => {
                self.names.unknown.add(module, Space::Types, qualifier);
                (self.unknown_qualifier(module, space, qualifier), qualifier)
            }
        };
        if !self.may_be_lost(module, &lost.text) {
            self.report(diagnostic);
        }
        Item::Refused
    }

    fn member_of(
        &mut self,
        module: ModuleId,
        owner: (&ast::Ident, Item),
        name: &ast::Ident,
    ) -> Item {
        let Item::Type(ty) = owner.1 else { return Item::Refused };
        self.note_item(owner.0.span, &owner.0.text, owner.1);
        if let Some(id) = self.names.member(ty, &name.text) {
            return Item::Global(id);
        }
        if !self.module(self.types[ty].module).unread.contains(&*name.text) {
            let diagnostic = self.unknown_member(module, (owner.0, ty), name);
            self.report(diagnostic);
        }
        Item::Refused
    }

    /// Every name that can be written at the top of a module, sorted.
    pub fn names_in_scope(&self, module: ModuleId) -> Vec<(String, Space, Item)> {
        let scope = &self.names.scopes[module.index()];
        let prelude = &self.names.scopes[ModuleId::PRELUDE.index()];
        let mut names = Vec::new();
        for space in SPACES {
            let at = space as usize;
            let plain =
                scope.own[at].keys().chain(scope.imported[at].keys()).chain(prelude.own[at].keys());
            for name in plain {
                names.extend(
                    self.meaning(module, space, name).map(|it| (name.to_string(), space, it)),
                );
            }
            for (alias, sources) in &scope.aliases {
                let exports =
                    sources.iter().flatten().flat_map(|&from| self.names.exports(from, space));
                names.extend(exports.map(|(name, it)| (format!("{alias}.{name}"), space, it.item)));
            }
        }
        let mut members = Vec::new();
        for (owner, _, item) in &names {
            if let &Item::Type(ty) = item {
                let member =
                    |(name, id)| (format!("{owner}.{name}"), Space::Values, Item::Global(id));
                members.extend(self.names.members(ty).map(member));
            }
        }
        names.extend(members);
        names.sort_by(|a, b| (&a.0, a.1 as usize).cmp(&(&b.0, b.1 as usize)));
        names.dedup();
        names
    }
}

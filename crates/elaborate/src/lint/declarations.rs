//! Imports and private definitions that nothing uses.

use plantain_syntax::{Span, ast};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{is_within, removal, unused};
use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::Item;

type Mentions<'m> = &'m [(Span, Item)];

impl Context<'_> {
    pub(super) fn lint_imports(&mut self, id: ModuleId, mentions: Mentions, text: &str) {
        let module = self.module(id);
        let mut imports: Vec<Span> = module.ast.imports.iter().map(|import| import.span).collect();
        imports.sort();
        let is_in_import = |span: Span| {
            let before = imports.partition_point(|import| import.start <= span.start);
            imports[..before].last().is_some_and(|&import| is_within(span, import))
        };
        let uses = mentions.iter().filter(|(span, _)| !is_in_import(*span));
        let used: FxHashSet<Item> =
            uses.flat_map(|&(_, item)| [item, self.importer_of(item)]).collect();
        let homes: FxHashSet<ModuleId> = used.iter().filter_map(|&item| self.home(item)).collect();
        for (import, &from) in module.ast.imports.iter().zip(&module.imports) {
            // A module that offers nothing is imported to have it checked.
            let offers = |&from: &ModuleId| self.module(from).ast.decls.iter().any(|it| it.is_pub);
            let Some(from) = from.filter(offers) else { continue };
            let names = match &import.kind {
                ast::ImportKind::Only(names) => &names[..],
                _ => &[],
            };
            let (kept, idle): (Vec<_>, Vec<_>) = names.iter().partition(|name| {
                self.names.exported_as(from, &name.text).any(|item| used.contains(&item))
            });
            if !homes.contains(&from) || kept.is_empty() && !idle.is_empty() {
                let message = format!(
                    "nothing that this import of `{}` brings is used",
                    self.module(from).name
                );
                let removal = [(removal::lines(text, import.span), String::new())];
                let warning = unused(import.span, message).with_help("remove the import");
                self.report(warning.with_fix("Remove the import", removal));
                continue;
            }
            for name in idle {
                let others = names.iter().filter(|other| other.span != name.span);
                let others: Vec<&str> = others.map(|other| &*other.text).collect();
                let list = Span { start: names[0].span.start, ..import.span };
                let warning =
                    unused(name.span, format!("`{}` is imported, and never used", name.text))
                        .with_help("remove it from the list")
                        .with_fix(
                            format!("Remove `{}`", name.text),
                            [(list, others.join(", ") + ")")],
                        );
                self.report(warning);
            }
        }
    }

    /// The item whose name in an import list brings this one.
    fn importer_of(&self, item: Item) -> Item {
        let name = match item {
            Item::Type(id) => &*self.types[id].name,
            Item::Global(id) => &*self.global(id).name,
            Item::Constructor(id, tag) => &*self.types.constructors(id)[tag as usize].name,
            _ => return item,
        };
        let owner = self.home(item).and_then(|home| self.names.comes_with(home, name, item));
        owner.map_or(item, Item::Type)
    }

    fn home(&self, item: Item) -> Option<ModuleId> {
        match item {
            Item::Type(id) | Item::Constructor(id, _) => Some(self.types[id].module),
            // A name under a type needs no import of its own.
            Item::Global(id) => {
                Some(self.global(id)).filter(|it| !it.name.contains('.')).map(|it| it.module)
            }
            _ => None,
        }
    }

    /// A private definition is used if something that is not one leads to it.
    pub(super) fn lint_definitions(&mut self, id: ModuleId, mentions: Mentions, text: &str) {
        let decls = &self.module(id).ast.decls;
        // A file that offers nothing yet is a draft.
        if !decls.iter().any(is_offered) {
            return;
        }
        let decl_at =
            |span: Span| decls.partition_point(|it| it.span.start <= span.start).checked_sub(1);
        let mut needs: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for &(span, item) in mentions {
            if let Item::Global(global) = item
                && self.global(global).module == id
                && let (Some(user), Some(used)) = (decl_at(span), decl_at(self.global(global).span))
            {
                needs.entry(user).or_default().push(used);
            }
        }
        let mut idle: Vec<Option<&ast::Ident>> = decls.iter().map(private_name).collect();
        let mut pending: Vec<usize> = (0..decls.len()).filter(|&at| idle[at].is_none()).collect();
        while let Some(user) = pending.pop() {
            let needed = needs.remove(&user).into_iter().flatten();
            pending.extend(needed.filter(|&used| idle[used].take().is_some()));
        }
        for (decl, ast::Ident { text: name, span }) in
            decls.iter().zip(idle).filter_map(|it| Some((it.0, it.1?)))
        {
            let removal = [(removal::declaration(text, decl), String::new())];
            let warning = unused(*span, format!("the private definition `{name}` is never used"))
                .with_help(format!("remove it, make it `pub`, or call it `_{name}`"));
            self.report(warning.with_fix(format!("Remove `{name}`"), removal));
        }
    }
}

fn is_offered(decl: &ast::Decl) -> bool {
    match &decl.kind {
        ast::DeclKind::Def(def) => decl.is_pub || &*def.name.text == "main",
        ast::DeclKind::Test(_) => true,
        _ => decl.is_pub,
    }
}

/// The name of a definition that is there only to be used in its module.
fn private_name(decl: &ast::Decl) -> Option<&ast::Ident> {
    let ast::DeclKind::Def(def) = &decl.kind else { return None };
    let is_exempt = is_offered(decl) || def.owner.is_some() || def.name.text.starts_with('_');
    (!is_exempt).then_some(&def.name)
}

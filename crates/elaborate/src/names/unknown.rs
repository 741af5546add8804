//! Gathers the unknown names that have one cause, so that it gets one message: an import that is
//! missing, or a habit from another language.

use std::collections::BTreeMap;

use plantain_syntax::{FileId, Span, ast, parse};
use rustc_hash::FxHashSet;

use super::Space;
use super::foreign::{Habit, habit};
use crate::api::{File, Loader, Origin};
use crate::context::Context;
use crate::modules::ModuleId;

/// So many of the user's files are read in search of a name, and so many names looked for.
const MOST_READ: usize = 200;
const MOST_SOUGHT: usize = 200;
/// A message lists so many of the other names that an import brings.
const MOST_LISTED: usize = 4;

/// By module and by place.
#[derive(Default)]
pub(crate) struct Unknowns(BTreeMap<ModuleId, BTreeMap<Span, Unknown>>);

#[derive(Clone)]
struct Unknown {
    space: Space,
    name: ast::Ident,
}

impl Unknowns {
    pub(super) fn add(&mut self, module: ModuleId, space: Space, name: &ast::Ident) {
        self.0.entry(module).or_default().insert(name.span, Unknown { space, name: name.clone() });
    }
}

impl Unknown {
    fn habit(&self) -> Option<Habit> {
        habit(self.space, &self.name.text)
    }
}

impl Context<'_> {
    pub fn gather_unknown_names(&mut self, loader: &mut dyn Loader, files: &[File]) {
        for (module, unknown) in std::mem::take(&mut self.names.unknown).0 {
            let errors = self.diagnostics.iter().filter(|it| it.is_error());
            let reported: FxHashSet<Span> = errors.map(|it| it.primary.span).collect();
            let mut unknown: Vec<Unknown> = unknown.into_values().collect();
            unknown.retain(|it| reported.contains(&it.name.span));
            let mut hidden: BTreeMap<_, Vec<Unknown>> = BTreeMap::new();
            for it in unknown.extract_if(.., |it| self.is_hidden(module, it.space, &it.name)) {
                hidden.entry(it.name.text.clone()).or_default().push(it);
            }
            hidden.values().for_each(|uses| self.merge(uses, None));
            unknown.retain(|it| self.how_to_reach(module, it.space, &it.name.text).is_none());
            if !unknown.is_empty() {
                let homes = self.homes(module, &unknown, loader, files);
                self.gather_imports(&mut unknown, &homes);
                self.gather_habits(module, &unknown);
            }
        }
    }

    /// The modules that `module` could import and that mention one of the names, the library's last.
    fn homes(
        &self,
        module: ModuleId,
        unknown: &[Unknown],
        loader: &mut dyn Loader,
        files: &[File],
    ) -> Vec<(String, ast::Module)> {
        let mut texts = Vec::new();
        if let Origin::Path(importer) = &files[module.index()].origin {
            let dependents = self.dependents(module);
            for name in loader.importable(importer).into_iter().take(MOST_READ) {
                if let Ok(input) = loader.load_from(importer, &name, FileId(0)) {
                    let origin = Origin::Path(input.path);
                    if dependents.iter().all(|it| files[it.index()].origin != origin) {
                        texts.push((name, input.source.text));
                    }
                }
            }
        }
        texts.extend(plantain_stdlib::MODULES.iter().map(|it| (it.0.to_owned(), it.1.to_owned())));
        let sought = &unknown[..unknown.len().min(MOST_SOUGHT)];
        texts.retain(|(_, text)| sought.iter().any(|it| text.contains(stem(&it.name))));
        texts.into_iter().map(|(name, text)| (name, parse(FileId(0), &text).ast)).collect()
    }

    /// A module and all that lead to it: to import one of them would close a cycle.
    fn dependents(&self, module: ModuleId) -> Vec<ModuleId> {
        let (mut found, mut next) = (vec![module], 0);
        while let Some(&imported) = found.get(next) {
            for id in (0..self.modules.len() as u32).map(ModuleId) {
                if self.module(id).imports.contains(&Some(imported)) && !found.contains(&id) {
                    found.push(id);
                }
            }
            next += 1;
        }
        found
    }

    /// Takes the module that explains most of the names, until none explains any.
    fn gather_imports(&mut self, unknown: &mut Vec<Unknown>, homes: &[(String, ast::Module)]) {
        loop {
            let explained = |home: &ast::Module| {
                let sought = unknown.iter().take(MOST_SOUGHT);
                sought.filter(|it| it.habit().is_none() && exports(home, it)).count()
            };
            let counts = homes.iter().rev().map(|home| (explained(&home.1), home));
            let Some((1.., (name, home))) = counts.max_by_key(|it| it.0) else { return };
            let brought: Vec<Unknown> = unknown.extract_if(.., |it| exports(home, it)).collect();
            self.merge(&brought, Some(format!("add `import {name}`")));
        }
    }

    fn gather_habits(&mut self, module: ModuleId, unknown: &[Unknown]) {
        let mut alike: BTreeMap<&str, Vec<Unknown>> = BTreeMap::new();
        let mut misread = FxHashSet::default();
        for it in unknown {
            let span = it.name.span;
            match it.habit() {
                Some(Habit::Renamed(advice) | Habit::Advice(advice)) => {
                    alike.entry(advice).or_default().push(it.clone());
                }
                Some(Habit::Syntax(_)) => {
                    let mut decls = self.module(module).ast.decls.iter().map(|decl| decl.span);
                    let around = decls.find(|&decl| is_within(span, decl));
                    if let Some(decl) = around.filter(|&decl| misread.insert(decl)) {
                        // The first message at the word is the one that it is unknown.
                        let mut word = Some(span);
                        self.diagnostics.retain(|other| {
                            word.take_if(|word| *word == other.primary.span).is_some()
                                || !is_within(other.primary.span, decl)
                        });
                    }
                }
                None => {}
            }
        }
        alike.values().for_each(|names| self.merge(names, None));
    }

    /// Keeps the message for the first of the names, and has it speak for the others.
    fn merge(&mut self, names: &[Unknown], help: Option<String>) {
        let Some((first, others)) = names.split_first() else { return };
        let places: FxHashSet<Span> = others.iter().map(|it| it.name.span).collect();
        self.diagnostics.retain(|it| !places.contains(&it.primary.span));
        let mut kept = self.diagnostics.iter_mut().filter(|it| it.is_error());
        let Some(kept) = kept.find(|it| it.primary.span == first.name.span) else { return };
        let mut seen = FxHashSet::from_iter([&*first.name.text]);
        let distinct = others.iter().map(|it| &*it.name.text).filter(|it| seen.insert(it));
        let listed: Vec<&str> = distinct.take(MOST_LISTED).collect();
        let more = crate::count(others.len(), "more place");
        match listed[..] {
            [] if others.is_empty() => {}
            [] => kept.notes.push(format!("the same goes for {more} in this file")),
            _ => kept.notes.push(format!(
                "the same goes for {more} in this file, such as `{}`",
                listed.join("`, `")
            )),
        }
        if help.is_some() {
            kept.help = help;
        }
    }
}

fn is_within(inner: Span, outer: Span) -> bool {
    inner.file == outer.file && outer.to(inner) == outer
}

/// A layer and its constructors are declared without their prime.
fn stem(name: &ast::Ident) -> &str {
    if name.is_upper() { name.text.trim_end_matches('\'') } else { &name.text }
}

fn exports(module: &ast::Module, unknown: &Unknown) -> bool {
    let name = stem(&unknown.name);
    let is = |ident: &ast::Ident| stem(ident) == name;
    let declares = |decl: &ast::Decl| match (&decl.kind, unknown.space) {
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
    };
    module.decls.iter().any(|decl| decl.is_pub && declares(decl))
}

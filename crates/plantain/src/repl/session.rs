//! What a session has declared: the text of one module, which is elaborated afresh for each entry.

use std::ops::Range;
use std::path::{Path, PathBuf};

use plantain_driver::{Analysis, Error, Goal, Pipeline, Project};
use plantain_elaborate::{Global, Options};
use plantain_syntax::ast::{Decl, DeclKind};
use plantain_syntax::{Diagnostic, FileId};

use super::names;
use crate::check::Accepted;
use crate::options::Include;
use crate::{Failure, Reporter, packages};

pub(super) const MODULE: FileId = FileId(0);

pub struct Session<'a> {
    include: &'a Include,
    reporter: Reporter,
    /// The file that was last loaded, or that failed to load.
    file: Option<PathBuf>,
    pub(super) text: String,
}

impl Session<'_> {
    pub fn new(include: &Include, reporter: Reporter) -> Session<'_> {
        Session { include, reporter, file: None, text: String::new() }
    }

    pub fn load(&mut self, file: &Path) -> Result<(), Failure> {
        self.file = Some(file.to_owned());
        packages::fetch_for(file, &self.reporter)?;
        let analysis = Pipeline::default().analyse(&self.include.project(file), Goal::Check)?;
        let shown = analysis.diagnostics().iter().filter(|it| !it.is_about_unused);
        self.reporter.show(&analysis.sources, &shown.cloned().collect::<Vec<_>>());
        let accepted = Accepted::of(analysis)?;
        let text = accepted.analysis.sources.text(MODULE);
        // Entries go in front, and `#!` is only allowed on the first line.
        self.text = text.strip_prefix("#!").map_or(text.to_owned(), |rest| format!("--{rest}"));
        Ok(())
    }

    pub fn reload(&mut self) -> Result<(), Failure> {
        let Some(file) = self.file.clone() else {
            self.reporter.error("no file has been loaded; try :load FILE");
            return Ok(());
        };
        self.load(&file)
    }

    /// Adds declarations and imports. One with the name of an earlier declaration replaces it.
    pub fn declare(&mut self, entry: &str) -> Result<(), Failure> {
        let parsed = plantain_syntax::parse(MODULE, entry);
        let names: Vec<String> = parsed.ast.decls.iter().map(name).collect();
        let mut text = self.text.clone();
        for decl in plantain_syntax::parse(MODULE, &self.text).ast.decls.iter().rev() {
            if names.contains(&name(decl)) {
                text.replace_range(extent(decl), "");
            }
        }
        // In front, the entry's lines have the numbers that the user expects.
        let text = if parsed.diagnostics.iter().any(Diagnostic::is_error) {
            entry.to_owned()
        } else {
            format!("{entry}\n{text}")
        };
        self.replace_text(text, entry.len())
    }

    /// Changes nothing if the text has errors. Its first `new` bytes are those that get warnings.
    pub(super) fn replace_text(&mut self, text: String, new: usize) -> Result<(), Failure> {
        Accepted::of(self.analyse(&text, Goal::Check, new)?)?;
        self.text = text;
        Ok(())
    }

    /// The program for an expression.
    pub fn program(&self, goal: Goal) -> Result<Accepted, Failure> {
        Accepted::of(self.analyse(&self.text, goal, 0)?)
    }

    /// A type or a kind.
    pub fn answer(&self, question: Goal) -> Result<String, Failure> {
        let analysis = self.analyse(&self.text, question, 0)?;
        let is_refused = analysis.diagnostics().iter().any(Diagnostic::is_error);
        analysis.output.answer.filter(|_| !is_refused).ok_or(Failure::Refused)
    }

    /// The names in scope.
    pub fn names(&self) -> Vec<String> {
        let globals = self.index(&self.text).into_iter().flat_map(|it| it.output.index.globals);
        globals.map(|global| global.name).collect()
    }

    /// What `describe` says of a name.
    pub fn look_up(
        &self,
        name: &str,
        describe: fn(&Analysis, &str) -> String,
    ) -> Result<String, Failure> {
        let description = describe(&self.index(&self.text)?, name);
        if description.is_empty() {
            // The checker has the best words for a name that is misspelt, and knows the primitives.
            return Ok(format!("{name} : {}\n", self.type_of(name)?));
        }
        Ok(description)
    }

    pub fn type_of(&self, text: &str) -> Result<String, Failure> {
        match super::PRIMITIVES.iter().find(|primitive| primitive.0 == text) {
            Some((_, ty)) => Ok((*ty).to_owned()),
            None => self.answer(Goal::TypeOf(text)),
        }
    }

    /// The names that the session declares, those of a module, or those under a type.
    pub fn browse(&self, what: &str) -> Result<String, Failure> {
        let is_from =
            |file| move |global: &Global| global.definition.is_some_and(|it| it.file == file);
        if what.is_empty() {
            let is_wanted =
                |global: &Global| is_from(MODULE)(global) && !global.name.starts_with('_');
            return Ok(names::list(&self.index(&self.text)?, is_wanted));
        }
        let under =
            names::list(&self.index(&self.text)?, |it| it.name.starts_with(&format!("{what}.")));
        if !under.is_empty() {
            return Ok(under);
        }
        // The prelude is the second file, and the first import comes after it.
        let (text, file) =
            if what == "prelude" { (String::new(), 1) } else { (format!("import {what}"), 2) };
        Accepted::of(self.analyse(&text, Goal::Check, 0)?)?;
        Ok(names::list(&self.index(&text)?, is_from(FileId(file))))
    }

    /// Shows no message.
    pub(super) fn index(&self, text: &str) -> Result<Analysis, Error> {
        self.project(text).analyse_with(Options { goal: Goal::Check, index: true })
    }

    /// Shows every error, and the warnings about the goal and the first `new` bytes of the text.
    fn analyse(&self, text: &str, goal: Goal, new: usize) -> Result<Analysis, Failure> {
        let analysis = Pipeline::default().analyse(&self.project(text), goal)?;
        let mut shown = analysis.diagnostics().to_vec();
        shown.retain(|diagnostic| {
            let span = diagnostic.primary.span;
            diagnostic.is_error()
                || span.file == MODULE && span.range().start < new
                || analysis.output.files[span.file.0 as usize].origin
                    == plantain_elaborate::Origin::Goal
        });
        // What is declared now is for later entries to use.
        shown.retain(|diagnostic| !diagnostic.is_about_unused);
        self.reporter.show(&analysis.sources, &shown);
        Ok(analysis)
    }

    /// The session stands beside the loaded file, and so finds the same imports.
    fn project(&self, text: &str) -> Project {
        let path = self.file.as_deref().unwrap_or(Path::new("")).with_file_name("<session>");
        Project { include: self.include.folders.clone(), ..Project::in_memory(path, text) }
    }
}

fn name(decl: &Decl) -> String {
    match &decl.kind {
        DeclKind::Def(def) => match &def.owner {
            Some(owner) => format!("{}.{}", owner.text, def.name.text),
            None => def.name.text.to_string(),
        },
        DeclKind::Alias(alias) => alias.name.text.to_string(),
        DeclKind::Data(data) | DeclKind::Sig(data) => data.name.text.to_string(),
        DeclKind::Effect(effect) => effect.name.text.to_string(),
        DeclKind::Test(test) => format!("test {}", test.name),
    }
}

fn extent(decl: &Decl) -> Range<usize> {
    decl.attributes.iter().fold(decl.span, |span, attribute| span.to(attribute.span)).range()
}

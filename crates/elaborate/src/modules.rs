//! Loads and parses the prelude, the roots, and all that they import.

use std::sync::Arc;

use plantain_core::deep;
use plantain_syntax::{Diagnostic, FileId, Span, ast, parse};
use rustc_hash::FxHashSet;

use crate::api::{File, Input, LoadError, Loader, Origin};
use crate::names::nearest;

/// A module has the number of its file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default, Debug)]
pub(crate) struct ModuleId(pub u32);

impl ModuleId {
    pub const ROOT: ModuleId = ModuleId(0);
    pub const PRELUDE: ModuleId = ModuleId(1);
    /// No module: every opaque type is hidden from it.
    pub const OUTSIDER: ModuleId = ModuleId(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
pub(crate) struct Module {
    /// As an `import` writes it.
    pub name: String,
    pub is_library: bool,
    /// The dependency that it belongs to.
    pub package: Option<String>,
    /// Whether the compiler was given it, and did not just find it through an import.
    pub is_root: bool,
    pub text: Arc<str>,
    pub ast: ast::Module,
    /// For each of its imports, the module, unless that was refused.
    pub imports: Vec<Option<ModuleId>>,
    pub syntax_errors: Vec<Span>,
    /// The words in text that could not be parsed: any of them might have been declared there.
    pub unread: FxHashSet<String>,
}

impl Module {
    pub fn is_own(&self) -> bool {
        !self.is_library && self.package.is_none()
    }
}

pub(crate) struct Modules {
    pub all: Vec<Module>,
    /// Each module comes after those that it imports.
    pub order: Vec<ModuleId>,
}

pub(crate) fn load(
    root: Input,
    others: Vec<Input>,
    loader: &mut dyn Loader,
    files: &mut Vec<File>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Modules {
    let modules = Modules { all: Vec::new(), order: Vec::new() };
    let mut loading = Loading { loader, files, diagnostics, modules, chain: Vec::new() };
    loading.add_root(root);
    loading.add_library("prelude", plantain_stdlib::PRELUDE);
    loading.follow_imports(ModuleId::PRELUDE);
    loading.follow_imports(ModuleId::ROOT);
    for other in others {
        let next = loading.next();
        if loading.add_root(other) == next {
            loading.follow_imports(next);
        }
    }
    loading.modules
}

struct Loading<'a> {
    loader: &'a mut dyn Loader,
    files: &'a mut Vec<File>,
    diagnostics: &'a mut Vec<Diagnostic>,
    modules: Modules,
    /// The modules whose imports are being followed, outermost first.
    chain: Vec<ModuleId>,
}

impl Loading<'_> {
    fn follow_imports(&mut self, id: ModuleId) {
        self.chain.push(id);
        for import in self.modules.all[id.index()].ast.imports.clone() {
            let found =
                deep(|| self.import(id, &import)).map_err(|it| self.diagnostics.push(*it)).ok();
            self.modules.all[id.index()].imports.push(found);
        }
        self.chain.pop();
        self.modules.order.push(id);
    }

    fn import(
        &mut self,
        importer: ModuleId,
        import: &ast::Import,
    ) -> Result<ModuleId, Box<Diagnostic>> {
        let segments: Vec<&str> = import.module.iter().map(|segment| &*segment.text).collect();
        let name = segments.join(".");
        let span = import.module.iter().map(|it| it.span).reduce(Span::to).unwrap_or(import.span);
        let next = self.next();
        let id = self.find(importer, &name, span)?;
        if let Some(start) = self.chain.iter().position(|&importer| importer == id) {
            let cycle = self.chain[start..].iter().chain([&id]);
            let names: Vec<&str> = cycle.map(|it| &*self.modules.all[it.index()].name).collect();
            return Err(Diagnostic::error(span, "this import closes a cycle")
                .with_note(format!("`{}`", names.join("` imports `")))
                .with_help("move what these modules share into one that imports none of them")
                .into());
        }
        if id == next {
            self.follow_imports(id);
        }
        Ok(id)
    }

    /// A user's file if there is one, but the library's own imports always mean the library.
    fn find(
        &mut self,
        importer: ModuleId,
        name: &str,
        span: Span,
    ) -> Result<ModuleId, Box<Diagnostic>> {
        let (library, next) = (plantain_stdlib::module(name), FileId(self.next().0));
        let own = match &self.files[importer.index()].origin {
            Origin::Path(path) => self.loader.load_from(path, name, next),
            _ => Err(LoadError::NotFound { tried: Vec::new() }),
        };
        match (own, library) {
            (own, Some(text)) if plantain_stdlib::RESERVED_MODULES.contains(&name) => {
                self.diagnostics.extend(own.ok().map(|input| ignored(name, span, &input)));
                Ok(self.add_library(name, text))
            }
            (Err(LoadError::NotFound { .. }), Some(text)) => Ok(self.add_library(name, text)),
            (Err(error), _) => {
                let importable = match &self.files[importer.index()].origin {
                    Origin::Path(path) => self.loader.importable(path),
                    _ => Vec::new(),
                };
                Err(not_loaded(name, span, error, &importable).into())
            }
            (Ok(input), _) => {
                let id = self.add_input(input);
                let importers = self.modules.all[importer.index()].package.clone();
                let module = &mut self.modules.all[id.index()];
                module.name = match importers.filter(|it| Some(it) == module.package.as_ref()) {
                    Some(package) => format!("{package}.{name}"),
                    None => name.to_owned(),
                };
                Ok(id)
            }
        }
    }

    fn next(&self) -> ModuleId {
        ModuleId(self.files.len() as u32)
    }

    fn add_root(&mut self, input: Input) -> ModuleId {
        let id = self.add_input(input);
        self.modules.all[id.index()].is_root = true;
        id
    }

    fn add_library(&mut self, name: &str, text: &str) -> ModuleId {
        self.add(name.to_owned(), Origin::Library(name.to_owned()), text, None)
    }

    /// The module is named after its file, until something imports it.
    fn add_input(&mut self, input: Input) -> ModuleId {
        let name = input.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.add(name, Origin::Path(input.path), &input.source.text, input.source.error)
    }

    /// Does nothing for a module that is there already.
    fn add(
        &mut self,
        name: String,
        origin: Origin,
        text: &str,
        error: Option<Diagnostic>,
    ) -> ModuleId {
        if let Some(known) = self.files.iter().position(|file| file.origin == origin) {
            return ModuleId(known as u32);
        }
        let id = self.next();
        let (ast, diagnostics) = match error {
            Some(mut error) => {
                error.primary.span.file = FileId(id.0);
                (ast::Module::default(), vec![error])
            }
            None => {
                let parsed = parse(FileId(id.0), text);
                (parsed.ast, parsed.diagnostics)
            }
        };
        let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
        let syntax_errors: Vec<Span> = errors.map(|error| error.primary.span).collect();
        let unread =
            if syntax_errors.is_empty() { FxHashSet::default() } else { unread(text, &ast) };
        let is_library = matches!(origin, Origin::Library(_));
        let package = match &origin {
            Origin::Path(path) => self.loader.package_of(path),
            _ => None,
        };
        let text: Arc<str> = text.into();
        self.files.push(File { origin, text: text.clone(), package: package.clone() });
        self.modules.all.push(Module {
            text,
            name,
            is_library,
            package,
            ast,
            syntax_errors,
            unread,
            ..Module::default()
        });
        self.diagnostics.extend(diagnostics);
        id
    }
}

/// The words outside the declarations that were parsed whole.
fn unread(text: &str, ast: &ast::Module) -> FxHashSet<String> {
    let (mut gaps, mut start) = (Vec::new(), 0);
    for decl in ast.decls.iter().filter(|decl| !decl.is_broken) {
        gaps.extend(text.get(start..decl.span.start as usize));
        start = decl.span.end as usize;
    }
    gaps.extend(text.get(start..));
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_' && c != '\'';
    gaps.into_iter().flat_map(|gap| gap.split(is_separator)).map(str::to_owned).collect()
}

fn ignored(name: &str, span: Span, own: &Input) -> Diagnostic {
    let message = format!("{} is ignored: `{name}` is the library's module", own.path.display());
    Diagnostic::warning(span, message)
        .with_help("to import that file, move it out of the folder `std`")
}

fn not_loaded(name: &str, span: Span, error: LoadError, importable: &[String]) -> Diagnostic {
    let tried = match &error {
        LoadError::NotFound { tried } => tried,
        LoadError::Unreadable { .. } => {
            return Diagnostic::error(span, format!("cannot read the module `{name}`: {error}"));
        }
        LoadError::Unlisted { package } => {
            return Diagnostic::error(span, error.to_string()).with_help(format!(
                "another package uses it; add it with `plantain add {package}`"
            ));
        }
    };
    let mut diagnostic = Diagnostic::error(span, format!("cannot find the module `{name}`"));
    let library = || plantain_stdlib::MODULES.iter().map(|module| module.0);
    let all = || library().chain(importable.iter().map(String::as_str));
    let tail = format!(".{name}");
    if let Some(near) = nearest(name, all()).or_else(|| all().find(|it| it.ends_with(&tail))) {
        return diagnostic.with_guesses(&[near]);
    }
    if name.starts_with("std.") {
        let modules: Vec<&str> = library().collect();
        return diagnostic.with_help(format!("the library has `{}`", modules.join("`, `")));
    }
    diagnostic.notes.extend(tried.iter().map(|path| format!("there is no {}", path.display())));
    diagnostic.with_help("put the file there, or add its folder with `-I`")
}

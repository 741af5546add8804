//! Loads and parses the prelude, the root module, and all that they import.

use plantain_core::deep;
use plantain_syntax::{Diagnostic, FileId, Span, ast, parse};
use rustc_hash::{FxHashMap, FxHashSet};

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
    pub ast: ast::Module,
    /// For each of its imports, the module, unless that was refused.
    pub imports: Vec<Option<ModuleId>>,
    pub syntax_errors: Vec<Span>,
    /// The words in text that could not be parsed: any of them might have been declared there.
    pub unread: FxHashSet<String>,
}

pub(crate) struct Modules {
    pub all: Vec<Module>,
    /// Each module comes after those that it imports.
    pub order: Vec<ModuleId>,
}

pub(crate) fn load(
    root: Input,
    loader: &mut dyn Loader,
    files: &mut Vec<File>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Modules {
    let modules = Modules { all: Vec::new(), order: Vec::new() };
    let mut loading = Loading {
        loader,
        files,
        diagnostics,
        modules,
        by_name: FxHashMap::default(),
        chain: Vec::new(),
    };
    let name = root.path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    loading.add_input(name, root);
    loading.add_library("prelude", plantain_stdlib::PRELUDE);
    loading.follow_imports(ModuleId::PRELUDE);
    loading.follow_imports(ModuleId::ROOT);
    loading.modules
}

struct Loading<'a> {
    loader: &'a mut dyn Loader,
    files: &'a mut Vec<File>,
    diagnostics: &'a mut Vec<Diagnostic>,
    modules: Modules,
    by_name: FxHashMap<String, ModuleId>,
    /// The modules whose imports are being followed, outermost first.
    chain: Vec<ModuleId>,
}

impl Loading<'_> {
    fn follow_imports(&mut self, id: ModuleId) {
        self.chain.push(id);
        for import in self.modules.all[id.index()].ast.imports.clone() {
            let found = deep(|| self.import(&import)).map_err(|it| self.diagnostics.push(*it)).ok();
            self.modules.all[id.index()].imports.push(found);
        }
        self.chain.pop();
        self.modules.order.push(id);
    }

    fn import(&mut self, import: &ast::Import) -> Result<ModuleId, Box<Diagnostic>> {
        let segments: Vec<&str> = import.module.iter().map(|segment| &*segment.text).collect();
        let name = segments.join(".");
        let span = import.module.iter().map(|it| it.span).reduce(Span::to).unwrap_or(import.span);
        let next = ModuleId(self.files.len() as u32);
        let id = match (self.by_name.get(&name), plantain_stdlib::module(&name)) {
            (Some(&known), None) => known,
            (_, library) => self.find(&name, library).map_err(|it| not_loaded(&name, span, it))?,
        };
        self.by_name.insert(name, id);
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
    fn find(&mut self, name: &str, library: Option<&str>) -> Result<ModuleId, LoadError> {
        let importer = self.chain.last().map(|id| &self.modules.all[id.index()]);
        let is_reserved = plantain_stdlib::RESERVED_MODULES.contains(&name)
            || importer.is_some_and(|it| it.is_library);
        if let Some(text) = library.filter(|_| is_reserved) {
            return Ok(self.add_library(name, text));
        }
        match (self.loader.load(name, FileId(self.files.len() as u32)), library) {
            (Err(LoadError::NotFound { .. }), Some(text)) => Ok(self.add_library(name, text)),
            (loaded, _) => Ok(self.add_input(name.to_owned(), loaded?)),
        }
    }

    fn add_library(&mut self, name: &str, text: &str) -> ModuleId {
        let origin = Origin::Library(name.to_owned());
        match self.files.iter().position(|file| file.origin == origin) {
            Some(known) => ModuleId(known as u32),
            None => self.add(name.to_owned(), origin, text, None),
        }
    }

    fn add_input(&mut self, name: String, input: Input) -> ModuleId {
        let origin = Origin::Path(input.path);
        match self.files.iter().position(|file| file.origin == origin) {
            Some(known) => ModuleId(known as u32),
            None => self.add(name, origin, &input.source.text, input.source.error),
        }
    }

    fn add(
        &mut self,
        name: String,
        origin: Origin,
        text: &str,
        error: Option<Diagnostic>,
    ) -> ModuleId {
        let id = ModuleId(self.files.len() as u32);
        let (ast, diagnostics) = match error {
            Some(error) => (ast::Module::default(), vec![error]),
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
        let module = Module { name, is_library, ast, imports: Vec::new(), syntax_errors, unread };
        self.modules.all.push(module);
        self.files.push(File { origin, text: text.into() });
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

fn not_loaded(name: &str, span: Span, error: LoadError) -> Diagnostic {
    let LoadError::NotFound { tried } = error else {
        return Diagnostic::error(span, format!("cannot read the module `{name}`: {error}"));
    };
    let mut diagnostic = Diagnostic::error(span, format!("cannot find the module `{name}`"));
    let library = || plantain_stdlib::MODULES.iter().map(|module| module.0);
    let in_library = format!("std.{name}");
    if let Some(near) = nearest(name, library()).or_else(|| library().find(|&it| it == in_library))
    {
        return diagnostic.with_help(format!("did you mean `{near}`?"));
    }
    if name.starts_with("std.") {
        let modules: Vec<&str> = library().collect();
        return diagnostic.with_help(format!("the library has `{}`", modules.join("`, `")));
    }
    diagnostic.notes.extend(tried.iter().map(|path| format!("there is no {}", path.display())));
    diagnostic.with_help("put the file there, or add its folder with `-I`")
}

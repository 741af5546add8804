//! What goes into elaboration, and what comes out.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use plantain_core::{DefId, Program, Ty};
use plantain_syntax::{Diagnostic, FileId, Source, Span};
use thiserror::Error;

/// Finds the user's modules. The library's are built in.
pub trait Loader {
    /// Reads the module that `import lang.arith` names, given `"lang.arith"`, as file number
    /// `file`.
    fn load(&mut self, module: &str, file: FileId) -> Result<Input, LoadError>;

    /// The same, for a loader to which it matters whose import that is.
    fn load_from(
        &mut self,
        _importer: &Path,
        module: &str,
        file: FileId,
    ) -> Result<Input, LoadError> {
        self.load(module, file)
    }

    /// The dependency that a file belongs to, unless it is the user's own.
    fn package_of(&self, _path: &Path) -> Option<String> {
        None
    }

    /// Modules that a file could import, for advice.
    fn importable(&self, _importer: &Path) -> Vec<String> {
        Vec::new()
    }
}

/// One of the user's files.
pub struct Input {
    /// Two inputs with equal paths are one module.
    pub path: PathBuf,
    pub source: Source,
}

#[derive(Debug, Error)]
pub enum LoadError {
    #[error("there is no such file")]
    NotFound { tried: Vec<PathBuf> },
    #[error("{}: {reason}", path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("`{package}` is not a dependency of this package")]
    Unlisted { package: String },
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options<'a> {
    pub goal: Goal<'a>,
    /// Whether to fill [`Output::index`].
    pub index: bool,
}

/// What the program is for. A text is read in the scope of the root module, as one more file.
#[derive(Clone, Copy, Debug, Default)]
pub enum Goal<'a> {
    /// No entry, and `main` may be absent.
    #[default]
    Check,
    /// Like `Check`, with every definition of the library's modules, not only those that are
    /// needed. An index then covers every module.
    Library,
    /// The entry runs `main`.
    Main,
    /// The entry runs the one of [`Output::tests`] whose position is the program's first argument.
    /// If the test fails, it sets the exit code to 1, and prints the sides of an `==` that it can
    /// show.
    Tests,
    /// The entry runs the expression if it is an `IO` action, and otherwise prints it.
    Expression(&'a str),
    /// [`Output::main`] is the expression, which may have any type. There is no entry.
    Value(&'a str),
    /// [`Output::answer`] is the type of the expression.
    TypeOf(&'a str),
    /// [`Output::answer`] is the kind of the type.
    KindOf(&'a str),
}

#[derive(Debug, Default)]
pub struct Output {
    /// All of the user's definitions and those of the library that they need, unless there are
    /// errors.
    pub program: Option<Program>,
    /// Errors and warnings, by file and position.
    pub diagnostics: Vec<Diagnostic>,
    /// By [`FileId`]. The root module is the first.
    pub files: Vec<File>,
    /// The root module's `main`, or the expression of [`Goal::Expression`] or [`Goal::Value`].
    pub main: Option<DefId>,
    /// The tests of the roots, each in the order of the text.
    pub tests: Vec<Test>,
    pub answer: Option<String>,
    pub index: Index,
}

#[derive(Clone, Debug)]
pub struct File {
    pub origin: Origin,
    pub text: Arc<str>,
    /// The dependency that it belongs to.
    pub package: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    Path(PathBuf),
    /// `prelude`, or a module such as `std.map`.
    Library(String),
    /// The text of a [`Goal`].
    Goal,
}

#[derive(Clone, Debug)]
pub struct Test {
    pub name: String,
    pub span: Span,
    /// A test that has any reads their values from standard input, for one case after another.
    pub params: Vec<Ty>,
}

/// What editors ask about the root module. It is filled for broken programs too.
#[derive(Debug, Default)]
pub struct Index {
    /// Each use and each binder of a name, in no particular order.
    pub occurrences: Vec<Occurrence>,
    pub locals: Vec<Local>,
    /// The names in scope at the top of the module, sorted.
    pub globals: Vec<Global>,
    pub field_choices: Vec<FieldChoice>,
}

/// The fields that could be named at some places: after a dot, or in one pair of braces.
#[derive(Clone, Debug)]
pub struct FieldChoice {
    /// The names that stand there now.
    pub labels: Vec<Span>,
    pub fields: Arc<[Global]>,
}

#[derive(Clone, Debug)]
pub struct Occurrence {
    pub span: Span,
    /// Where the name is declared, unless it is built in.
    pub definition: Option<Span>,
    /// `name : type`, or `Name : kind`.
    pub detail: String,
    pub what: What,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    pub scope: Span,
    pub definition: Span,
}

#[derive(Clone, Debug)]
pub struct Global {
    /// As it would be written: `List.map`, `E.get`.
    pub name: String,
    pub what: What,
    /// As in [`Occurrence`].
    pub detail: String,
    pub definition: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    Value,
    Constructor,
    Type,
    TypeVariable,
    Local,
    /// In `Con { name }`, one span is both this and the variable.
    Field,
}

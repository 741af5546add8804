//! Finding a program's files, and elaborating them.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use plantain_elaborate::{File, Goal, Input, Loader, Options, Origin, Output};
use plantain_syntax::{Diagnostic, FileId, Source};

use crate::files::nearby;
use crate::imports::Imports;
use crate::package::{self, Mistake};
use crate::sources::read_source;
use crate::{Error, Sources};

/// Where a program's sources are.
#[derive(Clone, Debug, Default)]
pub struct Project {
    /// The file that was given to the compiler. Imports are looked for in its folder first or, if it
    /// is in a [package](crate::package), in that package's `src`.
    pub root: PathBuf,
    pub include: Vec<PathBuf>,
    /// Texts to use in place of files, which need not exist.
    pub overlay: HashMap<PathBuf, String>,
}

/// What elaboration made of a project.
#[derive(Debug)]
pub struct Analysis {
    pub output: Output,
    pub sources: Sources,
}

impl Project {
    pub fn new(root: impl Into<PathBuf>) -> Project {
        Project { root: root.into(), ..Project::default() }
    }

    /// A project whose root is `text`, as if it were saved at `path`.
    pub fn in_memory(path: impl Into<PathBuf>, text: impl Into<String>) -> Project {
        let root = path.into();
        Project { overlay: [(root.clone(), text.into())].into(), ..Project::new(root) }
    }

    /// Fails only if the root cannot be read. Mistakes in the program are the analysis's diagnostics.
    pub fn analyse(&self, goal: Goal) -> Result<Analysis, Error> {
        self.analyse_with(Options { goal, index: false })
    }

    pub fn analyse_with(&self, options: Options) -> Result<Analysis, Error> {
        self.analyse_all(&[], options)
    }

    /// Analyses more roots in one program, whose tests are those of all the roots.
    pub fn analyse_all(&self, others: &[PathBuf], options: Options) -> Result<Analysis, Error> {
        let output = match Imports::new(self) {
            Ok(mut imports) => self.elaborate(others, &mut imports, options)?,
            Err(package::Error::Mistake(mistake)) => self.refusal(*mistake)?,
            Err(package::Error::File(error)) => return Err(error),
            Err(other) => return Err(unreadable(&self.root)(io::Error::other(other))),
        };
        let mut sources = Sources::default();
        for file in &output.files {
            let name = match &file.origin {
                Origin::Path(path) => path.display().to_string(),
                Origin::Library(module) => format!("<{module}>"),
                Origin::Goal => "<input>".to_owned(),
            };
            sources.push(name, file.text.clone());
        }
        Ok(Analysis { output, sources })
    }

    /// The files whose change, or whose coming to exist, may change what [`Self::analyse_all`] finds.
    #[doc(hidden)]
    pub fn inputs(&self, others: &[PathBuf]) -> Vec<PathBuf> {
        match Imports::new(self) {
            Ok(mut imports) => {
                drop(self.elaborate(others, &mut imports, Options::default()));
                imports.sought
            }
            Err(package::Error::Mistake(mistake)) => vec![mistake.path],
            Err(_) => Vec::new(),
        }
    }

    /// The modules of the user and of dependencies that the root could import.
    #[doc(hidden)]
    pub fn importable(&self) -> Vec<String> {
        Imports::new(self).map(|imports| imports.importable(&self.root)).unwrap_or_default()
    }

    /// The same, each with its file.
    #[doc(hidden)]
    pub fn importable_files(&self) -> Vec<(String, PathBuf)> {
        Imports::new(self).map(|imports| imports.importable_files(&self.root)).unwrap_or_default()
    }

    fn elaborate(
        &self,
        others: &[PathBuf],
        imports: &mut Imports,
        options: Options,
    ) -> Result<Output, Error> {
        let mut read = |path: &PathBuf| imports.root(path, FileId(0)).map_err(unreadable(path));
        let root = read(&self.root)?;
        let others = others.iter().map(read).collect::<Result<_, _>>()?;
        Ok(plantain_elaborate::elaborate_all(root, others, imports, options))
    }

    /// The root, unchecked, and a mistake in a manifest as the second file.
    fn refusal(&self, Mistake { path, text, mut diagnostic }: Mistake) -> Result<Output, Error> {
        let root = self.input(&self.root, FileId(0)).map_err(unreadable(&self.root))?;
        let path = if self.root.is_relative() { nearby(&path) } else { path };
        let files = [(root.path, root.source.text.into()), (path, text)].map(|(path, text)| File {
            origin: Origin::Path(path),
            text,
            package: None,
        });
        diagnostic.primary.span.file = FileId(1);
        Ok(Output { diagnostics: vec![diagnostic], files: files.into(), ..Output::default() })
    }

    pub(crate) fn input(&self, path: &Path, file: FileId) -> io::Result<Input> {
        let source = match self.overlaid(path) {
            Some(text) => Source::decode(file, text.as_bytes()),
            None => Source::decode(file, &read_source(path)?),
        };
        Ok(Input { path: path.to_owned(), source })
    }

    fn overlaid(&self, path: &Path) -> Option<&String> {
        let by_identity = || self.overlay.get(&path.canonicalize().ok()?);
        self.overlay.get(path).or_else(by_identity)
    }
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |source| Error::Read { path: path.to_owned(), source }
}

impl Analysis {
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.output.diagnostics
    }

    /// Refuses an output path that is one of the program's files, or is named like a source file.
    pub fn protect_sources(&self, output: &Path) -> Result<(), Error> {
        let is_loaded = self.output.files.iter().any(|file| match &file.origin {
            Origin::Path(path) => is_same_file(path, output),
            _ => false,
        });
        let is_source = |path: &Path| path.extension().is_some_and(|it| it == "ptn");
        if is_loaded || is_source(output) || output.canonicalize().is_ok_and(|it| is_source(&it)) {
            return Err(Error::OutputIsSource(output.to_owned()));
        }
        Ok(())
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    matches!((a.canonicalize(), b.canonicalize()), (Ok(a), Ok(b)) if a == b)
}

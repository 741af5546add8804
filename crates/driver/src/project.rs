//! Finding a program's files, and elaborating them.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use plantain_elaborate::{Goal, Input, LoadError, Loader, Options, Origin, Output};
use plantain_syntax::{Diagnostic, FileId, Source};

use crate::error::reason;
use crate::sources::read_source;
use crate::{Error, Sources};

/// Where a program's sources are.
#[derive(Clone, Debug, Default)]
pub struct Project {
    /// The file that was given to the compiler. Imports are looked for in its folder first.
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
        let root = self.input(&self.root, FileId(0));
        let root = root.map_err(|source| Error::Read { path: self.root.clone(), source })?;
        let output = plantain_elaborate::elaborate(root, &mut Imports(self), options);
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

    fn input(&self, path: &Path, file: FileId) -> io::Result<Input> {
        let source = match self.overlaid(path) {
            Some(text) => Source::decode(file, text.as_bytes()),
            None => Source::decode(file, &read_source(path)?),
        };
        Ok(Input { path: path.to_owned(), source })
    }

    fn overlaid(&self, path: &Path) -> Option<&String> {
        self.overlay.get(path).or_else(|| self.overlay.get(&path.canonicalize().ok()?))
    }
}

struct Imports<'a>(&'a Project);

impl Loader for Imports<'_> {
    fn load(&mut self, module: &str, file: FileId) -> Result<Input, LoadError> {
        let Project { root, include, .. } = self.0;
        let relative = module.split('.').collect::<PathBuf>().with_extension("ptn");
        let folders = root.parent().into_iter().chain(include.iter().map(PathBuf::as_path));
        let tried: Vec<PathBuf> = folders.map(|folder| folder.join(&relative)).collect();
        for path in &tried {
            // The root has one spelling, so that a cycle through it is seen.
            let path = if is_same_file(path, root) { root } else { path };
            match self.0.input(path, file) {
                Ok(input) => return Ok(input),
                Err(e) if matches!(e.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {}
                Err(e) => {
                    return Err(LoadError::Unreadable { path: path.clone(), reason: reason(&e) });
                }
            }
        }
        Err(LoadError::NotFound { tried })
    }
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

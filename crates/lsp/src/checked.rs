//! One revision of a document, as the compiler's front end sees it.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use plantain_driver::outline::{Entry, declared_at, outline};
use plantain_driver::{Analysis, Project, Sources};
use plantain_elaborate::{File, Goal, Index, Occurrence, Options, Origin, Output, What};
use plantain_syntax::{Diagnostic, FileId, Span};

use crate::library;
use crate::protocol::{Text, identity};

/// The document itself, among the files of its program.
pub const ROOT: FileId = FileId(0);

pub struct Checked {
    analysis: Analysis,
    /// For each file that is on disk, its path without links.
    identities: Vec<Option<PathBuf>>,
    outlines: Vec<OnceCell<Vec<Entry>>>,
}

impl Checked {
    pub fn new(project: &Project) -> Self {
        let analyse = || project.analyse_with(Options { goal: Goal::Check, index: true });
        let analysis = catch_unwind(AssertUnwindSafe(analyse)).ok().and_then(Result::ok);
        let analysis = analysis.unwrap_or_else(|| failed(project));
        let files = &analysis.output.files;
        let identities = files.iter().map(|file| match &file.origin {
            Origin::Path(path) => Some(identity(path)),
            _ => None,
        });
        Self {
            identities: identities.collect(),
            outlines: vec![OnceCell::new(); files.len()],
            analysis,
        }
    }

    pub fn diagnostics(&self) -> &[Diagnostic] {
        self.analysis.diagnostics()
    }

    pub fn index(&self) -> &Index {
        &self.analysis.output.index
    }

    pub fn is_correct(&self) -> bool {
        self.analysis.output.program.is_some()
    }

    pub fn must_fuse(&self) -> bool {
        self.analysis.output.program.iter().flat_map(|it| &it.defs).any(|def| def.must_fuse)
    }

    /// Whether a change to that file matters. After an error it may be an import that was not found.
    pub fn may_read(&self, path: &Path) -> bool {
        !self.is_correct() || self.identities.iter().flatten().any(|read| read == path)
    }

    /// The name under the cursor or, failing that, just before it.
    pub fn occurrence_at(&self, offset: u32) -> Option<&Occurrence> {
        let text = self.text(ROOT).text;
        // One name may declare several things, as an operation does its constructor.
        let is_as_written =
            |it: &Occurrence| it.detail.split(' ').next() == text.get(it.span.range());
        let occurrences = self.index().occurrences.iter();
        occurrences.filter(|it| it.span.file == ROOT && it.span.touches(offset)).min_by_key(|it| {
            let length = it.span.end - it.span.start;
            (it.span.end == offset, length, !is_as_written(it), it.what == What::Field)
        })
    }

    pub fn origin(&self, file: FileId) -> &Origin {
        &self.analysis.output.files[file.0 as usize].origin
    }

    /// Whether the user may change a file.
    pub fn is_own(&self, file: FileId) -> bool {
        let File { origin, package, .. } = &self.analysis.output.files[file.0 as usize];
        package.is_none() && matches!(origin, Origin::Path(path) if !library::is_copy(path))
    }

    /// Where a span starts, in terms that do not depend on the root.
    pub fn place(&self, span: Span) -> (Origin, u32) {
        let on_disk = self.identities[span.file.0 as usize].clone().map(Origin::Path);
        (on_disk.unwrap_or_else(|| self.origin(span.file).clone()), span.start)
    }

    /// The file that an `import` of these segments has loaded.
    pub fn module(&self, segments: &[&str]) -> Option<FileId> {
        let relative = segments.join("/") + ".ptn";
        let inner = segments.get(1..).filter(|it| !it.is_empty()).unwrap_or(segments).join("/");
        let is_it = |file: &File| match &file.origin {
            Origin::Path(path) if file.package.as_deref() == segments.first().copied() => {
                path.ends_with(format!("src/{inner}.ptn"))
            }
            Origin::Path(path) => {
                path.ends_with(&relative) && file.package == self.analysis.output.files[0].package
            }
            Origin::Library(module) => *module == segments.join("."),
            Origin::Goal => false,
        };
        let imported = self.analysis.output.files.iter().zip(0..).skip(1);
        imported.filter(|(file, _)| is_it(file)).map(|(_, id)| FileId(id)).next()
    }

    pub fn text(&self, file: FileId) -> Text<'_> {
        Text { text: self.analysis.sources.text(file), lines: self.analysis.sources.lines(file) }
    }

    /// The doc comment of what is declared at `name`.
    pub fn doc(&self, name: Span) -> Option<&str> {
        let read = || outline(name.file, self.text(name.file).text);
        declared_at(self.outlines[name.file.0 as usize].get_or_init(read), name)?.doc.as_deref()
    }
}

/// A bug in the compiler becomes a message, and the editor keeps its server.
fn failed(project: &Project) -> Analysis {
    let mut sources = Sources::default();
    let (_, source) =
        sources.add("", project.overlay.get(&project.root).map_or(&[], String::as_bytes));
    let message = "internal error: the compiler could not check this file";
    let output = Output {
        diagnostics: vec![Diagnostic::error(Span::new(ROOT, 0..0), message)],
        files: vec![File {
            origin: Origin::Path(project.root.clone()),
            text: source.text.into(),
            package: None,
        }],
        ..Output::default()
    };
    Analysis { output, sources }
}

//! The open documents, and what is known about each.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{
    DidChangeTextDocumentParams, Location, Range, TextDocumentIdentifier, TextDocumentItem, Uri,
};
use plantain_driver::files::source_files_near;
use plantain_driver::package::Package;
use plantain_driver::{Project, Sources};
use plantain_elaborate::Origin;
use plantain_syntax::{FileId, LineIndex, Span};

use crate::checked::Checked;
use crate::hints::Fusion;
use crate::library;
use crate::protocol::{Text, identity, path_of, uri_of};

/// A search gives up after this many folders, since a workspace may be a whole disk.
const MAX_FOLDERS: usize = 5_000;

pub struct Workspace {
    /// By the text of their URIs.
    pub documents: BTreeMap<String, Document>,
    include: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    /// Counts the changes to any file.
    pub revision: u64,
}

pub struct Document {
    pub uri: Uri,
    pub path: PathBuf,
    /// The path without links.
    pub identity: PathBuf,
    /// With `\n` for each line end, which moves no position.
    pub text: String,
    pub uses_crlf: bool,
    pub version: i32,
    /// Changes whenever the document or something it imports does.
    pub revision: u64,
    /// Of this revision, once it has been checked.
    pub checked: Option<Rc<Checked>>,
    pub fusion: Fusion,
}

impl Workspace {
    pub fn new(include: Vec<PathBuf>, folders: Vec<PathBuf>) -> Self {
        let include = include.iter().filter_map(|it| std::path::absolute(it).ok()).collect();
        Self { documents: BTreeMap::new(), include, folders, revision: 0 }
    }

    pub fn open(&mut self, TextDocumentItem { uri, version, text, .. }: TextDocumentItem) {
        // A document that has never been saved imports from the workspace's folder.
        let unsaved = || self.folders.first().cloned().unwrap_or_default().join(uri.as_str());
        let path = path_of(uri.as_str()).unwrap_or_else(unsaved);
        let mut document = Document {
            uri,
            identity: identity(&path),
            path,
            text: String::new(),
            uses_crlf: false,
            version,
            revision: 0,
            checked: None,
            fusion: Fusion::Unknown,
        };
        document.replace(None, &text);
        self.invalidate(Some(&document.identity));
        document.revision = self.revision;
        self.documents.insert(document.uri.as_str().to_owned(), document);
    }

    pub fn change(&mut self, params: DidChangeTextDocumentParams) {
        let Some(document) = self.documents.get_mut(params.text_document.uri.as_str()) else {
            return;
        };
        document.version = params.text_document.version;
        params
            .content_changes
            .iter()
            .for_each(|change| document.replace(change.range, &change.text));
        let path = document.identity.clone();
        self.invalidate(Some(&path));
    }

    pub fn close(&mut self, uri: &Uri) {
        if let Some(document) = self.documents.remove(uri.as_str()) {
            self.invalidate(Some(&document.identity));
        }
    }

    /// Forgets what may depend on the file with this identity, or on any file.
    pub fn invalidate(&mut self, path: Option<&Path>) {
        self.revision += 1;
        for document in self.documents.values_mut() {
            let is_unaffected =
                path.zip(document.checked.as_ref()).is_some_and(|(path, it)| !it.may_read(path));
            if !is_unaffected {
                document.revision = self.revision;
                document.checked = None;
                document.fusion = Fusion::Unknown;
            }
        }
    }

    /// Checks a document. Gives nothing if it is not open, or has been checked already.
    pub fn check(&mut self, uri: &str) -> Option<&Checked> {
        let document = self.documents.get(uri).filter(|document| document.checked.is_none())?;
        let checked = Checked::new(&self.project(&document.path));
        Some(self.documents.get_mut(uri)?.checked.insert(checked.into()))
    }

    /// An open document that has been checked.
    pub fn checked(&self, id: &TextDocumentIdentifier) -> Option<(&Document, &Checked)> {
        let document = self.documents.get(id.uri.as_str())?;
        Some((document, document.checked.as_ref()?))
    }

    /// The check of a file as a root, whether or not it is open.
    pub fn checked_file(&self, path: &Path) -> Rc<Checked> {
        let known = self.open_at(path).and_then(|document| document.checked.clone());
        known.unwrap_or_else(|| Checked::new(&self.project(path)).into())
    }

    fn open_at(&self, path: &Path) -> Option<&Document> {
        let real = identity(path);
        self.documents.values().find(|document| document.identity == real)
    }

    /// The editor's text of a file, or else that on the disk.
    pub fn text(&self, path: &Path) -> Option<String> {
        let on_disk = || Some(Sources::default().read(path).ok()?.1.text);
        self.open_at(path).map(|document| document.text.clone()).or_else(on_disk)
    }

    /// The user's files, each once: those that are open, in the workspace's folders, in the project
    /// of an open one, or beside a document that is in neither.
    pub fn sources(&self, around: Option<&Document>) -> Vec<PathBuf> {
        let open =
            self.documents.values().map(|it| it.path.clone()).filter(|it| !library::is_copy(it));
        let mut folders = self.folders.clone();
        folders.extend(open.clone().filter_map(|path| Package::folder_around(&path)));
        let is_astray = |it: &&Document| !folders.iter().any(|folder| it.path.starts_with(folder));
        folders
            .extend(around.filter(is_astray).and_then(|it| it.path.parent()).map(Path::to_owned));
        folders.dedup();
        let found = folders.iter().flat_map(|folder| source_files_near(folder, MAX_FOLDERS));
        let mut seen = HashSet::new();
        open.chain(found)
            .filter(|path| seen.insert(identity(path)) && !library::is_copy(path))
            .collect()
    }

    /// The program whose root is at `path`. Without a manifest, that may still be a module of a
    /// larger one, so its imports are also looked for in the folders above it, as far up as the
    /// workspace goes.
    pub fn project(&self, path: &Path) -> Project {
        let is_inside = |path: &Path| self.folders.iter().any(|folder| path.starts_with(folder));
        let above = path.ancestors().skip(2).take_while(|it| is_inside(it) || !is_inside(path));
        let is_loose = Package::folder_around(path).is_none();
        let above = above.filter(|_| is_loose);
        let texts = self.documents.values().flat_map(|document| {
            [&document.identity, &document.path].map(|path| (path.clone(), document.text.clone()))
        });
        Project {
            root: path.to_owned(),
            include: self.include.iter().cloned().chain(above.map(Path::to_owned)).collect(),
            overlay: texts.collect(),
        }
    }

    /// The editor's own spelling if the file is open, or else one through the editor's folder.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        if let Some(document) = self.open_at(path) {
            return Some(document.uri.clone());
        }
        let real = identity(path);
        let through =
            |folder: &PathBuf| Some(folder.join(real.strip_prefix(identity(folder)).ok()?));
        uri_of(&self.folders.iter().find_map(through).unwrap_or(real))
    }

    pub fn uri_of_file(&self, checked: &Checked, file: FileId) -> Option<Uri> {
        match checked.origin(file) {
            Origin::Path(path) => self.uri(path),
            Origin::Library(module) => {
                self.uri(&library::copy_on_disk(module, checked.text(file).text)?)
            }
            Origin::Goal => None,
        }
    }

    pub fn location(&self, checked: &Checked, span: Span) -> Option<Location> {
        let range = checked.text(span.file).range(span);
        Some(Location { uri: self.uri_of_file(checked, span.file)?, range })
    }
}

impl Document {
    /// Without a range, the whole text is replaced.
    fn replace(&mut self, range: Option<Range>, text: &str) {
        let new = text.replace("\r\n", "\n").replace('\r', "\n");
        let Some(range) = range else {
            self.uses_crlf = text.contains("\r\n");
            self.text = new;
            return;
        };
        let old = Text { text: &self.text, lines: &LineIndex::new(&self.text) };
        let (start, end) = (old.offset(range.start) as usize, old.offset(range.end) as usize);
        self.text.replace_range(start.min(end)..start.max(end), &new);
    }

    /// A text for this document, with its kind of line end.
    pub fn with_line_ends(&self, text: &str) -> String {
        if self.uses_crlf { text.replace('\n', "\r\n") } else { text.to_owned() }
    }
}

//! The open documents, and what is known about each.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use plantain_driver::Project;
use plantain_elaborate::Origin;
use plantain_syntax::{LineIndex, Span};
use serde_json::{Value, json};

use crate::checked::Checked;
use crate::hints::Fusion;
use crate::library;
use crate::protocol::{Change, Params, Text, TextDocument, Uri, path_of, uri_of};

pub struct Workspace {
    pub documents: BTreeMap<Uri, Document>,
    include: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    revisions: u64,
}

pub struct Document {
    pub path: PathBuf,
    /// With `\n` for each line end, which moves no position.
    pub text: String,
    pub uses_crlf: bool,
    pub version: Option<i64>,
    /// Changes whenever the document or something it imports does.
    pub revision: u64,
    /// Of this revision, once it has been checked.
    pub checked: Option<Checked>,
    pub fusion: Fusion,
}

impl Workspace {
    pub fn new(include: Vec<PathBuf>, client: &Value) -> Self {
        let folders = client["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&client["rootUri"]]);
        Self {
            documents: BTreeMap::new(),
            include: include.iter().filter_map(|folder| std::path::absolute(folder).ok()).collect(),
            folders: uris.filter_map(|uri| path_of(uri.as_str()?)).collect(),
            revisions: 0,
        }
    }

    pub fn open(&mut self, TextDocument { uri, version, text }: TextDocument) {
        // A document that has never been saved imports from the workspace's folder.
        let unsaved = || self.folders.first().cloned().unwrap_or_default().join(&uri);
        let mut document = Document {
            path: path_of(&uri).unwrap_or_else(unsaved),
            text: String::new(),
            uses_crlf: false,
            version,
            revision: 0,
            checked: None,
            fusion: Fusion::Unknown,
        };
        document.apply(Change { range: None, text });
        self.invalidate(Some(&document.path));
        document.revision = self.revisions;
        self.documents.insert(uri, document);
    }

    pub fn change(&mut self, params: Params) {
        let Some(document) = self.documents.get_mut(&params.text_document.uri) else { return };
        document.version = params.text_document.version;
        params.content_changes.into_iter().for_each(|change| document.apply(change));
        let path = document.path.clone();
        self.invalidate(Some(&path));
    }

    pub fn close(&mut self, uri: &str) {
        if let Some(document) = self.documents.remove(uri) {
            self.invalidate(Some(&document.path));
        }
    }

    /// Forgets what may depend on the file at `path`, or on any file.
    pub fn invalidate(&mut self, path: Option<&Path>) {
        self.revisions += 1;
        for document in self.documents.values_mut() {
            let is_unaffected =
                path.zip(document.checked.as_ref()).is_some_and(|(path, it)| !it.may_read(path));
            if !is_unaffected {
                document.revision = self.revisions;
                document.checked = None;
                document.fusion = Fusion::Unknown;
            }
        }
    }

    /// Checks a document. Gives nothing if it is not open, or has been checked already.
    pub fn check(&mut self, uri: &str) -> Option<&Checked> {
        let document = self.documents.get(uri).filter(|document| document.checked.is_none())?;
        let checked = Checked::new(&self.project(document));
        Some(self.documents.get_mut(uri)?.checked.insert(checked))
    }

    /// The program whose root is `document`. That may be a module of a larger one, so its imports
    /// are also looked for in the folders above it, as far up as the workspace goes.
    pub fn project(&self, document: &Document) -> Project {
        let is_inside = |path: &Path| self.folders.iter().any(|folder| path.starts_with(folder));
        let above = document.path.ancestors().skip(2);
        let above = above.take_while(|folder| is_inside(folder) || !is_inside(&document.path));
        Project {
            root: document.path.clone(),
            include: self.include.iter().cloned().chain(above.map(Path::to_owned)).collect(),
            overlay: self.documents.values().map(|it| (it.path.clone(), it.text.clone())).collect(),
        }
    }

    /// The editor's own spelling if the file is open, since it may escape other characters.
    pub fn uri(&self, path: &Path) -> Uri {
        let open = self.documents.iter().find(|(_, document)| document.path == path);
        open.map_or_else(|| uri_of(path), |(uri, _)| uri.clone())
    }

    pub fn location(&self, checked: &Checked, span: Span) -> Option<Value> {
        let text = checked.text(span.file);
        let uri = match checked.origin(span.file) {
            Origin::Path(path) => self.uri(path),
            Origin::Library(module) => self.uri(&library::copy_on_disk(module, text.text)?),
            Origin::Goal => return None,
        };
        Some(json!({ "uri": uri, "range": text.range(span) }))
    }
}

impl Document {
    fn apply(&mut self, Change { range, text }: Change) {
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
}

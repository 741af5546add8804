//! A TOML file, however it was saved, and errors that point into it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use plantain_elaborate::nearest;
use plantain_syntax::{Diagnostic, FileId, Source, Span};
use toml_edit::{Document, Item, TableLike};

use super::{Error, Mistake};
use crate::sources::read_source;
use crate::write_atomically;

const FILE: FileId = FileId(0);

#[derive(Clone, Debug)]
pub(super) struct Stored {
    pub path: PathBuf,
    pub source: Source,
}

/// A value, with the place where it is written.
#[derive(Clone, Debug)]
pub(super) struct Located<T> {
    pub value: T,
    pub span: Span,
}

impl Stored {
    pub fn read(path: &Path) -> Result<Stored, Error> {
        let bytes = read_source(path)
            .map_err(|source| crate::Error::Read { path: path.to_owned(), source })?;
        Ok(Stored::new(path, &bytes))
    }

    pub fn new(path: &Path, bytes: &[u8]) -> Stored {
        Stored { path: path.to_owned(), source: Source::decode(FILE, bytes) }
    }

    /// The same file with another text, in the same encoding.
    pub fn with_text(&self, text: &str) -> Stored {
        Stored::new(&self.path, &self.source.encode(text))
    }

    pub fn save(&self) -> Result<(), Error> {
        Ok(write_atomically(&self.path, &self.source.encode(&self.source.text))?)
    }

    pub fn parse(&self) -> Result<Document<&str>, Error> {
        if let Some(error) = &self.source.error {
            return Err(self.refuse(error.clone()));
        }
        Document::parse(&*self.source.text).map_err(|error| {
            let at = span(error.span());
            let line = self.source.text[..at.start as usize].rsplit('\n').next().unwrap_or("");
            let line = self.source.text[at.start as usize - line.len()..].lines().next();
            let help = match line.unwrap_or("") {
                it if it.contains(['“', '”', '‘', '’']) => Some("use straight quotes: \""),
                it if it.starts_with(['<', '=', '>']) => Some("resolve the merge conflict"),
                it if it.contains('\\') => Some("write `/` between the folders of a path"),
                _ => None,
            };
            let diagnostic =
                Diagnostic::error(at, format!("this is not TOML: {}", error.message()));
            self.refuse(Diagnostic { help: help.map(str::to_owned), ..diagnostic })
        })
    }

    pub fn refuse(&self, diagnostic: Diagnostic) -> Error {
        let (path, text) = (self.path.clone(), self.source.text.as_str().into());
        Error::Mistake(Box::new(Mistake { path, text, diagnostic }))
    }

    /// Refuses any other key, so that a misspelt one is not silently ignored.
    pub fn only_keys(&self, table: &dyn TableLike, known: &[&str]) -> Result<(), Error> {
        let Some((key, _)) = table.iter().find(|(key, _)| !known.contains(key)) else {
            return Ok(());
        };
        let help = match nearest(key, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("the keys here are `{}`", known.join("`, `")),
        };
        let diagnostic = Diagnostic::error(key_span(table, key), format!("unknown key `{key}`"));
        Err(self.refuse(diagnostic.with_help(help)))
    }

    pub fn string(
        &self,
        table: &dyn TableLike,
        key: &str,
    ) -> Result<Option<Located<String>>, Error> {
        let read =
            |item: &Item| Some(Located { value: item.as_str()?.into(), span: span(item.span()) });
        self.field(table, key, "a string", read)
    }

    pub fn table<'t>(
        &self,
        table: &'t dyn TableLike,
        key: &str,
    ) -> Result<Option<&'t dyn TableLike>, Error> {
        self.field(table, key, "a table", Item::as_table_like)
    }

    pub fn field<'t, T>(
        &self,
        table: &'t dyn TableLike,
        key: &str,
        wanted: &str,
        read: impl FnOnce(&'t Item) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let Some(item) = table.get(key) else { return Ok(None) };
        let message = || format!("`{key}` must be {wanted}");
        let refusal = || self.refuse(Diagnostic::error(key_span(table, key), message()));
        read(item).map(Some).ok_or_else(refusal)
    }
}

pub(super) fn key_span(table: &dyn TableLike, key: &str) -> Span {
    span(table.key(key).and_then(|key| key.span()))
}

pub(super) fn span(range: Option<Range<usize>>) -> Span {
    Span::new(FILE, range.unwrap_or(0..0))
}

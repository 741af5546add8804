//! The texts to which spans point.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use plantain_syntax::{FileId, LineIndex, MAX_FILE_BYTES, Source};

use crate::Error;

/// Source texts by [`FileId`], with the names by which messages call them.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<Entry>);

#[derive(Clone, Debug)]
struct Entry {
    name: String,
    text: Arc<str>,
    lines: OnceLock<LineIndex>,
}

/// A line and a column, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Sources {
    /// Reads and decodes a file.
    pub fn read(&mut self, path: &Path) -> Result<(FileId, Source), Error> {
        let bytes =
            read_source(path).map_err(|source| Error::Read { path: path.into(), source })?;
        Ok(self.add(path.display().to_string(), &bytes))
    }

    /// Decodes the contents of a file.
    pub fn add(&mut self, name: impl Into<String>, bytes: &[u8]) -> (FileId, Source) {
        let file = FileId(self.0.len() as u32);
        let source = Source::decode(file, bytes);
        self.push(name.into(), source.text.as_str().into());
        (file, source)
    }

    pub(crate) fn push(&mut self, name: String, text: Arc<str>) {
        self.0.push(Entry { name, text, lines: OnceLock::new() });
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.0[file.0 as usize].name
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.0[file.0 as usize].text
    }

    pub fn lines(&self, file: FileId) -> &LineIndex {
        self.0[file.0 as usize].lines.get_or_init(|| LineIndex::new(self.text(file)))
    }

    pub fn position(&self, file: FileId, offset: u32) -> Position {
        let (line, column) = self.lines(file).line_column(self.text(file), offset);
        Position { line, column }
    }

    /// `FILE:LINE:COLUMN`.
    pub fn location(&self, file: FileId, offset: u32) -> String {
        let Position { line, column } = self.position(file, offset);
        format!("{}:{line}:{column}", self.name(file))
    }
}

/// A file's bytes, or enough of them to tell that there are too many.
pub(crate) fn read_source(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

//! Collects the syntax errors of one text.

use std::ops::Range;

use crate::{Diagnostic, FileId, Span};

/// A text with more errors than this is hardly a program.
const MAX_REPORTED: usize = 100;

pub(crate) struct Mistakes {
    pub file: FileId,
    reported: Vec<Diagnostic>,
    /// Where the text is wrong, whether or not that got a message of its own.
    places: Vec<u32>,
    has_left_out: bool,
}

impl Mistakes {
    pub fn new(file: FileId) -> Self {
        Self { file, reported: Vec::new(), places: Vec::new(), has_left_out: false }
    }

    pub fn error(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Span::new(self.file, range), message)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.places.push(diagnostic.primary.span.start);
        if self.reported.len() < MAX_REPORTED {
            self.reported.push(diagnostic);
        } else {
            self.has_left_out = true;
        }
    }

    /// Records a place that is wrong as a consequence of what has been reported.
    pub fn note_consequence(&mut self, offset: u32) {
        self.places.push(offset);
    }

    pub fn sorted_places(&mut self) -> &[u32] {
        self.places.sort_unstable();
        &self.places
    }

    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        self.reported.sort_by_key(|diagnostic| diagnostic.primary.span);
        if let (true, Some(last)) = (self.has_left_out, self.reported.last_mut()) {
            last.notes.push(format!("the file has more syntax errors than these {MAX_REPORTED}"));
        }
        self.reported
    }
}

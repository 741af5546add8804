//! From byte offsets to lines and columns, and back.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

/// Where each line of a text starts. The methods take that same text, with `\n` line ends.
#[derive(Clone, Debug)]
pub struct LineIndex {
    starts: Vec<u32>,
}

impl LineIndex {
    pub fn new(text: &str) -> Self {
        let after_line_ends = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Self { starts: std::iter::once(0).chain(after_line_ends).collect() }
    }

    /// The line and column for a message, both from 1. A column is a character as the reader sees
    /// it: a tab is one, and a combining accent is none.
    pub fn line_column(&self, text: &str, offset: u32) -> (u32, u32) {
        let (line, before) = self.line_up_to(text, offset);
        (line + 1, before.chars().filter(|&c| !is_combining_mark(c)).count() as u32 + 1)
    }

    /// The line and the column in UTF-16 units, both from 0, as editors count.
    pub fn utf16_position(&self, text: &str, offset: u32) -> (u32, u32) {
        let (line, before) = self.line_up_to(text, offset);
        (line, before.encode_utf16().count() as u32)
    }

    /// The inverse of [`Self::utf16_position`]. A position past the end of a line is that end.
    pub fn utf16_offset(&self, text: &str, line: u32, column: u32) -> u32 {
        let range = self.line_range(text, line);
        let mut units = 0;
        let within = text[range.clone()].char_indices().find(|(_, c)| {
            units += c.len_utf16() as u32;
            units > column
        });
        within.map_or(range.end, |(at, _)| range.start + at) as u32
    }

    /// The bytes of a line, counted from 0, without its line end.
    pub fn line_range(&self, text: &str, line: u32) -> Range<usize> {
        let start = self.starts.get(line as usize).map_or(text.len(), |&start| start as usize);
        let end = self.starts.get(line as usize + 1).map_or(text.len(), |&next| next as usize - 1);
        start..end
    }

    fn line_up_to<'t>(&self, text: &'t str, offset: u32) -> (u32, &'t str) {
        let end = text.floor_char_boundary(offset as usize);
        let line = self.starts.partition_point(|&start| start as usize <= end) - 1;
        (line as u32, &text[self.starts[line] as usize..end])
    }
}

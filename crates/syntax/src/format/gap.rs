//! What lies between two tokens: comments, blank lines and separators.

use crate::kind::SyntaxKind;
use crate::lexer::is_space;

#[derive(Default)]
pub(super) struct Gap<'a> {
    /// The comment on the line of the token before.
    pub trailing: Option<&'a str>,
    /// The whole lines after that: each a comment or, if empty, a blank line.
    pub lines: Vec<&'a str>,
}

impl<'a> Gap<'a> {
    /// The gap from `start` up to the first token at or after `resume` that is no separator.
    pub fn read(text: &'a str, start: usize, resume: usize) -> Self {
        let mut lines = text[start..next_token(text, resume)].split('\n').peekable();
        let trailing = if start > 0 { lines.next().and_then(comment_in) } else { None };
        let mut whole = Vec::new();
        while let Some(line) = lines.next() {
            let is_blank = line.chars().all(is_space) && lines.peek().is_some();
            whole.extend(comment_in(line).or(is_blank.then_some("")));
        }
        Self { trailing, lines: whole }
    }

    pub fn has_comment_lines(&self) -> bool {
        self.lines.iter().any(|line| !line.is_empty())
    }
}

pub(super) fn is_separator(kind: SyntaxKind) -> bool {
    matches!(kind, SyntaxKind::Bar | SyntaxKind::Comma | SyntaxKind::Semicolon)
}

/// The comment in a line of a gap; a `#!` line counts as one.
pub(super) fn comment_in(line: &str) -> Option<&str> {
    let start = if line.starts_with("#!") { 0 } else { line.find("--")? };
    Some(line[start..].trim_end_matches(is_space))
}

fn next_token(text: &str, from: usize) -> usize {
    let mut rest = &text[from..];
    loop {
        rest = rest.trim_start_matches(is_space);
        rest = match SyntaxKind::of_symbol(rest) {
            _ if rest.starts_with("--") || rest.starts_with("#!") => {
                rest.trim_start_matches(|c| c != '\n')
            }
            Some((kind, length)) if is_separator(kind) => &rest[length..],
            _ => return text.len() - rest.len(),
        };
    }
}

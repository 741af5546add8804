//! The formatter. The tree becomes a list of layout steps, and the printer picks the line breaks.
//!
//! Of the author's layout only comments and blank lines count. Tokens are copied as they are, which
//! keeps the notation, except that the separators `|`, `,` and `;` are written anew.

mod decl;
mod gap;
mod printer;
mod record;
mod term;
mod writer;

use crate::kind::SyntaxKind;
use crate::mistakes::Mistakes;
use crate::parser::{self, Goal};
use crate::tree::{self, Event};
use crate::{Diagnostic, FileId, Span};

/// Formats a module, or gives its syntax errors. `text` is a [`crate::Source`]'s.
///
/// The result is checked to have the tree and the comments of `text`.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let errors = crate::parse(file, text).diagnostics;
    if !errors.is_empty() {
        return Err(errors);
    }
    let events = |text: &str| parser::parse(text, Goal::Module, &mut Mistakes::new(file)).events;
    let before = events(text);
    let steps = tree::with_tree(text, &before, |root| writer::Writer::new(text).module(root));
    let formatted = printer::print(&steps);
    if substance(text, &before) != substance(&formatted, &events(&formatted)) {
        let message = "formatting would change the meaning or the comments of this file";
        let refusal = Diagnostic::error(Span::new(file, 0..0), message);
        return Err(vec![refusal.with_note("this is a bug in the formatter")]);
    }
    Ok(formatted)
}

#[derive(PartialEq)]
enum Piece<'a> {
    Token(&'a str),
    /// A node, and the number of pieces before it.
    Node(SyntaxKind, usize),
}

/// What formatting must keep: the tree without its separators, and the comments.
fn substance<'a>(text: &'a str, events: &[Event]) -> (Vec<Piece<'a>>, Vec<&'a str>) {
    let mut pieces = Vec::new();
    let mut pieces_before = Vec::new();
    let mut comments = Vec::new();
    let mut offset = 0;
    for event in events {
        pieces_before.push(pieces.len());
        match *event {
            Event::Node { kind, first } => {
                pieces.push(Piece::Node(kind, pieces_before[first as usize]));
            }
            Event::Token { kind, start, end } => {
                comments.extend(text[offset..start as usize].lines().filter_map(gap::comment_in));
                offset = end as usize;
                if !gap::is_separator(kind) {
                    pieces.push(Piece::Token(&text[start as usize..offset]));
                }
            }
        }
    }
    comments.extend(text[offset..].lines().filter_map(gap::comment_in));
    (pieces, comments)
}

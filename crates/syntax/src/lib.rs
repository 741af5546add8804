//! Plantain's surface syntax: bytes to text, text to a lossless tree that survives errors, and that
//! tree to the [`ast`] or back to formatted text. It knows nothing of names or types.

pub mod ast;
mod convert;
mod diagnostic;
mod format;
mod kind;
mod lexer;
mod lines;
mod mistakes;
mod parser;
mod source;
mod tokens;
mod tree;

use convert::Converter;
use mistakes::Mistakes;
use parser::Goal;
use tree::Node;

pub use diagnostic::{Diagnostic, FileId, Fix, Label, Severity, Span};
pub use format::format;
pub use lexer::continues_name;
pub use lines::LineIndex;
pub use source::Source;
pub use tokens::{Token, TokenClass, tokens};

/// The size of the largest source file.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// How deeply expressions, types and patterns may nest. Each operator of a chain is a level; the
/// items of a list, the statements of a `do`, the arms of a match and a run of `let`s are not.
pub const MAX_NESTING: usize = 10_000;

/// What could be read of a text, and its syntax errors in the order of the text.
#[derive(Clone, Debug)]
pub struct Parsed<T> {
    pub ast: T,
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses a module. `text` is a [`Source`]'s.
pub fn parse(file: FileId, text: &str) -> Parsed<ast::Module> {
    read(file, text, Goal::Module, |converter, root| converter.module(root))
}

/// Parses a text that is one expression.
pub fn parse_expr(file: FileId, text: &str) -> Parsed<ast::Expr> {
    read(file, text, Goal::Expr, |converter, root| converter.expr(&only_child(root)))
}

/// Parses a text that is one type.
pub fn parse_type(file: FileId, text: &str) -> Parsed<ast::Type> {
    read(file, text, Goal::Type, |converter, root| converter.ty(&only_child(root)))
}

/// Whether a text starts like a module, rather than like an expression.
pub fn starts_declaration(text: &str) -> bool {
    let first = lexer::lex(text, &mut Mistakes::new(FileId::default()))[0].kind;
    first.is_declaration_keyword() || first == kind::SyntaxKind::OpenAttribute
}

/// Whether a text is the beginning of a module or an expression, and stops before its end.
pub fn is_incomplete(text: &str) -> bool {
    let goal = if starts_declaration(text) { Goal::Module } else { Goal::Expr };
    parser::parse(text, goal, &mut Mistakes::new(FileId::default())).ends_early
}

/// The reserved words that have a meaning.
pub fn keywords() -> impl Iterator<Item = &'static str> {
    kind::KEYWORDS.iter().map(|&(word, _)| word)
}

fn read<T>(
    file: FileId,
    text: &str,
    goal: Goal,
    convert: impl FnOnce(&mut Converter, &Node) -> T,
) -> Parsed<T> {
    let mut mistakes = Mistakes::new(file);
    let events = parser::parse(text, goal, &mut mistakes).events;
    let mut converter = Converter { mistakes: &mut mistakes };
    let ast = tree::with_tree(text, &events, |root| convert(&mut converter, root));
    Parsed { ast, diagnostics: mistakes.into_diagnostics() }
}

fn only_child(root: &Node) -> Node {
    root.first_child().unwrap_or_else(tree::missing_node)
}

fn starts_upper(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// Runs `work` with room on the stack. Every recursion over a tree goes through it.
fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 8 * 1024 * 1024, work)
}

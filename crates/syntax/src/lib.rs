//! Plantain's surface syntax: bytes to text, text to a lossless tree that survives errors, and that
//! tree to the [`ast`] or back to formatted text. It knows nothing of names or types.

pub mod ast;
mod diagnostic;
mod lines;
mod source;

pub use diagnostic::{Diagnostic, FileId, Label, Severity, Span};
pub use lines::LineIndex;
pub use source::Source;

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
    not_yet(file, text, ast::Module::default())
}

/// Parses a text that is one expression.
pub fn parse_expr(file: FileId, text: &str) -> Parsed<ast::Expr> {
    not_yet(file, text, ast::Expr { kind: ast::ExprKind::Error, span: Span::default() })
}

/// Parses a text that is one type.
pub fn parse_type(file: FileId, text: &str) -> Parsed<ast::Type> {
    not_yet(file, text, ast::Type { kind: ast::TypeKind::Error, span: Span::default() })
}

fn not_yet<T>(file: FileId, text: &str, ast: T) -> Parsed<T> {
    let refusal = Diagnostic::error(Span::new(file, 0..text.len()), "this build has no parser");
    Parsed { ast, diagnostics: vec![refusal] }
}

fn starts_upper(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// Runs `work` with room on the stack. Every recursion over a tree goes through it.
fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 8 * 1024 * 1024, work)
}

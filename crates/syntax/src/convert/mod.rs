//! From the lossless tree to the AST. The parser leaves a `Missing` node for each part that it
//! could not read, so children are found by position.

mod decl;
mod expr;
mod literal;
mod pattern;
mod types;

use std::sync::Arc;

use rowan::TextRange;
use unicode_normalization::UnicodeNormalization;

use crate::ast::{Field, Ident, Path};
use crate::kind::SyntaxKind;
use crate::mistakes::Mistakes;
use crate::tree::{Node, Token, missing_node, tokens};
use crate::{Diagnostic, Span};

pub(crate) struct Converter<'a> {
    pub mistakes: &'a mut Mistakes,
}

/// The children of a node, taken from the front and the back.
struct Parts {
    nodes: std::vec::IntoIter<Node>,
}

impl Parts {
    fn of(parent: &Node) -> Self {
        Self { nodes: parent.children().collect::<Vec<_>>().into_iter() }
    }

    /// The next child. Should there be none, it converts to an error like any missing part.
    fn first(&mut self) -> Node {
        self.nodes.next().unwrap_or_else(missing_node)
    }

    fn last(&mut self) -> Node {
        self.nodes.next_back().unwrap_or_else(missing_node)
    }

    fn first_if(&mut self, kind: SyntaxKind) -> Option<Node> {
        self.nodes.as_slice().first().filter(|node| node.kind() == kind)?;
        self.nodes.next()
    }

    fn rest(self) -> std::vec::IntoIter<Node> {
        self.nodes
    }
}

impl Converter<'_> {
    fn span(&self, node: &Node) -> Span {
        self.span_of_range(node.text_range())
    }

    fn span_of_range(&self, range: TextRange) -> Span {
        Span::new(self.mistakes.file, range.into())
    }

    fn report(&mut self, span: Span, message: impl Into<String>, help: &str) {
        self.mistakes.report(Diagnostic::error(span, message).with_help(help));
    }

    fn ident(&self, token: &Token) -> Ident {
        let text = token.text();
        let text: Arc<str> =
            if text.is_ascii() { text.into() } else { text.nfc().collect::<String>().into() };
        Ident { text, span: self.span_of_range(token.text_range()) }
    }

    fn path(&self, node: &Node) -> Option<Path> {
        if node.kind() != SyntaxKind::Path {
            return None;
        }
        let names = tokens(node).filter(|token| token.kind() != SyntaxKind::Dot);
        let mut qualifiers: Vec<_> = names.map(|token| self.ident(&token)).collect();
        let name = qualifiers.pop()?;
        qualifiers.shrink_to_fit();
        Some(Path { qualifiers, name, span: self.span(node) })
    }

    /// A field that is only a name has that name as its value too.
    fn fields<T>(&mut self, node: &Node, value: fn(&mut Self, &Node) -> T) -> Vec<Field<T>> {
        let field = |field: Node| {
            let name = self.name(&field.first_child()?)?;
            Some(Field { name, value: value(self, &field.last_child()?) })
        };
        node.children().filter_map(field).collect()
    }

    fn name(&self, node: &Node) -> Option<Ident> {
        self.path(node).map(|path| path.name)
    }
}

/// The kind of the first token directly in a node, which tells apart the forms that share it.
fn first_token_kind(node: &Node) -> SyntaxKind {
    tokens(node).next().map_or(SyntaxKind::Unknown, |token| token.kind())
}

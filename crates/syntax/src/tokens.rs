//! The words of a text, for tools that colour it or look around a place in it.

use std::ops::Range;

use crate::FileId;
use crate::kind::SyntaxKind::{self, *};
use crate::lexer::{is_space, lex};
use crate::mistakes::Mistakes;

#[derive(Clone, Debug)]
pub struct Token {
    pub class: TokenClass,
    /// Never more than one line.
    pub range: Range<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    Keyword,
    Name,
    Number,
    /// A character, or a piece of a string.
    Text,
    Comment,
    Operator,
    /// A bracket, an opening quote, or the `${` of a splice.
    Open,
    Close,
    Punctuation,
}

/// All but the white space, in order. The text may have any mistakes.
pub fn tokens(text: &str) -> Vec<Token> {
    let (mut tokens, mut at) = (Vec::new(), 0);
    for lexeme in lex(text, &mut Mistakes::new(FileId::default())) {
        let range = lexeme.start as usize..lexeme.end as usize;
        for line in text.get(at..range.start).unwrap_or("").split_inclusive('\n') {
            let start = at + line.len() - line.trim_start_matches(is_space).len();
            let comment = start..start + line.trim_matches(is_space).len();
            tokens.push(Token { class: TokenClass::Comment, range: comment });
            at += line.len();
        }
        at = range.end;
        tokens.push(Token { class: class(lexeme.kind), range });
    }
    tokens.retain(|token| !token.range.is_empty());
    tokens
}

fn class(kind: SyntaxKind) -> TokenClass {
    match kind {
        Lower | Upper | Underscore | NatType => TokenClass::Name,
        Int | Float => TokenClass::Number,
        Char | StringText => TokenClass::Text,
        _ if kind.is_keyword() => TokenClass::Keyword,
        _ if kind.operator().is_some() => TokenClass::Operator,
        _ if kind.closer().is_some() => TokenClass::Open,
        _ if kind.is_closer() => TokenClass::Close,
        _ => TokenClass::Punctuation,
    }
}

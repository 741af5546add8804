//! Advice for text that is written as in Haskell, OCaml, Rust or Python.

use super::Parser;
use crate::kind::SyntaxKind::{self, *};

/// So many tokens before an error are searched for its cause.
const MOST_SEARCHED: usize = 100;

impl Parser<'_> {
    /// What to write, if the next token is unexpected because of such a habit.
    pub(super) fn foreign_syntax(&self) -> Option<&'static str> {
        let before = self.token(self.position.checked_sub(1)?).kind;
        let (opener, in_signature) = (self.innermost_opener(), !self.has_passed(Equals));
        Some(match self.current() {
            Arrow | FatArrow if self.follows("case") && self.follows("of") => {
                "write `match value { pattern => result | ... }`"
            }
            Arrow | FatArrow if self.follows("fun") || self.follows("fn") => LAMBDA,
            Colon if self.follows("lambda") => LAMBDA,
            Bar if matches!(before, Equals | OpenParen) && self.peek(1) == Lower => LAMBDA,
            FutureKw if self.text_of(self.position) == "where" => {
                "local names come first: `let name = value; body`"
            }
            _ if self.is_in_braced_if() => "write `if condition then this else that`",
            ThenKw if self.follows("elif") => "write `else if` for `elif`",
            _ if self.follows("for") && self.has_passed(InKw) => {
                "write `forEach items \\item. action`, or use `map` or a fold"
            }
            Dot if self.peek(1) == Dot && opener == Some(OpenBracket) => {
                "`List.range 1 5` is `[1, 2, 3, 4]`"
            }
            Semicolon if opener == Some(OpenBracket) => "the items of a list are parted by `,`",
            Comma if opener == Some(OpenBrace) && self.has_passed(FatArrow) => {
                "arms are parted by `|`"
            }
            Colon if opener == Some(OpenBrace) && self.has_passed(MatchKw) && before == Lower => {
                "the head and the rest of a list are `x :: rest`"
            }
            Comma if in_signature && opener == Some(OpenParen) && self.peek(2) == Colon => {
                "each parameter has parentheses of its own: `(x : Int) (y : Int)`"
            }
            Less if in_signature && before == Upper => {
                "the arguments of a type stand beside it: `List Int`, `Map String (List Int)`"
            }
            Star if before == Star => "write `Int.pow base exponent`, or `Float.pow`",
            OpenBracket if before == At => "lists are joined with `++`; `@` gives a type argument",
            _ => return None,
        })
    }

    /// The tokens of this declaration before the next, from the last.
    fn passed(&self) -> impl Iterator<Item = usize> {
        let recent = (0..self.position).rev().take(MOST_SEARCHED);
        recent.take_while(|&index| !self.starts_declaration(index))
    }

    fn has_passed(&self, kind: SyntaxKind) -> bool {
        self.passed().any(|index| self.token(index).kind == kind)
    }

    fn follows(&self, word: &str) -> bool {
        self.passed().any(|index| self.token(index).kind == Lower && self.text_of(index) == word)
    }

    /// Whether the last `if` has a brace after it, and neither the `then` nor the `=>` of a guard.
    fn is_in_braced_if(&self) -> bool {
        let kinds = || self.passed().map(|index| self.token(index).kind);
        kinds().find(|kind| matches!(kind, IfKw | ThenKw | FatArrow)) == Some(IfKw)
            && kinds().take_while(|&kind| kind != IfKw).any(|kind| kind == OpenBrace)
    }

    fn innermost_opener(&self) -> Option<SyntaxKind> {
        let mut depth = 0;
        self.passed().map(|index| self.token(index).kind).find(|kind| {
            match kind {
                CloseParen | CloseBracket | CloseBrace => depth += 1,
                OpenParen | OpenBracket | OpenBrace | SpliceStart => depth -= 1,
                _ => {}
            }
            depth < 0
        })
    }
}

const LAMBDA: &str = "a function is written `\\x y. body`";

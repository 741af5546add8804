//! The grammar of patterns and parameters.

use super::Parser;
use crate::kind::SyntaxKind::*;

impl Parser<'_> {
    pub(super) fn pattern(&mut self) {
        self.nested(|p| {
            let mark = p.mark();
            p.pattern_operand();
            if p.eat(ColonColon) {
                p.pattern();
                p.close(mark, Binary);
            }
        });
    }

    fn pattern_operand(&mut self) {
        let mark = self.mark();
        match self.current() {
            Minus if matches!(self.peek(1), Int | Float) => self.negative_literal(),
            Lower if self.peek(1) == At => {
                self.leaf(Path);
                self.bump();
                self.simple_pattern();
                self.close(mark, As);
            }
            InlKw | InrKw | InKw => {
                self.leaf(Word);
                self.simple_pattern();
                self.close(mark, Apply);
            }
            Upper => {
                self.constructor_name();
                if self.at_simple_pattern() {
                    while self.at_simple_pattern() {
                        self.simple_pattern();
                    }
                    self.close(mark, Apply);
                }
            }
            _ => self.simple_pattern(),
        }
        if matches!(self.current(), Minus | At | InlKw | InrKw | InKw) {
            self.pattern_needs_parentheses();
        }
    }

    fn constructor_name(&mut self) {
        self.path();
        if self.token(self.position - 1).kind != Upper {
            self.qualified_variable();
        }
    }

    fn at_simple_pattern(&self) -> bool {
        matches!(
            self.current(),
            Underscore | Lower | Upper | Int | Float | Char | StringStart | OpenParen | OpenBracket
        )
    }

    fn simple_pattern(&mut self) {
        match self.current() {
            Underscore => self.leaf(Word),
            Lower => self.leaf(Path),
            Upper => self.constructor_name(),
            Int | Float | Char => self.leaf(Literal),
            StringStart => self.plain_string("a pattern"),
            OpenParen => self.parenthesised(false, |p| {
                p.pattern();
                if p.at(Colon) {
                    p.annotated_pattern();
                }
            }),
            OpenBracket => {
                self.list(true, Self::pattern);
            }
            Minus | InlKw | InrKw | InKw if self.starts_pattern() => {
                self.pattern_needs_parentheses();
                self.close(self.mark(), Missing);
            }
            _ => {
                self.bad_name("a pattern");
                self.close(self.mark(), Missing);
            }
        }
    }

    fn starts_pattern(&self) -> bool {
        !self.at(Minus) || matches!(self.peek(1), Int | Float)
    }

    pub(super) fn at_parameter(&self) -> bool {
        matches!(self.current(), Lower | Underscore | OpenParen | At)
    }

    pub(super) fn parameter(&mut self) {
        match self.current() {
            Underscore => self.leaf(Word),
            OpenParen => self.parenthesised(true, Self::pattern),
            At => self.node(TypeArgument, |p| {
                p.bump();
                p.type_parameter();
            }),
            _ => self.name(&[Lower], "a parameter"),
        }
    }

    pub(super) fn type_parameter(&mut self) {
        self.name(&[Lower, Upper, Underscore], "a type variable");
    }

    /// Whether the statement that starts here is `pattern <- action`.
    pub(super) fn at_bind(&self) -> bool {
        if self.at(Lower) && !matches!(self.peek(1), BackArrow | At | ColonColon) {
            return false;
        }
        let is_in_pattern = |kind| {
            matches!(kind, Lower | Upper | Underscore | Dot | At | ColonColon | Comma | Colon)
                || matches!(kind, Int | Float | Char | Minus | InlKw | InrKw | InKw)
                || matches!(kind, StringStart | StringText | StringEnd)
                || matches!(kind, OpenParen | CloseParen | OpenBracket | CloseBracket)
        };
        let mut kinds = self.tokens[self.position..].iter().map(|token| token.kind);
        kinds.find(|&kind| !is_in_pattern(kind)) == Some(BackArrow)
    }
}

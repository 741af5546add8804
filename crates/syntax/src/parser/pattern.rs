//! The grammar of patterns and parameters.

use super::Parser;
use crate::kind::SyntaxKind::{self, *};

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

    /// A pattern in brackets, where it may have alternatives.
    pub(super) fn inner_pattern(&mut self) {
        let mark = self.mark();
        self.pattern();
        if self.at(Bar) {
            while self.eat(Bar) {
                self.pattern();
            }
            self.close(mark, Either);
        }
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
                if !self.constructor_name() && self.at_simple_pattern() {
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

    /// A constructor, and its fields if they are named. Tells whether they are.
    fn constructor_name(&mut self) -> bool {
        let mark = self.mark();
        self.path();
        if self.token(self.position - 1).kind != Upper {
            self.qualified_variable();
        }
        let is_record = self.at(OpenBrace);
        if is_record {
            self.field_patterns();
            self.close(mark, Record);
        }
        is_record
    }

    fn at_simple_pattern(&self) -> bool {
        matches!(
            self.current(),
            Underscore | Lower | Upper | Int | Float | Char | StringStart | OpenParen | OpenBracket
        )
    }

    pub(super) fn simple_pattern(&mut self) {
        match self.current() {
            Underscore => self.leaf(Word),
            Lower => self.leaf(Path),
            Upper => _ = self.constructor_name(),
            Int | Float | Char => self.leaf(Literal),
            StringStart => self.plain_string("a pattern"),
            OpenParen => self.parenthesised(false, |p| {
                p.inner_pattern();
                if p.at(Colon) {
                    p.annotated_pattern();
                }
            }),
            OpenBracket => {
                self.list(true, Self::inner_pattern);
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
            OpenParen => self.parenthesised(true, Self::inner_pattern),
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
        let mut depth = 0_usize;
        let mut is_in_pattern = |&kind: &SyntaxKind| match kind {
            OpenParen | OpenBracket | OpenBrace => {
                depth += 1;
                true
            }
            CloseParen | CloseBracket | CloseBrace => {
                let was_open = depth > 0;
                depth = depth.saturating_sub(1);
                was_open
            }
            Bar | Equals => depth > 0,
            Lower | Upper | Underscore | Dot | At | ColonColon | Comma | Colon => true,
            Int | Float | Char | Minus | InlKw | InrKw | InKw => true,
            _ => matches!(kind, StringStart | StringText | StringEnd),
        };
        let mut kinds = self.tokens[self.position..].iter().map(|token| token.kind);
        kinds.find(|kind| !is_in_pattern(kind)) == Some(BackArrow) && depth == 0
    }
}

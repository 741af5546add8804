//! The grammar of kinds, types and schemes.

use super::Parser;
use crate::kind::SyntaxKind::{self, *};

/// The operators on types, from loose to tight. All group to the right.
const LEVELS: [&[SyntaxKind]; 3] = [&[Arrow], &[Plus], &[Star, Cross]];

impl Parser<'_> {
    /// `: (forall binder+ .)* [constraint, ...]? type`, at the colon.
    pub(super) fn scheme(&mut self) {
        self.bump();
        self.quantified();
    }

    /// A scheme after its colon.
    pub(super) fn quantified(&mut self) {
        while self.at(ForallKw) {
            self.node(Forall, Self::binders);
        }
        if self.at(OpenBracket) {
            self.constraints();
        }
        self.ty();
    }

    /// Whether a `[` is next, and holds what only a type can be.
    pub(super) fn at_functor_argument(&self) -> bool {
        if !self.at(OpenBracket) {
            return false;
        }
        let inside = self.tokens[self.position + 1..].iter().map(|token| token.kind);
        let (mut is_type, mut in_binders) = (false, false);
        for kind in inside {
            in_binders = kind == Backslash || (in_binders && !matches!(kind, Dot | OpenParen));
            is_type |= kind.is_only_in_types() || (in_binders && kind == Upper);
            if !kind.may_be_in_a_type() {
                return is_type && kind == CloseBracket;
            }
        }
        false
    }

    pub(super) fn constraints(&mut self) {
        self.list(false, |p| {
            if p.at_subtype_constraint() {
                p.node(Subtype, |p| {
                    p.ty();
                    p.expect(SubtypeOf, "`<:`");
                    p.ty();
                });
            } else if p.at(Upper) && !matches!(p.peek(1), CloseBracket | Comma) {
                p.node(Class, |p| {
                    p.leaf(Path);
                    p.type_atom();
                });
            } else {
                p.bad_constraint();
            }
        });
    }

    fn at_subtype_constraint(&self) -> bool {
        let mut open_parens = 0_usize;
        for token in &self.tokens[self.position..] {
            match token.kind {
                SubtypeOf => return true,
                OpenParen => open_parens += 1,
                CloseParen if open_parens > 0 => open_parens -= 1,
                Comma if open_parens > 0 => {}
                Comma | CloseParen | OpenBracket | CloseBracket | Equals => break,
                _ => {}
            }
        }
        false
    }

    pub(super) fn ty(&mut self) {
        self.type_from(0);
    }

    fn type_from(&mut self, loosest: usize) {
        self.nested(|p| {
            let mark = p.mark();
            p.type_operand();
            while let Some(level) =
                (loosest..LEVELS.len()).find(|&level| LEVELS[level].contains(&p.current()))
            {
                p.bump();
                p.deepen();
                p.type_from(level);
                p.close(mark, Binary);
            }
        });
    }

    fn type_operand(&mut self) {
        let mark = self.mark();
        match self.current() {
            Backslash => {
                self.binders();
                self.ty();
                return self.close(mark, Lambda);
            }
            MuKw => {
                self.bump();
                self.type_atom();
                self.close(mark, Mu);
            }
            Lower if self.at_micro_sign() => {
                self.micro_sign();
                self.close(mark, Missing);
            }
            _ => self.type_atom(),
        }
        if self.at_type_atom() {
            while self.at_type_atom() {
                self.type_atom();
            }
            self.close(mark, Apply);
        }
    }

    /// `µ` is a letter, so only its place shows that `μ` was meant.
    fn at_micro_sign(&self) -> bool {
        let mut letters = self.text_of(self.position).chars();
        letters.next() == Some('µ')
            && letters.next().map_or(matches!(self.peek(1), OpenParen | Upper), char::is_uppercase)
    }

    pub(super) fn at_type_atom(&self) -> bool {
        matches!(
            self.current(),
            Lower | Upper | Int | EmptyType | UnitType | NatType | Underscore | OpenParen
        )
    }

    pub(super) fn type_atom(&mut self) {
        match self.current() {
            Lower | Upper => self.path(),
            EmptyType | UnitType | NatType | Underscore => self.leaf(Word),
            Int if matches!(self.text_of(self.position), "0" | "1") => self.leaf(Word),
            OpenParen => self.parenthesised(false, Self::component),
            _ => {
                self.bad_type();
                self.close(self.mark(), Missing);
            }
        }
    }

    /// A tuple type stands for a chain of products, and nests as deeply.
    fn component(&mut self) {
        if self.token(self.position - 1).kind == Comma {
            self.deepen();
        }
        self.ty();
    }

    /// `\` or `forall`, then `binder+ .`
    fn binders(&mut self) {
        self.bump();
        self.binder();
        while self.at_binder() {
            self.binder();
        }
        self.expect(Dot, "`.` after the bound names");
    }

    pub(super) fn at_binder(&self) -> bool {
        matches!(self.current(), Lower | Upper | Underscore | OpenParen)
    }

    pub(super) fn binder(&mut self) {
        let name = |p: &mut Self| p.name(&[Lower, Upper, Underscore], "a type variable");
        if !self.at(OpenParen) {
            return name(self);
        }
        self.node(Annotated, |p| {
            p.bracketed("", |p| {
                name(p);
                p.expect(Colon, "`:` and a kind");
                p.kind();
            });
        });
    }

    fn kind(&mut self) {
        self.nested(|p| {
            let mark = p.mark();
            match p.current() {
                BlackStar => p.leaf(Word),
                Upper if p.text_of(p.position) == "Type" => p.leaf(Word),
                OpenParen => p.node(Paren, |p| p.bracketed("", Self::kind)),
                _ => p.missing("a kind, such as `Type` or `Type -> Type`"),
            }
            if p.eat(Arrow) {
                p.kind();
                p.close(mark, Binary);
            }
        });
    }
}

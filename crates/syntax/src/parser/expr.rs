//! The grammar of expressions.

use super::Parser;
use crate::ast::TRAVERSE;
use crate::kind::SyntaxKind::*;
use crate::kind::{Grouping, NEGATION_LEVEL};

impl Parser<'_> {
    pub(super) fn expr(&mut self) {
        self.expr_from(0);
    }

    /// An expression whose operators are at level `loosest` or tighter.
    fn expr_from(&mut self, loosest: u8) {
        self.operators(loosest, false);
    }

    /// With `may_be_section`, it stops before a last operator that has only `)` after it.
    fn operators(&mut self, loosest: u8, may_be_section: bool) {
        self.nested(|p| {
            let mark = p.mark();
            p.operand();
            while let Some((_, level, grouping)) = p.current().operator()
                && level >= loosest
                && !(may_be_section && p.peek(1) == CloseParen)
            {
                p.bump();
                p.deepen();
                p.expr_from(level + u8::from(grouping != Grouping::Right));
                p.close(mark, Binary);
                if let (Grouping::Neither, Some((_, _, Grouping::Neither))) =
                    (grouping, p.current().operator())
                {
                    p.chained_comparison();
                }
            }
        });
    }

    fn operand(&mut self) {
        match self.current() {
            Backslash | BigLambda => self.lambda(),
            LetKw => self.node(Let, |p| {
                while p.at(LetKw) {
                    p.binding();
                    p.eat(Semicolon);
                }
                p.expr();
            }),
            IfKw => self.node(If, |p| {
                p.bump();
                p.expr();
                p.expect(ThenKw, "`then`");
                p.expr();
                if !p.eat(ElseKw) {
                    p.no_else();
                }
                p.expr();
            }),
            MatchKw => self.node(Match, Self::match_rest),
            DoKw => self.do_block(),
            Minus if !matches!(self.peek(1), Int | Float) => self.node(Negate, |p| {
                p.bump();
                p.expr_from(NEGATION_LEVEL);
            }),
            _ => self.application(),
        }
    }

    fn application(&mut self) {
        let mark = self.mark();
        let (first, mut takes_more) = (self.position, true);
        match self.current() {
            Minus => self.negative_literal(),
            FoldKw | MapKw if !self.at_atom() => takes_more = self.traversal(),
            _ => self.atom(),
        }
        if takes_more && self.at_argument() {
            if self.position == first + 1
                && self.text_of(first) == TRAVERSE
                && self.at_functor_argument()
            {
                self.node(FunctorArgument, |p| p.bracketed("", Self::ty));
            }
            while self.at_argument() && self.argument() {}
            self.close(mark, Apply);
        }
        self.updates(mark);
    }

    /// `fold[F, G] algebra` or `map[F] function`. Tells whether more arguments may follow.
    fn traversal(&mut self) -> bool {
        let mark = self.mark();
        let keyword = self.position;
        let most_types = if self.at(FoldKw) { 2 } else { 1 };
        self.bump();
        if self.at(OpenBracket) && self.list(false, Self::ty) > most_types {
            self.too_many_types(keyword);
        }
        let mut takes_more = false;
        if self.at_argument() && !self.at(At) {
            takes_more = self.argument();
        } else {
            self.bare_traversal(keyword);
            self.close(self.mark(), Missing);
        }
        self.close(mark, Traversal);
        takes_more
    }

    fn at_argument(&self) -> bool {
        self.at_atom() || matches!(self.current(), At | Backslash | BigLambda | DoKw)
    }

    /// Tells whether more arguments may follow this one.
    fn argument(&mut self) -> bool {
        let is_final = matches!(self.current(), Backslash | BigLambda | DoKw);
        match self.current() {
            Backslash | BigLambda => self.lambda(),
            DoKw => self.do_block(),
            At => self.node(TypeArgument, |p| {
                p.bump();
                p.type_atom();
            }),
            _ => self.atom(),
        }
        !is_final
    }

    fn at_atom(&self) -> bool {
        match self.current() {
            Lower | Upper | Int | Float | Char | StringStart | Underscore => true,
            OpenParen | OpenBracket | OpenBanana => true,
            OpenBrace => !self.in_scrutinee,
            MapKw => self.peek(1) == OpenAngle,
            _ => self.at_primitive(),
        }
    }

    fn at_primitive(&self) -> bool {
        let kind = self.current();
        matches!(kind, InKw | UninKw | FstKw | SndKw | InlKw | InrKw | TtKw | AbsurdKw)
            || matches!(kind, InjectKw | ProjectKw)
    }

    fn atom(&mut self) {
        let mark = self.mark();
        match self.current() {
            _ if !self.at_atom() => return self.missing("an expression"),
            Lower | Upper => {
                self.path();
                if self.token(self.position - 1).kind == Upper && self.at_fields(0) {
                    if self.in_scrutinee {
                        self.record_in_scrutinee();
                    }
                    self.field_values();
                    self.close(mark, Record);
                }
            }
            Int | Float | Char => return self.leaf(Literal),
            StringStart => self.string(Self::splice),
            OpenParen if self.peek(1).operator().is_some() && self.peek(2) == CloseParen => {
                self.node(Section, |p| p.bracketed("", Self::bump));
            }
            OpenParen if self.at_selection(1) => self.selector(),
            OpenParen if self.peek(1) != Minus && self.peek(1).operator().is_some() => {
                self.node(RightSection, |p| p.bracketed("", Self::right_section));
            }
            OpenParen => self.parenthesised_expr(),
            OpenBracket => {
                self.list(true, Self::expr);
            }
            OpenBrace => self.cases(),
            OpenBanana | MapKw => self.node(PaperTraversal, |p| {
                p.eat(MapKw);
                p.bracketed("", Self::expr);
                if p.eat(Caret) {
                    p.type_atom();
                }
            }),
            _ => self.leaf(Word),
        }
        self.selections(mark);
    }

    fn right_section(&mut self) {
        let Some((_, level, grouping)) = self.current().operator() else { return };
        self.bump();
        self.expr_from(level + u8::from(grouping != Grouping::Right));
        if self.current().operator().is_some() {
            self.loose_operand_in_section();
        }
    }

    /// What [`Self::parenthesised`] reads, or `(operand op)`.
    fn parenthesised_expr(&mut self) {
        self.parenthesised(true, |p| {
            let is_first = p.token(p.position - 1).kind == OpenParen;
            p.operators(0, is_first);
        });
    }

    pub(super) fn negative_literal(&mut self) {
        self.node(Literal, |p| {
            p.bump();
            p.bump();
        });
    }

    fn string(&mut self, mut splice: impl FnMut(&mut Self)) {
        self.node(String, |p| {
            p.bracketed("", |p| {
                while p.at(StringText) || p.at(SpliceStart) {
                    if !p.eat(StringText) {
                        splice(p);
                    }
                }
            });
        });
    }

    fn splice(&mut self) {
        self.node(Splice, |p| p.bracketed("", Self::expr));
    }

    /// A string without splices, as `what` must be.
    pub(super) fn plain_string(&mut self, what: &str) {
        self.string(|p| p.misplaced_splice(what));
    }

    fn lambda(&mut self) {
        self.node(Lambda, |p| {
            let binds_types = p.at(BigLambda);
            p.bump();
            loop {
                if binds_types {
                    p.node(TypeArgument, Self::type_parameter);
                } else {
                    p.parameter();
                }
                if !(p.at_parameter() || (binds_types && p.at(Upper))) {
                    break;
                }
            }
            if !p.eat(Dot) {
                p.no_dot();
            }
            p.expr();
        });
    }

    /// `let ... = value`, up to its semicolon.
    fn binding(&mut self) {
        let keyword = self.position;
        self.node(Binding, |p| {
            p.bump();
            if p.eat(RecKw) {
                p.name(&[Lower], "the name of a function");
                p.node(Signature, Self::typed_parameters);
            } else if p.at(Lower) && p.peek(1) == Colon {
                p.leaf(Path);
                p.node(Signature, Self::scheme);
            } else if p.at_local_function() {
                p.leaf(Path);
                while p.at_parameter() {
                    p.parameter();
                }
            } else {
                p.pattern();
            }
            if !p.eat(Equals) {
                p.bad_binding();
            }
            p.expr();
        });
        if !self.at(Semicolon) {
            self.unfinished_let(keyword);
            self.resume_at(Semicolon);
        }
    }

    /// `let f @a x = ...` defines a function, and `let x @ y = ...` has a pattern.
    fn at_local_function(&self) -> bool {
        let starts_parameter = |kind| matches!(kind, Lower | Underscore | OpenParen | At);
        self.at(Lower)
            && match self.peek(1) {
                At => matches!(self.peek(2), Lower | Upper) && starts_parameter(self.peek(3)),
                next => starts_parameter(next),
            }
    }

    fn match_rest(&mut self) {
        self.bump();
        let in_scrutinee = std::mem::replace(&mut self.in_scrutinee, true);
        self.expr();
        self.in_scrutinee = in_scrutinee;
        if self.at(OpenBrace) {
            let brace = self.position;
            self.cases();
            if self.at_atom() && !self.token(self.position).starts_line {
                self.argument_after_match(brace);
            }
        } else {
            self.no_arms();
        }
    }

    fn cases(&mut self) {
        self.node(Cases, |p| {
            p.bracketed("`|` or ", |p| {
                if p.at(CloseBrace) {
                    return;
                }
                p.eat(Bar);
                loop {
                    p.node(Arm, Self::arm);
                    if !p.eat_separator(Bar, "`|` or `}`") {
                        break;
                    }
                }
            });
        });
    }

    fn arm(&mut self) {
        self.pattern();
        while self.eat(Bar) {
            self.pattern();
        }
        if self.at(IfKw) {
            self.node(Guard, |p| {
                p.bump();
                p.expr();
            });
        }
        if !self.eat(FatArrow) {
            self.no_fat_arrow();
        }
        self.expr();
    }

    fn do_block(&mut self) {
        self.node(Do, |p| {
            p.bump();
            if !p.at(OpenBrace) {
                return p.expected("`{` after `do`");
            }
            p.bracketed("`;` or ", |p| while p.statement() {});
        });
    }

    /// A statement and its semicolon. Tells whether another follows.
    fn statement(&mut self) -> bool {
        let first = self.position;
        let binds = self.at(LetKw) || self.at_bind();
        if self.at(LetKw) {
            self.binding();
        } else if binds {
            self.node(Bind, |p| {
                p.pattern();
                p.expect(BackArrow, "`<-`");
                p.expr();
            });
        } else {
            self.expr();
        }
        let has_semicolon = self.eat_separator(Semicolon, "`;` or `}`");
        if binds && self.at(CloseBrace) {
            self.ends_in_binding(first);
        }
        has_semicolon && !self.at(CloseBrace) && !self.is_halted()
    }
}

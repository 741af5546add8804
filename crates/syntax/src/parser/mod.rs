//! Tokens to the events of a tree, by recursive descent.
//!
//! An error *halts* the parser: it then sees no more tokens, so every rule in progress ends at once
//! with its parts missing. The nearest list, block or declaration skips to its next separator and
//! resumes. So a mistake gives one message, and the next statement, arm or item can give another.

mod decl;
mod expr;
mod habits;
mod messages;
mod pattern;
mod record;
mod recovery;
mod types;

use crate::kind::SyntaxKind::{self, *};
use crate::lexer::{Lexeme, lex};
use crate::mistakes::Mistakes;
use crate::tree::Event;
use crate::{MAX_NESTING, deep};

/// What a whole text is meant to be.
#[derive(Clone, Copy)]
pub(crate) enum Goal {
    Module,
    Expr,
    Type,
}

pub(crate) struct Output {
    pub events: Vec<Event>,
    /// Whether the first error was the end of the text.
    pub ends_early: bool,
}

pub(crate) fn parse(text: &str, goal: Goal, mistakes: &mut Mistakes) -> Output {
    let mut parser = Parser {
        text,
        tokens: lex(text, mistakes),
        position: 0,
        events: Vec::new(),
        mistakes,
        recovery: recovery::Recovery::default(),
        in_scrutinee: false,
        depth: 0,
        deepest: 0,
    };
    match goal {
        Goal::Module => parser.module(),
        Goal::Expr => parser.whole_text(Parser::expr),
        Goal::Type => parser.whole_text(Parser::ty),
    }
    Output { events: parser.events, ends_early: parser.recovery.ends_early == Some(true) }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Lexeme>,
    position: usize,
    events: Vec<Event>,
    mistakes: &'a mut Mistakes,
    recovery: recovery::Recovery,
    /// Whether a `{` here starts the arms of a `match`, rather than an argument.
    in_scrutinee: bool,
    depth: usize,
    /// The greatest depth within the innermost construct so far.
    deepest: usize,
}

/// Where a node starts. It may be closed several times, each node around the last.
#[derive(Clone, Copy)]
struct Mark(u32);

impl<'a> Parser<'a> {
    fn whole_text(&mut self, rule: fn(&mut Self)) {
        rule(self);
        if !self.at(End) {
            self.expected("the end of the input");
        }
        self.skip_to(self.tokens.len() - 1);
    }

    /// The token at `index`, halted or not.
    fn token(&self, index: usize) -> Lexeme {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    fn text_of(&self, index: usize) -> &'a str {
        let token = self.token(index);
        &self.text[token.start as usize..token.end as usize]
    }

    fn peek(&self, ahead: usize) -> SyntaxKind {
        if self.is_halted() { End } else { self.token(self.position + ahead).kind }
    }

    fn current(&self) -> SyntaxKind {
        self.peek(0)
    }

    fn at(&self, kind: SyntaxKind) -> bool {
        self.current() == kind
    }

    /// Whether nothing stands between the token at `index` and the next.
    fn is_joined(&self, index: usize) -> bool {
        self.token(index).end == self.token(index + 1).start
    }

    /// Whether the token at `index` can follow a dot as a name, reserved or not.
    fn is_word(&self, index: usize) -> bool {
        let kind = self.token(index).kind;
        matches!(kind, Lower | Upper)
            || (kind.is_keyword() && !matches!(self.text_of(index), "μ" | "∀"))
    }

    fn bump(&mut self) {
        self.bump_as(self.current());
    }

    fn bump_as(&mut self, kind: SyntaxKind) {
        let Lexeme { start, end, is_faulty, .. } = self.tokens[self.position];
        if is_faulty {
            self.mute();
        }
        self.events.push(Event::Token { kind, start, end });
        self.position += 1;
    }

    fn eat(&mut self, kind: SyntaxKind) -> bool {
        let is_there = self.at(kind);
        if is_there {
            self.bump();
        }
        is_there
    }

    fn expect(&mut self, kind: SyntaxKind, what: &str) {
        if !self.eat(kind) {
            self.expected(what);
        }
    }

    fn mark(&self) -> Mark {
        Mark(self.events.len() as u32)
    }

    fn close(&mut self, Mark(first): Mark, kind: SyntaxKind) {
        self.events.push(Event::Node { kind, first });
    }

    fn node(&mut self, kind: SyntaxKind, children: impl FnOnce(&mut Self)) {
        let mark = self.mark();
        children(self);
        self.close(mark, kind);
    }

    /// Makes a node of the next token alone.
    fn leaf(&mut self, kind: SyntaxKind) {
        self.node(kind, Self::bump);
    }

    fn missing(&mut self, what: &str) {
        self.expected(what);
        self.close(self.mark(), Missing);
    }

    /// Runs a rule one level deeper. Every cycle in the grammar passes through here.
    fn nested(&mut self, rule: impl FnOnce(&mut Self)) {
        self.depth += 1;
        let outer_deepest = std::mem::replace(&mut self.deepest, self.depth);
        self.check_nesting();
        deep(|| rule(self));
        self.deepest = self.deepest.max(outer_deepest);
        self.depth -= 1;
    }

    /// Accounts for a node that is about to be put around all that this level has read.
    fn deepen(&mut self) {
        self.deepest += 1;
        self.check_nesting();
    }

    fn check_nesting(&mut self) {
        if self.deepest > MAX_NESTING && !self.is_halted() {
            self.too_deep();
        }
    }

    /// `a`, `A.b` or `A.T.b`, at a name.
    fn path(&mut self) {
        let mark = self.mark();
        while self.at_qualifier() {
            self.bump();
            self.bump();
        }
        self.bump_as(if self.at(Upper) { Upper } else { Lower });
        self.close(mark, Path);
    }

    fn at_qualifier(&self) -> bool {
        self.at(Upper)
            && self.peek(1) == Dot
            && self.is_joined(self.position)
            && self.is_joined(self.position + 1)
            && self.is_word(self.position + 2)
    }

    /// A name that is being declared, in one of the given cases.
    fn name(&mut self, cases: &[SyntaxKind], what: &str) {
        if cases.contains(&self.current()) {
            self.leaf(Path);
        } else {
            self.bad_name(what);
            self.close(self.mark(), Missing);
        }
    }

    /// An opening bracket, which is next, what `inside` reads, and the closing bracket.
    fn bracketed(&mut self, separators: &str, inside: impl FnOnce(&mut Self)) {
        let opener = self.position;
        let Some(closer) = self.current().closer() else { return };
        self.bump();
        let in_scrutinee = std::mem::replace(&mut self.in_scrutinee, false);
        inside(self);
        self.in_scrutinee = in_scrutinee;
        if !self.at(closer) {
            self.unclosed(opener, separators);
            self.resume_at(closer);
        }
        self.eat(closer);
    }

    /// Moves past the separator after an item, if need be over the rest of a broken item.
    fn eat_separator(&mut self, separator: SyntaxKind, what: &str) -> bool {
        let is_over = self.current().is_closer() || self.starts_declaration(self.position);
        if !self.at(separator) && !is_over && !self.at(End) {
            self.expected(what);
        }
        self.resume_at(separator);
        self.eat(separator)
    }

    /// The rest of a list in brackets, after its first item. Gives the number of items.
    fn more_items(&mut self, closer: &str, item: fn(&mut Self)) -> usize {
        let mut count = 1;
        while self.eat_separator(Comma, closer) {
            if self.current().is_closer() {
                if count == 1 {
                    self.lone_trailing_comma();
                }
                break;
            }
            item(self);
            count += 1;
        }
        count
    }

    /// `[item, ...]`, at the bracket.
    fn list(&mut self, may_be_empty: bool, item: fn(&mut Self)) -> usize {
        let mut count = 0;
        let mark = self.mark();
        self.bracketed("`,` or ", |p| {
            if !(may_be_empty && p.at(CloseBracket)) {
                item(p);
                count = p.more_items("`,` or `]`", item);
            }
        });
        self.close(mark, List);
        count
    }

    /// `()`, `(item)`, `(item, ...)` and, if `may_annotate`, `(item : type)` and `(item op)`.
    fn parenthesised(&mut self, may_annotate: bool, item: fn(&mut Self)) {
        let mark = self.mark();
        let mut kind = Unit;
        self.bracketed("", |p| {
            if p.at(CloseParen) {
                return;
            }
            item(p);
            kind = if may_annotate && p.eat(Colon) {
                p.ty();
                if p.at(Comma) {
                    p.annotated_component();
                }
                Annotated
            } else if may_annotate && p.current().operator().is_some() && p.peek(1) == CloseParen {
                p.bump();
                LeftSection
            } else if (p.at(Comma) || p.is_halted()) && p.more_items("`,` or `)`", item) > 1 {
                Tuple
            } else {
                Paren
            };
        });
        self.close(mark, kind);
    }
}

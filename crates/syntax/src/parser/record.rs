//! The grammar of records: their fields in declarations, expressions and patterns.

use super::{Mark, Parser};
use crate::kind::SyntaxKind::*;

impl Parser<'_> {
    /// Whether the token `ahead` opens fields. No case function starts like that.
    pub(super) fn at_fields(&self, ahead: usize) -> bool {
        self.peek(ahead) == OpenBrace
            && self.peek(ahead + 1) == Lower
            && matches!(self.peek(ahead + 2), Equals | Comma | CloseBrace)
    }

    /// `{ field, ... }`, at the brace. `rest` reads what follows the name of a field.
    fn fields(&mut self, may_be_empty: bool, rest: fn(&mut Self)) {
        self.node(Fields, |p| {
            p.bracketed("`,` or ", |p| {
                let mut may_end = may_be_empty;
                while !(may_end && p.current().is_closer()) {
                    p.node(Field, |p| {
                        p.name(&[Lower], "the name of a field");
                        rest(p);
                    });
                    may_end = true;
                    if !p.eat_separator(Comma, "`,` or `}`") {
                        break;
                    }
                }
            });
        });
    }

    pub(super) fn declared_fields(&mut self) {
        self.fields(false, |p| {
            if !p.eat(Colon) {
                p.untyped_field();
            }
            p.ty();
        });
    }

    pub(super) fn field_values(&mut self) {
        self.fields(false, |p| p.field_value(Self::expr));
    }

    pub(super) fn field_patterns(&mut self) {
        self.fields(true, |p| p.field_value(Self::inner_pattern));
    }

    fn field_value(&mut self, value: fn(&mut Self)) {
        if self.eat(Equals) {
            value(self);
        } else if matches!(self.current(), Colon | Dot) {
            self.field_without_equals();
        }
    }

    /// Whether `.name` is the token `ahead`, with no space in it.
    pub(super) fn at_selection(&self, ahead: usize) -> bool {
        self.peek(ahead) == Dot
            && self.peek(ahead + 1) == Lower
            && self.is_joined(self.position + ahead)
    }

    /// Any number of `.name`s, right after the atom that starts at `mark`.
    pub(super) fn selections(&mut self, mark: Mark) {
        while self.at_selection(0) && self.is_joined(self.position - 1) {
            self.bump();
            self.leaf(Path);
            self.deepen();
            self.close(mark, Select);
        }
    }

    /// `(.name)`, at the parenthesis.
    pub(super) fn selector(&mut self) {
        self.node(Selector, |p| {
            p.bracketed("", |p| {
                while p.at_selection(0) {
                    p.bump();
                    p.leaf(Path);
                    p.deepen();
                }
            });
        });
    }

    /// Any number of `with { ... }`, after the application that starts at `mark`.
    pub(super) fn updates(&mut self, mark: Mark) {
        // Without fields after it, a `with` in a scrutinee is the habit of another language.
        while self.at(WithKw) && (!self.in_scrutinee || self.at_fields(1)) {
            if self.peek(1) != OpenBrace {
                return self.bare_with();
            }
            self.bump();
            self.deepen();
            self.field_values();
            self.close(mark, Update);
        }
    }
}

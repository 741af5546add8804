//! The grammar of declarations.

use super::Parser;
use crate::kind::SyntaxKind::{self, *};

impl Parser<'_> {
    pub(super) fn module(&mut self) {
        loop {
            self.begin_declaration();
            if self.at(End) {
                return;
            }
            let start = self.position;
            self.declaration();
            let is_over = self.at(End) || self.starts_declaration(self.position);
            if !is_over && !self.has_failed() {
                self.left_over();
            }
            self.skip_to(self.position.max(start + 1));
            self.skip_to(self.next_declaration());
        }
    }

    fn declaration(&mut self) {
        let mark = self.mark();
        let first = self.position;
        while self.at(OpenAttribute) {
            self.node(Attribute, |p| p.bracketed("", |p| p.name(&[Lower], "an attribute")));
        }
        let first_modifier = self.position;
        while matches!(self.current(), PubKw | PartialKw | OpaqueKw) {
            self.bump();
        }
        let keyword = self.position;
        let (kind, rest): (_, fn(&mut Self)) = match self.current() {
            ImportKw => (Import, Self::import),
            DefKw => (Def, Self::def),
            TypeKw => (Alias, Self::alias),
            DataKw | SigKw => (Data, Self::data),
            EffectKw => (Effect, Self::effect),
            TestKw => (Test, Self::test),
            _ => {
                self.not_a_declaration(first < keyword);
                return self.close(mark, Missing);
            }
        };
        self.check_modifiers(first_modifier);
        self.bump();
        rest(self);
        self.close(mark, kind);
    }

    /// Checks the words from `first` up to the declaration's keyword, which is next.
    fn check_modifiers(&mut self, first: usize) {
        let mut allowed: &[SyntaxKind] = match self.current() {
            DefKw => &[PubKw, PartialKw],
            DataKw => &[PubKw, PartialKw, OpaqueKw],
            ImportKw | TestKw => &[],
            _ => &[PubKw],
        };
        for index in first..self.position {
            match allowed.iter().position(|&kind| kind == self.token(index).kind) {
                Some(at) => allowed = &allowed[at + 1..],
                None => return self.misplaced_modifier(index),
            }
        }
    }

    fn import(&mut self) {
        self.node(ModulePath, |p| {
            loop {
                let is_next_declaration =
                    p.token(p.position).starts_line && p.starts_declaration(p.position);
                if !p.is_word(p.position) || is_next_declaration {
                    return p.missing("the name of a module, such as `std.map`");
                }
                p.node(Path, |p| p.bump_as(Lower));
                if !p.eat(Dot) {
                    return;
                }
            }
        });
        if self.at(OpenParen) {
            self.parenthesised(false, |p| p.name(&[Lower, Upper], "a name to import"));
        } else if self.at(Lower) && self.text_of(self.position) == "as" {
            self.bump();
            self.name(&[Upper], "a module's alias");
        }
    }

    fn def(&mut self) {
        if self.at_qualifier() && self.peek(2) != Upper {
            self.path();
        } else {
            self.name(&[Lower], "the name of a definition");
        }
        self.node(Signature, |p| {
            if p.at(Colon) {
                return p.scheme();
            }
            if p.at(OpenBracket) {
                p.constraints();
                if p.at(Colon) {
                    p.constraints_before_colon();
                }
            }
            p.typed_parameters();
        });
        self.body(Self::expr);
    }

    /// `(x y : type)+ : type`
    pub(super) fn typed_parameters(&mut self) {
        if !self.at(OpenParen) {
            self.no_signature();
        }
        self.parameter_groups();
        if !self.eat(Colon) {
            self.no_signature();
        }
        self.ty();
    }

    fn parameter_groups(&mut self) {
        while self.at(OpenParen) {
            self.node(Annotated, |p| p.bracketed("", Self::parameter_group));
        }
    }

    fn parameter_group(&mut self) {
        if self.at(Upper) || (self.at(Lower) && self.peek(1) == At) {
            self.pattern();
        } else {
            if !matches!(self.current(), Lower | Underscore | OpenParen) {
                self.name(&[Lower], "the name of a parameter");
            }
            while matches!(self.current(), Lower | Underscore | OpenParen) {
                self.simple_pattern();
            }
        }
        if !self.eat(Colon) {
            self.untyped_parameter();
        }
        if self.at(ForallKw) { self.node(Scheme, Self::quantified) } else { self.ty() }
    }

    /// `= body`, which is worth reading even after a broken head.
    fn body(&mut self, rule: fn(&mut Self)) {
        if !self.at(Equals) {
            self.expected("`=`");
            self.resume_at(Equals);
        }
        self.eat(Equals);
        rule(self);
    }

    fn type_head(&mut self) {
        self.name(&[Upper], "the name of a type");
        while self.at_binder() {
            self.binder();
        }
    }

    fn alias(&mut self) {
        self.type_head();
        self.body(Self::ty);
    }

    fn data(&mut self) {
        self.type_head();
        self.body(|p| {
            p.eat(Bar);
            while !p.is_halted() {
                p.node(Constructor, Self::constructor);
                p.resume_at(Bar);
                if !p.eat(Bar) {
                    break;
                }
            }
        });
    }

    fn constructor(&mut self) {
        self.name(&[Upper], "a constructor");
        if self.at(OpenBrace) {
            return self.declared_fields();
        }
        while self.at_type_atom() {
            self.type_atom();
        }
        if matches!(self.current(), Arrow | Star | Cross | Plus | MuKw | Colon | OpenBrace) {
            self.bad_field();
        }
    }

    fn effect(&mut self) {
        self.type_head();
        if !self.at(OpenBrace) {
            return self.expected("`{` and the effect's operations");
        }
        self.bracketed("`|` or ", |p| {
            p.eat(Bar);
            loop {
                p.node(Operation, |p| {
                    p.name(&[Lower], "the name of an operation");
                    p.expect(Colon, "`:` and the operation's type");
                    p.ty();
                });
                if !p.eat_separator(Bar, "`|` or `}`") {
                    break;
                }
            }
        });
    }

    fn test(&mut self) {
        if self.at(StringStart) {
            self.plain_string("the name of a test");
        } else {
            self.missing("the name of the test, in quotes");
        }
        self.parameter_groups();
        self.body(Self::expr);
    }
}

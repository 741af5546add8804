//! What the parser does after an error: whether to report it, and where to go on.

use super::Parser;
use crate::Diagnostic;
use crate::kind::SyntaxKind::{self, *};
use crate::tree::Event;

#[derive(Default)]
pub(super) struct Recovery {
    declaration: DeclarationState,
    /// Reserved words that were reported as names; their other uses are the same mistake.
    pub misused_words: Vec<SyntaxKind>,
    /// Whether the first error was the end of the text, once there has been one.
    pub ends_early: Option<bool>,
}

#[derive(Default)]
struct DeclarationState {
    first_token: usize,
    is_halted: bool,
    has_failed: bool,
    /// Whatever else goes wrong in it may be an echo of what has been reported.
    is_muted: bool,
}

impl Parser<'_> {
    pub(super) fn begin_declaration(&mut self) {
        self.recovery.declaration =
            DeclarationState { first_token: self.position, ..DeclarationState::default() };
    }

    pub(super) fn is_halted(&self) -> bool {
        self.recovery.declaration.is_halted
    }

    pub(super) fn has_failed(&self) -> bool {
        self.recovery.declaration.has_failed
    }

    pub(super) fn mute(&mut self) {
        self.recovery.declaration.is_muted = true;
    }

    /// Halts, and reports the error unless it follows from another.
    pub(super) fn fail(&mut self, describe: impl FnOnce(&Self) -> Diagnostic) {
        if self.is_halted() {
            return;
        }
        let found = self.token(self.position);
        let is_echo = self.recovery.declaration.is_muted
            || found.is_faulty
            || self.recovery.misused_words.contains(&found.kind)
            || self.line_ends_in_open_string();
        if is_echo {
            let before = self.token(self.position.saturating_sub(1));
            self.mistakes.note_consequence(before.start);
        } else {
            self.mistakes.report(describe(self));
        }
        self.recovery.ends_early.get_or_insert(found.kind == End && self.position > 0 && !is_echo);
        if is_echo || (!self.has_failed() && !self.brackets_balance()) {
            self.mute();
        }
        self.recovery.declaration.has_failed = true;
        self.recovery.declaration.is_halted = true;
    }

    /// A quote too few or too many turns the text before it inside out.
    fn line_ends_in_open_string(&self) -> bool {
        const LOOK_AHEAD: usize = 200;
        let rest = self.tokens[self.position + 1..].iter();
        let rest_of_line = rest.take_while(|token| !token.starts_line);
        rest_of_line.take(LOOK_AHEAD).any(|token| token.kind == StringEnd && token.is_faulty)
    }

    /// Where brackets do not balance, a separator may belong to any of the lists around it.
    fn brackets_balance(&self) -> bool {
        let mut closers = Vec::new();
        let tokens = &self.tokens[self.recovery.declaration.first_token..self.next_declaration()];
        tokens.iter().all(|token| {
            closers.extend(token.kind.closer());
            !token.kind.is_closer() || closers.pop() == Some(token.kind)
        }) && closers.is_empty()
    }

    /// If halted, skips to the end of the enclosing brackets or to `wanted`, and resumes at that.
    pub(super) fn resume_at(&mut self, wanted: SyntaxKind) {
        if !self.is_halted() {
            return;
        }
        let mut open_brackets = 0_usize;
        let mut index = self.position;
        loop {
            let kind = self.token(index).kind;
            let stops = open_brackets == 0 && (kind == wanted || kind.is_closer());
            if stops || kind == End || self.starts_declaration(index) {
                self.skip_to(index);
                self.recovery.declaration.is_halted = kind != wanted;
                return;
            }
            open_brackets += usize::from(kind.closer().is_some());
            open_brackets -= usize::from(kind.is_closer());
            index += 1;
        }
    }

    pub(super) fn skip_to(&mut self, index: usize) {
        if self.position < index {
            if self.tokens[self.position..index].iter().any(|token| token.is_faulty) {
                self.mute();
            }
            let (start, end) = (self.tokens[self.position].start, self.tokens[index - 1].end);
            self.events.push(Event::Token { kind: Skipped, start, end });
            self.position = index;
        }
    }

    pub(super) fn next_declaration(&self) -> usize {
        let end = self.tokens.len() - 1;
        (self.position..end).find(|&index| self.starts_declaration(index)).unwrap_or(end)
    }

    /// Tells a declaration from a reserved word that is used as a name, rightly or wrongly.
    pub(super) fn starts_declaration(&self, index: usize) -> bool {
        let token = self.token(index);
        if !token.kind.is_declaration_keyword() {
            return token.kind == OpenAttribute;
        }
        let before = self.text[..token.start as usize].chars().next_back();
        if matches!(before, None | Some('\n')) {
            return true;
        }
        let follows_import = index > 0 && self.token(index - 1).kind == ImportKw;
        if before == Some('.') || follows_import {
            return false;
        }
        let next = self.token(index + 1).kind;
        match token.kind {
            DefKw => matches!(next, Lower | Upper),
            ImportKw => self.is_word(index + 1),
            TestKw => next == StringStart,
            PubKw | PartialKw | OpaqueKw => next.is_declaration_keyword(),
            _ => next == Upper,
        }
    }
}

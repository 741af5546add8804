//! Writes layout steps, and slips the comments in between them.
//!
//! The comments after a token are held back until the next break, group or token. So they fall
//! outside the groups that end before them or start after them, and do not break those.

use rowan::TextRange;

use super::gap::{Gap, is_separator};
use super::printer::{Break, Breaks, Hug, Step};
use crate::tree::{Element, Node, Token, elements};

pub(super) struct Writer<'a> {
    text: &'a str,
    steps: Vec<Step<'a>>,
    /// What is left of the gap after the last token, and where that token ends.
    gap: Gap<'a>,
    gap_start: usize,
    declaration: TextRange,
}

/// How a node relates to the one around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Plain,
    /// Its first line may share a line with what precedes it, even if the rest does not fit.
    Hugged,
    /// Hugged by an `=`, an `=>` or the like.
    HuggedBody,
    /// The body of a declaration.
    Declaration,
}

impl<'a> Writer<'a> {
    pub fn new(text: &'a str) -> Self {
        let (gap, declaration) = (Gap::read(text, 0, 0), TextRange::default());
        Self { text, steps: Vec::new(), gap, gap_start: 0, declaration }
    }

    pub fn module(mut self, root: &Node) -> Vec<Step<'a>> {
        for declaration in root.children() {
            self.paragraph();
            self.declaration = declaration.text_range();
            self.declaration(&declaration);
            self.indent(2, |w| w.last_comments(0));
        }
        self.paragraph();
        self.comments();
        self.steps
    }

    pub fn step(&mut self, step: Step<'a>) {
        self.steps.push(step);
    }

    pub fn space(&mut self) {
        self.step(Step::Space);
    }

    /// Copies a token, or a node that has no layout of its own.
    pub fn copy(&mut self, range: TextRange) {
        self.comments();
        self.step(Step::Text(&self.text[range]));
        self.gap_start = range.end().into();
        self.gap = Gap::read(self.text, self.gap_start, self.gap_start);
    }

    pub fn token(&mut self, token: &Token) {
        self.copy(token.text_range());
    }

    /// Copies a token that belongs at the end of the line before, ahead of any comments.
    pub fn token_before_comments(&mut self, token: &Token) {
        let range = token.text_range();
        self.space();
        self.step(Step::Text(&self.text[range]));
        self.gap = Gap::read(self.text, self.gap_start, range.end().into());
    }

    /// A separator that starts a line, and so follows the comments.
    pub fn leading(&mut self, separator: Step<'a>) {
        self.comments();
        self.step(separator);
        self.space();
    }

    pub fn line(&mut self) {
        self.break_as(Break::Spaced);
    }

    /// A break that keeps a blank line, if the author left one.
    pub fn paragraph(&mut self) {
        let is_blank = self.gap.lines.first() == Some(&"");
        self.break_as(if is_blank { Break::Paragraph } else { Break::Spaced });
    }

    pub fn break_as(&mut self, kind: Break) {
        self.trailing_comment();
        self.step(Step::Break(kind));
    }

    pub fn has_comments_due(&self) -> bool {
        self.gap.trailing.is_some() || self.gap.has_comment_lines()
    }

    fn trailing_comment(&mut self) {
        self.steps.extend(self.gap.trailing.take().map(Step::TrailingComment));
    }

    pub fn comments(&mut self) {
        self.trailing_comment();
        let lines = std::mem::take(&mut self.gap.lines).into_iter();
        self.steps.extend(lines.skip_while(|line| line.is_empty()).map(Step::CommentLine));
    }

    /// The comments at the end of a block, which are indented like its items.
    pub fn closing_comments(&mut self) {
        while self.gap.lines.last() == Some(&"") {
            self.gap.lines.pop();
        }
        if self.gap.has_comment_lines() {
            self.paragraph();
        }
        self.comments();
    }

    /// At the end of a declaration, the comments right below it that are indented further than it
    /// is, and at least to `column`. They line up with the last item, as one more would.
    pub fn last_comments(&mut self, column: usize) {
        if self.gap_start != usize::from(self.declaration.end()) {
            return;
        }
        let least = column.max(self.indentation(self.declaration.start().into()) + 1);
        let belongs = |(line, comment): &(&str, &&str)| {
            !comment.starts_with("---")
                && line.len() - line.trim_start().len() >= least
                && !comment.is_empty()
        };
        let below = self.text[self.gap_start..].split('\n').skip(1);
        let count = below.zip(&self.gap.lines).take_while(belongs).count();
        if count > 0 {
            self.line();
            self.steps.extend(self.gap.lines.drain(..count).map(Step::CommentLine));
            self.declaration = TextRange::default();
        }
    }

    /// That of the line which has the offset.
    fn indentation(&self, offset: usize) -> usize {
        let line = self.text[..offset].rsplit('\n').next().unwrap_or("");
        line.len() - line.trim_start().len()
    }

    /// The column of a part that is the first on its line.
    pub fn column_if_first(&self, part: &Element) -> Option<usize> {
        let before = self.text[..part.text_range().start().into()].trim_end_matches([' ', '\t']);
        before.ends_with('\n').then(|| usize::from(part.text_range().start()) - before.len())
    }

    pub fn group(&mut self, inside: impl FnOnce(&mut Self)) {
        self.group_at(Place::Plain, false, inside);
    }

    pub fn group_at(&mut self, place: Place, must_break: bool, inside: impl FnOnce(&mut Self)) {
        self.comments();
        let breaks = if must_break { Breaks::Always } else { Breaks::OnlyIfNeeded };
        let hug = if place == Place::Plain { Hug::No } else { Hug::Yes };
        self.step(Step::Open { hug, breaks });
        inside(self);
        self.step(Step::Close);
    }

    /// The group of a call, which is hugged for the sake of its last argument.
    pub fn call_at(&mut self, place: Place, inside: impl FnOnce(&mut Self)) {
        self.comments();
        let hug = if place == Place::Hugged { Hug::Through } else { Hug::No };
        self.step(Step::Open { hug, breaks: Breaks::OnlyIfNeeded });
        inside(self);
        self.step(Step::Close);
    }

    /// A group that starts with a break. The comments that are due fall inside it, and break it.
    pub fn continuation(&mut self, breaks: Breaks, inside: impl FnOnce(&mut Self)) {
        self.step(Step::Open { hug: Hug::No, breaks });
        inside(self);
        self.step(Step::Close);
    }

    pub fn indent(&mut self, by: usize, inside: impl FnOnce(&mut Self)) {
        self.step(Step::Indent(by));
        inside(self);
        self.step(Step::Dedent);
    }

    /// Indents unless the group stays flat, as it may around a block that it hugs.
    pub fn indent_if_broken(&mut self, inside: impl FnOnce(&mut Self)) {
        self.step(Step::IndentIfBroken(2));
        inside(self);
        self.step(Step::Dedent);
    }

    /// Goes on after a space if `item` fits there, and otherwise on a new line.
    pub fn fill(&mut self, item: impl FnOnce(&mut Self)) {
        self.group(|w| {
            w.line();
            item(w);
        });
    }
}

/// The children of a node, without trivia and separators.
pub(super) fn parts(node: &Node) -> Vec<Element> {
    elements(node).filter(|part| !is_separator(part.kind())).collect()
}

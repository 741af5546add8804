//! Chooses line breaks, after Wadler's *A prettier printer*: a group is flat if it fits on the line,
//! and otherwise each of its own breaks is a line end.
//!
//! One addition lets a block open on the line of what precedes it, as in `f x do {`. A group is
//! also flat if it fits up to the first break of a group that it *hugs*. It may hug that through
//! calls, as in `f (g [`, which then stay flat too.

use unicode_width::UnicodeWidthStr;

const WIDTH: usize = 100;

/// Deeper code stays at this column, so that the output grows no faster than the input.
const MAX_INDENT: usize = 60;

#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    Text(&'a str),
    /// Only if the innermost group is broken.
    TextIfBroken(&'a str),
    /// Dropped at either end of a line.
    Space,
    SpaceIfBroken,
    Break(Break),
    Open {
        hug: Hug,
        breaks: Breaks,
    },
    Close,
    Indent(usize),
    /// Only if the innermost group is broken.
    IndentIfBroken(usize),
    Dedent,
    TrailingComment(&'a str),
    /// A line of its own, or a blank line if it is empty.
    CommentLine(&'a str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Break {
    /// Nothing when flat.
    Tight,
    /// A space when flat.
    Spaced,
    /// A space when flat, and a blank line when broken.
    Paragraph,
}

/// Whether the group around this one may stay flat while this one spreads over lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hug {
    No,
    Yes,
    /// Only if the lines are those of a group that this one hugs.
    Through,
}

/// When a group breaks, besides when it does not fit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Breaks {
    OnlyIfNeeded,
    Always,
    /// If the group that closed last is broken.
    WithPrevious,
}

pub(super) fn print(steps: &[Step]) -> String {
    let mut printer = Printer::default();
    let mut previous_is_broken = false;
    for (index, &step) in steps.iter().enumerate() {
        match step {
            Step::Open { breaks, .. } => {
                let is_broken = breaks == Breaks::Always
                    || (breaks == Breaks::WithPrevious && previous_is_broken)
                    || !printer.fits(&steps[index + 1..]);
                printer.groups.push(is_broken);
            }
            Step::Close => previous_is_broken = printer.groups.pop() == Some(true),
            Step::Text(text) => printer.write(text),
            Step::Space => printer.owes_space = true,
            Step::Indent(by) => printer.indent_by(by),
            Step::Dedent => drop(printer.indents.pop()),
            Step::TrailingComment(comment) => {
                printer.output.push(' ');
                printer.output.push_str(comment);
                printer.end_line(1);
            }
            Step::CommentLine("") => printer.ensure_line_end(2),
            Step::CommentLine(comment) => {
                printer.ensure_line_end(1);
                printer.write(comment);
                printer.owed_line_ends = 1;
            }
            _ => printer.step_in_group(step),
        }
    }
    if !printer.output.is_empty() {
        printer.output.push('\n');
    }
    printer.output
}

/// White space is owed until the text after it arrives, which keeps it off the ends of lines.
#[derive(Default)]
struct Printer {
    output: String,
    column: usize,
    owes_space: bool,
    owed_line_ends: usize,
    owed_indent: usize,
    indents: Vec<usize>,
    /// Whether each open group is broken.
    groups: Vec<bool>,
}

impl Printer {
    /// A step that depends on whether its group is broken, as the top level is.
    fn step_in_group(&mut self, step: Step) {
        match (step, self.groups.last().copied().unwrap_or(true)) {
            (Step::TextIfBroken(text), true) => self.write(text),
            (Step::Break(Break::Paragraph), true) => self.end_line(2),
            (Step::Break(_), true) => self.end_line(1),
            (Step::SpaceIfBroken, true)
            | (Step::Break(Break::Spaced | Break::Paragraph), false) => {
                self.owes_space = true;
            }
            (Step::IndentIfBroken(by), is_broken) => self.indent_by(if is_broken { by } else { 0 }),
            _ => {}
        }
    }

    /// Whether the group that `steps` are in, and what follows up to the next chance of a line end,
    /// fit on this line.
    fn fits(&self, steps: &[Step]) -> bool {
        let starts_line = self.owed_line_ends > 0;
        let mut line = Line {
            column: if starts_line { self.owed_indent } else { self.column },
            owes_space: self.owes_space && !starts_line,
        };
        // The groups open within this one, and how many of them, from the outside, are hugged.
        let (mut depth, mut hugged) = (0, 0);
        // How many of those, from the outside, are only hugged through.
        let mut through = 0;
        for (index, &step) in steps.iter().enumerate() {
            let may_break = depth > through && depth == hugged;
            match step {
                Step::Open { hug, breaks } => {
                    through += usize::from(hug == Hug::Through && depth == through);
                    hugged += usize::from(hug != Hug::No && depth == hugged);
                    depth += 1;
                    if breaks == Breaks::Always && depth != hugged {
                        return false;
                    }
                }
                Step::Close if depth == 0 => return self.rest_fits(&steps[index + 1..], line),
                Step::Close => {
                    depth -= 1;
                    (hugged, through) = (hugged.min(depth), through.min(depth));
                }
                Step::Break(_) if may_break => return true,
                Step::TrailingComment(_) | Step::CommentLine(_) => return may_break,
                _ if !line.take(step, false) => return false,
                _ => {}
            }
        }
        true
    }

    fn rest_fits(&self, steps: &[Step], mut line: Line) -> bool {
        let mut enclosing = self.groups.as_slice();
        let mut later_groups = 0;
        for &step in steps {
            let is_broken = later_groups > 0 || enclosing.last().copied().unwrap_or(true);
            match step {
                Step::Open { .. } => later_groups += 1,
                Step::Close if later_groups > 0 => later_groups -= 1,
                Step::Close => enclosing = &enclosing[..enclosing.len().saturating_sub(1)],
                Step::Break(_) if is_broken => return true,
                Step::TrailingComment(_) | Step::CommentLine(_) => return true,
                _ if !line.take(step, is_broken) => return false,
                _ => {}
            }
        }
        true
    }

    fn write(&mut self, text: &str) {
        if self.owed_line_ends > 0 {
            if !self.output.is_empty() {
                self.output.push_str(&"\n\n"[..self.owed_line_ends]);
            }
            self.column = self.owed_indent;
            self.output.extend(std::iter::repeat_n(' ', self.column));
        } else if self.owes_space {
            self.output.push(' ');
            self.column += 1;
        }
        (self.owed_line_ends, self.owes_space) = (0, false);
        self.output.push_str(text);
        self.column += width(text);
    }

    fn end_line(&mut self, line_ends: usize) {
        self.ensure_line_end(line_ends);
        self.owed_indent = self.indent();
    }

    /// Leaves the indentation to the break that has ended the line, if one has.
    fn ensure_line_end(&mut self, line_ends: usize) {
        if self.owed_line_ends == 0 {
            self.owed_indent = self.indent();
        }
        self.owed_line_ends = self.owed_line_ends.max(line_ends);
    }

    fn indent(&self) -> usize {
        self.indents.last().copied().unwrap_or(0)
    }

    fn indent_by(&mut self, columns: usize) {
        self.indents.push((self.indent() + columns).min(MAX_INDENT));
    }
}

/// A line that is being measured.
struct Line {
    column: usize,
    owes_space: bool,
}

impl Line {
    /// Adds a step that ends no line, and tells whether it fits.
    fn take(&mut self, step: Step, is_broken: bool) -> bool {
        match (step, is_broken) {
            (Step::Text(text), _) | (Step::TextIfBroken(text), true) => {
                self.column += usize::from(std::mem::take(&mut self.owes_space)) + width(text);
            }
            (Step::Space | Step::Break(Break::Spaced | Break::Paragraph), _)
            | (Step::SpaceIfBroken, true) => self.owes_space = true,
            _ => {}
        }
        self.column <= WIDTH
    }
}

fn width(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

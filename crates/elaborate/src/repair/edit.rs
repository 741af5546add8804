//! The edits that are worth trying near some errors.

use plantain_syntax::Span;
use plantain_syntax::ast::{Arg, Expr, ExprKind, Ident, Path};

use super::overlap;
use super::walk::walk;

/// Longer text is left out of advice.
const LONGEST_QUOTED: usize = 32;

pub(super) struct Edit {
    /// It takes the place of the expression that has its span.
    pub replacement: Expr,
    /// The part of that which changes.
    pub focus: Span,
    pub slip: Slip,
    pub help: String,
}

pub(super) enum Slip {
    /// The message, under which the first error still says something useful.
    Plain(String),
    /// The same, where that error is about a program that nobody meant.
    Misleading(String),
    /// A `<-` stands before a plain value.
    NoAction,
    /// An argument is missing, and a hole stands for it.
    Missing { name: String, head: Span, hole: Span },
}

impl Edit {
    pub fn new(span: Span, kind: ExprKind, slip: Slip, help: String) -> Edit {
        Edit { replacement: Expr { kind, span }, focus: span, slip, help }
    }

    pub fn apply(&self, body: &Expr) -> Expr {
        let mut body = body.clone();
        walk(&mut body, &mut |expr| {
            let is_target = expr.span == self.replacement.span;
            if is_target {
                *expr = self.replacement.clone();
            }
            !is_target
        });
        body
    }
}

pub(super) struct Editor<'t> {
    /// Of the module.
    pub text: &'t str,
    /// Of the definition.
    pub name: &'t str,
}

impl Editor<'_> {
    /// At most `most` edits, those closest around an error first, and those beside one last.
    pub fn edits(&self, body: &mut Expr, errors: &[Span], most: usize) -> Vec<Edit> {
        let is_near = |span: Span| errors.iter().any(|&error| overlap(error, span));
        let rank = |span: Span| {
            let is_around = errors.iter().any(|&error| span.to(error) == span);
            let reach = errors.iter().map(|&error| span.to(error).range().len()).min();
            (!is_around, !is_near(span), reach, span)
        };
        let mut sites = Vec::new();
        walk(body, &mut |expr| {
            if is_near(expr.span)
                || matches!(expr.kind, ExprKind::Apply(..) | ExprKind::Binary { .. })
            {
                sites.push(rank(expr.span));
            }
            is_near(expr.span)
        });
        sites.sort_unstable();
        let sites: Vec<Span> = sites.into_iter().take(most).map(|rank| rank.3).collect();
        let (mut telling, mut others) = (Vec::new(), Vec::new());
        walk(body, &mut |expr| {
            if sites.contains(&expr.span) {
                // A wrong call may show only where its result is used, as in `max(1, 2) == 2`.
                telling.extend(self.negative_argument(expr));
                others.extend(self.in_call(expr));
                if is_near(expr.span) {
                    telling.extend(self.recursion_in_algebra(expr));
                    others.extend(self.around_operator(expr));
                    others.extend(self.in_tuple(expr));
                    others.extend(self.in_stages(expr));
                    others.extend(self.in_block(expr, is_near));
                }
            }
            is_near(expr.span)
        });
        others.sort_by_cached_key(|edit| rank(edit.focus));
        telling.into_iter().chain(others).take(most).collect()
    }

    /// An expression as it is written, if that is short.
    pub fn quote(&self, expr: &Expr) -> String {
        let text = self.text.get(expr.span.range());
        let is_short = |it: &&str| it.chars().count() <= LONGEST_QUOTED && !it.contains('\n');
        match text.filter(is_short) {
            Some("") => "_",
            text => text.unwrap_or("..."),
        }
        .to_owned()
    }

    /// The same, as an argument.
    pub fn atom(&self, expr: &Expr) -> String {
        use ExprKind::*;
        let text = self.quote(expr);
        match expr.kind {
            Literal(_) if text.starts_with('-') => format!("({text})"),
            Lambda(..)
            | Let(..)
            | If(..)
            | Binary { .. }
            | Negate(_)
            | Apply(..)
            | Update(..)
            | Fold { .. }
            | Map { .. }
            | Match(..)
            | Do(..) => format!("({text})"),
            _ => text,
        }
    }

    pub fn call_text(&self, head: &Expr, args: &[&Expr]) -> String {
        args.iter().fold(self.quote(head), |text, arg| format!("{text} {}", self.atom(arg)))
    }
}

/// The head and the arguments of a call without type arguments. Anything else has no arguments.
pub(super) fn as_call(expr: &Expr) -> (&Expr, Vec<&Expr>) {
    let ExprKind::Apply(head, args) = &expr.kind else { return (expr, Vec::new()) };
    let values = args.iter().map(|arg| match arg {
        Arg::Value(value) => Some(value),
        _ => None,
    });
    values.collect::<Option<_>>().map_or((expr, Vec::new()), |values| (head, values))
}

pub(super) fn call(head: &Expr, args: &[&Expr]) -> Expr {
    if args.is_empty() {
        return head.clone();
    }
    let span = args.iter().fold(head.span, |span, arg| span.to(arg.span));
    let args = args.iter().map(|&arg| Arg::Value(arg.clone())).collect();
    Expr { kind: ExprKind::Apply(Box::new(head.clone()), args), span }
}

pub(super) fn name(text: &str, span: Span) -> Expr {
    let name = Ident { text: text.into(), span };
    Expr { kind: ExprKind::Name(Path { qualifiers: Vec::new(), name, span }), span }
}

/// The kind of an expression, which cannot be moved out of it.
pub(super) fn kind_of(mut expr: Expr) -> ExprKind {
    std::mem::replace(&mut expr.kind, ExprKind::Error)
}

/// The orders in which two of the items are swapped, or one is moved to or from an end.
pub(super) fn reorderings<T: Copy>(items: &[T]) -> Vec<Vec<T>> {
    let mut orders = Vec::new();
    for distance in 1..items.len() {
        for first in 0..items.len() - distance {
            orders.push(items.to_vec());
            orders.last_mut().into_iter().for_each(|it| it.swap(first, first + distance));
        }
    }
    if items.len() > 2 {
        for turn in [1, items.len() - 1] {
            orders.push([&items[turn..], &items[..turn]].concat());
        }
    }
    orders
}

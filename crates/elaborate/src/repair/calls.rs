//! Slips in the arguments of a call.

use plantain_syntax::Span;
use plantain_syntax::ast::{Expr, ExprKind, Operator};

use super::edit::{Edit, Editor, Slip, as_call, call, kind_of, name, reorderings};

/// A longer call has too many edits to try.
pub(super) const MOST_ARGUMENTS: usize = 6;

impl Editor<'_> {
    pub fn in_call(&self, expr: &Expr) -> Vec<Edit> {
        let (head, args) = as_call(expr);
        if args.is_empty() || args.len() > MOST_ARGUMENTS {
            return Vec::new();
        }
        let callee = self.quote(head);
        let edit = |args: &[&Expr], slip, help| {
            Edit::new(expr.span, kind_of(call(head, args)), slip, help)
        };
        let write = |args: &[&Expr]| format!("write `{}`", self.call_text(head, args));
        let mut edits = Vec::new();
        for (at, arg) in args.iter().enumerate() {
            let (items, message) = match &arg.kind {
                ExprKind::Tuple(items) => {
                    (&items[..], "takes its arguments side by side, not in a tuple")
                }
                ExprKind::Unit => (&[][..], "takes no `()`"),
                _ => continue,
            };
            let spread = spliced(&args, at..at + 1, items);
            let slip = Slip::Misleading(format!("`{callee}` {message}"));
            edits.push(edit(&spread, slip, write(&spread)));
        }
        for order in reorderings(&args) {
            let slip = Slip::Plain(format!("the arguments of `{callee}` are in the wrong order"));
            edits.push(edit(&order, slip, write(&order)));
        }
        if let ExprKind::Name(_) = head.kind {
            // An empty span is that of no hole in the text.
            let span = Span { end: expr.span.start, ..expr.span };
            let hole = [Expr { kind: ExprKind::Hole, span }];
            for at in (0..=args.len()).rev() {
                let longer = spliced(&args, at..at, &hole);
                let slip = Slip::Missing { name: callee.clone(), head: head.span, hole: span };
                let help = format!("it goes where the `_` is: `{}`", self.call_text(head, &longer));
                edits.push(edit(&longer, slip, help));
            }
        }
        for (at, inner) in args.iter().enumerate().take(args.len() - 1) {
            if let ExprKind::Name(_) = inner.kind {
                let grouped = [call(inner, &args[at + 1..])];
                let message = "a call that is an argument needs parentheses".to_owned();
                let (outer, inner) =
                    (self.call_text(head, &args[..at]), self.call_text(inner, &args[at + 1..]));
                let help = format!("write `{outer} ({inner})`");
                let args = spliced(&args, at..args.len(), &grouped);
                edits.push(edit(&args, Slip::Misleading(message), help));
            }
        }
        if args.len() > 1 {
            let kind = ExprKind::Tuple(args.iter().map(|&arg| arg.clone()).collect());
            let slip = Slip::Misleading(format!("`{callee}` takes one tuple"));
            let items: Vec<String> = args.iter().map(|arg| self.quote(arg)).collect();
            let help = format!("write `{callee} ({})`", items.join(", "));
            edits.push(edit(&[&Expr { kind, span: expr.span }], slip, help));
        }
        edits
    }

    /// `f -1`, for `f (-1)`.
    pub fn negative_argument(&self, expr: &Expr) -> Option<Edit> {
        let ExprKind::Binary { operator: Operator::Subtract, operator_span, left, right } =
            &expr.kind
        else {
            return None;
        };
        if operator_span.end != right.span.start || left.span.end == operator_span.start {
            return None;
        }
        let (operand, later) = as_call(right);
        let negated = Expr { kind: ExprKind::Negate(Box::new(operand.clone())), ..*operand };
        // In `1 + abs -3`, the function is the last operand of what stands to the left.
        let mut whole = (**left).clone();
        let function = last_operand(&mut whole);
        let help = format!("write `{} (-{})`", self.quote(function), self.atom(operand));
        *function = call(function, &[&[&negated], &later[..]].concat());
        let message = "this `-` subtracts: a negative argument needs parentheses".to_owned();
        Some(Edit::new(expr.span, kind_of(whole), Slip::Misleading(message), help))
    }

    pub fn around_operator(&self, expr: &Expr) -> Vec<Edit> {
        use Operator::{Add, Append, Cons, Divide, Multiply, Remainder, Subtract};
        let &ExprKind::Binary { operator, operator_span, ref left, ref right } = &expr.kind else {
            return Vec::new();
        };
        let binary = |left: &Expr, right: &Expr| {
            let (left, right) = (Box::new(left.clone()), Box::new(right.clone()));
            Expr { kind: ExprKind::Binary { operator, operator_span, left, right }, ..*expr }
        };
        let edit = |new, slip, help| Edit::new(expr.span, kind_of(new), slip, help);
        let is_arithmetic = matches!(operator, Add | Subtract | Multiply | Divide | Remainder);
        let mut edits = Vec::new();
        if let (head, args) = as_call(left)
            && let Some((last, others)) = args.split_last()
            && (is_arithmetic || matches!(operator, Append | Cons))
        {
            let symbol = &self.text[operator_span.range()];
            let message = format!("a call binds more tightly than `{symbol}`");
            let (outer, inner) = (self.call_text(head, others), self.atom(last));
            let help = format!("write `{outer} ({inner} {symbol} {})`", self.quote(right));
            let regrouped = call(head, &[others, &[&binary(last, right)]].concat());
            edits.push(edit(regrouped, Slip::Misleading(message), help));
        }
        if operator == Cons {
            let slip = Slip::Plain("the operands of `::` are in the wrong order".to_owned());
            let help = "the element comes first, and the list second; `xs ++ [x]` adds at the end";
            edits.push(edit(binary(right, left), slip, help.to_owned()));
        }
        if is_arithmetic {
            let slip = Slip::Misleading("expected `String`, found a number".to_owned());
            let help = format!("write `show {}`", self.atom(expr));
            edits.push(edit(call(&name("show", expr.span), &[expr]), slip, help));
        }
        edits
    }
}

fn spliced<'e>(args: &[&'e Expr], range: std::ops::Range<usize>, new: &'e [Expr]) -> Vec<&'e Expr> {
    let mut args = args.to_vec();
    args.splice(range, new);
    args
}

fn last_operand(mut expr: &mut Expr) -> &mut Expr {
    loop {
        match expr {
            Expr { kind: ExprKind::Binary { right, .. }, .. } => expr = right,
            _ => return expr,
        }
    }
}

//! Handlers and passes that are applied in the wrong order.

use plantain_syntax::ast::{Expr, ExprKind, Operator};

use super::edit::{Edit, Editor, Slip, as_call, call, kind_of};

/// The last stage is moved past at most so many others.
const MOST_PASSED: usize = 4;

struct Stage {
    function: Expr,
    text: String,
}

impl Editor<'_> {
    /// The orders in which the last stage has another place. The others are edits of its input.
    pub fn in_stages(&self, expr: &Expr) -> Vec<Edit> {
        let composes = matches!(expr.kind, ExprKind::Binary { operator: Operator::Compose, .. });
        // From the last that is applied to the first.
        let (mut stages, mut input, mut edits) = (Vec::new(), Some(expr), Vec::new());
        while stages.len() <= MOST_PASSED
            && let Some((stage, rest)) = input.and_then(|it| self.last_stage(it, composes))
        {
            stages.push(stage);
            input = rest;
            let written: Vec<&Stage> = stages.iter().collect();
            let mut orders = [written.clone(), written.clone(), written];
            orders[0].rotate_left(1);
            orders[1].rotate_right(1);
            orders[2].reverse();
            let distinct = match stages.len() {
                1 => 0,
                2 => 1,
                _ => orders.len(),
            };
            for order in &orders[..distinct] {
                let functions = order.iter().rev().map(|stage| stage.function.clone());
                let parts = input.cloned().into_iter().chain(functions);
                let chain = parts.reduce(|inner, outer| join(outer, inner, composes));
                let names: Vec<&str> = order.iter().rev().map(|stage| &*stage.text).collect();
                let slip = Slip::Plain("these functions are applied in the wrong order".to_owned());
                let help = format!(
                    "they fit if `{}` is first, then `{}`",
                    names[0],
                    names[1..].join("`, then `")
                );
                edits.extend(chain.map(|it| Edit::new(expr.span, kind_of(it), slip, help)));
            }
        }
        edits
    }

    /// The `f` of `f x`, `x |> f` or `f << x`, and the `x`. A composition ends in a stage alone.
    fn last_stage<'e>(&self, expr: &'e Expr, composes: bool) -> Option<(Stage, Option<&'e Expr>)> {
        let stage =
            |function: &Expr| Stage { function: function.clone(), text: self.quote(function) };
        match (&expr.kind, composes) {
            (ExprKind::Binary { operator: Operator::Compose, left, right, .. }, true) => {
                Some((stage(left), Some(right)))
            }
            (_, true) => Some((stage(expr), None)),
            (ExprKind::Binary { operator: Operator::Pipe, left, right, .. }, _) => {
                Some((stage(right), Some(left)))
            }
            _ => {
                let (head, args) = as_call(expr);
                let (&input, others) = args.split_last()?;
                let (function, text) = (call(head, others), self.call_text(head, others));
                Some((Stage { function, text }, Some(input)))
            }
        }
    }
}

fn join(outer: Expr, inner: Expr, composes: bool) -> Expr {
    if !composes {
        return call(&outer, &[&inner]);
    }
    let (span, left, right) = (outer.span.to(inner.span), Box::new(outer), Box::new(inner));
    let kind = ExprKind::Binary { operator: Operator::Compose, operator_span: span, left, right };
    Expr { kind, span }
}

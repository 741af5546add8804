//! Slips in tuples, `do` blocks and algebras.

use plantain_syntax::Span;
use plantain_syntax::ast::{Binding, BindingKind, Expr, ExprKind, PatternKind, Statement};

use super::calls::MOST_ARGUMENTS;
use super::edit::{Edit, Editor, Slip, as_call, reorderings};
use super::walk::walk;

impl Editor<'_> {
    pub fn in_tuple(&self, expr: &Expr) -> Vec<Edit> {
        let items: Vec<&Expr> = match &expr.kind {
            ExprKind::Tuple(items) if items.len() <= MOST_ARGUMENTS => items.iter().collect(),
            _ => return Vec::new(),
        };
        let edit = |order: Vec<&Expr>| {
            let texts: Vec<String> = order.iter().map(|item| self.quote(item)).collect();
            let kind = ExprKind::Tuple(order.into_iter().cloned().collect());
            let slip = Slip::Plain("the parts of this tuple are in the wrong order".to_owned());
            Edit::new(expr.span, kind, slip, format!("write `({})`", texts.join(", ")))
        };
        reorderings(&items).into_iter().map(edit).collect()
    }

    /// `x <- value`, for `let x = value`.
    pub fn in_block(&self, expr: &Expr, is_near: impl Fn(Span) -> bool) -> Vec<Edit> {
        let ExprKind::Do(statements, last) = &expr.kind else { return Vec::new() };
        let binds = statements.iter().enumerate().filter_map(|(at, it)| match it {
            Statement::Bind(pattern, value) if is_near(value.span) => Some((at, pattern, value)),
            _ => None,
        });
        let mut edits = Vec::new();
        // Where nothing uses the value, any type would do, which proves nothing.
        for (at, pattern, value) in
            binds.filter(|it| !matches!(it.1.kind, PatternKind::Wildcard)).take(MOST_ARGUMENTS)
        {
            let (mut statements, span) = (statements.clone(), value.span);
            let kind = BindingKind::Pattern(pattern.clone());
            statements[at] = Statement::Let(Binding { kind, value: value.clone(), span });

            let name = &self.text[pattern.span.range()];
            let help =
                format!("to name the value itself, write `let {name} = {};`", self.quote(value));
            let kind = ExprKind::Do(statements, last.clone());
            edits.push(Edit { focus: span, ..Edit::new(expr.span, kind, Slip::NoAction, help) });
        }
        edits
    }

    /// `eval a` in the algebra of `eval`, for `a`, which may be its first argument or its last.
    pub fn recursion_in_algebra(&self, expr: &Expr) -> Vec<Edit> {
        if !matches!(expr.kind, ExprKind::Fold { .. }) {
            return Vec::new();
        }
        let edit = |is_last: bool| {
            let (mut fold, mut first) = (expr.clone(), None);
            walk(&mut fold, &mut |inner| {
                let (head, args) = as_call(inner);
                let child = if is_last { args.last() } else { args.first() };
                if let (ExprKind::Name(_), Some(&child @ Expr { kind: ExprKind::Name(_), .. })) =
                    (&head.kind, child)
                    && self.text.get(head.span.range()) == Some(self.name)
                {
                    first.get_or_insert((inner.span, self.quote(child), self.quote(inner)));
                    *inner = child.clone();
                }
                true
            });
            let (focus, child, written) = first?;
            let message =
                format!("`fold` has already made the recursive call: `{child}` is its result");
            let help = format!("write `{child}` for `{written}`, and likewise for each child");
            Some(Edit { replacement: fold, focus, slip: Slip::Misleading(message), help })
        };
        [true, false].into_iter().filter_map(edit).collect()
    }
}

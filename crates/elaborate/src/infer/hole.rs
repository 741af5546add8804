//! `_` as an expression: an error that says what could stand there.

use std::rc::Rc;
use std::sync::Arc;

use plantain_syntax::{Diagnostic, Span};

use super::Checker;
use crate::tree::{Node, NodeId};
use crate::types::{Scheme, Type};

/// So many of the latest local names are tried, and so many of those that fit are listed.
const MOST_TRIED: usize = 200;
const MOST_LISTED: usize = 8;

pub(super) struct Hole {
    span: Span,
    ty: Type,
    /// The local names in scope, latest first.
    locals: Vec<(Arc<str>, Rc<Scheme>)>,
}

impl Checker<'_, '_> {
    pub(super) fn hole(&mut self, ty: Type, span: Span) -> NodeId {
        let mut locals: Vec<(Arc<str>, Rc<Scheme>)> = Vec::new();
        for name in self.local_names.iter().rev().take(MOST_TRIED) {
            if let Some(local) = self.locals[name].last()
                && locals.iter().all(|later| later.0 != *name)
            {
                locals.push((name.clone(), local.scheme.clone()));
            }
        }
        self.holes.push(Hole { span, ty, locals });
        self.tree.add(Node::Missing)
    }

    pub fn hole_types(&mut self) -> Vec<(Span, String)> {
        self.holes.iter().map(|hole| (hole.span, self.cx.types.print(hole.ty))).collect()
    }

    /// Reports the holes, once their types are as well known as they will be.
    pub(super) fn report_holes(&mut self) {
        for Hole { span, ty, mut locals } in std::mem::take(&mut self.holes) {
            let types = &mut self.cx.types;
            if types.is_flexible(ty) {
                let help = "put an expression here, or say what it is to be: `(_ : Int)`";
                self.error(span, "this hole may have any type", help);
                continue;
            }
            locals.retain(|(_, scheme)| {
                let kinds: Vec<_> = scheme.variables.iter().map(|&it| types.kind_of(it)).collect();
                let args: Vec<Type> = kinds.into_iter().map(|it| types.fresh_of(it)).collect();
                let instance = types.instantiate(scheme, &args).1;
                types.could_unify(instance, ty)
            });
            let names: Vec<&str> = locals.iter().take(MOST_LISTED).map(|it| &*it.0).collect();
            let help = match names[..] {
                [] => "put an expression of that type here; no local name has it".to_owned(),
                _ => format!("the local names of that type are `{}`", names.join("`, `")),
            };
            let message = format!("this hole has type `{}`", types.print(ty));
            self.cx.report(Diagnostic::error(span, message).with_help(help));
        }
    }
}

//! Local names that nothing uses, or that differ from a constructor only in case.

use std::cell::OnceCell;
use std::sync::Arc;

use plantain_syntax::{Diagnostic, Span, tokens};

use super::{Local, Usage, is_within, removal, unused};
use crate::api::File;
use crate::context::Context;
use crate::modules::ModuleId;
use crate::types::Whnf;

impl Context<'_> {
    pub(super) fn lint_locals(&mut self, usage: &Usage, files: &[File], is_sound: bool) {
        let lexed = vec![OnceCell::new(); files.len()];
        let match_around = |pattern: Span| {
            let (&arm, &whole) =
                usage.arms.range(..=Span { end: u32::MAX, ..pattern }).next_back()?;
            is_within(pattern, arm).then_some(whole)
        };
        for (&binder, local) in &usage.locals {
            let name = &local.name;
            if name.starts_with('_') {
                continue;
            }
            let is_pun = |span: Span| usage.puns.contains(&span);
            if let Some(whole) = match_around(binder).filter(|_| !is_pun(binder))
                && let Some(meant) = self.constructor_meant(ModuleId(binder.file.0), local)
            {
                // The arms that it hides are the same mistake.
                let is_hidden =
                    |span: Span| span.start > binder.start && match_around(span) == Some(whole);
                self.diagnostics.retain(|it| it.is_error() || !is_hidden(it.primary.span));
                self.report(miscased(binder, name, &meant));
            } else if is_sound && !local.is_used {
                let file = binder.file.0 as usize;
                let (text, repeated) = (&*files[file].text, usage.repeated.get(&binder));
                let tokens = lexed[file].get_or_init(|| tokens(text));
                let binders = [binder].into_iter().chain(repeated.into_iter().flatten().copied());
                let silenced = binders.map(|span| match is_pun(span) {
                    true => (span, format!("{name} = _{name}")),
                    false => (span, format!("_{name}")),
                });
                let help = match is_pun(binder) {
                    true => "remove it: a pattern need not name every field".to_owned(),
                    false => format!("remove it, or call it `_{name}`"),
                };
                let mut warning = unused(binder, format!("`{name}` is never used")).with_help(help);
                if let Some(binding) = removal::binding(text, tokens, binder) {
                    warning =
                        warning.with_fix(format!("Remove `{name}`"), [(binding, String::new())]);
                }
                self.report(warning.with_fix(format!("Rename it to `_{name}`"), silenced));
            }
        }
    }

    /// A constructor that would fit where the variable stands. One with fields could not stand there
    /// alone, so it counts only if the variable has no use.
    fn constructor_meant(&mut self, module: ModuleId, local: &Local) -> Option<Arc<str>> {
        let (ty, name) = (local.scheme.body, local.name.to_lowercase());
        let named = self.types.as_named(ty).map(|(id, _)| id).filter(|&id| self.types.is_data(id));
        let candidates = match (named, self.types.whnf(ty)) {
            (Some(id), _) => vec![id],
            (_, Whnf::Named(..) | Whnf::Mu(_) | Whnf::Sum(..)) => {
                let layer = self.types.unroll(ty).unwrap_or(ty);
                let summands = self.types.summands(layer).into_iter();
                summands.filter_map(|it| Some(self.types.as_named(it)?.0)).collect()
            }
            _ => return None,
        };
        self.types.viewer = module;
        let visible = candidates.into_iter().filter(|&id| !self.types.is_hidden(id));
        let constructors: Vec<_> = visible.flat_map(|id| self.types.constructors(id)).collect();
        let meant = constructors.iter().find(|it| {
            it.name.trim_end_matches('\'').to_lowercase() == name
                && (it.fields.is_empty() || !local.is_used)
        })?;
        (constructors.len() > 1).then(|| meant.name.trim_end_matches('\'').into())
    }
}

fn miscased(binder: Span, name: &str, meant: &str) -> Diagnostic {
    Diagnostic::warning(binder, format!("`{name}` is a variable, so it matches everything"))
        .with_help(format!(
            "write `{meant}` for the constructor, or give the variable another name"
        ))
        .with_replacement(meant)
}

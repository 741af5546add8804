//! Warnings about a program that is correct: what it declares and never uses, variables that were
//! meant to be constructors, and each `trace`.
//!
//! Each name in the user's own modules is recorded as it is resolved, and judged at the end.

mod declarations;
mod locals;
mod removal;

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use plantain_syntax::{Diagnostic, FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::File;
use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::Item;
use crate::types::Scheme;

#[derive(Default)]
pub(crate) struct Usage {
    /// By the span of the binder.
    locals: BTreeMap<Span, Local>,
    /// Where later alternatives of a pattern bind a name again, by its first binder.
    repeated: FxHashMap<Span, Vec<Span>>,
    /// Where a name stands alone in a record, for the field and for a variable.
    puns: FxHashSet<Span>,
    /// The whole of each match, by the patterns of each of its arms.
    arms: BTreeMap<Span, Span>,
    /// Declarations and imports count as mentions too.
    mentions: FxHashMap<FileId, Vec<(Span, Item)>>,
}

struct Local {
    name: Arc<str>,
    scheme: Rc<Scheme>,
    is_used: bool,
}

impl Context<'_> {
    fn usage(&mut self, span: Span) -> Option<&mut Usage> {
        let module = self.modules.get(span.file.0 as usize);
        module.is_some_and(|module| module.is_own()).then_some(&mut self.usage)
    }

    pub fn record_item(&mut self, span: Span, item: Item) {
        let Some(usage) = self.usage(span) else { return };
        usage.mentions.entry(span.file).or_default().push((span, item));
    }

    /// A binder is recorded after all the alternatives of its pattern, and before any use.
    pub fn record_local(&mut self, name: &Arc<str>, span: Span, binder: Span, scheme: &Rc<Scheme>) {
        let Some(usage) = self.usage(span) else { return };
        if span == binder {
            usage
                .locals
                .insert(span, Local { name: name.clone(), scheme: scheme.clone(), is_used: false });
        } else if let Some(local) = usage.locals.get_mut(&binder) {
            local.is_used = true;
        } else {
            usage.repeated.entry(binder).or_default().push(span);
        }
    }

    pub fn record_pun(&mut self, span: Span) {
        self.usage(span).into_iter().for_each(|it| _ = it.puns.insert(span));
    }

    pub fn record_arm(&mut self, patterns: Span, whole_match: Span) {
        self.usage(patterns).into_iter().for_each(|it| _ = it.arms.insert(patterns, whole_match));
    }

    pub fn lint(&mut self, files: &[File]) {
        let usage = std::mem::take(&mut self.usage);
        // A mistake may hide a use, and deserves all the attention.
        let is_sound = !self.has_errors();
        self.lint_locals(&usage, files, is_sound);
        if !is_sound {
            return;
        }
        for (module, file) in (0..self.modules.len() as u32).map(ModuleId).zip(files) {
            if self.module(module).is_own() {
                let mentions = usage.mentions.get(&FileId(module.0)).map_or(&[][..], Vec::as_slice);
                self.lint_imports(module, mentions, &file.text);
                self.lint_definitions(module, mentions, &file.text);
                self.lint_traces(mentions);
            }
        }
    }

    fn lint_traces(&mut self, mentions: &[(Span, Item)]) {
        let trace = Item::Global(self.prelude_global("trace"));
        for &(span, _) in mentions.iter().filter(|mention| mention.1 == trace) {
            let warning = Diagnostic::warning(span, "this `trace` prints on standard error");
            self.report(warning.with_help("remove it when you have finished debugging"));
        }
    }
}

fn unused(span: Span, message: String) -> Diagnostic {
    Diagnostic { is_about_unused: true, ..Diagnostic::warning(span, message) }
}

fn is_within(inner: Span, outer: Span) -> bool {
    inner.file == outer.file && outer.start <= inner.start && inner.end <= outer.end
}

//! `#[fused]`: each such definition is optimised alone, and judged by the code that comes of it.

use plantain_core::{DefId, Program};
use plantain_fusion::audit::{Intermediate, intermediates};
use plantain_fusion::{Leftover, Reason};
use plantain_syntax::{Diagnostic, Severity, Span};

use crate::explain::{Phrases, source_span};
use crate::roots::{sampled, with_roots};
use crate::{Error, Finding, Pipeline};

/// A structure that a `#[fused]` definition builds only to take it apart.
pub(crate) struct Breach {
    pub def: DefId,
    pub site: Span,
    pub finding: Finding,
}

impl Pipeline {
    /// A diagnostic for each structure that is left in a `#[fused]` definition. It is an error if the
    /// structure passes through the definition's own code, and a warning if only through its helpers'.
    pub fn unfused(&self, program: &Program) -> Result<Vec<Diagnostic>, Error> {
        let mut untimed = Pipeline::new(self.settings.clone());
        let breaches = untimed.breaches(program)?;
        if breaches.is_empty() {
            return Ok(Vec::new());
        }
        // Every command sees the uses that `main` makes, whether or not that is its entry.
        let is_used = |id: DefId| {
            let def = &program[id];
            def.must_fuse || (def.name == "main" && def.span.is_some())
        };
        let mut own =
            untimed.own_leftovers(&Program { entry: None, ..program.clone() }, is_used)?;
        if program.entry.is_some() && !own.is_empty() {
            let as_run = untimed.own_leftovers(program, |id| program[id].must_fuse)?;
            own.retain(|it| as_run.iter().any(|other| other.def == it.def));
        }
        own.retain(|it| breaches.iter().any(|breach| breach.def == it.def));
        let others = breaches.iter().filter(|breach| own.iter().all(|it| it.def != breach.def));
        let errors = own.iter().map(|it| diagnostic(program, it, Severity::Error));
        let warnings = others.map(|it| diagnostic(program, it, Severity::Warning));
        Ok(errors.chain(warnings).collect())
    }

    pub(crate) fn breaches(&mut self, program: &Program) -> Result<Vec<Breach>, Error> {
        let mut breaches = Vec::new();
        let ids = (0..program.defs.len() as u32).map(DefId);
        for def in ids.filter(|&id| program[id].must_fuse) {
            if self.settings.fuses() {
                breaches.extend(self.judge(program, def)?);
            }
        }
        Ok(breaches)
    }

    fn judge(&mut self, program: &Program, def: DefId) -> Result<Vec<Breach>, Error> {
        let Some(name) = program[def].span else { return Ok(Vec::new()) };
        let (mut alone, entry) =
            with_roots(&Program { entry: None, ..program.clone() }, |id| id == def);
        let (fused, report) = self.optimise(&alone, entry)?;
        let (phrases, kept) =
            (Phrases::new(program, &fused.decls), sampled(program[def].ty, &mut alone.supply).1);
        let breach = |built: Intermediate| {
            // The leftovers know why, but only of what passes straight from one call to another.
            let alike = report.leftovers.iter().filter(|it| it.ty == built.ty);
            let (site, finding) = match alike.min_by_key(|it| it.reason == Reason::Shared) {
                Some(left) => (left.site, phrases.left(left)),
                None if built.may_be_result => return None,
                None => (built.built_at.or(built.matched_at), phrases.intermediate(&built)),
            };
            Some(Breach { def, site: source_span(site.unwrap_or(name)), finding })
        };
        Ok(intermediates(&fused, kept).into_iter().filter_map(breach).collect())
    }

    /// What is left in the code of the `#[fused]` definitions themselves, as the roots use them.
    fn own_leftovers(
        &mut self,
        program: &Program,
        is_root: impl Fn(DefId) -> bool,
    ) -> Result<Vec<Breach>, Error> {
        let (rooted, entry) = with_roots(program, is_root);
        let (fused, report) = self.optimise(&rooted, entry)?;
        let phrases = Phrases::new(program, &fused.decls);
        let breach = |left: &Leftover| {
            let def = left.owner.filter(|_| left.is_plain && left.reason != Reason::Delayed)?;
            let name = program.defs.get(def.0 as usize).filter(|it| it.must_fuse)?.span?;
            let site = source_span(left.site.unwrap_or(name));
            Some((site, def, phrases.left(left)))
        };
        let found =
            std::collections::BTreeSet::from_iter(report.leftovers.iter().filter_map(breach));
        Ok(found.into_iter().map(|(site, def, finding)| Breach { def, site, finding }).collect())
    }
}

fn diagnostic(program: &Program, breach: &Breach, severity: Severity) -> Diagnostic {
    let Finding::Left { ty, cause, advice, .. } = &breach.finding else {
        unreachable!("a breach is of something that is left")
    };
    let message =
        format!("`{}` is marked #[fused], but still builds a `{ty}`", program[breach.def].name);
    let diagnostic = Diagnostic { severity, ..Diagnostic::error(breach.site, message) };
    diagnostic.with_label(breach.finding.summary()).with_note(cause).with_help(advice)
}

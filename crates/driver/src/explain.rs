//! The optimiser's report, sorted under the user's definitions: for `explain`, `#[fused]` and editors.

use std::collections::{BTreeSet, HashSet};

use plantain_core::{Def, DefId, Program, flat, print};
use plantain_fusion::{Law, Report};
use plantain_syntax::{Diagnostic, FileId, Span};

use crate::roots::with_roots;
use crate::{Error, Pipeline};

/// What became of one of the user's definitions.
#[derive(Clone, Debug)]
pub struct Explanation {
    pub name: String,
    /// Where its name is written.
    pub span: Span,
    pub must_fuse: bool,
    /// In the order of the text.
    pub findings: BTreeSet<(Span, Finding)>,
}

/// The consumer and the producer are phrases, such as "the fold in `total`".
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Fused {
        law: Law,
        consumer: String,
        producer: String,
    },
    /// A value of type `ty` is still built only to be taken apart.
    Left {
        ty: String,
        consumer: String,
        producer: String,
        cause: String,
        advice: String,
    },
}

impl Finding {
    /// One line, without the cause or the advice.
    pub fn summary(&self) -> String {
        match self {
            Finding::Fused { law, consumer, producer } => {
                format!("{} fused {consumer} with {producer}", law.name())
            }
            Finding::Left { ty, consumer, producer, .. } => {
                format!("{producer} builds a `{ty}` that {consumer} takes apart")
            }
        }
    }
}

impl Pipeline {
    /// Optimises all of the user's definitions, whether or not the program has an entry.
    pub fn explain(&mut self, program: &Program) -> Result<Vec<Explanation>, Error> {
        self.explain_only(program, |id| program[id].span.is_some())
    }

    /// An error for each structure that is left in a `#[fused]` definition.
    pub fn unfused(&self, program: &Program) -> Result<Vec<Diagnostic>, Error> {
        if !self.settings.fuses() || !program.defs.iter().any(|def| def.must_fuse) {
            return Ok(Vec::new());
        }
        let mut untimed = Pipeline::new(self.settings.clone());
        let explanations = untimed.explain_only(program, |id| program[id].must_fuse)?;
        Ok(explanations.iter().filter(|it| it.must_fuse).flat_map(refusals).collect())
    }

    /// The text of one definition, and of what it needs, optimised as a program of its own.
    pub fn optimised_text(&mut self, program: &Program, id: DefId) -> Result<String, Error> {
        let mut alone = Program { entry: None, ..program.clone() };
        alone.defs[id.0 as usize].noinline = true;
        let (rooted, entry) = with_roots(&alone, |it| it == id);
        let (fused, _) = self.optimise(&rooted, entry)?;
        let added = DefId(program.defs.len() as u32)..=entry;
        let ids = (0..fused.functions.len() as u32).map(flat::FnId);
        let ids = ids.filter(|&id| fused[id].about.owner.is_none_or(|it| !added.contains(&it)));
        Ok(ids.map(|id| print::function(&fused, id)).collect::<Vec<_>>().join("\n"))
    }

    fn explain_only(
        &mut self,
        program: &Program,
        wanted: impl Fn(DefId) -> bool,
    ) -> Result<Vec<Explanation>, Error> {
        let (rooted, entry) = with_roots(program, wanted);
        let (_, report) = self.optimise(&rooted, entry)?;
        Ok(sort_report(program, &report))
    }
}

fn refusals(explanation: &Explanation) -> impl Iterator<Item = Diagnostic> {
    explanation.findings.iter().filter_map(|(site, finding)| {
        let Finding::Left { ty, cause, advice, .. } = finding else { return None };
        let message =
            format!("`{}` is marked #[fused], but still builds a `{ty}`", explanation.name);
        let error = Diagnostic::error(*site, message).with_label(finding.summary());
        Some(error.with_note(cause).with_help(advice))
    })
}

fn sort_report(program: &Program, report: &Report) -> Vec<Explanation> {
    let explanation = |def: &Def| {
        let (name, span) = (def.name.clone(), source_span(def.span?));
        Some(Explanation { name, span, must_fuse: def.must_fuse, findings: BTreeSet::new() })
    };
    let mut explanations: Vec<Explanation> = program.defs.iter().filter_map(explanation).collect();
    explanations.sort_by_key(|explanation| explanation.span);

    let mut record = |owner: Option<DefId>, site: Option<plantain_core::Span>, finding: Finding| {
        // A place in the text says more than the owner, into which the code may have been inlined.
        let owner = owner.and_then(|id| program.defs.get(id.0 as usize)?.span).map(source_span);
        let Some(site) = site.map(source_span).or(owner) else { return };
        let is_left = matches!(finding, Finding::Left { .. });
        for place in [Some(site), owner.filter(|_| is_left)].into_iter().flatten() {
            let after = explanations
                .partition_point(|it| (it.span.file, it.span.start) <= (place.file, place.start));
            if let Some(enclosing) = explanations[..after].last_mut()
                && enclosing.span.file == place.file
                && (place == site || enclosing.must_fuse)
            {
                enclosing.findings.insert((site, finding.clone()));
            }
        }
    };
    let written: HashSet<&str> = program.defs.iter().map(|def| &*def.name).collect();
    let phrase = |name: &str| describe(name, written.contains(name));
    for fired in &report.fired {
        let (consumer, producer) = (phrase(&fired.consumer), phrase(&fired.producer));
        record(fired.owner, fired.site, Finding::Fused { law: fired.law, consumer, producer });
    }
    for left in &report.leftovers {
        let finding = Finding::Left {
            ty: print::lone_ty(&program.decls, left.ty),
            consumer: phrase(&left.consumer),
            producer: phrase(&left.producer),
            cause: left.reason.cause(),
            advice: left.reason.advice().to_owned(),
        };
        record(left.owner, left.site, finding);
    }
    explanations
}

/// A function's name as a part of a sentence. Those that expansion and flattening made up are told
/// by where they come from.
fn describe(name: &str, is_written: bool) -> String {
    match name.rsplit_once('.').filter(|_| !is_written) {
        Some((owner, "fold")) => format!("the fold in `{owner}`"),
        Some((owner, "loop")) => format!("the `let rec` in `{owner}`"),
        Some((owner, "lambda")) => format!("a lambda in `{owner}`"),
        Some((ty, "map" | "functor")) if ty.starts_with(char::is_uppercase) => {
            format!("a `map` over `{ty}`")
        }
        Some((_, "map" | "functor")) => "a `map`".to_owned(),
        _ if name.contains(' ') => name.to_owned(),
        _ if name == "match" => "a `match`".to_owned(),
        _ => format!("`{name}`"),
    }
}

fn source_span(span: plantain_core::Span) -> Span {
    Span { file: FileId(span.file), start: span.start, end: span.end }
}

//! The optimiser's report, sorted under the user's definitions: for `explain` and editors.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashSet};

use plantain_core::{Decls, Def, DefId, Program, Ty, TyKind, flat, print};
use plantain_fusion::audit::{Holder, Intermediate, SharedUpdate, shared_updates};
use plantain_fusion::{Law, Leftover, Report};
use plantain_syntax::{FileId, Span};

use crate::promise::Breach;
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

/// What a program costs that it need not.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Review {
    pub explanations: Vec<Explanation>,
    /// Those of their findings that are left inside loops, the most deeply nested first.
    pub in_loops: Vec<(Span, Finding)>,
    /// Arrays before strings, and of each the most deeply nested first.
    pub updates: Vec<Update>,
}

/// An update of an array or a string, which may have to copy it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Update {
    pub site: Span,
    pub ty: String,
    pub is_in_loop: bool,
    /// What else refers to it.
    pub cause: &'static str,
    pub other: Option<Span>,
}

impl Pipeline {
    /// Optimises all of the user's definitions, whether or not the program has an entry.
    pub fn explain(&mut self, program: &Program) -> Result<Vec<Explanation>, Error> {
        Ok(self.review(program)?.explanations)
    }

    /// The same, with what matters most picked out.
    pub fn review(&mut self, program: &Program) -> Result<Review, Error> {
        let (rooted, entry) = with_roots(program, |id| program[id].span.is_some());
        let (fused, mut report) = self.optimise(&rooted, entry)?;
        let phrases = Phrases::new(program, &fused.decls);
        let mut explanations = sort_report(program, &report, &phrases);
        for Breach { def, site, finding } in self.breaches(program)? {
            let span = program[def].span.map(source_span);
            let own = explanations.iter_mut().filter(|it| Some(it.span) == span);
            own.for_each(|it| _ = it.findings.insert((site, finding.clone())));
        }

        report.leftovers.sort_by_key(|left| (Reverse(left.depth), left.site));
        let in_loops = report.leftovers.iter().filter(|left| left.depth > 0);
        let in_loops =
            in_loops.filter_map(|left| Some((source_span(left.site?), phrases.left(left))));

        let mut updates = shared_updates(&fused);
        updates.sort_by_key(|it| (it.ty == Ty::string(), Reverse(it.depth), it.site, it.holder));
        let updates = updates.iter().map(|update| phrases.update(update)).collect();
        Ok(Review { explanations, in_loops: in_loops.collect(), updates })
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
}

fn sort_report(program: &Program, report: &Report, phrases: &Phrases) -> Vec<Explanation> {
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
    for fired in &report.fired {
        let (consumer, producer) =
            (phrases.function(&fired.consumer), phrases.function(&fired.producer));
        record(fired.owner, fired.site, Finding::Fused { law: fired.law, consumer, producer });
    }
    report.leftovers.iter().for_each(|left| record(left.owner, left.site, phrases.left(left)));
    explanations
}

/// A longer type is cut short: written out, a sum of signatures fills lines.
const TYPE_CHARACTERS: usize = 72;

/// Puts what the optimiser has found into words.
pub(crate) struct Phrases<'a> {
    program: &'a Program,
    written: HashSet<&'a str>,
    /// Those of the optimised program, which may have more.
    decls: &'a Decls,
}

impl<'a> Phrases<'a> {
    pub fn new(program: &'a Program, decls: &'a Decls) -> Phrases<'a> {
        Phrases { program, written: program.defs.iter().map(|def| &*def.name).collect(), decls }
    }

    pub fn left(&self, left: &Leftover) -> Finding {
        Finding::Left {
            ty: self.ty(left.ty),
            consumer: self.function(&left.consumer),
            producer: self.function(&left.producer),
            cause: left.reason.cause(),
            advice: left.reason.advice().to_owned(),
        }
    }

    pub fn intermediate(&self, built: &Intermediate) -> Finding {
        let (cause, advice) = if matches!(built.ty.node(), TyKind::Fun(..)) {
            (
                "a loop makes a closure on each turn, for what is still to be done",
                "keep that in parameters",
            )
        } else {
            (
                "it is stored, or looked into, on its way from the one to the other",
                "hand it straight to one function that matches a constructor at a time",
            )
        };
        Finding::Left {
            ty: self.ty(built.ty),
            consumer: self.enclosing(built.matched_at),
            producer: self.enclosing(built.built_at),
            cause: cause.to_owned(),
            advice: advice.to_owned(),
        }
    }

    fn update(&self, update: &SharedUpdate) -> Update {
        let cause = match update.holder {
            Holder::LaterRead => "the old one is used afterwards",
            Holder::LaterStore => "the old one is stored afterwards",
            Holder::Container => "a value that holds the old one is used afterwards",
            Holder::Lambda => "a lambda holds the old one, and may be called again",
            Holder::SameCall => "the call is given it twice",
            Holder::TopLevel => "the old one is a top-level value, which is kept",
        };
        let (site, other) = (source_span(update.site), update.other.map(source_span));
        Update { site, ty: self.ty(update.ty), is_in_loop: update.depth > 0, cause, other }
    }

    fn ty(&self, ty: Ty) -> String {
        let text = print::lone_ty(self.decls, ty);
        // The types that the optimiser has made up mean nothing to the user.
        let mut made_up = self.decls.iter().skip(self.program.decls.iter().count());
        let end = if made_up.any(|it| text.contains(&it.1.name)) {
            text.find('(')
        } else {
            text.char_indices().nth(TYPE_CHARACTERS).map(|it| it.0)
        };
        end.map_or_else(|| text.clone(), |end| format!("{} ..", text[..end].trim_end()))
    }

    fn function(&self, name: &str) -> String {
        let is_derived = |def: &Def| def.name == name && def.span.is_none();
        if name.starts_with("derived") && self.program.defs.iter().any(is_derived) {
            return "a derived instance".to_owned();
        }
        describe(name, self.written.contains(name))
    }

    fn enclosing(&self, site: Option<plantain_core::Span>) -> String {
        let is_before = |name| site.is_some_and(|site| name <= site);
        let earlier = self.program.defs.iter().filter(|def| def.span.is_some_and(is_before));
        earlier
            .max_by_key(|def| def.span)
            .map_or("the library".into(), |def| format!("`{}`", def.name))
    }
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

pub(crate) fn source_span(span: plantain_core::Span) -> Span {
    Span { file: FileId(span.file), start: span.start, end: span.end }
}

//! `plantain explain`.

use std::collections::{BTreeSet, HashSet};
use std::process::ExitCode;

use plantain_driver::{Explanation, Finding, Goal, Pipeline, Review, Settings, Sources, Update};
use plantain_syntax::Span;

use crate::check::Accepted;
use crate::options::{Input, Laws};
use crate::selection::{Batch, select};
use crate::{Failure, Outcome, Reporter, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    laws: Laws,
    /// List everything, also in a large program: what has fused, and what is left outside loops
    #[arg(long)]
    all: bool,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let settings = Settings { disabled_laws: args.laws.disabled.clone(), ..Settings::default() };
    let pipeline = &mut Pipeline::new(settings);
    let roots = match args.input.project(reporter) {
        // A package that is only imported is explained whole.
        Err(Failure::NoMain) => select(&[], &args.input.include)?.swap_remove(0),
        project => project?.into(),
    };
    let has_main = roots.project.analyse(Goal::Check)?.output.main.is_some();
    let goal = if has_main { Goal::Main } else { Goal::Check };
    let accepted = Batch::default().accept(pipeline, &roots, goal, reporter)?;
    let Accepted { program, analysis } = accepted.ok_or(Failure::Refused)?;
    let mut review = pipeline.review(&program)?;
    let is_own = |span: Span| analysis.output.files[span.file.0 as usize].package.is_none();
    review.explanations.retain(|it| is_own(it.span));
    review.in_loops.retain(|it| is_own(it.0));
    review.updates.retain(|it| is_own(it.site));
    print(&Page { sources: &analysis.sources, review: &review, all: args.all }.text())?;
    Ok(ExitCode::SUCCESS)
}

/// How many entries each ranked list has, and how many lines the list by definition may take. With
/// their headings they stay within 150 lines.
const RANKED: usize = 18;
const LISTED_LINES: usize = 50;
/// How much of the other reference's text is quoted.
const QUOTED_CHARACTERS: usize = 50;

struct Page<'a> {
    sources: &'a Sources,
    review: &'a Review,
    all: bool,
}

impl Page<'_> {
    fn text(&self) -> String {
        let (listing, fused, left) = self.by_definition();
        let is_listed = self.all || listing.lines().count() <= LISTED_LINES;
        let sections = [
            self.ranked("Left inside loops, worst first", self.in_loops()),
            self.ranked("Updates that may copy", self.updates()),
            if is_listed { listing + "\n" } else { String::new() },
        ];
        let hint = if is_listed { "" } else { "; `--all` lists them by definition" };
        format!("{}{fused} fused, {left} left{hint}\n", sections.concat())
    }

    fn ranked(&self, title: &str, entries: Vec<String>) -> String {
        let shown = if self.all { entries.len() } else { entries.len().min(RANKED) };
        let more = match entries.len() - shown {
            0 => String::new(),
            hidden => format!("  and {hidden} more\n"),
        };
        if shown == 0 { more } else { format!("{title}:\n{}{more}\n", entries[..shown].concat()) }
    }

    /// One entry for each line and reason, however many copies of it the optimiser has made.
    fn in_loops(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let entry = |(site, finding): &(Span, Finding)| {
            let Finding::Left { cause, .. } = finding else { return None };
            let place = self.place(*site);
            seen.insert((place.clone(), cause.clone())).then(|| entry(&place, "", finding))
        };
        self.review.in_loops.iter().filter_map(entry).collect()
    }

    fn updates(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        let entry = |Update { site, ty, cause, other, is_in_loop, .. }: &Update| {
            let (place, when) = (self.place(*site), if *is_in_loop { ", in a loop" } else { "" });
            let other = other.map_or(String::new(), |it| format!(": {}", self.quote(it)));
            let text =
                format!("  {place}: may copy the `{ty}`{when}\n    because {cause}{other}\n");
            seen.insert((place, ty.clone())).then_some(text)
        };
        self.review.updates.iter().filter_map(entry).collect()
    }

    /// The text, and how many values have fused and how many are left.
    fn by_definition(&self) -> (String, usize, usize) {
        let (mut text, mut fused, mut left) = (String::new(), 0, 0);
        for Explanation { name, span, findings, .. } in &self.review.explanations {
            let verdict =
                if findings.is_empty() { ": nothing fused here, nothing left" } else { "" };
            text += &format!(
                "{name} ({}:{}){verdict}\n",
                self.sources.name(span.file),
                self.line(*span)
            );
            // What is found twice on one line is said once.
            let by_line = findings.iter().map(|(site, finding)| (self.line(*site), finding));
            for (line, finding) in BTreeSet::from_iter(by_line) {
                *if matches!(finding, Finding::Fused { .. }) { &mut fused } else { &mut left } += 1;
                text += &entry(&format!("line {line}"), "left: ", finding);
            }
        }
        (text, fused, left)
    }

    fn line(&self, span: Span) -> u32 {
        self.sources.position(span.file, span.start).line
    }

    /// The file, the line and the definition.
    fn place(&self, site: Span) -> String {
        let earlier = self.review.explanations.iter().rev();
        let mut earlier =
            earlier.filter(|it| it.span.file == site.file && it.span.start <= site.start);
        let owner = earlier.next().map_or(String::new(), |it| format!(", in `{}`", it.name));
        format!("{}:{}{owner}", self.sources.name(site.file), self.line(site))
    }

    fn quote(&self, span: Span) -> String {
        let text = &self.sources.text(span.file)[span.range()];
        let start: String =
            text.chars().take_while(|&it| it != '\n').take(QUOTED_CHARACTERS).collect();
        let more = if start.len() < text.len() { " .." } else { "" };
        format!(
            "`{}{more}` at {}:{}",
            start.trim_end(),
            self.sources.name(span.file),
            self.line(span)
        )
    }
}

fn entry(place: &str, label: &str, finding: &Finding) -> String {
    let summary = finding.summary();
    match finding {
        Finding::Fused { .. } => format!("  {place}: {summary}\n"),
        Finding::Left { cause, advice, .. } => {
            format!("  {place}: {label}{summary}\n    reason: {cause}\n    help: {advice}\n")
        }
    }
}

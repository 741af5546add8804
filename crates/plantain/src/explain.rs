//! `plantain explain`.

use std::collections::BTreeSet;
use std::process::ExitCode;

use plantain_driver::{Explanation, Finding, Goal, Pipeline, Settings, Sources};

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
    let is_own =
        |it: &Explanation| analysis.output.files[it.span.file.0 as usize].package.is_none();
    let (mut fused, mut left) = (0, 0);
    for explanation in pipeline.explain(&program)?.into_iter().filter(is_own) {
        let findings = by_line(&analysis.sources, &explanation);
        let is_fusion = |found: &&(u32, &Finding)| matches!(found.1, Finding::Fused { .. });
        let fusions = findings.iter().filter(is_fusion).count();
        (fused, left) = (fused + fusions, left + findings.len() - fusions);
        print(&heading(&analysis.sources, &explanation))?;
        findings.into_iter().try_for_each(|(line, finding)| print(&entry(line, finding)))?;
    }
    print(&format!("\n{fused} fused, {left} left\n"))?;
    Ok(ExitCode::SUCCESS)
}

/// What is found twice on one line is said once.
fn by_line<'a>(sources: &Sources, explanation: &'a Explanation) -> BTreeSet<(u32, &'a Finding)> {
    let findings = explanation.findings.iter();
    findings
        .map(|(site, finding)| (sources.position(site.file, site.start).line, finding))
        .collect()
}

fn heading(sources: &Sources, Explanation { name, span, findings, .. }: &Explanation) -> String {
    let line = sources.position(span.file, span.start).line;
    let verdict = if findings.is_empty() { ": nothing fused here, nothing left" } else { "" };
    format!("{name} ({}:{line}){verdict}\n", sources.name(span.file))
}

fn entry(line: u32, finding: &Finding) -> String {
    let summary = finding.summary();
    match finding {
        Finding::Fused { .. } => format!("  line {line}: {summary}\n"),
        Finding::Left { cause, advice, .. } => {
            format!("  line {line}: left: {summary}\n    reason: {cause}\n    help: {advice}\n")
        }
    }
}

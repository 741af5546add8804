//! `plantain explain`.

use std::process::ExitCode;

use plantain_driver::{Explanation, Finding, Goal, Pipeline, Settings, Sources};

use crate::check::Accepted;
use crate::options::{Input, Laws};
use crate::{Outcome, Reporter, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    laws: Laws,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let settings = Settings { disabled_laws: args.laws.disabled.clone(), ..Settings::default() };
    let (pipeline, project) = (&mut Pipeline::new(settings), args.input.project());
    let has_main = project.analyse(Goal::Check)?.output.main.is_some();
    let goal = if has_main { Goal::Main } else { Goal::Check };
    let Accepted { program, analysis } = Accepted::new(pipeline, &project, goal, reporter)?;
    let explanations = pipeline.explain(&program)?;
    for explanation in &explanations {
        print(&paragraph(&analysis.sources, explanation))?;
    }
    print(&totals(&explanations))?;
    Ok(ExitCode::SUCCESS)
}

fn paragraph(sources: &Sources, explanation: &Explanation) -> String {
    let Explanation { name, span, findings, .. } = explanation;
    let line = sources.position(span.file, span.start).line;
    let mut text = format!("{name} ({}:{line})", sources.name(span.file));
    text += if findings.is_empty() { ": nothing to fuse\n" } else { "\n" };
    for (site, finding) in findings {
        let line = sources.position(site.file, site.start).line;
        text += &match finding {
            Finding::Fused { .. } => format!("  line {line}: {}\n", finding.summary()),
            Finding::Left { cause, advice, .. } => format!(
                "  line {line}: left: {}\n    reason: {cause}\n    help: {advice}\n",
                finding.summary()
            ),
        };
    }
    text
}

fn totals(explanations: &[Explanation]) -> String {
    let findings = explanations.iter().flat_map(|explanation| &explanation.findings);
    let (fused, left): (Vec<_>, Vec<_>) =
        findings.partition(|(_, finding)| matches!(finding, Finding::Fused { .. }));
    format!("\n{} fused, {} left\n", fused.len(), left.len())
}

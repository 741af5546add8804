//! `plantain profile`.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::process::Command;

use plantain_driver::profile::{Entry, Ledger};
use plantain_driver::{Error, Goal, Law, Pipeline, Probe, Settings, Sources};
use plantain_syntax::FileId;

use crate::check::Accepted;
use crate::options::Input;
use crate::reporter::eprint;
use crate::run::{end_with_this_process, exit_code};
use crate::{Failure, Outcome, Reporter};

/// Without `--all`, so many definitions are shown, and any that has a large share of some cost.
const USUAL_ROWS: usize = 20;
const LARGE_PERCENT: u64 = 5;

/// Fewer samples than this say little about where the time goes.
const ENOUGH_SAMPLES: u64 = 25;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// List every definition that cost anything
    #[arg(long)]
    all: bool,
    /// Skip the fusion laws, and no other optimisation
    #[arg(long)]
    no_fusion: bool,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let disabled_laws = if args.no_fusion { Law::ALL.to_vec() } else { Vec::new() };
    let settings = Settings { disabled_laws, stats: true, ..Settings::default() };
    let pipeline = &mut Pipeline::new(settings);
    let accepted = Accepted::new(pipeline, &args.input.project(reporter)?, Goal::Main, reporter)?;
    let fused = accepted.optimise(pipeline, &mut Probe::default(), reporter)?;
    let ledger = Ledger::new(&accepted.program);
    let folder = tempfile::tempdir().map_err(Error::Temporary)?;
    let [executable, costs] = ["program", "ledger"].map(|name| folder.path().join(name));
    {
        let _progress = reporter.progress("generating code");
        let lowered = pipeline.lower_profiled(&fused, &ledger)?;
        let object = pipeline.object(&lowered)?;
        pipeline.link(&object, &executable)?;
    }

    let mut command = Command::new(&executable);
    Ledger::request(&mut command, &costs);
    end_with_this_process(command.args(&args.args));
    let status = command.status().map_err(|source| Error::Run { path: executable, source })?;
    let entries = ledger.read(&costs).map_err(|_| Failure::NoProfile(status))?;
    eprint(&report(entries, &accepted.analysis.sources, args.all));
    Ok(exit_code(status))
}

/// Samples, allocations, bytes allocated and bytes copied.
type Costs = [u64; 4];

fn report(entries: Vec<Entry>, sources: &Sources, shows_all: bool) -> String {
    let row = |it: &Entry| {
        let label = it.definition.map_or("(start and end)".to_owned(), |(span, name)| {
            let (file, line) =
                (FileId(span.file), sources.position(FileId(span.file), span.start).line);
            format!("{name} ({}:{line})", sources.name(file))
        });
        ([it.samples, it.allocations, it.allocated_bytes, it.copied_bytes], label)
    };
    let mut rows: Vec<(Costs, String)> = entries.iter().map(row).collect();
    rows.retain(|(costs, _)| *costs != Costs::default());
    let total = sum(&rows);
    let is_timed = total[0] >= ENOUGH_SAMPLES;
    rows.sort_by_key(|&([samples, _, allocated, copied], _)| {
        Reverse((if is_timed { samples } else { 0 }, allocated.saturating_add(copied)))
    });

    let is_large = |costs: &Costs| {
        costs.iter().zip(total).any(|(&cost, total)| cost > total / (100 / LARGE_PERCENT))
    };
    let mut others =
        rows.split_off(if shows_all { rows.len() } else { rows.len().min(USUAL_ROWS) });
    rows.extend(others.extract_if(.., |(costs, _)| is_large(costs)));
    if !others.is_empty() {
        rows.push((sum(&others), format!("{} more, which --all lists", others.len())));
    }
    rows.push((total, "total".to_owned()));

    let mut text = table(&rows, total[0]);
    if !is_timed {
        text += "The run was too short for the shares of time to mean much.\n";
    }
    text
}

fn sum(rows: &[(Costs, String)]) -> Costs {
    std::array::from_fn(|at| rows.iter().fold(0, |sum, (costs, _)| costs[at].saturating_add(sum)))
}

fn table(rows: &[(Costs, String)], all_samples: u64) -> String {
    let line = |[time, allocations, allocated, copied]: [String; 4], label: &str| {
        format!("{time:>6}  {allocations:>12}  {allocated:>15}  {copied:>14}  {label}\n")
    };
    let header = ["time", "allocations", "bytes allocated", "bytes copied"].map(str::to_owned);
    rows.iter().fold(line(header, "definition"), |text, (costs, label)| {
        let mut cells = costs.map(|cost| cost.to_string());
        cells[0] = match all_samples {
            0 => "-".to_owned(),
            _ => format!("{:.1}%", 100.0 * costs[0] as f64 / all_samples as f64),
        };
        text + &line(cells, label)
    })
}

//! `plantain test`. Each test runs in a process of its own, so that a panic ends only that test.

use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use plantain_driver::{Error, Goal, Law, Pipeline};

use crate::options::{Effort, Inputs};
use crate::run::end_with_this_process;
use crate::selection::{Batch, Roots, select};
use crate::{Failure, Outcome, Reporter, print, watch};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// Run only the tests whose names contain this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    #[command(flatten)]
    effort: Effort,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    filtered_out: usize,
    broken_files: usize,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let Inputs { paths, include, .. } = &args.inputs;
    if args.inputs.watch {
        return watch::run(paths, include, reporter);
    }
    let (mut tally, mut batch) = (Tally::default(), Batch::default());
    for roots in select(paths, include)? {
        match test_program(args, &roots, &mut batch, &mut tally, reporter) {
            Ok(()) => {}
            Err(failure @ Failure::Output(_)) if tally.failed == 0 => return Err(failure),
            Err(failure) => {
                reporter.failure(&failure);
                tally.broken_files += 1;
            }
        }
    }
    let mut summary = format!("\n{} passed, {} failed", tally.passed, tally.failed);
    if tally.filtered_out > 0 {
        summary += &format!(", {} filtered out", tally.filtered_out);
    }
    if tally.broken_files > 0 {
        summary += &format!("; {} of the files could not be tested", tally.broken_files);
    }
    let printed = say(&(summary + "\n"));
    if tally.failed + tally.broken_files > 0 {
        return Ok(ExitCode::FAILURE);
    }
    printed.map(|()| ExitCode::SUCCESS)
}

fn test_program(
    args: &Args,
    roots: &Roots,
    batch: &mut Batch,
    tally: &mut Tally,
    reporter: &Reporter,
) -> Result<(), Failure> {
    let pipeline = &mut Pipeline::default();
    if args.effort.quick {
        pipeline.settings.disabled_laws = Law::ALL.to_vec();
    }
    let Some(accepted) = batch.accept(pipeline, roots, Goal::Tests, reporter)? else {
        return Ok(());
    };
    let (tests, filter) = (&accepted.analysis.output.tests, args.filter.as_deref().unwrap_or(""));
    let chosen: Vec<_> = tests.iter().enumerate().filter(|it| it.1.name.contains(filter)).collect();
    tally.filtered_out += tests.len() - chosen.len();
    if chosen.is_empty() {
        return Ok(());
    }

    let object = accepted.compile(pipeline, &args.effort, reporter)?;
    let folder = tempfile::tempdir().map_err(Error::Temporary)?;
    let executable = folder.path().join("tests");
    pipeline.link(&object, &executable)?;
    for (position, test) in chosen {
        say(&format!("test {} ... ", test.name))?;
        let Some(evidence) = failure_of(&executable, position)? else {
            tally.passed += 1;
            say("ok\n")?;
            continue;
        };
        tally.failed += 1;
        let place = accepted.analysis.sources.location(test.span.file, test.span.start);
        let evidence: String = evidence.lines().map(|line| format!("  {line}\n")).collect();
        say(&format!("FAILED\n  at {place}\n{evidence}"))?;
    }
    Ok(())
}

/// The tests go on when their reader has left, since the exit code must still tell of a failure.
fn say(text: &str) -> Result<(), Failure> {
    match print(text) {
        Err(Failure::Output(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        printed => printed,
    }
}

/// Runs one test. If it fails, gives what it wrote.
fn failure_of(executable: &Path, position: usize) -> Result<Option<String>, Error> {
    let mut command = Command::new(executable);
    end_with_this_process(command.arg(position.to_string()).stdin(Stdio::null()));
    let ran = command.output().map_err(|source| Error::Run { path: executable.into(), source })?;
    let mut evidence = String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into_owned();
    if ran.status.code().is_none() {
        evidence += &ran.status.to_string();
    }
    Ok((!ran.status.success()).then_some(evidence))
}

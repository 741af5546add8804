//! `plantain test`. Each test runs in a process of its own, so that a panic ends only that test.

use std::io::{self, ErrorKind, Seek, Write};
use std::path::Path;
use std::process::{Command, ExitCode};

use plantain_driver::{Error, Goal, Law, Pipeline};

use crate::options::{Effort, Inputs};
use crate::property::{Evidence, Finding, Property};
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
    /// How many cases to try of each test that has parameters
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    cases: u32,
    /// Make the same cases as the run that printed this seed [default: a random one]
    #[arg(long, value_name = "N", default_value_t = fastrand::u32(..).into(), hide_default_value = true)]
    seed: u64,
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
        let run = |input: &str| failure_of(&executable, position, input);
        let failure = if test.params.is_empty() {
            say(&format!("test {} ... ", test.name))?;
            run("")?.map(|Evidence { stdout, stderr }| stdout + &stderr)
        } else {
            // The seed comes first, for a case that never ends.
            say(&format!("test {} (seed {}) ... ", test.name, args.seed))?;
            let decls = &accepted.program.decls;
            refute(&Property { decls, params: &test.params, run: &run }, args)?
        };
        let Some(evidence) = failure else {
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

/// Says why a property fails, if it does.
fn refute(property: &Property, Args { cases, seed, .. }: &Args) -> Result<Option<String>, Error> {
    Ok(match property.check(*cases, *seed)? {
        Finding::Holds => None,
        Finding::Vacuous => {
            Some("there is no case to try: a parameter's type has no finite value".to_owned())
        }
        Finding::Fails { case, evidence } => Some(format!(
            "{evidence}shrunk from case {case} of {cases}; `--seed {seed}` repeats it"
        )),
    })
}

/// The tests go on when their reader has left, since the exit code must still tell of a failure.
fn say(text: &str) -> Result<(), Failure> {
    match print(text) {
        Err(Failure::Output(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        printed => printed,
    }
}

/// Runs one test. If it fails, gives what it wrote.
fn failure_of(executable: &Path, position: usize, input: &str) -> Result<Option<Evidence>, Error> {
    let in_a_file = || -> io::Result<_> {
        let mut file = tempfile::tempfile()?;
        file.write_all(input.as_bytes())?;
        file.rewind().map(|()| file)
    };
    let stdin = in_a_file().map_err(Error::Temporary)?;
    let mut command = Command::new(executable);
    end_with_this_process(command.arg(position.to_string()).stdin(stdin));
    let ran = command.output().map_err(|source| Error::Run { path: executable.into(), source })?;
    let [stdout, mut stderr] =
        [ran.stdout, ran.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if ran.status.code().is_none() {
        stderr += &format!("{}\n", ran.status);
    }
    Ok((!ran.status.success()).then_some(Evidence { stdout, stderr }))
}

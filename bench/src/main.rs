//! The benchmark runner. `docs/performance.md` says what it measures and how.

mod chart;
mod contender;
mod editing;
mod page;
mod race;
mod results;
mod scaling;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{fs, io};

use clap::Parser;
use plantain_bench::{Generated, Workload};
use plantain_driver::measure::{self, Run};

/// Measures the workloads against their peers, and how compile time grows
///
/// A run of everything at full size also rewrites the figures in docs/performance.md.
#[derive(Parser)]
struct Args {
    /// Workloads or generated programs to measure, or `workloads`, `scaling` or `editing` [default: all]
    names: Vec<String>,
    /// Use the small cases, which check the outputs and measure little
    #[arg(long)]
    small: bool,
    /// How many times to run each program
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Measure this compiler instead of a release build of the workspace
    #[arg(long, value_name = "PATH")]
    plantain: Option<PathBuf>,
}

#[derive(Debug, thiserror::Error)]
enum Error {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("there is no benchmark called `{0}`")]
    UnknownName(String),
    #[error("{command} failed ({status})\n{stderr}")]
    Failed { command: String, status: std::process::ExitStatus, stderr: String },
    #[error("{program} printed {found:?}, not {expected:?}")]
    WrongOutput { program: String, found: String, expected: String },
    #[error("docs/performance.md has no place for the section `{0}`")]
    NoSection(&'static str),
}

/// What every measurement needs.
struct Setup {
    plantain: PathBuf,
    /// Where built programs are kept between runs.
    cache: PathBuf,
    runs: u32,
    is_small: bool,
    /// Whether the figures are for the manual, in which case none comes from the cache.
    is_full: bool,
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: &Args) -> Result<(), Error> {
    let (mut workloads, mut generated) = (Workload::all()?, Generated::ALL.to_vec());
    let names = workloads.iter().map(|it| &*it.name).chain(generated.iter().map(|it| it.name));
    let known: Vec<&str> = names.chain(["workloads", "scaling", "editing"]).collect();
    if let Some(unknown) = args.names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(Error::UnknownName(unknown.clone()));
    }
    let wants = |name: &str| args.names.is_empty() || args.names.iter().any(|it| it == name);
    workloads.retain(|workload| wants("workloads") || wants(&workload.name));
    generated.retain(|program| wants("scaling") || wants(program.name));

    let setup = Setup {
        plantain: args
            .plantain
            .as_ref()
            .map_or_else(build_compiler, |it| Ok(it.canonicalize()?))?,
        cache: target_folder()?.join("bench"),
        runs: args.runs,
        is_small: args.small,
        is_full: args.names.is_empty() && !args.small,
    };
    fs::create_dir_all(&setup.cache)?;
    let publish = |section, text: String| {
        println!("{text}");
        if setup.is_full { page::replace(section, &text) } else { Ok(()) }
    };
    if !workloads.is_empty() {
        let results = race::all(&workloads, &setup)?;
        publish("workloads", results::report(&results))?;
        if setup.is_full {
            fs::write(root().join("docs/performance.svg"), chart::svg(&results))?;
        }
    }
    if !generated.is_empty() {
        publish("scaling", scaling::report(&generated, &setup)?)?;
    }
    if wants("editing") {
        publish("editing", editing::report(&setup)?)?;
    }
    publish("machine", page::machine())
}

fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// Cargo's, in which this program stands two levels down.
fn target_folder() -> io::Result<PathBuf> {
    Ok(std::env::current_exe()?.ancestors().nth(2).unwrap_or(root()).to_owned())
}

fn build_compiler() -> Result<PathBuf, Error> {
    eprintln!("building the compiler");
    let mut cargo = Command::new(env!("CARGO"));
    succeed(cargo.current_dir(root()).args(["build", "--release", "--package", "plantain"]))?;
    Ok(target_folder()?.join("release/plantain"))
}

/// Measures a command that must succeed.
fn succeed(command: &mut Command) -> Result<Run, Error> {
    let run = measure::run(command.stdin(std::process::Stdio::null()))?;
    if run.status.success() {
        return Ok(run);
    }
    Err(Error::Failed { command: format!("{command:?}"), status: run.status, stderr: run.stderr })
}

/// Measures a command that must succeed, and print `expected`.
fn check(command: &mut Command, expected: &str) -> Result<Run, Error> {
    let run = succeed(command)?;
    if run.stdout == expected.as_bytes() {
        return Ok(run);
    }
    let found = String::from_utf8_lossy(&run.stdout).into_owned();
    Err(Error::WrongOutput { program: format!("{command:?}"), found, expected: expected.into() })
}

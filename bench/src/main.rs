//! The benchmark runner. `docs/performance.md` says what it measures and how.

mod chart;
mod contender;
mod editing;
mod growth;
mod headline;
mod kiwi;
mod page;
mod parallel;
mod race;
mod results;
mod scaling;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};
use std::{fs, io};

use clap::Parser;
use plantain_bench::cost::Cost;
use plantain_bench::{Case, Generated, Group, Workload};
use plantain_driver::measure::{self, Run};

use contender::Contender;
use results::Results;

/// Measures the workloads against their peers, and how compile time grows
///
/// A whole section, measured at full size, also replaces its figures in docs/performance.md. The
/// applications and the kernels together also replace the chart and the README's summary.
#[derive(Parser)]
struct Args {
    /// Programs to measure, or sections: applications, kernels, kiwi, costs, scaling, editing [default: all]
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
    /// Stop a peer or an unfused build after this long, once it has taken twice its rival's time
    #[arg(long, value_name = "SECONDS", default_value_t = 2)]
    patience: u64,
    /// Keep built programs here [default: target/bench]
    #[arg(long, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// Build the peers for later runs, and measure nothing
    #[arg(long, conflicts_with = "names")]
    build_peers: bool,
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
    #[error("{0} has no place for the section `{1}`")]
    NoSection(&'static str, &'static str),
}

/// What every measurement needs.
struct Setup {
    plantain: PathBuf,
    /// Where built programs are kept between runs.
    cache: PathBuf,
    /// Of the peers' compilers that are installed.
    versions: BTreeMap<&'static str, String>,
    runs: u32,
    patience: u64,
    is_small: bool,
}

impl Setup {
    fn new(args: &Args) -> Result<Setup, Error> {
        let mut versions = BTreeMap::new();
        for compiler in contender::COMPILERS {
            match contender::version(compiler) {
                Some(version) => drop(versions.insert(compiler, version)),
                None => eprintln!("skipping the peers for {compiler}, which is not installed"),
            }
        }
        let plantain = match &args.plantain {
            Some(path) => path.canonicalize()?,
            None if args.build_peers => PathBuf::new(),
            None => build_compiler()?,
        };
        let cache = args
            .cache
            .clone()
            .map_or_else(|| target_folder().map(|it| it.join("bench")), std::path::absolute)?;
        fs::create_dir_all(&cache)?;
        Ok(Setup {
            plantain,
            cache,
            versions,
            runs: args.runs,
            patience: args.patience,
            is_small: args.small,
        })
    }

    fn case<'a>(&self, workload: &'a Workload) -> &'a Case {
        if self.is_small { &workload.small } else { &workload.large }
    }

    fn entrants(&self, workload: &Workload) -> impl Iterator<Item = Contender> {
        let can_build =
            |it: &Contender| it.compiler().is_none_or(|it| self.versions.contains_key(it.0));
        Contender::ALL.into_iter().filter(|it| it.enters(workload)).filter(can_build)
    }

    /// Compiles a Plantain program into the cache's folder `name`, and gives the CPU time of that.
    fn build(
        &self,
        name: &str,
        source: &Path,
        options: &[&str],
    ) -> Result<(PathBuf, Duration), Error> {
        let output = self.cache.join(name).join(format!("main{}", options.concat()));
        fs::create_dir_all(self.cache.join(name))?;
        let mut command = Command::new(&self.plantain);
        let run = succeed(command.arg("build").arg(source).args(options).arg("-o").arg(&output))?;
        Ok((output, run.cpu))
    }
}

fn main() -> ExitCode {
    match run(&Args::parse()) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

const SECTIONS: [&str; 6] = ["applications", "kernels", "kiwi", "costs", "scaling", "editing"];

/// Says whether every program built, and gave its output.
fn run(args: &Args) -> Result<bool, Error> {
    let (workloads, mut costs, mut generated) =
        (Workload::all()?, Cost::all()?, Generated::ALL.to_vec());
    let mut known: Vec<String> = costs.iter().map(Cost::name).collect();
    known.extend(workloads.iter().map(|it| it.name.clone()));
    known.extend(generated.iter().map(|it| it.name).chain(SECTIONS).map(str::to_owned));
    if let Some(unknown) = args.names.iter().find(|name| !known.contains(name)) {
        return Err(Error::UnknownName(unknown.clone()));
    }
    let wants = |name: &str| args.names.is_empty() || args.names.iter().any(|it| it == name);
    costs.retain(|cost| wants("costs") || wants(&cost.name()));
    generated.retain(|program| wants("scaling") || wants(program.name));

    let setup = Setup::new(args)?;
    if args.build_peers {
        for workload in &workloads {
            let mut peers = setup.entrants(workload).filter(|it| it.compiler().is_some());
            peers.try_for_each(|peer| peer.build(workload, &setup).map(drop))?;
        }
        return Ok(true);
    }
    let start = Instant::now();
    let mut is_sound = true;
    // A failure costs one section, and each is written as soon as it is measured.
    let mut publish = |section: &'static str, text: Result<String, Error>| {
        let written = text.and_then(|text| {
            println!("{text}");
            eprintln!("{section}: done at {} s", start.elapsed().as_secs());
            if !wants(section) || args.small {
                return Ok(());
            }
            page::replace(section, &text).and(page::replace("machine", &page::machine()))
        });
        is_sound &= written.inspect_err(|error| eprintln!("error: {error}")).is_ok();
    };
    let mut groups = Vec::new();
    for (section, group) in [("applications", Group::Applications), ("kernels", Group::Kernels)] {
        let mut chosen = workloads.clone();
        chosen.retain(|it| it.rule.group == group && (wants(section) || wants(&it.name)));
        if !chosen.is_empty() {
            let results = race_group(group, chosen, &setup);
            publish(section, Ok(results.report()));
            groups.push(results);
        }
    }
    if wants("applications") && wants("kernels") {
        let folder = if args.small { setup.cache.clone() } else { root().join("docs") };
        fs::write(folder.join("performance.svg"), chart::svg(&groups))?;
        let headline = headline::text(&groups);
        println!("{headline}");
        if !args.small {
            page::replace("headline", &headline)?;
        }
    }
    if wants("kiwi") {
        publish("kiwi", kiwi::report(&setup));
    }
    if !costs.is_empty() {
        let timed =
            if wants("costs") { growth::walk_after_sort(&setup) } else { Ok(String::new()) };
        let both =
            growth::report(&costs, &setup).and_then(|table| Ok(format!("{table}\n{}", timed?)));
        publish("costs", both);
    }
    if !generated.is_empty() {
        publish("scaling", scaling::report(&generated, &setup));
    }
    if wants("editing") {
        publish("editing", editing::report(&setup));
    }
    Ok(is_sound && groups.iter().all(|results| results.failed.is_empty()))
}

fn race_group(group: Group, mut workloads: Vec<Workload>, setup: &Setup) -> Results {
    workloads.sort_by_key(|workload| !workload.rule.is_in_mean);
    let mut results = Results { group, races: Vec::new(), failed: Vec::new() };
    for (race, workload) in race::all(&workloads, setup).into_iter().zip(workloads) {
        match race {
            Ok(race) => results.races.push(race),
            Err(error) => {
                eprintln!("error: {error}");
                results.failed.push(workload.name);
            }
        }
    }
    results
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
    succeeded(command, run)
}

/// Measures a command that must succeed, and print `expected`.
fn check(command: &mut Command, expected: &str) -> Result<Run, Error> {
    printed(&format!("{command:?}"), succeed(command)?, expected)
}

fn succeeded(command: &Command, run: Run) -> Result<Run, Error> {
    if run.status.success() {
        return Ok(run);
    }
    Err(Error::Failed { command: format!("{command:?}"), status: run.status, stderr: run.stderr })
}

fn printed(program: &str, run: Run, expected: &str) -> Result<Run, Error> {
    if run.stdout == expected.as_bytes() {
        return Ok(run);
    }
    let found = String::from_utf8_lossy(&run.stdout).into_owned();
    Err(Error::WrongOutput { program: program.into(), found, expected: expected.into() })
}

//! `plantain bench`: one program, with and without fusion.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use plantain_driver::Error as DriverError;
use plantain_driver::measure::{self, Run, Stats, median};
use serde_json::{Value, json};

use crate::options::{Input, Laws};
use crate::reporter::eprint;
use crate::run::end_with_this_process;
use crate::{Failure, Outcome, Reporter, print};

const RUNS: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Print one JSON object instead of a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    laws: Laws,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the program did not run to its end {0} ({1})\n{2}")]
    Stopped(&'static str, std::process::ExitStatus, String),
    #[error("the program's output or exit code {0} differs from that of its first run")]
    Disagreement(&'static str),
}

/// One way of building the program, and what it cost.
struct Variant {
    description: &'static str,
    /// Counting allocations takes time, so the timed executable does not count.
    timed: PathBuf,
    counting: PathBuf,
    code_bytes: u64,
    allocations: u64,
    runs: Vec<Run>,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let folder = tempfile::tempdir().map_err(DriverError::Temporary)?;
    let root = args.input.project(reporter)?.root;
    let mut bench = Bench { args, root, reporter, folder: folder.path(), builds: 0, first: None };
    let mut variants =
        [bench.variant("with fusion", &[])?, bench.variant("without fusion", &["--no-fusion"])?];
    for variant in &mut variants {
        let counted = bench.execute(&variant.counting, variant.description)?;
        variant.allocations = Stats::parse(&counted.stderr).map_or(0, |stats| stats.allocations);
    }
    for _ in 0..RUNS {
        for variant in &mut variants {
            variant.runs.push(bench.execute(&variant.timed, variant.description)?);
        }
    }
    print(&if args.json { format!("{}\n", as_json(&variants)) } else { as_table(&variants) })?;
    Ok(ExitCode::SUCCESS)
}

struct Bench<'a> {
    args: &'a Args,
    root: PathBuf,
    reporter: &'a Reporter,
    folder: &'a Path,
    builds: usize,
    /// The exit code of the first run, and a hash of its output.
    first: Option<(Option<i32>, u64)>,
}

impl Bench<'_> {
    fn variant(&mut self, description: &'static str, flags: &[&str]) -> Result<Variant, Failure> {
        let object = self.build(flags, &["--emit=obj"])?;
        Ok(Variant {
            description,
            timed: self.build(flags, &[])?,
            counting: self.build(flags, &["--stats"])?,
            code_bytes: fs::metadata(object).map_err(DriverError::Temporary)?.len(),
            allocations: 0,
            runs: Vec::new(),
        })
    }

    /// Builds in another process, as [`measure::run`] asks.
    fn build(&mut self, flags: &[&str], more_flags: &[&str]) -> Result<PathBuf, Failure> {
        self.builds += 1;
        let output = self.folder.join(self.builds.to_string());
        let cannot_run = |source| DriverError::Run { path: "plantain".into(), source };
        let mut command = Command::new(std::env::current_exe().map_err(cannot_run)?);
        command.arg("build").args(flags).args(more_flags).args(self.reporter.as_options());
        for folder in &self.args.input.include.folders {
            command.arg("-I").arg(folder);
        }
        for law in &self.args.laws.disabled {
            command.args(["--disable-law", law.name()]);
        }
        command.arg("-o").arg(&output).arg("--").arg(&self.root);
        let built = command.output().map_err(cannot_run)?;
        if self.builds == 1 || !built.status.success() {
            eprint(&String::from_utf8_lossy(&built.stderr));
        }
        if built.status.success() { Ok(output) } else { Err(Failure::Refused) }
    }

    /// Runs an executable, and checks that it does what the first one did.
    fn execute(&mut self, executable: &Path, description: &'static str) -> Result<Run, Failure> {
        let mut command = Command::new(executable);
        command.args(&self.args.args).stdin(self.input().map_err(DriverError::Temporary)?);
        end_with_this_process(&mut command);
        let mut run = measure::run(&mut command)
            .map_err(|source| DriverError::Run { path: executable.into(), source })?;
        if run.status.code().is_none_or(|code| code == 101) {
            let said = run.stderr.lines().filter(|line| Stats::parse(line).is_none());
            let said = said.collect::<Vec<_>>().join("\n");
            return Err(Error::Stopped(description, run.status, said).into());
        }
        let mut hasher = std::hash::DefaultHasher::new();
        std::hash::Hasher::write(&mut hasher, &std::mem::take(&mut run.stdout));
        let behaviour = (run.status.code(), std::hash::Hasher::finish(&hasher));
        if *self.first.get_or_insert(behaviour) != behaviour {
            return Err(Error::Disagreement(description).into());
        }
        Ok(run)
    }

    /// The first run reads our standard input, and the others a record of it. Reading it all
    /// beforehand would wait for ever on a terminal, even if the program reads nothing.
    fn input(&self) -> io::Result<Stdio> {
        let path = self.folder.join("input");
        if self.first.is_some() {
            return Ok(File::open(path)?.into());
        }
        let (mut record, (reader, mut writer)) = (File::create(path)?, io::pipe()?);
        std::thread::spawn(move || -> io::Result<()> {
            let mut buffer = [0; 8192];
            while let count @ 1.. = io::stdin().read(&mut buffer)? {
                record.write_all(&buffer[..count])?;
                writer.write_all(&buffer[..count])?;
            }
            Ok(())
        });
        Ok(reader.into())
    }
}

impl Variant {
    /// The least, the median and the greatest CPU time, in seconds.
    fn seconds(&self) -> [f64; 3] {
        let times = || self.runs.iter().map(|run| run.cpu);
        [times().min(), Some(median(times())), times().max()]
            .map(|time| time.unwrap_or(Duration::ZERO).as_secs_f64())
    }

    fn peak_memory(&self) -> u64 {
        median(self.runs.iter().map(|run| run.peak_memory))
    }

    /// Time, allocations, peak memory and code size.
    fn costs(&self) -> [f64; 4] {
        let counts = [self.allocations, self.peak_memory(), self.code_bytes].map(|it| it as f64);
        [self.seconds()[1], counts[0], counts[1], counts[2]]
    }
}

/// How many times more each cost is without fusion, unless it is nothing with it.
fn ratios([fused, unfused]: &[Variant; 2]) -> [Option<f64>; 4] {
    let (fused, unfused) = (fused.costs(), unfused.costs());
    std::array::from_fn(|i| (fused[i] > 0.0).then(|| unfused[i] / fused[i]))
}

fn as_table(variants: &[Variant; 2]) -> String {
    let cells = variants.each_ref().map(|variant| {
        let [least, median, greatest] = variant.seconds().map(|seconds| seconds * 1000.0);
        [
            format!("{median:.1} ms ({least:.1}-{greatest:.1})"),
            variant.allocations.to_string(),
            format!("{:.1} MB", variant.peak_memory() as f64 / 1e6),
            format!("{:.1} KB", variant.code_bytes as f64 / 1e3),
        ]
    });
    let row = |name: &str, fused: &str, unfused: &str, ratio: &str| {
        format!("{name:<12}{fused:>28}{unfused:>28}{ratio:>16}\n")
    };
    let mut table = row("", "fused", "unfused", "unfused/fused");
    let names = ["time", "allocations", "peak memory", "code size"];
    for (i, (name, ratio)) in names.into_iter().zip(ratios(variants)).enumerate() {
        let ratio = ratio.map_or("-".to_owned(), |ratio| format!("{ratio:.2}"));
        table += &row(name, &cells[0][i], &cells[1][i], &ratio);
    }
    table + &format!("\nThe outputs agree. Times are CPU times: median and range of {RUNS} runs.\n")
}

fn as_json(variants: &[Variant; 2]) -> Value {
    let [fused, unfused] = variants.each_ref().map(|variant| {
        let [min, median, max] = variant.seconds();
        json!({
            "seconds": { "median": median, "min": min, "max": max },
            "allocations": variant.allocations,
            "peak_memory_bytes": variant.peak_memory(),
            "code_bytes": variant.code_bytes,
        })
    });
    let [time, allocations, peak_memory, code] = ratios(variants);
    json!({
        "runs": RUNS,
        "outputs_agree": true,
        "fused": fused,
        "unfused": unfused,
        "ratios": { "time": time, "allocations": allocations, "peak_memory": peak_memory, "code": code },
    })
}

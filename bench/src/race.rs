//! Running the implementations of each workload against each other.
//!
//! All run once. Only those that decide a ratio run again, and one that is far behind is stopped,
//! which bounds the time that a race takes.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::time::Duration;

use plantain_bench::{Workload, count};
use plantain_driver::measure::{self, Run};

use crate::contender::Contender;
use crate::{Error, Setup, parallel, printed, succeeded};

/// A program runs again if its time is within this factor of its rival's.
const CLOSE: f64 = 1.5;

pub struct Race {
    pub workload: Workload,
    pub figures: BTreeMap<Contender, Figures>,
    pub counts: Counts,
}

#[derive(Clone, Copy)]
pub struct Figures {
    /// CPU time, the least of the runs.
    pub seconds: f64,
    /// Unless it was stopped after those seconds.
    pub megabytes: Option<f64>,
    pub build_seconds: f64,
}

pub struct Counts {
    pub allocations: u64,
    /// Of the object file.
    pub code_bytes: u64,
    pub unfused_code_bytes: u64,
}

impl Race {
    pub fn of(&self, contender: Contender) -> Option<Figures> {
        self.figures.get(&contender).copied()
    }

    pub fn fused(&self) -> Figures {
        self.figures[&Contender::Fused]
    }

    /// Plantain's time as a multiple of that of the fastest Haskell or OCaml program.
    pub fn ratio_to_best_peer(&self) -> Option<f64> {
        Some(self.fused().seconds / best_peer(&self.figures)?)
    }
}

fn best_peer(figures: &BTreeMap<Contender, Figures>) -> Option<f64> {
    let peers = figures.iter().filter(|(contender, _)| contender.is_peer());
    peers.map(|(_, it)| it.seconds).min_by(f64::total_cmp)
}

/// The time that a contender is compared with, if its own matters only when it is near that.
fn rival(contender: Contender, figures: &BTreeMap<Contender, Figures>) -> Option<f64> {
    match contender {
        Contender::Fused | Contender::Rust => None,
        Contender::Unfused => Some(figures.get(&Contender::Fused)?.seconds),
        _ => best_peer(figures),
    }
}

/// One result for each workload, so that one failure does not lose the other figures.
pub fn all(workloads: &[Workload], setup: &Setup) -> Vec<Result<Race, Error>> {
    let counts = parallel::map(workloads, |workload| counts(workload, setup));
    let race = |(workload, counts): (&Workload, Result<Counts, Error>)| {
        eprintln!("measuring {}", workload.name);
        Ok(Race { counts: counts?, figures: timings(workload, setup)?, workload: workload.clone() })
    };
    workloads.iter().zip(counts).map(race).collect()
}

fn timings(workload: &Workload, setup: &Setup) -> Result<BTreeMap<Contender, Figures>, Error> {
    let build = |it: Contender| Ok((it, it.build(workload, setup)?));
    let built: Vec<(Contender, (PathBuf, Duration))> =
        setup.entrants(workload).map(build).collect::<Result<_, Error>>()?;
    let (case, mut figures) = (setup.case(workload), BTreeMap::<Contender, Figures>::new());
    // In turns, so that a slow spell of the machine falls on all of them.
    for _ in 0..setup.runs {
        for (contender, (executable, build_time)) in &built {
            let (rival, earlier) = (rival(*contender, &figures), figures.get(contender));
            if rival.zip(earlier).is_some_and(|(rival, it)| it.seconds > CLOSE * rival) {
                continue;
            }
            let limit = rival.map(|rival| setup.patience.max((2.0 * rival).ceil() as u64));
            let mut command = contender.command(workload, executable, &case.argument, limit);
            let run = measure::run(&mut command)?;
            let (seconds, megabytes) = match limit.filter(|&limit| was_stopped(&run, limit)) {
                Some(limit) => (limit as f64, None),
                None => {
                    let run =
                        printed(&format!("{command:?}"), succeeded(&command, run)?, &case.output)?;
                    (run.cpu.as_secs_f64(), Some(run.peak_memory as f64 / 1e6))
                }
            };
            if earlier.is_none_or(|earlier| seconds < earlier.seconds) {
                let build_seconds = build_time.as_secs_f64();
                figures.insert(*contender, Figures { seconds, megabytes, build_seconds });
            }
        }
    }
    Ok(figures)
}

fn was_stopped(run: &Run, limit: u64) -> bool {
    run.status.signal() == Some(libc::SIGKILL) && run.cpu.as_secs_f64() > 0.9 * limit as f64
}

/// Counting takes time, so the allocations come from a build of their own.
fn counts(workload: &Workload, setup: &Setup) -> Result<Counts, Error> {
    let (case, source) = (setup.case(workload), workload.folder.join(Contender::Fused.source()));
    let build = |options: &[&str]| setup.build(&workload.name, &source, options).map(|it| it.0);
    let (stats, run) = count::stats(&build(&["--stats"])?, &[&case.argument])?;
    printed(&workload.name, run, &case.output)?;
    Ok(Counts {
        allocations: stats.allocations,
        code_bytes: fs::metadata(build(&["--emit=obj"])?)?.len(),
        unfused_code_bytes: fs::metadata(build(&["--emit=obj", "--no-fusion"])?)?.len(),
    })
}

//! Running the implementations of each workload against each other.

use std::collections::BTreeMap;
use std::fs;

use plantain_bench::{Case, Workload};
use plantain_driver::measure::{Run, Stats, median};

use crate::contender::{Contender, version};
use crate::{Error, Setup, check};

/// A virtual machine gives idle pages back to its host, and whoever touches one next pays to fetch
/// it. So a program that uses more memory than this runs twice in a row, and the second run counts.
const COLD_BYTES: u64 = 16 << 20;

pub struct Race {
    pub workload: String,
    pub figures: BTreeMap<Contender, Figures>,
}

#[derive(Clone, Copy)]
pub struct Figures {
    /// CPU time.
    pub seconds: f64,
    pub megabytes: f64,
    pub build_seconds: f64,
    /// This and the size of the object file are known of Plantain only.
    pub allocations: u64,
    pub code_bytes: u64,
}

impl Race {
    pub fn of(&self, contender: Contender) -> Option<Figures> {
        self.figures.get(&contender).copied()
    }

    pub fn fused(&self) -> Figures {
        self.figures[&Contender::Fused]
    }

    pub fn unfused(&self) -> Figures {
        self.figures[&Contender::Unfused]
    }

    /// Plantain's time as a multiple of that of the fastest Haskell or OCaml program.
    pub fn ratio_to_best_peer(&self) -> Option<f64> {
        let times = Contender::PEERS.into_iter().filter_map(|peer| Some(self.of(peer)?.seconds));
        Some(self.fused().seconds / times.min_by(f64::total_cmp)?)
    }
}

pub fn all(workloads: &[Workload], setup: &Setup) -> Result<Vec<Race>, Error> {
    let mut contenders = Contender::ALL.to_vec();
    contenders.retain(|contender| match contender.compiler() {
        Some((compiler, _)) if version(compiler).is_none() => {
            eprintln!("skipping {}: {compiler} is not installed", contender.name());
            false
        }
        _ => true,
    });
    workloads.iter().map(|workload| race(workload, &contenders, setup)).collect()
}

fn race(workload: &Workload, contenders: &[Contender], setup: &Setup) -> Result<Race, Error> {
    eprintln!("measuring {}", workload.name);
    let case = if setup.is_small { &workload.small } else { &workload.large };
    let mut entries = Vec::new();
    for &contender in contenders.iter().filter(|it| workload.folder.join(it.source()).exists()) {
        entries.push((contender, contender.build(workload, setup)?, Vec::<Run>::new()));
    }
    // In turns, so that a slow spell of the machine falls on all of them.
    for _ in 0..setup.runs {
        for (contender, (executable, _), runs) in &mut entries {
            let run = || {
                check(&mut contender.command(workload, executable, &case.argument), &case.output)
            };
            let first = run()?;
            runs.push(if first.peak_memory > COLD_BYTES { run()? } else { first });
        }
    }
    let mut figures = BTreeMap::new();
    for (contender, (_, build_time), runs) in entries {
        let (allocations, code_bytes) = match contender.compiler() {
            None => counts(contender, workload, case, setup)?,
            Some(_) => (0, 0),
        };
        let seconds = median(runs.iter().map(|run| run.cpu)).as_secs_f64();
        let megabytes = median(runs.iter().map(|run| run.peak_memory)) as f64 / 1e6;
        let build_seconds = build_time.as_secs_f64();
        let all = Figures { seconds, megabytes, build_seconds, allocations, code_bytes };
        figures.insert(contender, all);
    }
    Ok(Race { workload: workload.name.clone(), figures })
}

/// The number of allocations, from a build of its own because counting takes time, and the code size.
fn counts(
    contender: Contender,
    workload: &Workload,
    case: &Case,
    setup: &Setup,
) -> Result<(u64, u64), Error> {
    let (counting, _) = contender.build_plantain(workload, setup, &["--stats"])?;
    let run = check(&mut contender.command(workload, &counting, &case.argument), &case.output)?;
    let stats = Stats::parse(&run.stderr).filter(|stats| stats.frees == stats.allocations);
    let stats = stats.ok_or_else(|| Error::WrongOutput {
        program: counting.display().to_string(),
        found: run.stderr,
        expected: "as many frees as allocations".to_owned(),
    })?;
    let (object, _) = contender.build_plantain(workload, setup, &["--emit=obj"])?;
    Ok((stats.allocations, fs::metadata(object)?.len()))
}

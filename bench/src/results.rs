//! The workloads' figures as tables, and the targets that they meet or miss.

use plantain_bench::Group;

use crate::contender::Contender;
use crate::page::{table, verdict};
use crate::race::{Figures, Race};

/// The kernels in which fusion should leave no structure at all.
const FULLY_FUSED: [&str; 7] =
    ["pipeline", "passes", "treestats", "countdown", "iterator", "parsing_dollars", "triples"];

/// The races of one group.
pub struct Results {
    pub group: Group,
    /// Those that the mean counts come first.
    pub races: Vec<Race>,
    /// The workloads that did not build, or did not give their output.
    pub failed: Vec<String>,
}

/// A workload's figure and the most that it may be, if the target applies to it.
type Target<'a> = &'a dyn Fn(&Race) -> Option<(f64, f64)>;

impl Results {
    pub fn report(&self) -> String {
        let sections = [
            ("CPU time, in seconds", self.times()),
            ("Peak memory, in MB", self.memory()),
            ("Allocations, code size and build time", self.costs()),
            ("Targets", self.targets()),
        ];
        sections.map(|(title, table)| format!("### {title}\n\n{table}")).join("\n")
    }

    pub fn counted(&self) -> impl Iterator<Item = &Race> {
        self.races.iter().filter(|race| race.workload.rule.is_in_mean)
    }

    pub fn further(&self) -> impl Iterator<Item = &Race> {
        self.races.iter().filter(|race| !race.workload.rule.is_in_mean)
    }

    /// The geometric mean of a ratio, over the workloads that count.
    pub fn mean(&self, ratio: fn(&Race) -> Option<f64>) -> Option<f64> {
        let logs: Vec<f64> = self.counted().filter_map(ratio).map(f64::ln).collect();
        (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
    }

    fn contenders(&self) -> Vec<Contender> {
        let has_run = |it: &Contender| self.races.iter().any(|race| race.of(*it).is_some());
        Contender::ALL.into_iter().filter(has_run).collect()
    }

    fn header(&self) -> Vec<&'static str> {
        ["workload"].into_iter().chain(self.contenders().into_iter().map(Contender::name)).collect()
    }

    fn row(&self, race: &Race, show: fn(Figures) -> String) -> Vec<String> {
        let cells = self.contenders().into_iter().map(|it| race.of(it).map_or("-".into(), show));
        [race.workload.name.clone()].into_iter().chain(cells).collect()
    }

    fn times(&self) -> String {
        let mut header = [self.header(), vec!["÷ best peer"]].concat();
        let mut ratios: Vec<fn(&Race) -> Option<f64>> = vec![Race::ratio_to_best_peer];
        if self.contenders().contains(&Contender::Rust) {
            header.push("÷ limit.rs");
            ratios.push(|race| Some(race.fused().seconds / race.of(Contender::Rust)?.seconds));
        }
        let row = |race: &Race| {
            let times = self.row(race, |it| match it.megabytes {
                Some(_) => format!("{:.3}", it.seconds),
                None => format!("> {}", it.seconds),
            });
            times.into_iter().chain(ratios.iter().map(|ratio| cell(ratio(race), 2))).collect()
        };
        let mut mean = vec![String::new(); self.header().len()];
        mean[0] = format!("**geometric mean of the {} above**", self.counted().count());
        mean.extend(ratios.iter().map(|&ratio| cell(self.mean(ratio), 2)));
        table(&header, self.counted().map(row).chain([mean]).chain(self.further().map(row)))
    }

    fn memory(&self) -> String {
        let rows = self.races.iter().map(|race| self.row(race, |it| cell(it.megabytes, 1)));
        table(&self.header(), rows)
    }

    fn costs(&self) -> String {
        let header = ["workload", "allocations", "code, KB", "no fusion", "build, s", "÷ ghc -O2"];
        let rows = self.races.iter().map(|race| {
            vec![
                race.workload.name.clone(),
                race.counts.allocations.to_string(),
                cell(Some(race.counts.code_bytes as f64 / 1e3), 1),
                cell(Some(race.counts.unfused_code_bytes as f64 / 1e3), 1),
                cell(Some(race.fused().build_seconds), 2),
                cell(self.build_ratio(race), 2),
            ]
        });
        table(&header, rows)
    }

    fn build_ratio(&self, race: &Race) -> Option<f64> {
        let haskell = match self.group {
            Group::Applications => Contender::DirectHaskell,
            Group::Kernels => Contender::ModularHaskell,
        };
        Some(race.fused().build_seconds / race.of(haskell)?.build_seconds)
    }

    /// Plantain's time as a multiple of what the workload's rule compares it with.
    fn ruled_ratio(&self, race: &Race) -> Option<f64> {
        let Some(baseline) = &race.workload.rule.baseline else { return race.ratio_to_best_peer() };
        let other = self.races.iter().find(|other| other.workload.name == *baseline)?;
        Some(race.fused().seconds / other.fused().seconds)
    }

    fn targets(&self) -> String {
        let (most_mean, memory_factor) =
            if self.group == Group::Kernels { (0.3, 1.0) } else { (0.7, 1.25) };
        let mean = match self.mean(Race::ratio_to_best_peer) {
            Some(mean) => format!("{} ({mean:.2})", verdict(mean <= most_mean)),
            None => "not measured".to_owned(),
        };
        let mut lines = vec![
            format!("Geometric mean at most {most_mean} of the best peer's time: {mean}"),
            self.judge("Each within its limit in `rules.tsv`", &|race| {
                Some((self.ruled_ratio(race)?, race.workload.rule.limit))
            }),
            self.judge(
                &format!("Peak MB at most {memory_factor} times direct.ml's, plus 5"),
                &|race| {
                    let peer = race.of(Contender::OCaml)?.megabytes?;
                    Some((race.fused().megabytes?, memory_factor * peer + 5.0))
                },
            ),
            self.judge("Time at most 1.05 times that without fusion", &|race| {
                Some((race.fused().seconds / race.of(Contender::Unfused)?.seconds, 1.05))
            }),
        ];
        if self.group == Group::Kernels {
            lines.extend(self.kernel_targets());
        }
        if !self.failed.is_empty() {
            lines.push(format!("**Failed to build or to run**: {}", self.failed.join(", ")));
        }
        lines.iter().map(|line| format!("- {line}\n")).collect()
    }

    fn kernel_targets(&self) -> [String; 3] {
        [
            self.judge("Fewer than 1,000 allocations where nothing need be built", &|race| {
                let applies = FULLY_FUSED.contains(&&*race.workload.name);
                applies.then_some((race.counts.allocations as f64, 999.0))
            }),
            self.judge("Code at most twice as large as without fusion", &|race| {
                Some((race.counts.code_bytes as f64 / race.counts.unfused_code_bytes as f64, 2.0))
            }),
            self.judge("Build time at most 0.25 of ghc -O2 on modular.hs", &|race| {
                Some((self.build_ratio(race)?, 0.25))
            }),
        ]
    }

    fn judge(&self, name: &str, target: Target) -> String {
        let judged =
            self.races.iter().filter_map(|race| Some((&race.workload.name, target(race)?)));
        let missed = judged.clone().filter(|(_, (figure, limit))| figure > limit);
        let missed: Vec<_> = missed
            .map(|(name, (it, limit))| format!("{name} ({it:.2}, over {limit:.2})"))
            .collect();
        match (judged.count(), missed.is_empty()) {
            (0, _) => format!("{name}: not measured"),
            (_, true) => format!("{name}: met"),
            (_, false) => format!("{name}: **missed** by {}", missed.join(", ")),
        }
    }
}

fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.decimals$}"))
}

//! The workloads' figures as tables, and the targets that they meet or miss.

use crate::contender::Contender;
use crate::page::table;
use crate::race::{Figures, Race};

/// The workloads in which fusion should leave no structure at all.
const FULLY_FUSED: [&str; 7] =
    ["pipeline", "passes", "treestats", "countdown", "iterator", "parsing_dollars", "triples"];

/// The workloads that check that the others' speed is general. No mean counts them.
const EXTRA: [&str; 3] = ["generator", "resume_nontail", "tree_explore"];

pub fn standard(races: &[Race]) -> impl Iterator<Item = &Race> {
    races.iter().filter(|race| !EXTRA.contains(&&*race.workload))
}

pub fn report(races: &[Race]) -> String {
    let sections = [
        ("CPU time, in seconds", times(races)),
        ("Peak memory, in MB", memory(races)),
        ("Allocations, code size and build time", costs(races)),
        ("Targets", targets(races)),
    ];
    sections.map(|(title, table)| format!("### {title}\n\n{table}")).join("\n")
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logs: Vec<f64> = ratios.map(f64::ln).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.decimals$}"))
}

fn header(more: &[&'static str]) -> Vec<&'static str> {
    [&["workload"][..], &Contender::ALL.map(Contender::name), more].concat()
}

fn row(race: &Race, figure: fn(Figures) -> f64, decimals: usize) -> Vec<String> {
    let cells = Contender::ALL.map(|contender| cell(race.of(contender).map(figure), decimals));
    [race.workload.clone()].into_iter().chain(cells).collect()
}

fn times(races: &[Race]) -> String {
    let ratios: [fn(&Race) -> Option<f64>; 2] = [Race::ratio_to_best_peer, |race| {
        Some(race.fused().seconds / race.of(Contender::Rust)?.seconds)
    }];
    let rows = races.iter().map(|race| {
        [row(race, |it| it.seconds, 3), ratios.map(|ratio| cell(ratio(race), 2)).into()].concat()
    });
    let means = ratios.map(|ratio| cell(geometric_mean(standard(races).filter_map(ratio)), 2));
    let gap = vec![String::new(); Contender::ALL.len()];
    let last = [vec!["geometric mean".to_owned()], gap, means.into()].concat();
    table(&header(&["÷ best peer", "÷ limit.rs"]), rows.chain([last]))
}

fn memory(races: &[Race]) -> String {
    table(&header(&[]), races.iter().map(|race| row(race, |it| it.megabytes, 1)))
}

fn costs(races: &[Race]) -> String {
    let header = [
        "workload",
        "allocations",
        "no fusion",
        "code, KB",
        "no fusion",
        "build, s",
        "ghc -O2",
        "÷ ghc",
    ];
    let rows = races.iter().map(|race| {
        let (fused, unfused) = (race.fused(), race.unfused());
        vec![
            race.workload.clone(),
            fused.allocations.to_string(),
            unfused.allocations.to_string(),
            cell(Some(fused.code_bytes as f64 / 1e3), 1),
            cell(Some(unfused.code_bytes as f64 / 1e3), 1),
            cell(Some(fused.build_seconds), 2),
            cell(race.of(Contender::ModularHaskell).map(|it| it.build_seconds), 2),
            cell(build_ratio(race), 2),
        ]
    });
    table(&header, rows)
}

fn build_ratio(race: &Race) -> Option<f64> {
    Some(race.fused().build_seconds / race.of(Contender::ModularHaskell)?.build_seconds)
}

/// A workload's figure and the most that it may be, if the target applies to it.
type Target = fn(&Race) -> Option<(f64, f64)>;

const TARGETS: [(&str, Target); 6] = [
    ("Each at most 1.25 times its best peer (catch: 3)", |race| {
        Some((race.ratio_to_best_peer()?, if race.workload == "catch" { 3.0 } else { 1.25 }))
    }),
    ("Fewer than 1,000 allocations where nothing need be built", |race| {
        FULLY_FUSED.contains(&&*race.workload).then(|| (race.fused().allocations as f64, 999.0))
    }),
    ("Peak memory at most 5 MB above direct.ml's", |race| {
        Some((race.fused().megabytes - race.of(Contender::OCaml)?.megabytes, 5.0))
    }),
    ("Time at most 1.05 times that without fusion", |race| {
        Some((race.fused().seconds / race.unfused().seconds, 1.05))
    }),
    ("Code at most twice as large as without fusion", |race| {
        Some((race.fused().code_bytes as f64 / race.unfused().code_bytes as f64, 2.0))
    }),
    ("Build time at most 0.25 of ghc -O2 on modular.hs", |race| Some((build_ratio(race)?, 0.25))),
];

fn targets(races: &[Race]) -> String {
    let mean = match geometric_mean(standard(races).filter_map(Race::ratio_to_best_peer)) {
        Some(mean) if mean <= 0.5 => format!("met ({mean:.2})"),
        Some(mean) => format!("**missed** ({mean:.2})"),
        None => "not measured".to_owned(),
    };
    let verdicts = TARGETS.map(|(name, target)| {
        let judged = races.iter().filter_map(|race| Some((&race.workload, target(race)?)));
        let missed = judged.clone().filter(|(_, (figure, limit))| figure > limit);
        let missed: Vec<_> = missed.map(|(name, (it, _))| format!("{name} ({it:.2})")).collect();
        let verdict = match (judged.count(), missed.is_empty()) {
            (0, _) => "not measured".to_owned(),
            (_, true) => "met".to_owned(),
            (_, false) => format!("**missed** by {}", missed.join(", ")),
        };
        format!("- {name}: {verdict}\n")
    });
    format!("- Geometric mean at most 0.5 of the best peer's time: {mean}\n{}", verdicts.concat())
}

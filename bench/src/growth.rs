//! Whether each program of `tests/costs` meets its header.

use std::process::Command;

use plantain_bench::cost::{Cost, SIZES};

use crate::page::{table, verdict};
use crate::{Error, Setup, parallel, succeed};

pub fn report(costs: &[Cost], setup: &Setup) -> Result<String, Error> {
    let rows = parallel::map(costs, |cost| row(cost, setup));
    let [small, large] = SIZES.map(|size| format!("at {size}"));
    let header = ["program", "claim", &small, &large, "growth", "without fusion", ""];
    Ok(table(&header, rows.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter()))
}

fn row(cost: &Cost, setup: &Setup) -> Result<Vec<String>, Error> {
    let fused = amounts(cost, &[], setup)?;
    let unfused = cost.also_unfused.then(|| amounts(cost, &["--no-fusion"], setup)).transpose()?;
    let growth = |[small, large]: [u64; 2]| match cost.slack {
        Some(_) => format!("+{}", large.saturating_sub(small)),
        None => format!("×{:.1}", large as f64 / small.max(1) as f64),
    };
    Ok(vec![
        cost.name(),
        cost.claim.to_owned(),
        fused[0].to_string(),
        fused[1].to_string(),
        growth(fused),
        unfused.map_or("-".to_owned(), growth),
        verdict([fused].into_iter().chain(unfused).all(|it| cost.allows(it))).to_owned(),
    ])
}

fn amounts(cost: &Cost, options: &[&str], setup: &Setup) -> Result<[u64; 2], Error> {
    let name = format!("{}, {}", cost.name(), cost.claim);
    let (executable, _) = setup.build(&name, &cost.path, &[options, cost.options()].concat())?;
    Ok(cost.amounts(&executable)?)
}

/// A list must be walked as fast after a sort has scrambled the free cells as before.
pub fn walk_after_sort(setup: &Setup) -> Result<String, Error> {
    let source = Cost::folder().join("walk_after_sort.ptn");
    let (executable, _) = setup.build("walk_after_sort", &source, &[])?;
    let size = if setup.is_small { "10000" } else { "1000000" };
    let mut least = [f64::MAX; 3];
    for _ in 0..setup.runs {
        for (part, least) in ["sort", "walk", "both"].into_iter().zip(&mut least) {
            let run = succeed(Command::new(&executable).args([part, size]))?;
            *least = run.cpu.as_secs_f64().min(*least);
        }
    }
    let [sort, walk, both] = least;
    Ok(format!(
        "`walk_after_sort` is timed, on {size} elements: the sort takes {sort:.2} s, the walks \
         {walk:.2} s, and both in one run {both:.2} s. At most 1.5 times their sum: {}.\n",
        verdict(both <= 1.5 * (sort + walk))
    ))
}

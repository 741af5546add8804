//! What fusion costs and gains on a program of many modules.

use std::fs;
use std::process::Command;

use plantain_bench::count;

use crate::page::{table, verdict};
use crate::{Error, Setup, root, succeed};

const MOST_BUILD_RATIO: f64 = 2.5;

pub fn report(setup: &Setup) -> Result<String, Error> {
    let [fused, unfused] =
        [&[][..], &["--no-fusion"]].map(|options| measure("bench/kiwi", options, setup));
    let (fused, unfused) = (fused?, unfused?);
    let mut explain = Command::new(&setup.plantain);
    let explained =
        succeed(explain.args(["explain", "--all"]).arg(root().join("bench/kiwi/main.ptn")))?;
    let text = String::from_utf8_lossy(&explained.stdout);
    let over_budget = text.lines().filter(|line| line.contains("budget")).count();

    let row = |name: &str, it: &Figures| {
        vec![name.to_owned(), format!("{:.2}", it.build_seconds), it.instructions.to_string()]
    };
    let rows = [
        row("with fusion", &fused),
        row("`--no-fusion`", &unfused),
        row("the manual's version, with fusion", &measure("docs/examples/kiwi", &[], setup)?),
    ];
    let build = fused.build_seconds / unfused.build_seconds;
    let work = fused.instructions as f64 / unfused.instructions as f64;
    Ok(format!(
        "{}\n- Builds in at most {MOST_BUILD_RATIO} times the time of `--no-fusion`: {} ({build:.2})\n\
         - Runs fewer instructions fused: {} ({work:.2})\n\
         - `explain --all` blames the budget for nothing: {} ({over_budget} mentions)\n",
        table(&["Kiwi", "build, s", "instructions"], rows.into_iter()),
        verdict(build <= MOST_BUILD_RATIO),
        verdict(work < 1.0),
        verdict(over_budget == 0),
    ))
}

struct Figures {
    build_seconds: f64,
    instructions: u64,
}

fn measure(folder: &str, options: &[&str], setup: &Setup) -> Result<Figures, Error> {
    let source = root().join(folder).join("main.ptn");
    let (executable, mut least) = setup.build("kiwi", &source, options)?;
    for _ in 1..setup.runs {
        least = least.min(setup.build("kiwi", &source, options)?.1);
    }
    let input = source.with_extension("in");
    let (instructions, run) = count::instructions(&executable, &[], Some(&input))?;
    crate::printed(folder, run, &fs::read_to_string(source.with_extension("out"))?)?;
    Ok(Figures { build_seconds: least.as_secs_f64(), instructions })
}

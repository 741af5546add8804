//! How compile time grows with the program.

use std::fs;
use std::process::Command;

use plantain_bench::Generated;
use plantain_driver::measure::{self, Run};

use crate::page::{table, verdict};
use crate::{Error, Setup, check};

const LIMIT_SECONDS: f64 = 10.0;

/// From one run, which may be off by a fifth, these could fall on either side of the limit.
const CLOSE_SECONDS: std::ops::Range<f64> = 8.0..12.0;

pub fn report(programs: &[Generated], setup: &Setup) -> Result<String, Error> {
    let mut rows = Vec::new();
    for program in programs {
        eprintln!("measuring {}", program.name);
        let size = if setup.is_small { program.size / 10 } else { program.size };
        let tenth = build_and_run(program, size.div_ceil(10), setup)?.elapsed.as_secs_f64();
        let full = build_and_run(program, size, setup)?;
        let seconds = full.elapsed.as_secs_f64();
        rows.push(vec![
            format!("{}: {size} {}", program.name, program.unit),
            format!("{tenth:.2}"),
            format!("{seconds:.2}"),
            format!("{:.1}", seconds / tenth),
            format!("{:.0}", full.peak_memory as f64 / 1e6),
            if CLOSE_SECONDS.contains(&seconds) {
                "too close to call"
            } else {
                verdict(seconds <= LIMIT_SECONDS)
            }
            .to_owned(),
        ]);
    }
    let header = ["program", "a tenth, s", "in full, s", "growth", "peak, MB", "within 10 s"];
    Ok(table(&header, rows.into_iter()))
}

/// `plantain run`, with 4 GB of address space.
fn build_and_run(program: &Generated, size: usize, setup: &Setup) -> Result<Run, Error> {
    let (text, output) = (program.write)(size);
    let path = setup.cache.join(format!("{}-{size}.ptn", program.name));
    fs::write(&path, text)?;
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -v 4000000; exec \"$@\"", "sh"]);
    command.arg(&setup.plantain).arg("run").arg(path);
    if let Some(output) = output {
        return check(&mut command, &output);
    }
    let run = measure::run(&mut command)?;
    if run.status.code() == Some(1) && run.stderr.contains(".ptn:") && run.stderr.len() < 2000 {
        return Ok(run);
    }
    let (program, expected) = (format!("{command:?}"), "a short, located error".to_owned());
    Err(Error::WrongOutput { program, found: run.stderr, expected })
}

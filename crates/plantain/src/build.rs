//! `plantain build`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{ValueEnum, ValueHint};
use plantain_core::print;
use plantain_driver::{Goal, Pipeline, write_atomically};

use crate::check::Accepted;
use crate::options::{Compilation, Input};
use crate::reporter::eprint;
use crate::{Failure, Outcome, Reporter};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Where to write the result [default: FILE's stem, in the current folder]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Write this stage instead of an executable; text goes to standard output unless -o is given
    #[arg(long, value_name = "STAGE")]
    emit: Option<Stage>,
    /// Print the time of each pass on standard error
    #[arg(long)]
    timings: bool,
    #[command(flatten)]
    compilation: Compilation,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Stage {
    /// The typed core, as elaborated
    Core,
    /// The core after optimisation
    Fused,
    /// The first-order IR, with layouts and reference counts
    Ir,
    /// Cranelift's IR
    Clif,
    /// Assembly
    Asm,
    /// An object file, for which no other tool is needed
    Obj,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let pipeline = &mut Pipeline::new(args.compilation.settings());
    let accepted = Accepted::new(pipeline, &args.input.project(), Goal::Main, reporter)?;
    let output = args.output.clone().or_else(|| default_output(args, pipeline));
    if let Some(output) = &output {
        accepted.analysis.protect_sources(output)?;
    }
    let bytes = compile(args.emit.unwrap_or(Stage::Obj), &accepted, pipeline, reporter)?;
    match (output, args.emit) {
        (Some(output), None) => pipeline.link(&bytes, &output)?,
        (Some(output), Some(_)) => write_atomically(&output, &bytes)?,
        (None, _) => crate::print(&String::from_utf8_lossy(&bytes))?,
    }
    if args.timings {
        show_timings(&pipeline.timings);
    }
    Ok(ExitCode::SUCCESS)
}

fn default_output(args: &Args, pipeline: &Pipeline) -> Option<PathBuf> {
    let for_windows = pipeline.settings.target.is_some_and(|it| it.triple().contains("windows"));
    let extension = match args.emit {
        None => "",
        Some(Stage::Obj) if for_windows => "obj",
        Some(Stage::Obj) => "o",
        Some(_) => return None,
    };
    Some(args.input.stem().with_added_extension(extension))
}

fn compile(
    stage: Stage,
    accepted: &Accepted,
    pipeline: &mut Pipeline,
    reporter: &Reporter,
) -> Result<Vec<u8>, Failure> {
    if stage == Stage::Core {
        return Ok(print::program(&accepted.program).into());
    }
    let fused = accepted.optimise(pipeline, reporter)?;
    if stage == Stage::Fused {
        return Ok(print::flat(&fused).into());
    }
    let lowered = pipeline.lower(&fused)?;
    Ok(match stage {
        Stage::Ir => lowered.to_string().into(),
        Stage::Clif => pipeline.clif(&lowered)?.into(),
        Stage::Asm => pipeline.assembly(&lowered)?.into(),
        _ => pipeline.object(&lowered)?,
    })
}

fn show_timings(timings: &[(&str, Duration)]) {
    let total = ("total", timings.iter().map(|timing| timing.1).sum());
    for (pass, time) in timings.iter().chain([&total]) {
        eprint(&format!("{pass:<10}{:>9.1} ms\n", time.as_secs_f64() * 1000.0));
    }
}

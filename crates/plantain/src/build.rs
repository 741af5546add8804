//! `plantain build`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::{ValueEnum, ValueHint};
use plantain_core::print;
use plantain_driver::{Error, Goal, Pipeline, Probe, write_atomically};

use crate::check::Accepted;
use crate::options::{Compilation, Input};
use crate::reporter::eprint;
use crate::{Failure, Outcome, Reporter};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Where to write the result [default: FILE's stem, or the project's build/NAME]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Write this stage instead of an executable; text goes to standard output unless -o is given
    #[arg(long, value_name = "STAGE")]
    emit: Option<Stage>,
    /// Print the time of each pass on standard error
    #[arg(long)]
    timings: bool,
    /// Print the program on standard error after a pass or a step that --timings names
    #[arg(long, value_name = "PASS", hide = true)]
    print_after: Option<String>,
    #[command(flatten)]
    compilation: Compilation,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Stage {
    /// The typed core, as elaborated
    Core,
    /// The core after optimisation
    Fused,
    /// The control-flow graphs that lowering works on, with their reference counts
    Graph,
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
    let accepted = Accepted::new(pipeline, &args.input.project(reporter)?, Goal::Main, reporter)?;
    let output =
        if args.output.is_some() { args.output.clone() } else { default_output(args, pipeline)? };
    if let Some(output) = &output {
        accepted.analysis.protect_sources(output)?;
    }
    let probe = &mut Probe::printing_after(args.print_after.clone());
    let bytes = compile(args, &accepted, pipeline, probe, reporter);
    probe.printed.iter().for_each(|text| eprint(text));
    let bytes = bytes?;
    if let Some(name) = args.print_after.as_ref().filter(|_| probe.printed.is_empty()) {
        reporter.error(&no_such_pass(name, pipeline, probe));
        return Err(Failure::Refused);
    }
    let in_project = args.output.is_none() && args.input.package()?.is_some();
    let chosen = output.clone().filter(|_| in_project);
    if let Some(folder) = chosen.as_deref().and_then(Path::parent) {
        fs::create_dir_all(folder)
            .map_err(|source| Error::Write { path: folder.into(), source })?;
    }
    match (output, args.emit) {
        (Some(output), None) => args.compilation.link(pipeline, &bytes, &output, reporter)?,
        (Some(output), Some(_)) => write_atomically(&output, &bytes)?,
        (None, _) => crate::print(&String::from_utf8_lossy(&bytes))?,
    }
    chosen.inspect(|output| reporter.status(&format!("Built {}", output.display())));
    if args.timings {
        show_timings(&pipeline.timings, probe);
    }
    Ok(ExitCode::SUCCESS)
}

fn default_output(args: &Args, pipeline: &Pipeline) -> Result<Option<PathBuf>, Failure> {
    let for_windows = pipeline.settings.target.is_some_and(|it| it.triple().contains("windows"));
    let extension = match args.emit {
        None if for_windows => "exe",
        None => "",
        Some(Stage::Obj) if for_windows => "obj",
        Some(Stage::Obj) => "o",
        Some(_) => return Ok(None),
    };
    Ok(Some(args.input.output()?.with_added_extension(extension)))
}

fn compile(
    args: &Args,
    accepted: &Accepted,
    pipeline: &mut Pipeline,
    probe: &mut Probe,
    reporter: &Reporter,
) -> Result<Vec<u8>, Failure> {
    let stage = args.emit.unwrap_or(Stage::Obj);
    if stage == Stage::Core {
        return Ok(print::program(&accepted.program).into());
    }
    let fused = accepted.optimise(pipeline, probe, reporter)?;
    if stage == Stage::Fused {
        return Ok(print::flat(&fused).into());
    }
    let _progress = reporter.progress("generating code");
    if stage == Stage::Graph {
        return Ok(pipeline.graph(&fused, probe)?.into());
    }
    let lowered = pipeline.lower_probed(&fused, probe)?;
    Ok(match stage {
        Stage::Ir => lowered.to_string().into(),
        Stage::Clif => pipeline.clif(&lowered)?.into(),
        Stage::Asm => pipeline.assembly(&lowered)?.into(),
        _ => args.compilation.effort.object(pipeline, &lowered)?,
    })
}

fn no_such_pass(name: &str, pipeline: &Pipeline, probe: &Probe) -> String {
    let passes = pipeline.timings.iter().map(|timing| timing.0);
    let printable = passes.filter(|pass| !["elaborate", "codegen"].contains(pass));
    let with_steps = |pass| {
        let steps = probe.steps.iter().filter(move |step| step.pass == pass);
        steps.map(|step| step.name).chain([pass])
    };
    let names: Vec<_> = printable.flat_map(with_steps).collect();
    format!("cannot print after `{name}`. The passes that ran: {}", names.join(", "))
}

/// A line for each pass, which ends with its steps.
fn show_timings(timings: &[(&str, Duration)], probe: &Probe) {
    let milliseconds = |time: Duration| time.as_secs_f64() * 1000.0;
    let total = ("total", timings.iter().map(|timing| timing.1).sum());
    for &(pass, time) in timings.iter().chain([&total]) {
        let steps = probe.steps.iter().filter(|step| step.pass == pass);
        let steps = steps.map(|step| format!("  {} {:.1}", step.name, milliseconds(step.time)));
        eprint(&format!("{pass:<10}{:>9.1} ms{}\n", milliseconds(time), steps.collect::<String>()));
    }
}

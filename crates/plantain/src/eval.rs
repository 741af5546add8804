//! `plantain eval`.

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use plantain_core::print;
use plantain_driver::{Goal, Pipeline};
use plantain_semantics::{Limits, Reducer, Stop, SystemHost};

use crate::check::Accepted;
use crate::memory::charged_to_program;
use crate::options::Input;
use crate::reporter::eprint;
use crate::{Outcome, Reporter};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Print the small-step reduction of `main` instead, each step with its rule
    #[arg(long)]
    trace: bool,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let project = args.input.project(reporter)?;
    let accepted = Accepted::new(&mut Pipeline::default(), &project, Goal::Main, reporter)?;
    let words = args.args.iter().map(|arg| arg.to_string_lossy().into_owned());
    let host = &mut SystemHost::new(words.collect());
    if args.trace { trace(&accepted, host, None) } else { Ok(interpret(&accepted, host, None)) }
}

pub fn interpret(
    accepted: &Accepted,
    host: &mut SystemHost,
    interrupt: Option<&AtomicBool>,
) -> ExitCode {
    let limits = Limits { steps: None, interrupt };
    let ended = charged_to_program(|| {
        plantain_semantics::run(&accepted.program, accepted.entry(), host, &limits)
    });
    ended.map_or_else(|stop| stopped(&stop), |code| ExitCode::from(code as u8))
}

/// Prints `main`, and then the rule and the result of each step.
pub fn trace(
    accepted: &Accepted,
    host: &mut SystemHost,
    interrupt: Option<&AtomicBool>,
) -> Outcome {
    let program = &accepted.program;
    let main = accepted.analysis.output.main.expect("the goal has a main");
    let mut reducer = Reducer::new(program, program[main].body.clone());
    let mut step = String::new();
    loop {
        crate::print(&format!("{step:<16} {}\n", print::term(program, &reducer.term())))?;
        if interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Ok(stopped(&Stop::Interrupted));
        }
        step = match reducer.step(host) {
            Ok(Some(rule)) => format!("--> ({rule})"),
            Ok(None) => return Ok(ExitCode::SUCCESS),
            Err(stop) => return Ok(stopped(&stop)),
        };
    }
}

/// Ends as a compiled program would.
fn stopped(stop: &Stop) -> ExitCode {
    if !matches!(stop, Stop::ClosedPipe) {
        eprint(&format!("{stop}\n"));
    }
    ExitCode::from(stop.exit_code() as u8)
}

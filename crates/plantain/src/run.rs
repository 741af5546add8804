//! `plantain run`.

use std::ffi::OsString;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};

use plantain_driver::{Error, Goal, Pipeline, Target, toolchain};

use crate::check::Accepted;
use crate::options::{Compilation, Input};
use crate::{Outcome, Reporter};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    compilation: Compilation,
    /// The program's arguments
    #[arg(last = true)]
    args: Vec<OsString>,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let pipeline = &mut Pipeline::new(args.compilation.settings());
    let accepted = Accepted::new(pipeline, &args.input.project(reporter)?, Goal::Main, reporter)?;
    let object = accepted.compile(pipeline, &args.compilation.effort, reporter)?;
    let output = args.input.output()?;
    let name = Path::new(output.file_name().unwrap_or_default());
    let folder = tempfile::tempdir().map_err(Error::Temporary)?;
    let executable = folder.path().join(args.compilation.platform()?.executable(name));
    args.compilation.link(pipeline, &object, &executable, reporter)?;

    let target = pipeline.settings.target()?;
    let mut command = toolchain::command(&executable, target).map_err(Error::from)?;
    end_with_this_process(command.args(&args.args));
    let cannot_run = |source| Error::Run { path: executable.clone(), source };
    let mut child = command.spawn().map_err(cannot_run)?;
    if Some(target) == Target::host() {
        // The system has the file open by now, and an interrupt would leave the folder behind.
        drop(folder);
    }
    Ok(exit_code(child.wait().map_err(cannot_run)?))
}

/// A death by signal is given as shells give it.
pub fn exit_code(status: ExitStatus) -> ExitCode {
    let code = status.code().or(status.signal().map(|signal| 128 + signal));
    code.map_or(ExitCode::FAILURE, |code| ExitCode::from(code as u8))
}

/// Whoever stops `plantain` means to stop the program that it is running.
#[cfg(target_os = "linux")]
pub fn end_with_this_process(command: &mut Command) {
    use std::os::unix::process::CommandExt;

    // SAFETY: `prctl` is a bare system call, which may be made between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        });
    }
}

#[cfg(not(target_os = "linux"))]
pub fn end_with_this_process(_: &mut Command) {}

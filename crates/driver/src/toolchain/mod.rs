//! The tools outside the compiler: linkers, Rust for another target's runtime, and emulators.

mod error;
mod linker;
mod recipe;
mod runtime;
mod search;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt};

pub use error::{Error, Need};
use plantain_codegen::Target;

use self::linker::Linker;
use self::runtime::Runtime;

/// Makes an executable of a program's object file. Unless it succeeds, `output` stays as it was.
///
/// `linker` is a C compiler, with any arguments of its own after spaces.
pub fn link(
    object: &[u8],
    output: &Path,
    target: Target,
    linker: Option<&OsStr>,
) -> Result<(), Error> {
    let (linker, runtime) = tools(target, linker)?;
    linker.link(object, &runtime.object()?, output)
}

/// The command that runs an executable here, under `qemu-user` if it is for another CPU.
pub fn command(executable: &Path, target: Target) -> Result<Command, Error> {
    let Some(emulator) = emulator(target)? else { return Ok(Command::new(executable)) };
    let mut command = Command::new(emulator);
    // Where Debian's cross packages keep the target's C library.
    let root = PathBuf::from(format!("/usr/{}-linux-gnu", target.cpu()));
    if root.is_dir() && env::var_os("QEMU_LD_PREFIX").is_none() {
        command.arg("-L").arg(root);
    }
    command.arg(executable);
    Ok(command)
}

/// What can be done for a target on this machine.
pub fn status(target: Target) -> Status {
    let problem = tools(target, None).and_then(|_| emulator(target)).err();
    Status { target, problem }
}

pub struct Status {
    target: Target,
    problem: Option<Error>,
}

impl Status {
    /// Whether programs can be both linked and run.
    pub fn is_ready(&self) -> bool {
        self.problem.is_none()
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.problem {
            None if is_host(self.target) => write!(f, "ready (this machine)"),
            None if self.target.system() == "linux" => write!(f, "ready; runs under qemu-user"),
            None => write!(f, "ready"),
            Some(Error::Missing { needs, .. }) => {
                let can_link = needs[..] == [Need::Emulator];
                let advice: Vec<_> = needs.iter().map(|need| need.advice(self.target)).collect();
                write!(
                    f,
                    "{}; {}",
                    if can_link { "links" } else { "cannot link" },
                    advice.join("; ")
                )
            }
            Some(Error::CannotRun(_)) => write!(f, "links; cannot run here"),
            Some(_) => write!(f, "object files only, with `--emit obj`"),
        }
    }
}

/// Reports all that is missing at once.
fn tools(target: Target, linker: Option<&OsStr>) -> Result<(Linker, Runtime), Error> {
    let links_here = match target.system() {
        "linux" => true,
        "macos" => env::consts::OS == "macos" || linker.is_some(),
        _ => false,
    };
    if !links_here {
        return Err(Error::ObjectsOnly(target));
    }
    let linker = match linker {
        Some(command) => Some(Linker::named(command, target)?),
        None => Linker::usual(target),
    };
    match (linker, Runtime::find(target)) {
        (Some(linker), Some(runtime)) => Ok((linker, runtime)),
        (linker, runtime) => {
            let needs = [(linker.is_none(), Need::Linker), (runtime.is_none(), Need::Rust)];
            let needs = needs.into_iter().filter_map(|(missing, need)| missing.then_some(need));
            Err(Error::Missing { target, needs: needs.collect() })
        }
    }
}

/// `None` if the machine runs the target's programs itself.
fn emulator(target: Target) -> Result<Option<PathBuf>, Error> {
    // Rosetta does it on a Mac with Apple's CPU.
    if is_host(target) || (target == Target::MacX64 && env::consts::OS == "macos") {
        return Ok(None);
    }
    if target.system() != "linux" || env::consts::OS != "linux" {
        return Err(Error::CannotRun(target));
    }
    let names = ["", "-static"].map(|suffix| format!("qemu-{}{suffix}", target.cpu()));
    search::first(names).map(Some).ok_or(Error::Missing { target, needs: vec![Need::Emulator] })
}

fn is_host(target: Target) -> bool {
    Target::host() == Some(target)
}

//! The tools outside the compiler: linkers, Rust for another target's runtime, and emulators.

mod emulator;
mod error;
mod linker;
mod platform;
mod recipe;
mod runtime;
mod rustc;
mod search;

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::{fmt, fs};

pub use error::{Error, Need};
use plantain_codegen::Target;
pub use platform::{Platform, UnsupportedPlatform};
pub(crate) use search::advice_on_running;

use self::error::writing;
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
    Platform::from(target).link(object, output, linker)
}

/// The command that runs an executable here, under `qemu-user` or Wine if need be.
pub fn command(executable: &Path, target: Target) -> Result<Command, Error> {
    emulator::command(executable, target)
}

/// What can be done for a target on this machine.
pub fn status(target: Target) -> Status {
    Platform::from(target).status()
}

/// Writes the object file of each target's runtime into a folder, building those that it has to.
pub fn save_runtimes(folder: &Path) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(writing(folder))?;
    Target::ALL.into_iter().try_for_each(|target| {
        let runtime =
            Runtime::find(target).ok_or(Error::Missing { target, needs: vec![Need::Rust] });
        let path = folder.join(runtime::file_name(target));
        fs::write(&path, runtime?.object()?).map_err(writing(&path))
    })
}

impl Platform {
    /// As [`link`], but also for a static executable.
    pub fn link(self, object: &[u8], output: &Path, linker: Option<&OsStr>) -> Result<(), Error> {
        let (linker, runtime) = self.tools(linker)?;
        linker.link(object, &runtime.object()?, output)
    }

    /// What can be done for it on this machine.
    pub fn status(self) -> Status {
        let problem = self.tools(None).and_then(|_| emulator::find(self.target())).err();
        Status { platform: self, problem }
    }

    /// Reports all that is missing at once.
    fn tools(self, linker: Option<&OsStr>) -> Result<(Linker, Runtime), Error> {
        let linker = match linker {
            Some(command) => Some(Linker::named(command, self)?),
            None => Linker::usual(self),
        };
        match (linker, Runtime::find(self.target())) {
            (Some(linker), Some(runtime)) => Ok((linker, runtime)),
            (None, _) if self.is_static() => Err(Error::NoSuchLinker(error::ZIG.into())),
            (linker, runtime) => {
                let needs = [(linker.is_none(), Need::Linker), (runtime.is_none(), Need::Rust)];
                let needs = needs.into_iter().filter_map(|(missing, need)| missing.then_some(need));
                Err(Error::Missing { target: self.target(), needs: needs.collect() })
            }
        }
    }
}

pub struct Status {
    platform: Platform,
    problem: Option<Error>,
}

impl Status {
    /// Whether programs can be both linked and run.
    pub fn is_ready(&self) -> bool {
        self.problem.is_none()
    }

    /// Whether programs can be linked, even if not run.
    pub fn links(&self) -> bool {
        match &self.problem {
            None | Some(Error::CannotRun(_)) => true,
            Some(Error::Missing { needs, .. }) => needs[..] == [Need::Emulator],
            Some(_) => false,
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let target = self.platform.target();
        let linking = if self.links() { "links" } else { "cannot link" };
        match &self.problem {
            None if is_host(target) && self.platform.is_static() => write!(f, "ready"),
            None if is_host(target) => write!(f, "ready (this machine)"),
            None if target.system() == "linux" => write!(f, "ready; runs under qemu-user"),
            None if target.system() == "windows" => write!(f, "ready; runs under Wine"),
            None => write!(f, "ready"),
            Some(Error::Missing { needs, .. }) => {
                let advice: Vec<_> = needs.iter().map(|need| need.advice(target)).collect();
                write!(f, "{linking}; {}", advice.join("; "))
            }
            Some(Error::CannotRun(_)) => write!(f, "{linking}; cannot run here"),
            Some(_) => write!(f, "{linking}; for the linker, {}", error::INSTALL_ZIG),
        }
    }
}

fn is_host(target: Target) -> bool {
    Target::host() == Some(target)
}

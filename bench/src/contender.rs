//! The implementations of a workload, and how each is built and run.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{fs, io};

use plantain_bench::{Group, Workload};

use crate::{Error, Setup, succeed};

/// They run in this order. `direct.ml` is the first peer, so it is never stopped, and its memory
/// is always known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contender {
    Fused,
    Unfused,
    OCaml,
    /// With a larger nursery.
    TunedOCaml,
    LazyHaskell,
    DirectHaskell,
    /// With a larger nursery.
    TunedHaskell,
    ModularHaskell,
    Rust,
}

use Contender::*;

pub const COMPILERS: [&str; 3] = ["ghc", "ocamlopt", "rustc"];

impl Contender {
    pub const ALL: [Contender; 9] = [
        Fused,
        Unfused,
        OCaml,
        TunedOCaml,
        LazyHaskell,
        DirectHaskell,
        TunedHaskell,
        ModularHaskell,
        Rust,
    ];

    /// Whether it can be the best peer.
    pub fn is_peer(self) -> bool {
        !matches!(self, Fused | Unfused | Rust)
    }

    pub fn name(self) -> &'static str {
        match self {
            Fused => "Plantain",
            Unfused => "no fusion",
            TunedOCaml => "s=4M",
            TunedHaskell => "-A16m",
            _ => self.source(),
        }
    }

    pub fn source(self) -> &'static str {
        match self {
            Fused | Unfused => "main.ptn",
            ModularHaskell => "modular.hs",
            DirectHaskell | TunedHaskell => "direct.hs",
            LazyHaskell => "lazy.hs",
            OCaml | TunedOCaml => "direct.ml",
            Rust => "limit.rs",
        }
    }

    /// A peer's compiler and its options.
    pub fn compiler(self) -> Option<(&'static str, &'static [&'static str])> {
        match self {
            Fused | Unfused => None,
            ModularHaskell | DirectHaskell | TunedHaskell | LazyHaskell => {
                Some(("ghc", &["-O2", "-rtsopts"]))
            }
            OCaml | TunedOCaml => Some(("ocamlopt", &["-O3", "-inline", "200", "-unsafe"])),
            Rust => Some(("rustc", &["--edition", "2021", "-C", "opt-level=3"])),
        }
    }

    /// Gives the executable, and the CPU time that it took to build. A peer is built again only
    /// if its source or its compiler has changed.
    pub fn build(self, workload: &Workload, setup: &Setup) -> Result<(PathBuf, Duration), Error> {
        let Some((compiler, options)) = self.compiler() else {
            let options: &[&str] = if self == Unfused { &["--no-fusion"] } else { &[] };
            return setup.build(&workload.name, &workload.folder.join(self.source()), options);
        };
        let folder = setup.cache.join(&workload.name).join(format!(
            "{}-{}",
            self.source(),
            setup.versions[compiler]
        ));
        let (copy, stamp) = (folder.join(self.source()), folder.join("microseconds"));
        let text = fs::read(workload.folder.join(self.source()))?;
        let earlier = fs::read_to_string(&stamp).ok().and_then(|time| time.parse().ok());
        if let Some(time) = earlier
            && fs::read(&copy).is_ok_and(|built| built == text)
        {
            return Ok((folder.join("program"), Duration::from_micros(time)));
        }
        if folder.exists() {
            fs::remove_dir_all(&folder)?;
        }
        fs::create_dir_all(&folder)?;
        fs::write(copy, text)?;
        let mut command = Command::new(compiler);
        command.current_dir(&folder).args(options).args([self.source(), "-o", "program"]);
        let time = succeed(&mut command)?.cpu;
        fs::write(stamp, time.as_micros().to_string())?;
        Ok((folder.join("program"), time))
    }

    /// Whether it has a part in the race of this workload.
    pub fn enters(self, workload: &Workload) -> bool {
        let is_tuned = matches!(self, TunedOCaml | TunedHaskell);
        workload.folder.join(self.source()).exists()
            && (!is_tuned || workload.rule.group == Group::Applications)
    }

    /// The system kills it after `limit` seconds of CPU time.
    pub fn command(
        self,
        workload: &Workload,
        executable: &Path,
        argument: &str,
        limit: Option<u64>,
    ) -> Command {
        let mut command = Command::new(executable);
        command.arg(argument).stdin(Stdio::null());
        match (self, &workload.tuning) {
            (TunedHaskell, _) => command.args(["+RTS", "-A16m"]),
            (TunedOCaml, _) => command.env("OCAMLRUNPARAM", "s=4M"),
            (ModularHaskell | DirectHaskell, Some((ghc, _))) => command.args(["+RTS", ghc]),
            (OCaml, Some((_, ocaml))) => command.env("OCAMLRUNPARAM", ocaml),
            _ => &mut command,
        };
        if let Some(seconds) = limit {
            let limit = libc::rlimit { rlim_cur: seconds, rlim_max: seconds };
            // SAFETY: `setrlimit` is a bare system call, so it may run between `fork` and `exec`.
            unsafe {
                command.pre_exec(move || match libc::setrlimit(libc::RLIMIT_CPU, &limit) {
                    0 => Ok(()),
                    _ => Err(io::Error::last_os_error()),
                })
            };
        }
        command
    }
}

/// The version of a peer's compiler, if it is installed.
pub fn version(compiler: &str) -> Option<String> {
    let output = Command::new(compiler).arg("--version").output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    text.split_whitespace().find(|word| word.starts_with(char::is_numeric)).map(str::to_owned)
}

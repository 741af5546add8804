//! The implementations of a workload, and how each is built and run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use plantain_bench::Workload;

use crate::{Error, Setup, succeed};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contender {
    Fused,
    Unfused,
    ModularHaskell,
    DirectHaskell,
    LazyHaskell,
    OCaml,
    Rust,
}

use Contender::{DirectHaskell, Fused, LazyHaskell, ModularHaskell, OCaml, Rust, Unfused};

impl Contender {
    pub const ALL: [Contender; 7] =
        [Fused, Unfused, ModularHaskell, DirectHaskell, LazyHaskell, OCaml, Rust];
    /// Those among which the best peer is chosen.
    pub const PEERS: [Contender; 4] = [ModularHaskell, DirectHaskell, LazyHaskell, OCaml];

    pub fn name(self) -> &'static str {
        match self {
            Fused => "Plantain",
            Unfused => "no fusion",
            _ => self.source(),
        }
    }

    pub fn source(self) -> &'static str {
        match self {
            Fused | Unfused => "main.ptn",
            ModularHaskell => "modular.hs",
            DirectHaskell => "direct.hs",
            LazyHaskell => "lazy.hs",
            OCaml => "direct.ml",
            Rust => "limit.rs",
        }
    }

    /// A peer's compiler and its options.
    pub fn compiler(self) -> Option<(&'static str, &'static [&'static str])> {
        match self {
            Fused | Unfused => None,
            ModularHaskell | DirectHaskell | LazyHaskell => Some(("ghc", &["-O2", "-rtsopts"])),
            OCaml => Some(("ocamlopt", &["-O3", "-inline", "200", "-unsafe"])),
            Rust => Some(("rustc", &["--edition", "2021", "-C", "opt-level=3"])),
        }
    }

    /// Gives the executable, and the time that it took to build.
    pub fn build(self, workload: &Workload, setup: &Setup) -> Result<(PathBuf, Duration), Error> {
        let Some((compiler, options)) = self.compiler() else {
            return self.build_plantain(workload, setup, &[]);
        };
        let folder = setup.cache.join(&workload.name).join(self.source());
        let (copy, stamp) = (folder.join(self.source()), folder.join("microseconds"));
        let text = fs::read(workload.folder.join(self.source()))?;
        let earlier = fs::read_to_string(&stamp).ok().and_then(|time| time.parse().ok());
        if let Some(time) = earlier
            && !setup.is_full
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
        let time = succeed(&mut command)?.elapsed;
        fs::write(stamp, time.as_micros().to_string())?;
        Ok((folder.join("program"), time))
    }

    pub fn build_plantain(
        self,
        workload: &Workload,
        setup: &Setup,
        options: &[&str],
    ) -> Result<(PathBuf, Duration), Error> {
        let options = [if self == Unfused { &["--no-fusion"][..] } else { &[] }, options].concat();
        let folder = setup.cache.join(&workload.name);
        fs::create_dir_all(&folder)?;
        let output = folder.join(format!("main{}", options.concat()));
        let mut command = Command::new(&setup.plantain);
        command.arg("build").arg(workload.folder.join(self.source())).args(options);
        let time = succeed(command.arg("-o").arg(&output))?.elapsed;
        Ok((output, time))
    }

    pub fn command(self, workload: &Workload, executable: &Path, argument: &str) -> Command {
        let mut command = Command::new(executable);
        command.arg(argument);
        match (self, &workload.tuning) {
            (ModularHaskell | DirectHaskell, Some((ghc, _))) => command.args(["+RTS", ghc]),
            (OCaml, Some((_, ocaml))) => command.env("OCAMLRUNPARAM", ocaml),
            _ => &mut command,
        };
        command
    }
}

/// The version of a peer's compiler, if it is installed.
pub fn version(compiler: &str) -> Option<String> {
    let output = Command::new(compiler).arg("--version").output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    text.split_whitespace().find(|word| word.starts_with(char::is_numeric)).map(str::to_owned)
}

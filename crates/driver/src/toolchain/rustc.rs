//! Building the runtime for another target.
//!
//! Only `rustc` is called, and rustup is told which one, so no `.cargo/config.toml` or
//! `rust-toolchain.toml` above the temporary folder has a say.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use plantain_codegen::Target;
use tempfile::TempDir;

use super::error::{self, Error, writing};
use super::{recipe, search};

/// A distribution's compiler, which rustup's may hide on `PATH`.
const SYSTEM_RUSTC: &str = "/usr/bin/rustc";
const CORE_SOURCE: &str = "lib/rustlib/src/rust/library/core/src/lib.rs";
/// Every crate needs one of this name. The C compiler has what would be in it.
const BUILTINS: &str = "#![feature(compiler_builtins)] #![compiler_builtins] #![no_std]";

pub struct Builder {
    rustc: Rustc,
    /// Set if the compiler has no `core` for the target, which is then built from this file.
    core_source: Option<PathBuf>,
}

impl Builder {
    pub fn find(target: Target) -> Option<Builder> {
        let chosen = env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
        let found = [&*chosen, OsStr::new(SYSTEM_RUSTC)].map(|name| search::first([name]));
        let mut compilers: Vec<Rustc> = found.into_iter().flatten().map(Rustc::new).collect();
        if let Some(index) = compilers.iter().position(|rustc| rustc.has_core(target)) {
            return Some(Builder { rustc: compilers.swap_remove(index), core_source: None });
        }
        compilers.into_iter().find_map(|rustc| {
            let source = rustc.folder(&["--print=sysroot"])?.join(CORE_SOURCE);
            source.is_file().then_some(Builder { rustc, core_source: Some(source) })
        })
    }

    pub fn build(&self, target: Target) -> Result<Vec<u8>, Error> {
        let scratch = TempDir::new().map_err(writing(&env::temp_dir()))?;
        let folder = scratch.path();
        recipe::write_sources(folder).map_err(writing(folder))?;
        let mut command = self.rustc.command();
        recipe::with_rustc(&mut command, target.triple(), folder);
        if let Some(core) = &self.core_source {
            let builtins = folder.join("builtins.rs");
            fs::write(&builtins, BUILTINS).map_err(writing(&builtins))?;
            self.build_library("core", core, target, folder)?;
            self.build_library("compiler_builtins", &builtins, target, folder)?;
            command.args(["--sysroot=.", "-L."]);
        }
        let object = folder.join(recipe::OBJECT);
        error::run("the runtime's compiler", &mut command, &object)?;
        fs::read(&object).map_err(writing(&object))
    }

    fn build_library(
        &self,
        name: &str,
        source: &Path,
        target: Target,
        folder: &Path,
    ) -> Result<(), Error> {
        let mut command = self.rustc.command();
        command
            .current_dir(folder)
            .env("RUSTC_BOOTSTRAP", "1")
            .arg(source)
            .args(["--crate-name", name, "--crate-type=rlib", "--edition=2024"])
            .args(["--target", target.triple(), "--sysroot=.", "-L.", "--cap-lints=allow"])
            .args(["-Copt-level=3", "-Cpanic=abort", "-Clinker-plugin-lto"]);
        error::run("the runtime's compiler", &mut command, &folder.join(format!("lib{name}.rlib")))
    }
}

struct Rustc {
    program: PathBuf,
    /// The default of the rustup beside it, unless the environment has chosen.
    toolchain: Option<OsString>,
}

impl Rustc {
    fn new(program: PathBuf) -> Rustc {
        let default = || {
            let answer = answer(Command::new(program.with_file_name("rustup")).arg("default"))?;
            answer.split_whitespace().next().map(OsString::from)
        };
        Rustc { toolchain: env::var_os("RUSTUP_TOOLCHAIN").or_else(default), program }
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.envs(self.toolchain.iter().map(|name| ("RUSTUP_TOOLCHAIN", name)));
        command
    }

    fn has_core(&self, target: Target) -> bool {
        let folder = self.folder(&["--print=target-libdir", "--target", target.triple()]);
        let mut libraries = folder.into_iter().flat_map(fs::read_dir).flatten().flatten();
        libraries.any(|library| library.file_name().as_encoded_bytes().starts_with(b"libcore-"))
    }

    fn folder(&self, question: &[&str]) -> Option<PathBuf> {
        answer(self.command().args(question)).map(PathBuf::from)
    }
}

fn answer(command: &mut Command) -> Option<String> {
    let output = command.current_dir("/").stdin(Stdio::null()).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
}

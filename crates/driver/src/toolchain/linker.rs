//! Linking with a C compiler.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

use plantain_codegen::Target;
use tempfile::TempDir;

use super::error::{self, Error, writing};
use super::{is_host, search};
use crate::output::{is_special, without_path};

pub struct Linker {
    program: PathBuf,
    args: Vec<String>,
    target: Target,
}

impl Linker {
    pub fn usual(target: Target) -> Option<Linker> {
        let (program, args) = match target {
            _ if is_host(target) => (search::first(["cc", "gcc", "clang"]), &[][..]),
            Target::MacArm64 => (search::first(["cc"]), &["-arch", "arm64"][..]),
            Target::MacX64 => (search::first(["cc"]), &["-arch", "x86_64"][..]),
            _ => {
                let vendors =
                    ["", "unknown-"].map(|it| format!("{}-{it}linux-gnu-gcc", target.cpu()));
                (search::first(vendors), &[][..])
            }
        };
        Some(Linker {
            program: program?,
            args: args.iter().map(|it| it.to_string()).collect(),
            target,
        })
    }

    /// A path may have spaces in it, so the command is split into words only if it is not one.
    pub fn named(command: &OsStr, target: Target) -> Result<Linker, Error> {
        if let Some(program) = search::first([command]) {
            return Ok(Linker { program, args: Vec::new(), target });
        }
        let command = command.to_string_lossy();
        let mut words = command.split_whitespace();
        let program =
            search::first(words.next()).ok_or_else(|| Error::NoSuchLinker(command.to_string()))?;
        Ok(Linker { program, args: words.map(String::from).collect(), target })
    }

    pub fn link(&self, object: &[u8], runtime: &[u8], output: &Path) -> Result<(), Error> {
        let scratch = TempDir::new().map_err(writing(&env::temp_dir()))?;
        let inputs = [("program.o", object), ("runtime.o", runtime)]
            .map(|(name, bytes)| (scratch.path().join(name), bytes));
        for (path, bytes) in &inputs {
            fs::write(path, bytes).map_err(writing(path))?;
        }
        let inputs = inputs.map(|(path, _)| path);

        // Something like `/dev/null` is written to, and never replaced.
        if is_special(output) {
            let linked = self.link_in(scratch.path(), &inputs)?;
            let copy = || io::copy(&mut File::open(&linked)?, &mut File::create(output)?);
            return copy().map(drop).map_err(writing(output));
        }
        let beside = folder_beside(output).map_err(writing(output))?;
        fs::rename(self.link_in(beside.path(), &inputs)?, output).map_err(writing(output))
    }

    fn link_in(&self, folder: &Path, inputs: &[PathBuf]) -> Result<PathBuf, Error> {
        let executable = folder.join("program");
        // `-S` leaves out the debugging information of Rust's `core`, and keeps the symbols.
        let flags: &[&str] = match self.target.system() {
            "macos" => &["-Wl,-dead_strip,-S"],
            _ => &["-Wl,--gc-sections,--as-needed,-S", "-lm", "-pthread"],
        };
        let mut command = Command::new(&self.program);
        command.args(&self.args).arg("-o").arg(&executable).args(inputs).args(flags);
        error::run("the linker", &mut command, &executable)?;
        Ok(executable)
    }
}

/// A temporary folder on the same file system, from which a file can be moved in one step.
fn folder_beside(output: &Path) -> io::Result<TempDir> {
    let parent = output.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    tempfile::Builder::new().prefix(".plantain").tempdir_in(parent).map_err(without_path)
}

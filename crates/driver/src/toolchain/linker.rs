//! Linking with a C compiler: the platform's own, or else `zig cc`, which has them all.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

use plantain_codegen::Target;
use tempfile::TempDir;

use super::error::{self, Error, writing};
use super::{Platform, is_host, search};
use crate::output::{Destination, without_path};

pub struct Linker {
    /// Never empty. The first that can be started is used.
    candidates: Vec<Compiler>,
    platform: Platform,
}

struct Compiler {
    program: PathBuf,
    args: Vec<String>,
}

impl Linker {
    pub fn usual(platform: Platform) -> Option<Linker> {
        let with = |args: &[&str]| {
            let args: Vec<String> = args.iter().map(|it| it.to_string()).collect();
            move |program| Compiler { program, args: args.clone() }
        };
        let (names, args) = own_compilers(platform);
        let own = search::all(names).into_iter().map(with(args));
        // Zig would build its sanitiser's library too, for which there is no C code.
        let zig_args = ["cc", "-target", &zig_target(platform), "-fno-sanitize=undefined"];
        let zig = search::zig().into_iter().map(with(&zig_args));
        let candidates: Vec<_> = own.chain(zig).collect();
        (!candidates.is_empty()).then_some(Linker { candidates, platform })
    }

    /// A path may have spaces in it, so the command is split into words only if it is not one.
    pub fn named(command: &OsStr, platform: Platform) -> Result<Linker, Error> {
        let text = command.to_string_lossy();
        let mut words = text.split_whitespace();
        let (programs, args) = match search::all([command]) {
            whole if !whole.is_empty() => (whole, Vec::new()),
            _ => (search::all(words.next()), words.map(String::from).collect()),
        };
        if programs.is_empty() {
            return Err(Error::NoSuchLinker(text.to_string()));
        }
        let compiler = |program| Compiler { program, args: args.clone() };
        Ok(Linker { candidates: programs.into_iter().map(compiler).collect(), platform })
    }

    pub fn link(&self, object: &[u8], runtime: &[u8], output: &Path) -> Result<(), Error> {
        let scratch = TempDir::new().map_err(writing(&env::temp_dir()))?;
        let inputs = [("program.o", object), ("runtime.o", runtime)]
            .map(|(name, bytes)| (scratch.path().join(name), bytes));
        for (path, bytes) in &inputs {
            fs::write(path, bytes).map_err(writing(path))?;
        }
        let inputs = inputs.map(|(path, _)| path);

        match Destination::of(output).map_err(writing(output))? {
            Destination::Stream(mut stream) => {
                let linked = self.link_in(scratch.path(), &inputs)?;
                let copied =
                    fs::File::open(linked).and_then(|mut it| io::copy(&mut it, &mut stream));
                copied.map(drop).map_err(writing(output))
            }
            Destination::File(path) => {
                let beside = folder_beside(&path).map_err(writing(output))?;
                fs::rename(self.link_in(beside.path(), &inputs)?, path).map_err(writing(output))
            }
        }
    }

    fn link_in(&self, folder: &Path, inputs: &[PathBuf]) -> Result<PathBuf, Error> {
        let executable = folder.join(self.platform.executable(Path::new("program")));
        let attempt = |compiler: &Compiler| {
            let mut command = Command::new(&compiler.program);
            command.args(&compiler.args).arg("-o").arg(&executable).args(inputs);
            // Zig gives up if it has nowhere to keep the C libraries that it builds.
            if ["ZIG_GLOBAL_CACHE_DIR", "XDG_CACHE_HOME", "HOME"].map(env::var_os)
                == [None, None, None]
            {
                let cache = super::runtime::cache_folder().unwrap_or_else(|| folder.to_owned());
                command.env("ZIG_GLOBAL_CACHE_DIR", cache.join("zig"));
            }
            error::run("the linker", command.args(flags(self.platform)), &executable)
        };
        let mut outcomes = self.candidates.iter().map(attempt);
        let did_not_start =
            |outcome: &Result<(), Error>| matches!(outcome, Err(Error::Start { .. }));
        let mut outcome = outcomes.next().expect("there is a candidate");
        if did_not_start(&outcome) {
            outcome = outcomes.find(|later| !did_not_start(later)).unwrap_or(outcome);
        }
        outcome.map(|()| executable)
    }
}

/// The usual names of a platform's C compiler, and the arguments that it needs.
fn own_compilers(platform: Platform) -> (Vec<String>, &'static [&'static str]) {
    let target = platform.target();
    let cross = |libc| ["", "unknown-"].map(|it| format!("{}-{it}linux-{libc}-gcc", target.cpu()));
    let named = |names: &[&str]| names.iter().map(|name| name.to_string()).collect::<Vec<_>>();
    let on_mac = env::consts::OS == "macos";
    match target {
        _ if platform.is_static() => {
            let wrapper = is_host(target).then(|| "musl-gcc".to_owned());
            (cross("musl").into_iter().chain(wrapper).collect(), &[])
        }
        _ if is_host(target) => (named(&["cc", "gcc", "clang"]), &[]),
        Target::MacArm64 if on_mac => (named(&["cc"]), &["-arch", "arm64"]),
        Target::MacX64 if on_mac => (named(&["cc"]), &["-arch", "x86_64"]),
        Target::MacArm64 | Target::MacX64 => (Vec::new(), &[]),
        Target::WindowsX64 => (named(&["x86_64-w64-mingw32-gcc"]), &[]),
        _ => (cross("gnu").into(), &[]),
    }
}

fn zig_target(platform: Platform) -> String {
    let system = match platform.target().system() {
        "macos" => "macos.11.0",
        "windows" => "windows-gnu",
        _ if platform.is_static() => "linux-musl",
        _ => "linux-gnu",
    };
    format!("{}-{system}", platform.target().cpu())
}

/// `-S` leaves out the debugging information of Rust's `core`, and keeps the symbols, except in Zig.
fn flags(platform: Platform) -> &'static [&'static str] {
    match platform.target().system() {
        "macos" => &["-Wl,-dead_strip,-S"],
        "windows" => &["-Wl,--gc-sections,-S"],
        _ if platform.is_static() => &["-static", "-Wl,--gc-sections,-S"],
        _ => &["-Wl,--gc-sections,--as-needed,-S", "-lm", "-pthread"],
    }
}

/// A temporary folder on the same file system, from which a file can be moved in one step.
fn folder_beside(output: &Path) -> io::Result<TempDir> {
    let parent = output.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    tempfile::Builder::new().prefix(".plantain").tempdir_in(parent).map_err(without_path)
}

//! What the tests share: running the compiler, and finding the programs that carry expectations.

#![allow(dead_code, reason = "each test binary uses a part")]

use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

/// A command that runs for longer is taken to hang.
const PATIENCE: Duration = Duration::from_secs(240);

/// The top of the repository.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap().to_owned()
}

/// The compiler, set to check the result of every pass.
pub fn plantain() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_plantain"));
    command.env("PLANTAIN_VERIFY", "1").env_remove("NO_COLOR");
    command
}

/// Says what is left out for lack of a tool. In CI that is a failure.
pub fn skip(what: &str, why: &str) {
    let in_ci = std::env::var_os("CI").is_some_and(|value| value == "true");
    assert!(!in_ci, "cannot skip {what} in CI: {why}");
    // The harness would swallow what `eprintln!` writes.
    std::io::stderr().write_all(format!("skipped {what}: {why}\n").as_bytes()).unwrap();
}

#[derive(Debug)]
pub struct Ran {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Runs a command to its end, with this standard input.
pub fn finish(command: &mut Command, input: &[u8]) -> Ran {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
    stdin.write_all(input).and_then(|()| stdin.rewind()).unwrap();
    let stream = |file: &File| Stdio::from(file.try_clone().unwrap());
    let mut child =
        command.stdin(stdin).stdout(stream(&stdout)).stderr(stream(&stderr)).spawn().unwrap();
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(5));
    }
    child.kill().unwrap();
    let code = child.wait().unwrap().code();
    assert!(start.elapsed() < PATIENCE, "{command:?} did not end");
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    });
    Ran { code, stdout, stderr }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, Some(code), "wrong exit code\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, expected: &str) -> Ran {
        assert!(self.stdout == expected, "expected:\n{expected}\nfound:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn mentions(self, part: &str) -> Ran {
        assert!(self.stdout.contains(part), "no {part:?} in the output:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub fn complains(self, part: &str) -> Ran {
        assert!(self.stderr.contains(part), "no {part:?} in the errors:\n{}", self.stderr);
        self
    }
}

/// A temporary folder in which to run the compiler.
pub struct Folder(TempDir);

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        for (name, text) in files {
            fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
            fs::write(folder.path(name), text).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names at its top, sorted.
    pub fn listing(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = plantain();
        command.current_dir(&self.0).args(args);
        command
    }

    pub fn plantain(&self, args: &[&str]) -> Ran {
        finish(&mut self.command(args), b"")
    }
}

/// The files under a folder of the repository that have this extension, sorted.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![root().join(folder)]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|it| it == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The source files that the tests look at.
pub fn sources() -> Vec<PathBuf> {
    ["tests", "docs"].iter().flat_map(|folder| files(folder, "ptn")).collect()
}

/// A program, and what it must do.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub path: PathBuf,
    pub args: Vec<String>,
    pub input: Vec<u8>,
    pub output: String,
    pub exit: i32,
    /// A part of its standard error.
    pub stderr: String,
    pub bounds: Vec<(Count, Bound)>,
    pub bounds_unfused: Vec<(Count, Bound)>,
    /// It is too much work for the interpreter.
    pub skips_eval: bool,
}

/// One of the figures of `--stats`.
#[derive(Clone, Copy, Debug)]
pub enum Count {
    Allocations,
    PeakBytes,
    CopiedBytes,
}

#[derive(Clone, Copy, Debug)]
pub enum Bound {
    Below(u64),
    Above(u64),
}

/// Every source file that has a `.out` beside it.
pub fn programs() -> Vec<Program> {
    sources().into_iter().filter_map(|path| Program::read(&path)).collect()
}

/// Each workload, at its small size.
pub fn workloads() -> Vec<Program> {
    let program = |workload: plantain_bench::Workload| Program {
        path: workload.folder.join("main.ptn"),
        args: vec![workload.small.argument],
        output: workload.small.output,
        ..Program::default()
    };
    plantain_bench::Workload::all().unwrap().into_iter().map(program).collect()
}

impl Program {
    pub fn read(path: &Path) -> Option<Program> {
        let mut program = Program {
            path: path.to_owned(),
            output: fs::read_to_string(path.with_extension("out")).ok()?,
            input: fs::read(path.with_extension("in")).unwrap_or_default(),
            ..Program::default()
        };
        let text = String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
        let header =
            text.lines().take_while(|line| line.starts_with("--") || line.starts_with("#!"));
        for (key, value) in header.filter_map(|line| line.strip_prefix("-- ")?.split_once(": ")) {
            let understood = program.expect(key, value.trim());
            assert!(understood.is_some(), "{}: cannot read `{key}: {value}`", path.display());
        }
        Some(program)
    }

    fn expect(&mut self, key: &str, value: &str) -> Option<()> {
        let bound = || match value.replace('_', "").split_once(' ')? {
            ("<", count) => count.parse().ok().map(Bound::Below),
            (">", count) => count.parse().ok().map(Bound::Above),
            _ => None,
        };
        match key {
            "args" => self.args = value.split_whitespace().map(str::to_owned).collect(),
            "exit" => self.exit = value.parse().ok()?,
            "stderr" => self.stderr = value.to_owned(),
            "allocations" => self.bounds.push((Count::Allocations, bound()?)),
            "allocations unfused" => self.bounds_unfused.push((Count::Allocations, bound()?)),
            "peak" => self.bounds.push((Count::PeakBytes, bound()?)),
            "peak unfused" => self.bounds_unfused.push((Count::PeakBytes, bound()?)),
            "copied" => self.bounds.push((Count::CopiedBytes, bound()?)),
            "copied unfused" => self.bounds_unfused.push((Count::CopiedBytes, bound()?)),
            "skip" => self.skips_eval = (value == "eval").then_some(true)?,
            _ => {}
        }
        Some(())
    }

    /// Runs `plantain` on the program, from its folder, and checks its output and exit code.
    pub fn run(&self, options: &[&str]) -> Ran {
        let mut command = on_file(&self.path, options);
        let ran = finish(command.arg("--").args(&self.args), &self.input);
        ran.exits(self.exit).prints(&self.output).complains(&self.stderr)
    }
}

/// The compiler, run from a file's folder, so that messages name it the same on every machine.
pub fn on_file(path: &Path, options: &[&str]) -> Command {
    let mut command = plantain();
    command.current_dir(path.parent().unwrap()).args(options).arg(path.file_name().unwrap());
    command
}

/// A file's path from the top of the repository, without its extension.
pub fn short_name(path: &Path) -> String {
    path.strip_prefix(root()).unwrap().with_extension("").display().to_string()
}

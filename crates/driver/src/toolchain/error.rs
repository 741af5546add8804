//! What can go wrong with the tools, and what to do about it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, io};

use plantain_codegen::Target;
use thiserror::Error;

pub(super) const ZIG: &str = "zig";
pub(super) const INSTALL_ZIG: &str = "install `zig`, as with `pip install ziglang`";

#[derive(Debug, Error)]
pub enum Error {
    #[error("{}", missing(*.target, .needs))]
    Missing { target: Target, needs: Vec<Need> },
    #[error("{}", no_such_linker(.0))]
    NoSuchLinker(String),
    #[error("executables for {0} cannot be linked here\n  `--emit obj` writes its object file")]
    ObjectsOnly(Target),
    #[error("programs for {0} cannot run on this machine")]
    CannotRun(Target),
    #[error("cannot start {role} `{}`: {source}", program.display())]
    Start { role: &'static str, program: PathBuf, source: io::Error },
    #[error("{role} `{}` failed: {report}", program.display())]
    Failed { role: &'static str, program: PathBuf, report: String },
    #[error("cannot write `{}`: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Need {
    Linker,
    /// A Rust compiler that can build the runtime for the target.
    Rust,
    Emulator,
}

impl Need {
    pub(super) fn advice(self, target: Target) -> String {
        let apt = |packages: &str| format!("`sudo apt install {packages}`");
        let on_mac = env::consts::OS == "macos";
        match self {
            Need::Linker if on_mac && target.system() == "macos" => {
                "for the linker, run `xcode-select --install`".into()
            }
            Need::Linker if on_mac || target.system() == "macos" => {
                format!("for the linker, {INSTALL_ZIG}")
            }
            Need::Linker => {
                let packages = match target {
                    _ if super::is_host(target) => "gcc libc6-dev",
                    Target::LinuxArm64 => "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
                    Target::LinuxRiscv64 => "gcc-riscv64-linux-gnu libc6-dev-riscv64-cross",
                    Target::WindowsX64 => "gcc-mingw-w64-x86-64",
                    _ => "gcc-x86-64-linux-gnu libc6-dev-amd64-cross",
                };
                format!("for the linker, run {} or {INSTALL_ZIG}", apt(packages))
            }
            Need::Rust if on_mac => format!("for the runtime, run `rustup target add {target}`"),
            Need::Rust => format!(
                "for the runtime, run `rustup target add {target}` or, on Debian 12, {}",
                apt("rustc-web rust-web-src")
            ),
            Need::Emulator if on_mac => "to run programs, install Wine".into(),
            Need::Emulator => {
                let package = if target.system() == "windows" { "wine" } else { "qemu-user" };
                format!("to run programs, run {}", apt(package))
            }
        }
    }
}

fn no_such_linker(name: &str) -> String {
    let advice = if name == ZIG { format!("\n  {INSTALL_ZIG}") } else { String::new() };
    format!("cannot find the linker `{name}`{advice}")
}

fn missing(target: Target, needs: &[Need]) -> String {
    let what = needs.iter().map(|need| match need {
        Need::Linker if super::is_host(target) => "no linker (`cc`)",
        Need::Linker => "no linker",
        Need::Rust => "no Rust compiler to build the runtime",
        Need::Emulator => "no emulator",
    });
    let headline = format!("found {} for {target}", what.collect::<Vec<_>>().join(" and "));
    let advice = needs.iter().map(|need| need.advice(target));
    let way_out = (needs != [Need::Emulator]).then(|| "`--emit obj` needs no tool".to_owned());
    advice.chain(way_out).fold(headline, |text, line| format!("{text}\n  {line}"))
}

/// Runs a tool, whose output is shown only if it fails. It must make the file `product`.
pub fn run(role: &'static str, command: &mut Command, product: &Path) -> Result<(), Error> {
    let program = PathBuf::from(command.get_program());
    let output = match command.stdin(Stdio::null()).output() {
        Ok(output) => output,
        Err(source) => return Err(Error::Start { role, program, source }),
    };
    let summary = match output.status.success() {
        true if product.is_file() => return Ok(()),
        true => "it wrote nothing".to_owned(),
        false => output.status.to_string(),
    };
    let said = [output.stdout, output.stderr].concat();
    let report =
        String::from_utf8_lossy(&said).lines().fold(summary, |text, line| text + "\n  " + line);
    Err(Error::Failed { role, program, report })
}

/// For `map_err`.
pub fn writing(path: &Path) -> impl Fn(io::Error) -> Error {
    move |source| Error::Write { path: path.to_owned(), source }
}

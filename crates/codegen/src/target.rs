//! The platforms that code can be generated for.

use std::env::consts;
use std::fmt;
use std::str::FromStr;

use thiserror::Error;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Target {
    LinuxX64,
    LinuxArm64,
    LinuxRiscv64,
    MacArm64,
    MacX64,
    WindowsX64,
}

impl Target {
    pub const ALL: [Target; 6] = [
        Target::LinuxX64,
        Target::LinuxArm64,
        Target::LinuxRiscv64,
        Target::MacArm64,
        Target::MacX64,
        Target::WindowsX64,
    ];

    /// The platform that the compiler runs on, if it is one of these.
    pub fn host() -> Option<Target> {
        Target::ALL.into_iter().find(|it| it.cpu() == consts::ARCH && it.system() == consts::OS)
    }

    pub fn triple(self) -> &'static str {
        match self {
            Target::LinuxX64 => "x86_64-unknown-linux-gnu",
            Target::LinuxArm64 => "aarch64-unknown-linux-gnu",
            Target::LinuxRiscv64 => "riscv64gc-unknown-linux-gnu",
            Target::MacArm64 => "aarch64-apple-darwin",
            Target::MacX64 => "x86_64-apple-darwin",
            Target::WindowsX64 => "x86_64-pc-windows-gnu",
        }
    }

    /// As [`std::env::consts::ARCH`] spells it.
    pub fn cpu(self) -> &'static str {
        match self {
            Target::LinuxX64 | Target::MacX64 | Target::WindowsX64 => "x86_64",
            Target::LinuxArm64 | Target::MacArm64 => "aarch64",
            Target::LinuxRiscv64 => "riscv64",
        }
    }

    /// As [`std::env::consts::OS`] spells it.
    pub fn system(self) -> &'static str {
        match self {
            Target::LinuxX64 | Target::LinuxArm64 | Target::LinuxRiscv64 => "linux",
            Target::MacArm64 | Target::MacX64 => "macos",
            Target::WindowsX64 => "windows",
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.triple())
    }
}

impl FromStr for Target {
    type Err = UnsupportedTarget;

    fn from_str(triple: &str) -> Result<Target, UnsupportedTarget> {
        let found = Target::ALL.into_iter().find(|target| target.triple() == triple);
        found.ok_or_else(|| UnsupportedTarget(triple.to_owned()))
    }
}

#[derive(Debug, Error)]
#[error(
    "`{}` is not a supported target. The targets are:\n  {}",
    .0,
    Target::ALL.map(Target::triple).join("\n  ")
)]
pub struct UnsupportedTarget(String);

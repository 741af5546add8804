//! What an executable is made for.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use plantain_codegen::Target;

/// A [`Target`], and whether the executable carries its C library. Object files do not differ by that.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Platform {
    target: Target,
    is_static: bool,
}

impl Platform {
    /// Each target, and then the static ones.
    pub fn all() -> impl Iterator<Item = Platform> {
        let with_musl = |target| Platform { target, is_static: true };
        let statics = [Target::LinuxX64, Target::LinuxArm64].map(with_musl);
        Target::ALL.into_iter().map(Platform::from).chain(statics)
    }

    pub fn target(self) -> Target {
        self.target
    }

    /// Whether musl is linked in, so that the executable needs nothing but the kernel.
    pub fn is_static(self) -> bool {
        self.is_static
    }

    /// What an executable with this stem is called.
    pub fn executable(self, stem: &Path) -> PathBuf {
        stem.with_added_extension(if self.target.system() == "windows" { "exe" } else { "" })
    }
}

impl From<Target> for Platform {
    fn from(target: Target) -> Platform {
        Platform { target, is_static: false }
    }
}

/// Its triple.
impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let triple = self.target.triple();
        if self.is_static { f.pad(&triple.replace("-gnu", "-musl")) } else { f.pad(triple) }
    }
}

impl FromStr for Platform {
    type Err = UnsupportedPlatform;

    fn from_str(triple: &str) -> Result<Platform, UnsupportedPlatform> {
        let found = Platform::all().find(|platform| platform.to_string() == triple);
        found.ok_or_else(|| UnsupportedPlatform(triple.to_owned()))
    }
}

#[derive(Debug, thiserror::Error)]
#[error(
    "`{}` is not a supported target. The targets are:{}",
    .0,
    Platform::all().map(|platform| format!("\n  {platform}")).collect::<String>()
)]
pub struct UnsupportedPlatform(String);

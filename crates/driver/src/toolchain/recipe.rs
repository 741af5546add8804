//! How the runtime is compiled. The build script shares this file.
//!
//! Optimising the static library as a whole leaves one object with all that it needs of `core`. That
//! is a small fraction of the archive, so it is what gets linked.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

/// What a build leaves in its folder.
pub const OBJECT: &str = "runtime.o";

pub fn write_sources(folder: &Path) -> io::Result<()> {
    let folder = folder.join("src");
    fs::create_dir_all(&folder)?;
    plantain_runtime::SOURCES.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// Makes `rustc` build the sources in `folder`.
pub fn with_rustc<'a>(rustc: &'a mut Command, triple: &str, folder: &Path) -> &'a mut Command {
    rustc
        .current_dir(folder)
        .args(["src/lib.rs", "--crate-name=runtime", "--crate-type=staticlib", "--edition=2024"])
        .args(["--cfg=standalone", "--emit=obj,link", "--target", triple])
        .args(["-Copt-level=3", "-Cpanic=abort", "-Clto", "-Ccodegen-units=1"])
}

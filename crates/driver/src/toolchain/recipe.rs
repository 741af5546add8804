//! How the runtime is compiled. The build script shares this file.
//!
//! Optimising the static library as a whole leaves one object with all that it needs of `core`. That
//! is a small fraction of the archive, so it is what gets linked.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;
use std::{fs, io};

/// What a build leaves in its folder.
pub const OBJECT: &str = "runtime.o";

/// How the name of a kept object ends. It changes with the runtime's source, so that two versions of
/// the compiler never mix.
pub fn suffix() -> String {
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), plantain_runtime::SOURCES).hash(&mut hasher);
    format!("-{:016x}.o", hasher.finish())
}

pub fn write_sources(folder: &Path) -> io::Result<()> {
    let sources = folder.join("src");
    // Cargo keeps the build script's folder, where an earlier version may have left other files.
    if sources.exists() {
        fs::remove_dir_all(&sources)?;
    }
    plantain_runtime::SOURCES.iter().try_for_each(|(name, text)| {
        let path = sources.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(path, text)
    })
}

/// Makes `rustc` build the sources in `folder`.
pub fn with_rustc<'a>(rustc: &'a mut Command, triple: &str, folder: &Path) -> &'a mut Command {
    rustc
        .current_dir(folder)
        .args(["src/lib.rs", "--crate-name=runtime", "--crate-type=staticlib", "--edition=2024"])
        .args(["--cfg=standalone", "--emit=obj,link", "--target", triple])
        .args(["-Copt-level=3", "-Cpanic=abort", "-Clto", "-Ccodegen-units=1"])
}

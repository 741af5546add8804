//! Builds the runtime that the compiler carries, so that using it takes no Rust.
//!
//! If `PLANTAIN_RUNTIMES` names a folder that `plantain targets --save-runtimes` has filled, the
//! compiler carries those too.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

#[path = "src/toolchain/recipe.rs"]
mod recipe;

const RUNTIMES: &str = "PLANTAIN_RUNTIMES";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed={RUNTIMES}");
    let variable = |name| env::var(name).expect("Cargo sets it");
    let folder = PathBuf::from(variable("OUT_DIR"));
    let carried = env::var_os(RUNTIMES).map(|from| copy_runtimes(Path::new(&from), &folder));
    fs::write(
        folder.join("carried.rs"),
        format!("&[{}]", carried.transpose()?.unwrap_or_default()),
    )?;

    if env::var_os("CARGO_CFG_UNIX").is_none() {
        return fs::write(folder.join(recipe::OBJECT), []);
    }
    recipe::write_sources(&folder)?;
    let mut rustc = Command::new(variable("RUSTC"));
    if recipe::with_rustc(&mut rustc, &variable("TARGET"), &folder).status()?.success() {
        Ok(())
    } else {
        Err(io::Error::other("the runtime does not compile"))
    }
}

/// Gives the entries of the table of runtimes, as Rust.
fn copy_runtimes(from: &Path, to: &Path) -> io::Result<String> {
    let mut entries = Vec::new();
    for file in fs::read_dir(from)? {
        let name = file?.file_name().to_string_lossy().into_owned();
        if name.ends_with(&recipe::suffix()) {
            fs::copy(from.join(&name), to.join(&name))?;
            entries.push(format!("({name:?}, include_bytes!({name:?})),"));
        }
    }
    if entries.is_empty() {
        return Err(io::Error::other(format!("{RUNTIMES} has no runtime of this version")));
    }
    entries.sort();
    Ok(entries.concat())
}

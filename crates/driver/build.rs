//! Builds the runtime that the compiler carries, so that using it takes no Rust.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, io};

#[path = "src/toolchain/recipe.rs"]
mod recipe;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let variable = |name| env::var(name).expect("Cargo sets it");
    let folder = PathBuf::from(variable("OUT_DIR"));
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

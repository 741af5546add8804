//! What can go wrong apart from a mistake in the program, which is a diagnostic.

use std::io;
use std::path::PathBuf;

use crate::toolchain::{self, advice_on_running};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {}", path.display(), reason(source))]
    Read { path: PathBuf, source: io::Error },
    #[error("cannot write {}: {}", path.display(), reason(source))]
    Write { path: PathBuf, source: io::Error },
    #[error("cannot make a temporary file in {}: {}", std::env::temp_dir().display(), reason(.0))]
    Temporary(io::Error),
    #[error("cannot run {}: {}{}", path.display(), reason(source), advice_on_running(path, source))]
    Run { path: PathBuf, source: io::Error },
    #[error("the output {} would overwrite a source file; name another with -o", .0.display())]
    OutputIsSource(PathBuf),
    #[error("this machine is not a supported target; choose one with --target")]
    UnsupportedHost,
    #[error(transparent)]
    Toolchain(#[from] toolchain::Error),
    #[error(transparent)]
    Codegen(#[from] plantain_codegen::Error),
    #[error("internal error: the pass `{pass}` made an ill-formed program\n{problem}")]
    BrokenPass { pass: &'static str, problem: Box<dyn std::error::Error + Send + Sync> },
}

/// The system's words for an error, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

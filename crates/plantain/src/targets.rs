//! `plantain targets`.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;
use plantain_driver::Error;
use plantain_driver::toolchain::{self, Platform};

use crate::{Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    /// Write the object file of each target's runtime into this folder instead
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    save_runtimes: Option<PathBuf>,
}

pub fn run(args: &Args) -> Outcome {
    if let Some(folder) = &args.save_runtimes {
        toolchain::save_runtimes(folder).map_err(Error::from)?;
        return Ok(ExitCode::SUCCESS);
    }
    let width = Platform::all().map(|platform| platform.to_string().len()).max().unwrap_or(0);
    for platform in Platform::all() {
        print(&format!("{platform:<width$}  {}\n", platform.status()))?;
    }
    Ok(ExitCode::SUCCESS)
}

//! `plantain targets`.

use std::process::ExitCode;

use plantain_driver::{Target, toolchain};

use crate::{Outcome, print};

pub fn run() -> Outcome {
    let width = Target::ALL.iter().map(|target| target.triple().len()).max().unwrap_or(0);
    for target in Target::ALL {
        print(&format!("{:<width$}  {}\n", target.triple(), toolchain::status(target)))?;
    }
    Ok(ExitCode::SUCCESS)
}

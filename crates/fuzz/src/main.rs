//! The command that runs batches of random tests.

mod batch;
mod worker;

use std::io;
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};
use plantain_driver::Target;
use plantain_fuzz::{Case, Theme};

/// The compiler's own.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Random testing of the Plantain compiler
#[derive(Parser)]
enum Command {
    /// Generate well-typed programs, and compare every semantics on them
    Programs {
        #[command(flatten)]
        batch: Batch,
        #[command(flatten)]
        themes: Themes,
        #[command(flatten)]
        checks: Checks,
    },
    /// Damage existing programs, and see that each is refused cleanly or compiled correctly
    Mutants {
        #[command(flatten)]
        batch: Batch,
        /// Folders of .ptn files
        #[arg(required = true)]
        corpus: Vec<PathBuf>,
    },
    /// Damage a manifest or a lock file, and see that it is refused cleanly or read; fetches nothing
    Manifests {
        #[command(flatten)]
        batch: Batch,
    },
    /// Print the program with this seed
    Show {
        seed: u64,
        #[command(flatten)]
        themes: Themes,
    },
    /// Judge the program on standard input
    Judge {
        #[arg(long, default_value_t = 1)]
        cases: usize,
        #[command(flatten)]
        checks: Checks,
    },
}

#[derive(Args)]
struct Batch {
    /// The first program's seed; the others follow it
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// Where failing programs are written
    #[arg(long, default_value = "target/fuzz")]
    failures: PathBuf,
    /// How many files to judge at once [default: one for each core]
    #[arg(long)]
    jobs: Option<NonZero<usize>>,
}

#[derive(Args, Clone, Copy)]
struct Themes {
    /// Write programs on this theme alone
    #[arg(long)]
    only: Option<Theme>,
}

impl Themes {
    fn generate(self, seed: u64, slot: u32) -> Case {
        plantain_fuzz::generate(self.only.unwrap_or(Theme::of(seed)), seed, slot)
    }
}

#[derive(Args, Clone, Copy, Default)]
struct Checks {
    /// Build and run executables too
    #[arg(long)]
    native: bool,
    /// Run them under valgrind
    #[arg(long, requires = "native")]
    valgrind: bool,
    /// Build them for this triple, and run them under qemu-user or Wine
    #[arg(long, requires = "native", conflicts_with = "valgrind")]
    target: Option<Target>,
    /// Do the costly checks on every program, not on a sample
    #[arg(long)]
    thorough: bool,
    #[arg(long, hide = true)]
    may_be_refused: bool,
}

fn main() -> io::Result<ExitCode> {
    let passed = match Command::parse() {
        Command::Programs { batch, themes, checks } => batch::programs(&batch, themes, checks)?,
        Command::Mutants { batch, corpus } => batch::mutants(&batch, &corpus)?,
        Command::Manifests { batch } => batch::manifests(&batch)?,
        Command::Judge { cases, checks } => worker::serve(cases, checks)?,
        Command::Show { seed, themes } => {
            print!("{}", batch::tidy(themes.generate(seed, 0).source()));
            true
        }
    };
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

//! The `plantain` command.

mod bench;
mod build;
mod check;
mod doc;
mod eval;
mod explain;
mod fmt;
mod memory;
mod options;
mod packages;
mod profile;
mod progress;
mod property;
mod repl;
mod reporter;
mod run;
mod selection;
mod targets;
mod test;
mod watch;

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::reporter::{Failure, Outcome, Reporter, print};

/// Recursion over programs grows the stack as it goes, but dropping a deep tree does not.
const STACK_BYTES: usize = 64 << 20;

/// The compiler for Plantain, a total functional language with extensible data types
#[derive(Parser)]
#[command(name = "plantain", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    reporter: Reporter,
}

#[derive(Subcommand)]
enum Command {
    /// Make a project in a new folder
    New {
        /// The folder, whose name becomes the project's
        #[arg(value_name = "NAME", value_hint = clap::ValueHint::DirPath)]
        folder: PathBuf,
    },
    /// Compile a program to an executable
    Build(build::Args),
    /// Compile a program and run it
    Run(run::Args),
    /// Report errors and warnings; needs no `main`
    Check(check::Args),
    /// Run a program in the definitional interpreter
    Eval(eval::Args),
    /// Say what fused in each definition, and why anything did not
    Explain(explain::Args),
    /// Compare a program with and without fusion
    Bench(bench::Args),
    /// Run a program, and list the time, allocations and copies of each definition
    Profile(profile::Args),
    /// Compile and run `test` declarations
    Test(test::Args),
    /// Format source files
    Fmt(fmt::Args),
    /// Try declarations and expressions one at a time
    Repl(repl::Args),
    /// Write HTML documentation for the project, its dependencies and the library
    Doc(doc::Args),
    /// Add a dependency to the project
    Add(packages::Addition),
    /// Remove a dependency from the project
    Remove { name: String },
    /// Move dependencies from git to their newest commits
    Update {
        /// Only these [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
    },
    /// Serve the Language Server Protocol on the standard streams
    Lsp {
        #[command(flatten)]
        include: options::Include,
        /// Has no effect; many editors pass it
        #[arg(long)]
        stdio: bool,
    },
    /// List the targets, and what each needs
    Targets(targets::Args),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

fn main() -> ExitCode {
    let Cli { command, reporter } = Cli::parse();
    panic::set_hook(Box::new(move |info| {
        let place = info.location().map(|place| format!(" at {place}")).unwrap_or_default();
        let what = info.payload_as_str().unwrap_or("a panic");
        // That is how `stacker` says so.
        if what.contains("failed to allocate stack") {
            memory::give_up();
        }
        reporter.error(&format!("internal error{place}: {what}\nThis is a bug in the compiler."));
    }));
    // SAFETY: ignoring a signal runs no code. Passing a limit on file size is then a failed write.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let work = || stacker::grow(STACK_BYTES, || dispatch(command, &reporter));
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(outcome) => outcome.unwrap_or_else(|failure| reporter.failure(&failure)),
        Err(_) => ExitCode::FAILURE,
    }
}

fn dispatch(command: Command, reporter: &Reporter) -> Outcome {
    match command {
        Command::New { folder } => packages::new(&folder, reporter),
        Command::Add(addition) => packages::add(addition, reporter),
        Command::Remove { name } => packages::remove(&name, reporter),
        Command::Update { names } => packages::update(&names, reporter),
        Command::Doc(args) => doc::run(&args, reporter),
        Command::Build(args) => build::run(&args, reporter),
        Command::Run(args) => run::run(&args, reporter),
        Command::Check(args) => check::run(&args, reporter),
        Command::Eval(args) => eval::run(&args, reporter),
        Command::Explain(args) => explain::run(&args, reporter),
        Command::Bench(args) => bench::run(&args, reporter),
        Command::Profile(args) => profile::run(&args, reporter),
        Command::Test(args) => test::run(&args, reporter),
        Command::Repl(args) => repl::run(&args, reporter),
        Command::Fmt(args) => fmt::run(args, reporter),
        Command::Lsp { include, .. } => {
            plantain_lsp::serve(include.folders)?;
            Ok(ExitCode::SUCCESS)
        }
        Command::Targets(args) => targets::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "plantain", &mut script);
            print(&String::from_utf8_lossy(&script))?;
            Ok(ExitCode::SUCCESS)
        }
    }
}

//! Everything that the command says: results on standard output, and problems on standard error.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use clap::{ColorChoice, ValueEnum};
use plantain_driver::{Sources, package, render};
use plantain_syntax::Diagnostic;

use crate::progress::{Progress, make_way};

pub type Outcome = Result<ExitCode, Failure>;

/// Why a command stopped early.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Its diagnostics have been shown.
    #[error("the program was refused")]
    Refused,
    #[error("cannot write to standard output: {0}")]
    Output(io::Error),
    #[error(transparent)]
    Driver(#[from] plantain_driver::Error),
    #[error(transparent)]
    Package(#[from] package::Error),
    #[error(
        "there is no plantain.toml in this folder or above it; name a file if the command takes one, or make a project with `plantain new NAME`"
    )]
    NoProject,
    #[error("the project has no src/main.ptn; name the file that has the `main`")]
    NoMain,
    #[error("there are no .ptn files to work on")]
    NoSources,
    #[error("there are warnings, and --deny-warnings is given")]
    Warnings,
    #[error("the program ended without writing its profile ({0})")]
    NoProfile(std::process::ExitStatus),
    #[error(transparent)]
    Bench(#[from] crate::bench::Error),
    #[error(transparent)]
    Server(#[from] plantain_lsp::Error),
    #[error("cannot read from the terminal: {0}")]
    Terminal(#[from] rustyline::error::ReadlineError),
}

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Messages", next_display_order = 100)]
pub struct Reporter {
    /// How to write diagnostics: for people, or as one JSON object to a line
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    message_format: Format,
    /// When to colour diagnostics; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Fail if there are warnings
    #[arg(long, global = true)]
    deny_warnings: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Human,
    Json,
}

impl Reporter {
    pub fn show(&self, sources: &Sources, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            eprint(&match self.message_format {
                Format::Human => render::text(sources, diagnostic, self.in_color()) + "\n\n",
                Format::Json => format!("{}\n", render::json(sources, diagnostic)),
            });
        }
    }

    /// Fails for the warnings of a program that has no errors, if that was asked for.
    pub fn judge(&self, diagnostics: &[Diagnostic]) -> Result<(), Failure> {
        let has_only_warnings =
            !diagnostics.is_empty() && !diagnostics.iter().any(Diagnostic::is_error);
        if self.deny_warnings && has_only_warnings { Err(Failure::Warnings) } else { Ok(()) }
    }

    /// Tells a person what has been done. A tool that reads JSON is told nothing.
    pub fn status(&self, message: &str) {
        if self.message_format == Format::Human {
            eprint(&format!("{message}\n"));
        }
    }

    /// Shows the activity while the result lives, once the command has taken a while.
    pub fn progress(&self, activity: &'static str) -> Progress {
        let is_wanted = self.message_format == Format::Human && is_on_terminal();
        if is_wanted { Progress::start(activity) } else { Progress::default() }
    }

    /// Shows an error that has no place in a source file.
    pub fn error(&self, message: &str) {
        eprint(&match self.message_format {
            Format::Human => render::unlocated_text(message, self.in_color()) + "\n",
            Format::Json => format!("{}\n", render::unlocated_json(message)),
        });
    }

    /// Says what is left to say about a failure, and gives its exit code.
    pub fn failure(&self, failure: &Failure) -> ExitCode {
        match failure {
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Failure::Refused => {}
            Failure::Package(package::Error::Mistake(mistake)) => {
                self.show(&mistake.sources(), std::slice::from_ref(mistake.diagnostic()));
            }
            _ => self.error(&failure.to_string()),
        }
        // Outside a project, leaving out the file is wrong usage.
        if matches!(failure, Failure::NoProject) { ExitCode::from(2) } else { ExitCode::FAILURE }
    }

    /// The options that make another `plantain` process report as this one does.
    pub fn as_options(&self) -> Vec<&'static str> {
        let is_json = self.message_format == Format::Json;
        let mut options = vec![
            if is_json { "--message-format=json" } else { "--message-format=human" },
            if self.in_color() { "--color=always" } else { "--color=never" },
        ];
        options.extend(self.deny_warnings.then_some("--deny-warnings"));
        options
    }

    fn in_color(&self) -> bool {
        match self.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto => {
                std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                    && is_on_terminal()
            }
        }
    }
}

fn is_on_terminal() -> bool {
    std::env::var_os("TERM").is_none_or(|terminal| terminal != "dumb") && io::stderr().is_terminal()
}

/// Writes to standard output. Unlike `print!`, it does not panic when the pipe has been closed.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()).map_err(Failure::Output)
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn eprint(text: &str) {
    let _way = make_way();
    let _ = io::stderr().write_all(text.as_bytes());
}

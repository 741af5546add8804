//! The options that several commands share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ValueEnum, ValueHint};
use plantain_driver::toolchain::Platform;
use plantain_driver::{Error, Law, Pipeline, Project, Settings};

#[derive(clap::Args)]
pub struct Include {
    /// Look for imports in this folder too
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folders: Vec<PathBuf>,
}

impl Include {
    pub fn project(&self, root: &Path) -> Project {
        Project { include: self.folders.clone(), ..Project::new(root) }
    }
}

#[derive(clap::Args)]
pub struct Input {
    /// The program's source file
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    #[command(flatten)]
    pub include: Include,
}

impl Input {
    pub fn project(&self) -> Project {
        self.include.project(&self.file)
    }

    /// What the executable is called, unless the user says otherwise.
    pub fn stem(&self) -> &Path {
        Path::new(self.file.file_stem().unwrap_or("program".as_ref()))
    }
}

#[derive(clap::Args)]
pub struct Laws {
    /// Skip one fusion law
    #[arg(long = "disable-law", value_name = "NAME", value_parser = law_parser())]
    pub disabled: Vec<Law>,
}

fn law_parser() -> impl TypedValueParser<Value = Law> {
    let names = Law::ALL.map(|law| PossibleValue::new(law.name()).help(law.statement()));
    PossibleValuesParser::new(names)
        .try_map(|name| Law::ALL.into_iter().find(|law| law.name() == name).ok_or("no such law"))
}

/// How to make an executable.
#[derive(clap::Args)]
pub struct Compilation {
    /// Skip the fusion laws, and no other optimisation
    #[arg(long)]
    no_fusion: bool,
    #[command(flatten)]
    laws: Laws,
    /// Make the executable count its allocations, and report them on standard error
    #[arg(long)]
    stats: bool,
    /// Compile for another platform; `plantain targets` lists them
    #[arg(long, value_name = "TRIPLE")]
    target: Option<Platform>,
    /// Link with this program instead of the usual C compiler
    #[arg(long, value_name = "CMD", value_hint = ValueHint::CommandName)]
    linker: Option<OsString>,
    /// Which instructions to use
    #[arg(long, default_value = "baseline")]
    cpu: Cpu,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Cpu {
    /// Those that every processor of the target has
    Baseline,
    /// All that this machine has
    Native,
}

impl Compilation {
    pub fn settings(&self) -> Settings {
        Settings {
            disabled_laws: if self.no_fusion { &Law::ALL[..] } else { &self.laws.disabled }
                .to_vec(),
            stats: self.stats,
            target: self.target.map(Platform::target),
            linker: self.linker.clone(),
            native_cpu: self.cpu == Cpu::Native,
            ..Settings::default()
        }
    }

    pub fn platform(&self) -> Result<Platform, Error> {
        self.target.map_or_else(|| self.settings().target().map(Platform::from), Ok)
    }

    /// As [`Pipeline::link`], whose settings cannot ask for a static executable.
    pub fn link(&self, pipeline: &mut Pipeline, object: &[u8], output: &Path) -> Result<(), Error> {
        let start = Instant::now();
        self.platform()?.link(object, output, self.linker.as_deref())?;
        pipeline.timings.push(("link", start.elapsed()));
        Ok(())
    }
}

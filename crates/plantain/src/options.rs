//! The options that several commands share.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ValueEnum, ValueHint};
use plantain_driver::files::nearby;
use plantain_driver::package::Package;
use plantain_driver::toolchain::Platform;
use plantain_driver::{Error, Law, Pipeline, Project, Settings};
use plantain_lower::ir;

use crate::{Failure, Reporter, packages};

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
    /// The program's source file [default: the project's src/main.ptn]
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    #[command(flatten)]
    pub include: Include,
}

impl Input {
    /// The program, with all that it depends on fetched.
    pub fn project(&self, reporter: &Reporter) -> Result<Project, Failure> {
        let root = match (self.package()?, &self.file) {
            (Some(package), _) if package.main().exists() => nearby(&package.main()),
            (None, Some(file)) => file.clone(),
            _ => return Err(Failure::NoMain),
        };
        packages::fetch_for(&root, reporter)?;
        Ok(self.include.project(&root))
    }

    /// The project that is meant, unless a file is.
    pub fn package(&self) -> Result<Option<Package>, Failure> {
        match &self.file {
            None => packages::current().map(Some),
            Some(folder) if folder.is_dir() => Ok(Package::around(folder)?),
            Some(_) => Ok(None),
        }
    }

    /// The executable's path, unless the user says otherwise.
    pub fn output(&self) -> Result<PathBuf, Failure> {
        let stem = self.file.as_deref().and_then(Path::file_stem).unwrap_or("program".as_ref());
        let in_project = |package: Package| nearby(&package.build_folder().join(package.name()));
        Ok(self.package()?.map_or_else(|| stem.into(), in_project))
    }
}

/// The files for a command that takes any number.
#[derive(clap::Args)]
pub struct Inputs {
    /// Source files, or folders to search for them [default: the project's src and tests]
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// Start again whenever a file changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub include: Include,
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

#[derive(clap::Args)]
pub struct Effort {
    /// Compile sooner, to a slower program: no fusion, and simple machine code
    #[arg(long)]
    pub quick: bool,
}

impl Effort {
    pub fn object(&self, pipeline: &mut Pipeline, program: &ir::Program) -> Result<Vec<u8>, Error> {
        if self.quick { pipeline.quick_object(program) } else { pipeline.object(program) }
    }
}

/// How to make an executable.
#[derive(clap::Args)]
pub struct Compilation {
    /// Skip the fusion laws, and no other optimisation
    #[arg(long)]
    no_fusion: bool,
    #[command(flatten)]
    pub effort: Effort,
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
            disabled_laws: if self.no_fusion || self.effort.quick {
                &Law::ALL[..]
            } else {
                &self.laws.disabled
            }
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
    pub fn link(
        &self,
        pipeline: &mut Pipeline,
        object: &[u8],
        output: &Path,
        reporter: &Reporter,
    ) -> Result<(), Error> {
        let _progress = reporter.progress("linking");
        let start = Instant::now();
        self.platform()?.link(object, output, self.linker.as_deref())?;
        pipeline.timings.push(("link", start.elapsed()));
        Ok(())
    }
}

//! The passes, in order. Each is timed, and under `PLANTAIN_VERIFY=1` what it makes is checked.

use std::ffi::OsString;
use std::path::Path;
use std::time::{Duration, Instant};

use plantain_codegen::Target;
use plantain_core::{DefId, Program, check, flat};
use plantain_elaborate::Goal;
use plantain_fusion::{Law, Report};
use plantain_lower::ir;

use crate::{Analysis, Error, Project, toolchain};

#[derive(Clone, Debug)]
pub struct Settings {
    pub disabled_laws: Vec<Law>,
    /// Whether the executable counts and reports its allocations.
    pub stats: bool,
    /// The host, if there is none.
    pub target: Option<Target>,
    pub linker: Option<OsString>,
    pub native_cpu: bool,
    /// Whether to check the result of each pass. By default, whether `PLANTAIN_VERIFY` is 1.
    pub verify: bool,
    /// Whether each object comes from `malloc`. By default, whether `PLANTAIN_MALLOC` is 1.
    pub malloc: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        let is_on = |name| std::env::var_os(name).is_some_and(|value| value == "1");
        Settings {
            disabled_laws: Vec::new(),
            stats: false,
            target: None,
            linker: None,
            native_cpu: false,
            verify: is_on("PLANTAIN_VERIFY"),
            malloc: is_on("PLANTAIN_MALLOC"),
        }
    }
}

impl Settings {
    pub fn target(&self) -> Result<Target, Error> {
        self.target.or_else(Target::host).ok_or(Error::UnsupportedHost)
    }

    /// Whether any law may fire.
    pub fn fuses(&self) -> bool {
        !Law::ALL.iter().all(|law| self.disabled_laws.contains(law))
    }
}

#[derive(Debug, Default)]
pub struct Pipeline {
    pub settings: Settings,
    /// The passes that have run, and how long each took.
    pub timings: Vec<(&'static str, Duration)>,
}

impl Pipeline {
    pub fn new(settings: Settings) -> Pipeline {
        Pipeline { settings, timings: Vec::new() }
    }

    /// Source to typed core.
    pub fn analyse(&mut self, project: &Project, goal: Goal) -> Result<Analysis, Error> {
        let analysis = self.timed("elaborate", || project.analyse(goal))?;
        if let Some(program) = &analysis.output.program {
            self.verify("elaborate", || check::program(program))?;
        }
        Ok(analysis)
    }

    /// Typed core to optimised flat core.
    pub fn optimise(
        &mut self,
        program: &Program,
        entry: DefId,
    ) -> Result<(flat::Program, Report), Error> {
        let expanded = self.timed("expand", || plantain_core::expand(program));
        self.verify("expand", || check::program(&expanded))?;
        let flattened = self.timed("flatten", || flat::flatten(&expanded, entry));
        drop(expanded);
        self.verify("flatten", || flat::check(&flattened))?;
        let options = plantain_fusion::Options { disabled: self.settings.disabled_laws.clone() };
        let (fused, report) = self.timed("fuse", || plantain_fusion::optimise(flattened, &options));
        self.verify("fuse", || flat::check(&fused))?;
        Ok((fused, report))
    }

    pub fn lower(&mut self, program: &flat::Program) -> Result<ir::Program, Error> {
        let options = plantain_lower::Options { counting: self.settings.stats };
        let lowered = self.timed("lower", || plantain_lower::lower(program, &options));
        self.verify("lower", || ir::check(&lowered))?;
        Ok(lowered)
    }

    pub fn clif(&mut self, program: &ir::Program) -> Result<String, Error> {
        self.generate(program, plantain_codegen::clif)
    }

    pub fn assembly(&mut self, program: &ir::Program) -> Result<String, Error> {
        self.generate(program, plantain_codegen::assembly)
    }

    pub fn object(&mut self, program: &ir::Program) -> Result<Vec<u8>, Error> {
        self.generate(program, plantain_codegen::object)
    }

    /// Flat core to an executable at `output`, which is replaced only by a whole one.
    pub fn executable(&mut self, program: &flat::Program, output: &Path) -> Result<(), Error> {
        let lowered = self.lower(program)?;
        let object = self.object(&lowered)?;
        self.link(&object, output)
    }

    pub fn link(&mut self, object: &[u8], output: &Path) -> Result<(), Error> {
        let (target, linker) = (self.settings.target()?, self.settings.linker.clone());
        Ok(self.timed("link", || toolchain::link(object, output, target, linker.as_deref()))?)
    }

    fn generate<T>(
        &mut self,
        program: &ir::Program,
        form: fn(&ir::Program, &plantain_codegen::Options) -> Result<T, plantain_codegen::Error>,
    ) -> Result<T, Error> {
        let Settings { stats, native_cpu, verify, malloc, .. } = self.settings;
        let target = self.settings.target()?;
        let options = plantain_codegen::Options { target, native_cpu, stats, verify, malloc };
        Ok(self.timed("codegen", || form(program, &options))?)
    }

    fn timed<T>(&mut self, pass: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.timings.push((pass, start.elapsed()));
        result
    }

    fn verify<E: std::error::Error + Send + Sync + 'static>(
        &self,
        pass: &'static str,
        check: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), Error> {
        if !self.settings.verify {
            return Ok(());
        }
        check().map_err(|problem| Error::BrokenPass { pass, problem: Box::new(problem) })
    }
}

//! The passes, in order. Each is timed, and under `PLANTAIN_VERIFY=1` what it makes is checked.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use plantain_codegen::Target;
use plantain_core::pass::{Broken, Observer, Representation};
use plantain_core::{DefId, Program, flat};
use plantain_elaborate::{Goal, Options};
use plantain_fusion::{Law, Report};
use plantain_lower::ir;

use crate::probe::Watch;
use crate::profile::Ledger;
use crate::{Analysis, Error, Probe, Project, toolchain};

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
        self.analyse_all(project, &[], goal)
    }

    /// The same with more roots, as in [`Project::analyse_all`].
    pub fn analyse_all(
        &mut self,
        project: &Project,
        others: &[PathBuf],
        goal: Goal,
    ) -> Result<Analysis, Error> {
        let options = Options { goal, index: false };
        let analysis = self.timed("elaborate", || project.analyse_all(others, options))?;
        if let Some(program) = analysis.output.program.as_ref().filter(|_| self.settings.verify) {
            program.check().map_err(|problem| Broken { pass: "elaborate", problem })?;
        }
        Ok(analysis)
    }

    /// Typed core to optimised flat core.
    pub fn optimise(
        &mut self,
        program: &Program,
        entry: DefId,
    ) -> Result<(flat::Program, Report), Error> {
        self.optimise_probed(program, entry, &mut Probe::default())
    }

    #[doc(hidden)]
    pub fn optimise_probed(
        &mut self,
        program: &Program,
        entry: DefId,
        probe: &mut Probe,
    ) -> Result<(flat::Program, Report), Error> {
        let expanded = self.pass("expand", probe, |_| Ok(plantain_core::expand(program)))?;
        let flattened = self.pass("flatten", probe, |_| Ok(flat::flatten(&expanded, entry)))?;
        drop(expanded);
        let options = plantain_fusion::Options {
            disabled: self.settings.disabled_laws.clone(),
            has_promises: program.defs.iter().any(|def| def.must_fuse),
        };
        let mut report = None;
        let fused = self.pass("fuse", probe, |observer| {
            let (fused, made) = plantain_fusion::optimise_observed(flattened, &options, observer)?;
            report = Some(made);
            Ok(fused)
        })?;
        Ok((fused, report.expect("the pass has run")))
    }

    /// Flat core to the first-order IR.
    pub fn lower(&mut self, program: &flat::Program) -> Result<ir::Program, Error> {
        self.lower_probed(program, &mut Probe::default())
    }

    #[doc(hidden)]
    pub fn lower_probed(
        &mut self,
        program: &flat::Program,
        probe: &mut Probe,
    ) -> Result<ir::Program, Error> {
        let options =
            plantain_lower::Options { counting: self.settings.stats, ..Default::default() };
        self.pass("lower", probe, |observer| plantain_lower::lower(program, &options, observer))
    }

    /// The IR of a program that keeps a ledger. The settings must ask for `stats`.
    #[doc(hidden)]
    pub fn lower_profiled(
        &mut self,
        program: &flat::Program,
        ledger: &Ledger,
    ) -> Result<ir::Program, Error> {
        let options = plantain_lower::Options { counting: false, accounts: ledger.accounts() };
        let probe = &mut Probe::default();
        self.pass("lower", probe, |observer| plantain_lower::lower(program, &options, observer))
    }

    /// The text of the graph that lowering works on, after the last of its passes.
    #[doc(hidden)]
    pub fn graph(&mut self, program: &flat::Program, probe: &mut Probe) -> Result<String, Error> {
        Ok(self.pass("lower", probe, |observer| plantain_lower::graph(program, observer))?.print())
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

    /// An object that is made sooner, and whose code is slower.
    pub fn quick_object(&mut self, program: &ir::Program) -> Result<Vec<u8>, Error> {
        self.generate(program, plantain_codegen::quick_object)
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

    /// Runs a pass, which tells the observer of the steps that it has.
    fn pass<T: Representation>(
        &mut self,
        pass: &'static str,
        probe: &mut Probe,
        work: impl FnOnce(&mut dyn Observer) -> Result<T, Broken>,
    ) -> Result<T, Error> {
        let mut watch = Watch::start(pass, self.settings.verify, probe);
        let made = work(&mut watch)?;
        self.timings.push((pass, watch.finish(&made)?));
        Ok(made)
    }
}

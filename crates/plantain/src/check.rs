//! `plantain check`, which is also the first step of every command that reads a program.

use std::process::ExitCode;

use plantain_core::{DefId, Program, flat};
use plantain_driver::{Analysis, Goal, Pipeline, Probe, Project};

use crate::options::Input;
use crate::{Failure, Outcome, Reporter};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: Input,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let pipeline = &mut Pipeline::default();
    let accepted = Accepted::new(pipeline, &args.input.project(), Goal::Check, reporter)?;
    accepted.require_fusion(pipeline, reporter)?;
    Ok(ExitCode::SUCCESS)
}

/// A program without errors.
pub struct Accepted {
    pub program: Program,
    pub analysis: Analysis,
}

impl Accepted {
    /// Elaborates a project, and shows its errors and warnings.
    pub fn new(
        pipeline: &mut Pipeline,
        project: &Project,
        goal: Goal,
        reporter: &Reporter,
    ) -> Result<Accepted, Failure> {
        let analysis = pipeline.analyse(project, goal)?;
        reporter.show(&analysis.sources, analysis.diagnostics());
        Accepted::of(analysis)
    }

    pub fn of(mut analysis: Analysis) -> Result<Accepted, Failure> {
        let program = analysis.output.program.take().ok_or(Failure::Refused)?;
        Ok(Accepted { program, analysis })
    }

    /// # Panics
    /// If the goal was not one that has an entry.
    pub fn entry(&self) -> DefId {
        self.program.entry.expect("the goal has an entry")
    }

    /// The optimised program, if it keeps its promises to fuse.
    pub fn optimise(
        &self,
        pipeline: &mut Pipeline,
        reporter: &Reporter,
    ) -> Result<flat::Program, Failure> {
        self.optimise_probed(pipeline, &mut Probe::default(), reporter)
    }

    pub fn optimise_probed(
        &self,
        pipeline: &mut Pipeline,
        probe: &mut Probe,
        reporter: &Reporter,
    ) -> Result<flat::Program, Failure> {
        self.require_fusion(pipeline, reporter)?;
        Ok(pipeline.optimise_probed(&self.program, self.entry(), probe)?.0)
    }

    fn require_fusion(&self, pipeline: &Pipeline, reporter: &Reporter) -> Result<(), Failure> {
        let errors = pipeline.unfused(&self.program)?;
        reporter.show(&self.analysis.sources, &errors);
        if errors.is_empty() { Ok(()) } else { Err(Failure::Refused) }
    }
}

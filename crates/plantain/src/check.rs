//! `plantain check`, which is also the first step of every command that reads a program.

use std::process::ExitCode;

use plantain_core::{DefId, Program, flat};
use plantain_driver::{Analysis, Goal, Pipeline, Probe, Project};

use crate::options::{Effort, Inputs};
use crate::selection::{Batch, select};
use crate::{Failure, Outcome, Reporter, watch};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
}

pub fn run(args: &Args, reporter: &Reporter) -> Outcome {
    let Inputs { paths, include, .. } = &args.inputs;
    if args.inputs.watch {
        return watch::run(paths, include, reporter);
    }
    let (mut batch, mut code) = (Batch::default(), ExitCode::SUCCESS);
    for roots in select(paths, include)? {
        let pipeline = &mut Pipeline::default();
        let accepted = batch.accept(pipeline, &roots, Goal::Check, reporter);
        let checked =
            accepted.and_then(|it| it.map_or(Ok(()), |it| it.require_fusion(pipeline, reporter)));
        if let Err(failure) = checked {
            code = reporter.failure(&failure);
        }
    }
    Ok(code)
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
        let _progress = reporter.progress("checking");
        let analysis = pipeline.analyse(project, goal)?;
        reporter.show(&analysis.sources, analysis.diagnostics());
        reporter.judge(analysis.diagnostics())?;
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

    /// The program's object file.
    pub fn compile(
        &self,
        pipeline: &mut Pipeline,
        effort: &Effort,
        reporter: &Reporter,
    ) -> Result<Vec<u8>, Failure> {
        let fused = self.optimise(pipeline, &mut Probe::default(), reporter)?;
        let _progress = reporter.progress("generating code");
        let lowered = pipeline.lower(&fused)?;
        Ok(effort.object(pipeline, &lowered)?)
    }

    /// The optimised program, if it keeps its promises to fuse.
    pub fn optimise(
        &self,
        pipeline: &mut Pipeline,
        probe: &mut Probe,
        reporter: &Reporter,
    ) -> Result<flat::Program, Failure> {
        self.require_fusion(pipeline, reporter)?;
        let _progress = reporter.progress("optimising");
        Ok(pipeline.optimise_probed(&self.program, self.entry(), probe)?.0)
    }

    fn require_fusion(&self, pipeline: &Pipeline, reporter: &Reporter) -> Result<(), Failure> {
        let _progress = reporter.progress("checking #[fused]");
        let breaches = pipeline.unfused(&self.program)?;
        reporter.show(&self.analysis.sources, &breaches);
        reporter.judge(&breaches)?;
        if breaches.iter().any(|it| it.is_error()) { Err(Failure::Refused) } else { Ok(()) }
    }
}

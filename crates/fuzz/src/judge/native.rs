//! What is asked of an executable: the reference's output, and no leak.

use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use plantain_core::flat;
use plantain_driver::measure::Stats;
use plantain_driver::toolchain::{self, Platform};
use plantain_driver::{Pipeline, Settings, Target};
use tempfile::TempDir;

use super::{Expected, Fault, Judge};

pub(super) struct Executable {
    path: PathBuf,
    target: Target,
    has_stats: bool,
    _folder: TempDir,
}

impl Judge<'_> {
    /// Gives the executable that counts.
    pub(super) fn run_natively(
        &mut self,
        program: &flat::Program,
        expected: &Expected,
    ) -> Result<Executable, Fault> {
        // Counting changes how code allocates, so thorough trials try the plain build as well.
        if self.trial.thorough {
            self.build_and_run(program, false, expected)?;
        }
        self.build_and_run(program, true, expected)
    }

    fn build_and_run(
        &self,
        program: &flat::Program,
        stats: bool,
        expected: &Expected,
    ) -> Result<Executable, Fault> {
        let folder = self.require(tempfile::tempdir())?;
        let (target, malloc) = (self.trial.target, self.trial.valgrind);
        let settings = Settings { target, verify: true, stats, malloc, ..Settings::default() };
        let target = self.require(settings.target())?;
        let path = Platform::from(target).executable(&folder.path().join("case"));
        let mut pipeline = Pipeline::new(settings);
        let lowered = self.require(pipeline.lower(program))?;
        // Cranelift's verifier is among the costly checks.
        pipeline.settings.verify = self.trial.thorough;
        let object = self.require(pipeline.object(&lowered))?;
        self.require(pipeline.link(&object, &path))?;
        let executable = Executable { path, target, has_stats: stats, _folder: folder };
        if !expected.args.is_empty() {
            self.require_output(&self.execute(&executable, &expected.args)?.0, &expected.output)?;
        }
        Ok(executable)
    }

    /// The standard output and error of a run that succeeds, and does not leak.
    pub(super) fn execute(
        &self,
        executable: &Executable,
        args: &[String],
    ) -> Result<(String, String), Fault> {
        let mut command = self.require(toolchain::command(&executable.path, executable.target))?;
        if self.trial.valgrind {
            command = Command::new("valgrind");
            command.args(["--quiet", "--error-exitcode=99"]).arg(&executable.path);
        }
        let run = self.require(finish(command.args(args)))?;
        let [output, errors] =
            [run.stdout, run.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        if !run.status.success() {
            return Err(self.fault(format!("the run fails\n{}\n{errors}", run.status)));
        }
        if executable.has_stats && Stats::parse(&errors).is_none_or(|it| it.frees != it.allocations)
        {
            return Err(self.fault(format!("objects leak\n{errors}")));
        }
        Ok((output, errors))
    }
}

/// The output goes to files, since Wine's server would keep a pipe open after the program's end.
fn finish(command: &mut Command) -> io::Result<Output> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.env("PLANTAIN_MEMORY", "2G").stdin(Stdio::null());
    let status = command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?).status()?;
    let [stdout, stderr] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).map(|_| bytes)
    });
    Ok(Output { status, stdout: stdout?, stderr: stderr? })
}

//! What is asked of an executable: the reference's output, and no leak.

use std::io::{self, Read, Seek};
use std::process::{Command, Output, Stdio};

use plantain_core::flat;
use plantain_driver::toolchain::{self, Platform};
use plantain_driver::{Pipeline, Settings};

use super::{Expected, Fault, Judge};

impl Judge<'_> {
    pub(super) fn run_natively(
        &mut self,
        program: &flat::Program,
        expected: &Expected,
    ) -> Result<(), Fault> {
        let folder = self.require(tempfile::tempdir())?;
        let settings = Settings { target: self.trial.target, verify: true, ..Settings::default() };
        let target = self.require(settings.target())?;
        let path = Platform::from(target).executable(&folder.path().join("case"));
        // Counting changes how code allocates, so thorough trials try the plain build as well.
        for stats in [true, false].into_iter().filter(|&stats| stats || self.trial.thorough) {
            let malloc = self.trial.valgrind;
            let settings = Settings { stats, malloc, ..settings.clone() };
            self.require(Pipeline::new(settings).executable(program, &path))?;
            if expected.args.is_empty() {
                continue;
            }
            let mut command = self.require(toolchain::command(&path, target))?;
            if malloc {
                command = Command::new("valgrind");
                command.args(["--quiet", "--error-exitcode=99"]).arg(&path);
            }
            let run = self.require(finish(command.args(&expected.args)))?;
            let errors = String::from_utf8_lossy(&run.stderr);
            if !run.status.success() {
                return Err(self.fault(format!("the run fails\n{}\n{errors}", run.status)));
            }
            self.require_output(&String::from_utf8_lossy(&run.stdout), &expected.output)?;
            let figure = |name| errors.split_whitespace().find_map(|word| word.strip_prefix(name));
            if stats && (figure("frees=").is_none() || figure("frees=") != figure("allocations=")) {
                return Err(self.fault(format!("objects leak\n{errors}")));
            }
        }
        Ok(())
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

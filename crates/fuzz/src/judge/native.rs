//! What is asked of an executable: the reference's output, and no leak.

use std::process::{Command, Stdio};

use plantain_core::flat;
use plantain_driver::{Pipeline, Settings};

use super::{Expected, Fault, Judge};

impl Judge<'_> {
    pub(super) fn run_natively(
        &mut self,
        program: &flat::Program,
        expected: &Expected,
    ) -> Result<(), Fault> {
        let folder = self.require(tempfile::tempdir())?;
        let path = folder.path().join("case");
        // Counting changes how code allocates, so thorough trials try the plain build as well.
        for stats in [true, false].into_iter().filter(|&stats| stats || self.trial.thorough) {
            let malloc = self.trial.valgrind;
            let settings = Settings { stats, verify: true, malloc, ..Settings::default() };
            self.require(Pipeline::new(settings).executable(program, &path))?;
            if expected.args.is_empty() {
                continue;
            }
            let mut command = Command::new(if malloc { "valgrind".as_ref() } else { &*path });
            if malloc {
                command.args(["--quiet", "--error-exitcode=99"]).arg(&path);
            }
            let run = self.require(command.args(&expected.args).stdin(Stdio::null()).output())?;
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

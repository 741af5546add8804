//! Timing, checking and printing the program after each pass, and after each step within one.

use std::time::{Duration, Instant};

use plantain_core::pass::{Broken, Observer, Representation};

use crate::Error;

/// What a caller wants to see of a compilation, and what has been seen.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Probe {
    /// The name of the pass or step after which to print the program.
    pub print_after: Option<String>,
    /// The program as text, once for each time that it ran.
    pub printed: Vec<String>,
    /// The steps that have run, each once, with all the time that it took.
    pub steps: Vec<Step>,
}

/// A named part of a pass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    pub pass: &'static str,
    pub name: &'static str,
    pub time: Duration,
}

impl Probe {
    pub fn printing_after(name: Option<String>) -> Probe {
        Probe { print_after: name, ..Probe::default() }
    }
}

/// The observer of one pass. Its clock stands still while it checks and prints.
pub(crate) struct Watch<'a> {
    pass: &'static str,
    verify: bool,
    probe: &'a mut Probe,
    since: Instant,
    spent: Duration,
}

impl<'a> Watch<'a> {
    pub fn start(pass: &'static str, verify: bool, probe: &'a mut Probe) -> Self {
        Watch { pass, verify, probe, since: Instant::now(), spent: Duration::ZERO }
    }

    /// Looks at what the whole pass has made, and gives its time.
    pub fn finish(mut self, program: &dyn Representation) -> Result<Duration, Broken> {
        let time = self.spent + self.since.elapsed();
        self.inspect(self.pass, program)?;
        Ok(time)
    }

    /// Prints first, since a program that fails its check is the one most worth reading.
    fn inspect(&mut self, pass: &'static str, program: &dyn Representation) -> Result<(), Broken> {
        if self.probe.print_after.as_deref() == Some(pass) {
            self.probe.printed.push(program.print());
        }
        if self.verify {
            program.check().map_err(|problem| Broken { pass, problem })?;
        }
        Ok(())
    }
}

impl Observer for Watch<'_> {
    fn after(&mut self, name: &'static str, program: &dyn Representation) -> Result<(), Broken> {
        let (pass, time) = (self.pass, self.since.elapsed());
        self.spent += time;
        match self.probe.steps.iter_mut().find(|step| (step.pass, step.name) == (pass, name)) {
            Some(step) => step.time += time,
            None => self.probe.steps.push(Step { pass, name, time }),
        }
        self.inspect(name, program)?;
        self.since = Instant::now();
        Ok(())
    }
}

impl From<Broken> for Error {
    fn from(Broken { pass, problem }: Broken) -> Error {
        Error::BrokenPass { pass, problem }
    }
}

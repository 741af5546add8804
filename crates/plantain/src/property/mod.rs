//! Tests with parameters. The values are made and shrunk here, from the types, and the test's
//! executable only reads them. So a case that panics is shrunk like any other.

mod generate;
mod sample;
mod shapes;
mod shrink;

use fastrand::Rng;
use plantain_core::Ty;
use plantain_core::decl::Decls;
use plantain_driver::Error;

use generate::Generator;
use sample::{Sample, encode};
use shapes::Shapes;

/// What `prelude/properties.ptn` writes on standard error before each case.
const NEXT_CASE: &str = "-- the next case\n";
const CASES_IN_A_PROCESS: usize = 250;
const LARGEST_SIZE: u64 = 60;
const MOST_SHRINKING_STEPS: usize = 2000;

/// What a test's process wrote before it failed.
pub struct Evidence {
    pub stdout: String,
    pub stderr: String,
}

pub enum Finding {
    Holds,
    /// A parameter's type has no value to try.
    Vacuous,
    Fails {
        case: u32,
        evidence: String,
    },
}

pub struct Property<'a> {
    pub decls: &'a Decls,
    pub params: &'a [Ty],
    /// Runs the test with this standard input.
    pub run: &'a dyn Fn(&str) -> Result<Option<Evidence>, Error>,
}

struct Counterexample {
    /// How many cases passed before it.
    position: usize,
    sample: Sample,
    evidence: String,
}

impl Property<'_> {
    pub fn check(&self, cases: u32, seed: u64) -> Result<Finding, Error> {
        let (shapes, rng) = (&mut Shapes::new(self.decls), &mut Rng::with_seed(seed));
        if shapes.cost(self.params).is_none() {
            return Ok(Finding::Vacuous);
        }
        let samples = (0..u64::from(cases)).map(|case| {
            let size = (case % 100 * LARGEST_SIZE / 100 + 1) as u32;
            Generator { shapes, rng, size }.sample(self.params)
        });
        let Some(mut found) = self.first_failure(samples)? else { return Ok(Finding::Holds) };
        let case = found.position as u32 + 1;
        for _ in 0..MOST_SHRINKING_STEPS {
            let simpler = self.first_failure(shrink::simpler(shapes, &found.sample))?;
            let Some(simpler) = simpler else { break };
            found = simpler;
        }
        Ok(Finding::Fails { case, evidence: found.evidence })
    }

    fn first_failure(
        &self,
        mut samples: impl Iterator<Item = Sample>,
    ) -> Result<Option<Counterexample>, Error> {
        let mut passed = 0;
        loop {
            let mut batch: Vec<Sample> = samples.by_ref().take(CASES_IN_A_PROCESS).collect();
            if batch.is_empty() {
                return Ok(None);
            }
            if let Some(Evidence { stdout, stderr }) = (self.run)(&encode(&batch))? {
                let index = stderr.matches(NEXT_CASE).count().clamp(1, batch.len()) - 1;
                let evidence = stderr.rsplit(NEXT_CASE).next().unwrap_or("").to_owned() + &stdout;
                let sample = batch.swap_remove(index);
                return Ok(Some(Counterexample { position: passed + index, sample, evidence }));
            }
            passed += batch.len();
        }
    }
}

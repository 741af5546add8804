//! Takes a program through every pass and every semantics, and compares what they say.
//!
//! The definitional interpreter, on the program as elaborated, is the reference. Optimisation may
//! remove a panic, so only the runs that it finishes are compared after that.

mod costs;
mod front;
mod native;
mod reduction;

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use plantain_core::{DefId, Program, check, flat};
use plantain_driver::Target;
use plantain_fusion::{Law, Options, Report};
use plantain_semantics::{Limits, MemoryHost, Stop};

use crate::case::slot_of;

/// The interpreter's steps for one case. Few cases need more, and those are not compared.
const REFERENCE_STEPS: u64 = 50_000;

/// How many times more steps a compiled form may take, beyond which it is taken to loop.
const SLACK: u64 = 20;

/// What to ask of a program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trial {
    /// The program is run once with each number below this as its argument.
    pub cases: usize,
    /// The program need not be well formed, as long as its refusal is.
    pub may_be_refused: bool,
    /// Whether to do the costly checks: the formatter, each step's type, and the runs before fusion.
    pub thorough: bool,
    pub native: bool,
    /// Whether executables run under valgrind.
    pub valgrind: bool,
    /// What executables are built for, if not for this machine.
    pub target: Option<Target>,
    /// A fault to put into the optimiser's output, to see that it is caught.
    pub sabotage: Option<fn(&mut flat::Program)>,
}

/// What the judge reports as it goes, so that a crash can be placed.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    Stage(&'a str),
    Count(&'a str, u64),
}

#[derive(Clone, Debug, Default)]
pub struct Fault {
    pub stage: String,
    /// Its first line says what kind of fault it is.
    pub detail: String,
}

pub fn judge(source: &[u8], trial: Trial, observe: &mut dyn FnMut(Event)) -> Result<(), Fault> {
    let mut judge = Judge { trial, observe, stage: String::new() };
    let Some(program) = judge.elaborate(source)? else { return Ok(()) };
    judge.require(check::program(&program))?;
    let Some(entry) = program.entry else { return Ok(()) };
    let expected = judge.reference(&program, entry)?;

    judge.enter("expand");
    let expanded = plantain_core::expand(&program);
    judge.require(check::program(&expanded))?;
    if trial.thorough {
        judge.compare(&expanded, &expected)?;
    }
    judge.enter("flatten");
    let flattened = flat::flatten(&expanded, entry);
    judge.require(flat::check(&flattened))?;

    let unfused = (trial.thorough || trial.native).then(|| ("unfused", Law::ALL.to_vec()));
    let mut costs = Vec::new();
    for (name, disabled) in unfused.into_iter().chain([("fused", vec![])]) {
        judge.enter(&format!("optimise, {name}"));
        let (mut optimised, report) = plantain_fusion::optimise(
            flattened.clone(),
            &Options { disabled, ..Options::default() },
        );
        if let Some(sabotage) = trial.sabotage {
            sabotage(&mut optimised);
        }
        judge.require(flat::check(&optimised))?;
        judge.count_laws(&expanded, &report);
        judge.enter(&format!("interpret, {name}"));
        judge.compare(&flat::embed(&optimised), &expected)?;
        judge.count(&format!("compared, {name}"), expected.args.len() as u64);
        if trial.native {
            judge.enter(&format!("native, {name}"));
            let executable = judge.run_natively(&optimised, &expected)?;
            // The counts are the same everywhere, and a hosted run is slow to start.
            if trial.target.is_none() && !trial.valgrind {
                costs.push(judge.measure(&executable, &String::from_utf8_lossy(source))?);
            }
        }
    }
    if let [unfused, fused] = &costs[..] {
        judge.enter("costs");
        judge.compare_costs(fused, unfused)?;
        judge.hold_promises(&program, fused)?;
    }
    judge.count("compared natively", if trial.native { expected.args.len() as u64 } else { 0 });
    Ok(())
}

struct Judge<'a> {
    trial: Trial,
    observe: &'a mut dyn FnMut(Event),
    stage: String,
}

/// The arguments that name the cases that finish, and what those print.
#[derive(Default)]
struct Expected {
    args: Vec<String>,
    output: String,
}

impl Judge<'_> {
    fn reference(&mut self, program: &Program, entry: DefId) -> Result<Expected, Fault> {
        let mut expected = Expected::default();
        for case in 0..self.trial.cases {
            self.enter("interpret");
            let mut host = MemoryHost { args: vec![case.to_string()], ..MemoryHost::default() };
            let limits = Limits { steps: Some(REFERENCE_STEPS), interrupt: None };
            let stop = plantain_semantics::run(program, entry, &mut host, &limits).err();
            match &stop {
                None => {
                    expected.args.extend(host.args.clone());
                    expected.output += &host.output;
                }
                Some(Stop::Panic(_) | Stop::NatOverflow) => self.count("stopped by a panic", 1),
                Some(Stop::StepLimit | Stop::OutOfMemory) => {
                    self.count("too long to compare", 1);
                    continue;
                }
                Some(other) => return Err(self.fault(other)),
            }
            self.enter("reduce");
            self.reduce(program, entry, &host, stop.as_ref())?;
        }
        Ok(expected)
    }

    fn compare(&mut self, program: &Program, expected: &Expected) -> Result<(), Fault> {
        let (Some(entry), false) = (program.entry, expected.args.is_empty()) else { return Ok(()) };
        let mut host = MemoryHost { args: expected.args.clone(), ..MemoryHost::default() };
        let steps = Some(SLACK * REFERENCE_STEPS * expected.args.len() as u64);
        let limits = Limits { steps, interrupt: None };
        self.require(plantain_semantics::run(program, entry, &mut host, &limits))?;
        self.require_output(&host.output, &expected.output)
    }

    /// Counts each law's firings in the cases' own definitions, and the cases in which it fired.
    fn count_laws(&mut self, program: &Program, report: &Report) {
        let mut fused = BTreeSet::new();
        for law in Law::ALL {
            let owners = report.fired.iter().filter(|it| it.law == law).filter_map(|it| it.owner);
            let names = owners.filter_map(|owner| program.defs.get(owner.0 as usize));
            let slots: Vec<u32> = names.filter_map(|def| slot_of(&def.name)).collect();
            self.count(&format!("law {}: firings", law.name()), slots.len() as u64);
            let cases = BTreeSet::from_iter(slots);
            self.count(&format!("law {}: programs", law.name()), cases.len() as u64);
            fused.extend(cases);
        }
        self.count("laws, any: programs", fused.len() as u64);
    }

    fn require_output(&self, output: &str, expected: &str) -> Result<(), Fault> {
        if output == expected {
            return Ok(());
        }
        Err(self.fault(format!("the output differs\nexpected: {expected:?}\n   found: {output:?}")))
    }

    fn require<T>(&self, result: Result<T, impl Display>) -> Result<T, Fault> {
        result.map_err(|error| self.fault(error))
    }

    fn fault(&self, detail: impl Display) -> Fault {
        Fault { stage: self.stage.clone(), detail: detail.to_string() }
    }

    fn enter(&mut self, stage: &str) {
        stage.clone_into(&mut self.stage);
        (self.observe)(Event::Stage(stage));
    }

    fn count(&mut self, what: &str, amount: u64) {
        if amount > 0 {
            (self.observe)(Event::Count(what, amount));
        }
    }
}

impl Fault {
    /// What stays the same while a case shrinks: the stage, and the first plain words of the detail.
    pub fn kind(&self) -> String {
        let line = self.detail.lines().next().unwrap_or_default();
        let prose = line.split('`').step_by(2).flat_map(str::split_whitespace);
        let plain = |word: &&str| word.contains(".rs:") || word.chars().all(char::is_lowercase);
        format!("{}: {}", self.stage, prose.filter(plain).take(6).collect::<Vec<_>>().join(" "))
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.stage, self.detail.trim_end())
    }
}

//! Each source is judged in a process of its own. That turns a panic, a hang or a stack overflow
//! into a fault like any other, and frees the types that the compiler interns.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::process::{Command, Stdio};
use std::{env, thread};

use plantain_driver::Target;
use plantain_fuzz::{Event, Fault, Trial, judge};

use crate::Checks;

/// Processor time, so that a busy machine does not look like a hang.
const SECONDS: u64 = if cfg!(debug_assertions) { 120 } else { 10 };
pub const STACK_BYTES: usize = 64 << 20;
const MEMORY_BYTES: u64 = 4 << 30;

pub type Tally = BTreeMap<String, u64>;

/// Has a new process judge `source`, and gives what it counted.
pub fn ask(source: &[u8], cases: usize, checks: Checks) -> io::Result<Result<Tally, Fault>> {
    let flags = [
        ("--native", checks.native),
        ("--valgrind", checks.valgrind),
        ("--thorough", checks.thorough),
        ("--may-be-refused", checks.may_be_refused),
    ];
    let mut child = Command::new(env::current_exe()?)
        .args(["judge", "--cases", &cases.to_string()])
        .args(flags.iter().filter(|(_, on)| *on).map(|(flag, _)| flag))
        .args(checks.target.map(|target| format!("--target={target}")))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    child.stdin.take().expect("the input is piped").write_all(source)?;
    let output = child.wait_with_output()?;

    let (mut tally, mut stage) = (Tally::new(), String::new());
    for line in String::from_utf8_lossy(&output.stdout).lines() {
        match line.split_once('\t').and_then(|(what, n)| Some((what, n.parse::<u64>().ok()?))) {
            Some((what, amount)) => *tally.entry(what.to_owned()).or_default() += amount,
            None => line.clone_into(&mut stage),
        }
    }
    let detail = match String::from_utf8_lossy(&output.stderr).trim() {
        _ if output.status.success() => return Ok(Ok(tally)),
        "" => format!("the time ran out, or it crashed\n{}", output.status),
        message => message.to_owned(),
    };
    Ok(Err(Fault { stage, detail }))
}

/// Builds a target's runtime and starts its emulator once, for which a worker's limits are too low.
pub fn prepare(target: Target) -> Result<(), Fault> {
    let trial = Trial { cases: 1, native: true, target: Some(target), ..Trial::default() };
    judge(b"def main : Int = 1", trial, &mut |_| {})
}

/// The other side of [`ask`]: stages and counts go to standard output, and a fault to standard error.
pub fn serve(cases: usize, checks: Checks) -> io::Result<bool> {
    let mut source = Vec::new();
    io::stdin().read_to_end(&mut source)?;
    let Checks { native, valgrind, target, thorough, may_be_refused } = checks;
    // A mutant of a test may be slow to refuse, as the match that exhausts its budget is.
    let is_hosted = valgrind || target.is_some();
    let is_slow = is_hosted || may_be_refused;
    limit_resources(SECONDS * (1 + cases as u64 / 5) * if is_slow { 5 } else { 1 }, is_hosted);
    let trial = Trial { cases, may_be_refused, thorough, native, valgrind, target, sabotage: None };
    let work = move || {
        let mut current = ("start".to_owned(), 0);
        let mut enter = |stage: &str| {
            let now = milliseconds_used();
            let (ended, start) = std::mem::replace(&mut current, (stage.to_owned(), now));
            println!("time, ms: {ended}\t{}\n{stage}", now - start);
        };
        let verdict = judge(&source, trial, &mut |event| match event {
            Event::Stage(stage) => enter(stage),
            Event::Count(what, amount) => println!("{what}\t{amount}"),
        });
        verdict.inspect(|()| enter("end"))
    };
    match thread::Builder::new().stack_size(STACK_BYTES).spawn(work)?.join() {
        Ok(Err(fault)) => eprintln!("{}", fault.detail),
        Ok(Ok(())) => return Ok(true),
        Err(_) => {}
    }
    Ok(false)
}

/// Processor time, with that of the linker and of the executables that have been run.
fn milliseconds_used() -> u64 {
    let used = [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].map(|whose| {
        // SAFETY: `rusage` is a struct of integers, which the call fills in.
        let usage = unsafe {
            let mut usage = std::mem::zeroed();
            libc::getrusage(whose, &raw mut usage);
            usage
        };
        [usage.ru_utime, usage.ru_stime]
    });
    used.as_flattened().iter().map(|it| it.tv_sec as u64 * 1000 + it.tv_usec as u64 / 1000).sum()
}

/// The executables that this process runs inherit the limits. Valgrind and the emulators that host
/// them reserve much address space.
fn limit_resources(seconds: u64, is_hosted: bool) {
    let memory = if is_hosted { 4 * MEMORY_BYTES } else { MEMORY_BYTES };
    let limits = [(libc::RLIMIT_CPU, seconds), (libc::RLIMIT_AS, memory), (libc::RLIMIT_CORE, 0)];
    for (resource, most) in limits {
        // SAFETY: the call only reads the structure, which outlives it. It fails if the limit is
        // lower already, and that is as good.
        unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) };
    }
}

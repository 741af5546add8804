//! Running a program to find what it costs.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Run {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: String,
    /// User and system time, with that of the processes which it waited for.
    pub cpu: Duration,
    pub elapsed: Duration,
    /// The greatest resident size, in bytes.
    pub peak_memory: u64,
}

/// Runs a command to its end. Its standard input is the caller's to set.
///
/// The system counts the heap of the process that starts a program towards the program's peak, so
/// the caller should not have done any compiling itself.
pub fn run(command: &mut Command) -> io::Result<Run> {
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    // SAFETY: the hook does nothing. Having one makes for a real fork, which unlike `vfork` does
    // not count our own code towards the child's peak.
    unsafe { command.pre_exec(|| Ok(())) };
    let start = Instant::now();
    let (status, usage) = wait(command.spawn()?.id())?;
    let elapsed = start.elapsed();
    let duration = |time: libc::timeval| {
        Duration::from_secs(time.tv_sec as u64) + Duration::from_micros(time.tv_usec as u64)
    };
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    Ok(Run {
        status,
        stdout: contents(stdout)?,
        stderr: String::from_utf8_lossy(&contents(stderr)?).into_owned(),
        cpu: duration(usage.ru_utime) + duration(usage.ru_stime),
        elapsed,
        peak_memory: usage.ru_maxrss as u64 * unit,
    })
}

fn wait(child: u32) -> io::Result<(ExitStatus, libc::rusage)> {
    // SAFETY: `rusage` is a struct of integers.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed() });
    // SAFETY: both pointers are to live locals.
    while unsafe { libc::wait4(child as libc::pid_t, &raw mut status, 0, &raw mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok((ExitStatus::from_raw(status), usage))
}

fn contents(mut file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The middle one of some measurements, of which there must be at least one.
pub fn median<T: Ord + Copy>(values: impl IntoIterator<Item = T>) -> T {
    let mut values: Vec<T> = values.into_iter().collect();
    values.sort_unstable();
    values[values.len() / 2]
}

/// What an executable that was built with `--stats` reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stats {
    pub allocations: u64,
    pub frees: u64,
    pub peak_bytes: u64,
}

impl Stats {
    /// Reads the report at the end of a run's standard error.
    pub fn parse(stderr: &str) -> Option<Stats> {
        let mut fields = stderr.rsplit_once("plantain-stats: ")?.1.split_whitespace();
        let mut next = |name: &str| fields.next()?.strip_prefix(name)?.parse().ok();
        Some(Stats {
            allocations: next("allocations=")?,
            frees: next("frees=")?,
            peak_bytes: next("peak_bytes=")?,
        })
    }
}

/// How many bytes were allocated in all, which `--stats` reports on a line of its own.
pub fn allocated_bytes(stderr: &str) -> Option<u64> {
    stderr.rsplit_once("plantain-allocated: bytes=")?.1.lines().next()?.parse().ok()
}

/// How many bytes of strings and arrays were copied, which `--stats` reports on a line of its own.
pub fn copied_bytes(stderr: &str) -> Option<u64> {
    stderr.rsplit_once("plantain-copied: bytes=")?.1.lines().next()?.parse().ok()
}

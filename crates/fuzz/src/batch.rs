//! Runs many programs, keeps a small example of each kind of fault, and prints the counts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};
use std::{fs, io, iter, panic, thread};

use plantain_fuzz::{
    Case, Event, Fault, damaged_settings, joint_source, judge_settings, mutate, shrink,
};
use plantain_syntax::FileId;

use crate::worker::{self, STACK_BYTES, Tally};
use crate::{Batch, Checks, Themes};

/// These share one file, and so one elaboration of the library and one link. With more, the
/// optimiser would often find the file too large, and start again with tighter limits.
const CASES_PER_FILE: usize = 5;

/// So many files get the costly checks, at the start of each period.
const THOROUGH_FILES: usize = 4;
const THOROUGH_PERIOD: usize = 400;

/// Faults of one kind may have several causes, so a few are kept.
const KEPT_PER_KIND: u32 = 3;

/// A hang is slow to shrink, since each attempt waits for it.
const SHRINKING_TIME: Duration = Duration::from_secs(15);

pub fn programs(batch: &Batch, themes: Themes, checks: Checks) -> io::Result<bool> {
    if let Some(Err(fault)) = checks.target.map(worker::prepare) {
        eprintln!("{fault}");
        return Ok(false);
    }
    in_parallel(batch, CASES_PER_FILE, |number, seeds, results| {
        let thorough = checks.thorough || number % THOROUGH_PERIOD < THOROUGH_FILES;
        let checks = Checks { thorough, ..checks };
        let cases: Vec<Case> =
            (0..).zip(seeds).map(|(slot, &seed)| themes.generate(seed, slot)).collect();
        let source = joint_source(&cases);
        match worker::ask(source.as_bytes(), cases.len(), checks)? {
            Ok(tally) => results.add(tally),
            Err(fault) => {
                if !results.blame_cases(seeds, themes, checks)? && results.admits(&fault) {
                    results.keep(&format!("joint_{}.ptn", seeds[0]), source.as_bytes(), &fault)?;
                }
            }
        }
        Ok(())
    })
}

pub fn mutants(batch: &Batch, folders: &[PathBuf]) -> io::Result<bool> {
    let mut corpus = Vec::new();
    folders.iter().try_for_each(|folder| read_programs(folder, &mut corpus))?;
    if corpus.is_empty() {
        return Err(io::Error::other("the folders have no .ptn file"));
    }
    let checks = Checks { may_be_refused: true, ..Checks::default() };
    in_parallel(batch, 1, |_, seeds, results| {
        let source = mutate(&corpus, seeds[0]);
        match worker::ask(&source, 1, checks)? {
            Ok(tally) => results.add(tally),
            Err(fault) if results.admits(&fault) => {
                results.keep(&format!("mutant_{}.ptn", seeds[0]), &source, &fault)?;
            }
            Err(_) => {}
        }
        Ok(())
    })
}

/// These are judged in this process, since each takes less time than starting another.
pub fn manifests(batch: &Batch) -> io::Result<bool> {
    in_parallel(batch, 1, |_, seeds, results| {
        let files = damaged_settings(seeds[0]);
        let verdict = panic::catch_unwind(|| {
            judge_settings(&files, &mut |event| {
                if let Event::Count(what, amount) = event {
                    results.add(Tally::from([(what.to_owned(), amount)]));
                }
            })
        });
        let panicked = || Fault { stage: "settings".into(), detail: "it panics".into() };
        if let Some(fault) = verdict.map_or(Some(panicked()), Result::err)
            && results.admits(&fault)
        {
            for (name, bytes) in &files {
                results.keep(&format!("project_{}_{name}", seeds[0]), bytes, &fault)?;
            }
        }
        Ok(())
    })
}

/// Shares out the seeds, in numbered groups of `size`, and reports on them all.
fn in_parallel(
    batch: &Batch,
    size: usize,
    work: impl Fn(usize, &[u64], &Results) -> io::Result<()> + Sync,
) -> io::Result<bool> {
    let results =
        Results { folder: &batch.failures, tally: Mutex::default(), faults: Mutex::default() };
    let seeds: Vec<u64> = (0..batch.count).map(|offset| batch.seed.wrapping_add(offset)).collect();
    let pending = Mutex::new(seeds.chunks(size).enumerate());
    let take_share = || {
        iter::from_fn(|| locked(&pending).next())
            .try_for_each(|(number, seeds)| work(number, seeds, &results))
    };
    let jobs = batch.jobs.or(thread::available_parallelism().ok()).map_or(1, usize::from);
    thread::scope(|scope| {
        let spawn =
            |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, take_share);
        let workers = (0..jobs).map(spawn).collect::<io::Result<Vec<_>>>()?;
        workers
            .into_iter()
            .try_for_each(|it| it.join().unwrap_or_else(|it| panic::resume_unwind(it)))
    })?;
    Ok(results.report(batch.count))
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().expect("nothing panics while it holds a lock")
}

/// The source as the formatter lays it out, if it does.
pub fn tidy(source: String) -> String {
    plantain_syntax::format(FileId(0), &source).unwrap_or(source)
}

fn read_programs(folder: &Path, corpus: &mut Vec<String>) -> io::Result<()> {
    let entries = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = entries.collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        if path.is_dir() {
            read_programs(&path, corpus)?;
        } else if path.extension().is_some_and(|extension| extension == "ptn") {
            corpus.push(String::from_utf8_lossy(&fs::read(path)?).into_owned());
        }
    }
    Ok(())
}

struct Results<'a> {
    folder: &'a Path,
    tally: Mutex<Tally>,
    faults: Mutex<BTreeMap<String, u32>>,
}

impl Results<'_> {
    fn add(&self, tally: Tally) {
        for (what, amount) in tally {
            *locked(&self.tally).entry(what).or_default() += amount;
        }
    }

    /// Judges the cases of a failed file one by one, and says whether any of them fails alone.
    fn blame_cases(&self, seeds: &[u64], themes: Themes, checks: Checks) -> io::Result<bool> {
        let ask = |case: &Case| worker::ask(case.source().as_bytes(), 1, checks);
        let mut blamed = false;
        for case in seeds.iter().map(|&seed| themes.generate(seed, 0)) {
            let mut fault = match ask(&case)? {
                Err(fault) => fault,
                Ok(tally) => {
                    self.add(tally);
                    continue;
                }
            };
            blamed = true;
            if self.admits(&fault) {
                let start = Instant::now();
                let small = shrink(case, |candidate| {
                    let verdict = (start.elapsed() < SHRINKING_TIME).then(|| ask(candidate));
                    let again = verdict.and_then(|verdict| verdict.ok()?.err());
                    again.filter(|it| it.kind() == fault.kind()).map(|it| fault = it).is_some()
                });
                let source =
                    if fault.stage == "format" { small.source() } else { tidy(small.source()) };
                self.keep(&format!("seed_{}.ptn", small.seed), source.as_bytes(), &fault)?;
            }
        }
        Ok(blamed)
    }

    /// Counts a fault, and says whether an example of it is still wanted.
    fn admits(&self, fault: &Fault) -> bool {
        let mut faults = locked(&self.faults);
        let count = faults.entry(fault.kind()).or_default();
        *count += 1;
        *count <= KEPT_PER_KIND
    }

    fn keep(&self, name: &str, source: &[u8], fault: &Fault) -> io::Result<()> {
        let path = self.folder.join(name);
        fs::create_dir_all(self.folder)?;
        fs::write(&path, source)?;
        println!("{}: {fault}\n", path.display());
        Ok(())
    }

    fn report(&self, count: u64) -> bool {
        println!("{count:>10}  programs");
        for (what, amount) in &*locked(&self.tally) {
            println!("{amount:>10}  {what}");
        }
        for (kind, amount) in &*locked(&self.faults) {
            println!("{amount:>10}  FAILED in {kind}");
        }
        locked(&self.faults).is_empty()
    }
}

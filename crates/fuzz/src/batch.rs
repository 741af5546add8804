//! Runs many programs, keeps a small example of each kind of fault, and prints the counts.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{fs, io};

use plantain_fuzz::{Case, Fault, joint_source, mutate, shrink};
use plantain_syntax::FileId;

use crate::worker::{self, Tally};
use crate::{Batch, Checks, Themes};

/// These share one file, and so one elaboration of the library and one link.
const CASES_PER_FILE: usize = 20;

/// One file in this many gets the costly checks.
const THOROUGH_EVERY: usize = 100;

/// Faults of one kind may have several causes, so a few are kept.
const KEPT_PER_KIND: u32 = 3;

/// A hang is slow to shrink, since each attempt waits for it.
const SHRINKING_TIME: Duration = Duration::from_secs(15);

pub fn programs(batch: &Batch, themes: Themes, checks: Checks) -> io::Result<bool> {
    if let Some(Err(fault)) = checks.target.map(worker::prepare) {
        eprintln!("{fault}");
        return Ok(false);
    }
    let mut results = Results::new(&batch.failures);
    let seeds: Vec<u64> = (0..batch.count).map(|offset| batch.seed.wrapping_add(offset)).collect();
    for (number, seeds) in seeds.chunks(CASES_PER_FILE).enumerate() {
        let checks = Checks { thorough: checks.thorough || number % THOROUGH_EVERY == 0, ..checks };
        let cases: Vec<Case> =
            (0..).zip(seeds).map(|(slot, &seed)| themes.generate(seed, slot)).collect();
        let source = joint_source(&cases);
        match worker::ask(source.as_bytes(), cases.len(), checks)? {
            Ok(tally) => results.add(tally),
            Err(fault) => {
                if !results.blame_cases(seeds, themes, checks)? && results.admits(&fault) {
                    results.keep(&format!("joint_{}", seeds[0]), source.as_bytes(), &fault)?;
                }
            }
        }
    }
    Ok(results.report(batch.count))
}

pub fn mutants(batch: &Batch, folders: &[PathBuf]) -> io::Result<bool> {
    let mut corpus = Vec::new();
    folders.iter().try_for_each(|folder| read_programs(folder, &mut corpus))?;
    if corpus.is_empty() {
        return Err(io::Error::other("the folders have no .ptn file"));
    }
    let mut results = Results::new(&batch.failures);
    let checks = Checks { may_be_refused: true, ..Checks::default() };
    for seed in (0..batch.count).map(|offset| batch.seed.wrapping_add(offset)) {
        let source = mutate(&corpus, seed);
        match worker::ask(&source, 1, checks)? {
            Ok(tally) => results.add(tally),
            Err(fault) if results.admits(&fault) => {
                results.keep(&format!("mutant_{seed}"), &source, &fault)?;
            }
            Err(_) => {}
        }
    }
    Ok(results.report(batch.count))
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
    tally: Tally,
    faults: BTreeMap<String, u32>,
}

impl Results<'_> {
    fn new(folder: &Path) -> Results<'_> {
        Results { folder, tally: Tally::new(), faults: BTreeMap::new() }
    }

    fn add(&mut self, tally: Tally) {
        for (what, amount) in tally {
            *self.tally.entry(what).or_default() += amount;
        }
    }

    /// Judges the cases of a failed file one by one, and says whether any of them fails alone.
    fn blame_cases(&mut self, seeds: &[u64], themes: Themes, checks: Checks) -> io::Result<bool> {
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
                self.keep(&format!("seed_{}", small.seed), source.as_bytes(), &fault)?;
            }
        }
        Ok(blamed)
    }

    /// Counts a fault, and says whether an example of it is still wanted.
    fn admits(&mut self, fault: &Fault) -> bool {
        let count = self.faults.entry(fault.kind()).or_default();
        *count += 1;
        *count <= KEPT_PER_KIND
    }

    fn keep(&self, name: &str, source: &[u8], fault: &Fault) -> io::Result<()> {
        let path = self.folder.join(name).with_extension("ptn");
        fs::create_dir_all(self.folder)?;
        fs::write(&path, source)?;
        println!("{}: {fault}\n", path.display());
        Ok(())
    }

    fn report(&self, count: u64) -> bool {
        println!("{count:>10}  programs");
        for (what, amount) in &self.tally {
            println!("{amount:>10}  {what}");
        }
        for (kind, amount) in &self.faults {
            println!("{amount:>10}  FAILED in {kind}");
        }
        self.faults.is_empty()
    }
}

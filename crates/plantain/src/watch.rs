//! `--watch`: the same command again whenever a file that it reads has changed.
//!
//! Each run is a process of its own, so that a change can cut short a test that never ends. The files
//! are polled, which works on every file system and for files that do not exist yet.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};
use std::{env, fs, thread};

use plantain_driver::Error;
use plantain_driver::package::Package;

use crate::options::Include;
use crate::run::end_with_this_process;
use crate::selection::{Roots, select};
use crate::{Failure, Outcome, Reporter};

const INTERVAL: Duration = Duration::from_millis(150);

/// For each file that exists: when it was written, its length, and its number on the disk.
type Snapshot = BTreeMap<PathBuf, Option<(SystemTime, u64, u64)>>;

pub fn run(paths: &[PathBuf], include: &Include, reporter: &Reporter) -> Outcome {
    if let Err(failure @ Failure::NoProject) = select(paths, include) {
        return Err(failure);
    }
    let programs = || select(paths, include).unwrap_or_default();
    let cannot_run = |source| Error::Run { path: "plantain".into(), source };
    loop {
        let inputs = |it: &Roots| it.project.inputs(&it.others);
        let mut watched: BTreeSet<PathBuf> = programs().iter().flat_map(inputs).collect();
        let starts = paths.iter().map(PathBuf::as_path).chain([Path::new(".")]);
        watched
            .extend(starts.filter_map(Package::folder_around).map(|it| it.join("plantain.toml")));
        let look = || {
            let roots = programs().into_iter().flat_map(|it| [it.others, vec![it.project.root]]);
            snapshot(watched.iter().cloned().chain(roots.flatten()))
        };
        let before = look();

        // A run that is cut short cannot remove its temporary files.
        let mut scratch = Some(tempfile::tempdir().map_err(Error::Temporary)?);
        let mut command = Command::new(env::current_exe().map_err(cannot_run)?);
        command.args(env::args_os().skip(1).filter(|arg| arg != "--watch")).stdin(Stdio::null());
        end_with_this_process(command.envs(scratch.iter().map(|it| ("TMPDIR", it.path()))));
        let mut child = command.spawn().map_err(cannot_run)?;
        while look() == before {
            thread::sleep(INTERVAL);
            if let Some(status) = child.try_wait().map_err(cannot_run)?
                && scratch.take().is_some()
            {
                let verdict = if status.success() { "All is well" } else { "That failed" };
                reporter.status(&format!("{verdict}. Waiting for a change; Ctrl-C stops."));
            }
        }
        child.kill().and_then(|()| child.wait()).map_err(cannot_run)?;
        // An editor may save in several steps.
        thread::sleep(INTERVAL / 3);
        reporter.status("\nA file has changed.");
    }
}

fn snapshot(files: impl Iterator<Item = PathBuf>) -> Snapshot {
    let stamp = |file: &Path| {
        let found = fs::metadata(file).ok()?;
        Some((found.modified().ok()?, found.len(), found.ino()))
    };
    files.map(|file| (file.clone(), stamp(&file))).collect()
}

//! Fetching commits into the cache, with the `git` program.
//!
//! The cache has one folder for each commit. It is filled under a temporary name and then renamed,
//! so it is whole or absent, whatever other builds do at the same time.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};

use crate::error::reason;
use crate::files::cache_folder;

#[derive(Debug, thiserror::Error)]
pub(super) enum Failure {
    #[error("cannot run git: {}", reason(.0))]
    NoGit(io::Error),
    #[error("cannot write to {}: {}", cache().display(), reason(.0))]
    Cache(#[from] io::Error),
    /// With what git said.
    #[error("{0}")]
    Refused(String),
    #[error("there is no such revision")]
    NoRevision,
}

/// Whether a text is a full hash, and so fit to name a folder.
pub(super) fn is_commit(text: &str) -> bool {
    matches!(text.len(), 40 | 64) && text.bytes().all(|it| matches!(it, b'0'..=b'9' | b'a'..=b'f'))
}

/// Whether git takes a URL for a path on this machine.
pub(super) fn is_path(url: &str) -> bool {
    url.split_once(':').is_none_or(|(before, _)| before.contains('/'))
}

/// Where the files of a commit are, once it has been fetched.
pub(super) fn checkout(commit: &str) -> PathBuf {
    cache().join(commit)
}

fn cache() -> PathBuf {
    cache_folder().join("git")
}

/// Puts what `rev` means in the repository at `url` into the cache, and gives its hash.
pub(super) fn fetch(url: &OsStr, rev: &str) -> Result<String, Failure> {
    fs::create_dir_all(cache())?;
    let scratch = tempfile::Builder::new().prefix(".fetch").tempdir_in(cache())?;
    let (repository, files) = (scratch.path().join("repository"), scratch.path().join("files"));
    run(git().args(["clone", "--bare", "--quiet", "--template=", "--"]).arg(url).arg(&repository))?;

    let inside = || {
        let mut command = git();
        command.arg("--git-dir").arg(&repository);
        command
    };
    let find = || {
        let name = format!("{rev}^{{commit}}");
        let found =
            run(inside().args(["rev-parse", "--verify", "--quiet", "--end-of-options", &name]));
        found.ok().filter(|commit| is_commit(commit))
    };
    // A commit that is on no branch any more is not cloned, but may still be had by its hash.
    let ask_for_it = || {
        is_commit(rev)
            .then(|| run(inside().args(["fetch", "--quiet", "--", "origin", rev])).ok())??;
        find()
    };
    let commit = find().or_else(ask_for_it).ok_or(Failure::NoRevision)?;

    // The package's own attributes could name a filter, which is a program.
    fs::create_dir_all(repository.join("info"))?;
    fs::write(repository.join("info/attributes"), "* -filter -text -ident\n")?;
    fs::create_dir(&files)?;
    run(inside().arg("--work-tree").arg(&files).args(["read-tree", "--reset", "-u", &commit]))?;
    install(&files, &checkout(&commit))?;
    Ok(commit)
}

/// Another build may have been quicker, with the same files.
fn install(files: &Path, destination: &Path) -> io::Result<()> {
    fs::rename(files, destination).or_else(|error| destination.is_dir().then_some(()).ok_or(error))
}

/// Git without hooks, without transports that run a command, and without the repository that a
/// calling git has named in the environment.
fn git() -> Command {
    const OF_THE_CALLER: [&str; 6] = [
        "GIT_DIR",
        "GIT_WORK_TREE",
        "GIT_INDEX_FILE",
        "GIT_COMMON_DIR",
        "GIT_OBJECT_DIRECTORY",
        "GIT_NAMESPACE",
    ];
    let mut command = Command::new("git");
    command.args(["-c", "core.hooksPath=/dev/null", "-c", "core.fsmonitor=false"]);
    command.env("GIT_ALLOW_PROTOCOL", "file:git:http:https:ssh").stdin(Stdio::null());
    for name in OF_THE_CALLER {
        command.env_remove(name);
    }
    command
}

fn run(command: &mut Command) -> Result<String, Failure> {
    let ran = command.output().map_err(Failure::NoGit)?;
    let text = |bytes| String::from_utf8_lossy(bytes).trim().to_owned();
    if ran.status.success() {
        Ok(text(&ran.stdout))
    } else {
        Err(Failure::Refused(text(&ran.stderr)))
    }
}

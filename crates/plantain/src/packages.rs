//! `plantain new`, `add`, `remove` and `update`, and finding the project for other commands.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgGroup, ValueHint};
use plantain_driver::package::{Location, Package};

use crate::{Failure, Outcome, Reporter};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("location").required(true))]
pub struct Addition {
    /// The name by which to import its modules, as in `import NAME.module`
    name: String,
    /// Fetch it from this git repository
    #[arg(long, value_name = "URL", group = "location", value_hint = ValueHint::Url)]
    git: Option<String>,
    /// The branch, tag or commit [default: the repository's default branch]
    #[arg(long, conflicts_with = "path")]
    rev: Option<String>,
    /// Use it where it is, in this folder
    #[arg(long, value_name = "DIR", group = "location", value_hint = ValueHint::DirPath)]
    path: Option<PathBuf>,
}

pub fn new(folder: &Path, reporter: &Reporter) -> Outcome {
    let package = Package::create(folder)?;
    let (name, folder) = (package.name(), folder.display());
    reporter.status(&format!("Made the project `{name}`. Try: cd {folder} && plantain run"));
    Ok(ExitCode::SUCCESS)
}

pub fn add(Addition { name, git, rev, path }: Addition, reporter: &Reporter) -> Outcome {
    let location = match git {
        Some(url) => Location::Git { url, rev },
        None => Location::Folder(path.unwrap_or_default()),
    };
    current()?.add(&name, &location, &announce(reporter))?;
    reporter.status(&format!("Added `{name}`. Import its modules as `{name}.MODULE`"));
    Ok(ExitCode::SUCCESS)
}

pub fn remove(name: &str, reporter: &Reporter) -> Outcome {
    current()?.remove(name)?;
    reporter.status(&format!("Removed `{name}`"));
    Ok(ExitCode::SUCCESS)
}

pub fn update(names: &[String], reporter: &Reporter) -> Outcome {
    let moved = current()?.update(names, &announce(reporter))?;
    for package in &moved {
        let commit = package.commit().unwrap_or_default();
        reporter.status(&format!("Updated `{}` to {commit:.10}", package.name()));
    }
    if moved.is_empty() {
        reporter.status("Nothing to update");
    }
    Ok(ExitCode::SUCCESS)
}

/// The project around the current folder.
pub fn current() -> Result<Package, Failure> {
    Package::around(Path::new("."))?.ok_or(Failure::NoProject)
}

/// Fetches what the project around a file needs, if there is such a project.
pub fn fetch_for(file: &Path, reporter: &Reporter) -> Result<(), Failure> {
    if let Some(package) = Package::around(file)? {
        package.fetch(&announce(reporter))?;
    }
    Ok(())
}

pub fn announce(reporter: &Reporter) -> impl Fn(&str, &str) {
    |name, url| reporter.status(&format!("Fetching `{name}` from {url}"))
}

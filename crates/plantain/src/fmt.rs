//! `plantain fmt`

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::ValueHint;
use plantain_driver::files::{entries, nearby};
use plantain_driver::{Error, Sources, write_atomically};
use plantain_syntax::{FileId, MAX_FILE_BYTES, Source, format};

use crate::{Failure, Outcome, Reporter, packages};

const STANDARD_INPUT: &str = "<stdin>";

#[derive(clap::Args)]
pub struct Args {
    /// Change nothing; name the files that are not formatted, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// Source files, folders to search for them, or `-` for standard input [default: the
    /// project's src and tests]
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<PathBuf>,
}

pub fn run(args: Args, reporter: &Reporter) -> Outcome {
    let mut code = ExitCode::SUCCESS;
    let paths = match args.paths {
        none if none.is_empty() => {
            packages::current()?.files()?.iter().map(|it| nearby(it)).collect()
        }
        given => given,
    };
    // The next path is last. One that fails does not keep the others from being formatted.
    let mut pending: Vec<_> = paths.into_iter().rev().collect();
    while let Some(path) = pending.pop() {
        let outcome = if path != Path::new("-") && path.is_dir() {
            let found = entries(&path).map_err(Failure::from);
            found.map(|(files, folders)| pending.extend(files.into_iter().chain(folders).rev()))
        } else {
            format_file(&path, args.check, reporter)
        };
        match outcome {
            Ok(()) => {}
            Err(failure @ Failure::Output(_)) => return Err(failure),
            Err(failure) => code = reporter.failure(&failure),
        }
    }
    Ok(code)
}

fn format_file(path: &Path, only_check: bool, reporter: &Reporter) -> Result<(), Failure> {
    let is_piped = path == Path::new("-");
    let mut sources = Sources::default();
    let (file, source) = if is_piped { read_piped(&mut sources)? } else { sources.read(path)? };
    let formatted = match &source.error {
        Some(error) => Err(vec![error.clone()]),
        None => format(file, &source.text),
    };
    let formatted = formatted.map_err(|errors| {
        reporter.show(&sources, &errors);
        Failure::Refused
    })?;

    let is_changed = formatted != source.text;
    if only_check && is_changed {
        reporter.error(&format!("{} is not formatted", sources.name(file)));
        return Err(Failure::Refused);
    }
    if is_piped && !only_check {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&source.encode(&formatted)).and_then(|()| stdout.flush());
        written.map_err(Failure::Output)?;
    } else if is_changed {
        refuse_read_only(path)?;
        write_atomically(path, &source.encode(&formatted))?;
    }
    Ok(())
}

fn read_piped(sources: &mut Sources) -> Result<(FileId, Source), Error> {
    let mut bytes = Vec::new();
    let read = io::stdin().take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|source| Error::Read { path: STANDARD_INPUT.into(), source })?;
    Ok(sources.add(STANDARD_INPUT, &bytes))
}

/// Renaming a new file over it would succeed, against its owner's wish.
fn refuse_read_only(path: &Path) -> Result<(), Error> {
    if fs::metadata(path).is_ok_and(|found| found.permissions().readonly()) {
        let source = io::Error::other("the file is read-only");
        return Err(Error::Write { path: path.to_owned(), source });
    }
    Ok(())
}

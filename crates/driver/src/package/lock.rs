//! `plantain.lock`: the commit that each dependency from git stands at.

use std::path::{Path, PathBuf};

use plantain_syntax::Diagnostic;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, value};

use super::Error;
use super::stored::{Stored, key_span, span};
use crate::write_atomically;

/// The format that is written, and the newest that is read.
const VERSION: i64 = 1;

#[derive(Clone, Debug)]
pub(super) struct Lock {
    path: PathBuf,
    /// Sorted.
    pins: Vec<Pin>,
}

/// It holds as long as the manifest asks for the same URL and revision.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pin {
    pub name: String,
    pub url: String,
    pub rev: Option<String>,
    pub commit: String,
}

impl Lock {
    pub fn read(path: &Path) -> Result<Lock, Error> {
        let mut pins = if path.exists() { pins(&Stored::read(path)?)? } else { Vec::new() };
        pins.sort();
        Ok(Lock { path: path.to_owned(), pins })
    }

    pub fn pins(&self) -> &[Pin] {
        &self.pins
    }

    pub fn holds(&self, name: &str, commit: &str) -> bool {
        self.pins.iter().any(|pin| pin.name == name && pin.commit == commit)
    }

    pub fn without(&self, is_dropped: impl Fn(&str) -> bool) -> Lock {
        let pins = self.pins.iter().filter(|pin| !is_dropped(&pin.name)).cloned().collect();
        Lock { path: self.path.clone(), pins }
    }

    /// Replaces the pins, which must be sorted. The file is left alone if it says the same.
    pub fn save(&self, pins: &[Pin], has_dependencies: bool) -> Result<(), Error> {
        if pins == self.pins && (self.path.exists() || !has_dependencies) {
            return Ok(());
        }
        let entry = |Pin { name, url, rev, commit }: &Pin| {
            let fields = [("name", Some(name)), ("git", Some(url)), ("rev", rev.as_ref())];
            let fields = fields.into_iter().chain([("commit", Some(commit))]);
            fields.filter_map(|(key, text)| Some((key, value(text?)))).collect::<Table>()
        };
        let mut document = DocumentMut::new();
        document["version"] = value(VERSION);
        document["package"] = Item::ArrayOfTables(pins.iter().map(entry).collect());
        let text = format!("# Written by plantain. Keep it under version control.\n{document}");
        Ok(write_atomically(&self.path, text.as_bytes())?)
    }
}

fn pins(file: &Stored) -> Result<Vec<Pin>, Error> {
    let damaged = |at, message: &str| {
        let help = "restore the lock file, or delete it to take the newest commits";
        file.refuse(Diagnostic::error(at, message).with_help(help))
    };
    let document = file.parse()?;
    let top = document.as_table();
    let at = key_span(top, "version");
    match file.field(top, "version", "a number", Item::as_integer)? {
        Some(VERSION) => {}
        Some(newer) if newer > VERSION => {
            let message =
                format!("this lock file has version {newer}, which is newer than {VERSION}");
            return Err(file.refuse(Diagnostic::error(at, message).with_help("update plantain")));
        }
        _ => return Err(damaged(at, "this lock file has no valid `version`")),
    }
    file.only_keys(top, &["version", "package"])?;
    let entries = file.field(top, "package", "a list of tables", Item::as_array_of_tables)?;
    let pin = |entry: &Table| {
        file.only_keys(entry, &["name", "git", "rev", "commit"])?;
        let required = |key| {
            let absent = || damaged(span(entry.span()), &format!("this entry has no `{key}`"));
            file.string(entry, key)?.ok_or_else(absent)
        };
        let commit = required("commit")?;
        if !super::git::is_commit(&commit.value) {
            return Err(damaged(commit.span, "this is not the full name of a commit"));
        }
        let (name, url) = (required("name")?.value, required("git")?.value);
        Ok(Pin {
            name,
            url,
            rev: file.string(entry, "rev")?.map(|it| it.value),
            commit: commit.value,
        })
    };
    entries.into_iter().flat_map(ArrayOfTables::iter).map(pin).collect()
}

//! Damages a project's manifest and lock file. Nothing is ever fetched: reading and removing are
//! the operations that need no git.

use std::fs;
use std::path::Path;

use plantain_driver::package::{Error, Package};
use plantain_driver::render;

use crate::{Event, Fault, mutate};

const NAMES: [&str; 2] = ["plantain.toml", "plantain.lock"];

/// Each format that has been released, and the other ways in which TOML can say the same.
const MANIFESTS: [&str; 3] = [
    include_str!("../../../tests/formats/1/plantain.toml"),
    "# Ours.\n[package]\nname = 'app' # short\ndescription = \"\"\"\nTwo lines,\n\\u00e9é\"\"\"\n\n\
     [dependencies]\n# The first.\nlib.path = \"../lib\"\n\"other\" = { path = './../other' }\n",
    "dependencies = { lib = { path = \"../lib\" }, other = { path = \"../other\" } }\r\npackage.name = \"app\"\r\n",
];
const LOCKS: [&str; 2] = [include_str!("../../../tests/formats/1/plantain.lock"), "version = 1\n"];

/// A manifest and a lock file, one of which is damaged.
pub fn damaged_settings(seed: u64) -> [(&'static str, Vec<u8>); 2] {
    let corpora = [&MANIFESTS[..], &LOCKS[..]];
    [0, 1].map(|file| {
        let corpus: Vec<String> = corpora[file].iter().map(|text| text.to_string()).collect();
        let is_damaged = (file == 1) == seed.is_multiple_of(3);
        let whole = corpus[(seed / 3) as usize % corpus.len()].clone().into_bytes();
        (NAMES[file], if is_damaged { mutate(&corpus, seed) } else { whole })
    })
}

/// A project with these files must be read, or refused at a place in them, and stay as it is. If it
/// is read, removing a dependency must leave it readable, and keep all else that it says.
pub fn judge_settings(
    files: &[(&str, Vec<u8>)],
    observe: &mut dyn FnMut(Event),
) -> Result<(), Fault> {
    observe(Event::Stage(STAGE));
    let top = tempfile::tempdir().map_err(fault)?;
    let app = top.path().join("app");
    for name in ["lib", "other", "app"] {
        fs::create_dir(top.path().join(name)).map_err(fault)?;
        fs::write(top.path().join(name).join(NAMES[0]), "").map_err(fault)?;
    }
    files.iter().try_for_each(|(name, bytes)| fs::write(app.join(name), bytes)).map_err(fault)?;

    let mut package = match open(&app) {
        Ok(package) => package,
        Err(error) => {
            observe(Event::Count("refused", 1));
            return require_place(&error);
        }
    };
    match package.dependencies() {
        Ok(_) => observe(Event::Count("resolved", 1)),
        Err(error) => require_place(&error)?,
    }
    if files.iter().any(|(name, bytes)| fs::read(app.join(name)).ok().as_ref() != Some(bytes)) {
        return Err(fault("reading changes a file"));
    }

    let summary = |it: &Package| format!("{:?}", (it.name(), it.version(), it.description()));
    let before = summary(&package);
    match package.remove("lib") {
        Ok(()) => observe(Event::Count("edited", 1)),
        Err(Error::NotADependency(_)) => return Ok(()),
        Err(error) => require_place(&error)?,
    }
    let mut edited =
        open(&app).map_err(|error| fault(format!("an edit breaks the manifest\n{error}")))?;
    if summary(&edited) != before || !matches!(edited.remove("lib"), Err(Error::NotADependency(_)))
    {
        return Err(fault("an edit has the wrong effect"));
    }
    Ok(())
}

const STAGE: &str = "settings";

fn open(folder: &Path) -> Result<Package, Error> {
    Ok(Package::around(folder)?.expect("the folder has a manifest"))
}

fn require_place(error: &Error) -> Result<(), Fault> {
    let Error::Mistake(mistake) = error else {
        return Err(fault(format!("an error has no place\n{error}")));
    };
    let (sources, diagnostic) = (mistake.sources(), mistake.diagnostic());
    let span = diagnostic.primary.span;
    if sources.text(span.file).get(span.range()).is_none() {
        return Err(fault(format!("a label is outside its file\n{diagnostic:?}")));
    }
    // Either may panic.
    drop((render::text(&sources, diagnostic, false), render::json(&sources, diagnostic)));
    Ok(())
}

fn fault(detail: impl ToString) -> Fault {
    Fault { stage: STAGE.to_owned(), detail: detail.to_string() }
}

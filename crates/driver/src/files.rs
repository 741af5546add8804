//! Paths, and the source files under a folder.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use unicode_normalization::UnicodeNormalization;

use crate::Error;

/// The source files under a folder, sorted. Hidden entries are left out, and so are links, which
/// may lead anywhere.
pub fn source_files(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        let (files, folders) = entries(&folder)?;
        found.extend(files);
        pending.extend(folders);
    }
    found.sort();
    Ok(found)
}

/// Some of the source files under a folder that may be huge, the shallowest first. What cannot be
/// read is passed over.
pub fn source_files_near(folder: &Path, max_folders: usize) -> Vec<PathBuf> {
    let (mut found, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    for next in 0..max_folders {
        let Some(folder) = folders.get(next) else { break };
        let (files, inner) = entries(folder).unwrap_or_default();
        found.extend(files);
        folders.extend(inner);
    }
    found
}

/// The source files and the folders in a folder, sorted.
pub fn entries(folder: &Path) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Error> {
    let unreadable = |source| Error::Read { path: folder.to_owned(), source };
    let (mut files, mut folders) = (Vec::new(), Vec::new());
    for entry in fs::read_dir(or_here(folder)).map_err(unreadable)? {
        let entry = entry.map_err(unreadable)?;
        let (path, kind) = (folder.join(entry.file_name()), entry.file_type().map_err(unreadable)?);
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if kind.is_dir() {
            folders.push(path);
        } else if kind.is_file() && path.extension().is_some_and(|it| it == "ptn") {
            files.push(path);
        }
    }
    files.sort();
    folders.sort();
    Ok((files, folders))
}

/// The name by which a file is imported, if imports start at `folder`.
pub fn module_name(folder: &Path, file: &Path) -> Option<String> {
    let relative = file.strip_prefix(folder).ok()?.with_extension("");
    let segments: Vec<&str> = relative.iter().map(|it| it.to_str()).collect::<Option<_>>()?;
    let is_name = |segment: &&str| {
        !segment.starts_with(|c: char| c.is_ascii_digit())
            && segment.chars().all(plantain_syntax::continues_name)
    };
    segments.iter().all(is_name).then(|| segments.join("."))
}

/// A path from the root, through no linked folder. A file keeps its own name, and need not exist.
pub fn absolute(path: &Path) -> PathBuf {
    let path = or_here(path);
    match (path.canonicalize(), path.parent(), path.file_name()) {
        (Ok(real), ..) if real.is_dir() => real,
        (_, Some(folder), Some(name)) => absolute(folder).join(name),
        _ => path.to_owned(),
    }
}

/// An absolute path as a message should give it: from the current folder, if that is shorter.
pub fn nearby(path: &Path) -> PathBuf {
    let relative = env::current_dir().ok().and_then(|here| pathdiff::diff_paths(path, here));
    let shorter = relative.filter(|it| it.as_os_str().len() < path.as_os_str().len());
    or_here(shorter.as_deref().unwrap_or(path)).to_owned()
}

/// Where the compiler keeps what it can get again.
pub fn cache_folder() -> PathBuf {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let caches = chosen.or_else(|| Some(env::home_dir()?.join(".cache")));
    caches.unwrap_or_else(env::temp_dir).join("plantain")
}

fn or_here(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}

/// A path as the file system spells it. Module names are in NFC, but a name that was made on a Mac
/// often has its accents apart from their letters.
pub(crate) fn as_stored(path: &Path) -> PathBuf {
    let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
        return path.to_owned();
    };
    if path.as_os_str().is_ascii() || path.exists() {
        return path.to_owned();
    }
    let parent = as_stored(parent);
    let is_alike = |other: &OsString| match (other.to_str(), name.to_str()) {
        (Some(other), Some(name)) => other.nfc().eq(name.nfc()),
        _ => false,
    };
    let entries = fs::read_dir(parent.join(".")).into_iter().flatten().flatten();
    let stored = entries.map(|entry| entry.file_name()).filter(is_alike).min();
    parent.join(stored.as_deref().unwrap_or(name))
}

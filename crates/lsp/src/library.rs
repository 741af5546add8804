//! The library is embedded in the compiler, but an editor can only open files.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use plantain_driver::files::{absolute, cache_folder};
use plantain_driver::write_atomically;

/// The path of a cached copy of a library module, unless none can be written.
pub fn copy_on_disk(module: &str, text: &str) -> Option<PathBuf> {
    // Several versions of the compiler may share the cache.
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let folder = cache_folder().join("library").join(format!("{:016x}", hasher.finish()));
    let path = folder.join(format!("{module}.ptn"));
    if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
        fs::create_dir_all(&folder).ok()?;
        write_atomically(&path, text.as_bytes()).ok()?;
    }
    Some(path)
}

/// What is in the cache is for reading. Checked as a root, a module of the library would lack the
/// primitives, and one of a fetched package the project's lock file.
pub fn is_copy(path: &Path) -> bool {
    absolute(path).starts_with(absolute(&cache_folder()))
}

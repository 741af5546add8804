//! The library is embedded in the compiler, but an editor can only open files.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use plantain_driver::write_atomically;

/// The path of a cached copy of a library module, unless none can be written.
pub fn copy_on_disk(module: &str, text: &str) -> Option<PathBuf> {
    // Several versions of the compiler may share the cache.
    let mut hasher = DefaultHasher::new();
    text.hash(&mut hasher);
    let folder = cache().join(format!("{:016x}", hasher.finish()));
    let path = folder.join(format!("{module}.ptn"));
    if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
        fs::create_dir_all(&folder).ok()?;
        write_atomically(&path, text.as_bytes()).ok()?;
    }
    Some(path)
}

/// A copy is for reading: checked as a user's module, it would lack the primitives.
pub fn is_copy(path: &Path) -> bool {
    path.starts_with(cache())
}

fn cache() -> PathBuf {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let caches = chosen.or_else(|| Some(env::home_dir()?.join(".cache")));
    caches.unwrap_or_else(env::temp_dir).join("plantain").join("library")
}

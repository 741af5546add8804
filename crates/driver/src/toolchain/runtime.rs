//! A target's runtime: one that the compiler carries, or else one that is built once and cached.

use std::borrow::Cow;
use std::env;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use plantain_codegen::Target;
use tempfile::NamedTempFile;

use super::error::Error;
use super::rustc::Builder;
use super::{is_host, recipe};

const HOST_OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));
/// The file name and the contents of each that the build script was given.
const CARRIED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/carried.rs"));

pub enum Runtime {
    Ready(Cow<'static, [u8]>),
    Unbuilt(Target, Builder),
}

impl Runtime {
    pub fn find(target: Target) -> Option<Runtime> {
        if is_host(target) {
            return Some(Runtime::Ready(HOST_OBJECT.into()));
        }
        let name = file_name(target);
        let carried = CARRIED.iter().find(|it| it.0 == name).map(|it| Cow::Borrowed(it.1));
        match carried.or_else(|| fs::read(cache_path(target)?).ok().map(Cow::Owned)) {
            Some(object) => Some(Runtime::Ready(object)),
            None => Some(Runtime::Unbuilt(target, Builder::find(target)?)),
        }
    }

    pub fn object(self) -> Result<Cow<'static, [u8]>, Error> {
        let (target, builder) = match self {
            Runtime::Ready(object) => return Ok(object),
            Runtime::Unbuilt(target, builder) => (target, builder),
        };
        let build = || {
            if io::stderr().is_terminal() {
                eprintln!(
                    "Building the runtime for {target}. This is done once, and may take a minute."
                );
            }
            builder.build(target)
        };
        cached(cache_path(target), build).map(Cow::Owned)
    }
}

/// Of builds that race, one builds while the others wait. The file appears in one step, so readers
/// need no lock. A cache that cannot be written only costs time.
fn cached(
    path: Option<PathBuf>,
    build: impl FnOnce() -> Result<Vec<u8>, Error>,
) -> Result<Vec<u8>, Error> {
    let Some(path) = path else { return build() };
    let folder = path.parent().expect("the cache is a folder");
    let lock = fs::create_dir_all(folder).and_then(|()| File::create(path.with_extension("lock")));
    let _held = lock.and_then(|lock| lock.lock().map(|()| lock));
    if let Ok(object) = fs::read(&path) {
        return Ok(object);
    }
    let object = build()?;
    let keep = || -> io::Result<File> {
        let mut file = NamedTempFile::new_in(folder)?;
        file.write_all(&object)?;
        file.as_file().sync_all()?;
        Ok(file.persist(&path)?)
    };
    keep().ok();
    Ok(object)
}

pub fn file_name(target: Target) -> String {
    format!("runtime-{target}{}", recipe::suffix())
}

pub fn cache_folder() -> Option<PathBuf> {
    let usual = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(chosen.or_else(|| Some(env::home_dir()?.join(usual)))?.join("plantain"))
}

fn cache_path(target: Target) -> Option<PathBuf> {
    Some(cache_folder()?.join(file_name(target)))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread;

    use tempfile::TempDir;

    use super::*;

    #[test]
    fn racing_builds_build_once_and_all_get_the_whole_object() {
        let folder = TempDir::new().unwrap();
        let builds = AtomicUsize::new(0);
        let build = || {
            builds.fetch_add(1, Ordering::Relaxed);
            Ok(vec![7; 1 << 20])
        };
        thread::scope(|scope| {
            for _ in 0..8 {
                scope.spawn(|| {
                    let object = cached(Some(folder.path().join("new/runtime.o")), build).unwrap();
                    assert!(object == [7; 1 << 20]);
                });
            }
        });
        assert_eq!(builds.into_inner(), 1);
    }

    #[test]
    fn a_cache_that_cannot_be_written_is_done_without() {
        let file = NamedTempFile::new().unwrap();
        assert_eq!(cached(Some(file.path().join("runtime.o")), || Ok(vec![7])).unwrap(), [7]);
    }
}

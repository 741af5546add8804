//! A target's runtime: the host's is carried, and another's is built once and cached.

use std::borrow::Cow;
use std::env;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use plantain_codegen::Target;
use tempfile::{NamedTempFile, TempDir};

use super::error::{self, Error, writing};
use super::{is_host, recipe, search};

const HOST_OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/runtime.o"));

const DEBIAN_RUSTC: &str = "/usr/bin/rustc";
const DEBIAN_CARGO: &str = "/usr/bin/cargo";
const DEBIAN_LIBRARY: &str = "/usr/lib/rustlib/src/rust/library";
const MANIFEST: &str = r#"
[package]
name = "runtime"
edition = "2024"

[lib]
crate-type = ["staticlib"]

[profile.release]
panic = "abort"
lto = true

[workspace]
"#;

pub enum Runtime {
    Ready(Cow<'static, [u8]>),
    Unbuilt(Target, Builder),
}

pub enum Builder {
    /// A compiler that has `core` for the target.
    Rustc(PathBuf),
    /// Debian's Cargo, which builds `core` from Debian's sources.
    Debian,
}

impl Runtime {
    pub fn find(target: Target) -> Option<Runtime> {
        if is_host(target) {
            return Some(Runtime::Ready(HOST_OBJECT.into()));
        }
        match cache_path(target).and_then(|path| fs::read(path).ok()) {
            Some(object) => Some(Runtime::Ready(object.into())),
            None => Some(Runtime::Unbuilt(target, Builder::find(target)?)),
        }
    }

    pub fn object(self) -> Result<Cow<'static, [u8]>, Error> {
        match self {
            Runtime::Ready(object) => Ok(object),
            Runtime::Unbuilt(target, builder) => {
                cached(cache_path(target), || builder.build(target)).map(Cow::Owned)
            }
        }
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

/// It changes with the runtime's source, so that two versions of the compiler never mix.
fn cache_path(target: Target) -> Option<PathBuf> {
    let usual = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = chosen.or_else(|| Some(env::home_dir()?.join(usual)))?;
    let mut hasher = DefaultHasher::new();
    (env!("CARGO_PKG_VERSION"), plantain_runtime::SOURCES).hash(&mut hasher);
    Some(caches.join("plantain").join(format!("runtime-{target}-{:016x}.o", hasher.finish())))
}

impl Builder {
    fn find(target: Target) -> Option<Builder> {
        let chosen = env::var_os("RUSTC");
        let rustc = search::first([chosen.as_deref().unwrap_or(OsStr::new("rustc"))]);
        if let Some(rustc) = rustc.filter(|rustc| has_core(rustc, target)) {
            return Some(Builder::Rustc(rustc));
        }
        let parts = [DEBIAN_RUSTC, DEBIAN_CARGO, &format!("{DEBIAN_LIBRARY}/vendor")];
        parts.iter().all(|part| Path::new(part).exists()).then_some(Builder::Debian)
    }

    fn build(&self, target: Target) -> Result<Vec<u8>, Error> {
        if io::stderr().is_terminal() {
            eprintln!(
                "Building the runtime for {target}. This is done once, and may take a minute."
            );
        }
        let scratch = TempDir::new().map_err(writing(&env::temp_dir()))?;
        let folder = scratch.path();
        recipe::write_sources(folder).map_err(writing(folder))?;
        let mut command = match self {
            Builder::Rustc(rustc) => {
                let mut rustc = Command::new(rustc);
                recipe::with_rustc(&mut rustc, target.triple(), folder);
                rustc
            }
            Builder::Debian => {
                fs::write(folder.join("Cargo.toml"), MANIFEST).map_err(writing(folder))?;
                debian_cargo(target, folder)
            }
        };
        let object = folder.join(recipe::OBJECT);
        error::run("the runtime's compiler", &mut command, &object)?;
        fs::read(&object).map_err(writing(&object))
    }
}

fn has_core(rustc: &Path, target: Target) -> bool {
    let mut query = Command::new(rustc);
    // The build runs there too, and rustup chooses a toolchain by the folder.
    query.current_dir(env::temp_dir()).stdin(Stdio::null());
    let Ok(answer) = query.args(["--print=target-libdir", "--target", target.triple()]).output()
    else {
        return false;
    };
    let libraries = fs::read_dir(String::from_utf8_lossy(&answer.stdout).trim_end());
    let mut libraries = libraries.into_iter().flatten().flatten();
    libraries.any(|library| library.file_name().as_encoded_bytes().starts_with(b"libcore-"))
}

/// It needs no network, and sees none of the user's settings for Cargo.
fn debian_cargo(target: Target, folder: &Path) -> Command {
    let mut cargo = Command::new(DEBIAN_CARGO);
    cargo
        .current_dir(folder)
        .env_clear()
        .envs([("PATH", "/usr/bin:/bin"), ("RUSTC", DEBIAN_RUSTC), ("RUSTC_BOOTSTRAP", "1")])
        .envs([("CARGO_HOME", folder.join("home")), ("TMPDIR", folder.to_owned())])
        .args(["rustc", "--quiet", "--release", "--offline", "-Zbuild-std=core"])
        .args(["--target", target.triple(), "--config=source.crates-io.replace-with='debian'"])
        .arg(format!("--config=source.debian.directory='{DEBIAN_LIBRARY}/vendor'"))
        .args(["--", "--cfg=standalone", "-Ccodegen-units=1"])
        .arg(format!("--emit=obj={}", recipe::OBJECT));
    cargo
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread;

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

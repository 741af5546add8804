//! Finding programs, and saying why one does not start.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, Path, PathBuf};
use std::{env, io};

/// The whole path of the first of these that is installed. A name with a slash is a path itself.
pub fn first(names: impl IntoIterator<Item: AsRef<Path>>) -> Option<PathBuf> {
    all(names).into_iter().next()
}

/// Every match on `PATH` that may be executed, for each name in turn.
pub fn all(names: impl IntoIterator<Item: AsRef<Path>>) -> Vec<PathBuf> {
    let folders = env::var_os("PATH").unwrap_or_default();
    let matches = |name: &Path| -> Vec<PathBuf> {
        if name.components().count() > 1 {
            return Vec::from_iter(name.is_file().then(|| name.to_owned()));
        }
        let paths = env::split_paths(&folders).map(|folder| folder.join(name));
        paths.filter(|path| is_executable(path)).collect()
    };
    let found = names.into_iter().flat_map(|name| matches(name.as_ref()));
    found.filter_map(|path| path::absolute(path).ok()).collect()
}

/// `zig` on `PATH`, the command of PyPI's `ziglang`, and `zig` in or beside the compiler's folder.
pub fn zig() -> Vec<PathBuf> {
    let compiler = env::current_exe().unwrap_or_default();
    let beside = ["zig", "zig/zig"].map(|name| compiler.with_file_name(name));
    let beside = beside.into_iter().filter(|path| path.is_absolute() && is_executable(path));
    all(["zig"]).into_iter().chain(beside).chain(all(["python-zig"])).collect()
}

fn is_executable(path: &Path) -> bool {
    // SAFETY: the path ends with a zero.
    let may = |path: CString| unsafe { libc::access(path.as_ptr(), libc::X_OK) } == 0;
    path.is_file() && CString::new(path.as_os_str().as_bytes()).is_ok_and(may)
}

/// What to add to the system's reason for not running a file, which may be gone by now.
pub fn advice_on_running(path: &Path, error: &io::Error) -> &'static str {
    let is_denied = error.kind() == io::ErrorKind::PermissionDenied;
    if is_denied && path.ancestors().find_map(is_mounted_noexec) == Some(true) {
        "\n  its folder is mounted `noexec`: set TMPDIR and XDG_CACHE_HOME to folders that are not"
    } else {
        ""
    }
}

#[cfg(target_os = "linux")]
fn is_mounted_noexec(path: &Path) -> Option<bool> {
    let path = CString::new(path.as_os_str().as_bytes()).ok()?;
    // SAFETY: the path ends with a zero, and `statvfs` is a struct of integers.
    unsafe {
        let mut found: libc::statvfs = std::mem::zeroed();
        (libc::statvfs(path.as_ptr(), &mut found) == 0)
            .then_some(found.f_flag & libc::ST_NOEXEC != 0)
    }
}

#[cfg(not(target_os = "linux"))]
fn is_mounted_noexec(_: &Path) -> Option<bool> {
    None
}

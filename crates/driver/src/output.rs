//! Writing files, all at once or not at all.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::Error;

/// Replaces the file at `path`, or at the end of its links, and keeps its permissions. If writing
/// fails, the earlier contents are still there. A device or a pipe is simply written to.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let outcome = if is_special(path) { fs::write(path, bytes) } else { replace(path, bytes) };
    outcome.map_err(|source| Error::Write { path: path.to_owned(), source })
}

/// Whether something is at `path` that must not be replaced by a file.
pub(crate) fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file())
}

/// `tempfile` adds the temporary path to the system's reason, which would only confuse.
pub(crate) fn without_path(error: io::Error) -> io::Error {
    let text = error.to_string();
    io::Error::new(error.kind(), text.split_once(" at path ").map_or(&*text, |(reason, _)| reason))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut file = tempfile::Builder::new()
        .prefix(".plantain")
        .permissions(fs::Permissions::from_mode(0o666))
        .tempfile_in(folder)
        .map_err(without_path)?;
    if let Ok(earlier) = fs::metadata(&path) {
        file.as_file().set_permissions(earlier.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}

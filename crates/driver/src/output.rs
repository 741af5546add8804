//! Writing files, all at once or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::BorrowedFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{self, Path, PathBuf};

use crate::Error;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Replaces the file at `path`, or at the end of its links, and keeps its permissions. If writing
/// fails, the earlier contents are still there. A device, a pipe or an open stream is simply written to.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let outcome = Destination::of(path).and_then(|destination| match destination {
        Destination::Stream(mut stream) => stream.write_all(bytes),
        Destination::File(path) => replace(&path, bytes),
    });
    outcome.map_err(|source| Error::Write { path: path.to_owned(), source })
}

/// What is at the end of a path's symbolic links.
pub(crate) enum Destination {
    /// A file to replace, or the place for a new one.
    File(PathBuf),
    /// Something that must not be replaced.
    Stream(File),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Destination> {
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            if let Some(stream) = open_stream(&path) {
                return stream.map(Destination::Stream);
            }
            match fs::read_link(&path) {
                Ok(next) => path = path.parent().unwrap_or(Path::new("")).join(next),
                Err(_) if fs::metadata(&path).is_ok_and(|found| !found.is_file()) => {
                    return File::options().write(true).open(path).map(Destination::Stream);
                }
                Err(_) => return Ok(Destination::File(path)),
            }
        }
        Err(io::Error::from_raw_os_error(libc::ELOOP))
    }
}

/// `/dev/fd/1` and `/proc/PID/fd/1` stand for a stream that is open, though they may look like links
/// to the file behind it. Writing goes on from where that stream is.
fn open_stream(path: &Path) -> Option<io::Result<File>> {
    let number: u16 = path.file_name()?.to_str()?.parse().ok()?;
    let folder = path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
    path.symlink_metadata().ok()?;
    if Path::new("/dev/fd").canonicalize().is_ok_and(|own| own == folder) {
        // SAFETY: it was just seen to be open, and is only duplicated.
        let stream = unsafe { BorrowedFd::borrow_raw(number.into()) };
        return Some(stream.try_clone_to_owned().map(File::from));
    }
    let is_others = folder.starts_with("/proc") && folder.ends_with("fd");
    is_others.then(|| File::options().append(true).open(path))
}

/// `tempfile` adds the temporary path to the system's reason, which would only confuse.
pub(crate) fn without_path(error: io::Error) -> io::Error {
    let text = error.to_string();
    io::Error::new(error.kind(), text.split_once(" at path ").map_or(&*text, |(reason, _)| reason))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut file = tempfile::Builder::new()
        .prefix(".plantain")
        .permissions(fs::Permissions::from_mode(0o666))
        .tempfile_in(folder)
        .map_err(without_path)?;
    if let Ok(earlier) = fs::metadata(path) {
        file.as_file().set_permissions(earlier.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_data()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

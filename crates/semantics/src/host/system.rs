//! This process's streams, files and environment, treated as an executable treats them.

use std::fs::{self, File, Permissions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, ErrorKind, Write};
use std::os::unix::fs::PermissionsExt;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use plantain_runtime::limits::UnreadOutput;

use super::streams::{self, Input};
use super::{Host, Stream};

/// It has no buffer of its own for standard output, so that whoever ends the process can flush that.
pub struct SystemHost {
    args: Vec<String>,
    /// Locked on first use, since the REPL reads the same stream.
    input: Option<Input>,
    unread: Option<UnreadOutput>,
    start: Instant,
}

impl SystemHost {
    pub fn new(args: Vec<String>) -> SystemHost {
        SystemHost { args, input: None, unread: None, start: Instant::now() }
    }

    /// That the reader has left is no error.
    fn note_reader(&mut self, outcome: io::Result<()>) -> io::Result<()> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => {
                self.unread.get_or_insert_with(UnreadOutput::from_now);
                Ok(())
            }
            other => other,
        }
    }
}

impl Host for SystemHost {
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        match (stream, self.unread) {
            (Stream::Output, None) => self.note_reader(streams::write_all(io::stdout(), bytes)),
            (Stream::Output, Some(unread)) => {
                self.unread = Some(unread.discard(bytes.len()).ok_or(ErrorKind::BrokenPipe)?);
                Ok(())
            }
            (Stream::Errors, _) => {
                // The two streams may be one file, where the order shows.
                self.flush()?;
                // A message that is lost stops nothing.
                let _ = streams::write_all(io::stderr(), bytes);
                Ok(())
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.note_reader(streams::flush(io::stdout()))
    }

    fn input(&mut self) -> &mut dyn BufRead {
        self.input.get_or_insert_with(|| Input(io::stdin().lock()))
    }

    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn write_file(&mut self, path: &str, contents: &[u8], is_executable: bool) -> io::Result<()> {
        let mut file = File::create(path)?;
        if is_executable && file.metadata()?.is_file() {
            // SAFETY: reading the mask means setting it, and it is put back at once.
            let mask = unsafe { libc::umask(0) };
            // SAFETY: as above.
            unsafe { libc::umask(mask) };
            file.set_permissions(Permissions::from_mode((0o777 & !mask) as _))?;
        }
        file.write_all(contents)
    }

    fn list_folder(&self, path: &str) -> io::Result<Vec<String>> {
        let entries = fs::read_dir(path)?;
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    }

    fn variable(&self, name: &str) -> Option<String> {
        std::env::var_os(name).map(|value| value.to_string_lossy().into_owned())
    }

    fn args(&self) -> &[String] {
        &self.args
    }

    fn now(&self) -> i64 {
        match SystemTime::now().duration_since(UNIX_EPOCH) {
            Ok(since) => since.as_nanos() as i64,
            Err(before) => -(before.duration().as_nanos() as i64),
        }
    }

    fn clock(&self) -> i64 {
        self.start.elapsed().as_nanos() as i64
    }

    fn random_seed(&self) -> i64 {
        RandomState::new().hash_one(()) as i64
    }
}

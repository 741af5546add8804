//! The standard streams, which another process may have made non-blocking.

use std::io::{self, BufRead, ErrorKind, Read, StdinLock, Write};
use std::os::fd::{AsRawFd, RawFd};

/// Standard input, which waits for what has not come yet.
pub struct Input(pub StdinLock<'static>);

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let file = self.0.as_raw_fd();
        if patiently(file, libc::POLLIN, || self.0.fill_buf().map(<[u8]>::len))? > 0 {
            return self.0.fill_buf();
        }
        // The standard library takes a stream that is not open for reading for an empty one.
        // SAFETY: the call only reads the stream's flags.
        if unsafe { libc::fcntl(file, libc::F_GETFL) } & libc::O_ACCMODE == libc::O_WRONLY {
            return Err(io::Error::from_raw_os_error(libc::EBADF));
        }
        Ok(&[])
    }

    fn consume(&mut self, bytes: usize) {
        self.0.consume(bytes);
    }
}

impl Read for Input {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(into)?;
        self.consume(length);
        Ok(length)
    }
}

pub fn write_all(mut stream: impl Write + AsRawFd, mut rest: &[u8]) -> io::Result<()> {
    while !rest.is_empty() {
        match patiently(stream.as_raw_fd(), libc::POLLOUT, || stream.write(rest))? {
            0 => return Err(ErrorKind::WriteZero.into()),
            written => rest = &rest[written..],
        }
    }
    Ok(())
}

pub fn flush(mut stream: impl Write + AsRawFd) -> io::Result<()> {
    patiently(stream.as_raw_fd(), libc::POLLOUT, || stream.flush())
}

/// Tries again after a signal, and once the stream is ready.
fn patiently<T>(
    fd: RawFd,
    events: libc::c_short,
    mut attempt: impl FnMut() -> io::Result<T>,
) -> io::Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            // SAFETY: there is one entry.
            Err(error) if error.kind() == ErrorKind::WouldBlock => unsafe {
                libc::poll(&mut libc::pollfd { fd, events, revents: 0 }, 1, -1);
            },
            outcome => return outcome,
        }
    }
}

//! The world outside a running program.

mod streams;
mod system;

use std::collections::BTreeMap;
use std::io::{self, BufRead, Cursor};

pub use system::SystemHost;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stream {
    Output,
    Errors,
}

pub trait Host {
    /// A broken pipe ends the run quietly.
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()>;
    /// Called before each read, and when the run ends for any reason.
    fn flush(&mut self) -> io::Result<()>;
    fn input(&mut self) -> &mut dyn BufRead;
    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>>;
    fn write_file(&mut self, path: &str, contents: &[u8], is_executable: bool) -> io::Result<()>;
    /// In any order.
    fn list_folder(&self, path: &str) -> io::Result<Vec<String>>;
    fn variable(&self, name: &str) -> Option<String>;
    /// Without the program's name.
    fn args(&self) -> &[String];
    /// Nanoseconds since 1970.
    fn now(&self) -> i64;
    /// Nanoseconds since some fixed moment.
    fn clock(&self) -> i64;
    fn random_seed(&self) -> i64;
}

/// A world that touches nothing outside it, and in which time stands still.
#[derive(Default, Debug)]
pub struct MemoryHost {
    pub args: Vec<String>,
    pub input: Cursor<Vec<u8>>,
    pub output: String,
    pub errors: String,
    pub files: BTreeMap<String, Vec<u8>>,
    pub variables: BTreeMap<String, String>,
}

impl Host for MemoryHost {
    fn write(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        let text = String::from_utf8_lossy(bytes);
        match stream {
            Stream::Output => self.output.push_str(&text),
            Stream::Errors => self.errors.push_str(&text),
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn input(&mut self) -> &mut dyn BufRead {
        &mut self.input
    }

    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>> {
        self.files.get(path).cloned().ok_or_else(missing)
    }

    fn write_file(&mut self, path: &str, contents: &[u8], _: bool) -> io::Result<()> {
        self.files.insert(path.to_owned(), contents.into());
        Ok(())
    }

    /// It has one folder, in which all its files lie.
    fn list_folder(&self, path: &str) -> io::Result<Vec<String>> {
        if path == "." { Ok(self.files.keys().cloned().collect()) } else { Err(missing()) }
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.variables.get(name).cloned()
    }

    fn args(&self) -> &[String] {
        &self.args
    }

    fn now(&self) -> i64 {
        0
    }

    fn clock(&self) -> i64 {
        0
    }

    fn random_seed(&self) -> i64 {
        0
    }
}

fn missing() -> io::Error {
    io::Error::new(io::ErrorKind::NotFound, "No such file or directory")
}

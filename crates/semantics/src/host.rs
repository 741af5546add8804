//! The world outside a running program.

use std::collections::BTreeMap;
use std::io::{self, BufRead, Cursor, StdinLock, Stdout, Write};
use std::{env, fs};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Stream {
    Output,
    Errors,
}

pub trait Host {
    fn write(&mut self, stream: Stream, text: &str) -> io::Result<()>;
    /// Called before each read, and when the run ends for any reason.
    fn flush(&mut self) -> io::Result<()>;
    fn input(&mut self) -> &mut dyn BufRead;
    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>>;
    fn write_file(&mut self, path: &str, contents: &str) -> io::Result<()>;
    fn variable(&self, name: &str) -> Option<String>;
    /// Without the program's name.
    fn args(&self) -> &[String];
}

/// This process's streams, files and environment.
pub struct SystemHost {
    args: Vec<String>,
    /// It has no buffer of its own, so that whoever ends the process can flush it.
    output: Stdout,
    /// Locked on first use, since the REPL reads the same stream.
    input: Option<StdinLock<'static>>,
}

impl SystemHost {
    pub fn new(args: Vec<String>) -> SystemHost {
        SystemHost { args, output: io::stdout(), input: None }
    }
}

impl Host for SystemHost {
    fn write(&mut self, stream: Stream, text: &str) -> io::Result<()> {
        match stream {
            Stream::Output => self.output.write_all(text.as_bytes()),
            Stream::Errors => {
                // The two streams may be one file, where the order shows.
                self.output.flush()?;
                io::stderr().write_all(text.as_bytes())
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn input(&mut self) -> &mut dyn BufRead {
        self.input.get_or_insert_with(|| io::stdin().lock())
    }

    fn read_file(&mut self, path: &str) -> io::Result<Vec<u8>> {
        fs::read(path)
    }

    fn write_file(&mut self, path: &str, contents: &str) -> io::Result<()> {
        fs::write(path, contents)
    }

    fn variable(&self, name: &str) -> Option<String> {
        env::var_os(name).map(|value| value.to_string_lossy().into_owned())
    }

    fn args(&self) -> &[String] {
        &self.args
    }
}

/// A world that touches nothing outside it.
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
    fn write(&mut self, stream: Stream, text: &str) -> io::Result<()> {
        match stream {
            Stream::Output => self.output.push_str(text),
            Stream::Errors => self.errors.push_str(text),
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
        let missing = || io::Error::new(io::ErrorKind::NotFound, "No such file or directory");
        self.files.get(path).cloned().ok_or_else(missing)
    }

    fn write_file(&mut self, path: &str, contents: &str) -> io::Result<()> {
        self.files.insert(path.to_owned(), contents.into());
        Ok(())
    }

    fn variable(&self, name: &str) -> Option<String> {
        self.variables.get(name).cloned()
    }

    fn args(&self) -> &[String] {
        &self.args
    }
}

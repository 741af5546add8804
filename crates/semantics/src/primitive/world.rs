//! The operations that take the `World`.

use std::io::{self, BufRead, Read};

use plantain_core::{Prim, pure_primitive};
use plantain_runtime::encoding::{Encoding, byte_to_digits, digits_to_bytes};

use super::{MISUSE, Operands};
use crate::value::Value;
use crate::{Host, Stop, Stream};

/// What these operations remember between calls.
#[derive(Default)]
pub struct World {
    failed: bool,
    /// That of standard input, once something has been read.
    encoding: Option<Encoding>,
    pub exit_code: i32,
}

impl World {
    pub(super) fn perform(
        &mut self,
        prim: Prim,
        given: &Operands,
        host: &mut dyn Host,
    ) -> Result<Value, Stop> {
        use Prim::*;
        Ok(match prim {
            Print => write(host, Stream::Output, given.text(1)?.as_bytes())?,
            PrintError => write(host, Stream::Errors, given.text(1)?.as_bytes())?,
            PrintBytes => write(host, Stream::Output, &as_bytes(given.text(1)?))?,
            ReadLine => {
                let line = self.read_line(flushed(host)?.input()).map_err(Stop::Input)?;
                self.report(line.ok_or_else(String::new))
            }
            ReadInput => {
                let raw = read_rest(flushed(host)?)?;
                let (encoding, mark) = self.encoding(&raw);
                decode(encoding, &raw[mark..]).0.into()
            }
            ReadInputBytes => as_digits(read_rest(flushed(host)?)?).into(),
            ReadFile => {
                self.on_path(given, host, |host, path| file_text(&host.read_file(path)?))?
            }
            ReadBytes => {
                self.on_path(given, host, |host, path| host.read_file(path).map(as_digits))?
            }
            WriteFile | WriteBytes | WriteExecutable => {
                let contents = given.text(2)?;
                let contents = if prim == WriteFile { contents.into() } else { as_bytes(contents) };
                let is_executable = prim == WriteExecutable;
                self.on_path(given, host, |host, path| {
                    host.write_file(path, &contents, is_executable).map(|()| String::new())
                })?
            }
            ListFolder => self.on_path(given, host, |host, path| {
                let mut names = host.list_folder(path)?;
                names.sort();
                Ok(names.into_iter().map(|name| name + "/").collect())
            })?,
            GetEnv => self.report(host.variable(given.text(1)?).ok_or_else(String::new)),
            Now => Value::Int(host.now()),
            Clock => Value::Int(host.clock()),
            RandomSeed => Value::Int(host.random_seed()),
            Failed => self.failed.into(),
            ArgCount => Value::Int(host.args().len() as i64),
            Arg => host.args().get(given.int(1)? as usize).ok_or(MISUSE)?.clone().into(),
            SetExitCode => {
                self.exit_code = given.int(1)? as i32;
                Value::UNIT
            }
            pure_primitive!() => return Err(MISUSE),
        })
    }

    /// Gives the text of either outcome, and remembers for `Failed` which it was.
    fn report(&mut self, outcome: Result<String, String>) -> Value {
        self.failed = outcome.is_err();
        outcome.unwrap_or_else(|message| message).into()
    }

    /// The error is `PATH: REASON`, with the reason as the C library words it.
    fn on_path(
        &mut self,
        given: &Operands,
        host: &mut dyn Host,
        work: impl FnOnce(&mut dyn Host, &str) -> io::Result<String>,
    ) -> Result<Value, Stop> {
        let path = given.text(1)?;
        let outcome = match path.contains('\0') {
            true => Err("Invalid argument".to_owned()),
            false => work(flushed(host)?, path).map_err(|error| crate::stop::reason(&error)),
        };
        Ok(self.report(outcome.map_err(|reason| format!("{path}: {reason}"))))
    }

    /// The encoding of the input, and the length of the mark that these bytes of it start with.
    fn encoding(&mut self, bytes: &[u8]) -> (Encoding, usize) {
        let found = self.encoding.map_or_else(|| Encoding::of(bytes), |known| (known, 0));
        self.encoding = Some(found.0);
        found
    }

    fn read_line(&mut self, input: &mut dyn BufRead) -> io::Result<Option<String>> {
        let mut raw = Vec::new();
        input.read_until(b'\n', &mut raw)?;
        let (encoding, mark) = self.encoding(&raw);
        // In a wide encoding, that byte may be a part of any character.
        while encoding != Encoding::Utf8
            && !encoding.ends_line(&raw)
            && input.take(1).read_to_end(&mut raw)? > 0
        {}
        let text = decode(encoding, &raw[mark..]).0;
        let line = text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(&text);
        Ok((!text.is_empty()).then(|| line.to_owned()))
    }
}

fn flushed(host: &mut dyn Host) -> Result<&mut dyn Host, Stop> {
    host.flush().map_err(Stop::from_write)?;
    Ok(host)
}

fn write(host: &mut dyn Host, stream: Stream, bytes: &[u8]) -> Result<Value, Stop> {
    host.write(stream, bytes).map(|()| Value::UNIT).map_err(Stop::from_write)
}

fn read_rest(host: &mut dyn Host) -> Result<Vec<u8>, Stop> {
    let mut raw = Vec::new();
    host.input().read_to_end(&mut raw).map_err(Stop::Input)?;
    Ok(raw)
}

fn file_text(raw: &[u8]) -> io::Result<String> {
    let (encoding, mark) = Encoding::of_file(raw);
    let (text, is_valid) = decode(encoding, &raw[mark..]);
    if is_valid { Ok(text) } else { Err(io::Error::other(encoding.complaint())) }
}

/// The text, and whether it was all valid.
fn decode(encoding: Encoding, raw: &[u8]) -> (String, bool) {
    let mut text = String::new();
    let is_valid = encoding.decode(raw, &mut |scalar| text.push(scalar));
    (text, is_valid)
}

fn as_digits(bytes: Vec<u8>) -> String {
    bytes.into_iter().flat_map(byte_to_digits).map(char::from).collect()
}

fn as_bytes(text: &str) -> Vec<u8> {
    digits_to_bytes(text).collect()
}

//! The operations that take the `World`.

use std::io;

use plantain_core::Prim;

use super::MISUSE;
use crate::value::Value;
use crate::{Host, Stop, Stream};

/// What these operations remember between calls.
#[derive(Default)]
pub struct World {
    failed: bool,
    pub exit_code: i32,
}

impl World {
    pub(super) fn perform(
        &mut self,
        prim: Prim,
        operands: &[Value],
        host: &mut dyn Host,
    ) -> Result<Value, Stop> {
        if matches!(prim, Prim::ReadLine | Prim::ReadInput | Prim::ReadFile | Prim::WriteFile) {
            host.flush().map_err(Stop::from_write)?;
        }
        Ok(match (prim, operands) {
            (Prim::Print, [Value::String(text)]) => write(host, Stream::Output, text)?,
            (Prim::PrintError, [Value::String(text)]) => write(host, Stream::Errors, text)?,
            (Prim::ReadLine, []) => self.report(read_line(host).ok_or_else(String::new)),
            (Prim::ReadInput, []) => read_rest(host).into(),
            (Prim::ReadFile, [Value::String(path)]) => {
                self.report(read_file(host, path).map_err(|error| complaint(path, &error)))
            }
            (Prim::WriteFile, [Value::String(path), Value::String(contents)]) => {
                let written = host.write_file(path, contents).map(|()| String::new());
                self.report(written.map_err(|error| complaint(path, &error)))
            }
            (Prim::GetEnv, [Value::String(name)]) => {
                self.report(host.variable(name).ok_or_else(String::new))
            }
            (Prim::Failed, []) => self.failed.into(),
            (Prim::ArgCount, []) => Value::Int(host.args().len() as i64),
            (Prim::Arg, &[Value::Int(index)]) => {
                host.args().get(index as usize).ok_or(MISUSE)?.clone().into()
            }
            (Prim::SetExitCode, &[Value::Int(code)]) => {
                self.exit_code = code as i32;
                Value::UNIT
            }
            _ => return Err(MISUSE),
        })
    }

    /// Gives the text of either outcome, and remembers for `Failed` which it was.
    fn report(&mut self, outcome: Result<String, String>) -> Value {
        self.failed = outcome.is_err();
        outcome.unwrap_or_else(|message| message).into()
    }
}

fn write(host: &mut dyn Host, stream: Stream, text: &str) -> Result<Value, Stop> {
    host.write(stream, text).map(|()| Value::UNIT).map_err(Stop::from_write)
}

// `Sys` has no way to report an input that cannot be read, so such an input ends there.

fn read_line(host: &mut dyn Host) -> Option<String> {
    let mut bytes = Vec::new();
    let _ = host.input().read_until(b'\n', &mut bytes);
    let line = bytes.strip_suffix(b"\r\n").or(bytes.strip_suffix(b"\n")).unwrap_or(&bytes);
    (!bytes.is_empty()).then(|| String::from_utf8_lossy(line).into_owned())
}

fn read_rest(host: &mut dyn Host) -> String {
    let mut bytes = Vec::new();
    let _ = host.input().read_to_end(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

fn read_file(host: &mut dyn Host, path: &str) -> io::Result<String> {
    String::from_utf8(host.read_file(path)?).map_err(|_| io::Error::other("not valid UTF-8"))
}

/// `PATH: REASON`, with the reason as the C library words it.
fn complaint(path: &str, error: &io::Error) -> String {
    if path.contains('\0') {
        return format!("{path}: Invalid argument");
    }
    let reason = error.to_string();
    let reason = reason.split_once(" (os error").map_or(reason.as_str(), |(words, _)| words);
    format!("{path}: {reason}")
}

//! The ways in which a run ends early.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Stop {
    #[error("panic: {0}")]
    Panic(String),
    #[error("Nat overflow: a result is greater than {}", u64::MAX)]
    NatOverflow,
    #[error("out of memory")]
    OutOfMemory,
    #[error("{}", plantain_runtime::limits::BAD_MEMORY_SETTING)]
    BadMemorySetting,
    #[error("interrupted")]
    Interrupted,
    #[error("the limit on steps was reached")]
    StepLimit,
    /// The program went on printing long after its reader had left, which needs no message.
    #[error("the output was closed")]
    ClosedPipe,
    #[error("cannot write to standard output: {}", reason(.0))]
    Output(io::Error),
    #[error("cannot read standard input: {}", reason(.0))]
    Input(io::Error),
    /// The program is ill typed, or breaks a primitive's requirement: a fault in the compiler.
    #[error("internal error: evaluation is stuck on {0}")]
    Stuck(&'static str),
}

impl Stop {
    /// The code with which a compiled program ends for the same reason.
    pub fn exit_code(&self) -> i32 {
        match self {
            Stop::ClosedPipe => 0,
            Stop::Interrupted => 130,
            _ => 101,
        }
    }

    pub(crate) fn from_write(error: io::Error) -> Stop {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Stop::ClosedPipe,
            _ => Stop::Output(error),
        }
    }
}

/// The C library's words for an error, without its number.
pub(crate) fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or(&*text, |(words, _)| words).to_owned()
}

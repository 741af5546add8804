//! How much memory a program may take, and how long it may print to nobody. The interpreter shares
//! these.

use crate::layout::MAX_MEMORY;
use crate::sys;

/// Why [`memory_budget`] gives nothing.
pub const BAD_MEMORY_SETTING: &str = "PLANTAIN_MEMORY must be a size, such as 500M or 2G";

/// The smallest stack and the first chunk of the heap fit in this.
const MIN_BUDGET: usize = 8 << 20;

/// What the heap and the stack may take together, in bytes.
pub fn memory_budget() -> Option<usize> {
    let usual = sys::available_memory().unwrap_or(8 << 30) / 8 * 7;
    let setting = |text: &[u8]| if text.is_empty() { Some(usual) } else { size(text) };
    let wanted = sys::variable("PLANTAIN_MEMORY", setting).unwrap_or(Some(usual))?;
    Some(wanted.min(usual).clamp(MIN_BUDGET, MAX_MEMORY))
}

/// A number of bytes, with `K`, `M`, `G` or `T` for a power of 1024.
fn size(text: &[u8]) -> Option<usize> {
    let text = text.trim_ascii();
    let digits = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let power = match text[digits..].trim_ascii() {
        [] | [b'B' | b'b'] => 0,
        [unit] | [unit, b'B' | b'b'] | [unit, b'i', b'B'] => {
            1 + b"KMGT".iter().position(|it| it.eq_ignore_ascii_case(unit))?
        }
        _ => return None,
    };
    Some(leading_number(text)?.saturating_mul(1 << (10 * power))).filter(|bytes| *bytes > 0)
}

/// The number that the text starts with, after any spaces.
pub(crate) fn leading_number(text: &[u8]) -> Option<usize> {
    let digits = text.trim_ascii_start().iter().take_while(|byte| byte.is_ascii_digit());
    let digits = digits.map(|digit| usize::from(digit - b'0'));
    digits.reduce(|value, digit| value.saturating_mul(10).saturating_add(digit))
}

/// Standard output after its reader has left. The program goes on, to write its files and to end
/// with its own code, but one that prints for ever must not outlive `| head` by much.
#[derive(Clone, Copy, Debug)]
pub struct UnreadOutput {
    since: i64,
    bytes: usize,
}

impl UnreadOutput {
    const MAX_BYTES: usize = 4 << 20;
    const MAX_NANOSECONDS: i64 = 3_000_000_000;

    pub fn from_now() -> UnreadOutput {
        UnreadOutput { since: sys::clock(), bytes: 0 }
    }

    /// Discards so many bytes, or gives nothing if the program should end instead.
    pub fn discard(self, bytes: usize) -> Option<UnreadOutput> {
        let goes_on =
            self.bytes < Self::MAX_BYTES && sys::clock() - self.since < Self::MAX_NANOSECONDS;
        goes_on.then_some(UnreadOutput { bytes: self.bytes + bytes, ..self })
    }
}

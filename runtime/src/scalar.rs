//! Numbers as text, and the properties of characters.

use core::fmt::Write;

use crate::string::Text;

/// A Unicode scalar, in a whole word as generated code passes it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Char(u64);

impl Char {
    pub fn get(self) -> char {
        char::from_u32(self.0 as u32).expect("a Unicode scalar")
    }
}

impl From<char> for Char {
    fn from(scalar: char) -> Char {
        Char(scalar.into())
    }
}

/// An integer in decimal. `core::fmt` is slower, and would be linked into every program.
pub struct Digits {
    room: [u8; 20],
    start: usize,
}

impl Digits {
    pub fn of(mut value: u64) -> Digits {
        let mut digits = Digits { room: [0; _], start: 20 };
        loop {
            digits.prepend(b'0' + (value % 10) as u8);
            value /= 10;
            if value == 0 {
                return digits;
            }
        }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.room[self.start..]
    }

    fn prepend(&mut self, ascii: u8) {
        self.start -= 1;
        self.room[self.start] = ascii;
    }

    fn to_text(&self) -> Text {
        // SAFETY: digits and the sign are ASCII.
        Text::new(unsafe { str::from_utf8_unchecked(self.as_bytes()) })
    }
}

#[unsafe(no_mangle)]
extern "C" fn plantain_int_show(value: i64) -> Text {
    let mut digits = Digits::of(value.unsigned_abs());
    if value < 0 {
        digits.prepend(b'-');
    }
    digits.to_text()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_nat_show(value: u64) -> Text {
    Digits::of(value).to_text()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_float_show(value: f64) -> Text {
    let mut text = Text::new("");
    write!(text, "{value:?}").expect("a string takes any text");
    text
}

#[unsafe(no_mangle)]
extern "C" fn plantain_float_format(digits: usize, value: f64) -> Text {
    let mut text = Text::new("");
    write!(text, "{value:.digits$}").expect("a string takes any text");
    text
}

#[unsafe(no_mangle)]
extern "C" fn plantain_float_parses(text: Text) -> u64 {
    text.as_str().parse::<f64>().is_ok().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_float_parse(text: Text) -> f64 {
    text.as_str().parse().unwrap_or(f64::NAN)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_char_is_alpha(scalar: Char) -> u64 {
    scalar.get().is_alphabetic().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_char_is_space(scalar: Char) -> u64 {
    scalar.get().is_whitespace().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_char_is_upper(scalar: Char) -> u64 {
    scalar.get().is_uppercase().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_char_is_lower(scalar: Char) -> u64 {
    scalar.get().is_lowercase().into()
}

#[unsafe(no_mangle)]
extern "C" fn plantain_char_to_lower(scalar: Char) -> Char {
    scalar.get().to_lowercase().next().map_or(scalar, Char::from)
}

#[unsafe(no_mangle)]
extern "C" fn plantain_char_to_upper(scalar: Char) -> Char {
    scalar.get().to_uppercase().next().map_or(scalar, Char::from)
}

//! How a program reads text that starts with a byte-order mark, and how it holds bytes. The
//! interpreter shares this.

/// The library's `Bytes` is a string with these two characters for each byte.
pub fn byte_to_digits(byte: u8) -> [u8; 2] {
    [byte >> 4, byte & 15].map(|half| b'0' + half)
}

pub fn digits_to_bytes(digits: &str) -> impl Iterator<Item = u8> {
    digits.as_bytes().as_chunks().0.iter().map(|[high, low]| high << 4 | low & 15)
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Utf32 { big_endian: bool },
}

/// The mark of little-endian UTF-32 starts with that of UTF-16, so it comes first.
const MARKS: [(&[u8], Encoding); 5] = [
    (b"\xef\xbb\xbf", Encoding::Utf8),
    (b"\xff\xfe\0\0", Encoding::Utf32 { big_endian: false }),
    (b"\0\0\xfe\xff", Encoding::Utf32 { big_endian: true }),
    (b"\xff\xfe", Encoding::Utf16 { big_endian: false }),
    (b"\xfe\xff", Encoding::Utf16 { big_endian: true }),
];

impl Encoding {
    /// The encoding of text that starts so, and the length of its mark.
    pub fn of(start: &[u8]) -> (Encoding, usize) {
        let found = MARKS.iter().find(|(mark, _)| start.starts_with(mark));
        found.map_or((Encoding::Utf8, 0), |(mark, encoding)| (*encoding, mark.len()))
    }

    /// The same for a whole file, in which two stray bytes are not taken for text.
    pub fn of_file(contents: &[u8]) -> (Encoding, usize) {
        if contents.len() > 2 { Encoding::of(contents) } else { (Encoding::Utf8, 0) }
    }

    /// Why a file that does not decode is refused.
    pub fn complaint(self) -> &'static str {
        match self {
            Encoding::Utf8 => "not valid UTF-8",
            Encoding::Utf16 { .. } => "not valid UTF-16",
            Encoding::Utf32 { .. } => "not valid UTF-32",
        }
    }

    /// Whether the bytes are whole units, of which the last is a line feed.
    pub fn ends_line(self, bytes: &[u8]) -> bool {
        let last = bytes.chunks(self.unit_bytes()).next_back();
        last.and_then(|unit| self.unit(unit)) == Some('\n'.into())
    }

    /// Hands over each character, with U+FFFD for what is none. Gives whether all were valid.
    pub fn decode(self, bytes: &[u8], each: &mut dyn FnMut(char)) -> bool {
        const LONE_SURROGATE: u32 = 0xd800;
        let mut is_valid = true;
        let mut give = |scalar: Option<char>| {
            is_valid &= scalar.is_some();
            each(scalar.unwrap_or(char::REPLACEMENT_CHARACTER));
        };
        let units =
            bytes.chunks(self.unit_bytes()).map(|it| self.unit(it).unwrap_or(LONE_SURROGATE));
        match self {
            Encoding::Utf8 => bytes.utf8_chunks().for_each(|chunk| {
                chunk.valid().chars().map(Some).for_each(&mut give);
                if !chunk.invalid().is_empty() {
                    give(None);
                }
            }),
            Encoding::Utf16 { .. } => {
                char::decode_utf16(units.map(|unit| unit as u16)).map(Result::ok).for_each(give);
            }
            Encoding::Utf32 { .. } => units.map(char::from_u32).for_each(give),
        }
        is_valid
    }

    fn unit_bytes(self) -> usize {
        match self {
            Encoding::Utf8 => 1,
            Encoding::Utf16 { .. } => 2,
            Encoding::Utf32 { .. } => 4,
        }
    }

    /// Gives nothing for a unit that is cut short.
    fn unit(self, bytes: &[u8]) -> Option<u32> {
        let append = |value: u32, byte: &u8| value << 8 | u32::from(*byte);
        (bytes.len() == self.unit_bytes()).then(|| match self {
            Encoding::Utf16 { big_endian: true } | Encoding::Utf32 { big_endian: true } => {
                bytes.iter().fold(0, append)
            }
            _ => bytes.iter().rev().fold(0, append),
        })
    }
}

//! From the bytes of a file, however an editor saved them, to the text that everything else reads.

use crate::{Diagnostic, FileId, MAX_FILE_BYTES, Span};

/// A decoded file.
#[derive(Clone, Debug)]
pub struct Source {
    /// No byte-order mark, and `\n` for each line end. Spans are offsets into this.
    pub text: String,
    /// Why the file cannot be read as a program. Its span is in `text`, which is then only fit
    /// for showing the message.
    pub error: Option<Diagnostic>,
    encoding: Encoding,
    line_end: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encoding {
    Utf8,
    MarkedUtf8,
    Utf16 { big_endian: bool, marked: bool },
}

const MARK: char = '\u{FEFF}';
const SAVE_AS_UTF8: &str = "save the file as UTF-8";

impl Source {
    /// Decodes UTF-8, with or without a byte-order mark, or UTF-16. It is enough to pass the first
    /// `MAX_FILE_BYTES + 1` bytes of a file that is longer.
    pub fn decode(file: FileId, bytes: &[u8]) -> Source {
        let refuse = |message: String, help: &str| Source {
            text: String::new(),
            error: Some(Diagnostic::error(Span::new(file, 0..0), message).with_help(help)),
            encoding: Encoding::Utf8,
            line_end: "\n",
        };
        if bytes.len() > MAX_FILE_BYTES {
            let message = format!("this file is larger than {} MiB", MAX_FILE_BYTES >> 20);
            return refuse(message, "split it into modules, or read the data at run time");
        }
        let utf16 = |big_endian, marked| Encoding::Utf16 { big_endian, marked };
        let (encoding, body) = match bytes {
            [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
                return refuse("this file is encoded as UTF-32".into(), SAVE_AS_UTF8);
            }
            [0xEF, 0xBB, 0xBF, rest @ ..] => (Encoding::MarkedUtf8, rest),
            [0xFF, 0xFE, rest @ ..] => (utf16(false, true), rest),
            [0xFE, 0xFF, rest @ ..] => (utf16(true, true), rest),
            [1..=127, 0, 1..=127, 0, ..] => (utf16(false, false), bytes),
            [0, 1..=127, 0, 1..=127, ..] => (utf16(true, false), bytes),
            _ => (Encoding::Utf8, bytes),
        };
        let (raw, fault) = match encoding {
            Encoding::Utf16 { big_endian, .. } => decode_utf16(body, big_endian),
            _ => decode_utf8(body),
        };
        let error = fault.map(|Fault { offset, message, label }| {
            let start = unify_line_ends(&raw[..offset]).len();
            let span = Span::new(file, start..start + char::REPLACEMENT_CHARACTER.len_utf8());
            Diagnostic::error(span, message).with_label(label).with_help(SAVE_AS_UTF8)
        });
        Source { text: unify_line_ends(&raw), error, encoding, line_end: first_line_end(&raw) }
    }

    /// The bytes of `text` in this file's encoding and with its line ends.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mut text = text.replace('\n', self.line_end);
        if matches!(self.encoding, Encoding::MarkedUtf8 | Encoding::Utf16 { marked: true, .. }) {
            text.insert(0, MARK);
        }
        match self.encoding {
            Encoding::Utf16 { big_endian, .. } => {
                let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                text.encode_utf16().flat_map(to_bytes).collect()
            }
            _ => text.into_bytes(),
        }
    }
}

/// The first place that could not be decoded, where the text has a replacement character.
struct Fault {
    offset: usize,
    message: &'static str,
    label: String,
}

fn decode_utf8(bytes: &[u8]) -> (String, Option<Fault>) {
    let fault = str::from_utf8(bytes).err().map(|error| Fault {
        offset: error.valid_up_to(),
        message: if bytes.contains(&0) {
            "this file is not UTF-8 text: it looks like binary data"
        } else {
            "this file is not UTF-8: it seems to be in a legacy code page, such as Windows-1252"
        },
        label: format!("the byte 0x{:02X} is not valid UTF-8 here", bytes[error.valid_up_to()]),
    });
    (String::from_utf8_lossy(bytes).into_owned(), fault)
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> (String, Option<Fault>) {
    let from_bytes = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    let (pairs, odd_byte) = bytes.as_chunks();
    let whole = char::decode_utf16(pairs.iter().copied().map(from_bytes)).map(Result::ok);
    let mut text = String::new();
    let mut fault = None;
    for decoded in whole.chain(odd_byte.iter().map(|_| None)) {
        if decoded.is_none() && fault.is_none() {
            let label = "half a character".into();
            fault =
                Some(Fault { offset: text.len(), message: "this file is damaged UTF-16", label });
        }
        text.push(decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    (text, fault)
}

fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn first_line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

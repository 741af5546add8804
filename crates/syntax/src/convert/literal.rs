//! The values of numbers, characters and strings.

use unicode_normalization::UnicodeNormalization;

use super::Converter;
use crate::Span;
use crate::ast::{ExprKind, Literal, StringPart};
use crate::kind::SyntaxKind as K;
use crate::tree::{Element, Node, Token, elements, has_token, tokens};

impl Converter<'_> {
    pub(super) fn literal(&mut self, node: &Node) -> Option<Literal> {
        let token = tokens(node).last()?;
        if token.kind() == K::Char {
            return self.character(&token).map(Literal::Char);
        }
        let is_negative = has_token(node, K::Minus);
        let signed = |magnitude: f64| if is_negative { -magnitude } else { magnitude };
        let digits = token.text().replace('_', "");
        if token.kind() == K::Int {
            let (magnitude, as_float) = integer(&digits)?;
            let value = if is_negative { -magnitude } else { magnitude };
            return Some(Literal::Int { value, as_float: signed(as_float) });
        }
        let magnitude = digits.parse().ok().filter(|value: &f64| value.is_finite());
        if magnitude.is_none() {
            let help = "the largest is about 1.8e308";
            self.report(self.span(node), "this number is out of range for a `Float`", help);
        }
        magnitude.map(|magnitude| Literal::Float(signed(magnitude)))
    }

    fn character(&mut self, token: &Token) -> Option<char> {
        let span = self.span_of_range(token.text_range());
        let quoted = &token.text()[1..token.text().len() - 1];
        if quoted == "'" {
            self.report(span, "a quote in quotes needs a backslash", r"write `'\''`");
            return None;
        }
        let only = |text: &str| text.parse::<char>().ok();
        let value = self.unescape(quoted, span.start + 1)?;
        // A few characters fall apart in NFC; written as one, they stay one.
        let character = only(&value).or_else(|| only(quoted));
        if character.is_none() {
            let help = "a string goes between double quotes";
            self.report(span, "single quotes must hold exactly one character", help);
        }
        character
    }

    pub(super) fn string(&mut self, node: &Node) -> ExprKind {
        if node.first_child().is_none() {
            return ExprKind::Literal(Literal::String(self.plain_string(node)));
        }
        let parts = elements(node).filter_map(|element| match element {
            Element::Node(splice) => Some(StringPart::Splice(self.expr(&splice))),
            Element::Token(token) => self.string_text(&token).map(StringPart::Text),
        });
        ExprKind::Interpolation(parts.collect())
    }

    pub(super) fn plain_string(&mut self, node: &Node) -> String {
        tokens(node).filter_map(|token| self.string_text(&token)).collect()
    }

    fn string_text(&mut self, token: &Token) -> Option<String> {
        if token.kind() != K::StringText {
            return None;
        }
        self.unescape(token.text(), token.text_range().start().into())
    }

    /// The value of quoted text that starts at `offset`. What is written out is put in NFC, so that
    /// it does not matter how an editor saves accents; what is escaped stays as it is.
    fn unescape(&mut self, text: &str, offset: u32) -> Option<String> {
        let mut value = String::new();
        let mut rest = text;
        while let Some((plain, after)) = rest.split_once('\\') {
            value.extend(plain.nfc());
            if after.is_empty() {
                // The line ended here, which the lexer has reported.
                return None;
            }
            let (escaped, length) = escape(after);
            let start = offset + (text.len() - after.len() - 1) as u32;
            let span = Span { file: self.mistakes.file, start, end: start + 1 + length as u32 };
            match escaped {
                Ok(character) => value.push(character),
                Err((message, help)) => {
                    self.report(span, message, help);
                    return None;
                }
            }
            rest = &after[length..];
        }
        value.extend(rest.nfc());
        Some(value)
    }
}

/// The value of an integer's digits, saturating, and the nearest float.
fn integer(digits: &str) -> Option<(i128, f64)> {
    let Some(hex) = digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")) else {
        return Some((digits.parse().unwrap_or(i128::MAX), digits.parse().ok()?));
    };
    Some(i128::from_str_radix(hex, 16).map_or_else(
        |_| {
            let digits = hex.chars().filter_map(|digit| digit.to_digit(16));
            (i128::MAX, digits.fold(0.0, |value, digit| value * 16.0 + f64::from(digit)))
        },
        |value| (value, value as f64),
    ))
}

/// Reads the escape after a backslash: its character, or a message with help; and its length.
fn escape(text: &str) -> (Result<char, (&'static str, &'static str)>, usize) {
    let first = text.chars().next().unwrap_or('\\');
    let character = match first {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        '\\' | '"' | '\'' | '$' => first,
        'u' => {
            let braced = text.strip_prefix("u{").and_then(|rest| rest.split_once('}'));
            let is_hex = |digits: &str| digits.bytes().all(|digit| digit.is_ascii_hexdigit());
            let Some((digits, _)) = braced.filter(|(digits, _)| is_hex(digits)) else {
                return (
                    Err(("this Unicode escape is malformed", r"write it as in `\u{1F34C}`")),
                    1,
                );
            };
            let scalar = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32);
            let help = "one is at most 10FFFF, and not from D800 to DFFF";
            return (scalar.ok_or(("this is not a Unicode scalar value", help)), digits.len() + 3);
        }
        _ => {
            let help = r#"the escapes are \n \r \t \0 \\ \" \' \$ and \u{1F34C}"#;
            return (Err(("there is no such escape", help)), first.len_utf8());
        }
    };
    (Ok(character), 1)
}

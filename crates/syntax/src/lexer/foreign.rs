//! Text that is not Plantain but shows what was meant: what a word processor or a PDF does to a
//! program, and the habits of other languages. Each gets a message that names the cause.

use super::{Lexer, continues_name};
use crate::kind::SyntaxKind;

const PASTED: &str = "word processors and PDFs put such characters in";

impl Lexer<'_> {
    /// Skips a comment in another style, if one starts here.
    pub(super) fn foreign_comment(&mut self) -> bool {
        let (start, rest) = (self.at, self.rest());
        let (opener, closer) = match rest.as_bytes() {
            [b'/', b'/', ..] => ("//", None),
            [b'/', b'*', ..] => ("/*", Some("*/")),
            [b'#', b' ', ..] => ("#", None),
            [b'#', b'!', ..] => ("#!", None),
            [0xE2, ..] if self.starts_line && rest.starts_with("– ") => ("–", None),
            [0xE2, ..] if rest.starts_with("— ") => ("—", None),
            _ => return false,
        };
        let message = match opener {
            "#!" => "a `#!` line must be the very first of the file".into(),
            "–" | "—" => format!("the dash `{opener}` only looks like `--`"),
            _ => format!("`{opener}` does not start a comment"),
        };
        let help = "a comment starts with `--` and runs to the end of the line";
        self.report(start..start + opener.len(), message, help);
        match closer {
            Some(closer) => self.at += rest.find(closer).map_or(rest.len(), |at| at + closer.len()),
            None => self.skip_line(),
        }
        true
    }

    /// Reads a token that stands in for another, if one starts here.
    pub(super) fn foreign_token(&mut self, first: char) -> bool {
        let start = self.at;
        match first {
            '/' if self.rest().starts_with("/=") => {
                self.at += 2;
                self.report(start..self.at, "`/=` is not an operator", "write `!=`");
                self.push_faulty(SyntaxKind::NotEqual, start);
            }
            '\0'..='\x7f' => return false,
            '“' | '”' | '„' | '«' => self.curly_quoted(first, &['”', '“', '»', '"'], '"'),
            '‘' | '’' | '‚' | '´' => self.curly_quoted(first, &['’', '‘', '´', '\''], '\''),
            _ => {
                let Some((name, meant)) = look_alike(first) else { return false };
                self.at += first.len_utf8();
                self.report_look_alike(start, first, name, &meant);
                let kind = SyntaxKind::of_symbol(&meant).map(|(kind, _)| kind);
                self.push_faulty(kind.unwrap_or(SyntaxKind::Unknown), start);
            }
        }
        true
    }

    /// Takes over the word that has just been read, if it is not what it seems.
    pub(super) fn foreign_word(&mut self, kind: SyntaxKind, start: usize) -> bool {
        let word = &self.text[start..self.at];
        if let Some(prime @ ('’' | '′')) = self.rest().chars().next() {
            self.report_look_alike(self.at, prime, "a curly quote or prime", "'");
            self.take_while(|c| c == prime || continues_name(c));
            self.push_faulty(kind, start);
            return true;
        }
        let meant = match word {
            "𝜋₁" | "𝜋1" => "π₁",
            "𝜋₂" | "𝜋2" => "π₂",
            "𝜄₁" | "𝜄1" => "ι₁",
            "𝜄₂" | "𝜄2" => "ι₂",
            "fﬆ" => "fst",
            _ => return false,
        };
        let message = format!("`{word}` only looks like `{meant}`");
        self.report(start..self.at, message, &format!("write `{meant}`; {PASTED}"));
        self.push_faulty(SyntaxKind::of_word(meant), start);
        true
    }

    pub(super) fn unknown(&mut self, first: char) {
        let start = self.at;
        self.take_while(|c| c == first);
        let code = u32::from(first);
        let (message, help) = match first {
            '\u{AD}'
            | '\u{200B}'..='\u{200F}'
            | '\u{202A}'..='\u{202E}'
            | '\u{2060}'..='\u{2069}' => {
                (format!("there is an invisible character here (U+{code:04X})"), "delete it")
            }
            char::REPLACEMENT_CHARACTER => (
                "a character was lost here when the file's encoding was converted".into(),
                "type it again, and save the file as UTF-8",
            ),
            _ if first.is_control() => {
                (format!("there is a control character here (U+{code:04X})"), "delete it")
            }
            _ if first.is_ascii() => (format!("`{first}` has no meaning here"), instead_of(first)),
            _ => (
                format!("`{first}` (U+{code:04X}) has no meaning here"),
                "outside strings and comments, only names and the paper's notation go beyond ASCII",
            ),
        };
        self.report(start..self.at, message, help);
        self.push_faulty(SyntaxKind::Unknown, start);
    }

    /// Reports `curly` if it is in the unclosed literal since `start`, which it was meant to close.
    pub(super) fn report_curly_closer(&mut self, start: usize, curly: char, meant: char) -> bool {
        let found = self.text[start..self.at].rfind(curly);
        found.inspect(|at| self.report_curly(start + at, curly, meant)).is_some()
    }

    fn curly_quoted(&mut self, opener: char, closers: &[char], meant: char) {
        let start = self.at;
        self.report_curly(start, opener, meant);
        self.at += opener.len_utf8();
        self.quoted_text(|rest| rest.starts_with(closers));
        self.at += self.rest().chars().next().filter(|&c| c != '\n').map_or(0, char::len_utf8);
        self.push_faulty(SyntaxKind::Unknown, start);
    }

    fn report_curly(&mut self, at: usize, curly: char, meant: char) {
        let message = format!("`{curly}` is a curly quote, where a straight one is needed");
        self.report(at..at + curly.len_utf8(), message, &format!("write `{meant}`; {PASTED}"));
    }

    fn report_look_alike(&mut self, at: usize, found: char, name: &str, meant: &str) {
        let code = u32::from(found);
        let message = format!("`{found}` (U+{code:04X}, {name}) only looks like `{meant}`");
        self.report(at..at + found.len_utf8(), message, &format!("write `{meant}`; {PASTED}"));
    }
}

/// What a character is, and what it is taken for.
fn look_alike(c: char) -> Option<(&'static str, String)> {
    let (name, meant) = match c {
        '−' => ("a minus sign", "-"),
        '‐'..='―' => ("a dash", "-"),
        '∗' | '⁎' | '✱' => ("an asterisk operator", "*"),
        '⋅' | '·' | '∙' => ("a dot operator", "*"),
        '⨯' | '✕' => ("a cross", "×"),
        '÷' | '∕' | '⁄' => ("a division sign", "/"),
        '∖' | '⧵' => ("a set minus", "\\"),
        '∣' | '│' | '¦' => ("a vertical line", "|"),
        '∶' | '꞉' => ("a ratio sign", ":"),
        '∷' => ("a proportion sign", "::"),
        '\u{37E}' => ("a Greek question mark", ";"),
        '≤' | '⩽' => ("a mathematical sign", "<="),
        '≥' | '⩾' => ("a mathematical sign", ">="),
        '≠' => ("a mathematical sign", "!="),
        '≡' => ("a mathematical sign", "=="),
        '≜' | '≔' => ("a definition sign", "="),
        '≪' => ("a mathematical sign", "<<"),
        '∧' => ("a logical and", "&&"),
        '∨' => ("a logical or", "||"),
        '←' | '⟵' => ("an arrow", "<-"),
        '⟶' | '➔' | '➝' | '⟹' | '⇨' => ("another arrow", "->"),
        '↦' => ("another arrow", "=>"),
        '⇝' | '⤳' | '⟿' => ("another arrow", "↝"),
        '◦' | '○' | '°' | '˚' | '⚬' => ("another ring", "∘"),
        '△' | '▵' | '▴' | '∆' => ("another triangle", "▲"),
        '▽' | '▿' | '▾' | '∇' => ("another triangle", "▼"),
        '▷' | '▹' | '⊳' => ("a triangle", "|>"),
        '⋆' | '☆' | '✶' => ("another star", "★"),
        '\u{2329}' | '\u{3008}' | '‹' => ("another angle bracket", "⟨"),
        '\u{232A}' | '\u{3009}' | '›' => ("another angle bracket", "⟩"),
        '⦅' | '⟬' => ("another bracket", "⦇"),
        '⦆' | '⟭' => ("another bracket", "⦈"),
        '𝜆' | '𝛌' | '𝝀' => ("a mathematical letter", "λ"),
        '𝛬' | '𝚲' => ("a mathematical letter", "Λ"),
        '𝜇' | '𝛍' | '𝝁' => ("a mathematical letter", "μ"),
        '！'..='／' | '：'..='＠' | '［'..='＾' | '｛'..='～' => {
            let ascii = char::from_u32(u32::from(c) - u32::from('！') + u32::from('!'))?;
            return Some(("a full-width form", ascii.into()));
        }
        _ => return None,
    };
    Some((name, meant.into()))
}

fn instead_of(symbol: char) -> &'static str {
    match symbol {
        '!' => "negation is `not`, and inequality is `!=`",
        '&' => "conjunction is `&&`",
        '$' => "use parentheses, or `x |> f`; `${}` belongs in a string",
        '`' => "a function goes before its arguments, and a string between `\"`s",
        '#' => "a comment starts with `--`, and an attribute with `#[`",
        _ => {
            "a name has only letters, digits, `_` and `'`, and there are no operators of one's own"
        }
    }
}

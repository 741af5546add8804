//! Text to tokens. White space and comments are the gaps between them.
//!
//! A qualified name stays three tokens, since only the parser knows whether it is among binders.

mod foreign;

use std::ops::Range;

use crate::kind::SyntaxKind::{self, *};
use crate::mistakes::Mistakes;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lexeme {
    pub kind: SyntaxKind,
    pub start: u32,
    pub end: u32,
    pub starts_line: bool,
    /// A mistake in it has been reported, and its kind is a guess.
    pub is_faulty: bool,
}

/// The tokens of `text`, the last of which is `End`.
pub(crate) fn lex(text: &str, mistakes: &mut Mistakes) -> Vec<Lexeme> {
    let mut lexer =
        Lexer { text, at: 0, starts_line: true, splices: Vec::new(), tokens: Vec::new(), mistakes };
    if text.starts_with("#!") {
        lexer.skip_line();
    }
    while let Some(first) = lexer.skip_trivia() {
        lexer.token(first);
    }
    lexer.push(End, text.len());
    lexer.tokens
}

/// Whether `c` may be in a name, after its first character.
pub fn continues_name(c: char) -> bool {
    match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '_' | '\'' | '₀'..='₉' => true,
        '\0'..='\x7f' | 'λ' | 'Λ' | 'μ' => false,
        _ => unicode_ident::is_xid_continue(c),
    }
}

fn starts_name(c: char) -> bool {
    c == '_' || (unicode_ident::is_xid_start(c) && continues_name(c))
}

pub(crate) fn is_space(c: char) -> bool {
    // Files that were joined together keep their byte-order marks.
    c.is_whitespace() || c == '\u{FEFF}'
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    starts_line: bool,
    /// The `${`s that are open, innermost last.
    splices: Vec<OpenSplice>,
    tokens: Vec<Lexeme>,
    mistakes: &'a mut Mistakes,
}

struct OpenSplice {
    quote: Range<usize>,
    dollar: usize,
    open_braces: usize,
}

impl<'a> Lexer<'a> {
    fn token(&mut self, first: char) {
        let start = self.at;
        if self.foreign_token(first) {
            return;
        }
        match first {
            '"' => {
                self.at += 1;
                self.push(StringStart, start);
                self.string_rest(start..start + 1);
            }
            '\'' => self.character(),
            '0'..='9' => self.number(),
            _ => match SyntaxKind::of_symbol(self.rest()) {
                Some((kind, length)) => self.symbol(kind, length),
                None if starts_name(first) => self.word(),
                None => self.unknown(first),
            },
        }
    }

    fn symbol(&mut self, kind: SyntaxKind, length: usize) {
        self.at += length;
        self.push(kind, self.at - length);
        let Some(splice) = self.splices.last_mut() else { return };
        match kind {
            OpenBrace => splice.open_braces += 1,
            CloseBrace if splice.open_braces > 0 => splice.open_braces -= 1,
            CloseBrace => {
                let quote = splice.quote.clone();
                self.splices.pop();
                self.string_rest(quote);
            }
            _ => {}
        }
    }

    fn word(&mut self) {
        let start = self.at;
        let kind = SyntaxKind::of_word(self.take_while(continues_name));
        if kind.is_declaration_keyword() && self.starts_line {
            // A splice that is never closed must not take the next declaration's `}`.
            self.splices.clear();
        }
        if !self.foreign_word(kind, start) {
            self.push(kind, start);
        }
    }

    fn number(&mut self) {
        let start = self.at;
        let is_digit = |c: char| c.is_ascii_digit() || c == '_';
        let mut kind = Int;
        if matches!(self.rest().as_bytes(), [b'0', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit())
        {
            self.at += 2;
            self.take_while(|c| c.is_ascii_hexdigit() || c == '_');
        } else {
            self.take_while(is_digit);
            if let [b'.', b'0'..=b'9', ..] = self.rest().as_bytes() {
                self.at += 1;
                self.take_while(is_digit);
                kind = Float;
            }
            if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
                self.rest().as_bytes()
            {
                self.at += 2;
                self.take_while(is_digit);
                kind = Float;
            }
        }
        if self.take_while(continues_name).is_empty() {
            return self.push(kind, start);
        }
        let help = "numbers look like `42`, `1_000`, `0xff`, `1.5` and `2e-3`";
        self.report(start..self.at, "this is neither a number nor a name", help);
        self.push_faulty(Unknown, start);
    }

    fn character(&mut self) {
        let start = self.at;
        self.at += 1;
        self.quoted_text(|rest| rest.starts_with('\''));
        if self.rest().starts_with('\'') {
            // The third quote of `'''` would otherwise open another literal.
            self.at += if self.text[start..].starts_with("'''") { 2 } else { 1 };
            return self.push(Char, start);
        }
        if !self.report_curly_closer(start, '’', '\'') {
            let help = "a character is written `'c'`, and a name cannot start with `'`";
            self.report(start..start + 1, "this `'` is never closed", help);
        }
        self.splices.clear();
        self.push_faulty(Unknown, start);
    }

    /// Reads on in the string that `quote` opened, up to its end or its next splice.
    fn string_rest(&mut self, quote: Range<usize>) {
        let start = self.at;
        self.quoted_text(|rest| rest.starts_with('"') || rest.starts_with("${"));
        if start < self.at {
            self.push(StringText, start);
        }
        let stop = self.at;
        if self.rest().starts_with('"') {
            self.at += 1;
            self.push(StringEnd, stop);
        } else if self.rest().starts_with("${") {
            self.at += 2;
            self.push(SpliceStart, stop);
            self.splices.push(OpenSplice { quote, dollar: stop, open_braces: 0 });
        } else {
            if let Some(&OpenSplice { dollar, .. }) = self.splices.last() {
                let help = "end it with `}`, or write `\\${` for the two characters themselves";
                self.report(dollar..dollar + 2, "this `${` is never closed", help);
            } else if !self.report_curly_closer(start, '”', '"') {
                let help = "end it with `\"` on the same line; a line break is written `\\n`";
                self.report(quote, "this string is never closed", help);
            }
            self.splices.clear();
            self.push_faulty(StringEnd, stop);
        }
    }

    /// Moves over characters and escapes, until `stops` holds or the line ends.
    fn quoted_text(&mut self, stops: impl Fn(&str) -> bool) {
        let mut is_escaped = false;
        while let Some(c) = self.rest().chars().next() {
            if c == '\n' || (!is_escaped && stops(self.rest())) {
                break;
            }
            is_escaped = !is_escaped && c == '\\';
            self.at += c.len_utf8();
        }
    }

    /// Gives the character that the next token starts with.
    fn skip_trivia(&mut self) -> Option<char> {
        loop {
            self.starts_line |= self.take_while(is_space).contains('\n');
            if self.rest().starts_with("--") {
                self.skip_line();
            } else if !self.foreign_comment() {
                return self.rest().chars().next();
            }
        }
    }

    fn skip_line(&mut self) {
        self.take_while(|c| c != '\n');
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !belongs(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn push(&mut self, kind: SyntaxKind, start: usize) {
        let starts_line = std::mem::take(&mut self.starts_line);
        let (start, end) = (start as u32, self.at as u32);
        self.tokens.push(Lexeme { kind, start, end, starts_line, is_faulty: false });
    }

    fn push_faulty(&mut self, kind: SyntaxKind, start: usize) {
        self.push(kind, start);
        let last = self.tokens.len() - 1;
        self.tokens[last].is_faulty = true;
    }

    fn report(&mut self, range: Range<usize>, message: impl Into<std::string::String>, help: &str) {
        self.mistakes.report(self.mistakes.error(range, message).with_help(help));
    }
}

//! The parser's errors, with advice for the mistakes that newcomers make.

use super::Parser;
use crate::kind::SyntaxKind::*;
use crate::{Diagnostic, MAX_NESTING, Span};

type Text = std::string::String;

const DEFINITION: &str = "a definition reads `def name (x : Type) : Result = body`";
const SECTION: &str =
    "the operand of a section binds more tightly than its operator: `((a + b) *)`";

impl Parser<'_> {
    pub(super) fn expected(&mut self, what: &str) {
        self.fail(|p| p.mismatch(what));
    }

    fn expected_with(&mut self, what: &str, help: &str) {
        self.fail(|p| p.mismatch(what).with_help(p.foreign_syntax().unwrap_or(help)));
    }

    /// An error at the next token.
    fn refuse(&mut self, message: &str, help: &str) {
        self.refuse_at(self.position, message, help);
    }

    fn refuse_at(&mut self, index: usize, message: &str, help: &str) {
        self.fail(|p| Diagnostic::error(p.span_of(index), message).with_help(help));
    }

    fn mismatch(&self, what: &str) -> Diagnostic {
        if let Some(diagnostic) = self.missing_separator(what) {
            return diagnostic;
        }
        let found = self.token(self.position);
        let (span, found) = match found.kind {
            End => (self.span_before(self.position), "the end of the text".into()),
            _ if self.starts_declaration(self.position) && found.starts_line => {
                (self.span_before(self.position), "the next declaration".into())
            }
            StringStart => (self.span_of(self.position), "a string".into()),
            _ => (self.span_of(self.position), self.quoted(self.position)),
        };
        let mut diagnostic = Diagnostic::error(span, format!("expected {what}, found {found}"));
        diagnostic.help = self.foreign_syntax().or_else(|| self.advice()).map(Text::from);
        diagnostic
    }

    /// Layout has no meaning, so a line without its separator runs on into the next, and fails at
    /// the first token there that cannot continue it.
    fn missing_separator(&self, what: &str) -> Option<Diagnostic> {
        let (separator, item) = match (what, self.current()) {
            ("`;` or `}`", BackArrow | LetKw | IfKw | MatchKw | Underscore) => (";", "statement"),
            ("`|` or `}`", FatArrow | Underscore) => ("|", "arm"),
            ("`|` or `}`", Colon) => ("|", "operation"),
            _ => return None,
        };
        let first = self.first_of_line()?;
        let between = &self.tokens[first..self.position];
        if between.iter().any(|token| matches!(token.kind, Semicolon | Bar | OpenBrace | FatArrow))
            || matches!(self.token(first.checked_sub(1)?).kind, Semicolon | Bar | OpenBrace)
        {
            return None;
        }
        let (span, place) = match separator {
            ";" => (self.span_before(first), "after"),
            _ => (self.span_of(first), "before"),
        };
        let message = format!("expected `{separator}` {place} this {item}");
        Some(Diagnostic::error(span, message).with_note("a line break separates nothing"))
    }

    /// What the next token suggests, wherever it was not expected.
    fn advice(&self) -> Option<&'static str> {
        let before = self.token(self.position.checked_sub(1)?).kind;
        let ends_operand =
            matches!(before, Lower | Upper | Int | Float | Char) || before.is_closer();
        Some(match self.current() {
            LetKw | IfKw | MatchKw | FoldKw | MapKw | MuKw if ends_operand => {
                "as an argument, it needs parentheses around it"
            }
            Dot if before == Int => "a `Float` has digits on both sides of its point, as in `1.0`",
            Dot if self.peek(1) == Int => "a `Float` has digits on both sides of its point: `0.5`",
            Dot if before == Upper => "a qualified name has no spaces, as in `List.map`",
            Dot => "functions compose with `<<`, and a field is read without spaces: `point.x`",
            Equals if before == EqualEqual || before == NotEqual => "compare with `==` or `!=`",
            Equals if ends_operand => "`==` compares, and `let name = value;` names a value",
            BackArrow => "`<-` belongs in a `do` block; to compare with a negative, write `< -`",
            Cross => "`×` is for types; numbers are multiplied with `*`",
            Caret => "there is no operator for powers",
            ColonColon => "a type follows a single `:`",
            EmptyType | UnitType | NatType | BlackStar => "this symbol is for types and kinds",
            Colon if ends_operand => "`x :: rest` builds a list, and `(x : Type)` gives a type",
            FatArrow if ends_operand => {
                "a function is `\\x. body`, and arms go between `{` and `}`"
            }
            Semicolon if before == Semicolon => "remove one `;`",
            Semicolon => "`;` ends only a `let`, or a statement in a `do` block",
            FutureKw => "this word is reserved for later versions of the language",
            CloseParen if before.operator().is_some() => SECTION,
            kind if kind.is_declaration_keyword() && !self.starts_declaration(self.position) => {
                "this word is reserved, so it cannot be a name"
            }
            _ if before == CloseBrace && self.at_operand_start() => {
                "to pass more arguments after a `do` block, put it in parentheses"
            }
            _ => return None,
        })
    }

    fn at_operand_start(&self) -> bool {
        matches!(self.current(), Lower | Upper | Int | Float | Char | StringStart | OpenParen)
            && !self.token(self.position).starts_line
    }

    /// Expected a name, or something that may be one.
    pub(super) fn bad_name(&mut self, what: &str) {
        match self.current() {
            _ if self.at_reserved_word() => self.reserved_word(),
            Lower => self.expected_with(what, "this name must start with an upper-case letter"),
            Upper if self.at_qualifier() => {
                self.expected_with(what, "only a definition can be put under a type: `def T.name`");
            }
            Upper => self.expected_with(what, "this name must start with a lower-case letter"),
            OpenBrace if what == "a constructor" => {
                self.expected_with(what, "a record has one too: `data Point = Point { x : Int }`");
            }
            _ => self.expected(what),
        }
    }

    fn at_reserved_word(&self) -> bool {
        (self.current().is_keyword() || self.at(NatType)) && !self.starts_declaration(self.position)
    }

    fn reserved_word(&mut self) {
        let (kind, word) = (self.current(), self.text_of(self.position));
        if kind == LetKw && self.token(self.position.saturating_sub(1)).kind == OpenBrace {
            let help = "leave the braces out: `let name = value; body`; an action takes `do`";
            self.refuse("braces hold arms, not a block", help);
            return self.mute();
        }
        let help = match word {
            "μ" | "∀" => "choose another name".into(),
            _ => format!("choose another name, such as `{word}'`"),
        };
        self.refuse(&format!("`{word}` is a reserved word, so it cannot be a name"), &help);
        self.mute();
        if !self.recovery.misused_words.contains(&kind) {
            self.recovery.misused_words.push(kind);
        }
    }

    pub(super) fn unclosed(&mut self, opener: usize, separators: &str) {
        let closer = match self.token(opener).kind {
            OpenParen => ")",
            OpenBracket | OpenAttribute => "]",
            OpenBanana => "⦈",
            OpenAngle => "⟩",
            StringStart => "\"",
            _ => "}",
        };
        self.fail(|p| {
            let (span, opener) = (p.span_of(opener), p.text_of(opener));
            if p.at(End) || p.starts_declaration(p.position) {
                Diagnostic::error(span, format!("this `{opener}` is never closed"))
                    .with_secondary(p.span_before(p.position), format!("no `{closer}` by here"))
            } else {
                p.mismatch(&format!("{separators}`{closer}`"))
                    .with_secondary(span, format!("to close this `{opener}`"))
            }
        });
    }

    pub(super) fn lone_trailing_comma(&mut self) {
        let message = "only a list of two or more items may end in a comma";
        self.refuse_at(self.position - 1, message, "remove the comma");
    }

    pub(super) fn too_deep(&mut self) {
        let message = format!("this is nested more than {MAX_NESTING} levels deep");
        let help =
            "name some of its parts with `let` or `def`; each operator of a chain is a level";
        self.refuse(&message, help);
        self.mute();
        self.skip_to(self.next_declaration());
    }

    pub(super) fn not_a_declaration(&mut self, has_modifiers: bool) {
        let help = match self.current() {
            OpenAttribute => "attributes come first, before `pub`",
            LetKw => "`let` is for local names; at the top of a file, write `def`",
            Lower if !has_modifiers || self.peek(1) == Colon => DEFINITION,
            _ => "one starts with `def`, `data`, `sig`, `type`, `effect`, `import` or `test`",
        };
        self.expected_with("a declaration", help);
    }

    /// A declaration is complete, and what follows does not start another.
    pub(super) fn left_over(&mut self) {
        let at_margin = self.first_of_line().filter(|&first| {
            let token = self.token(first);
            matches!(token.kind, Lower | LetKw) && self.text[..token.start as usize].ends_with('\n')
        });
        if self.current().is_closer() {
            let message = format!("this {} closes nothing", self.quoted(self.position));
            self.refuse(&message, "remove it, or add the opening bracket");
        } else if let Some(first) = at_margin {
            let message = format!("expected a declaration, found {}", self.quoted(first));
            self.refuse_at(first, &message, DEFINITION);
        } else if self.current().is_declaration_keyword() {
            self.reserved_word();
        } else if self.at(Bar) {
            let help = "arms go between `{` and `}`, and only `data` and `sig` have constructors";
            self.expected_with("the end of the declaration", help);
        } else {
            self.expected("the end of the declaration");
        }
    }

    /// Unlike the others, this mistake leaves no doubt about what follows.
    pub(super) fn misplaced_modifier(&mut self, index: usize) {
        let (modifier, keyword) = (self.quoted(index), self.quoted(self.position));
        let message = format!("{modifier} cannot stand here, before {keyword}");
        let help = "the forms are `pub partial def`, `pub partial opaque data`, and `pub` before \
                    `def`, `data`, `sig`, `type` or `effect`";
        self.mistakes.report(Diagnostic::error(self.span_of(index), message).with_help(help));
    }

    pub(super) fn no_signature(&mut self) {
        match self.current() {
            Lower | Underscore => self.untyped_parameter(),
            Equals => self.refuse("this definition needs a type before its `=`", DEFINITION),
            OpenBracket => self.expected_with("`:`", "constraints go before the parameters"),
            _ => self.expected_with("a parameter or `:`", DEFINITION),
        }
    }

    pub(super) fn untyped_parameter(&mut self) {
        if self.at_reserved_word() {
            return self.reserved_word();
        }
        let help = "parameters are names with a type, as in `(x y : Int) (s : String)`";
        self.expected_with("a parameter with its type", help);
    }

    pub(super) fn constraints_before_colon(&mut self) {
        let help = "without parameters, constraints follow the colon: `def name : [Eq a] Type`";
        self.expected_with("a parameter", help);
    }

    pub(super) fn bad_field(&mut self) {
        let help = "fields are types side by side, in parentheses unless they are one word: \
                    `Node Int (List a) (a -> b)`";
        self.expected_with("a field or `|`", help);
    }

    pub(super) fn untyped_field(&mut self) {
        let help = "each field has a type of its own: `Point { x : Int, y : Int }`";
        self.expected_with("`:` and the field's type", help);
    }

    pub(super) fn field_without_equals(&mut self) {
        let help = match self.current() {
            Dot => "update one level at a time: `a with { b = a.b with { c = ... } }`",
            _ => "a field is given as `name = value`",
        };
        self.expected_with("`=`", help);
    }

    pub(super) fn record_in_scrutinee(&mut self) {
        let diagnostic =
            Diagnostic::error(self.span_of(self.position), "these fields stand where the arms do");
        let help =
            "after `match`, a record takes parentheses: `match (Con { name = value }) { ... }`";
        self.mistakes.report(diagnostic.with_help(help));
    }

    pub(super) fn bare_with(&mut self) {
        if self.recovery.misused_words.contains(&WithKw) {
            self.mute();
        }
        let help = "an update is written `record with { name = value }`";
        self.refuse("`with` needs fields in braces after it", help);
    }

    pub(super) fn loose_operand_in_section(&mut self) {
        self.refuse("this operator is too loose to be inside the section", SECTION);
    }

    pub(super) fn bad_constraint(&mut self) {
        let help = "constraints look like `[Eq a, State Int <: f]`; a list type is `List a`";
        self.expected_with("a constraint", help);
        self.mute();
    }

    pub(super) fn bad_type(&mut self) {
        let help = match self.current() {
            ForallKw => {
                let help = "types are not impredicative: name the parameter, as in \
                            `def f (g : forall a. a -> a) : ...`";
                return self.refuse("`forall` can stand only at the start of a signature", help);
            }
            OpenBracket => "a list type is `List a`, and constraints start a signature",
            Backslash | MuKw => "here it needs parentheses around it",
            Int => "the only numbers that are types are `0` and `1`",
            _ => return self.expected("a type"),
        };
        self.expected_with("a type", help);
    }

    pub(super) fn micro_sign(&mut self) {
        self.refuse("`µ` (U+00B5, the micro sign) only looks like `μ`", "write `μ` or `mu`");
    }

    pub(super) fn pattern_needs_parentheses(&mut self) {
        let (message, help) = match self.current() {
            Minus => ("a negative number needs parentheses here", "write it as in `Just (-1)`"),
            At => {
                ("a pattern with `@` needs parentheses here", "write it as in `Just (all @ [x])`")
            }
            _ => ("this pattern needs parentheses here", "write it as in `Just (inl x)`"),
        };
        self.refuse(message, help);
    }

    pub(super) fn qualified_variable(&mut self) {
        let help =
            "a pattern binds new names; to compare with a value, use a guard: `x if x == ...`";
        self.refuse_at(
            self.position - 1,
            "a qualified name in a pattern must be a constructor",
            help,
        );
    }

    pub(super) fn annotated_pattern(&mut self) {
        let help = "annotate the value, as in `(value : Type)`; the head of a list is `x :: rest`";
        self.refuse("only a whole parameter can have a type in a pattern", help);
    }

    pub(super) fn annotated_component(&mut self) {
        let help = "give the whole tuple a type, as in `((a, b) : Int * Bool)`; a list is built \
                    with `x :: rest`";
        self.expected_with("`)` after the type", help);
    }

    pub(super) fn misplaced_splice(&mut self, what: &str) {
        let help = "write `\\${` for the two characters themselves";
        self.refuse(&format!("{what} cannot contain `${{}}`"), help);
    }

    pub(super) fn chained_comparison(&mut self) {
        self.refuse("comparisons do not chain", "join them with `&&`, as in `a < b && b < c`");
    }

    pub(super) fn no_else(&mut self) {
        match self.current() {
            Semicolon | CloseBrace | End => {
                self.expected_with(
                    "`else`",
                    "an `if` has both branches; for an action, use `when`",
                );
            }
            _ => self.expected("`else`"),
        }
    }

    pub(super) fn no_dot(&mut self) {
        if self.at_reserved_word() && !matches!(self.current(), IfKw | LetKw | MatchKw | DoKw) {
            return self.reserved_word();
        }
        self.expected_with("`.` after the parameters", "a function is written `\\x y. body`");
    }

    pub(super) fn no_arms(&mut self) {
        self.expected_with("`{`", "a match is written `match value { pattern => result | ... }`");
    }

    pub(super) fn argument_after_match(&mut self, brace: usize) {
        let help = "put parentheses around a function by cases in the value that is matched, or \
                    around a `match` that is applied";
        self.fail(|p| {
            Diagnostic::error(p.span_of(p.position), "the `match` has ended before this")
                .with_secondary(p.span_of(brace), "these are taken as its arms")
                .with_help(help)
        });
    }

    pub(super) fn no_fat_arrow(&mut self) {
        match self.current() {
            BackArrow | Semicolon => self.expected_with("`=>`", "statements need `do` before `{`"),
            Equals | Comma | CloseBrace | Colon
                if self.token(self.position.saturating_sub(2)).kind == OpenBrace =>
            {
                let help = "an arm is `pattern => result`, a record `Con { name = value }`, and an \
                            update `record with { name = value }`";
                self.expected_with("`=>`", help);
            }
            _ if self.at_reserved_word() => self.reserved_word(),
            _ => self.expected_with("`=>`", "an arm is written `pattern => result`"),
        }
    }

    pub(super) fn too_many_types(&mut self, keyword: usize) {
        let help = "the forms are `map[F]`, `fold[F]` and `fold[F, Carrier]`; a list comes last";
        self.refuse_at(keyword, &format!("too many types after {}", self.quoted(keyword)), help);
    }

    pub(super) fn bare_traversal(&mut self, keyword: usize) {
        if self.recovery.misused_words.contains(&self.token(keyword).kind) {
            self.mute();
        }
        let word = self.text_of(keyword);
        let what = if word == "fold" { "an algebra" } else { "a function" };
        let help = format!("`{word}` is a reserved word, not a value; `\\f. {word} f` is one");
        self.expected_with(&format!("{what} after `{word}`"), &help);
    }

    pub(super) fn bad_binding(&mut self) {
        match self.current() {
            _ if self.at_reserved_word() => self.reserved_word(),
            Colon => {
                let help = "only `let name : Type` and `let rec` have a type; annotate the value \
                            instead, as in `(value : Type)`";
                self.expected_with("`=`", help);
            }
            BackArrow => {
                self.expected_with("`=`", "an action is bound without `let`: `x <- action`")
            }
            _ => self.expected("`=`"),
        }
    }

    pub(super) fn unfinished_let(&mut self, keyword: usize) {
        const FORM: &str = "it is written `let name = value; body`";
        self.fail(|p| {
            let written_in = (keyword..p.position).rev().find(|&index| {
                let next = p.token(index + 1);
                p.token(index).kind == InKw
                    && !matches!(p.token(index - 1).kind, Equals | OpenParen | FatArrow | Dot)
                    && p.token(index - 1).kind.operator().is_none()
                    && !next.kind.is_closer()
            });
            if let Some(index) = written_in {
                let message = "a `let` ends with `;`, not `in`";
                return Diagnostic::error(p.span_of(index), message).with_help(FORM);
            }
            let is_over = p.at(End) || p.starts_declaration(p.position) || p.current().is_closer();
            if is_over || p.token(p.position).starts_line || p.at(BackArrow) {
                let message = "this `let` has no `;` after its value";
                return Diagnostic::error(p.span_of(keyword), message).with_help(FORM);
            }
            p.mismatch("`;`").with_secondary(p.span_of(keyword), "to end this `let`")
        });
    }

    pub(super) fn ends_in_binding(&mut self, statement: usize) {
        let help = "add a last line that gives its result, such as `pure ()`";
        self.refuse_at(statement, "a `do` block cannot end with a binding", help);
    }

    /// The first token on the line of the next, unless the line is too long to be typed.
    fn first_of_line(&self) -> Option<usize> {
        (0..=self.position).rev().take(200).find(|&index| self.token(index).starts_line)
    }

    fn quoted(&self, index: usize) -> Text {
        let text = self.text_of(index);
        match text.char_indices().nth(40) {
            Some((cut, _)) => format!("`{}...`", &text[..cut]),
            None => format!("`{text}`"),
        }
    }

    fn span_of(&self, index: usize) -> Span {
        let token = self.token(index);
        Span { file: self.mistakes.file, start: token.start, end: token.end }
    }

    fn span_before(&self, index: usize) -> Span {
        self.span_of(index.saturating_sub(1))
    }
}

//! The kinds of tokens and nodes in the lossless tree, and how the fixed tokens are spelt.

use crate::ast::Operator;

macro_rules! syntax_kinds {
    ($($(#[$doc:meta])* $kind:ident)*) => {
        /// Kinds, types, expressions and patterns share the nodes that look alike, such as `Tuple`:
        /// the place in the tree says which is meant.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum SyntaxKind {
            $($(#[$doc])* $kind),*
        }

        impl SyntaxKind {
            pub const ALL: &[Self] = &[$(Self::$kind),*];
        }
    };
}

syntax_kinds! {
    /// All the white space and comments between two tokens.
    Trivia
    /// A run of text that the parser passed over after an error.
    Skipped
    Unknown End

    Lower Upper Int Float Char StringStart StringText SpliceStart StringEnd

    DefKw PartialKw PubKw OpaqueKw TypeKw DataKw SigKw EffectKw ImportKw TestKw LetKw RecKw IfKw
    ThenKw ElseKw MatchKw DoKw ForallKw MuKw InKw UninKw FoldKw MapKw FstKw SndKw InlKw InrKw TtKw
    AbsurdKw InjectKw ProjectKw WithKw FutureKw

    OpenParen CloseParen OpenBracket CloseBracket OpenBrace CloseBrace OpenBanana CloseBanana
    OpenAngle CloseAngle OpenAttribute

    Backslash BigLambda Dot Comma Colon Semicolon Equals Bar At Caret Underscore Arrow FatArrow
    BackArrow SubtypeOf BlackStar Cross EmptyType UnitType NatType

    Pipe BindOp Join Fork OrOr AndAnd EqualEqual NotEqual Less LessEqual Greater GreaterEqual
    PlusPlus ColonColon Plus Minus Star Slash Percent Compose

    Root Import ModulePath Def Alias Data Effect Test Attribute Constructor Operation
    /// All that stands between the name of a definition and its `=`.
    Signature
    Forall Subtype Class
    /// A name, perhaps qualified.
    Path
    /// A token that is a whole type, expression or pattern, such as `fst` or `_`.
    Word
    Literal String Splice Unit Paren Tuple List
    /// `(item : type)`; in a signature there may be several items.
    Annotated
    /// `(op)`
    Section
    /// `(operand op)` and `(op operand)`
    LeftSection RightSection
    /// A `Path` and its `Fields`.
    Record
    /// `{ field, ... }`, where a `Field` is `name`, `name = item` or `name : type`.
    Fields Field
    /// `record.name`
    Select
    /// `(.name)`
    Selector
    /// `record with { ... }`
    Update
    /// `pattern | pattern`, inside another pattern.
    Either
    /// A parameter's type that starts with `forall`.
    Scheme
    /// `[type]` after `traverse`, unless it could be a `List`.
    FunctorArgument
    Lambda Binary Negate Apply Mu
    /// `@a` as a parameter, `@T` as an argument.
    TypeArgument
    /// `fold` or `map`, an optional `List` of types, and the argument.
    Traversal
    /// `⦇algebra⦈^F` or `map⟨function⟩^F`
    PaperTraversal
    Let Binding If Match Cases Arm Guard Do Bind As
    /// Stands where a node is missing, so that its siblings keep their places.
    Missing
}

use SyntaxKind::*;

/// The reserved words, in ASCII.
pub(crate) const KEYWORDS: &[(&str, SyntaxKind)] = &[
    ("def", DefKw),
    ("partial", PartialKw),
    ("pub", PubKw),
    ("opaque", OpaqueKw),
    ("type", TypeKw),
    ("data", DataKw),
    ("sig", SigKw),
    ("effect", EffectKw),
    ("import", ImportKw),
    ("test", TestKw),
    ("let", LetKw),
    ("rec", RecKw),
    ("if", IfKw),
    ("then", ThenKw),
    ("else", ElseKw),
    ("match", MatchKw),
    ("do", DoKw),
    ("forall", ForallKw),
    ("mu", MuKw),
    ("in", InKw),
    ("unin", UninKw),
    ("fold", FoldKw),
    ("map", MapKw),
    ("fst", FstKw),
    ("snd", SndKw),
    ("inl", InlKw),
    ("inr", InrKw),
    ("tt", TtKw),
    ("absurd", AbsurdKw),
    ("inject", InjectKw),
    ("project", ProjectKw),
    ("with", WithKw),
];

/// The grammar's view of how a chain of one level's operators groups.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Grouping {
    Left,
    Right,
    Neither,
}

/// The level of prefix `-`, between `*` and `<<`.
pub(crate) const NEGATION_LEVEL: u8 = 10;

impl SyntaxKind {
    pub fn of_word(word: &str) -> Self {
        match word {
            "_" => Underscore,
            "π₁" => FstKw,
            "π₂" => SndKw,
            "ι₁" => InlKw,
            "ι₂" => InrKw,
            "ℕ" => NatType,
            "class" | "instance" | "where" | "extern" | "codata" => FutureKw,
            _ if crate::starts_upper(word) => Upper,
            _ => KEYWORDS.iter().find(|(text, _)| *text == word).map_or(Lower, |&(_, kind)| kind),
        }
    }

    /// The punctuation that `text` starts with, and its length in bytes.
    pub fn of_symbol(text: &str) -> Option<(Self, usize)> {
        let pair = match text.as_bytes() {
            [b'>', b'>', b'=', ..] => return Some((BindOp, 3)),
            [b'#', b'[', ..] => OpenAttribute,
            [b'-', b'>', ..] => Arrow,
            [b'=', b'>', ..] => FatArrow,
            [b'<', b'-', ..] => BackArrow,
            [b'<', b':', ..] => SubtypeOf,
            [b'|', b'>', ..] => Pipe,
            [b'\\', b'/', ..] => Join,
            [b'/', b'\\', ..] => Fork,
            [b'|', b'|', ..] => OrOr,
            [b'&', b'&', ..] => AndAnd,
            [b'=', b'=', ..] => EqualEqual,
            [b'!', b'=', ..] => NotEqual,
            [b'<', b'=', ..] => LessEqual,
            [b'>', b'=', ..] => GreaterEqual,
            [b'+', b'+', ..] => PlusPlus,
            [b':', b':', ..] => ColonColon,
            [b'<', b'<', ..] => Compose,
            _ => {
                let first = text.chars().next()?;
                return Some((Self::of_char(first)?, first.len_utf8()));
            }
        };
        Some((pair, 2))
    }

    fn of_char(symbol: char) -> Option<Self> {
        Some(match symbol {
            '(' => OpenParen,
            ')' => CloseParen,
            '[' => OpenBracket,
            ']' => CloseBracket,
            '{' => OpenBrace,
            '}' => CloseBrace,
            '⦇' => OpenBanana,
            '⦈' => CloseBanana,
            '⟨' => OpenAngle,
            '⟩' => CloseAngle,
            '\\' | 'λ' => Backslash,
            'Λ' => BigLambda,
            'μ' => MuKw,
            '∀' => ForallKw,
            '.' => Dot,
            ',' => Comma,
            ':' => Colon,
            ';' => Semicolon,
            '=' => Equals,
            '|' => Bar,
            '@' => At,
            '^' => Caret,
            '⇒' | '→' | '↝' => Arrow,
            '★' => BlackStar,
            '×' => Cross,
            '𝟘' => EmptyType,
            '𝟙' => UnitType,
            '▼' => Join,
            '▲' => Fork,
            '∘' => Compose,
            '<' => Less,
            '>' => Greater,
            '+' => Plus,
            '-' => Minus,
            '*' => Star,
            '/' => Slash,
            '%' => Percent,
            _ => return None,
        })
    }

    /// An operator on terms, with its level (0 is the loosest) and grouping.
    pub fn operator(self) -> Option<(Operator, u8, Grouping)> {
        use Grouping::{Left, Neither, Right};
        Some(match self {
            Pipe => (Operator::Pipe, 0, Left),
            BindOp => (Operator::Bind, 1, Left),
            Join => (Operator::Join, 2, Right),
            Fork => (Operator::Fork, 3, Right),
            OrOr => (Operator::Or, 4, Right),
            AndAnd => (Operator::And, 5, Right),
            EqualEqual => (Operator::Equal, 6, Neither),
            NotEqual => (Operator::NotEqual, 6, Neither),
            Less => (Operator::Less, 6, Neither),
            LessEqual => (Operator::LessEqual, 6, Neither),
            Greater => (Operator::Greater, 6, Neither),
            GreaterEqual => (Operator::GreaterEqual, 6, Neither),
            PlusPlus => (Operator::Append, 7, Right),
            ColonColon => (Operator::Cons, 7, Right),
            Plus => (Operator::Add, 8, Left),
            Minus => (Operator::Subtract, 8, Left),
            Star => (Operator::Multiply, 9, Left),
            Slash => (Operator::Divide, 9, Left),
            Percent => (Operator::Remainder, 9, Left),
            Compose => (Operator::Compose, 11, Right),
            _ => return None,
        })
    }

    pub fn is_only_in_types(self) -> bool {
        matches!(self, MuKw | Arrow | Cross | EmptyType | UnitType | NatType)
    }

    /// Whether this can be in a type that has no kinds written in it.
    pub fn may_be_in_a_type(self) -> bool {
        self.is_only_in_types()
            || matches!(self, Lower | Upper | Int | Underscore | Dot | Comma | Backslash)
            || matches!(self, OpenParen | CloseParen | Plus | Star | Trivia)
    }

    pub fn is_keyword(self) -> bool {
        (DefKw..=FutureKw).contains(&self)
    }

    /// Whether this is one of the words that only a declaration starts with.
    pub fn is_declaration_keyword(self) -> bool {
        (DefKw..=TestKw).contains(&self)
    }

    /// The token that closes this one, if it is an opening bracket or quote.
    pub fn closer(self) -> Option<Self> {
        Some(match self {
            OpenParen => CloseParen,
            OpenBracket | OpenAttribute => CloseBracket,
            OpenBrace | SpliceStart => CloseBrace,
            OpenBanana => CloseBanana,
            OpenAngle => CloseAngle,
            StringStart => StringEnd,
            _ => return None,
        })
    }

    pub fn is_closer(self) -> bool {
        matches!(
            self,
            CloseParen | CloseBracket | CloseBrace | CloseBanana | CloseAngle | StringEnd
        )
    }
}

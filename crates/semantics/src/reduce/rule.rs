//! The names of the reduction rules.

use std::fmt;

/// It is displayed as its number in the paper, or as its name if the paper lacks it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Rule {
    Beta,
    Let,
    TypeBeta,
    Unin,
    Fold,
    Fst,
    Snd,
    JoinLeft,
    JoinRight,
    MapIdentity,
    MapMu,
    MapProduct,
    MapLeft,
    MapRight,
    MapUnit,
    MapConstant,
    MapFunction,
    MapApplication,
    MapIndex,
    MapConstructor,
    MapArray,
    Fork,
    Definition,
    Match,
    LetRec,
    Unfold,
    Numeral,
    Primitive,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Rule::Beta => "1",
            Rule::Let => "2",
            Rule::TypeBeta => "3",
            Rule::Unin => "4",
            Rule::Fold => "5",
            Rule::Fst => "6",
            Rule::Snd => "7",
            Rule::JoinLeft => "8",
            Rule::JoinRight => "9",
            Rule::MapIdentity => "10",
            Rule::MapMu => "11",
            Rule::MapProduct => "12",
            Rule::MapLeft => "13",
            Rule::MapRight => "14",
            Rule::MapUnit => "15",
            Rule::MapConstant => "map-const",
            Rule::MapFunction => "map-fun",
            Rule::MapApplication => "map-app",
            Rule::MapIndex => "map-index",
            Rule::MapConstructor => "map-con",
            Rule::MapArray => "map-array",
            Rule::Fork => "fork",
            Rule::Definition => "def",
            Rule::Match => "match",
            Rule::LetRec => "let-rec",
            Rule::Unfold => "unfold",
            Rule::Numeral => "numeral",
            Rule::Primitive => "prim",
        })
    }
}

//! Kinds.

use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashSet;

/// `Type`, or the kind of a functor.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Type,
    Arrow(&'static (Kind, Kind)),
}

impl Kind {
    /// `Type -> Type`.
    pub const FUNCTOR: Kind = Kind::Arrow(&(Kind::Type, Kind::Type));

    pub fn arrow(from: Kind, to: Kind) -> Kind {
        static ARROWS: LazyLock<Mutex<FxHashSet<&(Kind, Kind)>>> = LazyLock::new(Mutex::default);
        let mut arrows = ARROWS.lock().unwrap_or_else(PoisonError::into_inner);
        let pair = arrows.get(&(from, to)).copied().unwrap_or_else(|| Box::leak((from, to).into()));
        arrows.insert(pair);
        Kind::Arrow(pair)
    }

    /// The kind that takes `params` and gives `Type`.
    pub fn taking(params: impl DoubleEndedIterator<Item = Kind>) -> Kind {
        params.rfold(Kind::Type, |result, param| Kind::arrow(param, result))
    }

    /// The kinds of the arguments that lead to `Type`.
    pub fn params(mut self) -> Vec<Kind> {
        let mut params = Vec::new();
        while let Kind::Arrow(&(from, to)) = self {
            params.push(from);
            self = to;
        }
        params
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Kind::Type => f.write_str("Type"),
            Kind::Arrow((Kind::Type, to)) => write!(f, "Type -> {to}"),
            Kind::Arrow((from, to)) => write!(f, "({from}) -> {to}"),
        }
    }
}

impl fmt::Debug for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

//! The ways in which a core program can be ill formed. Types are already printed.

use crate::{Kind, Var};

#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
pub enum Fault {
    #[error("K-Var: the type variable t{0} is not in scope")]
    UnboundTypeVariable(u32),
    #[error("K-Fvar: an index in `{0}` has no binder")]
    LooseIndex(String),
    #[error("K-App: `{0}` has the wrong number of arguments")]
    TypeArity(String),
    #[error("{rule}: `{ty}` has kind {found}, not {expected}")]
    KindMismatch { rule: &'static str, ty: String, expected: Kind, found: Kind },
    #[error("{rule}: `{ty}` is not a functor")]
    NotAFunctor { rule: &'static str, ty: String },
    #[error("K-Fun: a functorial variable of `{0}` is left of an arrow or in a fixed position")]
    NotStrictlyPositive(String),

    #[error("T-Var: the variable x{} is not in scope", .0.0)]
    UnboundVariable(Var),
    #[error("T-Global: there is no definition number {0}")]
    UnknownDefinition(u32),
    #[error("{rule}: expected `{expected}`, found `{found}`")]
    Mismatch { rule: &'static str, expected: String, found: String },
    #[error("T-App: a term of type `{0}` is applied to an argument")]
    NotAFunction(String),
    #[error("T-TypeApp: a term of type `{0}` is applied to a type")]
    NotPolymorphic(String),
    #[error("{rule}: expected {expected} operands, found {found}")]
    OperandCount { rule: &'static str, expected: usize, found: usize },
    #[error("{rule}: `{ty}` has no constructor number {tag}")]
    NoSuchConstructor { rule: &'static str, ty: String, tag: u32 },
    #[error("T-Match: `{0}` is not a data type")]
    NotData(String),
    #[error("T-Match: the arms for `{0}` are not in order of tag")]
    ArmsOutOfOrder(String),
    #[error("T-Match: the arms do not cover `{0}`")]
    MissingArm(String),
    #[error("T-LetRec: x{} is not bound to a lambda", .0.0)]
    RecursiveValue(Var),
}

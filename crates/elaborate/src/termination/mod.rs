//! Checks that recursion is structural, that `partial` is passed on, and that no value needs itself.
//!
//! It reads an outline of each definition as it was written: the core no longer tells a tuple from
//! a constructor, and has lost the unreachable arms.

mod cycles;
mod flow;
mod parts;
mod size;
mod size_change;

use plantain_core::{Decls, DefId, Span, Ty, Var, deep};
use thiserror::Error;

use crate::matching::Pattern;

/// Checks definitions that may mention each other. Of any other definition that they mention, only
/// `partial_elsewhere` is asked: its name, if it is partial.
pub fn check(
    definitions: &[Definition],
    decls: &Decls,
    partial_elsewhere: impl Fn(DefId) -> Option<String>,
) -> Vec<Problem> {
    let mut problems = Vec::new();
    let mentions: Vec<_> = definitions
        .iter()
        .map(|definition| parts::mentions(definition, decls, &mut problems))
        .collect();
    cycles::check(definitions, &mentions, partial_elsewhere, &mut problems);
    problems.sort_by_key(|problem| problem.span);
    problems
}

pub struct Definition {
    pub id: DefId,
    pub name: String,
    pub totality: Totality,
    /// Its parameters are the [`Expr::Function`]s that it starts with.
    pub body: Expr,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Totality {
    Total,
    Partial,
    /// It may mention partial definitions, and its `let rec`s are checked.
    Test,
}

/// An expression, without most types, evidence, annotations or parentheses.
#[derive(Debug)]
pub enum Expr {
    Local(Var, Span),
    /// A definition by name, or the `T.name` of an operator, `do`, `${}`, `show` or `compare` at `T`.
    Global(DefId, Span),
    /// A `T.name` that a constraint or a derived instance resolves to. It is never a call.
    Resolved(DefId, Span),
    /// `f x`, `x |> f`, or an operator with one of its operands.
    Apply(Box<Expr>, Box<Expr>),
    /// A function of one parameter: a lambda, a case function or the rest of a `do` block.
    Function(Vec<Clause>),
    /// A `match`, or a `let` as a match of one clause.
    Match(Box<Expr>, Vec<Clause>),
    LetRec(Box<LetRec>),
    Pair(Box<Expr>, Box<Expr>),
    /// A list that is written out, with the functor `List`.
    List(Ty, Vec<Expr>),
    /// The primitive `fst` or `snd`, by position.
    Component(usize),
    /// The function that reads a field of a record, or `unin`.
    Field,
    /// The two operands of `<<`, and perhaps their argument.
    Compose(Vec<Expr>),
    /// A `map` of which only this is known: its function gets pieces of the value.
    Map,
    /// A polymorphic name, or any other `map`.
    Instance(Box<Expr>, Signature),
    /// Anything else, with the expressions in it.
    Other(Vec<Expr>),
}

/// What the type of a polymorphic function says, at one mention.
#[derive(Debug)]
pub struct Signature {
    pub ty: Ty,
    /// The arguments for its quantifiers.
    pub types: Vec<Ty>,
    /// How many parameters its constraints are.
    pub evidence: usize,
}

/// A long block or a run of `let`s nests too deeply for the usual drop.
impl Drop for Expr {
    fn drop(&mut self) {
        deep(|| match self {
            Expr::Apply(first, second) | Expr::Pair(first, second) => {
                (**first, **second) = (Expr::Field, Expr::Field)
            }
            Expr::Function(clauses) => clauses.clear(),
            Expr::Match(scrutinee, clauses) => {
                **scrutinee = Expr::Field;
                clauses.clear();
            }
            Expr::LetRec(binding) => (binding.function, binding.rest) = (Expr::Field, Expr::Field),
            Expr::Instance(function, _) => **function = Expr::Field,
            Expr::List(_, inner) | Expr::Compose(inner) | Expr::Other(inner) => inner.clear(),
            Expr::Local(..)
            | Expr::Global(..)
            | Expr::Resolved(..)
            | Expr::Component(_)
            | Expr::Field
            | Expr::Map => {}
        });
    }
}

#[derive(Debug)]
pub struct Clause {
    pub alternatives: Vec<Pattern>,
    pub guard: Option<Expr>,
    pub body: Expr,
}

#[derive(Debug)]
pub struct LetRec {
    pub var: Var,
    pub name: String,
    pub function: Expr,
    pub rest: Expr,
}

/// A mention that is refused.
#[derive(Clone, Debug)]
pub struct Problem {
    pub span: Span,
    pub fault: Fault,
}

/// `owner` is the `def` or `test` in which the mention stands.
#[derive(Clone, Debug, Error)]
pub enum Fault {
    #[error("`{owner}` mentions the partial definition `{partial}`")]
    Partial { owner: String, partial: String, resolved: bool },
    #[error("this recursive mention of `{callee}` is not a call")]
    NotACall { owner: String, callee: String },
    #[error("this leads back to `{callee}`, through a constraint or a derived instance")]
    Resolved { owner: String, callee: String },
    #[error("this recursive call of `{callee}` passes no part of a parameter in its place")]
    NoPart { owner: String, callee: String },
    #[error("the recursive calls of `{callee}` do not all shrink the same parameter")]
    NoCommonParameter { owner: String, callee: String },
    #[error("the value of `{owner}` depends on itself")]
    ValueCycle { owner: String, callee: String },
}

impl Fault {
    /// What to do about it.
    pub fn help(&self) -> String {
        let (advice, owner) = match self {
            Fault::Partial { owner, partial, resolved: true } => {
                return format!("this resolves to `{partial}`: write `partial def {owner}`");
            }
            Fault::Partial { owner, .. } => return format!("write `partial def {owner}`"),
            Fault::ValueCycle { owner, callee } if owner == callee => {
                return "put the mention under a lambda, or give it a parameter".to_owned();
            }
            Fault::ValueCycle { owner, callee } => {
                return format!(
                    "`{callee}` needs `{owner}`: put one of the mentions under a lambda"
                );
            }
            Fault::NotACall { owner, .. } => ("call it with a part of its parameter", owner),
            Fault::Resolved { owner, .. } => {
                ("call it by name on each part, with `map` if the parts are in a collection", owner)
            }
            Fault::NoPart { owner, .. } => (
                "pass what a pattern binds in the parameter, like `rest` in `_ :: rest` or `n` in `Succ n`",
                owner,
            ),
            Fault::NoCommonParameter { owner, .. } => {
                ("choose one parameter, and pass a part of it in every call", owner)
            }
        };
        format!("{advice},\nor allow any recursion with `partial def {owner}`")
    }
}

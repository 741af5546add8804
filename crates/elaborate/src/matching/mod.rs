//! Compiles typed patterns to one-level matches, and finds missing cases and unreachable arms.
//!
//! [`decide`] turns the arms into a graph of tests, in which no value is tested twice on any path;
//! [`emit`] writes that graph as a term, and [`missing`] describes its paths that end in no arm.

mod decide;
mod emit;
mod missing;
mod places;

use std::sync::Arc;

use plantain_core::{DeclId, Decls, Literal, Supply, Term, Ty, Var, deep};

/// Compiles `match scrutinee { arms }`. A `let` or a lambda with a pattern is a match of one arm.
///
/// The patterns must fit the type. Bodies and guards are put in as they are, each at most once.
pub fn compile(context: Context, matched: Match) -> Result<Compiled, TooComplex> {
    let graph = decide::decide(context.decls, context.known, matched.ty, &matched.arms)?;
    let unreachable = (0..matched.arms.len()).filter(|&arm| !graph.reached[arm]).collect();
    let missing = missing::describe(&graph, context.known);
    Ok(Compiled { term: emit::emit(&graph, context.supply, &matched), missing, unreachable })
}

/// The graph of tests would be too large to build.
#[derive(Debug)]
pub struct TooComplex;

pub struct Context<'a> {
    pub decls: &'a Decls,
    pub supply: &'a mut Supply,
    pub known: Known,
}

/// The library's declarations that matching treats specially, once they are declared.
#[derive(Clone, Copy, Default)]
pub struct Known {
    /// `List'`, whose missing cases are written `[]` and `_ :: _`.
    pub list_layer: Option<DeclId>,
    /// `Sys`, which always needs a catch-all.
    pub sys: Option<DeclId>,
}

pub struct Match {
    pub scrutinee: Arc<Term>,
    /// The type of the scrutinee.
    pub ty: Ty,
    /// The type of the bodies.
    pub result: Ty,
    pub arms: Vec<Arm>,
}

pub struct Arm {
    /// Each binds the same variables.
    pub alternatives: Vec<Pattern>,
    pub guard: Option<Arc<Term>>,
    pub body: Arc<Term>,
}

/// A pattern with every `in`, `inl` and `inr` written out. Its type is that of the value matched.
#[derive(Debug)]
pub enum Pattern {
    Any,
    /// `name @ pattern`; a plain name is `name @ _`.
    Bind(Var, Box<Pattern>),
    /// A `Nat` literal may share a match with `Zero` and `Succ`.
    Literal(Literal),
    Pair(Box<[Pattern; 2]>),
    /// A constructor of any other data type, by the tags of [`Decls::constructor_count`].
    Con(u32, Vec<Pattern>),
    /// Each binds the same variables.
    Either(Vec<Pattern>),
    /// A summand of a row that is a type variable.
    View(Box<View>),
}

/// The pattern of a long list or tuple nests too deeply for the derived clone and the usual drop.
impl Clone for Pattern {
    fn clone(&self) -> Pattern {
        deep(|| match self {
            Pattern::Any => Pattern::Any,
            Pattern::Bind(var, inner) => Pattern::Bind(*var, inner.clone()),
            Pattern::Literal(literal) => Pattern::Literal(literal.clone()),
            Pattern::Pair(pair) => Pattern::Pair(pair.clone()),
            Pattern::Con(tag, fields) => Pattern::Con(*tag, fields.clone()),
            Pattern::Either(alternatives) => Pattern::Either(alternatives.clone()),
            Pattern::View(view) => Pattern::View(view.clone()),
        })
    }
}

impl Drop for Pattern {
    fn drop(&mut self) {
        deep(|| match self {
            Pattern::Any | Pattern::Literal(_) => {}
            Pattern::Bind(_, inner) => **inner = Pattern::Any,
            Pattern::Pair(pair) => **pair = [Pattern::Any, Pattern::Any],
            Pattern::Con(_, inner) | Pattern::Either(inner) => inner.clear(),
            Pattern::View(view) => view.pattern = Pattern::Any,
        });
    }
}

#[derive(Clone, Debug)]
pub struct View {
    /// A function from the value matched to `result`. Views of one value with the same `result`
    /// must project alike.
    pub project: Arc<Term>,
    /// `Maybe S` or `1 + S`: tag 1 holds the summand `S`.
    pub result: Ty,
    /// Matches the summand.
    pub pattern: Pattern,
}

pub struct Compiled {
    pub term: Arc<Term>,
    /// Set if the arms are not exhaustive, which is an error.
    pub missing: Option<Missing>,
    /// The positions of the arms that no value reaches.
    pub unreachable: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Missing {
    /// The first few cases, as the user would write them: `Mul _ _`, `Just (_ :: _)`.
    pub cases: Vec<String>,
    /// Whether there are more than those.
    pub more: bool,
    /// Whether a match on `Sys` lacks its catch-all.
    pub sys: bool,
}

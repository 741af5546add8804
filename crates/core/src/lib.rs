//! Plantain's typed core: the calculus of van der Rest and Bach Poulsen, with the few additions
//! that a practical language needs. It knows no surface syntax.

pub mod check;
pub mod decl;
pub mod digraph;
mod expand;
pub mod flat;
pub mod kind;
pub mod leaves;
pub mod pass;
pub mod prim;
pub mod print;
mod scope;
pub mod subst;
pub mod term;
pub mod ty;

pub use decl::{Constructor, Decl, DeclId, Decls};
pub use expand::expand;
pub use kind::Kind;
pub use prim::Prim;
pub use subst::Subst;
pub use term::{Arm, Def, DefId, Literal, Program, RecBinding, Role, Span, Supply, Term, Var};
pub use ty::{Base, Head, Ty, TyKind, TyVar};

/// Runs `work` with room on the stack. Every recursion over a term or a type goes through it.
pub fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 8 * 1024 * 1024, work)
}

//! Readable text for types, terms and programs. Nothing parses it.

mod flat;
mod term;
mod ty;

pub use flat::{flat, function};
pub use term::{program, term};
pub use ty::{lone_ty, ty};

use crate::{Decls, Head, Literal, Ty, TyKind, TyVar};

/// Lines are indented no further, so that the text of a deep term grows linearly.
const MAX_INDENT: usize = 40;

fn new_line(text: &mut String, indent: usize) {
    text.push('\n');
    text.extend(std::iter::repeat_n("  ", indent.min(MAX_INDENT)));
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Int(value) => value.to_string(),
        Literal::Nat(value) => format!("{value}n"),
        Literal::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
        Literal::Char(value) => format!("{value:?}"),
        Literal::String(value) => format!("{value:?}"),
    }
}

fn constructor(decls: &Decls, ty: Ty, tag: u32) -> &str {
    match (ty.node(), tag) {
        (TyKind::Unit, 0) => "tt",
        (TyKind::Product(..), 0) => "pair",
        (TyKind::Sum(..), 0) => "inl",
        (TyKind::Sum(..), 1) => "inr",
        (TyKind::App(Head::Mu, _), 0) => "in",
        (TyKind::App(Head::Decl(id), _), _) => {
            decls[*id].constructors.get(tag as usize).map_or("?", |found| &found.name)
        }
        _ => "?",
    }
}

fn binder(var: TyVar) -> String {
    ty::binder(&format!("t{}", var.id), var.kind)
}

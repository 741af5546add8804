//! How data looks as a term, and which terms are known to be values.

use std::sync::Arc;

use plantain_core::{Literal, Prim, Term, Ty};
use rustc_hash::FxHashMap;

use crate::Stop;

/// The terms that were found to be values. They are closed, so neither substitution nor the search
/// for a redex looks into them again; otherwise each step would cost as much as all the data.
#[derive(Default)]
pub struct KnownValues {
    /// Holding a term keeps its address from being used for another.
    terms: FxHashMap<*const Term, Arc<Term>>,
    next_sweep: usize,
}

impl KnownValues {
    pub fn contains(&self, term: &Arc<Term>) -> bool {
        self.terms.contains_key(&Arc::as_ptr(term))
    }

    pub fn insert(&mut self, value: Arc<Term>) -> Arc<Term> {
        if self.terms.len() >= self.next_sweep {
            self.terms.retain(|_, term| Arc::strong_count(term) > 1);
            self.next_sweep = 2 * self.terms.len() + 4096;
        }
        self.terms.insert(Arc::as_ptr(&value), value.clone());
        value
    }
}

/// The tag and the fields of a value of any data type. A numeral is `in` of its layer.
pub fn constructor(value: &Term) -> Result<(u32, Vec<Arc<Term>>), Stop> {
    match *value {
        Term::Con { tag, ref fields, .. } => Ok((tag, fields.clone())),
        Term::Tt => Ok((0, vec![])),
        Term::Literal(Literal::Nat(number)) => {
            let layer = Ty::nat().unroll().expect("Nat is a mu");
            let below = number.checked_sub(1).map(|it| Arc::new(Term::Literal(Literal::Nat(it))));
            Ok((0, vec![Term::con(layer, (number > 0).into(), below.into_iter().collect())]))
        }
        _ => Err(Stop::Stuck("something that is not data")),
    }
}

/// The tag of a value, and the field at `position`.
pub fn field(value: &Term, position: usize) -> Result<(u32, Arc<Term>), Stop> {
    let (tag, fields) = constructor(value)?;
    Ok((tag, fields.into_iter().nth(position).ok_or(Stop::Stuck("a missing field"))?))
}

/// An array is written as its elements, pushed on the empty one.
pub fn array(element: Ty, elements: impl IntoIterator<Item = Arc<Term>>) -> Arc<Term> {
    let prim = |prim, operands| Arc::new(Term::Prim(prim, vec![element], operands));
    let push = |array, last| prim(Prim::ArrayPush, vec![array, last]);
    elements.into_iter().fold(prim(Prim::ArrayEmpty, vec![]), push)
}

pub fn elements(mut array: &Term) -> Vec<Arc<Term>> {
    let mut elements = Vec::new();
    while let Term::Prim(Prim::ArrayPush, _, operands) = array {
        elements.push(operands[1].clone());
        array = &operands[0];
    }
    elements.reverse();
    elements
}

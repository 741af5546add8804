//! The small-step semantics: call by value, from left to right, by substitution.
//!
//! This file finds the redex. [`contract`] and [`map`] hold the rules.

mod contract;
mod map;
mod rule;
mod substitute;
mod values;

use std::sync::Arc;

use plantain_core::{Program, Supply, Term};

pub use rule::Rule;

use crate::primitive::World;
use crate::{Host, Stop};
use values::KnownValues;

/// A closed term in the course of its reduction. It may mention one free variable, of type `World`.
pub struct Reducer<'a> {
    program: &'a Program,
    supply: Supply,
    world: World,
    known: KnownValues,
    /// The evaluation context, outermost first: each term, and which of its operands is the hole.
    context: Vec<(Arc<Term>, usize)>,
    focus: Arc<Term>,
}

/// What becomes of a term whose operands are values.
enum Outcome {
    Value(Arc<Term>),
    Reduct(Rule, Arc<Term>),
}

impl<'a> Reducer<'a> {
    pub fn new(program: &'a Program, term: Arc<Term>) -> Reducer<'a> {
        let (world, known, context) = Default::default();
        Reducer { program, supply: program.supply.clone(), world, known, context, focus: term }
    }

    /// Takes one step and names its rule, or gives `None` if the term is a value.
    pub fn step(&mut self, host: &mut dyn Host) -> Result<Option<Rule>, Stop> {
        // The operands of the focus before this one are values.
        let mut next = 0;
        loop {
            while let Term::At(_, inner) = &*self.focus {
                self.focus = inner.clone();
            }
            if !self.known.contains(&self.focus) {
                if let Some(operand) = operand(&self.focus, next).cloned() {
                    self.context.push((std::mem::replace(&mut self.focus, operand), next));
                    next = 0;
                    continue;
                }
                match self.contract(&self.focus.clone(), host)? {
                    Outcome::Value(value) => self.focus = self.known.insert(value),
                    Outcome::Reduct(rule, reduct) => {
                        self.focus = reduct;
                        return Ok(Some(rule));
                    }
                }
            }
            let Some((outer, hole)) = self.context.pop() else { return Ok(None) };
            self.focus = plug(&outer, hole, self.focus.clone());
            next = hole + 1;
        }
    }

    /// The whole term, as it now stands.
    pub fn term(&self) -> Arc<Term> {
        self.context
            .iter()
            .rfold(self.focus.clone(), |term, (outer, hole)| plug(outer, *hole, term))
    }
}

/// The paper's evaluation contexts: the subterms that are reduced before `term` is, in order.
macro_rules! operand {
    ($term:expr, $index:expr, $get:ident) => {
        match ($term, $index) {
            (Term::App(it, _) | Term::TyApp(it, _) | Term::Let(_, _, it, _), 0)
            | (Term::App(_, it), 1)
            | (Term::Map { function: it, .. } | Term::Fold { algebra: it, .. }, 0)
            | (Term::Fork { left: (_, it), .. } | Term::Join { left: (_, it), .. }, 0)
            | (Term::Fork { right: (_, it), .. } | Term::Join { right: (_, it), .. }, 1)
            | (Term::Match { scrutinee: it, .. }, 0) => Some(it),
            (Term::Prim(_, _, all) | Term::Con { fields: all, .. }, index) => all.$get(index),
            _ => None,
        }
    };
}

fn operand(term: &Term, index: usize) -> Option<&Arc<Term>> {
    operand!(term, index, get)
}

fn plug(outer: &Arc<Term>, hole: usize, filling: Arc<Term>) -> Arc<Term> {
    if operand(outer, hole).is_some_and(|old| Arc::ptr_eq(old, &filling)) {
        return outer.clone();
    }
    let mut filled = Term::clone(outer);
    if let Some(operand) = operand!(&mut filled, hole, get_mut) {
        *operand = filling;
    }
    Arc::new(filled)
}

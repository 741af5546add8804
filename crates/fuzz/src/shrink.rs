//! Makes a failing case small, by replacing expressions with simpler ones of the same type.

use std::collections::HashSet;

use crate::case::{Case, Hole};

/// A case that still `fails`, and from which no single replacement leads to a smaller one.
/// `fails` also sees cases in which a variable has left its scope, and must pass those.
pub fn shrink(mut case: Case, mut fails: impl FnMut(&Case) -> bool) -> Case {
    let mut tried = HashSet::new();
    loop {
        let before = case.source().len();
        for declaration in (0..case.declarations.len()).rev() {
            let mut nth = 0;
            while let Some(candidates) = replacements(&case, declaration, nth) {
                let length = case.source().len();
                let smaller = candidates.into_iter().find(|candidate| {
                    let source = candidate.source();
                    source.len() < length && tried.insert(source) && fails(candidate)
                });
                match smaller {
                    Some(smaller) => case = smaller,
                    None => nth += 1,
                }
            }
        }
        if case.source().len() == before {
            return case;
        }
    }
}

/// The case with the `nth` expression of a declaration replaced: by the simplest of its type, or by
/// one of its own parts.
fn replacements(case: &Case, declaration: usize, nth: usize) -> Option<Vec<Case>> {
    let text = &case.declarations[declaration].text;
    let marks = Hole::find_all(text);
    let (number, extent) = marks.get(nth)?;
    let hole = &case.holes[*number];
    let within = marks[nth + 1..].iter().take_while(|(_, part)| part.end < extent.end);
    let alike = within.filter(|(part, _)| case.holes[*part].ty == hole.ty);
    let parts = alike.take(8).map(|(_, part)| &text[part.clone()]);
    let replace = |replacement: &str| {
        let mut case = case.clone();
        case.declarations[declaration].text.replace_range(extent.clone(), replacement);
        case
    };
    Some([hole.simplest.as_str()].into_iter().chain(parts).map(replace).collect())
}

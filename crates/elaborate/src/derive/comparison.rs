//! `==` and `compare` by structure. The last field is compared by a tail call, so a list is a loop.

use std::sync::Arc;

use plantain_core::{Arm, Literal, Prim, Term, Ty};

use super::Method;
use super::build::{Typed, boolean, branch, if_tag, literal, prim};
use super::instance::{Resolver, Resolving};

// The tags of `Ordering`.
pub const LESS: u32 = 0;
pub const EQUAL: u32 = 1;
pub const GREATER: u32 = 2;

impl Resolver<'_> {
    pub fn comparison(
        &mut self,
        method: Method,
        ty: Ty,
        left: &Arc<Term>,
        right: &Arc<Term>,
    ) -> Resolving {
        let (_, result) = self.deriver.library.signature(method, ty);
        let count = self.constructor_count(ty);
        let is_recursive_data = ty.as_mu().is_some() && self.owner(ty).is_some();
        let tag_of = (method == Method::Compare && count > 2).then(|| self.program.supply.var());
        let body = self.cases((left.clone(), ty), result, |resolver, tag, lefts| {
            let (fields, rights) = resolver.fields(ty, tag);
            let body = match (&lefts[..], &rights[..]) {
                ([(left, layer)], [(right, _)]) if is_recursive_data => {
                    resolver.comparison(method, *layer, left, right)?
                }
                _ => resolver.field_by_field(method, result, lefts, rights)?,
            };
            let ordering = |tag| Term::con(result, tag, vec![]);
            let default = (count > 1).then(|| match tag_of {
                _ if method == Method::Equal => boolean(false),
                Some(other) if 0 < tag && tag + 1 < count => {
                    let tags = [literal(Literal::Int(tag.into())), Term::var(other)];
                    branch(prim(Prim::IntLt, tags), result, ordering(LESS), ordering(GREATER))
                }
                _ => ordering(if tag == 0 { LESS } else { GREATER }),
            });
            let arms = vec![Arm { tag, fields, body }];
            Ok(Arc::new(Term::Match { scrutinee: right.clone(), ty, result, arms, default }))
        })?;
        let Some(tag_of) = tag_of else { return Ok(body) };
        let number = |_: &mut Self, tag: u32, _| Ok(literal(Literal::Int(tag.into())));
        let tag = self.cases((right.clone(), ty), Ty::int(), number)?;
        Ok(Term::bind(tag_of, Ty::int(), tag, body))
    }

    fn field_by_field(
        &mut self,
        method: Method,
        result: Ty,
        lefts: Vec<Typed>,
        rights: Vec<Typed>,
    ) -> Resolving {
        let mut steps = Vec::new();
        for ((left, ty), (right, _)) in lefts.into_iter().zip(rights) {
            steps.push(self.call(method, ty, vec![left, right])?);
        }
        let then = |rest, first| {
            if method == Method::Equal {
                return branch(first, result, rest, boolean(false));
            }
            let var = self.program.supply.var();
            let decided = if_tag((Term::var(var), result), EQUAL, result, rest, Term::var(var));
            Term::bind(var, result, first, decided)
        };
        Ok(steps.into_iter().rev().reduce(then).unwrap_or_else(|| match method {
            Method::Equal => boolean(true),
            _ => Term::con(result, EQUAL, vec![]),
        }))
    }
}

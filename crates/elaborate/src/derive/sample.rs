//! Reads the value of a test's parameter, which the test runner has made from its type.

use std::sync::Arc;

use plantain_core::{Literal, Prim, Term, Ty};

use super::Method;
use super::build::{branch, literal, prim, string};
use super::instance::{Resolver, Resolving};

impl Resolver<'_> {
    /// The constructor's tag comes first, and then its fields.
    pub fn sample(&mut self, ty: Ty, world: &Arc<Term>) -> Resolving {
        let tag_read = self.program.supply.var();
        let mut value = Arc::new(Term::Prim(Prim::Panic, vec![ty], vec![string("no such value")]));
        for tag in (0..self.constructor_count(ty)).rev() {
            let (vars, fields) = self.fields(ty, tag);
            let mut built = Term::con(ty, tag, fields.iter().map(|it| it.0.clone()).collect());
            for (var, (_, field)) in vars.into_iter().zip(fields).rev() {
                let read = self.call(Method::Sample, field, vec![world.clone()])?;
                built = Term::bind(var, field, read, built);
            }
            let is_it = prim(Prim::IntEq, [Term::var(tag_read), literal(Literal::Int(tag.into()))]);
            value = branch(is_it, ty, built, value);
        }
        let read = Term::app(self.helper("sampleInt"), world.clone());
        Ok(Term::bind(tag_read, Ty::int(), read, value))
    }
}

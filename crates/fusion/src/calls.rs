//! What becomes of a call: it is inlined, or goes to the most special copy of its callee.

use std::rc::Rc;

use plantain_core::flat::FnId;

use crate::analysis::consumers::{awaits, inspects};
use crate::body::{Body, Call, Values};
use crate::laws::{computation, reflection};
use crate::optimiser::Optimiser;
use crate::simplify::{Decision, Place, Policy};
use crate::table::{Status, Table};
use crate::{inlining, specialise};

impl Policy for Optimiser {
    fn body(&self, id: FnId) -> Rc<Body> {
        self.table[id].body().clone()
    }

    fn decide(&mut self, values: &Values, mut call: Call, place: Place) -> Decision {
        let may_inline = place.may_inline && self.budget.has_fuel();
        loop {
            let callee = call.callee;
            // A copy is made of the seed, to spare optimising a function that nothing will call.
            if self.table[callee].status() == Status::Fresh
                && let Some(special) = specialise::to_closures(
                    &mut self.table,
                    &mut self.budget,
                    values,
                    &call,
                    place.site,
                )
            {
                call = special;
                continue;
            }
            self.optimise(callee);
            let Optimiser { table, analyses, budget, journal } = self;
            if may_inline
                && (inlining::pays(table, values, &call, place.within)
                    || computation::fires(
                        table, analyses, budget, journal, values, &call, place.site,
                    ))
            {
                return Decision::Inline(self.body(callee), call);
            }
            let gains = |table: &Table, param| {
                inspects(table, analyses, callee, param)
                    || (table.is_inside_fusion() && awaits(table, analyses, callee, param))
            };
            let special =
                specialise::to_constructors(table, budget, values, &call, place.site, gains)
                    .or_else(|| specialise::to_closures(table, budget, values, &call, place.site));
            match special {
                Some(special) => call = special,
                None => break,
            }
        }
        let Optimiser { table, analyses, budget, journal } = self;
        match reflection::unchanged_argument(
            table, analyses, budget, journal, values, &call, place.site,
        ) {
            Some(argument) => Decision::Replace(argument),
            None => Decision::Keep(call),
        }
    }
}

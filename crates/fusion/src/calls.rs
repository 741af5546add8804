//! What becomes of a call: it is inlined, or goes to the most special copy of its callee.

use std::rc::Rc;

use plantain_core::flat::FnId;

use crate::body::{Body, Call, Values};
use crate::laws::{computation, reflection};
use crate::optimiser::{Optimiser, Status};
use crate::simplify::{Decision, Place, Policy};
use crate::{consumers, inlining, specialise};

impl Policy for Optimiser {
    fn body(&self, id: FnId) -> Rc<Body> {
        self[id].body.clone()
    }

    fn decide(&mut self, values: &Values, mut call: Call, place: Place) -> Decision {
        let about = &self.function(call.callee).about;
        if let (Some(site), None, false) = (place.site, about.span, about.is_lambda)
            && self[call.callee].status == Status::Template
        {
            self.journal.called_at.entry(site).or_insert(call.callee);
        }
        let may_inline = place.may_inline && self.fuel > 0;
        loop {
            let callee = call.callee;
            // A copy is made of the seed, to spare optimising a function that nothing will call.
            if self[callee].status == Status::Fresh
                && let Some(special) = specialise::to_closures(self, values, &call, place.site)
            {
                call = special;
                continue;
            }
            self.optimise(callee);
            if may_inline
                && (inlining::pays(self, values, &call, place.within)
                    || computation::fires(self, values, &call, place.site))
            {
                return Decision::Inline(self.body(callee), call);
            }
            let special =
                specialise::to_constructors(self, values, &call, place.site, consumers::inspects)
                    .or_else(|| specialise::to_closures(self, values, &call, place.site));
            match special {
                Some(special) => call = special,
                None => break,
            }
        }
        match reflection::unchanged_argument(self, values, &call, place.site) {
            Some(argument) => Decision::Replace(argument),
            None => Decision::Keep(call),
        }
    }
}

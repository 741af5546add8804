//! Simplifies what the translation has written, inlining its glue and nothing else.

use std::rc::Rc;

use plantain_core::Decls;
use plantain_core::flat::{FnId, Function, Op, Program};
use rustc_hash::FxHashMap;

use crate::analysis::mobility::mobilities;
use crate::analysis::types::Buffers;
use crate::body::{Body, Call, Values};
use crate::simplify::{Decision, Place, Policy, Rebuilding, simplify, tidy};

/// When a function of the translation is inlined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Glue {
    Always,
    /// Where the constructor of its first argument is known.
    OnConstructor,
}

pub type Glues = FxHashMap<FnId, Glue>;

/// Polishes the functions that `roots` lead to, and gives their numbers.
pub fn polish(program: &mut Program, glues: &Glues, roots: &[FnId]) -> Vec<FnId> {
    let functions = std::mem::take(&mut program.functions);
    let mut polisher = Polisher { bodies: functions.into_iter().map(Body::of).collect(), glues };
    let mut polished: Vec<Option<Function>> = vec![None; polisher.bodies.len()];
    let (mut pending, mut reached) = (roots.to_vec(), Vec::new());
    let mut buffers = Buffers::default();
    while let Some(id) = pending.pop() {
        if polished[id.index()].is_none() {
            let mut function = simplify(&polisher.body(id), &mut polisher, Rebuilding::Keep).0;
            let mobilities = mobilities(&function, &program.decls, &mut buffers);
            tidy(&mut function, &mobilities);
            function.body.walk(&mut |stmt| pending.extend(stmt.op.callee()));
            polished[id.index()] = Some(function);
            reached.push(id);
        }
    }
    let both = polished.into_iter().zip(polisher.bodies);
    program.functions =
        both.map(|(new, old)| new.unwrap_or_else(|| old.function.clone())).collect();
    reached
}

pub fn tidy_with_effects(function: &mut Function, decls: &Decls) {
    let mobilities = mobilities(function, decls, &mut Buffers::default());
    tidy(function, &mobilities);
}

struct Polisher<'a> {
    bodies: Vec<Rc<Body>>,
    glues: &'a Glues,
}

impl Policy for Polisher<'_> {
    fn body(&self, id: FnId) -> Rc<Body> {
        self.bodies[id.index()].clone()
    }

    fn decide(&mut self, values: &Values, call: Call, place: Place) -> Decision {
        let inlines = place.may_inline
            && match self.glues.get(&call.callee) {
                Some(Glue::Always) => true,
                Some(Glue::OnConstructor) => matches!(values.def(call.args[0]), Some(Op::Con(..))),
                None => false,
            };
        if inlines { Decision::Inline(self.body(call.callee), call) } else { Decision::Keep(call) }
    }
}

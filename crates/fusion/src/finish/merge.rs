//! The last inlining. Fusion passes through many small functions; this puts each that has one
//! caller back in it, so that a loop is one function again.
//!
//! ```text
//! loop n = step n;  step n = .. loop (n - 1)   ==>   loop n = .. loop (n - 1)
//! ```
//!
//! Cycles are cut at loop breakers, as in Peyton Jones and Marlow, *Secrets of the Glasgow Haskell
//! Compiler Inliner* (2002).

use std::rc::Rc;

use plantain_core::flat::{FnId, Function, Local, Op, Program};
use plantain_core::{Decls, deep};

use crate::analysis::mobility::mobilities;
use crate::analysis::size;
use crate::analysis::types::{Buffers, is_structure};
use crate::body::{Body, Call, Values};
use crate::limits::{LAYER_CALLERS, MERGED_DEPTH, MERGED_LOCALS, MERGED_SIZE};
use crate::simplify::{Decision, Place, Policy, Rebuilding, simplify, tidy};

pub fn merge(program: &mut Program) {
    let mut mentions = vec![0; program.functions.len()];
    mentions[program.entry.index()] += 1;
    for function in &program.functions {
        function.body.walk(&mut |stmt| {
            stmt.op.callee().into_iter().for_each(|it| mentions[it.index()] += 1)
        });
    }
    let functions = std::mem::take(&mut program.functions).into_iter().zip(mentions);
    let slots = functions.map(|(function, mentions)| Slot {
        body: Body::of(function),
        mentions,
        is_absorbed: false,
        state: State::Waiting,
    });
    let mut merger = Merger {
        slots: slots.collect(),
        pending: vec![program.entry],
        decls: &program.decls,
        buffers: Buffers::default(),
    };
    while let Some(id) = merger.pending.pop() {
        merger.visit(id);
    }
    program.functions = merger.slots.iter().map(|slot| slot.body.function.clone()).collect();
}

struct Merger<'a> {
    slots: Vec<Slot>,
    /// Functions that the merged ones make closures of.
    pending: Vec<FnId>,
    decls: &'a Decls,
    buffers: Buffers,
}

struct Slot {
    body: Rc<Body>,
    mentions: u32,
    /// It has been inlined in its one caller.
    is_absorbed: bool,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    Busy,
    /// It was called while busy, so it is where a cycle is entered.
    Head,
    Small,
    Kept,
}

impl Merger<'_> {
    fn visit(&mut self, id: FnId) {
        if self.slots[id.index()].state != State::Waiting {
            return;
        }
        self.slots[id.index()].state = State::Busy;
        let body = self.body(id);
        let (mut function, _) = deep(|| simplify(&body, self, Rebuilding::Reuse));
        let mobilities = mobilities(&function, self.decls, &mut self.buffers);
        tidy(&mut function, &mobilities);

        let mut mentions_itself = false;
        function.body.walk(&mut |stmt| {
            if let Op::Closure(callee, ..) = stmt.op {
                mentions_itself |= callee == id;
                self.pending.push(callee);
            }
        });
        let slot = &mut self.slots[id.index()];
        let is_small = size::of_block(&function.body) <= MERGED_SIZE;
        let is_inlined =
            is_small && slot.state == State::Busy && !mentions_itself && !is_opaque(&function);
        slot.state = if is_inlined { State::Small } else { State::Kept };
        slot.body = Body::of(function);
    }
}

fn is_opaque(function: &Function) -> bool {
    function.about.noinline || function.about.cached || function.about.graft.is_some()
}

impl Policy for Merger<'_> {
    fn body(&self, id: FnId) -> Rc<Body> {
        self.slots[id.index()].body.clone()
    }

    fn decide(&mut self, values: &Values, call: Call, place: Place) -> Decision {
        let slot = &mut self.slots[call.callee.index()];
        let function = &slot.body.function;
        let is_sole = slot.mentions == 1 && !slot.is_absorbed && slot.state == State::Waiting;
        // A cell can be built anew in place only in the function that has opened it.
        let is_layer = |&arg: &Local| matches!(values.def(arg), Some(&Op::Field { of, .. }) if is_structure(values.ty(of)));
        let rebuilds_layer = slot.mentions <= LAYER_CALLERS
            && slot.state == State::Waiting
            && !place.within.contains(&call.callee)
            && call.args.iter().any(is_layer);
        if (is_sole || rebuilds_layer)
            && place.may_inline
            && !is_opaque(function)
            && place.written + function.locals.len() <= MERGED_LOCALS
        {
            slot.is_absorbed = true;
            return Decision::Inline(slot.body.clone(), call);
        }
        self.visit(call.callee);
        let depth =
            place.within.iter().filter(|outer| !self.slots[outer.index()].is_absorbed).count();
        let slot = &mut self.slots[call.callee.index()];
        match slot.state {
            State::Busy => slot.state = State::Head,
            State::Small if place.may_inline && depth < MERGED_DEPTH => {
                slot.is_absorbed = false;
                return Decision::Inline(slot.body.clone(), call);
            }
            _ => {}
        }
        Decision::Keep(call)
    }
}

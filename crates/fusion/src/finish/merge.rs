//! The last inlining. Fusion passes through many small functions; this puts each that has one
//! caller back in it, so that a loop is one function again.

use std::rc::Rc;

use plantain_core::flat::{FnId, Op, Program};
use plantain_core::{Decls, deep};

use crate::analysis::effects::freedoms;
use crate::analysis::size;
use crate::analysis::types::Buffers;
use crate::body::{Body, Call, Values};
use crate::limits::{INLINE_WEIGHT, MERGED_SIZE};
use crate::simplify::{Decision, Place, Policy, Rebuilding, simplify, tidy};

/// Callees are merged first, so only a closure that has become known is inlined any deeper.
const MERGED_DEPTH: usize = 3;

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
        state: State::Waiting,
    });
    let mut merger =
        Merger { slots: slots.collect(), decls: &program.decls, buffers: Buffers::default() };
    (0..merger.slots.len() as u32).for_each(|id| merger.visit(FnId(id)));
    program.functions = merger.slots.iter().map(|slot| slot.body.function.clone()).collect();
}

struct Merger<'a> {
    slots: Vec<Slot>,
    decls: &'a Decls,
    buffers: Buffers,
}

struct Slot {
    body: Rc<Body>,
    mentions: u32,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    Busy,
    /// It was called while busy, so it is where a cycle is entered.
    Head,
    Inlinable {
        size: u32,
    },
    Opaque,
}

impl Merger<'_> {
    fn visit(&mut self, id: FnId) {
        if self.slots[id.index()].state != State::Waiting {
            return;
        }
        self.slots[id.index()].state = State::Busy;
        let body = self.body(id);
        let (mut function, _) = deep(|| simplify(&body, self, Rebuilding::Reuse));
        let freedoms = freedoms(&function, self.decls, &mut self.buffers);
        tidy(&mut function, &freedoms);

        let about = &function.about;
        let mut has_closure = false;
        function.body.walk(&mut |stmt| {
            has_closure |= stmt.op.callee() == Some(id) && matches!(stmt.op, Op::Closure(..))
        });
        let slot = &mut self.slots[id.index()];
        let is_opaque = slot.state == State::Head
            || has_closure
            || about.noinline
            || about.cached
            || about.graft.is_some();
        slot.state = if is_opaque {
            State::Opaque
        } else {
            State::Inlinable { size: size::of_block(&function.body) }
        };
        slot.body = Body::of(function);
    }
}

impl Policy for Merger<'_> {
    fn body(&self, id: FnId) -> Rc<Body> {
        self.slots[id.index()].body.clone()
    }

    fn decide(&mut self, _: &Values, call: Call, place: Place) -> Decision {
        self.visit(call.callee);
        let slot = &mut self.slots[call.callee.index()];
        match slot.state {
            State::Busy => slot.state = State::Head,
            State::Inlinable { size } if place.may_inline && place.within.len() < MERGED_DEPTH => {
                let is_sole = slot.mentions == 1 && size + place.written as u32 / 2 <= MERGED_SIZE;
                if is_sole || size <= INLINE_WEIGHT / 2 {
                    // Its caller may be copied in turn, and must not take it along each time.
                    slot.mentions += 1;
                    return Decision::Inline(slot.body.clone(), call);
                }
            }
            _ => {}
        }
        Decision::Keep(call)
    }
}

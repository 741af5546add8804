//! Which statements must stay, and which must stay where they are.
//!
//! The terms are those of Click, *Global Code Motion / Global Value Numbering* (1995).

use plantain_core::flat::{Block, Function, Op};
use plantain_core::{Decls, deep};

use super::delay::{self, Conduct, Context};
use super::types::{Buffers, is_function, is_structure, is_world};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mobility {
    /// It may run at any time before its result is read.
    Floating,
    /// It reads a buffer. Run later, it could keep the buffer shared, and force an update to copy.
    Reading,
    /// Run when its result is read, it is known to do that or to hold on to garbage: see `delay`.
    Pinned,
    /// It does input or output.
    Effectful,
}

/// The mobility of the statement that binds each local, where nothing is known of the callees.
pub fn mobilities(function: &Function, decls: &Decls, buffers: &mut Buffers) -> Vec<Mobility> {
    let mut mobilities = intrinsic(function, decls, buffers);
    let context = Context { decls, buffers, conduct: &|_| Conduct::UNKNOWN };
    delay::pin(function, context, &mut mobilities);
    mobilities
}

/// What each statement allows in itself, whatever stands between it and its readers.
pub fn intrinsic(function: &Function, decls: &Decls, buffers: &mut Buffers) -> Vec<Mobility> {
    let mut pass = Pass {
        function,
        decls,
        buffers,
        holds_world: function.locals.iter().map(|&ty| is_world(ty)).collect(),
        mobilities: vec![Mobility::Floating; function.locals.len()],
    };
    pass.block(&function.body);
    pass.mobilities
}

struct Pass<'a> {
    function: &'a Function,
    decls: &'a Decls,
    buffers: &'a mut Buffers,
    holds_world: Vec<bool>,
    mobilities: Vec<Mobility>,
}

impl Pass<'_> {
    fn block(&mut self, block: &Block) -> Mobility {
        let mut least = Mobility::Floating;
        for stmt in &block.stmts {
            let worldly = stmt.op.operands().any(|it| self.holds_world[it.index()]);
            let result = self.function.ty(stmt.local);
            let mobility = match &stmt.op {
                Op::Literal(_) | Op::Field { .. } => Mobility::Floating,
                Op::Con(..) | Op::Closure(..) => {
                    self.holds_world[stmt.local.index()] |= worldly;
                    Mobility::Floating
                }
                Op::Case { .. } => {
                    let arms = stmt.op.blocks().map(|arm| deep(|| self.block(arm)));
                    arms.max().unwrap_or(Mobility::Floating)
                }
                _ if worldly => Mobility::Effectful,
                op if self.reads_buffer(op) => Mobility::Reading,
                _ => Mobility::Floating,
            };
            // A producer is held back only by a hazard that `delay` finds.
            let produces = is_structure(result) || is_function(result);
            let mobility = match mobility {
                Mobility::Reading if produces => Mobility::Floating,
                other => other,
            };
            self.mobilities[stmt.local.index()] = mobility;
            least = least.max(mobility);
        }
        least
    }

    fn reads_buffer(&mut self, op: &Op) -> bool {
        op.operands().any(|it| self.buffers.is_in(self.decls, self.function.ty(it)))
    }
}

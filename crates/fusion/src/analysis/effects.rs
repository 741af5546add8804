//! Which statements must stay, and which must stay where they are.

use plantain_core::flat::{Block, Function, Op};
use plantain_core::{Decls, deep};

use super::types::{Buffers, is_function, is_structure, is_world};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freedom {
    Movable,
    /// It reads a buffer. Run later, it could keep the buffer shared, and force an update to copy.
    Pinned,
    /// It does input or output.
    Effectful,
}

/// The freedom of the statement that binds each local.
pub fn freedoms(function: &Function, decls: &Decls, buffers: &mut Buffers) -> Vec<Freedom> {
    let mut pass = Pass {
        function,
        decls,
        buffers,
        holds_world: function.locals.iter().map(|&ty| is_world(ty)).collect(),
        freedoms: vec![Freedom::Movable; function.locals.len()],
    };
    pass.block(&function.body);
    pass.freedoms
}

struct Pass<'a> {
    function: &'a Function,
    decls: &'a Decls,
    buffers: &'a mut Buffers,
    holds_world: Vec<bool>,
    freedoms: Vec<Freedom>,
}

impl Pass<'_> {
    fn block(&mut self, block: &Block) -> Freedom {
        let mut least = Freedom::Movable;
        for stmt in &block.stmts {
            let worldly = stmt.op.operands().any(|it| self.holds_world[it.index()]);
            let result = self.function.ty(stmt.local);
            let freedom = match &stmt.op {
                Op::Literal(_) | Op::Field { .. } => Freedom::Movable,
                Op::Con(..) | Op::Closure(..) => {
                    self.holds_world[stmt.local.index()] |= worldly;
                    Freedom::Movable
                }
                Op::Case { .. } => {
                    let arms = stmt.op.blocks().map(|arm| deep(|| self.block(arm)));
                    arms.max().unwrap_or(Freedom::Movable)
                }
                _ if worldly => Freedom::Effectful,
                op if self.reads_buffer(op) => Freedom::Pinned,
                _ => Freedom::Movable,
            };
            // Fusion delays a producer whatever it reads.
            let produces = is_structure(result) || is_function(result);
            let freedom = match freedom {
                Freedom::Pinned if produces => Freedom::Movable,
                other => other,
            };
            self.freedoms[stmt.local.index()] = freedom;
            least = least.max(freedom);
        }
        least
    }

    fn reads_buffer(&mut self, op: &Op) -> bool {
        op.operands().any(|it| self.buffers.is_in(self.decls, self.function.ty(it)))
    }
}

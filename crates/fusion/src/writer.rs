//! Writes code with branches, for the laws that make up functions of their own.

use plantain_core::flat::{About, Block, Function, Local, Op, Stmt};
use plantain_core::{Span, Ty, deep};

use crate::body::{Values, tail};
use crate::simplify::renumber;

/// Appends to one block.
pub struct Writer<'a> {
    pub values: &'a mut Values,
    out: &'a mut Vec<Stmt>,
    site: Option<Span>,
}

impl<'a> Writer<'a> {
    pub fn new(values: &'a mut Values, out: &'a mut Vec<Stmt>, site: Option<Span>) -> Writer<'a> {
        Writer { values, out, site }
    }

    pub fn emit(&mut self, op: Op, ty: Ty) -> Local {
        self.values.emit(self.out, op, ty, self.site)
    }

    pub fn field(&mut self, of: Local, tag: u32, index: u32, ty: Ty) -> Local {
        self.emit(Op::Field { of, tag, index }, ty)
    }

    /// A block for an arm.
    pub fn block(&mut self, write: impl FnOnce(&mut Writer) -> Local) -> Block {
        let mut stmts = Vec::new();
        let result = write(&mut Writer::new(self.values, &mut stmts, self.site));
        Block { stmts, result }
    }
}

/// Gives a block the type `ty`, by continuing each of its outcomes with `extend`.
pub fn map_outcomes(
    values: &mut Values,
    block: &mut Block,
    ty: Ty,
    extend: &mut impl FnMut(&mut Writer, Local) -> Local,
) {
    if tail(block).is_some_and(|stmt| matches!(stmt.op, Op::Case { .. }))
        && let Some(case) = block.stmts.last_mut()
    {
        case.op.blocks_mut().for_each(|arm| deep(|| map_outcomes(values, arm, ty, extend)));
        case.local = values.fresh(ty);
        block.result = case.local;
    } else {
        let site = values.site(block.result);
        block.result = extend(&mut Writer::new(values, &mut block.stmts, site), block.result);
    }
}

/// A function without type parameters, whose parameters are any of the locals.
pub fn function(about: About, values: Values, params: &[Local], body: Block) -> Function {
    let result = values.ty(body.result);
    let mut function =
        Function { about, type_params: Vec::new(), arity: 0, locals: values.types, result, body };
    renumber(&mut function, params);
    function
}

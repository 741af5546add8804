//! Appending to a function of the IR.

use plantain_core::Prim;

use crate::ir::{
    BlockId, Counted, Element, Expr, Function, Inst, Jump, Terminator, Type, Var, Width,
};
use crate::layout::Rep;

pub struct Writer {
    pub function: Function,
    /// Where the next instruction goes.
    pub at: BlockId,
}

pub fn type_of(rep: Rep) -> Type {
    if rep == Rep::Float { Type::Float } else { Type::Word }
}

pub fn counted(rep: Rep) -> Counted {
    if rep == Rep::Pointer { Counted::Pointer } else { Counted::MaybeImmediate }
}

impl Writer {
    pub fn new(function: Function) -> Writer {
        Writer { function, at: Function::ENTRY }
    }

    pub fn push(&mut self, inst: Inst) {
        self.function[self.at].insts.push(inst);
    }

    pub fn value(&mut self, ty: Type, expr: Expr) -> Var {
        let var = self.function.new_var(ty);
        self.push(Inst::Let(var, expr));
        var
    }

    pub fn word(&mut self, expr: Expr) -> Var {
        self.value(Type::Word, expr)
    }

    pub fn constant(&mut self, bits: u64) -> Var {
        self.word(Expr::Const(bits))
    }

    pub fn binary(&mut self, prim: Prim, left: Var, right: Var) -> Var {
        let var = self.function.new_var(Type::Word);
        let args = vec![left, right];
        self.push(Inst::Prim { result: Some(var), prim, element: Element::Raw, args });
        var
    }

    pub fn with_constant(&mut self, prim: Prim, left: Var, right: u64) -> Var {
        let right = self.constant(right);
        self.binary(prim, left, right)
    }

    pub fn load(&mut self, base: Var, offset: u32, width: Width) -> Var {
        self.word(Expr::Load { base, offset, width })
    }

    pub fn store(&mut self, base: Var, offset: u32, value: Var) {
        self.push(Inst::Store { base, offset, width: Width::W64, value });
    }

    pub fn end(&mut self, end: Terminator) {
        self.function[self.at].end = end;
    }

    pub fn jump(&mut self, target: BlockId, args: Vec<Var>) {
        self.end(Terminator::Jump(Jump { target, args }));
    }

    pub fn mark_cold(&mut self) {
        self.function[self.at].cold = true;
    }

    /// A block that is as likely to run as the current one.
    pub fn new_block(&mut self) -> BlockId {
        let block = self.function.new_block(Vec::new());
        self.function[block].cold = self.function[self.at].cold;
        block
    }

    /// Ends the block with a branch, and returns the new blocks for not zero and for zero.
    pub fn branch(&mut self, condition: Var) -> [BlockId; 2] {
        let targets = [self.new_block(), self.new_block()];
        let [then, otherwise] = targets.map(|target| Jump { target, args: Vec::new() });
        self.end(Terminator::Branch { condition, then, otherwise });
        targets
    }

    /// Writes both sides of a test, and continues after them.
    pub fn either(
        &mut self,
        condition: Var,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let join = self.new_block();
        let [yes, no] = self.branch(condition);
        self.at = yes;
        then(self);
        self.jump(join, Vec::new());
        self.at = no;
        otherwise(self);
        self.jump(join, Vec::new());
        self.at = join;
    }

    /// As `either`, where each side gives a word.
    pub fn choose(
        &mut self,
        condition: Var,
        then: impl FnOnce(&mut Self) -> Var,
        otherwise: impl FnOnce(&mut Self) -> Var,
    ) -> Var {
        let (join, result) = (self.new_block(), self.function.new_var(Type::Word));
        self.function[join].params.push(result);
        let [yes, no] = self.branch(condition);
        self.at = yes;
        let value = then(self);
        self.jump(join, vec![value]);
        self.at = no;
        let value = otherwise(self);
        self.jump(join, vec![value]);
        self.at = join;
        result
    }
}

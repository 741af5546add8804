//! Appending to a function.

use plantain_core::Prim;

use super::{BlockId, Branch, End, Function, Inst, Op, Test, Var};
use crate::layout::{Families, Rep, VariantId};

pub struct Builder<'a> {
    pub function: &'a mut Function,
    /// Where the next instruction goes.
    pub at: BlockId,
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function) -> Self {
        Builder { function, at: Function::ENTRY }
    }

    /// The parameters of the current block.
    pub fn params(&self) -> Vec<Var> {
        self.function[self.at].params.clone()
    }

    pub fn push(&mut self, inst: Inst) {
        self.function[self.at].insts.push(inst);
    }

    pub fn value(&mut self, rep: Rep, op: Op, args: &[Var]) -> Var {
        let result = self.function.new_var(rep);
        self.push(Inst { results: vec![result], op, args: args.to_vec() });
        result
    }

    pub fn effect(&mut self, op: Op, args: &[Var]) {
        self.push(Inst::effect(op, args));
    }

    pub fn arithmetic(&mut self, prim: Prim, left: Var, right: Var) -> Var {
        self.value(Rep::Word, Op::prim(prim), &[left, right])
    }

    pub fn get(&mut self, families: &Families, variant: VariantId, index: usize, of: Var) -> Var {
        self.value(families[variant].fields[index].rep, Op::Get(variant, index as u32), &[of])
    }

    pub fn get_all(&mut self, families: &Families, variant: VariantId, of: Var) -> Vec<Var> {
        let count = families[variant].fields.len();
        (0..count).map(|index| self.get(families, variant, index, of)).collect()
    }

    pub fn end(&mut self, end: End) {
        self.function[self.at].end = end;
    }

    pub fn jump(&mut self, target: BlockId, args: &[Var]) {
        self.end(End::Jump(target, args.to_vec()));
    }

    pub fn give(&mut self, value: Var) {
        self.end(End::Return(vec![value]));
    }

    /// Continues in a block with one parameter, and returns that.
    pub fn resume(&mut self, join: BlockId) -> Var {
        self.at = join;
        self.function[join].params[0]
    }

    /// Ends the block with a test, and continues where it gives `value`. Returns the other target.
    pub fn when(&mut self, on: Var, test: Test, value: u64) -> BlockId {
        let (then, otherwise) = (self.function.new_block(&[]), self.function.new_block(&[]));
        let cases = vec![(value, then)];
        self.end(End::Branch(Branch { on, test, cases, default: Some(otherwise) }));
        self.at = then;
        otherwise
    }

    /// Ends the block with a test that must give one of `values`. Returns a new block for each.
    pub fn switch(
        &mut self,
        on: Var,
        test: Test,
        values: impl Iterator<Item = u64>,
    ) -> Vec<(u64, BlockId)> {
        let cases: Vec<_> = values.map(|value| (value, self.function.new_block(&[]))).collect();
        self.end(End::Branch(Branch { on, test, cases: cases.clone(), default: None }));
        cases
    }
}

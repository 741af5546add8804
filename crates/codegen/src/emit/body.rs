//! The blocks and instructions of one function.

use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::{
    Block, InstBuilder, SigRef, StackSlot, StackSlotData, StackSlotKind, Value, types,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{Switch, Variable};
use plantain_core::Prim;
use plantain_lower::ir::{
    BlockId, Callee, EntityRef, Expr, FuncId, Function, GlobalId, Inst, Jump, Terminator, Type,
    Var, Width,
};
use rustc_hash::FxHashMap;

use super::divide::Division;
use super::heat::cold_blocks;
use super::loops::{Loops, Replica};
use super::prims::Operand;
use super::{Emitter, WORD, block_args, machine_type};
use crate::compile::{signature, size};
use crate::effort::{Effort, in_memory};
use crate::limits::{MAX_INLINING_SIZE, MAX_TABLE_GAP, MAX_TESTED_CASES};
use crate::symbols::{Data, Symbol};

pub fn emit(emitter: &mut Emitter, id: FuncId, params: &[Value]) {
    let function = &emitter.unit.program.functions[id.index()];
    let effort = emitter.unit.effort(Symbol::Function(id));
    let is_frugal = size(function) > MAX_INLINING_SIZE || effort == Effort::Quick;
    emitter.inlines_memory &= !is_frugal;
    let order = function.reverse_postorder();
    let loops = if is_frugal { Loops::none(function) } else { Loops::find(function, &order) };
    let is_cold = cold_blocks(function, &order, &loops, |var| emitter.unit.ranges.of(id, var));
    let mut body = Body {
        emitter,
        id,
        function,
        is_cold,
        loops,
        replica: None,
        blocks: FxHashMap::default(),
        bindings: vec![None; function.vars.len()],
        in_memory: in_memory(function, effort),
        remainders: FxHashMap::default(),
    };
    // Cranelift's own entry block cannot be jumped to.
    let entry = body.target(Function::ENTRY);
    body.emitter.jump(entry, params);
    for block in order {
        body.loops.replicas(block).for_each(|replica| body.fill(replica));
    }
}

struct Body<'e, 'a> {
    emitter: &'e mut Emitter<'a>,
    id: FuncId,
    function: &'a Function,
    is_cold: Vec<bool>,
    loops: Loops,
    /// What is being emitted.
    replica: Option<Replica>,
    blocks: FxHashMap<Replica, Block>,
    bindings: Vec<Option<Binding>>,
    in_memory: Vec<bool>,
    /// The division that a variable of the current block is the remainder of.
    remainders: FxHashMap<Var, Division>,
}

#[derive(Clone, Copy)]
enum Binding {
    Once(Value),
    /// Each copy of its block assigns it, and Cranelift works out which assignment a use sees.
    Often(Variable),
    Stored(StackSlot),
}

impl Body<'_, '_> {
    fn fill(&mut self, replica: Replica) {
        let (source, block) = (&self.function[replica.block], self.block(replica));
        self.replica = Some(replica);
        self.remainders = FxHashMap::default();
        self.emitter.switch_to(block);
        let params = self.emitter.builder.block_params(block).to_vec();
        self.assign(&source.params, &params);
        for inst in &source.insts {
            let results = self.inst(inst);
            self.assign(inst.results(), &results);
        }
        self.terminator(&source.end);
    }

    fn inst(&mut self, inst: &Inst) -> Vec<Value> {
        let (operands, flags) = (self.values(&inst.operands()), self.emitter.flags);
        match *inst {
            Inst::Let(var, ref expr) => return vec![self.expr(var, expr, &operands)],
            Inst::Call { ref results, callee: Callee::Indirect(_), ref args } => {
                let results = results.iter().map(|var| self.function.ty(*var));
                let (signature, code) = self.indirect(operands[0], args, results);
                let call = self.emitter.ins().call_indirect(signature, code, &operands[1..]);
                return self.emitter.builder.inst_results(call).to_vec();
            }
            Inst::Call { callee: Callee::Direct(id), .. } => {
                return self.emitter.call(Symbol::Function(id), &operands).to_vec();
            }
            Inst::Prim { result: Some(result), prim: Prim::ArrayGet, element, .. } => {
                let ty = machine_type(self.function.ty(result));
                return vec![self.emitter.array_get(element, ty, operands[0], operands[1])];
            }
            Inst::Prim { result, prim, element, ref args } => {
                let args: Vec<_> = args.iter().map(|var| self.operand(*var)).collect();
                let value = self.emitter.prim(prim, element, &args);
                let (Some(result), Some(value)) = (result, value) else { return Vec::new() };
                self.remainders
                    .extend(Division::behind_remainder(prim, &args).map(|it| (result, it)));
                return vec![self.emitter.cast(machine_type(self.function.ty(result)), value)];
            }
            Inst::Store { offset, width, .. } => {
                let (ins, base, value) = (self.emitter.ins(), operands[0], operands[1]);
                match width {
                    Width::W8 => ins.istore8(flags, value, base, offset as i32),
                    Width::W16 => ins.istore16(flags, value, base, offset as i32),
                    Width::W32 => ins.istore32(flags, value, base, offset as i32),
                    Width::W64 => ins.store(flags, value, base, offset as i32),
                };
            }
            Inst::StoreGlobal(global, _) => {
                let (base, offset) = self.global(global);
                self.emitter.store(base, offset, operands[0]);
            }
            Inst::SetHeader(_, header) => self.emitter.set_header(operands[0], header),
            Inst::SetHeaderWith(_, header, _) => {
                self.emitter.set_header_with(operands[0], header, operands[1])
            }
            Inst::Dup(_, counted) => self.emitter.dup(operands[0], counted),
            Inst::Drop(_, counted) => self.emitter.drop(operands[0], counted),
            Inst::Decrement(_) => self.emitter.adjust_count(operands[0], -1),
            Inst::Free { words, .. } => self.emitter.free(operands[0], words),
        }
        Vec::new()
    }

    fn expr(&mut self, var: Var, expr: &Expr, operands: &[Value]) -> Value {
        let ty = machine_type(self.function.ty(var));
        let (flags, emitter) = (self.emitter.flags, &mut *self.emitter);
        match *expr {
            Expr::Const(bits) if ty == WORD => emitter.constant(bits as i64),
            Expr::Const(bits) => emitter.ins().f64const(Ieee64::with_bits(bits)),
            Expr::Copy(_) => emitter.cast(ty, operands[0]),
            Expr::Select { .. } => emitter.ins().select(operands[0], operands[1], operands[2]),
            Expr::Load { offset, width, .. } => {
                let (ins, base) = (emitter.ins(), operands[0]);
                match width {
                    Width::W8 => ins.uload8(ty, flags, base, offset as i32),
                    Width::W16 => ins.uload16(ty, flags, base, offset as i32),
                    Width::W32 => ins.uload32(flags, base, offset as i32),
                    Width::W64 => ins.load(ty, flags, base, offset as i32),
                }
            }
            Expr::LoadGlobal(global) => {
                let (base, offset) = self.global(global);
                self.emitter.ins().load(ty, flags, base, offset as i32)
            }
            Expr::Address { offset, .. } => {
                emitter.ins().iadd_imm_s(operands[0], i64::from(offset))
            }
            Expr::StackSlot => {
                let slot = emitter.builder.create_sized_stack_slot(word_slot());
                emitter.ins().stack_addr(WORD, slot, 0)
            }
            Expr::Static(id) => emitter.data_address(Symbol::Static(id)),
            Expr::Function(id) => {
                let code = emitter.function_address(Symbol::Function(id));
                emitter.ins().iadd_imm_s(code, 1)
            }
            Expr::Alloc(header) => emitter.allocate(header),
            Expr::Reuse(_, header) => emitter.reuse(operands[0], header),
            Expr::IsUnique(_) => {
                let is_unique = emitter.is_unique(operands[0]);
                emitter.ins().uextend(WORD, is_unique)
            }
        }
    }

    fn terminator(&mut self, end: &Terminator) {
        let operands = self.values(&end.operands());
        match end {
            Terminator::Return(_) => {
                self.emitter.ins().return_(&operands);
            }
            Terminator::TailCall(Callee::Direct(id), _) => {
                let callee = self.emitter.function_ref(Symbol::Function(*id));
                self.emitter.ins().return_call(callee, &operands);
            }
            Terminator::TailCall(Callee::Indirect(_), args) => {
                let results = self.function.results.iter().copied();
                let (signature, code) = self.indirect(operands[0], args, results);
                self.emitter.ins().return_call_indirect(signature, code, &operands[1..]);
            }
            Terminator::Jump(jump) => {
                let target = self.target(jump.target);
                self.emitter.jump(target, &operands);
            }
            Terminator::Branch { then, otherwise, .. } => self.branch(operands[0], then, otherwise),
            Terminator::Switch { on, cases, default } => match (default, cases.split_last()) {
                (Some(default), _) => self.switch(*on, cases, *default),
                (None, Some((last, others))) => self.switch(*on, others, last.1),
                (None, None) => self.emitter.unreachable(),
            },
            Terminator::Unreachable => self.emitter.unreachable(),
        }
    }

    fn branch(&mut self, condition: Value, then: &Jump, otherwise: &Jump) {
        let [(then, then_args), (otherwise, otherwise_args)] = [then, otherwise]
            .map(|jump| (self.target(jump.target), block_args(&self.values(&jump.args))));
        self.emitter.ins().brif(condition, then, &then_args, otherwise, &otherwise_args);
    }

    fn switch(&mut self, on: Var, cases: &[(u64, BlockId)], default: BlockId) {
        let (on, default) = (self.operand(on), self.target(default));
        if cases.len() > MAX_TESTED_CASES {
            let mut switch = Switch::new();
            for (&(case, target), next) in
                cases.iter().zip(cases.iter().skip(1).map(Some).chain([None]))
            {
                switch.set_entry(case.into(), self.target(target));
                // Cranelift would end a table at each gap.
                let end = next.map(|it| it.0).filter(|end| end - case <= MAX_TABLE_GAP);
                (case..end.unwrap_or(case))
                    .skip(1)
                    .for_each(|it| switch.set_entry(it.into(), default));
            }
            let fits = |value: i64| u32::try_from(value).is_ok();
            let is_narrow = fits(on.range.low)
                && fits(on.range.high)
                && cases.iter().all(|it| fits(it.0 as i64));
            let on =
                if is_narrow { self.emitter.ins().ireduce(types::I32, on.value) } else { on.value };
            return switch.emit(&mut self.emitter.builder, on, default);
        }
        for &(case, target) in cases {
            let (target, next) = (self.target(target), self.emitter.new_block(false));
            let (condition, [then, otherwise]) = match (on.remainder_of, case) {
                (Some(division), 0) if cases.len() == 1 => {
                    (self.emitter.is_exact(division), [target, next])
                }
                // A comparison's result is branched on as it is.
                (_, 0) if on.range.is_natural() && on.range.high == 1 => (on.value, [next, target]),
                _ => (self.emitter.equals(on.value, case), [target, next]),
            };
            self.emitter.ins().brif(condition, then, &[], otherwise, &[]);
            self.emitter.switch_to(next);
        }
        self.emitter.jump(default, &[]);
    }

    /// The signature of an indirect call, and the address behind the immediate `code`.
    fn indirect(
        &mut self,
        code: Value,
        args: &[Var],
        results: impl Iterator<Item = Type>,
    ) -> (SigRef, Value) {
        let signature =
            signature(CallConv::Tail, args.iter().map(|var| self.function.ty(*var)), results);
        (self.emitter.builder.import_signature(signature), self.emitter.ins().iadd_imm_s(code, -1))
    }

    fn global(&mut self, global: GlobalId) -> (Value, usize) {
        (self.emitter.data_address(Symbol::Data(Data::Globals)), 8 * global.index())
    }

    fn target(&mut self, id: BlockId) -> Block {
        self.block(self.loops.target(self.replica, id))
    }

    fn block(&mut self, replica: Replica) -> Block {
        let (function, builder) = (self.function, &mut self.emitter.builder);
        *self.blocks.entry(replica).or_insert_with(|| {
            let block = builder.create_block();
            for param in &function[replica.block].params {
                builder.append_block_param(block, machine_type(function.ty(*param)));
            }
            if self.is_cold[replica.block.index()] {
                builder.set_cold_block(block);
            }
            block
        })
    }

    fn assign(&mut self, vars: &[Var], values: &[Value]) {
        let is_copied = self.replica.is_some_and(|replica| self.loops.is_copied(replica.block));
        let (flags, builder) = (self.emitter.flags, &mut self.emitter.builder);
        for (&var, &value) in vars.iter().zip(values) {
            let binding = self.bindings[var.index()].get_or_insert_with(|| match is_copied {
                true => Binding::Often(builder.declare_var(machine_type(self.function.ty(var)))),
                false if self.in_memory[var.index()] => {
                    Binding::Stored(builder.create_sized_stack_slot(word_slot()))
                }
                false => Binding::Once(value),
            });
            match *binding {
                Binding::Once(_) => {}
                Binding::Often(variable) => builder.def_var(variable, value),
                Binding::Stored(slot) => {
                    let address = builder.ins().stack_addr(WORD, slot, 0);
                    builder.ins().store(flags, value, address, 0);
                }
            }
        }
    }

    fn operand(&mut self, var: Var) -> Operand {
        let range = self.emitter.unit.ranges.of(self.id, var);
        Operand { value: self.value(var), range, remainder_of: self.remainders.get(&var).copied() }
    }

    fn value(&mut self, var: Var) -> Value {
        let constant = self.emitter.unit.ranges.of(self.id, var).constant();
        match (constant, self.bindings[var.index()].expect("an assignment dominates every use")) {
            (Some(constant), _) => self.emitter.constant(constant),
            (None, Binding::Once(value)) => value,
            (None, Binding::Often(variable)) => self.emitter.builder.use_var(variable),
            (None, Binding::Stored(slot)) => {
                let flags = self.emitter.flags;
                let address = self.emitter.ins().stack_addr(WORD, slot, 0);
                self.emitter.ins().load(machine_type(self.function.ty(var)), flags, address, 0)
            }
        }
    }

    fn values(&mut self, vars: &[Var]) -> Vec<Value> {
        vars.iter().map(|var| self.value(*var)).collect()
    }
}

fn word_slot() -> StackSlotData {
    StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3)
}

//! One function's blocks and instructions.

use plantain_core::Prim;
use rustc_hash::FxHashSet;

use super::Names;
use super::boxes::Packing;
use super::branch::Entries;
use super::cells::Content;
use super::ledger::Ledger;
use super::writer::{Writer, counted, type_of};
use crate::graph::{self, Constant, End, EntityRef, Flow, FuncId, Op, Program, Scoped};
use crate::ir::object::{TAG_OFFSET, field_offset, immediate};
use crate::ir::{self, BlockId, Callee, Counted, Expr, Inst, Terminator, Type, Var, Width};
use crate::layout::{Families, Place, VariantId};

pub fn emit(program: &Program, names: &Names, id: FuncId) -> ir::Function {
    let source = &program[id];
    let results = source.results.iter().copied().map(type_of).collect();
    let mut function = ir::Function::new(source.name.clone(), &[], results);
    let mut vars = vec![None; source.var_count()];
    // The graph's blocks keep their numbers.
    function.blocks.clear();
    for block in &source.blocks {
        let param = |&param: &Var| {
            *vars[param.index()].insert(function.new_var(type_of(source.rep(param))))
        };
        let params = block.params.iter().map(param).collect();
        let id = function.new_block(params);
        function[id].cold = block.end == End::Unreachable;
    }
    let families = &program.families;
    let (flow, mut out) = (&Flow::new(source), Writer::new(function));
    let ledger = (names.accounts > 0).then(|| Ledger::open(&mut out));
    let (variants, done) = (Scoped::default(), FxHashSet::default());
    let mut emitter =
        Emitter { program, families, names, source, flow, variants, done, vars, out, ledger };
    flow.order.iter().for_each(|&block| emitter.block(block));
    emitter.out.function
}

struct Emitter<'a> {
    program: &'a Program,
    families: &'a Families,
    names: &'a Names,
    source: &'a graph::Function,
    flow: &'a Flow,
    variants: Scoped<Var, VariantId>,
    /// The instructions, by block and position, that the way into their block has done.
    done: FxHashSet<(BlockId, usize)>,
    vars: Vec<Option<Var>>,
    out: Writer,
    ledger: Option<Ledger>,
}

impl Emitter<'_> {
    fn block(&mut self, id: BlockId) {
        self.out.at = id;
        self.ledger.iter_mut().for_each(Ledger::start_block);
        let block = &self.source[id];
        self.flow.matched(id).into_iter().for_each(|it| self.variants.insert(id, it.0, it.1));
        let stops = |inst: &graph::Inst| inst.op == Op::Drop || inst.prim() == Some(Prim::Panic);
        let is_doomed = block.end == End::Unreachable && block.insts.iter().all(stops);
        let count = block.insts.len() - usize::from(block.tail_call().is_some());
        for (position, inst) in block.insts[..count].iter().enumerate() {
            let is_needless =
                self.done.contains(&(id, position)) || (is_doomed && inst.op == Op::Drop);
            match inst.op {
                _ if is_needless => {}
                Op::Dup | Op::Drop => self.count(id, inst),
                _ => self.inst(inst),
            }
        }
        if let Some(call) = block.tail_call() {
            self.charge(call);
            let (callee, args) = self.call(call);
            return self.out.end(Terminator::TailCall(callee, args));
        }
        let operands = self.operands(block.end.operands());
        match &block.end {
            End::Return(_) => self.out.end(Terminator::Return(operands)),
            End::Jump(target, _) => self.out.jump(*target, operands),
            End::Branch(branch) => {
                let (at, on, arms) = (self.out.at, operands[0], block.end.successors());
                let entries: Vec<_> =
                    arms.into_iter().filter_map(|arm| self.entries(arm, on)).collect();
                self.out.at = at;
                self.out.switch(self.families, branch, &entries, on, self.source.rep(branch.on));
            }
            End::Unreachable => {}
        }
    }

    fn charge(&mut self, inst: &graph::Inst) {
        if let Some(ledger) = &mut self.ledger {
            ledger.charge(&mut self.out, self.source, inst);
        }
    }

    /// Reads a payload, and drops its value, on the way into its arm. The rare cell has its own way.
    fn entries(&mut self, arm: BlockId, on: Var) -> Option<Entries> {
        let (value, variant) = self.flow.matched(arm)?;
        self.families[variant].payload?;
        let packing = Packing::of(self.families, variant)?;
        let insts = self.source[arm].insts.iter().enumerate();
        let mut uses = insts.filter(|(_, inst)| inst.args.contains(&value)).peekable();
        let read = uses.next_if(|(_, inst)| inst.field().is_some());
        // The reference may be one that a released cell hands over.
        let is_release = |inst: &graph::Inst| matches!(inst.op, Op::Release { .. });
        let dropped = uses.next_if(|&(position, inst)| {
            inst.op == Op::Drop && !self.source[arm].insts[..position].iter().any(is_release)
        });
        self.done.extend(read.iter().chain(&dropped).map(|(position, _)| (arm, *position)));
        if let Some((_, read)) = read {
            self.out.function[arm].params = self.define(&read.results);
        }

        let out = &mut self.out;
        let [immediate, cell] = [(); 2].map(|()| out.function.new_block(Vec::new()));
        out.at = immediate;
        let payload = read.map(|_| out.unbox_immediate(packing, on));
        out.jump(arm, Vec::from_iter(payload));
        out.at = cell;
        out.mark_cold();
        let payload = read.map(|_| out.load(on, field_offset(0), Width::W64));
        dropped.into_iter().for_each(|_| out.push(Inst::Drop(on, Counted::Pointer)));
        out.jump(arm, Vec::from_iter(payload));
        Some(Entries { arm, immediate, cell })
    }

    fn count(&mut self, at: BlockId, inst: &graph::Inst) {
        let known = self.variants.get(self.flow, at, inst.args[0]);
        let is_cell = known.is_some_and(|variant| self.families.is_cell(variant));
        let counted =
            if is_cell { Counted::Pointer } else { counted(self.source.rep(inst.args[0])) };
        let value = self.operand(inst.args[0]);
        self.out.push(if inst.op == Op::Dup {
            Inst::Dup(value, counted)
        } else {
            Inst::Drop(value, counted)
        });
    }

    fn inst(&mut self, inst: &graph::Inst) {
        self.charge(inst);
        let families = self.families;
        let result = match inst.op {
            Op::Call(_) | Op::Apply { .. } => {
                let (callee, args) = self.call(inst);
                let results = self.define(&inst.results);
                return self.out.push(Inst::Call { results, callee, args });
            }
            Op::Prim(prim, element) => {
                let (args, result) = (self.operands(&inst.args), self.define(&inst.results).pop());
                return self.out.push(Inst::Prim { result, prim, element, args });
            }
            Op::Make(variant) => Some(match Packing::of(families, variant) {
                Some(packing) => {
                    let value = self.operand(inst.args[0]);
                    self.out.box_scalar(packing, families[variant].header, value)
                }
                None => {
                    let contents = self.contents(&inst.args);
                    self.out.make(&families[variant], &contents)
                }
            }),
            Op::Remake { variant, from, unchanged, reuse } => {
                let (token, fields) = inst.args.split_last().expect("it has a token");
                let (token, contents) = (self.operand(*token), self.contents(fields));
                let (new, old) = (&families[variant], &families[from]);
                Some(self.out.remake(token, old, new, &contents, unchanged, reuse))
            }
            _ => {
                let args = self.operands(&inst.args);
                self.simple(inst, &args)
            }
        };
        if let Some(var) = inst.results.first() {
            self.vars[var.index()] = result;
        }
    }

    fn simple(&mut self, inst: &graph::Inst, args: &[Var]) -> Option<Var> {
        let (families, out) = (self.families, &mut self.out);
        let rep = |vars: &[Var]| self.source.rep(vars[0]);
        match inst.op {
            Op::Get(variant, index) => {
                return Some(match Packing::of(families, variant) {
                    Some(packing) => out.unbox(packing, args[0]),
                    None => out.read(args[0], families[variant].fields[index as usize]),
                });
            }
            Op::Predecessor => return Some(out.with_constant(Prim::IntSub, args[0], 1)),
            Op::Cast => return Some(out.value(type_of(rep(&inst.results)), Expr::Copy(args[0]))),
            Op::Select => {
                let (condition, then, otherwise) = (args[0], args[1], args[2]);
                return Some(out.word(Expr::Select { condition, then, otherwise }));
            }
            Op::Global(id) => return Some(self.global(id)),
            Op::StackSlot => return Some(out.word(Expr::StackSlot)),
            Op::FieldAddress(variant, index) => {
                let Place::Word(word) = families[variant].fields[index as usize].place else {
                    unreachable!("a counted field is a whole word")
                };
                return Some(out.word(Expr::Address { base: args[0], offset: field_offset(word) }));
            }
            Op::Take => return Some(out.load(args[0], 0, Width::W64)),
            Op::IsUnique => return Some(out.word(Expr::IsUnique(args[0]))),
            Op::Release { variant, kept, reuse } => {
                return out.release(args[0], &families[variant], kept, reuse);
            }
            Op::Put => out.store(args[0], 0, args[1]),
            Op::Discard(variant) => {
                let free = Inst::Free { cell: args[0], words: families[variant].header.words };
                out.either(args[0], |out| out.push(free), |_| {});
            }
            op => unreachable!("{op:?} is written out elsewhere"),
        }
        None
    }

    fn call(&mut self, inst: &graph::Inst) -> (Callee, Vec<Var>) {
        let (args, out) = (self.operands(&inst.args), &mut self.out);
        let otherwise = match inst.op {
            Op::Call(id) => return (Callee::Direct(self.names.function(id)), args),
            Op::Apply { otherwise } => otherwise,
            op => unreachable!("{op:?} is no call"),
        };
        let mut code = out.load(args[0], field_offset(0), Width::W64);
        if let Some(helper) = otherwise {
            let arity = out.load(args[0], TAG_OFFSET, Width::W16);
            let condition = out.with_constant(Prim::IntEq, arity, args.len() as u64 - 1);
            let otherwise = out.word(Expr::Function(self.names.function(helper)));
            code = out.word(Expr::Select { condition, then: code, otherwise });
        }
        (Callee::Indirect(code), args)
    }

    fn global(&mut self, id: FuncId) -> Var {
        let (global, ty) = (self.names.global(id), type_of(self.program[id].results[0]));
        let callee = Callee::Direct(self.names.function(id));
        let compute = |out: &mut Writer| {
            out.mark_cold();
            let result = out.function.new_var(ty);
            out.push(Inst::Call { results: vec![result], callee, args: Vec::new() });
            let (bits, one) = (out.word(Expr::Copy(result)), out.constant(1));
            out.push(Inst::StoreGlobal(global.value, bits));
            out.push(Inst::StoreGlobal(global.is_set, one));
        };
        let is_set = self.out.word(Expr::LoadGlobal(global.is_set));
        self.out.either(is_set, |_| {}, compute);
        let bits = self.out.value(Type::Word, Expr::LoadGlobal(global.value));
        self.out.value(ty, Expr::Copy(bits))
    }

    fn define(&mut self, vars: &[Var]) -> Vec<Var> {
        let define = |&var: &Var| {
            *self.vars[var.index()].insert(self.out.function.new_var(type_of(self.source.rep(var))))
        };
        vars.iter().map(define).collect()
    }

    fn contents(&mut self, args: &[Var]) -> Vec<Content> {
        let content = |&arg: &Var| match self.source.constant_of(arg) {
            Some(Constant::Hole) => Content::Hole,
            Some(Constant::Bits(bits)) => Content::Bits(bits),
            _ => Content::Var(self.operand(arg)),
        };
        args.iter().map(content).collect()
    }

    fn operands(&mut self, vars: &[Var]) -> Vec<Var> {
        vars.iter().map(|&var| self.operand(var)).collect()
    }

    fn operand(&mut self, var: Var) -> Var {
        let expr = match self.source.constant_of(var) {
            None => return self.vars[var.index()].expect("a definition comes before its uses"),
            Some(Constant::Bits(bits)) => Expr::Const(bits),
            Some(Constant::Static(id)) => Expr::Static(id),
            Some(Constant::Function(id)) => Expr::Function(self.names.function(id)),
            Some(Constant::Absent | Constant::Hole) => Expr::Const(immediate(0)),
        };
        self.out.value(type_of(self.source.rep(var)), expr)
    }
}

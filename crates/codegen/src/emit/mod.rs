//! From the IR to Cranelift's.

mod body;
mod buffers;
mod chars;
mod divide;
mod heat;
mod loops;
mod memory;
mod order;
mod prims;
mod support;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, AliasRegionData, Block, BlockArg, ExtFuncData, ExternalName, FuncRef,
    GlobalValueData, InstBuilder, InstructionData, MemFlagsData, Opcode, TrapCode, UserFuncName,
    Value, types,
};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
pub use memory::{CellLayout, STATIC_COUNT};
use plantain_lower::ir::Type;
use rustc_hash::FxHashMap;

use crate::compile::{Purpose, Unit};
use crate::symbols::{Runtime, Symbol};

/// A function of the program, or a support function.
pub fn function(unit: &Unit, symbol: Symbol) -> clif::Function {
    let name = UserFuncName::testcase(unit.names.of(symbol));
    let mut function = clif::Function::with_name_signature(name, unit.signature(symbol));
    let region = AliasRegionData { user_id: 0, description: "memory".into() };
    let region = function.dfg.alias_regions.insert(region);
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    let params = builder.block_params(start).to_vec();

    let mut emitter = Emitter {
        unit,
        builder,
        functions: FxHashMap::default(),
        flags: MemFlagsData::trusted().with_alias_region(Some(region)),
        is_cold: false,
        inlines_memory: !unit.options.stats && !unit.options.malloc,
    };
    match symbol {
        Symbol::Function(id) => body::emit(&mut emitter, id, &params),
        Symbol::Support(function) => emitter.support(function, &params),
        _ => unreachable!("{symbol:?} has no body here"),
    }
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(unit.isa.frontend_config());
    order::fall_through_in_loops(&mut function);
    function
}

pub fn machine_type(ty: Type) -> clif::Type {
    match ty {
        Type::Word => WORD,
        Type::Float => types::F64,
    }
}

const WORD: clif::Type = types::I64;

/// Which side of a condition is laid out in line.
#[derive(Clone, Copy, PartialEq)]
enum Odds {
    Even,
    Likely,
    Unlikely,
}

struct Emitter<'a> {
    unit: &'a Unit<'a>,
    builder: FunctionBuilder<'a>,
    functions: FxHashMap<Symbol, FuncRef>,
    /// Those of every load and store. They name an alias region, because Cranelift has been seen to
    /// delete a live store among accesses that have none.
    flags: MemFlagsData,
    /// Whether the code being emitted seldom runs.
    is_cold: bool,
    /// Whether it allocates and frees by itself, rather than through the runtime.
    inlines_memory: bool,
}

impl<'a> Emitter<'a> {
    fn ins(&mut self) -> FuncInstBuilder<'_, 'a> {
        self.builder.ins()
    }

    fn constant(&mut self, bits: i64) -> Value {
        self.ins().iconst(WORD, bits)
    }

    fn compare(&mut self, condition: IntCC, left: Value, right: i64) -> Value {
        self.ins().icmp_imm_s(condition, left, right)
    }

    /// The low byte of a word is compared where it is, rather than masked first.
    fn equals(&mut self, value: Value, bits: u64) -> Value {
        let dfg = &self.builder.func.dfg;
        let definition = |value| dfg.value_def(value).inst().map(|inst| dfg.insts[inst]);
        if let Some(InstructionData::Binary { opcode: Opcode::Band, args: [word, mask] }) =
            definition(value)
            && matches!(definition(mask), Some(InstructionData::UnaryImm { imm, .. }) if imm.bits() == 0xff)
            && let Ok(byte) = i8::try_from(bits)
        {
            let low = self.ins().ireduce(types::I8, word);
            return self.compare(IntCC::Equal, low, byte.into());
        }
        self.compare(IntCC::Equal, value, bits as i64)
    }

    fn load(&mut self, base: Value, offset: usize) -> Value {
        self.builder.ins().load(WORD, self.flags, base, offset as i32)
    }

    fn store(&mut self, base: Value, offset: usize, value: Value) {
        self.builder.ins().store(self.flags, value, base, offset as i32);
    }

    fn load_byte(&mut self, base: Value, offset: usize) -> Value {
        self.builder.ins().uload8(WORD, self.flags, base, offset as i32)
    }

    fn store_byte(&mut self, base: Value, offset: usize, value: Value) {
        self.builder.ins().istore8(self.flags, value, base, offset as i32);
    }

    /// The same bits at a type of the same size.
    fn cast(&mut self, ty: clif::Type, value: Value) -> Value {
        if self.builder.func.dfg.value_type(value) == ty {
            return value;
        }
        self.ins().bitcast(ty, MemFlagsData::new(), value)
    }

    fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    fn new_block(&mut self, is_cold: bool) -> Block {
        let block = self.builder.create_block();
        if is_cold || self.is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    fn switch_to(&mut self, block: Block) {
        self.is_cold = self.builder.func.layout.is_cold(block);
        self.builder.switch_to_block(block);
    }

    fn jump(&mut self, target: Block, args: &[Value]) {
        self.ins().jump(target, &block_args(args));
    }

    /// Gives the words of `then` if the condition is not zero, and else those of `otherwise`.
    fn choose<const N: usize>(
        &mut self,
        condition: Value,
        odds: Odds,
        then: impl FnOnce(&mut Self) -> [Value; N],
        otherwise: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let arms = [Odds::Unlikely, Odds::Likely].map(|against| self.new_block(odds == against));
        let join = self.new_block(false);
        self.ins().brif(condition, arms[0], &[], arms[1], &[]);
        self.fill(arms[0], join, then);
        self.fill(arms[1], join, otherwise);
        self.switch_to(join);
        [(); N].map(|()| self.builder.append_block_param(join, WORD))
    }

    fn when(&mut self, condition: Value, odds: Odds, then: impl FnOnce(&mut Self)) {
        let then = |this: &mut Self| {
            then(this);
            []
        };
        self.choose(condition, odds, then, |_| []);
    }

    fn fill<const N: usize>(
        &mut self,
        block: Block,
        next: Block,
        body: impl FnOnce(&mut Self) -> [Value; N],
    ) {
        self.switch_to(block);
        let results = body(self);
        self.jump(next, &results);
    }

    fn call(&mut self, symbol: Symbol, args: &[Value]) -> &[Value] {
        let function = self.function_ref(symbol);
        let call = self.ins().call(function, args);
        self.builder.inst_results(call)
    }

    fn call_runtime(&mut self, function: Runtime, args: &[Value]) -> &[Value] {
        self.call(Symbol::Runtime(function), args)
    }

    fn function_address(&mut self, symbol: Symbol) -> Value {
        let function = self.function_ref(symbol);
        self.ins().func_addr(WORD, function)
    }

    /// Each use has a declaration of its own. Cranelift would keep a shared one in a register, which
    /// costs more than computing the address again.
    fn data_address(&mut self, symbol: Symbol) -> Value {
        let name = self.external_name(symbol);
        let data = GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
        let global = self.builder.create_global_value(data);
        self.ins().symbol_value(WORD, global)
    }

    fn function_ref(&mut self, symbol: Symbol) -> FuncRef {
        if let Some(known) = self.functions.get(&symbol) {
            return *known;
        }
        let name = self.external_name(symbol);
        let signature = self.builder.import_signature(self.unit.signature(symbol));
        let data = ExtFuncData { name, signature, colocated: true, patchable: false };
        let function = self.builder.import_function(data);
        self.functions.insert(symbol, function);
        function
    }

    fn external_name(&mut self, symbol: Symbol) -> ExternalName {
        match self.unit.purpose {
            Purpose::Listing => ExternalName::testcase(self.unit.names.of(symbol)),
            Purpose::Object => {
                ExternalName::user(self.builder.func.declare_imported_user_function(symbol.into()))
            }
        }
    }
}

fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

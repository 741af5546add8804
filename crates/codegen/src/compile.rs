//! Runs Cranelift on each function, on several threads if there are many.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use cranelift_codegen::binemit::{Addend, CodeOffset, Reloc};
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{AbiParam, ExternalName, LibCall, Signature, types};
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::print_errors::pretty_error;
use cranelift_codegen::{CompiledCode, Context, FinalizedRelocTarget};
use plantain_core::Prim;
use plantain_core::prim::Operand;
use plantain_lower::ir::{EntityRef, FuncId, Function, PrimSignature, Program, Type};

use crate::effort::{self, Effort};
use crate::limits::{MAX_THREADS, WORK_PER_THREAD};
use crate::ranges::Ranges;
use crate::symbols::{Names, Support, Symbol};
use crate::{Error, Options, Target, emit, isa};

/// On x86-64 a function pops its own arguments, and can pop at most 64 KiB.
const MAX_PARAMS: usize = 8_000;

/// A program, with what is known of it as a whole.
pub struct Unit<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub isa: OwnedTargetIsa,
    /// The same machine, with the settings of [`Effort::Quick`].
    quick_isa: OwnedTargetIsa,
    pub efforts: Vec<Effort>,
    pub names: Names,
    pub purpose: Purpose,
    pub ranges: Ranges,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Object,
    /// Cranelift's IR refers to symbols by name, rather than by number.
    Listing,
}

pub struct MachineCode {
    pub symbol: Symbol,
    pub bytes: Vec<u8>,
    pub alignment: u32,
    pub relocations: Vec<Relocation>,
    pub unwind: Option<UnwindInfo>,
}

pub struct Relocation {
    pub offset: CodeOffset,
    pub kind: Reloc,
    pub target: Referent,
    pub addend: Addend,
}

pub enum Referent {
    Symbol(Symbol),
    /// A place in the same function.
    Here(CodeOffset),
}

impl<'a> Unit<'a> {
    pub fn new(
        program: &'a Program,
        options: &'a Options,
        purpose: Purpose,
    ) -> Result<Self, Error> {
        let (names, ranges) = (Names::new(program), Ranges::new(program));
        let (isa, quick_isa) =
            (isa::new(options, Effort::Full)?, isa::new(options, Effort::Quick)?);
        let efforts = effort::plan(program);
        Ok(Unit { program, options, isa, quick_isa, efforts, names, purpose, ranges })
    }

    pub fn effort(&self, symbol: Symbol) -> Effort {
        match symbol {
            Symbol::Function(id) => self.efforts[id.index()],
            _ => Effort::Full,
        }
    }

    /// The results are in the order of the functions, whichever thread made them.
    pub fn for_each_function<T: Send>(
        &self,
        work: impl Fn(Symbol, &mut Context) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let functions = &self.program.functions;
        if let Some(function) = functions.iter().find(|it| it.params().len() > MAX_PARAMS) {
            let reason = format!("it has more than {MAX_PARAMS} parameters");
            return Err(Error::Function { function: function.name.clone(), reason });
        }
        let own = (0..functions.len() as u32).map(|index| Symbol::Function(FuncId(index)));
        let symbols: Vec<_> =
            own.chain(Support::ALL.iter().copied().map(Symbol::Support)).collect();
        let next = AtomicUsize::new(0);
        let take_share = || -> Vec<_> {
            let mut context = Context::new();
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            indices
                .map_while(|index| Some((index, work(*symbols.get(index)?, &mut context))))
                .collect()
        };

        let cores = thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let threads = cores.min(functions.iter().map(size).sum::<usize>() / WORK_PER_THREAD);
        let mut results = thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, take_share).ok();
            let others: Vec<_> = (1..threads).filter_map(spawn).collect();
            let mut results = take_share();
            for other in others {
                results
                    .extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    pub fn machine_code(
        &self,
        symbol: Symbol,
        context: &mut Context,
    ) -> Result<MachineCode, Error> {
        let code = self.compile(symbol, context)?;
        let referent = |target: &FinalizedRelocTarget| match target {
            FinalizedRelocTarget::Func(offset) => Referent::Here(*offset),
            FinalizedRelocTarget::ExternalName(name) => Referent::Symbol(match name {
                ExternalName::User(name) => (&context.func.params.user_named_funcs()[*name]).into(),
                ExternalName::LibCall(LibCall::FloorF64) => Symbol::Prim(Prim::FloatFloor),
                ExternalName::LibCall(LibCall::CeilF64) => Symbol::Prim(Prim::FloatCeil),
                _ => unreachable!("no instruction that is emitted needs {name:?}"),
            }),
        };
        let relocations = code.buffer.relocs().iter().map(|it| Relocation {
            offset: it.offset,
            kind: it.kind,
            target: referent(&it.target),
            addend: it.addend,
        });
        let unwind = code.create_unwind_info(&*self.isa);
        Ok(MachineCode {
            symbol,
            bytes: code.code_buffer().to_vec(),
            alignment: code.buffer.alignment.max(self.isa.function_alignment().preferred),
            relocations: relocations.collect(),
            unwind: unwind.map_err(|error| self.failure(symbol, error.to_string()))?,
        })
    }

    pub fn listing(&self, symbol: Symbol, context: &mut Context) -> Result<String, Error> {
        let text = self.compile(symbol, context)?.vcode.unwrap_or_default();
        let lines = text.lines().filter(|line| !line.trim_start().starts_with("unwind "));
        let heading = format!("{}:\n", self.names.of(symbol));
        Ok(lines.fold(heading, |text, line| text + &without_name_wrapper(line) + "\n"))
    }

    pub fn signature(&self, symbol: Symbol) -> Signature {
        let c = self.isa.default_call_conv();
        let words = |count| vec![Type::Word; count];
        let of_operand = |operand| if operand == Operand::Float { Type::Float } else { Type::Word };
        match symbol {
            Symbol::Function(id) => {
                let function = &self.program.functions[id.index()];
                let params = function.params().iter().map(|var| function.ty(*var));
                signature(CallConv::Tail, params, function.results.iter().copied())
            }
            Symbol::Support(Support::Main) => Signature {
                params: vec![AbiParam::new(types::I32), AbiParam::new(types::I64)],
                returns: vec![AbiParam::new(types::I32)],
                call_conv: c,
            },
            Symbol::Support(Support::Entry) => signature(c, [], []),
            // On RISC-V Cranelift would save the vector registers too, which `riscv64gc` lacks.
            Symbol::Support(_) if self.options.target == Target::LinuxRiscv64 => {
                signature(c, [], [])
            }
            Symbol::Support(Support::Saving) => signature(CallConv::PreserveAll, [], []),
            Symbol::Runtime(function) => {
                let (params, results) = function.arity();
                signature(c, words(params), words(results))
            }
            Symbol::Prim(prim) => {
                let PrimSignature { params, result } = PrimSignature::of(prim);
                signature(
                    c,
                    params.iter().map(|it| of_operand(it.0)),
                    result.map(|it| of_operand(it.0)),
                )
            }
            Symbol::Static(_) | Symbol::Data(_) => unreachable!("{symbol:?} is not a function"),
        }
    }

    fn compile(&self, symbol: Symbol, context: &mut Context) -> Result<CompiledCode, Error> {
        context.clear();
        context.func = emit::function(self, symbol);
        context.set_disasm(self.purpose == Purpose::Listing);
        let isa = match self.effort(symbol) {
            Effort::Full => &self.isa,
            Effort::Quick => &self.quick_isa,
        };
        if let Err(error) = context.compile(&**isa, &mut ControlPlane::default()) {
            return Err(self.failure(symbol, pretty_error(error.func, error.inner)));
        }
        Ok(context.take_compiled_code().expect("it has just been compiled"))
    }

    fn failure(&self, symbol: Symbol, reason: String) -> Error {
        Error::Function { function: self.names.of(symbol), reason }
    }
}

/// Cranelift lists a call of `f` as one of `TestCase(%f)`.
fn without_name_wrapper(line: &str) -> String {
    match line.split_once("TestCase(%") {
        Some((before, name_and_rest)) => before.to_owned() + &name_and_rest.replacen(')', "", 1),
        None => line.to_owned(),
    }
}

pub fn signature(
    call_conv: CallConv,
    params: impl IntoIterator<Item = Type>,
    results: impl IntoIterator<Item = Type>,
) -> Signature {
    let param = |ty| AbiParam::new(emit::machine_type(ty));
    let (params, returns) = (params.into_iter().map(param), results.into_iter().map(param));
    Signature { params: params.collect(), returns: returns.collect(), call_conv }
}

/// In instructions.
pub fn size(function: &Function) -> usize {
    function.blocks.iter().map(|block| block.insts.len() + 1).sum()
}

//! Plantain's Cranelift back end: from the first-order IR to an object file.
//!
//! This crate is an internal of `plantain-driver`, which is the Rust API.

mod compile;
mod effort;
mod emit;
mod file;
mod isa;
mod limits;
mod ranges;
mod symbols;
mod target;

use plantain_lower::ir::Program;
pub use target::{Target, UnsupportedTarget};
use thiserror::Error;

use crate::compile::{Purpose, Unit};

/// An object file that defines `main`, and needs the runtime and the C library. The same program and
/// options always give the same bytes.
pub fn object(program: &Program, options: &Options) -> Result<Vec<u8>, Error> {
    object_of(Unit::new(program, options, Purpose::Object)?)
}

/// The same with the least effort on every function.
pub fn quick_object(program: &Program, options: &Options) -> Result<Vec<u8>, Error> {
    let mut unit = Unit::new(program, options, Purpose::Object)?;
    unit.efforts.fill(effort::Effort::Quick);
    object_of(unit)
}

fn object_of(unit: Unit) -> Result<Vec<u8>, Error> {
    let functions = unit.for_each_function(|symbol, context| unit.machine_code(symbol, context))?;
    file::write(&unit, &functions)
}

/// Cranelift's IR for each function, before Cranelift optimises it.
pub fn clif(program: &Program, options: &Options) -> Result<String, Error> {
    let unit = Unit::new(program, options, Purpose::Listing)?;
    Ok(unit
        .for_each_function(|symbol, _| Ok(emit::function(&unit, symbol).to_string()))?
        .join("\n"))
}

/// Cranelift's listing of the machine code. It is for reading: no assembler takes it.
pub fn assembly(program: &Program, options: &Options) -> Result<String, Error> {
    let unit = Unit::new(program, options, Purpose::Listing)?;
    Ok(unit.for_each_function(|symbol, context| unit.listing(symbol, context))?.join("\n"))
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub target: Target,
    /// Use this machine's instruction set, rather than the target's baseline.
    pub native_cpu: bool,
    /// The program counts its objects, and reports them when it ends.
    pub stats: bool,
    /// Run Cranelift's verifier between its passes.
    pub verify: bool,
    /// Every object comes from `malloc`, so that valgrind sees it.
    pub malloc: bool,
}

impl Options {
    pub fn new(target: Target) -> Self {
        Options { target, native_cpu: false, stats: false, verify: false, malloc: false }
    }
}

#[derive(Debug, Error)]
pub enum Error {
    #[error("`--cpu native` means this machine's CPU, which is not the kind that {0} needs")]
    ForeignCpu(Target),
    #[error("cannot generate code for `{function}`: {reason}")]
    Function { function: String, reason: String },
    #[error("cannot make the object file: {0}")]
    Object(String),
}

#[cfg(test)]
mod tests {
    use plantain_core::Prim;
    use plantain_core::prim::Operand;
    use plantain_lower::ir::{
        Element, Expr, FuncId, Function, Inst, PrimSignature, Terminator, Type,
    };

    use super::*;

    /// A function that applies the primitive to its parameters.
    fn wrapper(prim: Prim) -> Function {
        let PrimSignature { params, result } = PrimSignature::of(prim);
        let ty = |(operand, _)| if operand == Operand::Float { Type::Float } else { Type::Word };
        let params: Vec<_> = params.into_iter().map(ty).collect();
        let mut function =
            Function::new(prim.name().into(), &params, Vec::from_iter(result.map(ty)));
        let (args, result) =
            (function.params().to_vec(), result.map(|it| function.new_var(ty(it))));
        function.blocks[0].insts.push(Inst::Prim { result, prim, element: Element::Counted, args });
        function.blocks[0].end = Terminator::Return(Vec::from_iter(result));
        function
    }

    /// Cranelift lacks some instructions on some CPUs.
    #[test]
    fn every_primitive_compiles_for_every_target() {
        let mut functions: Vec<_> = Prim::ALL.iter().copied().map(wrapper).collect();
        let entry = FuncId(functions.len() as u32);
        let mut start = Function::new("start".into(), &[], Vec::new());
        for index in 0..entry.0 {
            let address = start.new_var(Type::Word);
            start.blocks[0].insts.push(Inst::Let(address, Expr::Function(FuncId(index))));
        }
        functions.push(start);
        let program = Program { functions, statics: Vec::new(), globals: 0, accounts: 0, entry };
        for target in Target::ALL {
            let compiled = object(&program, &Options { verify: true, ..Options::new(target) });
            assert_eq!(compiled.err().map(|error| error.to_string()), None, "{target}");
        }
    }
}

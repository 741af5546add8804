//! Plantain's Cranelift back end: from the first-order IR to an object file.

mod compile;
mod emit;
mod file;
mod isa;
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
    let unit = Unit::new(program, options, Purpose::Object)?;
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

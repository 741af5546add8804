//! Puts code and data together in an ELF, Mach-O or COFF object.

mod unwind;

use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleError, ModuleReloc, ModuleRelocTarget,
    default_libcall_names,
};
use cranelift_object::{ObjectBuilder, ObjectModule};
use plantain_lower::ir::{Static, StaticId, StaticWord};
use plantain_runtime::layout::{self, BYTES_OFFSET, DATA_OFFSET, Format};

use crate::Error;
use crate::compile::{MachineCode, Referent, Unit};
use crate::emit::{CellLayout, STATIC_COUNT};
use crate::symbols::{Data, Support, Symbol};

pub fn write(unit: &Unit, functions: &[MachineCode]) -> Result<Vec<u8>, Error> {
    let builder = ObjectBuilder::new(unit.isa.clone(), "plantain", default_libcall_names())?;
    let mut writer = Writer { unit, module: ObjectModule::new(builder) };
    let ids: Vec<_> =
        functions.iter().map(|code| writer.define_function(code)).collect::<Result<_, _>>()?;
    writer.define_data()?;

    let mut product = writer.module.finish();
    let symbols = ids.into_iter().map(|id| product.function_symbol(id));
    let described: Vec<_> = symbols.zip(functions).collect();
    unwind::write(&mut product.object, &*unit.isa, &described)?;
    product.emit().map_err(Error::object)
}

struct Writer<'a> {
    unit: &'a Unit<'a>,
    module: ObjectModule,
}

impl Writer<'_> {
    fn define_function(&mut self, code: &MachineCode) -> Result<FuncId, Error> {
        let id = self.declare_function(code.symbol)?;
        let relocations = code.relocations.iter().map(|it| {
            let name = match it.target {
                Referent::Here(offset) => ModuleRelocTarget::FunctionOffset(id, offset),
                Referent::Symbol(data @ (Symbol::Static(_) | Symbol::Data(_))) => {
                    self.declare_data(data)?.into()
                }
                Referent::Symbol(function) => self.declare_function(function)?.into(),
            };
            Ok(ModuleReloc { offset: it.offset, kind: it.kind, name, addend: it.addend })
        });
        let relocations = relocations.collect::<Result<Vec<_>, Error>>()?;
        self.module.define_function_bytes(id, code.alignment.into(), &code.bytes, &relocations)?;
        Ok(id)
    }

    fn define_data(&mut self) -> Result<(), Error> {
        let program = self.unit.program;
        for (object, index) in program.statics.iter().zip(0..) {
            let symbol = Symbol::Static(StaticId(index));
            let description = self.describe(symbol, object)?;
            self.define(symbol, description)?;
        }
        self.define(Symbol::Data(Data::EmptyArray), buffer(Format::RAW_ARRAY, 0, &[]))?;
        self.define(Symbol::Data(Data::SlowCall), zeros(4))?;
        self.define(Symbol::Data(Data::Globals), zeros(program.globals.max(1) as usize))
    }

    fn define(&mut self, symbol: Symbol, mut description: DataDescription) -> Result<(), Error> {
        description.set_align(8);
        let id = self.declare_data(symbol)?;
        Ok(self.module.define_data(id, &description)?)
    }

    fn describe(&mut self, symbol: Symbol, object: &Static) -> Result<DataDescription, Error> {
        let (header, fields) = match object {
            Static::String(text) => {
                let rest = [&[0; 8], text.as_bytes()].concat();
                let mut description = buffer(Format::STRING, text.len(), &rest);
                let itself = description.import_global_value(self.declare_data(symbol)?.into());
                description.write_data_addr(DATA_OFFSET as u32, itself, BYTES_OFFSET as i64);
                return Ok(description);
            }
            Static::Cell(header, fields) => (CellLayout(*header).header(STATIC_COUNT), fields),
        };
        let mut description = DataDescription::new();
        let mut bytes = header.to_le_bytes().to_vec();
        for field in fields {
            let (bits, address) = match *field {
                StaticWord::Bits(bits) => (bits, None),
                StaticWord::Static(id) => {
                    (0, Some((self.declare_data(Symbol::Static(id))?.into(), 0)))
                }
                StaticWord::Function(id) => {
                    (0, Some((self.declare_function(Symbol::Function(id))?.into(), 1)))
                }
            };
            if let Some((target, addend)) = address {
                let target = description.import_global_value(target);
                description.write_data_addr(bytes.len() as u32, target, addend);
            }
            bytes.extend(bits.to_le_bytes());
        }
        description.define(bytes.into());
        Ok(description)
    }

    fn declare_function(&mut self, symbol: Symbol) -> Result<FuncId, Error> {
        let linkage = match symbol {
            Symbol::Support(Support::Main) => Linkage::Export,
            Symbol::Function(_) | Symbol::Support(_) => Linkage::Local,
            _ => Linkage::Import,
        };
        let (name, signature) = (self.unit.names.of(symbol), self.unit.signature(symbol));
        Ok(self.module.declare_function(&name, linkage, &signature)?)
    }

    /// All of it is writable, since even a static object's count changes.
    fn declare_data(&mut self, symbol: Symbol) -> Result<DataId, Error> {
        let is_imported = symbol == Symbol::Data(Data::FreeLists);
        let linkage = if is_imported { Linkage::Import } else { Linkage::Local };
        Ok(self.module.declare_data(&self.unit.names.of(symbol), linkage, true, false)?)
    }
}

fn zeros(words: usize) -> DataDescription {
    let mut description = DataDescription::new();
    description.define_zeroinit(8 * words);
    description
}

/// A static string, or an empty array.
fn buffer(format: Format, length: usize, contents: &[u8]) -> DataDescription {
    let length = length as u64;
    let head = [layout::header(STATIC_COUNT, 0, format), length, length].map(u64::to_le_bytes);
    let mut description = DataDescription::new();
    description.define([head.as_flattened(), contents].concat().into());
    description
}

impl Error {
    fn object(reason: impl ToString) -> Error {
        Error::Object(reason.to_string())
    }
}

impl From<ModuleError> for Error {
    fn from(error: ModuleError) -> Error {
        Error::object(error)
    }
}

//! The tables by which debuggers and profilers walk the stack, in each format's own form.

use cranelift_codegen::gimli::write::{Address, EhFrame, EndianVec, FrameTable, RelocateWriter};
use cranelift_codegen::gimli::{self, LittleEndian};
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_object::object::write::{Object, Relocation, SectionId, StandardSection, SymbolId};
use cranelift_object::object::{
    Architecture, BinaryFormat, RelocationEncoding, RelocationFlags, RelocationKind, SectionKind,
};

use crate::Error;
use crate::compile::MachineCode;

type Functions<'a> = [(SymbolId, &'a MachineCode)];

pub fn write(object: &mut Object, isa: &dyn TargetIsa, functions: &Functions) -> Result<(), Error> {
    match object.format() {
        BinaryFormat::MachO => compact_unwind(object, functions),
        BinaryFormat::Coff => function_table(object, functions),
        _ => eh_frame(object, isa, functions),
    }
}

/// DWARF, with addresses relative to the table so that the loader has nothing to patch.
fn eh_frame(object: &mut Object, isa: &dyn TargetIsa, functions: &Functions) -> Result<(), Error> {
    let mut common = isa.create_systemv_cie().expect("every ELF target has DWARF unwinding");
    common.fde_address_encoding = gimli::DW_EH_PE_pcrel | gimli::DW_EH_PE_sdata4;
    let mut table = FrameTable::default();
    let common = table.add_cie(common);
    for (symbol, (_, code)) in functions.iter().enumerate() {
        if let Some(UnwindInfo::SystemV(info)) = &code.unwind {
            table.add_fde(common, info.to_fde(Address::Symbol { symbol, addend: 0 }));
        }
    }
    let mut written =
        EhFrame(DwarfSection { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    table.write_eh_frame(&mut written).map_err(Error::object)?;

    let section = object.section_id(StandardSection::EhFrame);
    object.append_section_data(section, written.0.bytes.slice(), 8);
    written.0.relocations.iter().try_for_each(|it| {
        let gimli::write::RelocationTarget::Symbol(index) = it.target else {
            unreachable!("the table refers only to functions")
        };
        let place = (section, it.offset as u64);
        relocate(object, place, RelocationKind::Relative, 32, functions[index].0, 0)
    })
}

/// Apple's table needs to say only that each function keeps a frame pointer.
fn compact_unwind(object: &mut Object, functions: &Functions) -> Result<(), Error> {
    const X86_64_MODE_RBP_FRAME: u32 = 0x0100_0000;
    const ARM64_MODE_FRAME: u32 = 0x0400_0000;
    let is_arm = object.architecture() == Architecture::Aarch64;
    let encoding = if is_arm { ARM64_MODE_FRAME } else { X86_64_MODE_RBP_FRAME };
    let section =
        object.add_section(b"__LD".into(), b"__compact_unwind".into(), SectionKind::Debug);
    functions.iter().try_for_each(|(symbol, code)| {
        // The start, the length and the encoding; then no personality and no handler data.
        let entry = [0, 0, code.bytes.len() as u32, encoding, 0, 0, 0, 0].map(u32::to_le_bytes);
        let offset = object.append_section_data(section, entry.as_flattened(), 8);
        relocate(object, (section, offset), RelocationKind::Absolute, 64, *symbol, 0)
    })
}

/// Windows has each function's start, end and description in `.pdata`, and those in `.xdata`.
fn function_table(object: &mut Object, functions: &Functions) -> Result<(), Error> {
    let [table, descriptions] = [b".pdata", b".xdata"]
        .map(|name| object.add_section(Vec::new(), name.into(), SectionKind::ReadOnlyData));
    let descriptions_symbol = object.section_symbol(descriptions);
    for (symbol, code) in functions {
        let Some(UnwindInfo::WindowsX64(info)) = &code.unwind else { continue };
        let mut bytes = vec![0; info.emit_size()];
        info.emit(&mut bytes);
        let description = object.append_section_data(descriptions, &bytes, 4);
        let end = code.bytes.len() as u64;
        for (symbol, addend) in [(*symbol, 0), (*symbol, end), (descriptions_symbol, description)] {
            let offset = object.append_section_data(table, &[0; 4], 4);
            relocate(
                object,
                (table, offset),
                RelocationKind::ImageOffset,
                32,
                symbol,
                addend as i64,
            )?;
        }
    }
    Ok(())
}

fn relocate(
    object: &mut Object,
    (section, offset): (SectionId, u64),
    kind: RelocationKind,
    size: u8,
    symbol: SymbolId,
    addend: i64,
) -> Result<(), Error> {
    let flags = RelocationFlags::Generic { kind, encoding: RelocationEncoding::Generic, size };
    object
        .add_relocation(section, Relocation { offset, symbol, addend, flags })
        .map_err(Error::object)
}

struct DwarfSection {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<gimli::write::Relocation>,
}

impl RelocateWriter for DwarfSection {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: gimli::write::Relocation) {
        self.relocations.push(relocation);
    }
}

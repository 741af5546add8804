//! Cells whose fields are all constants are laid out in the executable.
//!
//! ```text
//! p = make Cons(1, Nil)  =>  static0 = Cons(1, Nil)
//! return (p)                 return (static0)
//! ```

use rustc_hash::FxHashMap;

use crate::graph::{Constant, End, EntityRef, Flow, FuncId, Function, Inst, Op, Program, Statics};
use crate::ir::object::immediate;
use crate::ir::{Static, StaticWord};
use crate::layout::{Families, PAYLOAD_SHIFT, Place, Rep, SUSPENDED_TAG, Scalar, VariantId};

/// Callees go first, since a top-level value that turns out to be constant is one in its users.
pub fn make_static(program: &mut Program, id: FuncId) {
    inline_constant_globals(program, id);
    let function = &mut program.functions[id.index()];
    let mut aliases = FxHashMap::default();
    for block in Flow::new(function).order {
        let mut insts = std::mem::take(&mut function[block].insts);
        insts.retain(|inst| {
            let Op::Make(variant) = inst.op else { return true };
            let field = |arg| function.constant_of(*aliases.get(arg).unwrap_or(arg));
            let fields: Option<Vec<Constant>> = inst.args.iter().map(field).collect();
            let statics = &mut program.statics;
            let Some(cell) = fields.and_then(|it| cell(&program.families, statics, variant, &it))
            else {
                return true;
            };
            let rep = if let Constant::Static(_) = cell { Rep::Pointer } else { Rep::Counted };
            aliases.insert(inst.results[0], function.constant(rep, cell));
            false
        });
        function[block].insts = insts;
    }
    function.substitute(&aliases);
}

pub fn inline_constant_globals(program: &mut Program, id: FuncId) -> bool {
    let constant_global = |inst: &Inst| {
        let Op::Global(global) = inst.op else { return None };
        Some((inst.results[0], constant_result(&program[global])?))
    };
    let found: Vec<_> = program[id].insts().filter_map(constant_global).collect();
    if found.is_empty() {
        return false;
    }
    let function = &mut program[id];
    let aliases: FxHashMap<_, _> =
        found.into_iter().map(|(var, (rep, value))| (var, function.constant(rep, value))).collect();
    for block in &mut function.blocks {
        block.insts.retain(|inst| !inst.results.iter().any(|result| aliases.contains_key(result)));
    }
    function.substitute(&aliases);
    true
}

fn constant_result(function: &Function) -> Option<(Rep, Constant)> {
    let entry = &function[Function::ENTRY];
    let End::Return(values) = &entry.end else { return None };
    let value = *values.first().filter(|_| entry.insts.is_empty())?;
    Some((function.rep(value), function.constant_of(value)?))
}

fn cell(
    families: &Families,
    statics: &mut Statics,
    variant: VariantId,
    fields: &[Constant],
) -> Option<Constant> {
    if let (Some(scalar), &[Constant::Bits(bits)]) = (families.scalar_in(variant), fields)
        && scalar != Scalar::Float
        && (bits << 1) as i64 >> 1 == bits as i64
    {
        return Some(Constant::Bits(immediate(bits)));
    }
    if let (Some(_), &[Constant::Bits(bits)]) = (families[variant].payload, fields)
        && (bits << PAYLOAD_SHIFT) as i64 >> PAYLOAD_SHIFT == bits as i64
    {
        return Some(Constant::Bits(bits << PAYLOAD_SHIFT | immediate(variant.number.into())));
    }
    let variant = &families[variant];
    let mut header = variant.header;
    // Forcing one would store an object in it, which nothing would ever free.
    if header.tag == SUSPENDED_TAG {
        return None;
    }
    let mut words = vec![StaticWord::Bits(0); header.words as usize];
    for (field, constant) in variant.fields.iter().zip(fields) {
        let word = match *constant {
            Constant::Bits(bits) => StaticWord::Bits(bits),
            Constant::Static(id) => StaticWord::Static(id),
            Constant::Function(id) => StaticWord::Function(id),
            Constant::Absent | Constant::Hole => return None,
        };
        match (field.place, word) {
            (Place::Word(index), _) => words[index as usize] = word,
            (Place::Packed { shift, .. }, StaticWord::Bits(bits)) => {
                header.tag |= (bits as u16) << (8 + shift);
            }
            (Place::Packed { .. }, _) => return None,
        }
    }
    Some(Constant::Static(statics.intern(Static::Cell(header, words))))
}

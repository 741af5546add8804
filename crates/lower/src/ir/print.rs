//! The text of `--emit ir`.

use std::fmt::{self, Display, Formatter};

use super::{
    Callee, Counted, Element, EntityRef, Expr, FuncId, Function, Header, Inst, Jump, Program,
    Static, StaticWord, Terminator, Type, Var, Width,
};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let printer = Printer(self);
        writeln!(f, "entry {}", printer.name(self.entry))?;
        if self.globals > 0 {
            writeln!(f, "globals {}", self.globals)?;
        }
        for (index, object) in self.statics.iter().enumerate() {
            writeln!(f, "static{index} = {}", static_object(object, |id| printer.name(id)))?;
        }
        for (index, function) in self.functions.iter().enumerate() {
            printer.function(f, FuncId(index as u32), function)?;
        }
        Ok(())
    }
}

struct Printer<'a>(&'a Program);

impl Printer<'_> {
    fn function(&self, f: &mut Formatter, id: FuncId, function: &Function) -> fmt::Result {
        let typed = |vars: &[Var]| {
            list(vars.iter().map(|var| match function.ty(*var) {
                Type::Word => var.to_string(),
                Type::Float => format!("{var}: float"),
            }))
        };
        writeln!(f, "\nfunction {} -> ({})", self.name(id), list(&function.results))?;
        for id in function.reverse_postorder() {
            let block = &function[id];
            writeln!(
                f,
                "{id}({}):{}",
                typed(&block.params),
                if block.cold { " cold" } else { "" }
            )?;
            for inst in &block.insts {
                match inst.results() {
                    [] => writeln!(f, "  {}", self.inst(function, inst))?,
                    results => writeln!(f, "  {} = {}", typed(results), self.inst(function, inst))?,
                }
            }
            writeln!(f, "  {}", self.terminator(&block.end))?;
        }
        Ok(())
    }

    fn inst(&self, function: &Function, inst: &Inst) -> String {
        match inst {
            Inst::Let(var, expr) => self.expr(function.ty(*var), expr),
            Inst::Call { callee, args, .. } => format!("call {}", self.call(*callee, args)),
            Inst::Prim { prim, element, args, .. } if *element != Element::Raw => {
                format!("{}[{element}]({})", prim.name(), list(args))
            }
            Inst::Prim { prim, args, .. } => format!("{}({})", prim.name(), list(args)),
            Inst::Store { base, offset, width, value } => {
                format!("store{width} [{base} + {offset}], {value}")
            }
            Inst::StoreGlobal(global, value) => format!("store {global}, {value}"),
            Inst::SetHeader(cell, header) => format!("set_header {cell}, {header}"),
            Inst::SetHeaderWith(cell, header, bits) => {
                format!("set_header {cell}, {header} | {bits}")
            }
            Inst::Dup(value, counted) => format!("dup{counted} {value}"),
            Inst::Drop(value, counted) => format!("drop{counted} {value}"),
            Inst::Decrement(value) => format!("decrement {value}"),
            Inst::Free { cell, words } => format!("free {cell}, {words} words"),
        }
    }

    fn expr(&self, ty: Type, expr: &Expr) -> String {
        match expr {
            Expr::Const(bits) if ty == Type::Float => format!("{:?}", f64::from_bits(*bits)),
            Expr::Const(bits) => (*bits as i64).to_string(),
            Expr::Copy(var) => var.to_string(),
            Expr::Select { condition, then, otherwise } => {
                format!("select {condition}, {then}, {otherwise}")
            }
            Expr::Load { base, offset, width } => format!("load{width} [{base} + {offset}]"),
            Expr::LoadGlobal(global) => format!("load {global}"),
            Expr::Address { base, offset } => format!("address [{base} + {offset}]"),
            Expr::StackSlot => "stack_slot".into(),
            Expr::Static(id) => id.to_string(),
            Expr::Function(id) => format!("&{}", self.name(*id)),
            Expr::Alloc(header) => format!("alloc {header}"),
            Expr::Reuse(cell, header) => format!("reuse {cell}, {header}"),
            Expr::IsUnique(value) => format!("is_unique {value}"),
        }
    }

    fn terminator(&self, end: &Terminator) -> String {
        match end {
            Terminator::Return(values) => format!("return ({})", list(values)),
            Terminator::TailCall(callee, args) => format!("tail_call {}", self.call(*callee, args)),
            Terminator::Jump(jump) => format!("jump {jump}"),
            Terminator::Branch { condition, then, otherwise } => {
                format!("if {condition} then {then} else {otherwise}")
            }
            Terminator::Switch { on, cases, default } => {
                let cases = cases.iter().map(|(value, block)| format!("{value} => {block}"));
                let default = default.map(|block| format!("_ => {block}"));
                format!("switch {on} {{ {} }}", list(cases.chain(default)))
            }
            Terminator::Unreachable => "unreachable".into(),
        }
    }

    fn call(&self, callee: Callee, args: &[Var]) -> String {
        match callee {
            Callee::Direct(id) => format!("{}({})", self.name(id), list(args)),
            Callee::Indirect(code) => format!("*{code}({})", list(args)),
        }
    }

    fn name(&self, id: FuncId) -> String {
        format!("{}#{}", self.0.functions[id.index()].name, id.0)
    }
}

pub fn static_object(object: &Static, name: impl Fn(FuncId) -> String) -> String {
    let word = |word: &StaticWord| match *word {
        StaticWord::Bits(bits) => (bits as i64).to_string(),
        StaticWord::Static(id) => id.to_string(),
        StaticWord::Function(id) => format!("&{}", name(id)),
    };
    match object {
        Static::String(text) => format!("{text:?}"),
        Static::Cell(header, fields) => format!("{header} [{}]", list(fields.iter().map(word))),
    }
}

pub fn list(items: impl IntoIterator<Item: ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Element {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Element::Raw => "raw",
            Element::Byte => "byte",
            Element::Counted => "counted",
        })
    }
}

impl Display for Jump {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}({})", self.target, list(&self.args))
    }
}

impl Display for Header {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{{tag {}, {} words, {} counted}}", self.tag, self.words, self.counted)
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Type::Word => "word",
            Type::Float => "float",
        })
    }
}

impl Display for Width {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Width::W8 => "8",
            Width::W16 => "16",
            Width::W32 => "32",
            Width::W64 => "",
        })
    }
}

impl Display for Counted {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Counted::Pointer => "",
            Counted::MaybeImmediate => "?",
        })
    }
}

//! The text of `--emit graph`.
//!
//! A variable shows how it is held where it is assigned, unless that is as a raw word, and `&` marks
//! a borrowed parameter. `f2.1` is variant 1 of the family `f2`, and the families are listed first.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::{Constant, End, Flow, FuncId, Function, Op, Program, Reuse, Role, Test, Var};
use crate::ir::Element;
use crate::ir::print::{list, static_object};
use crate::layout::{Family, FamilyId, Place, Rep, Sort, VariantId};

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "entry {}", self.name(self.entry))?;
        for family in self.mentioned_families() {
            writeln!(f, "{family} = {}", self.families[family])?;
        }
        for (index, object) in self.statics.all.iter().enumerate() {
            writeln!(f, "static{index} = {}", static_object(object, |id| self.name(id)))?;
        }
        self.order
            .iter()
            .try_for_each(|&id| Printer { program: self, function: &self[id] }.all(f, id))
    }
}

impl Program {
    pub(super) fn name(&self, id: FuncId) -> String {
        format!("{}#{}", self[id].name, id.0)
    }

    fn mentioned_families(&self) -> BTreeSet<FamilyId> {
        let mut families = BTreeSet::new();
        for block in self.order.iter().flat_map(|&id| &self[id].blocks) {
            families.extend(block.insts.iter().filter_map(|inst| Some(inst.op.variant()?.family)));
            if let End::Branch(branch) = &block.end
                && let Test::Variant(family) = branch.test
            {
                families.insert(family);
            }
        }
        families
    }
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
}

impl Printer<'_> {
    fn all(&self, f: &mut Formatter, id: FuncId) -> fmt::Result {
        let role = match self.function.role {
            Role::Direct => "function",
            Role::Code => "code",
            Role::Once => "once",
        };
        writeln!(f, "\n{role} {} -> ({})", self.program.name(id), list(&self.function.results))?;
        for id in Flow::new(self.function).order {
            let block = &self.function[id];
            writeln!(f, "{id}({}):", self.assigned(&block.params))?;
            for inst in &block.insts {
                let (op, args) = (self.op(inst.op), self.operands(&inst.args));
                match inst.results[..] {
                    [] => writeln!(f, "  {op}({args})")?,
                    _ => writeln!(f, "  {} = {op}({args})", self.assigned(&inst.results))?,
                }
            }
            writeln!(f, "  {}", self.end(&block.end))?;
        }
        Ok(())
    }

    fn op(&self, op: Op) -> String {
        let name = |id| self.program.name(id);
        match op {
            Op::Prim(prim, Element::Raw) => prim.name().into(),
            Op::Prim(prim, element) => format!("{}[{element}]", prim.name()),
            Op::Predecessor => "predecessor".into(),
            Op::Cast => "cast".into(),
            Op::Select => "select".into(),
            Op::Make(variant) => format!("make {variant}"),
            Op::Get(variant, index) => format!("get {variant}[{index}]"),
            Op::Call(id) => format!("call {}", name(id)),
            Op::Apply { otherwise: None } => "apply".into(),
            Op::Apply { otherwise: Some(id) } => format!("apply or {}", name(id)),
            Op::Global(id) => format!("global {}", name(id)),
            Op::StackSlot => "stack_slot".into(),
            Op::FieldAddress(variant, index) => format!("address {variant}[{index}]"),
            Op::Put => "put".into(),
            Op::Take => "take".into(),
            Op::IsUnique => "is_unique".into(),
            Op::Keep => "keep".into(),
            Op::Dup => "dup".into(),
            Op::Drop => "drop".into(),
            Op::Release { variant, kept, reuse } => {
                format!("release{reuse} {variant} keeping [{}]", members(kept))
            }
            Op::Remake { variant, from, unchanged, reuse: _ } => {
                format!("remake {variant} from {from} leaving [{}]", members(unchanged))
            }
            Op::Discard(variant) => format!("discard {variant}"),
        }
    }

    fn end(&self, end: &End) -> String {
        let operands = self.operands(end.operands());
        match end {
            End::Return(_) => format!("return ({operands})"),
            End::Jump(target, _) => format!("jump {target}({operands})"),
            End::Branch(branch) => {
                let test = match branch.test {
                    Test::Value => "value".into(),
                    Test::Variant(family) => family.to_string(),
                    Test::Tag => "tag".into(),
                };
                let cases = branch.cases.iter().map(|(value, block)| format!("{value} => {block}"));
                let default = branch.default.map(|block| format!("_ => {block}"));
                format!("switch {test} {operands} {{ {} }}", list(cases.chain(default)))
            }
            End::Unreachable => "unreachable".into(),
        }
    }

    fn assigned(&self, vars: &[Var]) -> String {
        list(vars.iter().map(|&var| match self.function.rep(var) {
            Rep::Word => var.to_string(),
            rep if rep.is_counted() && self.function.borrowed.contains(&var) => {
                format!("{var}: &{rep}")
            }
            rep => format!("{var}: {rep}"),
        }))
    }

    fn operands(&self, vars: &[Var]) -> String {
        list(vars.iter().map(|&var| {
            match (self.function.constant_of(var), self.function.rep(var)) {
                (None, _) => var.to_string(),
                (Some(Constant::Bits(bits)), Rep::Float) => format!("{:?}", f64::from_bits(bits)),
                (Some(Constant::Bits(bits)), Rep::Word) => (bits as i64).to_string(),
                (Some(Constant::Bits(bits)), _) => format!("#{}", bits as i64 >> 1),
                (Some(Constant::Static(id)), _) => id.to_string(),
                (Some(Constant::Function(id)), _) => format!("&{}", self.program.name(id)),
                (Some(Constant::Absent), _) => "absent".into(),
                (Some(Constant::Hole), _) => "_".into(),
            }
        }))
    }
}

fn members(set: u64) -> String {
    list((0..u64::BITS).filter(|index| set >> index & 1 == 1))
}

impl Display for Family {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let sort = match self.sort {
            Sort::Plain => "plain",
            Sort::Linked => "linked",
            Sort::Boxed(_) => "box",
        };
        let variants = self.variants.iter().map(|variant| {
            let fields = variant.fields.iter().map(|field| match field.place {
                Place::Word(_) => field.rep.to_string(),
                Place::Packed { .. } => "bits".into(),
            });
            format!("({})", list(fields))
        });
        write!(f, "{sort} {}", variants.collect::<Vec<_>>().join(" | "))
    }
}

impl Display for VariantId {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}.{}", self.family, self.number)
    }
}

impl Display for Rep {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Rep::Word => "word",
            Rep::Float => "float",
            Rep::Pointer => "pointer",
            Rep::Counted => "counted",
            Rep::Optional => "optional",
        })
    }
}

impl Display for Reuse {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Reuse::Never => "",
            Reuse::IfUnique => "_for_reuse",
            Reuse::Always { copy: false } => "_or_allocate",
            Reuse::Always { copy: true } => "_or_copy",
        })
    }
}

//! Flat programs, one statement to a line.

use super::{binder, constructor, literal, new_line, ty};
use crate::flat::{Block, FnId, Function, Local, Op, Program, Stmt};
use crate::{Role, Ty, deep};

/// Every function of the program.
pub fn flat(program: &Program) -> String {
    let ids = (0..program.functions.len() as u32).map(FnId);
    ids.map(|id| function(program, id)).collect::<Vec<_>>().join("\n")
}

pub fn function(program: &Program, id: FnId) -> String {
    let function = &program[id];
    let mut printer = Printer { program, function, text: String::new() };
    printer.header(id);
    printer.block(&function.body, 1);
    printer.text + "\n"
}

struct Printer<'a> {
    program: &'a Program,
    function: &'a Function,
    text: String,
}

impl Printer<'_> {
    fn header(&mut self, id: FnId) {
        let (function, about) = (self.function, &self.function.about);
        let marks = [
            (id == self.program.entry, "entry "),
            (about.noinline, "noinline "),
            (about.cached, "cached "),
            (about.graft.is_some(), "graft "),
        ];
        self.text.extend(marks.iter().filter(|mark| mark.0).map(|mark| mark.1));
        let keyword = match about.role {
            Role::Plain => "fn",
            Role::Fold => "fold",
            Role::Map => "map",
        };
        let type_params = bracketed(function.type_params.iter().map(|&var| binder(var)));
        let params = list(function.params().map(|param| self.typed(param)));
        let (name, result) = (self.name(id), self.ty(function.result));
        self.text += &format!("{keyword} {name}{type_params}({params}) -> {result}");
    }

    fn block(&mut self, block: &Block, indent: usize) {
        let in_tail_position = block.stmts.last().filter(|last| last.local == block.result);
        let named = block.stmts.len() - usize::from(in_tail_position.is_some());
        for stmt in &block.stmts[..named] {
            new_line(&mut self.text, indent);
            self.text += &format!("{} = ", local(stmt.local));
            let annotation = format!("  : {}", self.ty(self.function.ty(stmt.local)));
            self.stmt(stmt, &annotation, indent);
        }
        new_line(&mut self.text, indent);
        match in_tail_position {
            Some(last) => self.stmt(last, "", indent),
            None => self.text += &local(block.result),
        }
    }

    fn stmt(&mut self, stmt: &Stmt, annotation: &str, indent: usize) {
        self.text += &(self.op(stmt) + annotation);
        let Op::Case { on, arms, default } = &stmt.op else { return };
        let arms = arms.iter().map(|(tag, block)| (Some(*tag), block));
        for (tag, block) in arms.chain(default.iter().map(|block| (None, &**block))) {
            new_line(&mut self.text, indent);
            self.text += &format!("| {} =>", tag.map_or("_", |tag| self.constructor(*on, tag)));
            deep(|| self.block(block, indent + 1));
        }
    }

    fn op(&self, stmt: &Stmt) -> String {
        let applied = |head: String, types: &[Ty], args: &[Local]| {
            let types = bracketed(types.iter().map(|&ty| self.ty(ty)));
            format!("{head}{types}({})", list(args.iter().copied().map(local)))
        };
        match &stmt.op {
            Op::Literal(value) => literal(value),
            Op::Prim(prim, types, args) => applied(format!("prim{}", prim.name()), types, args),
            Op::Con(tag, args) if args.is_empty() => self.constructor(stmt.local, *tag).to_owned(),
            Op::Con(tag, args) => applied(self.constructor(stmt.local, *tag).to_owned(), &[], args),
            Op::Field { of, tag, index } => {
                format!("{}.{}.{index}", local(*of), self.constructor(*of, *tag))
            }
            Op::Case { on, .. } => format!("case {}", local(*on)),
            Op::Call(id, types, args) => applied(self.name(*id), types, args),
            Op::Closure(id, types, args) => {
                applied(format!("closure {}", self.name(*id)), types, args)
            }
            Op::Apply(function, types, args) => {
                applied(format!("apply {}", local(*function)), types, args)
            }
        }
    }

    fn constructor(&self, of: Local, tag: u32) -> &str {
        constructor(&self.program.decls, self.function.ty(of), tag)
    }

    fn name(&self, id: FnId) -> String {
        let callee = self.program.functions.get(id.index());
        format!("{}#{}", callee.map_or("?", |callee| &callee.about.name), id.0)
    }

    fn typed(&self, param: Local) -> String {
        format!("{}: {}", local(param), self.ty(self.function.ty(param)))
    }

    fn ty(&self, ty: Ty) -> String {
        ty::ty(&self.program.decls, ty)
    }
}

fn local(local: Local) -> String {
    format!("v{}", local.0)
}

fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn bracketed(items: impl Iterator<Item = String>) -> String {
    let items = list(items);
    if items.is_empty() { items } else { format!("[{items}]") }
}

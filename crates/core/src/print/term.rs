//! Terms and programs of the typed core.

use std::sync::Arc;

use super::{binder, constructor, literal, new_line, ty};
use crate::{Arm, Program, Term, Ty, TyKind, Var, deep};

/// Every declaration and definition, with the types of binders.
pub fn program(program: &Program) -> String {
    let mut printer = Printer { program, text: String::new(), indent: Some(1) };
    for (_, decl) in program.decls.iter() {
        printer.put(&format!("sig {}", decl.name));
        decl.params.iter().for_each(|&param| printer.put(&format!(" {}", binder(param))));
        for (position, constructor) in decl.constructors.iter().enumerate() {
            printer.put(if position == 0 { " = " } else { " | " });
            printer.put(&constructor.name);
            for &field in &constructor.fields {
                printer.put(&format!(" {}", ty::atom(&program.decls, field)));
            }
        }
        printer.put("\n");
    }
    for def in &program.defs {
        printer.put(&format!("\ndef {} : {} =", def.name, printer.ty(def.ty)));
        printer.line();
        printer.at(&def.body, Level::Open);
        printer.put("\n");
    }
    printer.text
}

/// A term on one line. Its binders go without their types.
pub fn term(program: &Program, term: &Term) -> String {
    let mut printer = Printer { program, text: String::new(), indent: None };
    printer.at(term, Level::Open);
    printer.text
}

/// How tightly a form binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    /// It reaches as far right as it can.
    Open,
    Join,
    Fork,
    Application,
    Atom,
}

fn level(term: &Term) -> Level {
    match term {
        Term::Lam(..) | Term::TyLam(..) | Term::Let(..) | Term::LetRec(..) | Term::Match { .. } => {
            Level::Open
        }
        Term::Join { .. } => Level::Join,
        Term::Fork { .. } => Level::Fork,
        Term::App(..) | Term::TyApp(..) | Term::Map { .. } | Term::Fold { .. } | Term::Prim(..) => {
            Level::Application
        }
        Term::Con { ty, fields, .. } if !fields.is_empty() && !is_pair(*ty) => Level::Application,
        _ => Level::Atom,
    }
}

fn is_pair(ty: Ty) -> bool {
    matches!(ty.node(), TyKind::Product(..))
}

struct Printer<'a> {
    program: &'a Program,
    text: String,
    /// `None` keeps to one line.
    indent: Option<usize>,
}

impl Printer<'_> {
    fn at(&mut self, term: &Term, context: Level) {
        let term = term.bare();
        if level(term) >= context {
            return deep(|| self.form(term));
        }
        self.put("(");
        self.indented(|this| deep(|| this.form(term)));
        self.put(")");
    }

    fn form(&mut self, term: &Term) {
        let decls = &self.program.decls;
        match term {
            Term::Var(var) => self.put(&format!("x{}", var.0)),
            Term::Global(id) => self.put(&self.program[*id].name),
            Term::Literal(value) => self.put(&literal(value)),
            Term::App(function, arg) => {
                self.at(function, Level::Application);
                self.args(std::slice::from_ref(arg));
            }
            Term::TyApp(function, arg) => {
                self.at(function, Level::Application);
                self.put(&format!(" @{}", ty::atom(decls, *arg)));
            }
            Term::Lam(var, ty, body) => {
                let (open, close) = if self.indent.is_some() { ("(", ")") } else { ("", "") };
                self.put(&format!("\\{open}{}{close}.", self.typed(*var, *ty)));
                self.body(body);
            }
            Term::TyLam(var, body) => {
                self.put(&format!("\\@{}.", binder(*var)));
                self.body(body);
            }
            Term::Let(var, ty, value, body) => {
                self.binding("let", *var, *ty, value);
                self.at(body, Level::Open);
            }
            Term::LetRec(bindings, body) => {
                for binding in bindings {
                    self.binding("let rec", binding.var, binding.ty, &binding.function);
                }
                self.at(body, Level::Open);
            }
            Term::Map { functor, function, .. } => self.scheme("map", *functor, function),
            Term::Fold { functor, algebra, .. } => self.scheme("fold", *functor, algebra),
            Term::Fork { left, right, .. } => {
                self.at(&left.1, Level::Application);
                self.put(" /\\ ");
                self.at(&right.1, Level::Fork);
            }
            Term::Join { left, right, .. } => {
                self.at(&left.1, Level::Fork);
                self.put(" \\/ ");
                self.at(&right.1, Level::Join);
            }
            Term::In(_) => self.put("in"),
            Term::Unin(_) => self.put("unin"),
            Term::Fst(..) => self.put("fst"),
            Term::Snd(..) => self.put("snd"),
            Term::Inl(..) => self.put("inl"),
            Term::Inr(..) => self.put("inr"),
            Term::Tt => self.put("tt"),
            Term::Absurd(_) => self.put("absurd"),
            Term::Prim(prim, _, operands) => {
                self.put(&format!("prim{}", prim.name()));
                self.args(operands);
            }
            Term::Con { ty, fields, .. } if is_pair(*ty) => {
                for (position, field) in fields.iter().enumerate() {
                    self.put(if position == 0 { "(" } else { ", " });
                    self.at(field, Level::Open);
                }
                self.put(")");
            }
            Term::Con { ty, tag, fields } => {
                self.put(constructor(decls, *ty, *tag));
                self.args(fields);
            }
            Term::Match { scrutinee, ty, arms, default, .. } => {
                self.put("match ");
                self.at(scrutinee, Level::Join);
                self.arms(*ty, arms, default.as_deref());
            }
            Term::At(_, inner) => self.form(inner),
        }
    }

    fn args(&mut self, args: &[Arc<Term>]) {
        for arg in args {
            self.put(" ");
            self.at(arg, Level::Atom);
        }
    }

    fn scheme(&mut self, keyword: &str, functor: Ty, function: &Term) {
        self.put(&format!("{keyword}[{}] ", self.ty(functor)));
        self.at(function, Level::Atom);
    }

    fn binding(&mut self, keyword: &str, var: Var, ty: Ty, value: &Term) {
        self.put(&format!("{keyword} {} =", self.typed(var, ty)));
        self.indented(|this| this.body(value));
        self.put(";");
        self.line();
    }

    fn arms(&mut self, ty: Ty, arms: &[Arm], default: Option<&Term>) {
        let arms = arms.iter().map(|arm| {
            let fields: String = arm.fields.iter().map(|field| format!(" x{}", field.0)).collect();
            (format!("{}{fields}", constructor(&self.program.decls, ty, arm.tag)), &*arm.body)
        });
        let arms: Vec<_> = arms.chain(default.map(|body| ("_".to_owned(), body))).collect();
        self.put(" {");
        for (pattern, body) in arms {
            self.line();
            self.put(&format!("| {pattern} =>"));
            self.indented(|this| this.body(body));
        }
        self.line();
        self.put("}");
    }

    /// A term that takes several lines starts on one of its own.
    fn body(&mut self, body: &Term) {
        match body.bare() {
            Term::Let(..) | Term::LetRec(..) | Term::Match { .. } => self.line(),
            _ => self.put(" "),
        }
        self.at(body, Level::Open);
    }

    fn typed(&self, var: Var, ty: Ty) -> String {
        match self.indent {
            Some(_) => format!("x{} : {}", var.0, self.ty(ty)),
            None => format!("x{}", var.0),
        }
    }

    fn ty(&self, ty: Ty) -> String {
        ty::ty(&self.program.decls, ty)
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        let outer = self.indent;
        self.indent = outer.map(|indent| indent + 1);
        print(self);
        self.indent = outer;
    }

    fn line(&mut self) {
        match self.indent {
            Some(indent) => new_line(&mut self.text, indent),
            None => self.put(" "),
        }
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }
}

//! Types as the user would write them: aliases folded, functors η-contracted, and never very long.

use std::fmt::{self, Write};

use super::{Aliases, Constraint, Scheme, Type, Types, Whnf};

/// A longer type is abridged.
const MAX_LENGTH: usize = 240;

/// How deep to go and how many operands of a chain to show, from the fullest attempt to the barest.
const DETAIL: [(u32, u32); 7] = [(80, 80), (6, 12), (5, 8), (4, 5), (3, 4), (2, 3), (1, 2)];

/// The loosest form that needs no parentheses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Function,
    Sum,
    Product,
    Application,
    Atom,
}

impl Types {
    pub fn print(&mut self, ty: Type) -> String {
        self.print_at(ty, Level::Function)
    }

    /// As it would be written as an argument.
    pub fn print_atom(&mut self, ty: Type) -> String {
        self.print_at(ty, Level::Atom)
    }

    pub fn print_constraint(&mut self, constraint: Constraint) -> String {
        match constraint {
            Constraint::Class(class, ty) => format!("{class:?} {}", self.print_atom(ty)),
            Constraint::Functor(class, ty) => format!("{class:?} {}", self.print_atom(ty)),
            Constraint::Subtype { sub, sup, .. } => {
                format!("{} <: {}", self.print_at(sub, Level::Sum), self.print(sup))
            }
        }
    }

    pub fn print_scheme(&mut self, scheme: &Scheme) -> String {
        let constraints: Vec<_> =
            scheme.constraints.iter().map(|&it| self.print_constraint(it)).collect();
        let mut text = match constraints.is_empty() {
            true => String::new(),
            false => format!("[{}] ", constraints.join(", ")),
        };
        for param in &scheme.params {
            let names: Vec<_> =
                param.variables.iter().map(|&it| self.name_of(it).clone()).collect();
            text += &match param.is_polymorphic() {
                true => format!("(forall {}. {}) -> ", names.join(" "), self.print_scheme(param)),
                false => self.print_at(param.body, Level::Sum) + " -> ",
            };
        }
        text + &self.print(scheme.body)
    }

    fn print_at(&mut self, ty: Type, level: Level) -> String {
        let met_error = self.met_error;
        let text = DETAIL.into_iter().find_map(|(depth, width)| {
            let mut printer = Printer { types: self, text: String::new(), width, binders: 0 };
            printer.print(ty, level, depth).is_ok().then_some(printer.text)
        });
        self.met_error = met_error;
        text.unwrap_or_else(|| "...".to_owned())
    }
}

struct Printer<'a> {
    types: &'a mut Types,
    text: String,
    width: u32,
    binders: usize,
}

/// Writing fails once the text is too long.
impl Write for Printer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.push_str(text);
        if self.text.len() > MAX_LENGTH { Err(fmt::Error) } else { Ok(()) }
    }
}

impl Printer<'_> {
    fn print(&mut self, ty: Type, level: Level, depth: u32) -> fmt::Result {
        let whnf = self.types.canonical(ty, Aliases::Keep);
        let whnf = self.fold_favourite(&whnf).unwrap_or(whnf);
        let own = match &whnf {
            Whnf::Lambda(_) | Whnf::Function(..) => Level::Function,
            Whnf::Sum(..) => Level::Sum,
            Whnf::Product(..) => Level::Product,
            Whnf::Mu(_) => Level::Application,
            Whnf::Variable(_, args) | Whnf::Named(_, args) if !args.is_empty() => {
                Level::Application
            }
            _ => Level::Atom,
        };
        if own == Level::Atom {
            self.bare(ty, whnf, depth)
        } else if depth == 0 {
            self.write_str("...")
        } else if own < level {
            self.write_str("(")?;
            self.bare(ty, whnf, depth - 1)?;
            self.write_str(")")
        } else {
            self.bare(ty, whnf, depth - 1)
        }
    }

    fn fold_favourite(&mut self, whnf: &Whnf) -> Option<Whnf> {
        let (Whnf::Named(head, args), Some(alias)) = (whnf, self.types.favourite_alias) else {
            return None;
        };
        let expansion = self.types.named(alias);
        let (own_head, own_args) = self.types.as_named(expansion).filter(|_| *head != alias)?;
        let (leading, rest) =
            args.split_at_checked(own_args.len()).filter(|_| own_head == *head)?;
        let agree = leading.iter().zip(own_args).all(|(&arg, own)| self.types.are_equal(arg, own));
        agree.then(|| Whnf::Named(alias, rest.to_vec()))
    }

    fn bare(&mut self, ty: Type, whnf: Whnf, depth: u32) -> fmt::Result {
        match whnf {
            Whnf::Unit => self.write_str("()"),
            Whnf::Empty => self.write_str("0"),
            Whnf::Error | Whnf::Meta(..) => self.write_str("_"),
            Whnf::Variable(it, args) => self.applied(&self.types.name_of(it).clone(), &args, depth),
            Whnf::Named(id, args) => self.applied(&self.types[id].name.clone(), &args, depth),
            Whnf::Mu(mu) => self.applied("mu", &[vec![mu.functor], mu.indices].concat(), depth),
            Whnf::Lambda(_) => self.lambda(ty, depth),
            Whnf::Function(..) => self.chain(ty, " -> ", (Level::Function, Level::Sum), depth),
            Whnf::Sum(..) => self.chain(ty, " + ", (Level::Sum, Level::Product), depth),
            Whnf::Product(..) => self.chain(ty, " * ", (Level::Product, Level::Application), depth),
        }
    }

    fn applied(&mut self, head: &str, args: &[Type], depth: u32) -> fmt::Result {
        self.write_str(head)?;
        args.iter().try_for_each(|&arg| {
            self.write_str(" ")?;
            self.print(arg, Level::Atom, depth)
        })
    }

    /// Operands joined by one operator that groups to the right.
    fn chain(
        &mut self,
        mut ty: Type,
        operator: &str,
        levels: (Level, Level),
        depth: u32,
    ) -> fmt::Result {
        for _ in 0..self.width {
            let (left, right) = match (self.types.canonical(ty, Aliases::Keep), levels.0) {
                (Whnf::Function(a, b), Level::Function)
                | (Whnf::Sum(a, b), Level::Sum)
                | (Whnf::Product(a, b), Level::Product) => (a, b),
                _ => return self.print(ty, levels.0, depth),
            };
            self.print(left, levels.1, depth)?;
            self.write_str(operator)?;
            ty = right;
        }
        self.write_str("...")
    }

    fn lambda(&mut self, mut ty: Type, depth: u32) -> fmt::Result {
        let outer = self.binders;
        while let Whnf::Lambda(kind) = self.types.canonical(ty, Aliases::Keep) {
            let name = match ["X", "Y", "Z"].get(self.binders) {
                Some(&name) => name.to_owned(),
                None => format!("X{}", self.binders),
            };
            write!(self, "{}{name}", if self.binders == outer { "\\" } else { " " })?;
            self.binders += 1;
            ty = self.types.enter(ty, &name, kind).1;
        }
        self.write_str(". ")?;
        self.print(ty, Level::Function, depth)?;
        self.binders = outer;
        Ok(())
    }
}

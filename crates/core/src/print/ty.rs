//! Types, η-reduced where that reads better, and cut off when they are huge.

use crate::decl::Sort;
use crate::{Decls, Head, Kind, Ty, TyKind, subst};

/// The most nodes that are written for one type.
const BUDGET: u32 = 80;
/// The size of the largest type that is searched for a way to η-reduce it.
const SEARCH_LIMIT: u32 = 1000;

pub fn ty(decls: &Decls, ty: Ty) -> String {
    render(decls, ty, Level::Binder)
}

/// A type that is shown by itself, so that its free variables can be called `a`, `b` and so on.
pub fn lone_ty(decls: &Decls, ty: Ty) -> String {
    let mut vars = Vec::new();
    ty.collect_vars(&mut vars);
    let mut body = Ty::lams(&vars, ty);
    for _ in &vars {
        body.node().each_child(|inner| body = inner);
    }
    Printer { decls, depth: vars.len() as u32, budget: BUDGET }.at(body, Level::Binder)
}

/// The type, in parentheses unless it is one word.
pub fn atom(decls: &Decls, ty: Ty) -> String {
    render(decls, ty, Level::Atom)
}

pub fn binder(name: &str, kind: Kind) -> String {
    if kind == Kind::Type { name.to_owned() } else { format!("({name} : {kind})") }
}

fn render(decls: &Decls, ty: Ty, level: Level) -> String {
    Printer { decls, depth: 0, budget: BUDGET }.at(ty, level)
}

/// How tightly a form binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Binder,
    Sum,
    Product,
    Application,
    Atom,
}

struct Printer<'a> {
    decls: &'a Decls,
    depth: u32,
    budget: u32,
}

impl Printer<'_> {
    fn at(&mut self, ty: Ty, context: Level) -> String {
        self.without(0, ty, context)
    }

    /// The text of a type without its last `dropped` arguments, which η has removed.
    fn without(&mut self, dropped: usize, ty: Ty, context: Level) -> String {
        if self.budget == 0 {
            return "...".to_owned();
        }
        self.budget -= 1;
        let (text, level) = self.form(ty, dropped);
        if level < context { format!("({text})") } else { text }
    }

    fn form(&mut self, ty: Ty, dropped: usize) -> (String, Level) {
        let mut infix = |left: (Ty, Level), operator: &str, right: (Ty, Level)| {
            let [a, b] = [left, right].map(|(side, level)| self.without(dropped, side, level));
            (format!("{a} {operator} {b}"), right.1)
        };
        match *ty.node() {
            TyKind::Lam(kind, body) => match eta_reducible(ty) {
                Some((body, count)) => {
                    self.depth += count;
                    let form = self.form(body, count as usize);
                    self.depth -= count;
                    form
                }
                None => self.binding("\\", kind, body),
            },
            TyKind::Forall(kind, body) => self.binding("forall ", kind, body),
            TyKind::App(head, ref args) => self.application(head, &args[..args.len() - dropped]),
            TyKind::Fun(a, b) => infix((a, Level::Sum), "->", (b, Level::Binder)),
            TyKind::Sum(a, b) => infix((a, Level::Product), "+", (b, Level::Sum)),
            TyKind::Product(a, b) => infix((a, Level::Application), "*", (b, Level::Product)),
            TyKind::Unit => ("1".to_owned(), Level::Atom),
            TyKind::Empty => ("0".to_owned(), Level::Atom),
            TyKind::Base(base) => (format!("{base:?}"), Level::Atom),
        }
    }

    fn binding(&mut self, keyword: &str, kind: Kind, body: Ty) -> (String, Level) {
        let name = binder(&bound_name(self.depth), kind);
        self.depth += 1;
        let body = self.at(body, Level::Binder);
        self.depth -= 1;
        (format!("{keyword}{name}. {body}"), Level::Binder)
    }

    fn application(&mut self, head: Head, args: &[Ty]) -> (String, Level) {
        let (mut text, args) = match head {
            Head::Bound(index) if index < self.depth => {
                (bound_name(self.depth - 1 - index), args.to_vec())
            }
            Head::Bound(index) => (format!("#{}", index - self.depth), args.to_vec()),
            Head::Var(var) => (format!("t{}", var.id), args.to_vec()),
            Head::Decl(id) => (self.decls[id].name.clone(), args.to_vec()),
            Head::Array => ("Array".to_owned(), args.to_vec()),
            Head::Mu => self.data_type(args).unwrap_or_else(|| ("mu".to_owned(), args.to_vec())),
        };
        for &arg in &args {
            text = format!("{text} {}", self.at(arg, Level::Atom));
        }
        (text, if args.is_empty() { Level::Atom } else { Level::Application })
    }

    /// Reads `mu (List' a)` as `List a`.
    fn data_type(&self, mu_args: &[Ty]) -> Option<(String, Vec<Ty>)> {
        let (functor, indices) = mu_args.split_first()?;
        let (body, count) = eta_reducible(*functor)?;
        let TyKind::App(Head::Decl(id), args) = body.node() else { return None };
        let (decl, outside) = (&self.decls[*id], args.len() - count as usize);
        if decl.sort != (Sort::Layer { recursion: outside }) {
            return None;
        }
        let leave = |arg: &Ty| (0..count).fold(*arg, |arg, _| subst::open(arg, Ty::unit()));
        let args = args[..outside].iter().map(leave).chain(indices.iter().copied());
        Some((decl.name.strip_suffix('\'')?.to_owned(), args.collect()))
    }
}

/// For `\a b. F a b`, or a sum or product of such: the body and the number of binders.
fn eta_reducible(ty: Ty) -> Option<(Ty, u32)> {
    let (mut body, mut kinds) = (ty, Vec::new());
    while let TyKind::Lam(kind, inner) = *body.node() {
        kinds.push(kind);
        body = inner;
    }
    let count = kinds.len() as u32;
    let binders = (0..count).rev().zip(kinds).map(|(i, kind)| Ty::head(Head::Bound(i), kind));
    (body.size() <= SEARCH_LIMIT && ends_in(body, &binders.collect::<Vec<_>>()))
        .then_some((body, count))
}

/// Whether the innermost bound variables are the last arguments of a type, and stand nowhere else.
fn ends_in(ty: Ty, binders: &[Ty]) -> bool {
    let count = binders.len() as u32;
    match ty.node() {
        TyKind::Unit | TyKind::Empty => true,
        TyKind::Sum(a, b) | TyKind::Product(a, b) => ends_in(*a, binders) && ends_in(*b, binders),
        TyKind::App(Head::Bound(index), _) if *index < count => false,
        TyKind::App(_, args) => args
            .strip_suffix(binders)
            .is_some_and(|kept| kept.iter().all(|&arg| !mentions_bound(arg, 0..count))),
        _ => false,
    }
}

fn mentions_bound(ty: Ty, indices: std::ops::Range<u32>) -> bool {
    if ty.loose() <= indices.start {
        return false;
    }
    match ty.node() {
        TyKind::App(Head::Bound(index), _) if indices.contains(index) => true,
        TyKind::Lam(_, body) | TyKind::Forall(_, body) => {
            mentions_bound(*body, indices.start + 1..indices.end + 1)
        }
        other => {
            let mut found = false;
            other.each_child(|child| found = found || mentions_bound(child, indices.clone()));
            found
        }
    }
}

fn bound_name(depth: u32) -> String {
    let letter = char::from(b'a' + (depth % 19) as u8);
    if depth < 19 { letter.to_string() } else { format!("{letter}{}", depth / 19) }
}

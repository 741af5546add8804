//! Types, η-reduced where that reads better, and cut off when they are huge.

use crate::decl::Sort;
use crate::{Decls, Head, Kind, Ty, TyKind, subst};

/// The most nodes that are written for one type.
const BUDGET: u32 = 80;

pub fn ty(decls: &Decls, ty: Ty) -> String {
    render(decls, ty, Level::Binder)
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
        if self.budget == 0 {
            return "...".to_owned();
        }
        self.budget -= 1;
        let (text, level) = self.form(ty, 0);
        if level < context { format!("({text})") } else { text }
    }

    /// The text of `ty` without its last `dropped` arguments, which η has removed.
    fn form(&mut self, ty: Ty, dropped: usize) -> (String, Level) {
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
            TyKind::Fun(a, b) => self.infix((a, Level::Sum), "->", (b, Level::Binder)),
            TyKind::Sum(a, b) => self.infix((a, Level::Product), "+", (b, Level::Sum)),
            TyKind::Product(a, b) => self.infix((a, Level::Application), "*", (b, Level::Product)),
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

    fn infix(&mut self, left: (Ty, Level), operator: &str, right: (Ty, Level)) -> (String, Level) {
        let first = self.at(left.0, left.1);
        (format!("{first} {operator} {}", self.at(right.0, right.1)), right.1)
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

/// For `\a b. F a b`: the body and the number of binders.
fn eta_reducible(ty: Ty) -> Option<(Ty, u32)> {
    let (mut body, mut kinds) = (ty, Vec::new());
    while let TyKind::Lam(kind, inner) = *body.node() {
        kinds.push(kind);
        body = inner;
    }
    let TyKind::App(head, args) = body.node() else { return None };
    let count = kinds.len() as u32;
    let (kept, last) = args.split_at(args.len().checked_sub(kinds.len())?);
    let binders = (0..count).rev().zip(kinds).map(|(i, kind)| Ty::head(Head::Bound(i), kind));
    let reducible = binders.eq(last.iter().copied())
        && !matches!(head, Head::Bound(index) if *index < count)
        && kept.iter().all(|&arg| !mentions_bound(arg, 0..count));
    reducible.then_some((body, count))
}

/// May answer yes for a type that is too large to look through.
fn mentions_bound(ty: Ty, indices: std::ops::Range<u32>) -> bool {
    if ty.loose() <= indices.start {
        return false;
    }
    match ty.node() {
        _ if ty.size() > 20 * BUDGET => true,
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

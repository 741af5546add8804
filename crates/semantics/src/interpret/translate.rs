//! Lays terms out as instructions.
//!
//! A function is laid out from its end to its start. That way each jump's target is known when the
//! jump is written, and the first use of a variable that is met is its last.

use std::iter;
use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{
    Arm, DeclId, DefId, Head, Kind, Program, RecBinding, Subst, Supply, Term, Ty, TyKind, TyVar,
    Var, deep,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Branch, Code, Function, Instruction, Switch, Template, enter};
use super::traversal::hole;
use super::{meaning, shapes};
use crate::Stop;
use crate::value::Value;

/// Adds a function without parameters that computes the definition, and gives its number.
pub fn definition(
    program: &Program,
    id: DefId,
    code: &mut Code,
    supply: &mut Supply,
) -> Result<u32, Stop> {
    let number = enter(&mut code.functions, Function::default());
    let mut closed = Captures::default();
    let fold = shapes::as_fold(id, &program[id].body, supply);
    let mut translator = Translator::new(program, code, supply, &mut closed);
    translator.function(number, &[], fold.as_ref().unwrap_or(&program[id].body));
    if closed.names.is_empty() { Ok(number) } else { Err(Stop::Stuck("an unbound variable")) }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Name {
    Term(Var),
    Type(TyVar),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Slot(u32),
    Captured(u32),
    /// A function of the `let rec` that is being translated.
    Sibling(u32),
}

/// Where a term's value goes.
#[derive(Clone, Copy)]
struct Position {
    slot: u32,
    tail: bool,
}

impl Position {
    /// The place of an operand that has `others` pushed before it.
    fn operand(self, others: usize) -> Position {
        Position { slot: self.slot + others as u32, tail: false }
    }
}

#[derive(Clone, Copy)]
enum Argument<'t> {
    Term(&'t Term),
    Type(Ty),
}

/// The free variables of a function, or of all those of one `let rec`.
#[derive(Default)]
struct Captures {
    names: Vec<Name>,
    places: FxHashMap<Name, Place>,
    recursive: bool,
}

struct Translator<'a> {
    program: &'a Program,
    code: &'a mut Code,
    supply: &'a mut Supply,
    captures: &'a mut Captures,
    slots: FxHashMap<Name, u32>,
    /// The places that the instructions written so far read.
    needed: FxHashSet<Place>,
    reversed: Vec<Instruction>,
}

impl<'a> Translator<'a> {
    fn new(
        program: &'a Program,
        code: &'a mut Code,
        supply: &'a mut Supply,
        captures: &'a mut Captures,
    ) -> Translator<'a> {
        let (slots, needed, reversed) = Default::default();
        Translator { program, code, supply, captures, slots, needed, reversed }
    }

    fn function(&mut self, number: u32, params: &[Name], body: &Term) {
        self.scope(params, Position { slot: 1, tail: true }, body);
        let start = self.code.instructions.len() as u32;
        self.code.instructions.extend(self.reversed.iter().rev());
        self.code.functions[number as usize] = Function { arity: params.len() as u32, start };
    }

    fn term(&mut self, term: &Term, at: Position) {
        deep(|| match term {
            Term::At(_, inner) => self.term(inner, at),
            Term::App(..) | Term::TyApp(..) => self.application(term, at),
            Term::Let(var, _, value, body) => {
                self.scope(&[Name::Term(*var)], at, body);
                self.term(value, at.operand(0));
            }
            Term::LetRec(bindings, body) => self.let_rec(bindings, body, at),
            Term::Match { scrutinee, ty, arms, default, .. } => {
                self.cases(*ty, arms, default.as_deref(), at);
                self.term(scrutinee, at.operand(0));
            }
            _ => self.simple(term, at),
        });
    }

    /// A term that has no subterm in tail position.
    fn simple(&mut self, term: &Term, at: Position) {
        if let Term::Fold { functor, ref algebra, .. } = *term
            && let Some(tree) = shapes::of_fold(functor, algebra, &self.program.decls)
        {
            self.finish(at);
            self.emit(Instruction::Graft { leaf: tree.leaf });
            self.ty(tree.operation);
            return self.term(algebra, at.operand(0));
        }
        if let Some(meaning) = meaning::define(term, self.supply) {
            return self.term(&meaning, at);
        }
        self.finish(at);
        match term {
            Term::Var(var) => self.load(Name::Term(*var)),
            Term::Global(id) => self.emit(Instruction::Global(*id)),
            Term::Literal(literal) => self.constant(literal.into()),
            Term::Prim(prim, _, operands) => {
                self.emit(Instruction::Primitive(*prim));
                self.operands(operands, at);
            }
            Term::Con { ty, tag, fields } => {
                if ty.as_mu().is_some() {
                    self.convert(Instruction::Roll, *ty);
                } else if fields.is_empty() {
                    self.constant(Value::Tag(*tag));
                } else {
                    self.emit(Instruction::Construct { tag: *tag, fields: fields.len() as u32 });
                }
                self.operands(fields, at);
            }
            lambda => {
                let number = enter(&mut self.code.functions, Function::default());
                self.close(&[(number, lambda)], Captures::default());
            }
        }
    }

    fn operands(&mut self, operands: &[Arc<Term>], at: Position) {
        for (index, operand) in operands.iter().enumerate().rev() {
            self.term(operand, at.operand(index));
        }
    }

    /// Translates `body`, with `names` bound to the values that are on the stack from `at` on.
    fn scope(&mut self, names: &[Name], at: Position, body: &Term) {
        let count = names.len() as u32;
        if !at.tail && count > 0 {
            self.emit(Instruction::Slide(count));
        }
        let bound = iter::zip(names, at.slot..);
        let hidden: Vec<_> = bound.map(|(&it, slot)| (it, self.slots.insert(it, slot))).collect();
        self.term(body, Position { slot: at.slot + count, ..at });
        for (name, outer) in hidden.into_iter().rev() {
            let inner = match outer {
                Some(slot) => self.slots.insert(name, slot),
                None => self.slots.remove(&name),
            };
            inner.map(|slot| self.needed.remove(&Place::Slot(slot)));
        }
    }

    fn application(&mut self, term: &Term, mut at: Position) {
        let (head, args) = spine(term);
        if let Term::Map { functor, from, to, ref function } = *head
            && let [indices @ .., Argument::Term(value)] = &args[..]
            && let Some(indices) = indices.iter().map(Argument::as_type).collect::<Option<Vec<_>>>()
        {
            let holed = functor.apply(Ty::var(hole(from.kind()))).apply_all(&indices);
            self.finish(at);
            self.emit(Instruction::Traverse);
            for filling in [to, from] {
                self.ty(if filling.kind() == Kind::Type { Ty::unit() } else { filling });
            }
            self.ty(holed);
            self.term(value, at.operand(1));
            return self.term(function, at.operand(0));
        }
        // Arguments are passed together, unless a call might come before computing the next one.
        let safe = self.known_arity(head).min(args.len());
        let (first, later) = args.split_at(safe + args[safe..].iter().take_while(is_ready).count());
        for group in iter::once(first).chain(later.chunk_by(|_, next| is_ready(&next))).rev() {
            let apply = if at.tail { Instruction::TailApply } else { Instruction::Apply };
            self.emit(apply(group.len() as u32));
            at = at.operand(0);
            for (index, argument) in group.iter().enumerate().rev() {
                match *argument {
                    Argument::Term(term) => self.term(term, at.operand(index + 1)),
                    Argument::Type(ty) if ty.kind() == Kind::Type => self.constant(Value::UNIT),
                    Argument::Type(ty) => self.ty(ty),
                }
            }
        }
        self.term(head, at);
    }

    /// How many arguments `function` is sure to take before it does anything.
    fn known_arity(&self, function: &Term) -> usize {
        match *function {
            Term::Global(id) => parameters(&self.program[id].body).0.len().max(1),
            _ => 1,
        }
    }

    fn cases(&mut self, ty: Ty, arms: &[Arm], default: Option<&Term>, at: Position) {
        let names = |arm: &Arm| arm.fields.iter().copied().map(Name::Term).collect::<Vec<_>>();
        if let (Some(_), [arm]) = (ty.as_mu(), arms) {
            self.scope(&names(arm), at, &arm.body);
            return self.convert(Instruction::Unroll, ty);
        }
        if let ([], Some(default)) = (arms, default) {
            return self.scope(&[Name::Term(Var(u32::MAX))], at, default);
        }
        let (end, needed_after) = (self.reversed.len(), self.needed.clone());
        let bodies = arms.iter().map(|arm| (names(arm), &*arm.body));
        let mut laid_out = Vec::new();
        for (fields, body) in bodies.chain(default.map(|body| (vec![], body))) {
            if !at.tail {
                self.emit(Instruction::Skip((self.reversed.len() - end) as u32));
            }
            self.scope(&fields, at, body);
            let needed = std::mem::replace(&mut self.needed, needed_after.clone());
            laid_out.push((self.reversed.len(), needed));
        }
        self.needed.extend(laid_out.iter().flat_map(|(_, needed)| needed));
        let mut branches = laid_out.iter().map(|(start, needed)| Branch {
            skip: (self.reversed.len() - start) as u32,
            unused: self.needed.difference(needed).filter_map(Place::as_slot).collect(),
        });
        let arms = arms.iter().map(|arm| arm.tag).zip(&mut branches).collect();
        let switch = enter(&mut self.code.switches, Switch { arms, default: branches.next() });
        self.emit(Instruction::Switch(switch));
    }

    fn let_rec(&mut self, bindings: &[RecBinding], body: &Term, at: Position) {
        let names: Vec<_> = bindings.iter().map(|binding| Name::Term(binding.var)).collect();
        self.scope(&names, at, body);
        let mut captures = Captures { recursive: true, ..Captures::default() };
        let mut functions = Vec::new();
        for (name, binding) in iter::zip(names, bindings) {
            let number = enter(&mut self.code.functions, Function::default());
            captures.places.insert(name, Place::Sibling(number));
            functions.push((number, &*binding.function));
        }
        for &(function, _) in functions.iter().skip(1).rev() {
            self.emit(Instruction::Sibling { slot: at.slot, function });
        }
        self.close(&functions, captures);
    }

    /// Translates functions that share their captures, and pushes the first.
    fn close(&mut self, functions: &[(u32, &Term)], mut captures: Captures) {
        for &(number, lambda) in functions {
            let (params, body) = parameters(lambda);
            let mut inner = Translator::new(self.program, self.code, self.supply, &mut captures);
            inner.function(number, &params, body);
        }
        let Some(&(function, _)) = functions.first() else { return };
        if captures.names.is_empty() {
            return self.constant(Value::Function(function, Rc::default()));
        }
        self.emit(Instruction::Close { function, captures: captures.names.len() as u32 });
        captures.names.into_iter().rev().for_each(|name| self.load(name));
    }

    fn load(&mut self, name: Name) {
        let Captures { names, places, recursive } = &mut *self.captures;
        let place = match self.slots.get(&name) {
            Some(&slot) => Place::Slot(slot),
            None => *places.entry(name).or_insert_with(|| Place::Captured(enter(names, name))),
        };
        let last = self.needed.insert(place);
        self.reversed.push(match place {
            Place::Slot(slot) if last => Instruction::Move(slot),
            Place::Slot(slot) => Instruction::Copy(slot),
            Place::Captured(index) if last && !*recursive => Instruction::MoveCaptured(index),
            Place::Captured(index) => Instruction::CopyCaptured(index),
            Place::Sibling(function) => Instruction::Sibling { slot: 0, function },
        });
    }

    /// Emits `Roll` or `Unroll`, unless no instance of `mu` is `Nat`.
    fn convert(&mut self, conversion: Instruction, mu: Ty) {
        if let Some((functor, [])) = mu.as_mu()
            && let TyKind::Lam(_, layer) = functor.node()
            && let TyKind::App(Head::Var(_) | Head::Decl(DeclId::NAT_LAYER), _) = layer.node()
        {
            self.emit(conversion);
            self.ty(mu);
        }
    }

    /// Pushes a type, with `1` for its variables of kind `Type`.
    fn ty(&mut self, ty: Ty) {
        let mut vars = Vec::new();
        ty.collect_vars(&mut vars);
        let quantified = vars.into_iter().filter(|&var| var != hole(var.kind));
        let (erased, passed): (Vec<_>, Vec<_>) = quantified.partition(|var| var.kind == Kind::Type);
        let ty = erased.into_iter().map(|var| (var, Ty::unit())).collect::<Subst>().apply(ty);
        if passed.is_empty() {
            return self.constant(Value::Type(ty));
        }
        let template = enter(&mut self.code.templates, Template::new(ty, passed.clone()));
        self.emit(Instruction::Instantiate(template));
        passed.into_iter().rev().for_each(|var| self.load(Name::Type(var)));
    }

    fn constant(&mut self, value: Value) {
        let constant = enter(&mut self.code.constants, value);
        self.emit(Instruction::Constant(constant));
    }

    fn finish(&mut self, at: Position) {
        if at.tail {
            self.emit(Instruction::Return);
        }
    }

    fn emit(&mut self, instruction: Instruction) {
        self.reversed.push(instruction);
    }
}

impl Place {
    fn as_slot(&self) -> Option<u32> {
        if let Place::Slot(slot) = *self { Some(slot) } else { None }
    }
}

impl Argument<'_> {
    fn as_type(&self) -> Option<Ty> {
        if let Argument::Type(ty) = *self { Some(ty) } else { None }
    }
}

/// Whether an argument is a value already, so that it does not matter when it is computed.
fn is_ready(argument: &&Argument) -> bool {
    let Argument::Term(term) = argument else { return true };
    matches!(unlocated(term), Term::Var(_) | Term::Literal(_) | Term::Lam(..) | Term::TyLam(..))
}

fn unlocated(mut term: &Term) -> &Term {
    while let Term::At(_, inner) = term {
        term = inner;
    }
    term
}

/// Splits an application into its head and its arguments.
fn spine(mut term: &Term) -> (&Term, Vec<Argument<'_>>) {
    let mut args = Vec::new();
    loop {
        let (function, argument) = match unlocated(term) {
            Term::App(function, value) => (function, Argument::Term(value)),
            Term::TyApp(function, ty) => (function, Argument::Type(*ty)),
            head => return (head, args.into_iter().rev().collect()),
        };
        args.push(argument);
        term = function;
    }
}

/// Splits a function into its parameters and its body.
fn parameters(mut term: &Term) -> (Vec<Name>, &Term) {
    let mut params = Vec::new();
    loop {
        let (param, body) = match unlocated(term) {
            Term::Lam(var, _, body) => (Name::Term(*var), body),
            Term::TyLam(var, body) => (Name::Type(*var), body),
            body => return (params, body),
        };
        params.push(param);
        term = body;
    }
}

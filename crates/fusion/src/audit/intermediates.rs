//! Finds every recursive value that is both built and taken apart, however it travels in between.
//! The closures that a loop makes and calls count too: a chain of them is such a value in disguise.
//!
//! It is a flow analysis without contexts, as in Shivers, *Control-Flow Analysis in Scheme* (1988): an
//! unknown call may be of any closure with the right types.

use plantain_core::flat::{FnId, Function, Local, Op, Program, Stmt};
use plantain_core::leaves::is_program;
use plantain_core::{Decls, Span, Ty, TyKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Setting, settings};
use crate::analysis::types::{is_function, is_recursive, is_structure, parts};
use crate::limits::RESULT_PARTS;

#[derive(Clone, Debug)]
pub struct Intermediate {
    pub ty: Ty,
    pub built_at: Option<Span>,
    pub matched_at: Option<Span>,
    /// The result can hold such a value, so this may be the result under construction.
    pub may_be_result: bool,
}

/// One for each type. The program's entry must do nothing but keep a value of type `kept`. Other
/// top-level values are computed once, and count as given.
pub fn intermediates(program: &Program, kept: Ty) -> Vec<Intermediate> {
    let mut flow = Flow {
        program,
        settings: settings(program),
        is_polymorphic: program.functions.iter().any(|it| !it.type_params.is_empty()),
        marks: Marks::default(),
        found: Vec::new(),
    };
    let reached = reached(program);
    loop {
        let before = flow.marks.0.len();
        reached.iter().for_each(|&id| flow.function(id));
        if flow.marks.0.len() == before {
            break;
        }
    }
    let (decls, mut result) = (&program.decls, kept);
    while let TyKind::Fun(_, to) = *result.node() {
        result = to;
    }
    // What becomes of a program is up to the handlers that it is given to.
    let is_open = |ty: Ty| (is_function(ty) || is_program(decls, ty)) && is_program(decls, result);
    flow.found.retain(|it| (is_function(it.ty) || is_recursive(decls, it.ty)) && !is_open(it.ty));
    let held = held(decls, result);
    flow.found.iter_mut().for_each(|it| it.may_be_result = held.contains(&it.ty));
    flow.found
}

/// The functions that the entry reaches other than through someone else's top-level value.
fn reached(program: &Program) -> Vec<FnId> {
    let (mut order, mut seen) = (vec![program.entry], FxHashSet::default());
    for next in 0.. {
        let Some(&id) = order.get(next) else { break };
        program[id].body.walk(&mut |stmt| {
            let is_own =
                |&callee: &FnId| !program[callee].about.cached || stmt.site.is_none() && next == 0;
            order.extend(stmt.op.callee().filter(is_own).filter(|&callee| seen.insert(callee)));
        });
    }
    order
}

fn held(decls: &Decls, result: Ty) -> FxHashSet<Ty> {
    let (mut pending, mut seen) = (vec![result], FxHashSet::default());
    while let Some(ty) = pending.pop().filter(|_| seen.len() < RESULT_PARTS) {
        if ty.loose() == 0 && seen.insert(ty) {
            let tags = 0..decls.constructor_count(ty).unwrap_or(0);
            let is_data = !tags.is_empty();
            pending.extend(tags.flat_map(|tag| decls.fields(ty, tag).unwrap_or_default()));
            pending.extend(if is_data { Vec::new() } else { parts(ty) });
        }
    }
    seen
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Local(FnId, Local),
    /// This field of any value of the type.
    Field(Ty, u32, u32),
    /// What any unknown function is given, or gives, at this type.
    Argument(Option<Ty>),
    Outcome(Option<Ty>),
    /// Any closure of this type, if some are made in a loop.
    Closure(Ty),
}

/// The places that may be or hold a value that the program builds, each with where that is.
#[derive(Default)]
struct Marks(FxHashMap<Place, Option<Span>>);

impl Marks {
    fn get(&self, place: Place) -> Option<Option<Span>> {
        self.0.get(&place).copied()
    }

    fn copy(&mut self, from: Place, to: Place) {
        if let Some(site) = self.get(from) {
            self.0.entry(to).or_insert(site);
        }
    }
}

fn note(found: &mut Vec<Intermediate>, ty: Ty, built_at: Option<Span>, matched_at: Option<Span>) {
    if found.iter().all(|it| it.ty != ty) {
        found.push(Intermediate { ty, built_at, matched_at, may_be_result: false });
    }
}

struct Flow<'a> {
    program: &'a Program,
    settings: Vec<Setting>,
    /// Types then tell nothing apart.
    is_polymorphic: bool,
    marks: Marks,
    found: Vec<Intermediate>,
}

impl Flow<'_> {
    fn function(&mut self, id: FnId) {
        let (function, mut constants) = (&self.program[id], FxHashSet::default());
        function.body.walk(&mut |stmt| match &stmt.op {
            Op::Literal(_) | Op::Con(..) | Op::Closure(..)
                if stmt.op.operands().all(|it| constants.contains(&it)) =>
            {
                constants.insert(stmt.local);
                if stmt.op.callee().is_some() {
                    self.stmt(id, function, stmt);
                }
            }
            Op::Closure(..) if self.settings[id.index()].depth > 0 => {
                let site = stmt.site.or(self.settings[id.index()].site);
                self.marks.0.entry(Place::Closure(function.ty(stmt.local))).or_insert(site);
                self.stmt(id, function, stmt);
            }
            _ => self.stmt(id, function, stmt),
        });
    }

    fn stmt(&mut self, id: FnId, function: &Function, stmt: &Stmt) {
        let (own, ty) = (Place::Local(id, stmt.local), function.ty(stmt.local));
        let (local, site) =
            (|it| Place::Local(id, it), stmt.site.or(self.settings[id.index()].site));
        let key = |ty: Ty| Some(ty).filter(|_| !self.is_polymorphic);
        let marks = &mut self.marks;
        match &stmt.op {
            Op::Literal(_) => {}
            Op::Con(tag, fields) => {
                if is_structure(ty) {
                    marks.0.entry(own).or_insert(site);
                }
                for (index, &field) in (0..).zip(fields) {
                    marks.copy(local(field), own);
                    marks.copy(local(field), Place::Field(ty, *tag, index));
                }
            }
            &Op::Field { of, tag, index } => {
                let (Some(built_at), ty) = (marks.get(local(of)), function.ty(of)) else { return };
                if is_structure(ty) {
                    note(&mut self.found, ty, built_at, site);
                }
                let field = Place::Field(ty, tag, index);
                marks.copy(if self.is_polymorphic { local(of) } else { field }, own);
            }
            Op::Case { .. } => stmt.op.blocks().for_each(|arm| marks.copy(local(arm.result), own)),
            Op::Prim(prim, _, args)
                if prim.is_generic() && !matches!(ty.node(), TyKind::Base(_)) =>
            {
                args.iter().for_each(|&arg| marks.copy(local(arg), own));
            }
            Op::Prim(..) => {}
            Op::Call(callee, _, args) | Op::Closure(callee, _, args) => {
                let target = &self.program[*callee];
                for param in target.params() {
                    let unknown = Place::Argument(key(target.ty(param)));
                    let given = args.get(param.index()).map_or(unknown, |&arg| local(arg));
                    marks.copy(given, Place::Local(*callee, param));
                }
                let is_call = matches!(stmt.op, Op::Call(..));
                let to = if is_call { own } else { Place::Outcome(key(target.result)) };
                if !target.about.cached {
                    marks.copy(Place::Local(*callee, target.body.result), to);
                }
            }
            Op::Apply(applied, _, args) => {
                if let Some(built_at) = marks.get(Place::Closure(function.ty(*applied))) {
                    note(&mut self.found, function.ty(*applied), built_at, site);
                }
                for &arg in args {
                    marks.copy(local(arg), Place::Argument(key(function.ty(arg))));
                }
                if !is_function(ty) {
                    marks.copy(Place::Outcome(key(ty)), own);
                }
            }
        }
    }
}

//! Finds the updates of arrays and strings that another reference forces to copy.
//!
//! ```text
//! let b = set 0 x a; get 0 a + get 0 b      `a` is read after the update
//! ```
//!
//! Each is reported in the function that has the other reference, however deep the update is.

use plantain_core::flat::{Block, FnId, Function, Local, Op, Program, Stmt};
use plantain_core::{Prim, Span, Ty, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::settings;
use crate::analysis::types::{Buffers, is_buffer, is_function, is_structure};
use crate::body::Values;
use crate::limits::SEARCH;

#[derive(Clone, Debug)]
pub struct SharedUpdate {
    pub ty: Ty,
    pub site: Span,
    pub holder: Holder,
    /// Where the other reference is.
    pub other: Option<Span>,
    /// How many loops are around it.
    pub depth: u32,
}

/// What else refers to the buffer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Holder {
    LaterRead,
    LaterStore,
    /// A value that it has been put in, or taken from, is read later.
    Container,
    Lambda,
    SameCall,
    TopLevel,
}

/// The type of the buffer that is updated through each parameter, where one is.
type Updates = FxHashMap<(FnId, usize), Ty>;

/// The locals that are read later on, each with a statement that does so.
type Live<'a> = FxHashMap<Local, Option<&'a Stmt>>;

pub fn shared_updates(program: &Program) -> Vec<SharedUpdate> {
    let ids = (0..program.functions.len() as u32).map(FnId);
    let codes: Vec<Code> = ids.map(|id| Code::of(program, id)).collect();
    let (mut updates, mut buffers, mut found) =
        (Updates::default(), Buffers::default(), Vec::new());
    while codes.iter().rev().fold(false, |changed, code| code.note_updates(&mut updates) | changed)
    {
    }

    for (code, setting) in codes.iter().zip(settings(program)) {
        let may_hold =
            |&ty: &Ty| buffers.is_in(&program.decls, ty) || is_structure(ty) || is_function(ty);
        let tracked: Vec<bool> = code.function.locals.iter().map(may_hold).collect();
        code.backwards(&code.function.body, &tracked, &mut Live::default(), &mut |stmt, live| {
            for (position, buffer, ty) in updated(stmt, &updates, code.function) {
                if let Some((holder, other)) = code.holder(stmt, position, buffer, ty, live)
                    && let Some(site) = stmt.site.or(setting.site)
                {
                    found.push(SharedUpdate { ty, site, holder, other, depth: setting.depth });
                }
            }
        });
    }
    found
}

/// The operands that a statement may update: their positions, and the types of the buffers in them.
fn updated(stmt: &Stmt, updates: &Updates, function: &Function) -> Vec<(usize, Local, Ty)> {
    let buffer = |(position, operand): (usize, Local)| {
        let ty = match &stmt.op {
            Op::Prim(prim, ..) => Some(function.ty(operand))
                .filter(|_| position == 0 && prim.updates_buffer() && prim.owns(0)),
            op => updates.get(&(op.callee()?, position)).copied(),
        };
        Some((position, operand, ty?))
    };
    stmt.op.operands().enumerate().filter_map(buffer).collect()
}

struct Code<'a> {
    program: &'a Program,
    id: FnId,
    function: &'a Function,
    values: Values,
    cases: FxHashMap<Local, &'a Op>,
}

impl<'a> Code<'a> {
    fn of(program: &'a Program, id: FnId) -> Code<'a> {
        let (function, mut cases) = (&program[id], FxHashMap::default());
        function.body.walk(&mut |stmt| {
            cases.extend(matches!(stmt.op, Op::Case { .. }).then_some((stmt.local, &stmt.op)));
        });
        Code { program, id, function, values: Values::of(function), cases }
    }

    /// Gives whether it has found a new parameter that is updated.
    fn note_updates(&self, updates: &mut Updates) -> bool {
        let before = updates.len();
        self.function.body.walk(&mut |stmt| {
            for (_, buffer, ty) in updated(stmt, updates, self.function) {
                for param in
                    self.sources(buffer).into_iter().filter(|it| it.0 < self.function.arity)
                {
                    updates.entry((self.id, param.index())).or_insert(ty);
                }
            }
        });
        updates.len() > before
    }

    /// The locals that a value may be, or be a part of, or be made of.
    fn sources(&self, local: Local) -> Vec<Local> {
        let mut sources = vec![local];
        for next in 0..SEARCH {
            let Some(&local) = sources.get(next) else { break };
            match (self.values.def(local), self.cases.get(&local)) {
                (Some(&Op::Field { of, .. }), _) if !is_structure(self.values.ty(of)) => {
                    sources.push(of);
                }
                (Some(Op::Prim(prim, _, args)), _) if prim.lends_result() => sources.push(args[0]),
                (_, Some(case)) => sources.extend(case.blocks().map(|arm| arm.result)),
                _ => {}
            }
        }
        sources.retain(|&it| !matches!(self.values.def(it), Some(Op::Literal(_))));
        sources
    }

    fn backwards(
        &self,
        block: &'a Block,
        tracked: &[bool],
        live: &mut Live<'a>,
        visit: &mut impl FnMut(&'a Stmt, &Live<'a>),
    ) {
        live.extend(tracked[block.result.index()].then_some((block.result, None)));
        for stmt in block.stmts.iter().rev() {
            let reader = live.remove(&stmt.local).flatten();
            visit(stmt, live);
            let after =
                if stmt.op.blocks().next().is_some() { live.clone() } else { Live::default() };
            for arm in stmt.op.blocks() {
                let mut in_arm = after.clone();
                deep(|| self.backwards(arm, tracked, &mut in_arm, visit));
                live.extend(in_arm.into_iter().map(|(local, by)| (local, by.or(reader))));
            }
            // Lowering takes the fields out of a value as soon as it can.
            if !matches!(stmt.op, Op::Field { .. } | Op::Case { .. }) {
                let operands = stmt.op.operands().filter(|it| tracked[it.index()]);
                live.extend(operands.map(|operand| (operand, Some(stmt))));
            }
        }
    }

    fn holder(
        &self,
        stmt: &Stmt,
        position: usize,
        buffer: Local,
        ty: Ty,
        live: &Live,
    ) -> Option<(Holder, Option<Span>)> {
        let sources = self.sources(buffer);
        for &source in &sources {
            if let Some(&Op::Call(callee, ..)) = self.values.def(source)
                && self.program[callee].about.cached
            {
                return Some((Holder::TopLevel, self.program[callee].about.span));
            }
            let is_whole = source == buffer || self.values.ty(source) == self.values.ty(buffer);
            match live.get(&source) {
                Some(Some(reader)) if !is_whole && self.gives_up_element(reader, source) => {}
                Some(reader) => {
                    let holder = match reader.map(|it| &it.op) {
                        _ if !is_whole => Holder::Container,
                        Some(Op::Con(..) | Op::Closure(..)) => Holder::LaterStore,
                        _ => Holder::LaterRead,
                    };
                    return Some((
                        holder,
                        reader.and_then(|it| it.site).or(self.values.site(source)),
                    ));
                }
                None => {}
            }
        }
        let holders = live.keys().filter(|&&it| self.holds(it, buffer, &mut FxHashSet::default()));
        if let Some(&holder) = holders.min() {
            return Some((Holder::Container, self.values.site(holder)));
        }
        let mut others = stmt.op.operands().enumerate().filter(|it| it.0 != position);
        match stmt.op {
            // A lambda that appends to a text it has captured is making a new one.
            Op::Closure(..) if ty != Ty::string() && is_buffer(self.values.ty(buffer)) => {
                Some((Holder::Lambda, None))
            }
            Op::Call(..) if others.any(|it| it.1 == buffer) => Some((Holder::SameCall, None)),
            _ => None,
        }
    }

    /// Whether a later use of an array lets lowering take an element out of it: it fills that place,
    /// or goes on to the next.
    fn gives_up_element(&self, reader: &Stmt, array: Local) -> bool {
        match &reader.op {
            Op::Prim(Prim::ArraySet, _, args) => args[0] == array,
            Op::Call(callee, ..) => *callee == self.id && is_buffer(self.function.result),
            _ => false,
        }
    }

    fn holds(&self, container: Local, part: Local, seen: &mut FxHashSet<Local>) -> bool {
        let Some(op @ (Op::Con(..) | Op::Closure(..))) = self.values.def(container) else {
            return false;
        };
        seen.len() < SEARCH
            && seen.insert(container)
            && op.operands().any(|it| it == part || self.holds(it, part, seen))
    }
}

//! Which statements would raise the order of time or space if they ran later.
//!
//! ```text
//! let xs = toList a; let b = set 0 x a; sum xs      the update would find `a` shared, and copy it
//! let xs = take 2 big; let r = recurse n; sum xs    every level of the recursion would keep its `big`
//! ```
//!
//! A producer that is fused runs during its consumer, so what the consumer does counts as well.
//! Wadler, *Fixing Some Space Leaks with a Garbage Collector* (1987), has the same leaks from laziness.

use plantain_core::flat::{Block, FnId, Function, Local, Op, Stmt};
use plantain_core::leaves::is_program;
use plantain_core::{Decls, deep};

use super::mobility::Mobility;
use super::types::{Buffers, is_function, is_structure};
use crate::limits::HAZARDS;

/// A set of objects, one bit for each parameter and for each value made in the function. Where there
/// are too many they share bits, which only errs on the safe side.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Objects(u128);

impl Objects {
    const PARAMS: u32 = 32;
    const ALL: Objects = Objects(u128::MAX);

    fn param(position: usize) -> Objects {
        Objects(1 << (position as u32 % Objects::PARAMS))
    }

    fn made(number: u32) -> Objects {
        Objects(1 << (Objects::PARAMS + number % (u128::BITS - Objects::PARAMS)))
    }

    fn params(self) -> Objects {
        Objects(self.0 & ((1 << Objects::PARAMS) - 1))
    }

    fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn meets(self, other: Objects) -> bool {
        self.0 & other.0 != 0
    }

    fn is_within(self, other: Objects) -> bool {
        self.0 & !other.0 == 0
    }

    pub fn add(&mut self, other: Objects) {
        self.0 |= other.0;
    }
}

/// What a call of a function may do.
#[derive(Clone, Copy)]
pub struct Conduct {
    /// The parameters whose buffers it may update. If that is unknown, any that it could give back.
    pub updates: Option<Objects>,
    /// It may lead back to its caller.
    pub reenters: bool,
}

impl Conduct {
    pub const UNKNOWN: Conduct = Conduct { updates: None, reenters: true };

    pub fn may_update(self, param: usize) -> bool {
        self.updates.is_none_or(|it| it.meets(Objects::param(param)))
    }
}

/// The buffers that a value may be, and those of which it may be a part.
#[derive(Clone, Copy, Default)]
struct Aliases {
    own: Objects,
    owners: Objects,
}

impl Aliases {
    fn add(&mut self, other: Aliases) {
        self.own.add(other.own);
        self.owners.add(other.owners);
    }

    fn all(mut self) -> Objects {
        self.own.add(self.owners);
        self.own
    }

    fn overlaps(self, other: Aliases) -> bool {
        self.own.meets(other.all()) || self.owners.meets(other.own)
    }
}

/// What a value refers to.
#[derive(Clone, Copy, Default)]
struct Refs {
    buffers: Aliases,
    /// The values of unbounded size that it keeps alive, whole or in part.
    bulk: Objects,
    /// The same without the parts of parameters, on which a consumer may well recurse.
    whole_bulk: Objects,
}

impl Refs {
    fn add(&mut self, other: Refs) {
        self.buffers.add(other.buffers);
        self.bulk.add(other.bulk);
        self.whole_bulk.add(other.whole_bulk);
    }
}

struct Hazard {
    position: u32,
    updated: Aliases,
    /// If it is a recursive call, what that keeps alive anyway. If not, everything.
    passed: Objects,
}

/// A statement, where it ends, and what it holds until it has run.
#[derive(Clone, Copy)]
struct Work {
    local: Local,
    position: u32,
    held: Refs,
}

pub struct Context<'a> {
    pub decls: &'a Decls,
    pub buffers: &'a mut Buffers,
    pub conduct: &'a dyn Fn(FnId) -> Conduct,
}

/// Pins each statement that has a hazard between it and a reader.
pub fn pin(function: &Function, context: Context, mobilities: &mut [Mobility]) {
    for local in walk(function, context).late {
        mobilities[local.index()] = mobilities[local.index()].max(Mobility::Pinned);
    }
}

/// The parameters whose buffers a function may update.
pub fn updated_params(function: &Function, context: Context) -> Objects {
    walk(function, context).updated.params()
}

/// What a recursive call does is not known yet. If the function updates a parameter, so may that.
fn walk<'a>(function: &'a Function, context: Context<'a>) -> Walk<'a> {
    let first = walk_assuming(function, context, false);
    if first.passes_buffers_round && !first.updated.params().is_empty() {
        return walk_assuming(function, first.context, true);
    }
    first
}

fn walk_assuming<'a>(
    function: &'a Function,
    context: Context<'a>,
    recursion_updates: bool,
) -> Walk<'a> {
    let count = function.locals.len();
    let mut walk = Walk {
        function,
        context,
        refs: vec![Refs::default(); count],
        held: vec![None; count],
        hazards: Vec::new(),
        position: 0,
        made: 0,
        updated: Objects::default(),
        late: Vec::new(),
        recursion_updates,
        passes_buffers_round: false,
    };
    for param in function.params() {
        walk.refs[param.index()] = walk.object(param, Objects::param(param.index()));
    }
    walk.block(&function.body);
    walk
}

struct Walk<'a> {
    function: &'a Function,
    context: Context<'a>,
    refs: Vec<Refs>,
    /// For each local, the work that could be put off until it is read.
    held: Vec<Option<Work>>,
    /// Those on the path to the current statement.
    hazards: Vec<Hazard>,
    position: u32,
    made: u32,
    updated: Objects,
    late: Vec<Local>,
    recursion_updates: bool,
    /// Whether a buffer goes to a call that may lead back here.
    passes_buffers_round: bool,
}

impl Walk<'_> {
    /// Gives what the block reads.
    fn block(&mut self, block: &Block) -> Refs {
        let mut read = self.refs[block.result.index()];
        block.stmts.iter().for_each(|stmt| read.add(self.stmt(stmt)));
        self.check(block.result, None);
        read
    }

    fn stmt(&mut self, stmt: &Stmt) -> Refs {
        self.position += 1;
        let mut read = Refs::default();
        stmt.op.operands().for_each(|operand| read.add(self.refs[operand.index()]));
        let hazard = self.hazard(stmt, read);
        let mut held = read;
        for operand in stmt.op.operands() {
            self.check(operand, Some(&hazard));
            // A producer moves along with its consumer.
            if let Some(inner) = self.held[operand.index()]
                && is_structure(self.function.ty(operand))
            {
                held.buffers.add(inner.held.buffers);
            }
        }
        self.refs[stmt.local.index()] = self.result(stmt, read, hazard.updated);
        self.updated.add(hazard.updated.all());
        if !hazard.updated.all().is_empty() || hazard.passed != Objects::ALL {
            self.hazards.push(hazard);
        }

        let (before, mut in_arms) = (self.hazards.len(), Vec::new());
        for arm in stmt.op.blocks() {
            held.add(deep(|| self.block(arm)));
            let result = self.refs[arm.result.index()];
            self.refs[stmt.local.index()].add(result);
            in_arms.extend(self.hazards.drain(before..).take(HAZARDS + 1 - in_arms.len()));
        }
        self.hazards.append(&mut in_arms);
        let ty = self.function.ty(stmt.local);
        self.held[stmt.local.index()] = match stmt.op {
            Op::Call(..) | Op::Apply(..) | Op::Case { .. } if !is_function(ty) => {
                Some(Work { local: stmt.local, position: self.position, held })
            }
            // A match can fuse too, and its children are then made when they are read.
            Op::Field { of, .. } => self.held[of.index()].filter(|work| {
                let whole = self.function.ty(work.local);
                is_structure(whole) && (ty == whole || of == work.local)
            }),
            _ => None,
        };
        held
    }

    fn hazard(&mut self, stmt: &Stmt, read: Refs) -> Hazard {
        let conduct = match &stmt.op {
            Op::Call(callee, ..) => (self.context.conduct)(*callee),
            Op::Closure(callee, ..) => {
                Conduct { reenters: false, ..(self.context.conduct)(*callee) }
            }
            Op::Apply(..) => Conduct { updates: None, reenters: false },
            Op::Prim(prim, _, args) if prim.updates_buffer() => {
                let owned = (0..args.len()).find(|&position| prim.owns(position));
                Conduct { updates: owned.map(Objects::param), reenters: false }
            }
            _ => Conduct { updates: Some(Objects::default()), reenters: false },
        };
        let mut updated = Aliases::default();
        self.passes_buffers_round |= conduct.reenters && !read.buffers.all().is_empty();
        let is_any = (conduct.updates.is_none() && self.has_buffer(stmt.local))
            || (conduct.reenters && self.recursion_updates);
        for (position, operand) in stmt.op.operands().enumerate() {
            if is_any || conduct.updates.is_some_and(|it| it.meets(Objects::param(position))) {
                updated.add(self.refs[operand.index()].buffers);
            }
        }
        let passed = if conduct.reenters { read.bulk } else { Objects::ALL };
        Hazard { position: self.position, updated, passed }
    }

    fn result(&mut self, stmt: &Stmt, read: Refs, updated: Aliases) -> Refs {
        let local = stmt.local;
        match &stmt.op {
            Op::Literal(_) | Op::Case { .. } => Refs::default(),
            Op::Call(.., args) if args.is_empty() => Refs::default(),
            Op::Con(..) | Op::Closure(..) => read,
            Op::Field { .. } => self.part(local, read),
            Op::Prim(prim, ..) if prim.lends_result() => self.part(local, read),
            Op::Prim(..) | Op::Call(..) | Op::Apply(..) => {
                let mut refs = self.new_object(local);
                // What is not the outcome of an update may be any of the arguments.
                let is_new = !updated.all().is_empty() || matches!(stmt.op, Op::Prim(..));
                if self.has_buffer(local) {
                    refs.buffers.add(if is_new { updated } else { read.buffers });
                }
                refs
            }
        }
    }

    fn part(&mut self, local: Local, owner: Refs) -> Refs {
        let mut refs = self.new_object(local);
        if !refs.buffers.own.is_empty() {
            refs.buffers.owners = owner.buffers.all();
        }
        if !refs.bulk.is_empty() {
            refs.bulk = owner.bulk;
            refs.whole_bulk = Objects(owner.bulk.0 & !owner.bulk.params().0);
        }
        refs
    }

    fn new_object(&mut self, local: Local) -> Refs {
        let refs = self.object(local, Objects::made(self.made));
        self.made += u32::from(!refs.bulk.is_empty());
        refs
    }

    fn object(&mut self, local: Local, object: Objects) -> Refs {
        let contents = self.context.buffers.contents(self.context.decls, self.function.ty(local));
        let only_if = |holds: bool| if holds { object } else { Objects::default() };
        let bulk = only_if(contents.buffer || contents.structure);
        let buffers = Aliases { own: only_if(contents.buffer), owners: Objects::default() };
        Refs { buffers, bulk, whole_bulk: bulk }
    }

    fn has_buffer(&mut self, local: Local) -> bool {
        self.context.buffers.is_in(self.context.decls, self.function.ty(local))
    }

    /// Looks at a read of `local`, by a statement that is itself this hazard.
    fn check(&mut self, local: Local, reader: Option<&Hazard>) {
        let Some(Work { local: made, position, held }) = self.held[local.index()] else { return };
        let ty = self.function.ty(local);
        let is_layer = local != made && !is_structure(ty);
        if is_layer || (held.bulk.is_empty() && held.buffers.all().is_empty()) {
            return;
        }
        let is_harmful = |hazard: &Hazard, bulk: Objects| {
            held.buffers.overlaps(hazard.updated) || !bulk.is_within(hazard.passed)
        };
        let between = self.hazards.iter().rev().take_while(|hazard| hazard.position > position);
        let is_late = between.enumerate().any(|it| it.0 >= HAZARDS || is_harmful(it.1, held.bulk))
            || reader.is_some_and(|it| is_structure(ty) && is_harmful(it, held.whole_bulk));
        // Most of a program waits under lambdas, whether it is fused or not.
        if is_late && !is_program(self.context.decls, ty) {
            self.held[local.index()] = None;
            self.late.push(made);
        }
    }
}

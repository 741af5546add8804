//! The table of functions, which grows as copies are made, and the loop that optimises one of them.

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use plantain_core::flat::{FnId, Function, Op, Program};
use plantain_core::{Decls, Role, Span, Subst, Supply, Ty, TyVar, deep};

use crate::analysis::effects::{Freedom, freedoms};
use crate::analysis::params::{self, ParamUse};
use crate::analysis::size;
use crate::analysis::survey::{Traits, survey};
use crate::analysis::types::Buffers;
use crate::body::Body;
use crate::laws::graft::Continuation;
use crate::limits::{self, Budget};
use crate::report::Journal;
use crate::simplify::{Rebuilding, simplify, tidy};
use crate::{Law, Leftover, consumers, inlining, laws, leftovers, specialise};

pub struct Optimiser {
    entries: Vec<Entry>,
    pub main: FnId,
    pub decls: Decls,
    pub supply: Supply,
    pub budget: Budget,
    pub fuel: i64,
    /// The function being optimised.
    pub current: Option<FnId>,
    pub journal: Journal,
    pub instances: specialise::Memo,
    pub fusions: laws::Memo,
    pub consumers: consumers::Memo,
    disabled: Vec<Law>,
    buffers: Buffers,
    /// The numbers of the variables in which keys are written.
    canonical_ids: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The program's own text. It is inlined or copied, and never changed or called.
    Template,
    Fresh,
    Busy,
    Done,
}

#[derive(Clone)]
pub enum Origin {
    Written,
    Instance(Rc<specialise::Key>),
    Fused {
        consumer: FnId,
        producer: FnId,
    },
    Tupled,
    /// A match, made a function so that it can be a consumer.
    Peek,
    Junction(laws::Route),
}

/// What may be done with a parameter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Mark {
    Free,
    /// The function must not be specialised to it.
    Frozen,
    /// Frozen, and a shortcut has taken its place.
    Superseded,
}

pub struct Entry {
    pub body: Rc<Body>,
    /// The body as it was before any law was applied to it.
    pub seed: Rc<Body>,
    pub status: Status,
    pub origin: Origin,
    /// The function whose optimisation asked for this one.
    pub parent: Option<FnId>,
    pub traits: Traits,
    pub lineage: Lineage,
    /// The type parameters that it must not be specialised to.
    pub frozen_types: Vec<bool>,
    pub marks: Vec<Mark>,
    pub continuation: Option<Continuation>,
    pub regrets: Vec<specialise::Regret>,
    /// Its recursion takes its own result apart, so no consumer can replace its constructors.
    pub consumes_itself: bool,

    pub times_fused: u32,
    pub leftovers: Vec<Leftover>,
    param_uses: Option<Rc<[ParamUse]>>,
}

/// What a function has been made from, however many copies ago.
#[derive(Clone)]
pub struct Lineage {
    /// The template of its innermost producer.
    pub root: FnId,
    /// The template of its outermost consumer, which names it in reports.
    pub stage: FnId,
    pub role: Role,
    /// How many fusions went into it.
    pub fusions: u32,
    /// The user's text that asked for it.
    pub site: Option<Span>,
}

impl Optimiser {
    pub fn new(program: &Program, disabled: &[Law], budget: Budget) -> Optimiser {
        let statements = program.functions.iter().map(|it| size::statement_count(&it.body)).sum();
        let mut optimiser = Optimiser {
            entries: Vec::new(),
            main: program.entry,
            decls: program.decls.clone(),
            supply: program.supply.clone(),
            budget,
            fuel: limits::fuel(statements),
            current: None,
            journal: Journal::new(program),
            instances: specialise::Memo::default(),
            fusions: laws::Memo::default(),
            consumers: consumers::Memo::default(),
            disabled: disabled.to_vec(),
            buffers: Buffers::default(),
            canonical_ids: Vec::new(),
        };
        for (function, mut traits) in program.functions.iter().zip(survey(program)) {
            let mut function = function.clone();
            if function.about.cached && traits.needs_no_cache {
                function.about.cached = false;
                traits.called_once = true;
            }
            optimiser.tidy(&mut function);
            optimiser.add_template(Body::of(function), traits);
        }
        inlining::weigh_templates(&mut optimiser, program.functions.len());
        optimiser
    }

    pub fn add_template(&mut self, body: Rc<Body>, traits: Traits) -> FnId {
        let id = FnId(self.entries.len() as u32);
        let role = body.function.about.role;
        let lineage = Lineage { root: id, stage: id, role, fusions: 0, site: None };
        self.add(body, Origin::Written, traits, lineage);
        self[id].status = Status::Template;
        id
    }

    pub fn add(
        &mut self,
        seed: Rc<Body>,
        origin: Origin,
        traits: Traits,
        lineage: Lineage,
    ) -> FnId {
        self.fuel -= limits::FUEL_PER_FUNCTION + seed.function.locals.len() as i64;
        self.entries.push(Entry {
            frozen_types: vec![false; seed.function.type_params.len()],
            marks: vec![Mark::Free; seed.function.arity as usize],
            continuation: seed
                .function
                .about
                .graft
                .map(|graft| Continuation { param: graft.continuation as usize, leaf: graft.leaf }),
            body: seed.clone(),
            seed,
            status: Status::Fresh,
            origin,
            parent: self.current,
            traits,
            lineage,
            regrets: Vec::new(),
            consumes_itself: false,

            times_fused: 0,
            leftovers: Vec::new(),
            param_uses: None,
        });
        FnId(self.entries.len() as u32 - 1)
    }

    /// Simplifies a function and applies the laws to it, in turn, until no law applies.
    pub fn optimise(&mut self, id: FnId) {
        if self[id].status != Status::Fresh {
            return;
        }
        self[id].status = Status::Busy;
        let outer = self.current.replace(id);
        let mut input = self[id].body.clone();
        let (mut regrets, mut is_retreating) = (0, false);
        let mut room = None;
        for round in 0.. {
            let (mut function, steps) = deep(|| simplify(&input, self, Rebuilding::Keep));
            self.fuel -= steps;
            self.tidy(&mut function);
            let has_room =
                function.locals.len() <= *room.get_or_insert(limits::room(function.locals.len()));
            if std::mem::take(&mut is_retreating) && calls(&function, id) {
                // It is the most general instance there is, and must do the work after all.
                self[id].traits.recursive = true;
                input = self[id].seed.clone();
                continue;
            }
            self.replace_body(id, Body::of(function.clone()));
            if self[id].regrets.len() > regrets {
                is_retreating = true;
                // Start again as a mere call of a more general instance.
                regrets = self[id].regrets.len();
                self[id].traits.recursive = false;
                input = Body::of(self[id].seed.function.clone());
            } else if round < limits::ROUNDS
                && has_room
                && self.fuel > 0
                && let Some(rewritten) = laws::apply(self, function)
            {
                input = rewritten;
            } else {
                break;
            }
        }
        self.conclude(id);
        self.current = outer;
    }

    fn conclude(&mut self, id: FnId) {
        let body = self[id].body.clone();
        let function = &body.function;
        let mut mentions_any = false;
        function.body.walk(&mut |stmt| mentions_any |= stmt.op.callee().is_some());
        self[id].traits.weight = inlining::weight(self, function);
        // At these types the recursion may have gone, as that of a fold over `Free 0` does.
        self[id].traits.recursive =
            calls(function, id) || (mentions_any && self[id].traits.recursive);
        let mut about = function.about.clone();
        about.graft.take_if(|_| !mentions_any);
        about.cached &= about.noinline || !costs_nothing(function);
        if (about.cached, about.graft) != (function.about.cached, function.about.graft) {
            self.replace_body(id, Body::of(Function { about, ..function.clone() }));
        }
        self[id].status = Status::Done;
        self[id].leftovers = leftovers::find(self, function);
    }

    fn replace_body(&mut self, id: FnId, body: Rc<Body>) {
        self[id].body = body;
        self[id].param_uses = None;
    }

    pub fn tidy(&mut self, function: &mut Function) {
        let freedoms = self.freedoms(function);
        tidy(function, &freedoms);
    }

    pub fn freedoms(&mut self, function: &Function) -> Vec<Freedom> {
        freedoms(function, &self.decls, &mut self.buffers)
    }

    pub fn function(&self, id: FnId) -> &Function {
        &self[id].body.function
    }

    pub fn param_uses(&mut self, id: FnId) -> Rc<[ParamUse]> {
        let Entry { param_uses, body, .. } = &mut self[id];
        param_uses.get_or_insert_with(|| params::analyse(id, &body.function).into()).clone()
    }

    /// The function being optimised, the one that asked for it, and so on.
    pub fn ancestors(&self) -> impl Iterator<Item = FnId> {
        let most = if self.fuel > 0 { limits::ANCESTORS } else { usize::MAX };
        std::iter::successors(self.current, |&id| self[id].parent).take(most)
    }

    /// A function, the one whose code it is a copy of, and so on.
    pub fn ingredients(&self, id: FnId) -> impl Iterator<Item = FnId> {
        std::iter::successors(Some(id), |&id| match &self[id].origin {
            Origin::Instance(key) => Some(key.base),
            Origin::Fused { producer, .. } => Some(*producer),
            _ => None,
        })
    }

    /// Names variables by position, so that keys which differ only in names are equal.
    pub fn canonical(&mut self, vars: &[TyVar]) -> (Vec<TyVar>, Subst) {
        while self.canonical_ids.len() < vars.len() {
            self.canonical_ids.push(self.supply.var().0);
        }
        let renamed: Vec<_> =
            vars.iter().zip(&self.canonical_ids).map(|(var, &id)| TyVar { id, ..*var }).collect();
        let renaming = vars.iter().zip(&renamed).map(|(&old, &new)| (old, Ty::var(new))).collect();
        (renamed, renaming)
    }

    /// Whether the function being optimised is the work of a law.
    pub fn is_inside_fusion(&self) -> bool {
        self.current.is_some_and(|id| self[id].lineage.fusions > 0)
    }

    /// The given place, or else the one that asked for the function being optimised.
    pub fn site_or_current(&self, site: Option<Span>) -> Option<Span> {
        site.or_else(|| self[self.current?].lineage.site)
    }

    pub fn allows(&self, law: Law) -> bool {
        !self.disabled.contains(&law)
    }

    /// What the user called at `site` that has led to a function: `List.sum`, not the loop within it.
    pub fn name_at(&self, id: FnId, site: Option<Span>) -> String {
        let called =
            site.filter(|_| !self.is_users(id)).and_then(|site| self.journal.called_at.get(&site));
        self.name(called.copied().unwrap_or(id))
    }

    pub fn is_users(&self, id: FnId) -> bool {
        self.function(self[id].lineage.stage).about.span.is_some()
    }

    /// What the user calls a function.
    pub fn name(&self, id: FnId) -> String {
        self.function(self[id].lineage.stage).about.name.clone()
    }
}

fn calls(function: &Function, id: FnId) -> bool {
    let mut found = false;
    function
        .body
        .walk(&mut |stmt| found |= matches!(stmt.op, Op::Call(callee, ..) if callee == id));
    found
}

/// A top-level value that is cheaper to see through than to keep: a scalar, or a few closures.
pub fn costs_nothing(function: &Function) -> bool {
    let stmts = &function.body.stmts;
    let has_closure = stmts.iter().any(|stmt| matches!(stmt.op, Op::Closure(..)));
    stmts.len() <= if has_closure { 64 } else { 8 }
        && stmts
            .iter()
            .all(|stmt| matches!(stmt.op, Op::Literal(_) | Op::Con(..) | Op::Closure(..)))
}

impl Index<FnId> for Optimiser {
    type Output = Entry;

    fn index(&self, id: FnId) -> &Entry {
        &self.entries[id.index()]
    }
}

impl IndexMut<FnId> for Optimiser {
    fn index_mut(&mut self, id: FnId) -> &mut Entry {
        &mut self.entries[id.index()]
    }
}

//! The table of functions, which grows as copies are made.

mod entry;

use std::ops::{Index, IndexMut};
use std::rc::Rc;

use plantain_core::flat::{FnId, Function, Program};
use plantain_core::{Decls, Span, Subst, Supply, Ty, TyVar};

use crate::analysis::delay::{Conduct, Objects};
use crate::analysis::survey::Traits;
use crate::body::Body;
use crate::budget::Budget;
use crate::{laws, limits, specialise};
pub use entry::{Entry, Mark, Origin, Provenance, Status};

pub struct Table {
    entries: Vec<Entry>,
    pub decls: Decls,
    pub supply: Supply,
    /// The functions that have been made, by what they were made for.
    pub instances: specialise::Memo,
    pub laws: laws::Memo,
    current: Option<FnId>,
    begun: u32,
    /// The numbers of the variables in which keys are written.
    canonical_ids: Vec<u32>,
}

impl Table {
    /// A table for this program's functions, with none in it yet.
    pub fn new(program: &Program) -> Table {
        Table {
            entries: Vec::new(),
            decls: program.decls.clone(),
            supply: program.supply.clone(),
            instances: specialise::Memo::default(),
            laws: laws::Memo::default(),
            current: None,
            begun: 0,
            canonical_ids: Vec::new(),
        }
    }

    pub fn add(&mut self, budget: &mut Budget, mut entry: Entry) -> FnId {
        budget.spend(limits::FUEL_PER_FUNCTION + entry.function().locals.len());
        entry.parent = self.current;
        self.entries.push(entry);
        FnId(self.entries.len() as u32 - 1)
    }

    pub fn add_template(&mut self, budget: &mut Budget, body: Rc<Body>, traits: Traits) -> FnId {
        let entry = self.original(body, Origin::Written, traits);
        self.add(budget, entry.with_status(Status::Template))
    }

    /// Adds a helper that a law has written, and that needs no optimising.
    pub fn add_finished(&mut self, budget: &mut Budget, body: Rc<Body>, origin: Origin) -> FnId {
        let entry = self.original(body, origin, Traits::default());
        self.add(budget, entry.with_status(Status::Done))
    }

    /// Adds a loop that a law has written in place of `source`, and that goes by its name.
    pub fn add_variant(&mut self, budget: &mut Budget, source: FnId, function: Function) -> FnId {
        let traits = Traits { recursive: true, ..Traits::default() };
        let provenance = self[source].provenance().clone();
        self.add(budget, Entry::new(Body::of(function), Origin::Written, traits, provenance))
    }

    /// The number that the next function will get.
    pub fn next_id(&self) -> FnId {
        FnId(self.entries.len() as u32)
    }

    /// The next entry, for a function that is a copy of no other.
    fn original(&self, body: Rc<Body>, origin: Origin, traits: Traits) -> Entry {
        let (id, role) = (self.next_id(), body.function.about.role);
        Entry::new(
            body,
            origin,
            traits,
            Provenance { root: id, stage: id, role, fusions: 0, site: None },
        )
    }

    pub fn function(&self, id: FnId) -> &Function {
        self[id].function()
    }

    /// The function being optimised.
    pub fn current(&self) -> Option<FnId> {
        self.current
    }

    /// Makes a function the current one, and gives the one that was.
    pub fn begin(&mut self, id: FnId) -> Option<FnId> {
        self[id].set_status(Status::Busy);
        self[id].began = self.begun;
        self.begun += 1;
        self.current.replace(id)
    }

    /// Says that a function's code is final. It stays current until the next [`Table::resume`].
    pub fn end(&mut self, id: FnId, updates: Objects) {
        self[id].set_status(Status::Done);
        let mut busy = Vec::new();
        let body = &self.function(id).body;
        body.walk(&mut |stmt| busy.extend(stmt.op.callee().and_then(|it| self.busy_behind(it))));
        self[id].reenters = busy.into_iter().min_by_key(|&it| self[it].began);
        self[id].updates = Some(updates);
    }

    /// A function that is being optimised, and that a call of this one may reach.
    fn busy_behind(&self, id: FnId) -> Option<FnId> {
        let mut outwards = std::iter::successors(Some(id), |&it| self[it].reenters);
        outwards.find(|&it| self[it].status() == Status::Busy)
    }

    /// What a call of a function from the current one may do.
    pub fn conduct(&self, id: FnId) -> Conduct {
        match self.entries.get(id.index()) {
            Some(entry) if entry.status() == Status::Done => {
                Conduct { updates: entry.updates, reenters: self.busy_behind(id).is_some() }
            }
            _ => Conduct::UNKNOWN,
        }
    }

    /// Says on whose behalf the next functions are made.
    pub fn resume(&mut self, id: Option<FnId>) {
        self.current = id;
    }

    /// The function being optimised, the one that asked for it, and so on.
    pub fn ancestors(&self, budget: &Budget) -> impl Iterator<Item = FnId> + use<'_> {
        let most = if budget.has_fuel() { limits::ANCESTORS } else { usize::MAX };
        std::iter::successors(self.current, |&id| self[id].parent).take(most)
    }

    /// A function, the one whose code it is a copy of, and so on.
    pub fn ingredients(&self, id: FnId) -> impl Iterator<Item = FnId> {
        std::iter::successors(Some(id), |&id| match self[id].origin() {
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
        self.current.is_some_and(|id| self[id].provenance().fusions > 0)
    }

    /// The given place, or else the one that asked for the function being optimised.
    pub fn site_or_current(&self, site: Option<Span>) -> Option<Span> {
        site.or_else(|| self[self.current?].provenance().site)
    }

    /// Whether a function is finished and has no type parameters, and a law may rewrite it.
    pub fn is_plain(&self, id: FnId) -> bool {
        let function = self.function(id);
        self[id].status() == Status::Done
            && function.type_params.is_empty()
            && !function.about.noinline
            && !function.about.cached
    }

    pub fn is_users(&self, id: FnId) -> bool {
        self[self[id].provenance().stage].about().span.is_some()
    }

    /// What the user calls a function.
    pub fn name(&self, id: FnId) -> String {
        self[self[id].provenance().stage].about().name.clone()
    }
}

impl Index<FnId> for Table {
    type Output = Entry;

    fn index(&self, id: FnId) -> &Entry {
        &self.entries[id.index()]
    }
}

impl IndexMut<FnId> for Table {
    fn index_mut(&mut self, id: FnId) -> &mut Entry {
        &mut self.entries[id.index()]
    }
}

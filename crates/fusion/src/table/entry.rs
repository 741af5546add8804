//! One function of the table, and what has been learnt about it.

use std::rc::Rc;

use plantain_core::flat::{About, FnId, Function, Graft};
use plantain_core::{Role, Span};

use crate::analysis::consumers::Mode;
use crate::analysis::delay::Objects;
use crate::analysis::survey::Traits;
use crate::body::Body;
use crate::laws::Split;
use crate::laws::graft::Continuation;
use crate::specialise::{self, Generalisation};

pub struct Entry {
    body: Rc<Body>,
    seed: Rc<Body>,
    status: Status,
    origin: Origin,
    /// The function whose optimisation asked for this one.
    pub(super) parent: Option<FnId>,
    /// How many functions were begun before it.
    pub(super) began: u32,
    /// The outermost function that it leads back to, of those that were busy when it was finished.
    pub(super) reenters: Option<FnId>,
    pub(super) updates: Option<Objects>,
    traits: Traits,
    provenance: Provenance,
    frozen_types: Vec<bool>,
    marks: Vec<Mark>,
    continuation: Option<Continuation>,
    generalisations: Vec<Generalisation>,
    consumes_itself: bool,
    times_fused: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// The program's own text. It is inlined or copied, and never changed or called.
    Template,
    Fresh,
    Busy,
    Done,
}

/// How a function was made.
#[derive(Clone)]
pub enum Origin {
    Written,
    Instance(Rc<specialise::Key>),
    Fused {
        consumer: FnId,
        producer: FnId,
        mode: Mode,
    },
    Tupled,
    /// A match, made a function so that it can be a consumer.
    Peek,
    Wrapper(Split),
}

/// What a function has been made from, however many copies ago.
#[derive(Clone)]
pub struct Provenance {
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

/// What may be done with a parameter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Mark {
    Free,
    /// The function must not be specialised to it.
    Frozen,
    /// Frozen, and a worker has taken its place.
    Superseded,
}

/// Making one.
impl Entry {
    pub fn new(seed: Rc<Body>, origin: Origin, traits: Traits, provenance: Provenance) -> Entry {
        let function = &seed.function;
        Entry {
            frozen_types: vec![false; function.type_params.len()],
            marks: vec![Mark::Free; function.arity as usize],
            continuation: function.about.graft.map(Continuation::of),
            body: seed.clone(),
            seed,
            status: Status::Fresh,
            origin,
            parent: None,
            began: 0,
            reenters: None,
            updates: None,
            traits,
            provenance,
            generalisations: Vec::new(),
            consumes_itself: false,
            times_fused: 0,
        }
    }

    pub(super) fn with_status(self, status: Status) -> Entry {
        Entry { status, ..self }
    }

    /// Takes over what was known of the function that it copies.
    pub fn inheriting(self, continuation: Option<Continuation>, consumes_itself: bool) -> Entry {
        Entry { continuation: self.continuation.or(continuation), consumes_itself, ..self }
    }
}

/// Reading it.
impl Entry {
    pub fn body(&self) -> &Rc<Body> {
        &self.body
    }

    pub fn function(&self) -> &Function {
        &self.body.function
    }

    pub fn about(&self) -> &About {
        &self.body.function.about
    }

    /// The body as it was before any law was applied to it.
    pub fn seed(&self) -> &Rc<Body> {
        &self.seed
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    pub fn traits(&self) -> &Traits {
        &self.traits
    }

    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// For each type parameter, whether it must not be specialised.
    pub fn frozen_types(&self) -> &[bool] {
        &self.frozen_types
    }

    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    pub fn continuation(&self) -> Option<Continuation> {
        self.continuation
    }

    /// What it should not have been specialised to.
    pub fn generalisations(&self) -> &[Generalisation] {
        &self.generalisations
    }

    /// Its recursion takes its own result apart, so no consumer can replace its constructors.
    pub fn consumes_itself(&self) -> bool {
        self.consumes_itself
    }

    /// It is a pair whose consumer may skip before it matches.
    pub fn awaits(&self) -> bool {
        matches!(self.origin, Origin::Fused { mode: Mode::Awaits, .. })
    }

    pub fn times_fused(&self) -> u32 {
        self.times_fused
    }
}

/// Learning about it. None of these facts is ever taken back.
impl Entry {
    pub fn freeze_type(&mut self, position: usize) {
        self.frozen_types[position] = true;
    }

    pub fn freeze_types(&mut self, frozen: &[bool]) {
        self.frozen_types.iter_mut().zip(frozen).for_each(|(old, new)| *old |= new);
    }

    pub fn raise_mark(&mut self, param: usize, mark: Mark) {
        self.marks[param] = self.marks[param].max(mark);
    }

    pub fn raise_marks(&mut self, marks: &[Mark]) {
        self.marks.iter_mut().zip(marks).for_each(|(old, &new)| *old = new.max(*old));
    }

    /// Later calls pass this copy by. If it is still being optimised, it becomes a call of the
    /// general one.
    pub fn generalise(&mut self, generalisation: Generalisation) {
        if !self.generalisations.contains(&generalisation) {
            self.generalisations.push(generalisation);
        }
    }

    /// Marks a template as a graft, which its copies then are too.
    pub fn note_graft(&mut self, graft: Graft) {
        let mut function = self.function().clone();
        function.about.graft = Some(graft);
        self.body = Body::of(function);
        self.continuation = Some(Continuation::of(graft));
        self.raise_mark(graft.continuation as usize, Mark::Frozen);
    }

    pub fn note_consumes_itself(&mut self) {
        self.consumes_itself = true;
    }

    pub fn note_fused(&mut self) {
        self.times_fused += 1;
    }
}

/// Optimising it, between [`super::Table::begin`] and [`super::Table::end`].
impl Entry {
    pub fn replace_body(&mut self, body: Rc<Body>) {
        debug_assert!(self.status == Status::Busy, "others rely on a finished function");
        self.body = body;
    }

    pub fn set_recursive(&mut self, recursive: bool) {
        self.traits.recursive = recursive;
    }

    pub fn set_weight(&mut self, weight: u32) {
        self.traits.weight = weight;
    }

    pub(super) fn set_status(&mut self, status: Status) {
        self.status = status;
    }
}

//! `fold in = id` and `map id = id`: a function that rebuilds its argument is not called.
//!
//! ```text
//! fold { Nil => Nil | Cons x rest => Cons x rest } xs   ==>   xs
//! ```
//!
//! The law is from Bird and de Moor, *Algebra of Programming* (1997).

use plantain_core::flat::{Block, FnId, Function, Local, Op};
use plantain_core::{Role, Span, Subst, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Law;
use crate::analysis::types::is_structure;
use crate::body::{Call, Values};
use crate::table::{Status, Table};

use crate::analysis::Analyses;
use crate::budget::Budget;
use crate::report::Journal;

/// That a function returns its `subject`, whenever the marked parameters are identity functions.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    function: FnId,
    subject: usize,
    identities: Vec<bool>,
}

pub fn unchanged_argument(
    table: &Table,
    analyses: &mut Analyses,
    budget: &Budget,
    journal: &mut Journal,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> Option<Local> {
    let entry = &table[call.callee];
    let function = entry.function();
    let law = if entry.provenance().role == Role::Map { Law::Functor } else { Law::Reflection };
    if entry.status() != Status::Done
        || !entry.traits().recursive
        || !is_structure(function.result)
        || !budget.allows(law)
        || !budget.has_fuel()
    {
        return None;
    }
    let result = Subst::new(&function.type_params, &call.types).apply(function.result);
    let subject = call.args.iter().rposition(|&arg| values.ty(arg) == result)?;
    let mut prover = Prover::new(table, analyses);
    let identities = call.args.iter().map(|&arg| prover.is_identity(values, &[], arg)).collect();
    let claim = Claim { function: call.callee, subject, identities };
    let holds = prover.proves(claim.clone());
    analyses.identities.insert(claim, holds);
    holds.then(|| {
        let name = journal.name_at(table, call.callee, site);
        journal.record(law, table.site_or_current(site), name, "its argument".to_owned());
        call.args[subject]
    })
}

/// A proof by coinduction: every recursive call may be assumed to be the identity.
struct Prover<'a> {
    table: &'a Table,
    analyses: &'a Analyses,
    /// The claims that are proved or in progress, oldest first.
    assumed: Vec<Claim>,
    refuted: FxHashSet<Claim>,
}

/// The value reached from a local by taking the fields at these positions.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Path(Local, Vec<u32>);

impl Path {
    fn of(local: Local) -> Path {
        Path(local, Vec::new())
    }
}

struct Frame<'a> {
    values: Values,
    cases: FxHashMap<Local, &'a Op>,
    identities: &'a [bool],
    tags: Vec<(Local, u32)>,
}

impl<'a> Frame<'a> {
    fn new(function: &'a Function, identities: &'a [bool]) -> Frame<'a> {
        let mut cases = FxHashMap::default();
        function.body.walk(&mut |stmt| {
            if matches!(stmt.op, Op::Case { .. }) {
                cases.insert(stmt.local, &stmt.op);
            }
        });
        Frame { values: Values::of(function), cases, identities, tags: Vec::new() }
    }

    fn path(&self, local: Local) -> Path {
        match self.values.def(local) {
            Some(&Op::Field { of, index, .. }) => {
                let mut path = deep(|| self.path(of));
                path.1.push(index);
                path
            }
            _ => Path::of(local),
        }
    }
}

impl<'a> Prover<'a> {
    fn new(table: &'a Table, analyses: &'a Analyses) -> Prover<'a> {
        Prover { table, analyses, assumed: Vec::new(), refuted: FxHashSet::default() }
    }

    fn proves(&mut self, claim: Claim) -> bool {
        if let Some(&known) = self.analyses.identities.get(&claim) {
            return known;
        }
        let function = self.table.function(claim.function);
        if function.about.noinline || self.refuted.contains(&claim) {
            return false;
        }
        if self.assumed.contains(&claim) {
            return true;
        }
        let earlier = self.assumed.len();
        self.assumed.push(claim.clone());
        let mut frame = Frame::new(function, &claim.identities);
        let subject = Path::of(Local(claim.subject as u32));
        let holds = deep(|| self.same(&mut frame, function.body.result, &subject));
        if !holds {
            // Whatever was proved meanwhile may rest on this.
            self.assumed.truncate(earlier);
            self.refuted.insert(claim);
        }
        holds
    }

    fn same(&mut self, frame: &mut Frame, copy: Local, original: &Path) -> bool {
        if frame.path(copy) == *original {
            return true;
        }
        if let Some(Op::Case { on, arms, default }) = frame.cases.get(&copy).copied() {
            let mut arm = |tag: Option<u32>, block: &Block| {
                let depth = frame.tags.len();
                frame.tags.extend(tag.map(|tag| (*on, tag)));
                let holds = deep(|| self.same(frame, block.result, original));
                frame.tags.truncate(depth);
                holds
            };
            return arms.iter().all(|(tag, block)| arm(Some(*tag), block))
                && default.as_deref().is_none_or(|block| arm(None, block));
        }
        match frame.values.def(copy).cloned() {
            Some(Op::Con(tag, fields)) => {
                let is_only = self.table.decls.constructor_count(frame.values.ty(copy)) == Some(1);
                (is_only
                    || frame.tags.iter().any(|it| it.1 == tag && frame.path(it.0) == *original))
                    && (0..).zip(fields).all(|(index, field)| {
                        let part = Path(original.0, [&original.1[..], &[index]].concat());
                        deep(|| self.same(frame, field, &part))
                    })
            }
            Some(Op::Apply(function, _, args)) => {
                args.len() == 1
                    && self.is_identity(&frame.values, frame.identities, function)
                    && self.same(frame, args[0], original)
            }
            Some(Op::Call(function, _, args)) => {
                let Some(subject) = args.iter().rposition(|&arg| self.same(frame, arg, original))
                else {
                    return false;
                };
                let identities =
                    args.iter().map(|&arg| self.is_identity(&frame.values, frame.identities, arg));
                let claim = Claim { function, subject, identities: identities.collect() };
                self.proves(claim)
            }
            _ => false,
        }
    }

    fn is_identity(&mut self, values: &Values, params: &[bool], local: Local) -> bool {
        match values.def(local) {
            None => params.get(local.index()) == Some(&true),
            Some(Op::Apply(function, _, args)) if args.is_empty() => {
                self.is_identity(values, params, *function)
            }
            Some(Op::Closure(function, _, held))
                if held.len() + 1 == self.table.function(*function).arity as usize =>
            {
                let identities =
                    held.iter().map(|&it| deep(|| self.is_identity(values, params, it)));
                let identities = identities.chain([false]).collect();
                self.proves(Claim { function: *function, subject: held.len(), identities })
            }
            Some(_) => false,
        }
    }
}

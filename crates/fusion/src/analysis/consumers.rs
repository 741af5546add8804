//! Which functions can be fused, as consumers and as producers.

use plantain_core::deep;
use plantain_core::flat::{FnId, Op};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Reason;
use crate::analysis::size;
use crate::analysis::types::{is_product, is_structure};
use crate::body::each_outcome;
use crate::table::{Origin, Status, Table};

use crate::analysis::Analyses;

#[derive(Default)]
pub struct Memo {
    consumes: FxHashMap<(FnId, usize, bool), Result<Option<Mode>, Reason>>,
    produces: FxHashMap<FnId, bool>,
}

/// How a function consumes a structure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// It matches the top, and passes the children to consumers: a fold, perhaps in disguise.
    Matches,
    /// It hands the whole to a consumer.
    Forwards,
    /// It does the one on some paths and the other on the rest, as a zip whose other side may skip.
    Awaits,
}

/// Whether a function takes this parameter apart once, and keeps nothing of its spine. It may
/// return what is left of it, as `drop` does: the producer then carries on from there.
pub fn consumes(
    table: &Table,
    analyses: &mut Analyses,
    id: FnId,
    param: usize,
) -> Result<Mode, Reason> {
    ask(table, analyses, (id, param, false))
}

/// The same, if it may leave some of that to closures. Those may run any number of times, so none
/// may return a part, which would then be built at each run.
pub fn consumes_later(
    table: &Table,
    analyses: &mut Analyses,
    id: FnId,
    param: usize,
) -> Result<Mode, Reason> {
    ask(table, analyses, (id, param, true))
}

fn ask(table: &Table, analyses: &mut Analyses, key: (FnId, usize, bool)) -> Result<Mode, Reason> {
    let ((id, param, may_delay), assumed) = (key, FxHashSet::default());
    let mut query = Query { table, analyses, may_delay, assumed, is_final: true };
    let answer = query.consumes(id, param);
    if query.is_final {
        analyses.consumers.consumes.insert(key, answer.clone());
    }
    answer?.ok_or_else(|| Reason::Kept(table.name(id)))
}

struct Query<'a> {
    table: &'a Table,
    analyses: &'a mut Analyses,
    may_delay: bool,
    /// Recursion is answered by assuming the best.
    assumed: FxHashSet<(FnId, usize)>,
    /// No function that is still changing has been looked at.
    is_final: bool,
}

impl Query<'_> {
    /// Gives no mode if the value is only passed along and returned, like the end of an append.
    fn consumes(&mut self, id: FnId, param: usize) -> Result<Option<Mode>, Reason> {
        if let Some(known) = self.analyses.consumers.consumes.get(&(id, param, self.may_delay)) {
            return known.clone();
        }
        if !self.assumed.insert((id, param)) {
            return Ok(None);
        }
        let uses = self.analyses.param_uses(self.table, id);
        let (entry, usage) = (&self.table[id], &uses[param]);
        let (whole, children) = (&usage.whole, &usage.children);
        self.is_final &= entry.status() == Status::Done;
        let name = || self.table.name(id);
        if entry.about().noinline {
            return Err(Reason::Noinline(name()));
        } else if !entry.body().unfold.is_empty() {
            return Err(Reason::OwnResult(name()));
        } else if whole.escapes
            || children.escapes
            || (!self.may_delay && (whole.kept || children.kept))
            || (self.may_delay && (whole.returned || children.returned))
        {
            return Err(Reason::Kept(name()));
        } else if usage.repeated && !children.matched {
            return Err(Reason::Shared);
        } else if children.matched || usage.regrown {
            return Err(Reason::NotStructural(name()));
        } else if !entry.traits().recursive
            && !matches!(entry.origin(), Origin::Peek)
            && whole.readers().chain(children.readers()).count() == 0
            && (whole.matched || !whole.returned)
        {
            return Err(Reason::OnlyTheTop);
        }
        let mut is_matched_later = false;
        for &(callee, position) in whole.readers().chain(children.readers()) {
            is_matched_later |= deep(|| self.consumes(callee, position))?.is_some();
        }
        Ok(match (whole.matched, whole.readers().count() == 0) {
            (true, true) => Some(Mode::Matches),
            (true, false) => Some(Mode::Awaits),
            (false, _) => is_matched_later.then_some(Mode::Forwards),
        })
    }
}

/// Whether a copy of a function that is not recursive gains from knowing this parameter's constructor.
pub fn inspects(table: &Table, analyses: &mut Analyses, id: FnId, param: usize) -> bool {
    let entry = &table[id];
    let function = entry.function();
    if entry.status() != Status::Done || entry.traits().recursive || function.about.noinline {
        return false;
    }
    let is_structure = is_structure(function.locals[param]);
    let usage = &analyses.param_uses(table, id)[param];
    (usage.is_only_matched() && !usage.whole.returned)
        || (is_structure && consumes(table, analyses, id, param).is_ok())
}

/// Whether a loop passes this parameter round until it is ready to match it. Given a constructor, a
/// copy passes the fields round.
pub fn awaits(table: &Table, analyses: &mut Analyses, id: FnId, param: usize) -> bool {
    let entry = &table[id];
    let has_fields = matches!(entry.origin(), Origin::Instance(key) if key.has_constructor());
    entry.status() == Status::Done
        && is_structure(entry.function().locals[param])
        && match consumes(table, analyses, id, param) {
            Ok(Mode::Awaits) => true,
            Ok(Mode::Forwards) => has_fields,
            _ => false,
        }
}

/// Whether a loop builds this parameter anew only to match it on the next turn, as with a `Maybe`
/// accumulator. A copy for each constructor then allocates nothing. Lowering unpacks tuples itself.
pub fn rebuilds_to_match(
    table: &Table,
    analyses: &mut Analyses,
    largest: u32,
    id: FnId,
    param: usize,
) -> bool {
    let entry = &table[id];
    let function = entry.function();
    let ty = function.locals[param];
    let is_small = size::of_block(&function.body) <= largest;
    entry.status() == Status::Done
        && !function.about.noinline
        && is_small
        && ty.as_mu().is_none()
        && !is_product(ty)
        && {
            let usage = &analyses.param_uses(table, id)[param];
            usage.regrown && usage.whole.matched
        }
}

/// Whether some result of a function is built where it is returned, for a consumer to cancel.
pub fn produces(table: &Table, analyses: &mut Analyses, id: FnId) -> bool {
    if let Some(&known) = analyses.consumers.produces.get(&id) {
        return known;
    }
    let mut seen = FxHashSet::from_iter([id]);
    let mut pending = vec![id];
    let mut found = false;
    while !found && let Some(next) = pending.pop() {
        let function = table.function(next);
        if function.about.noinline || function.about.cached {
            continue;
        }
        found = table[next].status() != Status::Done
            || analyses.consumers.produces.get(&next) == Some(&true);
        let mut outcomes = FxHashSet::default();
        each_outcome(&function.body, &mut |local| _ = outcomes.insert(local));
        function.body.walk(&mut |stmt| match stmt.op {
            _ if !outcomes.contains(&stmt.local) => {}
            Op::Con(..) | Op::Closure(..) | Op::Apply(..) | Op::Case { .. } => found = true,
            Op::Call(callee, ..) if seen.insert(callee) => pending.push(callee),
            _ => {}
        });
    }
    analyses.consumers.produces.insert(id, found);
    found
}

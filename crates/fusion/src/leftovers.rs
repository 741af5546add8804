//! Finds the structures that an optimised function still builds only to take them apart.

use plantain_core::deep;
use plantain_core::flat::{FnId, Function, Local, Op, Stmt};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::Analyses;
use crate::analysis::mobility::Mobility;
use crate::analysis::types::{is_recursive, is_structure};
use crate::analysis::uses;
use crate::budget::Budget;
use crate::laws::producer::permission;
use crate::limits::SEARCH;
use crate::names::RUNNING;
use crate::report::Journal;
use crate::table::{Status, Table};
use crate::{Leftover, Reason};

pub fn find(
    table: &Table,
    analyses: &mut Analyses,
    budget: &Budget,
    journal: &Journal,
    function: &Function,
    mobilities: &[Mobility],
) -> Vec<Leftover> {
    let mut produced: Vec<(&Stmt, FnId)> = Vec::new();
    let mut readers: FxHashMap<Local, Vec<(&Stmt, usize)>> = FxHashMap::default();
    function.body.walk(&mut |stmt| {
        for (position, operand) in stmt.op.operands().enumerate() {
            readers.entry(operand).and_modify(|it| it.push((stmt, position)));
        }
        if let Op::Call(producer, ..) = stmt.op
            && is_recursive(&table.decls, function.ty(stmt.local))
            && !table.function(producer).about.cached
        {
            produced.push((stmt, producer));
            readers.insert(stmt.local, Vec::new());
        }
    });
    if produced.is_empty() {
        return Vec::new();
    }
    let reads = uses::count(function);
    let per_path = uses::per_path(&function.body, &|local| readers.contains_key(&local));

    let mut found = Vec::new();
    for (stmt, producer) in produced {
        let readers = &readers[&stmt.local];
        let Some(&(reader, position)) = readers.first() else { continue };
        let is_returned = reads[stmt.local.index()] as usize > readers.len();
        let is_consumed = readers.iter().all(|it| is_taken_apart(table, analyses, it.0, it.1));
        // The user cannot change what the library does inside, nor avoid matching its result.
        let is_internal = stmt.site.is_none() && reader.site.is_none();
        let is_matched = readers.iter().all(|it| matches!(it.0.op, Op::Field { .. }));
        let is_excused = (is_internal || is_matched) && !table.is_users(producer);
        let is_plain = !is_returned && is_consumed && !is_excused;
        // A fusion has been begun, and the structure has outlived it.
        let stage = |id: FnId| table[id].provenance().stage;
        let is_own = table.current().map(stage) == Some(stage(producer))
            || table[producer].status() == Status::Busy;
        let looks_into_own = is_own && readers.iter().any(|it| matches!(it.0.op, Op::Field { .. }));
        let has_survived = table.is_inside_fusion()
            && (looks_into_own || (!is_returned && is_consumed && !is_matched));
        if !(is_plain || has_survived) || !builds(table, producer) {
            continue;
        }
        let mut reason = match reader.op {
            _ if table.function(producer).about.noinline => Reason::Noinline(table.name(producer)),
            _ if looks_into_own => Reason::OwnResult(table.name(producer)),
            _ if per_path[&stmt.local] > 1 => Reason::Shared,
            Op::Call(consumer, ..) => {
                match permission(table, analyses, budget, consumer, position, producer) {
                    Ok(_) if mobilities[stmt.local.index()] == Mobility::Pinned => Reason::Delayed,
                    Ok(_) => Reason::Budget,
                    Err(reason) => reason,
                }
            }
            Op::Closure(..) => Reason::UnderLambda,
            _ => Reason::OnlyTheTop,
        };
        let producer_name = journal.name_at(table, producer, stmt.site);
        if producer_name == RUNNING {
            continue;
        }
        let consumer_name = reader
            .op
            .callee()
            .map_or("match".to_owned(), |it| journal.name_at(table, it, reader.site));
        let blames_producer = matches!(reason, Reason::Accumulated(_) | Reason::OwnResult(_));
        if let Some(name) = reason.culprit() {
            if blames_producer && *name == table.name(producer) {
                name.clone_from(&producer_name);
            } else if reader.op.callee().is_some_and(|it| *name == table.name(it)) {
                name.clone_from(&consumer_name);
            }
            *name = journal.definition(name);
        }
        let site = table.site_or_current(reader.site.or(stmt.site));
        let leftover = Leftover {
            owner: journal.owner(site),
            site,
            ty: function.ty(stmt.local),
            consumer: consumer_name,
            producer: producer_name,
            reason,
            is_plain,
            depth: 0,
        };
        // A definition answers for what has been inlined into it, too.
        let host =
            function.about.span.and(function.about.owner).filter(|&it| Some(it) != leftover.owner);
        found.extend(host.map(|host| Leftover { owner: Some(host), ..leftover.clone() }));
        found.push(leftover);
    }
    found
}

fn is_taken_apart(table: &Table, analyses: &mut Analyses, reader: &Stmt, position: usize) -> bool {
    match reader.op.callee() {
        Some(callee) => {
            let mut seen = FxHashSet::default();
            let is_matched = takes_apart(table, analyses, callee, position, &mut seen);
            // What lives on as a whole, as a loop's state does, is not there only to be taken apart.
            let lives_on = |&(id, param): &(FnId, usize)| {
                let whole = &analyses.param_uses(table, id)[param].whole;
                whole.escapes || (whole.returned && !whole.matched && id == callee)
            };
            is_matched && !seen.iter().any(lives_on)
        }
        None => matches!(reader.op, Op::Field { .. }),
    }
}

fn takes_apart(
    table: &Table,
    analyses: &mut Analyses,
    id: FnId,
    param: usize,
    seen: &mut FxHashSet<(FnId, usize)>,
) -> bool {
    if seen.len() > SEARCH || !seen.insert((id, param)) {
        return false;
    }
    let uses = analyses.param_uses(table, id);
    let whole = &uses[param].whole;
    let passed =
        whole.passed.iter().map(|it| deep(|| takes_apart(table, analyses, it.0, it.1, seen)));
    passed.fold(whole.matched, |found, further| found | further)
}

/// Whether a function, or one that it calls, allocates values of its result's type.
fn builds(table: &Table, producer: FnId) -> bool {
    let mut reached = vec![producer];
    let mut found = false;
    for next in 0..SEARCH {
        let Some(&id) = reached.get(next) else { break };
        let function = table.function(id);
        let mut empty = Vec::new();
        function.body.walk(&mut |stmt| match &stmt.op {
            Op::Con(_, fields) if fields.iter().all(|it| empty.contains(it)) => {
                empty.push(stmt.local)
            }
            _ if !is_structure(function.ty(stmt.local)) => {}
            Op::Con(..) | Op::Apply(..) => found = true,
            Op::Call(callee, ..) if !reached.contains(callee) => reached.push(*callee),
            _ => {}
        });
    }
    found
}

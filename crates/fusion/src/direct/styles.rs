//! Chooses how the programs of each row are held.

use plantain_core::digraph::{components, on_cycles};
use plantain_core::flat::{FnId, Function, Program};
use plantain_core::{Role, Ty};
use rustc_hash::FxHashSet;

use super::clauses::Clause;
use super::eta::arrows;
use super::handlers::{Consumers, Handler};
use super::rows::{Rest, RowId, Rows};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Style {
    /// As it was written, for the laws to fuse.
    Tree,
    /// As a procedure that returns its result.
    Direct,
    /// As a procedure that passes its result to a continuation.
    Continuations,
}

pub struct Styles {
    pub of_row: Vec<Style>,
    /// For each row and operation, whether some handler needs the rest of the program as a value.
    pub is_captured: Vec<Vec<bool>>,
}

impl Styles {
    /// The row of a handler's result, if that is a procedure.
    pub fn outer(&self, handler: &Handler) -> Option<RowId> {
        handler.outer.filter(|&row| self.of_row[row] != Style::Tree)
    }

    pub fn translates(&self, row: RowId) -> bool {
        self.of_row[row] != Style::Tree
    }
}

/// How the programs of a row are made.
#[derive(Clone, Copy, Default)]
pub struct Makers {
    /// By a function that is recursive, or kept apart.
    pub loops: bool,
    /// By a fold, a handler of the same row, or a function that is kept apart. The laws see
    /// through none of those.
    is_hidden: bool,
}

/// `kept` marks the rows that must stay trees.
pub fn choose(rows: &Rows, consumers: &Consumers, kept: &[bool], makers: &[Makers]) -> Styles {
    let mut kept = kept.to_vec();
    let (stores, is_hidden) = (storing_rows(rows, consumers), hidden_rows(consumers, makers));
    loop {
        let is_captured = captured(rows, consumers, &kept);
        let gains = |row: RowId| {
            let mut operations = rows.all[row].operations.iter().zip(&is_captured[row]);
            operations.any(|(operation, is_captured)| !is_captured && !operation.never_returns())
        };
        let style = |row: RowId| match is_captured[row].contains(&true) {
            _ if kept[row] => Style::Tree,
            false => Style::Direct,
            true if stores[row] => Style::Continuations,
            true if is_hidden[row] && gains(row) => Style::Continuations,
            // A continuation that is only called, however often, fuses away.
            true => Style::Tree,
        };
        let mut of_row: Vec<Style> = (0..rows.all.len()).map(style).collect();
        keep_idle_families(rows, consumers, makers, &mut of_row);
        let now: Vec<bool> = of_row.iter().map(|&style| style == Style::Tree).collect();
        if std::mem::replace(&mut kept, now) == kept {
            return Styles { of_row, is_captured };
        }
    }
}

/// The rows whose continuations a handler stores in data, at once or further out.
fn storing_rows(rows: &Rows, consumers: &Consumers) -> Vec<bool> {
    let mut stores = vec![false; rows.all.len()];
    let is_new = |handler: &&Handler, stores: &[bool]| {
        let is_stored = |clause: &Clause| matches!(clause, Clause::Captures { stores: true });
        !stores[handler.row]
            && (handler.clauses.iter().any(is_stored) || handler.outer.is_some_and(|it| stores[it]))
    };
    while let Some(handler) = consumers.handlers.iter().find(|it| is_new(it, &stores)) {
        stores[handler.row] = true;
    }
    stores
}

/// The rows whose programs the laws cannot see into, and those that they are handled into.
fn hidden_rows(consumers: &Consumers, makers: &[Makers]) -> Vec<bool> {
    let mut is_hidden: Vec<bool> = makers.iter().map(|it| it.is_hidden).collect();
    let links = || consumers.handlers.iter().filter_map(|it| Some((it.row, it.outer?)));
    while let Some((_, outer)) = links().find(|it| is_hidden[it.0] && !is_hidden[it.1]) {
        is_hidden[outer] = true;
    }
    is_hidden
}

fn captured(rows: &Rows, consumers: &Consumers, kept: &[bool]) -> Vec<Vec<bool>> {
    let matched: FxHashSet<RowId> =
        consumers.matched.iter().filter_map(|&ty| Some(rows.of(ty)?.0)).collect();
    let at_first = |(number, row): (RowId, &super::rows::Row)| {
        let is_matched = matched.contains(&number);
        row.operations
            .iter()
            .map(|it| kept[number] || (is_matched && !it.never_returns()))
            .collect()
    };
    let mut is_captured: Vec<Vec<bool>> = rows.all.iter().enumerate().map(at_first).collect();
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for handler in &consumers.handlers {
            for (number, clause) in handler.clauses.iter().enumerate() {
                let outer = handler.outer.map_or(&[][..], |row| &is_captured[row]);
                let captures = match clause {
                    _ if rows.all[handler.row].operations[number].never_returns() => false,
                    Clause::Forwards(operation) => outer[*operation],
                    Clause::Script(script) => {
                        script.performs.iter().any(|&operation| outer[operation])
                            || (script.awaits && handler.outer.is_some_and(|row| kept[row]))
                    }
                    Clause::Aborts => false,
                    Clause::Captures { .. } => true,
                };
                if captures && !std::mem::replace(&mut is_captured[handler.row][number], true) {
                    has_changed = true;
                }
            }
        }
    }
    is_captured
}

/// A family of rows, joined by handlers, is left alone unless it has a loop, and a bind or a
/// continuation. Without a loop the laws unfold its trees, and without the others they are data.
fn keep_idle_families(rows: &Rows, consumers: &Consumers, makers: &[Makers], styles: &mut [Style]) {
    let is_member = |row: RowId| styles[row] != Style::Tree && !rows.all[row].operations.is_empty();
    let links = consumers.handlers.iter().filter_map(|it| Some([it.row, it.outer?]));
    let families =
        partition(styles.len(), links.filter(|link| link.iter().all(|&it| is_member(it))));
    let members = (0..styles.len()).filter(|&row| is_member(row));
    let looping: FxHashSet<usize> =
        members.clone().filter(|&row| makers[row].loops).map(|row| families[row]).collect();
    let answers = |row: &RowId| {
        rows.all[*row].operations.iter().any(|it| matches!(it.rest, Rest::Continuation(_)))
    };
    let binding = consumers.grafts.iter().map(|it| it.1).chain(members.clone().filter(answers));
    let binding: FxHashSet<usize> = binding.map(|row| families[row]).collect();
    let is_busy = |row: &RowId| [&looping, &binding].iter().all(|it| it.contains(&families[*row]));
    let (busy, idle): (Vec<RowId>, Vec<RowId>) = members.partition(is_busy);
    idle.into_iter().for_each(|row| styles[row] = Style::Tree);
    if busy.is_empty() {
        styles.fill(Style::Tree);
    }
}

pub fn makers(program: &Program, rows: &Rows, consumers: &FxHashSet<FnId>) -> Vec<Makers> {
    let callees = |function: &Function| {
        let mut callees = Vec::new();
        function.body.walk(&mut |stmt| callees.extend(stmt.op.callee()));
        callees.iter().filter(|it| !consumers.contains(it)).map(|it| it.index()).collect()
    };
    let graph: Vec<Vec<usize>> = program.functions.iter().map(callees).collect();
    let row_of = |ty: Ty| Some(rows.of(arrows(ty).last().map_or(ty, |it| it.1))?.0);
    let mut makers = vec![Makers::default(); rows.all.len()];
    for (function, is_recursive) in program.functions.iter().zip(on_cycles(&graph)) {
        for &ty in function.locals.iter().filter(|_| is_recursive || function.about.noinline) {
            row_of(ty).into_iter().for_each(|row| makers[row].loops = true);
        }
        let Some(row) = row_of(function.result) else { continue };
        let taken = function.param_types().last().and_then(|&it| rows.of(it));
        let is_fold = function.about.role == Role::Fold && function.about.graft.is_none();
        makers[row].is_hidden |=
            function.about.noinline || (is_fold && taken.is_none_or(|it| it.0 == row));
    }
    makers
}

/// For each of `count` things, the first of those that the links join it to.
pub fn partition(count: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut neighbours = vec![Vec::new(); count];
    for [one, other] in links {
        neighbours[one].push(other);
        neighbours[other].push(one);
    }
    let mut firsts = vec![None; count];
    components(&neighbours)
        .into_iter()
        .zip(0..)
        .map(|(set, at)| *firsts[set].get_or_insert(at))
        .collect()
}

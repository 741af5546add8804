//! Finds the functions that take programs apart, and makes a function of each of their cases.

use plantain_core::flat::{FnId, Function, Local, Op, Program};
use plantain_core::{Role, Ty, TyKind};
use rustc_hash::FxHashSet;

use super::clauses::Clause;
use super::rows::{RowId, Rows};
use crate::analysis::uses;

pub type HandlerId = usize;

/// A function that begins by matching a program, which it reads in no other way.
pub struct Handler {
    pub function: FnId,
    pub row: RowId,
    /// The type of the program that it takes, and that parameter's position.
    pub program: Ty,
    pub tree: usize,
    /// Its other parameters, and then those of its result, if it is a fold into functions.
    pub params: Vec<Ty>,
    pub result: Ty,
    /// The row of its result, if that is a program.
    pub outer: Option<RowId>,
    /// One for each operation of the row.
    pub clauses: Vec<Clause>,
}

/// Who takes programs apart.
#[derive(Default)]
pub struct Consumers {
    pub handlers: Vec<Handler>,
    pub grafts: Vec<(FnId, RowId)>,
    /// The types of the programs that are matched outside any handler.
    pub matched: Vec<Ty>,
}

pub fn find(program: &Program, rows: &Rows) -> Consumers {
    let mut found = Consumers::default();
    let mut seen = FxHashSet::default();
    for (id, function) in (0..).map(FnId).zip(&program.functions) {
        if let Some(graft) = function.about.graft
            && let Some((row, _)) = rows.of(function.locals[graft.tree as usize])
        {
            found.grafts.push((id, row));
            continue;
        }
        let handler = as_handler(id, function, rows);
        function.body.walk(&mut |stmt| {
            if let Op::Field { of, .. } = stmt.op
                && handler.as_ref().is_none_or(|it| it.tree != of.index())
                && rows.of(function.ty(of)).is_some()
                && seen.insert(function.ty(of))
            {
                found.matched.push(function.ty(of));
            }
        });
        found.handlers.extend(handler);
    }
    found
}

fn as_handler(id: FnId, function: &Function, rows: &Rows) -> Option<Handler> {
    let tree = matched_param(function, |ty| rows.of(ty).is_some())?;
    let (handler, row) = (Handler::new(id, function, tree), rows.of(function.ty(tree))?.0);
    let outer = rows.of(handler.result).map(|it| it.0);
    (!rows.all[row].operations.is_empty()).then_some(Handler { row, outer, ..handler })
}

/// The program that a function begins by matching, and reads in no other way.
pub fn matched_param(function: &Function, is_program: impl Fn(Ty) -> bool) -> Option<Local> {
    let tree = function.body.stmts.iter().find_map(|stmt| match stmt.op {
        Op::Field { of, .. } if of.0 < function.arity && is_program(function.ty(of)) => Some(of),
        _ => None,
    })?;
    (uses::count(function)[tree.index()] == 1).then_some(tree)
}

impl Handler {
    /// A handler whose rows and clauses are not known yet.
    pub fn new(id: FnId, function: &Function, tree: Local) -> Handler {
        let (mut params, tree) = (function.param_types().to_vec(), tree.index());
        let (program, mut result) = (params.remove(tree), function.result);
        while let (Role::Fold, &TyKind::Fun(param, rest)) = (function.about.role, result.node()) {
            params.push(param);
            result = rest;
        }
        let clauses = Vec::new();
        Handler { function: id, row: 0, program, tree, params, result, outer: None, clauses }
    }
}

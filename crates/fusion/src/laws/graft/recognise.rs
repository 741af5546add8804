//! Finds the grafts by their types and their code.

use plantain_core::flat::{FnId, Graft, Local, Op};
use plantain_core::leaves::{is_program, leaves};
use plantain_core::{Role, Span, Subst, Ty, TyKind};

use super::proof::{Claim, is_graft};
use crate::analysis::types::is_structure;
use crate::body::{Call, Values};
use crate::budget::Budget;
use crate::limits::SEARCH;
use crate::specialise;
use crate::table::{Status, Table};

/// Marks those of the first `count` functions that are grafts whatever their arguments.
pub fn templates(table: &mut Table, count: usize) {
    for id in (0..count as u32).map(FnId) {
        if let Some(graft) = table[id].about().graft.or_else(|| template(table, id)) {
            table[id].note_graft(graft);
        }
    }
}

fn template(table: &Table, id: FnId) -> Option<Graft> {
    let function = table.function(id);
    let result =
        Some(function.result).filter(|&it| is_structure(it) && table[id].traits().recursive)?;
    let values = Values::of(function);
    let types = function.type_params.iter().copied().map(Ty::var).collect();
    let call = Call { callee: id, types, args: function.params().collect() };
    // Plain data is faster to rebuild at once, unless the user has asked for a fold.
    let is_tree = |param: &Local| match (function.about.role, function.ty(*param)) {
        (Role::Fold, ty) => param.0 + 1 == function.arity && is_first_order(ty),
        (_, ty) => ty != result && is_program(&table.decls, ty),
    };
    function.params().filter(is_tree).find_map(|tree| {
        let (continuation, leaf) =
            find_continuation(table, &values, &call.args, function.ty(tree), result)?;
        let claim =
            Claim { call: &call, tree: tree.index(), continuation, leaf, unknown: Vec::new() };
        is_graft(table, &values, &claim).then_some(Graft {
            tree: tree.0,
            continuation: continuation.0,
            leaf,
        })
    })
}

/// Keeps the grafts among the first `count` functions from being specialised to their leaves' types.
pub fn keep_general(table: &mut Table, count: usize) {
    for id in (0..count as u32).map(FnId) {
        let function = table.function(id);
        let Some(graft) = function.about.graft else { continue };
        let field = |tree: Ty| table.decls.fields(tree.unroll()?, graft.leaf)?.pop();
        let fields = [function.locals[graft.tree as usize], function.result].map(field);
        let frozen: Vec<bool> =
            function.type_params.iter().map(|&var| fields.contains(&Some(Ty::var(var)))).collect();
        table[id].freeze_types(&frozen);
    }
}

/// If this call or closure is of a fold that its algebra makes a graft, redirects it to the copy that
/// is marked as one.
pub fn fold(
    table: &mut Table,
    budget: &mut Budget,
    values: &Values,
    call: &Call,
    site: Option<Span>,
) -> Option<Call> {
    let entry = &table[call.callee];
    let fold = entry.function();
    if entry.status() != Status::Template
        || fold.about.role != Role::Fold
        || fold.about.graft.is_some()
        || call.types.len() != fold.type_params.len()
    {
        return None;
    }
    let mut types = Subst::new(&fold.type_params, &call.types);
    let (tree, result) = (types.apply(*fold.param_types().last()?), types.apply(fold.result));
    if !is_first_order(tree) || !is_first_order(result) {
        return None;
    }
    let (continuation, leaf) = find_continuation(table, values, &call.args, tree, result)?;
    let (marks, last) = (entry.marks().to_vec(), fold.arity as usize - 1);
    let request =
        specialise::closure_request(table, budget, values, call, &marks, Some(continuation));
    let graft = Graft {
        tree: request.marks.len() as u32 - 1,
        continuation: request.args.iter().position(|&arg| arg == continuation)? as u32,
        leaf,
    };
    // A closure that the copy takes as a parameter may be another at its next call.
    let unknown = request.args.iter().copied().filter(|&arg| arg != continuation).collect();
    let holds = table.laws.grafts.get(&request.key).copied().unwrap_or_else(|| {
        let holds =
            is_graft(table, values, &Claim { call, tree: last, continuation, leaf, unknown });
        table.laws.grafts.insert(request.key.clone(), holds);
        holds
    });
    holds.then(|| specialise::instantiate(table, budget, request, Some(graft), site))
}

fn is_first_order(ty: Ty) -> bool {
    is_structure(ty) && ty.as_mu().is_some_and(|it| it.1.is_empty())
}

/// A function among the arguments, or captured by them, from the field of a leaf to the result.
fn find_continuation(
    table: &Table,
    values: &Values,
    args: &[Local],
    tree: Ty,
    result: Ty,
) -> Option<(Local, u32)> {
    let mut pending: Vec<Local> = args.to_vec();
    for next in 0..SEARCH {
        let local = *pending.get(next)?;
        if let TyKind::Fun(field, to) = *values.ty(local).node()
            && to == result
            && let Some(leaf) =
                leaves(&table.decls, tree, result).iter().find(|it| it.field == field)
        {
            return Some((local, leaf.tag));
        }
        if let Some(Op::Closure(.., held)) = values.def(local) {
            pending.extend(held);
        }
    }
    None
}

//! Finds the trees that a recursion comes back to, as an interpreter does to its program. Owning one
//! would free nothing early and cost counts at each node, so it is borrowed.
//!
//! A loop that goes down such a tree, and now and then jumps to another, holds the latest root and
//! counts nothing below it.
//!
//! ```text
//! eval(t):                =>  eval(t, root):
//!   ... jump eval(child)        ... jump eval(child, root)
//!   ... jump eval(body)         ... keep(root); jump eval(body, body)
//! ```
//!
//! The recursion must make no node of that type, so that all it holds on to was there before it.

use plantain_core::digraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ancestry::Ancestry;
use super::liveness::last_arguments;
use crate::graph::{
    BlockId, End, EntityRef, Flow, FuncId, Function, Held, Inst, Op, Program, Test, Var,
};
use crate::layout::{FamilyId, Rep, Sort};

/// The recursive type that each variable is taken apart as, there or where it is passed.
type Trees = FxHashMap<(FuncId, Var), FamilyId>;

pub fn borrow_shared_trees(program: &mut Program) {
    let callees = program.callees();
    let (callers, is_recursive) = (digraph::reversed(&callees), digraph::on_cycles(&callees));
    let mut makers: FxHashMap<FamilyId, Vec<bool>> = FxHashMap::default();
    for group in digraph::strongly_connected(&callees).into_iter().filter(|it| is_recursive[it[0]])
    {
        let functions = group.iter().filter(|&&index| index < program.functions.len());
        let ids: Vec<FuncId> = functions.map(|&index| FuncId::new(index)).collect();
        let trees = trees(program, &ids);
        let mut shared: FxHashSet<_> =
            ids.iter().flat_map(|&id| revisited(program, id, &trees)).collect();
        shared.retain(|&family| {
            !makers.entry(family).or_insert_with(|| making(program, &callers, family))[group[0]]
        });
        for &id in ids.iter().filter(|_| !shared.is_empty()) {
            let is_shared = |var: Var| trees.get(&(id, var)).is_some_and(|it| shared.contains(it));
            let function = &mut program[id];
            hold_roots(function, is_shared);
            function.borrowed =
                function.params().iter().copied().filter(|&it| is_shared(it)).collect();
        }
    }
}

fn trees(program: &Program, ids: &[FuncId]) -> Trees {
    let mut pending = Vec::new();
    let mut sources: FxHashMap<(FuncId, Var), Vec<(FuncId, Var)>> = FxHashMap::default();
    for &id in ids {
        let mut pass = |to: FuncId, params: &[Var], args: &[Var]| {
            params
                .iter()
                .zip(args)
                .for_each(|(&param, &arg)| sources.entry((to, param)).or_default().push((id, arg)));
        };
        for block in &program[id].blocks {
            for inst in &block.insts {
                if let Op::Call(callee) = inst.op {
                    pass(callee, program[callee].params(), &inst.args);
                }
            }
            if let End::Jump(target, args) = &block.end {
                pass(id, &program[id][*target].params, args);
            }
        }
        pending.extend(matches(program, id).map(|(var, family)| ((id, var), family)));
    }
    let mut trees = Trees::default();
    while let Some((var, family)) = pending.pop() {
        trees.insert(var, family);
        pending.extend(sources.remove(&var).into_iter().flatten().map(|it| (it, family)));
    }
    trees
}

/// The values of recursive types that a function branches on.
fn matches(program: &Program, id: FuncId) -> impl Iterator<Item = (Var, FamilyId)> {
    program[id].blocks.iter().filter_map(|block| match &block.end {
        End::Branch(branch) => match branch.test {
            Test::Variant(family) if program.families[family].sort == Sort::Linked => {
                Some((branch.on, family))
            }
            _ => None,
        },
        _ => None,
    })
}

/// The types of which the function passes on a child that it still needs, or a tree that it has found
/// stored in something else.
fn revisited(program: &Program, id: FuncId, trees: &Trees) -> Vec<FamilyId> {
    let function = &program[id];
    let flow = Flow::new(function);
    let ancestry = Ancestry::new(function, &flow);
    let last: FxHashSet<Var> = last_arguments(function, &flow).into_iter().map(|it| it.0).collect();
    let matched: FxHashSet<FamilyId> = matches(program, id).map(|it| it.1).collect();
    let family = |id, var| trees.get(&(id, var)).copied();
    let evidence = |arg: Var, tree: FamilyId, is_needed: bool| {
        ancestry.parent(arg)?;
        let is_child = ancestry.ancestors(arg).any(|it| family(id, it) == Some(tree));
        (if is_child { is_needed } else { matched.contains(&tree) }).then_some(tree)
    };
    let mut found = Vec::new();
    for &at in &flow.order {
        for inst in &function[at].insts {
            let Op::Call(callee) = inst.op else { continue };
            for (&param, &arg) in program[callee].params().iter().zip(&inst.args) {
                found.extend(
                    family(callee, param).and_then(|it| evidence(arg, it, !last.contains(&arg))),
                );
            }
        }
        if let End::Jump(target, args) = &function[at].end
            && flow.dominates(*target, at)
        {
            for (&param, &arg) in function[*target].params.iter().zip(args) {
                found.extend(family(id, param).and_then(|it| evidence(arg, it, false)));
            }
        }
    }
    found
}

/// By function, whether a call of it may make a cell of the family.
fn making(program: &Program, callers: &[Vec<usize>], family: FamilyId) -> Vec<bool> {
    let mut makes = vec![false; callers.len()];
    for &id in &program.order {
        let mut made = program[id].insts().filter_map(Inst::made);
        makes[id.index()] = made.any(|it| it.family == family && program.families.is_cell(it));
    }
    digraph::spread(callers, &mut makes);
    makes
}

/// Gives a root to the first loop that goes both down a shared tree and on to others.
fn hold_roots(function: &mut Function, is_shared: impl Fn(Var) -> bool) -> Option<()> {
    let flow = Flow::new(function);
    let ancestry = Ancestry::new(function, &flow);
    let (header, position, jumps) = flow.order.iter().find_map(|&header| {
        let position = function[header].params.iter().position(|&it| is_shared(it))?;
        let tree = function[header].params[position];
        let goes_down = |from: &BlockId| {
            let arg = function[*from].end.operands()[position];
            arg == tree || ancestry.ancestors(arg).any(|it| it == tree)
        };
        let (down, jumps): (Vec<_>, Vec<_>) =
            flow.predecessors(header).iter().copied().partition(goes_down);
        let comes_back = jumps.iter().any(|&from| flow.dominates(header, from));
        (comes_back && !down.is_empty()).then_some((header, position, jumps))
    })?;
    let root = function.new_var(Rep::Optional);
    function.held = Some(Held { header, tree: function[header].params[position], root });
    function[header].params.push(root);
    for &from in flow.predecessors(header) {
        if let End::Jump(_, args) = &mut function[from].end {
            args.push(if jumps.contains(&from) { args[position] } else { root });
        }
    }
    for &id in flow.order.iter().filter(|&&id| flow.dominates(header, id)) {
        let block = &mut function[id];
        if jumps.contains(&id) || matches!(block.end, End::Return(_)) {
            let end = block.insts.len() - usize::from(block.tail_call().is_some());
            block.insts.insert(end, Inst::effect(Op::Keep, &[root]));
        }
    }
    Some(())
}

/// A tree that the caller holds needs no other root.
pub fn forget_borrowed_root(function: &mut Function) {
    let Some(Held { header, .. }) = function.held else { return };
    let nothing = function.absent(Rep::Optional);
    for block in &mut function.blocks {
        if let End::Jump(target, args) = &mut block.end
            && *target == header
            && let Some(root) = args.last_mut().filter(|it| function.borrowed.contains(it))
        {
            *root = nothing;
        }
    }
}

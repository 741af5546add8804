//! Jump threading: a jump to a block that only tests what it is given goes straight to the target
//! of that test, where the outcome is known. This is what makes `a && b` two branches and no value.
//!
//! ```text
//! jump test(0)                             =>  jump no()
//! test(c): switch c { 0 => no, _ => yes }
//! ```

use rustc_hash::FxHashMap;

use super::simplify::outcome;
use crate::graph::{Block, BlockId, End, Flow, Function, Var};
use crate::layout::{Families, VariantId};

pub fn thread_jumps(function: &mut Function, families: &Families) -> bool {
    if !function.block_ids().skip(1).any(|id| tested_param(&function[id]).is_some()) {
        return false;
    }
    let flow = Flow::new(function);
    let made: FxHashMap<Var, VariantId> = function
        .insts()
        .filter_map(|it| it.made().map(|variant| (it.results[0], variant)))
        .collect();
    let destination = |function: &Function, join: BlockId, args: &[Var]| {
        let End::Branch(branch) = &function[join].end else { return None };
        let arg = args[tested_param(&function[join])?];
        branch.target(outcome(function, families, branch.test, arg, made.get(&arg).copied())?)
    };
    let gains = |&join: &BlockId| {
        let is_known = |&from: &BlockId| match &function[from].end {
            End::Jump(_, args) => destination(function, join, args).is_some(),
            _ => false,
        };
        !flow.is_loop_header(join) && flow.predecessors(join).iter().any(is_known)
    };
    let joins: Vec<BlockId> = flow.order.iter().copied().filter(gains).collect();

    let entries = give_arms_params(function, &flow, &joins);
    for id in function.block_ids() {
        if let End::Jump(join, args) = &function[id].end
            && let Some(entry) =
                destination(function, *join, args).and_then(|arm| entries.get(&arm))
        {
            function[id].end.retarget(|_| *entry);
        }
    }
    !entries.is_empty()
}

/// The position of the parameter that a block does nothing but branch on.
fn tested_param(block: &Block) -> Option<usize> {
    let End::Branch(branch) = &block.end else { return None };
    block.params.iter().position(|&param| param == branch.on).filter(|_| block.insts.is_empty())
}

/// Moves the code of each join's arms to blocks with their own copies of its parameters, and
/// returns those by arm. It leaves out a join whose parameters are used after its arms meet again.
fn give_arms_params(
    function: &mut Function,
    flow: &Flow,
    joins: &[BlockId],
) -> FxHashMap<BlockId, BlockId> {
    let owners: FxHashMap<Var, BlockId> = joins
        .iter()
        .flat_map(|&join| function[join].params.iter().map(move |&it| (it, join)))
        .collect();
    let mut users: FxHashMap<BlockId, Vec<BlockId>> = FxHashMap::default();
    for &block in &flow.order {
        for &join in function[block].operands().filter_map(|var| owners.get(&var)) {
            let users = users.entry(join).or_default();
            if block != join && users.last() != Some(&block) {
                users.push(block);
            }
        }
    }

    let mut moves = Vec::new();
    for &join in joins {
        let mut arms = function[join].end.successors();
        arms.sort_unstable_by_key(|&arm| flow.rank(arm));
        let arm_of = |&user: &BlockId| {
            let index =
                arms.partition_point(|&arm| flow.rank(arm) <= flow.rank(user)).checked_sub(1)?;
            flow.dominates(arms[index], user).then_some((user, index))
        };
        let Some(users) = users[&join].iter().map(arm_of).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let params = function[join].params.clone();
        let reps = function.reps(&params);
        let entries: Vec<BlockId> = arms.iter().map(|_| function.new_block(&reps)).collect();
        for (user, arm) in users {
            let copies = function[entries[arm]].params.clone();
            for var in function[user].operands_mut() {
                if owners.get(var) == Some(&join) {
                    *var = copies[params.iter().take_while(|&param| param != var).count()];
                }
            }
        }
        moves.extend(arms.into_iter().zip(entries).map(|(arm, entry)| (join, arm, entry)));
    }
    for &(join, arm, entry) in &moves {
        let forward = End::Jump(entry, function[join].params.clone());
        function[entry].insts = std::mem::take(&mut function[arm].insts);
        function[entry].end = std::mem::replace(&mut function[arm].end, forward);
    }
    moves.into_iter().map(|(_, arm, entry)| (arm, entry)).collect()
}

//! Drives the optimiser from the entry, and makes a program of what that reaches.

mod merge;
mod prune;

use plantain_core::flat::{FnId, Op, Program};
use rustc_hash::FxHashMap;

use crate::body::{Call, Values};
use crate::optimiser::Optimiser;
use crate::{Report, specialise};

pub fn run(mut optimiser: Optimiser) -> (Program, Report) {
    let (mut program, sources) = close(&mut optimiser);
    let kept = prune::prune(&mut program);
    let leftovers =
        kept.iter().flat_map(|id| optimiser[sources[id.index()]].leftovers.clone()).collect();
    merge::merge(&mut program);
    prune::prune(&mut program);
    (program, optimiser.journal.into_report(leftovers))
}

/// Optimises all that the entry reaches. Also gives each function's place in the optimiser's table.
///
/// Until now a closure has named its template, as most are applied before they exist.
fn close(optimiser: &mut Optimiser) -> (Program, Vec<FnId>) {
    let main = Call { callee: optimiser.main, types: Vec::new(), args: Vec::new() };
    let entry =
        specialise::to_closures(optimiser, &Values::default(), &main, None).unwrap_or(main).callee;
    let mut sources = vec![entry];
    let mut numbers = FxHashMap::from_iter([(entry, FnId(0))]);
    let mut functions = Vec::new();
    while let Some(&id) = sources.get(functions.len()) {
        optimiser.optimise(id);
        optimiser.current = Some(id);
        let mut function = optimiser.function(id).clone();
        let values = Values::of(&function);
        function.body.walk_mut(&mut |stmt| {
            if let Op::Closure(callee, types, args) = &stmt.op {
                let mut closure =
                    Call { callee: *callee, types: types.clone(), args: args.clone() };
                while let Some(special) =
                    specialise::to_closures(optimiser, &values, &closure, stmt.site)
                {
                    closure = special;
                }
                stmt.op = closure.into_closure();
            }
        });
        optimiser.tidy(&mut function);
        function.body.walk_mut(&mut |stmt| {
            if let Op::Call(callee, ..) | Op::Closure(callee, ..) = &mut stmt.op {
                *callee = *numbers.entry(*callee).or_insert_with(|| {
                    sources.push(*callee);
                    FnId(sources.len() as u32 - 1)
                });
            }
        });
        functions.push(function);
    }
    let (decls, supply) = (optimiser.decls.clone(), optimiser.supply.clone());
    (Program { decls, functions, entry: FnId(0), supply }, sources)
}

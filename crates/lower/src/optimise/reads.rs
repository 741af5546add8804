//! Moves reads of fields up to where more is known of the value.
//!
//! ```text
//! jump next(make Int(n))   =>  jump next(n)
//! next(v): m = get Int[0](v)   next(m):
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::tidy::remove_dead_code;
use crate::graph::{End, EntityRef, Flow, Function, Inst, Op, Scoped, Var};
use crate::layout::{Families, Rep};

/// Reads each payload at its match, where it is known whether that is in an immediate.
pub fn read_payloads_early(function: &mut Function, families: &Families) {
    let flow = &Flow::new(function);
    let (mut payloads, mut aliases) = (Scoped::default(), FxHashMap::default());
    for &block in &flow.order {
        let matched = flow.matched(block).filter(|it| families[it.1].payload.is_some());
        let first = matched.map(|(value, variant)| {
            let payload = function.new_var(Rep::Word);
            payloads.insert(block, (value, variant), payload);
            Inst { results: vec![payload], op: Op::Get(variant, 0), args: vec![value] }
        });
        for inst in &function[block].insts {
            let read = inst.field().and_then(|it| payloads.get(flow, block, (inst.args[0], it.0)));
            aliases.extend(read.map(|payload| (inst.results[0], payload)));
        }
        function[block].insts.splice(0..0, first);
    }
    function.substitute(&aliases);
    remove_dead_code(function);
}

/// A block that only reads fields of a parameter takes those instead, if some jump has just made it.
/// Returns whether any does.
pub fn read_before_joins(function: &mut Function) -> bool {
    let made: FxHashSet<Var> =
        function.insts().filter(|it| it.made().is_some()).map(|it| it.results[0]).collect();
    let (flow, counts) = (Flow::new(function), function.use_counts());
    let mut changed = false;
    for &join in flow.order[1..].iter().filter(|&&block| !flow.is_loop_header(block)) {
        for (position, param) in function[join].params.clone().into_iter().enumerate() {
            let is_read = |inst: &Inst| inst.field().is_some() && inst.args == [param];
            if !flow.incoming(function, join, position).any(|arg| made.contains(&arg))
                || function[join].insts.iter().filter(|it| is_read(it)).count()
                    != counts[param.index()] as usize
            {
                continue;
            }
            for read in function[join].insts.extract_if(.., |it| is_read(it)).collect::<Vec<_>>() {
                function[join].params.push(read.results[0]);
                for &from in flow.predecessors(join) {
                    let field = function.new_var(function.rep(read.results[0]));
                    let block = &mut function[from];
                    if let End::Jump(_, args) = &mut block.end {
                        block.insts.push(Inst {
                            results: vec![field],
                            op: read.op,
                            args: vec![args[position]],
                        });
                        args.push(field);
                    }
                }
                changed = true;
            }
        }
    }
    changed
}

//! Setting an element keeps an array's length, so that is read once, where the array comes from.
//!
//! ```text
//! b = ArraySet(a, i, x)  =>  n = ArrayLength(a)
//! n = ArrayLength(b)         b = ArraySet(a, i, x)
//! ```

use plantain_core::Prim;
use rustc_hash::FxHashMap;

use super::tidy::sole_sources;
use crate::graph::{Function, Inst, Var};
use crate::layout::Rep;

/// For each array, the earliest that is known to be as long.
pub struct Originals(FxHashMap<Var, Var>);

impl Originals {
    /// The blocks must be numbered with definitions before uses.
    pub fn new(function: &Function) -> Originals {
        let mut updated = FxHashMap::default();
        for set in function.insts().filter(|inst| inst.prim() == Some(Prim::ArraySet)) {
            updated.insert(set.results[0], *updated.get(&set.args[0]).unwrap_or(&set.args[0]));
        }
        let mut originals = sole_sources(function, &updated);
        for (array, before) in updated {
            originals.insert(array, *originals.get(&before).unwrap_or(&before));
        }
        Originals(originals)
    }

    pub fn of(&self, array: Var) -> Var {
        *self.0.get(&array).unwrap_or(&array)
    }
}

pub fn share_lengths(function: &mut Function) -> bool {
    if function.insts().all(|inst| inst.prim() != Some(Prim::ArraySet)) {
        return false;
    }
    let originals = Originals::new(function);
    let reads = function.insts().filter(|inst| inst.prim() == Some(Prim::ArrayLength));
    let (mut early, mut aliases) = (FxHashMap::default(), FxHashMap::default());
    for read in reads.cloned().collect::<Vec<Inst>>() {
        let original = originals.of(read.args[0]);
        if original != read.args[0] && function.rep(original) == Rep::Pointer {
            let first = early.entry(original).or_insert_with(|| Inst {
                results: vec![function.new_var(Rep::Word)],
                op: read.op,
                args: vec![original],
            });
            aliases.insert(read.results[0], first.results[0]);
        }
    }
    for block in &mut function.blocks {
        let mut insts: Vec<Inst> = block.params.iter().filter_map(|it| early.remove(it)).collect();
        for inst in std::mem::take(&mut block.insts) {
            let reads: Vec<Inst> = inst.results.iter().filter_map(|it| early.remove(it)).collect();
            insts.push(inst);
            insts.extend(reads);
        }
        block.insts = insts;
    }
    function.substitute(&aliases);
    !aliases.is_empty()
}

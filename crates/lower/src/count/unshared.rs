//! An array that has just been made, updated or found unique stays unique until it is duplicated or
//! lent. Updates of it need no test.
//!
//! ```text
//! b = ArraySet(a, i, x)  =>  b = ArraySet(a, i, x)
//! c = ArraySet(b, j, y)      c = ArraySetUnshared(b, j, y)
//! ```

use plantain_core::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{BlockId, End, Flow, Function, Inst, Op, Program, Var};
use crate::limits::FUNCTION_SIZE;

pub fn skip_uniqueness_tests(program: &mut Program) {
    for id in program.ids() {
        let function = &program[id];
        if function.insts().all(|inst| untested(inst).is_none())
            || function.size() > 2 * FUNCTION_SIZE
        {
            continue;
        }
        let flow = Flow::new(function);
        let arrays = Arrays::new(program, function, &flow);
        for &block in &flow.order {
            for inst in &mut program[id][block].insts {
                if let Some(op) = untested(inst).filter(|_| arrays.is_unique(inst.args[0], block)) {
                    inst.op = op;
                }
            }
        }
    }
}

fn untested(inst: &Inst) -> Option<Op> {
    match inst.op {
        Op::Prim(Prim::ArraySet, element) => Some(Op::Prim(Prim::ArraySetUnshared, element)),
        Op::Prim(Prim::ArrayPush, element) => Some(Op::Prim(Prim::ArrayPushUnshared, element)),
        _ => None,
    }
}

struct Arrays<'a> {
    flow: &'a Flow,
    /// Those that are unique where they are assigned.
    born_unique: FxHashSet<Var>,
    /// Where a test has found one to be.
    tested: FxHashMap<Var, BlockId>,
    /// The blocks in which one may have gained a reference since it was assigned.
    exposed: FxHashSet<(Var, BlockId)>,
}

impl<'a> Arrays<'a> {
    fn new(program: &Program, function: &Function, flow: &'a Flow) -> Self {
        let mut arrays = Arrays {
            flow,
            born_unique: FxHashSet::default(),
            tested: FxHashMap::default(),
            exposed: FxHashSet::default(),
        };
        // Each variable that stands for another, and where that is read.
        let mut copies: Vec<(Var, Var, BlockId)> = Vec::new();
        let (mut homes, mut tests) = (FxHashMap::default(), FxHashMap::default());
        let mut exposures = Vec::new();
        for &id in &flow.order {
            let block = &function[id];
            homes.extend(block.params.iter().map(|&param| (param, id)));
            if let Some(fact) = flow.fact(id).filter(|fact| fact.value == 1) {
                arrays.tested.extend(tests.get(&fact.on).map(|&array| (array, id)));
            }
            for inst in &block.insts {
                homes.extend(inst.results.iter().map(|&result| (result, id)));
                match inst.op {
                    Op::Prim(Prim::ArrayClaim, _) => {
                        copies.push((inst.results[0], inst.args[0], id))
                    }
                    Op::Prim(prim, _) if gives_unique(prim) => {
                        _ = arrays.born_unique.insert(inst.results[0])
                    }
                    Op::IsUnique => _ = tests.insert(inst.results[0], inst.args[0]),
                    Op::Dup => exposures.push((inst.args[0], id)),
                    Op::Call(callee) => {
                        let lent =
                            inst.args.iter().enumerate().filter(|it| program[callee].borrows(it.0));
                        exposures.extend(lent.map(|(_, &arg)| (arg, id)));
                    }
                    _ => {}
                }
            }
            if let End::Jump(target, args) = &block.end {
                for (&param, &arg) in function[*target].params.iter().zip(args) {
                    if function.borrowed.contains(&param) {
                        exposures.push((arg, id));
                    } else {
                        copies.push((param, arg, id));
                    }
                }
            }
        }
        arrays.born_unique.extend(copies.iter().map(|copy| copy.0));
        arrays.drop_copies_of_shared(&copies);

        exposures
            .retain(|(var, _)| arrays.born_unique.contains(var) || arrays.tested.contains_key(var));
        while let Some((var, block)) = exposures.pop() {
            if arrays.exposed.insert((var, block)) {
                let next = function[block].end.successors().into_iter();
                exposures.extend(next.filter(|it| homes.get(&var) != Some(it)).map(|it| (var, it)));
            }
        }
        arrays.drop_copies_of_shared(&copies);
        arrays
    }

    fn drop_copies_of_shared(&mut self, copies: &[(Var, Var, BlockId)]) {
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &(copy, original, block) in copies {
                changed |= !self.is_unique(original, block) && self.born_unique.remove(&copy);
            }
        }
    }

    fn is_unique(&self, array: Var, block: BlockId) -> bool {
        let is_tested = self.tested.get(&array).is_some_and(|&at| self.flow.dominates(at, block));
        (is_tested || self.born_unique.contains(&array)) && !self.exposed.contains(&(array, block))
    }
}

fn gives_unique(prim: Prim) -> bool {
    use Prim::{ArrayPush, ArrayReplicate, ArraySet, ArrayTruncate, ArrayWithRoom};
    matches!(prim, ArrayWithRoom | ArrayReplicate | ArraySet | ArrayPush | ArrayTruncate)
}

//! Edges, scopes, arities and representations.

use cranelift_entity::SecondaryMap;

use super::{Checked, Located, Problem, require};
use crate::graph::{BlockId, Constant, End, EntityRef, Flow, Function, Inst, Op, Program};
use crate::graph::{Reuse, Role, Var};
use crate::ir::PrimSignature;
use crate::layout::{Rep, VariantId};

/// This must hold before the function's flow can be found.
pub fn check_targets(function: &Function) -> Located {
    for id in function.block_ids() {
        let is_wrong = |it: &BlockId| !(1..function.blocks.len()).contains(&it.index());
        if let Some(target) = function[id].end.successors().into_iter().find(is_wrong) {
            return Err((id, Problem::Target(target)));
        }
    }
    Ok(())
}

pub fn check(program: &Program, function: &Function, flow: &Flow) -> Located {
    let mut checker = Checker { program, function, flow, homes: SecondaryMap::new() };
    flow.order.iter().try_for_each(|&id| checker.block(id).map_err(|problem| (id, problem)))
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    flow: &'a Flow,
    /// The block that assigns each variable met so far.
    homes: SecondaryMap<Var, Option<BlockId>>,
}

impl Checker<'_> {
    fn block(&mut self, id: BlockId) -> Checked {
        let (function, predecessors) = (self.function, self.flow.predecessors(id));
        let block = &function[id];
        if predecessors.iter().any(|&from| matches!(function[from].end, End::Branch(_))) {
            require(predecessors.len() == 1 && block.params.is_empty(), || Problem::SharedTarget)?;
        }
        self.assign(id, &block.params)?;
        for inst in &block.insts {
            self.in_scope(id, &inst.args)?;
            self.assign(id, &inst.results)?;
            self.inst(inst)?;
        }
        self.in_scope(id, block.end.operands())?;
        match &block.end {
            // The code of a closure gives as a word what it cannot know the type of.
            End::Return(values)
                if function.role == Role::Code && function.results == [Rep::Word] =>
            {
                arity(values, 1)
            }
            End::Return(values) => self.held_as(values, &function.results),
            End::Jump(to, args) => self.held_as(args, &function.reps(&function[*to].params)),
            End::Branch(branch) => {
                require(branch.cases.is_sorted_by(|a, b| a.0 < b.0), || Problem::CaseOrder)
            }
            End::Unreachable => Ok(()),
        }
    }

    fn assign(&mut self, block: BlockId, vars: &[Var]) -> Checked {
        vars.iter().try_for_each(|&var| {
            let is_new = self.homes[var].replace(block).is_none();
            let is_variable = self.function.constant_of(var).is_none();
            require(is_new && is_variable, || Problem::AssignedTwice(var))
        })
    }

    fn in_scope(&self, block: BlockId, vars: &[Var]) -> Checked {
        vars.iter().try_for_each(|&var| {
            let is_assigned = self.homes[var].is_some_and(|home| self.flow.dominates(home, block));
            let is_constant = self.function.constant_of(var).is_some();
            require(is_assigned || is_constant, || Problem::OutOfScope(var))
        })
    }

    fn inst(&self, inst: &Inst) -> Checked {
        let fields = |variant: VariantId| -> Vec<Rep> {
            self.program.families[variant].fields.iter().map(|field| field.rep).collect()
        };
        let counts = |args, results| arity(&inst.args, args).and(arity(&inst.results, results));
        let typed = |args: &[Rep], results: &[Rep]| {
            self.held_as(&inst.args, args).and(self.held_as(&inst.results, results))
        };
        let once_counted =
            |checked: Checked| checked.and(require(self.program.is_counted, || Problem::Phase));
        let (object, word) = (Rep::Counted, Rep::Word);
        match inst.op {
            Op::Prim(prim, _) => {
                let PrimSignature { params, result } = PrimSignature::of(prim);
                counts(params.len(), result.iter().len())
            }
            Op::Predecessor => typed(&[word], &[word]),
            Op::Cast => counts(1, 1),
            Op::Select => typed(&[word; 3], &[word]),
            Op::Make(variant) => typed(&fields(variant), &[object]),
            Op::Get(variant, index) => {
                let field = self.program.families[variant].fields.get(index as usize);
                typed(&[object], &[field.ok_or(Problem::NoSuchField)?.rep])
            }
            Op::Call(id) | Op::Global(id) => {
                let callee = &self.program[id];
                typed(&callee.reps(callee.params()), &callee.results)
            }
            Op::Apply { .. } => counts(inst.args.len().max(2), 1),
            Op::StackSlot => typed(&[], &[word]),
            Op::FieldAddress(..) | Op::IsUnique => typed(&[object], &[word]),
            Op::Put => typed(&[word, object], &[]),
            Op::Take => typed(&[word], &[object]),
            Op::Keep => counts(1, 0).and(require(!self.program.is_counted, || Problem::Phase)),
            Op::Dup | Op::Drop => once_counted(typed(&[object], &[])),
            Op::Release { reuse: Reuse::Never, .. } => once_counted(typed(&[object], &[])),
            Op::Release { .. } => once_counted(typed(&[object], &[word])),
            Op::Remake { variant, .. } => {
                once_counted(typed(&[fields(variant), vec![word]].concat(), &[object]))
            }
            Op::Discard(_) => once_counted(typed(&[word], &[])),
        }
    }

    /// The kinds of counted word stand for one another.
    fn held_as(&self, vars: &[Var], expected: &[Rep]) -> Checked {
        arity(vars, expected.len())?;
        let agrees = |(&var, &rep): (&Var, &Rep)| {
            let found = self.function.rep(var);
            found == rep
                || (found.is_counted() && rep.is_counted())
                || self.function.constant_of(var) == Some(Constant::Hole)
        };
        require(vars.iter().zip(expected).all(agrees), || Problem::Reps {
            expected: expected.to_vec(),
            found: self.function.reps(vars),
        })
    }
}

fn arity(vars: &[Var], expected: usize) -> Checked {
    require(vars.len() == expected, || Problem::Arity { expected, found: vars.len() })
}

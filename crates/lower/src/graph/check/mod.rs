//! Checks a graph: its form after every pass, and its counts once it has them.

mod form;
mod ownership;

use thiserror::Error;

use super::{BlockId, Flow, Program, Var};
use crate::layout::Rep;

pub fn check(program: &Program) -> Result<(), CheckError> {
    for &id in &program.order {
        let function = &program[id];
        let located = |(block, problem)| CheckError { function: program.name(id), block, problem };
        form::check_targets(function).map_err(located)?;
        let flow = Flow::new(function);
        form::check(program, function, &flow).map_err(located)?;
        if program.is_counted {
            ownership::check(program, function, &flow).map_err(located)?;
        }
    }
    Ok(())
}

#[derive(Debug, Error)]
#[error("ill-formed graph in {function}, {block}: {problem}")]
pub struct CheckError {
    function: String,
    block: BlockId,
    problem: Problem,
}

#[derive(PartialEq, Debug, Error)]
enum Problem {
    #[error("it leads to {0}, which is the entry or does not exist")]
    Target(BlockId),
    #[error("it is the target of a branch, yet has parameters or another predecessor")]
    SharedTarget,
    #[error("the cases are not in increasing order")]
    CaseOrder,
    #[error("{0} is assigned twice")]
    AssignedTwice(Var),
    #[error("{0} is used where its assignment does not dominate")]
    OutOfScope(Var),
    #[error("expected {expected:?}, found {found:?}")]
    Reps { expected: Vec<Rep>, found: Vec<Rep> },
    #[error("an operation has {found} operands or results instead of {expected}")]
    Arity { expected: usize, found: usize },
    #[error("it reads a field that the variant lacks")]
    NoSuchField,
    #[error("it counts references before the pass that does so, or keeps one after it")]
    Phase,
    #[error("it gives up a reference to {0} that it does not own")]
    NotOwned(String),
    #[error("it uses {0} after releasing it")]
    Released(String),
    #[error("it returns without releasing {0}")]
    Leak(String),
    #[error("the paths to {target} differ in their references to {value}")]
    Unbalanced { target: BlockId, value: String },
}

type Checked<T = ()> = Result<T, Problem>;
type Located = Result<(), (BlockId, Problem)>;

fn require(holds: bool, problem: impl FnOnce() -> Problem) -> Checked {
    if holds { Ok(()) } else { Err(problem()) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Builder, End, FuncId, Function, Op, Role, Statics, Test};
    use crate::layout::Families;

    /// Checks a function that owns an object, and does these to it on two paths and after them.
    fn problem(left: &[Op], right: &[Op], after: &[Op]) -> Option<Problem> {
        let params = [Rep::Pointer, Rep::Word];
        let mut function = Function::new("f".into(), Role::Direct, &params, Vec::new());
        let join = function.new_block(&[]);
        let mut code = Builder::new(&mut function);
        let [object, condition] = code.params()[..] else { unreachable!() };
        let other = code.when(condition, Test::Value, 0);
        for (block, ops) in [(code.at, left), (other, right), (join, after)] {
            code.at = block;
            ops.iter().for_each(|&op| code.effect(op, &[object]));
            code.jump(join, &[]);
        }
        code.end(End::Return(Vec::new()));
        let program = Program {
            functions: vec![function],
            families: Families::default(),
            statics: Statics::default(),
            entry: FuncId(0),
            order: vec![FuncId(0)],
            is_counted: true,
        };
        check(&program).err().map(|error| error.problem)
    }

    #[test]
    fn each_path_may_release_in_its_own_way() {
        assert_eq!(problem(&[Op::Drop], &[Op::Dup, Op::Drop, Op::Drop], &[]), None);
        assert_eq!(problem(&[], &[], &[Op::Drop]), None);
    }

    #[test]
    fn a_leak_is_found() {
        assert_eq!(problem(&[], &[], &[]), Some(Problem::Leak("v0".into())));
    }

    #[test]
    fn a_release_on_one_path_only_is_found() {
        assert!(matches!(problem(&[Op::Drop], &[], &[]), Some(Problem::Unbalanced { .. })));
    }

    #[test]
    fn a_use_after_the_release_is_found() {
        let released = Some(Problem::Released("v0".into()));
        assert_eq!(problem(&[Op::Drop], &[Op::Drop], &[Op::Drop]), released);
        assert_eq!(problem(&[], &[], &[Op::Drop, Op::Dup, Op::Drop]), released);
    }

    #[test]
    fn an_operation_has_its_operands_and_results() {
        assert_eq!(problem(&[Op::Put], &[], &[]), Some(Problem::Arity { expected: 2, found: 1 }));
    }
}

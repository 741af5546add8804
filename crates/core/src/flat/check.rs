//! The checker of the flat core: its own invariants, then the typed core's rules.

use super::{FnId, Function, Local, Op, Program, Stmt, embed};
use crate::{check, print};

#[derive(Debug, thiserror::Error)]
#[error("{problem}\n{listing}")]
pub struct CheckError {
    pub problem: Problem,
    /// The text of the function that has the problem.
    pub listing: String,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("v{} is bound twice", .0.0)]
    BoundTwice(Local),
    #[error("v{} names a function that does not exist", .0.0)]
    UnknownFunction(Local),
    #[error("the call that binds v{} does not have exactly its function's arguments", .0.0)]
    UnsaturatedCall(Local),
    #[error("the closure v{} does not lack any of its function's arguments", .0.0)]
    SaturatedClosure(Local),
    #[error("a cached function has parameters")]
    CachedWithParameters,
    #[error(transparent)]
    IllTyped(Box<check::Error>),
}

pub fn check(program: &Program) -> Result<(), CheckError> {
    for (id, function) in (0..).map(FnId).zip(&program.functions) {
        check_shape(program, function)
            .map_err(|problem| CheckError { problem, listing: print::function(program, id) })?;
    }
    check::program(&embed(program)).map_err(|error| CheckError {
        listing: error.def.map(|id| print::function(program, FnId(id.0))).unwrap_or_default(),
        problem: Problem::IllTyped(Box::new(error)),
    })
}

fn check_shape(program: &Program, function: &Function) -> Result<(), Problem> {
    if function.about.cached && (function.arity > 0 || !function.type_params.is_empty()) {
        return Err(Problem::CachedWithParameters);
    }
    let mut bound = vec![false; function.locals.len()];
    bound[..function.arity as usize].fill(true);
    let mut stmts = Vec::new();
    function.body.walk(&mut |stmt| stmts.push(stmt));
    stmts.into_iter().try_for_each(|stmt| {
        if std::mem::replace(&mut bound[stmt.local.index()], true) {
            return Err(Problem::BoundTwice(stmt.local));
        }
        check_arity(program, stmt)
    })
}

fn check_arity(program: &Program, stmt: &Stmt) -> Result<(), Problem> {
    let (Op::Call(id, types, args) | Op::Closure(id, types, args)) = &stmt.op else {
        return Ok(());
    };
    let callee = program.functions.get(id.index()).ok_or(Problem::UnknownFunction(stmt.local))?;
    let (given, wanted) =
        ((types.len(), args.len()), (callee.type_params.len(), callee.arity as usize));
    match stmt.op {
        Op::Call(..) if given != wanted => Err(Problem::UnsaturatedCall(stmt.local)),
        Op::Closure(..) if given == wanted || given.0 > wanted.0 || given.1 > wanted.1 => {
            Err(Problem::SaturatedClosure(stmt.local))
        }
        _ => Ok(()),
    }
}

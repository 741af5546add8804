//! What a function does with each of its parameters.

use plantain_core::flat::{FnId, Function, Local, Op};

use super::types::is_structure;
use super::uses;
use crate::body::each_outcome;

/// What happens to a value.
#[derive(Clone, Default)]
pub struct Fate {
    pub matched: bool,
    /// Stored, captured or given to unknown code.
    pub kept: bool,
    /// It is the function's result on some path.
    pub returned: bool,
    /// Kept in some other way than by a closure.
    pub escapes: bool,
    /// The parameters of the closures that hold it.
    pub captured: Vec<(FnId, usize)>,
    /// The parameters of other functions that it is passed to.
    pub passed: Vec<(FnId, usize)>,
}

#[derive(Clone, Default)]
pub struct ParamUse {
    pub whole: Fate,
    /// The fate of its children of the same recursive type.
    pub children: Fate,
    /// Some path reads it twice, or recurses twice on one child.
    pub repeated: bool,
    /// The function calls itself with a new constructor here, so unfolding it might not end.
    pub regrown: bool,
    /// One child is passed on in several places, so each level of unfolding multiplies the next.
    pub forks: bool,
}

impl Fate {
    /// The parameters that get it, now or when a closure runs.
    pub fn readers(&self) -> impl Iterator<Item = &(FnId, usize)> {
        self.passed.iter().chain(&self.captured)
    }
}

impl ParamUse {
    pub fn is_only_matched(&self) -> bool {
        self.whole.matched && !self.whole.kept && self.whole.passed.is_empty()
    }
}

#[derive(Clone, Copy)]
enum Source {
    Other,
    Constructed,
    Whole(usize),
    /// Between a parameter and its children.
    Layer(usize),
    Child(usize),
}

/// `is_copy` says which other functions are made of the same text.
pub fn analyse(id: FnId, function: &Function, is_copy: impl Fn(FnId) -> bool) -> Vec<ParamUse> {
    let mut params = vec![ParamUse::default(); function.arity as usize];
    let mut sources = vec![Source::Other; function.locals.len()];
    function.params().for_each(|param| sources[param.index()] = Source::Whole(param.index()));
    function.body.walk(&mut |stmt| {
        sources[stmt.local.index()] = match &stmt.op {
            Op::Con(..) => Source::Constructed,
            Op::Field { of, .. } => match sources[of.index()] {
                Source::Whole(param) | Source::Layer(param) => {
                    let is_child = function.ty(stmt.local) == function.locals[param];
                    if is_child { Source::Child(param) } else { Source::Layer(param) }
                }
                _ => Source::Other,
            },
            _ => Source::Other,
        };
    });

    let mut results = vec![function.body.result];
    let mut is_passed = vec![false; function.locals.len()];
    let mut recursions = vec![0; function.locals.len()];
    function.body.walk(&mut |stmt| {
        results.extend(stmt.op.blocks().map(|arm| arm.result));
        for (position, operand) in stmt.op.operands().enumerate() {
            let source = sources[operand.index()];
            match (stmt.op.callee(), source) {
                (Some(callee), Source::Constructed) if callee == id => {
                    params[position].regrown = true;
                }
                (Some(callee), Source::Constructed) if is_copy(callee) => {
                    let alike = params.iter_mut().zip(function.param_types());
                    alike.for_each(|(usage, &ty)| usage.regrown |= ty == function.ty(operand));
                }
                _ => {}
            }
            if let (Op::Call(..), Source::Child(param)) = (&stmt.op, source) {
                params[param].forks |= std::mem::replace(&mut is_passed[operand.index()], true);
                recursions[operand.index()] += u32::from(stmt.op.callee() == Some(id));
            }
            match (&stmt.op, fate(&mut params, source)) {
                (_, None) => {}
                (Op::Field { .. } | Op::Case { .. }, Some(fate)) => fate.matched = true,
                (Op::Call(callee, ..), Some(fate)) => fate.passed.push((*callee, position)),
                (Op::Closure(callee, ..), Some(fate)) => {
                    fate.kept = true;
                    fate.captured.push((*callee, position));
                }
                (_, Some(fate)) => (fate.kept, fate.escapes) = (true, true),
            }
        }
    });
    let mut returns = vec![0; function.locals.len()];
    each_outcome(&function.body, &mut |outcome| returns[outcome.index()] += 1);
    for result in results {
        returns[result.index()] -= 1;
        if let Some(fate) = fate(&mut params, sources[result.index()]) {
            match returns[result.index()] {
                ..0 => (fate.kept, fate.escapes) = (true, true),
                _ => fate.returned = true,
            }
        }
    }

    let tracked = |local: Local| {
        (local.0 < function.arity || recursions[local.index()] > 1)
            && is_structure(function.ty(local))
    };
    for (local, count) in uses::as_operand(&function.body, &tracked) {
        if let Source::Whole(param) | Source::Child(param) = sources[local.index()] {
            params[param].repeated |= count > 1;
        }
    }
    params
}

fn fate(params: &mut [ParamUse], source: Source) -> Option<&mut Fate> {
    match source {
        Source::Whole(param) => Some(&mut params[param].whole),
        Source::Child(param) => Some(&mut params[param].children),
        _ => None,
    }
}

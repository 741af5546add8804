//! Eta-expansion: a function that returns a procedure gets a *worker*, which runs that at once.
//!
//! ```text
//! eval (Add a b) = let x = eval a; let y = eval b; \s. ...x s...y s...
//! ```
//! becomes
//! ```text
//! eval' (Add a b) s = ...eval' a s...eval' b s...
//! ```
//!
//! A call becomes a closure of the worker wherever [`usage`] finds that no work is repeated.
//! Specialisation then makes a direct call of it.

use plantain_core::flat::{About, Block, FnId, Function, Local, Op, Program, Stmt};
use plantain_core::{Kind, Ty, TyKind, TyVar, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::named;
use super::polish::{Glue, Glues, polish};
use super::usage;
use crate::body::{Draft, tail, take_block};
use crate::simplify::renumber;

/// The types of translated programs, and of functions that return one. The first parameter of a
/// program is a *token*, whose type is that of its row alone.
#[derive(Default)]
pub struct Procedures {
    /// For the type of each token, how many parameters there are from it on.
    pub arities: FxHashMap<Ty, usize>,
}

impl Procedures {
    /// The parameters that a procedure takes before it runs.
    pub fn params(&self, ty: Ty) -> Option<Vec<Ty>> {
        let (token, arity) =
            arrows(ty).enumerate().find_map(|(at, it)| Some((at, self.arities.get(&it.0)?)))?;
        Some(arrows(ty).take(token + arity).map(|it| it.0).collect())
    }

    pub fn includes(&self, ty: Ty) -> bool {
        arrows(ty).any(|it| self.arities.contains_key(&it.0))
    }
}

/// Each parameter of a curried function, with the type that is left after it.
pub fn arrows(ty: Ty) -> impl Iterator<Item = (Ty, Ty)> {
    let split = |ty: Ty| match *ty.node() {
        TyKind::Fun(param, rest) => Some((param, rest)),
        _ => None,
    };
    std::iter::successors(split(ty), move |it| split(it.1))
}

pub fn expand(program: &mut Program, glues: &mut Glues, procedures: &Procedures) {
    let mut roots = vec![program.entry];
    let mut workers = FxHashMap::default();
    for id in polish(program, glues, &roots) {
        // What a procedure gives may be a procedure too, which is another matter.
        let is_running =
            program[id].param_types().iter().any(|it| procedures.arities.contains_key(it));
        if let Some(params) = procedures.params(program[id].result).filter(|_| !is_running) {
            roots.push(FnId(program.functions.len() as u32));
            workers.insert(id, roots[roots.len() - 1]);
            program.functions.push(worker(&program[id], &params));
        }
    }
    roots.extend(workers.keys());
    roots.sort();
    let reached = polish(program, glues, &roots);
    let plan = Plan {
        is_cheap: usage::cheap(program, &reached, procedures),
        once: usage::once(program, &reached, procedures, &workers),
        workers,
    };
    let shared = shared_results(program, &plan, procedures);
    let mut appliers = FxHashMap::default();
    for id in reached {
        let mut body = take_block(&mut program[id].body);
        body.walk_mut(&mut |stmt| {
            let worker = plan.redirect(program, &shared, id, stmt);
            match (&stmt.op, worker) {
                (Op::Call(_, types, args) | Op::Closure(_, types, args), Some(worker)) => {
                    stmt.op = Op::Closure(worker, types.clone(), args.clone());
                }
                (Op::Apply(function, types, args), _)
                    if types.is_empty() && plan.once[id.index()][stmt.local.index()] =>
                {
                    let ty = program[id].ty(*function);
                    let Some(mut types) = procedures.params(ty).filter(|it| it.len() > args.len())
                    else {
                        return;
                    };
                    let count = types.len();
                    types.extend(arrows(ty).nth(count - 1).map(|it| it.1));
                    let applier = *appliers.entry(count).or_insert_with(|| applier(program, count));
                    glues.insert(applier, Glue::Always);
                    stmt.op = Op::Closure(applier, types, [&[*function], &args[..]].concat());
                }
                _ => {}
            }
        });
        program[id].body = body;
    }
    polish(program, glues, &[program.entry]);
}

/// Adds `\f x1 .. xn. f x1 .. xn`, which is the worker of an unknown function.
fn applier(program: &mut Program, count: usize) -> FnId {
    let vars: Vec<TyVar> = (0..=count).map(|_| program.supply.ty_var(Kind::Type)).collect();
    let (params, result) = (vars[..count].iter().copied().map(Ty::var), Ty::var(vars[count]));
    let mut draft = Draft::default();
    let function = draft.param(Ty::funs(params.clone(), result));
    let args = draft.params(params);
    draft.emit(Op::Apply(function, Vec::new(), args), result);
    program.functions.push(draft.finish(named("apply"), vars).function.clone());
    FnId(program.functions.len() as u32 - 1)
}

struct Plan {
    workers: FxHashMap<FnId, FnId>,
    is_cheap: Vec<bool>,
    once: Vec<Vec<bool>>,
}

impl Plan {
    /// The worker that a statement of `user` is to make a closure of, in place of its callee.
    fn redirect(
        &self,
        program: &Program,
        shared: &FxHashSet<Ty>,
        user: FnId,
        stmt: &Stmt,
    ) -> Option<FnId> {
        let callee = stmt.op.callee()?;
        let worker = *self.workers.get(&callee)?;
        let function = &program[callee];
        let is_run_once = match stmt.op {
            Op::Call(..) => self.once[user.index()][stmt.local.index()] && !function.about.cached,
            // Who applies the closure is not known, but for its type.
            _ => {
                let lacking = function.arity as usize - stmt.op.operands().count();
                let left = arrows(program[user].ty(stmt.local)).skip(lacking.saturating_sub(1));
                left.map(|it| it.1).all(|ty| !shared.contains(&ty))
            }
        };
        (self.is_cheap[callee.index()] || is_run_once).then_some(worker)
    }
}

/// The types of the procedures that an unknown function returns, and that may then run twice.
fn shared_results(program: &Program, plan: &Plan, procedures: &Procedures) -> FxHashSet<Ty> {
    let mut shared = FxHashSet::default();
    loop {
        let known = shared.len();
        let (mut pending, mut seen) = (vec![program.entry], FxHashSet::default());
        while let Some(id) = pending.pop() {
            program[id].body.walk(&mut |stmt| {
                let ty = program[id].ty(stmt.local);
                if let Op::Apply(function, _, args) = &stmt.op
                    && procedures
                        .params(program[id].ty(*function))
                        .is_some_and(|it| it.len() > args.len())
                    && !plan.once[id.index()][stmt.local.index()]
                {
                    shared.insert(ty);
                }
                let callee = plan.redirect(program, &shared, id, stmt).or(stmt.op.callee());
                pending.extend(callee.filter(|&it| seen.insert(it)));
            });
        }
        if shared.len() == known {
            return shared;
        }
    }
}

fn worker(original: &Function, more: &[Ty]) -> Function {
    let about = About { cached: false, ..original.about.clone() };
    let mut function = Function { about, ..original.clone() };
    let added: Vec<Local> = more.iter().map(|&ty| function.new_local(ty)).collect();
    function.result =
        arrows(original.result).nth(more.len() - 1).map_or(original.result, |it| it.1);
    run_at_ends(&mut function.body, &added, function.result, &mut function.locals);
    renumber(&mut function, &original.params().chain(added).collect::<Vec<_>>());
    function
}

fn run_at_ends(block: &mut Block, args: &[Local], result: Ty, locals: &mut Vec<Ty>) {
    let local = Local(locals.len() as u32);
    locals.push(result);
    if tail(block).is_some_and(|stmt| matches!(stmt.op, Op::Case { .. }))
        && let Some(case) = block.stmts.last_mut()
    {
        case.op.blocks_mut().for_each(|arm| deep(|| run_at_ends(arm, args, result, locals)));
        case.local = local;
    } else {
        let site = tail(block).and_then(|stmt| stmt.site);
        block.stmts.push(Stmt {
            local,
            op: Op::Apply(block.result, Vec::new(), args.to_vec()),
            site,
        });
    }
    block.result = local;
}

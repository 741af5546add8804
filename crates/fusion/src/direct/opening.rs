//! One round of turning a handler's clause into a script: the binds at its ends become steps.
//!
//! ```text
//! m >>= \x. go (k x) s      becomes      x = await m; resume x s
//! ```

use std::rc::Rc;

use plantain_core::flat::{Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Ty, TyKind, deep};

use super::clauses::{Dissector, Marker};
use super::handlers::Handler;
use super::rows::Rest;
use crate::body::{Body, Values, tail};
use crate::limits::CLAUSE_UNFOLDINGS;
use crate::simplify::Policy;

pub enum Progress {
    /// With the calls that the simplifier is to inline.
    Made(Vec<(Local, Rc<Body>)>),
    Done,
    /// The rest of the program is used in some other way than to end with it.
    Stuck,
}

/// `unfolded` has the functions that earlier rounds have inlined.
pub fn open(
    dissector: &Dissector,
    handler: &Handler,
    function: &mut Function,
    unfolded: &mut Vec<FnId>,
) -> Progress {
    let mut opener = Opener {
        dissector,
        handler,
        own_types: function.type_params.iter().copied().map(Ty::var).collect(),
        values: Values::of(function),
        holders: holders(function, dissector.rest),
        unfolded,
        unfold: Vec::new(),
        has_changed: false,
    };
    let is_stuck = opener.block(&mut function.body).is_none();
    function.locals = opener.values.types;
    match (is_stuck, opener.has_changed) {
        (true, _) => Progress::Stuck,
        (_, true) => Progress::Made(opener.unfold),
        (_, false) => Progress::Done,
    }
}

/// Which locals are made from `rest`.
pub fn holders(function: &Function, rest: Option<Local>) -> Vec<bool> {
    fn visit(block: &Block, holders: &mut [bool]) {
        for stmt in &block.stmts {
            stmt.op.blocks().for_each(|arm| deep(|| visit(arm, holders)));
            let mut reads = stmt.op.operands().chain(stmt.op.blocks().map(|arm| arm.result));
            holders[stmt.local.index()] = reads.any(|read| holders[read.index()]);
        }
    }
    let mut holders = vec![false; function.locals.len()];
    rest.into_iter().for_each(|rest| holders[rest.index()] = true);
    visit(&function.body, &mut holders);
    holders
}

struct Opener<'a> {
    dissector: &'a Dissector<'a>,
    handler: &'a Handler,
    own_types: Vec<Ty>,
    values: Values,
    holders: Vec<bool>,
    unfolded: &'a mut Vec<FnId>,
    unfold: Vec<(Local, Rc<Body>)>,
    has_changed: bool,
}

impl Opener<'_> {
    /// Works on a block in tail position.
    fn block(&mut self, block: &mut Block) -> Option<()> {
        for mut stmt in std::mem::take(&mut block.stmts) {
            if let Some((Marker::Await, &[program])) = Marker::of(&stmt.op)
                && let Some(op) = self.refine(program, &mut block.stmts)
            {
                (stmt.op, self.has_changed) = (op, true);
            }
            block.stmts.push(stmt);
        }
        let is_case = |stmt: &Stmt| matches!(stmt.op, Op::Case { .. });
        let holding = block.stmts.iter().position(|it| is_case(it) && self.holds(it.local));
        if let Some(position) = holding.filter(|&it| it + 1 < block.stmts.len()) {
            self.continue_arms(block, position);
        } else if tail(block).is_some_and(is_case) {
            let mut arms = block.stmts.last_mut()?.op.blocks_mut();
            arms.try_for_each(|arm| deep(|| self.block(arm)))?;
        } else if self.holds(block.result) {
            block.stmts.pop_if(|last| last.local == block.result);
            let end = block.result;
            block.result =
                self.resume(end, &mut block.stmts).or_else(|| self.step(end, &mut block.stmts))?;
            self.has_changed = true;
        }
        Some(())
    }

    fn holds(&self, local: Local) -> bool {
        self.holders.get(local.index()) == Some(&true)
    }

    /// Copies what follows a case into its arms. The simplifier gives the copies their own names.
    fn continue_arms(&mut self, block: &mut Block, position: usize) {
        let later = block.stmts.split_off(position + 1);
        let case = &mut block.stmts[position];
        for arm in case.op.blocks_mut() {
            let op = Op::Apply(arm.result, Vec::new(), Vec::new());
            arm.stmts.push(Stmt { local: case.local, op, site: None });
            arm.stmts.extend(later.iter().cloned());
            arm.result = block.result;
        }
        case.local = self.values.fresh(self.values.ty(block.result));
        (block.result, self.has_changed) = (case.local, true);
    }

    /// Recognises the handler's call of itself on the rest of the program.
    fn resume(&mut self, end: Local, out: &mut Vec<Stmt>) -> Option<Local> {
        let (mut head, mut args) = (end, Vec::new());
        while let Some(Op::Apply(function, _, more)) = self.values.def(head) {
            (head, args) = (*function, [&more[..], &args].concat());
        }
        let Op::Call(callee, types, first) = self.values.def(head)? else { return None };
        let mut args = [&first[..], &args].concat();
        if (*callee, types) != (self.handler.function, &self.own_types)
            || args.len() != self.handler.params.len() + 1
        {
            return None;
        }
        let (tree, rest) = (args.remove(self.handler.tree), self.dissector.rest?);
        let answer = match self.values.def(tree) {
            Some(Op::Apply(function, _, answer)) if *function == rest => answer[0],
            _ if tree == rest => self.values.emit(out, Op::Con(0, Vec::new()), Ty::unit(), None),
            _ => return None,
        };
        args.insert(0, answer);
        self.mark(Marker::Resume, &args, self.handler.result, out)
    }

    /// Does the first part of a bind or an operation, and gives the program that follows it.
    fn step(&mut self, program: Local, out: &mut Vec<Stmt>) -> Option<Local> {
        let (rows, ty) = (self.dissector.rows, self.values.ty(program));
        let row = self.handler.outer.filter(|&row| rows.of(ty).is_some_and(|it| it.0 == row))?;
        let (answer, continuation) = match self.values.def(program)?.clone() {
            Op::Call(callee, _, args) if !self.dissector.may_open(callee) => {
                let graft = self.dissector.body(callee).function.about.graft?;
                let continuation = args[graft.continuation as usize];
                let TyKind::Fun(answer, _) = *self.values.ty(continuation).node() else {
                    return None;
                };
                (self.mark(Marker::Await, &[args[graft.tree as usize]], answer, out)?, continuation)
            }
            Op::Con(_, layer) => {
                let mut operations = rows.all[row].operations.iter().enumerate();
                let (number, operation, fields) = operations.find_map(|(number, it)| {
                    Some((number, it, self.fields(layer[0], &it.path)?))
                })?;
                let (args, rest) = operation.split(fields);
                let answer = self.mark(Marker::Perform(number), &args, operation.answer, out)?;
                match (operation.rest, rest) {
                    (Rest::Continuation(_), Some(continuation)) => (answer, continuation),
                    (_, Some(child)) => return Some(child),
                    (_, None) => {
                        let never = Op::Case { on: answer, arms: Vec::new(), default: None };
                        return Some(self.values.emit(out, never, ty, None));
                    }
                }
            }
            _ => return None,
        };
        Some(self.values.emit(out, Op::Apply(continuation, Vec::new(), vec![answer]), ty, None))
    }

    /// A simpler way to await a program, if more is known of it.
    fn refine(&mut self, program: Local, out: &mut Vec<Stmt>) -> Option<Op> {
        if let Some(next) = self.step(program, out) {
            return Some(Marker::Await.with(&[next]));
        }
        match self.values.def(program)? {
            Op::Con(_, layer) => {
                let leaf = self.dissector.rows.all[self.handler.outer?].leaf;
                Some(Op::Apply(self.fields(layer[0], &[leaf])?[0], Vec::new(), Vec::new()))
            }
            &Op::Call(callee, ..) if self.dissector.may_open(callee) => {
                let body = self.dissector.body(callee);
                let times = self.unfolded.iter().filter(|&&it| it == callee).count();
                (!body.function.about.cached && times < CLAUSE_UNFOLDINGS).then(|| {
                    self.unfolded.push(callee);
                    self.unfold.push((program, body));
                    Marker::Await.with(&[program])
                })
            }
            _ => None,
        }
    }

    /// The fields of a value that is built here with these constructors, one inside the other.
    fn fields(&self, layer: Local, path: &[u32]) -> Option<Vec<Local>> {
        path.iter().try_fold(vec![layer], |fields, wanted| match self.values.def(fields[0])? {
            Op::Con(tag, fields) if tag == wanted => Some(fields.clone()),
            _ => None,
        })
    }

    fn mark(
        &mut self,
        marker: Marker,
        args: &[Local],
        ty: Ty,
        out: &mut Vec<Stmt>,
    ) -> Option<Local> {
        let is_free = args.iter().all(|&arg| !self.holds(arg));
        is_free.then(|| self.values.emit(out, marker.with(args), ty, None))
    }
}

//! Finds out what a handler does with the rest of the program at each operation.
//!
//! The handler is run on the operation, with the rest of the program unknown. Binds of that rest
//! are opened, until each path ends by resuming it or makes no mention of it:
//!
//! ```text
//! Op (Put s k) => \_. k () s                      resume () with the parameters [s]
//! Op (Log x k) => println x >>= \_. k ()          perform Print (x ++ "\n"); resume ()
//! Op (Choose k) => k True >>= \a. k False ...     captures it
//! ```
//!
//! These are the tail-resumptive and abortive clauses of Xie and Leijen, *Generalized Evidence
//! Passing for Effect Handlers* (2021).

use std::rc::Rc;

use plantain_core::flat::{FnId, Function, Local, Op, Program, Stmt};
use plantain_core::{Base, Decls, Prim, Ty};
use rustc_hash::FxHashSet;

use super::code::{Code, part_of};
use super::handlers::Handler;
use super::opening::{Progress, holders, open};
use super::polish::tidy_with_effects;
use super::rows::{Operation, Rest, Rows, is_tree};
use crate::analysis::types::{is_function, is_structure, is_world};
use crate::analysis::{size, uses};
use crate::body::{Body, Call, Values, each_outcome};
use crate::limits::{CLAUSE_ROUNDS, CLAUSE_SIZE};
use crate::simplify::{Decision, Place, Policy, Rebuilding, simplify};

pub enum Clause {
    /// It passes the operation on, as the one with this number in the outer row.
    Forwards(usize),
    /// The operation has no answer, so there is nothing to resume.
    Aborts,
    /// Each path ends by resuming, or drops the rest of the program.
    Script(Box<Script>),
    /// It needs the rest of the program as a value, which it may keep in data.
    Captures { stores: bool },
}

/// A clause with [`Marker`]s. It takes a token that keeps them in order, the handler's parameters
/// and the operation's arguments. A path that does not resume gives the handler's result.
pub struct Script {
    pub function: Function,
    /// For each parameter of the handler, whether some path resumes with another value.
    pub changes: Vec<bool>,
    /// The operations of the outer row that it may perform, in order.
    pub performs: Vec<usize>,
    /// It runs a program that is not known here.
    pub awaits: bool,
    /// Some path resumes.
    pub resumes: bool,
    /// Some path does not.
    pub leaves: bool,
}

impl Script {
    /// The handler's parameters that it reads, other than to pass them on when it resumes.
    pub fn reads(&self) -> Vec<bool> {
        let mut reads = uses::count(&self.function);
        self.function.body.walk(&mut |stmt| {
            if let Some((Marker::Resume, args)) = Marker::of(&stmt.op) {
                (1..args.len()).filter(|&at| args[at].index() == at).for_each(|at| reads[at] -= 1);
            }
        });
        reads[1..=self.changes.len()].iter().map(|&count| count > 0).collect()
    }
}

/// A step of a script, written as a call whose first argument is the token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Marker {
    /// Takes the answer, and the handler's parameters.
    Resume,
    /// Runs a program of the outer row, and gives its result.
    Await,
    Perform(usize),
}

const FIRST_MARKER: u32 = 1 << 31;
pub const TOKEN: Local = Local(0);

impl Marker {
    pub fn id(self) -> FnId {
        FnId(match self {
            Marker::Resume => FIRST_MARKER,
            Marker::Await => FIRST_MARKER + 1,
            Marker::Perform(operation) => FIRST_MARKER + 2 + operation as u32,
        })
    }

    fn of_id(id: FnId) -> Option<Marker> {
        Some(match id.0.checked_sub(FIRST_MARKER)? {
            0 => Marker::Resume,
            1 => Marker::Await,
            other => Marker::Perform(other as usize - 2),
        })
    }

    /// The marker that an operation is, with its arguments after the token.
    pub fn of(op: &Op) -> Option<(Marker, &[Local])> {
        let Op::Call(id, _, args) = op else { return None };
        Some((Marker::of_id(*id)?, &args[1..]))
    }

    pub fn with(self, args: &[Local]) -> Op {
        Op::Call(self.id(), Vec::new(), [&[TOKEN], args].concat())
    }
}

pub fn is_panic(op: Option<&Op>) -> bool {
    matches!(op, Some(Op::Prim(Prim::Panic, ..)))
}

pub struct Dissector<'a> {
    pub rows: &'a Rows,
    decls: Rc<Decls>,
    bodies: Vec<Rc<Body>>,
    /// The functions that are never opened.
    consumers: FxHashSet<FnId>,
    /// The parameter that is the rest of the program, in the clause at hand.
    pub rest: Option<Local>,
}

impl<'a> Dissector<'a> {
    pub fn new(program: &Program, rows: &'a Rows, consumers: FxHashSet<FnId>) -> Dissector<'a> {
        let bodies = program.functions.iter().cloned().map(Body::of).collect();
        Dissector { rows, decls: Rc::new(program.decls.clone()), bodies, consumers, rest: None }
    }

    /// The handler's code for an operation. It takes the token, the handler's parameters, the
    /// arguments and the rest of the program.
    pub fn case(&mut self, handler: &Handler, operation: &Operation) -> Function {
        let body = self.bodies[handler.function.index()].clone();
        let source = &body.function;
        let mut code = Code::new(&self.decls);
        let mut params = vec![code.local(Ty::base(Base::World))];
        params.extend(code.locals(&handler.params));
        let (mut args, more) = (params[1..].to_vec(), source.arity as usize - 1);
        let more = args.split_off(more);

        let layer = code.field_types(handler.program, 0)[0];
        let given = code.locals(&operation.args);
        let rest = operation.rest_type(handler.program).map(|ty| code.local(ty));
        params.extend(given.iter().chain(&rest));
        let layer = operation.build(&mut code, layer, &given, rest);
        args.insert(handler.tree, code.construct(handler.program, 0, &[layer]));
        let types: Vec<Ty> = source.type_params.iter().copied().map(Ty::var).collect();
        let result = code.call(handler.function, &types, &args, source.result);
        let result = code.apply(result, &more);
        let function = code.finish(part_of(&source.about), &source.type_params, &params, result);
        let is_call = |stmt: &&Stmt| matches!(stmt.op, Op::Call(..));
        let call = function.body.stmts.iter().find(is_call).map(|stmt| (stmt.local, body.clone()));
        self.rest = None;
        self.simplify(Body { function, unfold: call.into_iter().collect() })
    }

    pub fn clause(&mut self, handler: &Handler, operation: &Operation) -> Clause {
        let mut function = self.case(handler, operation);
        self.rest = (operation.rest != Rest::Nowhere).then_some(Local(function.arity - 1));
        let (mut unfold, mut unfolded) = (Vec::new(), Vec::new());
        for _ in 0..CLAUSE_ROUNDS {
            function = self.simplify(Body { function, unfold });
            if size::of_block(&function.body) > CLAUSE_SIZE {
                break;
            }
            match open(self, handler, &mut function, &mut unfolded) {
                Progress::Made(calls) => unfold = calls,
                Progress::Done => return self.classify(handler, operation, function),
                Progress::Stuck => break,
            }
        }
        self.unresumed(operation, &function)
    }

    /// What a clause is that cannot be read as a script.
    fn unresumed(&self, operation: &Operation, function: &Function) -> Clause {
        if operation.never_returns() {
            return Clause::Aborts;
        }
        let holders = holders(function, self.rest);
        let is_data = |ty: Ty| is_structure(ty) && !is_tree(&self.decls, ty);
        // What the rest of the program has computed may be stored freely.
        let is_code = |ty: Ty| is_function(ty) || is_tree(&self.decls, ty);
        let mut keeps: Vec<bool> = holders
            .iter()
            .zip(&function.locals)
            .map(|(&holds, &ty)| holds && is_code(ty))
            .collect();
        let mut stores = false;
        function.body.walk(&mut |stmt| {
            if matches!(&stmt.op, Op::Con(_, fields) if fields.iter().any(|it| keeps[it.index()])) {
                keeps[stmt.local.index()] = true;
                stores |= is_data(function.ty(stmt.local));
            }
        });
        Clause::Captures { stores }
    }

    fn classify(&self, handler: &Handler, operation: &Operation, function: Function) -> Clause {
        let mut changes = vec![false; handler.params.len()];
        let (mut steps, mut resumes, mut does_io) = (Vec::new(), Vec::new(), false);
        function.body.walk(&mut |stmt| match Marker::of(&stmt.op) {
            Some((Marker::Resume, args)) => {
                (1..args.len()).for_each(|at| changes[at - 1] |= args[at].index() != at);
                resumes.push((stmt.local, args[0]));
            }
            Some((marker, args)) => steps.push((stmt.local, marker, args)),
            None => does_io |= stmt.op.operands().any(|it| is_world(function.ty(it))),
        });
        let given = function.params().skip(1 + changes.len()).take(operation.args.len());
        let uses_rest = self.rest.is_some_and(|rest| uses::count(&function)[rest.index()] > 0);
        if let (&[(answer, Marker::Perform(outer), args)], &[(resume, given_back)]) =
            (&steps[..], &resumes[..])
            && given.eq(args.iter().copied())
            && function.body.result == resume
            && (given_back == answer
                || [given_back, answer].map(|it| function.ty(it)) == [Ty::unit(); 2])
            && !(uses_rest || does_io || changes.contains(&true))
        {
            return Clause::Forwards(outer);
        } else if uses_rest || operation.never_returns() {
            return self.unresumed(operation, &function);
        }

        let (values, mut leaves) = (Values::of(&function), false);
        each_outcome(&function.body, &mut |outcome| {
            leaves |= resumes.iter().all(|it| it.0 != outcome) && !is_panic(values.def(outcome));
        });
        let awaits = steps.iter().any(|step| step.1 == Marker::Await);
        let outer = handler.outer.map_or(0, |row| self.rows.all[row].operations.len());
        let is_performed =
            |&it: &usize| awaits || steps.iter().any(|step| step.1 == Marker::Perform(it));
        let performs = (0..outer).filter(is_performed).collect();
        let resumes = !resumes.is_empty();
        Clause::Script(Box::new(Script { function, changes, performs, awaits, resumes, leaves }))
    }

    fn simplify(&mut self, body: Body) -> Function {
        let mut function = simplify(&body, self, Rebuilding::Keep).0;
        tidy_with_effects(&mut function, &self.decls);
        function
    }

    fn mentions_rest(&self, values: &Values, local: Local) -> bool {
        let (mut pending, mut seen) = (vec![local], FxHashSet::default());
        while let Some(next) = pending.pop() {
            if Some(next) == self.rest {
                return true;
            }
            let operands = values.def(next).into_iter().flat_map(Op::operands);
            pending.extend(operands.filter(|&it| seen.insert(it)));
        }
        false
    }

    pub fn may_open(&self, id: FnId) -> bool {
        Marker::of_id(id).is_none() && !self.consumers.contains(&id)
    }
}

/// Whatever is given the rest of the program is inlined, to see what it does with it.
impl Policy for Dissector<'_> {
    fn body(&self, id: FnId) -> Rc<Body> {
        self.bodies[id.index()].clone()
    }

    fn decide(&mut self, values: &Values, call: Call, place: Place) -> Decision {
        let opens = self.rest.is_some()
            && place.may_inline
            && self.may_open(call.callee)
            && !place.within.contains(&call.callee)
            && call.args.iter().any(|&arg| self.mentions_rest(values, arg));
        if opens { Decision::Inline(self.body(call.callee), call) } else { Decision::Keep(call) }
    }
}

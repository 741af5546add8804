//! The simplifier: it runs a function on unknown arguments, and writes down what it cannot decide.
//!
//! Every value has a name, so it may look at any definition without repeating work. It applies the
//! product and coproduct laws and Lambek's lemma; what to do at a call is up to a [`Policy`].
//!
//! ```text
//! let p = (x, y); fst p + 2 * 3   ==>   x + 6
//! ```
//!
//! It follows Appel and Jim, *Shrinking Lambda Expressions in Linear Time* (1997).

mod constants;
mod output;
mod tidy;

use std::rc::Rc;

use plantain_core::flat::{Block, FnId, Function, Local, Op};
use plantain_core::{Span, Subst, Ty, deep};

use crate::analysis::types::{is_function, is_structure};
use crate::body::{Body, Call, Values};
use crate::limits::{self, INLINE_DEPTH};
use output::Output;
pub use output::Rebuilding;
pub use tidy::{renumber, tidy};

pub trait Policy {
    fn body(&self, id: FnId) -> Rc<Body>;
    fn decide(&mut self, values: &Values, call: Call, place: Place) -> Decision;
}

/// Where a call stands.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub site: Option<Span>,
    /// False once inlining has gone too deep, or made too much code.
    pub may_inline: bool,
    /// The functions that have been inlined around it.
    pub within: &'a [FnId],
    /// The number of statements written so far.
    pub written: usize,
}

pub enum Decision {
    Keep(Call),
    Inline(Rc<Body>, Call),
    Replace(Local),
}

/// Gives the simplified function, which is still to be tidied, and the number of steps it took.
pub fn simplify(body: &Body, policy: &mut impl Policy, rebuilding: Rebuilding) -> (Function, i64) {
    let source = &body.function;
    let mut simplifier = Simplifier {
        out: Output::new(rebuilding),
        policy,
        room: limits::simplified_locals(source.locals.len()),
        inlining: Vec::new(),
        steps: 0,
    };
    let params: Vec<Local> =
        source.param_types().iter().map(|&ty| simplifier.out.param(ty)).collect();
    let result = simplifier.run(body, Subst::default(), &params, None);
    let (locals, stmts) = simplifier.out.finish();
    let function = Function {
        about: source.about.clone(),
        type_params: source.type_params.clone(),
        arity: source.arity,
        locals,
        result: source.result,
        body: Block { stmts, result },
    };
    (function, simplifier.steps)
}

struct Simplifier<'a, P> {
    out: Output,
    policy: &'a mut P,
    /// How many locals the output may have before inlining stops.
    room: usize,
    /// The functions being inlined, outermost first.
    inlining: Vec<FnId>,
    steps: i64,
}

/// One activation of a function whose code is being read.
struct Frame<'a> {
    body: &'a Body,
    types: Subst,
    /// The output's name for each local.
    names: Vec<Local>,
    site: Option<Span>,
}

impl Frame<'_> {
    fn all(&self, locals: &[Local]) -> Vec<Local> {
        locals.iter().map(|local| self.names[local.index()]).collect()
    }
}

impl<P: Policy> Simplifier<'_, P> {
    fn run(&mut self, body: &Body, types: Subst, args: &[Local], site: Option<Span>) -> Local {
        let mut names = args.to_vec();
        names.resize(body.function.locals.len(), Local(u32::MAX));
        deep(|| self.block(&mut Frame { body, types, names, site }, &body.function.body))
    }

    fn inline(&mut self, body: &Body, call: &Call, site: Option<Span>) -> Local {
        self.inlining.push(call.callee);
        let result =
            self.run(body, Subst::new(&body.function.type_params, &call.types), &call.args, site);
        self.inlining.pop();
        result
    }

    fn block(&mut self, frame: &mut Frame, block: &Block) -> Local {
        for stmt in &block.stmts {
            self.steps += 1;
            let ty = frame.types.apply(frame.body.function.ty(stmt.local));
            let site = stmt.site.or(frame.site);
            let operands = stmt.op.operands().map(|operand| frame.names[operand.index()]);
            frame.names[stmt.local.index()] = match self.out.diverge(operands, ty, site) {
                Some(never) => never,
                None => self.op(frame, stmt.local, &stmt.op, ty, site),
            };
        }
        frame.names[block.result.index()]
    }

    fn op(
        &mut self,
        frame: &mut Frame,
        local: Local,
        op: &Op,
        ty: Ty,
        site: Option<Span>,
    ) -> Local {
        match op {
            Op::Literal(_) => self.out.share(op.clone(), ty, site),
            Op::Prim(prim, types, args) => {
                let (types, args) = (frame.types.apply_all(types), frame.all(args));
                self.out.prim(*prim, types, args, ty, site)
            }
            Op::Con(tag, fields) => self.out.construct(*tag, frame.all(fields), ty, site),
            Op::Field { of, tag, index } => {
                self.out.project(frame.names[of.index()], *tag, *index, ty, site)
            }
            Op::Case { on, arms, default } => {
                self.case(frame, frame.names[on.index()], arms, default.as_deref(), ty, site)
            }
            Op::Closure(callee, types, args) => {
                let closure = Op::Closure(*callee, frame.types.apply_all(types), frame.all(args));
                self.out.share(closure, ty, site)
            }
            Op::Call(callee, types, args) => {
                let (types, args) = (frame.types.apply_all(types), frame.all(args));
                let call = Call { callee: *callee, types, args };
                match frame.body.unfold.iter().find(|unfold| unfold.0 == local) {
                    Some((_, body)) => {
                        self.room += limits::unfolded_locals(body.function.locals.len());
                        self.inline(body, &call, site)
                    }
                    None => self.call(call, ty, site),
                }
            }
            Op::Apply(function, types, args) => {
                let (types, args) = (frame.types.apply_all(types), frame.all(args));
                self.apply(frame.names[function.index()], types, args, ty, site)
            }
        }
    }

    fn case(
        &mut self,
        frame: &mut Frame,
        on: Local,
        arms: &[(u32, Block)],
        default: Option<&Block>,
        ty: Ty,
        site: Option<Span>,
    ) -> Local {
        let chosen = match (self.out.tag(on), arms, default) {
            (Some(tag), ..) => arms.iter().find(|arm| arm.0 == tag).map(|arm| &arm.1).or(default),
            (None, [], Some(only)) => Some(only),
            _ => None,
        };
        if let Some(block) = chosen {
            return deep(|| self.block(frame, block));
        }
        let mut arm = |tag: Option<u32>, block: &Block| {
            let scope = self.out.enter(on, tag);
            let result = deep(|| self.block(frame, block));
            self.out.leave(scope, result)
        };
        let arms = arms.iter().map(|(tag, block)| (*tag, arm(Some(*tag), block))).collect();
        let default = default.map(|block| Box::new(arm(None, block)));
        self.out.case(Op::Case { on, arms, default }, ty, site)
    }

    fn call(&mut self, call: Call, ty: Ty, site: Option<Span>) -> Local {
        // Sharing what a producer makes from nothing would only keep two consumers from fusing.
        let consumes = call.args.iter().any(|&arg| is_structure(self.out.values.ty(arg)));
        let shareable = consumes || !(is_structure(ty) || is_function(ty));
        let key = shareable.then(|| call.clone().into_op());
        if let Some(earlier) = key.as_ref().and_then(|key| self.out.recall(key, ty)) {
            return earlier;
        }
        let written = self.out.values.types.len();
        let may_inline = self.inlining.len() < INLINE_DEPTH && written < self.room;
        let result = match self.policy.decide(
            &self.out.values,
            call,
            Place { site, may_inline, within: &self.inlining, written },
        ) {
            Decision::Keep(call) if shareable => self.out.share(call.into_op(), ty, site),
            Decision::Keep(call) => self.out.emit(call.into_op(), ty, site),
            Decision::Inline(body, call) => self.inline(&body, &call, site),
            Decision::Replace(value) => value,
        };
        if let Some(key) = key {
            self.out.remember(key, ty, result);
        }
        result
    }

    fn apply(
        &mut self,
        function: Local,
        types: Vec<Ty>,
        args: Vec<Local>,
        ty: Ty,
        site: Option<Span>,
    ) -> Local {
        if types.is_empty() && args.is_empty() {
            return function;
        }
        let Some(Op::Closure(callee, held_types, held)) = self.out.values.def(function) else {
            return self.out.share(Op::Apply(function, types, args), ty, site);
        };
        let mut call = Call {
            callee: *callee,
            types: [&held_types[..], &types].concat(),
            args: [&held[..], &args].concat(),
        };
        let body = self.policy.body(call.callee);
        let Function { type_params, arity, result, .. } = &body.function;
        if call.types.len() < type_params.len() || call.args.len() < *arity as usize {
            return self.out.share(call.into_closure(), ty, site);
        }
        let more_types = call.types.split_off(type_params.len());
        let more_args = call.args.split_off(*arity as usize);
        let is_exact = more_types.is_empty() && more_args.is_empty();
        let result =
            if is_exact { ty } else { Subst::new(type_params, &call.types).apply(*result) };
        let value = self.call(call, result, site);
        self.apply(value, more_types, more_args, ty, site)
    }
}

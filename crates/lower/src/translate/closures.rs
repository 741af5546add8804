//! Closures, and calls of unknown functions.
//!
//! A closure's tag is its arity, and its first field is code that takes the closure and that many
//! arguments. A caller with another number of arguments goes through a helper, which applies the
//! closure to some of them or stores them all in a partial application. This is the eval/apply
//! model of Marlow and Peyton Jones, "Making a fast curry", 2004.

use plantain_core::Ty;
use plantain_core::flat::{self, FnId};

use super::{Request, Translator};
use crate::graph::{Builder, Constant, Function, Op, Role, Test, Var};
use crate::layout::{Policy, Rep, VariantId};
use crate::limits::CLOSURE_ARITY;

/// A function with the first of its arguments, and lacking some type arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stage {
    function: FnId,
    lacking_types: usize,
    captures: usize,
}

/// Which of a few arguments are counted: a partial application has to know.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ArgumentReps {
    count: usize,
    counted: u8,
}

impl Stage {
    fn new(source: &flat::Program, function: FnId, types: usize, captures: usize) -> Stage {
        Stage { function, lacking_types: source[function].type_params.len() - types, captures }
    }

    fn lacking(self, source: &flat::Program) -> usize {
        self.lacking_types + source[self.function].arity as usize - self.captures
    }

    fn arity(self, source: &flat::Program) -> usize {
        self.lacking(source).min(CLOSURE_ARITY)
    }
}

impl ArgumentReps {
    fn of(reps: &[Rep]) -> Self {
        let counted = reps.iter().rfold(0, |bits, rep| bits << 1 | u8::from(rep.is_counted()));
        ArgumentReps { count: reps.len(), counted }
    }

    fn reps(self) -> Vec<Rep> {
        let rep = |index| if self.counted >> index & 1 == 1 { Rep::Counted } else { Rep::Word };
        (0..self.count).map(rep).collect()
    }
}

pub fn max_arity(source: &flat::Program, reachable: &[FnId], policy: &Policy) -> usize {
    let mut max = if policy.has_grafts() { 2 } else { 1 };
    for &id in reachable {
        source[id].body.walk(&mut |stmt| {
            if let flat::Op::Closure(code, types, args) = &stmt.op {
                max = max.max(Stage::new(source, *code, types.len(), args.len()).arity(source));
            }
        });
    }
    max
}

/// The code of a closure. Whatever it does not look at is a `Word`, which it passes on untouched.
pub fn code_function(name: String, args: &[Rep], result: Rep) -> (Function, Var, Vec<Var>) {
    let params = [&[Rep::Pointer], args].concat();
    let function = Function::new(name, Role::Code, &params, vec![result]);
    let (closure, args) = (function.params()[0], function.params()[1..].to_vec());
    (function, closure, args)
}

impl Translator<'_> {
    pub fn closure_over(
        &mut self,
        code: &mut Builder,
        id: FnId,
        types: usize,
        args: &[Var],
    ) -> Var {
        self.close_stage(code, Stage::new(self.source, id, types, args.len()), args)
    }

    fn close_stage(&mut self, code: &mut Builder, stage: Stage, captures: &[Var]) -> Var {
        let variant = self.stage_variant(stage);
        self.close(code, variant, Request::Code(stage), captures)
    }

    fn stage_variant(&mut self, stage: Stage) -> VariantId {
        let reps = self.param_reps(stage.function);
        self.layouts.families.closure(stage.arity(self.source), &reps[..stage.captures])
    }

    pub fn close(
        &mut self,
        code: &mut Builder,
        variant: VariantId,
        run: Request,
        held: &[Var],
    ) -> Var {
        let address = code.function.constant(Rep::Word, Constant::Function(self.request(run)));
        code.value(Rep::Pointer, Op::Make(variant), &[&[address], held].concat())
    }

    pub fn captures(&self, code: &mut Builder, variant: VariantId, closure: Var) -> Vec<Var> {
        code.get_all(&self.layouts.families, variant, closure).split_off(1)
    }

    pub fn apply(
        &mut self,
        code: &mut Builder,
        mut closure: Var,
        args: &[Var],
        result: Rep,
    ) -> Var {
        let mut batches = args.chunks(self.max_arity).peekable();
        while let Some(batch) = batches.next() {
            let reps = ArgumentReps::of(&code.function.reps(batch));
            let otherwise = (self.max_arity > 1).then(|| self.request(Request::Mismatch(reps)));
            let rep = if batches.peek().is_some() { Rep::Pointer } else { result };
            closure = code.value(rep, Op::Apply { otherwise }, &[&[closure], batch].concat());
        }
        closure
    }

    pub fn closure_code(&mut self, stage: Stage) -> Function {
        let source = &self.source[stage.function];
        let arity = stage.arity(self.source);
        let types = arity.min(stage.lacking_types);
        let params = &source.param_types()[stage.captures..][..arity - types];
        let all_params = std::iter::repeat_n(Ty::unit(), types).chain(params.iter().copied());
        let reps: Vec<Rep> = all_params.map(|ty| self.layouts.generic_rep(ty)).collect();
        let is_last = arity == stage.lacking(self.source);
        let result = if is_last { self.layouts.generic_rep(source.result) } else { Rep::Pointer };

        let (mut function, closure, given) =
            code_function(source.about.name.clone(), &reps, result);
        let mut code = Builder::new(&mut function);
        let variant = self.stage_variant(stage);
        let mut args = self.captures(&mut code, variant, closure);
        for (&var, &ty) in given[types..].iter().zip(params) {
            let rep = self.layouts.rep(ty);
            args.push(self.convert(&mut code, var, ty, rep));
        }
        let value = if is_last {
            let call = Op::Call(self.callee(stage.function));
            let value = code.value(self.results[stage.function.index()], call, &args);
            self.convert(&mut code, value, source.result, result)
        } else {
            let lacking_types = stage.lacking_types - types;
            self.close_stage(
                &mut code,
                Stage { lacking_types, captures: args.len(), ..stage },
                &args,
            )
        };
        code.give(value);
        function
    }

    pub fn mismatch(&mut self, given: ArgumentReps) -> Function {
        let reps = given.reps();
        let (mut function, closure, args) = code_function("apply".into(), &reps, Rep::Word);
        let mut code = Builder::new(&mut function);
        let arities = (1..=self.max_arity as u64).filter(|&arity| arity != given.count as u64);
        for (arity, block) in code.switch(closure, Test::Tag, arities) {
            code.at = block;
            let value = match args.split_at_checked(arity as usize) {
                Some((now, later)) => {
                    let next = apply_exactly(&mut code, closure, now, Rep::Pointer);
                    self.apply(&mut code, next, later, Rep::Word)
                }
                None => {
                    let lacking = arity as usize - given.count;
                    let variant = self.partial_variant(given, lacking);
                    let held = [&[closure], &args[..]].concat();
                    self.close(&mut code, variant, Request::Partial(given, lacking), &held)
                }
            };
            code.give(value);
        }
        function
    }

    pub fn partial_application(&mut self, held: ArgumentReps, lacking: usize) -> Function {
        let reps = vec![Rep::Word; lacking];
        let (mut function, partial, later) = code_function("partial".into(), &reps, Rep::Word);
        let mut code = Builder::new(&mut function);
        let variant = self.partial_variant(held, lacking);
        let mut args = self.captures(&mut code, variant, partial);
        args.extend(later);
        let value = apply_exactly(&mut code, args[0], &args[1..], Rep::Word);
        code.give(value);
        function
    }

    fn partial_variant(&mut self, held: ArgumentReps, lacking: usize) -> VariantId {
        self.layouts.families.closure(lacking, &[vec![Rep::Pointer], held.reps()].concat())
    }
}

/// Calls a closure whose arity is known to be the number of arguments.
pub fn apply_exactly(code: &mut Builder, closure: Var, args: &[Var], result: Rep) -> Var {
    code.value(result, Op::Apply { otherwise: None }, &[&[closure], args].concat())
}

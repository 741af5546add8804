//! Binds of free monads in amortised constant time, however they are nested.
//!
//! Grafting onto a tree that is not a leaf only makes a *suspension*: the tree, the continuation,
//! and a closure that does one step of the graft. Whoever opens the result forces it. Forcing turns
//! `(m >>= j) >>= k` into `m >>= \a. j a >>= k`, so no node is rebuilt once for each bind around it.
//! That is sound because the trees of a graft differ only in their leaves' fields: the inner step
//! rebuilds the other nodes just as the outer one would. A shared suspension keeps its outcome in
//! place of its tree, and an immediate in place of its continuation.

use plantain_core::flat::{FnId, Graft};

use super::body::Body;
use super::closures::{apply_exactly, code_function};
use super::data::{Held, Value};
use super::{Request, Translator};
use crate::graph::{BlockId, Builder, Constant, Function, Op, Role, Test, Var};
use crate::ir::object::immediate;
use crate::layout::{Rep, SUSPENDED_TAG, VariantId};

const TREE: u32 = 0;
const CONTINUATION: u32 = 1;
const STEP: u32 = 2;
const FORCED: u64 = immediate(0);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    /// What a call of a graft runs.
    Suspend(FnId),
    /// The code of the closure that runs a graft's body on a tree and a continuation.
    Step(FnId),
    /// Takes a suspension, and gives a tree that is none.
    Force,
    /// As `Force`, given the fields.
    Run,
    /// The code of `\a. j a >>= k`.
    Compose,
}

impl Translator<'_> {
    /// The tree itself, if it is not a suspension.
    pub fn force(&mut self, code: &mut Builder, tree: Var) -> Var {
        let join = code.function.new_block(&[Rep::Counted]);
        let ready = when_suspended(code, tree);
        let forced = self.call_part(code, Part::Force, &[tree]);
        code.jump(join, &[forced]);
        code.at = ready;
        code.jump(join, &[tree]);
        code.resume(join)
    }

    pub fn graft_part(&mut self, part: Part) -> Function {
        match part {
            Part::Suspend(id) => self.suspend(id),
            Part::Step(id) => self.step(id),
            Part::Force => self.force_suspension(),
            Part::Run => self.run(),
            Part::Compose => self.compose(),
        }
    }

    fn suspend(&mut self, id: FnId) -> Function {
        let (source, graft) = (&self.source[id], self.graft(id));
        let name = source.about.name.clone();
        let mut function =
            Function::new(name, Role::Direct, &self.param_reps(id), vec![Rep::Counted]);
        let params = function.params().to_vec();
        let (tree, continuation) =
            (params[graft.tree as usize], params[graft.continuation as usize]);
        let later = function.new_block(&[]);

        let mut body = Body::new(self, &mut function);
        let ready = when_suspended(&mut body.code, tree);
        body.code.jump(later, &[]);
        body.code.at = ready;
        let ty = source.param_types()[graft.tree as usize];
        let layer_type = ty.unroll().expect("the tree of a graft is a mu");
        let layer = body.field_of_forced(Value { held: Held::Var(tree), ty }, 0, 0, layer_type);
        let targets = body.branch(layer, &[graft.leaf], true);

        let mut code = Builder::new(&mut function);
        if let Some(leaf) = targets[0] {
            code.at = leaf;
            let result =
                code.value(Rep::Counted, Op::Call(self.request(Request::Body(id))), &params);
            code.give(result);
        }
        if let Some(node) = targets[1] {
            code.at = node;
            code.jump(later, &[]);
        }
        code.at = later;
        let variant = self.step_variant(id);
        let step =
            self.close(&mut code, variant, Request::Graft(Part::Step(id)), &others(graft, &params));
        self.give_suspension(&mut code, [tree, continuation, step]);
        function
    }

    fn step(&mut self, id: FnId) -> Function {
        let (source, graft) = (&self.source[id], self.graft(id));
        let name = source.about.name.clone();
        let (mut function, closure, given) =
            code_function(name, &[Rep::Counted, Rep::Pointer], Rep::Counted);
        let mut code = Builder::new(&mut function);
        let variant = self.step_variant(id);
        let mut args = self.captures(&mut code, variant, closure);
        let mut placed = [(graft.tree, given[0]), (graft.continuation, given[1])];
        placed.sort_unstable();
        placed.into_iter().for_each(|(position, var)| args.insert(position as usize, var));
        let result = code.value(Rep::Counted, Op::Call(self.request(Request::Body(id))), &args);
        code.give(result);
        function
    }

    fn force_suspension(&mut self) -> Function {
        let mut function = tree_function("force", &[Rep::Pointer]);
        let mut code = Builder::new(&mut function);
        let (cell, variant) = (code.params()[0], self.layouts.families.suspension());
        let fields = code.get_all(&self.layouts.families, variant, cell);

        let pending = code.when(fields[CONTINUATION as usize], Test::Value, FORCED);
        code.give(fields[TREE as usize]);

        code.at = pending;
        let is_unique = code.value(Rep::Word, Op::IsUnique, &[cell]);
        let unique = code.when(is_unique, Test::Value, 0);
        let places = [TREE, CONTINUATION]
            .map(|field| code.value(Rep::Word, Op::FieldAddress(variant, field), &[cell]));
        let [tree, continuation] = places.map(|at| code.value(Rep::Counted, Op::Take, &[at]));
        let outcome =
            self.call_part(&mut code, Part::Run, &[tree, continuation, fields[STEP as usize]]);
        let forced = code.function.constant(Rep::Counted, Constant::Bits(FORCED));
        code.effect(Op::Put, &[places[0], outcome]);
        code.effect(Op::Put, &[places[1], forced]);
        code.effect(Op::Keep, &[cell]);
        code.give(outcome);

        code.at = unique;
        let outcome = self.call_part(&mut code, Part::Run, &fields);
        code.give(outcome);
        function
    }

    fn run(&mut self) -> Function {
        let mut function = tree_function("graft", &[Rep::Counted, Rep::Pointer, Rep::Pointer]);
        let mut code = Builder::new(&mut function);
        let [tree, continuation, step] = code.params()[..] else { unreachable!("it has three") };
        let variant = self.layouts.families.suspension();
        let as_it_is = code.function.new_block(&[]);

        let mut exits = vec![when_suspended(&mut code, tree)];
        let inner = code.get_all(&self.layouts.families, variant, tree);
        let is_unique = code.value(Rep::Word, Op::IsUnique, &[tree]);
        exits.push(code.when(is_unique, Test::Value, 1));
        let pending = code.when(inner[CONTINUATION as usize], Test::Value, FORCED);
        exits.push(std::mem::replace(&mut code.at, pending));
        let held = [inner[CONTINUATION as usize], continuation, step];
        let compose = self.compose_variant();
        let both = self.close(&mut code, compose, Request::Graft(Part::Compose), &held);
        let args = [inner[TREE as usize], both, inner[STEP as usize]];
        let outcome = self.call_part(&mut code, Part::Run, &args);
        code.give(outcome);

        for exit in exits {
            code.at = exit;
            code.jump(as_it_is, &[]);
        }
        code.at = as_it_is;
        let tree = self.force(&mut code, tree);
        let grafted = apply_exactly(&mut code, step, &[tree, continuation], Rep::Counted);
        let outcome = self.force(&mut code, grafted);
        code.give(outcome);
        function
    }

    fn compose(&mut self) -> Function {
        let (mut function, closure, leaf) =
            code_function("bind".into(), &[Rep::Word], Rep::Counted);
        let mut code = Builder::new(&mut function);
        let variant = self.compose_variant();
        let held = self.captures(&mut code, variant, closure);
        let tree = apply_exactly(&mut code, held[0], &leaf, Rep::Counted);
        self.give_suspension(&mut code, [tree, held[1], held[2]]);
        function
    }

    fn give_suspension(&mut self, code: &mut Builder, fields: [Var; 3]) {
        let cell = code.value(Rep::Pointer, Op::Make(self.layouts.families.suspension()), &fields);
        code.give(cell);
    }

    fn call_part(&mut self, code: &mut Builder, part: Part, args: &[Var]) -> Var {
        code.value(Rep::Counted, Op::Call(self.request(Request::Graft(part))), args)
    }

    fn graft(&self, id: FnId) -> Graft {
        self.source[id].about.graft.expect("only grafts are suspended")
    }

    fn step_variant(&mut self, id: FnId) -> VariantId {
        let reps = others(self.graft(id), &self.param_reps(id));
        self.layouts.families.closure(2, &reps)
    }

    fn compose_variant(&mut self) -> VariantId {
        self.layouts.families.closure(1, &[Rep::Pointer; 3])
    }
}

/// It asks whether its reference is the only one, so it must have one of its own.
fn tree_function(name: &str, params: &[Rep]) -> Function {
    Function::new(name.into(), Role::Code, params, vec![Rep::Counted])
}

/// Continues where `tree` is a suspension, and returns the block where it is not.
fn when_suspended(code: &mut Builder, tree: Var) -> BlockId {
    code.when(tree, Test::Tag, SUSPENDED_TAG.into())
}

/// What a graft's parameters have besides the tree and the continuation.
fn others<T: Copy>(graft: Graft, params: &[T]) -> Vec<T> {
    let is_other = |position| position != graft.tree && position != graft.continuation;
    params.iter().zip(0..).filter(|(_, position)| is_other(*position)).map(|it| *it.0).collect()
}

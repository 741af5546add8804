//! Proves that a function is a graft, by running it on a symbolic tree, once for each constructor.
//!
//! The proof is by coinduction. If the recursive calls are taken to be the identity, a graft gives
//! back each node as it was, and a leaf's field to the continuation. The types say the rest: a child
//! can only get from the old tree to the new one through such a call.

use std::rc::Rc;

use plantain_core::flat::{Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Head, Role, Subst, Ty, TyKind, deep};
use rustc_hash::FxHashMap;

use crate::analysis::types::is_polymorphic;
use crate::body::{Call, Values};
use crate::limits::{PROOF_DEPTH, PROOF_STEPS};
use crate::table::Table;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Value {
    /// Nothing is known of it, but that it is itself.
    Atom(u32),
    Field(Rc<Value>, u32, u32),
    Applied(Rc<Value>, Rc<[Value]>),
    Con(Ty, u32, Rc<[Value]>),
    Closure(FnId, Vec<Ty>, Rc<[Value]>),
    /// The `map` of a functor variable, with its first arguments.
    Method(Vec<Value>),
}

const TREE: Value = Value::Atom(0);
const CONTINUATION: Value = Value::Atom(1);

impl Value {
    fn field(&self, tag: u32, index: u32) -> Value {
        match self {
            Value::Con(_, built, fields) if *built == tag => fields[index as usize].clone(),
            _ => Value::Field(Rc::new(self.clone()), tag, index),
        }
    }
}

/// That a call, whose argument at `tree` may be lacking, grafts `continuation` at each `leaf`.
pub struct Claim<'a> {
    pub call: &'a Call,
    pub tree: usize,
    pub continuation: Local,
    pub leaf: u32,
    /// The closures whose code the proof must not rely on.
    pub unknown: Vec<Local>,
}

pub fn is_graft(table: &Table, values: &Values, claim: &Claim) -> bool {
    let Claim { call, tree, leaf, .. } = *claim;
    let function = table.function(call.callee);
    let mut types = Subst::new(&function.type_params, &call.types);
    let layer = types.apply(function.locals[tree]).unroll();
    let Some(count) = layer.and_then(|it| table.decls.constructor_count(it)) else { return false };
    let mut prover = Prover {
        table,
        call,
        tree,
        args: Vec::new(),
        result: types.apply(function.result),
        tags: FxHashMap::default(),
        atoms: 2,
        depth: 0,
        steps: 0,
    };
    prover.args = call.args.iter().map(|&arg| prover.argument(values, arg, claim)).collect();
    prover.args.resize(function.arity as usize, TREE);
    prover.args[tree] = TREE;
    let layer = TREE.field(0, 0);
    (0..count).all(|tag| {
        prover.tags.insert(layer.clone(), tag);
        let result = prover.start(function, types.clone());
        if tag == leaf {
            result == Value::Applied(Rc::new(CONTINUATION), [layer.field(leaf, 0)].into())
        } else {
            prover.same(&result, &TREE)
        }
    })
}

struct Prover<'a> {
    table: &'a Table,
    /// What a recursive call must repeat, with another tree at this position.
    call: &'a Call,
    args: Vec<Value>,
    tree: usize,
    result: Ty,
    /// What the enclosing arms have found out.
    tags: FxHashMap<Value, u32>,
    atoms: u32,
    depth: usize,
    steps: usize,
}

struct Frame<'a> {
    function: &'a Function,
    types: Subst,
    locals: Vec<Value>,
}

impl Prover<'_> {
    fn atom(&mut self) -> Value {
        self.atoms += 1;
        Value::Atom(self.atoms)
    }

    fn argument(&mut self, values: &Values, local: Local, claim: &Claim) -> Value {
        self.steps += 1;
        match values.def(local) {
            _ if local == claim.continuation => CONTINUATION,
            _ if claim.unknown.contains(&local) => self.atom(),
            _ if is_polymorphic(values.ty(local)) && values.def(local).is_none() => {
                Value::Method(vec![self.atom()])
            }
            Some(Op::Closure(callee, types, held)) if self.steps < PROOF_STEPS => {
                let held = held.iter().map(|&it| deep(|| self.argument(values, it, claim)));
                Value::Closure(*callee, types.clone(), held.collect())
            }
            _ => self.atom(),
        }
    }

    fn start(&mut self, function: &Function, types: Subst) -> Value {
        let mut frame = Frame::new(function, types, self.args.clone());
        if function.about.role != Role::Fold {
            return self.block(&mut frame, &function.body);
        }
        // A fold maps over all children by construction, so only its algebra is in question.
        let Some((algebra, map)) = function.body.stmts.split_last() else { return self.atom() };
        map.iter().for_each(|stmt| self.stmt(&mut frame, stmt));
        if let Some(layer) = algebra.op.operands().last() {
            frame.locals[layer.index()] = TREE.field(0, 0);
        }
        let args = std::mem::take(&mut self.args);
        self.stmt(&mut frame, algebra);
        self.args = args;
        frame.locals[function.body.result.index()].clone()
    }

    fn block(&mut self, frame: &mut Frame, block: &Block) -> Value {
        block.stmts.iter().for_each(|stmt| self.stmt(frame, stmt));
        frame.locals[block.result.index()].clone()
    }

    fn stmt(&mut self, frame: &mut Frame, stmt: &Stmt) {
        self.steps += 1;
        let mut operands: Vec<_> =
            stmt.op.operands().map(|it| frame.locals[it.index()].clone()).collect();
        let ty = frame.types.apply(frame.function.ty(stmt.local));
        frame.locals[stmt.local.index()] = match &stmt.op {
            Op::Literal(_) | Op::Prim(..) => self.atom(),
            Op::Con(tag, _) => Value::Con(ty, *tag, operands.into()),
            Op::Field { tag, index, .. } => operands[0].field(*tag, *index),
            Op::Case { arms, default, .. } => {
                self.case(frame, &operands[0], arms, default.as_deref())
            }
            Op::Call(callee, types, _) | Op::Closure(callee, types, _) => {
                let types = frame.types.apply_all(types);
                self.apply(Value::Closure(*callee, types, Rc::new([])), &[], operands)
            }
            Op::Apply(_, types, _) => {
                let function = operands.remove(0);
                match self.apply(function, &frame.types.apply_all(types), operands) {
                    Value::Method(args) if matches!(ty.node(), TyKind::App(Head::Var(_), _)) => {
                        match &args[..] {
                            [_, .., function, value] if self.is_identity(function) => value.clone(),
                            _ => self.atom(),
                        }
                    }
                    other => other,
                }
            }
        };
    }

    /// A case of unknown outcome is understood if all arms rebuild its subject, or what that is part of.
    fn case(
        &mut self,
        frame: &mut Frame,
        on: &Value,
        arms: &[(u32, Block)],
        default: Option<&Block>,
    ) -> Value {
        let known = if let Value::Con(_, tag, _) = on { Some(tag) } else { self.tags.get(on) };
        if let Some(&tag) = known {
            let arm = arms.iter().find(|arm| arm.0 == tag).map(|arm| &arm.1).or(default);
            return arm.map_or(Value::Atom(u32::MAX), |arm| deep(|| self.block(frame, arm)));
        }
        let owner =
            |it: &Value| if let Value::Field(of, ..) = it { Some((**of).clone()) } else { None };
        let mut rebuilt: Vec<Value> = std::iter::successors(Some(on.clone()), owner).collect();
        let tagged = arms.iter().map(|(tag, arm)| (Some(*tag), arm));
        for (tag, arm) in tagged.chain(default.map(|arm| (None, arm))) {
            self.tags.extend(tag.map(|tag| (on.clone(), tag)));
            let result = deep(|| self.block(frame, arm));
            rebuilt.retain(|original| self.same(&result, original));
            self.tags.remove(on);
        }
        rebuilt.into_iter().next().unwrap_or_else(|| self.atom())
    }

    fn apply(&mut self, function: Value, more_types: &[Ty], more: Vec<Value>) -> Value {
        let (callee, types, mut args) = match function {
            Value::Closure(callee, types, held) => {
                (callee, [&types, more_types].concat(), [&held[..], &more].concat())
            }
            Value::Method(held) => return Value::Method([held, more].concat()),
            other if more.is_empty() => return other,
            other => return Value::Applied(Rc::new(other), more.into()),
        };
        let function = self.table.function(callee);
        if types.len() < function.type_params.len() || args.len() < function.arity as usize {
            return Value::Closure(callee, types, args.into());
        }
        let (types, more_types) = types.split_at(function.type_params.len());
        let more = args.split_off(function.arity as usize);
        let result = self.call(callee, types, args);
        if more.is_empty() && more_types.is_empty() {
            result
        } else {
            self.apply(result, more_types, more)
        }
    }

    fn call(&mut self, callee: FnId, types: &[Ty], mut args: Vec<Value>) -> Value {
        if callee == self.call.callee {
            let child = std::mem::replace(&mut args[self.tree], TREE);
            let repeats = types == self.call.types && args == self.args;
            return if repeats && child != TREE { child } else { self.atom() };
        }
        let function = self.table.function(callee);
        let mut types = Subst::new(&function.type_params, types);
        if function.about.role == Role::Map {
            let Some(value) = args.pop() else { return self.atom() };
            let mut functions = args.iter().zip(function.param_types());
            let is_identity = types.apply(function.result) != self.result
                && functions.all(|(arg, &ty)| is_polymorphic(ty) || self.is_identity(arg));
            return if is_identity { value } else { self.atom() };
        }
        let is_opaque = function.about.noinline || self.table[callee].traits().recursive;
        if is_opaque || self.depth >= PROOF_DEPTH || self.steps >= PROOF_STEPS {
            return self.atom();
        }
        self.depth += 1;
        let result = deep(|| self.block(&mut Frame::new(function, types, args), &function.body));
        self.depth -= 1;
        result
    }

    fn is_identity(&mut self, function: &Value) -> bool {
        let input = self.atom();
        let output = self.apply(function.clone(), &[], vec![input.clone()]);
        self.same(&output, &input)
    }

    fn same(&mut self, copy: &Value, original: &Value) -> bool {
        match copy {
            _ if copy == original => true,
            // Only the recursion may rebuild a child.
            Value::Con(ty, ..) if ty.as_mu().is_some() && *original != TREE => false,
            Value::Con(ty, tag, fields) => {
                let is_only = self.table.decls.constructor_count(*ty) == Some(1);
                (is_only || self.tags.get(original) == Some(tag))
                    && (0..).zip(fields.iter()).all(|(index, field)| {
                        deep(|| self.same(field, &original.field(*tag, index)))
                    })
            }
            Value::Closure(..) if self.steps < PROOF_STEPS => {
                self.steps += 1;
                let input = vec![self.atom()];
                let output = self.apply(copy.clone(), &[], input.clone());
                deep(|| {
                    self.same(&output, &Value::Applied(Rc::new(original.clone()), input.into()))
                })
            }
            _ => false,
        }
    }
}

impl<'a> Frame<'a> {
    fn new(function: &'a Function, types: Subst, mut locals: Vec<Value>) -> Frame<'a> {
        locals.resize(function.locals.len(), Value::Atom(u32::MAX));
        Frame { function, types, locals }
    }
}

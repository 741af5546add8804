//! Proves that a function on lists is some `concatMap f`, however much has been fused into it.
//!
//! It must give `[]` for `[]`, and for `x :: rest` something that depends on `x` alone, followed by its
//! own result for `rest`. The proof is an abstract interpretation, coinductive at calls.

use plantain_core::flat::{Block, FnId, Function, Local, Op};
use plantain_core::{Prim, deep};
use rustc_hash::FxHashMap;

use crate::body::Call;
use crate::laws::list::List;
use crate::limits::SEARCH;
use crate::table::{Status, Table};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    /// The argument at this position of the outermost call.
    Fixed(usize),
    Empty,
    /// Anything else that does not depend on the rest of the input.
    Other,
    Input,
    InputLayer,
    Rest,
    /// At most so many elements, where 2 stands for any number, and then the result for the rest.
    Ends(u8),
    /// The right outcome for both constructors of the input, with the most elements as above.
    Proved(u8),
    Never,
    Unknown,
}

impl Value {
    fn is_independent(self) -> bool {
        matches!(self, Value::Fixed(_) | Value::Empty | Value::Other)
    }

    fn after(self, elements: u8) -> Value {
        match self {
            Value::Ends(more) => Value::Ends((elements + more).min(2)),
            other => other,
        }
    }

    fn join(self, other: Value) -> Value {
        match (self, other) {
            (Value::Never, only) | (only, Value::Never) => only,
            (Value::Ends(a), Value::Ends(b)) => Value::Ends(a.max(b)),
            _ if self == other => self,
            _ if self.is_independent() && other.is_independent() => Value::Other,
            _ => Value::Unknown,
        }
    }
}

/// Whether the call is a `concatMap` over this argument, and one that can make the list longer.
pub fn expands(table: &Table, list: List, call: &Call, param: usize) -> bool {
    let class = |position| if position == param { Value::Input } else { Value::Fixed(position) };
    let args: Vec<Value> = (0..call.args.len()).map(class).collect();
    let mut recursion = args.clone();
    recursion[param] = Value::Rest;
    let known = FxHashMap::from_iter([((call.callee, recursion), Value::Ends(0))]);
    call.types.is_empty()
        && Prover { table, list, known }.call(call.callee, args) == Value::Proved(2)
}

struct Prover<'a> {
    table: &'a Table,
    list: List,
    known: FxHashMap<(FnId, Vec<Value>), Value>,
}

impl Prover<'_> {
    fn call(&mut self, callee: FnId, args: Vec<Value>) -> Value {
        let key = (callee, args);
        if let Some(&known) = self.known.get(&key) {
            return known;
        } else if self.table[callee].status() != Status::Done || self.known.len() > SEARCH {
            return Value::Unknown;
        }
        let (function, mut locals) = (self.table.function(callee), key.1.clone());
        locals.resize(function.locals.len(), Value::Unknown);
        self.known.insert(key.clone(), Value::Ends(1));
        let result = match deep(|| self.block(function, &function.body, &mut locals)) {
            proved @ (Value::Ends(_) | Value::Proved(_)) => proved,
            _ => Value::Unknown,
        };
        self.known.insert(key, result);
        result
    }

    fn block(&mut self, function: &Function, block: &Block, locals: &mut [Value]) -> Value {
        for stmt in &block.stmts {
            locals[stmt.local.index()] = self.op(function, stmt.local, &stmt.op, locals);
        }
        locals[block.result.index()]
    }

    fn op(&mut self, function: &Function, local: Local, op: &Op, locals: &mut [Value]) -> Value {
        let operands: Vec<Value> = op.operands().map(|it| locals[it.index()]).collect();
        let (list, ty) = (self.list, function.ty(local));
        let dependent = operands.iter().filter(|it| !it.is_independent()).count();
        match (op, &operands[..]) {
            (Op::Case { arms, default, .. }, &[on]) => {
                let mut outcome = |arm: &Block| deep(|| self.block(function, arm, locals));
                let of = |tag| arms.iter().find(|it| it.0 == tag).map(|it| &it.1);
                if on.is_independent() {
                    return op.blocks().map(outcome).fold(Value::Never, Value::join);
                }
                let both = [list.nil, list.cons].map(|tag| of(tag).or(default.as_deref()));
                match (on, both.map(|arm| arm.map(&mut outcome))) {
                    (Value::InputLayer, [Some(Value::Empty), Some(Value::Ends(most))]) => {
                        Value::Proved(most)
                    }
                    _ => Value::Unknown,
                }
            }
            (Op::Field { .. }, [Value::Input]) => Value::InputLayer,
            (Op::Field { index, .. }, [Value::InputLayer]) => {
                if *index as usize == list.tail {
                    Value::Rest
                } else {
                    Value::Other
                }
            }
            (Op::Con(..), &[layer @ (Value::Empty | Value::Ends(_))]) if ty == list.ty => layer,
            (Op::Con(..), []) if ty == list.layer => Value::Empty,
            (Op::Prim(Prim::Panic, ..), _) if dependent == 0 => Value::Never,
            _ if dependent == 0 => Value::Other,
            (Op::Con(..), _) if ty == list.layer && dependent == 1 => match operands[list.tail] {
                ends @ Value::Ends(_) => ends.after(1),
                _ => Value::Unknown,
            },
            (Op::Call(callee, types, _), _) if types.is_empty() && dependent == 1 => {
                let (mut args, mut before) = (operands, 0);
                for arg in &mut args {
                    match arg {
                        Value::Ends(elements) => before = std::mem::take(elements),
                        Value::Input | Value::InputLayer => return Value::Unknown,
                        _ => {}
                    }
                }
                self.call(*callee, args).after(before)
            }
            _ => Value::Unknown,
        }
    }
}

//! A function that appends to the result of its own recursion takes what is to follow instead.
//!
//! ```text
//! leaves t = match t { Leaf x => [x] | Fork l r => leaves l ++ leaves r }
//!   ==>   go t k = match t { Leaf x => x :: k () | Fork l r => go l (\_. go r k) }
//! ```
//!
//! This is Hughes, *A Novel Representation of Lists* (1986), with a tail that waits. A consumer then
//! fuses with it as with any continuation: see `worker`.

use plantain_core::flat::{Block, FnId, Function, Local, Op};
use plantain_core::{Prim, Ty, deep, digraph};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::types::{is_buffer, is_structure};
use crate::analysis::uses;
use crate::body::{Call, Values, each_outcome};
use crate::budget::Budget;
use crate::laws::list::List;
use crate::laws::pair::plain;
use crate::limits::SEARCH;
use crate::table::{Mark, Table};
use crate::writer::{self, Writer};

#[derive(Clone, Copy)]
pub struct Threaded {
    start: FnId,
    nil: FnId,
    list: List,
}

impl Threaded {
    pub fn call(self, code: &mut Writer, mut args: Vec<Local>) -> Local {
        args.push(code.emit(Op::Closure(self.nil, Vec::new(), Vec::new()), thunk(self.list)));
        args.push(unit(code));
        code.emit(Op::Call(self.start, Vec::new(), args), self.list.ty)
    }
}

fn thunk(list: List) -> Ty {
    Ty::fun(Ty::unit(), list.ty)
}

fn unit(code: &mut Writer) -> Local {
    code.emit(Op::Con(0, Vec::new()), Ty::unit())
}

/// A function to be made. All but `Nil` take what is to follow, and all then take `()`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Nil,
    Cons,
    /// The function's result, and then what is to follow.
    Before(FnId),
    /// The function, with what is to follow in place of the parameter in which its result ends.
    Ending(FnId, usize),
}

pub fn make(table: &mut Table, budget: &mut Budget, search: FnId, list: List) -> Option<Threaded> {
    let (append, group) = recursion(table, search, list)?;
    let (first, parts) = (table.next_id(), vec![Part::Before(search), Part::Nil]);
    let (mut maker, mut made) = (Maker { table, list, group, append, first, parts }, Vec::new());
    while let Some(&part) = maker.parts.get(made.len()) {
        made.push(maker.function(part, search).filter(|_| made.len() < SEARCH)?);
    }
    for (part, function) in maker.parts.into_iter().zip(made) {
        let follows = (function.arity as usize).checked_sub(2);
        let source = match part {
            Part::Before(id) | Part::Ending(id, _) => id,
            Part::Nil | Part::Cons => search,
        };
        let id = table.add_variant(budget, source, function);
        follows.into_iter().for_each(|param| table[id].raise_mark(param, Mark::Frozen));
        table.laws.searches.threaded.insert(id);
    }
    Some(Threaded { start: first, nil: FnId(first.0 + 1), list })
}

/// The append that is called on a recursion's own result, and the functions that lead to such a call.
fn recursion(table: &Table, search: FnId, list: List) -> Option<(FnId, Vec<FnId>)> {
    let (mut functions, mut graph) = (vec![search], Vec::new());
    while let Some(&id) = functions.get(graph.len()) {
        let (function, mut callees) = (table.function(id), Vec::new());
        function.body.walk(&mut |stmt| match stmt.op {
            Op::Call(callee, ..)
                if function.ty(stmt.local) == list.ty && table.is_plain(callee) =>
            {
                callees.push(position_or_push(&mut functions, callee));
            }
            _ => {}
        });
        graph.push(Some(callees).filter(|_| functions.len() <= SEARCH)?);
    }
    let (mut leads, mut append) = (vec![false; graph.len()], None);
    for members in digraph::strongly_connected(&graph) {
        let cycle: Vec<FnId> = members.iter().map(|&it| functions[it]).collect();
        let found = cycle.iter().find_map(|&id| Code::of(table, id, list).own_append(&cycle));
        (leads[members[0]], append) = (found.is_some(), append.or(found));
    }
    digraph::spread(&digraph::reversed(&graph), &mut leads);
    Some((append?, functions.into_iter().zip(leads).filter(|it| it.1).map(|it| it.0).collect()))
}

fn position_or_push<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|it| *it == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

/// How a list is made.
enum Making {
    Nil,
    Cons(Local, Local),
    Call(Call),
    Panic,
    /// It is given, or has another reader.
    Opaque,
}

/// What a function's statements say of its lists.
struct Code<'a> {
    table: &'a Table,
    function: &'a Function,
    list: List,
    values: Values,
    reads: FxHashMap<Local, u32>,
}

impl<'a> Code<'a> {
    fn of(table: &'a Table, id: FnId, list: List) -> Code<'a> {
        let function = table.function(id);
        let reads = uses::per_path(&function.body, &|_| true);
        Code { table, function, list, values: Values::of(function), reads }
    }

    fn is_private(&self, local: Local) -> bool {
        self.reads.get(&local) == Some(&1)
    }

    fn making(&self, local: Local) -> Making {
        match self.values.def(local) {
            Some(Op::Con(_, layer)) => match self.values.def(layer[0]) {
                Some(Op::Con(_, fields)) if fields.is_empty() => Making::Nil,
                Some(Op::Con(_, fields)) if self.is_private(local) && self.is_private(layer[0]) => {
                    Making::Cons(fields[1 - self.list.tail], fields[self.list.tail])
                }
                _ => Making::Opaque,
            },
            Some(Op::Call(callee, _, args))
                if self.is_private(local) && self.table.is_plain(*callee) =>
            {
                Making::Call(Call { callee: *callee, types: Vec::new(), args: args.clone() })
            }
            Some(Op::Prim(Prim::Panic, ..)) => Making::Panic,
            _ => Making::Opaque,
        }
    }

    /// The append that this function calls on a result of the recursion, if it does.
    fn own_append(&self, group: &[FnId]) -> Option<FnId> {
        let mut found = None;
        self.function.body.walk(&mut |stmt| {
            if let Op::Call(callee, _, args) = &stmt.op
                && let [front, _] = args[..]
                && self.values.ty(front) == self.list.ty
                && matches!(self.making(front), Making::Call(call) if group.contains(&call.callee))
                && self.table.is_plain(*callee)
                && Code::of(self.table, *callee, self.list).is_append(*callee)
            {
                found = Some(*callee);
            }
        });
        found
    }

    fn is_append(&self, id: FnId) -> bool {
        let (List { ty, nil, cons, tail, .. }, back) = (self.list, Local(1));
        let Some(Op::Case { on, arms, default }) =
            crate::body::tail(&self.function.body).map(|it| &it.op)
        else {
            return false;
        };
        let arm = |tag| arms.iter().find(|it| it.0 == tag).map(|it| &it.1).or(default.as_deref());
        let is_field = |local: Local, of: Local, tag: u32, index: usize| {
            self.values.def(local) == Some(&Op::Field { of, tag, index: index as u32 })
        };
        let copies = |arm: &Block| {
            let Making::Cons(first, rest) = self.making(arm.result) else { return false };
            let Making::Call(Call { callee, args, .. }) = self.making(rest) else { return false };
            callee == id
                && is_field(first, *on, cons, 1 - tail)
                && is_field(args[0], *on, cons, tail)
                && args[1] == back
        };
        self.function.param_types() == [ty, ty]
            && self.function.result == ty
            && is_field(*on, Local(0), 0, 0)
            && arm(nil).is_some_and(|arm| arm.result == back)
            && arm(cons).is_some_and(copies)
    }

    /// The argument in which a call's result always ends, and which it does not look at.
    fn ending(&self, call: &Call, assumed: &mut FxHashSet<FnId>) -> Option<usize> {
        let param = call.args.iter().rposition(|&arg| self.values.ty(arg) == self.list.ty)?;
        if !assumed.insert(call.callee) {
            return Some(param);
        }
        let (callee, end) = (Code::of(self.table, call.callee, self.list), Local(param as u32));
        let mut holds = callee.is_private(end) && assumed.len() < SEARCH;
        each_outcome(&callee.function.body, &mut |outcome| {
            holds = holds && deep(|| callee.ends_in(outcome, end, assumed));
        });
        holds.then_some(param)
    }

    fn ends_in(&self, mut value: Local, end: Local, assumed: &mut FxHashSet<FnId>) -> bool {
        while value != end {
            value = match self.making(value) {
                Making::Cons(_, rest) => rest,
                Making::Call(call) => match self.ending(&call, assumed) {
                    Some(param) => call.args[param],
                    None => return false,
                },
                other => return matches!(other, Making::Panic),
            };
        }
        true
    }

    /// Whether a value may be large, and is computed for this one reader. It would then be kept
    /// while that reader waits.
    fn is_fresh(&self, local: Local) -> bool {
        let ty = self.values.ty(local);
        (is_structure(ty) || is_buffer(ty))
            && self.is_private(local)
            && local.0 >= self.function.arity
            && !matches!(
                self.values.def(local),
                Some(Op::Field { .. } | Op::Con(..) | Op::Literal(_))
            )
    }
}

struct Maker<'a> {
    table: &'a Table,
    list: List,
    group: Vec<FnId>,
    append: FnId,
    /// The number that the first part will get.
    first: FnId,
    parts: Vec<Part>,
}

/// The thunk of what is to follow a list. It takes the place of the list's `end`, or else of its `[]`.
#[derive(Clone, Copy)]
struct Sequel {
    thunk: Local,
    end: Option<Local>,
}

impl Maker<'_> {
    fn name(&mut self, part: Part) -> FnId {
        FnId(self.first.0 + position_or_push(&mut self.parts, part) as u32)
    }

    fn function(&mut self, part: Part, search: FnId) -> Option<Function> {
        let (id, end) = match part {
            Part::Before(id) => (id, None),
            Part::Ending(id, param) => (id, Some(Local(param as u32))),
            Part::Nil | Part::Cons => return Some(self.constructor(part, search)),
        };
        let (source, list) = (Code::of(self.table, id, self.list), self.list);
        let (mut values, mut body) = (Values::of(source.function), source.function.body.clone());
        let last = [thunk(list), Ty::unit()].map(|ty| values.fresh(ty));
        let mut is_whole = true;
        writer::map_outcomes(&mut values, &mut body, list.ty, &mut |code, outcome| {
            let followed = self.now(&source, code, outcome, Sequel { thunk: last[0], end });
            is_whole &= followed.is_some();
            followed.unwrap_or(outcome)
        });
        // The old statements are dead, but still mention the end.
        if let Some(end) = end {
            let mut start = Vec::new();
            let layer = values.emit(&mut start, Op::Con(list.nil, Vec::new()), list.layer, None);
            start.push(values.define(end, Op::Con(0, vec![layer]), None));
            body.stmts.splice(..0, start);
        }
        let params: Vec<Local> =
            source.function.params().filter(|&it| Some(it) != end).chain(last).collect();
        is_whole.then(|| writer::function(plain(&source.function.about), values, &params, body))
    }

    fn constructor(&self, part: Part, search: FnId) -> Function {
        let (mut values, mut stmts, list) = (Values::default(), Vec::new(), self.list);
        let params = [list.element, thunk(list), Ty::unit()].map(|ty| values.fresh(ty));
        let code = &mut Writer::new(&mut values, &mut stmts, None);
        let (params, result) = if part == Part::Nil {
            (&params[2..], list.nil(code))
        } else {
            let rest = code.emit(Op::Apply(params[1], Vec::new(), vec![params[2]]), list.ty);
            (&params[..], list.cons(code, params[0], rest))
        };
        writer::function(
            plain(&self.table.function(search).about),
            values,
            params,
            Block { stmts, result },
        )
    }

    /// The list `value`, and then the sequel.
    fn now(
        &mut self,
        source: &Code,
        code: &mut Writer,
        value: Local,
        sequel: Sequel,
    ) -> Option<Local> {
        match source.making(value) {
            Making::Panic => Some(value),
            Making::Cons(element, rest) => {
                let rest = deep(|| self.now(source, code, rest, sequel))?;
                Some(self.list.cons(code, element, rest))
            }
            _ => {
                let (thunk, unit) = (self.thunk(source, code, value, sequel, false)?, unit(code));
                Some(code.emit(Op::Apply(thunk, Vec::new(), vec![unit]), self.list.ty))
            }
        }
    }

    /// The same as a thunk, which `waits` if it is not run at once.
    fn thunk(
        &mut self,
        source: &Code,
        code: &mut Writer,
        value: Local,
        sequel: Sequel,
        waits: bool,
    ) -> Option<Local> {
        let mut later =
            |this: &mut Self, rest| deep(|| this.thunk(source, code, rest, sequel, true));
        let opaque = (Part::Ending(self.append, 1), vec![value], sequel.thunk);
        let (part, mut args, next) = match (source.making(value), sequel.end) {
            (Making::Nil, None) => return Some(sequel.thunk),
            (_, Some(end)) if end == value => return Some(sequel.thunk),
            (Making::Cons(element, rest), _) => (Part::Cons, vec![element], later(self, rest)?),
            (Making::Call(call), _) if call.callee == self.append => {
                let back = Sequel { thunk: later(self, call.args[1])?, end: None };
                return deep(|| self.thunk(source, code, call.args[0], back, waits));
            }
            (Making::Call(mut call), end) => {
                match source.ending(&call, &mut FxHashSet::default()) {
                    Some(param) => {
                        let next = later(self, call.args.remove(param))?;
                        (Part::Ending(call.callee, param), call.args, next)
                    }
                    None if end.is_some() => return None,
                    None if waits || self.group.contains(&call.callee) => {
                        (Part::Before(call.callee), call.args, sequel.thunk)
                    }
                    None => opaque,
                }
            }
            (_, Some(_)) => return None,
            (_, None) => opaque,
        };
        if waits && part != Part::Cons && args.iter().any(|&arg| source.is_fresh(arg)) {
            return None;
        }
        args.push(next);
        Some(code.emit(Op::Closure(self.name(part), Vec::new(), args), thunk(self.list)))
    }
}

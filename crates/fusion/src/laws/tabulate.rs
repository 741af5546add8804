//! An array whose elements are a function of their index need not exist, if its only reader asks for
//! each at most once. That reader may go in either direction, and through several arrays together.
//!
//! ```text
//! let a = generate n f; loop a   where loop a i = .. get a (n - i) .. loop a (i + 1)
//!   ==>   loop f   where loop f i = .. f (n - i) .. loop f (i + 1)
//! ```
//!
//! These are the delayed arrays of Keller, Chakravarty, Leshchinskiy, Peyton Jones and Lippmeier,
//! *Regular, Shape-polymorphic, Parallel Arrays in Haskell* (2010).

use plantain_core::flat::{About, Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Head, Literal, Prim, Ty, TyKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arrays::{is_prim, reads_any};
use super::pair::plain;
use super::pass::Pass;
use crate::Law;
use crate::analysis::mobility::Mobility;
use crate::analysis::survey::Traits;
use crate::analysis::uses;
use crate::body::{Body, Call, Values, tail};
use crate::limits::{INDEX_DEPTH, SEARCH};
use crate::writer;

#[derive(Default)]
pub struct Memo {
    producers: FxHashMap<FnId, Option<Tabulation>>,
    readers: FxHashMap<(FnId, usize), Option<FnId>>,
}

/// A loop that adds one element to an array on each of a known number of turns.
#[derive(Clone, Copy)]
struct Tabulation {
    /// The positions of those two parameters.
    array: usize,
    count: usize,
    /// Takes the other parameters, and an index.
    element: FnId,
}

pub fn delay(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let Op::Call(callee, _, args) = &stmt.op else { return None };
    args.iter().enumerate().find_map(|(param, &array)| {
        let TyKind::App(Head::Array, element) = pass.values.ty(array).node() else { return None };
        let producer = Call::of(pass.values.def(array)?)?;
        let is_length = |&at: &usize| is_prim(Some(&out[at].op), Prim::ArrayLength, &[array]);
        let length = (0..out.len()).rev().take(SEARCH).find(is_length);
        if pass.reads(array) != 1 + u32::from(length.is_some())
            || pass.mobility(array) > Mobility::Reading
            || !pass.budget.allows(Law::FoldProducer)
            || ![*callee, producer.callee].iter().all(|&id| pass.table.is_plain(id))
        {
            return None;
        }
        let Tabulation { array: start, count, element: at } = tabulation(pass, producer.callee)?;
        let held = producer.args.iter().enumerate().filter(|it| it.0 != start && it.0 != count);
        let held: Vec<Local> = held.map(|it| *it.1).collect();
        let is_empty = |op: &Op| matches!(op, Op::Prim(Prim::ArrayEmpty | Prim::ArrayWithRoom, ..));
        if !is_empty(pass.values.def(producer.args[start])?)
            || !may_hold(pass, &held, *callee, args)
        {
            return None;
        }
        let function = Ty::fun(Ty::int(), element[0]);
        let reader = reader(pass, *callee, param, function)?;

        let site = pass.values.site(array);
        let [outer, inner] = [(*callee, stmt.site), (producer.callee, site)]
            .map(|(id, site)| pass.journal.name_at(pass.table, id, site));
        pass.journal.record(Law::FoldProducer, pass.table.site_or_current(stmt.site), outer, inner);
        let size = Op::Prim(Prim::NatToInt, Vec::new(), vec![producer.args[count]]);
        if let Some(at) = length {
            out[at] = pass.values.define(out[at].local, size.clone(), out[at].site);
        }
        let mut args = args.clone();
        args[param] = pass.emit(out, Op::Closure(at, Vec::new(), held), function, site);
        args.push(pass.emit(out, size, Ty::int(), site));
        Some(Op::Call(reader, Vec::new(), args))
    })
}

/// Whether these values may live until the reader is done, without making it copy or hold garbage.
fn may_hold(pass: &mut Pass, held: &[Local], reader: FnId, args: &[Local]) -> bool {
    let conduct = pass.table.conduct(reader);
    let is_new =
        |arg| matches!(pass.values.def(arg), Some(Op::Prim(prim, ..)) if prim.makes_array());
    let updates_old =
        args.iter().enumerate().any(|(param, &arg)| conduct.may_update(param) && !is_new(arg));
    !(conduct.reenters || updates_old)
        || held.iter().all(|&it| pass.analyses.is_small(pass.table, pass.values.ty(it)))
}

fn tabulation(pass: &mut Pass, id: FnId) -> Option<Tabulation> {
    if let Some(&known) = pass.table.laws.tabulations.producers.get(&id) {
        return known;
    }
    let found = element(pass.table.function(id), id).map(|(array, count, function)| {
        let traits = Traits { called_once: true, ..Traits::default() };
        let element = pass.table.add_template(pass.budget, Body::of(function), traits);
        Tabulation { array, count, element }
    });
    pass.table.laws.tabulations.producers.insert(id, found);
    found
}

/// The positions of the array and the count, and the function that gives one element.
fn element(source: &Function, id: FnId) -> Option<(usize, usize, Function)> {
    let (turns, mut values) = (Turns::of(source, id), Values::of(source));
    let Op::Case { on, arms, default } = &tail(&source.body)?.op else { return None };
    let arm = |tag| arms.iter().find(|it| it.0 == tag).map(|it| &it.1).or(default.as_deref());
    let (array, more, Some(&Op::Field { of: count, .. })) =
        (arm(0)?.result, arm(1)?, values.def(*on))
    else {
        return None;
    };
    let again = Call::of(&tail(more)?.op).filter(|it| it.callee == id && turns.calls.len() == 1)?;
    let longer = *again.args.get(array.index())?;
    let Op::Prim(Prim::ArrayPush, _, pushed) = values.def(longer)?.clone() else { return None };
    if pushed[0] != array || values.ty(count) != Ty::nat() || turns.step(count) != Some(-1) {
        return None;
    }

    let (index, mut stmts, mut params) = (values.fresh(Ty::int()), Vec::new(), Vec::new());
    for param in source.params().filter(|&it| it != array && it != count) {
        let prim = match turns.step(param)? {
            0 => {
                params.push(param);
                continue;
            }
            1 => Prim::IntAdd,
            _ => Some(Prim::IntSub).filter(|_| values.ty(param) == Ty::int())?,
        };
        let first = values.fresh(Ty::int());
        params.push(first);
        stmts.push(values.define(param, Op::Prim(prim, Vec::new(), vec![first, index]), None));
    }
    params.push(index);
    let gone = [
        array,
        count,
        *on,
        longer,
        *again.args.get(count.index())?,
        more.result,
        source.body.result,
    ];
    let gone = FxHashSet::from_iter(gone);
    stmts.extend(
        source.body.stmts.iter().chain(&more.stmts).filter(|it| !gone.contains(&it.local)).cloned(),
    );
    let body = Block { stmts, result: pushed[1] };
    let about = About { is_lambda: true, ..plain(&source.about) };
    (!reads_any(&body, &gone))
        .then(|| (array.index(), count.index(), writer::function(about, values, &params, body)))
}

fn reader(pass: &mut Pass, id: FnId, param: usize, function: Ty) -> Option<FnId> {
    if let Some(&known) = pass.table.laws.tabulations.readers.get(&(id, param)) {
        return known;
    }
    let ids = [id, pass.table.next_id()];
    let rewritten = read_function(pass.table.function(id), ids, Local(param as u32), function);
    let made = rewritten.map(|it| pass.table.add_variant(pass.budget, id, it));
    pass.table.laws.tabulations.readers.insert((id, param), made);
    made
}

/// The loop with a function in place of the array, and its length as a last parameter.
fn read_function(
    source: &Function,
    [old, new]: [FnId; 2],
    array: Local,
    ty: Ty,
) -> Option<Function> {
    let (turns, mut values) = (Turns::of(source, old), Values::of(source));
    let (mut body, mut indices) = (source.body.clone(), Vec::new());
    let (function, length) = (values.fresh(ty), values.fresh(Ty::int()));
    let renamed = |args: &[Local]| -> Vec<Local> {
        let mut args = [args, &[length]].concat();
        args[array.index()] = function;
        args
    };
    body.walk_mut(&mut |stmt| match &stmt.op {
        Op::Prim(Prim::ArrayGet, _, args) if args[0] == array => {
            indices.push(args[1]);
            stmt.op = Op::Apply(function, Vec::new(), vec![args[1]]);
        }
        Op::Prim(Prim::ArrayLength, _, args) if args[0] == array => {
            stmt.op = Op::Apply(length, Vec::new(), Vec::new());
        }
        Op::Call(callee, _, args) if *callee == old => {
            stmt.op = Op::Call(new, Vec::new(), renamed(args))
        }
        _ => {}
    });
    let is_call =
        |it: Local| matches!(values.def(it), Some(Op::Call(callee, ..)) if *callee == old);
    let reads_once = matches!(indices[..], [index] if turns.slope(index, INDEX_DEPTH).is_some_and(|it| it != 0))
        && turns.step(array) == Some(0)
        && !turns.calls.is_empty()
        && uses::most_on_a_path(&source.body, &is_call) == 1
        && !reads_any(&body, &FxHashSet::from_iter([array]));
    let params = renamed(&source.params().collect::<Vec<_>>());
    reads_once.then(|| writer::function(plain(&source.about), values, &params, body))
}

/// How the values of a loop change from one turn to the next.
struct Turns<'a> {
    arity: u32,
    values: Values,
    /// The arguments of each of its calls of itself.
    calls: Vec<&'a [Local]>,
}

impl<'a> Turns<'a> {
    fn of(function: &'a Function, id: FnId) -> Turns<'a> {
        let mut calls = Vec::new();
        function.body.walk(&mut |stmt| match &stmt.op {
            Op::Call(callee, _, args) if *callee == id => calls.push(&args[..]),
            _ => {}
        });
        Turns { arity: function.arity, values: Values::of(function), calls }
    }

    /// What every turn adds to a parameter, if that is 0, 1 or -1.
    fn step(&self, param: Local) -> Option<i64> {
        let is_one = |it: Local| self.values.def(it) == Some(&Op::Literal(Literal::Int(1)));
        let step = |args: &&[Local]| {
            let next = *args.get(param.index())?;
            match self.values.def(next) {
                _ if next == param => Some(0),
                Some(Op::Prim(Prim::IntAdd, _, it)) if it[0] == param && is_one(it[1]) => Some(1),
                Some(Op::Prim(Prim::IntSub, _, it)) if it[0] == param && is_one(it[1]) => Some(-1),
                _ => (self.successor(next) == Some(param)).then_some(-1),
            }
        };
        let first = step(self.calls.first()?)?;
        self.calls.iter().all(|args| step(args) == Some(first)).then_some(first)
    }

    /// The number that has been matched as `Succ` of this one.
    fn successor(&self, number: Local) -> Option<Local> {
        let &Op::Field { of: layer, .. } = self.values.def(number)? else { return None };
        let &Op::Field { of, .. } = self.values.def(layer)? else { return None };
        Some(of).filter(|&it| self.values.ty(it) == Ty::nat())
    }

    /// What every turn adds to a number, looking at most `depth` operations into it.
    fn slope(&self, number: Local, depth: u32) -> Option<i64> {
        let of = |it: Local| self.slope(it, depth.checked_sub(1)?);
        let slope = match self.values.def(number) {
            _ if number.0 < self.arity => self.step(number)?,
            Some(Op::Literal(_)) => 0,
            Some(Op::Prim(Prim::NatToInt | Prim::ArrayLength, _, it)) => of(it[0])?,
            Some(Op::Prim(Prim::IntAdd, _, it)) => of(it[0])? + of(it[1])?,
            Some(Op::Prim(Prim::IntSub, _, it)) => of(it[0])? - of(it[1])?,
            _ => of(self.successor(number)?)?,
        };
        Some(slope)
    }
}

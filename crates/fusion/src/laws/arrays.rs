//! An array that one loop fills from the front and another reads from the front is a list in
//! disguise. Both loops are rewritten to use a list, and the other laws then remove that.
//!
//! ```text
//! fill i a = if i < n then fill (i + 1) (push a (f i)) else a
//!   ==>   fill i = if i < n then f i :: fill (i + 1) else []
//! sum a i s = if i < length a then sum a (i + 1) (s + get a i) else s
//!   ==>   sum xs s = match xs { x :: rest => sum rest (s + x) | [] => s }
//! ```
//!
//! Coutts, Leshchinskiy and Stewart, *Stream Fusion* (2007), cancel such conversions in a library.

use plantain_core::flat::{Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Head, Literal, Prim, TyKind, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::list::List;
use super::pair::plain;
use super::pass::Pass;
use crate::Law;
use crate::analysis::mobility::Mobility;
use crate::body::{Call, Values, tail};
use crate::limits::SEARCH;
use crate::writer::{self, Writer};

/// The loops that have been rewritten, by the position of their array.
#[derive(Default)]
pub struct Memo {
    fillers: FxHashMap<(FnId, usize), Option<FnId>>,
    readers: FxHashMap<(FnId, usize), FnId>,
}

pub fn through_list(pass: &mut Pass, stmt: &Stmt, out: &mut Vec<Stmt>) -> Option<Op> {
    let Op::Call(callee, _, args) = &stmt.op else { return None };
    (0..args.len()).find_map(|param| {
        let array = args[param];
        let TyKind::App(Head::Array, element) = pass.values.ty(array).node() else { return None };
        let mut producer = Call::of(pass.values.def(array)?)?;
        if pass.mobility(array) > Mobility::Reading
            || !pass.budget.allows(Law::FoldProducer)
            || ![*callee, producer.callee].iter().all(|&id| pass.table.is_plain(id))
        {
            return None;
        }
        let (start, room) =
            producer.args.iter().enumerate().find_map(|(position, &arg)| {
                match pass
                    .values
                    .def(arg)
                    .filter(|_| pass.values.ty(arg) == pass.values.ty(array))?
                {
                    Op::Prim(Prim::ArrayEmpty, ..) => Some((position, None)),
                    Op::Prim(Prim::ArrayWithRoom, _, room) => Some((position, Some(room[0]))),
                    _ => None,
                }
            })?;
        // Only a loop that fills an array takes the rows out of another, to update them in place.
        let has_rows = pass.analyses.has_buffer(pass.table, element[0]);
        let is_array =
            |&&arg: &&Local| matches!(pass.values.ty(arg).node(), TyKind::App(Head::Array, _));
        if has_rows && producer.args.iter().filter(is_array).count() > 1 {
            return None;
        }
        let scan = Scan::of(pass.table.function(*callee), param)?;
        let hints = size_hints(pass, out, args, scan)?;
        let list = List::sequence(pass.table, element[0]);
        let reader = reader(pass, *callee, scan, list)?;
        producer.callee = filler(pass, producer.callee, start, list)?;
        producer.args.remove(start);

        for hint in hints {
            let Op::Prim(_, types, _) = &out[hint].op else { continue };
            let prim = if room.is_some() { Prim::ArrayWithRoom } else { Prim::ArrayEmpty };
            let op = Op::Prim(prim, types.clone(), room.into_iter().collect());
            out[hint] = pass.values.define(out[hint].local, op, out[hint].site);
        }
        let elements = pass.emit(out, producer.into_op(), list.ty, pass.values.site(array));
        Some(Op::Call(reader, Vec::new(), scan.args(args, elements)))
    })
}

/// If the call scans the whole array and nothing else needs that: the positions in `out` where its
/// length is taken as the room for another.
fn size_hints(pass: &Pass, out: &[Stmt], args: &[Local], scan: Scan) -> Option<Vec<usize>> {
    let array = args[scan.array];
    let readers = |prim: Prim, operand: Local| {
        let nearby = out.iter().enumerate().rev().take(SEARCH);
        nearby.filter(move |it| is_prim(Some(&it.1.op), prim, &[operand]))
    };
    if pass.values.def(args[scan.index]) != Some(&Op::Literal(Literal::Int(0))) {
        return None;
    }
    let Some((_, length)) = readers(Prim::ArrayLength, array).next() else {
        return (pass.reads(array) == 1 && scan.count.is_none()).then(Vec::new);
    };
    let hints: Vec<usize> = readers(Prim::ArrayWithRoom, length.local).map(|it| it.0).collect();
    let counts_all = scan.count.is_none_or(|count| {
        pass.reads(args[count]) == 1
            && is_prim(pass.values.def(args[count]), Prim::IntToNat, &[length.local])
    });
    let known = hints.len() + usize::from(scan.count.is_some());
    (counts_all && pass.reads(array) == 2 && pass.reads(length.local) as usize == known)
        .then_some(hints)
}

pub fn is_prim(op: Option<&Op>, prim: Prim, operands: &[Local]) -> bool {
    matches!(op, Some(Op::Prim(found, _, args)) if *found == prim && args == operands)
}

pub fn reads_any(block: &Block, locals: &FxHashSet<Local>) -> bool {
    let mut found = locals.contains(&block.result);
    block.walk(&mut |stmt| {
        let mut reads = stmt.op.operands().chain(stmt.op.blocks().map(|arm| arm.result));
        found |= reads.any(|read| locals.contains(&read));
    });
    found
}

/// The positions of the parameters of a loop that reads an array.
#[derive(Clone, Copy)]
struct Scan {
    array: usize,
    index: usize,
    /// The number of elements that are left, if it counts them and does not test the index.
    count: Option<usize>,
}

impl Scan {
    fn of(function: &Function, array: usize) -> Option<Scan> {
        let (values, mut index) = (Values::of(function), None);
        function.body.walk(&mut |stmt| {
            if let Op::Prim(Prim::ArrayGet, _, args) = &stmt.op
                && args[0].index() == array
            {
                index = Some(args[1]);
            }
        });
        let index = index.filter(|it| it.0 < function.arity)?;
        let Op::Case { on, .. } = tail(&function.body)?.op else { return None };
        let count = match values.def(on)? {
            Op::Field { of, .. } if of.0 < function.arity => Some(of.index()),
            Op::Prim(Prim::IntLt | Prim::IntIsIndex, _, args)
                if args[0] == index
                    && is_prim(values.def(args[1]), Prim::ArrayLength, &[Local(array as u32)]) =>
            {
                None
            }
            _ => return None,
        };
        Some(Scan { array, index: index.index(), count })
    }

    /// The arguments of the rewritten loop.
    fn args(self, old: &[Local], list: Local) -> Vec<Local> {
        let kept = old.iter().enumerate().filter(|it| Some(it.0) != self.count);
        kept.map(|(position, &arg)| if position == self.array { list } else { arg }).collect()
    }
}

fn reader(pass: &mut Pass, id: FnId, scan: Scan, list: List) -> Option<FnId> {
    if let Some(&known) = pass.table.laws.arrays.readers.get(&(id, scan.array)) {
        return Some(known);
    }
    let function = read_list(pass.table.function(id), [id, pass.table.next_id()], scan, list)?;
    let made = pass.table.add_variant(pass.budget, id, function);
    pass.table.laws.arrays.readers.insert((id, scan.array), made);
    Some(made)
}

fn read_list(source: &Function, [old, new]: [FnId; 2], scan: Scan, list: List) -> Option<Function> {
    let (mut values, mut body) = (Values::of(source), source.body.clone());
    let [array, index] = [scan.array, scan.index].map(|it| Local(it as u32));
    let Op::Case { on, arms, default } = body.stmts.pop()?.op else { return None };
    // `False` and `Zero` come first, like the end of the list.
    let arm = |tag| arms.iter().find(|it| it.0 == tag).map(|it| &it.1).or(default.as_deref());
    let (done, mut more) = (arm(0)?.clone(), arm(1)?.clone());
    let [elements, layer, rest] = [list.ty, list.layer, list.ty].map(|ty| values.fresh(ty));

    let is_next = |arg: Local| match values.def(arg) {
        Some(Op::Prim(Prim::IntAdd, _, args)) => {
            args[0] == index && values.def(args[1]) == Some(&Op::Literal(Literal::Int(1)))
        }
        _ => false,
    };
    let is_left = |arg: Local| values.def(arg) == Some(&Op::Field { of: on, tag: 1, index: 0 });
    more.walk_mut(&mut |stmt| match &stmt.op {
        Op::Call(callee, _, args)
            if *callee == old
                && args[scan.array] == array
                && is_next(args[scan.index])
                && scan.count.is_none_or(|count| is_left(args[count])) =>
        {
            stmt.op = Op::Call(new, Vec::new(), scan.args(args, rest));
        }
        op if is_prim(Some(op), Prim::ArrayGet, &[array, index]) => {
            stmt.op = Op::Field { of: layer, tag: list.cons, index: 0 };
        }
        _ => {}
    });

    let is_guard = |local: Local| {
        local == on || is_left(local) || is_prim(values.def(local), Prim::ArrayLength, &[array])
    };
    let mut gone: FxHashSet<Local> =
        (0..source.locals.len() as u32).map(Local).filter(|&it| is_guard(it)).collect();
    gone.extend(scan.count.map(|count| Local(count as u32)).into_iter().chain([array]));
    for block in [&mut body, &mut more] {
        block.stmts.retain(|stmt| !gone.contains(&stmt.local));
    }
    let field =
        |local, of, tag, index| Stmt { local, op: Op::Field { of, tag, index }, site: None };
    more.stmts.insert(0, field(rest, layer, list.cons, 1));
    let op = Op::Case { on: layer, arms: vec![(list.nil, done), (list.cons, more)], default: None };
    body.stmts.extend([field(layer, elements, 0, 0), Stmt { local: body.result, op, site: None }]);
    let params = scan.args(&source.params().collect::<Vec<_>>(), elements);
    (!reads_any(&body, &gone))
        .then(|| writer::function(plain(&source.about), values, &params, body))
}

/// The function that gives what this one adds to its array.
fn filler(pass: &mut Pass, id: FnId, param: usize, list: List) -> Option<FnId> {
    if let Some(&known) = pass.table.laws.arrays.fillers.get(&(id, param)) {
        return known;
    }
    pass.table.laws.arrays.fillers.insert((id, param), None);
    let first = pass.table.next_id();
    let (mut loops, mut made) = (vec![(id, param)], Vec::new());
    while let Some(&(id, param)) = loops.get(made.len()) {
        if !pass.table.is_plain(id) || loops.len() > SEARCH {
            return None;
        }
        let mut name = |callee| {
            let position = loops.iter().position(|&it| it == callee).unwrap_or(loops.len());
            loops.extend((position == loops.len()).then_some(callee));
            FnId(first.0 + position as u32)
        };
        made.push(make_list(pass.table.function(id), Local(param as u32), list, &mut name)?);
    }
    for (key, function) in loops.into_iter().zip(made) {
        let made = pass.table.add_variant(pass.budget, key.0, function);
        pass.table.laws.arrays.fillers.insert(key, Some(made));
    }
    Some(first)
}

fn make_list(
    source: &Function,
    array: Local,
    list: List,
    name: &mut impl FnMut((FnId, usize)) -> FnId,
) -> Option<Function> {
    let (mut values, mut body) = (Values::of(source), source.body.clone());
    let mut versions =
        Versions { all: FxHashSet::from_iter([array]), ops: FxHashMap::default(), list, array };
    versions.extract(&mut body, true);
    let mut is_whole = true;
    writer::map_outcomes(&mut values, &mut body, list.ty, &mut |code, outcome| {
        versions.outcome(code, outcome, name).unwrap_or_else(|| {
            is_whole = false;
            outcome
        })
    });
    let params: Vec<Local> = source.params().filter(|&param| param != array).collect();
    (is_whole && !reads_any(&body, &versions.all))
        .then(|| writer::function(plain(&source.about), values, &params, body))
}

/// The values that an array takes while a loop adds to it.
struct Versions {
    array: Local,
    list: List,
    all: FxHashSet<Local>,
    /// The statements that make them, which have been taken out of the code.
    ops: FxHashMap<Local, Op>,
}

impl Versions {
    fn extract(&mut self, block: &mut Block, is_tail: bool) {
        let result = block.result;
        block.stmts.retain_mut(|stmt| {
            let is_last = is_tail && stmt.local == result;
            stmt.op.blocks_mut().for_each(|arm| deep(|| self.extract(arm, is_last)));
            let is_version = match &stmt.op {
                Op::Prim(Prim::ArrayPush, _, args) => self.all.contains(&args[0]),
                Op::Call(.., args) => is_last && args.iter().any(|arg| self.all.contains(arg)),
                case => !is_last && case.blocks().any(|arm| self.all.contains(&arm.result)),
            };
            if is_version {
                self.all.insert(stmt.local);
                self.ops.insert(stmt.local, stmt.op.clone());
            }
            !is_version
        });
    }

    fn outcome(
        &mut self,
        code: &mut Writer,
        mut version: Local,
        name: &mut impl FnMut((FnId, usize)) -> FnId,
    ) -> Option<Local> {
        let rest = match self.ops.get(&version).and_then(Call::of) {
            Some(mut call) => {
                let param = call.args.iter().position(|arg| self.all.contains(arg))?;
                version = call.args.remove(param);
                code.emit(Op::Call(name((call.callee, param)), Vec::new(), call.args), self.list.ty)
            }
            None => self.list.nil(code),
        };
        self.before(code, version, rest)
    }

    /// What has been added up to `version`, and then `rest`.
    fn before(&mut self, code: &mut Writer, version: Local, rest: Local) -> Option<Local> {
        if version == self.array {
            return Some(rest);
        } else if let Op::Prim(_, _, args) = self.ops.get(&version)? {
            let (earlier, longer) = (args[0], self.list.cons(code, args[1], rest));
            return deep(|| self.before(code, earlier, longer));
        }
        // A case binds locals, so it can be written only once.
        let mut case = self.ops.remove(&version).filter(|op| matches!(op, Op::Case { .. }))?;
        for arm in case.blocks_mut() {
            let code = &mut Writer::new(code.values, &mut arm.stmts, None);
            arm.result = deep(|| self.before(code, arm.result, rest))?;
        }
        Some(code.emit(case, self.list.ty))
    }
}

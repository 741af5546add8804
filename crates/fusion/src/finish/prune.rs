//! Collects the functions, parameters and statements that the entry needs, and no others.
//!
//! ```text
//! loop n unused = .. loop (n - 1) (unused + 1)   ==>   loop n = .. loop (n - 1)
//! ```
//!
//! Everything is dead until it is shown to be needed: Shivers, *Useless-Variable Elimination* (1991).

use plantain_core::flat::{Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Decls, Span, deep};
use rustc_hash::FxHashMap;

use crate::analysis::mobility::{Mobility, intrinsic};
use crate::analysis::types::Buffers;
use crate::body::Values;
use crate::simplify::renumber;

/// Where the functions come from.
pub trait Source {
    fn decls(&self) -> &Decls;
    fn load(&mut self, id: FnId) -> Function;
    /// The final form of a call or a closure in `user` that has turned out to be needed.
    fn settle(&mut self, user: FnId, values: &Values, stmt: &Stmt) -> Option<Op>;
}

/// Gives the functions, numbered afresh with the entry first, and their numbers in the source.
pub fn prune(source: &mut impl Source, entry: FnId) -> (Vec<Function>, Vec<FnId>) {
    let mut pass = Liveness {
        source,
        reached: Vec::new(),
        numbers: FxHashMap::default(),
        pending: Vec::new(),
        buffers: Buffers::default(),
    };
    let first = pass.reach(entry);
    pass.pending.extend(pass.reached[first].function.params().map(|param| (first, param)));
    while let Some((number, local)) = pass.pending.pop() {
        pass.need(number, local);
    }

    let live: Vec<Vec<bool>> = pass.reached.iter().map(|it| it.live.clone()).collect();
    let finish = |Reached { id, mut function, live: own, mut settled, .. }| {
        sweep(&mut function.body, &own, &mut settled, &live);
        drop_params(&mut function, &own);
        (function, id)
    };
    pass.reached.into_iter().map(finish).unzip()
}

struct Liveness<'a, S> {
    source: &'a mut S,
    reached: Vec<Reached>,
    numbers: FxHashMap<FnId, usize>,
    pending: Vec<(usize, Local)>,
    buffers: Buffers,
}

struct Reached {
    id: FnId,
    function: Function,
    values: Values,
    /// The calls and closures that are needed, settled and renumbered.
    settled: FxHashMap<Local, Op>,
    /// For each local, what its statement reads, and where it was written.
    reads: Vec<(Vec<Local>, Option<Span>)>,
    live: Vec<bool>,
    /// For each parameter not yet needed, the arguments that are passed to it.
    waiting: Vec<Vec<(usize, Local)>>,
}

impl<S: Source> Liveness<'_, S> {
    fn reach(&mut self, id: FnId) -> usize {
        if let Some(&number) = self.numbers.get(&id) {
            return number;
        }
        let (function, number) = (self.source.load(id), self.reached.len());
        let mobilities = intrinsic(&function, self.source.decls(), &mut self.buffers);
        let mut reads = vec![(Vec::new(), None); function.locals.len()];
        let mut needed = vec![function.body.result];
        function.body.walk(&mut |stmt| {
            let results = stmt.op.blocks().map(|arm| arm.result);
            reads[stmt.local.index()] = (stmt.op.operands().chain(results).collect(), stmt.site);
            needed.extend(
                (mobilities[stmt.local.index()] == Mobility::Effectful).then_some(stmt.local),
            );
        });
        needed.extend(function.params().filter(|_| function.about.noinline));
        needed.extend(
            function.about.graft.iter().flat_map(|it| [it.tree, it.continuation].map(Local)),
        );
        self.pending.extend(needed.into_iter().map(|local| (number, local)));
        self.numbers.insert(id, number);
        self.reached.push(Reached {
            id,
            values: Values::of(&function),
            settled: FxHashMap::default(),
            live: vec![false; reads.len()],
            reads,
            waiting: vec![Vec::new(); function.arity as usize],
            function,
        });
        number
    }

    fn need(&mut self, number: usize, local: Local) {
        let own = &mut self.reached[number];
        if std::mem::replace(&mut own.live[local.index()], true) {
            return;
        }
        if let Some(waiting) = own.waiting.get_mut(local.index()) {
            return self.pending.append(waiting);
        }
        let (reads, site) = std::mem::take(&mut own.reads[local.index()]);
        let Some(op) = own.values.def(local).filter(|op| op.callee().is_some()) else {
            return self.pending.extend(reads.into_iter().map(|read| (number, read)));
        };
        let stmt = Stmt { local, op: op.clone(), site };
        let mut op = self.source.settle(own.id, &own.values, &stmt).unwrap_or(stmt.op);
        if let Op::Call(callee, _, args) | Op::Closure(callee, _, args) = &mut op {
            let target = self.reach(*callee);
            *callee = FnId(target as u32);
            let Reached { function, live, waiting, .. } = &mut self.reached[target];
            for param in function.params() {
                match args.get(param.index()) {
                    Some(&arg) if live[param.index()] => self.pending.push((number, arg)),
                    Some(&arg) => waiting[param.index()].push((number, arg)),
                    // What a closure lacks is part of its type.
                    None => self.pending.push((target, param)),
                }
            }
        }
        self.reached[number].settled.insert(local, op);
    }
}

fn sweep(block: &mut Block, own: &[bool], settled: &mut FxHashMap<Local, Op>, live: &[Vec<bool>]) {
    block.stmts.retain(|stmt| own[stmt.local.index()]);
    for stmt in &mut block.stmts {
        if let Some(op) = settled.remove(&stmt.local) {
            stmt.op = op;
        }
        if let Op::Call(callee, _, args) | Op::Closure(callee, _, args) = &mut stmt.op {
            let mut needed = live[callee.index()].iter();
            args.retain(|_| needed.next() == Some(&true));
        }
        stmt.op.blocks_mut().for_each(|arm| deep(|| sweep(arm, own, settled, live)));
    }
}

fn drop_params(function: &mut Function, live: &[bool]) {
    let params: Vec<Local> = function.params().filter(|param| live[param.index()]).collect();
    if let Some(graft) = &mut function.about.graft {
        for position in [&mut graft.tree, &mut graft.continuation] {
            *position = params.partition_point(|param| param.0 < *position) as u32;
        }
    }
    renumber(function, &params);
}

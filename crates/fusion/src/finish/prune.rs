//! Removes the functions, parameters and statements that nothing needs, across the whole program.

use plantain_core::deep;
use plantain_core::flat::{Block, FnId, Function, Local, Op, Program};

use crate::analysis::effects::{Freedom, freedoms};
use crate::analysis::types::Buffers;
use crate::simplify::renumber;

/// Gives the old numbers of the functions that are left.
pub fn prune(program: &mut Program) -> Vec<FnId> {
    let live = Liveness::of(program);
    let kept: Vec<FnId> =
        (0..live.len() as u32).map(FnId).filter(|id| live[id.index()].is_some()).collect();
    let mut numbers = vec![FnId(0); live.len()];
    (0..).zip(&kept).for_each(|(number, id)| numbers[id.index()] = FnId(number));

    let functions = std::mem::take(&mut program.functions).into_iter().zip(&live);
    for (mut function, own) in
        functions.filter_map(|(function, live)| Some((function, live.as_ref()?)))
    {
        sweep(&mut function.body, own, &live, &numbers);
        drop_params(&mut function, own);
        program.functions.push(function);
    }
    program.entry = numbers[program.entry.index()];
    kept
}

/// For each function that is needed, which of its locals are.
type Live = Vec<Option<Vec<bool>>>;

struct Liveness<'a> {
    program: &'a Program,
    live: Live,
    defs: Vec<Vec<Option<&'a Op>>>,
    /// For each parameter not yet needed, the arguments that are passed to it.
    waiting: Vec<Vec<Vec<(FnId, Local)>>>,
    pending: Vec<(FnId, Local)>,
    buffers: Buffers,
}

impl<'a> Liveness<'a> {
    fn of(program: &'a Program) -> Live {
        let count = program.functions.len();
        let mut pass = Liveness {
            program,
            live: vec![None; count],
            defs: vec![Vec::new(); count],
            waiting: vec![Vec::new(); count],
            pending: program[program.entry].params().map(|param| (program.entry, param)).collect(),
            buffers: Buffers::default(),
        };
        pass.reach(program.entry);
        while let Some((id, local)) = pass.pending.pop() {
            pass.need(id, local);
        }
        pass.live
    }

    fn reach(&mut self, id: FnId) {
        if self.live[id.index()].is_some() {
            return;
        }
        let function = &self.program[id];
        let freedoms = freedoms(function, &self.program.decls, &mut self.buffers);
        let mut defs = vec![None; function.locals.len()];
        function.body.walk(&mut |stmt| {
            defs[stmt.local.index()] = Some(&stmt.op);
            if freedoms[stmt.local.index()] == Freedom::Effectful {
                self.pending.push((id, stmt.local));
            }
        });
        self.pending.push((id, function.body.result));
        if function.about.noinline {
            self.pending.extend(function.params().map(|param| (id, param)));
        }
        if let Some(graft) = function.about.graft {
            self.pending.extend([graft.tree, graft.continuation].map(|param| (id, Local(param))));
        }
        self.live[id.index()] = Some(vec![false; defs.len()]);
        self.waiting[id.index()] = vec![Vec::new(); function.arity as usize];
        self.defs[id.index()] = defs;
    }

    fn is_live(&mut self, id: FnId, local: Local) -> &mut bool {
        &mut self.live[id.index()].as_mut().expect("the function has been reached")[local.index()]
    }

    fn need(&mut self, id: FnId, local: Local) {
        if std::mem::replace(self.is_live(id, local), true) {
            return;
        }
        match self.defs[id.index()][local.index()] {
            None => self.pending.append(&mut self.waiting[id.index()][local.index()]),
            Some(op @ (Op::Call(callee, _, args) | Op::Closure(callee, _, args))) => {
                self.reach(*callee);
                let params = self.program[*callee].params();
                for (param, &arg) in self.program[*callee].params().zip(args) {
                    if *self.is_live(*callee, param) {
                        self.pending.push((id, arg));
                    } else {
                        self.waiting[callee.index()][param.index()].push((id, arg));
                    }
                }
                // What a closure lacks is part of its type.
                if matches!(op, Op::Closure(..)) {
                    self.pending.extend(params.skip(args.len()).map(|param| (*callee, param)));
                }
            }
            Some(op) => {
                let reads = op.operands().chain(op.blocks().map(|arm| arm.result));
                self.pending.extend(reads.map(|read| (id, read)));
            }
        }
    }
}

fn sweep(block: &mut Block, own: &[bool], live: &Live, numbers: &[FnId]) {
    block.stmts.retain(|stmt| own[stmt.local.index()]);
    for stmt in &mut block.stmts {
        if let Op::Call(callee, _, args) | Op::Closure(callee, _, args) = &mut stmt.op {
            let mut needed = live[callee.index()].iter().flatten();
            args.retain(|_| needed.next() == Some(&true));
            *callee = numbers[callee.index()];
        }
        stmt.op.blocks_mut().for_each(|arm| deep(|| sweep(arm, own, live, numbers)));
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

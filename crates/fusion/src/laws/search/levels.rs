//! A list that is expanded level by level is walked depth first, so that it is never all there.
//!
//! ```text
//! words n = if n == 0 then [0] else concatMap f (words (n - 1))
//!   ==>   let (start, levels) = descend n []; walk start levels []
//!   where descend n levels = if n == 0 then ([0], levels) else descend (n - 1) (concatMap f :: levels)
//!         walk (x :: rest) [] pending = x :: walk rest [] pending
//!         walk (x :: rest) (g :: later) pending = walk (g [x]) later ((rest, g :: later) :: pending)
//!         walk [] _ ((xs, levels) :: pending) = walk xs levels pending
//!         walk [] _ [] = []
//! ```
//!
//! `walk` is an ordinary producer. The law holds because each level is a list homomorphism in the
//! sense of Bird, *An Introduction to the Theory of Lists* (1987): `g (xs ++ ys) = g xs ++ g ys`.

use plantain_core::Ty;
use plantain_core::flat::{About, Block, FnId, Function, Local, Op};

use super::homomorphism::expands;
use crate::analysis::uses;
use crate::body::{Call, Values, each_outcome};
use crate::laws::graft::with_last;
use crate::laws::list::List;
use crate::laws::pair::plain;
use crate::laws::pass::Pass;
use crate::writer::{self, Writer};

#[derive(Clone, Copy)]
pub struct Machine {
    descend: FnId,
    walk: FnId,
    types: Types,
}

#[derive(Clone, Copy)]
struct Types {
    list: List,
    levels: List,
    pending: List,
}

impl Machine {
    pub fn call(self, code: &mut Writer, mut args: Vec<Local>) -> Local {
        let Types { list, levels, pending } = self.types;
        args.push(levels.nil(code));
        let both = code.emit(Op::Call(self.descend, Vec::new(), args), pending.element);
        let (start, later) = (code.field(both, 0, 0, list.ty), code.field(both, 0, 1, levels.ty));
        let nothing = pending.nil(code);
        code.emit(Op::Call(self.walk, Vec::new(), vec![start, later, nothing]), list.ty)
    }
}

pub fn make(pass: &mut Pass, producer: FnId, list: List) -> Option<Machine> {
    let source = pass.table.function(producer).clone();
    let (values, reads) = (Values::of(&source), uses::count(&source));
    let own_call = |local: Local| {
        let call = values.def(local).and_then(Call::of);
        call.filter(|it| it.callee == producer && reads[local.index()] == 1)
    };
    let mut outcomes = Vec::new();
    each_outcome(&source.body, &mut |outcome| outcomes.push(outcome));
    let mut steps = Vec::new();
    for outcome in outcomes {
        let Some(mut call) = values.def(outcome).and_then(Call::of) else { continue };
        let inner = call.args.iter().enumerate().find_map(|it| Some((it.0, own_call(*it.1)?)));
        if let Some(own) = own_call(outcome) {
            steps.push(Step { outcome, args: own.args, level: None });
        } else if let Some((param, own)) = inner
            && expands(pass.table, list, &call, param)
        {
            call.args.remove(param);
            let function = with_last(pass.table, pass.budget, call.callee, param);
            let level = Op::Closure(function, Vec::new(), call.args);
            steps.push(Step { outcome, args: own.args, level: Some(level) });
        }
    }
    steps.iter().any(|step| step.level.is_some()).then(|| {
        let levels = List::sequence(pass.table, Ty::fun(list.ty, list.ty));
        let pending = List::sequence(pass.table, Ty::product(list.ty, levels.ty));
        let types = Types { list, levels, pending };
        let descend = descend(&source, &steps, pass.table.next_id(), types);
        let descend = pass.table.add_variant(pass.budget, producer, descend);
        let walk = walk(plain(&source.about), pass.table.next_id(), types);
        Machine { descend, walk: pass.table.add_variant(pass.budget, producer, walk), types }
    })
}

/// An outcome of the producer that is a level over its own recursion, or just that recursion.
struct Step {
    outcome: Local,
    args: Vec<Local>,
    level: Option<Op>,
}

fn descend(source: &Function, steps: &[Step], id: FnId, types: Types) -> Function {
    let (mut values, mut body) = (Values::of(source), source.body.clone());
    let (levels, result) = (values.fresh(types.levels.ty), types.pending.element);
    writer::map_outcomes(&mut values, &mut body, result, &mut |code, outcome| {
        let Some(step) = steps.iter().find(|step| step.outcome == outcome) else {
            return code.emit(Op::Con(0, vec![outcome, levels]), result);
        };
        let more = step.level.clone().map_or(levels, |level| {
            let level = code.emit(level, types.levels.element);
            types.levels.cons(code, level, levels)
        });
        code.emit(Op::Call(id, Vec::new(), [&step.args[..], &[more]].concat()), result)
    });
    let params: Vec<Local> = source.params().chain([levels]).collect();
    writer::function(plain(&source.about), values, &params, body)
}

fn walk(about: About, id: FnId, Types { list, levels, pending }: Types) -> Function {
    let (mut values, mut stmts) = (Values::default(), Vec::new());
    let params = [list.ty, levels.ty, pending.ty].map(|ty| values.fresh(ty));
    let [elements, later, waiting] = params;
    let again = |code: &mut Writer, args: [Local; 3]| {
        code.emit(Op::Call(id, Vec::new(), args.to_vec()), list.ty)
    };
    let resume = |code: &mut Writer| {
        let take_up = |code: &mut Writer, first: Local, others: Local| {
            let elements = code.field(first, 0, 0, list.ty);
            let later = code.field(first, 0, 1, levels.ty);
            again(code, [elements, later, others])
        };
        pending.case(code, waiting, |code| list.nil(code), take_up)
    };
    let advance = |code: &mut Writer, element: Local, rest: Local| {
        let give = |code: &mut Writer| {
            let others = again(code, [rest, later, waiting]);
            list.cons(code, element, others)
        };
        levels.case(code, later, give, |code, level, below| {
            let nil = list.nil(code);
            let single = list.cons(code, element, nil);
            let expanded = code.emit(Op::Apply(level, Vec::new(), vec![single]), list.ty);
            let others = code.emit(Op::Con(0, vec![rest, later]), pending.element);
            let waiting = pending.cons(code, others, waiting);
            again(code, [expanded, below, waiting])
        })
    };
    let result =
        list.case(&mut Writer::new(&mut values, &mut stmts, None), elements, resume, advance);
    writer::function(about, values, &params, Block { stmts, result })
}

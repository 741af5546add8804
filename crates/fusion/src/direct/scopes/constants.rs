//! Finds the parameters that a handler passes on unchanged to whatever follows an operation, as a
//! reader does its environment. A program need not give those back.

use plantain_core::flat::{FnId, Function, Local, Op, Program};
use plantain_core::{Subst, Ty, TyVar, deep};
use rustc_hash::FxHashSet;

use super::Family;
use crate::direct::clauses::Dissector;
use crate::direct::eta::arrows;
use crate::direct::handlers::Handler;
use crate::direct::rows::{Operation, Rows};
use crate::limits::CARRIER_PARTS;

/// For each parameter of a function, the parameter of the handler that it is known to be.
type Known = Vec<Option<usize>>;

struct Search<'a> {
    program: &'a Program,
    handler: &'a Handler,
    /// The result of what follows. Only code that is generic in it can run that.
    var: TyVar,
    seen: FxHashSet<(FnId, Vec<Ty>, Known)>,
    room: usize,
    is_constant: Vec<bool>,
}

pub fn find(program: &Program, family: &Family, handler: &Handler) -> Vec<bool> {
    let (count, rows) = (handler.params.len(), Rows::default());
    let mut search = Search {
        program,
        handler,
        var: program[handler.function].type_params[0],
        seen: FxHashSet::default(),
        room: CARRIER_PARTS * family.paths.len(),
        is_constant: vec![true; count],
    };
    let mut dissector = Dissector::new(program, &rows, FxHashSet::default());
    for path in &family.paths {
        let Some(operation) = Operation::plain(&program.decls, handler.program, path) else {
            return vec![false; count];
        };
        let known = Vec::from_iter([None].into_iter().chain((0..count).map(Some)));
        search.function(&dissector.case(handler, &operation), Subst::default(), &known);
    }
    search.is_constant
}

impl Search<'_> {
    fn function(&mut self, function: &Function, mut types: Subst, known: &Known) {
        let which = |local: &Local| known.get(local.index()).copied().flatten();
        let source = &self.program[self.handler.function];
        let before_result = source.arity as usize - 1;
        function.body.walk(&mut |stmt| match &stmt.op {
            Op::Apply(applied, _, args) => {
                let ty = types.apply(function.ty(*applied));
                let stages = [ty].into_iter().chain(arrows(ty).map(|it| it.1)).take(args.len());
                for (start, _) in stages.enumerate().filter(|it| it.1 == source.result) {
                    let given = args[start..].iter().map(which);
                    self.pass(before_result..self.is_constant.len(), given);
                }
            }
            Op::Call(callee, at, args) | Op::Closure(callee, at, args) => {
                let (at, mut given) =
                    (types.apply_all(at), Known::from_iter(args.iter().map(which)));
                if *callee == self.handler.function && at == [Ty::var(self.var)] {
                    given.resize(source.arity as usize, None);
                    given.remove(self.handler.tree);
                    self.pass(0..before_result, given.into_iter());
                } else if at.iter().any(|it| it.mentions(self.var)) {
                    deep(|| self.callee(*callee, at, given));
                }
            }
            _ => {}
        });
    }

    fn callee(&mut self, id: FnId, types: Vec<Ty>, known: Known) {
        let function = &self.program[id];
        // These only move the leaves of their trees, and cannot look into one.
        if id == self.handler.function || function.about.graft.is_some() {
            return;
        }
        if self.seen.len() >= self.room || types.len() != function.type_params.len() {
            self.is_constant.fill(false);
        } else if self.seen.insert((id, types.clone(), known.clone())) {
            self.function(function, Subst::new(&function.type_params, &types), &known);
        }
    }

    /// Notes what is given for these parameters of the handler.
    fn pass(
        &mut self,
        params: std::ops::Range<usize>,
        mut given: impl Iterator<Item = Option<usize>>,
    ) {
        params.for_each(|param| self.is_constant[param] &= given.next() == Some(Some(param)));
    }
}

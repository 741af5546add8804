//! Which values are parts of which.
//!
//! A counted variable needs no reference of its own while an ancestor is live. So what a function
//! owns at any point follows from liveness alone: the live variables without a live ancestor.

use crate::graph::{BlockId, EntityRef, Flow, Function, Op, Var};
use crate::limits::PARAMETER_ANCESTORS;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// It is raw, or something outside the function keeps it alive.
    Lasting,
    Root,
    Within(Var),
}

pub struct Ancestry {
    origins: Vec<Origin>,
    /// The block that assigns each variable.
    homes: Vec<BlockId>,
}

impl Ancestry {
    pub fn new(function: &Function, flow: &Flow) -> Ancestry {
        let count = function.var_count();
        let mut ancestry =
            Ancestry { origins: vec![Origin::Lasting; count], homes: vec![Function::ENTRY; count] };
        for &param in function.params().iter().filter(|param| !function.borrowed.contains(param)) {
            ancestry.set(function, param, Origin::Root);
        }
        while flow
            .order
            .iter()
            .fold(false, |changed, &it| ancestry.visit(function, flow, it) | changed)
        {}
        ancestry
    }

    /// Whether the variable's life is this function's concern.
    pub fn is_tracked(&self, var: Var) -> bool {
        self.origins[var.index()] != Origin::Lasting
    }

    pub fn parent(&self, var: Var) -> Option<Var> {
        if let Origin::Within(parent) = self.origins[var.index()] { Some(parent) } else { None }
    }

    pub fn ancestors(&self, var: Var) -> impl Iterator<Item = Var> {
        std::iter::successors(self.parent(var), |&var| self.parent(var))
    }

    fn set(&mut self, function: &Function, var: Var, origin: Origin) -> bool {
        function.rep(var).is_counted()
            && std::mem::replace(&mut self.origins[var.index()], origin) != origin
    }

    fn visit(&mut self, function: &Function, flow: &Flow, block: BlockId) -> bool {
        let mut changed = false;
        for (at, &param) in function[block].params.iter().enumerate() {
            self.homes[param.index()] = block;
            let mut origin = self.origins[param.index()];
            for arg in flow.incoming(function, block, at).filter(|&arg| self.is_tracked(arg)) {
                origin = self.widen(flow, block, origin, param, arg);
            }
            if let Some(held) =
                function.held.filter(|it| it.tree == param && self.is_tracked(it.root))
            {
                origin = Origin::Within(held.root);
            }
            changed |= self.set(function, param, origin);
        }
        for inst in &function[block].insts {
            let origin = match inst.op {
                Op::Global(_) => Origin::Lasting,
                op if !op.is_projection() => Origin::Root,
                _ if self.is_tracked(inst.args[0]) => Origin::Within(inst.args[0]),
                _ => Origin::Lasting,
            };
            for &result in &inst.results {
                self.homes[result.index()] = block;
                changed |= self.set(function, result, origin);
            }
        }
        changed
    }

    /// The origin of a parameter that may also be `arg`: their nearest common ancestor in scope.
    fn widen(&self, flow: &Flow, block: BlockId, origin: Origin, param: Var, arg: Var) -> Origin {
        let line =
            |var: Var| std::iter::once(var).chain(self.ancestors(var)).take(PARAMETER_ANCESTORS);
        let is_in_scope = |var: &Var| {
            let home = self.homes[var.index()];
            home != block && flow.dominates(home, block)
        };
        let common = match origin {
            Origin::Root => None,
            Origin::Within(_) if line(arg).any(|var| var == param) => return origin,
            Origin::Within(known) => line(known).find(|&var| line(arg).any(|it| it == var)),
            Origin::Lasting => line(arg).find(is_in_scope),
        };
        common.map_or(Origin::Root, Origin::Within)
    }
}

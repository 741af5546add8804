//! The code of a function, and what its statements say about its values.

use std::rc::Rc;

use plantain_core::flat::{About, Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Span, Ty, TyVar};

/// A function, with the calls in it that the simplifier must replace by the given code.
///
/// A new function starts as a few statements around such a call, so making one copies nothing.
pub struct Body {
    pub function: Function,
    pub unfold: Vec<(Local, Rc<Body>)>,
}

impl Body {
    pub fn of(function: Function) -> Rc<Body> {
        Rc::new(Body { function, unfold: Vec::new() })
    }
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Call {
    pub callee: FnId,
    pub types: Vec<Ty>,
    pub args: Vec<Local>,
}

impl Call {
    pub fn of(op: &Op) -> Option<Call> {
        let Op::Call(callee, types, args) = op else { return None };
        Some(Call { callee: *callee, types: types.clone(), args: args.clone() })
    }

    pub fn into_op(self) -> Op {
        Op::Call(self.callee, self.types, self.args)
    }

    pub fn into_closure(self) -> Op {
        Op::Closure(self.callee, self.types, self.args)
    }
}

/// The type of each local, and its definition unless it is a parameter or a case.
#[derive(Default)]
pub struct Values {
    pub types: Vec<Ty>,
    defs: Vec<Option<Op>>,
    sites: Vec<Option<Span>>,
}

impl Values {
    pub fn of(function: &Function) -> Values {
        let mut defs = vec![None; function.locals.len()];
        let mut sites = vec![None; defs.len()];
        function.body.walk(&mut |stmt| {
            sites[stmt.local.index()] = stmt.site;
            if !matches!(stmt.op, Op::Case { .. }) {
                defs[stmt.local.index()] = Some(stmt.op.clone());
            }
        });
        Values { types: function.locals.clone(), defs, sites }
    }

    pub fn ty(&self, local: Local) -> Ty {
        self.types[local.index()]
    }

    pub fn def(&self, local: Local) -> Option<&Op> {
        self.defs[local.index()].as_ref()
    }

    pub fn site(&self, local: Local) -> Option<Span> {
        self.sites[local.index()]
    }

    pub fn fresh(&mut self, ty: Ty) -> Local {
        self.types.push(ty);
        self.defs.push(None);
        self.sites.push(None);
        Local(self.types.len() as u32 - 1)
    }

    /// Records a definition, and gives the statement that makes it.
    pub fn define(&mut self, local: Local, op: Op, site: Option<Span>) -> Stmt {
        self.defs[local.index()] = (!matches!(op, Op::Case { .. })).then(|| op.clone());
        self.sites[local.index()] = site;
        Stmt { local, op, site }
    }

    /// Appends a statement that binds a new local.
    pub fn emit(&mut self, out: &mut Vec<Stmt>, op: Op, ty: Ty, site: Option<Span>) -> Local {
        let local = self.fresh(ty);
        out.push(self.define(local, op, site));
        local
    }
}

/// A function under construction: first its parameters, then straight-line code.
#[derive(Default)]
pub struct Draft {
    locals: Vec<Ty>,
    stmts: Vec<Stmt>,
    unfold: Vec<(Local, Rc<Body>)>,
}

impl Draft {
    pub fn param(&mut self, ty: Ty) -> Local {
        debug_assert!(self.stmts.is_empty(), "parameters come first");
        self.locals.push(ty);
        Local(self.locals.len() as u32 - 1)
    }

    pub fn params(&mut self, types: impl IntoIterator<Item = Ty>) -> Vec<Local> {
        types.into_iter().map(|ty| self.param(ty)).collect()
    }

    pub fn emit(&mut self, op: Op, ty: Ty) -> Local {
        let local = Local(self.locals.len() as u32);
        self.locals.push(ty);
        self.stmts.push(Stmt { local, op, site: None });
        local
    }

    /// Has the call that defines `local` replaced by `body`.
    pub fn unfold(&mut self, local: Local, body: Rc<Body>) {
        self.unfold.push((local, body));
    }

    /// Ends the function; it gives the value of its last statement.
    pub fn finish(self, about: About, type_params: Vec<TyVar>) -> Rc<Body> {
        let result = Local(self.locals.len() as u32 - 1);
        let function = Function {
            about,
            type_params,
            arity: (self.locals.len() - self.stmts.len()) as u32,
            result: self.locals[result.index()],
            locals: self.locals,
            body: Block { stmts: self.stmts, result },
        };
        Rc::new(Body { function, unfold: self.unfold })
    }
}

/// The statement that gives a block its value, if it is the last.
pub fn tail(block: &Block) -> Option<&Stmt> {
    block.stmts.last().filter(|stmt| stmt.local == block.result)
}

/// Visits each value that a block may give, looking into the cases in tail position.
pub fn each_outcome(block: &Block, visit: &mut impl FnMut(Local)) {
    match tail(block) {
        Some(Stmt { op: op @ Op::Case { .. }, .. }) => {
            op.blocks().for_each(|arm| plantain_core::deep(|| each_outcome(arm, visit)));
        }
        _ => visit(block.result),
    }
}

/// Takes the code out of a function, for a pass to rebuild.
pub fn take_block(block: &mut Block) -> Block {
    Block { stmts: std::mem::take(&mut block.stmts), result: block.result }
}

//! Writes flat code: calls, tuples, and sums of any width.
//!
//! A tuple or a sum of one thing is that thing, so nothing is wrapped that need not be.

use std::rc::Rc;

use plantain_core::flat::{About, Block, FnId, Function, Local, Op, Stmt};
use plantain_core::{Decls, Literal, Prim, Ty, TyKind, TyVar, deep};

use crate::simplify::renumber;

pub fn tuple_type(parts: &[Ty]) -> Ty {
    parts.iter().copied().rev().reduce(|rest, part| Ty::product(part, rest)).unwrap_or(Ty::unit())
}

pub fn sum_type(parts: &[Ty]) -> Ty {
    parts.iter().copied().rev().reduce(|rest, part| Ty::sum(part, rest)).unwrap_or(Ty::empty())
}

pub fn type_args(op: &mut Op) -> impl Iterator<Item = &mut Ty> {
    match op {
        Op::Prim(_, types, _)
        | Op::Call(_, types, _)
        | Op::Closure(_, types, _)
        | Op::Apply(_, types, _) => types.iter_mut(),
        Op::Literal(_) | Op::Con(..) | Op::Field { .. } | Op::Case { .. } => [].iter_mut(),
    }
}

/// A function under construction. Its parameters may be made at any time.
pub struct Code {
    decls: Rc<Decls>,
    locals: Vec<Ty>,
    stmts: Vec<Stmt>,
}

impl Code {
    pub fn new(decls: &Rc<Decls>) -> Code {
        Code::with_locals(decls, Vec::new())
    }

    /// For rewriting a function, whose statements keep their names.
    pub fn with_locals(decls: &Rc<Decls>, locals: Vec<Ty>) -> Code {
        Code { decls: decls.clone(), locals, stmts: Vec::new() }
    }

    pub fn ty(&self, local: Local) -> Ty {
        self.locals[local.index()]
    }

    pub fn local(&mut self, ty: Ty) -> Local {
        self.locals.push(ty);
        Local(self.locals.len() as u32 - 1)
    }

    pub fn locals(&mut self, types: &[Ty]) -> Vec<Local> {
        types.iter().map(|&ty| self.local(ty)).collect()
    }

    pub fn push(&mut self, stmt: Stmt) {
        self.stmts.push(stmt);
    }

    pub fn emit(&mut self, op: Op, ty: Ty) -> Local {
        let local = self.local(ty);
        self.push(Stmt { local, op, site: None });
        local
    }

    /// Gives `value` the further name `name`. The simplifier removes the statement.
    pub fn alias(&mut self, name: Local, value: Local) {
        self.push(Stmt { local: name, op: Op::Apply(value, Vec::new(), Vec::new()), site: None });
    }

    pub fn call(&mut self, callee: FnId, types: &[Ty], args: &[Local], result: Ty) -> Local {
        self.emit(Op::Call(callee, types.to_vec(), args.to_vec()), result)
    }

    /// `callee` with these arguments, when it still lacks `lacking`: a closure, or else a call.
    pub fn close(
        &mut self,
        (callee, types): (FnId, &[Ty]),
        args: &[Local],
        lacking: &[Ty],
        result: Ty,
    ) -> Local {
        if lacking.is_empty() {
            return self.call(callee, types, args, result);
        }
        let ty = Ty::funs(lacking.iter().copied(), result);
        self.emit(Op::Closure(callee, types.to_vec(), args.to_vec()), ty)
    }

    pub fn apply(&mut self, function: Local, args: &[Local]) -> Local {
        if args.is_empty() {
            return function;
        }
        let result = args.iter().fold(self.ty(function), |ty, _| match *ty.node() {
            TyKind::Fun(_, result) => result,
            _ => panic!("{ty:?} takes no argument"),
        });
        self.emit(Op::Apply(function, Vec::new(), args.to_vec()), result)
    }

    pub fn construct(&mut self, ty: Ty, tag: u32, fields: &[Local]) -> Local {
        self.emit(Op::Con(tag, fields.to_vec()), ty)
    }

    /// The tree that is just a result.
    pub fn leaf(&mut self, tree: Ty, tag: u32, result: Local) -> Local {
        let layer = self.construct(self.field_types(tree, 0)[0], tag, &[result]);
        self.construct(tree, 0, &[layer])
    }

    pub fn field_types(&self, ty: Ty, tag: u32) -> Vec<Ty> {
        self.decls.fields(ty, tag).expect("the type has this constructor")
    }

    pub fn fields(&mut self, of: Local, tag: u32) -> Vec<Local> {
        let types = self.field_types(self.ty(of), tag);
        (0..).zip(types).map(|(index, ty)| self.emit(Op::Field { of, tag, index }, ty)).collect()
    }

    pub fn unreachable(&mut self, ty: Ty) -> Local {
        let message = Literal::String("an effect reached the wrong handler".into());
        let message = self.emit(Op::Literal(message), Ty::string());
        self.emit(Op::Prim(Prim::Panic, vec![ty], vec![message]), ty)
    }

    pub fn block(&mut self, write: impl FnOnce(&mut Code) -> Local) -> Block {
        let outer = std::mem::take(&mut self.stmts);
        let result = deep(|| write(self));
        Block { stmts: std::mem::replace(&mut self.stmts, outer), result }
    }

    /// A match with an arm for each constructor, which `arm` writes from the tag and the fields.
    pub fn matching(
        &mut self,
        on: Local,
        result: Ty,
        arm: &mut dyn FnMut(&mut Code, u32, Vec<Local>) -> Local,
    ) -> Local {
        let count = self.decls.constructor_count(self.ty(on)).expect("only data is matched");
        let mut block = |tag| {
            let block = self.block(|code| {
                let fields = code.fields(on, tag);
                arm(code, tag, fields)
            });
            (tag, block)
        };
        let arms = (0..count).map(&mut block).collect();
        self.emit(Op::Case { on, arms, default: None }, result)
    }

    pub fn tuple(&mut self, parts: &[Local]) -> Local {
        let pair = |rest: Local, first: Local| {
            self.construct(Ty::product(self.ty(first), self.ty(rest)), 0, &[first, rest])
        };
        let tuple = parts.iter().copied().rev().reduce(pair);
        tuple.unwrap_or_else(|| self.construct(Ty::unit(), 0, &[]))
    }

    pub fn untuple(&mut self, mut tuple: Local, width: usize) -> Vec<Local> {
        let mut parts = Vec::new();
        for _ in 1..width {
            let fields = self.fields(tuple, 0);
            parts.push(fields[0]);
            tuple = fields[1];
        }
        parts.extend((width > 0).then_some(tuple));
        parts
    }

    /// `value` as alternative number `index` of the sum of `parts`.
    pub fn inject(&mut self, parts: &[Ty], index: usize, mut value: Local) -> Local {
        if index + 1 < parts.len() {
            value = self.construct(sum_type(&parts[index..]), 0, &[value]);
        }
        (0..index).rfold(value, |value, at| self.construct(sum_type(&parts[at..]), 1, &[value]))
    }

    /// A match on a sum of `width` alternatives. `arm` gets the number and the content of each.
    pub fn choose(
        &mut self,
        (on, width): (Local, usize),
        result: Ty,
        arm: &mut dyn FnMut(&mut Code, usize, Local) -> Local,
    ) -> Local {
        if width == 1 {
            return arm(self, 0, on);
        }
        self.matching(on, result, &mut |code, tag, fields| match tag {
            0 => arm(code, 0, fields[0]),
            _ => code.choose((fields[0], width - 1), result, &mut |code, index, content| {
                arm(code, index + 1, content)
            }),
        })
    }

    /// The content of a sum that is known to hold alternative number `index`.
    pub fn project(&mut self, on: Local, parts: &[Ty], index: usize) -> Local {
        self.choose((on, parts.len()), parts[index], &mut |code, found, content| {
            if found == index { content } else { code.unreachable(parts[index]) }
        })
    }

    pub fn finish(
        self,
        about: About,
        type_params: &[TyVar],
        params: &[Local],
        result: Local,
    ) -> Function {
        let mut function = Function {
            about,
            type_params: type_params.to_vec(),
            arity: 0,
            result: self.ty(result),
            locals: self.locals,
            body: Block { stmts: self.stmts, result },
        };
        renumber(&mut function, params);
        function
    }
}

/// For a function that the user did not write.
pub fn named(name: impl Into<String>) -> About {
    About { name: name.into(), ..About::default() }
}

/// For a function that does a part of the work of one that is written.
pub fn part_of(about: &About) -> About {
    About { name: about.name.clone(), owner: about.owner, span: about.span, ..About::default() }
}

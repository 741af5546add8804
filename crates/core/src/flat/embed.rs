//! The flat core as a typed core program again, so that the checker and the interpreters can
//! referee the optimiser.

use std::sync::Arc;

use super::{Block, Function, Local, Op, Program, Stmt};
use crate::{Arm, Decls, Def, DefId, Literal, Prim, Supply, Term, Ty, TyVar, Var, deep};

/// Each function becomes the definition with the same number.
pub fn embed(program: &Program) -> crate::Program {
    let mut supply = program.supply.clone();
    let defs = program.functions.iter().map(|function| {
        let vars = function.locals.iter().map(|_| supply.var()).collect();
        Embedder { program, function, vars, supply: &mut supply }.def()
    });
    let defs = defs.collect();
    let entry = Some(DefId(program.entry.0));
    crate::Program { decls: program.decls.clone(), defs, entry, supply }
}

struct Embedder<'a> {
    program: &'a Program,
    function: &'a Function,
    vars: Vec<Var>,
    supply: &'a mut Supply,
}

impl<'a> Embedder<'a> {
    fn def(&mut self) -> Def {
        let function = self.function;
        let body = self.block(&function.body);
        let body = function.params().rfold(body, |body, param| {
            Term::lam(self.vars[param.index()], function.ty(param), body)
        });
        let ty = Ty::funs(function.param_types().iter().copied(), function.result);
        Def {
            name: function.about.name.clone(),
            ty: Ty::foralls(&function.type_params, ty),
            body: Term::ty_lams(&function.type_params, body),
            span: function.about.span,
            noinline: function.about.noinline,
            must_fuse: false,
            role: function.about.role,
        }
    }

    fn block(&mut self, block: &Block) -> Arc<Term> {
        let (last, named) = match block.stmts.split_last() {
            Some((last, named)) if last.local == block.result => (deep(|| self.op(last)), named),
            _ => (self.local(block.result), &block.stmts[..]),
        };
        named.iter().rfold(last, |rest, stmt| {
            let value = deep(|| self.op(stmt));
            Term::bind(self.vars[stmt.local.index()], self.function.ty(stmt.local), value, rest)
        })
    }

    fn op(&mut self, stmt: &Stmt) -> Arc<Term> {
        let ty = self.function.ty(stmt.local);
        match &stmt.op {
            Op::Literal(literal) => Arc::new(Term::Literal(literal.clone())),
            Op::Prim(prim, types, args) => {
                Arc::new(Term::Prim(*prim, types.clone(), self.locals(args)))
            }
            Op::Con(tag, fields) => Term::con(ty, *tag, self.locals(fields)),
            Op::Field { of, tag, index } => {
                // A field that the constructor lacks is left unbound, for the checker to report.
                let fields = self.field_vars(*of, *tag);
                let field = fields.get(*index as usize).copied();
                let body = Term::var(field.unwrap_or_else(|| self.supply.var()));
                let has_others = self.decls().constructor_count(self.function.ty(*of)) != Some(1);
                let default = has_others.then(|| wrong_constructor(ty));
                self.matching(*of, ty, vec![Arm { tag: *tag, fields, body }], default)
            }
            Op::Case { on, arms, default } => {
                let arms = arms.iter().map(|(tag, block)| Arm {
                    tag: *tag,
                    fields: self.field_vars(*on, *tag),
                    body: self.block(block),
                });
                let arms = arms.collect();
                let default = default.as_ref().map(|block| self.block(block));
                self.matching(*on, ty, arms, default)
            }
            Op::Call(id, types, args) | Op::Closure(id, types, args) => {
                let lacking = self.program[*id].type_params.iter().skip(types.len());
                let lacking: Vec<TyVar> = lacking.map(|var| self.supply.ty_var(var.kind)).collect();
                let types = types.iter().copied().chain(lacking.iter().copied().map(Ty::var));
                let function = Arc::new(Term::Global(DefId(id.0)));
                let function = Term::ty_apps(function, &types.collect::<Vec<_>>());
                Term::ty_lams(&lacking, Term::apps(function, self.locals(args)))
            }
            Op::Apply(function, types, args) => {
                Term::apps(Term::ty_apps(self.local(*function), types), self.locals(args))
            }
        }
    }

    fn matching(
        &self,
        on: Local,
        result: Ty,
        arms: Vec<Arm>,
        default: Option<Arc<Term>>,
    ) -> Arc<Term> {
        let (scrutinee, ty) = (self.local(on), self.function.ty(on));
        Arc::new(Term::Match { scrutinee, ty, result, arms, default })
    }

    fn field_vars(&mut self, of: Local, tag: u32) -> Vec<Var> {
        let fields = self.decls().fields(self.function.ty(of), tag).unwrap_or_default();
        fields.iter().map(|_| self.supply.var()).collect()
    }

    fn decls(&self) -> &'a Decls {
        &self.program.decls
    }

    fn local(&self, local: Local) -> Arc<Term> {
        Term::var(self.vars[local.index()])
    }

    fn locals(&self, locals: &[Local]) -> Vec<Arc<Term>> {
        locals.iter().map(|&local| self.local(local)).collect()
    }
}

fn wrong_constructor(ty: Ty) -> Arc<Term> {
    let message = Literal::String("a field was read from another constructor".into());
    Arc::new(Term::Prim(Prim::Panic, vec![ty], vec![Arc::new(Term::Literal(message))]))
}

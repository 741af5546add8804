//! A handler's code for an operation becomes the constructor of that operation.
//!
//! The handler is polymorphic in `x`, and its code is copied at an `x` that holds the result and
//! the parameters. In the copy a child is already what the handler would make of it.
//!
//! A bind now acts after that code, where it acted on the children before. The two agree if the
//! code only passes a child's outcome on, and never looks at it. Its types show whether it does.

use plantain_core::flat::{FnId, Function, Local, Op, Stmt};
use plantain_core::{Subst, Ty};

use super::write::{Part, Writer};
use crate::direct::code::type_args;
use crate::direct::rows::Operation;
use crate::simplify::renumber;

impl Writer<'_> {
    /// Takes the fields of the constructor at this path, and then what a program is given.
    pub(super) fn case(&mut self, path: &[u32]) -> Option<Function> {
        let carrier = self.carrier();
        let operation = Operation::plain(&self.source.decls, carrier.handler.program, path)?;
        let mut function = self.dissector.case(&carrier.handler, &operation);
        let own = 1 + carrier.handler.params.len();
        let mut params: Vec<Local> = function.params().collect();
        params.rotate_left(own);
        params[operation.args.len()] = function.new_local(carrier.token);
        renumber(&mut function, &params);
        Some(function)
    }

    /// The copy of a function that the handler's code calls with these types.
    pub(super) fn helper(&mut self, id: FnId, types: &[Ty]) -> Option<Function> {
        let mut function = self.source[id].clone();
        let mut at_types = Subst::new(&function.type_params, types);
        function.locals = at_types.apply_all(&function.locals);
        function.result = at_types.apply(function.result);
        function.body.walk_mut(&mut |stmt| {
            type_args(&mut stmt.op).for_each(|ty| *ty = at_types.apply(*ty));
        });
        function.type_params = vec![self.carrier().var];
        self.adopt(function)
    }

    /// Translates code of the handler, or fails if that may not commute with a bind.
    pub(super) fn adopt(&mut self, mut function: Function) -> Option<Function> {
        let (source, mut is_sound) = (function.locals.clone(), true);
        function.locals = source.iter().map(|&ty| self.adopted(ty)).collect();
        function.result = self.adopted(function.result);
        let Function { body, locals, .. } = &mut function;
        body.walk_mut(&mut |stmt| {
            is_sound = is_sound && self.adopt_stmt(stmt, &source, locals).is_some();
        });
        is_sound.then_some(function)
    }

    fn adopted(&mut self, ty: Ty) -> Ty {
        let carrier = self.carrier();
        let x = Ty::var(carrier.var);
        let translated = self.ty(ty.replace(self.family.at(x), carrier.at(x)));
        Subst::new(&[carrier.var], &[carrier.leaf(x)]).apply(translated)
    }

    /// `old` and `new` are the types of the locals, as written and as translated.
    fn adopt_stmt(&mut self, stmt: &mut Stmt, old: &[Ty], new: &[Ty]) -> Option<()> {
        let (carrier, family) = (self.carrier(), self.family);
        let x = Ty::var(carrier.var);
        let is_opaque = |ty: Ty| {
            ty == family.at(x) || (ty == carrier.handler.result && !carrier.passes_continuations())
        };
        let is_generic = |types: &[Ty]| types.iter().any(|it| it.mentions(carrier.var));
        match &mut stmt.op {
            Op::Con(_, layer) if let Some(index) = family.index(old[stmt.local.index()]) => {
                let types = vec![self.adopted(Some(index).filter(|&it| it != x)?)];
                stmt.op = Op::Call(self.part(Part::Roll), types, layer.clone());
                return Some(());
            }
            Op::Con(tag, fields) => {
                let wanted = self.decls.fields(new[stmt.local.index()], *tag)?;
                return fields.iter().map(|it| new[it.index()]).eq(wanted).then_some(());
            }
            &mut Op::Field { of, tag, index } => {
                let found = self.decls.fields(new[of.index()], tag)?[index as usize];
                return (!is_opaque(old[of.index()]) && found == new[stmt.local.index()])
                    .then_some(());
            }
            Op::Case { on, .. } if is_opaque(old[on.index()]) => return None,
            Op::Apply(_, types, _) if is_generic(types) => return None,
            Op::Call(callee, types, _) | Op::Closure(callee, types, _) if is_generic(types) => {
                let function = &self.source[*callee];
                if types.len() != function.type_params.len() {
                    return None;
                } else if let Some(graft) = function.about.graft {
                    let mut at_types = Subst::new(&function.type_params, types);
                    let tree = at_types.apply(function.locals[graft.tree as usize]);
                    if is_opaque(tree) || at_types.apply(function.result) == family.at(x) {
                        return None;
                    }
                } else if *callee != carrier.handler.function || *types == [x] {
                    let is_child = *callee == carrier.handler.function;
                    let part =
                        if is_child { Part::Child } else { Part::Helper(*callee, types.clone()) };
                    (*callee, *types) = (self.part(part), vec![x]);
                    return Some(());
                }
            }
            _ => {}
        }
        type_args(&mut stmt.op).for_each(|ty| *ty = self.adopted(*ty));
        self.redirect(stmt);
        Some(())
    }
}

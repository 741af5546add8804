//! Writes the `map` of a *shape*: a type of the source in which one variable marks the places.

use plantain_core::flat::{Function, Local};
use plantain_core::{Head, Subst, Ty, TyKind};

use super::write::{Part, Writer};
use crate::direct::code::{Code, named};

impl Writer<'_> {
    /// The translation of a shape, with `content` in its places.
    pub(super) fn holding(&mut self, shape: Ty, content: Ty) -> Ty {
        Subst::new(&self.vars[2..], &[content]).apply(self.ty(shape))
    }

    /// Applies `function` in each place. A function or a recursive type takes a part of its own.
    pub(super) fn mapped(
        &mut self,
        code: &mut Code,
        function: Local,
        (shape, value): (Ty, Local),
    ) -> Option<Local> {
        let TyKind::Fun(from, to) = *code.ty(function).node() else { return None };
        let new = self.holding(shape, to);
        if !shape.mentions(self.vars[2]) {
            return Some(value);
        } else if shape == Ty::var(self.vars[2]) {
            return Some(code.apply(function, &[value]));
        }
        let (lacking, result) = match *new.node() {
            TyKind::Fun(param, result) => (vec![param], result),
            _ if shape.as_mu().is_some() => (Vec::new(), new),
            _ => return self.rebuilt(code, function, (shape, value), new),
        };
        let part = (self.part(Part::Map(shape)), &[from, to][..]);
        Some(code.close(part, &[function, value], &lacking, result))
    }

    pub(super) fn map(&mut self, shape: Ty) -> Option<Function> {
        let (mut code, [a, b, _]) = (self.code(), self.vars.map(Ty::var));
        let mut params = code.locals(&[Ty::fun(a, b), self.holding(shape, a)]);
        let result = if let Some(index) = self.family.index(shape) {
            let (new, old) = (self.holding(index, b), self.holding(index, a));
            let continuation = code.local(self.continued(new).0[0]);
            let (lacking, returned) = self.continued(old);
            let lacking = [&[old], &lacking[1..]].concat();
            let before = (self.part(Part::Before(index)), &[a, b][..]);
            let before = code.close(before, &[params[0], continuation], &lacking, returned);
            params.push(continuation);
            code.apply(params[1], &[before])
        } else if let TyKind::Fun(from, to) = *shape.node() {
            params.push(code.local(self.ty(Some(from).filter(|it| !it.mentions(self.vars[2]))?)));
            let value = code.apply(params[1], &[params[2]]);
            self.mapped(&mut code, params[0], (to, value))?
        } else {
            let new = self.holding(shape, b);
            self.rebuilt(&mut code, params[0], (shape, params[1]), new)?
        };
        Some(code.finish(named("map"), &self.vars[..2], &params, result))
    }

    /// The continuation that maps a program's result, and goes on with another.
    pub(super) fn before(&mut self, shape: Ty) -> Option<Function> {
        let (mut code, [a, b, _]) = (self.code(), self.vars.map(Ty::var));
        let new = self.holding(shape, b);
        let mut types = self.continued(new).0;
        types.insert(1, self.holding(shape, a));
        let params = code.locals(&[vec![Ty::fun(a, b)], types].concat());
        let value = self.mapped(&mut code, params[0], (shape, params[2]))?;
        let result = code.apply(params[1], &[&[value], &params[3..]].concat());
        Some(code.finish(named("map"), &self.vars[..2], &params, result))
    }

    fn rebuilt(
        &mut self,
        code: &mut Code,
        function: Local,
        (shape, value): (Ty, Local),
        new: Ty,
    ) -> Option<Local> {
        let decls = &self.source.decls;
        if matches!(shape.node(), TyKind::App(Head::Decl(id), _) if decls[*id].is_partial) {
            return None;
        }
        let mut fits = decls.constructor_count(shape).map(|_| true)?;
        let rebuilt = code.matching(value, new, &mut |code, tag, fields| {
            let fields = decls.fields(shape, tag).unwrap_or_default().into_iter().zip(fields);
            let fields: Option<Vec<Local>> =
                fields.map(|field| self.mapped(code, function, field)).collect();
            fits &= fields.is_some();
            code.construct(new, tag, &fields.unwrap_or_default())
        });
        fits.then_some(rebuilt)
    }
}

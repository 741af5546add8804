//! Writes the bind of a tree from its type, since the program may have none that fits.

use plantain_core::flat::{About, Function, Graft, Local};
use plantain_core::leaves::constructors;
use plantain_core::{Subst, Ty, TyKind};

use super::write::{Part, Writer};
use crate::direct::code::{Code, named};

impl Writer<'_> {
    /// Fails if the children stand in a collection.
    pub(super) fn graft(&mut self) -> Option<Function> {
        let (mut code, (monad, leaf)) = (self.code(), self.carrier().monad?);
        let [a, b, child] = self.vars.map(Ty::var);
        let (shapes, result) = (constructors(&self.decls, monad.apply(a), child)?, monad.apply(b));
        let params = code.locals(&[monad.apply(a), Ty::fun(a, result)]);
        let (old, new, mut fits) = (code.fields(params[0], 0)[0], result.unroll()?, true);
        let grafted = code.matching(old, result, &mut |code, tag, fields| {
            if tag == leaf {
                return code.apply(params[1], &fields);
            }
            let node = (&shapes[tag as usize][..], new, tag);
            let layer = self.graft_fields(code, params[1], node, &fields, &mut fits);
            code.construct(result, 0, &[layer])
        });
        let graft = Some(Graft { tree: 0, continuation: 1, leaf });
        fits.then(|| {
            code.finish(About { graft, ..named("bind") }, &self.vars[..2], &params, grafted)
        })
    }

    /// What lies under a function or within a scope is grafted by a function of its own.
    pub(super) fn graft_under(&mut self, shape: Ty) -> Option<Function> {
        let (mut code, [a, b, _], mut fits) = (self.code(), self.vars.map(Ty::var), true);
        let monad = self.carrier().monad?;
        let mut params = vec![code.local(Ty::fun(a, monad.0.apply(b)))];
        let result = if let TyKind::Fun(from, to) = *shape.node() {
            params.extend(code.locals(&[self.filled(shape, a), from]));
            let value = code.apply(params[1], &[params[2]]);
            self.graft_value(&mut code, params[0], (to, value), &mut fits)
        } else {
            let index = shape.as_mu()?.1[0];
            params.push(code.local(self.filled(index, a)));
            let value = self.graft_value(&mut code, params[0], (index, params[1]), &mut fits);
            code.leaf(self.filled(shape, b), monad.1, value)
        };
        fits.then(|| code.finish(named("bind"), &self.vars[..2], &params, result))
    }

    /// A shape with trees of this leaf for its children.
    fn filled(&self, shape: Ty, leaf: Ty) -> Ty {
        let tree = self.carrier().monad.map_or(leaf, |it| it.0.apply(leaf));
        Subst::new(&self.vars[2..], &[tree]).apply(shape)
    }

    fn graft_fields(
        &mut self,
        code: &mut Code,
        next: Local,
        (shapes, new, tag): (&[Ty], Ty, u32),
        fields: &[Local],
        fits: &mut bool,
    ) -> Local {
        let fields = shapes.iter().copied().zip(fields.iter().copied());
        let fields = Vec::from_iter(fields.map(|field| self.graft_value(code, next, field, fits)));
        code.construct(new, tag, &fields)
    }

    fn graft_value(
        &mut self,
        code: &mut Code,
        next: Local,
        (shape, value): (Ty, Local),
        fits: &mut bool,
    ) -> Local {
        let [a, b, child] = self.vars.map(Ty::var);
        let new = self.filled(shape, b);
        let functor = self.filled(child, a).as_mu().map(|it| it.0);
        *fits &= !shape.mentions(self.vars[0]);
        match (shape.node(), shape.as_mu()) {
            _ if !shape.mentions(self.vars[2]) => value,
            _ if shape == child => code.call(self.part(Part::Graft), &[a, b], &[value, next], new),
            (&TyKind::Fun(from, to), _) => {
                let under = self.part(Part::GraftUnder(shape));
                code.close((under, &[a, b]), &[next, value], &[from], self.filled(to, b))
            }
            (_, Some((own, &[index]))) if Some(own) == functor => {
                let indices = [a, b].map(|leaf| self.filled(index, leaf));
                let under = self.part(Part::GraftUnder(shape));
                let under = code.close((under, &[a, b]), &[next], &indices[..1], new);
                code.call(self.part(Part::Graft), &indices, &[value, under], new)
            }
            (_, None) if self.source.decls.constructor_count(shape).is_some() => {
                code.matching(value, new, &mut |code, tag, fields| {
                    let shapes = code.field_types(shape, tag);
                    self.graft_fields(code, next, (&shapes, new, tag), &fields, fits)
                })
            }
            _ => {
                *fits = false;
                value
            }
        }
    }
}

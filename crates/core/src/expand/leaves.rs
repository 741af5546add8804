//! `map` over the leaves of a program, written as a bind so that the optimiser finds a graft in it.
//!
//! ```text
//! map f m = go (\a. Pure (f a)) m
//!   where go k = { Pure a => k a | Op op => Op (map (go k) op) }
//! ```

use std::sync::Arc;

use super::map::{Mapped, Mapping};
use super::{Expander, Typed};
use crate::leaves::{self, Leaf};
use crate::{Kind, RecBinding, Role, Term, Ty, Var};

impl Expander<'_> {
    /// Gives nothing unless the shape is a program, and the map changes only its leaves.
    pub(super) fn map_leaves(
        &mut self,
        mapping: &mut Mapping,
        shape: Ty,
        value: &Arc<Term>,
    ) -> Option<Arc<Term>> {
        shape.as_mu()?;
        let decls = &self.program.decls;
        let (source, target) = (mapping.source(shape), mapping.target(shape));
        let leaf = leaves::leaves(decls, source, target).pop()?;
        if !leaves::is_program(decls, source) {
            return None;
        }
        let (field, layer) = (decls.fields(shape.unroll()?, leaf.tag)?[0], target.unroll()?);
        let (relabel, continuation) = self.lambda(leaf.field, |this, old| {
            let new = this.map(mapping, field, old);
            let new = this.con(layer, leaf.tag, vec![new]);
            (this.con(target, 0, vec![new]), target)
        });
        let go = self.supply.var();
        let (function, ty) = self.lambda(continuation, |this, continuation| {
            this.lambda(source, |this, tree| {
                (this.graft(go, leaf, continuation, (tree, source), target), target)
            })
        });
        let binding = RecBinding { var: go, ty: self.translate(ty), function, role: Role::Map };
        let start = Term::apps(Term::var(go), [relabel, value.clone()]);
        Some(Arc::new(Term::LetRec(vec![binding], start)))
    }

    /// The body of `go`.
    fn graft(
        &mut self,
        go: Var,
        leaf: Leaf,
        continuation: Arc<Term>,
        tree: Typed,
        to: Ty,
    ) -> Arc<Term> {
        let (from, var, function) = (tree.1, self.supply.ty_var(Kind::Type), self.supply.var());
        let shapes = leaves::constructors(&self.program.decls, from, Ty::var(var));
        let shapes = shapes.expect("a tree with a leaf has constructors");
        let mapping = &mut Mapping::new(vec![Mapped { var, from, to, function }]);
        let [old_layer, new_layer] = [from, to].map(|it| it.unroll().expect("both are trees"));
        let body = self.cases(tree, to, |this, _, mut layer| {
            this.cases((layer.remove(0), old_layer), to, |this, tag, fields| {
                if tag == leaf.tag {
                    return Term::apps(continuation.clone(), fields);
                }
                let fields = shapes[tag as usize].iter().copied().zip(fields);
                let fields = fields.map(|(shape, field)| this.map(mapping, shape, field)).collect();
                let node = this.con(new_layer, tag, fields);
                this.con(to, 0, vec![node])
            })
        });
        let on_child = Term::app(Term::var(go), continuation);
        Term::bind(function, self.translate(Ty::fun(from, to)), on_child, body)
    }
}

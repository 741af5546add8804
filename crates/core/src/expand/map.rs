//! `map`, written out by the structure of the functor.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::dictionary::as_var;
use super::term::Args;
use super::{Expander, Typed};
use crate::{Head, Subst, Term, Ty, TyKind, TyVar, Var, deep};

/// Declarations are written out in place up to this many inside each other.
const INLINE_DEPTH: u32 = 3;
/// A type that is larger than this is written out in place only once.
const INLINE_SIZE: u32 = 64;

/// A type variable that marks the places at which a function is to be applied.
pub struct Mapped {
    pub var: TyVar,
    pub from: Ty,
    pub to: Ty,
    /// It has the arrow type between the two.
    pub function: Var,
}

/// What one map does. A *shape* is a type in which the mapped variables may occur.
pub struct Mapping {
    mapped: Vec<Mapped>,
    sources: Subst,
    targets: Subst,
    written: FxHashSet<Ty>,
    depth: u32,
}

impl Mapping {
    pub fn new(mapped: Vec<Mapped>) -> Mapping {
        let sources = mapped.iter().map(|it| (it.var, it.from)).collect();
        let targets = mapped.iter().map(|it| (it.var, it.to)).collect();
        Mapping { mapped, sources, targets, written: FxHashSet::default(), depth: 0 }
    }

    pub fn source(&mut self, shape: Ty) -> Ty {
        self.sources.apply(shape)
    }

    pub fn target(&mut self, shape: Ty) -> Ty {
        self.targets.apply(shape)
    }

    pub fn touches(&mut self, shape: Ty) -> bool {
        self.source(shape) != shape
    }

    fn get(&self, var: TyVar) -> Option<(Typed, Ty)> {
        let mapped = self.mapped.iter().find(|it| it.var == var)?;
        Some(((Term::var(mapped.function), Ty::arrow(mapped.from, mapped.to)), mapped.to))
    }
}

impl Expander<'_> {
    /// Takes a value from the source of a shape to its target.
    pub(super) fn map(&mut self, mapping: &mut Mapping, shape: Ty, value: Arc<Term>) -> Arc<Term> {
        if !mapping.touches(shape) {
            return value;
        }
        deep(|| match shape.node() {
            TyKind::App(Head::Var(var), args) => self.map_variable(mapping, *var, args, value),
            TyKind::App(Head::Mu | Head::Array, _) => self.call_map(mapping, shape, value),
            TyKind::App(..) if mapping.depth >= INLINE_DEPTH => {
                self.call_map(mapping, shape, value)
            }
            _ if shape.size() > INLINE_SIZE && !mapping.written.insert(shape) => {
                self.call_map(mapping, shape, value)
            }
            _ => self.map_in_place(mapping, shape, value),
        })
    }

    /// Maps through the outermost former of a function type or a data type.
    pub(super) fn map_in_place(
        &mut self,
        mapping: &mut Mapping,
        shape: Ty,
        value: Arc<Term>,
    ) -> Arc<Term> {
        if let Some(grafted) = self.map_leaves(mapping, shape, &value) {
            return grafted;
        }
        let (source, target) = (mapping.source(shape), mapping.target(shape));
        if let TyKind::Fun(param, result) = *shape.node() {
            let composed = self.share((value, source), |this, function| {
                this.lambda(param, |this, arg| {
                    (this.map(mapping, result, Term::app(function, arg)), mapping.target(result))
                })
            });
            return composed.0;
        }
        let nesting = u32::from(matches!(shape.node(), TyKind::App(Head::Decl(_), _)));
        mapping.depth += nesting;
        let rebuilt = self.cases((value, source), target, |this, tag, fields| {
            let shapes = this.program.decls.fields(shape, tag).unwrap_or_default();
            let fields = shapes.into_iter().zip(fields);
            let fields = fields.map(|(shape, field)| this.map(mapping, shape, field)).collect();
            this.con(target, tag, fields)
        });
        mapping.depth -= nesting;
        rebuilt
    }

    fn map_variable(
        &mut self,
        mapping: &mut Mapping,
        var: TyVar,
        args: &[Ty],
        mut value: Arc<Term>,
    ) -> Arc<Term> {
        let mut current: Vec<Ty> = args.iter().map(|&arg| mapping.source(arg)).collect();
        if let Some((function, to)) = mapping.get(var) {
            // By naturality the head and the arguments may be mapped in either order. Taking the
            // head first means that a fold walks each node of a nested type once.
            let value = self.eliminate(function, Args::new(&current, Some(value))).0;
            return self.map(mapping, to.apply_all(args), value);
        }
        for (position, &arg) in args.iter().enumerate() {
            if mapping.touches(arg) {
                let (functor, target) = (Ty::var(var), mapping.target(arg));
                let method = (self.method(functor, position), self.method_type(functor, position));
                let method = self.instantiate(method, &[&current[..], &[target]].concat()).0;
                value = Term::apps(method, [self.map_function(mapping, arg), value]);
                current[position] = target;
            }
        }
        value
    }

    /// The map over a shape of any kind, as a value of the arrow type.
    pub(super) fn map_function(&mut self, mapping: &mut Mapping, shape: Ty) -> Arc<Term> {
        if let Some(((function, _), _)) = as_var(shape).and_then(|var| mapping.get(var)) {
            return function;
        }
        let function = self.polymorphic(&shape.kind().params(), |this, indices| {
            let shape = shape.apply_all(indices);
            this.lambda(mapping.source(shape), |this, value| {
                (this.map(mapping, shape, value), mapping.target(shape))
            })
        });
        function.0
    }
}

//! Generated definitions: maps that are not written out in place, and the methods of functors.
//!
//! Each is named by a type with *holes*, so that one definition serves every type of that outline.
//! The indices of a `mu` are always holes, which keeps the set finite for nested types.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dictionary::method_kinds;
use super::map::{Mapped, Mapping};
use super::{Expander, Item};
use crate::{
    Def, DefId, Head, Kind, Literal, Prim, RecBinding, Role, Subst, Term, Ty, TyKind, TyVar, deep,
};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Recipe {
    outline: Ty,
    holes: Vec<TyVar>,
    purpose: Purpose,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Purpose {
    /// Maps over the holes that are marked. Its type parameters are a type for each hole and then
    /// a target for each marked one; its parameters are their functions and then the value.
    Map(Vec<bool>),
    /// The outline's method for this position. A type for each hole comes before its own.
    Method(usize),
}

impl Recipe {
    /// The first type parameter whose dictionary it must take whether it uses it or not.
    pub fn first_own_param(&self) -> usize {
        match self.purpose {
            Purpose::Map(_) => usize::MAX,
            Purpose::Method(_) => self.holes.len(),
        }
    }

    fn kinds(&self) -> Vec<Kind> {
        let holes = self.holes.iter().map(|hole| hole.kind);
        let own = match &self.purpose {
            Purpose::Map(marks) => marked(holes.clone(), marks).collect(),
            Purpose::Method(position) => method_kinds(self.outline.kind(), *position),
        };
        holes.chain(own).collect()
    }
}

fn marked<T>(items: impl Iterator<Item = T>, marks: &[bool]) -> impl Iterator<Item = T> {
    items.zip(marks).filter(|pair| *pair.1).map(|pair| pair.0)
}

/// The holes that have been cut in a type, and what was in each.
#[derive(Default)]
struct Cuts {
    holes: Vec<TyVar>,
    contents: Vec<Ty>,
    /// Whether to cut out the largest parts that can be, rather than just the variables.
    is_greedy: bool,
    done: FxHashMap<Ty, Ty>,
}

impl Expander<'_> {
    /// Maps over a value by calling a generated definition.
    pub(super) fn call_map(
        &mut self,
        mapping: &mut Mapping,
        shape: Ty,
        value: Arc<Term>,
    ) -> Arc<Term> {
        let mut cuts = Cuts::default();
        let outline = match shape.node() {
            TyKind::App(head, args) => {
                cuts.is_greedy = true;
                let args = args.iter().enumerate().map(|(position, &arg)| match (head, position) {
                    (Head::Mu, 0) => self.cut_within(&mut cuts, arg),
                    _ => Ty::var(self.cut(&mut cuts, arg)),
                });
                Ty::new(TyKind::App(*head, args.collect()))
            }
            _ => self.cut_within(&mut cuts, shape),
        };
        let marks: Vec<bool> = cuts.contents.iter().map(|&part| mapping.touches(part)).collect();
        let parts: Vec<Ty> = marked(cuts.contents.iter().copied(), &marks).collect();
        let id = self.generate(Recipe { outline, holes: cuts.holes, purpose: Purpose::Map(marks) });

        let mut types: Vec<Ty> = cuts.contents.iter().map(|&part| mapping.source(part)).collect();
        types.extend(parts.iter().map(|&part| mapping.target(part)));
        let function = self.global(id, &types).0;
        let functions = parts.iter().map(|&part| self.map_function(mapping, part));
        Term::app(Term::apps(function, functions), value)
    }

    /// The method of a functor that is not a variable, as a closure of a generated definition.
    pub(super) fn generated_method(&mut self, functor: Ty, position: usize) -> Arc<Term> {
        let mut cuts = Cuts::default();
        let outline = self.cut_within(&mut cuts, functor);
        let purpose = Purpose::Method(position);
        let id = self.generate(Recipe { outline, holes: cuts.holes, purpose });
        let method = self.polymorphic(&method_kinds(functor.kind(), position), |this, own| {
            let (function, ty) = this.global(id, &[&cuts.contents, own].concat());
            let TyKind::Fun(morphism, mapped) = *ty.node() else { return (function, ty) };
            let TyKind::Fun(source, target) = *mapped.node() else { return (function, ty) };
            this.lambda(morphism, |this, morphism| {
                this.lambda(source, |_, value| (Term::apps(function, [morphism, value]), target))
            })
        });
        method.0
    }

    fn cut(&mut self, cuts: &mut Cuts, part: Ty) -> TyVar {
        let key = (cuts.holes.len(), part.kind());
        let hole = *self.holes.entry(key).or_insert_with(|| self.supply.ty_var(key.1));
        cuts.holes.push(hole);
        cuts.contents.push(part);
        hole
    }

    fn cut_once(&mut self, cuts: &mut Cuts, part: Ty) -> TyVar {
        match cuts.contents.iter().position(|&known| known == part) {
            Some(position) => cuts.holes[position],
            None => self.cut(cuts, part),
        }
    }

    /// Cuts every free variable out of a type.
    fn cut_within(&mut self, cuts: &mut Cuts, ty: Ty) -> Ty {
        if !ty.has_vars() {
            return ty;
        }
        if cuts.is_greedy && ty.loose() == 0 && !matches!(ty.node(), TyKind::Lam(..)) {
            return Ty::var(self.cut_once(cuts, ty));
        }
        if let Some(&known) = cuts.done.get(&ty) {
            return known;
        }
        let head = match *ty.node() {
            TyKind::App(Head::Var(var), _) => Some(Head::Var(self.cut_once(cuts, Ty::var(var)))),
            _ => None,
        };
        let mut within = |part: Ty| deep(|| self.cut_within(cuts, part));
        let outline = Ty::new(match *ty.node() {
            TyKind::Lam(kind, body) => TyKind::Lam(kind, within(body)),
            TyKind::Forall(kind, body) => TyKind::Forall(kind, within(body)),
            TyKind::Fun(a, b) => TyKind::Fun(within(a), within(b)),
            TyKind::Sum(a, b) => TyKind::Sum(within(a), within(b)),
            TyKind::Product(a, b) => TyKind::Product(within(a), within(b)),
            TyKind::App(same, ref args) => {
                TyKind::App(head.unwrap_or(same), args.iter().copied().map(within).collect())
            }
            TyKind::Unit | TyKind::Empty | TyKind::Base(_) => return ty,
        });
        cuts.done.insert(ty, outline);
        outline
    }

    fn generate(&mut self, recipe: Recipe) -> DefId {
        if let Some(&id) = self.generated.get(&recipe) {
            return id;
        }
        let (params, types) = self.placeholders(&recipe.kinds());
        let (shape, mapped) = self.task(&recipe, &types);
        let functions: Vec<Ty> = mapped.iter().map(|it| Ty::arrow(it.from, it.to)).collect();
        let mut mapping = Mapping::new(mapped);
        let ty = Ty::fun(mapping.source(shape), mapping.target(shape));
        let (suffix, role) = match recipe.purpose {
            Purpose::Map(_) if recipe.outline.as_mu().is_some() => ("map", Role::Map),
            Purpose::Map(_) => ("map", Role::Plain),
            Purpose::Method(_) => ("functor", Role::Plain),
        };
        let def = Def {
            name: format!("{}.{suffix}", self.name(recipe.outline)),
            ty: Ty::foralls(&params, Ty::funs(functions.into_iter(), ty)),
            body: Arc::new(Term::Tt),
            span: None,
            noinline: false,
            must_fuse: false,
            role,
        };
        let id = DefId(self.items.len() as u32);
        self.items.push(Item::new(def, Some(recipe.clone())));
        self.generated.insert(recipe, id);
        self.stale.push(id);
        id
    }

    fn name(&self, outline: Ty) -> &str {
        match outline.node() {
            TyKind::Lam(_, body) => self.name(*body),
            TyKind::App(Head::Decl(id), _) => &self.program.decls[*id].name,
            TyKind::App(Head::Mu, args) => self.name(args[0]).strip_suffix('\'').unwrap_or("mu"),
            TyKind::App(Head::Array, _) => "Array",
            TyKind::Sum(..) => "sum",
            TyKind::Product(..) => "product",
            TyKind::Fun(..) => "function",
            _ => "type",
        }
    }

    /// What a generated definition maps over at these type arguments, and with which parameters.
    fn task(&mut self, recipe: &Recipe, types: &[Ty]) -> (Ty, Vec<Mapped>) {
        let (contents, own) = types.split_at(recipe.holes.len());
        let mut mapped = Vec::new();
        let mut mark = |slot: &mut Ty, to: Ty| {
            let (var, function) = (self.supply.ty_var(to.kind()), self.supply.var());
            mapped.push(Mapped { var, from: std::mem::replace(slot, Ty::var(var)), to, function });
        };
        let (mut contents, mut args) = (contents.to_vec(), Vec::new());
        match &recipe.purpose {
            Purpose::Map(marks) => {
                marked(contents.iter_mut(), marks).zip(own).for_each(|(slot, &to)| mark(slot, to));
            }
            Purpose::Method(position) => {
                args = own[..own.len() - 1].to_vec();
                mark(&mut args[*position], own[own.len() - 1]);
            }
        }
        (Subst::new(&recipe.holes, &contents).apply(recipe.outline).apply_all(&args), mapped)
    }

    /// The body of a generated definition, at these type arguments.
    pub(super) fn follow(&mut self, recipe: &Recipe, types: &[Ty]) -> Arc<Term> {
        let (shape, mapped) = self.task(recipe, types);
        let params: Vec<_> =
            mapped.iter().map(|it| (it.function, Ty::arrow(it.from, it.to))).collect();
        let mapping = &mut Mapping::new(mapped);
        let (body, _) = self.lambda(mapping.source(shape), |this, value| {
            let body = match (&recipe.purpose, shape.node()) {
                (Purpose::Method(_), _) => this.map(mapping, shape, value),
                (_, TyKind::App(Head::Array, args)) => this.map_array(mapping, args[0], &value),
                _ => this.map_in_place(mapping, shape, value),
            };
            (body, mapping.target(shape))
        });
        params.into_iter().rfold(body, |body, (var, ty)| Term::lam(var, self.translate(ty), body))
    }

    /// `go i done = if i < length array then go (i + 1) (push done (map (get array i))) else done`.
    fn map_array(&mut self, mapping: &mut Mapping, element: Ty, array: &Arc<Term>) -> Arc<Term> {
        let (from, to) = (mapping.source(element), mapping.target(element));
        let int = |value| Arc::new(Term::Literal(Literal::Int(value)));
        let prim =
            |prim, types: &[Ty], operands| Arc::new(Term::Prim(prim, types.into(), operands));
        let (go, result) = (self.supply.var(), Ty::array(to));
        let (function, ty) = self.lambda(Ty::int(), |this, index| {
            this.lambda(result, |this, done| {
                let length = prim(Prim::ArrayLength, &[from], vec![array.clone()]);
                let has_more = prim(Prim::IntLt, &[], vec![index.clone(), length]);
                let body = this.cases((has_more, Ty::bool()), result, |this, has_more, _| {
                    if has_more == 0 {
                        return done.clone();
                    }
                    let item = prim(Prim::ArrayGet, &[from], vec![array.clone(), index.clone()]);
                    let item = this.map(mapping, element, item);
                    let next = prim(Prim::IntAdd, &[], vec![index.clone(), int(1)]);
                    let done = prim(Prim::ArrayPush, &[to], vec![done.clone(), item]);
                    Term::apps(Term::var(go), [next, done])
                });
                (body, result)
            })
        });
        let length = prim(Prim::ArrayLength, &[from], vec![array.clone()]);
        let start =
            Term::apps(Term::var(go), [int(0), prim(Prim::ArrayWithRoom, &[to], vec![length])]);
        Arc::new(Term::LetRec(vec![RecBinding { var: go, ty, function, role: Role::Plain }], start))
    }
}

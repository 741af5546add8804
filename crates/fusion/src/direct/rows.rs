//! Finds the types of programs, by their shape, and lists the operations of each.
//!
//! A *program* is a tree with one constructor for a result, in which every other node is an
//! operation: some arguments, and at most one place at which the tree goes on. A *row* is such a
//! type without the type of its result, as `Free (State Int + 0)` is.

use plantain_core::decl::Sort;
use plantain_core::flat::{Local, Program};
use plantain_core::{DeclId, Decls, Head, Kind, Ty, TyKind, TyVar, deep, subst};
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::fields;

pub type RowId = usize;

pub struct Row {
    key: Key,
    /// The tag of the constructor for a result.
    pub leaf: u32,
    pub operations: Vec<Operation>,
    /// Some code handles it without knowing which row it is, so it must stay a tree.
    pub is_abstracted: bool,
}

/// A layer's declaration, and its arguments with `1` for the result and for the recursion.
type Key = (DeclId, Vec<Ty>);

pub struct Operation {
    /// The tags that lead from the layer to the operation's constructor, with its own last.
    pub path: Vec<u32>,
    pub args: Vec<Ty>,
    /// What the program gets back.
    pub answer: Ty,
    pub rest: Rest,
}

/// Which field holds the rest of the program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rest {
    Nowhere,
    Child(usize),
    /// A function from the answer.
    Continuation(usize),
}

impl Operation {
    /// The constructor at the end of a path, with all its fields as arguments.
    pub fn plain(decls: &Decls, program: Ty, path: &[u32]) -> Option<Operation> {
        let layer = vec![program.unroll()?];
        let args = path.iter().try_fold(layer, |fields, &tag| decls.fields(fields[0], tag))?;
        Some(Operation { path: path.to_vec(), args, answer: Ty::empty(), rest: Rest::Nowhere })
    }

    pub fn never_returns(&self) -> bool {
        self.answer == Ty::empty()
    }

    /// Separates a constructor's fields into the arguments and the rest of the program.
    pub fn split(&self, mut fields: Vec<Local>) -> (Vec<Local>, Option<Local>) {
        let rest = match self.rest {
            Rest::Nowhere => None,
            Rest::Child(position) | Rest::Continuation(position) => Some(fields.remove(position)),
        };
        (fields, rest)
    }

    /// Builds the operation as a value of the type `layer`.
    pub fn build(&self, code: &mut Code, layer: Ty, args: &[Local], rest: Option<Local>) -> Local {
        let mut fields = args.to_vec();
        if let (Rest::Child(position) | Rest::Continuation(position), Some(rest)) =
            (self.rest, rest)
        {
            fields.insert(position, rest);
        }
        let mut types = vec![layer];
        for &tag in &self.path[..self.path.len() - 1] {
            types.push(code.field_types(types[types.len() - 1], tag)[0]);
        }
        for (&tag, ty) in self.path.iter().zip(types).rev() {
            fields = vec![code.construct(ty, tag, &fields)];
        }
        fields[0]
    }

    /// The type of the field that holds the rest of a program of type `program`.
    pub fn rest_type(&self, program: Ty) -> Option<Ty> {
        match self.rest {
            Rest::Nowhere => None,
            Rest::Child(_) => Some(program),
            Rest::Continuation(_) => Some(Ty::fun(self.answer, program)),
        }
    }
}

#[derive(Default)]
pub struct Rows {
    pub all: Vec<Row>,
    numbers: FxHashMap<Key, RowId>,
    /// For each layer with a constructor for a result: its tag, and the parameter of its field.
    leaves: FxHashMap<DeclId, (u32, usize)>,
    /// The declarations whose fields hold programs, but for those that may be recursive.
    holders: FxHashSet<DeclId>,
}

impl Rows {
    pub fn find(program: &Program) -> Rows {
        let decls = &program.decls;
        let leaves = decls.iter().filter_map(|(id, _)| Some((id, leaf_of(decls, id, false)?)));
        let mut rows = Rows { leaves: leaves.collect(), ..Rows::default() };
        let mut seen = FxHashSet::default();
        let mut types: Vec<Ty> =
            program.functions.iter().flat_map(|it| it.locals.clone()).collect();
        types.retain(|&ty| seen.insert(ty));
        let child = program.supply.clone().ty_var(Kind::Type);
        for &ty in &types {
            rows.admit(decls, ty, child);
        }
        rows.find_abstraction(decls, &types);
        let holds = |rows: &Rows, id: DeclId| {
            !rows.holders.contains(&id)
                && !fields::is_knot(decls, id)
                && fields::all(decls, id).into_iter().any(|it| rows.is_in(it))
        };
        while let Some((id, _)) = decls.iter().find(|it| holds(&rows, it.0)) {
            rows.holders.insert(id);
        }
        rows
    }

    /// The row of a program's type, and the type of its result.
    pub fn of(&self, ty: Ty) -> Option<(RowId, Ty)> {
        let (key, result) = self.split(ty)?;
        Some((*self.numbers.get(&key)?, result))
    }

    /// Whether a type is written with that of a program, or with a declaration that is.
    pub fn is_in(&self, ty: Ty) -> bool {
        let mut found = false;
        each_part(ty, &mut FxHashSet::default(), &mut |part| {
            found |= self.of(part).is_some()
                || matches!(part.node(), TyKind::App(Head::Decl(id), _) if self.holders.contains(id));
        });
        found
    }

    /// The type of the programs of a row that have this result.
    pub fn program(&self, row: RowId, result: Ty) -> Ty {
        let (decl, mut args) = self.all[row].key.clone();
        let recursion = args.len() - 1;
        args[self.leaves[&decl].1] = subst::shift(result, 1);
        args[recursion] = Ty::head(Head::Bound(0), Kind::Type);
        Ty::mu(Ty::new(TyKind::Lam(Kind::Type, Ty::new(TyKind::App(Head::Decl(decl), args)))))
    }

    fn split(&self, ty: Ty) -> Option<(Key, Ty)> {
        let (functor, []) = ty.as_mu()? else { return None };
        let TyKind::Lam(_, layer) = functor.node() else { return None };
        let TyKind::App(Head::Decl(decl), args) = layer.node() else { return None };
        let position = self.leaves.get(decl)?.1;
        let mut args = args.clone();
        let result = std::mem::replace(&mut args[position], Ty::unit());
        let recursion = std::mem::replace(args.last_mut()?, Ty::unit());
        let outside = subst::open(result, Ty::unit());
        let is_uniform =
            recursion == Ty::head(Head::Bound(0), Kind::Type) && subst::shift(outside, 1) == result;
        is_uniform.then_some(((*decl, args), outside))
    }

    fn admit(&mut self, decls: &Decls, ty: Ty, child: TyVar) {
        let Some((key, _)) = self.split(ty) else { return };
        if self.numbers.contains_key(&key) || !is_closed(&key) {
            return;
        }
        let leaf = self.leaves[&key.0].0;
        let Some(layer) = ty.as_mu().map(|(functor, _)| functor.apply(Ty::var(child))) else {
            return;
        };
        let mut lister = Lister { decls, child, path: Vec::new(), found: Vec::new() };
        let mut tags = (0..decls.constructor_count(layer).unwrap_or(0)).filter(|&tag| tag != leaf);
        if tags.try_for_each(|tag| lister.constructor(layer, tag)).is_some() {
            self.numbers.insert(key.clone(), self.all.len());
            self.all.push(Row { key, leaf, operations: lister.found, is_abstracted: false });
        }
    }

    /// Code or data that is generic in a row has one layout for all of them.
    fn find_abstraction(&mut self, decls: &Decls, types: &[Ty]) {
        let mut abstracted = FxHashSet::default();
        let mut seen = FxHashSet::default();
        for &ty in types {
            each_part(ty, &mut seen, &mut |part| abstracted.extend(self.abstracted_by(part)));
        }
        let mut generic: FxHashMap<DeclId, bool> = FxHashMap::default();
        let mut seen = FxHashSet::default();
        for &ty in types {
            let TyKind::App(Head::Decl(id), _) = *ty.node() else { continue };
            if !*generic.entry(id).or_insert_with(|| self.is_generic(decls, id)) {
                continue;
            }
            let tags = 0..decls[id].constructors.len() as u32;
            for field in tags.flat_map(|tag| decls.fields(ty, tag).unwrap_or_default()) {
                each_part(field, &mut seen, &mut |part| {
                    abstracted.extend(self.of(part).map(|it| it.0));
                });
            }
        }
        abstracted.into_iter().for_each(|row| self.all[row].is_abstracted = true);
    }

    fn is_generic(&self, decls: &Decls, id: DeclId) -> bool {
        let (mut found, mut seen) = (false, FxHashSet::default());
        for field in fields::all(decls, id) {
            each_part(field, &mut seen, &mut |part| found |= !self.abstracted_by(part).is_empty());
        }
        found
    }

    /// The rows that a type may turn into when its variables are instantiated.
    fn abstracted_by(&self, ty: Ty) -> Vec<RowId> {
        let layer = ty.as_mu().filter(|it| it.1.is_empty()).map(|it| it.0.node());
        let Some(TyKind::Lam(_, layer)) = layer else { return Vec::new() };
        let rows = 0..self.all.len();
        match (layer.node(), self.split(ty)) {
            (TyKind::App(Head::Var(_) | Head::Bound(1..), _), _) => rows.collect(),
            (_, Some((key, _))) if !is_closed(&key) => {
                rows.filter(|&row| self.all[row].key.0 == key.0).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Whether this is the type of a program, of any row.
pub fn is_tree(decls: &Decls, ty: Ty) -> bool {
    leaf_tag(decls, ty).is_some()
}

/// The tag of the constructor for a result, if this is the type of a program.
pub fn leaf_tag(decls: &Decls, ty: Ty) -> Option<u32> {
    let (mut functor, indices) = ty.as_mu()?;
    while let TyKind::Lam(_, body) = *functor.node() {
        functor = body;
    }
    let TyKind::App(Head::Decl(id), _) = *functor.node() else { return None };
    leaf_of(decls, id, !indices.is_empty()).map(|it| it.0)
}

/// Whether the one field of a constructor is a choice of operations, rather than an argument.
pub fn is_signature(ty: Ty, child: TyVar) -> bool {
    match ty.node() {
        TyKind::Empty => true,
        TyKind::Sum(..) | TyKind::App(Head::Decl(_), _) => ty.mentions(child),
        _ => false,
    }
}

fn is_closed(key: &Key) -> bool {
    key.1.iter().all(|ty| ty.loose() == 0 && !ty.has_vars())
}

pub fn each_part(ty: Ty, seen: &mut FxHashSet<Ty>, visit: &mut impl FnMut(Ty)) {
    if seen.insert(ty) {
        visit(ty);
        ty.node().each_child(|child| deep(|| each_part(child, seen, visit)));
    }
}

/// The constructor of a layer whose one field is a parameter: its tag, and the parameter's position.
/// That is the layer's index if it `is_indexed`, and else a parameter that nothing else mentions.
fn leaf_of(decls: &Decls, id: DeclId, is_indexed: bool) -> Option<(u32, usize)> {
    let decl = &decls[id];
    let Sort::Layer { recursion } = decl.sort else { return None };
    if decl.params.len() != recursion + 1 + usize::from(is_indexed) {
        return None;
    }
    (0..).zip(&decl.constructors).find_map(|(tag, constructor)| {
        let position = decl.params.iter().position(|&it| constructor.fields == [Ty::var(it)])?;
        let fields = decl.constructors.iter().flat_map(|it| &it.fields);
        let is_result = if is_indexed {
            position > recursion
        } else {
            position < recursion
                && fields.filter(|field| field.mentions(decl.params[position])).count() == 1
        };
        is_result.then_some((tag, position))
    })
}

struct Lister<'a> {
    decls: &'a Decls,
    child: TyVar,
    path: Vec<u32>,
    found: Vec<Operation>,
}

impl Lister<'_> {
    /// Lists the operations under one constructor, unless one of them is not algebraic.
    fn constructor(&mut self, ty: Ty, tag: u32) -> Option<()> {
        let fields = self.decls.fields(ty, tag)?;
        self.path.push(tag);
        match fields[..] {
            [inner] if is_signature(inner, self.child) => {
                let mut tags = 0..self.decls.constructor_count(inner)?;
                tags.try_for_each(|tag| deep(|| self.constructor(inner, tag)))?;
            }
            _ => self.operation(fields)?,
        }
        self.path.pop();
        Some(())
    }

    fn operation(&mut self, mut args: Vec<Ty>) -> Option<()> {
        let child = Ty::var(self.child);
        let (rest, answer) = match args.iter().position(|it| it.mentions(self.child)) {
            None => (Rest::Nowhere, Ty::empty()),
            Some(position) => match args.remove(position) {
                field if field == child => (Rest::Child(position), Ty::unit()),
                field => match *field.node() {
                    TyKind::Fun(answer, to) if to == child => {
                        (Rest::Continuation(position), answer)
                    }
                    _ => return None,
                },
            },
        };
        let is_algebraic = args.iter().all(|it| !it.mentions(self.child));
        is_algebraic
            .then(|| self.found.push(Operation { path: self.path.clone(), args, answer, rest }))
    }
}

//! Types, hash-consed and always in normal form.
//!
//! A type is β-normal and η-long, with the pointwise rules applied, so the paper's type equivalence
//! is `==`, a comparison of pointers. A type of higher kind is therefore always a [`TyKind::Lam`],
//! and every other node has kind `Type`. Bound variables are de Bruijn indices, free ones are
//! [`TyVar`]s. Nodes live as long as the process, which is what makes [`Ty`] `Copy`.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::{DeclId, Kind, deep, subst};

/// A free type variable. Its number comes from a [`crate::Supply`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct TyVar {
    pub id: u32,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Base {
    Int,
    Float,
    Char,
    String,
    /// The right to do input and output. An operation that takes one is never dropped, moved or
    /// merged with another. Only the library's last handler holds it.
    World,
}

/// What stands at the head of an application.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Head {
    Bound(u32),
    Var(TyVar),
    Decl(DeclId),
    Array,
    /// The first argument is the functor, and the rest are indices.
    Mu,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum TyKind {
    Lam(Kind, Ty),
    /// Prenex in source programs; evidence and dictionaries put it left of arrows too.
    Forall(Kind, Ty),
    /// A head with all of its arguments.
    App(Head, Vec<Ty>),
    Fun(Ty, Ty),
    Sum(Ty, Ty),
    Product(Ty, Ty),
    Unit,
    Empty,
    Base(Base),
}

#[derive(Clone, Copy)]
pub struct Ty(&'static Node);

struct Node {
    kind: TyKind,
    /// One more than the greatest de Bruijn index that points outside this node.
    loose: u32,
    /// Its free variables in order of first appearance, unless there are over [`MOST_LISTED_VARS`].
    vars: Option<&'static [TyVar]>,
    size: u32,
}

/// A longer list at every node could take quadratic space.
const MOST_LISTED_VARS: usize = 16;

impl Ty {
    /// Interns a node, which must be in normal form already.
    pub fn new(kind: TyKind) -> Ty {
        // Each has its hash beside it, so that the table grows without visiting the nodes.
        static NODES: Mutex<HashTable<(u64, Ty)>> = Mutex::new(HashTable::new());
        let hash = FxBuildHasher.hash_one(&kind);
        let mut nodes = NODES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(_, known)) = nodes.find(hash, |it| it.0 == hash && *it.1.node() == kind) {
            return known;
        }
        let (mut loose, mut size) = (0, 1u32);
        kind.each_child(|child| {
            loose = loose.max(child.0.loose);
            size = size.saturating_add(child.0.size);
        });
        match kind {
            TyKind::Lam(..) | TyKind::Forall(..) => loose = loose.saturating_sub(1),
            TyKind::App(Head::Bound(index), _) => loose = loose.max(index + 1),
            _ => {}
        }
        let vars = kind.listed_vars();
        let node: &Node = Box::leak(Box::new(Node { kind, loose, vars, size }));
        nodes.insert_unique(hash, (hash, Ty(node)), |it| it.0);
        Ty(node)
    }

    pub fn node(self) -> &'static TyKind {
        &self.0.kind
    }

    pub fn base(base: Base) -> Ty {
        Ty::new(TyKind::Base(base))
    }

    pub fn int() -> Ty {
        Ty::base(Base::Int)
    }

    pub fn string() -> Ty {
        Ty::base(Base::String)
    }

    pub fn bool() -> Ty {
        Ty::head(Head::Decl(DeclId::BOOL), Kind::Type)
    }

    /// `mu Nat'`, which compiled code holds in one word.
    pub fn nat() -> Ty {
        static NAT: LazyLock<Ty> =
            LazyLock::new(|| Ty::mu(Ty::head(Head::Decl(DeclId::NAT_LAYER), Kind::FUNCTOR)));
        *NAT
    }

    pub fn array(element: Ty) -> Ty {
        Ty::new(TyKind::App(Head::Array, vec![element]))
    }

    pub fn unit() -> Ty {
        Ty::new(TyKind::Unit)
    }

    pub fn empty() -> Ty {
        Ty::new(TyKind::Empty)
    }

    pub fn fun(from: Ty, to: Ty) -> Ty {
        Ty::new(TyKind::Fun(from, to))
    }

    pub fn funs(params: impl DoubleEndedIterator<Item = Ty>, result: Ty) -> Ty {
        params.rfold(result, |result, param| Ty::fun(param, result))
    }

    /// `left + right`, at any kind.
    pub fn sum(left: Ty, right: Ty) -> Ty {
        Ty::pointwise(left, right, TyKind::Sum)
    }

    /// `left * right`, at any kind.
    pub fn product(left: Ty, right: Ty) -> Ty {
        Ty::pointwise(left, right, TyKind::Product)
    }

    fn pointwise(left: Ty, right: Ty, former: fn(Ty, Ty) -> TyKind) -> Ty {
        match (left.node(), right.node()) {
            (&TyKind::Lam(kind, left), &TyKind::Lam(_, right)) => {
                Ty::new(TyKind::Lam(kind, Ty::pointwise(left, right, former)))
            }
            _ => Ty::new(former(left, right)),
        }
    }

    /// The type of this kind that ignores its arguments: `1` and `0` at every kind.
    pub fn constant(self, kind: Kind) -> Ty {
        let params = kind.params();
        subst::shift(self, params.len() as u32).under_lams(&params)
    }

    fn under_lams(self, params: &[Kind]) -> Ty {
        params.iter().rfold(self, |body, &param| Ty::new(TyKind::Lam(param, body)))
    }

    pub fn var(var: TyVar) -> Ty {
        Ty::head(Head::Var(var), var.kind)
    }

    /// A head of the given kind, η-expanded.
    pub fn head(head: Head, kind: Kind) -> Ty {
        Ty::eta_expand(head, None, kind)
    }

    /// `mu functor`, at any kind.
    pub fn mu(functor: Ty) -> Ty {
        let kind = match functor.node() {
            TyKind::Lam(kind, _) => *kind,
            _ => Kind::Type,
        };
        Ty::eta_expand(Head::Mu, Some(functor), kind)
    }

    fn eta_expand(head: Head, first: Option<Ty>, kind: Kind) -> Ty {
        let params = kind.params();
        let count = params.len() as u32;
        let head = match head {
            Head::Bound(index) => Head::Bound(index + count),
            other => other,
        };
        let bound = (0..count).rev().zip(&params).map(|(i, &kind)| Ty::head(Head::Bound(i), kind));
        let args = first.map(|first| subst::shift(first, count)).into_iter().chain(bound).collect();
        Ty::new(TyKind::App(head, args)).under_lams(&params)
    }

    pub fn lam(var: TyVar, body: Ty) -> Ty {
        Ty::new(TyKind::Lam(var.kind, subst::close(body, var)))
    }

    pub fn lams(vars: &[TyVar], body: Ty) -> Ty {
        vars.iter().rfold(body, |body, &var| Ty::lam(var, body))
    }

    pub fn forall(var: TyVar, body: Ty) -> Ty {
        Ty::new(TyKind::Forall(var.kind, subst::close(body, var)))
    }

    pub fn foralls(vars: &[TyVar], body: Ty) -> Ty {
        vars.iter().rfold(body, |body, &var| Ty::forall(var, body))
    }

    /// Applies a functor, or instantiates a quantifier.
    ///
    /// # Panics
    /// If the type is neither: kinds are checked before types are built.
    pub fn apply(self, arg: Ty) -> Ty {
        match self.node() {
            TyKind::Lam(_, body) | TyKind::Forall(_, body) => subst::open(*body, arg),
            _ => panic!("{self:?} takes no type argument"),
        }
    }

    pub fn apply_all(self, args: &[Ty]) -> Ty {
        args.iter().fold(self, |ty, &arg| ty.apply(arg))
    }

    /// The paper's arrow type: a function at kind `Type`, a natural transformation above it.
    pub fn arrow(from: Ty, to: Ty) -> Ty {
        match (from.node(), to.node()) {
            (&TyKind::Lam(kind, from), &TyKind::Lam(_, to)) => {
                Ty::new(TyKind::Forall(kind, Ty::arrow(from, to)))
            }
            _ => Ty::fun(from, to),
        }
    }

    pub fn kind(self) -> Kind {
        match self.node() {
            TyKind::Lam(param, body) => Kind::arrow(*param, body.kind()),
            _ => Kind::Type,
        }
    }

    /// The functor and the indices of a `mu` at kind `Type`.
    pub fn as_mu(self) -> Option<(Ty, &'static [Ty])> {
        match self.node() {
            TyKind::App(Head::Mu, args) => Some((args[0], &args[1..])),
            _ => None,
        }
    }

    /// What `unin` gives for a value of this type.
    pub fn unroll(self) -> Option<Ty> {
        let (functor, indices) = self.as_mu()?;
        Some(functor.apply(Ty::mu(functor)).apply_all(indices))
    }

    /// The number of nodes in the type written out as a tree, saturating.
    pub fn size(self) -> u32 {
        self.0.size
    }

    /// One more than the greatest de Bruijn index that points outside the type.
    pub fn loose(self) -> u32 {
        self.0.loose
    }

    pub fn has_vars(self) -> bool {
        self.0.vars.is_none_or(|vars| !vars.is_empty())
    }

    /// Appends the free variables that `found` lacks, in order of first appearance.
    pub fn collect_vars(self, found: &mut Vec<TyVar>) {
        fn walk(ty: Ty, found: &mut Vec<TyVar>, seen: &mut FxHashSet<Ty>) {
            add_new(found, ty.0.vars.unwrap_or(ty.node().head_var()));
            if ty.0.vars.is_none() && seen.insert(ty) {
                deep(|| ty.node().each_child(|child| walk(child, found, seen)));
            }
        }
        walk(self, found, &mut FxHashSet::default());
    }

    pub fn mentions(self, var: TyVar) -> bool {
        if let Some(vars) = self.0.vars {
            return vars.contains(&var);
        }
        let mut found = Vec::new();
        self.collect_vars(&mut found);
        found.contains(&var)
    }
}

fn add_new(found: &mut Vec<TyVar>, vars: &[TyVar]) {
    for var in vars {
        if !found.contains(var) {
            found.push(*var);
        }
    }
}

impl TyKind {
    /// The free variable at its head, if there is one.
    fn head_var(&self) -> &[TyVar] {
        if let TyKind::App(Head::Var(var), _) = self { std::slice::from_ref(var) } else { &[] }
    }

    /// Most nodes share the list of a child.
    fn listed_vars(&self) -> Option<&'static [TyVar]> {
        let (mut vars, mut longest) = (self.head_var().to_vec(), Some(&[][..]));
        self.each_child(|child| {
            add_new(&mut vars, child.0.vars.unwrap_or_default());
            let both = longest.zip(child.0.vars);
            longest = both.map(|(a, b)| if b.len() > a.len() { b } else { a });
        });
        let longest = longest.filter(|_| vars.len() <= MOST_LISTED_VARS)?;
        Some(if longest == vars { longest } else { vars.leak() })
    }
    pub fn each_child(&self, mut visit: impl FnMut(Ty)) {
        match self {
            TyKind::Lam(_, body) | TyKind::Forall(_, body) => visit(*body),
            TyKind::App(_, args) => args.iter().copied().for_each(visit),
            TyKind::Fun(a, b) | TyKind::Sum(a, b) | TyKind::Product(a, b) => {
                visit(*a);
                visit(*b);
            }
            TyKind::Unit | TyKind::Empty | TyKind::Base(_) => {}
        }
    }
}

impl PartialEq for Ty {
    fn eq(&self, other: &Ty) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Ty {}

/// By address, so the iteration order of a table keyed by types must never reach the output.
impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl fmt::Debug for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.size() > 500 { f.write_str("...") } else { self.node().fmt(f) }
    }
}

//! Terms and programs. Every binder and primitive carries its types, so a term has one type, and
//! it can be read off without inference. Evaluation is strict, and from left to right.

use std::ops::Index;
use std::sync::{Arc, LazyLock};

use crate::{Base, Decls, Kind, Prim, Ty, TyVar};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Var(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct DefId(pub u32);

/// A range of bytes in one of the user's files.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Literal {
    Int(i64),
    Nat(u64),
    /// The bits of the double.
    Float(u64),
    Char(char),
    String(Arc<str>),
}

/// The types in the paper's primitives may be of any kind; each has the [`Ty::arrow`] type shown.
#[derive(Clone, Debug)]
pub enum Term {
    Var(Var),
    App(Arc<Term>, Arc<Term>),
    Lam(Var, Ty, Arc<Term>),
    Let(Var, Ty, Arc<Term>, Arc<Term>),
    TyLam(TyVar, Arc<Term>),
    TyApp(Arc<Term>, Ty),
    /// `F (mu F) -> mu F`, given `F`.
    In(Ty),
    /// `mu F -> F (mu F)`, given `F`.
    Unin(Ty),
    /// `functor from -> functor to`, where `function : from -> to`.
    Map {
        functor: Ty,
        from: Ty,
        to: Ty,
        function: Arc<Term>,
    },
    /// `mu functor -> carrier`, where `algebra : functor carrier -> carrier`.
    Fold {
        functor: Ty,
        carrier: Ty,
        algebra: Arc<Term>,
    },
    /// `A * B -> A`.
    Fst(Ty, Ty),
    /// `A * B -> B`.
    Snd(Ty, Ty),
    /// `from -> left.0 * right.0`, where `left.1 : from -> left.0`, and likewise `right`.
    Fork {
        from: Ty,
        left: (Ty, Arc<Term>),
        right: (Ty, Arc<Term>),
    },
    /// `A -> A + B`.
    Inl(Ty, Ty),
    /// `B -> A + B`.
    Inr(Ty, Ty),
    /// `left.0 + right.0 -> to`, where `left.1 : left.0 -> to`, and likewise `right`.
    Join {
        to: Ty,
        left: (Ty, Arc<Term>),
        right: (Ty, Arc<Term>),
    },
    Tt,
    /// `0 -> A`.
    Absurd(Ty),

    // The rest is not in the paper.
    Global(DefId),
    Literal(Literal),
    /// A primitive operation with its type arguments and all of its operands.
    Prim(Prim, Vec<Ty>, Vec<Arc<Term>>),
    /// Constructor number `tag` of any data type (see [`Decls::constructor_count`]), with all fields.
    Con {
        ty: Ty,
        tag: u32,
        fields: Vec<Arc<Term>>,
    },
    /// One level of matching on any data type `ty`. Arms are in order of tag.
    Match {
        scrutinee: Arc<Term>,
        ty: Ty,
        result: Ty,
        arms: Vec<Arm>,
        default: Option<Arc<Term>>,
    },
    LetRec(Vec<RecBinding>, Arc<Term>),
    /// Says where a term was written, for the report on fusion. The library has none.
    At(Span, Arc<Term>),
}

#[derive(Clone, Debug)]
pub struct Arm {
    pub tag: u32,
    pub fields: Vec<Var>,
    pub body: Arc<Term>,
}

#[derive(Clone, Debug)]
pub struct RecBinding {
    pub var: Var,
    pub ty: Ty,
    /// A `Lam`, perhaps under `TyLam`s.
    pub function: Arc<Term>,
    pub role: Role,
}

/// What a function was made from. It decides which law a fusion is an instance of.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub enum Role {
    #[default]
    Plain,
    Fold,
    Map,
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: String,
    pub ty: Ty,
    /// Unless it starts with a `Lam` or `TyLam`, it is evaluated at most once, when first needed.
    pub body: Arc<Term>,
    /// Where its name was written, if the user wrote it.
    pub span: Option<Span>,
    pub noinline: bool,
    pub must_fuse: bool,
    /// Only generated definitions are anything but plain.
    pub role: Role,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub decls: Decls,
    pub defs: Vec<Def>,
    /// A definition of type `World -> ()`: applying it is running the program.
    pub entry: Option<DefId>,
    pub supply: Supply,
}

/// The source of a program's fresh variables.
#[derive(Clone, Debug)]
pub struct Supply {
    next: u32,
}

impl Default for Supply {
    fn default() -> Supply {
        // Variable 0 is the parameter of the built-in declarations.
        Supply { next: 1 }
    }
}

impl Supply {
    pub fn var(&mut self) -> Var {
        self.next += 1;
        Var(self.next - 1)
    }

    pub fn ty_var(&mut self, kind: Kind) -> TyVar {
        TyVar { id: self.var().0, kind }
    }
}

impl Index<DefId> for Program {
    type Output = Def;

    fn index(&self, id: DefId) -> &Def {
        &self.defs[id.0 as usize]
    }
}

impl Literal {
    pub fn ty(&self) -> Ty {
        match self {
            Literal::Int(_) => Ty::int(),
            Literal::Nat(_) => Ty::nat(),
            Literal::Float(_) => Ty::base(Base::Float),
            Literal::Char(_) => Ty::base(Base::Char),
            Literal::String(_) => Ty::string(),
        }
    }
}

/// Shorthands for building terms.
impl Term {
    pub fn var(var: Var) -> Arc<Term> {
        Arc::new(Term::Var(var))
    }

    pub fn app(function: Arc<Term>, arg: Arc<Term>) -> Arc<Term> {
        Arc::new(Term::App(function, arg))
    }

    pub fn apps(function: Arc<Term>, args: impl IntoIterator<Item = Arc<Term>>) -> Arc<Term> {
        args.into_iter().fold(function, Term::app)
    }

    pub fn lam(var: Var, ty: Ty, body: Arc<Term>) -> Arc<Term> {
        Arc::new(Term::Lam(var, ty, body))
    }

    pub fn bind(var: Var, ty: Ty, value: Arc<Term>, body: Arc<Term>) -> Arc<Term> {
        Arc::new(Term::Let(var, ty, value, body))
    }

    pub fn ty_apps(term: Arc<Term>, args: &[Ty]) -> Arc<Term> {
        args.iter().fold(term, |term, &arg| Arc::new(Term::TyApp(term, arg)))
    }

    pub fn ty_lams(vars: &[TyVar], body: Arc<Term>) -> Arc<Term> {
        vars.iter().rfold(body, |body, &var| Arc::new(Term::TyLam(var, body)))
    }

    pub fn con(ty: Ty, tag: u32, fields: Vec<Arc<Term>>) -> Arc<Term> {
        Arc::new(Term::Con { ty, tag, fields })
    }
}

/// The body of both [`Term::each_child`] and [`Term::each_child_mut`].
macro_rules! each_child {
    ($term:ident, $visit:ident, $iter:ident, $($borrow:tt)+) => {
        match $term {
            Term::Lam(.., only)
            | Term::TyLam(_, only)
            | Term::TyApp(only, _)
            | Term::At(_, only)
            | Term::Map { function: only, .. }
            | Term::Fold { algebra: only, .. } => $visit(only),
            Term::App(first, second)
            | Term::Let(.., first, second)
            | Term::Fork { left: (_, first), right: (_, second), .. }
            | Term::Join { left: (_, first), right: (_, second), .. } => {
                $visit(first);
                $visit(second);
            }
            Term::Prim(.., terms) | Term::Con { fields: terms, .. } => {
                terms.$iter().for_each($visit);
            }
            Term::Match { scrutinee, arms, default, .. } => {
                $visit(scrutinee);
                arms.$iter().for_each(|arm| $visit($($borrow)+ arm.body));
                default.$iter().for_each($visit);
            }
            Term::LetRec(bindings, body) => {
                bindings.$iter().for_each(|binding| $visit($($borrow)+ binding.function));
                $visit(body);
            }
            Term::Var(_)
            | Term::In(_)
            | Term::Unin(_)
            | Term::Fst(..)
            | Term::Snd(..)
            | Term::Inl(..)
            | Term::Inr(..)
            | Term::Tt
            | Term::Absurd(_)
            | Term::Global(_)
            | Term::Literal(_) => {}
        }
    };
}

impl Term {
    /// The term without the places around it.
    pub fn bare(&self) -> &Term {
        let mut term = self;
        while let Term::At(_, inner) = term {
            term = inner;
        }
        term
    }

    /// Visits the immediate subterms, from left to right.
    pub fn each_child<'a>(&'a self, mut visit: impl FnMut(&'a Arc<Term>)) {
        each_child!(self, visit, iter, &);
    }

    pub fn each_child_mut(&mut self, mut visit: impl FnMut(&mut Arc<Term>)) {
        each_child!(self, visit, iter_mut, &mut);
    }

    fn is_leaf(&self) -> bool {
        let mut is_leaf = true;
        self.each_child(|_| is_leaf = false);
        is_leaf
    }

    fn detach_children(&mut self, detached: &mut Vec<Arc<Term>>) {
        static LEAF: LazyLock<Arc<Term>> = LazyLock::new(|| Arc::new(Term::Tt));
        self.each_child_mut(|child| {
            if !child.is_leaf() {
                detached.push(std::mem::replace(child, LEAF.clone()));
            }
        });
    }
}

/// A loop, because terms may be deeper than the stack.
impl Drop for Term {
    fn drop(&mut self) {
        let mut detached = Vec::new();
        self.detach_children(&mut detached);
        while let Some(child) = detached.pop() {
            if let Some(mut child) = Arc::into_inner(child) {
                child.detach_children(&mut detached);
            }
        }
    }
}

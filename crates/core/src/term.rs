//! Terms and programs. Every binder and primitive carries its types, so a term has one type, and
//! it can be read off without inference. Evaluation is strict, and from left to right.

use std::ops::Index;
use std::sync::Arc;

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

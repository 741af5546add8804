//! The methods of `Eq`, `Ord`, `Show`, `Num` and `Traversable` at any type.
//!
//! A constraint is passed as one function for each of its [`Class::methods`]. A method that is
//! derived by structure becomes a definition of the program, shared by all that need it.

mod build;
mod comparison;
mod instance;
mod operation;
mod own;
mod primitive;
mod sample;
mod show;
pub mod traversal;

use std::sync::Arc;

use plantain_core::{Base, DeclId, DefId, Program, Term, Ty, TyVar};
use rustc_hash::FxHashMap;

pub use build::apply;
use instance::{Instances, Resolver};

/// Finds methods, and remembers the definitions that it has added to one program.
pub struct Deriver {
    library: Library,
    own: FxHashMap<DeclId, Vec<(Method, Own)>>,
    /// For each opaque type, the module that sees inside it.
    opaque: FxHashMap<DeclId, u32>,
    /// The names of a constructor's fields, by its declaration and tag, if it is a record.
    labels: FxHashMap<(DeclId, u32), Vec<Arc<str>>>,
    /// For the layer of each member of a group: that member, and how many parameters it takes.
    members: FxHashMap<DeclId, (Ty, usize)>,
    instances: Instances,
    pub traversals: traversal::Traversals,
}

impl Deriver {
    pub fn new(library: Library) -> Deriver {
        let (own, opaque, labels, members, instances, traversals) = Default::default();
        Deriver { library, own, opaque, labels, members, instances, traversals }
    }

    /// Records one of [`Library::SAMPLERS`], which only a program with a property needs.
    pub fn declare_helper(&mut self, name: &'static str, def: DefId) {
        self.library.helpers.insert(name, def);
    }

    /// Records `T.equal`, `T.compare` or `T.show`. For a recursive `data`, `decl` is its layer.
    pub fn declare_own(&mut self, decl: DeclId, method: Method, own: Own) {
        self.own.entry(decl).or_default().push((method, own));
    }

    /// Records that only `module` sees inside a type. For a recursive `data`, `decl` is its layer.
    pub fn declare_opaque(&mut self, decl: DeclId, module: u32) {
        self.opaque.insert(decl, module);
    }

    /// Records the type whose layer `decl` is, which takes the layer's first `outside` arguments.
    pub fn declare_member(&mut self, decl: DeclId, ty: Ty, outside: usize) {
        self.members.insert(decl, (ty, outside));
    }

    pub fn declare_record(&mut self, decl: DeclId, tag: u32, labels: Vec<Arc<str>>) {
        self.labels.insert((decl, tag), labels);
    }

    /// The evidence to pass for one method of a constraint on `ty`: a term of [`Library::method_type`].
    /// New definitions are appended to `program.defs`; a refusal leaves none.
    pub fn evidence(
        &mut self,
        program: &mut Program,
        scope: Scope,
        method: Method,
        ty: Ty,
    ) -> Result<Derived, Refusal> {
        Resolver::run(self, program, scope, |resolver| resolver.method(method, ty))
    }

    /// An operator, `compare` or `show` at `ty`, as a curried function of its operands.
    pub fn operation(
        &mut self,
        program: &mut Program,
        scope: Scope,
        operation: Operation,
        ty: Ty,
    ) -> Result<Derived, Refusal> {
        Resolver::run(self, program, scope, |resolver| resolver.operation(operation, ty))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Class {
    Eq,
    Ord,
    Show,
    Num,
}

impl Class {
    /// The parameters that a constraint of this class becomes, in order.
    pub fn methods(self) -> &'static [Method] {
        use Method::*;
        match self {
            Class::Eq => &[Equal],
            Class::Ord => &[Equal, Compare],
            Class::Show => &[Show],
            Class::Num => &[Add, Subtract, Multiply, Divide, Remainder, Negate, FromInt],
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Method {
    /// `a -> a -> Bool`.
    Equal,
    /// `a -> a -> Ordering`.
    Compare,
    /// `Place -> a -> String -> String`: appends the value to the text so far.
    Show,
    /// `a -> a -> a`, like the next four.
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// `a -> a`.
    Negate,
    /// `Int -> a`, for literals.
    FromInt,
    /// `World -> a`, for a test's parameters. No constraint provides it.
    Sample,
}

impl Method {
    /// The weakest class that has it.
    pub fn class(self) -> Class {
        match self {
            Method::Equal => Class::Eq,
            Method::Compare => Class::Ord,
            Method::Show | Method::Sample => Class::Show,
            _ => Class::Num,
        }
    }
}

/// What a program writes. Arithmetic is not here: there, the evidence is the operator.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Operation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// `a -> a -> Ordering`.
    Compare,
    /// `a -> String`.
    Show,
}

/// Where a method is asked for.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub module: u32,
    pub givens: &'a [Given],
}

/// A method that a constraint in scope provides.
#[derive(Clone, Debug)]
pub struct Given {
    pub method: Method,
    pub ty: Ty,
    pub evidence: Arc<Term>,
}

/// A definition of type `forall vars. needs -> subject -> ...` that replaces a derived method.
/// After its evidence it has the type that users write: `T.show` ends in `subject -> String`.
#[derive(Clone, Debug)]
pub struct Own {
    pub def: DefId,
    pub vars: Vec<TyVar>,
    pub needs: Vec<(Method, Ty)>,
    pub subject: Ty,
}

pub struct Derived {
    pub term: Arc<Term>,
    /// For an [`Operation`] at `T` itself, the `T.name` that it is a call of.
    pub called: Option<DefId>,
    /// Every other `T.name` that it resolves to.
    pub mentions: Vec<DefId>,
}

/// Why a constraint does not hold.
#[derive(Clone, Copy, Debug)]
pub struct Refusal {
    /// The method that is lacking, which a type's own definition may have asked for.
    pub method: Method,
    /// The type that lacks it: the one asked about, or one inside it.
    pub ty: Ty,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Reason {
    Function,
    /// A type variable, perhaps applied, with no such constraint in scope.
    NotGiven,
    Opaque,
    NotANumber,
    /// The type's own definition is for other arguments of the type.
    OwnDoesNotFit(DefId),
    /// The constraints of the type's own definition lead to ever larger types.
    Endless(DefId),
}

/// The prelude's part in derived methods.
#[derive(Clone, Debug)]
pub struct Library {
    pub ordering: Ty,
    /// The prelude's private type `Place`.
    pub place: Ty,
    pub list_layer: DeclId,
    /// The definition of each of [`Library::HELPERS`].
    pub helpers: FxHashMap<&'static str, DefId>,
}

impl Library {
    /// The private definitions of the prelude that derived methods call.
    pub const HELPERS: &[&str] = &[
        "compareInt",
        "compareNat",
        "compareFloat",
        "compareChar",
        "compareString",
        "compareArray",
        "equalArray",
        "showOpen",
        "showClose",
        "showBare",
        "showOwn",
        "showNumber",
        "showChar",
        "showString",
        "showPair",
        "showList",
        "showArray",
    ];

    /// Those that [`Method::Sample`] calls.
    pub const SAMPLERS: &[&str] =
        &["sampleInt", "sampleNat", "sampleFloat", "sampleChar", "sampleString", "sampleArray"];

    /// The type of the parameter that holds a method.
    pub fn method_type(&self, method: Method, ty: Ty) -> Ty {
        let (params, result) = self.signature(method, ty);
        Ty::funs(params.into_iter(), result)
    }

    /// The types of a method's parameters, and of its result.
    fn signature(&self, method: Method, ty: Ty) -> (Vec<Ty>, Ty) {
        match method {
            Method::Equal => (vec![ty, ty], Ty::bool()),
            Method::Compare => (vec![ty, ty], self.ordering),
            Method::Show => (vec![self.place, ty, Ty::string()], Ty::string()),
            Method::Sample => (vec![Ty::base(Base::World)], ty),
            Method::Negate => (vec![ty], ty),
            Method::FromInt => (vec![Ty::int()], ty),
            _ => (vec![ty, ty], ty),
        }
    }
}

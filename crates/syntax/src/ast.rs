//! The abstract syntax of a module: plain owned data, free of layout and notation.
//!
//! Names are in NFC, parentheses are gone, and the paper's notation reads like the ASCII. An
//! `Error` node stands for text whose mistake has been reported already, so later phases stay
//! silent about it. Trees nest up to [`crate::MAX_NESTING`] deep: cloning and dropping are safe at
//! that depth, and any other recursion needs a growing stack.

use std::sync::Arc;

use crate::{Span, deep};

/// The one function that is no keyword, and yet can take a functor in brackets.
pub const TRAVERSE: &str = "traverse";

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub imports: Vec<Import>,
    pub decls: Vec<Decl>,
}

#[derive(Clone, Debug)]
pub struct Ident {
    pub text: Arc<str>,
    pub span: Span,
}

impl Ident {
    /// Whether the name is spelt like a type or a constructor.
    pub fn is_upper(&self) -> bool {
        crate::starts_upper(&self.text)
    }
}

/// `b`, `A.b` or `A.T.b`. Each qualifier is a module alias or a type.
#[derive(Clone, Debug)]
pub struct Path {
    pub qualifiers: Vec<Ident>,
    pub name: Ident,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Import {
    /// The segments of `lang.arith`: at least one.
    pub module: Vec<Ident>,
    pub kind: ImportKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ImportKind {
    All,
    Only(Vec<Ident>),
    As(Ident),
}

/// A declaration. One whose name is broken is left out of the module.
#[derive(Clone, Debug)]
pub struct Decl {
    /// The `---` lines before it, without their markers, joined by line ends.
    pub doc: Option<String>,
    /// The parser has checked that each attribute suits the declaration.
    pub attributes: Vec<Attribute>,
    pub is_pub: bool,
    /// Whether a syntax error lies within: constructors, parameters or arms may be missing.
    pub is_broken: bool,
    pub kind: DeclKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub kind: AttributeKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttributeKind {
    NoInline,
    Fused,
    Functor,
}

#[derive(Clone, Debug)]
pub enum DeclKind {
    Def(Def),
    Alias(Alias),
    Data(Data),
    Sig(Data),
    Effect(Effect),
    Test(Test),
}

#[derive(Clone, Debug)]
pub struct Def {
    pub is_partial: bool,
    /// The `T` of `def T.name`.
    pub owner: Option<Ident>,
    pub name: Ident,
    pub signature: Signature,
    pub body: Expr,
}

/// `forall binders. [constraints] result`, or `[constraints] (x y : type)+ : result`. The fields
/// are in the order of the text, and at most one of `forall` and `params` has any elements.
#[derive(Clone, Debug)]
pub struct Signature {
    pub forall: Vec<Binder>,
    pub constraints: Vec<Constraint>,
    pub params: Vec<ParamGroup>,
    pub result: Type,
}

/// `(x y : type)`, `(pattern : type)` or `(f : forall a. type)`.
#[derive(Clone, Debug)]
pub struct ParamGroup {
    pub patterns: Vec<Pattern>,
    /// It has no `params`, and `constraints` only after a `forall`.
    pub scheme: Signature,
}

#[derive(Clone, Debug)]
pub struct Constraint {
    pub kind: ConstraintKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ConstraintKind {
    /// `sub <: sup`
    Subtype(Type, Type),
    /// `Eq a`. The parser has not looked at the name.
    Class(Ident, Type),
    Error,
}

#[derive(Clone, Debug)]
pub struct Alias {
    pub name: Ident,
    pub params: Vec<Binder>,
    pub body: Type,
}

/// A `data` or a `sig`.
#[derive(Clone, Debug)]
pub struct Data {
    pub is_opaque: bool,
    pub is_partial: bool,
    pub name: Ident,
    pub params: Vec<Binder>,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub doc: Option<String>,
    pub name: Ident,
    pub fields: Vec<Type>,
    /// The name of each field of a record; otherwise empty.
    pub labels: Vec<Ident>,
    pub span: Span,
}

/// `name = value` in a record. A `name` alone has itself as its value, with the same span.
#[derive(Clone, Debug)]
pub struct Field<T> {
    pub name: Ident,
    pub value: T,
}

#[derive(Clone, Debug)]
pub struct Effect {
    pub name: Ident,
    pub params: Vec<Binder>,
    pub operations: Vec<Operation>,
}

/// `put : s -> ()` has the parameter `s` and the result `()`. An arrow in parentheses is not
/// split: `get : (a -> b)` has no parameters.
#[derive(Clone, Debug)]
pub struct Operation {
    pub doc: Option<String>,
    pub name: Ident,
    pub params: Vec<Type>,
    pub result: Type,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Test {
    pub name: String,
    pub name_span: Span,
    /// What a property is to hold for.
    pub params: Vec<ParamGroup>,
    pub body: Expr,
}

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Ident,
    pub kind: Option<Kind>,
}

#[derive(Debug)]
pub struct Kind {
    pub kind: KindKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum KindKind {
    Type,
    Arrow(Box<Kind>, Box<Kind>),
    Error,
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// A variable or a declared type; `ℕ` is the name `Nat`.
    Name(Path),
    Zero,
    /// `1` or `()`
    One,
    /// `_`
    Hole,
    Lambda(Vec<Binder>, Box<Type>),
    Arrow(Box<Type>, Box<Type>),
    Sum(Box<Type>, Box<Type>),
    /// `A * B`, and `(A, B, C)` nested to the right.
    Product(Box<Type>, Box<Type>),
    /// `mu F`; `mu F a` is an application of it.
    Mu(Box<Type>),
    /// A head with at least one argument.
    Apply(Box<Type>, Vec<Type>),
    Error,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A variable, a definition or a constructor.
    Name(Path),
    Literal(Literal),
    /// A string with at least one `${}`.
    Interpolation(Vec<StringPart>),
    /// `()` or `tt`
    Unit,
    Primitive(Primitive),
    /// `_`
    Hole,
    /// `(op)`; `(left op)` is an application of it.
    Operator(Operator),
    /// `(op right)`
    Section {
        operator: Operator,
        operator_span: Span,
        right: Box<Expr>,
    },
    /// `Con { name = value, ... }`
    Record(Path, Vec<Field<Expr>>),
    /// `record.name`
    Select(Box<Expr>, Ident),
    /// `(.name)`, or `(.outer.inner)`
    Selector(Vec<Ident>),
    /// `record with { name = value, ... }`
    Update(Box<Expr>, Vec<Field<Expr>>),
    /// At least two components.
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Annotated(Box<Expr>, Box<Type>),
    Lambda(Vec<Param>, Box<Expr>),
    /// A run of `let`s, each in scope in those after it, and the body.
    Let(Vec<Binding>, Box<Expr>),
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    Binary {
        operator: Operator,
        operator_span: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// `-e`, where `e` is not a number: that minus is part of the literal.
    Negate(Box<Expr>),
    /// A head with at least one argument.
    Apply(Box<Expr>, Vec<Arg>),
    /// `fold[F, G] algebra`; `fold algebra x` is an application of it.
    Fold {
        functor: Option<Box<Type>>,
        carrier: Option<Box<Type>>,
        algebra: Box<Expr>,
    },
    Map {
        functor: Option<Box<Type>>,
        function: Box<Expr>,
    },
    /// `{ arm | ... }`, perhaps with no arm.
    Cases(Vec<Arm>),
    Match(Box<Expr>, Vec<Arm>),
    /// The statements, and the final expression.
    Do(Vec<Statement>, Box<Expr>),
    Error,
}

#[derive(Clone, Debug)]
pub enum Literal {
    /// An integer, sign included, whose range is yet to be checked against its type. `value`
    /// saturates; `as_float` is its value as a `Float`, infinite if it is too large for one.
    Int {
        value: i128,
        as_float: f64,
    },
    /// Always finite.
    Float(f64),
    Char(char),
    String(String),
}

#[derive(Clone, Debug)]
pub enum StringPart {
    Text(String),
    Splice(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    In,
    Unin,
    Fst,
    Snd,
    Inl,
    Inr,
    Absurd,
    Inject,
    Project,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `|>`
    Pipe,
    /// `>>=`
    Bind,
    /// `\/`
    Join,
    /// `/\`
    Fork,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    /// `++`
    Append,
    /// `::`
    Cons,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// `<<`
    Compose,
}

#[derive(Clone, Debug)]
pub enum Arg {
    Value(Expr),
    /// `@T`; `@_` is a hole.
    Type(Type),
    /// The `[F]` of `traverse[F]`, and the same text as a list, if it is one: a program may have a
    /// `traverse` of its own.
    Functor(Type, Option<Expr>),
}

#[derive(Clone, Debug)]
pub enum Param {
    /// `x`, `_`, `()`, `(pattern, ...)` or `(pattern : type)`
    Value(Pattern, Option<Type>),
    /// `@a`
    Type(Ident),
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub kind: BindingKind,
    pub value: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum BindingKind {
    /// `let pattern = value`
    Pattern(Pattern),
    /// `let name param+ = value`
    Function(Ident, Vec<Param>),
    /// `let name : scheme = value`; the signature has no `params`.
    Annotated(Ident, Signature),
    /// `let rec name (x : type)+ : type = value`; the signature has only `params` and `result`.
    Recursive(Ident, Signature),
}

#[derive(Clone, Debug)]
pub enum Statement {
    /// `pattern <- action`
    Bind(Pattern, Expr),
    Let(Binding),
    Action(Expr),
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// The alternatives: at least one.
    pub patterns: Vec<Pattern>,
    pub guard: Option<Expr>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Variable(Ident),
    Literal(Literal),
    Unit,
    /// At least two components.
    Tuple(Vec<Pattern>),
    List(Vec<Pattern>),
    /// `name @ pattern`
    As(Ident, Box<Pattern>),
    Constructor(Path, Vec<Pattern>),
    /// `Con { name = pattern, ... }`
    Record(Path, Vec<Field<Pattern>>),
    /// At least two alternatives.
    Either(Vec<Pattern>),
    Inl(Box<Pattern>),
    Inr(Box<Pattern>),
    In(Box<Pattern>),
    Cons(Box<Pattern>, Box<Pattern>),
    Error,
}

/// Clones and drops a recursive node on a stack that grows.
macro_rules! nests_deeply {
    ($($node:ident: $kind:ident),*) => {$(
        impl Clone for $node {
            fn clone(&self) -> Self {
                deep(|| Self { kind: self.kind.clone(), span: self.span })
            }
        }

        impl Drop for $node {
            fn drop(&mut self) {
                deep(|| self.kind = $kind::Error);
            }
        }
    )*};
}

nests_deeply!(Kind: KindKind, Type: TypeKind, Expr: ExprKind, Pattern: PatternKind);

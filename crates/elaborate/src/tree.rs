//! A checked body, between the AST and the core. Its types hold metavariables, and its embeddings
//! are filled in as problems are solved.

use std::cell::RefCell;
use std::ops::{Index, IndexMut};
use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{Literal, Prim, Var};
use plantain_syntax::Span;

use crate::context::GlobalId;
use crate::derive::{Class, Method, Operation};
use crate::types::{Kind, Scheme, Time, Type, Variable};

#[derive(Default)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    patterns: Vec<Pattern>,
    embeddings: Vec<Embedding>,
}

/// Gives one of the tree's tables its type of index.
macro_rules! table {
    ($table:ident, $add:ident, $id:ident, $item:ident) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $id(u32);

        impl Tree {
            pub fn $add(&mut self, item: $item) -> $id {
                self.$table.push(item);
                $id(self.$table.len() as u32 - 1)
            }
        }

        impl Index<$id> for Tree {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Tree {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$table[id.0 as usize]
            }
        }
    };
}

table!(nodes, add, NodeId, Node);
table!(patterns, add_pattern, PatternId, Pattern);
table!(embeddings, add_embedding, EmbeddingId, Embedding);

pub(crate) enum Node {
    /// What has been refused, or a `T.name` whose `T` is not known yet.
    Missing,
    Unit,
    Literal(Literal),
    Number(Number),
    Text(Vec<Piece>),
    Use(Use),
    /// A built-in function, with its type.
    Builtin(Builtin, Type, Span),
    Apply {
        function: NodeId,
        args: Vec<NodeId>,
        span: Span,
    },
    Function(Clauses),
    Match(NodeId, Clauses),
    Let {
        bindings: Vec<Binding>,
        body: NodeId,
        ty: Type,
    },
    If {
        condition: NodeId,
        then: NodeId,
        otherwise: NodeId,
        ty: Type,
    },
    Pair(NodeId, NodeId, Type),
    List(Vec<NodeId>, Type),
    /// Abstracts a scheme's type variables, then the evidence for each of its constraints.
    Generic {
        scheme: Rc<Scheme>,
        evidence: Vec<Vec<Var>>,
        body: NodeId,
    },
    /// A function whose parameter has a scheme.
    PolymorphicFunction {
        var: Var,
        scheme: Rc<Scheme>,
        body: NodeId,
    },
    /// A field of a record, and the field's type.
    Select(Record, Arc<str>, Type),
    Update(Record, Vec<FieldValue>),
    Fold(Fold),
    GroupFold(GroupFold),
    Map(Map),
}

/// A value that has fields, with its type.
#[derive(Clone, Copy)]
pub(crate) struct Record(pub NodeId, pub Type);

pub(crate) struct FieldValue {
    pub label: Arc<str>,
    pub ty: Type,
    pub value: NodeId,
}

/// An integer literal, which may be of any type of number.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    pub value: i128,
    pub as_float: f64,
    pub ty: Type,
    pub span: Span,
}

pub(crate) enum Piece {
    Text(Arc<str>),
    Splice(NodeId, Type, Span),
}

/// A name with its type arguments and its evidence.
pub(crate) struct Use {
    pub target: Target,
    pub scheme: Rc<Scheme>,
    pub types: Vec<(Type, Kind)>,
    pub evidence: Vec<Evidence>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Target {
    Local(Var),
    Global(GlobalId),
}

pub(crate) enum Evidence {
    Class(Class, Type),
    Subtyping(Subtyping),
    /// With its `T.pure` and `T.bind`, which stay missing if it is a type variable.
    Monad(Type, [NodeId; 2]),
    Traversable(Type),
}

/// `sub <: sup`, with both applied to `indices` so that they have kind `Type`.
pub(crate) struct Subtyping {
    pub indices: Vec<Variable>,
    pub sub: Type,
    pub sup: Type,
    pub embedding: EmbeddingId,
}

/// Where the summands of one type lie in another.
pub(crate) enum Embedding {
    Pending,
    /// Of `0`.
    Nothing,
    /// Of a sum.
    Split(EmbeddingId, EmbeddingId),
    /// Of one summand: the way to it, outermost step first.
    Route(Vec<Step>),
}

#[derive(Clone)]
pub(crate) struct Step {
    pub outer: Type,
    pub through: Through,
}

#[derive(Clone)]
pub(crate) enum Through {
    /// `inl`, `inr` or `in`.
    Constructor(u32),
    /// A constraint in scope, at these indices.
    Given { inject: Var, project: Var, indices: Vec<(Type, Kind)> },
}

pub(crate) enum Builtin {
    /// A constructor of `own`, which is then embedded in the result.
    Construct {
        own: Type,
        tag: u32,
        arity: usize,
        embedding: EmbeddingId,
    },
    Prim(Prim, Option<Type>),
    Operation(Operation),
    Arithmetic(Method),
    Inject(Subtyping, Vec<(Type, Kind)>),
    Project(Subtyping, Vec<(Type, Kind)>),
    In,
    Unin,
    Fst,
    Snd,
    Inl,
    Inr,
    Absurd,
    Fork,
    Join,
    Compose,
    Pipe,
    And,
    Or,
}

pub(crate) struct Fold {
    pub value: Type,
    pub carrier: Type,
    pub kind: Kind,
    pub algebra: Natural,
    pub span: Span,
}

/// A fold of a value whose type is one of a group.
pub(crate) struct GroupFold {
    pub value: Type,
    /// One for each type of the group, once that is known.
    pub carriers: Rc<RefCell<Vec<Type>>>,
    pub kind: Kind,
    pub algebras: Natural,
    /// The type of their tuple.
    pub ty: Type,
    pub span: Span,
}

pub(crate) struct Map {
    pub functor: Type,
    /// Of the functor's parameter, and of its result.
    pub kinds: (Kind, Kind),
    pub from: Type,
    pub to: Type,
    pub indices: Vec<Type>,
    pub function: Natural,
    pub span: Span,
}

/// A function that is polymorphic in as many indices as a kind turns out to have.
pub(crate) struct Natural {
    pub indices: Rc<RefCell<Quantifiers>>,
    pub body: NodeId,
}

/// The type variables that `\@a.` can name.
pub(crate) struct Quantifiers {
    pub variables: Vec<Variable>,
    /// The kind whose parameters are yet to get variables.
    pub rest: Kind,
    pub birth: Time,
}

pub(crate) struct Clauses {
    /// The type of the value matched.
    pub ty: Type,
    pub result: Type,
    /// The parameters that come before `result`, if one of them is polymorphic.
    pub later_params: Vec<Rc<Scheme>>,
    pub arms: Vec<Arm>,
    pub form: Form,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Arms,
    /// The one pattern of a `let`, a lambda or `<-`.
    Binder,
}

pub(crate) struct Arm {
    pub alternatives: Vec<PatternId>,
    pub guard: Option<NodeId>,
    pub body: NodeId,
    pub span: Span,
}

pub(crate) enum Binding {
    Pattern { pattern: PatternId, ty: Type, value: NodeId, span: Span },
    Generic { var: Var, scheme: Rc<Scheme>, value: NodeId },
    Recursive { var: Var, name: Arc<str>, scheme: Rc<Scheme>, value: NodeId },
}

pub(crate) enum Pattern {
    Any,
    Bind(Var, PatternId),
    Literal(Literal),
    Number(Number),
    Pair(PatternId, PatternId),
    Either(Vec<PatternId>),
    /// `inl`, `inr` or `in`.
    Structural(u32, PatternId),
    /// A constructor of `own`, which is embedded in the value matched.
    Constructor {
        own: Type,
        tag: u32,
        fields: Vec<PatternId>,
        embedding: EmbeddingId,
    },
}

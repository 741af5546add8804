//! The flat core: the same types, with every function closed and at the top level, and every
//! intermediate value named. The optimiser works on it, and lowering starts from it.

mod check;
mod embed;
mod flatten;

use std::ops::{Index, IndexMut};

pub use check::{CheckError, Problem, check};
pub use embed::embed;
pub use flatten::flatten;

use crate::{Decls, DefId, Literal, Prim, Role, Span, Supply, Ty, TyVar, deep};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct FnId(pub u32);

/// A parameter or a named value: an index into [`Function::locals`]. Each is bound once.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Local(pub u32);

#[derive(Clone, Debug)]
pub struct Program {
    pub decls: Decls,
    pub functions: Vec<Function>,
    /// Takes the `World`, and gives `()`.
    pub entry: FnId,
    pub supply: Supply,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub about: About,
    /// After optimisation, only functions whose types grow without bound have any.
    pub type_params: Vec<TyVar>,
    /// The first `arity` locals are the parameters. There may be none.
    pub arity: u32,
    pub locals: Vec<Ty>,
    pub result: Ty,
    pub body: Block,
}

/// What is known of a function apart from its code.
#[derive(Clone, Debug, Default)]
pub struct About {
    /// For symbols and reports. It need not be unique.
    pub name: String,
    /// The definition in whose text it stands.
    pub owner: Option<DefId>,
    /// Where it was written, if the user wrote it.
    pub span: Option<Span>,
    pub role: Role,
    /// It was lifted out of another function, and is not a `let rec`.
    pub is_lambda: bool,
    pub noinline: bool,
    /// A top-level value: it has no parameters, and its first call's result serves every later one.
    pub cached: bool,
    pub graft: Option<Graft>,
}

/// Marks a function that replaces each leaf `in (C x)` of a tree by `continuation x`, and rebuilds all
/// other nodes as they are: the bind of a free monad. Grafting is associative.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Graft {
    /// The position of the parameter that is the tree.
    pub tree: u32,
    /// The position of the parameter that is the continuation.
    pub continuation: u32,
    /// The tag of `C` in the tree's layer. It has one field.
    pub leaf: u32,
}

/// Statements in order, and the value that they give. A block's last statement is in tail position
/// if the block is, and it binds `result`.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub result: Local,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Stmt {
    pub local: Local,
    pub op: Op,
    /// The nearest place in the user's text.
    pub site: Option<Span>,
}

/// An operation. The type of its result is that of the local that it is bound to.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    Literal(Literal),
    Prim(Prim, Vec<Ty>, Vec<Local>),
    /// A constructor of any data type, `in` included: see [`Decls::constructor_count`].
    Con(u32, Vec<Local>),
    /// A field of a value that has this tag: its type has no other, or an enclosing arm says so.
    Field {
        of: Local,
        tag: u32,
        index: u32,
    },
    /// Gives the value of the chosen block. Arms are in order of tag, and with the default they
    /// cover the type; a case on `0` has neither.
    Case {
        on: Local,
        arms: Vec<(u32, Block)>,
        default: Option<Box<Block>>,
    },
    /// A call with all type arguments and all arguments.
    Call(FnId, Vec<Ty>, Vec<Local>),
    /// A function with the first of its type arguments and the first of its arguments. Its type
    /// quantifies over the other type parameters, which the given arguments' types do not mention.
    /// At least one argument or type argument is lacking.
    Closure(FnId, Vec<Ty>, Vec<Local>),
    /// Applies a value to type arguments, then to any number of curried arguments.
    Apply(Local, Vec<Ty>, Vec<Local>),
}

impl Function {
    pub fn params(&self) -> impl DoubleEndedIterator<Item = Local> + use<> {
        (0..self.arity).map(Local)
    }

    pub fn param_types(&self) -> &[Ty] {
        &self.locals[..self.arity as usize]
    }

    pub fn ty(&self, local: Local) -> Ty {
        self.locals[local.index()]
    }

    pub fn new_local(&mut self, ty: Ty) -> Local {
        self.locals.push(ty);
        Local(self.locals.len() as u32 - 1)
    }
}

impl Local {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl FnId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Block {
    /// Visits every statement, each before those nested in it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        for stmt in &self.stmts {
            visit(stmt);
            stmt.op.blocks().for_each(|block| deep(|| block.walk(visit)));
        }
    }

    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Stmt)) {
        for stmt in &mut self.stmts {
            visit(stmt);
            stmt.op.blocks_mut().for_each(|block| deep(|| block.walk_mut(visit)));
        }
    }
}

impl Op {
    /// The locals that it reads, not counting those in nested blocks.
    pub fn operands(&self) -> impl Iterator<Item = Local> {
        let (first, rest): (Option<&Local>, &[Local]) = match self {
            Op::Literal(_) => (None, &[]),
            Op::Field { of: subject, .. } | Op::Case { on: subject, .. } => (Some(subject), &[]),
            Op::Apply(function, _, args) => (Some(function), args),
            Op::Prim(.., args) | Op::Con(_, args) | Op::Call(.., args) | Op::Closure(.., args) => {
                (None, args)
            }
        };
        first.into_iter().chain(rest).copied()
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Local> {
        let (first, rest): (Option<&mut Local>, &mut [Local]) = match self {
            Op::Literal(_) => (None, &mut []),
            Op::Field { of: subject, .. } | Op::Case { on: subject, .. } => {
                (Some(subject), &mut [])
            }
            Op::Apply(function, _, args) => (Some(function), args),
            Op::Prim(.., args) | Op::Con(_, args) | Op::Call(.., args) | Op::Closure(.., args) => {
                (None, args)
            }
        };
        first.into_iter().chain(rest)
    }

    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (arms, default): (&[_], _) = match self {
            Op::Case { arms, default, .. } => (arms, default.as_deref()),
            _ => (&[], None),
        };
        arms.iter().map(|arm| &arm.1).chain(default)
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        let (arms, default): (&mut [_], _) = match self {
            Op::Case { arms, default, .. } => (arms, default.as_deref_mut()),
            _ => (&mut [], None),
        };
        arms.iter_mut().map(|arm| &mut arm.1).chain(default)
    }

    /// The function that it calls or closes over.
    pub fn callee(&self) -> Option<FnId> {
        match self {
            Op::Call(id, ..) | Op::Closure(id, ..) => Some(*id),
            _ => None,
        }
    }
}

impl Index<FnId> for Program {
    type Output = Function;

    fn index(&self, id: FnId) -> &Function {
        &self.functions[id.index()]
    }
}

impl IndexMut<FnId> for Program {
    fn index_mut(&mut self, id: FnId) -> &mut Function {
        &mut self.functions[id.index()]
    }
}

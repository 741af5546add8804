//! The first-order IR: functions as control-flow graphs over 64-bit words and floats, with explicit
//! memory and reference counts. [`object`] describes the heap.
//!
//! A variable is assigned once, and is in scope wherever its assignment dominates.

mod check;
pub mod object;
mod operands;
pub(crate) mod print;
mod repetition;

pub use check::{CheckError, check};
pub use cranelift_entity::EntityRef;
use cranelift_entity::{PrimaryMap, entity_impl};
pub use object::{Element, Header, Width};
pub use operands::{Ownership, PrimSignature};
use plantain_core::Prim;
use plantain_core::pass::{Problem, Representation};

/// An index into [`Program::functions`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FuncId(pub u32);
entity_impl!(FuncId, "function");

/// An index into [`Program::statics`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StaticId(pub u32);
entity_impl!(StaticId, "static");

/// One of [`Program::globals`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub u32);
entity_impl!(GlobalId, "global");

/// An index into [`Function::blocks`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub u32);
entity_impl!(BlockId, "b");

/// An index into [`Function::vars`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);
entity_impl!(Var, "v");

#[derive(Clone, Debug)]
pub struct Program {
    pub functions: Vec<Function>,
    pub statics: Vec<Static>,
    /// How many mutable global words there are. Each starts as zero.
    pub globals: u32,
    /// Unless it is zero, the globals start with the ledger of a profile, for so many accounts.
    pub accounts: u32,
    /// It has no parameters and no results, and frees everything before it returns.
    pub entry: FuncId,
}

/// An object in the executable. It is counted like any other, but holds references to itself, so it
/// is never unique and never freed.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Static {
    String(String),
    Cell(Header, Vec<StaticWord>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum StaticWord {
    Bits(u64),
    Static(StaticId),
    Function(FuncId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Type {
    /// A raw scalar, an address or an immediate.
    Word,
    Float,
}

#[derive(Clone, Debug)]
pub struct Function {
    /// For the symbol. It need not be unique.
    pub name: String,
    pub results: Vec<Type>,
    pub vars: PrimaryMap<Var, Type>,
    /// The first is the entry: its parameters are the function's, and it may be jumped to. The
    /// order of the others is free, and those that cannot be reached are ignored.
    pub blocks: Vec<Block>,
}

#[derive(Clone, Default, Debug)]
pub struct Block {
    pub params: Vec<Var>,
    pub insts: Vec<Inst>,
    pub end: Terminator,
    /// It seldom runs, so it is laid out away from the rest.
    pub cold: bool,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Inst {
    Let(Var, Expr),
    Call {
        results: Vec<Var>,
        callee: Callee,
        args: Vec<Var>,
    },
    /// See [`PrimSignature`] for the operands. Only array operations look at `element`.
    Prim {
        result: Option<Var>,
        prim: Prim,
        element: Element,
        args: Vec<Var>,
    },
    /// Writes the low bits of `value` at `base + offset` bytes.
    Store {
        base: Var,
        offset: u32,
        width: Width,
        value: Var,
    },
    StoreGlobal(GlobalId, Var),
    /// Makes a unique cell into another of the same size.
    SetHeader(Var, Header),
    /// As `SetHeader`, with more bits of the tag in a word. Storing just those would stall the next
    /// load of the whole header.
    SetHeaderWith(Var, Header, Var),
    /// Adds a reference.
    Dup(Var, Counted),
    /// Gives up a reference. With the last, it frees the object and drops what that holds.
    Drop(Var, Counted),
    /// Gives up a reference to an object that is known to have another.
    Decrement(Var),
    /// Frees a unique cell of so many fields, and leaves what it holds alone.
    Free {
        cell: Var,
        words: u32,
    },
}

/// What is known of a counted word.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Counted {
    Pointer,
    MaybeImmediate,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Expr {
    /// The bits of a word or of a float, as the variable's type says.
    Const(u64),
    /// The same bits, at the variable's type, which may be the operand's or the other.
    Copy(Var),
    /// `then` if the condition is not zero. Word arithmetic is done by the `Int` and `Nat` prims.
    Select {
        condition: Var,
        then: Var,
        otherwise: Var,
    },
    /// Reads at `base + offset` bytes, and extends with zeros. It does not touch any count.
    Load {
        base: Var,
        offset: u32,
        width: Width,
    },
    LoadGlobal(GlobalId),
    /// `base + offset`: a place to store into later.
    Address {
        base: Var,
        offset: u32,
    },
    /// The address of a word in this call's frame, a different one for each such instruction.
    StackSlot,
    /// A borrowed pointer: `Dup` it to own it.
    Static(StaticId),
    /// The address of code, as an immediate: a closure can keep it in its first, counted, field.
    Function(FuncId),
    /// A unique cell, whose counted fields must be stored before it is dropped.
    Alloc(Header),
    /// As `Alloc`, but in the given unique cell of the same size, unless that word is zero.
    Reuse(Var, Header),
    /// 1 if the pointer is the only reference to its object, or else 0.
    IsUnique(Var),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Callee {
    Direct(FuncId),
    /// An [`Expr::Function`] whose types are those of the arguments and the results.
    Indirect(Var),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Jump {
    pub target: BlockId,
    pub args: Vec<Var>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash, Debug)]
pub enum Terminator {
    Return(Vec<Var>),
    /// The callee has the same results as this function. It uses no stack, whatever its arguments.
    TailCall(Callee, Vec<Var>),
    Jump(Jump),
    /// To `then` if the condition is not zero.
    Branch {
        condition: Var,
        then: Jump,
        otherwise: Jump,
    },
    /// The cases are in increasing order, and the blocks have no parameters. Without a default, the
    /// cases cover every value that can occur.
    Switch {
        on: Var,
        cases: Vec<(u64, BlockId)>,
        default: Option<BlockId>,
    },
    /// Control never gets here: it follows `Prim::Panic`, or a value of an empty type.
    #[default]
    Unreachable,
}

impl Representation for Program {
    fn check(&self) -> Result<(), Problem> {
        Ok(check(self)?)
    }

    fn print(&self) -> String {
        self.to_string()
    }
}

impl Function {
    pub const ENTRY: BlockId = BlockId(0);

    /// A function with an empty entry block, whose parameters are the first variables.
    pub fn new(name: String, params: &[Type], results: Vec<Type>) -> Self {
        let entry =
            Block { params: (0..params.len() as u32).map(Var).collect(), ..Block::default() };
        Function { name, results, vars: params.iter().copied().collect(), blocks: vec![entry] }
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[0].params
    }

    pub fn ty(&self, var: Var) -> Type {
        self.vars[var]
    }

    pub fn new_var(&mut self, ty: Type) -> Var {
        self.vars.push(ty)
    }

    pub fn new_block(&mut self, params: Vec<Var>) -> BlockId {
        self.blocks.push(Block { params, ..Block::default() });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// The blocks that can be reached, each after all that dominate it.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        let order = plantain_core::digraph::postorder(&self.successors(), 0);
        order.into_iter().rev().map(|index| BlockId(index as u32)).collect()
    }

    fn successors(&self) -> Vec<Vec<usize>> {
        let targets = self.blocks.iter().map(|block| block.end.successors());
        targets.map(|targets| targets.into_iter().map(BlockId::index).collect()).collect()
    }
}

impl std::ops::Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl std::ops::IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}

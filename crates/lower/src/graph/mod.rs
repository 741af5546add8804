//! The form that lowering optimises: control-flow graphs in single assignment, in which a value is
//! built and read in one step, and references are not counted until the end.
//!
//! Nothing jumps to a function's entry. The target of a branch has no parameters, and no other
//! predecessor. A call is a tail call by standing just before the return of its results.

mod builder;
mod calls;
mod check;
mod flow;
mod loops;
mod op;
mod print;

use std::ops::{Index, IndexMut};

pub use builder::Builder;
pub use calls::{CallGraph, TailCycles};
use cranelift_entity::{PrimaryMap, SecondaryMap};
pub use flow::{Fact, Flow, Scoped};
pub use loops::{Loop, Step};
pub use op::{Op, Reuse};
use plantain_core::Prim;
use plantain_core::pass::{Problem, Representation};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::accounts::Account;
use crate::ir::Static;
pub use crate::ir::{BlockId, EntityRef, FuncId, StaticId, Var};
use crate::layout::{Families, FamilyId, Rep, VariantId};

pub struct Program {
    pub functions: Vec<Function>,
    pub families: Families,
    pub statics: Statics,
    /// It has no parameters and no results.
    pub entry: FuncId,
    /// The functions that can run, each after those it mentions unless they mention it. The others
    /// are not kept up to date.
    pub order: Vec<FuncId>,
    /// Whether references are counted yet.
    pub is_counted: bool,
}

/// The objects in the executable, each once.
#[derive(Default)]
pub struct Statics {
    pub all: Vec<Static>,
    ids: FxHashMap<Static, StaticId>,
}

#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    pub role: Role,
    pub noinline: bool,
    /// It holds the `World`, so the order of its calls matters.
    pub has_effects: bool,
    pub results: Vec<Rep>,
    /// The first is the entry, whose parameters are the function's.
    pub blocks: Vec<Block>,
    /// The parameters, of the function or of a block, that come without a reference of their own.
    pub borrowed: FxHashSet<Var>,
    pub held: Option<Held>,
    /// In a profile, that of the definition in which it is written.
    pub account: Option<Account>,
    /// The account of the variables that are made from now on, if it is not the function's.
    pub charging: Option<Account>,
    accounts: SecondaryMap<Var, Option<Account>>,
    vars: PrimaryMap<Var, (Rep, Option<Constant>)>,
    constants: FxHashMap<(Rep, Constant), Var>,
}

/// Two parameters of a loop. `tree` is a part of `root` or, if that is absent, of what the caller holds.
#[derive(Clone, Copy)]
pub struct Held {
    pub header: BlockId,
    pub tree: Var,
    pub root: Var,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Role {
    /// Every call of it is in sight, so its convention may change.
    #[default]
    Direct,
    /// It owns its arguments, and its convention is fixed, as that of the code of a closure must be.
    Code,
    /// It runs at most once: the program itself, or a top-level value.
    Once,
}

/// A constant is a variable that nothing assigns, and is in scope everywhere.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Constant {
    Bits(u64),
    Static(StaticId),
    Function(FuncId),
    /// A placeholder for a value that no path reads.
    Absent,
    /// In place of a field that is not to be stored.
    Hole,
}

#[derive(Clone, Default, Debug)]
pub struct Block {
    pub params: Vec<Var>,
    pub insts: Vec<Inst>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub results: Vec<Var>,
    pub op: Op,
    pub args: Vec<Var>,
}

#[derive(Clone, Default, PartialEq, Eq, Debug)]
pub enum End {
    Return(Vec<Var>),
    Jump(BlockId, Vec<Var>),
    Branch(Branch),
    #[default]
    Unreachable,
}

/// The cases are in increasing order. Without a default, they cover all that can occur.
#[derive(Clone, PartialEq, Eq, Debug)]
pub struct Branch {
    pub on: Var,
    pub test: Test,
    pub cases: Vec<(u64, BlockId)>,
    pub default: Option<BlockId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Test {
    /// The word itself.
    Value,
    Variant(FamilyId),
    /// The whole tag of any object. An immediate takes the default.
    Tag,
}

impl Representation for Program {
    fn check(&self) -> Result<(), Problem> {
        Ok(check::check(self)?)
    }

    fn print(&self) -> String {
        self.to_string()
    }
}

impl Statics {
    pub fn intern(&mut self, object: Static) -> StaticId {
        *self.ids.entry(object).or_insert_with_key(|object| {
            self.all.push(object.clone());
            StaticId(self.all.len() as u32 - 1)
        })
    }
}

impl Function {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn new(name: String, role: Role, params: &[Rep], results: Vec<Rep>) -> Function {
        let mut function = Function { name, role, results, ..Function::default() };
        function.new_block(params);
        function
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[0].params
    }

    pub fn borrows(&self, position: usize) -> bool {
        self.borrowed.contains(&self.params()[position])
    }

    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    pub fn rep(&self, var: Var) -> Rep {
        self.vars[var].0
    }

    pub fn reps(&self, vars: &[Var]) -> Vec<Rep> {
        vars.iter().map(|&var| self.rep(var)).collect()
    }

    pub fn constant_of(&self, var: Var) -> Option<Constant> {
        self.vars[var].1
    }

    pub fn bits_of(&self, var: Var) -> Option<u64> {
        match self.constant_of(var) {
            Some(Constant::Bits(bits)) => Some(bits),
            _ => None,
        }
    }

    pub fn new_var(&mut self, rep: Rep) -> Var {
        self.new_var_charged_to(rep, None)
    }

    pub fn new_var_charged_to(&mut self, rep: Rep, account: Option<Account>) -> Var {
        let var = self.vars.push((rep, None));
        if let Some(account) = account.or(self.charging) {
            self.accounts[var] = Some(account);
        }
        var
    }

    /// A variable for a copy or a part of `original`.
    pub fn new_var_from(&mut self, original: Var, rep: Rep) -> Var {
        self.new_var_charged_to(rep, self.accounts[original])
    }

    pub fn account_of(&self, var: Var) -> Option<Account> {
        self.accounts[var].or(self.account)
    }

    pub fn constant(&mut self, rep: Rep, constant: Constant) -> Var {
        *self
            .constants
            .entry((rep, constant))
            .or_insert_with(|| self.vars.push((rep, Some(constant))))
    }

    pub fn word(&mut self, bits: u64) -> Var {
        self.constant(Rep::Word, Constant::Bits(bits))
    }

    pub fn absent(&mut self, rep: Rep) -> Var {
        self.constant(rep.or_absent(), Constant::Absent)
    }

    pub fn new_block(&mut self, params: &[Rep]) -> BlockId {
        let params = params.iter().map(|&rep| self.new_var(rep)).collect();
        self.add_block(Block { params, ..Block::default() })
    }

    pub fn add_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    /// The graph of its blocks, by their numbers.
    pub fn successors(&self) -> Vec<Vec<usize>> {
        let indices =
            |block: &Block| block.end.successors().into_iter().map(BlockId::index).collect();
        self.blocks.iter().map(indices).collect()
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// A measure of its code, for the limits on copying it.
    pub fn size(&self) -> usize {
        let weight = |inst: &Inst| 1 + inst.args.len() / 3;
        self.blocks.len() + self.insts().map(weight).sum::<usize>()
    }

    /// How often each variable is read.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.var_count()];
        self.blocks.iter().flat_map(Block::operands).for_each(|var| counts[var.index()] += 1);
        counts
    }

    /// Replaces every use of each key. A replacement may be a key itself.
    pub fn substitute(&mut self, aliases: &FxHashMap<Var, Var>) {
        if aliases.is_empty() {
            return;
        }
        for var in self.blocks.iter_mut().flat_map(Block::operands_mut) {
            while let Some(&alias) = aliases.get(var) {
                *var = alias;
            }
        }
    }

    /// Moves the entry's code to a block that can be jumped to, and returns that block.
    pub fn open_loop(&mut self) -> BlockId {
        let header = self.new_block(&self.reps(self.params()));
        self.blocks.swap(0, header.index());
        self.blocks[0].end = End::Jump(header, self.params().to_vec());
        header
    }
}

impl Block {
    pub fn operands(&self) -> impl Iterator<Item = Var> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.end.operands()).copied()
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Var> {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).chain(self.end.operands_mut())
    }

    pub fn tail_call(&self) -> Option<&Inst> {
        let (End::Return(values), Some(last)) = (&self.end, self.insts.last()) else { return None };
        (matches!(last.op, Op::Call(_) | Op::Apply { .. }) && last.results == *values)
            .then_some(last)
    }
}

impl Inst {
    /// An instruction without results.
    pub fn effect(op: Op, args: &[Var]) -> Inst {
        Inst { results: Vec::new(), op, args: args.to_vec() }
    }

    /// The variant that it makes.
    pub fn made(&self) -> Option<VariantId> {
        if let Op::Make(variant) = self.op { Some(variant) } else { None }
    }

    pub fn prim(&self) -> Option<Prim> {
        if let Op::Prim(prim, _) = self.op { Some(prim) } else { None }
    }

    /// The field that it reads.
    pub fn field(&self) -> Option<(VariantId, u32)> {
        if let Op::Get(variant, index) = self.op { Some((variant, index)) } else { None }
    }
}

impl End {
    pub fn operands(&self) -> &[Var] {
        match self {
            End::Return(values) | End::Jump(_, values) => values,
            End::Branch(branch) => std::slice::from_ref(&branch.on),
            End::Unreachable => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Var] {
        match self {
            End::Return(values) | End::Jump(_, values) => values,
            End::Branch(branch) => std::slice::from_mut(&mut branch.on),
            End::Unreachable => &mut [],
        }
    }

    /// Each once, in increasing order.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            End::Jump(target, _) => vec![*target],
            End::Branch(branch) => {
                let mut all: Vec<_> =
                    branch.cases.iter().map(|case| case.1).chain(branch.default).collect();
                all.sort_unstable();
                all.dedup();
                all
            }
            End::Return(_) | End::Unreachable => Vec::new(),
        }
    }

    pub fn retarget(&mut self, mut rename: impl FnMut(BlockId) -> BlockId) {
        match self {
            End::Jump(target, _) => *target = rename(*target),
            End::Branch(branch) => {
                let targets = branch.cases.iter_mut().map(|case| &mut case.1);
                targets.chain(&mut branch.default).for_each(|target| *target = rename(*target));
            }
            End::Return(_) | End::Unreachable => {}
        }
    }
}

impl Branch {
    pub fn target(&self, value: u64) -> Option<BlockId> {
        let found = self.cases.binary_search_by_key(&value, |case| case.0);
        found.map_or(self.default, |index| Some(self.cases[index].1))
    }

    /// What is known in each target that just one value leads to.
    pub fn facts(&self) -> impl Iterator<Item = (BlockId, Fact)> {
        let mut ways: FxHashMap<BlockId, u32> = self.default.iter().map(|&it| (it, 1)).collect();
        self.cases.iter().for_each(|case| *ways.entry(case.1).or_default() += 1);
        let sole = self.cases.iter().filter(move |case| ways[&case.1] == 1);
        sole.map(|&(value, target)| (target, Fact { on: self.on, test: self.test, value }))
    }
}

impl Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}

impl Index<FuncId> for Program {
    type Output = Function;

    fn index(&self, id: FuncId) -> &Function {
        &self.functions[id.index()]
    }
}

impl IndexMut<FuncId> for Program {
    fn index_mut(&mut self, id: FuncId) -> &mut Function {
        &mut self.functions[id.index()]
    }
}

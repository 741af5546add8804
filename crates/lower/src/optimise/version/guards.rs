//! Writes the tests ahead of a loop. It follows one round, as that goes if each check that can be
//! made beforehand passes.

use plantain_core::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{BlockId, Branch, Builder, End, Function, Inst, Loop, Op, Step, Test, Var};
use crate::layout::{Families, Rep};
use crate::optimise::lengths::Originals;
use crate::optimise::simplify::evaluate;

/// Strides and numbers of rounds are tested to be below this, so that no product of them wraps.
const SMALL: u64 = 1 << 30;

pub struct Guards {
    /// It has the parameters of the loop's header.
    pub start: BlockId,
    /// Where all the tests have passed. It has no end yet.
    pub passed: BlockId,
    /// What the loop then starts with.
    pub args: Vec<Var>,
    /// The results in the loop that are then at hand before it.
    pub known: FxHashMap<Var, Var>,
}

/// A value in every round, in terms of variables from before the loop.
#[derive(Clone, Copy, PartialEq)]
struct Sequence {
    first: Var,
    /// What each round adds, in wrapping arithmetic.
    stride: Option<Var>,
}

fn fixed(value: Var) -> Sequence {
    Sequence { first: value, stride: None }
}

/// There are none if nothing can be tested beforehand.
pub fn write(
    function: &mut Function,
    families: &Families,
    originals: &Originals,
    of: &Loop,
) -> Option<Guards> {
    let reps = function.reps(&function[of.header].params);
    let (start, failed) = (function.new_block(&reps), function.new_block(&reps));
    function[failed].end = End::Jump(of.header, function[failed].params.clone());
    let lengths = function.insts().filter(|inst| inst.prim() == Some(Prim::ArrayLength));
    let mut round = Round {
        of,
        families,
        originals,
        measured: lengths.map(|inst| (inst.results[0], originals.of(inst.args[0]))).collect(),
        args: function[start].params.clone(),
        code: Builder { function, at: start },
        failed,
        sequences: FxHashMap::default(),
        last_round: None,
        in_bounds: FxHashSet::default(),
        known: FxHashMap::default(),
        has_tests: false,
    };
    round.follow();
    round.test_uniqueness();
    let Round { code, args, known, has_tests, .. } = round;
    has_tests.then_some(Guards { start, passed: code.at, args, known })
}

struct Round<'a> {
    of: &'a Loop,
    families: &'a Families,
    originals: &'a Originals,
    code: Builder<'a>,
    failed: BlockId,
    args: Vec<Var>,
    sequences: FxHashMap<Var, Sequence>,
    /// No later round, counting from 0, gets as far as the code that is being followed.
    last_round: Option<Var>,
    /// The array that a variable is the length of.
    measured: FxHashMap<Var, Var>,
    /// The arrays and the indices that have been tested.
    in_bounds: FxHashSet<(Var, Var)>,
    known: FxHashMap<Var, Var>,
    has_tests: bool,
}

impl Round<'_> {
    fn follow(&mut self) {
        let (of, header) = (self.of, self.of.header);
        let inductions = (0..self.args.len()).map(|position| self.induction(position)).collect();
        // What arrives at each block that is reached, and not yet followed.
        let mut open: FxHashMap<BlockId, Vec<Option<Sequence>>> = FxHashMap::default();
        open.insert(header, inductions);
        for &id in &of.body {
            let Some(arrivals) = open.remove(&id) else { continue };
            let (block, is_certain) = (self.code.function[id].clone(), open.is_empty());
            let params = block.params.iter().zip(arrivals);
            self.sequences.extend(params.filter_map(|(&param, it)| Some((param, it?))));
            for inst in &block.insts {
                let sequence = self.inst(inst, is_certain);
                self.sequences.extend(sequence.map(|it| (inst.results[0], it)));
            }
            match &block.end {
                End::Jump(target, args) => {
                    let sent: Vec<_> = args.iter().map(|&arg| self.sequence(arg)).collect();
                    let met = open.entry(*target).or_insert_with(|| sent.clone());
                    met.iter_mut().zip(sent).for_each(|(met, it)| *met = it.filter(|_| *met == it));
                }
                End::Branch(branch) => {
                    let targets =
                        self.decided(branch).map_or(block.end.successors(), |it| vec![it]);
                    let inside: Vec<_> =
                        targets.into_iter().filter(|&it| of.contains(it)).collect();
                    if let (&[staying], true, None) = (&inside[..], is_certain, self.last_round) {
                        self.last_round = self.count_rounds(branch, staying);
                    }
                    open.extend(inside.into_iter().map(|target| (target, Vec::new())));
                }
                End::Return(_) | End::Unreachable => {}
            }
        }
    }

    fn induction(&mut self, position: usize) -> Option<Sequence> {
        let stride = match self.of.step(self.code.function, position)? {
            Step::Plus(amount) => amount,
            Step::Minus(amount) => self.negate(amount),
            Step::Predecessor => self.code.function.word(u64::MAX),
        };
        Some(Sequence { first: self.args[position], stride: Some(stride) })
    }

    fn sequence(&self, var: Var) -> Option<Sequence> {
        if self.of.assigns(var) { self.sequences.get(&var).copied() } else { Some(fixed(var)) }
    }

    fn invariant(&self, var: Var) -> Option<Var> {
        self.sequence(var).filter(|it| it.stride.is_none()).map(|it| it.first)
    }

    fn decided(&self, branch: &Branch) -> Option<BlockId> {
        let bits = self.code.function.bits_of(self.invariant(branch.on)?)?;
        branch.target(bits).filter(|_| branch.test == Test::Value)
    }

    fn inst(&mut self, inst: &Inst, is_certain: bool) -> Option<Sequence> {
        match (inst.op, &inst.args[..]) {
            (Op::Predecessor, &[number]) => {
                let one = fixed(self.code.function.word(1));
                self.combine(Prim::IntSub, self.sequence(number)?, one)
            }
            (Op::Prim(prim @ (Prim::IntAdd | Prim::IntSub | Prim::IntMul), _), &[left, right]) => {
                self.combine(prim, self.sequence(left)?, self.sequence(right)?)
            }
            (Op::Prim(Prim::IntIsIndex, _), &[index, length]) => {
                // What a condition guards, such as `i - 1`, is often out of bounds when that fails.
                let is_likely =
                    is_certain || self.code.function[self.of.header].params.contains(&index);
                self.test_bounds(self.sequence(index)?, self.invariant(length)?, is_likely)?;
                let yes = self.code.function.word(1);
                self.known.insert(inst.results[0], yes);
                Some(fixed(yes))
            }
            (Op::Prim(Prim::ArrayLength, _), &[array]) => {
                let (array, length) = (self.invariant(array)?, self.hoist(inst)?);
                self.measured.insert(length.first, self.originals.of(array));
                Some(length)
            }
            (Op::Prim(Prim::ArrayGet, _), &[array, index]) => {
                self.in_bounds
                    .get(&(self.originals.of(self.invariant(array)?), self.invariant(index)?))?;
                self.hoist(inst)
            }
            (Op::Get(variant, _), _) if self.families[variant.family].variants.len() == 1 => {
                self.hoist(inst)
            }
            _ => None,
        }
    }

    /// Reads before the loop what an instruction reads of an object that is surely there.
    fn hoist(&mut self, inst: &Inst) -> Option<Sequence> {
        let args: Vec<Var> =
            inst.args.iter().map(|&it| self.invariant(it)).collect::<Option<_>>()?;
        if self.code.function.rep(args[0]) != Rep::Pointer {
            return None;
        }
        let value = self.code.value(self.code.function.rep(inst.results[0]), inst.op, &args);
        self.known.insert(inst.results[0], value);
        Some(fixed(value))
    }

    fn combine(&mut self, prim: Prim, left: Sequence, right: Sequence) -> Option<Sequence> {
        let stride = match (prim, left.stride, right.stride) {
            (_, None, None) => None,
            (Prim::IntMul, Some(_), Some(_)) => return None,
            (Prim::IntMul, Some(stride), None) => Some(self.compute(prim, stride, right.first)),
            (Prim::IntMul, None, Some(stride)) => Some(self.compute(prim, left.first, stride)),
            (_, left, right) => {
                let zero = self.code.function.word(0);
                Some(self.compute(prim, left.unwrap_or(zero), right.unwrap_or(zero)))
            }
        };
        Some(Sequence { first: self.compute(prim, left.first, right.first), stride })
    }

    /// An index that is in bounds in the first round and in the last is so in between.
    fn test_bounds(&mut self, index: Sequence, length: Var, is_likely: bool) -> Option<()> {
        if let Some(stride) = index.stride {
            let last_round = self.last_round.filter(|_| is_likely)?;
            self.require_near_zero(stride);
            let distance = self.compute(Prim::IntMul, stride, last_round);
            let last = self.compute(Prim::IntAdd, index.first, distance);
            self.require_index(last, length);
        } else {
            self.in_bounds.extend(self.measured.get(&length).map(|&array| (array, index.first)));
        }
        self.require_index(index.first, length);
        self.has_tests = true;
        Some(())
    }

    /// The last round that can stay in the loop at this branch, if a gap narrows by one in each.
    fn count_rounds(&mut self, branch: &Branch, staying: BlockId) -> Option<Var> {
        let comparison =
            self.of.instruction(branch.on).and_then(|it| Some((it.prim()?, &it.args[..])));
        let (low, high, bound) = match (comparison, &branch.cases[..]) {
            _ if branch.test != Test::Value => return None,
            (Some((prim, &[left, right])), _)
                if matches!(prim, Prim::IntLt | Prim::IntLe | Prim::IntEq) =>
            {
                match (prim, branch.target(1) == Some(staying)) {
                    (Prim::IntLt, true) => (left, right, Bound::Below),
                    (Prim::IntLe, true) => (left, right, Bound::UpTo),
                    (Prim::IntLt, false) => (right, left, Bound::UpTo),
                    (Prim::IntLe, false) => (right, left, Bound::Below),
                    (_, false) => (left, right, Bound::Apart),
                    (_, true) => return None,
                }
            }
            (_, &[(end, _)]) if branch.default == Some(staying) => {
                (self.code.function.word(end), branch.on, Bound::Apart)
            }
            _ => return None,
        };
        let (low, high) = (self.sequence(low)?, self.sequence(high)?);
        let gap = self.combine(Prim::IntSub, high, low)?;
        let mut rounds = match (self.code.function.bits_of(gap.stride?)?, bound) {
            (u64::MAX, _) => gap.first,
            (1, Bound::Apart) => self.negate(gap.first),
            _ => return None,
        };
        let (one, small) = (self.code.function.word(1), self.code.function.word(SMALL));
        if bound == Bound::UpTo {
            // Passing the other must not wrap around.
            self.require_near_zero(low.first);
            low.stride.into_iter().for_each(|stride| self.require_near_zero(stride));
        } else {
            rounds = self.compute(Prim::IntSub, rounds, one);
        }
        self.require_index(rounds, small);
        Some(rounds)
    }

    /// An array that is unique before the loop stays so, which `unshare` proves once counts are placed.
    fn test_uniqueness(&mut self) {
        for (position, param) in
            self.code.function[self.of.header].params.clone().into_iter().enumerate()
        {
            let mut insts = self.of.body.iter().flat_map(|&block| &self.code.function[block].insts);
            let set =
                insts.find(|inst| inst.prim() == Some(Prim::ArraySet) && inst.args[0] == param);
            if let Some(&Inst { op: Op::Prim(_, element), .. }) = set
                && self.code.function.rep(param) == Rep::Pointer
            {
                let claim = Op::Prim(Prim::ArrayClaim, element);
                self.args[position] = self.code.value(Rep::Pointer, claim, &[self.args[position]]);
                let is_unique = self.code.value(Rep::Word, Op::IsUnique, &[self.args[position]]);
                self.require(is_unique);
                self.has_tests = true;
            }
        }
    }

    fn require_near_zero(&mut self, number: Var) {
        let (small, span) = (self.code.function.word(SMALL), self.code.function.word(2 * SMALL));
        let shifted = self.compute(Prim::IntAdd, number, small);
        self.require_index(shifted, span);
    }

    fn require_index(&mut self, index: Var, length: Var) {
        let holds = self.compute(Prim::IntIsIndex, index, length);
        self.require(holds);
    }

    fn require(&mut self, condition: Var) {
        let otherwise = self.code.when(condition, Test::Value, 1);
        self.code.function[otherwise].end = End::Jump(self.failed, self.args.clone());
    }

    fn negate(&mut self, number: Var) -> Var {
        let zero = self.code.function.word(0);
        self.compute(Prim::IntSub, zero, number)
    }

    fn compute(&mut self, prim: Prim, left: Var, right: Var) -> Var {
        let constants = self.code.function.bits_of(left).zip(self.code.function.bits_of(right));
        match constants.and_then(|(left, right)| evaluate(prim, left, right)) {
            Some(bits) => self.code.function.word(bits),
            None => self.code.arithmetic(prim, left, right),
        }
    }
}

/// How one number must stand to another for a loop to go on.
#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Below,
    UpTo,
    Apart,
}

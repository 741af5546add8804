//! Uses what is known of a value at the places that it dominates.
//!
//! ```text
//! p = make Just(x)                      =>  return (x)
//! switch p { Nothing => a, Just => b }
//! b: return (get p[0])
//! ```
//!
//! This is constant folding, case of a known constructor, and value numbering over the dominator
//! tree.

use plantain_core::Prim;

use crate::graph::{
    BlockId, Branch, End, EntityRef, Fact, Flow, Function, Inst, Op, Scoped, Test, Var,
};
use crate::layout::{Families, VariantId};

/// Returns whether a branch was decided, after which more may be known.
pub fn simplify(function: &mut Function, families: &Families) -> bool {
    let flow = Flow::new(function);
    let mut pass = Simplifier {
        definitions: vec![None; function.var_count()],
        aliases: vec![None; function.var_count()],
        facts: vec![None; function.blocks.len()],
        function,
        families,
        flow: &flow,
        computed: Scoped::default(),
        outcomes: Scoped::default(),
    };
    flow.order.iter().fold(false, |has_folded, &block| pass.block(block) | has_folded)
}

/// What a test gives for a constant, or for a cell that was made with the given variant.
pub fn outcome(
    function: &Function,
    families: &Families,
    test: Test,
    value: Var,
    made: Option<VariantId>,
) -> Option<u64> {
    let cell = made.filter(|&variant| families.scalar_in(variant).is_none());
    match (test, function.bits_of(value), cell) {
        (Test::Value, Some(bits), _) => Some(bits),
        (Test::Variant(_), Some(bits), _) => Some(bits >> 1),
        (Test::Variant(family), _, Some(variant)) if variant.family == family => {
            Some(variant.number.into())
        }
        // Packed fields may change the upper byte, but never to one that is tested for.
        (Test::Tag, _, Some(variant)) => Some(families[variant].header.tag.into()),
        (Test::Tag, Some(_), _) => Some(u64::MAX),
        _ => None,
    }
}

struct Simplifier<'a> {
    function: &'a mut Function,
    families: &'a Families,
    flow: &'a Flow,
    /// Where the instruction that assigns each variable now stands.
    definitions: Vec<Option<(BlockId, usize)>>,
    aliases: Vec<Option<Var>>,
    /// By block, from the branches as they have been simplified.
    facts: Vec<Option<Fact>>,
    computed: Scoped<(Op, Option<Var>, Option<Var>), Var>,
    outcomes: Scoped<(Var, Test), u64>,
}

impl Simplifier<'_> {
    fn block(&mut self, at: BlockId) -> bool {
        if let Some(fact) = self.facts[at.index()] {
            self.outcomes.insert(at, (fact.on, fact.test), fact.value);
        }
        for mut inst in std::mem::take(&mut self.function[at].insts) {
            inst.args.iter_mut().for_each(|arg| self.resolve(arg));
            match self.fold(&inst).or_else(|| self.repeated(at, &inst)) {
                Some(same) => self.aliases[inst.results[0].index()] = Some(same),
                None => {
                    if let [result] = inst.results[..] {
                        let index = self.function[at].insts.len();
                        self.definitions[result.index()] = Some((at, index));
                    }
                    self.function[at].insts.push(inst);
                }
            }
        }
        let mut end = std::mem::take(&mut self.function[at].end);
        end.operands_mut().iter_mut().for_each(|arg| self.resolve(arg));
        let mut decided = None;
        if let End::Branch(branch) = &mut end {
            self.test_directly(branch);
            self.name_last_variant(branch);
            branch.facts().for_each(|(target, fact)| self.facts[target.index()] = Some(fact));
            decided = self.known(at, branch).map(|value| branch.target(value));
        }
        self.function[at].end = match decided {
            Some(Some(target)) => End::Jump(target, Vec::new()),
            Some(None) => End::Unreachable,
            None => end,
        };
        decided.is_some()
    }

    fn resolve(&self, var: &mut Var) {
        if let Some(&Some(alias)) = self.aliases.get(var.index()) {
            *var = alias;
        }
    }

    fn definition(&self, var: Var) -> Option<(Op, &[Var])> {
        let (block, index) = (*self.definitions.get(var.index())?)?;
        let inst = &self.function[block].insts[index];
        Some((inst.op, &inst.args))
    }

    /// A variable that has the instruction's value already.
    fn fold(&mut self, inst: &Inst) -> Option<Var> {
        match (inst.op, &inst.args[..]) {
            (Op::Get(variant, index), &[of]) => match self.definition(of)? {
                (Op::Make(made), fields) if made == variant => Some(fields[index as usize]),
                _ => None,
            },
            (Op::Make(variant), fields) => {
                let (_, &[whole]) = self.definition(fields[0])? else { return None };
                let is_field = |(&field, index)| {
                    self.definition(field) == Some((Op::Get(variant, index), &[whole][..]))
                };
                fields.iter().zip(0..).all(is_field).then_some(whole)
            }
            (Op::Cast, &[value]) => match self.definition(value) {
                Some((Op::Cast, &[original])) => Some(original),
                _ => {
                    let constant = self.function.constant_of(value)?;
                    Some(self.function.constant(self.function.rep(inst.results[0]), constant))
                }
            },
            (Op::Prim(Prim::CharToInt | Prim::CharFromInt | Prim::NatToInt, _), &[value]) => {
                Some(value)
            }
            (Op::Prim(prim, _), &[left, right]) => {
                let (left, right) = (self.function.bits_of(left)?, self.function.bits_of(right)?);
                Some(self.function.word(evaluate(prim, left, right)?))
            }
            _ => None,
        }
    }

    /// The result of the same instruction further up, if it is one that gives the same each time.
    fn repeated(&mut self, at: BlockId, inst: &Inst) -> Option<Var> {
        let is_stable = match inst.op {
            Op::StackSlot | Op::Keep => false,
            Op::Global(_) => true,
            op => op.is_quiet() && inst.args.len() <= 2,
        };
        if !is_stable {
            return None;
        }
        let key = (inst.op, inst.args.first().copied(), inst.args.get(1).copied());
        let earlier = self.computed.get(self.flow, at, key);
        if earlier.is_none() {
            self.computed.insert(at, key, inst.results[0]);
        }
        earlier
    }

    /// Turns a branch on `x == 3` into one on `x`, so that a chain of them can become a switch.
    fn test_directly(&self, branch: &mut Branch) {
        let Some((Op::Prim(Prim::IntEq | Prim::NatEq, _), &[left, right])) =
            self.definition(branch.on)
        else {
            return;
        };
        let (on, bits) = match (self.function.bits_of(left), self.function.bits_of(right)) {
            (_, Some(bits)) => (left, bits),
            (Some(bits), _) => (right, bits),
            _ => return,
        };
        let cases = branch.target(1).map(|equal| (bits, equal)).into_iter().collect();
        *branch = Branch { on, test: Test::Value, cases, default: branch.target(0) };
    }

    /// A default that only one variant takes becomes a case, which tells what the variant is.
    fn name_last_variant(&self, branch: &mut Branch) {
        let (Test::Variant(family), Some(default)) = (branch.test, branch.default) else { return };
        if branch.cases.len() + 1 == self.families[family].variants.len() {
            let last = branch.cases.iter().zip(0..).take_while(|(case, i)| case.0 == *i).count();
            branch.cases.insert(last, (last as u64, default));
            branch.default = None;
        }
    }

    fn known(&mut self, at: BlockId, branch: &Branch) -> Option<u64> {
        let made = match self.definition(branch.on) {
            Some((Op::Make(variant), _)) => Some(variant),
            _ => None,
        };
        outcome(self.function, self.families, branch.test, branch.on, made)
            .or_else(|| self.outcomes.get(self.flow, at, (branch.on, branch.test)))
    }
}

pub fn evaluate(prim: Prim, left: u64, right: u64) -> Option<u64> {
    Some(match prim {
        Prim::IntAdd => left.wrapping_add(right),
        Prim::IntSub => left.wrapping_sub(right),
        Prim::IntMul => left.wrapping_mul(right),
        Prim::NatAdd => left.checked_add(right)?,
        Prim::IntEq | Prim::NatEq => (left == right).into(),
        Prim::IntLt => ((left as i64) < right as i64).into(),
        Prim::IntIsIndex => (left < right).into(),
        Prim::IntLe => (left as i64 <= right as i64).into(),
        _ => return None,
    })
}

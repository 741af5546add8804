//! Bounds on every word of the program, found by passing intervals along its data flow, through calls
//! too. They reveal constants, and make a remainder cheap when its operand is small or not negative.

use std::collections::VecDeque;

use plantain_core::{Prim, io_primitive};
use plantain_lower::ir::{
    Callee, EntityRef, Expr, FuncId, Function, Inst, Jump, Program, Static, StaticWord, Terminator,
    Type, Var, Width,
};

use crate::limits::EXACT_STEPS;

/// Both ends are included, and a word is read as signed.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Range {
    pub low: i64,
    pub high: i64,
}

impl Range {
    const ANY: Range = Range { low: i64::MIN, high: i64::MAX };

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn is_natural(self) -> bool {
        self.low >= 0
    }

    fn up_to(high: i64) -> Range {
        Range { low: 0, high }
    }

    fn join(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// For an operation whose extremes are at the corners. It is `None` if that may overflow.
    pub fn combine(self, other: Range, operation: fn(i64, i64) -> Option<i64>) -> Option<Range> {
        let corner = |a, b| operation(a, b).map(|value| Range { low: value, high: value });
        let along = |a| Some(corner(a, other.low)?.join(corner(a, other.high)?));
        Some(along(self.low)?.join(along(self.high)?))
    }

    fn rounded(self) -> Range {
        let bounds = [i64::MIN, -(1 << 31), 0, 1 << 31, i64::MAX].into_iter();
        let low = bounds.clone().rfind(|bound| *bound <= self.low).unwrap_or(i64::MIN);
        Range { low, high: bounds.clone().find(|bound| *bound >= self.high).unwrap_or(i64::MAX) }
    }
}

/// A node stands for a variable or for a result of a function.
type Node = usize;

pub struct Ranges {
    /// Each function's first node. Its variables come first, and then its results.
    starts: Vec<Node>,
    /// `None` where no value ever arrives.
    ranges: Vec<Option<Range>>,
}

impl Ranges {
    pub fn new(program: &Program) -> Self {
        let mut nodes = 0;
        let starts = program.functions.iter().map(|function| {
            let start = nodes;
            nodes += function.vars.len() + function.results.len();
            start
        });
        let starts: Vec<_> = starts.collect();
        let mut graph =
            Graph { program, starts, flows: vec![Vec::new(); nodes], seeds: Vec::new() };
        graph.add_program();
        Ranges { ranges: graph.solve(), starts: graph.starts }
    }

    pub fn of(&self, function: FuncId, var: Var) -> Range {
        self.ranges[self.starts[function.index()] + var.index()].unwrap_or(Range::ANY)
    }
}

#[derive(Clone, Copy)]
enum Flow {
    Into(Node),
    /// A primitive of one operand has it on both sides.
    Through {
        prim: Prim,
        left: Node,
        right: Node,
        result: Node,
    },
}

struct Graph<'a> {
    program: &'a Program,
    starts: Vec<Node>,
    /// Where each node's values go.
    flows: Vec<Vec<Flow>>,
    seeds: Vec<(Node, Range)>,
}

impl Graph<'_> {
    fn solve(&self) -> Vec<Option<Range>> {
        let mut ranges: Vec<Option<Range>> = vec![None; self.flows.len()];
        let mut steps = vec![0u8; self.flows.len()];
        let mut arrivals = VecDeque::from(self.seeds.clone());
        while let Some((node, arrival)) = arrivals.pop_front() {
            let mut range = ranges[node].map_or(arrival, |known| known.join(arrival));
            if ranges[node] == Some(range) {
                continue;
            }
            steps[node] += 1;
            if steps[node] > EXACT_STEPS {
                range = range.rounded();
            }
            ranges[node] = Some(range);
            arrivals.extend(self.flows[node].iter().filter_map(|flow| match *flow {
                Flow::Into(next) => Some((next, range)),
                Flow::Through { prim, left, right, result } => Some((
                    result,
                    transfer(prim, ranges[left]?, ranges[right]?).unwrap_or(Range::ANY),
                )),
            }));
        }
        ranges
    }

    fn add_program(&mut self) {
        let program = self.program;
        for object in &program.statics {
            let Static::Cell(_, fields) = object else { continue };
            for field in fields {
                if let StaticWord::Function(id) = field {
                    self.escape(*id);
                }
            }
        }
        for (function, index) in program.functions.iter().zip(0..) {
            for block in function.reverse_postorder() {
                function[block].insts.iter().for_each(|inst| self.add_inst(FuncId(index), inst));
                self.add_terminator(FuncId(index), &function[block].end);
            }
        }
    }

    fn add_inst(&mut self, id: FuncId, inst: &Inst) {
        match inst {
            Inst::Let(var, expr) => self.add_expr(id, *var, expr),
            Inst::Call { results, callee, args } => {
                self.add_call(id, *callee, args, self.nodes(id, results))
            }
            Inst::Prim { result: Some(result), prim, args, .. } => {
                let result = self.node(id, *result);
                let operands = self.nodes(id, args);
                let (Some(&left), Some(&right)) = (operands.first(), operands.last()) else {
                    let any = Range::ANY;
                    return self.seeds.push((result, transfer(*prim, any, any).unwrap_or(any)));
                };
                for operand in [left, right] {
                    self.flows[operand].push(Flow::Through { prim: *prim, left, right, result });
                }
            }
            _ => {}
        }
    }

    fn add_expr(&mut self, id: FuncId, var: Var, expr: &Expr) {
        let node = self.node(id, var);
        let range = match *expr {
            _ if self.function(id).ty(var) == Type::Float => Range::ANY,
            Expr::Copy(source) => return self.connect(self.nodes(id, &[source]), [node]),
            Expr::Select { then, otherwise, .. } => {
                return self.connect(self.nodes(id, &[then, otherwise]), [node; 2]);
            }
            Expr::Const(bits) => Range { low: bits as i64, high: bits as i64 },
            Expr::IsUnique(_) => Range::up_to(1),
            Expr::Load { width: Width::W8, .. } => Range::up_to(u8::MAX.into()),
            Expr::Load { width: Width::W16, .. } => Range::up_to(u16::MAX.into()),
            Expr::Load { width: Width::W32, .. } => Range::up_to(u32::MAX.into()),
            Expr::Function(function) => {
                self.escape(function);
                Range::ANY
            }
            _ => Range::ANY,
        };
        self.seeds.push((node, range));
    }

    fn add_terminator(&mut self, id: FuncId, end: &Terminator) {
        match end {
            Terminator::Return(values) => self.connect(self.nodes(id, values), self.results(id)),
            Terminator::TailCall(callee, args) => {
                self.add_call(id, *callee, args, self.results(id))
            }
            Terminator::Jump(jump) => self.add_jump(id, jump),
            Terminator::Branch { then, otherwise, .. } => {
                self.add_jump(id, then);
                self.add_jump(id, otherwise);
            }
            Terminator::Switch { .. } | Terminator::Unreachable => {}
        }
    }

    fn add_jump(&mut self, id: FuncId, jump: &Jump) {
        let params = &self.function(id)[jump.target].params;
        self.connect(self.nodes(id, &jump.args), self.nodes(id, params));
    }

    fn add_call(&mut self, id: FuncId, callee: Callee, args: &[Var], results: Vec<Node>) {
        match callee {
            Callee::Direct(callee) => {
                self.connect(self.nodes(id, args), self.params(callee));
                self.connect(self.results(callee), results);
            }
            Callee::Indirect(_) => self.unknown(results),
        }
    }

    /// A function whose address is taken may be called with anything.
    fn escape(&mut self, id: FuncId) {
        self.unknown(self.params(id));
    }

    fn unknown(&mut self, nodes: Vec<Node>) {
        self.seeds.extend(nodes.into_iter().map(|node| (node, Range::ANY)));
    }

    fn connect(&mut self, sources: Vec<Node>, targets: impl IntoIterator<Item = Node>) {
        for (source, target) in sources.into_iter().zip(targets) {
            self.flows[source].push(Flow::Into(target));
        }
    }

    fn function(&self, id: FuncId) -> &Function {
        &self.program.functions[id.index()]
    }

    fn node(&self, id: FuncId, var: Var) -> Node {
        self.starts[id.index()] + var.index()
    }

    fn nodes(&self, id: FuncId, vars: &[Var]) -> Vec<Node> {
        vars.iter().map(|var| self.node(id, *var)).collect()
    }

    fn params(&self, id: FuncId) -> Vec<Node> {
        self.nodes(id, self.function(id).params())
    }

    fn results(&self, id: FuncId) -> Vec<Node> {
        let first = self.starts[id.index()] + self.function(id).vars.len();
        (first..first + self.function(id).results.len()).collect()
    }
}

/// The range of a primitive's result, if anything is known of it.
fn transfer(prim: Prim, left: Range, right: Range) -> Option<Range> {
    use Prim::*;
    // A `Nat` above the signed range looks negative here.
    let naturals = left.is_natural() && right.is_natural();
    let at_least_zero = |range: Range| Range { low: range.low.max(0), high: range.high.max(0) };
    match prim {
        IntAdd => left.combine(right, i64::checked_add),
        IntSub => left.combine(right, i64::checked_sub),
        IntMul => left.combine(right, i64::checked_mul),
        NatAdd if naturals => left.combine(right, i64::checked_add),
        NatMul if naturals => left.combine(right, i64::checked_mul),
        NatSub if naturals => left.combine(right, i64::checked_sub).map(at_least_zero),
        NatSub | NatDiv if left.is_natural() => Some(Range::up_to(left.high)),
        IntDiv if right.low > 0 => left.combine(right, i64::checked_div),
        IntRem if right.low > 0 => {
            let limit = right.high - 1;
            let high = if left.high > 0 { limit } else { 0 };
            Some(Range { low: if left.is_natural() { 0 } else { -limit }, high })
        }
        NatRem if right.low > 0 => Some(Range::up_to(right.high - 1)),
        IntRem | NatRem if left.is_natural() => Some(Range::up_to(left.high)),
        IntAnd if right.is_natural() => Some(Range::up_to(right.high)),
        IntAnd if left.is_natural() => Some(Range::up_to(left.high)),
        IntShiftRight if right.is_natural() && right.high < 64 => {
            left.combine(right, |value, count| Some(value >> count))
        }
        IntToNat => Some(at_least_zero(left)),
        NatToInt | CharFromInt => Some(left),
        CharToInt | StringCharAt => Some(Range::up_to(char::MAX as i64)),
        IntEq | IntLt | IntLe | NatEq | NatLt | NatLe => Some(Range::up_to(1)),
        IntIsIndex | FloatEq | FloatLt | FloatLe | StringMatches => Some(Range::up_to(1)),
        StringLength | StringSize | StringSkip | StringSkipBack | ArrayLength => {
            Some(Range::up_to(1 << 56))
        }
        NatAdd | NatSub | NatMul | NatDiv | NatRem | IntDiv | IntRem | IntAnd | IntOr | IntXor
        | IntShiftLeft | IntShiftRight | IntToFloat | IntShow | NatShow => None,
        FloatAdd | FloatSub | FloatMul | FloatDiv | FloatRem | FloatNeg | FloatSqrt
        | FloatFloor | FloatCeil | FloatPow | FloatExp | FloatLog | FloatSin | FloatCos
        | FloatTan | FloatAtan2 | FloatFormat | FloatToInt | FloatShow | FloatParses
        | FloatParse => None,
        CharIsAlpha | CharIsSpace | CharIsUpper | CharIsLower | CharToLower | CharToUpper => None,
        StringAppend | StringPush | StringEq | StringCompare | StringSlice | StringNarrow
        | StringFind => None,
        ArrayEmpty | ArrayReplicate | ArrayGet | ArraySet | ArrayPush | ArrayWithRoom
        | ArrayTruncate => None,
        ArrayClaim | ArraySteal | ArraySetUnshared | ArrayPushUnshared | Panic | Trace => None,
        io_primitive!() => None,
    }
}

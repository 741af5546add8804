//! From a type to an expression that has it. The type must have values in the current scope.

use super::scope::reaches;
use super::types::*;
use super::{Generator, when};

/// Among them the ends of the range, and of the range that fits beside a tag bit.
const WIDE_INTS: [i64; 8] = [
    i64::MAX,
    i64::MIN,
    1 << 62,
    (1 << 62) - 1,
    -(1 << 62) - 1,
    1 << 32,
    -1,
    0x5851_f42d_4c95_7f2d,
];

impl Generator {
    pub(super) fn expression(&mut self, goal: &Type, size: u32) -> String {
        let (Some(size), Some(fuel)) = (size.checked_sub(1), self.fuel.checked_sub(1)) else {
            return self.leaf(goal);
        };
        self.fuel = fuel;
        let recursive = goal.is_recursive() || goal.is_monadic();
        // A recursive result is at hand, so this is the step of a producer or of a pass.
        let growing = recursive && self.has_unused(|ty| ty.any(&|part| part.head == goal.head));
        let producing = recursive && !growing && *goal != NAT && size >= 2;
        let chosen = self.choose(&[
            (2, &|g| Some(g.leaf(goal))),
            (if growing { 30 } else { 8 }, &|g| g.introduce(goal, size)),
            (when(goal.is_monadic(), 50), &|g| g.action(goal, size)),
            (when(producing, 50), &|g| g.producer(goal, size)),
            (8, &|g| g.consume_variable(goal, size)),
            (when(size >= 6, 8), &|g| Some(g.pipeline(goal, size))),
            (if growing { 8 } else { 2 }, &|g| Some(g.branch(goal, size))),
            (when(size >= 2, 2), &|g| {
                let ty = g.any_type(2);
                let value = g.expression(&ty, size / 2);
                Some(g.share(&value, &ty, goal, size / 2))
            }),
            (when(self.partial, 3), &|g| {
                let (number, rest) = (g.leaf(&INT), g.expression(goal, size));
                Some(format!("(if {number} % 16 == 13 then panic \"unlucky\" else {rest})"))
            }),
        ]);
        let text = chosen.expect("a leaf can always be made");
        self.mark(&text, goal)
    }

    /// Builds a recursive value and takes it apart.
    pub(super) fn pipeline(&mut self, goal: &Type, size: u32) -> String {
        if goal.args.is_empty()
            && self.chance(12)
            && let Some(text) = self.long_loop(goal, size)
        {
            return text;
        }
        let (source, ty) = if self.has_forms && self.chance(25) {
            self.group_source(size / 2)
        } else if self.chance(8) {
            self.higher_source(size / 2)
        } else {
            let depth = u32::from(self.chance(30));
            let ty = self.recursive_type(depth);
            (self.expression(&ty, size / 3 + 2), ty)
        };
        let staged = (self.has_forms && size >= 4).then(|| self.through_form(&source, &ty, 3));
        let (source, ty) = staged.flatten().unwrap_or((source, ty));
        self.consume(&source, &ty, goal, size - size / 3)
    }

    fn consume_variable(&mut self, goal: &Type, size: u32) -> Option<String> {
        let compound = |ty: &Type| ty != goal && (!ty.args.is_empty() || ty.row().is_some());
        let index = self.find(compound).filter(|&index| self.scope[index].unused)?;
        let (name, ty) = self.take(index);
        Some(self.consume(&name, &ty, goal, size))
    }

    fn branch(&mut self, goal: &Type, size: u32) -> String {
        let condition = self.expression(&BOOL, size.min(1));
        let [yes, no] = [size.div_ceil(2), size / 2].map(|size| self.expression(goal, size));
        format!("(if {condition} then {yes} else {no})")
    }

    /// An expression that spends nothing.
    pub(super) fn leaf(&mut self, goal: &Type) -> String {
        let eager = self.has_unused(|ty| reaches(ty, goal)) || self.chance(65);
        let found = if eager { self.variable(goal) } else { None };
        let text = (found.or_else(|| self.introduce(goal, 0)).or_else(|| self.variable(goal)))
            .unwrap_or_else(|| panic!("no expression has the type {goal}"));
        self.mark(&text, goal)
    }

    /// One of the forms that make a value of this very type.
    fn introduce(&mut self, goal: &Type, size: u32) -> Option<String> {
        match goal.head {
            Head::Int => Some(self.int(size)),
            Head::Nat => Some(self.nat(size)),
            Head::Bool => Some(self.bool(size)),
            Head::Float => Some(self.float(size)),
            Head::String => Some(self.string(size)),
            Head::Array => Some(self.array(goal, size)),
            Head::Fun => self
                .can_make(&goal.args[1])
                .then(|| self.lambda(&goal.args[0], &goal.args[1], size)),
            Head::Rescuing => (self.can_make(&goal.args[0]))
                .then(|| format!("(Done {})", self.expression(&goal.args[0], size))),
            _ => self.construct(goal, size),
        }
    }

    pub(super) fn lambda(&mut self, from: &Type, to: &Type, size: u32) -> String {
        self.scoped(|g| {
            let (first, param) = (g.scope.len(), g.bind(from));
            format!("(\\({param} : {from}). {})", g.body(first, to, size))
        })
    }

    fn construct(&mut self, goal: &Type, size: u32) -> Option<String> {
        let recursive = goal.is_recursive();
        let fed = recursive && self.has_unused(|ty| ty.any(&|part| part.head == goal.head));
        let candidates = goal.declared().into_iter().zip(goal.constructors());
        let (mut branches, mut leaves) = (Vec::new(), Vec::new());
        for (declared, constructor) in candidates {
            if constructor.fields.iter().all(|field| self.can_make(field)) {
                let grows = recursive && declared.is_recursive();
                if grows { &mut branches } else { &mut leaves }.push(constructor);
            }
        }
        // Without size, only a variable at hand may pay for a branch, and only so often.
        let affordable = size > 0 || (fed && self.spare_branches > 0 && self.chance(30));
        self.spare_branches -= u32::from(affordable && size == 0);
        let branching = affordable && !branches.is_empty() && self.chance(90);
        let constructor = self.random.choice(if branching { branches } else { leaves })?;
        let each = size / constructor.fields.len().max(1) as u32;
        let fields: Vec<_> =
            constructor.fields.iter().map(|it| self.expression(it, each)).collect();
        Some(constructor.applied(&fields))
    }

    fn int(&mut self, size: u32) -> String {
        if size == 0 {
            let number =
                if self.chance(10) { self.pick(&WIDE_INTS) } else { self.below(10) as i64 };
            return if number < 0 { format!("({number})") } else { number.to_string() };
        }
        let [left, right] = [size / 2, size / 3].map(|size| self.expression(&INT, size));
        if self.has_forms && self.chance(15) {
            let operator = self.pick(&["+", "*", "/", "%"]);
            return match self.chance(50) {
                true => format!("(({operator} {right}) {left})"),
                false => format!("(({left} {operator}) {right})"),
            };
        }
        match self.below(12) {
            0..3 => self.mix(&[left, right]),
            3 => format!("({} {left} {right})", self.pick(&["min", "max"])),
            4 => {
                let divisor = self.pick(&["2", "7", "8", "(-1)", "(-3)", "1000003", "4294967311"]);
                format!("(({left} + {right}) {} {divisor})", self.pick(&["/", "%"]))
            }
            _ => format!("({left} {} {right})", self.pick(&["+", "+", "+", "-", "*", "/", "%"])),
        }
    }

    fn nat(&mut self, size: u32) -> String {
        match self.below(if size == 0 { 2 } else { 4 }) {
            0 => self.below(5).to_string(),
            1 => format!("(Int.toNat ({} % 4))", self.expression(&INT, size)),
            2 => format!("(Succ {})", self.expression(&NAT, size)),
            _ => {
                let [left, right] = [(); 2].map(|()| self.expression(&NAT, size / 2));
                format!("({left} {} {right})", self.pick(&["+", "-", "/", "%"]))
            }
        }
    }

    fn bool(&mut self, size: u32) -> String {
        let comparison = self.pick(&["==", "!=", "<", "<=", ">", ">="]);
        match self.below(if size == 0 { 3 } else { 6 }) {
            0..2 => format!("({} % 2 == 0)", self.expression(&INT, size)),
            2 => format!("({} {comparison} {})", self.expression(&INT, size), self.below(8)),
            3 => {
                let [left, right] = [(); 2].map(|()| self.expression(&BOOL, size / 2));
                format!("({left} {} {right})", self.pick(&["&&", "||"]))
            }
            _ => {
                let ty =
                    self.find(Type::is_plain).map_or(INT, |index| self.scope[index].ty.clone());
                let [left, right] = [(); 2].map(|()| self.expression(&ty, size / 2));
                format!("(({left} : {ty}) {comparison} {right})")
            }
        }
    }

    fn float(&mut self, size: u32) -> String {
        match self.below(if size == 0 { 2 } else { 5 }) {
            0 => self.pick(&["0.1", "1.5", "(-2.25)", "1e300", "3e-5", "(-0.0)"]).to_owned(),
            1 => format!("(Int.toFloat {})", self.expression(&INT, size)),
            _ => {
                let [left, right] = [(); 2].map(|()| self.expression(&FLOAT, size / 2));
                format!("({left} {} {right})", self.pick(&["+", "+", "-", "*", "/", "%"]))
            }
        }
    }

    fn string(&mut self, size: u32) -> String {
        match self.below(if size == 0 { 2 } else { 5 }) {
            0 => self.pick(&["\"a\"", "\"bc\"", "\"é🍌\"", "\"\\n\"", "\"\""]).to_owned(),
            1 => format!("(show ({} % 100))", self.expression(&INT, size)),
            2 => format!("\"<${{{} + 1}}>\"", self.leaf(&INT)),
            _ => {
                let [left, right] = [(); 2].map(|()| self.expression(&STRING, size / 2));
                format!("(joinStrings {left} {right})")
            }
        }
    }

    fn array(&mut self, goal: &Type, size: u32) -> String {
        let element = &goal.args[0];
        if !self.can_make(element) {
            return "(Array.fromList [])".to_owned();
        }
        let (count, half) = (self.below(4), size / 2);
        match self.below(if size == 0 { 1 } else { 6 }) {
            0 => format!("(Array.replicate {count} {})", self.expression(element, size)),
            1 => format!("(Array.fromList {})", self.expression(&list(element), size)),
            2 => format!("(Array.generate {count} {})", self.lambda(&INT, element, size)),
            3 => {
                let [left, right] = [(); 2].map(|()| self.expression(goal, half));
                format!("(joinArrays {left} {right})")
            }
            _ => {
                let (value, array) = (self.expression(element, half), self.expression(goal, half));
                format!("(Array.set {} {value} {array})", self.below(2))
            }
        }
    }
}

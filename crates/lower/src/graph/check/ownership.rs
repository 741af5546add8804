//! Proves that every path gives up exactly the references that it owns, and uses nothing that it
//! has given up.
//!
//! It runs the function on counts alone, and demands that all paths to a block agree on them. It
//! knows nothing of how the counts were placed, but for which parameters are borrowed. A path that
//! stops the program owes nothing.

use std::collections::BTreeMap;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use super::{Checked, Located, Problem, require};
use crate::graph::{BlockId, Constant, End, Flow, Function, Inst, Op, Program, Test, Var};
use crate::layout::Place;

/// An object or a reuse token. Two reads of one field give the same.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Value(u32);
entity_impl!(Value);

#[derive(Clone, Copy)]
enum Source {
    /// It lives while the function has a reference to it.
    Owned(Var),
    /// Something that the checker does not follow keeps it alive.
    Borrowed(Var),
    Field(Value, Place),
    Element(Value, Var),
    /// The memory of a released cell.
    Token(Value, Var),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holding {
    References(u32),
    /// A test has shown it to be no pointer, so any count is right.
    Immediate,
}

/// A value that is missing has no references.
type State = BTreeMap<Value, Holding>;

pub fn check(program: &Program, function: &Function, flow: &Flow) -> Located {
    let mut checker = Checker {
        program,
        function,
        sources: PrimaryMap::new(),
        values: SecondaryMap::new(),
        fields: FxHashMap::default(),
        state: State::new(),
    };
    let mut arrivals: SecondaryMap<BlockId, Option<State>> = SecondaryMap::new();
    for &id in &flow.order {
        let arrived = &mut arrivals[id];
        checker.state = if flow.is_loop_header(id) { arrived.clone() } else { arrived.take() }
            .unwrap_or_default();
        checker.block(flow, id).map_err(|problem| (id, problem))?;
        for target in function[id].end.successors() {
            match &mut arrivals[target] {
                Some(earlier) => checker.meet(earlier, target).map_err(|problem| (id, problem))?,
                none => *none = Some(checker.state.clone()),
            }
        }
    }
    Ok(())
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    sources: PrimaryMap<Value, Source>,
    values: SecondaryMap<Var, Option<Value>>,
    fields: FxHashMap<(Value, Place), Value>,
    state: State,
}

impl Checker<'_> {
    fn block(&mut self, flow: &Flow, id: BlockId) -> Checked {
        let (function, block) = (self.function, &self.function[id]);
        let is_immediate =
            flow.matched(id).is_some_and(|it| !self.program.families[it.1].may_be_cell());
        if let Some(fact) = flow.fact(id).filter(|fact| is_immediate || fact.test == Test::Value)
            && let Some(value) = self.value(fact.on)
        {
            self.state.insert(value, Holding::Immediate);
        }
        for &param in &block.params {
            let is_borrowed = function.borrowed.contains(&param);
            self.define(param, if is_borrowed { Source::Borrowed } else { Source::Owned }(param));
        }
        block.insts.iter().try_for_each(|inst| self.inst(inst))?;
        self.are_alive(block.end.operands())?;
        match &block.end {
            End::Return(values) => {
                values.iter().try_for_each(|&var| self.consume(var))?;
                let owed = self.state.iter().find(|entry| *entry.1 != Holding::Immediate);
                owed.map_or(Ok(()), |(&value, _)| Err(Problem::Leak(self.name(value))))
            }
            End::Jump(target, args) => (function[*target].params.iter().zip(args))
                .filter(|(param, _)| !function.borrowed.contains(param))
                .try_for_each(|(_, &arg)| self.consume(arg)),
            End::Branch(_) | End::Unreachable => Ok(()),
        }
    }

    fn inst(&mut self, inst: &Inst) -> Checked {
        let (program, families) = (self.program, &self.program.families);
        let consumes = |position| inst.op.consumes(position, |id, at| program[id].borrows(at));
        self.are_alive(&inst.args)?;
        for (_, &arg) in inst.args.iter().enumerate().filter(|(position, _)| consumes(*position)) {
            self.consume(arg)?;
        }
        // What is lent must outlive the operation, even if another operand is the same.
        for (_, &arg) in inst.args.iter().enumerate().filter(|(position, _)| !consumes(*position)) {
            self.are_alive(&[arg])?;
        }
        let subject = inst.args.first().and_then(|&arg| self.value(arg));
        match (inst.op, subject) {
            (Op::Dup, Some(value)) => self.gain(value),
            (Op::Drop | Op::Discard(_), Some(value)) => self.lose(value)?,
            (Op::Release { variant, kept, .. }, Some(cell)) => {
                self.lose(cell)?;
                for (field, index) in families[variant].fields.iter().zip(0..) {
                    if kept >> index & 1 == 1 {
                        let value = self.field(cell, field.place);
                        self.gain(value);
                    }
                }
                inst.results
                    .iter()
                    .for_each(|&token| self.define(token, Source::Token(cell, token)));
            }
            (Op::Remake { variant, unchanged, .. }, _) => {
                let (&token, args) = inst.args.split_last().expect("the form is checked");
                let Some(Source::Token(old, _)) = self.value(token).map(|it| self.sources[it])
                else {
                    return Err(Problem::NotOwned(token.to_string()));
                };
                for ((field, &arg), index) in families[variant].fields.iter().zip(args).zip(0..) {
                    let is_left = unchanged >> index & 1 == 1 && field.rep.is_counted();
                    if is_left && self.function.constant_of(arg) == Some(Constant::Hole) {
                        let value = self.field(old, field.place);
                        self.lose(value)?;
                    }
                }
                inst.args.iter().try_for_each(|&arg| self.consume(arg))?;
                self.define(inst.results[0], Source::Owned(inst.results[0]));
            }
            (Op::Get(variant, index), Some(cell)) => {
                let field = families[variant].fields[index as usize];
                if field.rep.is_counted() {
                    self.values[inst.results[0]] = Some(self.field(cell, field.place));
                }
            }
            (op, Some(array)) if op.is_projection() => {
                self.define(inst.results[0], Source::Element(array, inst.results[0]));
            }
            (op, _) => {
                let is_lent = op.is_projection() || matches!(op, Op::Global(_));
                let source = if is_lent { Source::Borrowed } else { Source::Owned };
                inst.results.iter().for_each(|&result| self.define(result, source(result)));
            }
        }
        Ok(())
    }

    /// Joins the current path to those that have reached `target` before.
    fn meet(&self, earlier: &mut State, target: BlockId) -> Checked {
        let mut met = State::new();
        for &value in earlier.keys().chain(self.state.keys()) {
            let holding = match (earlier.get(&value), self.state.get(&value)) {
                (Some(Holding::Immediate), other) | (other, Some(Holding::Immediate)) => other,
                (first, second) if first == second => first,
                _ => return Err(Problem::Unbalanced { target, value: self.name(value) }),
            };
            met.extend(holding.map(|&holding| (value, holding)));
        }
        *earlier = met;
        Ok(())
    }

    fn define(&mut self, var: Var, source: Source) {
        if self.function.rep(var).is_counted() || matches!(source, Source::Token(..)) {
            let value = self.sources.push(source);
            self.values[var] = Some(value);
            if matches!(source, Source::Owned(_) | Source::Token(..)) {
                self.gain(value);
            }
        }
    }

    /// There is none for a raw word or a constant immediate.
    fn value(&mut self, var: Var) -> Option<Value> {
        let is_static = matches!(self.function.constant_of(var), Some(Constant::Static(_)));
        if is_static && self.values[var].is_none() {
            self.define(var, Source::Borrowed(var));
        }
        self.values[var]
    }

    fn field(&mut self, cell: Value, place: Place) -> Value {
        let source = Source::Field(cell, place);
        *self.fields.entry((cell, place)).or_insert_with(|| self.sources.push(source))
    }

    fn gain(&mut self, value: Value) {
        if let Holding::References(count) =
            self.state.entry(value).or_insert(Holding::References(0))
        {
            *count += 1;
        }
    }

    fn lose(&mut self, value: Value) -> Checked {
        match self.state.get_mut(&value) {
            None => return Err(Problem::NotOwned(self.name(value))),
            Some(Holding::References(1)) => drop(self.state.remove(&value)),
            Some(Holding::References(count)) => *count -= 1,
            Some(Holding::Immediate) => {}
        }
        Ok(())
    }

    fn consume(&mut self, var: Var) -> Checked {
        self.value(var).map_or(Ok(()), |value| self.lose(value))
    }

    fn are_alive(&self, vars: &[Var]) -> Checked {
        let whole = |&part: &Value| match self.sources[part] {
            Source::Field(whole, _) | Source::Element(whole, _) => Some(whole),
            Source::Owned(_) | Source::Borrowed(_) | Source::Token(..) => None,
        };
        let is_held =
            |it| self.state.contains_key(&it) || matches!(self.sources[it], Source::Borrowed(_));
        vars.iter().filter_map(|&var| self.values[var]).try_for_each(|value| {
            let is_alive = std::iter::successors(Some(value), whole).any(is_held);
            require(is_alive, || Problem::Released(self.name(value)))
        })
    }

    fn name(&self, value: Value) -> String {
        match self.sources[value] {
            Source::Owned(var) | Source::Borrowed(var) => var.to_string(),
            Source::Element(_, var) | Source::Token(_, var) => var.to_string(),
            Source::Field(cell, place) => format!("the field at {place:?} of {}", self.name(cell)),
        }
    }
}

//! The machine that runs translated terms. It keeps its two stacks on the heap.

use std::rc::Rc;
use std::sync::atomic::Ordering;

use plantain_core::{DefId, Program, Supply, Ty};
use smallvec::SmallVec;

use super::code::{Code, Instruction};
use super::graft::{self, Grafter};
use super::shapes::Tree;
use super::traversal::{Action, Traversal, Traversals};
use super::{Limits, translate};
use crate::memory::reserve;
use crate::primitive::{self, World};
use crate::value::{Items, Shape, Value};
use crate::{Host, Stop};

/// The number of steps between two looks at the interrupt flag and at the room on the stacks.
const CHECK_INTERVAL: u64 = 4096;

pub struct Machine<'a> {
    program: &'a Program,
    host: &'a mut dyn Host,
    world: World,
    code: Code,
    supply: Supply,
    traversals: Traversals,
    globals: Vec<Option<Value>>,
    values: Vec<Value>,
    frames: Vec<Frame>,
    steps: u64,
}

/// What the machine does next. The operands are on top of the value stack.
#[derive(Clone, Copy)]
enum Step {
    Execute {
        next: u32,
        base: usize,
    },
    /// Of a function and this many arguments.
    Apply(u32),
    /// Of a function and a value.
    Traverse(u32),
    /// Of some steps and a tree.
    Graft(Shape),
    /// Of a value, to the top frame.
    Return,
}

/// What waits for a value. Whatever else it needs is under that value on the stack.
enum Frame {
    Resume {
        next: u32,
        base: usize,
    },
    /// The value is a function, with this many arguments under it.
    Surplus(u32),
    Remember(DefId),
    Traverse(u32),
    /// Under the value are the mapped function, and the node or array to put it back into.
    Part {
        traversal: u32,
        nth: usize,
    },
    RollNat,
    Graft(Shape),
    /// Under the value are a tree, a function, the tree's leaves, and the results for the first of them.
    Leaf(Shape),
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, host: &'a mut dyn Host) -> Machine<'a> {
        Machine {
            program,
            host,
            world: World::default(),
            code: Code::default(),
            supply: program.supply.clone(),
            traversals: Traversals::default(),
            globals: vec![None; program.defs.len()],
            values: Vec::new(),
            frames: Vec::new(),
            steps: 0,
        }
    }

    pub fn run(mut self, entry: DefId, limits: &Limits) -> Result<i32, Stop> {
        self.values.push(Value::UNIT);
        self.frames.push(Frame::Surplus(1));
        let mut step = self.compute_global(entry)?;
        let (most, mut next_check) = (limits.steps.unwrap_or(u64::MAX), CHECK_INTERVAL);
        while self.steps < most {
            self.steps += 1;
            if self.steps >= next_check {
                next_check = self.steps + CHECK_INTERVAL;
                self.check(limits)?;
            }
            step = match step {
                Step::Execute { next, base } => self.execute(next, base)?,
                Step::Apply(count) => self.apply(count as usize)?,
                Step::Traverse(traversal) => self.traverse(traversal)?,
                Step::Graft(shape) => self.graft(shape)?,
                Step::Return => match self.frames.pop() {
                    Some(frame) => self.resume(frame)?,
                    None => return Ok(self.world.exit_code),
                },
            };
        }
        Err(Stop::StepLimit)
    }

    fn check(&mut self, limits: &Limits) -> Result<(), Stop> {
        if limits.interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(Stop::Interrupted);
        }
        // Growing the stacks here, ahead of need, lets a failure be reported.
        let room = 8 * CHECK_INTERVAL as usize;
        reserve(|| self.values.try_reserve(room).and(self.frames.try_reserve(room)))
    }

    /// Runs the function whose slots start at `base`, until it calls or returns.
    fn execute(&mut self, mut next: u32, base: usize) -> Result<Step, Stop> {
        loop {
            let instruction = self.code.instructions[next as usize];
            next += 1;
            let result = match instruction {
                Instruction::Constant(index) => self.code.constants[index as usize].clone(),
                Instruction::Copy(slot) => self.values[base + slot as usize].clone(),
                Instruction::Move(slot) => self.values[base + slot as usize].take(),
                Instruction::CopyCaptured(index) => self.captures(base)?.0[index as usize].clone(),
                Instruction::MoveCaptured(index) => {
                    let captures = self.captures(base)?;
                    match Rc::get_mut(captures) {
                        Some(unshared) => unshared.0[index as usize].take(),
                        None => captures.0[index as usize].clone(),
                    }
                }
                Instruction::Global(id) => match &self.globals[id.0 as usize] {
                    Some(known) => known.clone(),
                    None => {
                        self.frames.push(Frame::Resume { next, base });
                        return self.compute_global(id);
                    }
                },
                Instruction::Instantiate(template) => self.instantiate(template as usize)?,
                Instruction::Close { function, captures } => {
                    Value::Function(function, self.pop_items(captures as usize))
                }
                Instruction::Sibling { slot, function } => {
                    Value::Function(function, self.captures(base + slot as usize)?.clone())
                }
                Instruction::Construct { tag, fields } => {
                    Value::Data(tag, self.pop_items(fields as usize))
                }
                Instruction::Roll | Instruction::Unroll => match (self.pop_type()?, self.pop()) {
                    (ty, value) if ty != Ty::nat() => value,
                    (_, layer) if matches!(instruction, Instruction::Roll) => roll_nat(&layer)?,
                    (_, number) => unroll_nat(&number)?,
                },
                Instruction::Primitive(prim) => {
                    let first = self.values.len() - prim.signature().0.len();
                    let operands = &mut self.values[first..];
                    let result = primitive::apply(prim, operands, &mut self.world, self.host)?;
                    self.values.truncate(first);
                    result
                }
                Instruction::Traverse => {
                    let (to, from, ty) = (self.pop_type()?, self.pop_type()?, self.pop_type()?);
                    self.frames.push(Frame::Resume { next, base });
                    return Ok(Step::Traverse(self.traversals.number(Traversal { ty, from, to })));
                }
                Instruction::Graft { leaf } => {
                    let operation = self.pop_type()?;
                    graft::function(self.traversals.shape(Tree { leaf, operation }), self.pop())
                }
                Instruction::Apply(count) => {
                    self.frames.push(Frame::Resume { next, base });
                    return Ok(Step::Apply(count));
                }
                Instruction::TailApply(count) => {
                    self.values.drain(base..self.values.len() - count as usize - 1);
                    return Ok(Step::Apply(count));
                }
                Instruction::Return => {
                    self.values.swap_remove(base);
                    self.values.truncate(base + 1);
                    return Ok(Step::Return);
                }
                Instruction::Switch(switch) => {
                    next += self.switch(switch as usize, base)?;
                    continue;
                }
                Instruction::Skip(distance) => {
                    next += distance;
                    continue;
                }
                Instruction::Slide(count) => {
                    let top = self.pop();
                    self.values.truncate(self.values.len() - count as usize);
                    top
                }
            };
            self.values.push(result);
        }
    }

    fn compute_global(&mut self, id: DefId) -> Result<Step, Stop> {
        let function = translate::definition(self.program, id, &mut self.code, &mut self.supply)?;
        self.frames.push(Frame::Remember(id));
        self.values.push(Value::Function(function, Rc::default()));
        Ok(Step::Apply(0))
    }

    fn instantiate(&mut self, template: usize) -> Result<Value, Stop> {
        let count = self.code.templates[template].vars.len();
        let mut args =
            (0..count).map(|_| self.pop_type()).collect::<Result<SmallVec<[_; 4]>, _>>()?;
        args.reverse();
        Ok(Value::Type(self.code.templates[template].instantiate(&args)))
    }

    /// Chooses a branch for the top value, and gives the distance to it.
    fn switch(&mut self, switch: usize, base: usize) -> Result<u32, Stop> {
        self.force_top()?;
        let (tag, fields) = match self.pop() {
            Value::Tag(tag) => (tag, None),
            Value::Data(tag, fields) => (tag, Some(fields)),
            _ => return Err(Stop::Stuck("a match on something that is not data")),
        };
        let switch = &self.code.switches[switch];
        let (branch, fields) = match switch.arms.binary_search_by_key(&tag, |arm| arm.0) {
            Ok(index) => (&switch.arms[index].1, fields),
            Err(_) => (switch.default.as_ref().ok_or(Stop::Stuck("a missing arm"))?, None),
        };
        for &slot in &branch.unused {
            self.values[base + slot as usize] = Value::UNIT;
        }
        if let Some(fields) = fields {
            Items::unpack(fields, &mut self.values);
        }
        Ok(branch.skip)
    }

    fn apply(&mut self, count: usize) -> Result<Step, Stop> {
        let base = self.values.len() - count - 1;
        let arity = match self.values[base] {
            Value::Function(function, _) => self.code.functions[function as usize].arity as usize,
            _ => 1,
        };
        if count < arity {
            let partial = Value::Partial(self.pop_items(count + 1));
            self.values.push(partial);
            return Ok(Step::Return);
        }
        if count > arity && !matches!(self.values[base], Value::Partial(_)) {
            self.values[base..].rotate_right(count - arity);
            self.frames.push(Frame::Surplus((count - arity) as u32));
            return Ok(Step::Apply(arity as u32));
        }
        if let Value::Function(function, _) = self.values[base] {
            return Ok(Step::Execute { next: self.code.functions[function as usize].start, base });
        }
        // The other kinds of function stand for several values, which go under the arguments.
        let (items, next) = match self.values.remove(base) {
            Value::Partial(items) => (items, None),
            Value::Mapped(traversal, items) => {
                self.frames.push(Frame::Traverse(traversal));
                (items, Some(Step::Apply(1)))
            }
            Value::Mapping(traversal, items) => (items, Some(Step::Traverse(traversal))),
            Value::Graft(shape, items) => (items, Some(Step::Graft(shape))),
            _ => return Err(Stop::Stuck("a call of something that is not a function")),
        };
        Items::unpack(items, &mut self.values);
        self.values[base..].rotate_left(count);
        Ok(next.unwrap_or(Step::Apply((self.values.len() - base - 1) as u32)))
    }

    fn resume(&mut self, frame: Frame) -> Result<Step, Stop> {
        match frame {
            Frame::Resume { next, base } => Ok(Step::Execute { next, base }),
            Frame::Surplus(count) => {
                let first = self.values.len() - count as usize - 1;
                self.values[first..].rotate_right(1);
                Ok(Step::Apply(count))
            }
            Frame::Remember(id) => {
                self.globals[id.0 as usize] = self.values.last().cloned();
                Ok(Step::Return)
            }
            Frame::Traverse(traversal) => Ok(Step::Traverse(traversal)),
            Frame::Part { traversal, nth } => {
                let (value, action) = (self.pop(), self.action(traversal)?);
                *self.part(&action, nth)?.ok_or(MISFIT)?.0 = value;
                self.next_part(traversal, &action, nth + 1)
            }
            Frame::Graft(shape) => Ok(Step::Graft(shape)),
            Frame::Leaf(shape) => {
                let result = self.pop();
                let Some(Value::Array(results)) = self.values.last_mut() else {
                    return Err(MISFIT);
                };
                Rc::make_mut(results).0.push(result);
                self.next_leaf(shape)
            }
            Frame::RollNat => {
                let number = roll_nat(&self.pop())?;
                self.values.push(number);
                Ok(Step::Return)
            }
        }
    }

    fn traverse(&mut self, traversal: u32) -> Result<Step, Stop> {
        let action = self.action(traversal)?;
        let function = self.values.len() - 2;
        match *action {
            Action::Keep => {
                self.values.swap_remove(function);
                Ok(Step::Return)
            }
            Action::Call { inner, ref type_args } => {
                let value = self.pop();
                if let Some(inner) = inner {
                    self.values.push(self.values[function].clone());
                    self.frames.push(Frame::Traverse(inner));
                }
                self.values.extend_from_slice(type_args);
                self.values.push(value);
                Ok(Step::Apply(type_args.len() as u32 + 1))
            }
            Action::Fields(_) | Action::Elements(_) => {
                self.force_top()?;
                self.next_part(traversal, &action, 0)
            }
            Action::Layer { layer, graft: Some(shape), .. } => {
                let on_leaf = Value::Mapping(layer, Items::of([self.values[function].take()]));
                self.values[function] = graft::step(on_leaf, &[], &[]);
                Ok(Step::Graft(shape))
            }
            Action::Layer { layer, from_nat, to_nat, graft: None } => {
                if from_nat {
                    self.values[function + 1] = unroll_nat(&self.values[function + 1])?;
                }
                if to_nat {
                    self.frames.push(Frame::RollNat);
                }
                Ok(Step::Traverse(layer))
            }
            Action::Result(result) => {
                let mapped = Value::Mapped(result, self.pop_items(2));
                self.values.push(mapped);
                Ok(Step::Return)
            }
        }
    }

    /// Takes out the next part of the top value to traverse it, or returns the finished value.
    fn next_part(&mut self, traversal: u32, action: &Action, nth: usize) -> Result<Step, Stop> {
        let function = self.values.len() - 2;
        let Some((part, inner)) = self.part(action, nth)? else {
            self.values.swap_remove(function);
            return Ok(Step::Return);
        };
        let operands = [part.take(), self.values[function].clone()];
        self.values.extend(operands.into_iter().rev());
        self.frames.push(Frame::Part { traversal, nth });
        Ok(Step::Traverse(inner))
    }

    /// The `nth` of the top value's parts that have holes, with its traversal.
    fn part(&mut self, action: &Action, nth: usize) -> Result<Option<(&mut Value, u32)>, Stop> {
        match (action, self.values.last_mut()) {
            (Action::Fields(_), Some(Value::Tag(_))) => Ok(None),
            (Action::Fields(by_tag), Some(Value::Data(tag, fields))) => {
                let holed = by_tag.get(*tag as usize).ok_or(MISFIT)?.get(nth);
                Ok(holed.map(|&(at, inner)| (&mut Rc::make_mut(fields).0[at as usize], inner)))
            }
            (&Action::Elements(inner), Some(Value::Array(elements))) => {
                Ok(Rc::make_mut(elements).0.get_mut(nth).map(|element| (element, inner)))
            }
            _ => Err(MISFIT),
        }
    }

    /// Puts the top tree through the first of the steps under it, and leaves the others to a frame.
    fn graft(&mut self, shape: Shape) -> Result<Step, Stop> {
        let (tree, steps) = (self.pop(), self.pop());
        let is_leaf = matches!(tree, Value::Data(tag, _) if tag == shape.leaf());
        let leaves = if is_leaf { Vec::new() } else { self.grafter().leaves(shape, &tree)? };
        if !is_leaf && leaves.is_empty() {
            let suspended =
                self.grafter().suspend(shape, tree, steps, Value::Array(Rc::default()))?;
            self.values.push(suspended);
            return Ok(Step::Return);
        }
        let first = self.grafter().split(steps)?;
        if let Some(rest) = first.rest {
            self.values.push(rest);
            self.frames.push(Frame::Graft(shape));
        }
        if is_leaf {
            self.values.extend([first.function, tree]);
            return Ok(Step::Apply(1));
        }
        let (leaves, results) = (Value::Array(Items::of(leaves)), Value::Array(Rc::default()));
        self.values.extend([tree, first.function, leaves, results]);
        self.next_leaf(shape)
    }

    /// Calls a step's function on the next leaf, or returns the grafted tree.
    fn next_leaf(&mut self, shape: Shape) -> Result<Step, Stop> {
        let [.., function, Value::Array(leaves), Value::Array(results)] = &self.values[..] else {
            return Err(MISFIT);
        };
        if let Some(leaf) = leaves.0.get(results.0.len()) {
            let call = [function.clone(), leaf.clone()];
            self.values.extend(call);
            self.frames.push(Frame::Leaf(shape));
            return Ok(Step::Apply(1));
        }
        let step = graft::step(function.clone(), &leaves.0, &results.0);
        let [tips, _, _, tree] = [(); 4].map(|()| self.pop());
        let suspended = self.grafter().suspend(shape, tree, step, tips)?;
        self.values.push(suspended);
        Ok(Step::Return)
    }

    fn force_top(&mut self) -> Result<(), Stop> {
        if let Some(Value::Suspended(..)) = self.values.last() {
            let suspended = self.pop();
            let forced = self.grafter().force(suspended)?;
            self.values.push(forced);
        }
        Ok(())
    }

    fn grafter(&mut self) -> Grafter<'_> {
        let Machine { traversals, program, steps, .. } = self;
        Grafter { traversals, decls: &program.decls, steps }
    }

    fn action(&mut self, traversal: u32) -> Result<Rc<Action>, Stop> {
        self.traversals.action(traversal, &self.program.decls)
    }

    fn captures(&mut self, at: usize) -> Result<&mut Rc<Items>, Stop> {
        match &mut self.values[at] {
            Value::Function(_, captures) => Ok(captures),
            _ => Err(Stop::Stuck("a frame without its function")),
        }
    }

    fn pop(&mut self) -> Value {
        self.values.pop().expect("the translation pushes each operand")
    }

    fn pop_type(&mut self) -> Result<Ty, Stop> {
        match self.pop() {
            Value::Type(ty) => Ok(ty),
            _ => Err(Stop::Stuck("a type argument of the wrong kind")),
        }
    }

    fn pop_items(&mut self, count: usize) -> Rc<Items> {
        Items::of(self.values.drain(self.values.len() - count..))
    }
}

const MISFIT: Stop = Stop::Stuck("a value that does not have its type");

fn roll_nat(layer: &Value) -> Result<Value, Stop> {
    match layer {
        Value::Tag(_) => Ok(Value::Nat(0)),
        Value::Data(_, fields) => match fields.0[..] {
            [Value::Nat(below)] => below.checked_add(1).map(Value::Nat).ok_or(Stop::NatOverflow),
            _ => Err(MISFIT),
        },
        _ => Err(MISFIT),
    }
}

fn unroll_nat(number: &Value) -> Result<Value, Stop> {
    match *number {
        Value::Nat(0) => Ok(Value::Tag(0)),
        Value::Nat(number) => Ok(Value::Data(1, Items::of([Value::Nat(number - 1)]))),
        _ => Err(MISFIT),
    }
}

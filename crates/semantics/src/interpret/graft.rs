//! Grafts that take linear time however they nest, and stay strict.
//!
//! A graft calls its function at once on each leaf that is not under a lambda, in order, as the fold
//! would. Only the rebuilding of the nodes is put off, and that runs none of the program:
//!
//! ```text
//! Node (Node leaf) >>= k   ==>   Suspended (Node (Node leaf)), steps [k: leaf ↦ r], tips [r]
//! ```
//!
//! A further graft finds the leaves in the *tips* without walking the nodes above them, and adds a
//! step. A match [forces](Grafter::force) one node, and hands the steps to its children.

use std::rc::Rc;

use plantain_core::{Decls, deep};

use super::traversal::{Action, Traversals};
use crate::Stop;
use crate::value::{Items, Shape, Value};

const MISFIT: Stop = Stop::Stuck("a graft on something that is not its tree");

/// A sequence of steps is a value too, so that dropping a long one does not recurse. One step has a
/// function, and an array in which each leaf that it has met is followed by its result.
const ONE: u32 = 0;
/// Two sequences.
const BOTH: u32 = 1;

/// In place of the tips, when the leaves have to be found by walking.
const UNKNOWN: Value = Value::UNIT;

/// The step that replaces each of the `leaves` by its result.
pub fn step(function: Value, leaves: &[Value], results: &[Value]) -> Value {
    let mut pairs: Vec<_> = leaves.iter().zip(results).collect();
    pairs.sort_by_key(|(leaf, _)| address(leaf));
    let answers = pairs.into_iter().flat_map(|(leaf, result)| [leaf.clone(), result.clone()]);
    let answers = if leaves.is_empty() { Value::UNIT } else { Value::Array(Items::of(answers)) };
    Value::Data(ONE, Items::of([function, answers]))
}

/// The function that grafts by one step.
pub fn function(shape: Shape, on_leaf: Value) -> Value {
    Value::Graft(shape, Items::of([step(on_leaf, &[], &[])]))
}

/// Steps keep their leaves alive, so an address stands for one leaf.
fn address(leaf: &Value) -> usize {
    if let Value::Data(_, fields) = leaf { Rc::as_ptr(fields).addr() } else { 0 }
}

fn both(first: Value, second: Value) -> Value {
    Value::Data(BOTH, Items::of([first, second]))
}

/// The first of some steps, and the others.
pub struct Split {
    pub function: Value,
    answers: Value,
    pub rest: Option<Value>,
}

impl Split {
    fn result(&self, leaf: &Value) -> Result<Value, Stop> {
        let Value::Array(answers) = &self.answers else { return Err(MISFIT) };
        let (pairs, _) = answers.0.as_chunks::<2>();
        let found = pairs.binary_search_by_key(&address(leaf), |[leaf, _]| address(leaf));
        Ok(pairs[found.map_err(|_| MISFIT)?][1].clone())
    }
}

pub struct Grafter<'a> {
    pub traversals: &'a mut Traversals,
    pub decls: &'a Decls,
    /// The machine's count, to which each node and step that is passed adds one.
    pub steps: &'a mut u64,
}

impl Grafter<'_> {
    pub fn split(&mut self, mut steps: Value) -> Result<Split, Stop> {
        let mut rest = None;
        loop {
            *self.steps += 1;
            let Value::Data(tag, items) = steps else { return Err(MISFIT) };
            let [first, second] = Items::into_array(items);
            if tag == ONE {
                return Ok(Split { function: first, answers: second, rest });
            }
            steps = first;
            rest = Some(match rest {
                Some(rest) => both(second, rest),
                None => second,
            });
        }
    }

    /// Those that are not under a lambda, from left to right.
    pub fn leaves(&mut self, shape: Shape, tree: &Value) -> Result<Vec<Value>, Stop> {
        let (mut leaves, mut pending) = (Vec::new(), vec![tree.clone()]);
        while let Some(tree) = pending.pop() {
            *self.steps += 1;
            let first_child = pending.len();
            match &tree {
                Value::Suspended(other, items) => match &items.0[2] {
                    Value::Array(tips) if *other == shape => pending.extend_from_slice(&tips.0),
                    _ => pending.push(self.force(tree)?),
                },
                Value::Data(tag, _) if *tag == shape.leaf() => leaves.push(tree),
                Value::Data(_, op) => self.children(&op.0[0], shape.operation(), &mut pending)?,
                _ => return Err(MISFIT),
            }
            pending[first_child..].reverse();
        }
        Ok(leaves)
    }

    /// `tree` after `steps`, which have met all the leaves that they will reach.
    pub fn suspend(
        &mut self,
        shape: Shape,
        mut tree: Value,
        mut steps: Value,
        tips: Value,
    ) -> Result<Value, Stop> {
        loop {
            tree = match tree {
                Value::Suspended(other, items) if other == shape => {
                    let [node, earlier, _] = Items::into_array(items);
                    steps = both(earlier, steps);
                    node
                }
                Value::Suspended(..) => deep(|| self.force(tree))?,
                Value::Data(tag, _) if tag == shape.leaf() => {
                    let first = self.split(steps)?;
                    let result = first.result(&tree)?;
                    let Some(rest) = first.rest else { return Ok(result) };
                    steps = rest;
                    result
                }
                node => return Ok(Value::Suspended(shape, Items::of([node, steps, tips]))),
            };
        }
    }

    /// The value, with a constructor at its top if it is suspended.
    pub fn force(&mut self, value: Value) -> Result<Value, Stop> {
        let Value::Suspended(shape, items) = value else { return Ok(value) };
        let [mut node, steps, mut tips] = Items::into_array(items);
        let Value::Data(_, op) = &mut node else { return Err(MISFIT) };
        if let Action::Keep = *self.action(shape.operation())? {
            return Ok(node);
        }
        if matches!(&tips, Value::Array(tips) if !tips.0.is_empty()) {
            let mut children = Vec::new();
            self.children(&op.0[0], shape.operation(), &mut children)?;
            if children.len() > 1 {
                tips = UNKNOWN;
            }
        }
        let pending = Pending { shape, steps, tips };
        self.hand_down(&mut Rc::make_mut(op).0[0], shape.operation(), &pending)?;
        Ok(node)
    }

    /// Appends what stands in the holes of `value`, other than under a lambda.
    fn children(
        &mut self,
        value: &Value,
        traversal: u32,
        found: &mut Vec<Value>,
    ) -> Result<(), Stop> {
        deep(|| match (&*self.action(traversal)?, value) {
            (Action::Keep | Action::Result(_), _) | (Action::Fields(_), Value::Tag(_)) => Ok(()),
            (Action::Call { .. }, _) => {
                found.push(value.clone());
                Ok(())
            }
            (_, Value::Suspended(..)) => {
                let forced = self.force(value.clone())?;
                self.children(&forced, traversal, found)
            }
            (&Action::Layer { layer, .. }, _) => self.children(value, layer, found),
            (Action::Fields(by_tag), Value::Data(tag, fields)) => by_tag[*tag as usize]
                .iter()
                .try_for_each(|&(at, inner)| self.children(&fields.0[at as usize], inner, found)),
            (&Action::Elements(inner), Value::Array(elements)) => {
                elements.0.iter().try_for_each(|element| self.children(element, inner, found))
            }
            _ => Err(MISFIT),
        })
    }

    /// Suspends the steps on what stands in the holes of `value`.
    fn hand_down(
        &mut self,
        value: &mut Value,
        traversal: u32,
        pending: &Pending,
    ) -> Result<(), Stop> {
        let Pending { shape, ref steps, ref tips } = *pending;
        deep(|| match (&*self.action(traversal)?, value) {
            (Action::Keep, _) | (Action::Fields(_), Value::Tag(_)) => Ok(()),
            (Action::Call { .. }, child) => {
                *child = self.suspend(shape, child.take(), steps.clone(), tips.clone())?;
                Ok(())
            }
            (&Action::Result(result), function) => {
                let graft = Value::Graft(shape, Items::of([steps.clone()]));
                *function = Value::Mapped(result, Items::of([graft, function.take()]));
                Ok(())
            }
            (_, value @ Value::Suspended(..)) => {
                *value = self.force(value.take())?;
                self.hand_down(value, traversal, pending)
            }
            (&Action::Layer { layer, .. }, value) => self.hand_down(value, layer, pending),
            (Action::Fields(by_tag), Value::Data(tag, fields)) => {
                by_tag[*tag as usize].iter().try_for_each(|&(at, inner)| {
                    self.hand_down(&mut Rc::make_mut(fields).0[at as usize], inner, pending)
                })
            }
            (&Action::Elements(inner), Value::Array(elements)) => {
                let mut elements = Rc::make_mut(elements).0.iter_mut();
                elements.try_for_each(|element| self.hand_down(element, inner, pending))
            }
            _ => Err(MISFIT),
        })
    }

    fn action(&mut self, traversal: u32) -> Result<Rc<Action>, Stop> {
        *self.steps += 1;
        self.traversals.action(traversal, self.decls)
    }
}

/// What a forced node passes to each child.
struct Pending {
    shape: Shape,
    steps: Value,
    tips: Value,
}

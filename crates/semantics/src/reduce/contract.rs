//! The rules that take an elimination to an introduction: the paper's 1 to 9, and those of the
//! forms that it lacks.

use std::iter;
use std::sync::Arc;

use plantain_core::prim::Operand;
use plantain_core::{Literal, Prim, RecBinding, Term, Ty};

use super::values::{array, constructor, elements, field};
use super::{Outcome, Reducer, Rule, substitute};
use crate::value::Value;
use crate::{Host, Stop, primitive};

impl Reducer<'_> {
    pub(super) fn contract(
        &mut self,
        term: &Arc<Term>,
        host: &mut dyn Host,
    ) -> Result<Outcome, Stop> {
        let (rule, reduct) = match &**term {
            Term::App(function, value) => match self.unfold(function) {
                Some((rule, function)) => (rule, Term::app(function, value.clone())),
                None => return self.apply(function, value),
            },
            Term::TyApp(function, ty) => match (self.unfold(function), &**function) {
                (Some((rule, function)), _) => (rule, Term::ty_apps(function, &[*ty])),
                (None, Term::TyLam(var, body)) => {
                    (Rule::TypeBeta, substitute::ty(body, *var, *ty, &self.known))
                }
                (None, _) => return Ok(Outcome::Value(term.clone())),
            },
            Term::Let(var, _, value, body) => {
                (Rule::Let, substitute::terms(body, &[(*var, value.clone())], &self.known))
            }
            Term::Global(id) if !is_function(&self.program[*id].body) => {
                (Rule::Definition, self.program[*id].body.clone())
            }
            Term::LetRec(bindings, body) if member(bindings, body).is_none() => {
                (Rule::LetRec, self.tie(bindings, body))
            }
            Term::Match { scrutinee, arms, default, .. } => {
                let (tag, fields) = constructor(scrutinee)?;
                let reduct = arms.iter().find(|arm| arm.tag == tag).map(|arm| {
                    let pairs: Vec<_> = arm.fields.iter().copied().zip(fields).collect();
                    substitute::terms(&arm.body, &pairs, &self.known)
                });
                (Rule::Match, reduct.or(default.clone()).ok_or(Stop::Stuck("a missing arm"))?)
            }
            Term::Con { ty, tag, fields } => return construct(*ty, *tag, fields, Some(term)),
            Term::Prim(prim, types, operands) => match (prim, &types[..]) {
                (Prim::ArrayEmpty | Prim::ArrayPush, _) => return Ok(Outcome::Value(term.clone())),
                (Prim::Trace, _) => {
                    self.scalar(Prim::Trace, operands, host)?;
                    (Rule::Primitive, operands[1].clone())
                }
                (Prim::Panic, _) | (_, []) => {
                    (Rule::Primitive, self.scalar(*prim, operands, host)?)
                }
                (_, [element, ..]) => (Rule::Primitive, on_array(*prim, *element, operands)?),
            },
            _ => return Ok(Outcome::Value(term.clone())),
        };
        Ok(Outcome::Reduct(rule, reduct))
    }

    /// Applies a function, or a primitive that has all of its type arguments.
    fn apply(&mut self, function: &Arc<Term>, value: &Arc<Term>) -> Result<Outcome, Stop> {
        let (mut head, mut indices) = (function, Vec::new());
        while let Term::TyApp(inner, index) = &**head {
            indices.insert(0, *index);
            head = inner;
        }
        let call = |morphism: &Arc<Term>, value| call(morphism.clone(), &indices, value);
        let build =
            |ty: Ty, tag| construct(ty.apply_all(&indices), tag, std::slice::from_ref(value), None);
        let (rule, reduct) = match **head {
            Term::In(functor) => return build(Ty::mu(functor), 0),
            Term::Inl(left, right) => return build(Ty::sum(left, right), 0),
            Term::Inr(left, right) => return build(Ty::sum(left, right), 1),
            Term::Lam(var, _, ref body) => {
                (Rule::Beta, substitute::terms(body, &[(var, value.clone())], &self.known))
            }
            Term::Unin(_) => (Rule::Unin, field(value, 0)?.1),
            Term::Fold { functor, carrier, ref algebra } => {
                let (from, function) = (Ty::mu(functor), head.clone());
                let map = Arc::new(Term::Map { functor, from, to: carrier, function });
                (Rule::Fold, call(algebra, call(&map, field(value, 0)?.1)))
            }
            Term::Fst(..) => (Rule::Fst, field(value, 0)?.1),
            Term::Snd(..) => (Rule::Snd, field(value, 1)?.1),
            Term::Join { ref left, ref right, .. } => match field(value, 0)? {
                (0, inner) => (Rule::JoinLeft, call(&left.1, inner)),
                (_, inner) => (Rule::JoinRight, call(&right.1, inner)),
            },
            Term::Fork { ref left, ref right, .. } => {
                let sides = [left, right].map(|side| call(&side.1, value.clone()));
                let product = Ty::product(left.0, right.0).apply_all(&indices);
                (Rule::Fork, Term::con(product, 0, sides.into()))
            }
            Term::Map { functor, from, to, ref function } => {
                self.map(functor, (from, to), function, &indices, value)?
            }
            _ => return Err(Stop::Stuck("a call of something that is not a function")),
        };
        Ok(Outcome::Reduct(rule, reduct))
    }

    /// The body of a function that goes by its name until it is applied.
    fn unfold(&self, function: &Term) -> Option<(Rule, Arc<Term>)> {
        match function {
            Term::Global(id) => Some((Rule::Definition, self.program[*id].body.clone())),
            Term::LetRec(bindings, body) => {
                Some((Rule::Unfold, self.tie(bindings, &member(bindings, body)?.function)))
            }
            _ => None,
        }
    }

    /// Puts `let rec bindings; f` for each `f` of the bindings.
    fn tie(&self, bindings: &[RecBinding], body: &Arc<Term>) -> Arc<Term> {
        let knot = |var| (var, Arc::new(Term::LetRec(bindings.to_vec(), Term::var(var))));
        let pairs: Vec<_> = bindings.iter().map(|binding| knot(binding.var)).collect();
        substitute::terms(body, &pairs, &self.known)
    }

    /// An operation on literals, and perhaps on the `World`.
    fn scalar(
        &mut self,
        prim: Prim,
        operands: &[Arc<Term>],
        host: &mut dyn Host,
    ) -> Result<Arc<Term>, Stop> {
        let as_value = |operand: &Arc<Term>| match &**operand {
            Term::Literal(literal) => literal.into(),
            _ => Value::UNIT,
        };
        let mut operands: Vec<Value> = operands.iter().map(as_value).collect();
        let literal = match primitive::apply(prim, &mut operands, &mut self.world, host)? {
            Value::Int(number) => Literal::Int(number),
            Value::Nat(number) => Literal::Nat(number),
            Value::Float(number) => Literal::Float(number.to_bits()),
            Value::Char(scalar) => Literal::Char(scalar),
            Value::String(text) => Literal::String(text.as_str().into()),
            Value::Tag(truth) if prim.signature().1 == Operand::Bool => {
                return Ok(Term::con(Ty::bool(), truth, vec![]));
            }
            _ => return Ok(Arc::new(Term::Tt)),
        };
        Ok(Arc::new(Term::Literal(literal)))
    }
}

pub(super) fn call(morphism: Arc<Term>, indices: &[Ty], value: Arc<Term>) -> Arc<Term> {
    Term::app(Term::ty_apps(morphism, indices), value)
}

/// A constructor with values for fields is a value, except that a `Nat` becomes a numeral.
fn construct(
    ty: Ty,
    tag: u32,
    fields: &[Arc<Term>],
    existing: Option<&Arc<Term>>,
) -> Result<Outcome, Stop> {
    if ty != Ty::nat() {
        let built = existing.cloned().unwrap_or_else(|| Term::con(ty, tag, fields.to_vec()));
        return Ok(Outcome::Value(built));
    }
    let number = match constructor(&fields[0])?.1.first().map(Arc::as_ref) {
        None => 0,
        Some(Term::Literal(Literal::Nat(below))) => {
            below.checked_add(1).ok_or(Stop::NatOverflow)?
        }
        Some(_) => return Err(Stop::Stuck("the successor of something that is not a numeral")),
    };
    Ok(Outcome::Reduct(Rule::Numeral, Arc::new(Term::Literal(Literal::Nat(number)))))
}

fn on_array(prim: Prim, element: Ty, operands: &[Arc<Term>]) -> Result<Arc<Term>, Stop> {
    let number = operands.iter().find_map(|operand| match **operand {
        Term::Literal(Literal::Int(number)) => Some(number),
        _ => None,
    });
    let mut elements = elements(&operands[0]);
    let index = number.map(|number| number as usize).filter(|&index| index < elements.len());
    match (prim, number, index) {
        (Prim::ArrayLength, ..) => Ok(Arc::new(Term::Literal(Literal::Int(elements.len() as i64)))),
        (Prim::ArrayReplicate, Some(count), _) => {
            Ok(array(element, iter::repeat_n(operands[1].clone(), count.max(0) as usize)))
        }
        (Prim::ArrayWithRoom, ..) => Ok(array(element, [])),
        (Prim::ArrayTruncate, Some(count), _) => {
            Ok(array(element, elements.into_iter().take(count as usize)))
        }
        (Prim::ArrayGet, _, Some(index)) => Ok(elements.swap_remove(index)),
        (Prim::ArraySet, _, Some(index)) => {
            elements[index] = operands[2].clone();
            Ok(array(element, elements))
        }
        _ => Err(Stop::Stuck("a primitive's operands")),
    }
}

fn is_function(term: &Term) -> bool {
    match term {
        Term::At(_, inner) => is_function(inner),
        _ => matches!(term, Term::Lam(..) | Term::TyLam(..)),
    }
}

/// The binding that `body` names, if it is no more than that: `let rec f = ..; f` is a value.
fn member<'a>(bindings: &'a [RecBinding], body: &Term) -> Option<&'a RecBinding> {
    bindings.iter().find(|binding| matches!(*body, Term::Var(var) if var == binding.var))
}

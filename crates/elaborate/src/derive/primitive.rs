//! The methods of the base types.

use std::sync::Arc;

use plantain_core::{Base, Literal, Prim, Term, Ty, TyKind};

use super::build::{literal, prim};
use super::instance::Resolver;
use super::{Class, Method, Refusal};

/// The types whose methods are primitive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    Int,
    Nat,
    Float,
    Char,
    String,
}

impl Scalar {
    pub fn of(ty: Ty) -> Option<Scalar> {
        match ty.node() {
            TyKind::Base(Base::Int) => Some(Scalar::Int),
            TyKind::Base(Base::Float) => Some(Scalar::Float),
            TyKind::Base(Base::Char) => Some(Scalar::Char),
            TyKind::Base(Base::String) => Some(Scalar::String),
            _ => (ty == Ty::nat()).then_some(Scalar::Nat),
        }
    }

    /// Of an operation's versions for `Int`, `Nat` and `Float`, this type's.
    pub fn pick(self, [int, nat, float]: [Prim; 3]) -> Option<Prim> {
        match self {
            Scalar::Int => Some(int),
            Scalar::Nat => Some(nat),
            Scalar::Float => Some(float),
            Scalar::Char | Scalar::String => None,
        }
    }

    /// For a number, the operation that writes it.
    pub fn digits(self) -> Option<Prim> {
        self.pick([Prim::IntShow, Prim::NatShow, Prim::FloatShow])
    }

    /// Applies `==`, `<` or `<=`, given as its versions for the numbers.
    pub fn test(self, versions: [Prim; 3], left: Arc<Term>, right: Arc<Term>) -> Arc<Term> {
        let on_ints = versions[0];
        match self.pick(versions) {
            Some(operation) => prim(operation, [left, right]),
            None if self == Scalar::Char => {
                prim(on_ints, [left, right].map(|it| prim(Prim::CharToInt, [it])))
            }
            None if on_ints == Prim::IntEq => prim(Prim::StringEq, [left, right]),
            None => {
                prim(on_ints, [prim(Prim::StringCompare, [left, right]), literal(Literal::Int(0))])
            }
        }
    }
}

impl Resolver<'_> {
    /// The method, if the type is a [`Scalar`] that has it.
    pub fn primitive(&mut self, method: Method, ty: Ty) -> Result<Option<Arc<Term>>, Refusal> {
        let Some(scalar) = Scalar::of(ty) else { return Ok(None) };
        if scalar.digits().is_none() && Class::Num.methods().contains(&method) {
            return Ok(None);
        }
        let helper = match (method, scalar) {
            (Method::Compare, Scalar::Int) => "compareInt",
            (Method::Compare, Scalar::Nat) => "compareNat",
            (Method::Compare, Scalar::Float) => "compareFloat",
            (Method::Compare, Scalar::Char) => "compareChar",
            (Method::Compare, Scalar::String) => "compareString",
            (Method::Show, Scalar::Char) => "showChar",
            (Method::Show, Scalar::String) => "showString",
            (Method::Sample, Scalar::Int) => "sampleInt",
            (Method::Sample, Scalar::Nat) => "sampleNat",
            (Method::Sample, Scalar::Float) => "sampleFloat",
            (Method::Sample, Scalar::Char) => "sampleChar",
            (Method::Sample, Scalar::String) => "sampleString",
            _ => {
                let (params, _) = self.deriver.library.signature(method, ty);
                let body = |it: &mut Self, args| Ok(it.primitive_body(method, scalar, args));
                return self.function(&params, body).map(Some);
            }
        };
        Ok(Some(self.helper(helper)))
    }

    fn primitive_body(&self, method: Method, scalar: Scalar, args: Vec<Arc<Term>>) -> Arc<Term> {
        use Prim::*;
        let arg = |position: usize| args[position].clone();
        let arithmetic = |versions @ [int, ..]: [Prim; 3], left, right| {
            prim(scalar.pick(versions).unwrap_or(int), [left, right])
        };
        match (method, scalar) {
            (Method::Equal, _) => scalar.test([IntEq, NatEq, FloatEq], arg(0), arg(1)),
            (Method::Compare | Method::Sample, _) => unreachable!("the prelude has these"),
            (Method::Show, _) => {
                let digits = prim(scalar.digits().unwrap_or(IntShow), [arg(1)]);
                Term::apps(self.helper("showNumber"), [arg(0), digits, arg(2)])
            }
            (Method::Add, _) => arithmetic([IntAdd, NatAdd, FloatAdd], arg(0), arg(1)),
            (Method::Subtract, _) => arithmetic([IntSub, NatSub, FloatSub], arg(0), arg(1)),
            (Method::Multiply, _) => arithmetic([IntMul, NatMul, FloatMul], arg(0), arg(1)),
            (Method::Divide, _) => arithmetic([IntDiv, NatDiv, FloatDiv], arg(0), arg(1)),
            (Method::Remainder, _) => arithmetic([IntRem, NatRem, FloatRem], arg(0), arg(1)),
            (Method::Negate, Scalar::Float) => prim(FloatNeg, [arg(0)]),
            (Method::Negate, Scalar::Nat) => literal(Literal::Nat(0)),
            (Method::Negate, _) => prim(IntSub, [literal(Literal::Int(0)), arg(0)]),
            (Method::FromInt, Scalar::Float) => prim(IntToFloat, [arg(0)]),
            (Method::FromInt, Scalar::Nat) => prim(IntToNat, [arg(0)]),
            (Method::FromInt, _) => arg(0),
        }
    }
}

//! The comparison operators, `compare` and `show`, in terms of the methods.

use std::sync::Arc;

use plantain_core::{Prim, Term, Ty};

use super::build::{boolean, branch, if_tag, prim, string};
use super::comparison::{GREATER, LESS};
use super::instance::{Resolver, Resolving};
use super::primitive::Scalar;
use super::show::Place;
use super::{Method, Operation};

impl Resolver<'_> {
    pub fn operation(&mut self, operation: Operation, ty: Ty) -> Resolving {
        let (less, at_most) =
            ([Prim::IntLt, Prim::NatLt, Prim::FloatLt], [Prim::IntLe, Prim::NatLe, Prim::FloatLe]);
        match operation {
            Operation::Equal => self.at_type_itself(Method::Equal, ty),
            Operation::Compare => self.at_type_itself(Method::Compare, ty),
            Operation::Show => self.show_alone(ty),
            Operation::NotEqual => {
                let equal = self.at_type_itself(Method::Equal, ty)?;
                self.function(&[ty, ty], |_, operands| {
                    let are_equal = super::apply(equal, operands);
                    Ok(branch(are_equal, Ty::bool(), boolean(false), boolean(true)))
                })
            }
            Operation::Less => self.order(ty, (less, false), (LESS, true)),
            Operation::LessOrEqual => self.order(ty, (at_most, false), (GREATER, false)),
            Operation::Greater => self.order(ty, (less, true), (GREATER, true)),
            Operation::GreaterOrEqual => self.order(ty, (at_most, true), (LESS, false)),
        }
    }

    /// `Equal` or `Compare`, noting which own definition it is a call of.
    fn at_type_itself(&mut self, method: Method, ty: Ty) -> Resolving {
        let Some(own) = self.own(method, ty) else { return self.method(method, ty) };
        self.called = Some(own.1.def);
        self.function(&[ty, ty], |resolver, args| resolver.through_own(method, ty, own, args))
    }

    /// On a scalar it is the `test`, perhaps of swapped operands, so that NaN fails it. On any
    /// other type it gives `verdict` just if `compare` gives `ordering`.
    fn order(
        &mut self,
        ty: Ty,
        (test, swapped): ([Prim; 3], bool),
        (ordering, verdict): (u32, bool),
    ) -> Resolving {
        self.function(&[ty, ty], |resolver, operands| {
            if let Some(scalar) = Scalar::of(ty) {
                let [left, right] = [swapped, !swapped].map(|it| operands[usize::from(it)].clone());
                return Ok(scalar.test(test, left, right));
            }
            let compared = Term::apps(resolver.at_type_itself(Method::Compare, ty)?, operands);
            let compared = (compared, resolver.deriver.library.ordering);
            Ok(if_tag(compared, ordering, Ty::bool(), boolean(verdict), boolean(!verdict)))
        })
    }

    fn show_alone(&mut self, ty: Ty) -> Resolving {
        if let Some((method, own)) = self.own(Method::Show, ty) {
            self.called = Some(own.def);
            return self.instantiate_own(method, ty, &own);
        }
        self.function(&[ty], |resolver, operands| {
            let value = Arc::clone(&operands[0]);
            if let Some(digits) = Scalar::of(ty).and_then(Scalar::digits) {
                return Ok(prim(digits, [value]));
            }
            resolver.call(Method::Show, ty, vec![resolver.place(Place::Alone), value, string("")])
        })
    }
}

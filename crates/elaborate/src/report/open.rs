//! A problem that no default decides: which annotation to add.

use plantain_syntax::Diagnostic;

use super::construct;
use crate::infer::Checker;
use crate::solve::{Cause, Equation, Goal, Member, Problem};

impl Checker<'_, '_> {
    /// Low for a problem that is likely to be the cause of the others.
    pub fn vagueness(&mut self, goal: &Goal) -> u32 {
        match goal {
            Goal::Map(map) if !self.cx.types.is_flexible(map.input) => 0,
            Goal::Summand(summand) if self.candidates(summand).len() > 1 => 0,
            Goal::Equation(equation)
                if equation.sides().iter().any(|side| !self.cx.types.is_flexible(side.0)) =>
            {
                1
            }
            Goal::Fold(_) | Goal::GroupFold(_) => 2,
            Goal::Equation(_) => 4,
            _ => 3,
        }
    }

    pub fn explain_open(&mut self, problem: &Problem) -> Diagnostic {
        let span = problem.span;
        match &problem.goal {
            Goal::Equation(equation) => self.open_equation(equation),
            Goal::Summand(goal) => self.open_summand(goal, span),
            Goal::Map(goal) => self.no_functor(goal, span),
            Goal::Call(call) => {
                let example = if call.member == Member::Append { "String" } else { "Maybe Int" };
                Diagnostic::error(
                    span,
                    format!("cannot tell at which type {} is used", construct(call.member)),
                )
                .with_help(format!("annotate an operand or the result, as in `(e : {example})`"))
            }
            Goal::Monad(_) => Diagnostic::error(span, "cannot tell in which monad this runs")
                .with_help("annotate an action or the result, as in `(e : Maybe Int)`"),
            Goal::Fields(goal) => self.open_field(goal),
            Goal::GroupFold(_) => {
                Diagnostic::error(span, "cannot tell which type of its group this `fold` takes")
                    .with_help("annotate the value folded, as in `(e : Expr)`")
            }
            Goal::Unroll(_) => Diagnostic::error(span, "cannot tell which `mu` this is about")
                .with_help("annotate the recursive value with its type: `(e : mu F)`"),
            Goal::Fold(_) | Goal::Layer(..) => {
                Diagnostic::error(span, "cannot tell which functor this `fold` goes over")
                    .with_help(
                        "name it, as in `fold[F]`, or annotate the value folded: `(e : mu F)`",
                    )
            }
            Goal::Number(..) => Diagnostic::error(span, "cannot tell which type of number this is")
                .with_help("annotate it, as in `(e : Int)`"),
        }
    }

    fn open_equation(&mut self, equation: &Equation) -> Diagnostic {
        let span = equation.origin.span;
        let known = equation
            .sides()
            .into_iter()
            .map(|side| side.0)
            .find(|&ty| !self.cx.types.is_flexible(ty));
        let known = known.map(|ty| self.quote(ty));
        if let Cause::Carrier = equation.origin.cause {
            return Diagnostic::error(span, "cannot tell what the carrier of this fold is")
                .with_help(
                    "name it, as in `fold[_, \\a. Int]`: it takes the index and gives the result",
                );
        }
        let message = match known {
            Some(known) => {
                format!("cannot tell which functor, applied to which argument, gives {known}")
            }
            None => "cannot tell which functor is meant here".to_owned(),
        };
        Diagnostic::error(span, message)
            .with_note(
                "only the last argument of a `sig`, a `data`, an `Array` or a type variable \
                 is found by itself",
            )
            .with_help(
                "give the functor as a type argument, as in `f @(\\X. X * Int)`, or write \
                 `fold[F, G]` or `map[F]`",
            )
    }
}

//! Words for the problems that have no solution, and for those that nothing decides.

mod class;
mod field;
mod group;
mod mismatch;
mod open;
mod summand;
mod suspects;

use plantain_syntax::{Diagnostic, Span};

pub(crate) use suspects::Suspects;

use crate::infer::Checker;
use crate::solve::{Call, Failure, Flaw, Fold, Goal, Map, Member, Monad, Numeric};
use crate::types::{Type, Whnf};

impl Checker<'_, '_> {
    /// The message for a failure, unless its cause has been reported.
    pub fn explain_failure(&mut self, failure: &Failure) -> Option<Diagnostic> {
        if let Some(diagnostic) = self.blame_carrier(failure) {
            return diagnostic;
        }
        let mut diagnostic = self.describe_failure(failure);
        self.suspect_local(failure.span, &mut diagnostic);
        Some(diagnostic)
    }

    fn describe_failure(&mut self, failure: &Failure) -> Diagnostic {
        let span = failure.span;
        match &failure.goal {
            Goal::Equation(equation) => self.mismatch(equation.origin, failure.clash),
            Goal::Number(ty, why) => self.not_a_number(*ty, *why, span),
            Goal::Summand(goal) => self.absent_summand(goal, span),
            Goal::Call(call) => self.no_member(call, span),
            Goal::Monad(goal) => self.no_monad(goal, span),
            Goal::Fields(goal) => self.absent_field(goal),
            Goal::Unroll(goal) => self.not_recursive(
                goal.mu,
                if goal.builds { "`in` builds" } else { "this takes apart" },
                span,
            ),
            Goal::GroupFold(goal) => self.unfoldable_group(&goal.fold, goal.written),
            Goal::Fold(goal) if self.cx.types.as_member(goal.value).is_some() => {
                self.unfoldable_group(goal, Some(1))
            }
            Goal::Fold(goal) => self.unfoldable(goal, span),
            Goal::Map(goal) => self.no_functor(goal, span),
            Goal::Layer(_, algebra) => {
                Diagnostic::error(algebra.span, "this algebra does not fit the value folded")
            }
        }
    }

    /// A type in backquotes.
    fn quote(&mut self, ty: Type) -> String {
        format!("`{}`", self.cx.types.print(ty))
    }

    fn not_a_number(&mut self, ty: Type, why: Numeric, span: Span) -> Diagnostic {
        let quoted = self.quote(ty);
        let diagnostic = match why {
            Numeric::Literal => {
                Diagnostic::error(span, format!("expected {quoted}, found a number"))
            }
            Numeric::Operator(symbol) => {
                Diagnostic::error(span, format!("`{symbol}` works on numbers, not on {quoted}"))
            }
            Numeric::Constraint => {
                Diagnostic::error(span, format!("this needs a number, not {quoted}"))
            }
        };
        let owner = self.owner(ty);
        let has = |name| owner.is_some_and(|owner| self.cx.names.member(owner, name).is_some());
        let (appends, is_monad) = (has("append"), has("pure"));
        let help = match why {
            Numeric::Operator("+") if appends => "join them with `++`",
            Numeric::Literal if self.cx.types.are_equal(ty, self.cx.base.string) => {
                "put it in quotes, or apply `show`"
            }
            Numeric::Literal if self.cx.types.are_equal(ty, self.cx.base.bool) => {
                "write `True` or `False`, or a comparison"
            }
            _ if is_monad && !appends => {
                "wrap a plain result in `pure`, or get at a wrapped one with `<-`"
            }
            _ => return diagnostic.with_note("the numbers are `Int`, `Nat` and `Float`"),
        };
        diagnostic.with_help(help)
    }

    fn no_member(&mut self, call: &Call, span: Span) -> Diagnostic {
        let (name, construct) = (call.member.name(), construct(call.member));
        let decider = call.deciders().find_map(|ty| Some((ty, self.owner(ty)?)));
        let Some((ty, owner)) = decider else {
            if let Some(diagnostic) = self.unconstrained_monad(call, span) {
                return diagnostic;
            }
            let quoted = self.quote(call.deciders().next().unwrap_or(call.result));
            let message = format!("{construct} needs a `data` type with a `{name}`, not {quoted}");
            let help = format!(
                "wrap that type in a `data T`, and define `T.{name}`; or pass the function \
                 as a parameter"
            );
            return Diagnostic::error(span, message).with_help(help);
        };
        let (quoted, declared) = (self.quote(ty), &self.cx.types[owner]);
        let message = format!(
            "{construct} does not work on {quoted}: there is no `{}.{name}`",
            declared.name
        );
        let help = match call.member {
            _ if !self.cx.module(declared.module).is_library => {
                format!("define `{}.{name}`", declared.name)
            }
            Member::Bind => {
                "this is a plain value, not an action: name it with `let x = ...`".to_owned()
            }
            Member::Pure => {
                "give the value without `pure`, or make the type an action such as `IO`".to_owned()
            }
            Member::Append => {
                "`++` joins lists, strings and arrays; `show` or `\"${x}\"` makes a string"
                    .to_owned()
            }
        };
        Diagnostic::error(span, message).with_help(help)
    }

    /// The message for a `do` or a `pure` at a type variable.
    fn unconstrained_monad(&mut self, call: &Call, span: Span) -> Option<Diagnostic> {
        let types = &mut self.cx.types;
        let action = call.deciders().next().filter(|_| call.member != Member::Append)?;
        let Whnf::Variable(..) = types.whnf(action) else { return None };
        let monad = types.read_last(action)?.functor;
        let monad = types.print_atom(monad);
        self.suspects.actions.push(span);
        let message = format!("{} needs `{monad}` to be a monad", construct(call.member));
        let help = format!("add `[Monad {monad}]` to the signature");
        Some(Diagnostic::error(span, message).with_help(help))
    }

    fn no_monad(&mut self, goal: &Monad, span: Span) -> Diagnostic {
        let diagnostic =
            Diagnostic::error(span, format!("{} is not a monad", self.quote(goal.monad)));
        match goal.flaw {
            Flaw::NotData => diagnostic
                .with_help("wrap that type in a `data T`, and define `T.pure` and `T.bind`"),
            Flaw::Lacks(owner, member) => {
                let declared = &self.cx.types[owner];
                let name = format!("`{}.{}`", declared.name, member.name());
                let help = match self.cx.module(declared.module).is_library {
                    true => "give an action, such as a `Maybe` or an `IO`; `map` takes a plain \
                             function"
                        .to_owned(),
                    false => format!("define {name}"),
                };
                diagnostic.with_label(format!("there is no {name}")).with_help(help)
            }
            Flaw::Misfit(id, ty) => {
                let (ty, global) = (self.quote(ty), self.cx.global(id));
                let help = format!("make `{}` general enough for {ty}", global.name);
                diagnostic.with_secondary(global.span, "this has another type").with_help(help)
            }
            Flaw::Endless => diagnostic
                .with_note("the `Monad` constraints of a `bind` or a `pure` lead on without end")
                .with_help("constrain only the parameters of the type"),
        }
    }

    fn not_recursive(&mut self, ty: Type, construct: &str, span: Span) -> Diagnostic {
        if let Some(diagnostic) = self.without_layer(ty, span) {
            return diagnostic;
        }
        let quoted = self.quote(ty);
        let diagnostic = Diagnostic::error(
            span,
            format!("{construct} a `mu` or a recursive `data`, not {quoted}"),
        );
        match self.cx.types.whnf(ty) {
            Whnf::Named(id, _) if self.cx.types.is_hidden(id) => {
                let name = &self.cx.types[id].name;
                diagnostic.with_help(format!(
                    "`{name}` is opaque: use the functions that its module offers"
                ))
            }
            _ if self.cx.types.are_equal(ty, self.cx.base.int) => {
                diagnostic.with_help("`Int.toNat` gives a `Nat`, which is one")
            }
            Whnf::Named(id, _) if !self.cx.types.constructors(id).is_empty() => diagnostic
                .with_help("this type is not recursive: use its constructors, and `match`"),
            _ => diagnostic,
        }
    }

    fn unfoldable(&mut self, goal: &Fold, span: Span) -> Diagnostic {
        let Some(mu) = self.cx.types.as_mu(goal.value) else {
            return self.not_recursive(goal.value, "`fold` takes", goal.operand);
        };
        let [needed, found] = [mu.kind, goal.kind].map(|kind| self.cx.types.print_kind(kind));
        let message = format!(
            "a fold of {} needs a carrier of kind `{needed}`, not `{found}`",
            self.quote(goal.value)
        );
        Diagnostic::error(span, message)
    }

    fn no_functor(&mut self, goal: &Map, span: Span) -> Diagnostic {
        let types = &mut self.cx.types;
        let fixed = [goal.input, goal.output]
            .into_iter()
            .find_map(|ty| Some((ty, types.read_last(ty)?.fixed?)));
        if let Some((ty, id)) = fixed {
            let message = format!("`map` cannot change the last argument of {}", self.quote(ty));
            return Diagnostic::error(span, message).with_note(self.cx.why_fixed(id));
        }
        let ty = if types.is_flexible(goal.input) { goal.output } else { goal.input };
        if types.is_flexible(ty) {
            return Diagnostic::error(span, "cannot tell which functor this `map` goes over")
                .with_help("name it, as in `map[List]`, or annotate the value: `(x : List Int)`");
        }
        let example = match types.whnf(ty) {
            Whnf::Product(..) => "\\X. X * X",
            Whnf::Sum(..) => "\\X. Int + X",
            Whnf::Function(..) => "\\X. Int -> X",
            _ => "F",
        };
        Diagnostic::error(span, format!("`map` finds no functor in {}", self.quote(ty)))
            .with_note(
                "a plain `map` changes the last argument of a `sig`, a `data`, an `Array` \
                 or a type variable, after aliases are expanded",
            )
            .with_help(format!("name the functor: `map[{example}]`"))
    }
}

fn construct(member: Member) -> &'static str {
    match member {
        Member::Bind => "`do` or `>>=`",
        Member::Pure => "`pure`",
        Member::Append => "`++`",
    }
}

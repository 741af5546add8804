//! Effectful programs and their handlers, and passes over sums of signatures, which are alike.

use super::consume::Typed;
use super::types::*;
use super::{Generator, when};

impl Generator {
    /// A value of a `Free` or `Prog` type, made with its bind.
    pub(super) fn action(&mut self, goal: &Type, size: u32) -> Option<String> {
        let with = |result: &Type| goal.head.clone().of([result]);
        self.choose(&[
            (12, &|g| {
                let (operation, result) = g.operation(goal)?;
                if result == EMPTY {
                    let (condition, rest) = (g.leaf(&INT), g.expression(goal, size));
                    return Some(format!("(if {condition} % 4 == 0 then {operation} else {rest})"));
                }
                Some(g.then(&operation, &with(&result), goal, size))
            }),
            // With a recursive call as the first action, the binds nest to the left.
            (5, &|g| {
                let ty = if g.chance(70) { goal.clone() } else { with(&g.scalar_type()) };
                let first = g.expression(&ty, size / 3);
                Some(g.then(&first, &ty, goal, size - size / 3))
            }),
            (when(size >= 2, 2), &|g| {
                let (items, step) = (g.expression(&list(&INT), 3), with(&UNIT));
                goal.row()?;
                let each = g.lambda(&INT, &step, size / 2 + 1);
                let all = match g.chance(60) {
                    true => format!("(forEach {items} {each})"),
                    false => {
                        let chain =
                            format!("\\(before : {step}) item. before >>= \\_. {each} item");
                        format!("(List.foldl ({chain}) (pure ()) {items})")
                    }
                };
                Some(g.then(&all, &step, goal, size / 2))
            }),
            (when(size >= 3, 2), &|g| {
                let row = goal.row()?;
                let wider = Head::Free(row.behind(g.effect_outside(row)?)).of([&g.scalar_type()]);
                let inner = g.expression(&wider, size / 2);
                let (handled, ty) = g.handle_first(&inner, &wider, 3)?;
                Some(g.then(&handled, &ty, goal, size / 2))
            }),
            (when(goal.head == Head::Rescuing, 6), &|g| {
                let [body, handler] = [(); 2].map(|()| g.expression(goal, size.div_ceil(2)));
                Some(format!("(rescue {body} {handler})"))
            }),
        ])
    }

    /// A call of one of the operations that `monad` has, and the type of its result.
    fn operation(&mut self, monad: &Type) -> Option<Typed> {
        let Some(row) = monad.row() else {
            return Some(match self.below(5) {
                0 => ("giveUp".to_owned(), EMPTY),
                1 | 2 => ("load".to_owned(), INT),
                _ => (format!("(store {})", self.expression(&INT, 2)), UNIT),
            });
        };
        let effect = self.random.choice(row.all())?;
        let constructor = self.pick(&effect.constructors);
        let (continuation, params) = constructor.fields.split_last()?;
        let mut call = constructor.syntax.split(' ').next()?.to_lowercase();
        for param in params {
            call += &format!(" {}", self.expression(param, 2));
        }
        Some((format!("({call})"), continuation.args[0].clone()))
    }

    /// `first`, and then something of type `goal`.
    pub(super) fn then(&mut self, first: &str, ty: &Type, goal: &Type, size: u32) -> String {
        self.scoped(|g| {
            let (position, name) = (g.scope.len(), g.bind(&ty.args[0]));
            let rest = g.body(position, goal, size);
            match g.chance(50) {
                true => format!("(do {{ {name} <- ({first} : {ty}); {rest} }})"),
                false => format!("(({first} : {ty}) >>= \\{name}. {rest})"),
            }
        })
    }

    /// Removes the first summand of the row, or runs a scoped program.
    pub(super) fn handle_first(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let (result, typed) = (ty.index(), format!("({value} : {ty})"));
        let Some(row) = ty.row() else {
            return Some((
                format!("(runRescuing {typed})"),
                pair(&Head::Maybe.of([&result]), &INT),
            ));
        };
        let (first, others) = row.split_first()?;
        if !ty.is_monadic() {
            return (!others.all().is_empty()).then(|| self.eliminate(value, ty, &others, size));
        }
        let (handler, result) = match first.name.as_str() {
            _ if self.chance(25) => return Some(self.eliminate(value, ty, &others, size)),
            "State Int" => (format!("runState {}", self.leaf(&INT)), pair(&result, &INT)),
            "Reader Int" => (format!("runReader {}", self.leaf(&INT)), result),
            "Writer Int" => ("runWriter".to_owned(), pair(&result, &list(&INT))),
            "Abort" => ("runAbort".to_owned(), Head::Maybe.of([&result])),
            "Choice" => ("runChoice".to_owned(), list(&result)),
            "Error Int" => ("runErrorToSum".to_owned(), Head::Sum.of([&INT, &result])),
            _ => return Some(self.eliminate(value, ty, &others, size)),
        };
        Some((format!("({handler} {typed})"), Head::Free(others).of([&result])))
    }

    /// A handler or a pass of the program's own. It may be a definition that is generic in `others`.
    fn eliminate(&mut self, value: &str, ty: &Type, others: &Row, size: u32) -> Typed {
        let mut to = ty.with_row(others.clone());
        if ty.is_monadic() && (to.has_variables() || self.chance(40)) {
            to.args[0] = self.scalar_type();
        }
        let first = ty.row().expect("only rows have summands").listed[0].clone();
        if ty.index().has_open_row() || ty.has_variables() || self.chance(40) {
            return (self.forwarding_fold(value, ty, &first, &to, size), to);
        }
        let from = ty.with_row(others.opened().behind(first.clone()));
        let generic = to.with_row(others.opened());
        let call = self.define(&[(value.to_owned(), from.clone())], &generic, |g, _, params| {
            g.scope.clear();
            g.forwarding_fold(&params[0], &from, &first, &generic, size)
        });
        (format!("({call} : {to})"), to)
    }

    fn forwarding_fold(
        &mut self,
        value: &str,
        ty: &Type,
        handled: &Signature,
        to: &Type,
        size: u32,
    ) -> String {
        let stateful = ty.is_monadic() && self.chance(50);
        let carrier = if stateful { fun(&INT, to) } else { to.clone() };
        let index = ty.index();
        let own = handled.constructors.iter().map(|it| it.at(&index, &|_| carrier.clone()));
        let fold = format!("fold[{}, {carrier}]", ty.functor());
        if !ty.is_monadic() {
            let arms = self.arms(&own.collect::<Vec<_>>(), to, size);
            return format!("({fold} ({{ {} }} \\/ in) {value})", arms.join(" | "));
        }
        let layer: Vec<_> =
            own.map(|it| it.wrapped("Op")).chain([con("Pure $", [&index])]).collect();
        let arms = self.arms(&layer, &carrier, size + if stateful { 4 } else { 0 }).join(" | ");
        if !stateful {
            return format!("({fold} {{ {arms} | Op (inr other) => Op other }} {value})");
        }
        let others = to.row().expect("a handler's result has a row").sum(true);
        let forward = format!("\\s. Op (map[{others}] (\\(k : {carrier}). k s) other)");
        format!("({fold} {{ {arms} | Op (inr other) => {forward} }} {value} {})", self.leaf(&INT))
    }

    /// Changes the row by a natural transformation: a wider one, or one in another order.
    pub(super) fn rearrange(&mut self, value: &str, ty: &Type) -> Option<Typed> {
        let (row, monadic) = (ty.row()?, ty.is_monadic());
        let extra = if monadic { self.effect_outside(row) } else { self.signature_outside(row) };
        let mut wider = row.behind(extra?);
        let function = if row.rest.is_some() || self.chance(50) {
            if monadic { "map[Free] inr" } else { "map[\\(F : Type -> Type). mu F] inr" }
        } else {
            // The last signature stays last, since it has the leaves.
            let movable = wider.listed.len() - usize::from(!monadic);
            self.random.shuffle(&mut wider.listed[..movable]);
            if monadic { "Free.widen" } else { "widen" }
        };
        let to = ty.with_row(wider);
        Some((format!("({function} ({value} : {ty}) : {to})"), to))
    }
}

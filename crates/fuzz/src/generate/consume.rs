//! From an expression in hand to one of the type wanted. The expression is written at most once.

use super::types::*;
use super::{Generator, when};

/// An expression and its type.
pub type Typed = (String, Type);

impl Generator {
    pub(super) fn consume(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> String {
        if ty.row().is_some_and(|row| row.listed.is_empty() && row.rest.is_none()) {
            return self.consume(&format!("(run ({value} : {ty}))"), &ty.args[0], goal, size);
        }
        if size >= 4
            && self.chance(40 + 3 * size as usize)
            && let Some((value, ty)) = self.transform(value, ty, size.min(6))
        {
            let value = self.mark(&value, &ty);
            return self.consume(&value, &ty, goal, size - 3);
        }
        let size = size.saturating_sub(1);
        let regular = ty.is_recursive() && !ty.is_nested();
        let chosen = self.choose(&[
            (when(ty == goal, 15), &|_| Some(value.to_owned())),
            (when(*goal == INT, 6), &|g| Some(g.observe(value, ty))),
            (when(regular, 10), &|g| Some(g.fold(value, ty, goal, size))),
            (when(regular, 6), &|g| Some(g.recurse(value, ty, goal, size))),
            (when(regular, 5), &|g| Some(g.fold_twice(value, ty, goal, size))),
            (when(ty.is_nested(), 10), &|g| g.consume_nested(value, ty, goal, size)),
            (when(ty.is_monadic(), 40), &|g| {
                let (value, ty) = g.handle_first(value, ty, size.min(4))?;
                Some(g.consume(&value, &ty, goal, size / 2))
            }),
            (when(ty.is_list() || ty.head == Head::Array, 6), &|g| {
                let (value, ty) = g.reduce_sequence(value, ty, size / 2)?;
                Some(g.share(&value, &ty, goal, size / 2))
            }),
            (if ty.is_recursive() { 1 } else { 8 }, &|g| g.cases(value, ty, goal, size)),
            (when(ty.head == Head::Sum, 4), &|g| {
                let [left, right] = [0, 1].map(|side| g.lambda(&ty.args[side], goal, size / 2));
                Some(format!("(({left} \\/ {right}) {value})"))
            }),
            (when(ty.head == Head::Fun, 10), &|g| {
                let arg = g.can_make(&ty.args[0]).then(|| g.expression(&ty.args[0], size / 3))?;
                Some(g.consume(&format!("(({value} : {ty}) {arg})"), &ty.args[1], goal, size))
            }),
            (when(size >= 1, 3), &|g| g.hoist(value, ty, goal, size)),
            (1, &|g| Some(g.share(value, ty, goal, size))),
        ]);
        let text = chosen.expect("any value can be named");
        self.mark(&text, goal)
    }

    /// One stage between a producer and its last consumer.
    fn transform(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        if ty.args.is_empty() && ty.row().is_none() {
            return None;
        }
        let regular = ty.is_recursive() && !ty.is_nested();
        let same = |text| Some((text, ty.clone()));
        self.choose(&[
            (14, &|g| g.map(value, ty, size / 2)),
            (when(self.has_forms, 25), &|g| g.through_form(value, ty, size)),
            (when(regular, 8), &|g| {
                let other = g.chance(40) || !g.can_make(ty);
                let to = if other { g.recursive_type(0) } else { ty.clone() };
                let text = match g.chance(65) {
                    true => g.fold(value, ty, &to, size),
                    false => g.recurse(value, ty, &to, size),
                };
                Some((text, to))
            }),
            (when(ty.is_nested(), 8), &|g| g.fold_nested(value, ty, size)),
            (when(ty.is_list(), 16), &|g| g.list_function(value, ty, size / 2)),
            (when(ty.row().is_some(), 25), &|g| g.handle_first(value, ty, size)),
            (when(ty.row().is_some(), 4), &|g| g.rearrange(value, ty)),
            (when(ty.is_monadic(), 8), &|g| {
                let to = ty.head.clone().of([&g.scalar_type()]);
                Some((g.then(value, ty, &to, size / 2), to))
            }),
            (when(ty.is_recursive(), 3), &|g| match g.chance(60) {
                true if ty.is_nested() => {
                    same(format!("(fold[{0}, mu {0}] in ({value} : {ty}))", ty.functor()))
                }
                true => same(format!("(fold[{}] in ({value} : {ty}))", ty.functor())),
                false => same(format!("(in (unin ({value} : {ty})))")),
            }),
            (3, &|g| {
                let other = g.can_make(ty).then(|| g.expression(ty, size / 2))?;
                let number = g.leaf(&INT);
                same(match g.chance(50) {
                    true => format!("(if {number} % 4 == 1 then {other} else {value})"),
                    false => format!("(match {number} % 4 {{ 2 => {other} | _ => {value} }})"),
                })
            }),
            (2, &|g| {
                same(format!("({} {value})", g.pick(&["hidden", "id", "(fst << (id /\\ id))"])))
            }),
        ])
    }

    /// `map` at some of the functorial positions of `ty`.
    fn map(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let hole = self.type_variable();
        let (shape, from) = self.functor_of(ty, &hole)?;
        let keeps = self.chance(60) && self.can_make(&from);
        let to = if keeps { from.clone() } else { self.any_type(1) };
        let identity = keeps && self.chance(8);
        let function = if identity { "id".to_owned() } else { self.lambda(&from, &to, size) };
        let nominal = ty.family().is_some_and(|family| !family.structural) && shape.args[0] == hole;
        let text = match self.below(10) {
            0..5 if nominal => format!("(map {function} ({value} : {ty}))"),
            5 => format!("(mapAny @(\\{hole}. {shape}) @{from} @{to} {function} {value})"),
            6 => format!("(({value} : {ty}) |> map[\\{hole}. {shape}] {function})"),
            _ => format!("(map[\\{hole}. {shape}] {function} ({value} : {ty}))"),
        };
        let to = shape.replace(&hole, &to);
        Some((format!("({text} : {to})"), to))
    }

    /// Writes `ty` as a functor, with `hole` for its variable, and an argument.
    pub(super) fn functor_of(&mut self, ty: &Type, hole: &Type) -> Option<(Type, Type)> {
        let first = usize::from(ty.head == Head::Fun);
        let position = self.random.choice(first..ty.args.len())?;
        let inner = &ty.args[position];
        let deeper = if self.chance(50) { self.functor_of(inner, hole) } else { None };
        let (part, argument) = deeper.unwrap_or_else(|| (hole.clone(), inner.clone()));
        let mut shape = ty.clone();
        for arg in shape.args[first..].iter_mut().filter(|arg| *arg == inner) {
            *arg = part.clone();
        }
        Some((shape, argument))
    }

    fn list_function(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let (element, count) = (&ty.args[0], self.below(5));
        let text = match self.below(12) {
            0..3 => format!("(List.filter {} {value})", self.lambda(element, &BOOL, size)),
            3 => format!("(List.takeWhile {} {value})", self.lambda(element, &BOOL, size)),
            4 => format!("(List.{} {count} {value})", self.pick(&["take", "drop"])),
            5 => format!("(List.reverse {value})"),
            6 => format!("(({value} : {ty}) ++ {})", self.expression(ty, size + 1)),
            7 => format!("(({} : {ty}) ++ {value})", self.expression(ty, size + 1)),
            8 if element.is_plain() => format!("(List.sort {value})"),
            8 => format!("(Array.toList (Array.fromList {value}))"),
            9 => {
                let other = self.expression(&list(&INT), 3);
                return Some((format!("(List.zip {value} {other})"), list(&pair(element, &INT))));
            }
            _ => {
                let to = list(&self.scalar_type());
                let each = self.lambda(element, &to, size + 1);
                return Some((format!("(List.concatMap {each} {value})"), to));
            }
        };
        Some((text, ty.clone()))
    }

    /// One of the library's consumers of a list or an array.
    fn reduce_sequence(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let (element, value) = (&ty.args[0], format!("({value} : {ty})"));
        let (found, result) = (Head::Maybe.of([element]), self.any_type(1));
        Some(match self.below(9) {
            0..4 if !ty.is_list() => (format!("(Array.get {} {value})", self.below(3)), found),
            _ if !ty.is_list() => (format!("(Array.toList {value})"), list(element)),
            0 => (format!("(List.length {value})"), INT),
            1 => (format!("(List.find {} {value})", self.lambda(element, &BOOL, size)), found),
            2 => {
                let test = self.lambda(element, &BOOL, size);
                (format!("(List.{} {test} {value})", self.pick(&["all", "any"])), BOOL)
            }
            3 | 4 if *element == INT => (format!("(List.sum {value})"), INT),
            5 => {
                let step = self.lambda(element, &fun(&result, &result), size + 2);
                (format!("(List.foldr {step} {} {value})", self.leaf(&result)), result)
            }
            _ => {
                let step = self.lambda(&result, &fun(element, &result), size + 2);
                (format!("(List.foldl {step} {} {value})", self.leaf(&result)), result)
            }
        })
    }

    pub(super) fn share(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> String {
        self.scoped(|g| {
            let (first, name) = (g.scope.len(), g.bind(ty));
            let mut body = g.body(first, goal, size);
            if *goal == INT && size > 0 && g.chance(50) {
                let again = g.observe(&name, ty);
                body = g.mix(&[body, again]);
            }
            format!("(let {name} : {ty} = {value}; {body})")
        })
    }

    fn cases(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> Option<String> {
        let constructors = ty.constructors();
        let arms = (!constructors.is_empty()).then(|| self.arms(&constructors, goal, size))?;
        Some(format!("(match ({value} : {ty}) {})", self.close_arms(arms, ty, goal)))
    }

    /// An arm for each constructor, and now and then a more particular one before it.
    pub(super) fn arms(&mut self, all: &[Constructor], goal: &Type, size: u32) -> Vec<String> {
        let each = (size / all.len() as u32).max(1);
        let mut arms = Vec::new();
        for constructor in all {
            for particular in [true, false] {
                if !particular || (!constructor.fields.is_empty() && self.chance(12)) {
                    arms.push(self.scoped(|g| g.arm(constructor, particular, goal, each)));
                }
            }
        }
        arms
    }

    fn arm(&mut self, con: &Constructor, particular: bool, goal: &Type, size: u32) -> String {
        let first = self.scope.len();
        let fields: Vec<_> = con.fields.iter().map(|ty| self.pattern(ty, particular)).collect();
        let guarded = particular && self.chance(40);
        let guard = if guarded { format!(" if {}", self.leaf(&BOOL)) } else { String::new() };
        let body = match self.partial && self.chance(if particular { 50 } else { 3 }) {
            true => "panic \"this node\"".to_owned(),
            false => self.body(first, goal, size),
        };
        format!("{}{guard} => {body}", con.applied(&fields))
    }

    fn pattern(&mut self, ty: &Type, refutable: bool) -> String {
        if *ty == INT && refutable && self.chance(50) {
            let number = self.below(4);
            return match self.has_forms {
                true => format!("({number} | {})", 4 + self.below(4)),
                false => number.to_string(),
            };
        }
        let looks_inside = (refutable || ty.head == Head::Pair) && self.chance(70);
        match self.random.choice(ty.constructors()).filter(|_| looks_inside) {
            Some(con) => con
                .applied(&con.fields.iter().map(|it| self.pattern(it, false)).collect::<Vec<_>>()),
            None => self.bind(ty),
        }
    }

    /// Makes a case function of arms that cover the known constructors of `ty`.
    pub(super) fn close_arms(&mut self, mut arms: Vec<String>, ty: &Type, goal: &Type) -> String {
        if ty.is_open() {
            arms.push(format!("_ => {}", self.leaf(goal)));
        }
        format!("{{ {} }}", arms.join(" | "))
    }

    /// Moves the consumer into a definition of its own, which may be generic in the elements.
    fn hoist(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> Option<String> {
        if ty.has_open_row() || goal.has_open_row() || goal.has_variables() {
            return None;
        }
        let mut args = vec![(value.to_owned(), ty.clone()), (self.leaf(&INT), INT)];
        let mut result = goal.clone();
        if let [element] = &ty.args[..]
            && !element.has_variables()
            && self.chance(50)
        {
            let variable = self.type_variable();
            args[0].1.args[0] = variable.clone();
            args.push((self.lambda(element, &INT, 0), fun(&variable, &INT)));
            args.push((self.lambda(&INT, element, 0), fun(&INT, &variable)));
            result = if goal == element { result } else { goal.replace(element, &variable) };
        }
        let (inner, result) = (&args[0].1, &result);
        Some(self.define(&args, result, |g, _, params| {
            g.take(0);
            g.consume(&params[0], inner, result, size)
        }))
    }
}

//! Folds and structural recursion over regular types, as consumers and as producers.

use super::types::*;
use super::{Generator, when};

impl Generator {
    /// A recursive value whose size is not evident from its text.
    pub(super) fn producer(&mut self, goal: &Type, size: u32) -> Option<String> {
        let number = self.leaf(&INT);
        let depth = match self.below(3) {
            0 => (1 + self.below(3)).to_string(),
            _ => format!("(Int.toNat ({number} % 2 + 2))"),
        };
        let element = goal.index();
        self.choose(&[
            (when(!goal.is_nested(), 3), &|g| Some(g.fold(&depth, &NAT, goal, size))),
            (when(!goal.is_nested(), 6), &|g| Some(g.recurse(&depth, &NAT, goal, size + 2))),
            (when(goal.is_nested(), 9), &|g| g.produce_nested(&depth, goal, size)),
            (when(goal.row().is_some(), 5), &|g| g.produce_generically(&depth, goal, size)),
            (when(*goal == list(&INT), 10), &|g| {
                Some(format!("(List.range {} ({number} % 3 + 6))", g.below(4)))
            }),
            (when(goal.is_list() && self.can_make(&element), 3), &|g| {
                let items: Vec<_> = (0..=g.below(4)).map(|_| g.leaf(&element)).collect();
                Some(format!("[{}]", items.join(", ")))
            }),
            (when(self.partial && !goal.is_nested(), 8), &|g| g.unfold(goal)),
            (when(self.partial, 8), &|g| g.count_down(&format!("({number} % 2 + 2)"), goal, size)),
        ])
    }

    /// A producer that knows of its row only what constraints say.
    fn produce_generically(&mut self, depth: &str, goal: &Type, size: u32) -> Option<String> {
        if goal.index().has_open_row() || goal.has_variables() {
            return None;
        }
        let generic = goal.with_row(goal.row()?.opened());
        let args = [(depth.to_owned(), NAT), (self.leaf(&INT), INT)];
        Some(self.define(&args, &generic, |g, name, params| {
            let call = |part: &str| format!("({name} {part})");
            g.recursive_body(&params[0], &NAT, &call, &fun(&INT, &generic), &generic, size + 2)
        }))
    }

    /// A loop of a dozen rounds or so, which is enough to go round an unrolled one.
    pub(super) fn long_loop(&mut self, goal: &Type, size: u32) -> Option<String> {
        let rounds = format!("({} % 5 + {})", self.leaf(&INT), 5 + self.below(10));
        self.choose(&[
            (2, &|g| Some(g.consume(&format!("(Int.toNat {rounds})"), &NAT, goal, size))),
            (2, &|g| {
                Some(g.consume(&format!("(List.range (-3) {rounds})"), &list(&INT), goal, size))
            }),
            (when(self.partial, 6), &|g| g.count_down(&rounds, goal, size)),
        ])
    }

    /// General recursion on an `Int`.
    fn count_down(&mut self, rounds: &str, goal: &Type, size: u32) -> Option<String> {
        if goal.has_open_row() || goal.has_variables() {
            return None;
        }
        let args = [(rounds.to_owned(), INT), (self.leaf(&INT), INT)];
        Some(self.define(&args, goal, |g, name, params| {
            let (left, last) = (&params[0], g.leaf(goal));
            let next = g.expression(&INT, 2);
            g.offer(format!("({name} ({left} - 1) {next})"), goal.clone());
            format!("if {left} <= 0 then {last} else {}", g.body(params.len(), goal, size / 2))
        }))
    }

    fn unfold(&mut self, goal: &Type) -> Option<String> {
        goal.family()?;
        let (seed, marker) = (self.name("x"), Head::Named("Seed".to_owned()).alone());
        let layer = goal.layer(&goal.index(), &|_| marker.clone());
        let [stop, grow] = [&layer[0], &layer[1]].map(|constructor| {
            let fields = constructor.fields.iter().map(|field| match field {
                _ if *field == marker => Some(format!("({seed} - {})", 1 + self.below(2))),
                _ if field.any(&|part| *part == marker) || !self.can_make(field) => None,
                _ => Some(self.scoped(|g| {
                    g.offer(seed.clone(), INT);
                    g.expression(field, 1)
                })),
            });
            let fields = fields.collect::<Option<Vec<_>>>()?;
            let syntax = match constructor.syntax.split_once(' ') {
                _ if goal.family()?.structural => constructor.syntax.clone(),
                Some((name, rest)) => format!("{name}' {rest}"),
                None => format!("{}'", constructor.syntax),
            };
            Some(Constructor { syntax, fields: vec![] }.applied(&fields))
        });
        let step = format!("(\\({seed} : Int). if {seed} <= 0 then {} else {})", stop?, grow?);
        let step = format!("({step} : Int -> {} Int)", goal.functor());
        Some(format!("(unfoldAny @{} {step} {})", goal.functor(), 2 + self.below(3)))
    }

    /// A fold whose carrier is `goal`, or a function or pair that leads to it.
    pub(super) fn fold(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> String {
        let extra = self.scalar_type();
        match self.below(12) {
            0..2 => {
                let folded = self.fold_to(value, ty, &fun(&extra, goal), size + 3);
                format!("({folded} {})", self.leaf(&extra))
            }
            2 => format!("(fst {})", self.fold_to(value, ty, &pair(goal, &extra), size + 3)),
            3 if size > 1 => {
                let layer = ty.layer(&ty.index(), &|_| pair(ty, goal));
                let arms = self.arms(&layer, goal, size);
                let algebra = self.close_arms(arms, ty, goal);
                format!("(paraAny @{} @{goal} {algebra} {value})", ty.functor())
            }
            _ => self.fold_to(value, ty, goal, size),
        }
    }

    fn fold_to(&mut self, value: &str, ty: &Type, carrier: &Type, size: u32) -> String {
        let (algebra, functor) = (self.algebra(ty, carrier, size), ty.functor());
        match self.below(10) {
            0 => format!("(foldAny @{functor} @{carrier} {algebra} {value})"),
            1..5 => format!("(fold {algebra} ({value} : {ty}) : {carrier})"),
            _ => format!("(fold[{functor}, {carrier}] {algebra} {value})"),
        }
    }

    fn algebra(&mut self, ty: &Type, carrier: &Type, size: u32) -> String {
        let layer = ty.layer(&ty.index(), &|_| carrier.clone());
        // A pass that rewrites some constructors, and leaves the others.
        if ty == carrier && self.chance(50) {
            let rewritten = self.pick(&layer);
            let arms = self.arms(&[rewritten], carrier, size.min(3));
            return format!("{{ {} | other => in other }}", arms.join(" | "));
        }
        let arms = self.arms(&layer, carrier, size);
        self.close_arms(arms, ty, carrier)
    }

    /// Several folds of one value, in one of the two shapes of the banana split.
    pub(super) fn fold_twice(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> String {
        let carriers = [self.scalar_type(), self.any_type(1)];
        let both = if self.chance(30) {
            let [left, right] = carriers.each_ref().map(|carrier| {
                format!("fold[{}, {carrier}] {}", ty.functor(), self.algebra(ty, carrier, size / 2))
            });
            format!("(({left} /\\ {right}) {value})")
        } else {
            let name = self.name("x");
            let [left, right] = carriers.each_ref().map(|carrier| match self.chance(75) {
                true => self.fold(&name, ty, carrier, size / 2),
                false => self.recurse(&name, ty, carrier, size / 2),
            });
            format!("(let {name} : {ty} = {value}; ({left}, {right}))")
        };
        self.share(&both, &pair(&carriers[0], &carriers[1]), goal, 0)
    }

    /// Structural recursion, local or at the top level, often with an accumulator, at times mutual.
    pub(super) fn recurse(&mut self, value: &str, ty: &Type, goal: &Type, size: u32) -> String {
        let accumulator = match self.below(10) {
            0..3 => None,
            3..5 => Some(goal.clone()),
            5..9 => Some(INT),
            _ => Some(self.any_type(1)),
        };
        let mut args = vec![(value.to_owned(), ty.clone())];
        args.extend(accumulator.iter().map(|ty| (self.leaf(ty), ty.clone())));
        let flipped = accumulator.is_some() && self.chance(30);
        let subject = usize::from(flipped);
        args.swap(0, subject);
        let body = |g: &mut Generator, name: &str, params: &[String]| {
            let call = |part: &str| match &accumulator {
                Some(ty) if flipped => format!("(\\(next : {ty}). {name} next {part})"),
                _ => format!("({name} {part})"),
            };
            let result = accumulator.as_ref().map_or(goal.clone(), |ty| fun(ty, goal));
            g.recursive_body(&params[subject], ty, &call, &result, goal, size)
        };
        let closed = [ty, goal].iter().all(|ty| !ty.has_open_row() && !ty.has_variables());
        if closed && self.chance(60) {
            return self.define(&args, goal, |g, name, params| {
                if g.chance(85) {
                    return body(g, name, params);
                }
                let partner = g.define(&args, goal, |g, _, params| body(g, name, params));
                body(g, partner[1..].split(' ').next().unwrap_or(name), params)
            });
        }
        self.scoped(|g| {
            let name = g.name("go");
            let params: Vec<String> = args.iter().map(|(_, ty)| g.bind(ty)).collect();
            let typed =
                params.iter().zip(&args).map(|(param, (_, ty))| format!("({param} : {ty})"));
            let header = typed.collect::<Vec<_>>().join(" ");
            let given = args.iter().map(|(arg, _)| arg.as_str()).collect::<Vec<_>>().join(" ");
            format!(
                "(let rec {name} {header} : {goal} = {}; {name} {given})",
                body(g, &name, &params)
            )
        })
    }

    /// A match on `subject`, in whose arms `call` of each recursive part has the type `result`.
    fn recursive_body(
        &mut self,
        subject: &str,
        ty: &Type,
        call: &dyn Fn(&str) -> String,
        result: &Type,
        goal: &Type,
        size: u32,
    ) -> String {
        let position = self.scope.iter().rposition(|variable| variable.text == subject);
        let position = position.expect("the subject is a parameter");
        self.take(position);
        let each = (size / ty.declared().len() as u32).max(1);
        let mut arms = Vec::new();
        for (declared, constructor) in ty.declared().iter().zip(ty.constructors()) {
            // Each arm has its own chance to use the accumulator.
            self.scope[position + 1..].iter_mut().for_each(|variable| variable.unused = true);
            arms.push(self.scoped(|g| {
                let first = g.scope.len();
                let names: Vec<String> = constructor.fields.iter().map(|it| g.bind(it)).collect();
                let hole = g.type_variable();
                let shapes = declared.at(&ty.index(), &|_| hole.clone()).fields;
                for (index, (name, shape)) in names.iter().zip(&shapes).enumerate() {
                    if *shape == hole {
                        g.offer(call(name), result.clone());
                    } else if declared.fields[index].has_rec() {
                        let each = format!("(\\(part : {ty}). {})", call("part"));
                        let mapped = shape.replace(&hole, result);
                        let text = match g.has_forms && *shape == list(&hole) {
                            true => format!("List.map {each} (List.reverse {name})"),
                            false => format!("map[\\{hole}. {shape}] {each} {name}"),
                        };
                        g.offer(format!("({text} : {mapped})"), mapped);
                    } else {
                        continue;
                    }
                    g.scope[first + index].unused = g.chance(10);
                }
                let extra = u32::from(declared.is_recursive());
                format!("{} => {}", constructor.applied(&names), g.body(first, goal, each + extra))
            }));
        }
        format!("match {subject} {}", self.close_arms(arms, ty, goal))
    }
}

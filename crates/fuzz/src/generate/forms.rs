//! Records, traversals, polymorphic parameters, `partial data` and recursion by size change.

use super::consume::Typed;
use super::types::*;
use super::{Generator, when};

impl Generator {
    /// One stage of a pipeline that uses one of these forms.
    pub(super) fn through_form(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let is_closed = !ty.has_open_row() && !ty.has_variables();
        let is_regular = ty.is_recursive() && !ty.is_nested();
        self.choose(&[
            (4, &|g| Some((g.through_record(value, ty, size), ty.clone()))),
            (6, &|g| g.traversal(value, ty, size)),
            (when(is_regular && ty.is_plain(), 6), &|g| Some(g.monadic_fold(value, ty, size))),
            (when(ty.is_list() && is_closed, 4), &|g| Some(g.polymorphic_call(value, ty, size))),
            (when(ty.is_list() && is_closed, 4), &|g| Some(g.take_turns(value, ty, size))),
            (when(self.partial, 3), &|g| Some((g.self_application(value, ty), ty.clone()))),
        ])
    }

    /// The syntax and the declaration of a constructor that names its fields, in two orders.
    pub(super) fn record_constructor(&mut self, name: &str, types: &[Type]) -> (String, String) {
        let labels: Vec<String> = types.iter().map(|_| self.name("field")).collect();
        let given: Vec<String> = labels.iter().map(|label| format!("{label} = $")).collect();
        let declared = labels.iter().zip(types).map(|(label, ty)| format!("{label} : {ty}"));
        let mut declared: Vec<String> = declared.collect();
        self.random.shuffle(&mut declared);
        (
            format!("{name} {{ {} }}", given.join(", ")),
            format!("{name} {{ {} }}", declared.join(", ")),
        )
    }

    /// Puts the value in two levels of records, updates it there, and reads the old or the new one.
    fn through_record(&mut self, value: &str, ty: &Type, size: u32) -> String {
        let [record, other, item, count, old, new] =
            ["R", "R", "item", "count", "x", "x"].map(|prefix| self.name(prefix));
        let constructors = format!(
            "{record} {{ {item} : a, {count} : Int }} | {other} {{ {count} : Int, {item} : a }}"
        );
        self.declare(vec![record.clone()], format!("data {record} a = {constructors}"));
        let (inner, number) = (self.pick(&[&record, &other]), self.leaf(&INT));
        let built = format!(
            "{record} {{ {count} = {number}, {item} = {inner} {{ {item} = {value}, {count} = 1 }} }}"
        );
        let built = if self.chance(50) { format!("hidden ({built})") } else { built };
        let path = format!("{old}.{item}.{item}");
        let changed = self.scoped(|g| {
            g.offer(format!("{old}.{count}"), INT);
            g.consume_or_keep(&path, ty, size)
        });
        let updated = format!(
            "{old} with {{ {item} = {old}.{item} with {{ {item} = {changed} }}, {count} = {old}.{count} + 1 }}"
        );
        let result = match self.below(3) {
            0 => format!("(.{item}.{item}) {new}"),
            1 => format!("if {new}.{count} % 2 == 0 then {path} else {new}.{item}.{item}"),
            _ => format!(
                "match {new}.{item} {{ {record} {{ {item} }} | {other} {{ {item} }} => {item} }}"
            ),
        };
        let whole = format!("{record} ({record} {ty})");
        format!("(let {old} : {whole} = {built}; let {new} : {whole} = {updated}; {result})")
    }

    fn consume_or_keep(&mut self, value: &str, ty: &Type, size: u32) -> String {
        if self.can_make(ty) { self.consume(value, ty, ty, size) } else { value.to_owned() }
    }

    fn action_type(&mut self, result: &Type) -> Type {
        if self.chance(30) { Head::Maybe } else { Head::Free(self.row_of_effects()) }.of([result])
    }

    fn traversal(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let hole = self.type_variable();
        let (shape, from) = self.functor_of(ty, &hole)?;
        if !shape.replace(&hole, &INT).is_plain() {
            return None;
        }
        let (functor, value) = (format!("\\{hole}. {shape}"), format!("({value} : {ty})"));
        if self.chance(25) {
            return Some((format!("(children @({functor}) @{from} {value})"), list(&from)));
        }
        let to = self.scalar_type();
        let action = self.action_type(&to);
        let (each, whole) =
            (self.lambda(&from, &action, size), action.head.of([&shape.replace(&hole, &to)]));
        Some((format!("(traverse[{functor}] {each} {value} : {whole})"), whole))
    }

    fn monadic_fold(&mut self, value: &str, ty: &Type, size: u32) -> Typed {
        let carrier = if self.chance(40) { ty.clone() } else { self.scalar_type() };
        let action = self.action_type(&carrier);
        let arms = self.arms(&ty.layer(&ty.index(), &|_| carrier.clone()), &action, size + 2);
        let (functor, arms) = (ty.functor(), arms.join(" | "));
        (format!("(foldM @{functor} {{ {arms} }} ({value} : {ty}) : {action})"), action)
    }

    /// Passes a function on lists to a recursion, which uses it at two types in each round.
    fn polymorphic_call(&mut self, value: &str, ty: &Type, size: u32) -> Typed {
        let (name, index) = (self.name("f"), self.type_variable());
        let generic = list(&index);
        let text = format!(
            "def {name} (change : forall {index}. {generic} -> {generic}) (items : List a) (rounds : Nat) : List a = \
             match rounds {{ Zero => items | Succ less => \
             {name} change (List.take (List.length (change [1, 2, 3]) + 3) (change items)) less }}"
        );
        self.declare(vec![name.clone()], text);
        let (change, rounds) = (self.lambda(&generic, &generic, size + 2), 1 + self.below(2));
        (format!("({name} (\\@{index}. {change}) ({value} : {ty}) {rounds})"), ty.clone())
    }

    /// A recursion over two lists, in which neither parameter shrinks in every call.
    fn take_turns(&mut self, value: &str, ty: &Type, size: u32) -> Typed {
        let args = [(value.to_owned(), ty.clone()), (self.expression(ty, 3), ty.clone())];
        let goal = if self.chance(60) { ty.clone() } else { INT };
        let call = self.define(&args, &goal, |g, name, params| {
            g.take(0);
            let (last, first) = (g.leaf(&goal), g.scope.len());
            let (head, rest) = (g.bind(&ty.args[0]), g.name("x"));
            g.take(1);
            g.offer(format!("({name} {} {rest})", params[1]), goal.clone());
            let step = g.body(first, &goal, size / 2);
            format!("match {} {{ [] => {last} | {head} :: {rest} => {step} }}", params[0])
        });
        (call, goal)
    }

    /// Reaches the value after a few rounds of applying a function to itself.
    fn self_application(&mut self, value: &str, ty: &Type) -> String {
        let [data, call, me, left, knot] = ["P", "call", "x", "x", "x"].map(|it| self.name(it));
        let text = format!("partial data {data} a = {data} {{ {call} : {data} a -> Int -> a }}");
        self.declare(vec![data.clone()], text);
        let body = format!("if {left} <= 0 then {value} else {me}.{call} {me} ({left} - 1)");
        format!(
            "(let {knot} : {data} {ty} = {data} (\\{me} {left}. {body}); {knot}.{call} {knot} ({} % 3))",
            self.leaf(&INT)
        )
    }
}

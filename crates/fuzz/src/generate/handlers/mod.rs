//! Cases about effects: a recursion into `Free` or `Prog`, under a stack of handlers.
//!
//! Data matters little here, so every value is made from an `Int` and hashed to one, and all the
//! choices go into control: [`recursion`] writes the evaluators, [`program`] their bodies,
//! [`layer`] the stack, and [`handler`] the handlers of the case's own.
//!
//! Most cases are *tame*: each handler resumes at most once, at the end of its clause, and sees the
//! program that it handles. Those are what the optimiser can turn into direct style. The others mix
//! in what it must leave alone.

mod handler;
mod layer;
mod model;
mod program;
mod recursion;

use super::{Generator, NOINLINE, when};
use handler::Handler;
use model::{Continuation, Effect, Monad, Operation, Value};

/// What a case has declared so far, for later parts to use again.
#[derive(Default)]
pub struct Catalogue {
    wild: bool,
    effects: Vec<Effect>,
    handlers: Vec<Handler>,
    programs: Vec<Subprogram>,
    /// The text of a monad, its alias, and the position of the first declaration that may use it.
    aliases: Vec<(String, String, usize)>,
}

/// A program in scope: a child of a node, a recursive call, a parameter or a definition.
#[derive(Clone)]
struct Subprogram {
    /// Each `$` stands for an `Int`.
    text: String,
    monad: Monad,
    /// Whether it runs in any row that has the effects of `monad`.
    generic: bool,
    result: Value,
}

/// The place of a program: its type, and what it may mention.
#[derive(Clone)]
struct Place {
    monad: Monad,
    result: Value,
    /// Expressions of type `Int`, the latest last.
    ints: Vec<String>,
}

impl Place {
    fn ty(&self) -> String {
        self.monad.of(&self.result)
    }

    fn giving(&self, result: &Value) -> Place {
        Place { result: result.clone(), ..self.clone() }
    }

    fn under(&self, monad: &Monad) -> Place {
        Place { monad: monad.clone(), ..self.clone() }
    }

    fn knowing(&self, ints: impl IntoIterator<Item = String>) -> Place {
        Place { ints: self.ints.iter().cloned().chain(ints).collect(), ..self.clone() }
    }

    fn subprogram(&self, text: String) -> Subprogram {
        Subprogram { text, monad: self.monad.clone(), generic: false, result: self.result.clone() }
    }
}

impl Generator {
    /// The body of a case's root, whose parameter is `input`.
    pub(super) fn handled_recursion(&mut self, input: &str) -> String {
        self.catalogue.wild = self.chance(30);
        // Most are small, as the optimiser may spend a hundred times as long on a large one.
        let is_large = self.chance(4);
        self.fuel = self.pick(if is_large { &[20, 30, 50] } else { &[4, 7, 10] });
        let top = Place { monad: Monad::default(), result: Value::Int, ints: vec![input.into()] };
        let height = self.pick(if is_large { &[2, 3, 3, 4, 5] } else { &[1, 1, 2, 2, 3] });
        let layers = self.layers(&top.monad, height);
        let result = self.value_type();
        let inside = layers.last().map_or(top.clone(), |it| top.under(&it.inner)).giving(&result);
        let recursion = self.recursion(&inside);
        let runs = if self.chance(15) { 2 } else { 1 };
        let hashes: Vec<String> = (0..runs)
            .map(|_| {
                let size = self.pick(&[0, 0, 2]);
                let program = self.program(&inside, std::slice::from_ref(&recursion), size);
                let (handled, answer) = self.enclose(&layers, &top, program, &result);
                let hash = answer.hash("answer");
                self.mark_as(&format!("(let answer = run {handled}; {hash})"), "Int", "0")
            })
            .collect();
        let mut root = self.mix(&hashes);
        for (monad, alias, first) in &self.catalogue.aliases {
            let later = self.declarations[*first..].iter_mut().map(|it| &mut it.text);
            later.chain([&mut root]).for_each(|text| *text = text.replace(monad, alias));
        }
        root
    }

    /// Gives a monad a short name, since nearly every line has its annotation.
    fn abbreviate(&mut self, monad: &Monad) {
        let text = monad.to_string();
        if monad.rest.is_none() && !self.catalogue.aliases.iter().any(|(known, ..)| *known == text)
        {
            let alias = self.name("M");
            self.declare(vec![alias.clone()], format!("type {alias} = {text}"));
            self.catalogue.aliases.push((text, alias, self.declarations.len()));
        }
    }

    /// A weight that counts only in a case that is not tame.
    fn wild(&self, weight: usize) -> usize {
        when(self.catalogue.wild, weight)
    }

    fn value_type(&mut self) -> Value {
        if self.chance(65) {
            return Value::Int;
        }
        let ints = Value::Int.list();
        let (pair, maybe) = (Value::Int.paired(&Value::Text), Value::Maybe(Value::Int.into()));
        let simple = [Value::Bool, Value::Unit, Value::Float, Value::Text, Value::Array];
        self.pick(&[&simple[..], &[ints.clone(), ints, pair, maybe, Value::Function]].concat())
    }

    /// An effect to put in front of `monad`'s row. It may be there already.
    fn effect(&mut self, monad: &Monad) -> Effect {
        let (present, known) = (monad.effects(), self.catalogue.effects.clone());
        let effect = self.choose(&[
            (6, &|g| Some(Effect::State(g.value_type()))),
            (4, &|g| Some(Effect::Reader(g.value_type()))),
            (2, &|g| Some(Effect::Writer(g.value_type()))),
            (5, &|g| Some(Effect::Error(g.value_type()))),
            (1, &|_| Some(Effect::Abort)),
            (self.wild(4), &|_| Some(Effect::Choice)),
            (self.wild(2), &|g| g.partial.then_some(Effect::Threads)),
            (7, &|g| Some(g.own_effect())),
            (3, &|g| g.random.choice(&present).cloned()),
            (3, &|g| g.random.choice(&known).cloned()),
        ]);
        let effect = effect.expect("a state can always be added");
        self.catalogue.effects.push(effect.clone());
        effect
    }

    /// Declares an effect, with `effect` or else as a `sig` and its functions.
    fn own_effect(&mut self) -> Effect {
        let (name, by_hand) = (self.name("E"), self.chance(40));
        let operations: Vec<_> =
            (0..self.pick(&[1, 1, 2, 3])).map(|_| self.own_operation(by_hand)).collect();
        let mut names = vec![name.clone()];
        for Operation { constructor, .. } in &operations {
            names.extend([constructor.clone(), constructor.to_lowercase()]);
        }
        let text = if by_hand { signature(&name, &operations) } else { effect(&name, &operations) };
        self.declare(names, text);
        Effect::Own(name, operations.into())
    }

    fn own_operation(&mut self, by_hand: bool) -> Operation {
        let params = (0..self.below(3)).map(|_| self.value_type()).collect();
        let continuation = match (self.below(12), self.value_type()) {
            (0, _) if by_hand => Continuation::Absent,
            (0 | 1, _) => Continuation::Never,
            (2..5, _) if by_hand => Continuation::Direct,
            (5, _) if by_hand => Continuation::Branches,
            // In an `effect`, a function as the result would read as one more parameter.
            (_, Value::Function) => Continuation::Function(Value::Unit),
            (_, result) => Continuation::Function(result),
        };
        Operation { constructor: self.name("Do"), params, continuation }
    }

    /// An `Int` that depends on one or two of those in scope.
    fn number(&mut self, place: &Place) -> String {
        let mut parts = vec![self.below(10).to_string()];
        for _ in 0..self.pick(&[1, 1, 2]) {
            let recent = if self.chance(60) { place.ints.len().saturating_sub(2) } else { 0 };
            parts.extend(self.random.choice(&place.ints[recent..]).cloned());
        }
        let mixed = self.mix(&parts);
        self.mark_as(&mixed, "Int", "0")
    }

    /// An `Int` that depends on all the latest ones, so that a wrong one shows.
    fn summary(&mut self, place: &Place) -> String {
        let mixed = self.mix(&place.ints[place.ints.len().saturating_sub(5)..]);
        self.mark_as(&mixed, "Int", "0")
    }

    fn value(&mut self, ty: &Value, place: &Place) -> String {
        format!("({} : {ty})", ty.make(&self.number(place)))
    }

    /// A condition that holds about once in `period` times.
    fn condition(&mut self, place: &Place, period: u32) -> String {
        format!("{} % {period} == 0", self.number(place))
    }

    /// The start of a definition that holds a program or a handler.
    fn definition(&mut self, name: &str, monad: &Monad) -> String {
        let hidden = if self.catalogue.wild && self.chance(15) { NOINLINE } else { "" };
        let partial = if self.partial { "partial " } else { "" };
        format!("{hidden}{partial}def {name} {}", monad.constraints())
    }
}

fn effect(name: &str, operations: &[Operation]) -> String {
    let written = operations.iter().map(|operation| {
        let params: String = operation.params.iter().map(|it| format!("{it} -> ")).collect();
        let result = operation.result().map_or("0".to_owned(), |it| it.to_string());
        format!("{} : {params}{result}", operation.constructor.to_lowercase())
    });
    format!("effect {name} {{ {} }}", written.collect::<Vec<_>>().join(" | "))
}

fn signature(name: &str, operations: &[Operation]) -> String {
    let (mut alternatives, mut functions) = (Vec::new(), String::new());
    for operation @ Operation { constructor, params, continuation } in operations {
        let (fields, continuations) = match continuation {
            Continuation::Function(result) => (format!("({result} -> k)"), "Pure"),
            Continuation::Never => ("(0 -> k)".to_owned(), "absurd"),
            Continuation::Direct => ("k".to_owned(), "(Pure ())"),
            Continuation::Branches => ("k k".to_owned(), "(Pure True) (Pure False)"),
            Continuation::Absent => (String::new(), ""),
        };
        let each = |write: fn(usize, &Value) -> String| -> String {
            params.iter().enumerate().map(|(position, ty)| write(position, ty)).collect()
        };
        alternatives.push(format!("{constructor} {}{fields}", each(|_, ty| format!("{ty} "))));
        functions += &format!(
            "\ndef {} : [{name} <: f] {}Free f {} = {}Op ({constructor} {}{continuations})",
            constructor.to_lowercase(),
            each(|_, ty| format!("{ty} -> ")),
            operation.result().unwrap_or(Value::Variable),
            each(|position, _| format!("\\p{position}. ")),
            each(|position, _| format!("p{position} ")),
        );
    }
    format!("sig {name} k = {}{functions}", alternatives.join(" | "))
}

//! The bodies of effectful programs. Each is an atom, and runs the subprograms that it is given.

use super::model::{Effect, Monad, Scope, Value};
use super::{Generator, Place, Subprogram, when};

impl Generator {
    pub(super) fn program(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let text = match (size.checked_sub(1), self.fuel.checked_sub(1)) {
            (Some(size), Some(fuel)) => {
                self.fuel = fuel;
                self.compound(place, parts, size)
            }
            _ => self.in_sequence(place, parts, 0),
        };
        self.mark_as(&text, &place.ty(), &format!("(pure {})", place.result.make("0")))
    }

    fn compound(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let (early, late) = parts.split_at(self.below(parts.len() + 1));
        // Writes a first program, and goes on with the subprograms that it was not given.
        let then = |g: &mut Generator, first: Option<(String, Value)>| {
            let (first, result) = first?;
            Some(g.bind_to(place, &first, &result, |g, place| g.program(place, late, size / 2)))
        };
        let is_free = place.monad.scopes.is_none();
        let chosen = self.choose(&[
            (when(!parts.is_empty(), 10), &|g| Some(g.in_sequence(place, parts, size))),
            (14, &|g| g.operate(place, parts, size)),
            (4, &|g| {
                let condition = g.condition(place, 2);
                let [yes, no] = [early, parts].map(|parts| g.program(place, parts, size / 2));
                Some(format!("(if {condition} then {yes} else {no})"))
            }),
            (3, &|g| {
                let inner = place.giving(&g.value_type());
                let first = g.program(&inner, early, size / 2);
                then(g, Some((first, inner.result)))
            }),
            (2, &|g| Some(g.mapped(place, parts, size))),
            (4, &|g| g.scope(place, parts, size)),
            (if is_free { 3 } else { 5 }, &|g| {
                let first = g.scope(place, early, size).map(|it| (it, place.result.clone()));
                then(g, first)
            }),
            (5, &|g| {
                let height = g.pick(&[1, 1, 1, 2]);
                let layers = g.layers(&place.monad, height);
                let inside = place.under(&layers.last()?.inner);
                let fit = |it: &Subprogram| runs_in(it, &inside.monad);
                let given = if early.iter().all(fit) { early } else { return None };
                let program = g.program(&inside, given, size / 2 + 1);
                let first = g.enclose(&layers, place, program, &place.result);
                then(g, Some(first))
            }),
            (3, &|g| {
                let first = g.looped(place, early, size / 2);
                then(g, Some(first))
            }),
            (when(size >= 2, 1), &|g| {
                let called = g.recursion(place);
                Some(g.program(place, &[parts, &[called]].concat(), size / 2))
            }),
            (1, &|g| {
                let known = g.catalogue.programs.clone();
                let called = g.random.choice(known).filter(|it| runs_in(it, &place.monad))?;
                Some(g.program(place, &[parts, &[called]].concat(), size))
            }),
            (when(!parts.is_empty(), 3), &|g| Some(g.combinator(place, parts, size))),
            (1 + self.wild(3), &|g| Some(g.shared(place, parts, size))),
            (self.wild(3), &|g| Some(g.stored(place, parts, size))),
            (when(self.partial, 1), &|g| {
                let (number, rest) = (g.number(place), g.program(place, parts, size));
                Some(format!("(if {number} % 29 == 13 then panic \"unlucky\" else {rest})"))
            }),
        ]);
        chosen.expect("a program can always be mapped")
    }

    /// Runs the first subprogram, and then a program with the others.
    fn in_sequence(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let Some((first, others)) = parts.split_first() else {
            return format!("(pure {})", place.result.make(&self.summary(place)));
        };
        let call = self.call(first, place);
        if others.is_empty() && first.result == place.result && self.chance(40) {
            return call;
        }
        self.bind_to(place, &call, &first.result, |g, place| g.program(place, others, size))
    }

    /// `first`, and then `rest`, which knows its result.
    pub(super) fn bind_to(
        &mut self,
        place: &Place,
        first: &str,
        result: &Value,
        rest: impl FnOnce(&mut Generator, &Place) -> String,
    ) -> String {
        let (name, ty) = (self.name("x"), place.monad.of(result));
        let rest = rest(self, &place.knowing((*result != Value::Unit).then(|| result.hash(&name))));
        match self.chance(70) {
            true => format!("(do {{ {name} <- ({first} : {ty}); {rest} }})"),
            false => format!("(({first} : {ty}) >>= \\{name}. {rest})"),
        }
    }

    /// A use of a subprogram, moved into the monad of `place`.
    fn call(&mut self, called: &Subprogram, place: &Place) -> String {
        let (from, to, result) = (&called.monad, &place.monad, &called.result);
        if from.scopes.is_none() && to.scopes.is_some() {
            let free = place.under(&to.unscoped());
            return format!("(lift ({} : {}))", self.call(called, &free), free.monad.of(result));
        }
        let mut text = called.text.clone();
        while text.contains('$') {
            text = text.replacen('$', &self.number(place), 1);
        }
        if called.generic || from == to {
            return text;
        }
        let text = format!("({text} : {})", from.of(result));
        match extra_effects(from, to) {
            Some(extra) if from.rest.is_some() || self.chance(30) => {
                let mut monad = from.clone();
                extra.iter().rev().fold(text, |text, effect| {
                    monad = monad.behind(effect);
                    format!("(map[Free] inr {text} : {})", monad.of(result))
                })
            }
            _ => format!("(Free.widen {text})"),
        }
    }

    /// Performs an operation, and goes on.
    fn operate(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> Option<String> {
        let effect = self.random.choice(place.monad.effects())?;
        let operation = self.pick(&effect.operations());
        let mut call = operation.constructor.to_lowercase();
        for param in &operation.params {
            call += &format!(" {}", self.value(param, place));
        }
        let mut result = operation.result();
        if let (Effect::State(state), true) = (&effect, self.chance(40)) {
            let (old, int) = (self.name("x"), self.number(place));
            call = format!("modify (\\({old} : {state}). {})", state.update(&old, &int));
            result = Some(Value::Unit);
        }
        let ty = result.as_ref().unwrap_or(&place.result);
        let call = match place.monad.scopes {
            None => format!("({call})"),
            Some(_) => format!("(lift ({call} : {}))", place.monad.unscoped().of(ty)),
        };
        let Some(result) = result else {
            let period = self.pick(&[2, 3, 5, 7]);
            let (condition, rest) =
                (self.condition(place, period), self.program(place, parts, size));
            return Some(format!("(if {condition} then {call} else {rest})"));
        };
        if parts.is_empty() && result == place.result && self.chance(25) {
            return Some(call);
        }
        Some(self.bind_to(place, &call, &result, |g, place| g.program(place, parts, size)))
    }

    fn mapped(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let (inner, name) = (place.giving(&self.value_type()), self.name("x"));
        let program = self.program(&inner, parts, size);
        let made = place.result.make(&self.summary(&place.knowing([inner.result.hash(&name)])));
        let function = format!("(\\({name} : {}). ({made} : {}))", inner.result, place.result);
        format!("(map[{}] {function} ({program} : {}))", place.monad, inner.ty())
    }

    /// `catchError` in `Free`, and any of its scopes in `Scoped`.
    fn scope(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> Option<String> {
        let catches = place.monad.effects().into_iter().filter_map(|effect| match effect {
            Effect::Error(error) => Some(Scope::Catch(error)),
            _ => None,
        });
        let scope = self.random.choice(place.monad.scopes.clone().unwrap_or(catches.collect()))?;
        let is_catch = matches!(scope, Scope::Catch(_));
        let kept = if is_catch { self.below(parts.len().max(1)) } else { 0 };
        let (inner, others) = parts.split_at(parts.len() - kept);
        let body = format!("({} : {})", self.program(place, inner, size.max(1)), place.ty());
        let name = self.name("x");
        Some(match scope {
            Scope::Catch(error) => {
                let handler = self.program(&place.knowing([error.hash(&name)]), others, size / 2);
                let catch = if place.monad.scopes.is_some() { "catch" } else { "catchError" };
                format!("({catch} {body} (\\({name} : {error}). {handler}))")
            }
            Scope::Local(ty) => {
                let changed = ty.update(&name, &self.number(place));
                format!("(local (\\({name} : {ty}). {changed}) {body})")
            }
            Scope::Once => format!("(once {body})"),
            Scope::Around => format!("(around {} {body})", self.number(place)),
        })
    }

    /// One of the library's loops, and the type of its result.
    fn looped(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> (String, Value) {
        let items = match self.chance(60) {
            true => format!("(List.range 0 ({} % 4))", self.number(place)),
            false => format!("[{}, 1]", self.number(place)),
        };
        let (item, is_free) = (self.name("x"), place.monad.scopes.is_none());
        let (inside, form) = (place.knowing([item.clone()]), self.below(4));
        let mut each = |result: &Value| {
            let inside = inside.giving(result);
            format!("({} : {})", self.program(&inside, parts, size + 1), inside.ty())
        };
        let (unit, step) = (Value::Unit, place.monad.of(&Value::Unit));
        match form {
            0 if is_free => (format!("(forEach {items} (\\{item}. {}))", each(&unit)), unit),
            1 => {
                let chain = format!("\\(before : {step}) {item}. before >>= \\_. {}", each(&unit));
                (format!("(List.foldl ({chain}) (pure ()) {items})"), unit)
            }
            2 => {
                let chain = format!("\\{item} (after : {step}). {} >>= \\_. after", each(&unit));
                (format!("(List.foldr ({chain}) (pure ()) {items})"), unit)
            }
            _ => {
                let (monad, each) = (if is_free { "Free" } else { "Prog" }, each(&place.result));
                (format!("({monad}.traverse (\\{item}. {each}) {items})"), place.result.list())
            }
        }
    }

    /// Passes the subprograms to a new definition, as an algebra passes its children to a helper.
    fn combinator(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let (name, int) = (self.name("f"), self.name("x"));
        let inside = Place { ints: vec![int.clone()], ..place.clone() };
        let (mut params, mut args, mut children) = (String::new(), String::new(), Vec::new());
        for part in parts {
            let (param, typed) = (self.name("x"), inside.giving(&part.result));
            params += &format!(" ({param} : {})", typed.ty());
            args += &format!(" {}", self.call(part, place));
            children.push(typed.subprogram(param));
        }
        let (start, body) =
            (self.definition(&name, &place.monad), self.program(&inside, &children, size));
        let text = format!("{start} ({int} : Int){params} : {} = {body}", place.ty());
        self.declare(vec![name.clone()], text);
        format!("({name} {}{args} : {})", self.number(place), place.ty())
    }

    /// Names a program, and then runs it twice, once or not at all.
    fn shared(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let (name, program) = (self.name("x"), self.program(place, parts, size / 2));
        let uses = vec![place.subprogram(name.clone()); self.pick(&[2, 2, 2, 1, 0])];
        format!(
            "(let {name} : {} = {program}; {})",
            place.ty(),
            self.program(place, &uses, size / 2)
        )
    }

    /// Puts programs where a handler cannot see them, or looks at one as data.
    fn stored(&mut self, place: &Place, parts: &[Subprogram], size: u32) -> String {
        let [first, second] = [parts, &[]].map(|parts| self.program(place, parts, size / 2 + 1));
        let (ty, name) = (place.ty(), self.name("x"));
        let both = format!("([{first}, {second}] : List {ty})");
        let both = if self.chance(50) { format!("(hidden {both})") } else { both };
        let nothing = format!("(pure {})", place.result.make("0"));
        match self.below(4) {
            0 => format!("(hidden ({first} : {ty}))"),
            1 => format!(
                "(Maybe.withDefault {nothing} (List.get ({} % 2) {both}))",
                self.number(place)
            ),
            2 => {
                let chain = format!("\\(before : {ty}) next. before >>= \\_. next");
                format!("(List.foldl ({chain}) {nothing} {both})")
            }
            _ => {
                let done = if place.monad.scopes.is_some() { "Done" } else { "Pure" };
                format!("(match ({first} : {ty}) {{ {done} _ => {second} | {name} => {name} }})")
            }
        }
    }
}

/// Whether [`Generator::call`] can move a subprogram into a monad.
fn runs_in(called: &Subprogram, monad: &Monad) -> bool {
    let from = &called.monad;
    match from.scopes {
        Some(_) => from == monad,
        None if called.generic || from.rest.is_none() => monad.offers(&from.effects()),
        None => extra_effects(from, monad).is_some(),
    }
}

/// The effects that `to` has in front of the row of `from`.
fn extra_effects<'a>(from: &Monad, to: &'a Monad) -> Option<&'a [Effect]> {
    to.listed.strip_suffix(&from.listed[..]).filter(|_| from.rest == to.rest)
}

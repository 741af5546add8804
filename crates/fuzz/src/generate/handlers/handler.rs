//! Handlers of the case's own, as folds or as plain recursion.

use super::model::{Continuation, Effect, Monad, Operation, Value};
use super::{Generator, Place, when};

/// What a handler makes of the result of its program.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Same,
    WithInt,
    Maybe,
    Result,
    List,
}

impl Answer {
    fn of(self, result: &Value) -> Value {
        match self {
            Answer::Same => result.clone(),
            Answer::WithInt => result.paired(&Value::Int),
            Answer::Maybe => Value::Maybe(result.clone().into()),
            Answer::Result => result.or_error(&Value::Int),
            Answer::List => result.list(),
        }
    }

    fn finished(self, result: &str, int: &str) -> String {
        match self {
            Answer::Same => result.to_owned(),
            Answer::WithInt => format!("({result}, {int})"),
            Answer::Maybe => format!("(Just {result})"),
            Answer::Result => format!("(Ok {result})"),
            Answer::List => format!("[{result}]"),
        }
    }

    /// The answer of a program that is not resumed, if there is one.
    fn abandoned(self, result: &Value, int: &str) -> Option<String> {
        match self {
            Answer::Maybe => Some("Nothing".to_owned()),
            Answer::Result => Some(format!("(Err {int})")),
            Answer::List => Some("[]".to_owned()),
            _ => (*result != Value::Variable).then(|| self.of(result).make(int)),
        }
    }
}

#[derive(Clone)]
pub struct Handler {
    /// Of its definition, unless it is a fold that is written in place.
    name: Option<String>,
    effect: Effect,
    /// Whether the effect stays in the row, as with `catchError`.
    interposed: bool,
    recursive: bool,
    params: Vec<Value>,
    /// Whether a last parameter holds continuations to go back to.
    backtracks: bool,
    answer: Answer,
    /// The monad that its clauses run in, and the result of the program that it handles.
    outer: Place,
}

/// An operation that a clause has in hand.
struct Clause<'a> {
    handler: &'a Handler,
    operation: &'a Operation,
    params: &'a [String],
    /// The names of the continuations.
    resumptions: &'a [String],
}

impl Handler {
    fn inner(&self) -> Monad {
        if self.interposed {
            self.outer.monad.clone()
        } else {
            self.outer.monad.behind(&self.effect)
        }
    }

    /// The place of a clause.
    fn place(&self) -> Place {
        self.outer.giving(&self.answer.of(&self.outer.result))
    }

    fn param_types(&self) -> Vec<String> {
        let saved = self.backtracks.then(|| format!("(List (() -> {}))", self.place().ty()));
        self.params.iter().map(Value::to_string).chain(saved).collect()
    }

    /// Goes on with `next`, which is what a continuation gave.
    fn proceed(&self, next: &str, args: &[String]) -> String {
        match &self.name {
            Some(name) if self.recursive => format!("({name} {} {next})", args.join(" ")),
            _ => format!("({next} {})", args.join(" ")),
        }
    }
}

impl Generator {
    /// A function that handles `effect` in a program with the result of `place`, and its answer.
    pub(super) fn own_handler(
        &mut self,
        effect: &Effect,
        interposed: bool,
        place: &Place,
    ) -> (String, Value) {
        let fits = |it: &&Handler| {
            (&it.effect, it.interposed) == (effect, interposed)
                && place.monad.offers(&it.outer.monad.effects())
                && [&Value::Variable, &place.result].contains(&&it.outer.result)
        };
        let known = self.catalogue.handlers.iter().find(fits).cloned().filter(|_| self.chance(50));
        let is_new = known.is_none();
        let handler = known.unwrap_or_else(|| self.plan_handler(effect, interposed, place));
        let mut args: Vec<_> = handler.params.iter().map(|ty| self.value(ty, place)).collect();
        args.extend(handler.backtracks.then(|| "[]".to_owned()));
        let args = args.join(" ");
        let function = match &handler.name {
            Some(name) => {
                if is_new {
                    self.define_handler(name, &handler);
                }
                format!("{name} {args}")
            }
            None => {
                let ty = handler.inner().of(&place.result);
                format!("(\\(handled : {ty}). {} handled {args})", self.handling_fold(&handler))
            }
        };
        (function, handler.answer.of(&place.result))
    }

    fn plan_handler(&mut self, effect: &Effect, interposed: bool, place: &Place) -> Handler {
        let name = self.chance(65).then(|| self.name("f"));
        let mut outer = place.clone();
        if name.is_some() {
            let mut used = place.monad.effects();
            used.retain(|other| !other.clashes(effect) && self.chance(60));
            used.extend(interposed.then(|| effect.clone()));
            let result = if self.chance(65) { Value::Variable } else { place.result.clone() };
            outer = Place { monad: Monad::generic(used), result, ints: Vec::new() };
        }
        let aborts = effect.operations().iter().any(|it| it.result().is_none());
        let answers = [
            Answer::Maybe,
            Answer::Result,
            Answer::List,
            Answer::WithInt,
            Answer::Same,
            Answer::Same,
        ];
        let total = aborts && outer.result == Value::Variable;
        let answer = self.pick(if total { &answers[..3] } else { &answers });
        Handler {
            recursive: name.is_some() && self.chance(30),
            name,
            effect: effect.clone(),
            interposed,
            params: (0..self.pick(&[0, 0, 1, 1, 1, 2, 3])).map(|_| self.value_type()).collect(),
            backtracks: self.catalogue.wild && self.chance(15),
            answer,
            outer,
        }
    }

    fn define_handler(&mut self, name: &str, handler: &Handler) {
        let types = handler.param_types();
        let params: Vec<String> = types.iter().map(|_| self.name("x")).collect();
        let body = match handler.recursive {
            true => format!("match handled {}", self.clauses(handler, &params, "")),
            false => format!("{} handled {}", self.handling_fold(handler), params.join(" ")),
        };
        let start = self.definition(name, &handler.outer.monad);
        let handled = format!("(handled : {})", handler.inner().of(&handler.outer.result));
        let (params, result) = (binders(&params, &types), handler.place().ty());
        self.declare(vec![name.into()], format!("{start} {params} {handled} : {result} = {body}"));
        self.catalogue.handlers.push(handler.clone());
    }

    fn handling_fold(&mut self, handler: &Handler) -> String {
        let types = handler.param_types();
        let params: Vec<String> = types.iter().map(|_| self.name("x")).collect();
        let lambda = if params.is_empty() {
            String::new()
        } else {
            format!("\\{}. ", binders(&params, &types))
        };
        let arrows: String = types.iter().map(|ty| format!("{ty} -> ")).collect();
        let clauses = self.clauses(handler, &params, &lambda);
        format!("fold[_, {arrows}{}] {clauses}", handler.place().ty())
    }

    fn clauses(&mut self, handler: &Handler, params: &[String], lambda: &str) -> String {
        let hashes = handler.params.iter().zip(params).map(|(ty, name)| ty.hash(name));
        let place = handler.place().knowing(hashes);
        let mut arms =
            vec![format!("Pure result => {lambda}{}", self.returning(handler, &place, params))];
        for operation in &handler.effect.operations() {
            let args: Vec<String> = operation.params.iter().map(|_| self.name("x")).collect();
            let count = match operation.continuation {
                Continuation::Absent => 0,
                Continuation::Branches => 2,
                _ => 1,
            };
            let resumptions: Vec<String> = (0..count).map(|_| self.name("k")).collect();
            let place =
                place.knowing(operation.params.iter().zip(&args).map(|(ty, it)| ty.hash(it)));
            let clause = Clause { handler, operation, params, resumptions: &resumptions };
            let body = self.clause(&clause, &place, 2);
            let pattern =
                format!("{} {} {}", operation.constructor, args.join(" "), resumptions.join(" "));
            let clashes =
                handler.outer.monad.effects().iter().any(|it| it.clashes(&handler.effect));
            let pattern = if clashes { format!("inl ({pattern})") } else { pattern };
            arms.push(format!("Op ({pattern}) => {lambda}{body}"));
        }
        let others = if handler.interposed { "other" } else { "(inr other)" };
        arms.push(format!("Op {others} => {lambda}{}", self.forwarding(handler, &place, params)));
        format!("{{ {} }}", arms.join(" | "))
    }

    fn returning(&mut self, handler: &Handler, place: &Place, params: &[String]) -> String {
        let done = format!("(Pure {})", handler.answer.finished("result", &self.summary(place)));
        match params.last() {
            Some(saved) if handler.backtracks => {
                let condition = self.condition(place, 2);
                format!("match {saved} {{ back :: _ if {condition} => back () | _ => {done} }}")
            }
            _ if self.chance(15) => self.after_effects(place, |_, _| done),
            _ => done,
        }
    }

    /// The clause for other effects. Some count or mark what passes, which no monad morphism does.
    fn forwarding(&mut self, handler: &Handler, place: &Place, params: &[String]) -> String {
        let meddles = self.chance(if self.catalogue.wild { 30 } else { 4 });
        let args = if meddles { self.next_params(handler, place, params) } else { params.to_vec() };
        let forwarded = if args.is_empty() && !handler.recursive {
            "(Op other)".to_owned()
        } else {
            let row = place.monad.row();
            format!("(Op (map[{row}] (\\next. {}) other))", handler.proceed("next", &args))
        };
        match handler.answer.abandoned(&handler.outer.result, "5") {
            Some(answer) if meddles && self.chance(20) => {
                format!("(if {} then Pure {answer} else {forwarded})", self.condition(place, 5))
            }
            _ if meddles && self.chance(40) => self.after_effects(place, |_, _| forwarded),
            _ => forwarded,
        }
    }

    fn clause(&mut self, clause: &Clause, place: &Place, depth: u32) -> String {
        let Clause { handler, operation, .. } = clause;
        let (resumes, deep) = (operation.result().is_some(), depth > 0);
        let abandon = |g: &mut Generator| {
            let answer = handler.answer.abandoned(&handler.outer.result, &g.summary(place))?;
            Some(format!("(Pure {answer})"))
        };
        let wild = |weight| when(resumes && self.catalogue.wild, weight);
        let chosen = self.choose(&[
            (when(resumes, 24), &|g| Some(g.resume(clause, place, None))),
            (if resumes { 1 } else { 16 }, &abandon),
            (if resumes { 1 } else { 6 }, &|g| g.throw_outwards(place)),
            (when(deep, 8), &|g| {
                Some(g.after_effects(place, |g, it| g.clause(clause, it, depth - 1)))
            }),
            (when(deep, 6), &|g| {
                let period = g.pick(&[2, 3, 5]);
                let (condition, no) =
                    (g.condition(place, period), g.clause(clause, place, depth - 1));
                let exit = g.choose(&[(1, &abandon), (1, &|g| g.throw_outwards(place))]);
                let yes =
                    exit.filter(|_| g.chance(60)).unwrap_or_else(|| g.clause(clause, place, 0));
                Some(format!("(if {condition} then {yes} else {no})"))
            }),
            (wild(12), &|g| Some(g.resume_and_return(clause, place))),
            (when(deep, wild(5)), &|g| {
                let (first, second) =
                    (g.resume(clause, place, None), g.resume(clause, place, None));
                let [left, right] = ["left", "right"].map(|it| place.result.hash(it));
                let both = match handler.answer {
                    Answer::List => "left ++ right".to_owned(),
                    _ => format!("if ({left} + {right}) % 2 == 0 then left else right"),
                };
                let ty = place.ty();
                Some(format!(
                    "(do {{ left <- ({first} : {ty}); right <- ({second} : {ty}); pure ({both}) }})"
                ))
            }),
            (when(resumes && handler.backtracks, 30), &|g| {
                let later = g.resume(clause, place, None);
                Some(g.resume(clause, place, Some(&later)))
            }),
            (wild(3), &|g| {
                Some(format!(
                    "(hidden (\\(). ({} : {})) ())",
                    g.resume(clause, place, None),
                    place.ty()
                ))
            }),
        ]);
        let text = chosen.expect("an operation that never resumes has an answer");
        match handler.answer.abandoned(&handler.outer.result, "0") {
            Some(answer) => self.mark_as(&text, &place.ty(), &format!("(Pure {answer})")),
            None => text,
        }
    }

    /// Calls the continuation, perhaps with another use of it saved for `later`.
    fn resume(&mut self, clause: &Clause, place: &Place, later: Option<&str>) -> String {
        let Clause { handler, operation, params, resumptions } = clause;
        let mut args = self.next_params(handler, place, params);
        if let (Some(later), Some(saved)) = (later, args.last_mut()) {
            *saved = format!("((\\_. {later}) :: {saved})");
        }
        match &operation.continuation {
            Continuation::Function(ty) => {
                let same =
                    handler.params.iter().position(|it| it == ty).filter(|_| self.chance(60));
                let value =
                    same.map_or_else(|| self.value(ty, place), |index| params[index].clone());
                handler.proceed(&format!("({} {value})", resumptions[0]), &args)
            }
            Continuation::Branches => {
                let [yes, no] = [0, 1].map(|side| handler.proceed(&resumptions[side], &args));
                format!("(if {} then {yes} else {no})", self.condition(place, 2))
            }
            _ => handler.proceed(&resumptions[0], &args),
        }
    }

    /// Resumes, and has more to do afterwards.
    fn resume_and_return(&mut self, clause: &Clause, place: &Place) -> String {
        let resumed = format!("({} : {})", self.resume(clause, place, None), place.ty());
        let (handler, int) = (clause.handler, self.number(place));
        let error = place.monad.effects().into_iter().find_map(|effect| match effect {
            Effect::Error(error) => Some(error),
            _ => None,
        });
        if let (Some(error), true) = (error, self.chance(30)) {
            let recovery = self.clause(clause, place, 0);
            return format!("(catchError {resumed} (\\(_ : {error}). {recovery}))");
        }
        let changed = match handler.answer {
            _ if handler.outer.result != Value::Variable => place.result.update("answer", &int),
            Answer::WithInt => format!("(fst answer, snd answer * 3 + {int})"),
            Answer::List => "(List.reverse answer)".to_owned(),
            _ => "answer".to_owned(),
        };
        let rest = self.after_effects(place, |_, _| format!("(Pure {changed})"));
        format!("({resumed} >>= \\answer. {rest})")
    }

    fn next_params(&mut self, handler: &Handler, place: &Place, params: &[String]) -> Vec<String> {
        let mut args = params.to_vec();
        for (ty, arg) in handler.params.iter().zip(&mut args) {
            if self.chance(65) {
                *arg = ty.update(arg, &self.summary(place));
            }
        }
        args
    }

    /// A program in the outer effects, and then `rest`.
    fn after_effects(
        &mut self,
        place: &Place,
        rest: impl FnOnce(&mut Generator, &Place) -> String,
    ) -> String {
        let (result, size) = (self.value_type(), self.pick(&[1, 1, 2]));
        let first = self.program(&place.giving(&result), &[], size);
        self.bind_to(place, &first, &result, rest)
    }

    /// An outer operation that never resumes.
    fn throw_outwards(&mut self, place: &Place) -> Option<String> {
        let operations = place.monad.effects().into_iter().flat_map(|it| it.operations());
        let exits: Vec<Operation> = operations.filter(|it| it.result().is_none()).collect();
        let exit = self.random.choice(exits)?;
        let args: Vec<String> = exit.params.iter().map(|ty| self.value(ty, place)).collect();
        Some(format!("({} {})", exit.constructor.to_lowercase(), args.join(" ")))
    }
}

fn binders(names: &[String], types: &[String]) -> String {
    let each: Vec<_> =
        names.iter().zip(types).map(|(name, ty)| format!("({name} : {ty})")).collect();
    each.join(" ")
}

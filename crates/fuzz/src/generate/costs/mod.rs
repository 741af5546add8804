//! Cases about costs: functions of a size, which the judge runs on a small and on a large one.
//!
//! A case is either a loop that reads and updates arrays, strings and lists, or a pipeline that is
//! marked `#[fused]`, rightly or not. Values are named in one order and read in another, since fusion
//! goes wrong by moving a producer to its reader: past a write, or past a recursive call.

mod effects;
mod forms;

use super::{Generator, NOINLINE};
use forms::Sort;

/// What an expression may mention.
#[derive(Clone)]
struct Scope {
    size: String,
    /// The latest last.
    variables: Vec<(String, Sort)>,
    /// Whether it may take time in proportion to the size.
    is_linear: bool,
}

impl Scope {
    fn of(&self, sort: Sort) -> Vec<String> {
        self.variables.iter().filter(|it| it.1 == sort).map(|it| it.0.clone()).collect()
    }

    /// Buffers, and all that is large in cheap code, are never made on the spot.
    fn can_give(&self, sort: Sort) -> bool {
        let is_made = match sort {
            Sort::Int | Sort::Few => true,
            Sort::Many | Sort::Sum => self.is_linear,
            Sort::Array | Sort::Text | Sort::Grid => false,
        };
        is_made || !self.of(sort).is_empty()
    }
}

impl Generator {
    /// The body of a root that takes `size`, and whether it promises to fuse.
    pub(super) fn sized_computation(&mut self, size: &str) -> (String, bool) {
        let variables = vec![(size.to_owned(), Sort::Int)];
        let scope = Scope { size: size.to_owned(), variables, is_linear: true };
        if self.chance(35) { (self.promise(scope), true) } else { (self.rounds(scope), false) }
    }

    fn promise(&mut self, mut scope: Scope) -> String {
        let mut text = String::new();
        for _ in 0..self.pick(&[0, 0, 1]) {
            text += &self.naming(Sort::Many, &mut scope);
        }
        let (sort, depth) = (self.pick(&[Sort::Many, Sort::Many, Sort::Sum]), self.below(4));
        let consumed = sort.hash(&self.sized(sort, &scope, depth));
        let other = if self.chance(40) { self.sized(Sort::Int, &scope, 2) } else { "1".into() };
        format!("({text}{consumed} + {other})")
    }

    /// As many rounds as the size, each from one state to the next.
    fn rounds(&mut self, outer: Scope) -> String {
        let mut sorts = vec![Sort::Int];
        sorts.extend(Sort::BUFFERS.into_iter().filter(|_| self.chance(45)));
        sorts.extend([Sort::Many].into_iter().filter(|_| self.chance(15)));
        let start = tuple(sorts.iter().map(|&sort| self.origin(sort, &outer)));
        let types: Vec<_> = sorts.iter().map(|sort| sort.ty()).collect();
        let ty = format!("({})", types.join(" * "));

        let (size, round) = (outer.size.clone(), self.name("x"));
        let state: Vec<_> = sorts.iter().map(|&sort| (self.name("x"), sort)).collect();
        let pattern = tuple(state.iter().map(|it| it.0.clone()));
        let hash = self.mix(&state.iter().map(|(name, sort)| sort.hash(name)).collect::<Vec<_>>());
        let mut scope = Scope { is_linear: sorts.len() == 1 || self.chance(15), ..outer };
        scope.variables.extend(state.into_iter().chain([(round.clone(), Sort::Int)]));
        let before = self.namings(&sorts, &mut scope);
        let next = tuple(sorts.iter().map(|&sort| scope.of(sort).pop().unwrap_or_default()));
        let step = format!("let {pattern} = state; {before}");

        let all = format!("(List.range 0 {size})");
        let last = match self.below(if scope.is_linear { 11 } else { 9 }) {
            0 | 1 => format!("List.foldl (\\(state : {ty}) {round}. {step}{next}) {start} {all}"),
            2 => format!("List.foldr (\\{round} (state : {ty}). {step}{next}) {start} {all}"),
            3..7 => {
                let change = format!("(\\(state : {ty}). {step}{next})");
                self.effectful_rounds(&ty, &start, &all, &round, &change)
            }
            form => {
                let name = self.name("f");
                let again = format!("{name} {size} {next} less");
                let rest = if form == 7 { again } else { self.after_call(&again, &scope) };
                let more = format!("let {round} = Nat.toInt less; {step}{rest}");
                let done = format!("let {pattern} = state; {hash}");
                let head = format!("def {name} ({size} : Int) (state : {ty}) : Nat -> Int");
                let text = format!("{head} = {{ Zero => {done} | Succ less => {more} }}");
                self.declare(vec![name.clone()], text);
                return format!("({name} {size} {start} (Int.toNat {size}))");
            }
        };
        format!("(let {pattern} = ({last} : {ty}); {hash})")
    }

    /// Makes the recursive call, and then reads the small values that were named before it.
    fn after_call(&mut self, call: &str, scope: &Scope) -> String {
        let mut parts = vec!["rest".to_owned()];
        parts.extend(scope.of(Sort::Int).pop());
        parts.extend(scope.of(Sort::Few).iter().map(|name| Sort::Few.hash(name)));
        format!("let rest = {call}; {}", self.mix(&parts))
    }

    /// Some short lists and numbers, and among the later of them a new value for each of the `state`.
    fn namings(&mut self, state: &[Sort], scope: &mut Scope) -> String {
        let extra = [Sort::Few, Sort::Few, Sort::Int, self.pick(state)];
        let mut sorts: Vec<_> = (0..self.below(4)).map(|_| self.pick(&extra)).collect();
        sorts.extend(state);
        self.random.shuffle(&mut sorts);
        sorts.insert(0, Sort::Few);
        let mut text: String = sorts.into_iter().map(|sort| self.naming(sort, scope)).collect();
        if self.chance(60) {
            let mut parts: Vec<_> = scope.of(Sort::Int).pop().into_iter().collect();
            parts.extend(self.random.choice(scope.of(Sort::Few)).map(|it| Sort::Few.hash(&it)));
            let name = self.name("x");
            text += &format!("let {name} : Int = {}; ", self.mix(&parts));
            scope.variables.push((name, Sort::Int));
        }
        text
    }

    fn naming(&mut self, sort: Sort, scope: &mut Scope) -> String {
        // What is carried from round to round must not double in each.
        let is_carried = sort != Sort::Int && sort != Sort::Few && !scope.of(sort).is_empty();
        let inside = Scope { is_linear: scope.is_linear && !is_carried, ..scope.clone() };
        let (name, depth) = (self.name("x"), self.pick(&[1, 1, 2]));
        let value = self.sized_compound(sort, &inside, depth);
        let value = self.mark_as(&value, sort.ty(), sort.simplest());
        scope.variables.push((name.clone(), sort));
        format!("let {name} : {} = {value}; ", sort.ty())
    }

    fn sized(&mut self, sort: Sort, scope: &Scope, depth: usize) -> String {
        let known = scope.of(sort);
        let is_leaf = match sort {
            _ if depth == 0 => true,
            Sort::Int | Sort::Few | Sort::Many | Sort::Sum => !known.is_empty() && self.chance(45),
            Sort::Array | Sort::Text | Sort::Grid => self.chance(90),
        };
        let text = match known.last() {
            _ if !is_leaf => self.sized_compound(sort, scope, depth),
            Some(_) if self.chance(if sort == Sort::Int { 60 } else { 12 }) => self.pick(&known),
            Some(latest) => latest.clone(),
            None => self.origin(sort, scope),
        };
        self.mark_as(&text, sort.ty(), sort.simplest())
    }

    fn origin(&mut self, sort: Sort, scope: &Scope) -> String {
        let form = self.pick(sort.origins());
        self.filled(form, scope, 0)
    }

    fn sized_compound(&mut self, sort: Sort, scope: &Scope, depth: usize) -> String {
        if self.chance(12) {
            return self.through_helper(sort, scope, depth);
        }
        let is_linear = scope.is_linear && self.chance(if sort == Sort::Few { 60 } else { 90 });
        let forms = if is_linear { sort.linear_forms() } else { sort.cheap_forms() };
        let applies = |form: &&str| {
            let letters = form.split('$').skip(1).filter_map(|rest| rest.chars().next());
            letters.filter_map(Sort::of_letter).all(|sort| scope.can_give(sort))
        };
        match self.random.choice(forms.iter().copied().filter(applies).collect::<Vec<_>>()) {
            Some(form) => self.filled(form, scope, depth - 1),
            None => self.origin(sort, scope),
        }
    }

    /// Puts the expression in a definition of its own, which takes the latest value of each sort.
    fn through_helper(&mut self, sort: Sort, scope: &Scope, depth: usize) -> String {
        let mut passed: Vec<(String, Sort)> = Vec::new();
        for variable in scope.variables.iter().rev().filter(|it| it.0 != scope.size) {
            if passed.iter().all(|it| it.1 != variable.1) {
                passed.push(variable.clone());
            }
        }
        passed.insert(0, (scope.size.clone(), Sort::Int));
        let inside = Scope { variables: passed, ..scope.clone() };
        let (name, body) = (self.name("f"), self.sized_compound(sort, &inside, depth));
        let (mut params, mut args) = (String::new(), String::new());
        for (variable, sort) in &inside.variables {
            params += &format!(" ({variable} : {})", sort.ty());
            args += &format!(" {variable}");
        }
        let hidden = if self.chance(25) { NOINLINE } else { "" };
        self.declare(
            vec![name.clone()],
            format!("{hidden}def {name}{params} : {} = {body}", sort.ty()),
        );
        format!("({name}{args})")
    }

    fn filled(&mut self, form: &str, scope: &Scope, depth: usize) -> String {
        let mut pieces = form.split('$');
        let mut text = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (letter, rest) = piece.split_at(1);
            text += &match (letter, letter.chars().find_map(Sort::of_letter)) {
                // A number may stand under a lambda, which runs for each element.
                (_, Some(Sort::Int)) if depth > 0 && self.chance(85) => {
                    self.sized(Sort::Int, &Scope { is_linear: false, ..scope.clone() }, depth)
                }
                (_, Some(Sort::Int)) => self.sized(Sort::Int, scope, 0),
                (_, Some(sort)) => self.sized(sort, scope, depth),
                ("n", _) => scope.size.clone(),
                ("k", _) => (1 + self.below(4)).to_string(),
                _ => self.element_function(letter, scope),
            };
            text += rest;
        }
        format!("({text})")
    }

    fn element_function(&mut self, letter: &str, scope: &Scope) -> String {
        let (element, other) = (self.name("x"), self.name("x"));
        let mut inside = Scope { is_linear: false, ..scope.clone() };
        inside.variables.push((element.clone(), Sort::Int));
        let depth = self.pick(&[0, 0, 1]);
        let number = self.sized(Sort::Int, &inside, depth);
        match letter {
            "p" => format!("(\\({element} : Int). ({element} * 2 + {number}) % 5 != 0)"),
            "u" => format!("(\\({element} : Int). {element} * 3 + {number})"),
            "b" => {
                format!("(\\({other} : Int) ({element} : Int). stir {other} {element} + {number})")
            }
            _ => format!("(\\({element} : Int). {})", self.sized(Sort::Few, &inside, depth)),
        }
    }
}

fn tuple(parts: impl Iterator<Item = String>) -> String {
    format!("({})", parts.collect::<Vec<_>>().join(", "))
}

//! The variables in scope, and what can be made of them.

use super::Generator;
use super::types::*;

pub struct Variable {
    /// A name, or a recursive call that the termination check allows.
    pub text: String,
    pub ty: Type,
    pub unused: bool,
}

impl Generator {
    pub(super) fn bind(&mut self, ty: &Type) -> String {
        let name = self.name("x");
        self.offer(name.clone(), ty.clone());
        name
    }

    pub(super) fn offer(&mut self, text: String, ty: Type) {
        self.scope.push(Variable { text, ty, unused: true });
    }

    /// Runs `work`, and then forgets the variables that it bound.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Generator) -> T) -> T {
        let outer = self.scope.len();
        let result = work(self);
        self.scope.truncate(outer);
        result
    }

    /// An expression in the scope of the variables from `first` on, which is likely to use them all.
    pub(super) fn body(&mut self, first: usize, goal: &Type, size: u32) -> String {
        let mut text = self.expression_with_results(first, goal, size);
        for index in first..self.scope.len() {
            if !self.scope[index].unused || self.scope[index].ty == UNIT {
                continue;
            }
            if *goal == INT && self.chance(90) {
                let (name, ty) = self.take(index);
                let observed = self.observe(&name, &ty);
                text = self.mix(&[text, observed]);
            } else if self.chance(15) {
                let (name, ty) = self.take(index);
                let (observed, other) = (self.observe(&name, &ty), self.leaf(goal));
                text = format!("(if {observed} % 3 == 0 then {other} else {text})");
            }
        }
        self.mark(&text, goal)
    }

    /// Tries a few times for an expression that keeps the results of the recursive calls. Without
    /// them a producer makes one node, and a consumer looks at one.
    fn expression_with_results(&mut self, first: usize, goal: &Type, size: u32) -> String {
        let unused: Vec<bool> = self.scope.iter().map(|variable| variable.unused).collect();
        let fuel = self.fuel;
        loop {
            let text = self.expression(goal, size);
            let dropped = |it: &Variable| it.unused && it.ty.any(&|part| part == goal);
            if *goal == INT || !self.scope[first..].iter().any(dropped) || self.chance(20) {
                return text;
            }
            self.fuel = fuel.saturating_sub(2).min(self.fuel + 8);
            self.scope.iter_mut().zip(&unused).for_each(|(variable, &was)| variable.unused = was);
        }
    }

    pub(super) fn has_unused(&self, test: impl Fn(&Type) -> bool) -> bool {
        self.scope.iter().any(|variable| variable.unused && test(&variable.ty))
    }

    /// The position of a variable whose type passes the test: for choice, a recent unused one.
    pub(super) fn find(&mut self, test: impl Fn(&Type) -> bool) -> Option<usize> {
        let fits: Vec<usize> = (0..self.scope.len()).filter(|&i| test(&self.scope[i].ty)).collect();
        let unused: Vec<usize> = fits.iter().copied().filter(|&i| self.scope[i].unused).collect();
        let pool = if unused.is_empty() || self.chance(5) { fits } else { unused };
        self.random.choice(&pool[pool.len().saturating_sub(3)..]).copied()
    }

    pub(super) fn take(&mut self, index: usize) -> (String, Type) {
        let variable = &mut self.scope[index];
        variable.unused = false;
        (variable.text.clone(), variable.ty.clone())
    }

    /// A variable, or a component or result of one.
    pub(super) fn variable(&mut self, goal: &Type) -> Option<String> {
        let index = self.find(|ty| reaches(ty, goal))?;
        let (mut text, mut ty) = self.take(index);
        // Out of scope while its arguments are written, which would otherwise use it without end.
        let hidden = std::mem::replace(&mut self.scope[index].ty, Head::Var(u32::MAX).alone());
        while ty != *goal {
            let second = !reaches(&ty.args[0], goal) || self.chance(50);
            let side = usize::from(ty.head == Head::Fun || (second && reaches(&ty.args[1], goal)));
            text = match ty.head {
                Head::Fun => format!("({text} {})", self.leaf(&ty.args[0])),
                _ => format!("({} {text})", ["fst", "snd"][side]),
            };
            ty = ty.args.swap_remove(side);
        }
        self.scope[index].ty = hidden;
        Some(text)
    }

    /// The least expression of a type, if the type has any in this scope.
    pub(super) fn simplest(&self, ty: &Type) -> Option<String> {
        let built = match ty.head {
            Head::Int | Head::Nat => Some("0".to_owned()),
            Head::Float => Some("0.0".to_owned()),
            Head::String => Some("\"\"".to_owned()),
            Head::Array => Some("(Array.fromList [])".to_owned()),
            Head::Fun => self.simplest(&ty.args[1]).map(|result| format!("(\\_. {result})")),
            Head::Rescuing => self.simplest(&ty.args[0]).map(|result| format!("(Done {result})")),
            _ => ty.constructors().first().and_then(|first| {
                let fields = first.fields.iter().map(|field| self.simplest(field));
                Some(first.applied(&fields.collect::<Option<Vec<_>>>()?))
            }),
        };
        built.or_else(|| self.scope.iter().find_map(|it| self.path(it.text.clone(), &it.ty, ty)))
    }

    fn path(&self, text: String, ty: &Type, goal: &Type) -> Option<String> {
        match (&ty.head, &ty.args[..]) {
            _ if ty == goal => Some(text),
            _ if !reaches(ty, goal) => None,
            (Head::Fun, [from, to]) => {
                self.path(format!("({text} {})", self.simplest(from)?), to, goal)
            }
            (_, sides) => (self.path(format!("(fst {text})"), &sides[0], goal))
                .or_else(|| self.path(format!("(snd {text})"), &sides[1], goal)),
        }
    }

    pub(super) fn can_make(&self, ty: &Type) -> bool {
        self.simplest(ty).is_some()
    }
}

/// Whether projections and applications lead from a value of type `ty` to one of type `goal`.
pub fn reaches(ty: &Type, goal: &Type) -> bool {
    ty == goal
        || match (&ty.head, &ty.args[..]) {
            (Head::Pair, [first, second]) => reaches(first, goal) || reaches(second, goal),
            (Head::Fun, [from, to]) => *from != EMPTY && !from.has_variables() && reaches(to, goal),
            _ => false,
        }
}

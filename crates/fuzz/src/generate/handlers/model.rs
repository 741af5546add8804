//! The types of effectful programs: values, effects, rows and monads.

use std::fmt::{self, Display};
use std::rc::Rc;

/// A type whose values can be made from an `Int`, and hashed to one.
#[derive(Clone, PartialEq, Debug)]
pub enum Value {
    Int,
    Bool,
    Unit,
    Float,
    Text,
    Array,
    Function,
    Pair(Rc<Value>, Rc<Value>),
    Maybe(Rc<Value>),
    Result(Rc<Value>, Rc<Value>),
    List(Rc<Value>),
    /// The `a` of a polymorphic handler, which can be neither made nor hashed.
    Variable,
}

impl Value {
    pub fn make(&self, int: &str) -> String {
        match self {
            Value::Int => int.to_owned(),
            Value::Bool => format!("({int} % 2 == 0)"),
            Value::Unit => "()".to_owned(),
            Value::Float => format!("(Int.toFloat ({int} % 1000) / 4.0)"),
            Value::Text => format!("(show ({int} % 100))"),
            Value::Array => format!("(Array.replicate 2 ({int} : Int))"),
            Value::Function => format!("(\\(n : Int). n * 3 + {int})"),
            Value::Pair(first, second) => format!("({}, {})", first.make(int), second.make(int)),
            Value::Maybe(inner) => format!("(Just {})", inner.make(int)),
            Value::Result(_, inner) => format!("(Ok {})", inner.make(int)),
            Value::List(inner) => format!("[{}]", inner.make(int)),
            Value::Variable => unreachable!("a polymorphic handler makes no result of its own"),
        }
    }

    pub fn hash(&self, value: &str) -> String {
        match self {
            Value::Int => value.to_owned(),
            Value::Bool => format!("(if {value} then 1 else 2)"),
            Value::Unit | Value::Variable => "1".to_owned(),
            Value::Float => format!("(Float.toInt ({value} * 4.0))"),
            Value::Text => format!("(hashString {value})"),
            Value::Array => format!("(Array.foldl (\\h n. h * 5 + n) 1 {value})"),
            Value::Function => format!("({value} 2)"),
            Value::Pair(first, second) => {
                let (first, second) = (first.hash("l"), second.hash("r"));
                format!("(let (l, r) = ({value} : {self}); {first} * 31 + {second})")
            }
            Value::Maybe(inner) => {
                let inner = inner.hash("j");
                format!("(match ({value} : {self}) {{ Just j => {inner} * 2 | Nothing => 7 }})")
            }
            Value::Result(error, inner) => {
                let (error, inner) = (error.hash("e"), inner.hash("o"));
                format!(
                    "(match ({value} : {self}) {{ Ok o => {inner} * 2 | Err e => {error} * 2 + 1 }})"
                )
            }
            Value::List(inner) => {
                format!("(List.foldl (\\h (i : {inner}). h * 5 + {}) 3 {value})", inner.hash("i"))
            }
        }
    }

    /// A value that depends on `old`, and that updates it where it is a container.
    pub fn update(&self, old: &str, int: &str) -> String {
        match self {
            Value::Array => format!("(Array.set ({int} % 2) ({int} + {}) {old})", self.hash(old)),
            Value::List(inner) => format!("({} :: {old})", inner.make(int)),
            Value::Text => format!("(joinStrings {old} {})", self.make(int)),
            _ => self.make(&format!("({} * 3 + {int})", self.hash(old))),
        }
    }

    pub fn list(&self) -> Value {
        Value::List(self.clone().into())
    }

    pub fn paired(&self, second: &Value) -> Value {
        Value::Pair(self.clone().into(), second.clone().into())
    }

    pub fn or_error(&self, error: &Value) -> Value {
        Value::Result(error.clone().into(), self.clone().into())
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Int => write!(f, "Int"),
            Value::Bool => write!(f, "Bool"),
            Value::Unit => write!(f, "()"),
            Value::Float => write!(f, "Float"),
            Value::Text => write!(f, "String"),
            Value::Array => write!(f, "(Array Int)"),
            Value::Function => write!(f, "(Int -> Int)"),
            Value::Pair(first, second) => write!(f, "({first} * {second})"),
            Value::Maybe(inner) => write!(f, "(Maybe {inner})"),
            Value::Result(error, inner) => write!(f, "(Result {error} {inner})"),
            Value::List(inner) => write!(f, "(List {inner})"),
            Value::Variable => write!(f, "a"),
        }
    }
}

#[derive(Clone, PartialEq, Debug)]
pub enum Effect {
    State(Value),
    Reader(Value),
    Writer(Value),
    Error(Value),
    Abort,
    Choice,
    /// The cooperative threads of `support.ptn`.
    Threads,
    Own(String, Rc<[Operation]>),
}

#[derive(Clone, PartialEq, Debug)]
pub struct Operation {
    /// The function that performs it has this name in lower case.
    pub constructor: String,
    pub params: Vec<Value>,
    pub continuation: Continuation,
}

/// The last fields of an operation's constructor.
#[derive(Clone, PartialEq, Debug)]
pub enum Continuation {
    /// `result -> k`
    Function(Value),
    /// `0 -> k`
    Never,
    /// `k`, in a `sig`.
    Direct,
    /// `k k`, in a `sig`: one for `True` and one for `False`.
    Branches,
    /// No field, in a `sig`.
    Absent,
}

impl Operation {
    /// What it gives, unless it never resumes.
    pub fn result(&self) -> Option<Value> {
        match &self.continuation {
            Continuation::Function(result) => Some(result.clone()),
            Continuation::Direct => Some(Value::Unit),
            Continuation::Branches => Some(Value::Bool),
            Continuation::Never | Continuation::Absent => None,
        }
    }
}

impl Effect {
    pub fn operations(&self) -> Vec<Operation> {
        let operation = |name: &str, params: &[&Value], result: Option<&Value>| Operation {
            constructor: name.to_owned(),
            params: params.iter().copied().cloned().collect(),
            continuation: result.cloned().map_or(Continuation::Never, Continuation::Function),
        };
        let (unit, bool) = (Some(&Value::Unit), Some(&Value::Bool));
        match self {
            Effect::State(s) => vec![operation("Get", &[], Some(s)), operation("Put", &[s], unit)],
            Effect::Reader(r) => vec![operation("Ask", &[], Some(r))],
            Effect::Writer(w) => vec![operation("Tell", &[w], unit)],
            Effect::Error(e) => vec![operation("Throw", &[e], None)],
            Effect::Abort => vec![operation("Abort", &[], None)],
            Effect::Choice => vec![operation("Choose", &[], bool), operation("Fail", &[], None)],
            Effect::Threads => vec![operation("Split", &[], bool), operation("Pause", &[], unit)],
            Effect::Own(_, operations) => operations.to_vec(),
        }
    }

    /// Whether a pattern for an operation of one could be taken for the other's.
    pub fn clashes(&self, other: &Effect) -> bool {
        self != other && self.operations()[0].constructor == other.operations()[0].constructor
    }
}

impl Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Effect::State(s) => write!(f, "State {s}"),
            Effect::Reader(r) => write!(f, "Reader {r}"),
            Effect::Writer(w) => write!(f, "Writer {w}"),
            Effect::Error(e) => write!(f, "Error {e}"),
            Effect::Abort => write!(f, "Abort"),
            Effect::Choice => write!(f, "Choice"),
            Effect::Threads => write!(f, "Threads"),
            Effect::Own(name, _) => write!(f, "{name}"),
        }
    }
}

/// An operation that encloses programs.
#[derive(Clone, PartialEq, Debug)]
pub enum Scope {
    Catch(Value),
    Local(Value),
    /// Of `support.ptn`: the first result of a choice.
    Once,
    /// Of `support.ptn`: a scope with an `Int`, whose meaning each elaboration chooses.
    Around,
}

impl Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Scope::Catch(e) => write!(f, "Catch {e}"),
            Scope::Local(r) => write!(f, "Local {r}"),
            Scope::Once => write!(f, "Once"),
            Scope::Around => write!(f, "Around"),
        }
    }
}

/// `Free` over a row, or `Scoped` over a row and some scopes.
#[derive(Clone, PartialEq, Debug, Default)]
pub struct Monad {
    pub listed: Vec<Effect>,
    /// If the row ends in the variable `f`, what the constraints say that `f` has.
    pub rest: Option<Vec<Effect>>,
    pub scopes: Option<Vec<Scope>>,
}

impl Monad {
    /// `Free f`, where `f` has these effects.
    pub fn generic(mut offered: Vec<Effect>) -> Monad {
        offered.sort_by_key(Effect::to_string);
        offered.dedup();
        Monad { listed: Vec::new(), rest: Some(offered), scopes: None }
    }

    pub fn effects(&self) -> Vec<Effect> {
        self.listed.iter().chain(self.rest.iter().flatten()).cloned().collect()
    }

    pub fn offers(&self, wanted: &[Effect]) -> bool {
        let effects = self.effects();
        wanted.iter().all(|effect| effects.contains(effect))
    }

    pub fn behind(&self, first: &Effect) -> Monad {
        Monad { listed: [first].into_iter().chain(&self.listed).cloned().collect(), ..self.clone() }
    }

    pub fn within(&self, first: Scope) -> Monad {
        let scopes = [first].into_iter().chain(self.scopes.iter().flatten().cloned()).collect();
        Monad { scopes: Some(scopes), ..self.clone() }
    }

    /// `Free` over the same row.
    pub fn unscoped(&self) -> Monad {
        Monad { scopes: None, ..self.clone() }
    }

    pub fn row(&self) -> String {
        sum(&self.listed, if self.rest.is_some() { "f" } else { "0" })
    }

    pub fn of(&self, result: &Value) -> String {
        format!("({self} {result})")
    }

    /// The brackets that a definition in this monad needs.
    pub fn constraints(&self) -> String {
        let each: Vec<_> = self.rest.iter().flatten().map(|it| format!("{it} <: f")).collect();
        if each.is_empty() { String::new() } else { format!("[{}]", each.join(", ")) }
    }
}

impl Display for Monad {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.scopes {
            None => write!(f, "Free {}", self.row()),
            Some(scopes) => write!(f, "Scoped {} {}", self.row(), sum(scopes, "0")),
        }
    }
}

fn sum(summands: &[impl Display], last: &str) -> String {
    format!("({}{last})", summands.iter().map(|it| format!("{it} + ")).collect::<String>())
}

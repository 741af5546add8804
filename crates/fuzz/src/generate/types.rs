//! The generator's own view of source types. It knows nothing of the compiler's.

use std::fmt;
use std::rc::Rc;

#[derive(Clone, PartialEq, Debug)]
pub struct Type {
    pub head: Head,
    pub args: Vec<Type>,
}

#[derive(Clone, PartialEq, Debug)]
pub enum Head {
    Int,
    Nat,
    Bool,
    Float,
    String,
    Unit,
    Empty,
    Var(u32),
    Pair,
    Sum,
    Fun,
    Maybe,
    Array,
    Data(Rc<Family>),
    /// The `mu` of a sum of signatures.
    Terms(Row),
    Free(Row),
    /// A `Prog` with `Catch` and state.
    Rescuing,
    /// In a constructor's fields: the type being declared, at an index.
    Rec,
    /// Only ever printed.
    Named(String),
}

/// A recursive type with one parameter, which is [`PARAMETER`] in its constructors.
#[derive(PartialEq, Debug)]
pub struct Family {
    pub name: String,
    pub layer: String,
    /// An alias of a `mu` of sums and products, rather than a `data`.
    pub structural: bool,
    pub nested: bool,
    /// The first is not recursive.
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Constructor {
    /// As an expression and as a pattern, with `$` for each field.
    pub syntax: String,
    pub fields: Vec<Type>,
}

/// A `sig` or an `effect`.
#[derive(PartialEq, Debug)]
pub struct Signature {
    pub name: String,
    pub constructors: Vec<Constructor>,
}

#[derive(Clone, PartialEq, Debug)]
pub struct Row {
    pub listed: Vec<Rc<Signature>>,
    /// If the row ends in the variable `f`, what the constraints say that `f` has.
    pub rest: Option<Vec<Rc<Signature>>>,
}

pub const PARAMETER: Type = Head::Var(0).alone();
pub const INT: Type = Head::Int.alone();
pub const NAT: Type = Head::Nat.alone();
pub const BOOL: Type = Head::Bool.alone();
pub const FLOAT: Type = Head::Float.alone();
pub const STRING: Type = Head::String.alone();
pub const UNIT: Type = Head::Unit.alone();
pub const EMPTY: Type = Head::Empty.alone();

impl Head {
    pub const fn alone(self) -> Type {
        Type { head: self, args: Vec::new() }
    }

    pub fn of<const N: usize>(self, args: [&Type; N]) -> Type {
        Type { head: self, args: args.map(Type::clone).into() }
    }
}

pub fn fun(from: &Type, to: &Type) -> Type {
    Head::Fun.of([from, to])
}

pub fn pair(first: &Type, second: &Type) -> Type {
    Head::Pair.of([first, second])
}

pub fn list(element: &Type) -> Type {
    let constructors = vec![con("Nil", []), con("Cons $ $", [&PARAMETER, &rec()])];
    let (name, layer) = ("List".to_owned(), "List'".to_owned());
    let family = Family { name, layer, structural: false, nested: false, constructors };
    Head::Data(Rc::new(family)).of([element])
}

/// A regular recursive occurrence.
pub fn rec() -> Type {
    Head::Rec.of([&PARAMETER])
}

pub fn con<const N: usize>(syntax: &str, fields: [&Type; N]) -> Constructor {
    Constructor { syntax: syntax.to_owned(), fields: fields.map(Type::clone).into() }
}

impl Type {
    /// Rebuilds the type from its leaves up.
    pub fn rewrite(&self, change: &impl Fn(Type) -> Type) -> Type {
        let args = self.args.iter().map(|arg| arg.rewrite(change)).collect();
        change(Type { head: self.head.clone(), args })
    }

    pub fn replace(&self, old: &Type, new: &Type) -> Type {
        if self == old {
            return new.clone();
        }
        let args = self.args.iter().map(|arg| arg.replace(old, new)).collect();
        Type { head: self.head.clone(), args }
    }

    pub fn any(&self, test: &impl Fn(&Type) -> bool) -> bool {
        test(self) || self.args.iter().any(|arg| arg.any(test))
    }

    pub fn has_rec(&self) -> bool {
        self.any(&|ty| ty.head == Head::Rec)
    }

    pub fn has_variables(&self) -> bool {
        self.any(&|ty| matches!(ty.head, Head::Var(_)))
    }

    pub fn has_open_row(&self) -> bool {
        self.any(&Type::is_open)
    }

    /// Whether it may have constructors beyond those that are known.
    pub fn is_open(&self) -> bool {
        self.row().is_some_and(|row| row.rest.is_some())
    }

    pub fn row(&self) -> Option<&Row> {
        if let Head::Terms(row) | Head::Free(row) = &self.head { Some(row) } else { None }
    }

    pub fn with_row(&self, row: Row) -> Type {
        let head = if let Head::Free(_) = self.head { Head::Free(row) } else { Head::Terms(row) };
        Type { head, args: self.args.clone() }
    }

    pub fn family(&self) -> Option<&Family> {
        if let Head::Data(family) = &self.head { Some(family) } else { None }
    }

    pub fn is_list(&self) -> bool {
        self.family().is_some_and(|family| family.name == "List")
    }

    pub fn is_nested(&self) -> bool {
        self.family().is_some_and(|family| family.nested)
    }

    pub fn is_recursive(&self) -> bool {
        matches!(self.head, Head::Nat | Head::Data(_) | Head::Terms(_) | Head::Free(_))
    }

    pub fn is_monadic(&self) -> bool {
        matches!(self.head, Head::Free(_) | Head::Rescuing)
    }

    /// Whether it has `Eq`, `Ord` and `Show`.
    pub fn is_plain(&self) -> bool {
        !self.any(&|ty| match ty.head {
            Head::Fun | Head::Var(_) | Head::Free(_) | Head::Rescuing => true,
            Head::Data(_) | Head::Terms(_) => {
                let layer = ty.layer(&UNIT, &Type::clone);
                ty.is_open() || !layer.iter().flat_map(|con| &con.fields).all(Type::is_plain)
            }
            _ => false,
        })
    }

    /// The functor of a recursive type, as `fold[..]` takes it.
    pub fn functor(&self) -> String {
        match &self.head {
            Head::Data(family) if family.nested => family.layer.clone(),
            Head::Data(family) => format!("({} {})", family.layer, self.args[0]),
            Head::Terms(row) => row.sum(false),
            Head::Free(row) => format!("(Free' {} {})", row.sum(true), self.args[0]),
            _ => "Nat'".to_owned(),
        }
    }

    /// The argument of a type that has one.
    pub fn index(&self) -> Type {
        self.args.first().cloned().unwrap_or(UNIT)
    }

    /// The constructors as they are declared. The first is not recursive.
    pub fn declared(&self) -> Vec<Constructor> {
        match (&self.head, &self.args[..]) {
            (Head::Unit, _) => vec![con("", [])],
            (Head::Bool, _) => vec![con("False", []), con("True", [])],
            (Head::Nat, _) => vec![con("Zero", []), con("Succ $", [&rec()])],
            (Head::Pair, [first, second]) => vec![con("$, $", [first, second])],
            (Head::Sum, [left, right]) => vec![con("inl $", [left]), con("inr $", [right])],
            (Head::Maybe, [inner]) => vec![con("Nothing", []), con("Just $", [inner])],
            (Head::Data(family), _) => family.constructors.clone(),
            (Head::Terms(row), _) => {
                row.all().iter().rev().flat_map(|it| it.constructors.clone()).collect()
            }
            (Head::Free(row), _) => {
                let operations = row.all().into_iter().flat_map(|it| it.constructors.clone());
                let wrapped = operations.map(|operation| operation.wrapped("Op"));
                [con("Pure $", [&PARAMETER])].into_iter().chain(wrapped).collect()
            }
            _ => vec![],
        }
    }

    /// The constructors at `index`, with `carrier` for the recursive occurrences.
    pub fn layer(&self, index: &Type, carrier: &impl Fn(&Type) -> Type) -> Vec<Constructor> {
        self.declared().iter().map(|con| con.at(index, carrier)).collect()
    }

    pub fn constructors(&self) -> Vec<Constructor> {
        let itself = |index: &Type| {
            let args = self.args.iter().map(|_| index.clone()).collect();
            Type { head: self.head.clone(), args }
        };
        let constructors = self.layer(&self.index(), &itself).into_iter();
        let structural = self.family().is_some_and(|family| family.structural);
        constructors.map(|con| if structural { con.wrapped("in") } else { con }).collect()
    }
}

impl Constructor {
    pub fn is_recursive(&self) -> bool {
        self.fields.iter().any(Type::has_rec)
    }

    pub fn at(&self, index: &Type, carrier: &impl Fn(&Type) -> Type) -> Constructor {
        let change = |ty: Type| match ty.head {
            Head::Var(0) => index.clone(),
            Head::Rec => carrier(&ty.args[0]),
            _ => ty,
        };
        let fields = self.fields.iter().map(|field| field.rewrite(&change)).collect();
        Constructor { syntax: self.syntax.clone(), fields }
    }

    pub fn wrapped(self, outer: &str) -> Constructor {
        Constructor { syntax: format!("{outer} ({})", self.syntax), ..self }
    }

    pub fn applied(&self, fields: &[String]) -> String {
        let fillers = fields.iter().map(String::as_str).chain([""]);
        let text: String = self.syntax.split('$').zip(fillers).flat_map(<[_; 2]>::from).collect();
        if text.is_empty() || text.contains(' ') { format!("({text})") } else { text }
    }
}

impl Row {
    pub fn all(&self) -> Vec<Rc<Signature>> {
        self.listed.iter().chain(self.rest.iter().flatten()).cloned().collect()
    }

    /// The row as a function that is generic in it sees it.
    pub fn opened(&self) -> Row {
        Row { listed: vec![], rest: Some(self.all()) }
    }

    pub fn behind(&self, first: Rc<Signature>) -> Row {
        let listed = [first].into_iter().chain(self.listed.iter().cloned()).collect();
        Row { listed, rest: self.rest.clone() }
    }

    pub fn split_first(&self) -> Option<(Rc<Signature>, Row)> {
        let (first, others) = self.listed.split_first()?;
        Some((first.clone(), Row { listed: others.to_vec(), rest: self.rest.clone() }))
    }

    pub fn sum(&self, ends_in_zero: bool) -> String {
        let end = if self.rest.is_some() { Some("f") } else { ends_in_zero.then_some("0") };
        let summands: Vec<&str> = self.listed.iter().map(|it| &*it.name).chain(end).collect();
        format!("({})", summands.join(" + "))
    }
}

/// Always an atom.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let name = match (&self.head, &self.args[..]) {
            (Head::Unit, _) => return f.write_str("()"),
            (Head::Empty, _) => return f.write_str("0"),
            (Head::Var(id), _) => return write!(f, "t{id}"),
            (Head::Pair, [first, second]) => return write!(f, "({first} * {second})"),
            (Head::Sum, [left, right]) => return write!(f, "({left} + {right})"),
            (Head::Fun, [from, to]) => return write!(f, "({from} -> {to})"),
            (Head::Terms(row), _) => return write!(f, "(mu {})", row.sum(false)),
            (Head::Free(row), _) => format!("Free {}", row.sum(true)),
            (Head::Data(family), _) => family.name.clone(),
            (Head::Named(name), _) => name.clone(),
            (head, _) => format!("{head:?}"),
        };
        match self.args.first() {
            Some(arg) => write!(f, "({name} {arg})"),
            None => f.write_str(&name),
        }
    }
}

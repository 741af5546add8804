//! Walks one definition: finds what each call passes a part of, and checks its `let rec`s.

use plantain_core::{DefId, Span, Var, deep};
use rustc_hash::FxHashMap;

use super::cycles::{self, Call};
use super::{Clause, Definition, Expr, LetRec, Problem, Totality};
use crate::matching::Pattern;

/// A mention of a definition.
pub struct Mention {
    pub target: DefId,
    pub usage: Usage,
    pub under_lambda: bool,
}

/// How a function is used at one place.
pub struct Usage {
    pub span: Span,
    /// It is reached through a constraint or a derived instance.
    pub resolved: bool,
    /// For each argument, the position of the parameter that it is a part of.
    pub parts: Vec<Option<usize>>,
}

pub fn mentions(definition: &Definition, problems: &mut Vec<Problem>) -> Vec<Mention> {
    let (sizes, open_lets, mentions) = Default::default();
    let mut walk = Walk { definition, problems, sizes, open_lets, mentions, under_lambda: false };
    walk.parameters(&definition.body, Parameter { of: None, position: 0 });
    walk.mentions
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Parameter {
    /// The `let rec` that it belongs to, if not the definition.
    of: Option<Var>,
    position: usize,
}

/// What is known of the size of a value.
#[derive(Clone, Default)]
enum Size {
    #[default]
    Unknown,
    /// The parameter, or a component of it: what lies under its constructors is a part.
    Whole(Parameter),
    Part(Parameter),
    /// A tuple that is written out in order to be matched.
    Pair(Box<[Size; 2]>),
}

impl Size {
    fn under_constructor(&self) -> Size {
        match *self {
            Size::Whole(parameter) | Size::Part(parameter) => Size::Part(parameter),
            _ => Size::Unknown,
        }
    }

    fn if_part(&self) -> Size {
        match *self {
            Size::Part(parameter) => Size::Part(parameter),
            _ => Size::Unknown,
        }
    }

    /// What holds of a variable that two alternatives bind.
    fn either(&self, other: &Size) -> Size {
        match (self, other) {
            (Size::Part(a), Size::Part(b)) if a == b => Size::Part(*a),
            (Size::Part(a) | Size::Whole(a), Size::Part(b) | Size::Whole(b)) if a == b => {
                Size::Whole(*a)
            }
            _ => Size::Unknown,
        }
    }
}

struct Walk<'a> {
    definition: &'a Definition,
    problems: &'a mut Vec<Problem>,
    sizes: FxHashMap<Var, Size>,
    /// The `let rec`s whose bodies the walk is in, with their uses so far.
    open_lets: FxHashMap<Var, Vec<Usage>>,
    mentions: Vec<Mention>,
    under_lambda: bool,
}

impl Walk<'_> {
    /// Walks a function's body, where a leading lambda or case function takes `next`.
    fn parameters(&mut self, body: &Expr, next: Parameter) {
        let Expr::Function(clauses) = body else {
            self.expr(body);
            return;
        };
        let after = Parameter { position: next.position + 1, ..next };
        self.function(clauses, &Size::Whole(next), |walk, body| walk.parameters(body, after));
    }

    fn function(&mut self, clauses: &[Clause], argument: &Size, body: impl Fn(&mut Self, &Expr)) {
        let outside = std::mem::replace(&mut self.under_lambda, true);
        self.clauses(clauses, argument, body);
        self.under_lambda = outside;
    }

    fn clauses(&mut self, clauses: &[Clause], matched: &Size, body: impl Fn(&mut Self, &Expr)) {
        for clause in clauses {
            let mut bound = FxHashMap::default();
            clause.alternatives.iter().for_each(|pattern| bind(pattern, matched, &mut bound));
            self.sizes.extend(bound);
            if let Some(guard) = &clause.guard {
                self.expr(guard);
            }
            deep(|| body(self, &clause.body));
        }
    }

    fn visit(&mut self, expr: &Expr) {
        self.expr(expr);
    }

    fn expr(&mut self, expr: &Expr) -> Size {
        self.applied(expr, None)
    }

    /// Walks an expression that is mapped over a value, if `element` is set, as if it were applied
    /// to one more argument of that size.
    fn applied(&mut self, expr: &Expr, element: Option<Size>) -> Size {
        let (mut head, mut args) = (expr, Vec::new());
        while let Expr::Apply(function, arg) = head {
            args.push(&**arg);
            head = function;
        }
        args.reverse();
        deep(|| {
            if let (Expr::Map, [function, rest @ ..]) = (head, &args[..]) {
                let sizes = self.arguments(rest, element);
                self.applied(function, sizes.first().map(Size::if_part));
                return Size::Unknown;
            }
            let sizes = self.arguments(&args, element);
            self.head(head, &sizes)
        })
    }

    fn arguments(&mut self, args: &[&Expr], last: Option<Size>) -> Vec<Size> {
        args.iter().map(|arg| self.expr(arg)).chain(last).collect()
    }

    /// Walks the head of an application, and gives the size of the whole.
    fn head(&mut self, head: &Expr, args: &[Size]) -> Size {
        let mut size = Size::Unknown;
        let mut applied_to = args.len();
        match head {
            Expr::Local(var, span) => match self.open_lets.get_mut(var) {
                Some(usages) => usages.push(usage(*span, Some(*var), args)),
                None => size = self.sizes.get(var).cloned().unwrap_or_default(),
            },
            Expr::Global(target, span) => self.mention(*target, usage(*span, None, args)),
            Expr::Resolved(target, span) => {
                self.mention(*target, Usage { span: *span, resolved: true, parts: Vec::new() });
            }
            Expr::Component => {
                if let Some(pair @ (Size::Whole(_) | Size::Part(_))) = args.first() {
                    size = pair.clone();
                    applied_to -= 1;
                }
            }
            Expr::Pair(first, second) => {
                size = Size::Pair(Box::new([self.expr(first), self.expr(second)]));
            }
            Expr::Function(clauses) => {
                self.function(clauses, args.first().unwrap_or(&Size::Unknown), Self::visit);
            }
            Expr::Match(scrutinee, clauses) => {
                let matched = self.expr(scrutinee);
                self.clauses(clauses, &matched, Self::visit);
            }
            Expr::LetRec(binding) => self.let_rec(binding),
            Expr::Other(inner) => inner.iter().for_each(|inner| self.visit(inner)),
            Expr::Map | Expr::Apply(..) => {}
        }
        if applied_to == 0 { size } else { size.if_part() }
    }

    fn mention(&mut self, target: DefId, usage: Usage) {
        self.mentions.push(Mention { target, usage, under_lambda: self.under_lambda });
    }

    fn let_rec(&mut self, binding: &LetRec) {
        self.open_lets.insert(binding.var, Vec::new());
        self.parameters(&binding.function, Parameter { of: Some(binding.var), position: 0 });
        let usages = self.open_lets.remove(&binding.var).unwrap_or_default();
        if self.definition.totality != Totality::Partial {
            let calls: Vec<_> =
                usages.iter().map(|usage| Call { caller: 0, callee: 0, usage }).collect();
            let names = |_: &Call| (self.definition.name.clone(), binding.name.clone());
            self.problems.extend(cycles::structural(&calls, names));
        }
        self.expr(&binding.rest);
    }
}

/// A use of the definition, or of the `let rec` `function`, with arguments of these sizes.
fn usage(span: Span, function: Option<Var>, args: &[Size]) -> Usage {
    let part = |size: &Size| match size {
        Size::Part(parameter) if parameter.of == function => Some(parameter.position),
        _ => None,
    };
    Usage { span, resolved: false, parts: args.iter().map(part).collect() }
}

fn bind(pattern: &Pattern, size: &Size, bound: &mut FxHashMap<Var, Size>) {
    deep(|| match pattern {
        Pattern::Any | Pattern::Literal(_) => {}
        Pattern::Bind(var, inner) => {
            // Forgetting the shape of a named tuple keeps sizes small when lets pair each other.
            let known = size.either(bound.get(var).unwrap_or(size));
            bound.insert(*var, known);
            bind(inner, size, bound);
        }
        Pattern::Pair(patterns) => {
            for (position, pattern) in patterns.iter().enumerate() {
                match size {
                    Size::Pair(sizes) => bind(pattern, &sizes[position], bound),
                    _ => bind(pattern, size, bound),
                }
            }
        }
        Pattern::Con(_, fields) => {
            fields.iter().for_each(|field| bind(field, &size.under_constructor(), bound));
        }
        Pattern::View(view) => bind(&view.pattern, size, bound),
    });
}

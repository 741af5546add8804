//! Walks one definition: finds what each call passes a part of, and checks its `let rec`s.

use std::rc::Rc;

use plantain_core::{Decls, DefId, Span, Ty, Var, deep};
use rustc_hash::FxHashMap;

use super::cycles::{self, Call};
use super::flow::{self, Flow};
use super::size::{Parameter, Size};
use super::{Clause, Definition, Expr, LetRec, Problem, Signature, Totality};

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
    /// One for each argument.
    pub relations: Vec<Option<Relation>>,
}

/// That an argument is no larger than the parameter at a position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Relation {
    pub parameter: usize,
    pub is_smaller: bool,
}

impl Usage {
    /// The position of the parameter that an argument is a part of.
    pub fn part(&self, position: usize) -> Option<usize> {
        self.relations.get(position)?.filter(|it| it.is_smaller).map(|it| it.parameter)
    }

    pub fn parts(&self) -> Vec<Option<usize>> {
        (0..self.relations.len()).map(|position| self.part(position)).collect()
    }
}

pub fn mentions(
    definition: &Definition,
    decls: &Decls,
    problems: &mut Vec<Problem>,
) -> Vec<Mention> {
    let (sizes, open_lets, mentions) = Default::default();
    let mut walk =
        Walk { definition, decls, problems, sizes, open_lets, mentions, under_lambda: false };
    walk.parameters(&definition.body, Parameter { of: None, position: 0 });
    walk.mentions
}

struct Walk<'a> {
    definition: &'a Definition,
    decls: &'a Decls,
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
            clause
                .alternatives
                .iter()
                .for_each(|pattern| matched.bind(self.decls, pattern, &mut bound));
            self.sizes.extend(bound);
            if let Some(guard) = &clause.guard {
                self.expr(guard);
            }
            deep(|| body(self, &clause.body));
        }
    }

    fn expr(&mut self, expr: &Expr) -> Size {
        self.applied(expr, &[])
    }

    /// Walks an expression that will be applied to more arguments, of the `later` sizes.
    fn applied(&mut self, expr: &Expr, later: &[Size]) -> Size {
        let (mut head, mut args) = (expr, Vec::new());
        while let Expr::Apply(function, arg) = head {
            args.push(&**arg);
            head = function;
        }
        args.reverse();
        deep(|| match (head, &args[..]) {
            (Expr::Instance(function, signature), _) => {
                self.instance(function, signature, &args, later)
            }
            (Expr::Map, [function, rest @ ..]) => {
                let sizes = self.arguments(rest, later);
                self.applied(function, &[sizes.first().map_or(Size::Unknown, Size::of_pieces)]);
                Size::Unknown
            }
            (Expr::Compose(operands), _) if let [outer, inner, given @ ..] = &operands[..] => {
                let mut sizes =
                    self.arguments(&Vec::from_iter(given.iter().chain(args.clone())), later);
                let middle = self.applied(inner, &sizes[..sizes.len().min(1)]);
                sizes.iter_mut().take(1).for_each(|first| *first = middle.clone());
                let result = self.applied(outer, &sizes);
                if sizes.is_empty() { Size::Unknown } else { result }
            }
            _ => {
                let sizes = self.arguments(&args, later);
                self.head(head, &sizes)
            }
        })
    }

    fn arguments(&mut self, args: &[&Expr], later: &[Size]) -> Vec<Size> {
        args.iter().map(|arg| self.expr(arg)).chain(later.iter().cloned()).collect()
    }

    /// Walks the call of a polymorphic function: its callbacks last, when it is known what they get.
    fn instance(
        &mut self,
        function: &Expr,
        signature: &Signature,
        args: &[&Expr],
        later: &[Size],
    ) -> Size {
        let mut is_callback: Vec<bool> = flow::callbacks(signature).collect();
        is_callback.resize(args.len(), false);
        let size =
            |(arg, &waits): (&&Expr, &bool)| if waits { Size::Unknown } else { self.expr(arg) };
        let mut sizes: Vec<Size> = args.iter().zip(&is_callback).map(size).collect();
        sizes.extend_from_slice(later);
        let flow =
            sizes.iter().any(Size::is_known).then(|| Flow::new(self.decls, signature, &sizes));
        for position in (0..args.len()).filter(|&position| is_callback[position]) {
            let handed = flow.as_ref().map_or(Vec::new(), |flow| flow.handed_to(position));
            let whole = self.applied(args[position], &handed);
            sizes[position] =
                if handed.is_empty() { whole } else { self.named_size(args[position]) };
        }
        match self.head(function, &sizes) {
            Size::Unknown => flow.map_or(Size::Unknown, |flow| flow.result()),
            own => own.of_pieces(),
        }
    }

    /// The size of an expression that is a variable.
    fn named_size(&self, expr: &Expr) -> Size {
        match expr {
            Expr::Local(var, _) => self.sizes.get(var).cloned().unwrap_or_default(),
            _ => Size::Unknown,
        }
    }

    /// Walks the head of an application, and gives the size of the whole.
    fn head(&mut self, head: &Expr, args: &[Size]) -> Size {
        let (mut size, mut applied_to) = (Size::Unknown, args.len());
        match (head, args) {
            (Expr::Local(var, span), _) => match self.open_lets.get_mut(var) {
                Some(usages) => usages.push(usage(*span, Some(*var), args)),
                None => size = self.named_size(head),
            },
            (Expr::Global(target, span), _) => self.mention(*target, usage(*span, None, args)),
            (Expr::Resolved(target, span), _) => {
                self.mention(*target, Usage { span: *span, resolved: true, relations: Vec::new() });
            }
            (Expr::Component(position), [pair, rest @ ..]) => {
                (size, applied_to) = (pair.component(self.decls, *position), rest.len());
            }
            (Expr::Field, [record, rest @ ..]) => {
                (size, applied_to) = (record.under_constructor(), rest.len())
            }
            (Expr::Pair(first, second), _) => {
                size = Size::Pair(Rc::new([self.expr(first), self.expr(second)]))
            }
            (Expr::List(list, items), _) => {
                let sizes: Vec<Size> = items.iter().map(|item| self.expr(item)).collect();
                let element = sizes
                    .first()
                    .map(|first| sizes.iter().fold(first.clone(), |all, it| all.either(it)));
                let marker = flow::marker(0);
                size = Size::holding(
                    list.apply(Ty::var(marker)),
                    &[(marker, element.unwrap_or_default())],
                );
            }
            (Expr::Function(clauses), _) => {
                let (first, rest) = args.split_first().unwrap_or((&Size::Unknown, &[]));
                self.function(clauses, first, |walk, body| _ = walk.applied(body, rest));
            }
            (Expr::Match(scrutinee, clauses), _) => {
                let matched = self.expr(scrutinee);
                self.clauses(clauses, &matched, |walk, body| _ = walk.applied(body, args));
            }
            (Expr::LetRec(binding), _) => self.let_rec(binding),
            (Expr::Other(inner), _) => inner.iter().for_each(|inner| _ = self.expr(inner)),
            (Expr::Component(_) | Expr::Field | Expr::Map, _) => {}
            (Expr::Instance(..) | Expr::Compose(_) | Expr::Apply(..), _) => {}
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
    let relation = |size: &Size| match size {
        Size::Whole(parameter) | Size::Part(parameter) if parameter.of == function => {
            Some(Relation {
                parameter: parameter.position,
                is_smaller: matches!(size, Size::Part(_)),
            })
        }
        _ => None,
    };
    Usage { span, resolved: false, relations: args.iter().map(relation).collect() }
}

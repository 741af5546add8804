//! Turns a solved [`Tree`] into a core term, and into the outline that the termination check reads.

mod builtin;
mod evidence;
mod functors;
mod generated;
mod group;
mod missing_arms;
mod patterns;
mod record;
mod scheme;

use std::sync::Arc;

use plantain_core::{Base, Kind as CoreKind, Literal, Prim, Term, Ty, TyKind, Var, deep};
use plantain_syntax::{Diagnostic, Span};
use rustc_hash::FxHashSet;

pub(crate) use generated::{dispatch, method_body, operation_body};

use crate::context::{Context, core_span};
use crate::derive::{self, Class, Deriver, Method, Operation};
use crate::modules::ModuleId;
use crate::termination::{Expr as Outline, Signature};
use crate::tree::{Fold, Map, Natural, Node, NodeId, Number, Piece, Target, Tree, Use};
use crate::types::{FunctorClass, Kind, Type};

pub(crate) struct Emitter<'c, 'a> {
    cx: &'c mut Context<'a>,
    deriver: &'c mut Deriver,
    tree: &'c Tree,
    module: ModuleId,
    /// The methods that the constraints in scope provide.
    givens: Vec<derive::Given>,
    /// The `Monad` and `Traversable` constraints in scope.
    functor_givens: Vec<functors::Given>,
    /// The `T.name`s that constraints have resolved to, since the innermost function began.
    resolved: Vec<Outline>,
    /// The types that have been reported to lack a class.
    refused: FxHashSet<(Ty, Class)>,
    refused_functors: FxHashSet<(Ty, FunctorClass)>,
    /// A type and a value for each number that is matched at a type variable.
    witnesses: Vec<(Ty, Arc<Term>)>,
    /// How often the term being built will be copied by the updates around it.
    copies: usize,
    /// Whether terms say where they were written.
    pub locates: bool,
}

pub(crate) struct Emitted {
    pub term: Arc<Term>,
    pub outline: Outline,
}

impl Emitted {
    /// A term that mentions nothing.
    fn leaf(term: Arc<Term>) -> Emitted {
        Emitted { term, outline: Outline::Other(Vec::new()) }
    }
}

impl<'c, 'a> Emitter<'c, 'a> {
    pub fn new(
        cx: &'c mut Context<'a>,
        deriver: &'c mut Deriver,
        tree: &'c Tree,
        module: ModuleId,
    ) -> Self {
        let locates = !cx.module(module).is_library;
        Emitter {
            cx,
            deriver,
            tree,
            module,
            givens: Vec::new(),
            functor_givens: Vec::new(),
            resolved: Vec::new(),
            refused: FxHashSet::default(),
            refused_functors: FxHashSet::default(),
            witnesses: Vec::new(),
            copies: 1,
            locates,
        }
    }

    pub fn emit(&mut self, id: NodeId) -> Emitted {
        deep(|| match &self.tree[id] {
            Node::Missing | Node::Unit => Emitted::leaf(Arc::new(Term::Tt)),
            Node::Literal(value) => Emitted::leaf(literal(value.clone())),
            Node::Number(number) => Emitted::leaf(self.number(number)),
            Node::Text(pieces) => self.text(pieces),
            Node::Use(used) => self.name(used),
            Node::Builtin(builtin, ty, span) => self.builtin(builtin, *ty, Vec::new(), *span),
            Node::Apply { function, args, span } => self.application(*function, args, *span),
            Node::Function(clauses) => self.function(clauses),
            Node::Match(scrutinee, clauses) => self.matching(*scrutinee, clauses),
            Node::Let { bindings, body, ty } => self.bindings(bindings, *body, *ty),
            Node::If { condition, then, otherwise, ty } => {
                let (terms, outlines) = self.emit_all(&[*condition, *then, *otherwise]);
                let term =
                    branch(terms[0].clone(), self.cx.core(*ty), terms[1].clone(), terms[2].clone());
                Emitted { term, outline: Outline::Other(outlines) }
            }
            Node::Pair(first, second, ty) => {
                let (first, second) = (self.emit(*first), self.emit(*second));
                let term = Term::con(self.cx.core(*ty), 0, vec![first.term, second.term]);
                Emitted {
                    term,
                    outline: Outline::Pair(first.outline.into(), second.outline.into()),
                }
            }
            Node::List(items, ty) => self.list(items, *ty),
            Node::Generic { scheme, evidence, body } => self.generic(scheme, evidence, *body),
            Node::PolymorphicFunction { var, scheme, body } => {
                self.polymorphic_function(*var, scheme, *body)
            }
            Node::Select(record, label, ty) => self.select(*record, label, *ty),
            Node::Update(record, fields) => self.update(*record, fields),
            Node::Fold(fold) => self.fold(fold),
            Node::GroupFold(fold) => self.group_fold(fold),
            Node::Map(map) => self.map(map),
        })
    }

    /// Emits the body of a definition or of a function, with what its constraints resolve to.
    pub fn body(&mut self, emit: impl FnOnce(&mut Self) -> Emitted) -> Emitted {
        let outer = std::mem::take(&mut self.resolved);
        let mut emitted = emit(self);
        let mut resolved = std::mem::replace(&mut self.resolved, outer);
        if !resolved.is_empty() {
            resolved.push(emitted.outline);
            emitted.outline = Outline::Other(resolved);
        }
        emitted
    }

    fn emit_all(&mut self, nodes: &[NodeId]) -> (Vec<Arc<Term>>, Vec<Outline>) {
        nodes.iter().map(|&node| self.emit(node)).map(|it| (it.term, it.outline)).unzip()
    }

    fn var(&mut self) -> Var {
        self.cx.program.supply.var()
    }

    fn located(&self, span: Span, term: Arc<Term>) -> Arc<Term> {
        if self.locates { Arc::new(Term::At(core_span(span), term)) } else { term }
    }

    fn core_all(&mut self, types: &[(Type, Kind)]) -> Vec<Ty> {
        types.iter().map(|&(ty, kind)| self.cx.core_at(ty, kind)).collect()
    }

    fn name(&mut self, used: &Use) -> Emitted {
        let span = core_span(used.span);
        let (term, outline) = match used.target {
            Target::Local(var) => (Term::var(var), Outline::Local(var, span)),
            Target::Global(id) => {
                let def = self.cx.def_id(id);
                (Arc::new(Term::Global(def)), Outline::Global(def, span))
            }
        };
        let types = self.core_all(&used.types);
        let evidence: Vec<_> =
            used.evidence.iter().flat_map(|it| self.evidence(it, used.span)).collect();
        let (count, term) = (evidence.len(), Term::apps(Term::ty_apps(term, &types), evidence));
        let ty = match outline {
            _ if types.is_empty() => return Emitted { term, outline },
            Outline::Global(def, _) => self.cx.program[def].ty,
            _ => self.cx.core_scheme(&used.scheme),
        };
        Emitted {
            term,
            outline: Outline::Instance(outline.into(), Signature { ty, types, evidence: count }),
        }
    }

    fn application(&mut self, function: NodeId, args: &[NodeId], span: Span) -> Emitted {
        let mut applied = if let Node::Builtin(builtin, ty, span) = &self.tree[function] {
            let args = args.iter().map(|&arg| self.emit(arg)).collect();
            self.builtin(builtin, *ty, args, *span)
        } else {
            args.iter().fold(self.emit(function), |function, &arg| apply(function, self.emit(arg)))
        };
        if let Term::App(..) = *applied.term {
            applied.term = self.located(span, applied.term);
        }
        applied
    }

    /// The literal, if the number's type is `Int`, `Nat` or `Float`; for a type variable, the
    /// `Int`.
    fn number_literal(&mut self, number: &Number) -> Literal {
        let ty = self.cx.core(number.ty);
        let (literal, range) = if ty == Ty::nat() {
            (
                u64::try_from(number.value).ok().map(Literal::Nat),
                "a `Nat` is from 0 to 18446744073709551615",
            )
        } else if ty == Ty::base(Base::Float) {
            let is_finite = number.as_float.is_finite();
            (
                is_finite.then(|| Literal::Float(number.as_float.to_bits())),
                "a `Float` is at most about 1.8e308",
            )
        } else {
            let range = "an `Int` is from -9223372036854775808 to 9223372036854775807";
            (i64::try_from(number.value).ok().map(Literal::Int), range)
        };
        literal.unwrap_or_else(|| {
            let message =
                format!("this number is out of the range of `{}`", self.cx.types.print(number.ty));
            self.cx.report(Diagnostic::error(number.span, message).with_note(range));
            self.number_literal(&Number { value: 0, as_float: 0.0, ..*number })
        })
    }

    fn number(&mut self, number: &Number) -> Arc<Term> {
        let value = self.number_literal(number);
        if value.ty() == self.cx.core(number.ty) {
            return literal(value);
        }
        Term::app(self.method(Method::FromInt, number.ty, number.span), literal(value))
    }

    fn text(&mut self, pieces: &[Piece]) -> Emitted {
        let (mut terms, mut outlines) = (Vec::new(), Vec::new());
        for piece in pieces {
            let emitted = match *piece {
                Piece::Text(ref text) => Emitted::leaf(literal(Literal::String(text.clone()))),
                Piece::Splice(node, ty, _) if self.cx.core(ty) == Ty::string() => self.emit(node),
                Piece::Splice(node, ty, span) => {
                    let (show, value) =
                        (self.operation(Operation::Show, ty, span), self.emit(node));
                    apply_directly(show, vec![value])
                }
            };
            terms.push(emitted.term);
            outlines.push(emitted.outline);
        }
        let term =
            terms.into_iter().reduce(append).unwrap_or_else(|| literal(Literal::String("".into())));
        Emitted { term, outline: Outline::Other(outlines) }
    }

    fn list(&mut self, items: &[NodeId], ty: Type) -> Emitted {
        let (list, (items, outlines)) = (self.cx.core(ty), self.emit_all(items));
        let layer = list.unroll().unwrap_or(list);
        let cell = |tag, fields| Term::con(list, 0, vec![Term::con(layer, tag, fields)]);
        let term =
            items.into_iter().rfold(cell(0, Vec::new()), |rest, item| cell(1, vec![item, rest]));
        let list_of = self.cx.types[self.cx.prelude_type("List")].core.unwrap_or(list);
        Emitted { term, outline: Outline::List(list_of, outlines) }
    }

    /// The outline of `map` at a functor whose parameter is a `Type`, unless it maps a function.
    fn map_outline(&mut self, functor: Ty, indices: &[Ty]) -> Option<Outline> {
        let vars = [(); 2].map(|()| self.cx.program.supply.ty_var(CoreKind::Type));
        let [a, b] = vars.map(Ty::var);
        let [input, output] = [a, b].map(|it| functor.apply(it).apply_all(indices));
        if matches!(input.node(), TyKind::Fun(..)) {
            return None;
        }
        let ty = Ty::foralls(&vars, Ty::funs([Ty::fun(a, b), input].into_iter(), output));
        let signature = Signature { ty, types: vec![a, b], evidence: 0 };
        Some(Outline::Instance(Outline::Other(Vec::new()).into(), signature))
    }

    fn natural(&mut self, natural: &Natural) -> Emitted {
        let indices = self.cx.core_variables(&natural.indices.borrow().variables);
        let Emitted { term, outline } = self.emit(natural.body);
        Emitted { term: Term::ty_lams(&indices, term), outline }
    }

    fn fold(&mut self, fold: &Fold) -> Emitted {
        let (algebra, carrier) =
            (self.natural(&fold.algebra), self.cx.core_at(fold.carrier, fold.kind));
        let (functor, indices) = self.cx.core(fold.value).as_mu().unwrap_or((carrier, &[]));
        let term = self
            .located(fold.span, Arc::new(Term::Fold { functor, carrier, algebra: algebra.term }));
        Emitted {
            term: Term::ty_apps(term, indices),
            outline: Outline::Other(vec![algebra.outline]),
        }
    }

    fn map(&mut self, map: &Map) -> Emitted {
        let function = self.natural(&map.function);
        let kind = self.cx.types.arrow(map.kinds.0, map.kinds.1);
        let functor = self.cx.core_at(map.functor, kind);
        let [from, to] = [map.from, map.to].map(|ty| self.cx.core_at(ty, map.kinds.0));
        let indices: Vec<_> =
            map.indices.iter().copied().zip(self.cx.types.params(map.kinds.1)).collect();
        let term = self
            .located(map.span, Arc::new(Term::Map { functor, from, to, function: function.term }));
        let indices = self.core_all(&indices);
        let typed = (from.kind() == CoreKind::Type).then(|| self.map_outline(functor, &indices));
        let outline = typed.flatten().unwrap_or(Outline::Map);
        let outline = Outline::Apply(outline.into(), function.outline.into());
        Emitted { term: Term::ty_apps(term, &indices), outline }
    }
}

fn apply(function: Emitted, arg: Emitted) -> Emitted {
    let outline = Outline::Apply(function.outline.into(), arg.outline.into());
    Emitted { term: Term::app(function.term, arg.term), outline }
}

/// Applies a method, leaving only the primitive if it wraps one.
fn apply_directly(function: Emitted, args: Vec<Emitted>) -> Emitted {
    let (terms, outlines): (Vec<_>, Vec<_>) =
        args.into_iter().map(|arg| (arg.term, arg.outline)).unzip();
    let outline = outlines
        .into_iter()
        .fold(function.outline, |it, arg| Outline::Apply(it.into(), arg.into()));
    Emitted { term: derive::apply(function.term, terms), outline }
}

fn literal(value: Literal) -> Arc<Term> {
    Arc::new(Term::Literal(value))
}

fn append(left: Arc<Term>, right: Arc<Term>) -> Arc<Term> {
    Arc::new(Term::Prim(Prim::StringAppend, Vec::new(), vec![left, right]))
}

fn branch(condition: Arc<Term>, result: Ty, then: Arc<Term>, otherwise: Arc<Term>) -> Arc<Term> {
    cases(condition, Ty::bool(), result, [(Vec::new(), otherwise), (Vec::new(), then)])
}

/// A match with an arm for each constructor, in order.
fn cases<const N: usize>(
    scrutinee: Arc<Term>,
    ty: Ty,
    result: Ty,
    arms: [(Vec<Var>, Arc<Term>); N],
) -> Arc<Term> {
    let arms = (0..)
        .zip(arms)
        .map(|(tag, (fields, body))| plantain_core::Arm { tag, fields, body })
        .collect();
    Arc::new(Term::Match { scrutinee, ty, result, arms, default: None })
}

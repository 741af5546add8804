//! The types of what can be applied: names, constructors, primitives and operators.

use std::rc::Rc;

use plantain_core::Prim;
use plantain_core::prim::Operand;
use plantain_syntax::{Span, ast};

use super::Checker;
use crate::context::GlobalId;
use crate::derive::{Class, Method, Operation};
use crate::names::{self, Item, Space};
use crate::solve::{Goal, Member, Numeric, Purpose, Summand, Unroll};
use crate::tree::{
    Builtin, Embedding, EmbeddingId, Evidence, Node, NodeId, Step, Subtyping, Target, Through, Use,
};
use crate::types::{Constraint, FunctorClass, Kind, Scheme, Type, TypeId};

#[derive(Clone, Copy)]
pub(super) enum Head<'e> {
    Name(&'e ast::Path),
    Constructor(TypeId, u32),
    Primitive(ast::Primitive),
    Operator(ast::Operator),
    Negate,
}

type TypeArgs<'e> = &'e [&'e ast::Type];

impl Checker<'_, '_> {
    pub(super) fn head(&mut self, head: Head, written: TypeArgs, span: Span) -> (NodeId, Type) {
        use ast::Primitive::{Inject, Project};
        match head {
            Head::Name(path) => return self.name(path, written),
            Head::Constructor(id, tag) => return self.constructor(id, tag, written, span),
            Head::Primitive(which @ (Inject | Project)) => {
                return self.coercion(which == Inject, written, span);
            }
            _ => written.first().into_iter().for_each(|ty| self.refuse_type_argument(ty)),
        }
        match head {
            Head::Primitive(primitive) => self.primitive(primitive, span),
            Head::Operator(operator) => self.operator(operator, span),
            _ => self.arithmetic(Method::Negate, "-", span),
        }
    }

    fn name(&mut self, path: &ast::Path, written: TypeArgs) -> (NodeId, Type) {
        let (name, span) = (&path.name, path.span);
        let local = self.locals.get(&name.text).and_then(|shadowed| shadowed.last());
        if let Some(local) = local.filter(|_| path.qualifiers.is_empty()).cloned() {
            self.cx.note_local(name, local.span, &local.scheme);
            return self.instance(Target::Local(local.var), &local.scheme, written, span);
        }
        match self.resolve(path) {
            Item::Global(id) => {
                self.instance(Target::Global(id), &self.cx.global(id).scheme.clone(), written, span)
            }
            Item::Constructor(id, tag) => self.constructor(id, tag, written, span),
            Item::Builtin(names::Builtin::Prim(prim)) => self.prim(prim, span),
            Item::Builtin(names::Builtin::Pure) => {
                written.first().into_iter().for_each(|ty| self.refuse_type_argument(ty));
                self.member_function(Member::Pure, 1, span)
            }
            Item::Builtin(builtin) => {
                let ty = self.type_arguments(&[Kind::TYPE], written)[0];
                let is_show = builtin == names::Builtin::Show;
                self.operation(if is_show { Operation::Show } else { Operation::Compare }, ty, span)
            }
            Item::Type(_) | Item::Refused => (self.refused(Type::ERROR), Type::ERROR),
        }
    }

    pub(super) fn resolve(&mut self, path: &ast::Path) -> Item {
        let locals = self.local_names.iter().map(|name| &**name);
        let item = self.cx.resolve(self.module, Space::Values, path, locals);
        self.cx.note_item(path.name.span, &path.name.text, item);
        item
    }

    /// One type of each kind: those that are written, and then metavariables.
    fn type_arguments(&mut self, kinds: &[Kind], written: TypeArgs) -> Vec<Type> {
        if let Some(extra) = written.get(kinds.len()) {
            let help =
                format!("the type of this name has {}", crate::count(kinds.len(), "quantifier"));
            self.error(extra.span, "there is no quantifier left for this type argument", help);
        }
        let argument = |(position, &kind)| match written.get(position) {
            Some(&ty) => self.read_type(ty, kind),
            None => self.cx.types.fresh_of(kind),
        };
        kinds.iter().enumerate().map(argument).collect()
    }

    pub fn global(&mut self, id: GlobalId, span: Span) -> (NodeId, Type) {
        let (node, ty) =
            self.instance(Target::Global(id), &self.cx.global(id).scheme.clone(), &[], span);
        self.polymorphic_params(node, 0, span);
        (node, ty)
    }

    fn instance(
        &mut self,
        target: Target,
        scheme: &Rc<Scheme>,
        written: TypeArgs,
        span: Span,
    ) -> (NodeId, Type) {
        if scheme.body == Type::ERROR {
            return (self.refused(Type::ERROR), Type::ERROR);
        }
        let kinds: Vec<Kind> =
            scheme.variables.iter().map(|&it| self.cx.types.kind_of(it)).collect();
        let args = self.type_arguments(&kinds, written);
        let (constraints, ty) = self.cx.types.instantiate(scheme, &args);
        let evidence =
            constraints.into_iter().map(|constraint| self.evidence(constraint, span)).collect();
        let types = args.into_iter().zip(kinds).collect();
        (
            self.tree.add(Node::Use(Use { target, scheme: scheme.clone(), types, evidence, span })),
            ty,
        )
    }

    fn evidence(&mut self, constraint: Constraint, span: Span) -> Evidence {
        match constraint {
            Constraint::Subtype { sub, sup, kind } => {
                Evidence::Subtyping(self.subtyping(sub, sup, kind, span))
            }
            Constraint::Class(class, ty) => {
                self.require_class(class, ty, span);
                Evidence::Class(class, ty)
            }
            Constraint::Functor(FunctorClass::Monad, monad) => {
                Evidence::Monad(monad, self.require_monad(monad, span))
            }
            Constraint::Functor(FunctorClass::Traversable, functor) => {
                self.asked.push(constraint);
                Evidence::Traversable(functor)
            }
        }
    }

    /// `Eq`, `Ord` and `Show` decide no type, so they are checked when the evidence is derived.
    fn require_class(&mut self, class: Class, ty: Type, span: Span) {
        match class {
            Class::Num => self.require(Goal::Number(ty, Numeric::Constraint), span),
            _ => self.asked.push(Constraint::Class(class, ty)),
        }
    }

    fn subtyping(&mut self, sub: Type, sup: Type, kind: Kind, span: Span) -> Subtyping {
        let indices = self.cx.types.indices(kind);
        let args = self.cx.types.variables(&indices);
        let [sub, sup] = [sub, sup].map(|functor| self.cx.types.apply(functor, &args));
        let embedding =
            self.require_summand(sub, sup, Purpose::Subtype(indices.clone().into()), span);
        Subtyping { indices, sub, sup, embedding }
    }

    pub(super) fn require_summand(
        &mut self,
        wanted: Type,
        within: Type,
        purpose: Purpose,
        span: Span,
    ) -> EmbeddingId {
        let (embedding, givens) =
            (self.tree.add_embedding(Embedding::Pending), self.givens.clone());
        let goal = Summand { wanted, within, unrolled: None, embedding, givens, purpose };
        self.require(Goal::Summand(goal), span);
        embedding
    }

    fn builtin(
        &mut self,
        builtin: Builtin,
        params: &[Type],
        result: Type,
        span: Span,
    ) -> (NodeId, Type) {
        let ty = self.cx.types.functions(params, result);
        (self.tree.add(Node::Builtin(builtin, ty, span)), ty)
    }

    fn constructor(
        &mut self,
        id: TypeId,
        tag: u32,
        written: TypeArgs,
        span: Span,
    ) -> (NodeId, Type) {
        let kinds = self.cx.types.params(self.cx.types[id].kind);
        let args = self.type_arguments(&kinds, written);
        let types = &mut self.cx.types;
        let (fields, declared) = (types.fields(id, tag, &args), types.apply_named(id, &args));
        let (own, result, embedding) = if types.is_data(id) {
            let layer = types.unroll(declared);
            let route = layer.map(|_| Step { outer: declared, through: Through::Constructor(0) });
            let embedding = self.tree.add_embedding(Embedding::Route(route.into_iter().collect()));
            (layer.unwrap_or(declared), declared, embedding)
        } else {
            let result = types.fresh();
            (
                declared,
                result,
                self.require_summand(declared, result, Purpose::Build(id, tag), span),
            )
        };
        self.builtin(
            Builtin::Construct { own, tag, arity: fields.len(), embedding },
            &fields,
            result,
            span,
        )
    }

    /// `inject` or `project`. Without type arguments, it is enough to relate the applied types.
    fn coercion(&mut self, injects: bool, written: TypeArgs, span: Span) -> (NodeId, Type) {
        let kind = self.cx.types.open_kind();
        let (functors, indices) = written.split_at(written.len().min(2));
        let functors = self.type_arguments(&[kind, kind], functors);
        let kinds = self.cx.types.params(kind);
        let indices = self.type_arguments(&kinds, indices);
        let subtyping = self.subtyping(functors[0], functors[1], kind, span);
        let [sub, sup] = [0, 1].map(|side| self.cx.types.apply(functors[side], &indices));
        let indices = indices.into_iter().zip(kinds).collect();
        if injects {
            return self.builtin(Builtin::Inject(subtyping, indices), &[sub], sup, span);
        }
        let result = self.cx.prelude_applied("Maybe", &[sub]);
        self.builtin(Builtin::Project(subtyping, indices), &[sup], result, span)
    }

    /// The paper's primitives at a higher kind are instances of those at kind `Type`.
    fn primitive(&mut self, primitive: ast::Primitive, span: Span) -> (NodeId, Type) {
        use ast::Primitive::*;
        let types = &mut self.cx.types;
        let (a, b) = (types.fresh(), types.fresh());
        let (builtin, from, to) = match primitive {
            Fst => (Builtin::Fst, types.product(a, b), a),
            Snd => (Builtin::Snd, types.product(a, b), b),
            Inl => (Builtin::Inl, a, types.sum(a, b)),
            Inr => (Builtin::Inr, b, types.sum(a, b)),
            Absurd => (Builtin::Absurd, Type::EMPTY, a),
            In => (Builtin::In, b, a),
            Unin => (Builtin::Unin, a, b),
            Inject | Project => return self.coercion(primitive == Inject, &[], span),
        };
        if let In | Unin = primitive {
            self.require(Goal::Unroll(Unroll { mu: a, layer: b, builds: primitive == In }), span);
        }
        self.builtin(builtin, &[from], to, span)
    }

    fn operator(&mut self, operator: ast::Operator, span: Span) -> (NodeId, Type) {
        use ast::Operator::*;
        let comparison = |checker: &mut Self, operation| {
            let ty = checker.cx.types.fresh();
            checker.operation(operation, ty, span)
        };
        let bool = self.cx.base.bool;
        match operator {
            Add => self.arithmetic(Method::Add, "+", span),
            Subtract => self.arithmetic(Method::Subtract, "-", span),
            Multiply => self.arithmetic(Method::Multiply, "*", span),
            Divide => self.arithmetic(Method::Divide, "/", span),
            Remainder => self.arithmetic(Method::Remainder, "%", span),
            Equal => comparison(self, Operation::Equal),
            NotEqual => comparison(self, Operation::NotEqual),
            Less => comparison(self, Operation::Less),
            LessEqual => comparison(self, Operation::LessOrEqual),
            Greater => comparison(self, Operation::Greater),
            GreaterEqual => comparison(self, Operation::GreaterOrEqual),
            And => self.builtin(Builtin::And, &[bool, bool], bool, span),
            Or => self.builtin(Builtin::Or, &[bool, bool], bool, span),
            Bind => self.member_function(Member::Bind, 2, span),
            Append => self.member_function(Member::Append, 2, span),
            Cons => self.constructor(self.cx.prelude_type("List"), 1, &[], span),
            Pipe | Join | Fork | Compose => self.combinator(operator, span),
        }
    }

    fn combinator(&mut self, operator: ast::Operator, span: Span) -> (NodeId, Type) {
        let types = &mut self.cx.types;
        let (a, b, c) = (types.fresh(), types.fresh(), types.fresh());
        let (builtin, params, result) = match operator {
            ast::Operator::Join => (
                Builtin::Join,
                vec![types.function(a, c), types.function(b, c), types.sum(a, b)],
                c,
            ),
            ast::Operator::Fork => (
                Builtin::Fork,
                vec![types.function(a, b), types.function(a, c), a],
                types.product(b, c),
            ),
            ast::Operator::Compose => {
                (Builtin::Compose, vec![types.function(b, c), types.function(a, b), a], c)
            }
            _ => (Builtin::Pipe, vec![a, types.function(a, b)], b),
        };
        self.builtin(builtin, &params, result, span)
    }

    fn arithmetic(&mut self, method: Method, symbol: &'static str, span: Span) -> (NodeId, Type) {
        let ty = self.cx.types.fresh();
        self.require(Goal::Number(ty, Numeric::Operator(symbol)), span);
        let arity = if method == Method::Negate { 1 } else { 2 };
        self.builtin(Builtin::Arithmetic(method), &[ty, ty][..arity], ty, span)
    }

    pub(super) fn operation(
        &mut self,
        operation: Operation,
        ty: Type,
        span: Span,
    ) -> (NodeId, Type) {
        let (class, arity, result) = match operation {
            Operation::Show => (Class::Show, 1, self.cx.base.string),
            Operation::Compare => (Class::Ord, 2, self.cx.prelude_applied("Ordering", &[])),
            Operation::Equal | Operation::NotEqual => (Class::Eq, 2, self.cx.base.bool),
            _ => (Class::Ord, 2, self.cx.base.bool),
        };
        self.require_class(class, ty, span);
        self.builtin(Builtin::Operation(operation), &[ty, ty][..arity], result, span)
    }

    fn member_function(&mut self, member: Member, arity: usize, span: Span) -> (NodeId, Type) {
        let params: Vec<Type> = (0..arity).map(|_| self.cx.types.fresh()).collect();
        let result = self.cx.types.fresh();
        let node = self.member(member, params.iter().map(|&ty| (ty, span)).collect(), result, span);
        (node, self.cx.types.functions(&params, result))
    }

    fn prim(&mut self, prim: Prim, span: Span) -> (NodeId, Type) {
        let (base, element) = (self.cx.base, self.cx.types.fresh());
        let array = self.cx.types.apply(base.array, &[element]);
        let ty = |operand: &Operand| match operand {
            Operand::Int => base.int,
            Operand::Nat => base.nat,
            Operand::Float => base.float,
            Operand::Char => base.char,
            Operand::String => base.string,
            Operand::Bool => base.bool,
            Operand::World => base.world,
            Operand::Unit => Type::UNIT,
            Operand::Any => element,
            Operand::Array => array,
        };
        let (params, result) = prim.signature();
        let params: Vec<Type> = params.iter().map(ty).collect();
        self.builtin(
            Builtin::Prim(prim, prim.is_generic().then_some(element)),
            &params,
            ty(&result),
            span,
        )
    }
}

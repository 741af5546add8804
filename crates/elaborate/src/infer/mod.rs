//! Checks one body against its type, and builds its [`Tree`].
//!
//! Every expression is checked once, against a type that may still be unknown. What cannot be
//! decided on the spot becomes a problem for [`crate::solve`], so the order of checking affects
//! only where a mistake is reported.

mod application;
mod binding;
mod entry;
mod expression;
mod functorial;
mod heads;
mod hole;
mod pattern;
mod polymorphic;
mod record;
mod section;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use plantain_core::Var;
use plantain_syntax::{Diagnostic, Span, ast};
use rustc_hash::FxHashMap;

pub(crate) use entry::{TestParam, Verdict};
pub(crate) use record::suggest_field;

use crate::context::Context;
use crate::modules::ModuleId;
use crate::report::Suspects;
use crate::solve::{Cause, Given, Solver};
use crate::tree::{Node, NodeId, Quantifiers, Tree};
use crate::types::{Constraint, Kind, Scheme, Type, TypeId, Variable, Whnf};
use crate::written::{Bound, Reader};

pub(crate) struct Checker<'c, 'a> {
    pub cx: &'c mut Context<'a>,
    pub module: ModuleId,
    pub tree: Tree,
    pub solver: Solver,
    /// The `<:` constraints in scope.
    pub givens: Rc<[Given]>,
    /// The variables that stand for any index of a `fold` or a `map`.
    pub indices: Vec<Variable>,
    pub suspects: Suspects,
    /// The name of the definition being checked, if it may not take a `partial data` apart.
    pub total_definition: Option<String>,
    /// The classes that have been asked for, which the REPL prints with a type.
    asked: Vec<Constraint>,
    holes: Vec<hole::Hole>,
    locals: FxHashMap<Arc<str>, Vec<Local>>,
    /// The names in `locals`, oldest first.
    local_names: Vec<Arc<str>>,
    type_scope: Vec<Bound>,
    /// What a `\@a.` at the head of the next expression names.
    nameable: Option<Nameable>,
    /// How many messages there were at the start.
    reported: usize,
}

#[derive(Clone)]
struct Local {
    var: Var,
    scheme: Rc<Scheme>,
    span: Span,
}

#[derive(Clone)]
struct Nameable {
    quantifiers: Rc<RefCell<Quantifiers>>,
    next: usize,
}

impl<'c, 'a> Checker<'c, 'a> {
    pub fn new(cx: &'c mut Context<'a>, module: ModuleId) -> Self {
        cx.types.viewer = module;
        cx.types.met_error = false;
        Checker {
            reported: cx.diagnostics.len(),
            cx,
            module,
            tree: Tree::default(),
            solver: Solver::default(),
            givens: Rc::new([]),
            indices: Vec::new(),
            suspects: Suspects::default(),
            total_definition: None,
            asked: Vec::new(),
            holes: Vec::new(),
            locals: FxHashMap::default(),
            local_names: Vec::new(),
            type_scope: Vec::new(),
            nameable: None,
        }
    }

    /// Solves what has been put off, and gives the tree unless something in it was refused.
    pub fn finish(mut self) -> Option<Tree> {
        self.solve();
        self.report_holes();
        self.report_open_problem();
        (!self.has_failed()).then_some(self.tree)
    }

    pub fn has_failed(&self) -> bool {
        self.cx.types.met_error || self.cx.diagnostics.len() > self.reported
    }

    /// Checks an expression whose type nothing is known of.
    pub fn infer(&mut self, expr: &ast::Expr) -> (NodeId, Type) {
        let ty = self.cx.types.fresh();
        (self.check(expr, ty), ty)
    }

    /// Stands for an expression that has been refused.
    fn refused(&mut self, expected: Type) -> NodeId {
        self.cx.types.poison(&[expected]);
        self.tree.add(Node::Missing)
    }

    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) {
        self.cx.report(Diagnostic::error(span, message).with_help(help));
    }

    /// Notes a match on a declaration. A definition is refused once, since one word mends it.
    pub fn take_apart(&mut self, id: TypeId, span: Span) {
        let declared = &self.cx.types[self.cx.types.layer_owner(id).unwrap_or(id)];
        if let Some(owner) = self.total_definition.take_if(|_| declared.is_partial) {
            let message = format!("`{owner}` takes the partial data `{}` apart", declared.name);
            let diagnostic = Diagnostic::error(span, message).with_note(
                "a function that is found in such a value can be applied to it, and loop",
            );
            self.cx.report(diagnostic.with_help(format!("write `partial def {owner}`")));
        }
    }

    fn with_reader<T>(&mut self, read: impl FnOnce(&mut Reader) -> T) -> T {
        let mut reader =
            Reader::in_body(self.cx, self.module, std::mem::take(&mut self.type_scope));
        let result = read(&mut reader);
        self.type_scope = reader.scope;
        result
    }

    fn read_type(&mut self, ty: &ast::Type, kind: Kind) -> Type {
        self.with_reader(|reader| reader.check(ty, kind))
    }

    /// The parameter and the result of the function that an expression is expected to be.
    fn expect_function(&mut self, expected: Type, span: Span) -> (Type, Type) {
        if let Whnf::Function(from, to) = self.cx.types.whnf(expected) {
            return (from, to);
        }
        let (from, to) = (self.cx.types.fresh(), self.cx.types.fresh());
        let function = self.cx.types.function(from, to);
        self.expect(function, expected, span, Cause::Plain);
        (from, to)
    }

    fn expect_product(&mut self, expected: Type, span: Span, cause: Cause) -> (Type, Type) {
        if let Whnf::Product(first, second) = self.cx.types.whnf(expected) {
            return (first, second);
        }
        let (first, second) = (self.cx.types.fresh(), self.cx.types.fresh());
        let product = self.cx.types.product(first, second);
        self.expect(product, expected, span, cause);
        (first, second)
    }

    /// The types of a tuple's components, each with the type of the tuple that starts there.
    fn expect_tuple(
        &mut self,
        expected: Type,
        size: usize,
        span: Span,
        cause: Cause,
    ) -> Vec<(Type, Type)> {
        let fits = (1..size).try_fold(expected, |rest, _| match self.cx.types.whnf(rest) {
            Whnf::Product(_, rest) => Some(rest),
            _ => None,
        });
        let mut rest = expected;
        if fits.is_none() {
            let types = &mut self.cx.types;
            rest = (1..size).fold(types.fresh(), |rest, _| {
                let first = types.fresh();
                types.product(first, rest)
            });
            self.expect(rest, expected, span, cause);
        }
        let mut components = Vec::new();
        for _ in 1..size {
            let (first, others) = self.expect_product(rest, span, cause);
            components.push((first, std::mem::replace(&mut rest, others)));
        }
        components.push((rest, rest));
        components
    }

    fn bind_local(&mut self, name: &ast::Ident, var: Var, scheme: Rc<Scheme>) {
        self.cx.note_local(name, name.span, &scheme);
        self.locals.entry(name.text.clone()).or_default().push(Local {
            var,
            scheme,
            span: name.span,
        });
        self.local_names.push(name.text.clone());
    }

    /// Runs `work`, and then forgets the names that it bound. They reach to the end of `span`.
    fn scoped<T>(&mut self, span: Span, work: impl FnOnce(&mut Self) -> T) -> T {
        let (locals, type_variables) = (self.local_names.len(), self.type_scope.len());
        let result = work(self);
        self.type_scope.truncate(type_variables);
        for name in self.local_names.drain(locals..).rev() {
            if let Some(local) = self.locals.get_mut(&name).and_then(Vec::pop) {
                self.cx.note_scope(&name, local.span, span.end);
            }
        }
        result
    }
}

//! What binds names: definitions, lambdas and `let`s.

use std::cell::RefCell;
use std::rc::Rc;

use plantain_core::{Var, deep};
use plantain_syntax::{Span, ast};

use super::{Checker, Nameable};
use crate::solve::{Cause, Given};
use crate::tree::{Arm, Binding, Clauses, Form, Node, NodeId, Pattern, Quantifiers};
use crate::types::{Constraint, FunctorClass, Kind, Scheme, Type};
use crate::written::{Bound, Role};

impl Checker<'_, '_> {
    /// Checks the body of a `def`, or of a `let` that has a signature.
    pub fn definition(
        &mut self,
        (scheme, bound): (&Rc<Scheme>, &[Bound]),
        signature: &ast::Signature,
        body: &ast::Expr,
    ) -> NodeId {
        let params: Vec<&ast::Pattern> =
            signature.params.iter().flat_map(|group| &group.patterns).collect();
        self.generic(scheme, body.span, |checker| {
            checker.type_scope.extend_from_slice(bound);
            if params.is_empty() {
                checker.offer_quantifiers(scheme);
            }
            checker.named_params(&params, &scheme.params, body, scheme.body)
        })
    }

    /// Checks a body under the constraints of a scheme.
    pub(super) fn generic(
        &mut self,
        scheme: &Rc<Scheme>,
        span: Span,
        body: impl FnOnce(&mut Self) -> NodeId,
    ) -> NodeId {
        let outer = self.givens.clone();
        let evidence =
            scheme.constraints.iter().map(|&constraint| self.assume(constraint)).collect();
        let body = self.scoped(span, body);
        self.givens = outer;
        self.tree.add(Node::Generic { scheme: scheme.clone(), evidence, body })
    }

    /// Lets a `\@a.` at the head of the next expression name the scheme's variables.
    pub(super) fn offer_quantifiers(&mut self, scheme: &Scheme) {
        let (variables, birth) = (scheme.variables.clone(), self.cx.types.now());
        let quantifiers = Rc::new(RefCell::new(Quantifiers { variables, rest: Kind::TYPE, birth }));
        self.nameable = Some(Nameable { quantifiers, next: 0 });
    }

    /// Puts a constraint in scope, and gives the parameters that hold its evidence.
    fn assume(&mut self, constraint: Constraint) -> Vec<Var> {
        if let Constraint::Functor(FunctorClass::Monad, monad) = constraint {
            self.assume_monad(monad);
        }
        let supply = &mut self.cx.program.supply;
        match constraint {
            Constraint::Class(class, ty) => {
                self.solver.lacks_a_given |= ty == Type::ERROR;
                self.cx.types.met_error |= ty == Type::ERROR;
                class.methods().iter().map(|_| supply.var()).collect()
            }
            Constraint::Functor(class, _) => class.methods().map(|_| supply.var()).into(),
            Constraint::Subtype { sub, sup, kind } => {
                let (inject, project) = (supply.var(), supply.var());
                let given = self.cx.types.as_variable(sup).map(|sup| Given {
                    sub,
                    sup,
                    kind,
                    inject,
                    project,
                });
                self.givens = self.givens.iter().copied().chain(given).collect();
                vec![inject, project]
            }
        }
    }

    /// The first parameters have the `schemes`, and `expected` is the type that follows those.
    fn named_params(
        &mut self,
        params: &[&ast::Pattern],
        schemes: &[Rc<Scheme>],
        body: &ast::Expr,
        expected: Type,
    ) -> NodeId {
        let Some((&pattern, others)) = params.split_first() else {
            return self.check(body, expected);
        };
        let Some((scheme, later)) = schemes.split_first() else {
            let ty = self.expect_function(expected, pattern.span);
            return self.binder(pattern, ty, body.span, |checker, result| {
                deep(|| checker.named_params(others, &[], body, result))
            });
        };
        let rest =
            |checker: &mut Self| deep(|| checker.named_params(others, later, body, expected));
        if scheme.is_polymorphic() {
            return self.polymorphic_function((pattern, scheme), body.span, rest);
        }
        let function = self.binder(pattern, (scheme.body, expected), body.span, |it, _| rest(it));
        if let Node::Function(clauses) = &mut self.tree[function] {
            clauses.later_params = later.to_vec();
        }
        function
    }

    pub(super) fn lambda(
        &mut self,
        params: &[ast::Param],
        body: &ast::Expr,
        expected: Type,
        span: Span,
        nameable: Option<Nameable>,
    ) -> NodeId {
        let rest = |checker: &mut Self, ty, nameable| {
            deep(|| checker.lambda(&params[1..], body, ty, span, nameable))
        };
        match params.first() {
            None => {
                self.nameable = nameable;
                self.check(body, expected)
            }
            Some(ast::Param::Type(name)) => self.scoped(span, |checker| {
                let nameable = checker.name_quantifier(name, nameable);
                rest(checker, expected, nameable)
            }),
            Some(ast::Param::Value(pattern, annotation)) => {
                let (mut from, to) = self.expect_function(expected, span);
                if let Some(annotation) = annotation {
                    let written = self.read_type(annotation, Kind::TYPE);
                    self.expect(written, from, annotation.span, Cause::Plain);
                    from = written;
                }
                self.binder(pattern, (from, to), span, |checker, result| {
                    rest(checker, result, None)
                })
            }
        }
    }

    /// Binds the `a` of `\@a.`, and gives what a further one would name.
    fn name_quantifier(
        &mut self,
        name: &ast::Ident,
        nameable: Option<Nameable>,
    ) -> Option<Nameable> {
        let named = nameable.as_ref().and_then(|it| self.quantifier(&it.quantifiers, it.next));
        let variable = named.unwrap_or_else(|| {
            let help = "`\\@a.` goes first in a body whose signature is polymorphic, or in the \
                        argument of a `fold` or `map` at a higher kind";
            self.error(
                name.span,
                format!("there is no quantifier here for `{}` to name", name.text),
                help,
            );
            let kind = self.cx.types.open_kind();
            self.cx.types.new_variable(name.text.clone(), kind)
        });
        self.cx.note_type_variable(name.span, name.span, variable);
        self.type_scope.push(Bound {
            name: name.text.clone(),
            span: name.span,
            variable,
            role: Role::Quantified,
        });
        nameable.map(|it| Nameable { next: it.next + 1, ..it })
    }

    /// A function of one pattern, whose names reach to the end of `scope`.
    pub(super) fn binder(
        &mut self,
        pattern: &ast::Pattern,
        (ty, result): (Type, Type),
        scope: Span,
        body: impl FnOnce(&mut Self, Type) -> NodeId,
    ) -> NodeId {
        let span = pattern.span;
        let arm = self.scoped(scope, |checker| {
            let alternatives = checker.alternatives(std::slice::from_ref(pattern), ty);
            Arm { alternatives, guard: None, body: body(checker, result), span }
        });
        self.tree.add(Node::Function(Clauses {
            ty,
            result,
            later_params: Vec::new(),
            arms: vec![arm],
            form: Form::Binder,
            span,
        }))
    }

    /// Checks a `let`, and leaves its names in scope.
    pub(super) fn binding(&mut self, binding: &ast::Binding) -> Binding {
        let body = &binding.value;
        match &binding.kind {
            ast::BindingKind::Pattern(written) => {
                let (value, ty) = self.infer(body);
                let pattern = self.alternatives(std::slice::from_ref(written), ty)[0];
                if let (ast::PatternKind::Variable(name), &Pattern::Bind(var, _)) =
                    (&written.kind, &self.tree[pattern])
                    && matches!(body.kind, ast::ExprKind::Lambda(..) | ast::ExprKind::Cases(_))
                {
                    self.suspects.function(var, name);
                }
                Binding::Pattern { pattern, ty, value, span: written.span }
            }
            ast::BindingKind::Function(name, params) => {
                let (ty, var) = (self.cx.types.fresh(), self.cx.program.supply.var());
                let value = self.lambda(params, body, ty, binding.span, None);
                self.bind_local(name, var, Rc::new(Scheme::plain(ty)));
                self.suspects.function(var, name);
                let any = self.tree.add_pattern(Pattern::Any);
                Binding::Pattern {
                    pattern: self.tree.add_pattern(Pattern::Bind(var, any)),
                    ty,
                    value,
                    span: name.span,
                }
            }
            ast::BindingKind::Annotated(name, signature) => {
                let (var, scheme, bound) = self.local_signature(signature);
                let value = self.definition((&scheme, &bound), signature, body);
                self.bind_local(name, var, scheme.clone());
                Binding::Generic { var, scheme, value }
            }
            ast::BindingKind::Recursive(name, signature) => {
                let (var, scheme, bound) = self.local_signature(signature);
                self.bind_local(name, var, scheme.clone());
                let value = self.definition((&scheme, &bound), signature, body);
                Binding::Recursive { var, name: name.text.clone(), scheme, value }
            }
        }
    }

    fn local_signature(&mut self, signature: &ast::Signature) -> (Var, Rc<Scheme>, Vec<Bound>) {
        let (scheme, bound) = self.with_reader(|reader| reader.signature(signature));
        (self.cx.program.supply.var(), Rc::new(scheme), bound)
    }
}

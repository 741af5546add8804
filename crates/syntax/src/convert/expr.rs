//! Expressions.

use super::{Converter, Parts, first_token_kind};
use crate::ast::*;
use crate::kind::{Grouping, SyntaxKind as K};
use crate::tree::{Node, has_token, tokens};
use crate::{Span, deep};

impl Converter<'_> {
    pub fn expr(&mut self, node: &Node) -> Expr {
        deep(|| match node.kind() {
            K::Paren | K::Splice | K::Guard => self.expr(&Parts::of(node).first()),
            _ => Expr {
                kind: self.expr_kind(node).unwrap_or(ExprKind::Error),
                span: self.span(node),
            },
        })
    }

    fn boxed(&mut self, node: Node) -> Box<Expr> {
        Box::new(self.expr(&node))
    }

    fn exprs(&mut self, parts: Parts) -> Vec<Expr> {
        parts.rest().map(|part| self.expr(&part)).collect()
    }

    fn expr_kind(&mut self, node: &Node) -> Option<ExprKind> {
        let mut parts = Parts::of(node);
        Some(match node.kind() {
            K::Path => ExprKind::Name(self.path(node)?),
            K::Word if has_token(node, K::Underscore) => ExprKind::Hole,
            K::Word => {
                primitive(first_token_kind(node)).map_or(ExprKind::Unit, ExprKind::Primitive)
            }
            K::Literal => ExprKind::Literal(self.literal(node)?),
            K::String => self.string(node),
            K::Unit => ExprKind::Unit,
            K::Section => ExprKind::Operator(self.operator(node)?.0),
            K::LeftSection => {
                let (operator, span) = self.operator(node)?;
                let operator = Expr { kind: ExprKind::Operator(operator), span };
                ExprKind::Apply(
                    operator.into(),
                    vec![Arg::Value(self.left_operand(node, parts.first()))],
                )
            }
            K::RightSection => {
                let (operator, operator_span) = self.operator(node)?;
                ExprKind::Section { operator, operator_span, right: self.boxed(parts.first()) }
            }
            K::Record => {
                ExprKind::Record(self.path(&parts.first())?, self.fields(&parts.last(), Self::expr))
            }
            K::Select => ExprKind::Select(self.boxed(parts.first()), self.name(&parts.last())?),
            K::Selector => {
                ExprKind::Selector(parts.rest().filter_map(|it| self.name(&it)).collect())
            }
            K::Update => {
                ExprKind::Update(self.boxed(parts.first()), self.fields(&parts.last(), Self::expr))
            }
            K::Tuple => ExprKind::Tuple(self.exprs(parts)),
            K::List => ExprKind::List(self.exprs(parts)),
            K::Annotated => {
                ExprKind::Annotated(self.boxed(parts.first()), self.boxed_type(&parts.last()))
            }
            K::Lambda => {
                let body = self.boxed(parts.last());
                ExprKind::Lambda(self.params(parts), body)
            }
            K::Let => {
                let body = self.boxed(parts.last());
                ExprKind::Let(parts.rest().map(|part| self.binding(&part)).collect(), body)
            }
            K::If => ExprKind::If(
                self.boxed(parts.first()),
                self.boxed(parts.first()),
                self.boxed(parts.first()),
            ),
            K::Binary => {
                let (operator, operator_span) = self.operator(node)?;
                let (left, right) = (self.boxed(parts.first()), self.boxed(parts.last()));
                ExprKind::Binary { operator, operator_span, left, right }
            }
            K::Negate => ExprKind::Negate(self.boxed(parts.first())),
            K::Apply => {
                let head = parts.first();
                let is_traverse = head.kind() == K::Path && head.text() == TRAVERSE;
                let argument = |(position, part)| match self.argument(&part) {
                    Arg::Value(list) if is_traverse && position == 0 && may_be_a_functor(&part) => {
                        Arg::Functor(self.ty(&Parts::of(&part).first()), Some(list))
                    }
                    other => other,
                };
                let args = parts.rest().enumerate().map(argument).collect();
                ExprKind::Apply(self.boxed(head), args)
            }
            K::Traversal => {
                let argument = parts.last();
                let types = parts.rest().flat_map(|list| list.children());
                self.traversal(node, argument, types)
            }
            K::PaperTraversal => self.traversal(node, parts.first(), parts.rest()),
            K::Cases => ExprKind::Cases(self.arms(node)),
            K::Match => {
                let scrutinee = self.boxed(parts.first());
                ExprKind::Match(scrutinee, self.arms(&parts.first_if(K::Cases)?))
            }
            K::Do => self.do_block(node),
            _ => return None,
        })
    }

    fn operator(&self, node: &Node) -> Option<(Operator, Span)> {
        tokens(node).find_map(|token| {
            Some((token.kind().operator()?.0, self.span_of_range(token.text_range())))
        })
    }

    /// `(a + b *)` would not mean what `a + b * x` does.
    fn left_operand(&mut self, section: &Node, operand: Node) -> Expr {
        let binding = |node: &Node| tokens(node).find_map(|token| token.kind().operator());
        if let (K::Binary, Some((_, inner, grouping)), Some((_, outer, _))) =
            (operand.kind(), binding(&operand), binding(section))
            && inner < outer + u8::from(grouping != Grouping::Left)
        {
            let message = "this operand is too loose to be inside the section";
            self.report(self.span(&operand), message, "put it in parentheses");
        }
        self.expr(&operand)
    }

    fn argument(&mut self, node: &Node) -> Arg {
        match node.kind() {
            K::TypeArgument => Arg::Type(self.ty(&Parts::of(node).first())),
            K::FunctorArgument => Arg::Functor(self.ty(&Parts::of(node).first()), None),
            _ => Arg::Value(self.expr(node)),
        }
    }

    fn traversal(
        &mut self,
        node: &Node,
        argument: Node,
        mut types: impl Iterator<Item = Node>,
    ) -> ExprKind {
        let functor = types.next().map(|ty| self.boxed_type(&ty));
        if first_token_kind(node) == K::MapKw {
            return ExprKind::Map { functor, function: self.boxed(argument) };
        }
        let carrier = types.next().map(|ty| self.boxed_type(&ty));
        ExprKind::Fold { functor, carrier, algebra: self.boxed(argument) }
    }

    fn binding(&mut self, node: &Node) -> Binding {
        let mut parts = Parts::of(node);
        let (head, value) = (parts.first(), self.expr(&parts.last()));
        let kind = match (self.name(&head), parts.first_if(K::Signature)) {
            (Some(name), Some(signature)) if has_token(node, K::RecKw) => {
                BindingKind::Recursive(name, self.signature(&signature))
            }
            (Some(name), Some(signature)) => {
                BindingKind::Annotated(name, self.signature(&signature))
            }
            (Some(name), None) if parts.nodes.len() > 0 => {
                BindingKind::Function(name, self.params(parts))
            }
            _ => BindingKind::Pattern(self.pattern(&head)),
        };
        Binding { kind, value, span: self.span(node) }
    }

    fn arms(&mut self, cases: &Node) -> Vec<Arm> {
        cases.children().map(|arm| self.arm(&arm)).collect()
    }

    fn arm(&mut self, node: &Node) -> Arm {
        let mut parts = Parts::of(node);
        let body = self.expr(&parts.last());
        let has_guard = parts.nodes.as_slice().last().is_some_and(|last| last.kind() == K::Guard);
        let guard = has_guard.then(|| self.expr(&parts.last()));
        Arm { patterns: self.patterns(parts), guard, body, span: self.span(node) }
    }

    fn do_block(&mut self, node: &Node) -> ExprKind {
        let mut statements: Vec<_> = node.children().map(|child| self.statement(&child)).collect();
        let last = match statements.pop() {
            Some(Statement::Action(last)) => last,
            binding => {
                statements.extend(binding);
                let span = self.span(node);
                Expr { kind: ExprKind::Error, span: Span { start: span.end, ..span } }
            }
        };
        ExprKind::Do(statements, Box::new(last))
    }

    fn statement(&mut self, node: &Node) -> Statement {
        match node.kind() {
            K::Binding => Statement::Let(self.binding(node)),
            K::Bind => {
                let mut parts = Parts::of(node);
                Statement::Bind(self.pattern(&parts.first()), self.expr(&parts.last()))
            }
            _ => Statement::Action(self.expr(node)),
        }
    }
}

/// Whether a node is a list of one item that reads as a type too.
fn may_be_a_functor(node: &Node) -> bool {
    let mut items = node.children();
    let (K::List, Some(item), None) = (node.kind(), items.next(), items.next()) else {
        return false;
    };
    let mut tokens = item.descendants_with_tokens().filter_map(|it| it.into_token());
    tokens.all(|token| token.kind().may_be_in_a_type())
}

fn primitive(keyword: K) -> Option<Primitive> {
    Some(match keyword {
        K::InKw => Primitive::In,
        K::UninKw => Primitive::Unin,
        K::FstKw => Primitive::Fst,
        K::SndKw => Primitive::Snd,
        K::InlKw => Primitive::Inl,
        K::InrKw => Primitive::Inr,
        K::AbsurdKw => Primitive::Absurd,
        K::InjectKw => Primitive::Inject,
        K::ProjectKw => Primitive::Project,
        _ => return None,
    })
}

//! Patterns and parameters.

use super::{Converter, Parts, first_token_kind};
use crate::ast::*;
use crate::deep;
use crate::kind::SyntaxKind as K;
use crate::tree::Node;

impl Converter<'_> {
    pub(super) fn params(&mut self, parts: Parts) -> Vec<Param> {
        parts.rest().filter_map(|node| self.param(&node)).collect()
    }

    fn param(&mut self, node: &Node) -> Option<Param> {
        let mut parts = Parts::of(node);
        Some(match node.kind() {
            K::TypeArgument => Param::Type(self.name(&parts.first())?),
            K::Annotated => {
                Param::Value(self.pattern(&parts.first()), Some(self.ty(&parts.last())))
            }
            _ => Param::Value(self.pattern(node), None),
        })
    }

    pub(super) fn pattern(&mut self, node: &Node) -> Pattern {
        deep(|| match node.kind() {
            K::Paren => self.pattern(&Parts::of(node).first()),
            _ => Pattern {
                kind: self.pattern_kind(node).unwrap_or(PatternKind::Error),
                span: self.span(node),
            },
        })
    }

    pub(super) fn patterns(&mut self, parts: Parts) -> Vec<Pattern> {
        parts.rest().map(|part| self.pattern(&part)).collect()
    }

    fn pattern_kind(&mut self, node: &Node) -> Option<PatternKind> {
        let mut parts = Parts::of(node);
        Some(match node.kind() {
            K::Word => PatternKind::Wildcard,
            K::Path => match self.path(node)? {
                path if path.name.is_upper() => PatternKind::Constructor(path, Vec::new()),
                path => PatternKind::Variable(path.name),
            },
            K::Literal => PatternKind::Literal(self.literal(node)?),
            K::String => PatternKind::Literal(Literal::String(self.plain_string(node))),
            K::Unit => PatternKind::Unit,
            K::Tuple => PatternKind::Tuple(self.patterns(parts)),
            K::List => PatternKind::List(self.patterns(parts)),
            K::Either => PatternKind::Either(self.patterns(parts)),
            K::Record => PatternKind::Record(
                self.path(&parts.first())?,
                self.fields(&parts.last(), Self::pattern),
            ),
            K::As => {
                PatternKind::As(self.name(&parts.first())?, self.pattern(&parts.last()).into())
            }
            K::Binary => PatternKind::Cons(
                self.pattern(&parts.first()).into(),
                self.pattern(&parts.last()).into(),
            ),
            K::Apply => {
                let head = parts.first();
                let injection = match (head.kind(), first_token_kind(&head)) {
                    (K::Word, K::InlKw) => PatternKind::Inl,
                    (K::Word, K::InrKw) => PatternKind::Inr,
                    (K::Word, _) => PatternKind::In,
                    _ => {
                        return Some(PatternKind::Constructor(
                            self.path(&head)?,
                            self.patterns(parts),
                        ));
                    }
                };
                injection(self.pattern(&parts.last()).into())
            }
            _ => return None,
        })
    }
}

//! Kinds, types and signatures.

use super::{Converter, Parts, first_token_kind};
use crate::ast::*;
use crate::deep;
use crate::kind::SyntaxKind as K;
use crate::tree::{Node, tokens};

impl Converter<'_> {
    pub(super) fn signature(&mut self, node: &Node) -> Signature {
        let mut parts = Parts::of(node);
        let mut signature = plain(self.ty(&parts.last()));
        for part in parts.rest() {
            match part.kind() {
                K::Forall => signature.forall.extend(self.binders(part.children())),
                K::List => {
                    signature.constraints.extend(part.children().map(|c| self.constraint(&c)))
                }
                _ => signature.params.push(self.param_group(&part)),
            }
        }
        signature
    }

    pub(super) fn param_group(&mut self, node: &Node) -> ParamGroup {
        let mut parts = Parts::of(node);
        let scheme = match parts.last() {
            scheme if scheme.kind() == K::Scheme => self.signature(&scheme),
            ty => plain(self.ty(&ty)),
        };
        ParamGroup { patterns: self.patterns(parts), scheme }
    }

    fn constraint(&mut self, node: &Node) -> Constraint {
        let mut parts = Parts::of(node);
        let (left, right) = (parts.first(), self.ty(&parts.last()));
        let kind = match (node.kind(), self.name(&left)) {
            (K::Subtype, _) => ConstraintKind::Subtype(self.ty(&left), right),
            (_, Some(class)) => ConstraintKind::Class(class, right),
            (_, None) => ConstraintKind::Error,
        };
        Constraint { kind, span: self.span(node) }
    }

    pub(super) fn binders(&mut self, nodes: impl Iterator<Item = Node>) -> Vec<Binder> {
        nodes.filter_map(|node| self.binder(&node)).collect()
    }

    fn binder(&mut self, node: &Node) -> Option<Binder> {
        if node.kind() != K::Annotated {
            return Some(Binder { name: self.name(node)?, kind: None });
        }
        let mut parts = Parts::of(node);
        Some(Binder { name: self.name(&parts.first())?, kind: Some(self.kind(&parts.last())) })
    }

    fn kind(&mut self, node: &Node) -> Kind {
        deep(|| {
            let mut parts = Parts::of(node);
            let kind = match node.kind() {
                K::Word => KindKind::Type,
                K::Paren => return self.kind(&parts.first()),
                K::Binary => KindKind::Arrow(
                    Box::new(self.kind(&parts.first())),
                    Box::new(self.kind(&parts.last())),
                ),
                _ => KindKind::Error,
            };
            Kind { kind, span: self.span(node) }
        })
    }

    pub fn ty(&mut self, node: &Node) -> Type {
        deep(|| match node.kind() {
            K::Paren => self.ty(&Parts::of(node).first()),
            _ => Type { kind: self.type_kind(node), span: self.span(node) },
        })
    }

    pub(super) fn boxed_type(&mut self, node: &Node) -> Box<Type> {
        Box::new(self.ty(node))
    }

    fn type_kind(&mut self, node: &Node) -> TypeKind {
        let mut parts = Parts::of(node);
        match node.kind() {
            K::Path => self.path(node).map_or(TypeKind::Error, TypeKind::Name),
            K::Word | K::Literal => self.type_word(node),
            K::Unit => TypeKind::One,
            K::Tuple => {
                let mut components: Vec<_> = parts.rest().map(|part| self.ty(&part)).collect();
                let Some(mut product) = components.pop() else { return TypeKind::Error };
                while let Some(left) = components.pop() {
                    let span = left.span.to(product.span);
                    product = Type { kind: TypeKind::Product(left.into(), product.into()), span };
                }
                std::mem::replace(&mut product.kind, TypeKind::Error)
            }
            K::Lambda => {
                let body = self.boxed_type(&parts.last());
                TypeKind::Lambda(self.binders(parts.rest()), body)
            }
            K::Binary => {
                let former = match first_token_kind(node) {
                    K::Arrow => TypeKind::Arrow,
                    K::Plus => TypeKind::Sum,
                    _ => TypeKind::Product,
                };
                // A chain that was parsed as an expression groups to the left.
                let (mut left, mut right) = (parts.first(), self.boxed_type(&parts.last()));
                while left.kind() == K::Binary && first_token_kind(&left) == first_token_kind(node)
                {
                    let mut sides = Parts::of(&left);
                    let middle = self.boxed_type(&sides.last());
                    let span = middle.span.to(right.span);
                    (left, right) =
                        (sides.first(), Type { kind: former(middle, right), span }.into());
                }
                former(self.boxed_type(&left), right)
            }
            K::Mu => TypeKind::Mu(self.boxed_type(&parts.first())),
            K::Apply => {
                let head = self.boxed_type(&parts.first());
                TypeKind::Apply(head, parts.rest().map(|argument| self.ty(&argument)).collect())
            }
            _ => TypeKind::Error,
        }
    }

    fn type_word(&self, node: &Node) -> TypeKind {
        match tokens(node).next().as_ref().map(|token| token.text()) {
            Some("0" | "𝟘") => TypeKind::Zero,
            Some("1" | "𝟙") => TypeKind::One,
            Some("ℕ") => {
                let span = self.span(node);
                let name = Ident { text: "Nat".into(), span };
                TypeKind::Name(Path { qualifiers: Vec::new(), name, span })
            }
            _ => TypeKind::Hole,
        }
    }
}

fn plain(result: Type) -> Signature {
    Signature { forall: Vec::new(), constraints: Vec::new(), params: Vec::new(), result }
}

//! Declarations, with their attributes and doc comments.

use super::{Converter, Parts};
use crate::ast::*;
use crate::kind::SyntaxKind as K;
use crate::lexer::is_space;
use crate::tree::{Node, has_token};

impl Converter<'_> {
    pub fn module(&mut self, root: &Node) -> Module {
        let mut module = Module::default();
        // How far each declaration's mistakes may lie: up to whatever comes next.
        let mut limits = Vec::new();
        let mut nodes = root.children().peekable();
        while let Some(node) = nodes.next() {
            if node.kind() == K::Import {
                module.imports.extend(self.import(&node));
            } else if let Some(decl) = self.decl(&node) {
                module.decls.push(decl);
                limits.push(nodes.peek().map_or(u32::MAX, |next| self.span(next).start));
            }
        }
        let places = self.mistakes.sorted_places();
        for (decl, limit) in module.decls.iter_mut().zip(limits) {
            let first = places.partition_point(|&place| place < decl.span.start);
            decl.is_broken = places.get(first).is_some_and(|&place| place < limit);
        }
        module
    }

    fn import(&mut self, node: &Node) -> Option<Import> {
        let mut parts = Parts::of(node);
        self.attributes(node, &mut parts);
        let module =
            parts.first().children().map(|name| self.name(&name)).collect::<Option<_>>()?;
        let kind = match parts.rest().next() {
            None => ImportKind::All,
            Some(alias) if matches!(alias.kind(), K::Path | K::Missing) => {
                ImportKind::As(self.name(&alias)?)
            }
            Some(list) => ImportKind::Only(list.children().filter_map(|n| self.name(&n)).collect()),
        };
        Some(Import { module, kind, span: self.span(node) })
    }

    fn decl(&mut self, node: &Node) -> Option<Decl> {
        if node.kind() == K::Missing {
            return None;
        }
        let mut parts = Parts::of(node);
        let attributes = self.attributes(node, &mut parts);
        let name = parts.first();
        let kind = match node.kind() {
            K::Def => {
                let Path { qualifiers, name, .. } = self.path(&name)?;
                DeclKind::Def(Def {
                    is_partial: has_token(node, K::PartialKw),
                    owner: qualifiers.into_iter().next(),
                    name,
                    signature: self.signature(&parts.first()),
                    body: self.expr(&parts.last()),
                })
            }
            K::Alias => {
                let body = self.ty(&parts.last());
                let params = self.binders(parts.rest());
                DeclKind::Alias(Alias { name: self.name(&name)?, params, body })
            }
            K::Data => {
                let (params, members) = self.members(parts, K::Constructor);
                let data = Data {
                    is_opaque: has_token(node, K::OpaqueKw),
                    is_partial: has_token(node, K::PartialKw),
                    name: self.name(&name)?,
                    params,
                    constructors: members.iter().filter_map(|c| self.constructor(c)).collect(),
                };
                if has_token(node, K::SigKw) { DeclKind::Sig(data) } else { DeclKind::Data(data) }
            }
            K::Effect => {
                let (params, members) = self.members(parts, K::Operation);
                let operations = members.iter().filter_map(|op| self.operation(op)).collect();
                DeclKind::Effect(Effect { name: self.name(&name)?, params, operations })
            }
            K::Test if name.kind() == K::String => DeclKind::Test(Test {
                name: self.plain_string(&name),
                name_span: self.span(&name),
                body: self.expr(&parts.last()),
                params: parts.rest().map(|group| self.param_group(&group)).collect(),
            }),
            _ => return None,
        };
        let after_attribute = || {
            let attributes = node.children().take_while(|child| child.kind() == K::Attribute);
            attributes.filter_map(|child| doc_in(child.next_sibling_or_token()?.as_token()?)).next()
        };
        Some(Decl {
            doc: doc_before(node).or_else(after_attribute),
            attributes,
            is_pub: has_token(node, K::PubKw),
            is_broken: false,
            kind,
            span: self.span(node),
        })
    }

    fn attributes(&mut self, decl: &Node, parts: &mut Parts) -> Vec<Attribute> {
        let is_def = decl.kind() == K::Def;
        let is_opaque = has_token(decl, K::OpaqueKw);
        let mut attributes = Vec::new();
        while let Some(node) = parts.first_if(K::Attribute) {
            let Some(name) = self.name(&Parts::of(&node).first()) else { continue };
            let span = self.span(&node);
            let (kind, suits, place) = match &*name.text {
                "noinline" => (AttributeKind::NoInline, is_def, "a `def`"),
                "fused" => (AttributeKind::Fused, is_def, "a `def`"),
                "functor" => (AttributeKind::Functor, is_opaque, "a `pub opaque data`"),
                other => {
                    let help = "the attributes are `#[noinline]`, `#[fused]` and `#[functor]`";
                    self.report(span, format!("there is no attribute `{other}`"), help);
                    continue;
                }
            };
            if suits {
                attributes.push(Attribute { kind, span });
            } else {
                let message = format!("`#[{}]` can stand only before {place}", name.text);
                self.report(span, message, "remove it");
            }
        }
        attributes
    }

    /// Splits what follows a type's name into its parameters and its members.
    fn members(&mut self, parts: Parts, member: K) -> (Vec<Binder>, Vec<Node>) {
        let (members, params): (Vec<_>, Vec<_>) = parts.rest().partition(|n| n.kind() == member);
        (self.binders(params.into_iter()), members)
    }

    fn constructor(&mut self, node: &Node) -> Option<Constructor> {
        let mut parts = Parts::of(node);
        let name = self.name(&parts.first())?;
        let (labels, fields) = match parts.first_if(K::Fields) {
            Some(fields) => {
                let fields = self.fields(&fields, Self::ty);
                fields.into_iter().map(|field| (field.name, field.value)).unzip()
            }
            None => (Vec::new(), parts.rest().map(|field| self.ty(&field)).collect()),
        };
        Some(Constructor { doc: doc_before(node), name, fields, labels, span: self.span(node) })
    }

    fn operation(&mut self, node: &Node) -> Option<Operation> {
        let mut parts = Parts::of(node);
        let name = self.name(&parts.first())?;
        let mut params = Vec::new();
        let mut result = parts.first();
        while result.kind() == K::Binary && has_token(&result, K::Arrow) {
            let mut sides = Parts::of(&result);
            params.push(self.ty(&sides.first()));
            result = sides.first();
        }
        let result = self.ty(&result);
        Some(Operation { doc: doc_before(node), name, params, result, span: self.span(node) })
    }
}

/// The doc comment before a node, or before the `|` or `=` that leads it.
fn doc_before(node: &Node) -> Option<String> {
    let before = std::iter::successors(node.prev_sibling_or_token(), |e| e.prev_sibling_or_token());
    before
        .map_while(|element| element.into_token())
        .take_while(|token| matches!(token.kind(), K::Trivia | K::Bar | K::Equals))
        .find_map(|token| doc_in(&token))
}

/// The last run of `---` lines in a token of trivia. Longer rows of dashes are only decoration.
fn doc_in(trivia: &crate::tree::Token) -> Option<String> {
    fn doc_line(line: &str) -> Option<&str> {
        let text = line.trim_start_matches(is_space).strip_prefix("---")?;
        (!text.starts_with('-')).then(|| text.strip_prefix(' ').unwrap_or(text).trim_end())
    }
    // What follows code on its line is about that code.
    let is_after_code = u32::from(trivia.text_range().start()) > 0;
    let lines: Vec<_> =
        trivia.text().lines().skip(usize::from(is_after_code)).map(doc_line).collect();
    let last_run = lines.rsplit(Option::is_none).find(|run| !run.is_empty())?;
    Some(last_run.iter().flatten().copied().collect::<Vec<_>>().join("\n"))
}

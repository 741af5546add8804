//! The layout of declarations and bindings.

use super::printer::{Breaks, Step};
use super::term::body_place;
use super::writer::{Place, Writer, parts};
use crate::kind::SyntaxKind::*;
use crate::tree::{Element, Node};

impl Writer<'_> {
    pub(super) fn declaration(&mut self, node: &Node) {
        let parts = parts(node);
        let attributes = parts.iter().take_while(|part| part.kind() == Attribute).count();
        let (attributes, parts) = parts.split_at(attributes);
        for attribute in attributes {
            self.part(attribute);
            self.line();
        }
        self.comments();
        match node.kind() {
            Import => self.indent(2, |w| w.import(parts)),
            Effect => {
                let brace = parts.iter().position(|part| part.kind() == OpenBrace);
                let (head, operations) = parts.split_at(brace.unwrap_or(0));
                self.head(head);
                self.space();
                self.alternatives(operations, Place::Declaration);
            }
            Data => {
                let constructors = self.head_and_equals(parts);
                if let [Element::Node(only)] = constructors
                    && only.last_child().is_some_and(|last| last.kind() == Fields)
                {
                    return self.continuation(Breaks::OnlyIfNeeded, |w| {
                        w.body_in_group(only, Place::HuggedBody)
                    });
                }
                self.continuation(Breaks::WithPrevious, |w| {
                    w.indent(2, |w| {
                        w.barred(constructors);
                        w.last_comments(0);
                    })
                });
            }
            _ => self.equation(parts, true),
        }
    }

    fn import(&mut self, parts: &[Element]) {
        for part in parts {
            match part {
                Element::Node(names) if matches!(names.kind(), Tuple | Paren) => self.filled(names),
                _ => self.part(part),
            }
            self.space();
        }
    }

    /// `head = body`, in a declaration or a `let`.
    pub(super) fn equation(&mut self, parts: &[Element], is_declaration: bool) {
        let [Element::Node(body)] = self.head_and_equals(parts) else { return };
        let place = match body.kind() {
            Do | Cases | List | Let if is_declaration => Place::Declaration,
            // A lambda's parameters read best on the line of its body.
            Lambda if is_declaration => Place::Plain,
            _ => body_place(body),
        };
        if place == Place::Declaration && body.kind() != Let && !self.has_comments_due() {
            // The head makes room for the bracket, which never stands on a line of its own.
            self.space();
            return self.node(body, place);
        }
        let breaks =
            if place == Place::Plain { Breaks::WithPrevious } else { Breaks::OnlyIfNeeded };
        self.continuation(breaks, |w| w.body_in_group(body, place));
    }

    /// Writes up to the `=`, and gives what follows it.
    fn head_and_equals<'p>(&mut self, parts: &'p [Element]) -> &'p [Element] {
        let equals = parts.iter().position(|part| part.kind() == Equals).unwrap_or(parts.len());
        self.group(|w| w.head(&parts[..equals]));
        if let Some(Element::Token(token)) = parts.get(equals) {
            self.token_before_comments(token);
        }
        parts.get(equals + 1..).unwrap_or_default()
    }

    /// Keywords and a name, then as many parameters on each line as fit.
    fn head(&mut self, parts: &[Element]) {
        let name = parts.iter().position(|part| part.as_node().is_some()).unwrap_or(0);
        self.comments();
        self.indent(4, |w| {
            w.spaced(&parts[..=name]);
            for part in &parts[name + 1..] {
                match part {
                    Element::Node(node) if node.kind() == Signature => w.signature(node),
                    _ => w.fill(|w| w.part(part)),
                }
            }
        });
    }

    fn signature(&mut self, node: &Node) {
        let parts = parts(node);
        let colon = parts.iter().position(|part| part.kind() == Colon).unwrap_or(0);
        for parameter in &parts[..colon] {
            self.fill(|w| w.signature_part(parameter));
        }
        self.fill(|w| {
            w.part(&parts[colon]);
            w.space();
            let [first, rest @ ..] = &parts[colon + 1..] else { return };
            if rest.is_empty() {
                return w.part(first);
            }
            w.indent(2, |w| {
                w.signature_part(first);
                rest.iter().for_each(|part| w.fill(|w| w.signature_part(part)));
            });
        });
    }

    pub(super) fn signature_part(&mut self, part: &Element) {
        match part {
            Element::Node(constraints) if constraints.kind() == List => self.filled(constraints),
            _ => self.part(part),
        }
    }

    /// Items with `|` between them, and before the first too if they are on lines of their own.
    pub(super) fn barred(&mut self, items: &[Element]) {
        for (index, item) in items.iter().enumerate() {
            if index == 0 {
                self.line();
                self.leading(Step::TextIfBroken("|"));
            } else {
                self.paragraph();
                self.leading(Step::Text("|"));
            }
            self.indent(if item.kind() == Arm { 0 } else { 2 }, |w| w.part(item));
        }
    }
}

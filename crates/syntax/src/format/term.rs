//! The layout of expressions, patterns, types and kinds, which share their forms.

use super::gap::is_separator;
use super::printer::{Break, Breaks, Step};
use super::writer::{Place, Writer, parts};
use crate::deep;
use crate::kind::SyntaxKind::*;
use crate::tree::{Element, Node, tokens};

/// More arms or statements than this never share a line.
const MOST_ON_A_LINE: usize = 3;

impl Writer<'_> {
    pub(super) fn part(&mut self, part: &Element) {
        self.part_at(part, Place::Plain);
    }

    fn part_at(&mut self, part: &Element, place: Place) {
        match part {
            Element::Token(token) => self.token(token),
            Element::Node(node) => deep(|| self.node(node, place)),
        }
    }

    pub(super) fn node(&mut self, node: &Node, place: Place) {
        if matches!(node.kind(), Path | Word | String) {
            return self.copy(node.text_range());
        }
        let parts = &parts(node)[..];
        match (node.kind(), parts) {
            (Paren, [open, inner, close]) if place != Place::Plain => {
                self.part(open);
                self.part_at(inner, Place::Hugged);
                self.part(close);
            }
            (Paren | PaperTraversal, _) => self.group(|w| w.indent(1, |w| w.joined(parts))),
            (Annotated, [open, inner @ .., close]) => self.group(|w| {
                w.part(open);
                w.indent(1, |w| w.annotation(inner));
                w.part(close);
            }),
            (Operation, _) => self.annotation(parts),
            (Tuple, [open, items @ .., close]) => self.tuple(open, items, close),
            (List, [open, items @ .., close]) if !items.is_empty() => {
                self.list(open, items, close, place);
            }
            (Lambda, [binders @ .., Element::Node(body)]) => self.group_at(place, false, |w| {
                w.binders(binders);
                w.body_in_group(body, body_place(body));
            }),
            (Forall, _) => self.binders(parts),
            (Binary, _) => self.chain(node),
            (Negate, [_, Element::Node(operand)]) if starts_with_minus(operand) => {
                self.spaced(parts)
            }
            (Mu, [Element::Token(mu), atom]) if mu.text() == "μ" && atom.kind() == Paren => {
                self.joined(parts);
            }
            (Record | Update | Constructor, [head @ .., Element::Node(fields)])
                if fields.kind() == Fields =>
            {
                self.record(head, fields, place);
            }
            (Field, [_, colon, _]) if colon.kind() == Colon => {
                self.indent(2, |w| w.annotation(parts))
            }
            (Field, [name, Element::Token(equals), Element::Node(value)]) => {
                self.part(name);
                self.token_before_comments(equals);
                self.body(value);
            }
            (LeftSection | RightSection, [open, inner @ .., close]) => self.group(|w| {
                w.part(open);
                w.indent(1, |w| w.spaced(inner));
                w.part(close);
            }),
            (Either, _) => self.arm_head(parts),
            (Scheme, [first, rest @ ..]) => self.indent(2, |w| {
                w.part(first);
                rest.iter().for_each(|part| w.fill(|w| w.signature_part(part)));
            }),
            (Apply | Traversal | Constructor, _) => self.application(parts, place),
            (Let, _) => self.lets(parts, place),
            (Binding, _) => self.equation(parts, false),
            (Bind, [head @ .., Element::Node(action)]) => {
                self.spaced(head);
                self.body(action);
            }
            (If, _) => self.conditional(parts),
            (Match, [head @ .., cases]) => {
                self.spaced(head);
                self.space();
                self.part_at(cases, place);
            }
            (Cases, _) => self.alternatives(parts, place),
            (Arm, [head @ .., Element::Token(arrow), Element::Node(body)]) => {
                self.arm_head(head);
                self.token_before_comments(arrow);
                self.indent(2, |w| w.body(body));
            }
            (Do, [keyword, open, statements @ .., close]) => {
                self.part(keyword);
                self.space();
                self.block(open, statements, close, place);
            }
            (Mu | As | Guard | Subtype | Class, _) => self.spaced(parts),
            _ => self.joined(parts),
        }
    }

    fn joined(&mut self, parts: &[Element]) {
        parts.iter().for_each(|part| self.part(part));
    }

    pub(super) fn spaced(&mut self, parts: &[Element]) {
        for (index, part) in parts.iter().enumerate() {
            if index > 0 {
                self.space();
            }
            self.part(part);
        }
    }

    /// What follows an `=` or the like: on the same line if it fits or is a block, else below.
    pub(super) fn body(&mut self, body: &Node) {
        self.continuation(Breaks::OnlyIfNeeded, |w| w.body_in_group(body, body_place(body)));
    }

    pub(super) fn body_in_group(&mut self, body: &Node, place: Place) {
        self.indent_if_broken(|w| {
            w.line();
            match &parts(body)[..] {
                // A `let` that does not fit after the `=` gets a line to itself.
                lets @ [_, _] if body.kind() == Let && place == Place::Plain => {
                    deep(|| w.statements(lets));
                }
                _ => deep(|| w.node(body, place)),
            }
        });
    }

    /// `\x y.`, `λx y.` or `forall a b.`
    fn binders(&mut self, parts: &[Element]) {
        let [Element::Token(binder), first, rest @ .., dot] = parts else { return };
        self.token(binder);
        if binder.text() == "forall" {
            self.space();
        }
        self.part(first);
        self.indent(4, |w| rest.iter().for_each(|name| w.fill(|w| w.part(name))));
        self.part(dot);
    }

    /// `items : type`
    fn annotation(&mut self, parts: &[Element]) {
        let [first, rest @ .., colon, ty] = parts else { return };
        self.part(first);
        rest.iter().for_each(|name| self.fill(|w| w.part(name)));
        self.fill(|w| w.spaced(&[colon.clone(), ty.clone()]));
    }

    fn tuple(&mut self, open: &Element, items: &[Element], close: &Element) {
        self.group(|w| {
            w.part(open);
            w.step(Step::SpaceIfBroken);
            for (index, item) in items.iter().enumerate() {
                if index > 0 {
                    w.break_as(Break::Tight);
                    w.leading(Step::Text(","));
                }
                w.indent(2, |w| w.part(item));
            }
            w.step(Step::SpaceIfBroken);
            w.part(close);
        });
    }

    fn list(&mut self, open: &Element, items: &[Element], close: &Element, place: Place) {
        let is_table = items.iter().all(|item| item.kind() == Literal);
        self.group_at(place, false, |w| {
            w.part(open);
            w.indent(2, |w| {
                w.break_as(Break::Tight);
                w.part(&items[0]);
                for item in &items[1..] {
                    w.step(Step::Text(","));
                    if is_table {
                        w.fill(|w| w.part(item));
                    } else {
                        w.paragraph();
                        w.part(item);
                    }
                }
                if items.len() > 1 {
                    w.step(Step::TextIfBroken(","));
                }
                w.closing_comments();
            });
            w.break_as(Break::Tight);
            w.part(close);
        });
    }

    /// A list in brackets with as many items on each line as fit.
    pub(super) fn filled(&mut self, node: &Node) {
        let [open, first, rest @ .., close] = &parts(node)[..] else { return };
        self.part(open);
        self.indent(2, |w| {
            w.part(first);
            for item in rest {
                w.step(Step::Text(","));
                w.fill(|w| w.part(item));
            }
        });
        self.part(close);
    }

    /// Operators of one level, each at the start of a line if they do not fit on one.
    fn chain(&mut self, node: &Node) {
        let mut links = Vec::new();
        flatten_chain(node, &mut links);
        let [first, rest @ ..] = &links[..] else { return };
        let hugs = matches!(rest, [_, Element::Node(last)] if hugs_as_body(last));
        self.group(|w| {
            w.part(first);
            w.indent_if_broken(|w| {
                for [operator, operand] in rest.as_chunks().0 {
                    w.line();
                    w.part(operator);
                    w.space();
                    w.part_at(operand, if hugs { Place::Hugged } else { Place::Plain });
                }
                if let [.., operator, _] = rest
                    && let Some(column) = w.column_if_first(operator).filter(|_| !hugs)
                {
                    w.last_comments(column);
                }
            });
        });
    }

    fn application(&mut self, spine: &[Element], place: Place) {
        let spine = match spine {
            [Element::Node(head), rest @ ..] if head.kind() == Traversal => {
                &[&parts(head), rest].concat()
            }
            _ => spine,
        };
        let (head, types, arguments) = match spine {
            [head @ Element::Token(_), Element::Node(types), arguments @ ..]
                if types.kind() == List =>
            {
                (head, Some(types), arguments)
            }
            [head, Element::Node(types), arguments @ ..] if names_functor(head, types) => {
                (head, Some(types), arguments)
            }
            [head, arguments @ ..] => (head, None, arguments),
            [] => return,
        };
        let hugged = hugged_argument(arguments);
        self.call_at(place, |w| {
            w.part(head);
            if let Some(types) = types {
                w.filled(types);
            }
            w.indent_if_broken(|w| {
                for (index, argument) in arguments.iter().enumerate() {
                    w.line();
                    let place = if hugged == Some(index) { Place::Hugged } else { Place::Plain };
                    w.part_at(argument, place);
                }
            });
        });
    }

    fn lets(&mut self, parts: &[Element], place: Place) {
        let must_break = place == Place::Declaration || parts.len() > 2;
        self.group_at(Place::Plain, must_break, |w| w.statements(parts));
    }

    fn statements(&mut self, statements: &[Element]) {
        for (index, statement) in statements.iter().enumerate() {
            if index > 0 {
                self.step(Step::Text(";"));
                self.paragraph();
            }
            self.part(statement);
        }
    }

    fn block(&mut self, open: &Element, statements: &[Element], close: &Element, place: Place) {
        let most = if place == Place::Declaration { 1 } else { MOST_ON_A_LINE };
        self.group_at(place, statements.len() > most, |w| {
            w.part(open);
            w.indent(2, |w| {
                w.line();
                w.statements(statements);
                w.closing_comments();
            });
            w.line();
            w.part(close);
        });
    }

    /// An `if`, and those after its `else`.
    fn conditional(&mut self, first: &[Element]) {
        let mut current = first.to_vec();
        self.group(|w| {
            while let [test @ .., Element::Node(yes), otherwise, Element::Node(no)] = &current[..] {
                w.spaced(test);
                w.body(yes);
                w.line();
                w.part(otherwise);
                if no.kind() != If {
                    return w.body(no);
                }
                w.space();
                current = parts(no);
            }
        });
    }

    /// `{ item | ... }`. The bars line up with a `match` or `fold` that starts their first line.
    pub(super) fn alternatives(&mut self, parts: &[Element], place: Place) {
        let [open, items @ .., close] = parts else { return };
        if items.is_empty() {
            return self.joined(parts);
        }
        let indent = if matches!(place, Place::Plain | Place::Hugged) { 0 } else { 2 };
        self.group_at(place, items.len() > MOST_ON_A_LINE, |w| {
            w.part(open);
            w.indent(indent, |w| {
                w.barred(items);
                w.closing_comments();
            });
            w.line();
            w.part(close);
        });
    }

    fn arm_head(&mut self, parts: &[Element]) {
        let (patterns, guard) = match parts {
            [patterns @ .., guard] if guard.kind() == Guard => (patterns, Some(guard)),
            _ => (parts, None),
        };
        self.group(|w| {
            for (index, pattern) in patterns.iter().enumerate() {
                if index > 0 {
                    w.line();
                    w.leading(Step::Text("|"));
                }
                w.indent(2, |w| w.part(pattern));
            }
        });
        if let Some(guard) = guard {
            self.indent(2, |w| w.fill(|w| w.part(guard)));
        }
    }
}

fn hugs_as_body(node: &Node) -> bool {
    match node.kind() {
        Update => node.first_child().is_some_and(|record| matches!(record.kind(), Path | Select)),
        kind => matches!(kind, Do | Cases | List | Lambda | Record),
    }
}

/// Whether these are `traverse[F]`. Where `[F]` could be a list, the author's spacing decides.
fn names_functor(head: &Element, brackets: &Node) -> bool {
    brackets.kind() == FunctorArgument
        || brackets.kind() == List
            && brackets.children().count() == 1
            && head.text_range().end() == brackets.text_range().start()
            && head.as_node().is_some_and(|head| head.text() == crate::ast::TRAVERSE)
}

pub(super) fn body_place(body: &Node) -> Place {
    if hugs_as_body(body) { Place::HuggedBody } else { Place::Plain }
}

/// The argument that may spread over lines while the others stay put: the last, unless another is
/// a block too, or a function by cases that only a few short names follow.
fn hugged_argument(arguments: &[Element]) -> Option<usize> {
    const LONGEST_TAIL: usize = 30;
    let core_kind = |argument: &Element| match argument {
        Element::Node(node) if node.kind() == Paren => node.first_child().map(|inner| inner.kind()),
        _ => Some(argument.kind()),
    };
    let is_block = |argument| matches!(core_kind(argument), Some(Do | Cases | Lambda | Match));
    let Some(first_block) = arguments.iter().position(is_block) else {
        let hugs = |last: &&Element| {
            last.kind() == List || core_kind(last) == Some(Record) || is_call_of_a_block(last)
        };
        return arguments.last().filter(hugs).map(|_| arguments.len() - 1);
    };
    let tail = &arguments[first_block + 1..];
    let tail_length = tail.iter().map(length_if_simple).sum::<Option<usize>>();
    let hugs = tail.is_empty()
        || (arguments[first_block].kind() == Cases
            && tail_length.is_some_and(|length| length <= LONGEST_TAIL));
    hugs.then_some(first_block)
}

/// Whether it is a call in parentheses that ends in a block, and is too long to be read as a unit.
fn is_call_of_a_block(argument: &Element) -> bool {
    const LONGEST_UNIT: usize = 60;
    let inner = argument.as_node().filter(|it| it.kind() == Paren).and_then(Node::first_child);
    let Some(call) = inner.filter(|inner| inner.kind() == Apply) else { return false };
    let arguments = &parts(&call)[1..];
    length_if_simple(argument).is_none_or(|length| length > LONGEST_UNIT)
        && deep(|| hugged_argument(arguments)).is_some_and(|hugged| hugged + 1 == arguments.len())
}

/// The length of the tokens of an argument that is small and has no block in it.
fn length_if_simple(argument: &Element) -> Option<usize> {
    const MOST_ELEMENTS: usize = 40;
    let is_kept = |element: &Element| element.kind() != Trivia && !is_separator(element.kind());
    let mut length = 0;
    for (count, element) in
        argument.as_node()?.descendants_with_tokens().filter(is_kept).enumerate()
    {
        if count > MOST_ELEMENTS || matches!(element.kind(), Do | Cases | Let) {
            return None;
        }
        length += element.as_token().map_or(0, |token| token.text().chars().count());
    }
    Some(length)
}

/// The operands and operators of a chain, in the order of the text.
fn flatten_chain(node: &Node, links: &mut Vec<Element>) {
    let level = |node: &Node| {
        let kind = tokens(node).next().map(|token| token.kind())?;
        if kind == Cross { Star } else { kind }.operator().map(|(_, level, _)| level)
    };
    for part in parts(node) {
        match &part {
            Element::Node(side) if side.kind() == Binary && level(side) == level(node) => {
                deep(|| flatten_chain(side, links));
            }
            _ => links.push(part),
        }
    }
}

/// Two minus signs side by side would start a comment.
fn starts_with_minus(node: &Node) -> bool {
    let leftmost = std::iter::successors(Some(Element::Node(node.clone())), |element| {
        element.as_node()?.first_child_or_token()
    });
    leftmost.last().is_some_and(|token| token.kind() == Minus)
}

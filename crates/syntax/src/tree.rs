//! The lossless tree: every byte of the text is in one of its tokens.

use rowan::{GreenNode, GreenToken, NodeOrToken};

use crate::kind::SyntaxKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Plantain {}

impl rowan::Language for Plantain {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        SyntaxKind::ALL[usize::from(raw.0)]
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        raw(kind)
    }
}

pub(crate) type Node = rowan::SyntaxNode<Plantain>;
pub(crate) type Token = rowan::SyntaxToken<Plantain>;
pub(crate) type Element = rowan::SyntaxElement<Plantain>;

/// What the parser found, children before their parent.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    Token {
        kind: SyntaxKind,
        start: u32,
        end: u32,
    },
    /// A node of everything since the event numbered `first`.
    Node {
        kind: SyntaxKind,
        first: u32,
    },
}

/// Builds the tree and lends it to `read`. Only the root starts or ends with trivia.
pub(crate) fn with_tree<T>(text: &str, events: &[Event], read: impl FnOnce(&Node) -> T) -> T {
    /// Rowan frees a tree by recursion, and this is ample for one level of it.
    const STACK_PER_LEVEL: usize = 2048;

    let (green, height) = build(text, events);
    let root = Node::new_root(green);
    let result = read(&root);
    let stack = (height + 32) * STACK_PER_LEVEL;
    stacker::maybe_grow(stack, stack, || drop(root));
    result
}

/// A finished subtree that has no parent yet.
struct Orphan {
    green: NodeOrToken<GreenNode, GreenToken>,
    /// Orders it by its first event; the trivia before a token ranks just below that token.
    rank: usize,
    height: usize,
}

/// Rowan's own builder shares equal subtrees, at a cost that is quadratic in their depth.
fn build(text: &str, events: &[Event]) -> (GreenNode, usize) {
    let leaf = |kind, text, rank| Orphan {
        green: GreenToken::new(raw(kind), text).into(),
        rank,
        height: 0,
    };
    let adopt = |kind, orphans: &mut Vec<Orphan>, from: usize| {
        let height = orphans[from..].iter().map(|child| child.height).max().unwrap_or(0) + 1;
        (GreenNode::new(raw(kind), orphans.drain(from..).map(|child| child.green)), height)
    };
    let rank_of = |event: usize| 2 * event + 1;

    let mut orphans = Vec::new();
    let mut offset = 0;
    for (index, event) in events.iter().enumerate() {
        match *event {
            Event::Token { kind, start, end } => {
                let (start, end) = (start as usize, end as usize);
                if offset < start {
                    orphans.push(leaf(SyntaxKind::Trivia, &text[offset..start], 2 * index));
                }
                orphans.push(leaf(kind, &text[start..end], rank_of(index)));
                offset = end;
            }
            Event::Node { kind, first } => {
                let rank = rank_of(first as usize);
                let from = orphans.partition_point(|orphan| orphan.rank < rank);
                let (green, height) = adopt(kind, &mut orphans, from);
                orphans.push(Orphan { green: green.into(), rank, height });
            }
        }
    }
    if offset < text.len() {
        orphans.push(leaf(SyntaxKind::Trivia, &text[offset..], 0));
    }
    adopt(SyntaxKind::Root, &mut orphans, 0)
}

/// A `Missing` node that belongs to no tree.
pub(crate) fn missing_node() -> Node {
    Node::new_root(GreenNode::new(raw(SyntaxKind::Missing), []))
}

fn raw(kind: SyntaxKind) -> rowan::SyntaxKind {
    rowan::SyntaxKind(kind as u16)
}

/// The children of a node, but for trivia.
pub(crate) fn elements(node: &Node) -> impl Iterator<Item = Element> + use<> {
    node.children_with_tokens().filter(|child| child.kind() != SyntaxKind::Trivia)
}

/// The tokens directly in a node, but for trivia.
pub(crate) fn tokens(node: &Node) -> impl Iterator<Item = Token> + use<> {
    elements(node).filter_map(Element::into_token)
}

pub(crate) fn has_token(node: &Node, kind: SyntaxKind) -> bool {
    tokens(node).any(|token| token.kind() == kind)
}

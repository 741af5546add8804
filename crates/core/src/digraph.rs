//! Algorithms on a directed graph, which is given as the successors of each node.

use std::ops::Range;

/// The nodes that `root` reaches, each after its successors unless a cycle leads back to it.
pub fn postorder(successors: &[Vec<usize>], root: usize) -> Vec<usize> {
    let mut order = Vec::new();
    visit(successors, root, &mut vec![false; successors.len()], &mut order);
    order
}

fn visit(successors: &[Vec<usize>], root: usize, seen: &mut [bool], order: &mut Vec<usize>) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut path = vec![(root, successors[root].iter())];
    while let Some((node, rest)) = path.last_mut() {
        match rest.next_back() {
            Some(&next) if std::mem::replace(&mut seen[next], true) => {}
            Some(&next) => path.push((next, successors[next].iter())),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
}

/// Sets the flag of every node that a flagged node reaches.
pub fn spread(successors: &[Vec<usize>], flags: &mut [bool]) {
    let mut pending: Vec<usize> = (0..flags.len()).filter(|&node| flags[node]).collect();
    while let Some(node) = pending.pop() {
        let unflagged = |next: &&usize| !std::mem::replace(&mut flags[**next], true);
        pending.extend(successors[node].iter().filter(unflagged));
    }
}

pub fn reversed(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    for (node, targets) in successors.iter().enumerate() {
        targets.iter().for_each(|&target| predecessors[target].push(node));
    }
    predecessors
}

/// The strongly connected components, by Kosaraju's algorithm. Each comes before those that it
/// reaches.
pub fn strongly_connected(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let count = successors.len();
    let (mut seen, mut order) = (vec![false; count], Vec::new());
    (0..count).for_each(|node| visit(successors, node, &mut seen, &mut order));

    let predecessors = reversed(successors);
    seen.fill(false);
    let component = |root: usize| {
        let mut members = Vec::new();
        visit(&predecessors, root, &mut seen, &mut members);
        (!members.is_empty()).then_some(members)
    };
    order.into_iter().rev().filter_map(component).collect()
}

/// For each node, the position of its component in [`strongly_connected`].
pub fn components(successors: &[Vec<usize>]) -> Vec<usize> {
    let mut component = vec![0; successors.len()];
    for (position, members) in strongly_connected(successors).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member] = position);
    }
    component
}

/// For each node, whether a path leads from it back to it.
pub fn on_cycles(successors: &[Vec<usize>]) -> Vec<bool> {
    let component = components(successors);
    let stays = |node: usize| successors[node].iter().any(|&it| component[it] == component[node]);
    (0..successors.len()).map(stays).collect()
}

/// The dominator tree, by the iteration of Cooper, Harvey and Kennedy.
pub struct DominatorTree {
    /// A preorder of the tree in which only the edges that close a cycle point backwards.
    pub order: Vec<usize>,
    /// The root is its own parent.
    pub parents: Vec<usize>,
    /// The stretch of `order` that a node dominates. It is empty if the node cannot be reached.
    pub spans: Vec<Range<usize>>,
}

impl DominatorTree {
    pub fn new(successors: &[Vec<usize>], root: usize) -> Self {
        let mut nodes = postorder(successors, root);
        nodes.reverse();
        let above = immediate_dominators(successors, &nodes);
        let mut sizes = vec![1; nodes.len()];
        for rank in (1..nodes.len()).rev() {
            sizes[above[rank]] += sizes[rank];
        }

        let mut order = vec![root; nodes.len()];
        let mut parents = vec![root; successors.len()];
        let mut spans = vec![0..0; successors.len()];
        let mut next_child = vec![0; nodes.len()];
        for (rank, &node) in nodes.iter().enumerate() {
            let start = next_child[above[rank]];
            next_child[above[rank]] += sizes[rank];
            next_child[rank] = start + 1;
            order[start] = node;
            parents[node] = nodes[above[rank]];
            spans[node] = start..start + sizes[rank];
        }
        DominatorTree { order, parents, spans }
    }

    /// Every node that can be reached dominates itself.
    pub fn dominates(&self, above: usize, below: usize) -> bool {
        self.spans[above].contains(&self.spans[below].start)
    }
}

/// Nodes are named by their rank in the reverse postorder `nodes`.
fn immediate_dominators(successors: &[Vec<usize>], nodes: &[usize]) -> Vec<usize> {
    let mut ranks = vec![0; successors.len()];
    nodes.iter().enumerate().for_each(|(rank, &node)| ranks[node] = rank);
    let mut predecessors = vec![Vec::new(); nodes.len()];
    for (rank, &node) in nodes.iter().enumerate() {
        successors[node].iter().for_each(|&next| predecessors[ranks[next]].push(rank));
    }

    const UNKNOWN: usize = usize::MAX;
    let mut parents = vec![UNKNOWN; nodes.len()];
    parents[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for rank in 1..nodes.len() {
            // Taking the deepest first climbs a long chain of predecessors once, not once for each.
            let known =
                predecessors[rank].iter().rev().copied().filter(|it| parents[*it] != UNKNOWN);
            let common = known.reduce(|mut left, mut right| {
                while left != right {
                    if left > right {
                        left = parents[left];
                    } else {
                        right = parents[right];
                    }
                }
                left
            });
            let common = common.expect("a node comes after one of its predecessors");
            changed |= std::mem::replace(&mut parents[rank], common) != common;
        }
    }
    parents
}

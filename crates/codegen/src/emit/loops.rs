//! Small innermost loops are emitted several times over, with their test at the bottom.
//!
//! Cranelift does not align loops, and one of a few instructions runs at half speed when it happens
//! to straddle a line of the instruction cache. Several rounds for each jump make that matter little.

use plantain_lower::ir::{Block, BlockId, EntityRef, Expr, Function, Inst};

use crate::limits::{MAX_LOOP_BLOCKS, MAX_LOOP_COPIES, MAX_ROTATED_WEIGHT, UNROLLED_WEIGHT};

/// One of the copies of a block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Replica {
    pub block: BlockId,
    copy: usize,
}

#[derive(Clone, Copy)]
struct Loop {
    header: BlockId,
    copies: usize,
    /// Whether it is entered at one more copy of the header.
    is_rotated: bool,
}

/// The loop that each block is copied with.
pub struct Loops(Vec<Option<Loop>>);

impl Loops {
    pub fn none(function: &Function) -> Loops {
        Loops(vec![None; function.blocks.len()])
    }

    /// `order` is the function's reverse postorder.
    pub fn find(function: &Function, order: &[BlockId]) -> Loops {
        let graph = Graph::new(function, order);
        let mut loops = Loops::none(function);
        for &header in order {
            let Some(body) = graph.innermost_loop(header) else { continue };
            let total: usize = body.iter().map(|block| weight(&function[*block])).sum();
            let next = function[header].end.successors();
            let is_test = next.len() == 2 && body.contains(&next[0]) != body.contains(&next[1]);
            let is_rotated =
                is_test && body.len() > 1 && weight(&function[header]) <= MAX_ROTATED_WEIGHT;
            let copies = (UNROLLED_WEIGHT / total).clamp(1, MAX_LOOP_COPIES);
            if copies > 1 || is_rotated {
                body.iter()
                    .for_each(|it| loops.0[it.index()] = Some(Loop { header, copies, is_rotated }));
            }
        }
        loops
    }

    pub fn is_copied(&self, block: BlockId) -> bool {
        self.0[block.index()].is_some()
    }

    pub fn replicas(&self, block: BlockId) -> impl Iterator<Item = Replica> + use<> {
        let count = |it: Loop| it.copies + usize::from(it.is_rotated && it.header == block);
        (0..self.0[block.index()].map_or(1, count)).map(move |copy| Replica { block, copy })
    }

    /// Where a jump to `block` lands. The function's start comes from no replica.
    pub fn target(&self, from: Option<Replica>, block: BlockId) -> Replica {
        let Some(Loop { header, copies, is_rotated }) = self.0[block.index()] else {
            return Replica { block, copy: 0 };
        };
        let is_inside =
            |from: &Replica| self.0[from.block.index()].is_some_and(|it| it.header == header);
        let copy = match from.filter(is_inside) {
            Some(from) => (from.copy + usize::from(block == header)) % copies,
            None if is_rotated => copies,
            None => 0,
        };
        Replica { block, copy }
    }
}

/// About how many machine instructions it takes.
fn weight(block: &Block) -> usize {
    let of_inst = |inst: &Inst| match inst {
        Inst::Let(_, Expr::Const(_) | Expr::Copy(_)) => 0,
        Inst::Call { .. } => UNROLLED_WEIGHT,
        Inst::Let(_, Expr::Alloc(_) | Expr::Reuse(..)) | Inst::Drop(..) => 8,
        Inst::Prim { prim, .. } if !prim.is_cheap() => 8,
        _ => 1,
    };
    1 + block.insts.iter().map(of_inst).sum::<usize>()
}

struct Graph {
    ranks: Vec<usize>,
    predecessors: Vec<Vec<BlockId>>,
}

impl Graph {
    fn new(function: &Function, order: &[BlockId]) -> Graph {
        let count = function.blocks.len();
        let mut graph = Graph { ranks: vec![0; count], predecessors: vec![Vec::new(); count] };
        for (rank, &block) in order.iter().enumerate() {
            graph.ranks[block.index()] = rank;
            for next in function[block].end.successors() {
                graph.predecessors[next.index()].push(block);
            }
        }
        graph
    }

    /// The blocks of the small loop that starts here, if it has no other way in and no loop inside.
    fn innermost_loop(&self, header: BlockId) -> Option<Vec<BlockId>> {
        let mut pending: Vec<_> = self.jumps_back_to(header).collect();
        let mut body = (!pending.is_empty()).then(|| vec![header])?;
        while let Some(block) = pending.pop() {
            if body.contains(&block) {
                continue;
            }
            let is_outside = self.ranks[block.index()] < self.ranks[header.index()];
            if is_outside
                || body.len() == MAX_LOOP_BLOCKS
                || self.jumps_back_to(block).next().is_some()
            {
                return None;
            }
            body.push(block);
            pending.extend(&self.predecessors[block.index()]);
        }
        Some(body)
    }

    fn jumps_back_to(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let predecessors = self.predecessors[block.index()].iter().copied();
        predecessors.filter(move |from| self.ranks[from.index()] >= self.ranks[block.index()])
    }
}

//! Which functions a run may spend long in.

use plantain_core::digraph;

use super::{
    Callee, EntityRef, Expr, FuncId, Function, Inst, Program, Static, StaticWord, Terminator,
};

impl Program {
    /// For each function, whether it has a loop, or a loop or a recursion leads to a mention of it.
    /// It is a guess: a closure that is made once may still be called often.
    pub fn repetition(&self) -> Vec<bool> {
        // The nodes are the functions, and then the statics.
        let first_static = self.functions.len();
        let mut mentions = vec![Vec::new(); first_static + self.statics.len()];
        let mut repeats = vec![false; mentions.len()];
        let mut has_loop = Vec::new();
        for (function, mentions) in self.functions.iter().zip(&mut mentions) {
            let in_loop = digraph::on_cycles(&function.successors());
            has_loop.push(in_loop.contains(&true));
            for (node, block) in mentions_in(function, first_static) {
                mentions.push(node);
                repeats[node] |= in_loop[block];
            }
        }
        for (object, mentions) in self.statics.iter().zip(&mut mentions[first_static..]) {
            let Static::Cell(_, words) = object else { continue };
            mentions.extend(words.iter().filter_map(|word| match word {
                StaticWord::Bits(_) => None,
                StaticWord::Static(id) => Some(first_static + id.index()),
                StaticWord::Function(id) => Some(id.index()),
            }));
        }
        for (repeats, recurs) in repeats.iter_mut().zip(digraph::on_cycles(&mentions)) {
            *repeats |= recurs;
        }
        digraph::spread(&mentions, &mut repeats);
        has_loop.iter().zip(repeats).map(|(has_loop, repeats)| *has_loop || repeats).collect()
    }
}

/// Each node that a function mentions, with the block where it does.
fn mentions_in(function: &Function, first_static: usize) -> impl Iterator<Item = (usize, usize)> {
    function.blocks.iter().enumerate().flat_map(move |(index, block)| {
        let mentioned = block.insts.iter().filter_map(move |inst| match *inst {
            Inst::Call { callee: Callee::Direct(id), .. } | Inst::Let(_, Expr::Function(id)) => {
                Some(id.index())
            }
            Inst::Let(_, Expr::Static(id)) => Some(first_static + id.index()),
            _ => None,
        });
        let last = match block.end {
            Terminator::TailCall(Callee::Direct(FuncId(id)), _) => Some(id as usize),
            _ => None,
        };
        mentioned.chain(last).map(move |node| (node, index))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::Jump;

    fn calling(callees: &[u32]) -> Function {
        let mut function = Function::new("f".into(), &[], Vec::new());
        function.blocks[0].insts.extend(callees.iter().map(|&id| call(id)));
        function
    }

    fn call(id: u32) -> Inst {
        Inst::Call { results: Vec::new(), callee: Callee::Direct(FuncId(id)), args: Vec::new() }
    }

    #[test]
    fn only_what_a_loop_or_a_recursion_reaches_repeats() {
        let mut looping = calling(&[2]);
        let round = looping.new_block(Vec::new());
        let again = Terminator::Jump(Jump { target: round, args: Vec::new() });
        looping.blocks[0].end = again.clone();
        looping[round].insts.push(call(3));
        looping[round].end = again;
        let (entry, recursive) = (calling(&[1, 4]), calling(&[4, 5]));
        let functions = vec![entry, looping, calling(&[]), calling(&[]), recursive, calling(&[])];
        let program =
            Program { functions, statics: Vec::new(), globals: 0, accounts: 0, entry: FuncId(0) };
        assert_eq!(program.repetition(), [false, true, false, true, true, true]);
    }
}

//! Keeps the current account of a profiled program in its first global. The library's code has no
//! account, and is charged to the one that was current when it was called.
//!
//! ```text
//! p = make Pair(x, y)  =>  store global0, 3
//!                          p = alloc ...
//! ```

use super::writer::Writer;
use crate::accounts::Account;
use crate::graph::{self, Op};
use crate::ir::{Expr, GlobalId, Inst, Var};

const CURRENT: GlobalId = GlobalId(0);

pub struct Ledger {
    callers: Var,
    /// What has been stored in this block since the last call.
    stored: Option<Option<Account>>,
}

impl Ledger {
    /// At the start of a function.
    pub fn open(out: &mut Writer) -> Ledger {
        Ledger { callers: out.word(Expr::LoadGlobal(CURRENT)), stored: None }
    }

    pub fn start_block(&mut self) {
        self.stored = None;
    }

    /// Goes before an instruction. Reads and changes of counts stay with the work around them.
    pub fn charge(&mut self, out: &mut Writer, function: &graph::Function, inst: &graph::Inst) {
        let calls = matches!(inst.op, Op::Call(_) | Op::Apply { .. } | Op::Global(_));
        if !calls && !matches!(inst.op, Op::Make(_) | Op::Remake { .. } | Op::Prim(..)) {
            return;
        }
        let account = match inst.results.first() {
            Some(&result) => function.account_of(result),
            None => self.stored.unwrap_or(function.account),
        };
        if self.stored != Some(account) {
            let number = account.map_or(self.callers, |it| out.constant(it.get().into()));
            out.push(Inst::StoreGlobal(CURRENT, number));
        }
        self.stored = (!calls).then_some(account);
    }
}

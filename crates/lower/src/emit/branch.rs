//! Matching on words, variants and tags.

use plantain_core::Prim;

use super::writer::Writer;
use crate::graph::{Branch, Test};
use crate::ir::object::{TAG_OFFSET, immediate};
use crate::ir::{BlockId, Terminator, Var, Width};
use crate::layout::{Families, NARROW_TAGS, PAYLOAD_SHIFT, Rep, Scalar, Variant};
use crate::limits::COMPARED_IMMEDIATES;

/// Where some of the values go.
struct Table {
    cases: Vec<(u64, BlockId)>,
    default: Option<BlockId>,
}

/// The ways into the arm for a variant with a payload.
#[derive(Clone, Copy)]
pub struct Entries {
    pub arm: BlockId,
    pub immediate: BlockId,
    pub cell: BlockId,
}

impl Table {
    /// The part of a branch that concerns some of a family's variants.
    fn of(branch: &Branch, variants: &[Variant], is_ours: fn(&Variant) -> bool) -> Table {
        let mut cases = branch.cases.clone();
        cases.retain(|case| is_ours(&variants[case.0 as usize]));
        let has_more = || variants.iter().filter(|it| is_ours(it)).nth(cases.len()).is_some();
        Table { default: branch.default.filter(|_| has_more()), cases }
    }

    fn through(mut self, entries: &[Entries], entry: fn(&Entries) -> BlockId) -> Table {
        for (_, target) in &mut self.cases {
            *target = entries.iter().find(|it| it.arm == *target).map_or(*target, entry);
        }
        self
    }

    fn is_empty(&self) -> bool {
        self.cases.is_empty() && self.default.is_none()
    }
}

impl Writer {
    pub fn switch(
        &mut self,
        families: &Families,
        branch: &Branch,
        entries: &[Entries],
        on: Var,
        rep: Rep,
    ) {
        let whole = || Table { cases: branch.cases.clone(), default: branch.default };
        match branch.test {
            Test::Value => self.dispatch(whole(), |_| on),
            Test::Tag => {
                if let Some(default) = branch.default.filter(|_| rep != Rep::Pointer) {
                    self.leave_if_immediate(on, |out| out.jump(default, Vec::new()));
                }
                self.dispatch(whole(), |out| out.load(on, TAG_OFFSET, Width::W16));
            }
            Test::Variant(family) => {
                self.match_variant(&families[family].variants, branch, entries, on)
            }
        }
    }

    fn match_variant(
        &mut self,
        variants: &[Variant],
        branch: &Branch,
        entries: &[Entries],
        on: Var,
    ) {
        let mut immediates = Table::of(branch, variants, Variant::may_be_immediate)
            .through(entries, |it| it.immediate);
        let is_ever_cell = |it: &Variant| it.may_be_cell() && it.payload != Some(Scalar::Small);
        let cells = Table::of(branch, variants, is_ever_cell).through(entries, |it| it.cell);
        let has_payloads = variants.iter().any(|it| it.payload.is_some());
        let low_bits = |out: &mut Writer| match has_payloads {
            true => out.with_constant(Prim::IntAnd, on, (1 << PAYLOAD_SHIFT) - 1),
            false => on,
        };
        let is_compared = immediates.cases.len() <= COMPARED_IMMEDIATES;
        if is_compared {
            immediates.cases.iter_mut().for_each(|case| case.0 = immediate(case.0));
        }
        let key = |out: &mut Writer| {
            let bits = low_bits(out);
            if is_compared { bits } else { out.with_constant(Prim::IntShiftRight, bits, 1) }
        };
        if cells.is_empty() {
            return self.dispatch(immediates, key);
        }
        // Where only immediates are looked for, comparing with them also tells them from pointers.
        if is_compared && has_payloads && immediates.cases.len() == 1 && branch.cases.len() == 1 {
            let other = self.new_block();
            self.dispatch(
                Table { cases: std::mem::take(&mut immediates.cases), default: Some(other) },
                key,
            );
            self.at = other;
        }
        if !immediates.is_empty() {
            self.leave_if_immediate(on, |out| out.dispatch(immediates, key));
        }
        let width = if variants.len() <= NARROW_TAGS { Width::W8 } else { Width::W16 };
        self.dispatch(cells, |out| out.load(on, TAG_OFFSET, width));
    }

    fn leave_if_immediate(&mut self, word: Var, leave: impl FnOnce(&mut Writer)) {
        let is_immediate = self.with_constant(Prim::IntAnd, word, 1);
        let [immediate, cell] = self.branch(is_immediate);
        self.at = immediate;
        leave(self);
        self.at = cell;
    }

    /// The key is only computed if it decides anything.
    fn dispatch(&mut self, table: Table, key: impl FnOnce(&mut Writer) -> Var) {
        let Table { cases, default } = table;
        let mut targets = cases.iter().map(|case| case.1).chain(default);
        let Some(first) = targets.next() else { return };
        if targets.all(|target| target == first) {
            return self.jump(first, Vec::new());
        }
        let on = key(self);
        self.end(Terminator::Switch { on, cases, default });
    }
}

//! Matching on words, variants and tags.

use plantain_core::Prim;

use super::writer::Writer;
use crate::graph::{Branch, Test};
use crate::ir::object::TAG_OFFSET;
use crate::ir::{BlockId, Terminator, Var, Width};
use crate::layout::{Families, NARROW_TAGS, Rep, Variant};

/// Where some of the values go.
struct Table {
    cases: Vec<(u64, BlockId)>,
    default: Option<BlockId>,
}

impl Table {
    /// The part of a branch that concerns the cells of a family, or else its immediates.
    fn of(branch: &Branch, variants: &[Variant], cells: bool) -> Table {
        let is_ours = |variant: &Variant| variant.is_cell() == cells;
        let mut cases = branch.cases.clone();
        cases.retain(|case| is_ours(&variants[case.0 as usize]));
        let has_more = || variants.iter().filter(|it| is_ours(it)).nth(cases.len()).is_some();
        Table { default: branch.default.filter(|_| has_more()), cases }
    }

    fn is_empty(&self) -> bool {
        self.cases.is_empty() && self.default.is_none()
    }
}

impl Writer {
    pub fn switch(&mut self, families: &Families, branch: &Branch, on: Var, rep: Rep) {
        let whole = || Table { cases: branch.cases.clone(), default: branch.default };
        let (immediates, cells, width) = match branch.test {
            Test::Value => return self.dispatch(whole(), |_| on),
            Test::Tag => {
                let default = branch.default.filter(|_| rep != Rep::Pointer);
                (Table { cases: Vec::new(), default }, whole(), Width::W16)
            }
            Test::Variant(family) => {
                let variants = &families[family].variants;
                let width = if variants.len() <= NARROW_TAGS { Width::W8 } else { Width::W16 };
                (Table::of(branch, variants, false), Table::of(branch, variants, true), width)
            }
        };
        let number = |out: &mut Writer| out.with_constant(Prim::IntShiftRight, on, 1);
        let tag = |out: &mut Writer| out.load(on, TAG_OFFSET, width);
        if cells.is_empty() {
            return self.dispatch(immediates, number);
        }
        if !immediates.is_empty() {
            let is_immediate = self.with_constant(Prim::IntAnd, on, 1);
            let [immediate, cell] = self.branch(is_immediate);
            self.at = immediate;
            self.dispatch(immediates, number);
            self.at = cell;
        }
        self.dispatch(cells, tag);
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

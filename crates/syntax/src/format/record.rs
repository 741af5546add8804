//! The layout of records.

use super::printer::Step;
use super::writer::{Place, Writer, parts};
use crate::tree::{Element, Node};

impl Writer<'_> {
    /// `Con { ... }` or `record with { ... }`. The fields take the place of the whole.
    pub(super) fn record(&mut self, head: &[Element], fields: &Node, place: Place) {
        self.spaced(head);
        self.space();
        let [open, fields @ .., close] = &parts(fields)[..] else { return };
        if fields.is_empty() {
            self.part(open);
            return self.part(close);
        }
        self.group_at(place, false, |w| {
            w.part(open);
            w.indent(2, |w| {
                w.line();
                for (index, field) in fields.iter().enumerate() {
                    if index > 0 {
                        w.step(Step::Text(","));
                        w.paragraph();
                    }
                    w.part(field);
                }
                w.step(Step::TextIfBroken(","));
                w.closing_comments();
            });
            w.line();
            w.part(close);
        });
    }
}

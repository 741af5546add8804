//! The values of a property's parameters, and the text in which a test's executable reads them.

use std::fmt::Write;

use plantain_core::Ty;

/// Values one after another, each part followed by its children.
pub type Sample = Vec<Part>;

#[derive(Clone, Copy)]
pub struct Part {
    pub ty: Ty,
    pub head: Head,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Head {
    /// An `Int` or a `Nat`.
    Integer(i64),
    Float(f64),
    Char(char),
    /// A string or an array of this length.
    Sequence(usize),
    Constructor {
        tag: u32,
        fields: usize,
    },
}

impl Head {
    pub fn children(self) -> usize {
        match self {
            Head::Sequence(count) | Head::Constructor { fields: count, .. } => count,
            Head::Integer(_) | Head::Float(_) | Head::Char(_) => 0,
        }
    }
}

/// Where the value that starts at `start` ends.
pub fn end_of(sample: &[Part], start: usize) -> usize {
    let (mut end, mut owed) = (start, 1);
    while owed > 0 {
        owed = owed - 1 + sample[end].head.children();
        end += 1;
    }
    end
}

/// The number of samples, and then a line for each part. `prelude/properties.ptn` reads it.
pub fn encode(samples: &[Sample]) -> String {
    let mut text = format!("{}\n", samples.len());
    for part in samples.iter().flatten() {
        let _ = match part.head {
            Head::Integer(number) => writeln!(text, "{number}"),
            Head::Float(number) => writeln!(text, "{number:?}"),
            Head::Char(scalar) => writeln!(text, "{}", u32::from(scalar)),
            Head::Sequence(length) => writeln!(text, "{length}"),
            Head::Constructor { tag, .. } => writeln!(text, "{tag}"),
        };
    }
    text
}

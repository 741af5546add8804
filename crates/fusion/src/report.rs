//! What the optimiser did and what it left, for `explain`, `#[fused]` and the editor.

use plantain_core::{DefId, Span, Ty};

use crate::Law;

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub fired: Vec<Fired>,
    pub leftovers: Vec<Leftover>,
}

/// A law removed the structure between two functions.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Fired {
    pub law: Law,
    /// The user's definition that was being optimised.
    pub owner: Option<DefId>,
    pub site: Option<Span>,
    pub consumer: String,
    pub producer: String,
}

/// A recursive value that the optimised program still builds only to take it apart.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Leftover {
    pub owner: Option<DefId>,
    pub site: Option<Span>,
    pub ty: Ty,
    pub consumer: String,
    pub producer: String,
    pub reason: Reason,
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub enum Reason {
    Noinline(String),
}

impl Reason {
    /// Why the structure is left.
    pub fn cause(&self) -> String {
        let Reason::Noinline(name) = self;
        format!("`{name}` is marked #[noinline]")
    }

    /// What the user could change.
    pub fn advice(&self) -> &'static str {
        "remove the attribute"
    }
}

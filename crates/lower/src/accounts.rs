//! For profiles: which of the user's definitions each value is charged to.
//!
//! A variable keeps its account wherever its code is inlined or moved, so a profiled program is
//! optimised just as any other. Only `emit` adds code.

use plantain_core::Span;

/// One more than the position of a definition in [`Accounts`].
pub type Account = std::num::NonZeroU32;

/// Where each definition starts, in order. It is empty unless the program is profiled.
#[derive(Clone, Default, Debug)]
pub struct Accounts(pub Vec<Span>);

impl Accounts {
    /// That of the definition in whose text a place is.
    pub(crate) fn at(&self, site: Option<Span>) -> Option<Account> {
        let site = site?;
        let after = self.0.partition_point(|it| (it.file, it.start) <= (site.file, site.start));
        self.0[..after].last().filter(|it| it.file == site.file).and(Account::new(after as u32))
    }

    /// How many the ledger has. Account 0 takes what is spent outside all definitions.
    pub(crate) fn count(&self) -> u32 {
        if self.0.is_empty() { 0 } else { self.0.len() as u32 + 1 }
    }
}

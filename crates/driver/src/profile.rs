//! What each of the user's definitions costs in a run.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use plantain_core::{Program, Span};
use plantain_runtime::layout::{Charge, LEDGER_VARIABLE, ledger_words};

/// The definitions to which a profiled executable charges its costs.
#[derive(Debug)]
pub struct Ledger {
    /// Where each starts, and its name, in order.
    definitions: Vec<(Span, String)>,
}

/// The costs of one definition, with those of the library's code that it calls.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// There is none for what is spent outside all definitions.
    pub definition: Option<&'a (Span, String)>,
    /// How often the timer found it running.
    pub samples: u64,
    pub allocations: u64,
    pub allocated_bytes: u64,
    pub copied_bytes: u64,
}

impl Ledger {
    pub fn new(program: &Program) -> Ledger {
        let written = program.defs.iter().filter_map(|def| Some((def.span?, def.name.clone())));
        let mut definitions: Vec<_> = written.collect();
        definitions.sort_by_key(|(span, _)| (span.file, span.start));
        definitions.dedup_by_key(|(span, _)| (span.file, span.start));
        Ledger { definitions }
    }

    pub(crate) fn accounts(&self) -> plantain_lower::Accounts {
        plantain_lower::Accounts(self.definitions.iter().map(|(span, _)| *span).collect())
    }

    /// Has the executable write its costs to `file` when it ends.
    pub fn request(command: &mut Command, file: &Path) {
        command.env(LEDGER_VARIABLE, file);
    }

    pub fn read(&self, file: &Path) -> io::Result<Vec<Entry<'_>>> {
        let bytes = fs::read(file)?;
        let (words, _) = bytes.as_chunks::<8>();
        if words.len() != ledger_words(1 + self.definitions.len()) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let definitions = [None].into_iter().chain(self.definitions.iter().map(Some));
        let entries = definitions.enumerate().map(|(account, definition)| {
            let charged = |what| u64::from_le_bytes(words[ledger_words(account) + what as usize]);
            Entry {
                definition,
                samples: charged(Charge::Samples),
                allocations: charged(Charge::Allocations),
                allocated_bytes: charged(Charge::AllocatedBytes),
                copied_bytes: charged(Charge::CopiedBytes),
            }
        });
        Ok(entries.collect())
    }
}

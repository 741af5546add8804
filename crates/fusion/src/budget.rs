//! What the optimiser may do: which laws it may apply, how much it may copy, and for how long.

use plantain_core::flat::Program;

use crate::Law;
use crate::analysis::size;
use crate::limits::{self, Level};

pub struct Budget {
    pub level: Level,
    /// Handlers are to stay folds, for `direct` to find.
    pub keeps_handlers: bool,
    disabled: Vec<Law>,
    /// How many more statements may be visited before all optional work stops.
    fuel: i64,
}

impl Budget {
    pub fn new(program: &Program, disabled: &[Law], level: Level) -> Budget {
        let statements = program.functions.iter().map(|it| size::statement_count(&it.body)).sum();
        let fuel = limits::fuel(statements);
        Budget { level, keeps_handlers: false, disabled: disabled.to_vec(), fuel }
    }

    pub fn allows(&self, law: Law) -> bool {
        !self.disabled.contains(&law)
    }

    pub fn has_fuel(&self) -> bool {
        self.fuel > 0
    }

    pub fn spend(&mut self, statements: usize) {
        self.fuel -= statements as i64;
    }
}

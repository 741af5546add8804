//! The functions that are generated for every program.

use cranelift_codegen::ir::{InstBuilder, Value};
use plantain_runtime::layout::{COUNT_OBJECTS, USE_MALLOC};

use super::{Emitter, WORD};
use crate::symbols::{Runtime, Support, Symbol};

impl Emitter<'_> {
    pub(super) fn support(&mut self, function: Support, params: &[Value]) {
        match function {
            Support::Main => return self.main(params[0], params[1]),
            Support::Entry => self.call(Symbol::Function(self.unit.program.entry), &[]),
            Support::Refill => self.call_runtime(Runtime::Refill, params),
        };
        self.ins().return_(&[]);
    }

    fn main(&mut self, argc: Value, argv: Value) {
        let options = self.unit.options;
        let flag = |on, bit| if on { bit as i64 } else { 0 };
        let mode =
            self.constant(flag(options.stats, COUNT_OBJECTS) | flag(options.malloc, USE_MALLOC));
        let argc = self.ins().uextend(WORD, argc);
        let entry = self.function_address(Symbol::Support(Support::Entry));
        self.call_runtime(Runtime::Start, &[argc, argv, entry, mode]);
        self.unreachable();
    }
}

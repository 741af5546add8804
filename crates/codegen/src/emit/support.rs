//! The functions that are generated for every program.

use cranelift_codegen::ir::{InstBuilder, Value};
use plantain_lower::ir::Type;
use plantain_runtime::layout::{COUNT_OBJECTS, USE_MALLOC};

use super::{Emitter, WORD};
use crate::compile::signature;
use crate::symbols::{Data, Runtime, Support, Symbol};

impl Emitter<'_> {
    pub(super) fn support(&mut self, function: Support, params: &[Value]) {
        match function {
            Support::Main => return self.main(params[0], params[1]),
            Support::Entry => _ = self.call(Symbol::Function(self.unit.program.entry), &[]),
            Support::Saving => self.saving(),
        }
        self.ins().return_(&[]);
    }

    /// Calls a function of up to three words on a slow path. An ordinary call there, or even arguments
    /// in fixed registers, would make the fast path around it move and spill its values.
    pub(super) fn call_seldom(&mut self, function: Symbol, args: &[Value]) -> Value {
        let (call, function) =
            (self.data_address(Symbol::Data(Data::SlowCall)), self.function_address(function));
        for (index, word) in [function].iter().chain(args).enumerate() {
            self.store(call, 8 * index, *word);
        }
        self.call(Symbol::Support(Support::Saving), &[]);
        self.load(call, 0)
    }

    /// In every C convention here, words that a function does not take or give do no harm.
    fn saving(&mut self) {
        let signature = signature(self.unit.isa.default_call_conv(), [Type::Word; 3], [Type::Word]);
        let signature = self.builder.import_signature(signature);
        let call = self.data_address(Symbol::Data(Data::SlowCall));
        let [function, args @ ..] = [0, 8, 16, 24].map(|offset| self.load(call, offset));
        let made = self.ins().call_indirect(signature, function, &args);
        self.store(call, 0, self.builder.inst_results(made)[0]);
    }

    fn main(&mut self, argc: Value, argv: Value) {
        let options = self.unit.options;
        let flag = |on, bit| if on { bit as i64 } else { 0 };
        let mode =
            self.constant(flag(options.stats, COUNT_OBJECTS) | flag(options.malloc, USE_MALLOC));
        if let accounts @ 1.. = self.unit.program.accounts {
            let ledger = self.data_address(Symbol::Data(Data::Globals));
            let accounts = self.constant(accounts.into());
            self.call_runtime(Runtime::OpenLedger, &[ledger, accounts]);
        }
        let argc = self.ins().uextend(WORD, argc);
        let entry = self.function_address(Symbol::Support(Support::Entry));
        self.call_runtime(Runtime::Start, &[argc, argv, entry, mode]);
        self.unreachable();
    }
}

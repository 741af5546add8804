//! From the graph to the IR: cells become loads and stores.
//!
//! ```text
//! p = make Pair(x, y)  =>  p = alloc {tag 0, 2 words}
//!                          store [p + 8], x
//!                          store [p + 16], y
//! ```

mod boxes;
mod branch;
mod cells;
mod function;
mod ledger;
mod writer;

use plantain_runtime::layout::ledger_words;

use crate::Options;
use crate::graph::{EntityRef, FuncId, Program, Role};
use crate::ir::{self, Callee, Expr, GlobalId, Inst, Static, StaticWord, Terminator, Type};
use writer::{Writer, counted};

pub fn emit(program: &Program, options: &Options) -> ir::Program {
    let names = Names::new(program, options.accounts.count());
    let mut functions: Vec<_> =
        program.order.iter().map(|&id| function::emit(program, &names, id)).collect();
    let entry = FuncId(functions.len() as u32);
    functions.push(main(program, &names, options));

    let mut statics = program.statics.all.clone();
    for object in &mut statics {
        let Static::Cell(_, words) = object else { continue };
        for word in words {
            if let StaticWord::Function(id) = word {
                *id = names.function(*id);
            }
        }
    }
    let Names { global_count: globals, accounts, .. } = names;
    ir::Program { functions, statics, globals, accounts, entry }
}

/// The numbers that the functions which can run, and their globals, have in the IR.
struct Names {
    functions: Vec<FuncId>,
    globals: Vec<u32>,
    global_count: u32,
    accounts: u32,
}

/// Where a top-level value is kept.
struct Global {
    is_set: GlobalId,
    value: GlobalId,
}

impl Names {
    fn new(program: &Program, accounts: u32) -> Names {
        let count = program.functions.len();
        let global_count = if accounts == 0 { 0 } else { ledger_words(accounts as usize) as u32 };
        let (functions, globals) = (vec![FuncId(0); count], vec![0; count]);
        let mut names = Names { functions, globals, global_count, accounts };
        for (&id, number) in program.order.iter().zip(0..) {
            names.functions[id.index()] = FuncId(number);
            if is_value(program, id) {
                names.globals[id.index()] = names.global_count;
                names.global_count += 2;
            }
        }
        names
    }

    fn function(&self, id: FuncId) -> FuncId {
        self.functions[id.index()]
    }

    fn global(&self, id: FuncId) -> Global {
        let first = self.globals[id.index()];
        Global { is_set: GlobalId(first), value: GlobalId(first + 1) }
    }
}

fn is_value(program: &Program, id: FuncId) -> bool {
    program[id].role == Role::Once && id != program.entry
}

fn main(program: &Program, names: &Names, options: &Options) -> ir::Function {
    let mut out = Writer::new(ir::Function::new("program".into(), &[], Vec::new()));
    let callee = Callee::Direct(names.function(program.entry));
    out.push(Inst::Call { results: Vec::new(), callee, args: Vec::new() });
    for &id in program.order.iter().filter(|&&id| options.counting && is_value(program, id)) {
        let (global, rep) = (names.global(id), program[id].results[0]);
        if rep.is_counted() {
            let is_set = out.word(Expr::LoadGlobal(global.is_set));
            let release = |out: &mut Writer| {
                let value = out.value(Type::Word, Expr::LoadGlobal(global.value));
                out.push(Inst::Drop(value, counted(rep)));
            };
            out.either(is_set, release, |_| {});
        }
    }
    out.end(Terminator::Return(Vec::new()));
    out.function
}

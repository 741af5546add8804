//! From the flat core to the graph: types become layouts, and closures become cells.
//!
//! ```text
//! let f = Closure add [n]  =>  f = make closure(&add, n)
//! let y = Apply f [x]          y = apply(f, x)
//! ```

mod body;
mod closures;
mod data;
mod graft;
mod signatures;

use plantain_core::Ty;
use plantain_core::digraph;
use plantain_core::flat::{self, FnId};
use rustc_hash::FxHashMap;

use crate::Accounts;
use crate::graph::{Builder, End, FuncId, Function, Op, Program, Role, Statics};
use crate::layout::{Layouts, NodeId, Policy, Rep, graft_of};
use body::Body;
use closures::{ArgumentReps, Stage};

pub fn translate(source: &flat::Program, accounts: &Accounts) -> Program {
    let reachable = reachable(source);
    let mut layouts = Layouts::new(&source.decls, Policy::new(source, &reachable));
    let mut translator = Translator {
        source,
        accounts,
        results: signatures::result_reps(source, &reachable, &mut layouts),
        max_arity: closures::max_arity(source, &reachable, &layouts.policy),
        layouts,
        statics: Statics::default(),
        requests: Vec::new(),
        ids: FxHashMap::default(),
    };
    let entry = translator.request(Request::Start);
    let mut functions = Vec::new();
    while let Some(&request) = translator.requests.get(functions.len()) {
        functions.push(translator.build(request));
    }
    let (families, statics) = (translator.layouts.families, translator.statics);
    let mut program =
        Program { functions, families, statics, entry, order: Vec::new(), is_counted: false };
    program.forget_unreachable();
    program
}

fn reachable(source: &flat::Program) -> Vec<FnId> {
    let mentions = source.functions.iter().map(|function| {
        let mut callees = Vec::new();
        function.body.walk(&mut |stmt| callees.extend(stmt.op.callee().map(FnId::index)));
        callees
    });
    let order = digraph::postorder(&mentions.collect::<Vec<_>>(), source.entry.index());
    order.into_iter().map(|index| FnId(index as u32)).collect()
}

/// A function that the program turns out to need.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Request {
    Start,
    /// The code of a function as it is written.
    Body(FnId),
    /// The code of a closure over a function.
    Code(Stage),
    /// Applies a closure whose arity is not the number of these arguments.
    Mismatch(ArgumentReps),
    /// The code of a partial application that holds these arguments and lacks so many.
    Partial(ArgumentReps, usize),
    /// Makes a value of a flattened type from one of its layers, which has the second type.
    Pack(Ty, NodeId, Ty),
    /// The reverse of `Pack`.
    Unpack(Ty, NodeId, Ty),
    Graft(graft::Part),
}

struct Translator<'a> {
    source: &'a flat::Program,
    accounts: &'a Accounts,
    layouts: Layouts<'a>,
    statics: Statics,
    /// How each function of the source returns its result.
    results: Vec<Rep>,
    /// No closure takes more arguments at once.
    max_arity: usize,
    /// By the number of the function that meets each.
    requests: Vec<Request>,
    ids: FxHashMap<Request, FuncId>,
}

impl Translator<'_> {
    fn request(&mut self, request: Request) -> FuncId {
        *self.ids.entry(request).or_insert_with(|| {
            self.requests.push(request);
            FuncId(self.requests.len() as u32 - 1)
        })
    }

    fn build(&mut self, request: Request) -> Function {
        match request {
            Request::Start => self.start(),
            Request::Body(id) => Body::translate(self, id),
            Request::Code(stage) => self.closure_code(stage),
            Request::Mismatch(reps) => self.mismatch(reps),
            Request::Partial(held, lacking) => self.partial_application(held, lacking),
            Request::Pack(whole, node, layer) => Body::packer(self, whole, node, layer),
            Request::Unpack(whole, node, layer) => Body::unpacker(self, whole, node, layer),
            Request::Graft(part) => self.graft_part(part),
        }
    }

    /// The function that a call of `id` goes to.
    fn callee(&mut self, id: FnId) -> FuncId {
        match graft_of(&self.source.decls, &self.source[id]) {
            Some(_) => self.request(Request::Graft(graft::Part::Suspend(id))),
            None => self.request(Request::Body(id)),
        }
    }

    fn param_reps(&mut self, id: FnId) -> Vec<Rep> {
        self.source[id].param_types().iter().map(|&ty| self.layouts.rep(ty)).collect()
    }

    fn start(&mut self) -> Function {
        let mut function = Function::new("start".into(), Role::Once, &[], Vec::new());
        let mut code = Builder::new(&mut function);
        let entry = self.source.entry;
        let world = code.function.word(0);
        code.value(self.results[entry.index()], Op::Call(self.callee(entry)), &[world]);
        code.end(End::Return(Vec::new()));
        function
    }
}

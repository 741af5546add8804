//! Writes the program anew, with procedures in place of the trees of the chosen rows.
//!
//! Every function keeps its number. Only three things change in it besides its types: `in` and
//! `unin` on a program become calls, and a bind or a handler becomes a closure of a [`Part`].

mod clause;
mod frame;
mod handler;
mod monad;
mod resumption;

use std::rc::Rc;

use plantain_core::flat::{About, FnId, Function, Local, Op, Program};
use plantain_core::{Decls, Kind, Supply, Ty, TyVar};
use rustc_hash::FxHashMap;

use super::clauses::Dissector;
use super::code::{Code, part_of, type_args};
use super::eta::Procedures;
use super::evidence::{ClauseId, Evidence};
use super::handlers::{Consumers, HandlerId};
use super::polish::{Glue, Glues};
use super::rows::RowId;
use super::types::{Convention, Types};

/// A function that the translation adds. Those with type parameters have them for results.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Pure(RowId),
    Bind(RowId),
    /// A program that does one operation.
    Perform(RowId, usize),
    /// A program that unwinds for an operation.
    Raise(RowId, usize),
    /// `in`, and `unin` at an answer if the row has those.
    Roll(RowId),
    Unroll(RowId, Option<usize>),
    /// `\x _. x`.
    Constant,
    /// A function that is never called.
    Never,
    Handle(HandlerId),
    /// A handler's code for an operation or a result, as it runs where the handler was installed.
    Case(HandlerId, Option<usize>),
    /// A handler's code for an operation, as it runs in place.
    Clause(ClauseId),
    /// The continuation that a bind makes.
    Then(RowId),
    /// The continuation with which a handler starts a program, for an answer.
    Answer(RowId, usize),
    /// A captured continuation as a program again, for an answer; and with more to do after it.
    Resume(RowId, usize),
    ResumeThen(RowId, usize),
}

pub struct Written {
    pub program: Program,
    pub glues: Glues,
    pub procedures: Procedures,
}

struct Writer<'a, 'b> {
    evidence: &'a Evidence<'a>,
    source: &'a Program,
    dissector: &'a mut Dissector<'b>,
    types: Types<'a>,
    decls: Rc<Decls>,
    /// The type parameters of the parts.
    vars: [TyVar; 2],
    parts: Vec<Part>,
    numbers: FxHashMap<Part, FnId>,
}

/// Fails with a row that has no type as a procedure.
pub fn write<'a>(
    source: &'a Program,
    consumers: &Consumers,
    evidence: &'a Evidence<'a>,
    dissector: &'a mut Dissector,
) -> Result<Written, RowId> {
    let mut supply: Supply = source.supply.clone();
    let [variable, vars @ ..] = [(); 3].map(|()| supply.ty_var(Kind::Type));
    let handled = consumers.handlers.iter().map(|it| it.program).chain(consumers.matched.clone());
    let mut types = Types::new(evidence, source, handled.collect(), variable);
    let mut procedures = Procedures::default();
    for row in (0..evidence.rows.all.len()).filter(|&row| evidence.styles.translates(row)) {
        let convention = types.convention(row)?;
        let arity = convention.params(Ty::unit()).len();
        procedures.arities.extend(convention.token.map(|token| (token, arity)));
    }
    for &ty in source.functions.iter().flat_map(|function| &function.locals) {
        types.ty(ty)?;
    }
    let decls = Rc::new(types.decls()?);
    let (parts, numbers) = (Vec::new(), FxHashMap::default());
    let mut writer = Writer { evidence, source, dissector, types, decls, vars, parts, numbers };

    let mut wrappers = FxHashMap::default();
    for &(id, row) in consumers.grafts.iter().filter(|it| evidence.styles.translates(it.1)) {
        wrappers.insert(id, writer.graft(&source[id], row));
    }
    for handler in evidence.live_handlers() {
        wrappers.insert(evidence.handlers[handler].function, writer.install(handler));
    }
    let mut glues: Glues = wrappers.keys().map(|&id| (id, Glue::Always)).collect();
    let translate =
        |(id, function)| wrappers.remove(&id).unwrap_or_else(|| writer.function(function));
    let mut functions: Vec<Function> =
        (0..).map(FnId).zip(&source.functions).map(translate).collect();
    while let Some(&part) = writer.parts.get(functions.len() - source.functions.len()) {
        let glue = match part {
            Part::Roll(_) => Some(Glue::OnConstructor),
            Part::Handle(_) | Part::Clause(_) | Part::ResumeThen(..) => None,
            _ => Some(Glue::Always),
        };
        glues.extend(glue.map(|glue| (FnId(functions.len() as u32), glue)));
        functions.push(writer.write_part(part));
    }
    let decls = Decls::clone(&writer.decls);
    Ok(Written {
        program: Program { decls, functions, entry: source.entry, supply },
        glues,
        procedures,
    })
}

impl Writer<'_, '_> {
    fn part(&mut self, part: Part) -> FnId {
        *self.numbers.entry(part).or_insert_with(|| {
            self.parts.push(part);
            FnId((self.source.functions.len() + self.parts.len() - 1) as u32)
        })
    }

    fn write_part(&mut self, part: Part) -> Function {
        match part {
            Part::Pure(row) => self.pure(row),
            Part::Bind(row) => self.bind(row),
            Part::Perform(row, operation) => self.perform(row, operation),
            Part::Raise(row, operation) => self.raise(row, operation),
            Part::Roll(row) => self.roll(row),
            Part::Unroll(row, answer) => self.unroll(row, answer),
            Part::Constant => self.constant(),
            Part::Never => self.never(),
            Part::Handle(handler) => self.handle(handler),
            Part::Case(handler, operation) => self.case(handler, operation),
            Part::Clause(clause) => self.clause(clause),
            Part::Then(row) => self.then(row),
            Part::Answer(row, answer) => self.answer(row, answer),
            Part::Resume(row, answer) => self.resume(row, answer),
            Part::ResumeThen(row, answer) => self.resume_then(row, answer),
        }
    }

    fn code(&self) -> Code {
        Code::new(&self.decls)
    }

    fn ty(&mut self, ty: Ty) -> Ty {
        self.types.ty(ty).expect("every row has been found to have a type")
    }

    fn all(&mut self, types: &[Ty]) -> Vec<Ty> {
        types.iter().map(|&ty| self.ty(ty)).collect()
    }

    fn convention(&mut self, row: RowId) -> Rc<Convention> {
        self.types.convention(row).expect("every row has been found to have a type")
    }

    /// The row of a program that becomes a procedure, and its result's type as written.
    fn procedure(&self, ty: Ty) -> Option<(RowId, Ty)> {
        self.evidence.rows.of(ty).filter(|it| self.evidence.styles.translates(it.0))
    }

    /// The program that a part is, once it has these arguments.
    fn program(
        &mut self,
        code: &mut Code,
        (part, types): (Part, &[Ty]),
        args: &[Local],
        (row, result): (RowId, Ty),
    ) -> Local {
        let convention = self.convention(row);
        code.close(
            (self.part(part), types),
            args,
            &convention.params(result),
            convention.returned(result),
        )
    }

    fn function(&mut self, source: &Function) -> Function {
        let mut function = source.clone();
        function.body.walk_mut(&mut |stmt| match &mut stmt.op {
            Op::Con(_, layer)
                if let Some((row, result)) = self.procedure(source.ty(stmt.local)) =>
            {
                stmt.op =
                    Op::Call(self.part(Part::Roll(row)), vec![self.ty(result)], layer.clone());
            }
            &mut Op::Field { of, .. }
                if let Some((row, result)) = self.procedure(source.ty(of)) =>
            {
                let answer = self.convention(row).answers.iter().position(|it| it.0 == result);
                let types = Vec::from_iter(answer.is_none().then(|| self.ty(result)));
                stmt.op = Op::Call(self.part(Part::Unroll(row, answer)), types, vec![of]);
            }
            op => type_args(op).for_each(|ty| *ty = self.ty(*ty)),
        });
        (function.locals, function.result) = (self.all(&source.locals), self.ty(source.result));
        function
    }

    fn graft(&mut self, source: &Function, row: RowId) -> Function {
        let graft = source.about.graft.expect("it is listed as a graft");
        let mut code = self.code();
        let params = code.locals(&self.all(source.param_types()));
        let results = [source.locals[graft.tree as usize], source.result]
            .map(|ty| self.procedure(ty).map_or(ty, |it| self.ty(it.1)));
        let args = [graft.tree, graft.continuation].map(|it| params[it as usize]);
        let program =
            self.program(&mut code, (Part::Bind(row), &results), &args, (row, results[1]));
        code.finish(part_of(&source.about), &source.type_params, &params, program)
    }

    fn about(&self, handler: HandlerId) -> About {
        part_of(&self.source[self.evidence.handlers[handler].function].about)
    }
}

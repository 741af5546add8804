//! Checks that a program is well formed: scopes, types, arities and headers. Whether its counts
//! balance shows when it runs.

use plantain_core::digraph::DominatorTree;
use plantain_core::prim::Operand;
use thiserror::Error;

use super::{
    BlockId, Callee, EntityRef, Expr, FuncId, Function, Header, Inst, Jump, PrimSignature, Program,
    Static, StaticWord, Terminator, Type, Var, Width,
};

pub fn check(program: &Program) -> Result<(), CheckError> {
    let at = |place: String| move |problem| CheckError { place, problem };
    let entry = function_of(program, program.entry).map_err(at("the entry".into()))?;
    same_types(&param_types(entry), &[])
        .and(same_types(&entry.results, &[]))
        .map_err(at("the entry".into()))?;
    for (index, object) in program.statics.iter().enumerate() {
        check_static(program, object).map_err(at(format!("static{index}")))?;
    }
    for (index, function) in program.functions.iter().enumerate() {
        check_function(program, function).map_err(|(block, problem)| CheckError {
            place: format!("{}#{index}, {block}", function.name),
            problem,
        })?;
    }
    Ok(())
}

#[derive(Debug, Error)]
#[error("ill-formed IR in {place}: {problem}")]
pub struct CheckError {
    place: String,
    problem: Problem,
}

#[derive(PartialEq, Debug, Error)]
enum Problem {
    #[error("there is no {0} {1}")]
    Missing(&'static str, u32),
    #[error("{0} is assigned twice")]
    AssignedTwice(Var),
    #[error("{0} is used where its assignment does not dominate")]
    OutOfScope(Var),
    #[error("expected {expected:?}, found {found:?}")]
    Types { expected: Vec<Type>, found: Vec<Type> },
    #[error("{0} does not fit its cell")]
    Header(Header),
    #[error("a counted field holds bits that are not an immediate")]
    RawInCountedField,
    #[error("the cases are not in increasing order")]
    CaseOrder,
}

type Checked<T = ()> = Result<T, Problem>;

fn check_static(program: &Program, object: &Static) -> Checked {
    let Static::Cell(header, fields) = object else { return Ok(()) };
    check_header(*header)?;
    require(fields.len() == header.words as usize, Problem::Header(*header))?;
    fields.iter().zip(0..).try_for_each(|(field, index)| match *field {
        StaticWord::Bits(bits) => {
            require(index >= header.counted || bits & 1 == 1, Problem::RawInCountedField)
        }
        StaticWord::Static(id) => exists("static", id.0, program.statics.len()),
        StaticWord::Function(id) => exists("function", id.0, program.functions.len()),
    })
}

fn check_function(program: &Program, function: &Function) -> Result<(), (BlockId, Problem)> {
    for (block, id) in function.blocks.iter().zip(0..) {
        for target in block.end.successors() {
            exists("block", target.0, function.blocks.len()).map_err(|it| (BlockId(id), it))?;
        }
    }
    let order = function.reverse_postorder();
    let dominators = DominatorTree::new(&function.successors(), 0);
    let homes = vec![None; function.vars.len()];
    let mut checker = Checker { program, function, dominators, homes };
    order.iter().try_for_each(|&id| checker.block(id).map_err(|problem| (id, problem)))
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    dominators: DominatorTree,
    /// The block that assigns each variable met so far.
    homes: Vec<Option<BlockId>>,
}

impl Checker<'_> {
    fn block(&mut self, id: BlockId) -> Checked {
        let block = &self.function[id];
        self.assign(id, &block.params)?;
        for inst in &block.insts {
            self.in_scope(id, &inst.operands())?;
            self.assign(id, inst.results())?;
            self.inst(inst)?;
        }
        self.in_scope(id, &block.end.operands())?;
        self.terminator(&block.end)
    }

    fn assign(&mut self, block: BlockId, vars: &[Var]) -> Checked {
        vars.iter().try_for_each(|&var| {
            exists("variable", var.0, self.homes.len())?;
            require(self.homes[var.index()].replace(block).is_none(), Problem::AssignedTwice(var))
        })
    }

    fn in_scope(&self, block: BlockId, vars: &[Var]) -> Checked {
        vars.iter().try_for_each(|&var| {
            let home = self.homes.get(var.index()).copied().flatten();
            let visible =
                home.is_some_and(|home| self.dominators.dominates(home.index(), block.index()));
            require(visible, Problem::OutOfScope(var))
        })
    }

    fn inst(&self, inst: &Inst) -> Checked {
        match inst {
            Inst::Let(var, expr) => self.expr(*var, expr),
            Inst::Call { results, callee, args } => self.call(*callee, args, &self.types(results)),
            Inst::Prim { result, prim, args, .. } => {
                let signature = PrimSignature::of(*prim);
                let params: Vec<_> = signature.params.iter().map(|param| param.0).collect();
                self.operands(args, &params)?;
                self.operands(result.as_slice(), signature.result.map(|it| it.0).as_slice())
            }
            Inst::Store { base, width, value, .. } => self.access(*base, *width, *value),
            Inst::StoreGlobal(id, _) => exists("global", id.0, self.program.globals as usize),
            Inst::SetHeader(cell, header) => self.word(*cell).and(check_header(*header)),
            Inst::SetHeaderWith(cell, header, bits) => {
                self.word(*cell).and(check_header(*header)).and(self.word(*bits))
            }
            Inst::Dup(var, _)
            | Inst::Drop(var, _)
            | Inst::Decrement(var)
            | Inst::Free { cell: var, .. } => self.word(*var),
        }
    }

    fn expr(&self, var: Var, expr: &Expr) -> Checked {
        match *expr {
            Expr::Const(_) | Expr::Copy(_) => Ok(()),
            Expr::Select { condition, then, otherwise } => {
                self.word(condition)?;
                same_types(&self.types(&[then, otherwise]), &self.types(&[var, var]))
            }
            Expr::Load { base, width, .. } => self.access(base, width, var),
            Expr::LoadGlobal(id) => exists("global", id.0, self.program.globals as usize),
            Expr::StackSlot => self.word(var),
            Expr::Address { base, .. } | Expr::IsUnique(base) => {
                self.word(base).and(self.word(var))
            }
            Expr::Static(id) => {
                exists("static", id.0, self.program.statics.len()).and(self.word(var))
            }
            Expr::Function(id) => function_of(self.program, id).and(self.word(var)),
            Expr::Alloc(header) => check_header(header).and(self.word(var)),
            Expr::Reuse(cell, header) => {
                check_header(header).and(self.word(cell)).and(self.word(var))
            }
        }
    }

    fn terminator(&self, end: &Terminator) -> Checked {
        match end {
            Terminator::Return(values) => same_types(&self.types(values), &self.function.results),
            Terminator::TailCall(callee, args) => self.call(*callee, args, &self.function.results),
            Terminator::Jump(jump) => self.jump(jump),
            Terminator::Branch { condition, then, otherwise } => {
                self.word(*condition).and(self.jump(then)).and(self.jump(otherwise))
            }
            Terminator::Switch { on, cases, .. } => {
                self.word(*on)?;
                require(cases.is_sorted_by(|a, b| a.0 < b.0), Problem::CaseOrder)?;
                let mut targets = end.successors().into_iter();
                targets.try_for_each(|target| self.jump(&Jump { target, args: Vec::new() }))
            }
            Terminator::Unreachable => Ok(()),
        }
    }

    fn jump(&self, jump: &Jump) -> Checked {
        same_types(&self.types(&jump.args), &self.types(&self.function[jump.target].params))
    }

    fn call(&self, callee: Callee, args: &[Var], results: &[Type]) -> Checked {
        match callee {
            Callee::Direct(id) => {
                let callee = function_of(self.program, id)?;
                same_types(&self.types(args), &param_types(callee))?;
                same_types(results, &callee.results)
            }
            Callee::Indirect(code) => self.word(code),
        }
    }

    fn operands(&self, vars: &[Var], operands: &[Operand]) -> Checked {
        let found = self.types(vars);
        let expected = operands.iter().enumerate().map(|(index, operand)| match operand {
            Operand::Float => Type::Float,
            Operand::Any => found.get(index).copied().unwrap_or(Type::Word),
            _ => Type::Word,
        });
        same_types(&found, &expected.collect::<Vec<_>>())
    }

    fn access(&self, base: Var, width: Width, value: Var) -> Checked {
        self.word(base)?;
        if width == Width::W64 { Ok(()) } else { self.word(value) }
    }

    fn word(&self, var: Var) -> Checked {
        same_types(&[self.function.ty(var)], &[Type::Word])
    }

    fn types(&self, vars: &[Var]) -> Vec<Type> {
        vars.iter().map(|var| self.function.ty(*var)).collect()
    }
}

fn param_types(function: &Function) -> Vec<Type> {
    function.params().iter().map(|var| function.ty(*var)).collect()
}

fn function_of(program: &Program, id: FuncId) -> Checked<&Function> {
    program.functions.get(id.index()).ok_or(Problem::Missing("function", id.0))
}

fn check_header(header: Header) -> Checked {
    require(header.counted <= header.words, Problem::Header(header))
}

fn same_types(found: &[Type], expected: &[Type]) -> Checked {
    if found == expected {
        return Ok(());
    }
    Err(Problem::Types { expected: expected.to_vec(), found: found.to_vec() })
}

fn exists(what: &'static str, index: u32, count: usize) -> Checked {
    require((index as usize) < count, Problem::Missing(what, index))
}

fn require(holds: bool, problem: Problem) -> Checked {
    if holds { Ok(()) } else { Err(problem) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Branches to two arms, which meet in a last block. The first arm assigns the variable given.
    fn diamond() -> (Function, Var) {
        let mut function = Function::new("main".into(), &[], Vec::new());
        let [condition, inner] = [(); 2].map(|()| function.new_var(Type::Word));
        let [left, right, join] = [(); 3].map(|()| function.new_block(Vec::new()));
        let to = |target| Jump { target, args: Vec::new() };
        function.blocks[0].insts.push(Inst::Let(condition, Expr::Const(1)));
        function.blocks[0].end =
            Terminator::Branch { condition, then: to(left), otherwise: to(right) };
        function[left].insts.push(Inst::Let(inner, Expr::Copy(condition)));
        function[left].end = Terminator::Jump(to(join));
        function[right].end = Terminator::Jump(to(join));
        function[join].end = Terminator::Return(Vec::new());
        (function, inner)
    }

    fn problem(function: Function) -> Option<Problem> {
        let functions = vec![function];
        let program =
            Program { functions, statics: Vec::new(), globals: 0, accounts: 0, entry: FuncId(0) };
        check(&program).err().map(|error| error.problem)
    }

    #[test]
    fn a_variable_is_in_scope_only_where_it_dominates() {
        for (block, in_scope) in [(0, false), (1, true), (2, false), (3, false)] {
            let (mut function, inner) = diamond();
            function.blocks[block].insts.push(Inst::Decrement(inner));
            assert_eq!(problem(function), (!in_scope).then_some(Problem::OutOfScope(inner)));
        }
    }

    #[test]
    fn a_variable_is_assigned_once() {
        let (mut function, inner) = diamond();
        function.blocks[2].insts.push(Inst::Let(inner, Expr::Const(0)));
        assert_eq!(problem(function), Some(Problem::AssignedTwice(inner)));
    }

    #[test]
    fn a_jump_gives_every_parameter() {
        let (mut function, _) = diamond();
        let param = function.new_var(Type::Float);
        function.blocks[3].params.push(param);
        let expected = Problem::Types { expected: vec![Type::Float], found: Vec::new() };
        assert_eq!(problem(function), Some(expected));
    }
}

//! One look at the whole program before optimising it.

use plantain_core::flat::{FnId, Function, Op, Program};
use plantain_core::{Role, digraph};
use rustc_hash::FxHashSet;

use super::types::is_variable;

#[derive(Clone, Default)]
pub struct Traits {
    /// Every cycle of mentions has one of these, so inlining all the others ends.
    pub recursive: bool,
    /// Its recursion changes its type arguments.
    pub types_may_grow: bool,
    /// Its recursion hands a result to another function, as in `f x >>= k`.
    pub nests: bool,
    /// A lambda whose one mention is a call.
    pub called_once: bool,
    /// A top-level value whose one mention is in code that runs at most once.
    pub needs_no_cache: bool,
    /// Set by `inlining`.
    pub weight: u32,
}

pub fn survey(program: &Program) -> Vec<Traits> {
    let mut traits = vec![Traits::default(); program.functions.len()];
    let mut mentions: Vec<Vec<(FnId, &Op)>> = vec![Vec::new(); traits.len()];
    let mut graph = vec![Vec::new(); traits.len()];
    for (id, function) in (0..).map(FnId).zip(&program.functions) {
        function.body.walk(&mut |stmt| {
            if let Some(callee) = stmt.op.callee() {
                mentions[callee.index()].push((id, &stmt.op));
                graph[id.index()].push(callee.index());
            }
        });
    }

    // A fold that has been specialised shares a cycle with its algebra, and is where that is cut.
    let mut between_folds = graph.clone();
    let is_fold = |index: usize| {
        let about = &program.functions[index].about;
        about.role != Role::Plain && !about.is_lambda
    };
    (0..graph.len()).filter(|&it| is_fold(it)).for_each(|it| between_folds[it].clear());
    let loops_by_itself = digraph::on_cycles(&between_folds);

    let mut component_of = vec![usize::MAX; traits.len()];
    for (component, members) in digraph::strongly_connected(&graph).into_iter().enumerate() {
        let members: Vec<FnId> = members.into_iter().map(|it| FnId(it as u32)).collect();
        members.iter().for_each(|member| component_of[member.index()] = component);
        let inner: Vec<&Op> = (members.iter().flat_map(|member| &mentions[member.index()]))
            .filter(|(by, _)| component_of[by.index()] == component)
            .map(|mention| mention.1)
            .collect();
        let types_may_grow = inner.iter().any(|op| changes_types(program, op));
        let is_member = |id: FnId| component_of[id.index()] == component;
        let nests = !inner.is_empty()
            && members
                .iter()
                .any(|it| hands_on_recursion(program, &program.functions[it.index()], is_member));
        for member in members {
            traits[member.index()].nests = nests;
            let function = &program.functions[member.index()];
            let branches =
                function.body.stmts.iter().any(|stmt| matches!(stmt.op, Op::Case { .. }));
            traits[member.index()].recursive = !inner.is_empty()
                && !function.about.is_lambda
                && branches
                && (is_fold(member.index()) || loops_by_itself[member.index()]);
            traits[member.index()].types_may_grow = types_may_grow;
        }
    }

    // Straight-line wrappers are better inlined, unless a cycle has nothing else.
    graph.iter_mut().zip(&traits).filter(|it| it.1.recursive).for_each(|it| it.0.clear());
    for (index, _) in digraph::on_cycles(&graph).into_iter().enumerate().filter(|it| it.1) {
        traits[index].recursive = !program.functions[index].about.is_lambda;
    }

    for (index, function) in program.functions.iter().enumerate() {
        if let [(by, Op::Call(..))] = mentions[index][..] {
            let runs_once = by == program.entry || program[by].about.cached;
            traits[index].called_once = function.about.is_lambda;
            traits[index].needs_no_cache = runs_once && !traits[index].recursive;
        }
    }
    traits
}

fn changes_types(program: &Program, op: &Op) -> bool {
    let (Op::Call(callee, types, _) | Op::Closure(callee, types, _)) = op else { return false };
    types.len() < program[*callee].type_params.len()
        || types.iter().any(|&ty| ty.has_vars() && !is_variable(ty))
}

fn hands_on_recursion(
    program: &Program,
    function: &Function,
    is_member: impl Fn(FnId) -> bool,
) -> bool {
    let mut stmts = Vec::new();
    function.body.walk(&mut |stmt| stmts.push(stmt));
    let mut handed = FxHashSet::default();
    for stmt in &stmts {
        if let Op::Call(.., args) = &stmt.op {
            handed.extend(args.iter().copied());
        }
    }
    stmts.iter().any(|stmt| {
        if handed.contains(&stmt.local) {
            handed.extend(stmt.op.blocks().map(|arm| arm.result));
        }
        matches!(stmt.op, Op::Call(callee, ..) if is_member(callee) && !program[callee].about.is_lambda)
            && handed.contains(&stmt.local)
    })
}

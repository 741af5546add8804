//! One look at the whole program before optimising it.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use plantain_core::flat::{FnId, Function, Op, Program};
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
    let mut graph = DiGraph::<(), ()>::default();
    traits.iter().for_each(|_| _ = graph.add_node(()));
    for (id, function) in (0..).map(FnId).zip(&program.functions) {
        function.body.walk(&mut |stmt| {
            if let Some(callee) = stmt.op.callee() {
                mentions[callee.index()].push((id, &stmt.op));
                graph.add_edge(NodeIndex::new(id.index()), NodeIndex::new(callee.index()), ());
            }
        });
    }

    let mut component_of = vec![usize::MAX; traits.len()];
    for (component, members) in kosaraju_scc(&graph).into_iter().enumerate() {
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
            traits[member.index()].recursive =
                !inner.is_empty() && !function.about.is_lambda && branches;
            traits[member.index()].types_may_grow = types_may_grow;
        }
    }

    // Straight-line wrappers are better inlined, unless a cycle has nothing else.
    graph.retain_edges(|graph, edge| {
        graph.edge_endpoints(edge).is_some_and(|(from, _)| !traits[from.index()].recursive)
    });
    for members in kosaraju_scc(&graph) {
        let is_cycle = members.len() > 1 || graph.contains_edge(members[0], members[0]);
        for member in members.into_iter().filter(|_| is_cycle) {
            traits[member.index()].recursive = !program.functions[member.index()].about.is_lambda;
        }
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

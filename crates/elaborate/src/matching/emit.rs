//! Writes the graph of tests as a term. What several paths lead to becomes a local function.

use std::collections::BTreeSet;
use std::sync::Arc;

use plantain_core::{Literal, Prim, Supply, Term, Ty, Var, deep};
use rustc_hash::FxHashMap;

use super::Match;
use super::decide::{Graph, Node, NodeId};
use super::places::{Place, Step};

pub fn emit(graph: &Graph, supply: &mut Supply, matched: &Match) -> Arc<Term> {
    let (vars, needs, joins, shared_arms, lets) = Default::default();
    let mut emitter = Emitter { graph, supply, matched, vars, needs, joins, shared_arms, lets };
    let scrutinee = match *matched.scrutinee {
        Term::Var(var) => var,
        _ => emitter.bind(matched.ty, matched.scrutinee.clone()),
    };
    emitter.share();
    emitter.vars.insert(Place::SCRUTINEE, scrutinee);
    let body = emitter.node(graph.root);
    emitter.lets.into_iter().rfold(body, |body, (var, ty, value)| Term::bind(var, ty, value, body))
}

/// More literals than this are told apart by halving.
const LONGEST_CHAIN: usize = 4;

struct Emitter<'a> {
    graph: &'a Graph<'a>,
    supply: &'a mut Supply,
    matched: &'a Match,
    /// The variable that holds each place on the current path.
    vars: FxHashMap<Place, Var>,
    needs: FxHashMap<NodeId, BTreeSet<Place>>,
    /// The local function of each shared node. It takes what the node needs.
    joins: FxHashMap<NodeId, Var>,
    shared_arms: FxHashMap<usize, SharedArm>,
    /// What is bound around the tests, outermost first.
    lets: Vec<(Var, Ty, Arc<Term>)>,
}

/// An arm's guard and body as local functions of its variables, in ascending order.
#[derive(Clone, Copy)]
struct SharedArm {
    guard: Option<Var>,
    body: Var,
}

impl Emitter<'_> {
    fn share(&mut self) {
        let graph = self.graph;
        let mut uses = vec![0; graph.nodes.len()];
        uses[graph.root] = 1;
        // With an alternative that has matched, and so has all of the arm's variables.
        let mut arm_uses = vec![(0, 0); self.matched.arms.len()];
        let mut joins = Vec::new();
        for (id, node) in graph.nodes.iter().enumerate().rev() {
            if uses[id] == 0 {
                continue;
            }
            let successors = self.successors(node);
            if uses[id] > 1 && !successors.is_empty() {
                joins.push(id);
                uses[id] = 1;
            }
            if let Node::Matched { alternative, .. } = node {
                let arm = &mut arm_uses[graph.alternatives[*alternative].arm];
                *arm = (arm.0 + uses[id], *alternative);
            }
            successors.into_iter().for_each(|next| uses[next] += 1);
        }
        for (arm, (uses, alternative)) in arm_uses.into_iter().enumerate() {
            if uses > 1 {
                self.share_arm(arm, &graph.alternatives[alternative].bindings);
            }
        }
        for id in joins.into_iter().rev() {
            let places = self.needs(id);
            let params: Vec<_> = places.into_iter().map(|it| (self.name(it), it)).collect();
            let body = self.node(id);
            let join = self.local_function(&params, self.matched.result, body);
            self.joins.insert(id, join);
        }
    }

    /// The nodes that the code of a node leads to.
    fn successors(&self, node: &Node) -> Vec<NodeId> {
        match node {
            Node::Switch { place, cases, .. } if self.covers(*place, cases) => {
                cases.iter().map(|case| case.1).collect()
            }
            _ => node.successors(),
        }
    }

    fn covers(&self, place: Place, cases: &[(u32, NodeId)]) -> bool {
        let places = &self.graph.places;
        places.decls.constructor_count(places.ty(place)) == Some(cases.len() as u32)
    }

    fn share_arm(&mut self, position: usize, bindings: &[(Var, Place)]) {
        let arm = &self.matched.arms[position];
        let params = ascending(bindings);
        let guard = arm.guard.clone().map(|guard| self.local_function(&params, Ty::bool(), guard));
        let body = self.local_function(&params, self.matched.result, arm.body.clone());
        self.shared_arms.insert(position, SharedArm { guard, body });
    }

    fn local_function(&mut self, params: &[(Var, Place)], result: Ty, body: Arc<Term>) -> Var {
        let mut params: Vec<_> =
            params.iter().map(|&(var, place)| (var, self.graph.places.ty(place))).collect();
        if params.is_empty() {
            params.push((self.supply.var(), Ty::unit()));
        }
        let function = params.iter().rfold(body, |body, &(var, ty)| Term::lam(var, ty, body));
        self.bind(Ty::funs(params.iter().map(|param| param.1), result), function)
    }

    fn call(&self, function: Var, places: impl Iterator<Item = Place>) -> Arc<Term> {
        let mut args: Vec<_> = places.map(|place| self.value(place)).collect();
        if args.is_empty() {
            args.push(Arc::new(Term::Tt));
        }
        Term::apps(Term::var(function), args)
    }

    fn bind(&mut self, ty: Ty, value: Arc<Term>) -> Var {
        let var = self.supply.var();
        self.lets.push((var, ty, value));
        var
    }

    /// The places that must have been taken out before a node runs.
    fn needs(&mut self, id: NodeId) -> BTreeSet<Place> {
        if let Some(known) = self.needs.get(&id) {
            return known.clone();
        }
        let graph = self.graph;
        let node = &graph.nodes[id];
        let successors = self.successors(node);
        let mut needs: BTreeSet<_> =
            successors.into_iter().flat_map(|next| deep(|| self.needs(next))).collect();
        let mut takes_apart = |place, steps: &[Step]| {
            for inner in steps.iter().flat_map(|&step| graph.places.inner(place, step)) {
                needs.remove(inner);
            }
            needs.insert(place);
        };
        match node {
            Node::Fail => {}
            Node::Absurd(place) | Node::Literals { place, .. } => takes_apart(*place, &[]),
            Node::View { place, view, .. } => takes_apart(*place, &[Step::View(view.result)]),
            Node::Switch { place, cases, .. } => {
                takes_apart(*place, &Vec::from_iter(cases.iter().map(|case| Step::Tag(case.0))));
            }
            Node::Matched { alternative, .. } => {
                needs.extend(graph.alternatives[*alternative].bindings.iter().map(|it| it.1));
            }
        }
        self.needs.insert(id, needs.clone());
        needs
    }

    fn name(&mut self, place: Place) -> Var {
        let var = self.supply.var();
        self.vars.insert(place, var);
        var
    }

    fn value(&self, place: Place) -> Arc<Term> {
        Term::var(self.vars[&place])
    }

    fn node(&mut self, id: NodeId) -> Arc<Term> {
        if let Some(&join) = self.joins.get(&id) {
            return self.call(join, self.needs[&id].iter().copied());
        }
        let places = &self.graph.places;
        deep(|| match &self.graph.nodes[id] {
            Node::Fail => {
                let message = Arc::new(Term::Literal(Literal::String("no arm matches".into())));
                Arc::new(Term::Prim(Prim::Panic, vec![self.matched.result], vec![message]))
            }
            Node::Absurd(place) => self.absurd(self.vars[place], places.ty(*place)),
            Node::Matched { alternative, otherwise } => self.matched(*alternative, *otherwise),
            Node::Switch { place, cases, default } => {
                let arms = (cases.iter())
                    .map(|&(tag, next)| self.arm(tag, places.inner(*place, Step::Tag(tag)), next))
                    .collect();
                let default = default.filter(|_| !self.covers(*place, cases));
                let default = default.map(|next| self.node(next));
                self.case(self.value(*place), places.ty(*place), arms, default)
            }
            Node::Literals { place, cases, default } => self.literals(*place, cases, *default),
            Node::View { place, view, found, otherwise } => {
                let found = self.arm(1, places.inner(*place, Step::View(view.result)), *found);
                let otherwise = self.node(*otherwise);
                let projected = Term::app(view.project.clone(), self.value(*place));
                self.case(projected, view.result, vec![found], Some(otherwise))
            }
        })
    }

    fn arm(&mut self, tag: u32, fields: &[Place], next: NodeId) -> plantain_core::Arm {
        let fields = fields.iter().map(|&field| self.name(field)).collect();
        plantain_core::Arm { tag, fields, body: self.node(next) }
    }

    fn matched(&mut self, alternative: usize, otherwise: Option<NodeId>) -> Arc<Term> {
        let alternative = &self.graph.alternatives[alternative];
        let arm = &self.matched.arms[alternative.arm];
        let mut bindings = ascending(&alternative.bindings);
        let (guard, mut body) = match self.shared_arms.get(&alternative.arm) {
            Some(shared) => {
                let args = std::mem::take(&mut bindings);
                let call = |function| self.call(function, args.iter().map(|arg| arg.1));
                (shared.guard.map(call), call(shared.body))
            }
            None => (arm.guard.clone(), arm.body.clone()),
        };
        let values: Vec<_> = bindings.iter().map(|binding| self.value(binding.1)).collect();
        if let Some((guard, otherwise)) = guard.zip(otherwise) {
            let otherwise = self.node(otherwise);
            body = self.branch(guard, body, otherwise);
        }
        bindings.into_iter().zip(values).rfold(body, |body, ((var, place), value)| {
            Term::bind(var, self.graph.places.ty(place), value, body)
        })
    }

    fn literals(
        &mut self,
        place: Place,
        cases: &[(Literal, NodeId)],
        default: NodeId,
    ) -> Arc<Term> {
        let value = self.value(place);
        let mut cases: Vec<_> = cases.iter().map(|(it, next)| (it, self.node(*next))).collect();
        let default = self.node(default);
        if cases.len() <= LONGEST_CHAIN || rank(cases[0].0).is_none() {
            return self.chain(&value, &cases, default);
        }
        cases.sort_by_key(|case| rank(case.0));
        let (function, unit) = (self.supply.var(), self.supply.var());
        let fallback = self.call(function, std::iter::empty());
        let search = self.halve(&value, &cases, &fallback);
        let ty = Ty::fun(Ty::unit(), self.matched.result);
        Term::bind(function, ty, Term::lam(unit, Ty::unit(), default), search)
    }

    fn halve(&self, value: &Arc<Term>, cases: &[LiteralCase], default: &Arc<Term>) -> Arc<Term> {
        if cases.len() <= LONGEST_CHAIN {
            return self.chain(value, cases, default.clone());
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let is_low = compare(value, high[0].0, Prim::IntLt, Prim::NatLt);
        self.branch(is_low, self.halve(value, low, default), self.halve(value, high, default))
    }

    fn chain(&self, value: &Arc<Term>, cases: &[LiteralCase], default: Arc<Term>) -> Arc<Term> {
        cases.iter().rfold(default, |rest, (literal, body)| {
            self.branch(compare(value, literal, Prim::IntEq, Prim::NatEq), body.clone(), rest)
        })
    }

    /// Takes a value of an empty type apart until it reaches a `0`.
    fn absurd(&mut self, var: Var, ty: Ty) -> Arc<Term> {
        let places = &self.graph.places;
        let mut arms = Vec::new();
        for tag in 0..places.decls.constructor_count(ty).unwrap_or(0) {
            let types = places.decls.fields(ty, tag).unwrap_or_default();
            let fields: Vec<Var> = types.iter().map(|_| self.supply.var()).collect();
            if let Some(at) = types.iter().position(|&field| places.is_known_empty(field)) {
                let body = deep(|| self.absurd(fields[at], types[at]));
                arms.push(plantain_core::Arm { tag, fields, body });
            }
        }
        self.case(Term::var(var), ty, arms, None)
    }

    fn branch(&self, condition: Arc<Term>, yes: Arc<Term>, no: Arc<Term>) -> Arc<Term> {
        let arm = |tag, body| plantain_core::Arm { tag, fields: vec![], body };
        self.case(condition, Ty::bool(), vec![arm(0, no), arm(1, yes)], None)
    }

    fn case(
        &self,
        scrutinee: Arc<Term>,
        ty: Ty,
        arms: Vec<plantain_core::Arm>,
        default: Option<Arc<Term>>,
    ) -> Arc<Term> {
        Arc::new(Term::Match { scrutinee, ty, result: self.matched.result, arms, default })
    }
}

type LiteralCase<'a> = (&'a Literal, Arc<Term>);

/// Puts the variables of every alternative of an arm in the same order.
fn ascending(bindings: &[(Var, Place)]) -> Vec<(Var, Place)> {
    let mut bindings = bindings.to_vec();
    bindings.sort();
    bindings
}

/// The position of a literal in the order of its type, for the types that are searched by halving.
fn rank(literal: &Literal) -> Option<i128> {
    match *literal {
        Literal::Int(number) => Some(number.into()),
        Literal::Nat(number) => Some(number.into()),
        Literal::Char(scalar) => Some(u32::from(scalar).into()),
        Literal::Float(_) | Literal::String(_) => None,
    }
}

/// Compares a value with a literal: by the given operations if it has a [`rank`], else for equality.
fn compare(value: &Arc<Term>, literal: &Literal, on_ints: Prim, on_nats: Prim) -> Arc<Term> {
    let prim = |prim, operands| Arc::new(Term::Prim(prim, vec![], operands));
    let (operation, value, literal) = match literal {
        Literal::Int(_) => (on_ints, value.clone(), literal.clone()),
        Literal::Nat(_) => (on_nats, value.clone(), literal.clone()),
        Literal::Float(_) => (Prim::FloatEq, value.clone(), literal.clone()),
        Literal::String(_) => (Prim::StringEq, value.clone(), literal.clone()),
        Literal::Char(scalar) => {
            let code = Literal::Int(u32::from(*scalar).into());
            (on_ints, prim(Prim::CharToInt, vec![value.clone()]), code)
        }
    };
    prim(operation, vec![value, Arc::new(Term::Literal(literal))])
}

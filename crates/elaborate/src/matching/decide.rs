//! Builds the graph of tests. It always runs the first test that the first remaining arm needs.
//!
//! Equal subproblems share a node, where a tree could be exponentially large.

use plantain_core::{DeclId, Decls, Head, Literal, Ty, TyKind, Var, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::places::{Place, Places, Step};
use super::{Arm, Known, Pattern, TooComplex, View};

/// A graph may have so many nodes for each pattern and each test in one, whatever they cost.
const FREE_NODES_PER_TEST: usize = 4;
/// What the further nodes may cost. Deciding exhaustiveness is NP-hard, so there must be a limit.
const BUDGET: usize = 10_000_000;
/// What a node costs, beyond one for each of its rows.
const NODE_COST: usize = 20;

pub fn decide<'a>(
    decls: &'a Decls,
    known: Known,
    ty: Ty,
    arms: &'a [Arm],
) -> Result<Graph<'a>, TooComplex> {
    let graph = Graph {
        places: Places::new(decls, ty),
        nodes: vec![Node::Fail],
        root: FAIL,
        alternatives: Vec::new(),
        reached: vec![false; arms.len()],
    };
    let (tests, solved, numerals, choices) = Default::default();
    let mut decider =
        Decider { graph, known, tests, solved, numerals, choices, written: 0, spent: 0 };
    let mut rows = Vec::new();
    for (position, arm) in arms.iter().enumerate() {
        for pattern in &arm.alternatives {
            let mut bindings = Vec::new();
            let tests = decider.test(pattern, Place::SCRUTINEE, &mut bindings);
            rows.push(Row { alternative: rows.len(), tests: tests.into_iter().collect() });
            let guarded = arm.guard.is_some();
            decider.graph.alternatives.push(Alternative { arm: position, guarded, bindings });
        }
    }
    decider.written = decider.tests.len() + rows.len();
    decider.graph.root = if rows.is_empty() && decider.graph.places.is_empty(ty) {
        decider.add(Node::Absurd(Place::SCRUTINEE))
    } else {
        decider.solve(rows)
    };
    if decider.spent > BUDGET { Err(TooComplex) } else { Ok(decider.graph) }
}

pub struct Graph<'a> {
    pub places: Places<'a>,
    /// Each comes after those that it leads to.
    pub nodes: Vec<Node<'a>>,
    pub root: NodeId,
    pub alternatives: Vec<Alternative>,
    /// For each arm: does any value reach it?
    pub reached: Vec<bool>,
}

pub type NodeId = usize;
pub const FAIL: NodeId = 0;

pub struct Alternative {
    pub arm: usize,
    guarded: bool,
    pub bindings: Vec<(Var, Place)>,
}

pub enum Node<'a> {
    /// No arm matches.
    Fail,
    /// The place has an empty type.
    Absurd(Place),
    /// The alternative matches. If it has a guard, `otherwise` follows when that is false.
    Matched {
        alternative: usize,
        otherwise: Option<NodeId>,
    },
    /// On `Sys` there is a default even if the cases leave it no tag.
    Switch {
        place: Place,
        cases: Vec<(u32, NodeId)>,
        default: Option<NodeId>,
    },
    Literals {
        place: Place,
        cases: Vec<(Literal, NodeId)>,
        default: NodeId,
    },
    View {
        place: Place,
        view: &'a View,
        found: NodeId,
        otherwise: NodeId,
    },
}

impl Node<'_> {
    pub fn successors(&self) -> Vec<NodeId> {
        match self {
            Node::Fail | Node::Absurd(_) => vec![],
            Node::Matched { otherwise, .. } => otherwise.iter().copied().collect(),
            Node::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain(*default).collect()
            }
            Node::Literals { cases, default, .. } => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            Node::View { found, otherwise, .. } => vec![*found, *otherwise],
        }
    }
}

/// An alternative that may still match, with the tests that it has yet to pass.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    alternative: usize,
    tests: Vec<TestId>,
}

type TestId = usize;

struct Test<'a> {
    place: Place,
    wants: Wants<'a>,
    /// The tests that take its place once it is passed.
    then: Vec<TestId>,
}

#[derive(Clone)]
enum Wants<'a> {
    Tag(u32),
    Literal(Literal),
    View(&'a View),
    Either(Vec<Branch>),
}

/// One alternative inside a pattern.
#[derive(Clone)]
struct Branch {
    test: Option<TestId>,
    bindings: Vec<(Var, Place)>,
}

struct Decider<'a> {
    graph: Graph<'a>,
    known: Known,
    tests: Vec<Test<'a>>,
    solved: FxHashMap<Vec<Row>, NodeId>,
    numerals: FxHashMap<(Place, u64), TestId>,
    /// What an alternative becomes with the bindings of one branch of a test.
    choices: FxHashMap<(usize, TestId, usize), usize>,
    /// How many patterns there are, and tests in them.
    written: usize,
    spent: usize,
}

impl<'a> Decider<'a> {
    fn test(
        &mut self,
        pattern: &'a Pattern,
        place: Place,
        bindings: &mut Vec<(Var, Place)>,
    ) -> Option<TestId> {
        let (wants, step, inner): (_, _, &[Pattern]) = match pattern {
            Pattern::Any => return None,
            Pattern::Bind(var, inner) => {
                bindings.push((*var, place));
                return deep(|| self.test(inner, place, bindings));
            }
            Pattern::Literal(literal) => {
                return Some(self.add_test(place, Wants::Literal(canonical(literal)), vec![]));
            }
            Pattern::Either(alternatives) => {
                let branch = |pattern| {
                    let mut bindings = Vec::new();
                    Branch { test: deep(|| self.test(pattern, place, &mut bindings)), bindings }
                };
                let branches = alternatives.iter().map(branch).collect();
                return Some(self.add_test(place, Wants::Either(branches), vec![]));
            }
            Pattern::Pair(both) => (Wants::Tag(0), Step::Tag(0), &**both),
            Pattern::Con(tag, fields) => (Wants::Tag(*tag), Step::Tag(*tag), fields),
            Pattern::View(view) => {
                (Wants::View(view), Step::View(view.result), std::slice::from_ref(&view.pattern))
            }
        };
        let places = self.graph.places.enter(place, step);
        let then = (inner.iter().zip(places))
            .filter_map(|(pattern, place)| deep(|| self.test(pattern, place, bindings)))
            .collect();
        Some(self.add_test(place, wants, then))
    }

    fn add_test(&mut self, place: Place, wants: Wants<'a>, then: Vec<TestId>) -> TestId {
        self.tests.push(Test { place, wants, then });
        self.tests.len() - 1
    }

    fn add(&mut self, node: Node<'a>) -> NodeId {
        self.graph.nodes.push(node);
        self.graph.nodes.len() - 1
    }

    fn solve(&mut self, mut rows: Vec<Row>) -> NodeId {
        let alternatives = &self.graph.alternatives;
        let certain = |row: &Row| row.tests.is_empty() && !alternatives[row.alternative].guarded;
        if let Some(last) = rows.iter().position(certain) {
            rows.truncate(last + 1);
        }
        if rows.is_empty() || self.spent > BUDGET {
            return FAIL;
        }
        if let Some(&known) = self.solved.get(&rows) {
            return known;
        }
        if self.graph.nodes.len() > FREE_NODES_PER_TEST * (self.written + 3 * self.numerals.len()) {
            self.spent += NODE_COST + rows.len();
        }
        let node = deep(|| match self.split(&rows) {
            Some(rows) => self.solve(rows),
            None => {
                let node = self.first_test(&rows);
                self.add(node)
            }
        });
        self.solved.insert(rows, node);
        node
    }

    /// Gives each branch at the place that is tested next a row of its own, if there are any.
    /// Splitting no earlier keeps a tuple of alternatives from making a row for each combination.
    fn split(&mut self, rows: &[Row]) -> Option<Vec<Row>> {
        let place = self.tests[*rows[0].tests.first()?].place;
        rows.iter().find(|row| matches!(self.wanted(row, place), Some(Wants::Either(_))))?;
        let mut split = Vec::new();
        for row in rows {
            let (Some(at), Some(Wants::Either(branches))) =
                (self.position(row, place), self.wanted(row, place))
            else {
                split.push(row.clone());
                continue;
            };
            for (index, Branch { test, bindings }) in branches.clone().into_iter().enumerate() {
                let alternative = self.choose((row.alternative, row.tests[at], index), bindings);
                let mut tests = row.tests.clone();
                tests.splice(at..=at, test);
                split.push(Row { alternative, tests });
            }
        }
        let mut seen = FxHashSet::default();
        split.retain(|row| seen.insert(row.clone()));
        self.spent += split.len();
        Some(split)
    }

    fn choose(&mut self, choice: (usize, TestId, usize), bindings: Vec<(Var, Place)>) -> usize {
        if bindings.is_empty() {
            return choice.0;
        }
        let alternatives = &mut self.graph.alternatives;
        *self.choices.entry(choice).or_insert_with(|| {
            let old = &alternatives[choice.0];
            self.spent += NODE_COST + old.bindings.len();
            alternatives
                .push(Alternative { bindings: [&old.bindings[..], &bindings].concat(), ..*old });
            alternatives.len() - 1
        })
    }

    fn first_test(&mut self, rows: &[Row]) -> Node<'a> {
        let Some(&test) = rows[0].tests.first() else {
            let alternative = rows[0].alternative;
            let Alternative { arm, guarded, .. } = self.graph.alternatives[alternative];
            self.graph.reached[arm] = true;
            let otherwise = guarded.then(|| self.solve(rows[1..].to_vec()));
            return Node::Matched { alternative, otherwise };
        };
        let place = self.tests[test].place;
        let wants_tag = |row| matches!(self.wanted(row, place), Some(Wants::Tag(_)));
        match self.tests[test].wants {
            Wants::View(view) => self.project(place, view, rows),
            Wants::Literal(_) if !rows.iter().any(wants_tag) => self.literals(place, rows),
            _ => self.switch(place, rows),
        }
    }

    /// The position, among a row's tests, of the one at `place`.
    fn position(&self, row: &Row, place: Place) -> Option<usize> {
        row.tests.iter().position(|&test| self.tests[test].place == place)
    }

    fn wanted(&self, row: &Row, place: Place) -> Option<&Wants<'a>> {
        self.position(row, place).map(|at| &self.tests[row.tests[at]].wants)
    }

    /// The row once its test at `place` is passed.
    fn passed(&self, row: &Row, place: Place) -> Row {
        let mut row = row.clone();
        if let Some(at) = self.position(&row, place) {
            let then = &self.tests[row.tests[at]].then;
            row.tests.splice(at..=at, then.iter().copied());
        }
        row
    }

    fn switch(&mut self, place: Place, rows: &[Row]) -> Node<'a> {
        let ty = self.graph.places.ty(place);
        let count = self.graph.places.decls.constructor_count(ty).unwrap_or(0);
        let rows: Vec<Row> = rows.iter().map(|row| self.spell_numeral(row, place)).collect();
        let (groups, untested) = self.group(&rows, place, |wants| match wants {
            Wants::Tag(tag) => Some(*tag),
            _ => None,
        });
        let mut groups: FxHashMap<u32, Vec<Row>> = groups.into_iter().collect();
        let mut cases = Vec::new();
        for tag in 0..count {
            let fields = self.graph.places.enter(place, Step::Tag(tag));
            let places = &mut self.graph.places;
            let empty = fields.into_iter().find(|&field| places.is_empty(places.ty(field)));
            match (groups.remove(&tag), empty) {
                (group, Some(field)) => {
                    // Such a case needs no arm, but an arm for it deserves no warning.
                    for row in group.as_ref().unwrap_or(&untested) {
                        self.graph.reached[self.graph.alternatives[row.alternative].arm] = true;
                    }
                    cases.push((tag, self.add(Node::Absurd(field))));
                }
                (Some(group), None) => cases.push((tag, self.solve(group))),
                (None, None) => {}
            }
        }
        let may_grow = self.known.sys.is_some() && declaration(ty) == self.known.sys;
        let default = (may_grow || cases.len() < count as usize).then(|| self.solve(untested));
        Node::Switch { place, cases, default }
    }

    /// Turns a `Nat` literal at `place` into `Zero`, or `Succ` of the literal before it.
    fn spell_numeral(&mut self, row: &Row, place: Place) -> Row {
        let mut row = row.clone();
        if let Some(at) = self.position(&row, place)
            && let Wants::Literal(Literal::Nat(number)) = self.tests[row.tests[at]].wants
        {
            row.tests[at] = match self.numerals.get(&(place, number)) {
                Some(&known) => known,
                None => self.numeral(place, number),
            };
        }
        row
    }

    fn numeral(&mut self, place: Place, number: u64) -> TestId {
        let layer = self.graph.places.enter(place, Step::Tag(0))[0];
        let constructor = match number.checked_sub(1) {
            None => self.add_test(layer, Wants::Tag(0), vec![]),
            Some(less) => {
                let below = self.graph.places.enter(layer, Step::Tag(1))[0];
                let literal = self.add_test(below, Wants::Literal(Literal::Nat(less)), vec![]);
                self.add_test(layer, Wants::Tag(1), vec![literal])
            }
        };
        let test = self.add_test(place, Wants::Tag(0), vec![constructor]);
        self.numerals.insert((place, number), test);
        test
    }

    fn literals(&mut self, place: Place, rows: &[Row]) -> Node<'a> {
        let (groups, untested) = self.group(rows, place, |wants| match wants {
            Wants::Literal(literal) => Some(literal.clone()),
            _ => None,
        });
        let cases = groups.into_iter().map(|(literal, rows)| (literal, self.solve(rows))).collect();
        Node::Literals { place, cases, default: self.solve(untested) }
    }

    /// The rows that remain for each key that some row wants at `place`, and for any other key.
    fn group<K: Clone + Eq + std::hash::Hash>(
        &self,
        rows: &[Row],
        place: Place,
        key: impl Fn(&Wants) -> Option<K>,
    ) -> (Vec<(K, Vec<Row>)>, Vec<Row>) {
        let mut groups: Vec<(K, Vec<Row>)> = Vec::new();
        let mut positions = FxHashMap::default();
        let mut untested = Vec::new();
        for row in rows {
            if let Some(key) = self.wanted(row, place).and_then(&key) {
                let position = *positions.entry(key.clone()).or_insert_with(|| {
                    groups.push((key, untested.clone()));
                    groups.len() - 1
                });
                groups[position].1.push(self.passed(row, place));
            } else {
                groups.iter_mut().for_each(|group| group.1.push(row.clone()));
                untested.push(row.clone());
            }
        }
        (groups, untested)
    }

    fn project(&mut self, place: Place, view: &'a View, rows: &[Row]) -> Node<'a> {
        let places = &self.graph.places;
        let signature = |view: &View| {
            let summand = places.inner(place, Step::View(view.result)).first()?;
            declaration(places.ty(*summand))
        };
        let (mut found, mut otherwise) = (Vec::new(), Vec::new());
        for row in rows {
            match self.wanted(row, place) {
                Some(Wants::View(other)) if other.result == view.result => {
                    found.push(self.passed(row, place));
                    continue;
                }
                // `State a` and `State b` may turn out to be one summand; two signatures cannot.
                Some(Wants::View(other))
                    if signature(view).zip(signature(other)).is_some_and(|(a, b)| a != b) => {}
                _ => found.push(row.clone()),
            }
            otherwise.push(row.clone());
        }
        Node::View { place, view, found: self.solve(found), otherwise: self.solve(otherwise) }
    }
}

pub fn declaration(ty: Ty) -> Option<DeclId> {
    match ty.node() {
        TyKind::App(Head::Decl(id), _) => Some(*id),
        _ => None,
    }
}

/// `-0.0` matches what `0.0` does.
fn canonical(literal: &Literal) -> Literal {
    match literal {
        Literal::Float(bits) if f64::from_bits(*bits) == 0.0 => Literal::Float(0),
        other => other.clone(),
    }
}

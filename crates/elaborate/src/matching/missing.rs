//! Describes the values that no arm matches, as patterns that the user could add.

use plantain_core::decl::Sort;
use plantain_core::{DeclId, Ty, TyKind, deep};
use rustc_hash::FxHashMap;

use super::decide::{FAIL, Graph, Node, NodeId, declaration};
use super::places::{Place, Step};
use super::{Known, Missing};

const MOST_CASES: usize = 8;
/// Different paths may read alike, and there may be exponentially many.
const MOST_PATHS: usize = 256;

pub fn describe(graph: &Graph, known: Known) -> Option<Missing> {
    let mut fails = Vec::new();
    for (id, node) in graph.nodes.iter().enumerate() {
        fails.push(id == FAIL || node.successors().into_iter().any(|next| fails[next]));
    }
    if !fails[graph.root] {
        return None;
    }
    let missing = Missing { cases: Vec::new(), more: false, sys: false };
    let mut search = Search { graph, known, fails, path: FxHashMap::default(), paths: 0, missing };
    search.follow(graph.root);
    Some(search.missing)
}

struct Search<'a> {
    graph: &'a Graph<'a>,
    known: Known,
    /// For each node: does a path lead from it to no arm?
    fails: Vec<bool>,
    /// What the tests on the current path have found.
    path: FxHashMap<Place, Step>,
    paths: usize,
    missing: Missing,
}

/// A pattern, and how tightly it holds together.
struct Text {
    text: String,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Simple,
    Tuple,
    /// A list with all of its elements, between brackets.
    List,
    Applied,
    Cons,
}

impl Search<'_> {
    fn follow(&mut self, id: NodeId) {
        if !self.fails[id] || self.missing.more || self.paths >= MOST_PATHS {
            return;
        }
        deep(|| match &self.graph.nodes[id] {
            Node::Fail => self.record(),
            Node::Switch { place, cases, default } => self.switch(*place, cases, *default),
            Node::View { place, view, found, otherwise } => {
                self.assume(*place, Step::View(view.result), *found);
                self.follow(*otherwise);
            }
            // `_` describes the missing literals, and covers what their own cases lack.
            Node::Literals { default, .. } if self.fails[*default] => self.follow(*default),
            node => node.successors().into_iter().for_each(|next| self.follow(next)),
        });
    }

    fn switch(&mut self, place: Place, cases: &[(u32, NodeId)], default: Option<NodeId>) {
        let ty = self.graph.places.ty(place);
        if let Some(default) = default.filter(|&default| self.is_sys(ty) && self.fails[default]) {
            self.missing.sys = true;
            return self.follow(default);
        }
        let mut cases = cases.iter().peekable();
        for tag in 0..self.graph.places.decls.constructor_count(ty).unwrap_or(0) {
            if let Some(next) = cases.next_if(|case| case.0 == tag).map(|case| case.1).or(default) {
                self.assume(place, Step::Tag(tag), next);
            }
        }
    }

    fn assume(&mut self, place: Place, step: Step, next: NodeId) {
        self.path.insert(place, step);
        self.follow(next);
        self.path.remove(&place);
    }

    fn record(&mut self) {
        self.paths += 1;
        // A value that nothing has tested is still named by its constructors, when it is all there is.
        let scrutinee = self.graph.places.ty(Place::SCRUTINEE);
        let texts = match self.signature_constructors(scrutinee) {
            Some(texts) if self.path.is_empty() => texts,
            _ => self.texts(Place::SCRUTINEE),
        };
        for Text { text, .. } in texts {
            if self.missing.cases.contains(&text) {
                continue;
            }
            if self.missing.cases.len() == MOST_CASES {
                self.missing.more = true;
                return;
            }
            self.missing.cases.push(text);
        }
    }

    /// The patterns for a place on the current path. There are several if it ends at a signature.
    fn texts(&self, place: Place) -> Vec<Text> {
        let Some(&step) = self.path.get(&place) else { return vec![Text::any()] };
        let places = &self.graph.places;
        let (ty, fields) = (places.ty(place), places.inner(place, step));
        let Step::Tag(tag) = step else { return self.texts(fields[0]) };
        let wrapper = match ty.node() {
            TyKind::Sum(..) => ["inl", "inr"][tag as usize],
            _ if ty.as_mu().is_some() => "in",
            _ => return self.applications(ty, tag, fields),
        };
        if self.is_smart(fields[0]) {
            let untested = (!self.path.contains_key(&fields[0]))
                .then(|| self.signature_constructors(places.ty(fields[0])));
            return untested.flatten().unwrap_or_else(|| deep(|| self.texts(fields[0])));
        }
        let inner = deep(|| self.texts(fields[0]));
        inner.iter().map(|inner| Text::applied(wrapper, &[inner])).collect()
    }

    /// Whether the path goes on from a place to a constructor that needs no `in`, `inl` or `inr`.
    fn is_smart(&self, mut place: Place) -> bool {
        let places = &self.graph.places;
        loop {
            let ty = places.ty(place);
            let is_wrapper = matches!(ty.node(), TyKind::Sum(..)) || ty.as_mu().is_some();
            match self.path.get(&place) {
                Some(&step) if is_wrapper => place = places.inner(place, step)[0],
                Some(Step::View(_)) => return true,
                _ => return self.is_sys(ty) || self.signature_constructors(ty).is_some(),
            }
        }
    }

    fn is_sys(&self, ty: Ty) -> bool {
        self.known.sys.is_some() && declaration(ty) == self.known.sys
    }

    /// The first constructors of a signature, or of a sum of signatures.
    fn signature_constructors(&self, ty: Ty) -> Option<Vec<Text>> {
        let decls = self.graph.places.decls;
        let (any, mut texts, mut pending) = (Text::any(), Vec::new(), vec![ty]);
        while let Some(ty) = pending.pop().filter(|_| texts.len() <= MOST_CASES) {
            match ty.node() {
                TyKind::Empty => {}
                TyKind::Sum(left, right) => pending.extend([right, left]),
                _ => {
                    let id = declaration(ty).filter(|_| !self.is_sys(ty))?;
                    if decls[id].sort == Sort::Data {
                        return None;
                    }
                    for (tag, constructor) in (0..).zip(&decls[id].constructors) {
                        let fields = vec![&any; constructor.fields.len()];
                        texts.push(self.constructor(id, tag, &fields));
                    }
                }
            }
        }
        (!texts.is_empty()).then_some(texts)
    }

    fn applications(&self, ty: Ty, tag: u32, fields: &[Place]) -> Vec<Text> {
        let fields: Vec<Vec<Text>> = fields.iter().map(|&it| deep(|| self.texts(it))).collect();
        let mut choices: Vec<Vec<&Text>> = vec![vec![]];
        for texts in &fields {
            choices = (choices.iter())
                .flat_map(|before| texts.iter().map(move |text| [&before[..], &[text]].concat()))
                .take(MOST_CASES + 1)
                .collect();
        }
        let write = |fields: Vec<&Text>| match (declaration(ty), &fields[..]) {
            (Some(id), _) => self.constructor(id, tag, &fields),
            (None, [first, second]) => Text::pair(first, second),
            (None, _) => Text::new("()", Form::Simple),
        };
        choices.into_iter().map(write).collect()
    }

    fn constructor(&self, id: DeclId, tag: u32, fields: &[&Text]) -> Text {
        let decl = &self.graph.places.decls[id];
        let name = &decl.constructors[tag as usize].name;
        match (decl.sort, fields) {
            (_, []) if self.known.list_layer == Some(id) => Text::new("[]", Form::List),
            (_, [head, tail]) if self.known.list_layer == Some(id) => Text::cons(head, tail),
            (Sort::Layer { .. }, _) => {
                Text::applied(name.strip_suffix('\'').unwrap_or(name), fields)
            }
            _ => Text::applied(name, fields),
        }
    }
}

impl Text {
    fn new(text: impl Into<String>, form: Form) -> Text {
        Text { text: text.into(), form }
    }

    fn any() -> Text {
        Text::new("_", Form::Simple)
    }

    fn applied(name: &str, fields: &[&Text]) -> Text {
        let mut text = name.to_owned();
        for field in fields {
            text.push(' ');
            text += &field.bracketed_if(matches!(field.form, Form::Applied | Form::Cons));
        }
        Text::new(text, if fields.is_empty() { Form::Simple } else { Form::Applied })
    }

    fn pair(first: &Text, second: &Text) -> Text {
        let text = match second.form {
            Form::Tuple => format!("({}, {}", first.text, &second.text[1..]),
            _ => format!("({}, {})", first.text, second.text),
        };
        Text::new(text, Form::Tuple)
    }

    fn cons(head: &Text, tail: &Text) -> Text {
        if tail.form == Form::List {
            let comma = if tail.text == "[]" { "" } else { ", " };
            return Text::new(format!("[{}{comma}{}", head.text, &tail.text[1..]), Form::List);
        }
        let head = head.bracketed_if(head.form == Form::Cons);
        Text::new(format!("{head} :: {}", tail.text), Form::Cons)
    }

    fn bracketed_if(&self, needed: bool) -> String {
        if needed { format!("({})", self.text) } else { self.text.clone() }
    }
}

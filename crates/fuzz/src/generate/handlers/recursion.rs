//! Recursive definitions whose results are programs: evaluators, folds and loops.

use super::model::Monad;
use super::{Generator, NOINLINE, Place, Subprogram, when};

/// A constructor of a syntax tree. It has an `Int`, and then its children.
struct Node {
    name: String,
    children: usize,
}

/// What the parts of one recursive definition share.
struct Definition {
    name: String,
    /// The place of its body, which knows its `Int` parameter.
    place: Place,
    parameter: String,
}

impl Definition {
    fn call(&self, text: String) -> Subprogram {
        let generic = self.place.monad.rest.is_some() && self.place.monad.listed.is_empty();
        Subprogram { generic, ..self.place.subprogram(text) }
    }
}

impl Generator {
    /// Declares a recursion that can run at `place`, and gives its call.
    pub(super) fn recursion(&mut self, place: &Place) -> Subprogram {
        let (name, parameter, effects) = (self.name("f"), self.name("x"), place.monad.effects());
        let monad = match place.monad.scopes {
            None if place.monad.rest.is_some() || self.chance(60) => Monad::generic(effects),
            _ => place.monad.clone(),
        };
        let inside = Place { monad, result: place.result.clone(), ints: vec![parameter.clone()] };
        let definition = Definition { name, place: inside, parameter };
        let chosen = self.choose(&[
            (3, &|g| Some(g.counting(&definition))),
            (1, &|g| Some(g.counting_by_turns(&definition))),
            (when(self.partial, 8), &|g| Some(g.repeating(&definition))),
            (4, &|g| Some(g.evaluator(&definition))),
            (7, &|g| Some(g.folding(&definition))),
        ]);
        let call = definition.call(chosen.expect("every form applies"));
        if call.generic || call.monad.rest.is_none() {
            self.catalogue.programs.push(call.clone());
        }
        call
    }

    fn define_as(
        &mut self,
        name: &str,
        definition: &Definition,
        params: &str,
        body: &str,
    ) -> String {
        let Definition { place, parameter, .. } = definition;
        let start = self.definition(name, &place.monad);
        format!("{start} ({parameter} : Int) {params} : {} = {body}", place.ty())
    }

    /// A definition by cases on a `Nat`, which calls `callee` on its predecessor.
    fn on_nat(&mut self, name: &str, callee: &str, definition: &Definition) -> String {
        let again = definition.call(format!("({callee} $ less)"));
        // A generic call may stand under a new handler, and then the row grows with the recursion.
        let again = Subprogram { generic: again.generic && self.chance(50), ..again };
        let calls = vec![again; self.pick(&[1, 1, 2])];
        let zero = self.program(&definition.place, &[], 2);
        let more = self.program(&definition.place, &calls, 5);
        let body = format!("match count {{ Zero => {zero} | Succ less => {more} }}");
        self.define_as(name, definition, "(count : Nat)", &body)
    }

    fn counting(&mut self, definition: &Definition) -> String {
        let name = &definition.name;
        let text = self.on_nat(name, name, definition);
        self.declare(vec![name.clone()], text);
        format!("({name} $ (Int.toNat (input + {})))", self.pick(&["(-1)", "0", "0", "1"]))
    }

    fn counting_by_turns(&mut self, definition: &Definition) -> String {
        let (name, other) = (&definition.name, self.name("f"));
        let texts = [self.on_nat(name, &other, definition), self.on_nat(&other, name, definition)];
        self.declare(vec![name.clone(), other], texts.join("\n"));
        format!("({name} $ (Int.toNat input))")
    }

    /// A loop that is not structural.
    fn repeating(&mut self, definition: &Definition) -> String {
        let name = &definition.name;
        let again = definition.call(format!("({name} $ (count - 1))"));
        let last = self.program(&definition.place, &[], 1);
        let more = self.program(&definition.place.knowing(["count".to_owned()]), &[again], 5);
        let body = format!("if count <= 0 then {last} else {more}");
        let text = self.define_as(name, definition, "(count : Int)", &body);
        self.declare(vec![name.clone()], text);
        format!("({name} $ (input + 2))")
    }

    /// Structural recursion over a syntax tree.
    fn evaluator(&mut self, definition: &Definition) -> String {
        let (name, nodes) = (&definition.name, self.nodes());
        let ty = self.declare_tree(&nodes);
        let arms = self.node_arms(&nodes, &definition.place, false, &|child| {
            definition.call(format!("({name} $ {child})"))
        });
        let text = self.define_as(
            name,
            definition,
            &format!("(term : {ty})"),
            &format!("match term {arms}"),
        );
        self.declare(vec![name.clone()], text);
        format!("({name} $ {})", self.sample(&nodes, &ty))
    }

    /// A fold into programs, or into functions that return them. Its algebra is written in place,
    /// or else is a definition for each signature of a sum.
    fn folding(&mut self, definition: &Definition) -> String {
        let Definition { name, place, parameter } = definition;
        let (nodes, takes_int) = (self.nodes(), self.chance(40));
        let carrier = if takes_int { format!("(Int -> {})", place.ty()) } else { place.ty() };
        let child = |child: &str| {
            place.subprogram(if takes_int { format!("({child} $)") } else { child.to_owned() })
        };
        let (ty, algebra) = if self.chance(50) {
            (self.declare_tree(&nodes), self.node_arms(&nodes, place, takes_int, &child))
        } else {
            let closed = Place { ints: Vec::new(), ..place.clone() };
            let (mut signatures, mut algebras) = (Vec::new(), Vec::new());
            for nodes in nodes.chunks(2) {
                let (signature, algebra) = (self.declare_nodes("sig", nodes), self.name("f"));
                let arms = self.node_arms(nodes, &closed, takes_int, &child);
                let start = self.definition(&algebra, &place.monad);
                let params = format!("(layer : {signature} {carrier})");
                let text = format!("{start} {params} : {carrier} = match layer {arms}");
                self.declare(vec![algebra.clone()], text);
                signatures.push(signature);
                algebras.push(algebra);
            }
            (format!("(mu ({}))", signatures.join(" + ")), format!("({})", algebras.join(" \\/ ")))
        };
        let argument = if takes_int { parameter } else { "" };
        let body = format!("fold[_, {carrier}] {algebra} term {argument}");
        let text = self.define_as(name, definition, &format!("(term : {ty})"), &body);
        self.declare(vec![name.clone()], text);
        format!("({name} $ {})", self.sample(&nodes, &ty))
    }

    /// The first is a leaf, and the second is not.
    fn nodes(&mut self) -> Vec<Node> {
        let mut children = vec![0, self.pick(&[1, 2, 2])];
        children.extend((0..self.below(4)).map(|_| self.pick(&[0, 1, 1, 2, 2, 3])));
        children.into_iter().map(|children| Node { name: self.name("C"), children }).collect()
    }

    fn declare_tree(&mut self, nodes: &[Node]) -> String {
        self.declare_nodes("data", nodes)
    }

    fn declare_nodes(&mut self, keyword: &str, nodes: &[Node]) -> String {
        let name = self.name("T");
        let (param, child) = if keyword == "sig" { ("x", "x") } else { ("", name.as_str()) };
        let alternatives: Vec<_> = (nodes.iter())
            .map(|node| format!("{} Int{}", node.name, format!(" {child}").repeat(node.children)))
            .collect();
        let names = nodes.iter().map(|node| node.name.clone()).chain([name.clone()]).collect();
        self.declare(names, format!("{keyword} {name} {param} = {}", alternatives.join(" | ")));
        name
    }

    fn node_arms(
        &mut self,
        nodes: &[Node],
        place: &Place,
        takes_int: bool,
        child: &dyn Fn(&str) -> Subprogram,
    ) -> String {
        let mut arms = Vec::new();
        for node in nodes {
            let (label, int) = (self.name("x"), takes_int.then(|| self.name("x")));
            let names: Vec<String> = (0..node.children).map(|_| self.name("x")).collect();
            let mut children: Vec<Subprogram> = names.iter().map(|name| child(name)).collect();
            if self.chance(15) {
                self.random.shuffle(&mut children);
            }
            let inside = place.knowing(int.clone().into_iter().chain([label.clone()]));
            // Each arm gets some fuel of its own, or the last ones would do nothing.
            self.fuel += u32::from(self.fuel > 0);
            let size = self.pick(&[1, 2, 3, 4]);
            let body = self.program(&inside, &children, size);
            let lambda = int.map_or(String::new(), |int| format!("\\({int} : Int). "));
            arms.push(format!("{} {label} {} => {lambda}{body}", node.name, names.join(" ")));
        }
        format!("{{ {} }}", arms.join(" | "))
    }

    /// The name of a tree that the optimiser cannot see.
    fn sample(&mut self, nodes: &[Node], ty: &str) -> String {
        let (name, size) = (self.name("f"), 3 + self.below(8));
        let tree = self.tree(nodes, ty, size);
        self.declare(vec![name.clone()], format!("{NOINLINE}def {name} : {ty} = {tree}"));
        name
    }

    fn tree(&mut self, nodes: &[Node], ty: &str, size: usize) -> String {
        let fitting: Vec<&Node> =
            nodes.iter().filter(|it| (it.children == 0) == (size <= 1)).collect();
        let node = self.pick(&fitting);
        let mut text = format!("{} {}", node.name, self.below(10));
        for _ in 0..node.children {
            text += &format!(" {}", self.tree(nodes, ty, (size - 1).div_ceil(node.children)));
        }
        self.mark_as(&format!("({text})"), ty, &format!("({} 0)", nodes[0].name))
    }
}

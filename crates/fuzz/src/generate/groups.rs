//! `data` types that mention each other: a producer, some passes, and a fold over the group.

use std::mem;

use super::Generator;
use super::consume::Typed;
use super::types::*;

struct Member {
    name: String,
    /// Stands for it in the fields. The rest of the generator sees only the carriers of folds.
    marker: Type,
    /// The first is a leaf, and the second leads to the next member.
    constructors: Vec<Constructor>,
    producer: String,
}

impl Generator {
    /// What a fold over a group gives.
    pub(super) fn group_source(&mut self, size: u32) -> Typed {
        let group = self.declare_group();
        self.declare_producers(&group);
        let start = self.below(group.len());
        let (Member { name, producer, .. }, number) = (&group[start], self.leaf(&INT));
        let mut value = format!("({producer} (Int.toNat ({number} % 2 + 3)) {number})");
        for _ in 0..self.below(3) {
            let algebras: Vec<String> = group.iter().map(|it| self.rewriting(it)).collect();
            let types: Vec<String> = group.iter().map(|it| it.name.clone()).collect();
            value = format!("({} : {name})", fold(&group, &types, &algebras, &value));
            if self.chance(15) {
                value = format!("(hidden {value})");
            }
        }
        let carriers: Vec<Type> = group.iter().map(|_| self.any_type(1)).collect();
        let algebra = |(member, carrier): (&Member, &Type)| {
            let layer = filled(&group, member, &carriers);
            format!("{{ {} }}", self.arms(&layer, carrier, size / 2 + 2).join(" | "))
        };
        let algebras: Vec<String> = group.iter().zip(&carriers).map(algebra).collect();
        let types: Vec<String> = carriers.iter().map(Type::to_string).collect();
        (fold(&group, &types, &algebras, &value), carriers[start].clone())
    }

    fn declare_group(&mut self) -> Vec<Member> {
        let count = 2 + self.below(2);
        let names: Vec<String> = (0..count).map(|_| self.name("G")).collect();
        let markers: Vec<Type> = names.iter().map(|it| Head::Named(it.clone()).alone()).collect();
        let (mut group, mut declared, mut lines) = (Vec::new(), Vec::new(), Vec::new());
        for (position, (name, marker)) in names.iter().zip(&markers).enumerate() {
            let mut branch = vec![self.scalar_type(), self.child(&markers[(position + 1) % count])];
            if self.chance(60) {
                let other = self.pick(&markers);
                branch.push(self.child(&other));
            }
            self.random.shuffle(&mut branch);
            let shapes = vec![vec![self.scalar_type()], branch];
            let (constructors, own, text) = self.alternatives(shapes, &Type::clone);
            declared.extend(own.into_iter().chain([name.clone(), format!("{name}'")]));
            lines.push(format!("data {name} = {text}"));
            let (name, marker) = (name.clone(), marker.clone());
            group.push(Member { name, marker, constructors, producer: self.name("f") });
        }
        self.declare(declared, lines.join("\n"));
        group
    }

    fn child(&mut self, member: &Type) -> Type {
        match self.below(6) {
            0 => list(member),
            1 => Head::Maybe.of([member]),
            2 => fun(&INT, member),
            _ => member.clone(),
        }
    }

    fn declare_producers(&mut self, group: &[Member]) {
        let (outer, mut lines) = (mem::take(&mut self.scope), Vec::new());
        let partial = if self.partial { "partial " } else { "" };
        let seed = self.bind(&INT);
        for Member { name, constructors, producer, .. } in group {
            let [leaf, branch] = [0, 1].map(|tag| {
                let fields = constructors[tag].fields.iter().map(|it| self.grow(group, it, &seed));
                constructors[tag].applied(&fields.collect::<Vec<_>>())
            });
            lines.push(format!(
                "{partial}def {producer} (depth : Nat) ({seed} : Int) : {name} = \
                 match depth {{ Zero => {leaf} | Succ less => {branch} }}"
            ));
        }
        self.scope = outer;
        self.declare(group.iter().map(|it| it.producer.clone()).collect(), lines.join("\n"));
    }

    /// A field of a node that a producer builds.
    fn grow(&mut self, group: &[Member], field: &Type, seed: &str) -> String {
        let Some(member) = group.iter().find(|it| field.any(&|part| *part == it.marker)) else {
            return self.expression(field, 1);
        };
        let call = |step: &str| format!("({} less ({seed} + {step}))", member.producer);
        match field.head {
            Head::Data(_) => format!("[{}, {}]", call("1"), call("2")),
            Head::Maybe => format!("(if {seed} % 5 == 0 then Nothing else Just {})", call("3")),
            Head::Fun => format!("(\\step. {})", call("step")),
            _ => call("1"),
        }
    }

    /// The algebra of a pass, which gives one constructor other scalars.
    fn rewriting(&mut self, member: &Member) -> String {
        if self.chance(30) {
            return "in".to_owned();
        }
        let constructor = self.pick(&member.constructors);
        let (mut old, mut new) = (Vec::new(), Vec::new());
        for field in &constructor.fields {
            self.scoped(|g| {
                if field.any(&|part| matches!(part.head, Head::Named(_))) {
                    old.push(g.name("x"));
                    new.extend(old.last().cloned());
                } else {
                    old.push(g.bind(field));
                    new.push(g.expression(field, 2));
                }
            });
        }
        let [old, new] = [old, new].map(|fields| constructor.applied(&fields));
        format!("{{ {old} => {new} | other => in other }}")
    }
}

/// A member's constructors, with a carrier for each member in their fields.
fn filled(group: &[Member], member: &Member, carriers: &[Type]) -> Vec<Constructor> {
    let fill = |field: &Type| {
        let pairs = group.iter().zip(carriers);
        pairs.fold(field.clone(), |field, (it, carrier)| field.replace(&it.marker, carrier))
    };
    let constructors = member.constructors.iter();
    constructors
        .map(|it| Constructor { fields: it.fields.iter().map(fill).collect(), ..it.clone() })
        .collect()
}

fn fold(group: &[Member], carriers: &[String], algebras: &[String], value: &str) -> String {
    let annotate = |((member, carrier), algebra): ((&Member, &String), &String)| {
        format!("({algebra} : {}' {} -> {carrier})", member.name, carriers.join(" "))
    };
    let algebras: Vec<String> = group.iter().zip(carriers).zip(algebras).map(annotate).collect();
    format!("(fold ({}) {value})", algebras.join(", "))
}

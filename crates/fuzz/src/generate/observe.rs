//! Expressions that depend on the whole of a value, so that any change in it shows.

use super::Generator;
use super::types::*;

impl Generator {
    /// A hash of `value`, as an `Int`.
    pub(super) fn observe(&mut self, value: &str, ty: &Type) -> String {
        let text = match (&ty.head, &ty.args[..]) {
            (Head::Int, _) => return value.to_owned(),
            (Head::Nat, _) => format!("(Nat.toInt {value})"),
            (Head::Bool, _) => format!("(if {value} then 1 else 2)"),
            (Head::Float, _) => format!("(hashString (show ({value} : Float)))"),
            (Head::String, _) => format!("(hashString {value})"),
            (Head::Array, [element]) => {
                self.observe(&format!("(Array.toList ({value} : {ty}))"), &list(element))
            }
            (Head::Fun, [from, to]) => match self.simplest(from) {
                Some(_) if *from == INT => self.observe(&format!("(({value} : {ty}) 3)"), to),
                Some(sample) => self.observe(&format!("(({value} : {ty}) {sample})"), to),
                None => "1".to_owned(),
            },
            (Head::Rescuing, [result]) => {
                let outcome = pair(&Head::Maybe.of([result]), &INT);
                self.observe(&format!("(runRescuing ({value} : {ty}))"), &outcome)
            }
            (Head::Var(_), _) => match self.find(|known| *known == fun(ty, &INT)) {
                Some(index) => format!("({} {value})", self.take(index).0),
                None => "1".to_owned(),
            },
            (Head::Unit | Head::Empty, _) => "1".to_owned(),
            _ if ty.is_nested() => self.observe_nested(value, ty),
            _ if ty.is_recursive() => {
                let arms = self.hashing_arms(&ty.layer(&ty.index(), &|_| INT), ty.is_open());
                format!("(fold[{}, Int] {arms} {value})", ty.functor())
            }
            _ => {
                format!("(match ({value} : {ty}) {})", self.hashing_arms(&ty.constructors(), false))
            }
        };
        self.mark(&text, &INT)
    }

    /// An algebra at higher kind cannot look at the elements, so they and the shape go separately.
    fn observe_nested(&mut self, value: &str, ty: &Type) -> String {
        let (name, index, functor) = (self.name("x"), self.type_variable(), ty.functor());
        let arms = self.hashing_arms(&ty.layer(&index, &|_| INT), false);
        let shape = format!("(fold[{functor}, \\{index}. Int] (\\@{index}. {arms}) {name})");
        let elements = self.nested_elements(&name, ty);
        let parts = [shape, self.observe(&elements, &list(&ty.args[0]))];
        format!("(let {name} : {ty} = {value}; {})", self.mix(&parts))
    }

    fn hashing_arms(&mut self, constructors: &[Constructor], open: bool) -> String {
        let mut arms = Vec::new();
        for (tag, constructor) in constructors.iter().enumerate() {
            let names: Vec<String> = constructor.fields.iter().map(|_| self.name("x")).collect();
            let fields = names.iter().zip(&constructor.fields);
            let mut parts: Vec<_> = fields.map(|(name, ty)| self.observe(name, ty)).collect();
            parts.push((tag + 1).to_string());
            arms.push(format!("{} => {}", constructor.applied(&names), self.mix(&parts)));
        }
        arms.extend(open.then(|| "_ => 0".to_owned()));
        format!("{{ {} }}", arms.join(" | "))
    }

    /// Combines `Int`s: mostly so that their order matters, and sometimes by a plain sum, which an
    /// optimiser may reassociate.
    pub(super) fn mix(&mut self, parts: &[String]) -> String {
        let plain = self.chance(20);
        let combined = parts.iter().cloned().reduce(|hash, part| match self.pick(&[3, 5, 31]) {
            _ if plain => format!("({hash} + {part})"),
            factor => format!("({hash} * {factor} + {part})"),
        });
        combined.unwrap_or_else(|| "0".to_owned())
    }

    /// The list of the elements of a nested type, by a fold at higher kind.
    pub(super) fn nested_elements(&mut self, value: &str, ty: &Type) -> String {
        let index = self.type_variable();
        let mut arms = Vec::new();
        for constructor in ty.layer(&index, &list) {
            let (pattern, elements) = self.elements_of_fields(&constructor, &index);
            arms.push(format!("{pattern} => {elements}"));
        }
        format!("(fold[{}, List] (\\@{index}. {{ {} }}) {value})", ty.functor(), arms.join(" | "))
    }

    fn elements_of_fields(&mut self, constructor: &Constructor, index: &Type) -> (String, String) {
        let names: Vec<String> = constructor.fields.iter().map(|_| self.name("x")).collect();
        let fields = names.iter().zip(&constructor.fields);
        let holders = fields.filter(|(_, ty)| ty.any(&|part| part == index));
        let lists = holders.map(|(name, ty)| self.elements(name, ty, index));
        let all = lists.reduce(|left, right| format!("({left} ++ {right})"));
        (constructor.applied(&names), all.unwrap_or_else(|| "[]".to_owned()))
    }

    /// The list of the values of type `index` within `value`.
    pub(super) fn elements(&mut self, value: &str, ty: &Type, index: &Type) -> String {
        let text = match (&ty.head, &ty.args[..]) {
            _ if ty == index => format!("[{value}]"),
            (Head::Fun, [from, to]) => match self.simplest(from) {
                Some(sample) => self.elements(&format!("({value} {sample})"), to, index),
                None => "[]".to_owned(),
            },
            (Head::Array, [inner]) => {
                self.elements(&format!("(Array.toList {value})"), &list(inner), index)
            }
            (_, [inner]) if ty.is_list() => {
                let name = self.name("x");
                let each = self.elements(&name, inner, index);
                format!("List.concatMap (\\({name} : {inner}). {each}) {value}")
            }
            _ => {
                let arms = ty.constructors().into_iter().map(|constructor| {
                    let (pattern, elements) = self.elements_of_fields(&constructor, index);
                    format!("{pattern} => {elements}")
                });
                format!("match {value} {{ {} }}", arms.collect::<Vec<_>>().join(" | "))
            }
        };
        format!("({text} : {})", list(index))
    }
}

//! Nested types, and `fold` and `map` at higher kinds.

use super::Generator;
use super::consume::Typed;
use super::types::*;

impl Generator {
    /// Polymorphic recursion on `depth`, with a supply of elements at each growing type.
    pub(super) fn produce_nested(&mut self, depth: &str, goal: &Type, size: u32) -> Option<String> {
        let element = Some(&goal.args[0]).filter(|element| self.can_make(element))?;
        let index = self.type_variable();
        let at = |index: &Type| goal.head.clone().of([index]);
        let args = [(depth.to_owned(), NAT), (self.lambda(&INT, element, 1), fun(&INT, &index))];
        Some(self.define(&args, &at(&index), |g, name, params| {
            g.take(0);
            let (base, less) = (g.leaf(&at(&index)), g.name("x"));
            let constructor = at(&index).constructors().swap_remove(1);
            let mut grown = index.clone();
            for field in &constructor.fields {
                grown = argument_of(field, &goal.head).unwrap_or(grown);
            }
            g.offer(format!("({name} {less} {})", params[1]), at(&index));
            let supply = g.lambda(&INT, &grown, 1);
            g.offer(format!("({name} {less} {supply})"), at(&grown));
            let fields =
                constructor.fields.iter().map(|field| g.expression(field, size.min(6) / 5));
            let step = constructor.applied(&fields.collect::<Vec<_>>());
            format!("match {} {{ Zero => {base} | Succ {less} => {step} }}", params[0])
        }))
    }

    pub(super) fn consume_nested(
        &mut self,
        value: &str,
        ty: &Type,
        goal: &Type,
        size: u32,
    ) -> Option<String> {
        let (value, ty) = match self.below(3) {
            0 => (self.nested_elements(value, ty), list(&ty.args[0])),
            1 => self.weigh_nested(value, ty)?,
            _ => self.fold_nested(value, ty, size)?,
        };
        Some(self.consume(&value, &ty, goal, size / 2))
    }

    /// A fold at kind `Type -> Type`.
    pub(super) fn fold_nested(&mut self, value: &str, ty: &Type, size: u32) -> Option<Typed> {
        let index = self.type_variable();
        let carrier = match self.below(7) {
            0 => self.scalar_type(),
            1 => Head::Maybe.of([&index]),
            2 => pair(&INT, &list(&index)),
            3 => fun(&INT, &list(&index)),
            4 => list(&index),
            _ => ty.head.clone().of([&index]),
        };
        let layer = ty.layer(&index, &|at| carrier.replace(&index, at));
        let arms = if self.can_make(&carrier) && self.chance(70) {
            self.arms(&layer, &carrier, size + 4)
        } else if carrier.head == ty.head {
            // Rebuilds each node from its own fields, which may change places.
            let rebuilt = layer.iter().zip(carrier.constructors()).map(|(old, new)| {
                self.scoped(|g| {
                    let names: Vec<_> = old.fields.iter().map(|field| g.bind(field)).collect();
                    let fields: Vec<_> = new.fields.iter().map(|field| g.leaf(field)).collect();
                    format!("{} => {}", old.applied(&names), new.applied(&fields))
                })
            });
            rebuilt.collect()
        } else {
            return None;
        };
        let algebra = format!("(\\@{index}. {{ {} }})", arms.join(" | "));
        let text =
            format!("(fold[{}, \\{index}. {carrier}] {algebra} ({value} : {ty}))", ty.functor());
        Some((text, carrier.replace(&index, &ty.args[0])))
    }

    /// A generalised fold: polymorphic recursion that passes on how to weigh an element.
    fn weigh_nested(&mut self, value: &str, ty: &Type) -> Option<Typed> {
        let index = self.type_variable();
        let generic = ty.head.clone().of([&index]);
        let weigh = self.lambda(&ty.args[0], &INT, 1);
        let args = [(weigh, fun(&index, &INT)), (format!("({value} : {ty})"), generic.clone())];
        let call = self.define(&args, &INT, |g, name, params| {
            let arms = generic.constructors().into_iter().map(|constructor| {
                let names: Vec<String> = constructor.fields.iter().map(|_| g.name("x")).collect();
                let parts = names.iter().zip(&constructor.fields).map(|(part, field)| {
                    if field.head != ty.head {
                        return g.observe(part, field);
                    }
                    let (inner, element) = (g.name("x"), &field.args[0]);
                    let weight = g.observe(&inner, element);
                    format!("({name} (\\({inner} : {element}). {weight}) {part})")
                });
                let parts: Vec<String> = parts.collect();
                format!("{} => {}", constructor.applied(&names), g.mix(&parts))
            });
            format!("match {} {{ {} }}", params[1], arms.collect::<Vec<_>>().join(" | "))
        });
        Some((call, INT))
    }

    /// A value that comes out of a `map` or a `fold` whose argument is a functor.
    pub(super) fn higher_source(&mut self, size: u32) -> Typed {
        if self.chance(50) { self.map_functor(size) } else { self.tower(size) }
    }

    /// A natural transformation, mapped over a type in which its functor occurs.
    fn map_functor(&mut self, size: u32) -> Typed {
        let (index, name) = (self.type_variable(), self.name("natural"));
        let from = self.around(&index);
        let to = if self.chance(70) { list(&index) } else { Head::Maybe.of([&index]) };
        let param = self.name("x");
        let body = match to.is_list() && self.chance(60) {
            true => self.elements(&param, &from, &index),
            false => self.consume(&param, &from, &to, 3),
        };
        let f = |argument: &Type| Head::Named("F".to_owned()).of([argument]);
        let element = self.scalar_type();
        let shape = match self.below(4) {
            0 => f(&f(&element)),
            1 => f(&self.around(&f(&element))),
            _ => self.around(&f(&element)),
        };
        let filled = |functor: &Type| {
            shape.rewrite(&|ty| match ty.head {
                Head::Named(_) => functor.replace(&index, &ty.args[0]),
                _ => ty,
            })
        };
        let (source, target) = (filled(&from), filled(&to));
        let value = self.expression(&source, size + 2);
        let natural =
            format!("{name} : forall {index}. {from} -> {to} = \\@{index} {param}. {body}");
        let map = format!("map[\\(F : Type -> Type). {shape}] (\\@{index}. {name} @{index})");
        (format!("(let {natural}; ({map} ({value} : {source}) : {target}))"), target)
    }

    /// A `mu` at kind `(Type -> Type) -> Type`, whose functor grows by one layer at each level.
    fn tower(&mut self, size: u32) -> Typed {
        let (hole, name, element) = (self.type_variable(), self.name("Tower"), self.scalar_type());
        let (base, floor) = (self.around(&hole), self.around(&hole));
        let binders = "(X : (Type -> Type) -> Type) (F : Type -> Type)";
        let layer = format!("\\{binders}. F {element} + X (\\{hole}. F {floor})");
        self.declare(vec![name.clone()], format!("type {name} = {layer}"));

        let height = self.below(3);
        let functor = (0..height).fold(base.clone(), |outer, _| outer.replace(&hole, &floor));
        let top = self.expression(&functor.replace(&hole, &element), size + 2);
        let mut value = format!("in (inl {top})");
        for level in (0..height).rev() {
            let functor = (0..=level).fold(base.clone(), |outer, _| outer.replace(&hole, &floor));
            value = format!("in (inr ({value} : mu {name} (\\{hole}. {functor})))");
        }
        let flatten = self.lambda(&floor.replace(&hole, &element), &element, 2);
        let algebra = format!("\\@F. {{ inl top => top | inr above => map[F] {flatten} above }}");
        let fold = format!("fold[{name}, \\(F : Type -> Type). F {element}] ({algebra})");
        (
            format!("({fold} ({value} : mu {name} (\\{hole}. {base})))"),
            base.replace(&hole, &element),
        )
    }
}

/// The argument of the outermost application of `head` in `ty`.
fn argument_of(ty: &Type, head: &Head) -> Option<Type> {
    if ty.head == *head {
        return Some(ty.index());
    }
    ty.args.iter().find_map(|arg| argument_of(arg, head))
}

//! Random types, and the declarations that they need.

use std::rc::Rc;

use super::Generator;
use super::types::*;

impl Generator {
    /// A type with values and without variables.
    pub(super) fn any_type(&mut self, depth: u32) -> Type {
        if depth == 0 || self.chance(45) {
            return self.scalar_type();
        }
        if self.chance(35) {
            return self.recursive_type(depth - 1);
        }
        let inner = self.any_type(depth - 1);
        self.around(&inner)
    }

    pub(super) fn scalar_type(&mut self) -> Type {
        if self.chance(70) { INT } else { self.pick(&[BOOL, NAT, FLOAT, FLOAT, STRING, UNIT]) }
    }

    /// A type that is functorial in `inner`.
    pub(super) fn around(&mut self, inner: &Type) -> Type {
        let other = self.scalar_type();
        match self.below(13) {
            0 | 1 => pair(inner, &other),
            2 => pair(&other, inner),
            3 => pair(inner, inner),
            4 => Head::Sum.of([&other, inner]),
            5 | 6 => Head::Maybe.of([inner]),
            7 => Head::Array.of([inner]),
            8 => fun(&INT, inner),
            9 => fun(&BOOL, inner),
            _ => list(inner),
        }
    }

    pub(super) fn recursive_type(&mut self, depth: u32) -> Type {
        let element = self.any_type(depth);
        match self.below(20) {
            0..5 => list(&element),
            5..12 => Head::Data(self.family()).of([&element]),
            12..15 => Head::Terms(self.row_of_signatures()).alone(),
            15..19 => Head::Free(self.row_of_effects()).of([&element]),
            _ => Head::Rescuing.of([&element]),
        }
    }

    fn family(&mut self) -> Rc<Family> {
        if self.families.len() >= 2 || (!self.families.is_empty() && self.chance(70)) {
            return self.pick(&self.families.clone());
        }
        let (structural, nested) = (self.chance(30), self.chance(25));
        let index = match self.below(5) {
            _ if !nested => PARAMETER,
            0 | 1 => pair(&PARAMETER, &PARAMETER),
            2 => rec(),
            3 => Head::Maybe.of([&PARAMETER]),
            _ => self.around(&PARAMETER),
        };
        let mut shapes = vec![self.fields(&PARAMETER, None)];
        shapes.push(self.fields(&PARAMETER, Some(&Head::Rec.of([&index]))));
        for _ in 0..self.below(3) {
            let recursion = self.chance(60).then(rec);
            shapes.push(self.fields(&PARAMETER, recursion.as_ref()));
        }
        // An alias that ignores its parameter would leave the argument's type unknown.
        if structural && !shapes.iter().flatten().any(|field| *field == PARAMETER) {
            shapes[0].push(PARAMETER);
        }
        let name = self.name("D");
        let family = if structural {
            self.declare_alias(name, nested, shapes)
        } else {
            self.declare_data(name, nested, shapes)
        };
        self.families.push(Rc::new(family));
        self.families[self.families.len() - 1].clone()
    }

    fn fields(&mut self, element: &Type, recursion: Option<&Type>) -> Vec<Type> {
        let mut fields = Vec::new();
        for _ in 0..self.pick(&[0, 1, 1, 1, 1, 2]) {
            fields.push(if self.chance(65) { element.clone() } else { self.scalar_type() });
        }
        if let Some(recursion) = recursion {
            match self.below(10) {
                0..4 => fields.push(recursion.clone()),
                4..7 => fields.extend([recursion.clone(), recursion.clone()]),
                7 => fields.push(list(recursion)),
                _ => fields.push(self.around(recursion)),
            }
        }
        self.random.shuffle(&mut fields);
        fields
    }

    /// Names a constructor for each list of fields, and gives them with their declaration's text.
    pub(super) fn alternatives(
        &mut self,
        shapes: Vec<Vec<Type>>,
        recursion: &impl Fn(&Type) -> Type,
    ) -> (Vec<Constructor>, Vec<String>, String) {
        let (mut constructors, mut names, mut written) = (vec![], vec![], vec![]);
        for fields in shapes {
            let name = self.name("C");
            let syntax = format!("{name}{}", " $".repeat(fields.len()));
            let mut constructor = Constructor { syntax, fields };
            let types = constructor.at(&PARAMETER, recursion).fields;
            let mut text = types.iter().fold(name.clone(), |text, ty| format!("{text} {ty}"));
            if self.has_forms && !types.is_empty() && self.chance(50) {
                (constructor.syntax, text) = self.record_constructor(&name, &types);
            }
            written.push(text);
            constructors.push(constructor);
            names.push(name);
        }
        (constructors, names, written.join(" | "))
    }

    fn declare_data(&mut self, name: String, nested: bool, shapes: Vec<Vec<Type>>) -> Family {
        let itself = |index: &Type| Head::Named(name.clone()).of([index]);
        let (constructors, mut names, text) = self.alternatives(shapes, &itself);
        let layer = format!("{name}'");
        names.extend([name.clone(), layer.clone()]);
        self.declare(names, format!("data {name} {PARAMETER} = {text}"));
        Family { name, layer, structural: false, nested, constructors }
    }

    fn declare_alias(&mut self, name: String, nested: bool, shapes: Vec<Vec<Type>>) -> Family {
        let x = || Head::Named("x".to_owned());
        let recursion = |index: &Type| if nested { x().of([index]) } else { x().alone() };
        let last = shapes.len() - 1;
        let (mut constructors, mut summands) = (vec![], vec![]);
        for (position, fields) in shapes.into_iter().enumerate() {
            let tuple = format!("({})", vec!["$"; fields.len()].join(", "));
            let inner = if position < last { format!("inl {tuple}") } else { tuple };
            let syntax = (0..position).fold(inner, |text, _| format!("inr ({text})"));
            let constructor = Constructor { syntax, fields };
            let factors = constructor.at(&PARAMETER, &recursion).fields.into_iter().rev();
            summands.push(factors.reduce(|rest, it| pair(&it, &rest)).unwrap_or(UNIT).to_string());
            constructors.push(constructor);
        }
        let (layer, body) = (format!("{name}Layer"), summands.join(" + "));
        let text = if nested {
            format!("type {layer} = \\x {PARAMETER}. {body}\ntype {name} = mu {layer}")
        } else {
            format!("type {layer} t0 x = {body}\ntype {name} t0 = mu ({layer} t0)")
        };
        self.declare(vec![name.clone(), layer.clone()], text);
        Family { name, layer, structural: true, nested, constructors }
    }

    /// It ends in the case's first signature, whose first constructor is a leaf.
    fn row_of_signatures(&mut self) -> Row {
        if self.signatures.is_empty() {
            self.declare_signature(Some(vec![INT]));
        }
        let mut row = Row { listed: vec![self.signatures[0].clone()], rest: None };
        for _ in 0..self.below(4) {
            row = self.signature_outside(&row).map_or(row.clone(), |it| row.behind(it));
        }
        row
    }

    pub(super) fn signature_outside(&mut self, row: &Row) -> Option<Rc<Signature>> {
        let spare = outside(&self.signatures, row);
        if spare.is_empty() && self.signatures.len() < 4 {
            return Some(self.declare_signature(None));
        }
        self.random.choice(spare)
    }

    fn declare_signature(&mut self, leaf: Option<Vec<Type>>) -> Rc<Signature> {
        let mut shapes = Vec::from_iter(leaf);
        shapes.push(self.fields(&INT, Some(&rec())));
        if self.chance(25) {
            let recursion = self.chance(50).then(rec);
            shapes.push(self.fields(&INT, recursion.as_ref()));
        }
        let x = |_: &Type| Head::Named("x".to_owned()).alone();
        let (constructors, mut names, text) = self.alternatives(shapes, &x);
        let name = self.name("S");
        names.push(name.clone());
        self.declare(names, format!("sig {name} x = {text}"));
        self.signatures.push(Rc::new(Signature { name, constructors }));
        self.signatures[self.signatures.len() - 1].clone()
    }

    pub(super) fn row_of_effects(&mut self) -> Row {
        let mut row = Row { listed: vec![], rest: None };
        for _ in 0..self.pick(&[1, 1, 2, 2, 3]) {
            row = self.effect_outside(&row).map_or(row.clone(), |it| row.behind(it));
        }
        row
    }

    pub(super) fn effect_outside(&mut self, row: &Row) -> Option<Rc<Signature>> {
        if self.chance(20) {
            return Some(self.declare_effect());
        }
        let library = [
            ("State Int", vec![operation("Get", &[], &INT), operation("Put", &[INT], &UNIT)]),
            ("Abort", vec![operation("Abort", &[], &EMPTY)]),
            ("Error Int", vec![operation("Throw", &[INT], &EMPTY)]),
            ("Reader Int", vec![operation("Ask", &[], &INT)]),
            ("Writer Int", vec![operation("Tell", &[INT], &UNIT)]),
            ("Choice", vec![operation("Choose", &[], &BOOL), operation("Fail", &[], &EMPTY)]),
        ]
        .map(|(name, constructors)| Rc::new(Signature { name: name.to_owned(), constructors }));
        let likely = if self.chance(30) { &library[..1] } else { &library };
        self.random.choice(outside(likely, row))
    }

    fn declare_effect(&mut self) -> Rc<Signature> {
        let name = self.name("E");
        let (mut constructors, mut names, mut written) = (vec![], vec![name.clone()], vec![]);
        for _ in 0..=self.below(2) {
            let constructor = self.name("Do");
            let params: Vec<Type> = (0..self.below(3)).map(|_| self.scalar_type()).collect();
            let result = self.scalar_type();
            let arrows: String = params.iter().map(|param| format!("{param} -> ")).collect();
            written.push(format!("{} : {arrows}{result}", constructor.to_lowercase()));
            constructors.push(operation(&constructor, &params, &result));
            names.extend([constructor.to_lowercase(), constructor]);
        }
        self.declare(names, format!("effect {name} {{ {} }}", written.join(" | ")));
        Rc::new(Signature { name, constructors })
    }
}

fn operation(name: &str, params: &[Type], result: &Type) -> Constructor {
    let fields: Vec<Type> = params.iter().cloned().chain([fun(result, &rec())]).collect();
    Constructor { syntax: format!("{name}{}", " $".repeat(fields.len())), fields }
}

fn outside(candidates: &[Rc<Signature>], row: &Row) -> Vec<Rc<Signature>> {
    let taken = row.all();
    candidates.iter().filter(|it| !taken.contains(it)).cloned().collect()
}

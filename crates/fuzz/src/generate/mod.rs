//! A generator of well-typed source programs.
//!
//! It works from the type wanted to an expression that has it ([`build`]), and from an expression
//! in hand to the type wanted ([`consume`]). The second is what strings producers and consumers
//! together, and so gives the laws something to do. Variables that nothing has used yet are
//! preferred everywhere, so that a wrong rewrite reaches the output.
//!
//! Every expression that it writes is an atom, and stands where its type is known. `size` is
//! roughly the number of constructs that an expression may still spend.

mod build;
mod consume;
mod costs;
mod declare;
mod effects;
mod forms;
mod groups;
mod handlers;
mod higher;
mod lowering;
mod observe;
mod recursion;
mod scope;
mod types;

use std::mem;
use std::rc::Rc;

use crate::case::{Case, Declaration, Hole, NAMES_PER_SLOT};
use scope::Variable;
use types::{Family, Head, INT, Signature, Type, pair};

const NOINLINE: &str = "#[noinline]\n";

/// What a case is about.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Theme {
    /// Producers, maps and folds over types of every kind
    Data,
    /// The same, with records, groups, traversals, polymorphic parameters and the shorthands
    Forms,
    /// Recursions into `Free` and `Prog`, under handlers
    Handlers,
    /// Loops over arrays, strings and lists, and `#[fused]` pipelines, whose costs are compared
    Costs,
    /// Loops over arrays, interpreters and recursions that fail, for `--native`
    Lowering,
}

impl Theme {
    /// The themes take turns.
    pub fn of(seed: u64) -> Theme {
        let themes = <Theme as clap::ValueEnum>::value_variants();
        themes[(seed % themes.len() as u64) as usize]
    }
}

/// The case with this seed. Cases whose `slot`s differ have no name in common.
pub fn generate(theme: Theme, seed: u64, slot: u32) -> Case {
    let mut generator = Generator {
        random: fastrand::Rng::with_seed(seed),
        next_name: slot * NAMES_PER_SLOT,
        fuel: 0,
        spare_branches: 200,
        partial: false,
        has_forms: theme == Theme::Forms,
        scope: Vec::new(),
        families: Vec::new(),
        signatures: Vec::new(),
        declarations: Vec::new(),
        holes: Vec::new(),
        catalogue: handlers::Catalogue::default(),
    };
    let is_sized = theme == Theme::Costs;
    generator.partial = generator.chance(15) && !is_sized;
    let mut must_fuse = false;
    let result =
        if matches!(theme, Theme::Data | Theme::Forms) { generator.result_type() } else { INT };
    let spread = generator.pick(&[4, 4, 4, 6, 8, 24]);
    let size = 4 + generator.below(spread) as u32;
    generator.fuel = 12 + 2 * size;
    let call =
        generator.define(
            &[("input".to_owned(), INT)],
            &result,
            |generator, _, params| match theme {
                Theme::Data | Theme::Forms => generator.pipeline(&result, size),
                Theme::Handlers => generator.handled_recursion(&params[0]),
                Theme::Costs => {
                    let body;
                    (body, must_fuse) = generator.sized_computation(&params[0]);
                    body
                }
                Theme::Lowering => generator.lowering(&params[0]),
            },
        );
    let Generator { partial, mut declarations, holes, .. } = generator;
    // Kept out of `main`, the case is optimised much the same alone and beside others.
    if let Some(root) = declarations.last_mut().filter(|root| !root.text.starts_with(NOINLINE)) {
        root.text.insert_str(0, NOINLINE);
    }
    if let Some(root) = declarations.last_mut().filter(|_| must_fuse) {
        root.text.insert_str(0, "#[fused]\n");
    }
    Case { seed, partial, is_sized, declarations, holes, call, result: result.to_string() }
}

struct Generator {
    random: fastrand::Rng,
    next_name: u32,
    /// A hard limit on constructs, since some productions give their parts more size than they got.
    fuel: u32,
    /// How many more constructors may grow a value that has no size left.
    spare_branches: u32,
    /// Whether the case may panic.
    partial: bool,
    /// Whether it may use what [`Theme::Forms`] adds.
    has_forms: bool,
    scope: Vec<Variable>,
    families: Vec<Rc<Family>>,
    signatures: Vec<Rc<Signature>>,
    declarations: Vec<Declaration>,
    holes: Vec<Hole>,
    catalogue: handlers::Catalogue,
}

/// One way to write an expression, which may turn out not to apply.
type Production<'a, T = String> = &'a dyn Fn(&mut Generator) -> Option<T>;

impl Generator {
    fn result_type(&mut self) -> Type {
        let ty = match self.below(10) {
            0..5 => INT,
            5 => pair(&INT, &INT),
            6 => self.any_type(2),
            _ => self.recursive_type(0),
        };
        if ty.is_plain() { ty } else { INT }
    }

    /// Adds a top-level function, and gives its call on `args`. `body` gets the function's name and
    /// the names of its parameters, which are all that is in scope.
    fn define(
        &mut self,
        args: &[(String, Type)],
        result: &Type,
        body: impl FnOnce(&mut Generator, &str, &[String]) -> String,
    ) -> String {
        let name = self.name("f");
        let outer = mem::take(&mut self.scope);
        let params: Vec<String> = args.iter().map(|(_, ty)| self.bind(ty)).collect();
        let body = body(self, &name, &params);
        self.scope = outer;

        let offered = result.row().and_then(|row| row.rest.clone()).unwrap_or_default();
        let constraints: Vec<_> = offered.iter().map(|it| format!("{} <: f", it.name)).collect();
        let mut text = if self.chance(20) { NOINLINE } else { "" }.to_owned();
        text += &format!("{}def {name}", if self.partial { "partial " } else { "" });
        if !constraints.is_empty() {
            text += &format!(" [{}]", constraints.join(", "));
        }
        for (param, (_, ty)) in params.iter().zip(args) {
            text += &format!(" ({param} : {ty})");
        }
        self.declare(vec![name.clone()], format!("{text} : {result} = {body}"));
        format!("({})", args.iter().fold(name, |call, (arg, _)| format!("{call} {arg}")))
    }

    fn declare(&mut self, names: Vec<String>, text: String) {
        self.declarations.push(Declaration { names, text });
    }

    /// Marks an expression as one that shrinking may replace.
    fn mark(&mut self, text: &str, ty: &Type) -> String {
        let Some(simplest) = self.simplest(ty) else { return text.to_owned() };
        self.mark_as(text, &ty.to_string(), &simplest)
    }

    fn mark_as(&mut self, text: &str, ty: &str, simplest: &str) -> String {
        self.holes.push(Hole { ty: ty.to_owned(), simplest: simplest.to_owned() });
        Hole::mark(self.holes.len() - 1, text)
    }

    /// Tries productions in a random order that favours the heavy ones, until one applies.
    fn choose<T>(&mut self, productions: &[(usize, Production<T>)]) -> Option<T> {
        let mut left = productions.to_vec();
        loop {
            let total: usize = left.iter().map(|(weight, _)| weight).sum();
            let mut ticket = self.random.choice(0..total)?;
            let drawn = left.iter().position(|&(weight, _)| {
                let hit = ticket < weight;
                ticket = ticket.saturating_sub(weight);
                hit
            })?;
            if let Some(result) = left.swap_remove(drawn).1(self) {
                return Some(result);
            }
        }
    }

    fn name(&mut self, prefix: &str) -> String {
        self.next_name += 1;
        format!("{prefix}{}", self.next_name)
    }

    fn type_variable(&mut self) -> Type {
        self.next_name += 1;
        Head::Var(self.next_name).alone()
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.u32(..bound as u32) as usize
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}

/// `weight` if `condition` holds, and otherwise 0.
fn when(condition: bool, weight: usize) -> usize {
    if condition { weight } else { 0 }
}

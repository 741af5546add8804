//! Lambda lifting: which functions there are, and what each captures. `body` writes their code.

mod body;
mod bundles;
mod captures;

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::bundles::Bundles;
use self::captures::{Binders, Captures};
use super::{About, Block, FnId, Function, Local, Program};
use crate::{DefId, Role, Span, Supply, Term, Ty, TyVar, Var};

/// Flattens what `entry`, a definition of type `World -> ()`, reaches.
///
/// The program must come from [`crate::expand`], which leaves none of the paper's primitives, and
/// binds no variable twice in a definition.
pub fn flatten(program: &crate::Program, entry: DefId) -> Program {
    let mut lifter = Lifter {
        program,
        supply: program.supply.clone(),
        captures: Captures::default(),
        named: FxHashMap::default(),
        globals: FxHashMap::default(),
        known: Vec::new(),
        functions: Vec::new(),
        pending: VecDeque::new(),
    };
    let entry = lifter.entry(entry);
    while let Some((known, id)) = lifter.pending.pop_front() {
        lifter.define(known, id);
    }
    Program {
        decls: program.decls.clone(),
        functions: lifter.functions,
        entry,
        supply: lifter.supply,
    }
}

struct Lifter<'a> {
    program: &'a crate::Program,
    supply: Supply,
    captures: Captures,
    /// The variables that name known functions.
    named: FxHashMap<Var, KnownId>,
    globals: FxHashMap<DefId, KnownId>,
    known: Vec<Known<'a>>,
    functions: Vec<Function>,
    /// Functions that have been mentioned, and have no code yet.
    pending: VecDeque<(KnownId, FnId)>,
}

#[derive(Clone, Copy)]
struct KnownId(usize);

/// A definition, or a function within one, that is mentioned by name rather than through a closure.
struct Known<'a> {
    about: About,
    binders: Rc<Binders<'a>>,
    environment: Rc<Environment>,
    /// Its type where it was written. An anonymous lambda has none until its body has been read.
    ty: Option<Ty>,
    /// Given at the first mention, so that what is never mentioned is never lifted.
    id: Option<FnId>,
}

/// What a function takes before its own type parameters and parameters.
#[derive(Default)]
struct Environment {
    ty_vars: Vec<TyVar>,
    values: Vec<(Var, Ty)>,
    bundles: Rc<Bundles>,
}

/// What a function reads from outside, perhaps with repeats.
#[derive(Default)]
struct Needs {
    ty_vars: Vec<TyVar>,
    vars: Vec<Var>,
}

/// Where a function stands.
#[derive(Clone, Copy)]
struct Place {
    owner: DefId,
    site: Option<Span>,
}

impl<'a> Lifter<'a> {
    fn global(&mut self, id: DefId) -> KnownId {
        if let Some(&known) = self.globals.get(&id) {
            return known;
        }
        let def = &self.program[id];
        self.captures.walk(&def.body);
        let about = About {
            name: def.name.clone(),
            owner: Some(id),
            span: def.span,
            role: def.role,
            noinline: def.noinline,
            cached: !is_function(&def.body),
            ..About::default()
        };
        let known = self.declare(about, &def.body, Rc::default(), Some(def.ty));
        self.globals.insert(id, known);
        known
    }

    /// A lambda that is anonymous, or bound by a `let`.
    fn lambda(
        &mut self,
        term: &'a Term,
        ty: Option<Ty>,
        environment: Rc<Environment>,
        place: Place,
    ) -> KnownId {
        let about = About { is_lambda: true, ..self.about("lambda", term, place) };
        self.declare(about, term, environment, ty)
    }

    /// The functions of a `let rec` share one environment.
    fn recursive(
        &mut self,
        bindings: &'a [crate::RecBinding],
        environment: &Rc<Environment>,
        place: Place,
    ) {
        for binding in bindings {
            let suffix = match binding.role {
                Role::Plain => "loop",
                Role::Fold => "fold",
                Role::Map => "map",
            };
            let about =
                About { role: binding.role, ..self.about(suffix, &binding.function, place) };
            let known =
                self.declare(about, &binding.function, environment.clone(), Some(binding.ty));
            self.named.insert(binding.var, known);
        }
    }

    fn about(&self, suffix: &str, term: &Term, place: Place) -> About {
        About {
            name: format!("{}.{suffix}", self.program[place.owner].name),
            owner: Some(place.owner),
            span: if let Term::At(span, _) = term { Some(*span) } else { place.site },
            ..About::default()
        }
    }

    fn declare(
        &mut self,
        about: About,
        term: &'a Term,
        environment: Rc<Environment>,
        ty: Option<Ty>,
    ) -> KnownId {
        let binders = Rc::new(Binders::of(term));
        self.known.push(Known { about, binders, environment, ty, id: None });
        KnownId(self.known.len() - 1)
    }

    /// What `functions`, which call each other by `names`, need from outside. To mention a known
    /// function is to need what it needs.
    fn needs(&self, functions: &[&Term], names: &[Var]) -> Needs {
        let mut needs = Needs::default();
        for function in functions {
            let free = self.captures.of(function);
            needs.ty_vars.extend(&free.ty_vars);
            for &var in free.vars.iter().filter(|var| !names.contains(var)) {
                match self.named.get(&var) {
                    None => needs.vars.push(var),
                    Some(known) => {
                        let environment = &self.known[known.0].environment;
                        needs.ty_vars.extend(&environment.ty_vars);
                        needs.vars.extend(environment.values.iter().map(|value| value.0));
                    }
                }
            }
        }
        needs
    }

    /// The function's number, and its type where it was written.
    fn mention(&mut self, known: KnownId) -> (FnId, Ty) {
        let id = self.known[known.0].id.unwrap_or_else(|| {
            let id = self.reserve();
            self.known[known.0].id = Some(id);
            if self.known[known.0].ty.is_some() {
                self.pending.push_back((known, id));
            }
            id
        });
        let ty = self.known[known.0].ty.unwrap_or_else(|| {
            self.define(known, id);
            let (binders, result) =
                (&self.known[known.0].binders, self.functions[id.index()].result);
            let ty = Ty::funs(binders.params.iter().map(|param| param.1), result);
            Ty::foralls(&binders.type_params, ty)
        });
        (id, ty)
    }

    fn reserve(&mut self) -> FnId {
        self.functions.push(Function {
            about: About::default(),
            type_params: Vec::new(),
            arity: 0,
            locals: Vec::new(),
            result: Ty::unit(),
            body: Block { stmts: Vec::new(), result: Local(0) },
        });
        FnId(self.functions.len() as u32 - 1)
    }
}

fn is_function(term: &Term) -> bool {
    matches!(term.bare(), Term::Lam(..) | Term::TyLam(..))
}

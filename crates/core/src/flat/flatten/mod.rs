//! Lambda lifting: which functions there are, and what each captures. `body` writes their code.

mod body;
mod captures;

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::captures::{Binders, Captures};
use super::{About, Block, FnId, Function, Local, Program};
use crate::{DefId, Role, Span, Term, Ty, TyVar, Var};

/// Flattens what `entry`, a definition of type `World -> ()`, reaches.
///
/// The program must come from [`crate::expand`], which leaves none of the paper's primitives, and
/// gives every binder a variable of its own.
pub fn flatten(program: &crate::Program, entry: DefId) -> Program {
    let mut lifter = Lifter {
        program,
        captures: Captures::default(),
        meanings: FxHashMap::default(),
        globals: FxHashMap::default(),
        known: Vec::new(),
        functions: Vec::new(),
        pending: VecDeque::new(),
    };
    let entry = lifter.entry(entry);
    while let Some((known, id)) = lifter.pending.pop_front() {
        lifter.define(known, id);
    }
    let (decls, supply) = (program.decls.clone(), program.supply.clone());
    Program { decls, functions: lifter.functions, entry, supply }
}

struct Lifter<'a> {
    program: &'a crate::Program,
    captures: Captures,
    meanings: FxHashMap<Var, Meaning>,
    globals: FxHashMap<DefId, KnownId>,
    known: Vec<Known<'a>>,
    functions: Vec<Function>,
    /// Functions that have been mentioned, and have no code yet.
    pending: VecDeque<(KnownId, FnId)>,
}

#[derive(Clone, Copy)]
enum Meaning {
    Value(Ty),
    Function(KnownId),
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
    fn lambda(&mut self, term: &'a Term, ty: Option<Ty>, place: Place) -> KnownId {
        let environment = self.environment(&[term], &[]);
        let about = About { is_lambda: true, ..self.about("lambda", term, place) };
        self.declare(about, term, environment, ty)
    }

    /// The functions of a `let rec` share one environment.
    fn recursive(&mut self, bindings: &'a [crate::RecBinding], place: Place) {
        let terms: Vec<&Term> = bindings.iter().map(|binding| &*binding.function).collect();
        let names: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
        let environment = self.environment(&terms, &names);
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
            self.meanings.insert(binding.var, Meaning::Function(known));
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
    fn environment(&mut self, functions: &[&Term], names: &[Var]) -> Rc<Environment> {
        let (mut ty_vars, mut values) = (Vec::<TyVar>::new(), Vec::new());
        for function in functions {
            let free = self.captures.of(function);
            ty_vars.extend(&free.ty_vars);
            for &var in free.vars.iter().filter(|var| !names.contains(var)) {
                match self.meanings[&var] {
                    Meaning::Value(ty) => values.push((var, ty)),
                    Meaning::Function(known) => {
                        let environment = &self.known[known.0].environment;
                        ty_vars.extend(&environment.ty_vars);
                        values.extend(&environment.values);
                    }
                }
            }
        }
        let mut seen = FxHashSet::default();
        values.retain(|&(var, _)| seen.insert(var));
        values.iter().for_each(|&(_, ty)| ty_vars.extend(self.captures.types.of(ty)));
        ty_vars.sort_by_key(|var| var.id);
        ty_vars.dedup();
        Rc::new(Environment { ty_vars, values })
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

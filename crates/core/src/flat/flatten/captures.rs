//! The free variables of each function in a definition, found in one walk.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::scope::FreeTypeVars;
use crate::{Term, Ty, TyVar, Var, deep};

/// In order of first mention.
#[derive(Default)]
pub struct Free {
    pub vars: Vec<Var>,
    /// Those that are written in the function, which need not be all those of its variables' types.
    pub ty_vars: Vec<TyVar>,
}

#[derive(Default)]
pub struct Captures {
    /// By the address of the function's outermost binder.
    free: FxHashMap<*const Term, Free>,
    mentioned: FxHashSet<Var>,
    /// For each variable and type variable, by number: how many functions enclose its binder.
    depths: FxHashMap<u32, usize>,
    /// The enclosing functions, each with the numbers of the variables that it has already.
    open: Vec<(Free, FxHashSet<u32>)>,
    pub types: FreeTypeVars,
}

/// A function's type parameters and parameters, and its body.
pub struct Binders<'a> {
    pub type_params: Vec<TyVar>,
    pub params: Vec<(Var, Ty)>,
    pub body: &'a Term,
}

impl Binders<'_> {
    /// Directly nested lambdas make one function, as long as the type lambdas come first.
    pub fn of(term: &Term) -> Binders<'_> {
        let mut binders = Binders { type_params: Vec::new(), params: Vec::new(), body: term };
        while let Term::TyLam(var, body) = binders.body.bare() {
            binders.type_params.push(*var);
            binders.body = body;
        }
        while let Term::Lam(var, ty, body) = binders.body.bare() {
            binders.params.push((*var, *ty));
            binders.body = body;
        }
        binders
    }
}

impl Captures {
    /// The free variables of a function within a term that has been walked.
    pub fn of(&self, function: &Term) -> &Free {
        &self.free[&std::ptr::from_ref(function.bare())]
    }

    pub fn is_mentioned(&self, var: Var) -> bool {
        self.mentioned.contains(&var)
    }

    pub fn walk(&mut self, term: &Term) {
        match term {
            Term::Lam(..) | Term::TyLam(..) => return self.function(term),
            Term::Var(var) => {
                self.mentioned.insert(*var);
                self.mention(var.0, |free| free.vars.push(*var));
            }
            Term::Let(var, ty, ..) => self.bind(*var, *ty),
            Term::LetRec(bindings, _) => bindings.iter().for_each(|it| self.bind(it.var, it.ty)),
            Term::TyApp(_, ty) | Term::Con { ty, .. } => self.mention_type(*ty),
            Term::Prim(_, types, _) => types.iter().for_each(|&ty| self.mention_type(ty)),
            Term::Match { ty, result, arms, .. } => {
                self.mention_type(*ty);
                self.mention_type(*result);
                let fields = arms.iter().flat_map(|arm| &arm.fields);
                self.depths.extend(fields.map(|field| (field.0, self.open.len())));
            }
            _ => {}
        }
        term.each_child(|child| deep(|| self.walk(child)));
    }

    fn function(&mut self, term: &Term) {
        let binders = Binders::of(term);
        self.open.push(Default::default());
        self.depths.extend(binders.type_params.iter().map(|var| (var.id, self.open.len())));
        binders.params.iter().for_each(|&(var, ty)| self.bind(var, ty));
        deep(|| self.walk(binders.body));
        self.free.extend(self.open.pop().map(|(free, _)| (std::ptr::from_ref(term), free)));
    }

    fn bind(&mut self, var: Var, ty: Ty) {
        self.depths.insert(var.0, self.open.len());
        self.mention_type(ty);
    }

    fn mention_type(&mut self, ty: Ty) {
        for var in self.types.of(ty).to_vec() {
            self.mention(var.id, |free| free.ty_vars.push(var));
        }
    }

    /// Adds a variable to each function between here and its binder. If one has it, so do the rest.
    fn mention(&mut self, number: u32, add: impl Fn(&mut Free)) {
        for (free, known) in self.open[self.depths[&number]..].iter_mut().rev() {
            if !known.insert(number) {
                break;
            }
            add(free);
        }
    }
}

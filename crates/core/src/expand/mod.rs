//! Expansion: the paper's primitives, `fold` and `map` above all, become ordinary recursion.
//!
//! `map` is directed by types, so a type variable of higher kind brings a *dictionary* with it: one
//! function for each of its arguments, which maps over that argument. The dictionaries of a run of
//! quantifiers are passed right after its last type argument. A definition takes only those that it
//! uses; any other polymorphic value takes them all, since its type is all that its callers know.

mod dictionary;
mod generated;
mod leaves;
mod map;
mod primitive;
mod term;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::dictionary::Method;
use self::generated::Recipe;
use crate::scope::{Scope, TypeScope};
use crate::{Def, DefId, Kind, Program, Supply, Term, Ty, TyVar, Var};

/// Gives a program with the same meaning, in which no two binders of a definition have one variable.
/// Definitions keep their numbers, and generated ones follow them.
pub fn expand(program: &Program) -> Program {
    let mut expander = Expander {
        program,
        supply: program.supply.clone(),
        items: program.defs.iter().map(|def| Item::new(def.clone(), None)).collect(),
        stale: (0..program.defs.len() as u32).rev().map(DefId).collect(),
        generated: FxHashMap::default(),
        holes: FxHashMap::default(),
        own_params: FxHashMap::default(),
        translated: FxHashMap::default(),
        dictionaries: FxHashMap::default(),
        used: FxHashSet::default(),
        current: DefId(0),
        vars: Scope::default(),
        types: TypeScope::default(),
    };
    while let Some(id) = expander.stale.pop() {
        expander.refresh(id);
    }
    Program {
        decls: program.decls.clone(),
        defs: expander.items.into_iter().map(|item| item.def).collect(),
        entry: program.entry,
        supply: expander.supply,
    }
}

struct Expander<'a> {
    program: &'a Program,
    supply: Supply,
    items: Vec<Item>,
    stale: Vec<DefId>,
    generated: FxHashMap<Recipe, DefId>,
    /// The variables in which recipes are written, by position and kind.
    holes: FxHashMap<(usize, Kind), TyVar>,
    /// The type parameters of definitions, likewise. Sharing them lets definitions share their types.
    own_params: FxHashMap<(usize, Kind), TyVar>,
    translated: FxHashMap<Ty, Ty>,
    /// The parameters that hold the methods of each type variable of higher kind.
    dictionaries: FxHashMap<TyVar, Vec<Var>>,
    /// Those of these parameters that have been mentioned.
    used: FxHashSet<Var>,
    current: DefId,
    /// For each variable of the source: its new name and its type.
    vars: Scope<(Var, Ty)>,
    types: TypeScope,
}

/// A definition of the result.
struct Item {
    def: Def,
    /// Its type before dictionaries are added.
    ty: Ty,
    recipe: Option<Recipe>,
    is_stale: bool,
    /// The methods that it takes, in order. The list only grows.
    needs: Vec<Method>,
    /// The definitions that rely on that list as it is now.
    callers: Vec<DefId>,
}

impl Item {
    fn new(def: Def, recipe: Option<Recipe>) -> Item {
        Item { ty: def.ty, def, recipe, is_stale: true, needs: Vec::new(), callers: Vec::new() }
    }
}

/// An expanded term, and its type before dictionaries are added.
type Typed = (Arc<Term>, Ty);

impl Expander<'_> {
    /// Expands a definition, unless that has been done with what is now known of its callees.
    fn refresh(&mut self, id: DefId) {
        let item = &mut self.items[id.0 as usize];
        if !std::mem::take(&mut item.is_stale) {
            return;
        }
        let (ty, recipe) = (item.ty, item.recipe.clone());
        let outer = (std::mem::replace(&mut self.current, id), std::mem::take(&mut self.types));
        let outer_dictionaries = std::mem::take(&mut self.dictionaries);
        let params = self.definition_params(&dictionary::quantifiers(ty));
        let args: Vec<Ty> = params.iter().copied().map(Ty::var).collect();
        let body = match &recipe {
            Some(recipe) => self.follow(recipe, &args),
            None => self.instance(&self.program[id].body, &args).0,
        };
        (self.current, self.types) = outer;

        // A method's own dictionaries are part of the type that every method has.
        let own = recipe.as_ref().map_or(params.len(), Recipe::first_own_param);
        let known = &self.items[id.0 as usize].needs;
        let mut needs = dictionary::methods(params.iter().map(|param| param.kind));
        needs.retain(|method| {
            method.param >= own
                || known.contains(method)
                || self.used.contains(&self.dictionaries[&params[method.param]][method.position])
        });
        let body = self.generalise(&params, &needs, body);
        let ty = self.scheme(&params, &needs, ty.apply_all(&args));
        self.dictionaries = outer_dictionaries;
        let item = &mut self.items[id.0 as usize];
        (item.def.body, item.def.ty) = (body, ty);
        if item.needs != needs {
            item.needs = needs;
            for caller in std::mem::take(&mut item.callers) {
                self.items[caller.0 as usize].is_stale = true;
                self.stale.push(caller);
            }
        }
    }

    /// The methods that a definition takes. Within a cycle the answer may be too few; then the
    /// current definition is expanded again.
    fn needs(&mut self, id: DefId) -> Vec<Method> {
        if id != self.current && self.items[id.0 as usize].callers.is_empty() {
            crate::deep(|| self.refresh(id));
        }
        let item = &mut self.items[id.0 as usize];
        item.callers.push(self.current);
        item.needs.clone()
    }

    /// `\x. body x`.
    fn lambda(&mut self, ty: Ty, body: impl FnOnce(&mut Self, Arc<Term>) -> Typed) -> Typed {
        let var = self.supply.var();
        let (body, result) = body(self, Term::var(var));
        (Term::lam(var, self.translate(ty), body), Ty::fun(ty, result))
    }

    /// Gives `body` a variable for `value`, which it may then mention often, or late.
    fn share(&mut self, value: Typed, body: impl FnOnce(&mut Self, Arc<Term>) -> Typed) -> Typed {
        if matches!(*value.0, Term::Var(_)) {
            return body(self, value.0);
        }
        let var = self.supply.var();
        let (body, result) = body(self, Term::var(var));
        (Term::bind(var, self.translate(value.1), value.0, body), result)
    }

    /// A match with an arm for every constructor, whose body `arm` makes from the tag and fields.
    fn cases(
        &mut self,
        (scrutinee, ty): Typed,
        result: Ty,
        mut arm: impl FnMut(&mut Self, u32, Vec<Arc<Term>>) -> Arc<Term>,
    ) -> Arc<Term> {
        let decls = &self.program.decls;
        let arms = (0..decls.constructor_count(ty).unwrap_or(0)).map(|tag| {
            let fields = decls.fields(ty, tag).unwrap_or_default();
            let fields: Vec<Var> = fields.iter().map(|_| self.supply.var()).collect();
            let body = arm(self, tag, fields.iter().copied().map(Term::var).collect());
            crate::Arm { tag, fields, body }
        });
        let arms = arms.collect();
        let (ty, result) = (self.translate(ty), self.translate(result));
        Arc::new(Term::Match { scrutinee, ty, result, arms, default: None })
    }

    fn con(&mut self, ty: Ty, tag: u32, fields: Vec<Arc<Term>>) -> Arc<Term> {
        Term::con(self.translate(ty), tag, fields)
    }
}

//! The code of one function: every intermediate value gets a name.

use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bundles::Bundles;
use super::captures::Binders;
use super::{KnownId, Lifter, Place, is_function};
use crate::flat::{About, Block, FnId, Function, Local, Op, Stmt};
use crate::{Arm, Base, DefId, RecBinding, Term, Ty, TyKind, Var, deep};

impl Lifter<'_> {
    pub(super) fn define(&mut self, known: KnownId, id: FnId) {
        let known = &self.known[known.0];
        let (about, binders, environment) =
            (known.about.clone(), known.binders.clone(), known.environment.clone());
        let owner = about.owner.expect("a lifted function has an owner");
        let mut builder = Builder::new(self, Place { owner, site: about.span });
        builder.bundles = environment.bundles.clone();
        for &(var, ty) in environment.values.iter().chain(&binders.params) {
            let local = builder.new_local(ty);
            builder.bind(var, local);
        }
        let arity = builder.types.len() as u32;
        let result = builder.value(binders.body);
        let function = builder.finish(about, arity, result);
        let type_params = [&environment.ty_vars[..], &binders.type_params].concat();
        self.functions[id.index()] = Function { type_params, ..function };
    }

    /// The entry must take the `World` as a parameter, which its definition need not do.
    pub(super) fn entry(&mut self, def: DefId) -> FnId {
        let known = self.global(def);
        if !self.known[known.0].about.cached {
            return self.mention(known).0;
        }
        let id = self.reserve();
        let about = About { cached: false, ..self.known[known.0].about.clone() };
        let mut builder = Builder::new(self, Place { owner: def, site: None });
        let world = builder.new_local(Ty::base(Base::World));
        let function = builder.call(known, &mut &[][..]);
        let result = builder.emit(Op::Apply(function, vec![], vec![world]), Ty::unit());
        self.functions[id.index()] = builder.finish(about, 1, result);
        id
    }
}

pub(super) struct Builder<'l, 'a> {
    pub lifter: &'l mut Lifter<'a>,
    place: Place,
    pub locals: FxHashMap<Var, Local>,
    pub bundles: Rc<Bundles>,
    pub types: Vec<Ty>,
    stmts: Vec<Stmt>,
}

#[derive(Clone, Copy)]
enum Arg<'a> {
    Type(Ty),
    Value(&'a Term),
}

/// Splits `f @T x` into `f` and its arguments.
fn spine(mut term: &Term) -> (&Term, Vec<Arg<'_>>) {
    let mut args = Vec::new();
    loop {
        let (function, arg) = match term.bare() {
            Term::App(function, arg) => (function, Arg::Value(arg)),
            Term::TyApp(function, ty) => (function, Arg::Type(*ty)),
            _ => break,
        };
        args.push(arg);
        term = function;
    }
    args.reverse();
    (term, args)
}

impl<'l, 'a> Builder<'l, 'a> {
    fn new(lifter: &'l mut Lifter<'a>, place: Place) -> Self {
        let (locals, bundles) = Default::default();
        Builder { lifter, place, locals, bundles, types: vec![], stmts: vec![] }
    }

    fn finish(self, about: About, arity: u32, result: Local) -> Function {
        Function {
            about,
            type_params: Vec::new(),
            arity,
            result: self.types[result.index()],
            locals: self.types,
            body: Block { stmts: self.stmts, result },
        }
    }

    fn value(&mut self, term: &'a Term) -> Local {
        let site = self.place.site;
        let local = deep(|| self.evaluate(term));
        self.place.site = site;
        local
    }

    fn values(&mut self, terms: &'a [Arc<Term>]) -> Vec<Local> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    fn evaluate(&mut self, mut term: &'a Term) -> Local {
        loop {
            term = match term {
                Term::At(span, inner) => {
                    self.place.site = Some(*span);
                    inner
                }
                Term::Let(var, ty, value, body) => {
                    self.define(*var, *ty, value);
                    body
                }
                Term::LetRec(bindings, body) => {
                    self.recursive(bindings);
                    body
                }
                Term::Match { scrutinee, ty, result, arms, default } => {
                    let on = self.value(scrutinee);
                    let constructors = self.lifter.program.decls.constructor_count(*ty);
                    let default =
                        default.as_ref().filter(|_| constructors != Some(arms.len() as u32));
                    match (&arms[..], default) {
                        ([], Some(default)) => default,
                        ([only], None) => {
                            self.bind_fields(on, only);
                            &only.body
                        }
                        _ => return self.case(on, *result, arms, default),
                    }
                }
                Term::Literal(literal) => {
                    return self.emit(Op::Literal(literal.clone()), literal.ty());
                }
                Term::Tt => return self.emit(Op::Con(0, vec![]), Ty::unit()),
                Term::Con { ty, tag, fields } => {
                    let fields = self.values(fields);
                    return self.emit(Op::Con(*tag, fields), *ty);
                }
                Term::Prim(prim, types, operands) => {
                    let operands = self.values(operands);
                    return self
                        .emit(Op::Prim(*prim, types.clone(), operands), prim.types(types).1);
                }
                Term::Var(var) if !self.lifter.named.contains_key(var) => return self.fetch(*var),
                Term::Lam(..) | Term::TyLam(..) => return self.closure(term),
                Term::Var(_) | Term::Global(_) | Term::App(..) | Term::TyApp(..) => {
                    return self.application(term);
                }
                _ => unreachable!("expansion removes the paper's primitives"),
            };
        }
    }

    fn define(&mut self, var: Var, ty: Ty, value: &'a Term) {
        let known = match self.named(value) {
            _ if is_function(value) => Some(self.lambda(value, Some(ty))),
            named => named.filter(|known| !self.lifter.known[known.0].about.cached),
        };
        if let Some(known) = known {
            self.lifter.named.insert(var, known);
        } else {
            let local = self.value(value);
            self.bind(var, local);
        }
    }

    fn lambda(&mut self, term: &'a Term, ty: Option<Ty>) -> KnownId {
        let environment = self.capture(self.lifter.needs(&[term], &[]));
        self.lifter.lambda(term, ty, environment, self.place)
    }

    fn recursive(&mut self, bindings: &'a [RecBinding]) {
        let terms: Vec<&Term> = bindings.iter().map(|binding| &*binding.function).collect();
        let names: Vec<Var> = bindings.iter().map(|binding| binding.var).collect();
        let environment = self.capture(self.lifter.needs(&terms, &names));
        self.lifter.recursive(bindings, &environment, self.place);
    }

    fn case(
        &mut self,
        on: Local,
        ty: Ty,
        arms: &'a [Arm],
        default: Option<&'a Arc<Term>>,
    ) -> Local {
        let arms = arms.iter().map(|arm| (arm.tag, self.block(Some((on, arm)), &arm.body)));
        let arms = arms.collect();
        let default = default.map(|body| Box::new(self.block(None, body)));
        self.emit(Op::Case { on, arms, default }, ty)
    }

    fn block(&mut self, matched: Option<(Local, &Arm)>, body: &'a Term) -> Block {
        let outer = std::mem::take(&mut self.stmts);
        if let Some((of, arm)) = matched {
            self.bind_fields(of, arm);
        }
        let result = self.value(body);
        Block { stmts: std::mem::replace(&mut self.stmts, outer), result }
    }

    fn bind_fields(&mut self, of: Local, arm: &Arm) {
        let types = self.lifter.program.decls.fields(self.types[of.index()], arm.tag);
        for ((index, &var), ty) in (0..).zip(&arm.fields).zip(types.unwrap_or_default()) {
            if self.lifter.captures.is_mentioned(var) {
                let field = self.emit(Op::Field { of, tag: arm.tag, index }, ty);
                self.bind(var, field);
            }
        }
    }

    /// The known function that a term names.
    fn named(&mut self, term: &Term) -> Option<KnownId> {
        match term.bare() {
            Term::Global(id) => Some(self.lifter.global(*id)),
            Term::Var(var) => self.lifter.named.get(var).copied(),
            _ => None,
        }
    }

    fn application(&mut self, term: &'a Term) -> Local {
        let (head, args) = spine(term);
        let mut args = &args[..];
        let mut function = match self.named(head) {
            Some(known) => self.call(known, &mut args),
            None if is_function(head) => {
                let known = self.lambda(head, None);
                self.call(known, &mut args)
            }
            None => self.value(head),
        };
        while !args.is_empty() {
            let mut ty = self.types[function.index()];
            let (types, values) = self.take(&mut args, &mut ty, usize::MAX, usize::MAX);
            function = self.emit(Op::Apply(function, types, values), ty);
        }
        function
    }

    /// Gives a known function as many of the arguments as it has parameters for.
    fn call(&mut self, known: KnownId, args: &mut &[Arg<'a>]) -> Local {
        let (id, mut ty) = self.lifter.mention(known);
        let binders = &self.lifter.known[known.0].binders;
        let wanted = (binders.type_params.len(), binders.params.len());
        let (types, values) = self.take(args, &mut ty, wanted.0, wanted.1);
        let op = if (types.len(), values.len()) == wanted { Op::Call } else { Op::Closure };
        let (types, values) = self.with_environment(known, types, values);
        self.emit(op(id, types, values), ty)
    }

    fn with_environment(
        &mut self,
        known: KnownId,
        types: Vec<Ty>,
        values: Vec<Local>,
    ) -> (Vec<Ty>, Vec<Local>) {
        let environment = self.lifter.known[known.0].environment.clone();
        let captured = environment.values.iter().map(|&(var, _)| self.fetch(var));
        (
            environment.ty_vars.iter().copied().map(Ty::var).chain(types).collect(),
            captured.chain(values).collect(),
        )
    }

    /// Takes type arguments and then arguments, up to the limits, and applies `ty` to them.
    fn take(
        &mut self,
        args: &mut &[Arg<'a>],
        ty: &mut Ty,
        type_limit: usize,
        limit: usize,
    ) -> (Vec<Ty>, Vec<Local>) {
        let (mut types, mut values) = (Vec::new(), Vec::new());
        while let Some((&arg, rest)) = args.split_first() {
            match (arg, ty.node()) {
                (Arg::Type(arg), _) if values.is_empty() && types.len() < type_limit => {
                    types.push(arg);
                    *ty = ty.apply(arg);
                }
                (Arg::Value(arg), &TyKind::Fun(_, result)) if values.len() < limit => {
                    values.push(self.value(arg));
                    *ty = result;
                }
                (Arg::Value(_), _) if values.len() < limit => unreachable!("an ill-typed call"),
                _ => break,
            }
            *args = rest;
        }
        (types, values)
    }

    fn closure(&mut self, lambda: &'a Term) -> Local {
        self.partial_application(&Binders::of(lambda)).unwrap_or_else(|| {
            let known = self.lambda(lambda, None);
            self.call(known, &mut &[][..])
        })
    }

    /// `\@a. \x. f @T @a y x` needs no function of its own: it is a closure of `f`. Dictionaries
    /// have this form, so equal ones are closures of the same function.
    fn partial_application(&mut self, lambda: &Binders<'a>) -> Option<Local> {
        let (head, args) = spine(lambda.body);
        let known = self.named(head)?;
        let callee = self.lifter.known[known.0].binders.clone();
        let (type_args, value_args) = args.split_at_checked(callee.type_params.len())?;
        let given_types = callee.type_params.len().checked_sub(lambda.type_params.len())?;
        let given = callee.params.len().checked_sub(lambda.params.len())?;

        let types = type_args.iter().map(|arg| match arg {
            Arg::Type(ty) => Some(*ty),
            Arg::Value(_) => None,
        });
        let vars = value_args.iter().map(|arg| match arg {
            Arg::Value(Term::Var(var)) => Some(*var),
            _ => None,
        });
        let (types, vars) = (types.collect::<Option<Vec<_>>>()?, vars.collect::<Option<Vec<_>>>()?);
        let (given_types, own_types) = types.split_at(given_types);
        let (given_vars, own_vars) = vars.split_at_checked(given)?;
        let open = &callee.type_params[given_types.len()..];
        let is_eta_expansion = own_vars.iter().eq(lambda.params.iter().map(|param| &param.0))
            && own_types.iter().copied().eq(lambda.type_params.iter().copied().map(Ty::var))
            && given_types.iter().all(|ty| lambda.type_params.iter().all(|&var| !ty.mentions(var)))
            && callee.params[..given].iter().all(|(_, ty)| open.iter().all(|&v| !ty.mentions(v)));
        if !is_eta_expansion {
            return None;
        }

        let values = given_vars.iter().map(|var| self.locals.get(var).copied());
        let values = values.collect::<Option<Vec<_>>>()?;
        let (id, ty) = self.lifter.mention(known);
        let ty = values.iter().fold(ty.apply_all(&types), |ty, _| match ty.node() {
            TyKind::Fun(_, result) => *result,
            _ => ty,
        });
        let (types, values) = self.with_environment(known, given_types.to_vec(), values);
        Some(self.emit(Op::Closure(id, types, values), Ty::foralls(&lambda.type_params, ty)))
    }

    pub fn bind(&mut self, var: Var, local: Local) {
        self.locals.insert(var, local);
    }

    fn new_local(&mut self, ty: Ty) -> Local {
        self.types.push(ty);
        Local(self.types.len() as u32 - 1)
    }

    pub fn emit(&mut self, op: Op, ty: Ty) -> Local {
        let local = self.new_local(ty);
        self.stmts.push(Stmt { local, op, site: self.place.site });
        local
    }
}

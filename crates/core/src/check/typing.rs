//! Well-typed terms.

use std::sync::Arc;

use super::Fault;
use super::kinding::Kinding;
use crate::scope::{FreeTypeVars, Scope, TypeScope};
use crate::{Arm, Decl, Def, Kind, Program, RecBinding, Term, Ty, TyKind, TyVar, deep, print};

type Checked<T = Ty> = Result<T, Fault>;

/// Finds the types of closed terms over one program's declarations and definitions.
pub struct Checker<'a> {
    program: &'a Program,
    kinding: Kinding<'a>,
    /// Γ.
    vars: Scope<Ty>,
    /// Δ, as the term spells it.
    ty_vars: Vec<TyVar>,
    /// New names for the type variables that hide others.
    renamed: TypeScope,
    free: FreeTypeVars,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program) -> Checker<'a> {
        Checker {
            program,
            kinding: Kinding::new(&program.decls),
            vars: Scope::default(),
            ty_vars: Vec::new(),
            renamed: TypeScope::default(),
            free: FreeTypeVars::default(),
        }
    }

    pub fn type_of(&mut self, term: &Term) -> Result<Ty, Fault> {
        let depth = self.vars.depth();
        let ty = deep(|| self.rule(term));
        self.vars.unwind(depth);
        ty
    }

    fn rule(&mut self, term: &Term) -> Checked {
        match term {
            // T-Var
            Term::Var(var) => self.vars.get(*var).ok_or(Fault::UnboundVariable(*var)),
            // T-App
            Term::App(function, arg) => {
                let ty = self.type_of(function)?;
                let &TyKind::Fun(from, to) = ty.node() else {
                    return Err(Fault::NotAFunction(self.show(ty)));
                };
                self.expect("T-App", arg, from)?;
                Ok(to)
            }
            // T-Abs
            Term::Lam(var, ty, body) => {
                let ty = self.of_kind("T-Abs", *ty, Kind::Type)?;
                self.vars.bind(*var, ty);
                Ok(Ty::fun(ty, self.type_of(body)?))
            }
            // T-Let
            Term::Let(var, ty, value, body) => {
                let ty = self.of_kind("T-Let", *ty, Kind::Type)?;
                self.expect("T-Let", value, ty)?;
                self.vars.bind(*var, ty);
                self.type_of(body)
            }
            // T-TypeAbs
            Term::TyLam(var, body) => self.type_abstraction(*var, body),
            // T-TypeApp
            Term::TyApp(function, arg) => {
                let ty = self.type_of(function)?;
                let &TyKind::Forall(kind, _) = ty.node() else {
                    return Err(Fault::NotPolymorphic(self.show(ty)));
                };
                Ok(ty.apply(self.of_kind("T-TypeApp", *arg, kind)?))
            }
            // T-In
            Term::In(functor) => {
                let (layer, mu) = self.layer_and_mu("T-In", *functor)?;
                Ok(Ty::arrow(layer, mu))
            }
            // T-Out
            Term::Unin(functor) => {
                let (layer, mu) = self.layer_and_mu("T-Out", *functor)?;
                Ok(Ty::arrow(mu, layer))
            }
            // T-Map
            Term::Map { functor, from, to, function } => {
                let functor = self.annotation(*functor)?;
                let (kind, _) = self.kinding.functor("T-Map", functor)?;
                let from = self.of_kind("T-Map", *from, kind)?;
                let to = self.of_kind("T-Map", *to, kind)?;
                self.expect("T-Map", function, Ty::arrow(from, to))?;
                Ok(Ty::arrow(functor.apply(from), functor.apply(to)))
            }
            // T-Fold
            Term::Fold { functor, carrier, algebra } => {
                let functor = self.annotation(*functor)?;
                let kind = self.kinding.fixed_point("T-Fold", functor)?;
                let carrier = self.of_kind("T-Fold", *carrier, kind)?;
                self.expect("T-Fold", algebra, Ty::arrow(functor.apply(carrier), carrier))?;
                Ok(Ty::arrow(Ty::mu(functor), carrier))
            }
            // T-Fst
            Term::Fst(left, right) => {
                let [left, right] = self.of_one_kind("T-Fst", [*left, *right])?;
                Ok(Ty::arrow(Ty::product(left, right), left))
            }
            // T-Snd
            Term::Snd(left, right) => {
                let [left, right] = self.of_one_kind("T-Snd", [*left, *right])?;
                Ok(Ty::arrow(Ty::product(left, right), right))
            }
            // T-Fork
            Term::Fork { from, left: (left, first), right: (right, second) } => {
                let [from, left, right] = self.of_one_kind("T-Fork", [*from, *left, *right])?;
                self.expect("T-Fork", first, Ty::arrow(from, left))?;
                self.expect("T-Fork", second, Ty::arrow(from, right))?;
                Ok(Ty::arrow(from, Ty::product(left, right)))
            }
            // T-Inl
            Term::Inl(left, right) => {
                let [left, right] = self.of_one_kind("T-Inl", [*left, *right])?;
                Ok(Ty::arrow(left, Ty::sum(left, right)))
            }
            // T-Inr
            Term::Inr(left, right) => {
                let [left, right] = self.of_one_kind("T-Inr", [*left, *right])?;
                Ok(Ty::arrow(right, Ty::sum(left, right)))
            }
            // T-Join
            Term::Join { to, left: (left, first), right: (right, second) } => {
                let [to, left, right] = self.of_one_kind("T-Join", [*to, *left, *right])?;
                self.expect("T-Join", first, Ty::arrow(left, to))?;
                self.expect("T-Join", second, Ty::arrow(right, to))?;
                Ok(Ty::arrow(Ty::sum(left, right), to))
            }
            // T-Unit
            Term::Tt => Ok(Ty::unit()),
            // T-Empty
            Term::Absurd(to) => {
                let to = self.annotation(*to)?;
                Ok(Ty::arrow(Ty::empty().constant(to.kind()), to))
            }

            // The remaining rules are not in the paper.
            Term::Global(id) => {
                let def = self.program.defs.get(id.0 as usize);
                def.map(|def| def.ty).ok_or(Fault::UnknownDefinition(id.0))
            }
            Term::Literal(literal) => Ok(literal.ty()),
            Term::Prim(prim, types, operands) => {
                count("T-Prim", usize::from(prim.is_generic()), types.len())?;
                let types = types.iter().map(|&ty| self.of_kind("T-Prim", ty, Kind::Type));
                let (params, result) = prim.types(&types.collect::<Checked<Vec<Ty>>>()?);
                self.expect_all("T-Prim", operands, &params)?;
                Ok(result)
            }
            Term::Con { ty, tag, fields } => {
                let ty = self.of_kind("T-Con", *ty, Kind::Type)?;
                self.expect_all("T-Con", fields, &self.fields("T-Con", ty, *tag)?)?;
                Ok(ty)
            }
            Term::Match { scrutinee, ty, result, arms, default } => {
                let ty = self.of_kind("T-Match", *ty, Kind::Type)?;
                let result = self.of_kind("T-Match", *result, Kind::Type)?;
                self.expect("T-Match", scrutinee, ty)?;
                self.arms(ty, result, arms, default.as_deref())?;
                Ok(result)
            }
            Term::LetRec(bindings, body) => {
                self.recursive_bindings(bindings)?;
                self.type_of(body)
            }
            Term::At(_, inner) => self.type_of(inner),
        }
    }

    /// The paper asks that the variable be new. One that is not gets a new name, beyond any supply's.
    fn type_abstraction(&mut self, var: TyVar, body: &Term) -> Checked {
        let hides = self.ty_vars.contains(&var);
        let id = if hides { u32::MAX / 2 + self.ty_vars.len() as u32 } else { var.id };
        let name = TyVar { id, ..var };
        if hides {
            self.renamed.push(var, Ty::var(name));
        }
        self.ty_vars.push(var);
        let ty = self.type_of(body);
        self.ty_vars.pop();
        if hides {
            self.renamed.pop();
        }
        Ok(Ty::forall(name, ty?))
    }

    fn arms(&mut self, ty: Ty, result: Ty, arms: &[Arm], default: Option<&Term>) -> Checked<()> {
        let constructors = self.program.decls.constructor_count(ty);
        let constructors = constructors.ok_or_else(|| Fault::NotData(self.show(ty)))?;
        if !arms.is_sorted_by(|a, b| a.tag < b.tag) {
            return Err(Fault::ArmsOutOfOrder(self.show(ty)));
        }
        for arm in arms {
            let fields = self.fields("T-Match", ty, arm.tag)?;
            count("T-Match", fields.len(), arm.fields.len())?;
            let depth = self.vars.depth();
            arm.fields.iter().zip(fields).for_each(|(&var, ty)| self.vars.bind(var, ty));
            self.expect("T-Match", &arm.body, result)?;
            self.vars.unwind(depth);
        }
        match default {
            Some(default) => self.expect("T-Match", default, result),
            None if arms.len() == constructors as usize => Ok(()),
            None => Err(Fault::MissingArm(self.show(ty))),
        }
    }

    fn recursive_bindings(&mut self, bindings: &[RecBinding]) -> Checked<()> {
        let mut types = Vec::new();
        for binding in bindings {
            let mut function = binding.function.bare();
            while let Term::TyLam(_, body) = function {
                function = body.bare();
            }
            if !matches!(function, Term::Lam(..)) {
                return Err(Fault::RecursiveValue(binding.var));
            }
            let ty = self.of_kind("T-LetRec", binding.ty, Kind::Type)?;
            self.vars.bind(binding.var, ty);
            types.push(ty);
        }
        let mut bindings = bindings.iter().zip(types);
        bindings.try_for_each(|(binding, ty)| self.expect("T-LetRec", &binding.function, ty))
    }

    pub(super) fn def(&mut self, def: &Def) -> Checked<()> {
        self.of_kind("SC-Type", def.ty, Kind::Type)?;
        self.expect("the signature", &def.body, def.ty)
    }

    pub(super) fn decl(&mut self, decl: &Decl) -> Checked<()> {
        self.ty_vars.clone_from(&decl.params);
        for &field in decl.constructors.iter().flat_map(|constructor| &constructor.fields) {
            self.of_kind("SC-Type", field, Kind::Type)?;
            let params = decl.params.iter().zip(&decl.functorial);
            for (&param, _) in params.filter(|pair| *pair.1 && !decl.is_partial) {
                self.kinding.strictly_positive(param, field)?;
            }
        }
        self.ty_vars.clear();
        Ok(())
    }

    /// A type that is written in a term: well formed, and in scope by K-Var.
    fn annotation(&mut self, ty: Ty) -> Checked {
        self.kinding.kind_of(ty)?;
        match self.free.of(ty).iter().find(|var| !self.ty_vars.contains(var)) {
            Some(var) => Err(Fault::UnboundTypeVariable(var.id)),
            None => Ok(self.renamed.apply(ty)),
        }
    }

    fn of_kind(&mut self, rule: &'static str, ty: Ty, kind: Kind) -> Checked {
        self.kinding.expect(rule, ty, kind)?;
        self.annotation(ty)
    }

    fn of_one_kind<const N: usize>(
        &mut self,
        rule: &'static str,
        mut types: [Ty; N],
    ) -> Checked<[Ty; N]> {
        let kind = types[0].kind();
        for ty in &mut types {
            *ty = self.of_kind(rule, *ty, kind)?;
        }
        Ok(types)
    }

    fn layer_and_mu(&mut self, rule: &'static str, functor: Ty) -> Checked<(Ty, Ty)> {
        let functor = self.annotation(functor)?;
        self.kinding.fixed_point(rule, functor)?;
        let mu = Ty::mu(functor);
        Ok((functor.apply(mu), mu))
    }

    fn fields(&self, rule: &'static str, ty: Ty, tag: u32) -> Checked<Vec<Ty>> {
        let fields = self.program.decls.fields(ty, tag);
        fields.ok_or_else(|| Fault::NoSuchConstructor { rule, ty: self.show(ty), tag })
    }

    fn expect(&mut self, rule: &'static str, term: &Term, expected: Ty) -> Checked<()> {
        let found = self.type_of(term)?;
        self.same(rule, expected, found)
    }

    fn expect_all(&mut self, rule: &'static str, terms: &[Arc<Term>], types: &[Ty]) -> Checked<()> {
        count(rule, types.len(), terms.len())?;
        terms.iter().zip(types).try_for_each(|(term, &ty)| self.expect(rule, term, ty))
    }

    /// T-Conv.
    pub(super) fn same(&self, rule: &'static str, expected: Ty, found: Ty) -> Checked<()> {
        if expected == found {
            return Ok(());
        }
        Err(Fault::Mismatch { rule, expected: self.show(expected), found: self.show(found) })
    }

    fn show(&self, ty: Ty) -> String {
        print::ty(&self.program.decls, ty)
    }
}

fn count(rule: &'static str, expected: usize, found: usize) -> Checked<()> {
    if expected == found { Ok(()) } else { Err(Fault::OperandCount { rule, expected, found }) }
}

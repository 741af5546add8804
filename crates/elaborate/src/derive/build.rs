//! Shorthands for the terms that derived methods are made of.

use std::sync::Arc;

use plantain_core::{Arm, Literal, Prim, Term, Ty, Var};

use super::instance::{Resolver, Resolving};

/// Applies a method or an operation. If it only wraps a primitive, the result is that primitive.
pub fn apply(function: Arc<Term>, operands: Vec<Arc<Term>>) -> Arc<Term> {
    let (mut params, mut body) = (Vec::new(), &function);
    while let Term::Lam(param, _, inner) = &**body {
        params.push(*param);
        body = inner;
    }
    let is_param =
        |(arg, param): (&Arc<Term>, &Var)| matches!(**arg, Term::Var(it) if it == *param);
    match &**body {
        Term::Prim(operation, types, args)
            if params.len() == operands.len()
                && args.len() == operands.len()
                && args.iter().zip(&params).all(is_param) =>
        {
            Arc::new(Term::Prim(*operation, types.clone(), operands))
        }
        _ => Term::apps(function, operands),
    }
}

pub fn prim<const N: usize>(operation: Prim, operands: [Arc<Term>; N]) -> Arc<Term> {
    Arc::new(Term::Prim(operation, vec![], operands.into()))
}

pub fn literal(literal: Literal) -> Arc<Term> {
    Arc::new(Term::Literal(literal))
}

pub fn string(text: &str) -> Arc<Term> {
    literal(Literal::String(text.into()))
}

pub fn boolean(truth: bool) -> Arc<Term> {
    Term::con(Ty::bool(), truth.into(), vec![])
}

/// Gives `then` if the scrutinee is the constructor `tag`, which has no fields.
pub fn if_tag(
    (scrutinee, ty): (Arc<Term>, Ty),
    tag: u32,
    result: Ty,
    then: Arc<Term>,
    otherwise: Arc<Term>,
) -> Arc<Term> {
    let arms = vec![Arm { tag, fields: vec![], body: then }];
    Arc::new(Term::Match { scrutinee, ty, result, arms, default: Some(otherwise) })
}

pub fn branch(condition: Arc<Term>, result: Ty, yes: Arc<Term>, no: Arc<Term>) -> Arc<Term> {
    if_tag((condition, Ty::bool()), 1, result, yes, no)
}

/// A term, usually a variable, with its type.
pub type Typed = (Arc<Term>, Ty);

impl Resolver<'_> {
    pub fn helper(&self, name: &str) -> Arc<Term> {
        Arc::new(Term::Global(self.deriver.library.helpers[name]))
    }

    /// A function of parameters of these types.
    pub fn function(
        &mut self,
        params: &[Ty],
        body: impl FnOnce(&mut Self, Vec<Arc<Term>>) -> Resolving,
    ) -> Resolving {
        let vars: Vec<Var> = params.iter().map(|_| self.program.supply.var()).collect();
        let body = body(self, vars.iter().copied().map(Term::var).collect())?;
        Ok(vars.into_iter().zip(params).rfold(body, |body, (var, &ty)| Term::lam(var, ty, body)))
    }

    /// A match with an arm for each constructor. `body` gets its tag and its fields.
    pub fn cases(
        &mut self,
        (scrutinee, ty): Typed,
        result: Ty,
        mut body: impl FnMut(&mut Self, u32, Vec<Typed>) -> Resolving,
    ) -> Resolving {
        let mut arms = Vec::new();
        for tag in 0..self.constructor_count(ty) {
            let (fields, typed) = self.fields(ty, tag);
            arms.push(Arm { tag, fields, body: body(self, tag, typed)? });
        }
        Ok(Arc::new(Term::Match { scrutinee, ty, result, arms, default: None }))
    }

    pub fn constructor_count(&self, ty: Ty) -> u32 {
        self.program.decls.constructor_count(ty).unwrap_or(0)
    }

    /// Fresh variables for the fields of a constructor.
    pub fn fields(&mut self, ty: Ty, tag: u32) -> (Vec<Var>, Vec<Typed>) {
        let types = self.program.decls.fields(ty, tag).unwrap_or_default();
        let field = |ty| {
            let var = self.program.supply.var();
            (var, (Term::var(var), ty))
        };
        types.into_iter().map(field).unzip()
    }
}

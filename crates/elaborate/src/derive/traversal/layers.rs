//! The part of a walk that is written out in place: sums, products and declarations.

use std::sync::Arc;

use plantain_core::{Arm, Head, Term, Ty, TyKind, Var, deep};

use super::{Derived, Monad, Walk};

/// Declarations are written out in place up to this many inside each other.
const INLINE_DEPTH: u32 = 3;
/// A type that is larger than this is written out in place only once.
const INLINE_SIZE: u32 = 64;

/// What follows the traversal of a value: some constructors around it, and then a function.
#[derive(Clone)]
pub struct Then {
    function: Arc<Term>,
    /// Each with one field, outermost first.
    constructors: Vec<(Ty, u32)>,
    /// What the function's action gives.
    result: Ty,
}

impl Then {
    /// The function is copied, so it must be a name.
    pub fn new(function: Arc<Term>, result: Ty) -> Then {
        Then { function, constructors: Vec::new(), result }
    }

    fn apply(&self, value: Arc<Term>) -> Arc<Term> {
        let wrap = |inner, &(ty, tag): &(Ty, u32)| Term::con(ty, tag, vec![inner]);
        Term::app(self.function.clone(), self.constructors.iter().rfold(value, wrap))
    }
}

impl Walk<'_> {
    pub(super) fn traverse(
        &mut self,
        monad: Monad,
        ty: Ty,
        value: Arc<Term>,
        then: &Then,
    ) -> Derived {
        if !self.has_children(ty) {
            return Ok(then.apply(value));
        }
        if self.is_written_in_place(ty) {
            return self.traverse_cases(monad, ty, value, then);
        }
        let (new, target) = (self.var(), self.target(ty));
        let rest = Term::lam(new, target, then.apply(Term::var(new)));
        self.traverse_by_call(monad, ty, value, (rest, then.result))
    }

    /// `rest` is a function from the new value to an action that gives `result`.
    fn traverse_by_call(
        &mut self,
        monad: Monad,
        ty: Ty,
        value: Arc<Term>,
        (rest, result): (Arc<Term>, Ty),
    ) -> Derived {
        if let Some((method, element)) = self.given(ty)? {
            let types = [monad.ty, element, self.target(element), result];
            let args = [Term::var(monad.pure), Term::var(monad.bind), self.function(element)?];
            let method = Term::apps(Term::ty_apps(Term::var(method), &types), args);
            return Ok(Term::apps(method, [value, rest]));
        }
        let bind = Term::ty_apps(Term::var(monad.bind), &[self.target(ty), result]);
        Ok(Term::apps(bind, [Term::app(self.callee(ty)?, value), rest]))
    }

    pub(super) fn traverse_cases(
        &mut self,
        monad: Monad,
        ty: Ty,
        value: Arc<Term>,
        then: &Then,
    ) -> Derived {
        let target = self.target(ty);
        self.cases(ty, value, monad.ty.apply(then.result), |walk, tag, fields| {
            if let [(only, ty)] = fields[..] {
                let mut then = then.clone();
                then.constructors.push((target, tag));
                return walk.traverse(monad, ty, Term::var(only), &then);
            }
            let renew =
                |&(old, ty): &(Var, Ty)| if walk.has_children(ty) { walk.var() } else { old };
            let news: Vec<Var> = fields.iter().map(renew).collect();
            let mut body =
                then.apply(Term::con(target, tag, news.iter().copied().map(Term::var).collect()));
            for (&(old, ty), new) in fields.iter().zip(news).rev().filter(|it| it.0.0 != it.1) {
                let (old, target) = (Term::var(old), walk.target(ty));
                let rest = Term::lam(new, target, body);
                body = if walk.is_written_in_place(ty) {
                    let name = walk.var();
                    let inner = Then::new(Term::var(name), then.result);
                    let cases = walk.traverse_cases(monad, ty, old, &inner)?;
                    Term::bind(name, Ty::fun(target, monad.ty.apply(then.result)), rest, cases)
                } else {
                    walk.traverse_by_call(monad, ty, old, (rest, then.result))?
                };
            }
            Ok(body)
        })
    }

    pub(super) fn fold(&mut self, ty: Ty, value: Arc<Term>, rest: Arc<Term>) -> Derived {
        if !self.has_children(ty) {
            return Ok(rest);
        }
        if self.is_written_in_place(ty) {
            return self.fold_cases(ty, value, rest);
        }
        let function = match self.given(ty)? {
            Some((method, element)) => {
                let method = Term::ty_apps(Term::var(method), &[element, self.result(ty)]);
                Term::app(method, self.function(element)?)
            }
            None => self.callee(ty)?,
        };
        Ok(Term::apps(function, [value, rest]))
    }

    pub(super) fn fold_cases(&mut self, ty: Ty, value: Arc<Term>, rest: Arc<Term>) -> Derived {
        let result = self.result(ty);
        if !matches!(*rest, Term::Var(_)) {
            let name = self.var();
            return Ok(Term::bind(
                name,
                result,
                rest,
                self.fold_cases(ty, value, Term::var(name))?,
            ));
        }
        self.cases(ty, value, result, |walk, _, fields| {
            let mut fields = fields.iter();
            fields
                .try_rfold(rest.clone(), |rest, &(field, ty)| walk.fold(ty, Term::var(field), rest))
        })
    }

    fn is_written_in_place(&mut self, ty: Ty) -> bool {
        let is_shallow = match ty.node() {
            TyKind::Sum(..) | TyKind::Product(..) => true,
            TyKind::App(Head::Decl(_), _) => self.depth < INLINE_DEPTH,
            _ => false,
        };
        is_shallow && (ty.size() <= INLINE_SIZE || self.written.insert(ty))
    }

    fn cases(
        &mut self,
        ty: Ty,
        scrutinee: Arc<Term>,
        result: Ty,
        mut body: impl FnMut(&mut Self, u32, &[(Var, Ty)]) -> Derived,
    ) -> Derived {
        let nesting = u32::from(matches!(ty.node(), TyKind::App(Head::Decl(_), _)));
        self.depth += nesting;
        let mut arms = Vec::new();
        for tag in 0..self.program.decls.constructor_count(ty).ok_or(ty)? {
            let types = self.program.decls.fields(ty, tag).unwrap_or_default();
            let fields: Vec<(Var, Ty)> = types.into_iter().map(|ty| (self.var(), ty)).collect();
            let body = deep(|| body(self, tag, &fields))?;
            arms.push(Arm { tag, fields: fields.into_iter().map(|it| it.0).collect(), body });
        }
        self.depth -= nesting;
        Ok(Arc::new(Term::Match { scrutinee, ty, result, arms, default: None }))
    }
}

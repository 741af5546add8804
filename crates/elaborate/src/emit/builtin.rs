//! Constructors, primitives and operators, applied to as many operands as they have been given.

use std::sync::Arc;

use plantain_core::{Term, Ty, TyKind};
use plantain_syntax::Span;

use super::{Emitted, Emitter, apply, apply_directly, branch};
use crate::termination::Expr as Outline;
use crate::tree::Builtin;
use crate::types::{Type, Whnf};

impl Emitter<'_, '_> {
    pub(super) fn builtin(
        &mut self,
        builtin: &Builtin,
        ty: Type,
        mut args: Vec<Emitted>,
        span: Span,
    ) -> Emitted {
        let operand = match self.cx.types.whnf(ty) {
            Whnf::Function(operand, _) => operand,
            _ => ty,
        };
        let (ty, arity) = (self.cx.core(ty), arity(builtin, args.len()));
        let head = match builtin {
            Builtin::Operation(operation) => {
                return apply_directly(self.operation(*operation, operand, span), args);
            }
            Builtin::Arithmetic(method) => {
                return apply_directly(Emitted::leaf(self.method(*method, operand, span)), args);
            }
            Builtin::Fst | Builtin::Snd => {
                let outline = Outline::Component(matches!(builtin, Builtin::Snd).into());
                Emitted { term: self.saturated(builtin, ty, &[]), outline }
            }
            Builtin::Unin => {
                Emitted { term: self.saturated(builtin, ty, &[]), outline: Outline::Field }
            }
            _ if args.len() < arity => Emitted::leaf(self.curried(builtin, ty, arity)),
            _ => {
                let (terms, outlines): (Vec<_>, _) =
                    args.drain(..arity).map(|arg| (arg.term, arg.outline)).unzip();
                let outline = match builtin {
                    Builtin::Compose => Outline::Compose(outlines),
                    _ => Outline::Other(outlines),
                };
                Emitted { term: self.saturated(builtin, ty, &terms), outline }
            }
        };
        args.into_iter().fold(head, apply)
    }

    fn curried(&mut self, builtin: &Builtin, ty: Ty, arity: usize) -> Arc<Term> {
        let params: Vec<_> =
            signature(ty, arity).0.into_iter().map(|ty| (self.var(), ty)).collect();
        let operands: Vec<_> = params.iter().map(|param| Term::var(param.0)).collect();
        let body = self.saturated(builtin, ty, &operands);
        params.into_iter().rfold(body, |body, (var, ty)| Term::lam(var, ty, body))
    }

    fn saturated(&mut self, builtin: &Builtin, ty: Ty, operands: &[Arc<Term>]) -> Arc<Term> {
        let (params, result) = signature(ty, operands.len());
        let operand = |position: usize| operands[position].clone();
        let truth = |value: bool| Term::con(Ty::bool(), value.into(), Vec::new());
        let (from, to) = halves(result);
        let side = |position: usize, half: fn((Ty, Ty)) -> Ty| {
            (half(halves(params[position])), operand(position))
        };
        Arc::new(match builtin {
            &Builtin::Construct { own, tag, embedding, .. } => {
                let own = self.cx.core(own);
                return self.inject(embedding, Term::con(own, tag, operands.to_vec()), own, result);
            }
            Builtin::Inject(subtyping, indices) => {
                return Term::ty_apps(self.injection(subtyping), &self.core_all(indices));
            }
            Builtin::Project(subtyping, indices) => {
                return Term::ty_apps(self.projection(subtyping), &self.core_all(indices));
            }
            Builtin::In => return unrolling(Term::In, to),
            Builtin::Unin => return unrolling(Term::Unin, from),
            Builtin::And => return branch(operand(0), result, operand(1), truth(false)),
            Builtin::Or => return branch(operand(0), result, truth(true), operand(1)),
            Builtin::Compose if operands.len() == 2 => {
                return self.compose(&params, operands, from);
            }
            Builtin::Compose => Term::App(operand(0), Term::app(operand(1), operand(2))),
            Builtin::Pipe => Term::App(operand(1), operand(0)),
            Builtin::Prim(prim, element) => Term::Prim(
                *prim,
                element.iter().map(|&ty| self.cx.core(ty)).collect(),
                operands.to_vec(),
            ),
            Builtin::Fst => Term::Fst(to, halves(from).1),
            Builtin::Snd => Term::Snd(halves(from).0, to),
            Builtin::Inl => Term::Inl(from, halves(to).1),
            Builtin::Inr => Term::Inr(halves(to).0, from),
            Builtin::Absurd => Term::Absurd(to),
            Builtin::Fork => {
                Term::Fork { from, left: side(0, |it| it.1), right: side(1, |it| it.1) }
            }
            Builtin::Join => Term::Join { to, left: side(0, |it| it.0), right: side(1, |it| it.0) },
            Builtin::Operation(_) | Builtin::Arithmetic(_) => {
                unreachable!("the deriver makes these")
            }
        })
    }

    /// `\x. f (g x)`, where `f` and `g` are evaluated once, outside the lambda.
    fn compose(&mut self, types: &[Ty], functions: &[Arc<Term>], from: Ty) -> Arc<Term> {
        let mut lets = Vec::new();
        let [outer, inner] = [0, 1].map(|position| {
            if is_value(&functions[position]) {
                return functions[position].clone();
            }
            let var = self.var();
            lets.push((var, types[position], functions[position].clone()));
            Term::var(var)
        });
        let value = self.var();
        let composed = Term::lam(value, from, Term::app(outer, Term::app(inner, Term::var(value))));
        lets.into_iter()
            .rfold(composed, |body, (var, ty, function)| Term::bind(var, ty, function, body))
    }
}

/// How many operands the term for a builtin takes in, when it is given this many.
fn arity(builtin: &Builtin, given: usize) -> usize {
    match builtin {
        Builtin::Construct { arity, .. } => *arity,
        Builtin::Prim(prim, _) => prim.signature().0.len(),
        Builtin::Compose => given.clamp(2, 3),
        Builtin::Fork | Builtin::Join | Builtin::Pipe | Builtin::And | Builtin::Or => 2,
        _ => 0,
    }
}

/// The first `arity` parameters of a function's type, and what is left.
fn signature(mut ty: Ty, arity: usize) -> (Vec<Ty>, Ty) {
    let mut params = Vec::new();
    for _ in 0..arity {
        let (param, result) = halves(ty);
        params.push(param);
        ty = result;
    }
    (params, ty)
}

/// The operands of a function type, a sum or a product.
fn halves(ty: Ty) -> (Ty, Ty) {
    match *ty.node() {
        TyKind::Fun(a, b) | TyKind::Sum(a, b) | TyKind::Product(a, b) => (a, b),
        _ => (ty, ty),
    }
}

fn unrolling(primitive: fn(Ty) -> Term, mu: Ty) -> Arc<Term> {
    let (functor, indices) = mu.as_mu().unwrap_or((mu, &[]));
    Term::ty_apps(Arc::new(primitive(functor)), indices)
}

/// Whether evaluating the term does no work.
fn is_value(term: &Term) -> bool {
    use Term::*;
    match term {
        TyApp(inner, _) => matches!(**inner, In(_) | Unin(_)),
        _ => matches!(
            term,
            Var(_) | Lam(..) | In(_) | Unin(_) | Fst(..) | Snd(..) | Inl(..) | Inr(..) | Absurd(_)
        ),
    }
}

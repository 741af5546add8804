//! Terms that are made rather than written: operations' functions, tests, and the choice of a test.

use std::sync::Arc;

use plantain_core::{Base, DefId, Literal, Prim, Supply, Term, Ty, TyKind, Var};

use super::{Emitted, Emitter, append, apply_directly, branch, cases, literal};
use crate::context::Context;
use crate::derive::{Library, Method, Operation, Scope};
use crate::infer::{TestParam, Verdict};
use crate::termination::Expr as Outline;
use crate::types::{Scheme, Type, TypeId};

/// `\args. Op (inject (Con args Pure))`, the function of an effect's operation.
pub(crate) fn operation_body(
    cx: &mut Context,
    scheme: &Scheme,
    effect: TypeId,
    tag: u32,
) -> Arc<Term> {
    let evidence =
        scheme.constraints.iter().flat_map(|&it| cx.evidence_types(it)).collect::<Vec<_>>();
    let (variables, mut action) = (cx.core_variables(&scheme.variables), cx.core(scheme.body));
    let supply = &mut cx.program.supply;
    let mut params: Vec<(Var, Ty)> = evidence.into_iter().map(|ty| (supply.var(), ty)).collect();
    let mut fields = Vec::new();
    while let TyKind::Fun(from, to) = *action.node() {
        params.push((supply.var(), from));
        fields.extend(params.last().map(|param| Term::var(param.0)));
        action = to;
    }
    let (layer, result) = (action.unroll().unwrap_or(action), supply.var());
    let free = |tag, field| Term::con(action, 0, vec![Term::con(layer, tag, vec![field])]);
    let own = cx.types[effect].params.len() - 1;
    let args: Vec<Ty> =
        variables[..own].iter().map(|&variable| Ty::var(variable)).chain([action]).collect();
    let operation = cx.types[effect].core.unwrap_or(action).apply_all(&args);
    let continuation = cx.program.decls.fields(operation, tag).and_then(|mut fields| fields.pop());
    fields.push(match continuation.map(Ty::node) {
        Some(&TyKind::Fun(from, _)) if from != Ty::empty() => {
            Term::lam(result, from, free(0, Term::var(result)))
        }
        _ => Term::lam(result, Ty::empty(), cases(Term::var(result), Ty::empty(), action, [])),
    });
    let inject = Term::ty_apps(Term::var(params[0].0), &[action]);
    let body = free(1, Term::app(inject, Term::con(operation, tag, fields)));
    Term::ty_lams(
        &variables,
        params.into_iter().rfold(body, |body, (var, ty)| Term::lam(var, ty, body)),
    )
}

/// Takes a method out of the evidence for a scheme's first constraint, and passes it all else.
pub(crate) fn method_body(cx: &mut Context, scheme: &Scheme, position: usize) -> Arc<Term> {
    let evidence: Vec<Ty> =
        scheme.constraints.iter().flat_map(|&it| cx.evidence_types(it)).collect();
    let variables = cx.core_variables(&scheme.variables);
    let params: Vec<_> = evidence.into_iter().map(|ty| (cx.program.supply.var(), ty)).collect();
    let (own, others) = params.split_at(2);
    let types: Vec<Ty> = variables[1..].iter().copied().map(Ty::var).collect();
    let method = Term::ty_apps(Term::var(own[position].0), &types);
    let body = Term::apps(method, others.iter().map(|param| Term::var(param.0)));
    let body = params.into_iter().rfold(body, |body, (var, ty)| Term::lam(var, ty, body));
    Term::ty_lams(&variables, body)
}

/// The entry that runs the test whose number is the program's first argument.
pub(crate) fn dispatch(supply: &mut Supply, tests: &[DefId]) -> Arc<Term> {
    let (world, chosen) = (supply.var(), supply.var());
    let [zero, wrong_usage] = [0, 2].map(|number| literal(Literal::Int(number)));
    let unknown = prim(Prim::SetExitCode, [Term::var(world), wrong_usage]);
    let run = tests.iter().enumerate().rfold(unknown.clone(), |otherwise, (number, &test)| {
        let is_chosen = prim(Prim::StringEq, [Term::var(chosen), text(&number.to_string())]);
        branch(
            is_chosen,
            Ty::unit(),
            Term::app(Arc::new(Term::Global(test)), Term::var(world)),
            otherwise,
        )
    });
    let run =
        Term::bind(chosen, Ty::string(), prim(Prim::Arg, [Term::var(world), zero.clone()]), run);
    let has_argument = prim(Prim::IntLt, [zero, prim(Prim::ArgCount, [Term::var(world)])]);
    Term::lam(world, Ty::base(Base::World), branch(has_argument, Ty::unit(), run, unknown))
}

impl Emitter<'_, '_> {
    /// A function from the world that sets the exit code to 1 if the test fails.
    pub fn test(&mut self, params: &[TestParam], verdict: &Verdict) -> Emitted {
        let (world, world_type) = (self.var(), Ty::base(Base::World));
        let (holds, outline) = self.verdict(verdict, world);
        if params.is_empty() {
            let fail = prim(Prim::SetExitCode, [Term::var(world), literal(Literal::Int(1))]);
            let body = branch(holds, Ty::unit(), Arc::new(Term::Tt), fail);
            return Emitted { term: Term::lam(world, world_type, body), outline };
        }
        for name in Library::SAMPLERS {
            self.deriver.declare_helper(name, self.cx.def_id(self.cx.prelude_global(name)));
        }
        let case = params.iter().rfold(holds, |rest, param| self.with_sample(param, world, rest));
        let run = Arc::new(Term::Global(self.cx.def_id(self.cx.prelude_global("runCases"))));
        let outer = self.var();
        let body = Term::apps(run, [Term::lam(world, world_type, case), Term::var(outer)]);
        Emitted { term: Term::lam(outer, world_type, body), outline }
    }

    /// Reads a parameter's value, and shows it before anything can panic.
    fn with_sample(&mut self, param: &TestParam, world: Var, rest: Arc<Term>) -> Arc<Term> {
        let (ty, scope) = (self.cx.core(param.ty), Scope { module: self.module.0, givens: &[] });
        let read = match self.deriver.evidence(&mut self.cx.program, scope, Method::Sample, ty) {
            Ok(derived) => Term::app(derived.term, Term::var(world)),
            Err(refusal) => {
                let diagnostic = self.cx.explain_unsampled(refusal, (param.ty, ty), param.span);
                self.cx.report(diagnostic);
                return rest;
            }
        };
        let show = self.operation(Operation::Show, param.ty, param.span).term;
        let shown = Term::app(show, Term::var(param.var));
        let line = append(append(text(&format!("{} = ", param.name)), shown), text("\n"));
        let print = prim(Prim::PrintError, [Term::var(world), line]);
        Term::bind(param.var, ty, read, Term::bind(self.var(), Ty::unit(), print, rest))
    }

    /// A `Bool`. An equation prints its sides if it fails.
    fn verdict(&mut self, verdict: &Verdict, world: Var) -> (Arc<Term>, Outline) {
        let [fail, pass] = [0, 1].map(|tag| Term::con(Ty::bool(), tag, Vec::new()));
        match *verdict {
            Verdict::Holds(condition) => {
                let Emitted { term, outline } = self.emit(condition);
                (term, outline)
            }
            Verdict::Equal { equal, left, right, ty } => {
                let (sides, (values, mut outlines)) =
                    ([self.var(), self.var()], self.emit_all(&[left, right]));
                let holds = apply_directly(
                    self.emit(equal),
                    sides.map(|it| Emitted::leaf(Term::var(it))).into(),
                );
                outlines.push(holds.outline);
                let fail = match self.both_sides(sides, ty) {
                    Some(report) => Term::bind(
                        self.var(),
                        Ty::unit(),
                        prim(Prim::Print, [Term::var(world), report]),
                        fail,
                    ),
                    None => fail,
                };
                let ty = self.cx.core(ty);
                let bind = |body, (var, value)| Term::bind(var, ty, value, body);
                (
                    sides
                        .into_iter()
                        .zip(values)
                        .rfold(branch(holds.term, Ty::bool(), pass, fail), bind),
                    Outline::Other(outlines),
                )
            }
        }
    }

    fn both_sides(&mut self, [left, right]: [Var; 2], ty: Type) -> Option<Arc<Term>> {
        let mut line = |label: &str, side| {
            let show = self.try_operation(Operation::Show, ty).ok()?.term;
            Some(append(append(text(label), Term::app(show, Term::var(side))), text("\n")))
        };
        Some(append(line(" left: ", left)?, line("right: ", right)?))
    }
}

fn prim<const N: usize>(operation: Prim, operands: [Arc<Term>; N]) -> Arc<Term> {
    Arc::new(Term::Prim(operation, Vec::new(), operands.into()))
}

fn text(text: &str) -> Arc<Term> {
    literal(Literal::String(text.into()))
}

//! What no source program can show: that the checker refuses ill-typed core, and that the passes
//! cope with terms which hide their variables, or are very deep.

use std::sync::Arc;

use plantain_core::check::{Checker, Fault};
use plantain_core::flat::{self, Op};
use plantain_core::{
    Arm, Base, Def, DefId, Kind, Literal, Program, Role, Term, Ty, TyVar, Var, check, expand, print,
};

const A: TyVar = TyVar { id: 1, kind: Kind::Type };
const F: TyVar = TyVar { id: 2, kind: Kind::FUNCTOR };
const X: Var = Var(3);
const Y: Var = Var(4);

fn int(value: i64) -> Arc<Term> {
    Arc::new(Term::Literal(Literal::Int(value)))
}

fn identity(ty: Ty) -> Arc<Term> {
    Term::lam(X, ty, Term::var(X))
}

fn type_of(term: &Term) -> Result<Ty, Fault> {
    Checker::new(&Program::default()).type_of(term)
}

/// A program of these definitions, whose entry evaluates the last.
fn program(bodies: &[Arc<Term>]) -> (Program, DefId) {
    let mut program = Program::default();
    (0..10).for_each(|_| _ = program.supply.var());
    let last = Arc::new(Term::Global(DefId(bodies.len() as u32 - 1)));
    let mut add = |body: &dyn Fn(Ty) -> Arc<Term>| {
        let body = body(program.defs.last().map_or(Ty::unit(), |def| def.ty));
        let ty = Checker::new(&program).type_of(&body).unwrap();
        let (name, role) = (format!("d{}", program.defs.len()), Role::Plain);
        let def = Def { name, ty, body, span: None, noinline: false, must_fuse: false, role };
        program.defs.push(def);
    };
    bodies.iter().for_each(|body| add(&|_| body.clone()));
    let world = Ty::base(Base::World);
    add(&|ty| Term::lam(X, world, Term::bind(Y, ty, last.clone(), Arc::new(Term::Tt))));
    (program, DefId(bodies.len() as u32))
}

/// Runs every pass and printer, and checks each result.
fn compile(bodies: &[Arc<Term>]) -> (Program, flat::Program) {
    let (program, entry) = program(bodies);
    let expanded = expand(&program);
    check::program(&expanded).unwrap();
    let flattened = flat::flatten(&expanded, entry);
    flat::check(&flattened).unwrap();
    assert!(print::program(&expanded).contains("def d0 :"));
    assert!(print::flat(&flattened).starts_with("entry fn"));
    (expanded, flattened)
}

#[test]
fn each_fault_names_its_rule() {
    let (a, sum) = (Ty::var(A), Ty::sum(Ty::int(), Ty::unit()));
    let left = Term::con(sum, 0, vec![int(1)]);
    let arm = |tag| Arm { tag, fields: vec![X], body: int(0) };
    let matching = |arms| {
        let scrutinee = left.clone();
        Arc::new(Term::Match { scrutinee, ty: sum, result: Ty::int(), arms, default: None })
    };
    let (functor, int_ty) = (Ty::lam(A, Ty::sum(Ty::unit(), a)), Ty::int());
    let faults: [(&str, Arc<Term>); 12] = [
        ("T-Var", Term::app(identity(int_ty), Term::var(X))),
        ("T-App", Term::app(int(1), int(2))),
        ("T-App", Term::app(identity(Ty::unit()), int(2))),
        ("T-Abs", identity(functor)),
        ("T-TypeApp", Term::ty_apps(Term::ty_lams(&[F], int(1)), &[int_ty])),
        ("K-Var", identity(a)),
        ("K-Fun", Arc::new(Term::In(Ty::lam(A, Ty::fun(a, int_ty))))),
        ("T-Inl", Arc::new(Term::Inl(functor, int_ty))),
        ("T-Fold", Arc::new(Term::Fold { functor, carrier: int_ty, algebra: identity(int_ty) })),
        ("T-Con", Term::con(sum, 2, vec![int(1)])),
        ("T-Match", matching(vec![arm(0)])),
        ("T-Match", matching(vec![arm(1), arm(0)])),
    ];
    for (rule, term) in faults {
        let fault = type_of(&term).unwrap_err().to_string();
        assert!(fault.starts_with(rule), "{rule}: {fault}");
    }
}

#[test]
fn a_type_variable_that_hides_another_does_not_capture_it() {
    let inner = Term::ty_lams(&[A], Term::lam(Y, Ty::var(A), Term::var(X)));
    let constant = Term::ty_lams(&[A], Term::lam(X, Ty::var(A), inner));
    let ty = type_of(&constant).unwrap();
    assert_eq!(print::ty(&Default::default(), ty), "forall a. a -> forall b. b -> a");
    compile(&[constant]);
}

#[test]
fn functors_are_printed_without_their_lambdas() {
    let row = Ty::sum(Ty::var(F), Ty::empty().constant(Kind::FUNCTOR));
    let ty = Ty::fun(Ty::mu(row), Ty::product(Ty::var(A), Ty::nat()));
    assert_eq!(print::lone_ty(&Default::default(), ty), "mu (a + 0) -> b * Nat");
}

#[test]
fn only_the_dictionaries_that_are_used_are_passed() {
    let (from, to) = (Ty::int(), Ty::int());
    let mapping = Term::Map { functor: Ty::var(F), from, to, function: identity(from) };
    let (expanded, _) = compile(&[
        Term::ty_lams(&[F], identity(Ty::var(F).apply(from))),
        Term::ty_lams(&[F], Arc::new(mapping)),
    ]);
    let types = [0, 1].map(|id| print::ty(&expanded.decls, expanded[DefId(id)].ty));
    assert_eq!(types[0], "forall (a : Type -> Type). a Int -> a Int");
    assert_eq!(
        types[1],
        "forall (a : Type -> Type). (forall b. forall c. (b -> c) -> a b -> a c) -> a Int -> a Int"
    );
}

#[test]
fn a_term_may_be_deeper_than_the_stack() {
    let deep = (0..20_000).fold(int(0), |inner, _| Term::app(identity(Ty::int()), inner));
    let lambdas = (0..5_000).fold(int(0), |inner, _| {
        let delayed = Term::lam(Y, Ty::int(), inner);
        Term::bind(X, Ty::fun(Ty::int(), Ty::int()), delayed, Term::app(Term::var(X), int(1)))
    });
    assert_eq!(compile(&[deep, lambdas]).1.functions.len(), 5_002);
}

#[test]
fn a_type_may_be_exponentially_large() {
    let functor = Ty::lam(A, (0..60).fold(Ty::var(A), |half, _| Ty::sum(half, half)));
    let (from, to) = (Ty::int(), Ty::int());
    let map = Arc::new(Term::Map { functor, from, to, function: identity(from) });
    let (expanded, _) = compile(&[map]);
    assert!(print::ty(&expanded.decls, expanded[DefId(0)].ty).len() < 1000);
}

#[test]
fn the_flat_checker_names_the_function_at_fault() {
    let (_, mut flattened) = compile(&[int(1)]);
    flattened.functions[1].body.stmts[0].op = Op::Literal(Literal::Char('a'));
    let error = flat::check(&flattened).unwrap_err().to_string();
    assert!(error.contains("in `d0`") && error.contains("cached fn d0#1()"), "{error}");
}

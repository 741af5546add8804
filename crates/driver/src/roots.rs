//! An entry that reaches definitions which `main` does not, so that the optimiser reports on them.

use std::sync::Arc;

use plantain_core::{Base, Def, DefId, Kind, Prim, Program, Role, Supply, Term, Ty, TyKind};

/// Adds an entry that runs the program's own, if it has one, and also reaches every `wanted`
/// definition. One that something else reaches is left to be optimised as it is used there.
pub fn with_roots(program: &Program, wanted: impl Fn(DefId) -> bool) -> (Program, DefId) {
    let roots = roots(program, wanted);
    let mut program = program.clone();
    let keep = add_keep(&mut program);
    let world = program.supply.var();
    let mut body = match program.entry {
        Some(entry) => Term::app(Arc::new(Term::Global(entry)), Term::var(world)),
        None => Arc::new(Term::Tt),
    };
    for root in roots {
        let (types, ty) = sampled(program[root].ty, &mut program.supply);
        let value = Term::ty_apps(Arc::new(Term::Global(root)), &types);
        let keep = Term::ty_apps(Arc::new(Term::Global(keep)), &[ty]);
        let kept = Term::apps(keep, [Term::var(world), value]);
        body = Term::bind(program.supply.var(), Ty::int(), kept, body);
    }
    let ty = Ty::fun(Ty::base(Base::World), Ty::unit());
    let entry = add(&mut program, "roots", ty, Term::lam(world, Ty::base(Base::World), body));
    program.entry = Some(entry);
    (program, entry)
}

/// The wanted definitions that the entry does not reach, without those that another of them does.
fn roots(program: &Program, wanted: impl Fn(DefId) -> bool) -> Vec<DefId> {
    let mut is_reached = vec![false; program.defs.len()];
    let mut is_root = vec![false; program.defs.len()];
    let ids = || (0..program.defs.len() as u32).map(DefId);
    for start in program.entry.into_iter().chain(ids().filter(|&id| wanted(id))) {
        if std::mem::replace(&mut is_reached[start.0 as usize], true) {
            continue;
        }
        let mut pending = vec![&*program[start].body];
        while let Some(term) = pending.pop() {
            term.each_child(|child| pending.push(child));
            if let Term::Global(id) = *term {
                is_root[id.0 as usize] = false;
                if !std::mem::replace(&mut is_reached[id.0 as usize], true) {
                    pending.push(&program[id].body);
                }
            }
        }
        is_root[start.0 as usize] = Some(start) != program.entry;
    }
    ids().filter(|id| is_root[id.0 as usize]).collect()
}

/// `keep : forall a. World -> a -> Int`, whose calls the optimiser can neither drop nor see into.
fn add_keep(program: &mut Program) -> DefId {
    let param = program.supply.ty_var(Kind::Type);
    let (world, world_ty) = (program.supply.var(), Ty::base(Base::World));
    let effect = Arc::new(Term::Prim(Prim::ArgCount, vec![], vec![Term::var(world)]));
    let body = Term::lam(world, world_ty, Term::lam(program.supply.var(), Ty::var(param), effect));
    let ty = Ty::forall(param, Ty::funs([world_ty, Ty::var(param)].into_iter(), Ty::int()));
    let id = add(program, "keep", ty, Term::ty_lams(&[param], body));
    program.defs[id.0 as usize].noinline = true;
    id
}

/// The type arguments at which a root of this type is optimised, and its type at them.
pub fn sampled(mut ty: Ty, supply: &mut Supply) -> (Vec<Ty>, Ty) {
    let mut types = Vec::new();
    while let TyKind::Forall(kind, _) = *ty.node() {
        let arg = sample(kind, supply);
        types.push(arg);
        ty = ty.apply(arg);
    }
    (types, ty)
}

/// A type to stand for any of its kind: `Int`, or the functor that gives its last argument.
fn sample(kind: Kind, supply: &mut Supply) -> Ty {
    let params: Vec<_> = kind.params().into_iter().map(|kind| supply.ty_var(kind)).collect();
    let last = params.last().filter(|last| last.kind == Kind::Type);
    Ty::lams(&params, last.map_or(Ty::int(), |&last| Ty::var(last)))
}

fn add(program: &mut Program, name: &str, ty: Ty, body: Arc<Term>) -> DefId {
    let (name, role) = (name.to_owned(), Role::Plain);
    program.defs.push(Def { name, ty, body, span: None, noinline: false, must_fuse: false, role });
    DefId(program.defs.len() as u32 - 1)
}

//! Recognises *grafts*: the functions that replace each leaf of a tree and keep its nodes, as the
//! bind and the `map` of a free monad do. The tree has two constructors, each with one field.

use std::sync::Arc;

use plantain_core::{Arm, Decls, DefId, Kind, Supply, Term, Ty, TyKind, TyVar, Var, deep};
use rustc_hash::FxHashMap;

use super::traversal::hole;

/// The tag of a leaf, and the type of a node's field with a hole for each child.
pub struct Tree {
    pub leaf: u32,
    pub operation: Ty,
}

/// Of `fold { Leaf a => .. | Node op => Node op }`.
pub fn of_fold(functor: Ty, algebra: &Term, decls: &Decls) -> Option<Tree> {
    let Term::Lam(layer, _, body) = algebra.bare() else { return None };
    let (leaf, node) = leaf_and_node(body, *layer, is_var)?;
    let child = hole(Kind::Type);
    let layer = functor.apply(Ty::var(child));
    let (payload, operation) = (field(layer, leaf.tag, decls)?, field(layer, node, decls)?);
    (operation.mentions(child) && !payload.mentions(child))
        .then_some(Tree { leaf: leaf.tag, operation })
}

/// Of `map` over `tree`, a `mu` that has the hole in its leaves alone.
pub fn of_map(tree: Ty, decls: &Decls) -> Option<Tree> {
    let (element, layer) = (hole(Kind::Type), tree.unroll()?);
    let child = TyVar { id: element.id - 1, ..element };
    (decls.constructor_count(layer)? == 2).then_some(())?;
    let fields = [field(layer, 0, decls)?, field(layer, 1, decls)?];
    (0..2).find_map(|node| {
        let operation = replace(fields[node], |part| (part == tree).then(|| Ty::var(child)));
        let is_node = operation.mentions(child) && !operation.mentions(element);
        is_node.then(|| Tree {
            leaf: 1 - node as u32,
            operation: Ty::lam(child, operation).apply(Ty::var(element)),
        })
    })
}

/// The definition `go m = match m { Leaf a => .. | Node op => Node (map go op) }`, with any other
/// parameters, as one that folds `m`. Its types are only right enough to be run.
pub fn as_fold(id: DefId, definition: &Term, supply: &mut Supply) -> Option<Arc<Term>> {
    let (mut params, mut body) = (Vec::new(), definition.bare());
    while let Term::Lam(.., inner) | Term::TyLam(_, inner) = body {
        params.push(body);
        body = inner.bare();
    }
    let Term::Match { scrutinee, ty, arms, .. } = body else { return None };
    let (&Term::Var(tree), Some(_), [unrolled]) = (scrutinee.bare(), ty.as_mu(), &arms[..]) else {
        return None;
    };
    let (layer, mut mapped) = (unrolled.fields[0], None);
    let (leaf, node) = leaf_and_node(&unrolled.body, layer, |op, field| {
        let Term::App(map, operand) = op.bare() else { return false };
        let Term::Map { functor, from, ref function, .. } = *map.bare() else { return false };
        mapped = Some(functor);
        from.kind() == Kind::Type && is_var(operand, field) && recurs(function, id, &params, tree)
    })?;
    if mentions(&leaf.body, tree) {
        return None;
    }

    let (opaque, child, op) = (Ty::unit(), supply.ty_var(Kind::Type), supply.var());
    let rebuilt = Term::con(*ty, 0, vec![Term::con(opaque, node, vec![Term::var(op)])]);
    let mut sides = [
        (leaf.clone(), opaque),
        (Arm { tag: node, fields: vec![op], body: rebuilt }, mapped?.apply(Ty::var(child))),
    ];
    sides.sort_by_key(|(arm, _)| arm.tag);
    let functor = Ty::lam(child, Ty::sum(sides[0].1, sides[1].1));
    let (scrutinee, arms) = (Term::var(layer), sides.map(|(arm, _)| arm).into());
    let cases = Term::Match { scrutinee, ty: opaque, result: opaque, arms, default: None };
    let algebra = Term::lam(layer, opaque, Arc::new(cases));
    let fold = Arc::new(Term::Fold { functor, carrier: opaque, algebra });
    Some(params.iter().rfold(Term::app(fold, Term::var(tree)), |body, param| match **param {
        Term::Lam(var, ty, _) => Term::lam(var, ty, body),
        Term::TyLam(var, _) => Term::ty_lams(&[var], body),
        _ => body,
    }))
}

/// The same traversal, whatever stands where there is no hole. Grafts combine if theirs are equal.
pub fn outline(operation: Ty) -> Ty {
    let is_constant = |ty: Ty| ty.loose() == 0 && !ty.has_vars() && ty.kind() == Kind::Type;
    replace(operation, |part| is_constant(part).then(Ty::unit))
}

/// The leaf's arm and the node's tag, in `match layer { Leaf a => .. | Node x => in (Node op) }`.
/// `is_kept` judges `op` and `x`.
fn leaf_and_node(
    term: &Term,
    layer: Var,
    mut is_kept: impl FnMut(&Term, Var) -> bool,
) -> Option<(&Arm, u32)> {
    let Term::Match { scrutinee, arms, default: None, .. } = term.bare() else { return None };
    let ([first, second], true) = (&arms[..], is_var(scrutinee, layer)) else { return None };
    let mut is_node = |arm: &Arm| {
        let (mut field, mut body) = (arm.fields[0], arm.body.bare());
        while let Term::Let(alias, _, value, rest) = body
            && is_var(value, field)
        {
            (field, body) = (*alias, rest.bare());
        }
        let Term::Con { ty, fields: rolled, .. } = body else { return false };
        let Some(Term::Con { tag, fields, .. }) = rolled.first().map(|it| it.bare()) else {
            return false;
        };
        ty.as_mu().is_some() && *tag == arm.tag && matches!(&fields[..], [op] if is_kept(op, field))
    };
    let orders = [(first, second), (second, first)];
    let have_one_field = first.fields.len() == 1 && second.fields.len() == 1;
    let (leaf, node) = orders.into_iter().find(|(_, node)| have_one_field && is_node(node))?;
    Some((leaf, node.tag))
}

/// Whether `function` calls the definition on its own parameters, with a child in place of `tree`.
fn recurs(function: &Term, id: DefId, params: &[&Term], tree: Var) -> bool {
    let (child, mut call, params) = match (function.bare(), params) {
        (Term::Lam(child, _, call), _) => (Some(*child), call.bare(), params),
        (call, [others @ .., Term::Lam(last, ..)]) if *last == tree => (None, call, others),
        _ => return false,
    };
    for param in params.iter().rev() {
        call = match (param, call) {
            (&&Term::Lam(var, ..), Term::App(head, arg))
                if is_var(arg, child.filter(|_| var == tree).unwrap_or(var)) =>
            {
                head.bare()
            }
            (&&Term::TyLam(var, _), Term::TyApp(head, arg)) if *arg == Ty::var(var) => head.bare(),
            _ => return false,
        };
    }
    let is_tree = |param: &&Term| matches!(param, Term::Lam(var, ..) if *var == tree);
    matches!(call, Term::Global(callee) if *callee == id)
        && (child.is_none() || params.iter().any(is_tree))
}

fn field(layer: Ty, tag: u32, decls: &Decls) -> Option<Ty> {
    decls.fields(layer, tag).filter(|fields| fields.len() == 1).map(|fields| fields[0])
}

fn is_var(term: &Term, var: Var) -> bool {
    matches!(term.bare(), Term::Var(found) if *found == var)
}

fn mentions(term: &Term, var: Var) -> bool {
    let mut found = is_var(term, var);
    term.each_child(|child| found = found || deep(|| mentions(child, var)));
    found
}

/// Replaces the outermost parts of kind `Type` for which `change` has an answer.
fn replace(ty: Ty, change: impl Fn(Ty) -> Option<Ty>) -> Ty {
    fn walk(ty: Ty, change: &dyn Fn(Ty) -> Option<Ty>, memo: &mut FxHashMap<Ty, Ty>) -> Ty {
        if let Some(known) = memo.get(&ty).copied().or_else(|| change(ty)) {
            return known;
        }
        let mut part = |part: Ty| deep(|| walk(part, change, memo));
        let result = Ty::new(match *ty.node() {
            TyKind::Lam(kind, body) => TyKind::Lam(kind, part(body)),
            TyKind::Forall(kind, body) => TyKind::Forall(kind, part(body)),
            TyKind::App(head, ref args) => {
                TyKind::App(head, args.iter().map(|&it| part(it)).collect())
            }
            TyKind::Fun(from, to) => TyKind::Fun(part(from), part(to)),
            TyKind::Sum(left, right) => TyKind::Sum(part(left), part(right)),
            TyKind::Product(left, right) => TyKind::Product(part(left), part(right)),
            TyKind::Unit | TyKind::Empty | TyKind::Base(_) => return ty,
        });
        memo.insert(ty, result);
        result
    }
    walk(ty, &change, &mut FxHashMap::default())
}

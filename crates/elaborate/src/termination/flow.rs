//! Follows sizes through a polymorphic function, by its type alone (Reynolds's parametricity).
//!
//! ```text
//! List.foldl : (b -> a -> b) -> b -> List a -> b
//! ```
//!
//! The function cannot make an `a`, so each one that it hands to `step` came from the list: if the
//! list is a part, so are those. A `b` may come from `step` itself, so nothing is known of it.

use plantain_core::{Decls, Head, Kind, Ty, TyKind, TyVar, deep};
use rustc_hash::FxHashSet;

use super::Signature;
use super::size::Size;

/// How many nodes of the parameters' types are compared with what their arguments hold.
const MOST_STEPS: u32 = 10_000;

/// For each argument that the type shows: is it a function that the callee applies?
pub fn callbacks(signature: &Signature) -> impl Iterator<Item = bool> {
    let mut ty = signature.ty;
    while let TyKind::Forall(_, body) = ty.node() {
        ty = *body;
    }
    let is_callback = |param: Ty| matches!(param.node(), TyKind::Fun(..));
    parameters(ty).0.into_iter().skip(signature.evidence).map(is_callback)
}

/// The sizes in one call.
pub struct Flow {
    params: Vec<Ty>,
    /// What is left after the arguments, unless there are more than the type shows.
    result: Option<Ty>,
    sizes: Vec<(TyVar, Size)>,
}

impl Flow {
    /// `args` has the size of each argument. That of a callback is unknown.
    pub fn new(decls: &Decls, signature: &Signature, args: &[Size]) -> Flow {
        // Functors are filled in, so that `f a` can be compared with the `List x` of an argument.
        let mut sources = Sources { decls, sizes: Vec::new(), steps: 0 };
        let ty = (0..).zip(&signature.types).fold(signature.ty, |ty, (position, &arg)| {
            if arg.kind() != Kind::Type {
                return ty.apply(arg);
            }
            sources.sizes.push((marker(position), None));
            ty.apply(Ty::var(marker(position)))
        });
        let (mut params, last) = parameters(ty);
        let given = signature.evidence + args.len();
        let is_exact = given <= params.len();
        let rest = Ty::funs(params.split_off(given.min(params.len())).into_iter(), last);
        let evidence = std::iter::repeat_n(&Size::Unknown, signature.evidence);
        params
            .iter()
            .zip(evidence.chain(args))
            .for_each(|(&param, size)| sources.argument(param, size));
        // Whoever gets the result may put values in wherever it takes them.
        sources.spoil_unless_positive(rest);
        params.drain(..signature.evidence.min(params.len()));
        let sizes = sources.sizes.into_iter().map(|(var, size)| (var, size.unwrap_or_default()));
        Flow { params, result: is_exact.then_some(rest), sizes: sizes.collect() }
    }

    /// The sizes of what the callback at this position is applied to.
    pub fn handed_to(&self, position: usize) -> Vec<Size> {
        let params = parameters(self.params[position]).0;
        params.into_iter().map(|param| Size::holding(param, &self.sizes)).collect()
    }

    pub fn result(&self) -> Size {
        self.result.map_or(Size::Unknown, |ty| Size::holding(ty, &self.sizes))
    }
}

/// A variable for a quantifier. No supply counts this high, so no type argument mentions it.
pub fn marker(position: u32) -> TyVar {
    TyVar { id: u32::MAX - position, kind: Kind::Type }
}

fn parameters(mut ty: Ty) -> (Vec<Ty>, Ty) {
    let mut params = Vec::new();
    while let TyKind::Fun(param, result) = *ty.node() {
        params.push(param);
        ty = result;
    }
    (params, ty)
}

/// For each type variable, what holds of all its values that the function can get, if there are any.
struct Sources<'a> {
    decls: &'a Decls,
    sizes: Vec<(TyVar, Option<Size>)>,
    steps: u32,
}

impl Sources<'_> {
    fn argument(&mut self, param: Ty, size: &Size) {
        let (taken, given) = parameters(param);
        taken.iter().for_each(|&ty| self.spoil_unless_positive(ty));
        self.spoil_unless_positive(given);
        self.supply(given, if taken.is_empty() { size } else { &Size::Unknown });
    }

    /// Notes that each value of a variable in `ty` lies within a value of this size.
    fn supply(&mut self, ty: Ty, size: &Size) {
        self.steps += 1;
        match (ty.node(), size) {
            _ if !ty.has_vars() => {}
            _ if self.steps > MOST_STEPS => self.note(ty, &Size::Unknown),
            (TyKind::App(Head::Var(_), args), _) if args.is_empty() => self.note(ty, size),
            (&TyKind::Product(first, second), Size::Pair(sizes)) => {
                deep(|| self.supply(first, &sizes[0]));
                deep(|| self.supply(second, &sizes[1]));
            }
            (former, Size::Holding(held)) if same_former(former, held.ty.node()) => {
                for (ours, theirs) in children(ty).into_iter().zip(children(held.ty)) {
                    deep(|| self.supply(ours, &held.inner(theirs)));
                }
            }
            (_, Size::Whole(_) | Size::Part(_)) => self.note(ty, size),
            _ => self.note(ty, &Size::Unknown),
        }
    }

    fn note(&mut self, ty: Ty, size: &Size) {
        let mut mentioned = Vec::new();
        ty.collect_vars(&mut mentioned);
        for (_, known) in self.sizes.iter_mut().filter(|it| mentioned.contains(&it.0)) {
            *known = Some(size.either(known.as_ref().unwrap_or(size)));
        }
    }

    /// Forgets each variable that stands left of an arrow, in a fixed argument or under a quantifier.
    fn spoil_unless_positive(&mut self, ty: Ty) {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match ty.node() {
                _ if !ty.has_vars() || !seen.insert(ty) => {}
                TyKind::Forall(..) => self.note(ty, &Size::Unknown),
                TyKind::Fun(from, to) => {
                    self.note(*from, &Size::Unknown);
                    pending.push(*to);
                }
                TyKind::App(Head::Decl(id), args) => {
                    for (&arg, &is_functorial) in args.iter().zip(&self.decls[*id].functorial) {
                        if is_functorial {
                            pending.push(arg)
                        } else {
                            self.note(arg, &Size::Unknown)
                        }
                    }
                }
                other => other.each_child(|child| pending.push(child)),
            }
        }
    }
}

fn same_former(left: &TyKind, right: &TyKind) -> bool {
    match (left, right) {
        (TyKind::App(left, _), TyKind::App(right, _)) => left == right,
        _ => std::mem::discriminant(left) == std::mem::discriminant(right),
    }
}

fn children(ty: Ty) -> Vec<Ty> {
    let mut children = Vec::new();
    ty.node().each_child(|child| children.push(child));
    children
}

//! Reads a handler's type as `params -> G (W x)`: `G` is a tree or nothing. It can be a monad
//! morphism if `W` holds at most one `x`, as `Result e x` and `x * s` do.

use plantain_core::flat::{Local, Op, Program};
use plantain_core::{DeclId, Decls, Head, Kind, Subst, Ty, TyKind, TyVar};
use rustc_hash::FxHashSet;

use super::{Family, constants};
use crate::direct::code::{Code, sum_type, tuple_type};
use crate::direct::handlers::Handler;
use crate::direct::rows::{each_part, leaf_tag};

pub struct Carrier {
    pub handler: Handler,
    /// The `x` of the handler's type.
    pub var: TyVar,
    /// `G`, and the tag of its leaf.
    pub monad: Option<(Ty, u32)>,
    /// `W x`.
    wrapper: Ty,
    /// The constructors from `W x` down to `x`.
    levels: Vec<Level>,
    /// The handler's parameters that have no place in `W`, and go in a tuple with the result.
    beside: Vec<usize>,
    /// Those of them that no program changes, which go nowhere.
    pub constants: Vec<usize>,
    /// The type of a program's first parameter, which is new, and tells `eta` what it is.
    pub token: Ty,
    /// If programs pass continuations: the `x` of them all, and the results that are handled.
    sum: Option<Ty>,
    pub answers: Vec<Ty>,
}

struct Level {
    tag: u32,
    /// For each field, the parameter that it holds. The field that leads to `x` has none.
    fields: Vec<Option<usize>>,
}

/// What a `W` turns out to hold.
pub enum Content {
    /// A result, and those parameters of the handler that the program has given back.
    Result(Local, Vec<(usize, Local)>),
    /// No result. This is the same value at the new type.
    Other(Local),
}

impl Carrier {
    /// The ways to replace a family with this handler, the better one first.
    pub fn all(program: &Program, family: &Family, handler: &Handler) -> Vec<Carrier> {
        let read = || Carrier::read(program, family, handler);
        let morphism = read().and_then(|it| it.into_morphism(program, family));
        morphism.into_iter().chain(read().and_then(|it| it.with_answers(program, family))).collect()
    }

    fn read(program: &Program, family: &Family, handler: &Handler) -> Option<Carrier> {
        let (decls, var) = (&program.decls, program[handler.function].type_params[0]);
        let (mut wrapper, mut monad) = (handler.result, None);
        if let Some(leaf) = leaf_tag(decls, wrapper) {
            wrapper = decls.fields(wrapper.unroll()?, leaf)?[0];
            let fresh = program.supply.clone().ty_var(var.kind);
            let general = Ty::lam(fresh, handler.result.replace(wrapper, Ty::var(fresh)));
            monad = Some((Some(general).filter(|it| !it.has_vars())?, leaf));
        }
        let types = [&handler.params[..], &[handler.result]].concat();
        if handler.params.iter().any(|it| it.has_vars()) || reaches(decls, types, family) {
            return None;
        }
        Some(Carrier {
            handler: Handler { params: handler.params.clone(), clauses: Vec::new(), ..*handler },
            var,
            monad,
            wrapper,
            levels: Vec::new(),
            beside: Vec::new(),
            constants: Vec::new(),
            token: Ty::head(Head::Decl(DeclId(decls.iter().count() as u32)), Kind::Type),
            sum: None,
            answers: Vec::new(),
        })
    }

    fn with_answers(self, program: &Program, family: &Family) -> Option<Carrier> {
        let mut answers = Vec::new();
        for function in &program.functions {
            function.body.walk(&mut |stmt| {
                if let Op::Call(callee, types, _) | Op::Closure(callee, types, _) = &stmt.op
                    && *callee == self.handler.function
                {
                    let new = types.first().filter(|it| !it.has_vars() && !answers.contains(*it));
                    answers.extend(new);
                }
            });
        }
        let layer = sum_type(&[&answers[..], &[self.at(Ty::var(self.var))]].concat());
        let sum = Some(Ty::mu(Ty::lam(self.var, layer)));
        (!reaches(&program.decls, answers.clone(), family)).then_some(Carrier {
            sum,
            answers,
            ..self
        })
    }

    pub fn passes_continuations(&self) -> bool {
        self.sum.is_some()
    }

    fn into_morphism(self, program: &Program, family: &Family) -> Option<Carrier> {
        let (decls, var, handler) = (&program.decls, self.var, &self.handler);
        let (mut levels, mut beside) = (Vec::new(), Vec::from_iter(0..handler.params.len()));
        let mut inner = self.wrapper;
        while inner != Ty::var(var) {
            let tags = 0..decls.constructor_count(inner).filter(|_| inner.as_mu().is_none())?;
            let fields = |tag| decls.fields(inner, tag).unwrap_or_default();
            let holders = tags.flat_map(|tag| fields(tag).into_iter().map(move |it| (tag, it)));
            let [(tag, next)] = Vec::from_iter(holders.filter(|it| it.1.mentions(var)))[..] else {
                return None;
            };
            let mut place = |ty: Ty| {
                let position = beside.iter().position(|&it| handler.params[it] == ty);
                if ty == next { Some(None) } else { position.map(|it| Some(beside.remove(it))) }
            };
            let fields = fields(tag).into_iter().map(&mut place).collect::<Option<_>>()?;
            levels.push(Level { tag, fields });
            inner = next;
        }
        let is_constant = constants::find(program, family, handler);
        let (constants, beside) = beside.into_iter().partition(|&it| is_constant[it]);
        Some(Carrier { levels, beside, constants, ..self })
    }

    /// What a program is given: the token, and then the handler's parameters.
    pub fn params(&self) -> Vec<Ty> {
        [&[self.token], &self.handler.params[..]].concat()
    }

    /// The `x` of a program with this result.
    pub fn leaf(&self, result: Ty) -> Ty {
        let beside = self.beside.iter().map(|&it| self.handler.params[it]);
        self.sum.unwrap_or_else(|| tuple_type(&Vec::from_iter([result].into_iter().chain(beside))))
    }

    pub fn wrapped(&self, x: Ty) -> Ty {
        Subst::new(&[self.var], &[x]).apply(self.wrapper)
    }

    /// `G (W x)`.
    pub fn returned(&self, x: Ty) -> Ty {
        Subst::new(&[self.var], &[x]).apply(self.handler.result)
    }

    /// `params -> G (W x)`.
    pub fn at(&self, x: Ty) -> Ty {
        Ty::funs(self.params().into_iter(), self.returned(x))
    }

    /// The leaf of `G`.
    pub fn give(&self, code: &mut Code, wrapped: Local) -> Local {
        let Some((monad, leaf)) = self.monad else { return wrapped };
        code.leaf(monad.apply(code.ty(wrapped)), leaf, wrapped)
    }

    /// Puts a result and the parameters in a `W`.
    pub fn wrap(&self, code: &mut Code, result: Local, params: &[Local]) -> Local {
        let beside = self.beside.iter().map(|&it| params[it]);
        let x = code.tuple(&Vec::from_iter([result].into_iter().chain(beside)));
        let types = self.level_types(code, code.ty(x));
        self.levels.iter().zip(types).rfold(x, |inner, (level, ty)| {
            let fields = level.fields.iter().map(|it| it.map_or(inner, |param| params[param]));
            code.construct(ty, level.tag, &Vec::from_iter(fields))
        })
    }

    /// The type at each level of `W x`.
    fn level_types(&self, code: &Code, x: Ty) -> Vec<Ty> {
        let mut types = vec![self.wrapped(x)];
        for level in &self.levels {
            let fields = code.field_types(types[types.len() - 1], level.tag);
            types.push(fields[level.next()]);
        }
        types.pop();
        types
    }

    /// Matches what [`Carrier::wrap`] makes, on the way to a `G (W x)`.
    pub fn unwrap(
        &self,
        code: &mut Code,
        (wrapped, x): (Local, Ty),
        arm: &mut dyn FnMut(&mut Code, Content) -> Local,
    ) -> Local {
        let types = self.level_types(code, x);
        self.descend(code, (wrapped, self.returned(x)), (&types, &[]), arm)
    }

    /// `above` has the fields of the levels that have been matched.
    fn descend(
        &self,
        code: &mut Code,
        (value, result): (Local, Ty),
        (types, above): (&[Ty], &[Vec<Local>]),
        arm: &mut dyn FnMut(&mut Code, Content) -> Local,
    ) -> Local {
        let Some(level) = self.levels.get(above.len()) else {
            let parts = code.untuple(value, 1 + self.beside.len());
            let places = self.levels.iter().zip(above).flat_map(|it| it.0.fields.iter().zip(it.1));
            let mut params: Vec<(usize, Local)> =
                places.filter_map(|(param, &field)| Some(((*param)?, field))).collect();
            params.extend(self.beside.iter().copied().zip(parts[1..].iter().copied()));

            return arm(code, Content::Result(parts[0], params));
        };
        code.matching(value, result, &mut |code, tag, fields| {
            if tag == level.tag {
                let (inner, above) = (fields[level.next()], [above, &[fields]].concat());
                return self.descend(code, (inner, result), (types, &above), arm);
            }
            let mut other = code.construct(types[above.len()], tag, &fields);
            for ((level, &ty), fields) in self.levels.iter().zip(types).zip(above).rev() {
                let mut fields = fields.clone();
                fields[level.next()] = other;
                other = code.construct(ty, level.tag, &fields);
            }
            arm(code, Content::Other(other))
        })
    }
}

impl Level {
    fn next(&self) -> usize {
        self.fields.iter().position(Option::is_none).expect("one field leads on")
    }
}

/// Whether a value of one of these types may hold a program of the family.
fn reaches(decls: &Decls, mut pending: Vec<Ty>, family: &Family) -> bool {
    let (mut seen, mut found) = (FxHashSet::default(), false);
    while let Some(ty) = pending.pop() {
        each_part(ty, &mut seen, &mut |part| {
            found |= part == family.functor;
            if let TyKind::App(Head::Decl(id), _) = *part.node() {
                pending.extend(decls[id].constructors.iter().flat_map(|it| &it.fields));
            }
        });
    }
    found
}

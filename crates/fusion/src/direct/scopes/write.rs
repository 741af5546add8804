//! Writes the program anew, with a carrier in place of the trees of one family.
//!
//! A family without operations has no carrier: its programs are their results.

use std::convert::Infallible;
use std::rc::Rc;

use plantain_core::flat::{FnId, Function, Local, Op, Program};
use plantain_core::{Decls, Kind, Ty, TyKind, TyVar, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Family;
use super::carrier::{Carrier, Content};

use crate::direct::clauses::Dissector;
use crate::direct::code::{Code, named, part_of, type_args};
use crate::direct::eta::{self, Procedures};
use crate::direct::fields;
use crate::direct::polish::{Glue, Glues};
use crate::direct::rows::{Rows, each_part};
use crate::direct::types::{rebuild, token};
use crate::finish::keep_needed;
use crate::limits::CARRIER_PARTS;

/// A function that the translation adds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Part {
    /// `in` and `unin`.
    Roll,
    Unroll,
    Pure,
    /// A bind into the carrier at any `x`, and what it does with the outcome of its program.
    Bind,
    Then,
    /// The handler's code for a result, and for the operation with this number.
    Done,
    Case(usize),
    /// What that code calls with these types, and its call of the handler on a child.
    Helper(FnId, Vec<Ty>),
    Child,
    /// The bind of the carrier's tree, and its work on a field of this shape.
    Graft,
    GraftUnder(Ty),

    // The rest are for a family that passes continuations.
    /// `pure`, a bind, and the continuation that a bind makes.
    Give,
    Sequence,
    Next,
    /// The operation with this number, and what it does to each child.
    Step(usize),
    GoOn,
    /// For the answer with this number: the handler, the continuation with which it starts, and how
    /// it gets the answer out of a leaf and out of the sum.
    Run(usize),
    End(usize),
    Leaf(usize),
    Project(usize),
    /// The map of a shape, and the continuation of a program whose result has that shape.
    Map(Ty),
    Before(Ty),
}

pub struct Writer<'a> {
    pub source: &'a Program,
    pub family: &'a Family,
    pub carrier: Option<&'a Carrier>,
    pub dissector: Dissector<'a>,
    pub decls: Rc<Decls>,
    /// The type parameters of the parts, and one that stands for a child.
    pub vars: [TyVar; 3],
    translated: FxHashMap<Ty, Ty>,
    parts: Vec<Part>,
    numbers: FxHashMap<Part, FnId>,
}

pub fn write(source: &Program, family: &Family, carrier: Option<&Carrier>) -> Option<Program> {
    let (mut supply, rows) = (source.supply.clone(), Rows::default());
    let mut writer = Writer {
        source,
        family,
        carrier,
        dissector: Dissector::new(source, &rows, FxHashSet::default()),
        decls: Rc::default(),
        vars: [(); 3].map(|()| supply.ty_var(Kind::Type)),
        translated: FxHashMap::default(),
        parts: Vec::new(),
        numbers: FxHashMap::default(),
    };
    writer.decls = Rc::new(writer.declarations());
    let (mut functions, mut glues) = (Vec::new(), Glues::default());
    for (id, function) in (0..).map(FnId).zip(&source.functions) {
        let wrapper = writer.wrapper(id, function);
        let is_replaced =
            carrier.is_some_and(|it| it.passes_continuations() && it.handler.function == id);
        glues.extend((wrapper.is_some() && !is_replaced).then_some((id, Glue::Always)));
        functions.push(wrapper.unwrap_or_else(|| writer.function(function.clone())));
    }
    while let Some(part) = writer.parts.get(functions.len() - source.functions.len()).cloned() {
        let glue = match part {
            Part::Roll if carrier.is_some() => Some(Glue::OnConstructor),
            Part::Map(shape) if shape.as_mu().is_some() && family.index(shape).is_none() => None,
            Part::Helper(..) | Part::Graft | Part::GraftUnder(_) => None,
            _ => Some(Glue::Always),
        };
        glues.extend(glue.map(|glue| (FnId(functions.len() as u32), glue)));
        let has_room = writer.parts.len() < CARRIER_PARTS * (1 + family.paths.len());
        functions.push(writer.write_part(part).filter(|_| has_room)?);
    }
    let decls = Decls::clone(&writer.decls);
    let mut program = Program { decls, functions, entry: source.entry, supply };
    let arities = carrier.map(|it| (it.token, it.params().len())).into_iter().collect();
    eta::expand(&mut program, &mut glues, &Procedures { arities });
    let general = carrier.filter(|it| it.passes_continuations());
    let sources = keep_needed(&mut program);
    // A call of the handler at an unknown type has no copy to go to.
    let is_unfit = |carrier: &Carrier| {
        sources.contains(&carrier.handler.function)
            || needs_functor(source, &program, writer.vars[2])
    };
    (!general.is_some_and(is_unfit)).then_some(program)
}

/// Whether a type that takes a continuation is left where a functor is needed: in a layer that is
/// still built, or in a declaration that is generic in its result.
fn needs_functor(source: &Program, written: &Program, var: TyVar) -> bool {
    let (mut seen, mut found) = (FxHashSet::default(), false);
    for &ty in written.functions.iter().flat_map(|it| &it.locals) {
        each_part(ty, &mut seen, &mut |part| {
            if let TyKind::Lam(Kind::Type, _) = part.node() {
                each_part(part.apply(Ty::var(var)), &mut FxHashSet::default(), &mut |inner| {
                    found |= matches!(inner.node(), TyKind::Fun(from, _) if from.mentions(var));
                });
            }
        });
    }
    let is_generic = |(old, new): (Ty, Ty)| old != new && old.has_vars();
    let fields =
        |id| fields::all(&source.decls, id).into_iter().zip(fields::all(&written.decls, id));
    found || source.decls.iter().flat_map(|it| fields(it.0)).any(is_generic)
}

impl<'a> Writer<'a> {
    pub(super) fn carrier(&self) -> &'a Carrier {
        self.carrier.expect("only a family with operations has this part")
    }

    pub(super) fn code(&self) -> Code {
        Code::new(&self.decls)
    }

    pub(super) fn part(&mut self, part: Part) -> FnId {
        *self.numbers.entry(part.clone()).or_insert_with(|| {
            self.parts.push(part);
            FnId((self.source.functions.len() + self.parts.len() - 1) as u32)
        })
    }

    pub(super) fn ty(&mut self, ty: Ty) -> Ty {
        if let Some(&known) = self.translated.get(&ty) {
            return known;
        }
        let Ok(translated) = deep(|| match self.family.index(ty) {
            Some(index) => Ok(self.program().apply(self.ty(index))),
            None => rebuild(ty, |part| Ok::<_, Infallible>(self.ty(part))),
        });
        self.translated.insert(ty, translated);
        translated
    }

    /// The new type of programs, as a function of their result.
    pub(super) fn program(&self) -> Ty {
        let a = Ty::var(self.vars[0]);
        let program = self.carrier.map_or(a, |carrier| match carrier.at(carrier.leaf(a)) {
            answer if carrier.passes_continuations() => Ty::fun(Ty::fun(a, answer), answer),
            carried => carried,
        });
        Ty::lam(self.vars[0], program)
    }

    fn declarations(&mut self) -> Decls {
        let mut decls = Decls::default();
        let source = &self.source.decls;
        for (id, _) in source.iter().skip(decls.iter().count()) {
            let translated = fields::all(source, id).into_iter().map(|ty| self.ty(ty));
            decls.add(fields::replaced(source, id, translated.collect()));
        }
        decls.add(token(decls.iter().count()));
        decls
    }

    fn function(&mut self, mut function: Function) -> Function {
        let Function { body, locals, result, .. } = &mut function;
        body.walk_mut(&mut |stmt| {
            let (part, program, operands) = match &stmt.op {
                Op::Con(_, layer) => (Part::Roll, stmt.local, layer.clone()),
                &Op::Field { of, .. } => (Part::Unroll, of, vec![of]),
                _ => {
                    type_args(&mut stmt.op).for_each(|ty| *ty = self.ty(*ty));
                    return self.redirect(stmt);
                }
            };
            if let Some(index) = self.family.index(locals[program.index()]) {
                stmt.op = Op::Call(self.part(part), vec![self.ty(index)], operands);
            }
        });
        locals.iter_mut().chain([result]).for_each(|ty| *ty = self.ty(*ty));
        function
    }

    /// What a graft or the handler becomes.
    fn wrapper(&mut self, id: FnId, source: &Function) -> Option<Function> {
        let carrier = self.carrier.filter(|it| it.handler.function == id);
        let graft = source.about.graft.filter(|it| it.leaf == self.family.leaf);
        let tree = carrier.map(|it| it.handler.tree).or(graft.map(|it| it.tree as usize))?;
        let (mut code, from) = (self.code(), self.family.index(source.locals[tree])?);
        let types = Vec::from_iter(source.param_types().iter().map(|&ty| self.ty(ty)));
        let (params, from) = (code.locals(&types), self.ty(from));
        let result = if carrier.is_some_and(Carrier::passes_continuations) {
            code.unreachable(source.result)
        } else if let Some(carrier) = carrier {
            let lacking = [vec![from], carrier.params()].concat();
            let done = (self.part(Part::Done), &[from][..]);
            let done = code.close(done, &[], &lacking, carrier.returned(from));
            let handled = self.bound(&mut code, [from, from], [params[tree], done]);
            self.started(&mut code, handled, &params)
        } else {
            let (next, to) =
                (params[graft?.continuation as usize], self.family.index(source.result)?);
            match self.carrier {
                Some(carrier) if carrier.passes_continuations() => {
                    let to = self.ty(to);
                    let part = (Part::Sequence, &[from, to][..]);
                    self.suspended(&mut code, part, &[params[tree], next], to)
                }
                Some(carrier) => {
                    let x = carrier.leaf(self.ty(to));
                    self.bound(&mut code, [from, x], [params[tree], next])
                }
                None => code.apply(next, &[params[tree]]),
            }
        };
        Some(code.finish(part_of(&source.about), &source.type_params, &params, result))
    }

    fn bound(&mut self, code: &mut Code, types: [Ty; 2], args: [Local; 2]) -> Local {
        let (carrier, bind) = (self.carrier(), self.part(Part::Bind));
        code.close((bind, &types), &args, &carrier.params(), carrier.returned(types[1]))
    }

    /// Gives a carrier those of its arguments that stand beside the tree in a call of the handler.
    fn started(&self, code: &mut Code, program: Local, params: &[Local]) -> Local {
        let (handler, mut args) = (&self.carrier().handler, params.to_vec());
        args.remove(handler.tree);
        args.insert(0, code.construct(self.carrier().token, 0, &[]));
        code.apply(program, &args)
    }

    fn write_part(&mut self, part: Part) -> Option<Function> {
        let family = self.family;
        Some(match part {
            Part::Roll => self.roll()?,
            Part::Unroll => self.unroll()?,
            Part::Pure => self.pure(),
            Part::Bind => self.bind(),
            Part::Then => self.then(),
            Part::Done => self.case(&[family.leaf]).map(|it| self.function(it))?,
            Part::Case(number) => self.case(&family.paths[number]).and_then(|it| self.adopt(it))?,
            Part::Helper(id, types) => self.helper(id, &types)?,
            Part::Child => self.child(),
            Part::Graft => self.graft()?,
            Part::GraftUnder(shape) => self.graft_under(shape)?,
            Part::Give => self.give(),
            Part::Sequence => self.sequence(),
            Part::Next => self.next(),
            Part::Step(number) => self.step(number)?,
            Part::GoOn => self.go_on(),
            Part::Run(number) => self.run(number)?,
            Part::End(number) => self.end(number),
            Part::Leaf(number) => self.leaf(number)?,
            Part::Project(number) => self.project(number),
            Part::Map(shape) => self.map(shape)?,
            Part::Before(shape) => self.before(shape)?,
        })
    }

    fn layer(&mut self) -> Option<Ty> {
        Some(self.ty(self.family.at(Ty::var(self.vars[0])).unroll()?))
    }

    fn roll(&mut self) -> Option<Function> {
        let mut code = self.code();
        let layer = code.local(self.layer()?);
        let result = self.roll_from(&mut code, layer, &[]);
        Some(code.finish(named("program"), &self.vars[..1], &[layer], result))
    }

    /// The program for the part of a layer that `path` leads to.
    fn roll_from(&mut self, code: &mut Code, part: Local, path: &[u32]) -> Local {
        let a = Ty::var(self.vars[0]);
        code.matching(part, self.program().apply(a), &mut |code, tag, fields| {
            let path = [path, &[tag]].concat();
            let number = self.family.paths.iter().position(|it| *it == path);
            if number.is_none() && path != [self.family.leaf] {
                return self.roll_from(code, fields[0], &path);
            }
            let Some(carrier) = self.carrier else { return fields[0] };
            if carrier.passes_continuations() {
                return self.suspended(
                    code,
                    (number.map_or(Part::Give, Part::Step), &[a]),
                    &fields,
                    a,
                );
            }
            let part = number.map_or(Part::Pure, Part::Case);
            let result = carrier.returned(carrier.leaf(a));
            code.close((self.part(part), &[a]), &fields, &carrier.params(), result)
        })
    }

    /// Only a family without operations is taken apart outside its handler.
    fn unroll(&mut self) -> Option<Function> {
        let (mut code, layer) = (self.code(), self.layer().filter(|_| self.carrier.is_none())?);
        let program = code.local(Ty::var(self.vars[0]));
        let result = code.construct(layer, self.family.leaf, &[program]);
        Some(code.finish(named("match"), &self.vars[..1], &[program], result))
    }

    fn pure(&mut self) -> Function {
        let (mut code, carrier) = (self.code(), self.carrier());
        let params = code.locals(&[vec![Ty::var(self.vars[0])], carrier.params()].concat());
        let wrapped = carrier.wrap(&mut code, params[0], &params[2..]);
        let result = carrier.give(&mut code, wrapped);
        code.finish(named("pure"), &self.vars[..1], &params, result)
    }

    fn bind(&mut self) -> Function {
        let (mut code, carrier, [a, x, _]) = (self.code(), self.carrier(), self.vars.map(Ty::var));
        let own = vec![self.program().apply(a), Ty::fun(a, carrier.at(x))];
        let params = code.locals(&[own, carrier.params()].concat());
        let first = code.apply(params[0], &params[2..]);
        let (leaves, returned) =
            ([carrier.leaf(a), x].map(|it| carrier.wrapped(it)), carrier.returned(x));
        let constants = carrier.constants.iter().map(|&it| params[3 + it]);
        let held = Vec::from_iter([params[1]].into_iter().chain(constants));
        let then = code.close((self.part(Part::Then), &[a, x]), &held, &leaves[..1], returned);
        let result = match carrier.monad {
            Some(_) => code.call(self.part(Part::Graft), &leaves, &[first, then], returned),
            None => code.apply(then, &[first]),
        };
        code.finish(named("bind"), &self.vars[..2], &params, result)
    }

    fn then(&mut self) -> Function {
        let (mut code, carrier, [a, x, _]) = (self.code(), self.carrier(), self.vars.map(Ty::var));
        let next = code.local(Ty::fun(a, carrier.at(x)));
        let constant = |&param: &usize| (param, code.local(carrier.handler.params[param]));
        let constants = Vec::from_iter(carrier.constants.iter().map(constant));
        let outcome = code.local(carrier.wrapped(carrier.leaf(a)));
        let result = carrier.unwrap(&mut code, (outcome, x), &mut |code, content| match content {
            Content::Result(value, mut left) => {
                left.extend(&constants);
                left.sort();
                let first = [value, code.construct(carrier.token, 0, &[])].into_iter();
                code.apply(next, &Vec::from_iter(first.chain(left.iter().map(|it| it.1))))
            }
            Content::Other(wrapped) => carrier.give(code, wrapped),
        });
        let held = [next].into_iter().chain(constants.iter().map(|it| it.1));
        let params = Vec::from_iter(held.chain([outcome]));
        code.finish(named("then"), &self.vars[..2], &params, result)
    }

    fn child(&mut self) -> Function {
        let (mut code, carrier) = (self.code(), self.carrier());
        let handler = &carrier.handler;
        let mut types = self.source[handler.function].param_types().to_vec();
        types[handler.tree] = carrier.at(carrier.leaf(Ty::var(self.vars[0])));
        let params = code.locals(&types);
        let result = self.started(&mut code, params[handler.tree], &params);
        code.finish(named("child"), &self.vars[..1], &params, result)
    }
}

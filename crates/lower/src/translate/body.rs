//! The statements of a function.

use plantain_core::flat::{self, FnId, Local};
use plantain_core::prim::Operand;
use plantain_core::{Base, Head, Literal, Prim, Ty, TyKind, deep};

use super::Translator;
use super::closures::apply_exactly;
use super::data::{Held, Value};
use crate::graph::{BlockId, Builder, Constant, End, Function, Op, Role, Var};
use crate::ir::{Element, PrimSignature, Static};
use crate::layout::Rep;

pub struct Body<'t, 'a> {
    pub translator: &'t mut Translator<'a>,
    pub code: Builder<'t>,
    /// Whether a conversion of many variants is left to a function of its own.
    pub outlines: bool,
    types: &'a [Ty],
    values: Vec<Option<Held<'a>>>,
    use_counts: Vec<u32>,
}

/// Where the value of a block goes.
#[derive(Clone, Copy)]
enum Destination {
    Return,
    Join(BlockId),
}

impl<'t, 'a> Body<'t, 'a> {
    /// For a function that has no source.
    pub fn new(translator: &'t mut Translator<'a>, function: &'t mut Function) -> Self {
        Body {
            translator,
            code: Builder::new(function),
            outlines: false,
            types: &[],
            values: Vec::new(),
            use_counts: Vec::new(),
        }
    }

    pub fn translate(translator: &mut Translator<'a>, id: FnId) -> Function {
        let source = &translator.source[id];
        let role = if source.about.cached { Role::Once } else { Role::Direct };
        let (params, results) = (translator.param_reps(id), vec![translator.results[id.index()]]);
        let mut function = Function::new(source.about.name.clone(), role, &params, results);
        function.account = translator.accounts.at(source.about.span);
        function.noinline = source.about.noinline;
        function.has_effects = source.locals.contains(&Ty::base(Base::World));

        let mut body = Body::new(translator, &mut function);
        body.outlines = true;
        body.types = &source.locals;
        body.use_counts = use_counts(source);
        body.values = body.code.params().into_iter().map(|var| Some(Held::Var(var))).collect();
        body.values.resize(source.locals.len(), None);
        body.block(&source.body, Destination::Return);
        function.charging = None;
        function
    }

    pub fn local(&self, local: Local) -> Value<'a> {
        let held = self.values[local.index()].expect("a local is bound before it is used");
        Value { held, ty: self.types[local.index()] }
    }

    fn block(&mut self, block: &'a flat::Block, destination: Destination) {
        for (index, stmt) in block.stmts.iter().enumerate() {
            let ty = self.types[stmt.local.index()];
            self.code.function.charging = self.translator.accounts.at(stmt.site);
            if index + 1 == block.stmts.len() && stmt.local == block.result {
                if matches!(stmt.op, flat::Op::Case { .. }) {
                    return self.case(&stmt.op, destination);
                }
                let held = self.op(&stmt.op, ty);
                return self.deliver(Value { held, ty }, destination);
            }
            let held = self.op(&stmt.op, ty);
            let is_shared = self.use_counts[stmt.local.index()] > 1;
            self.values[stmt.local.index()] = Some(self.settle(Value { held, ty }, is_shared));
        }
        self.deliver(self.local(block.result), destination);
    }

    fn deliver(&mut self, value: Value<'a>, destination: Destination) {
        match destination {
            Destination::Return => {
                let var = self.realise_as(value, self.code.function.results[0]);
                self.code.give(var);
            }
            Destination::Join(join) => {
                let var = self.realise(value);
                self.code.jump(join, &[var]);
            }
        }
    }

    fn case(&mut self, case: &'a flat::Op, destination: Destination) {
        let flat::Op::Case { on, arms, default } = case else { return };
        let tags: Vec<u32> = arms.iter().map(|arm| arm.0).collect();
        let targets = self.branch(self.local(*on), &tags, default.is_some());
        for (block, target) in case.blocks().zip(targets) {
            if let Some(target) = target {
                self.code.at = target;
                deep(|| self.block(block, destination));
            }
        }
    }

    fn op(&mut self, op: &'a flat::Op, ty: Ty) -> Held<'a> {
        Held::Var(match op {
            flat::Op::Literal(literal) => self.literal(literal),
            flat::Op::Prim(prim, types, args) => self.prim(*prim, types, args, ty),
            flat::Op::Con(tag, fields) => {
                let account = self.code.function.charging;
                return Held::Built { tag: *tag, fields, var: None, account };
            }
            flat::Op::Field { of, tag, index } => {
                return self.field(self.local(*of), *tag, *index as usize, ty).held;
            }
            flat::Op::Case { .. } => {
                let join = self.join_for(ty);
                self.case(op, Destination::Join(join));
                self.code.resume(join)
            }
            flat::Op::Call(id, _, args) => {
                let args = self.arguments(*id, args);
                let callee = self.translator.callee(*id);
                let is_cached = self.translator.source[*id].about.cached;
                let op = if is_cached { Op::Global(callee) } else { Op::Call(callee) };
                self.code.value(self.translator.results[id.index()], op, &args)
            }
            flat::Op::Closure(id, types, args) => {
                let captures = self.arguments(*id, args);
                self.translator.closure_over(&mut self.code, *id, types.len(), &captures)
            }
            flat::Op::Apply(function, types, args) => self.apply(*function, types.len(), args, ty),
        })
    }

    pub fn join_for(&mut self, ty: Ty) -> BlockId {
        self.code.function.new_block(&[self.translator.layouts.rep(ty)])
    }

    fn literal(&mut self, literal: &Literal) -> Var {
        let (rep, constant) = match literal {
            Literal::Int(value) => (Rep::Word, Constant::Bits(*value as u64)),
            Literal::Nat(value) => (Rep::Word, Constant::Bits(*value)),
            Literal::Char(value) => (Rep::Word, Constant::Bits(*value as u64)),
            Literal::Float(bits) => (Rep::Float, Constant::Bits(*bits)),
            Literal::String(text) => {
                let id = self.translator.statics.intern(Static::String(text.to_string()));
                (Rep::Pointer, Constant::Static(id))
            }
        };
        self.code.function.constant(rep, constant)
    }

    fn prim(&mut self, prim: Prim, types: &[Ty], args: &[Local], ty: Ty) -> Var {
        let layouts = &mut self.translator.layouts;
        let (kind, element) =
            types.first().map_or((Element::Raw, Rep::Word), |&it| layouts.element(it));
        let rep = layouts.rep(ty);
        let mut operands = Vec::new();
        for (&arg, operand) in args.iter().zip(prim.signature().0) {
            match operand {
                Operand::World => {}
                Operand::Any => operands.push(self.realise_as(self.local(arg), element)),
                _ => operands.push(self.realise(self.local(arg))),
            }
        }
        let op = Op::Prim(prim, kind);
        match PrimSignature::of(prim).result {
            Some((Operand::Any, _)) => self.code.value(element, op, &operands),
            Some(_) => self.code.value(rep, op, &operands),
            None => {
                self.code.effect(op, &operands);
                if prim == Prim::Panic {
                    self.code.end(End::Unreachable);
                    self.code.at = self.code.function.new_block(&[]);
                }
                self.nothing(ty)
            }
        }
    }

    /// The first arguments of a function, held as it wants them.
    fn arguments(&mut self, callee: FnId, args: &[Local]) -> Vec<Var> {
        let params = self.translator.source[callee].param_types();
        let argument = |(&arg, &param)| {
            let rep = self.translator.layouts.rep(param);
            self.realise_as(self.local(arg), rep)
        };
        args.iter().zip(params).map(argument).collect()
    }

    /// A `()` is passed for each type, so that code under a quantifier runs when it is instantiated.
    fn apply(&mut self, function: Local, types: usize, args: &[Local], ty: Ty) -> Var {
        let closure = self.realise(self.local(function));
        let unit = Value { held: Held::Var(self.code.function.word(0)), ty: Ty::unit() };
        let mut values = vec![unit; types];
        values.extend(args.iter().map(|&arg| self.local(arg)));
        let argument = |value: Value<'a>| {
            let rep = self.translator.layouts.generic_rep(value.ty);
            self.realise_as(value, rep)
        };
        let args: Vec<Var> = values.into_iter().map(argument).collect();
        let result = self.translator.layouts.generic_rep(ty);
        let may_take_more = matches!(
            ty.node(),
            TyKind::Fun(..) | TyKind::Forall(..) | TyKind::App(Head::Var(_), _)
        );
        if args.len() == 1 && !may_take_more {
            return apply_exactly(&mut self.code, closure, &args, result);
        }
        self.translator.apply(&mut self.code, closure, &args, result)
    }
}

fn use_counts(function: &flat::Function) -> Vec<u32> {
    let mut counts = vec![0; function.locals.len()];
    counts[function.body.result.index()] += 1;
    function.body.walk(&mut |stmt| {
        let results = stmt.op.blocks().map(|block| block.result);
        stmt.op.operands().chain(results).for_each(|local| counts[local.index()] += 1);
    });
    counts
}

//! Passes a tuple, a small sum or a boxed scalar as its tag and fields, to blocks and functions and
//! back from functions, so that it is never allocated.
//!
//! ```text
//! f(x): return (make Pair(a, b))  =>  f(x): return (a, b)
//! p = call f(x)                       unused, y = call f(x)
//! y = get p[1]
//! ```
//!
//! For results, Baker-Finch, Glynn and Peyton Jones, "Constructed product result analysis for
//! Haskell", 2004. For parameters it is scalar replacement, or flattening in MLton.

mod decide;
mod survey;

use rustc_hash::FxHashMap;

use crate::graph::{
    BlockId, Builder, Constant, End, EntityRef, FuncId, Function, Inst, Op, Program, Test, Var,
};
use crate::ir::object::immediate;
use crate::layout::{Families, FamilyId, Rep, VariantId};

/// Where values arrive.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Port {
    /// A parameter of a block or, in the entry, of the function.
    Param(FuncId, BlockId, usize),
    Result(FuncId, usize),
}

/// Returns the functions that have changed.
pub fn split_values(program: &mut Program) -> Vec<FuncId> {
    let plan = decide::decide(survey::survey(program), &program.families);
    if plan.is_empty() {
        return Vec::new();
    }
    let ids = program.ids();
    let rewrite = |&id: &FuncId| {
        let mut rewriter = Rewriter {
            id,
            plan: &plan,
            families: &program.families,
            code: Builder::new(&mut program.functions[id.index()]),
            parts: FxHashMap::default(),
            made: FxHashMap::default(),
            aliases: FxHashMap::default(),
            changed: false,
        };
        rewriter.function();
        rewriter.changed
    };
    ids.filter(rewrite).collect()
}

/// The words that stand for a value of some family: a tag if it has several variants, then the
/// fields. Variants share raw words, but a counted one has one type, so that it can be split in turn.
struct Unboxed {
    family: FamilyId,
    reps: Vec<Rep>,
    /// For each variant, where its fields are.
    places: Vec<Vec<usize>>,
    /// A record that is surely there is put together once. Anything else is where it is needed whole.
    is_rebuilt_on_arrival: bool,
}

impl Unboxed {
    fn new(families: &Families, family: FamilyId, may_be_absent: bool) -> Unboxed {
        let variants = &families[family].variants;
        let tags = usize::from(variants.len() > 1);
        let mut reps = vec![Rep::Word; tags];
        let mut places = Vec::new();
        for variant in variants {
            let mut taken = Vec::new();
            for field in &variant.fields {
                let rep =
                    if tags == 1 || may_be_absent { field.rep.or_absent() } else { field.rep };
                let is_free = |it: &usize| reps[*it] == rep && !taken.contains(it);
                let free = (tags..reps.len()).find(is_free).filter(|_| !rep.is_counted());
                taken.push(free.unwrap_or_else(|| {
                    reps.push(rep);
                    reps.len() - 1
                }));
            }
            places.push(taken);
        }
        Unboxed { family, reps, places, is_rebuilt_on_arrival: tags == 0 && !may_be_absent }
    }

    fn is_sum(&self) -> bool {
        self.places.len() > 1
    }
}

struct Rewriter<'a> {
    id: FuncId,
    plan: &'a FxHashMap<Port, Unboxed>,
    families: &'a Families,
    code: Builder<'a>,
    /// The words that have taken the place of a variable.
    parts: FxHashMap<Var, (&'a Unboxed, Vec<Var>)>,
    made: FxHashMap<Var, (VariantId, Vec<Var>)>,
    aliases: FxHashMap<Var, Var>,
    changed: bool,
}

impl Rewriter<'_> {
    fn function(&mut self) {
        let id = self.id;
        // Definitions go before uses: tidying has numbered the blocks in such an order.
        for block in self.code.function.block_ids() {
            self.code.at = block;
            let old = std::mem::take(&mut self.code.function[block]);
            let (params, wholes) = self.receive(&old.params, |at| Port::Param(id, block, at));
            self.code.function[block].params = params;
            self.code.function[block].insts = wholes;
            old.insts.into_iter().for_each(|inst| self.inst(inst));
            let end = self.end(old.end);
            self.code.end(end);
        }
        self.code.function.substitute(&self.aliases);
        let results = std::mem::take(&mut self.code.function.results);
        for (at, rep) in results.into_iter().enumerate() {
            match self.plan.get(&Port::Result(id, at)) {
                Some(form) => {
                    self.changed = true;
                    self.code.function.results.extend(&form.reps);
                }
                None => self.code.function.results.push(rep),
            }
        }
    }

    fn inst(&mut self, mut inst: Inst) {
        let mut wholes = Vec::new();
        match inst.op {
            Op::Get(variant, index) => {
                if let Some((form, parts)) = self.parts.get(&inst.args[0]) {
                    let part = parts[form.places[variant.number as usize][index as usize]];
                    self.aliases.insert(inst.results[0], part);
                    return;
                }
            }
            Op::Call(callee) => {
                inst.args = self.send(&inst.args, |at| Port::Param(callee, Function::ENTRY, at));
                (inst.results, wholes) = self.receive(&inst.results, |at| Port::Result(callee, at));
            }
            _ => {}
        }
        if inst.field().is_none() && !matches!(inst.op, Op::Call(_)) {
            inst.args.iter_mut().for_each(|arg| *arg = self.whole(*arg));
        }
        if let Op::Make(variant) = inst.op {
            self.made.insert(inst.results[0], (variant, inst.args.clone()));
        }
        self.code.push(inst);
        wholes.into_iter().for_each(|whole| self.code.push(whole));
    }

    fn end(&mut self, end: End) -> End {
        let id = self.id;
        match end {
            End::Return(values) => End::Return(self.send(&values, |at| Port::Result(id, at))),
            End::Jump(to, args) => End::Jump(to, self.send(&args, |at| Port::Param(id, to, at))),
            End::Branch(mut branch) => {
                if !matches!(branch.test, Test::Variant(_)) {
                    branch.on = self.whole(branch.on);
                } else if let Some((_, parts)) =
                    self.parts.get(&branch.on).filter(|it| it.0.is_sum())
                {
                    (branch.on, branch.test) = (parts[0], Test::Value);
                }
                End::Branch(branch)
            }
            End::Unreachable => end,
        }
    }

    /// The variables that take the place of these, and the instructions that put records together
    /// again, for the uses that need them whole.
    fn receive(&mut self, vars: &[Var], port: impl Fn(usize) -> Port) -> (Vec<Var>, Vec<Inst>) {
        let (mut received, mut wholes) = (Vec::new(), Vec::new());
        for (at, &var) in vars.iter().enumerate() {
            let Some(form) = self.plan.get(&port(at)) else {
                received.push(var);
                continue;
            };
            let parts: Vec<Var> =
                form.reps.iter().map(|&it| self.code.function.new_var_from(var, it)).collect();
            if form.is_rebuilt_on_arrival {
                let op = Op::Make(VariantId { family: form.family, number: 0 });
                wholes.push(Inst { results: vec![var], op, args: parts.clone() });
            }
            received.extend(&parts);
            self.parts.insert(var, (form, parts));
            self.changed = true;
        }
        (received, wholes)
    }

    fn send(&mut self, vars: &[Var], port: impl Fn(usize) -> Port) -> Vec<Var> {
        let mut sent = Vec::new();
        for (at, &var) in vars.iter().enumerate() {
            match self.plan.get(&port(at)) {
                Some(form) => sent.extend(self.take_apart(var, form)),
                None => sent.push(self.whole(var)),
            }
        }
        sent
    }

    /// The value as one word.
    fn whole(&mut self, var: Var) -> Var {
        let split = self.parts.get(&var).filter(|(form, _)| !form.is_rebuilt_on_arrival);
        let Some((form, parts)) = split.cloned() else { return var };
        let rep = self.code.function.rep(var);
        let make = |code: &mut Builder, number: u64| {
            let fields: Vec<Var> =
                form.places[number as usize].iter().map(|&it| parts[it]).collect();
            if fields.is_empty() {
                return code.function.constant(Rep::Counted, Constant::Bits(immediate(number)));
            }
            code.value(
                rep,
                Op::Make(VariantId { family: form.family, number: number as u32 }),
                &fields,
            )
        };
        if !form.is_sum() {
            return make(&mut self.code, 0);
        }
        let join = self.code.function.new_block(&[rep]);
        for (number, arm) in self.code.switch(parts[0], Test::Value, 0..form.places.len() as u64) {
            self.code.at = arm;
            let value = make(&mut self.code, number);
            self.code.jump(join, &[value]);
        }
        self.code.resume(join)
    }

    fn take_apart(&mut self, var: Var, form: &Unboxed) -> Vec<Var> {
        self.changed = true;
        if let Some((_, parts)) = self.parts.get(&var) {
            return parts.clone();
        }
        if let Some((variant, fields)) = self.made.get(&var).cloned() {
            return self.lay_out(form, variant.number, &fields);
        }
        let numbered = |variant: u64| VariantId { family: form.family, number: variant as u32 };
        match self.code.function.constant_of(var) {
            Some(Constant::Absent) => self.placeholders(form),
            _ if !form.is_sum() => self.code.get_all(self.families, numbered(0), var),
            Some(Constant::Bits(bits)) => self.lay_out(form, (bits >> 1) as u32, &[]),
            _ => {
                let join = self.code.function.new_block(&form.reps);
                let variants = 0..form.places.len() as u64;
                for (variant, arm) in self.code.switch(var, Test::Variant(form.family), variants) {
                    self.code.at = arm;
                    let fields = self.code.get_all(self.families, numbered(variant), var);
                    let parts = self.lay_out(form, variant as u32, &fields);
                    self.code.jump(join, &parts);
                }
                self.code.at = join;
                self.code.params()
            }
        }
    }

    fn lay_out(&mut self, form: &Unboxed, variant: u32, fields: &[Var]) -> Vec<Var> {
        let mut parts = self.placeholders(form);
        parts[0] = self.code.function.word(variant.into());
        for (&place, &field) in form.places[variant as usize].iter().zip(fields) {
            parts[place] = field;
        }
        parts
    }

    fn placeholders(&mut self, form: &Unboxed) -> Vec<Var> {
        form.reps.iter().map(|&rep| self.code.function.absent(rep)).collect()
    }
}

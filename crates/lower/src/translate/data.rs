//! Building and matching data. The layers inside a flattened cell exist only here, at compile time,
//! unless one of them is needed as a value of its own.

use plantain_core::flat::Local;
use plantain_core::{Prim, Ty, deep};

use super::body::Body;
use super::{Request, Translator};
use crate::accounts::Account;
use crate::graph::{BlockId, Branch, Builder, Constant, End, Function, Op, Role, Test, Var};
use crate::ir::object::immediate;
use crate::layout::{Encoding, Layout, Node, NodeId, Outline, Rep, VariantId};
use crate::limits::INLINE_VARIANTS;

#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub held: Held<'a>,
    pub ty: Ty,
}

#[derive(Clone, Copy)]
pub enum Held<'a> {
    Var(Var),
    Layer(Layer),
    /// A constructor, which has no variable until one is needed.
    Built {
        tag: u32,
        fields: &'a [Local],
        var: Option<Var>,
        account: Option<Account>,
    },
}

/// A node of the outline of `whole`, in a value of that type.
#[derive(Clone, Copy)]
pub struct Layer {
    var: Var,
    whole: Ty,
    node: NodeId,
}

impl Translator<'_> {
    /// Boxes, unboxes or casts a value of type `ty`.
    pub fn convert(&mut self, code: &mut Builder, var: Var, ty: Ty, to: Rep) -> Var {
        let from = code.function.rep(var);
        match (from.is_counted(), to.is_counted()) {
            (false, true) => code.value(Rep::Counted, Op::Make(self.layouts.box_of(ty)), &[var]),
            (true, false) => {
                let variant = self.layouts.box_of(ty);
                code.get(&self.layouts.families, variant, 0, var)
            }
            (false, false) if from != to => code.value(to, Op::Cast, &[var]),
            _ => var,
        }
    }
}

impl<'a> Body<'_, 'a> {
    /// Prepares a value for its later uses. A constructor with one use may yet become part of a
    /// larger cell, and waits.
    pub fn settle(&mut self, value: Value<'a>, is_shared: bool) -> Held<'a> {
        match value.held {
            Held::Var(_) => Held::Var(self.realise(value)),
            Held::Built { .. } if value.ty.as_mu().is_some() => Held::Var(self.realise(value)),
            Held::Built { tag, fields, account, .. } if is_shared => {
                Held::Built { tag, fields, var: Some(self.realise(value)), account }
            }
            held => held,
        }
    }

    pub fn realise(&mut self, value: Value<'a>) -> Var {
        let rep = self.translator.layouts.rep(value.ty);
        self.realise_as(value, rep)
    }

    pub fn realise_as(&mut self, value: Value<'a>, rep: Rep) -> Var {
        let var = match value.held {
            Held::Var(var) | Held::Built { var: Some(var), .. } => var,
            Held::Built { tag, account, .. } => {
                let outer = std::mem::replace(&mut self.code.function.charging, account);
                let var = deep(|| self.rebuild(value, tag));
                self.code.function.charging = outer;
                var
            }
            Held::Layer(layer) if self.is_outlined(layer.whole, layer.node) => {
                let id =
                    self.translator.request(Request::Unpack(layer.whole, layer.node, value.ty));
                self.code.value(self.translator.layouts.rep(value.ty), Op::Call(id), &[layer.var])
            }
            Held::Layer(_) => self.by_cases(value, value.ty, |body, tag| body.rebuild(value, tag)),
        };
        self.translator.convert(&mut self.code, var, value.ty, rep)
    }

    /// Builds a value that is known to have this tag from its fields.
    fn rebuild(&mut self, value: Value<'a>, tag: u32) -> Var {
        let fields = self.fields(value, tag);
        match self.translator.layouts.layout(value.ty) {
            Some(layout) => self.pack(value.ty, &layout, Outline::ROOT, tag, &fields),
            None => {
                let rep = self.translator.layouts.rep(value.ty);
                self.realise_as(fields[0], rep)
            }
        }
    }

    /// Makes the value of type `whole` that has this constructor at `node`.
    fn pack(
        &mut self,
        whole: Ty,
        layout: &Layout,
        node: NodeId,
        tag: u32,
        fields: &[Value<'a>],
    ) -> Var {
        let constructor = &layout.outline.constructors(node)[tag as usize];
        if constructor.variants.is_empty() {
            return self.nothing(whole);
        }
        if let [only] = constructor.fields[..]
            && matches!(layout.outline.node(only), Node::Data(_))
        {
            return deep(|| self.pack_layer(whole, only, fields[0]));
        }
        let mut slots = Vec::new();
        self.gather(&layout.outline, &constructor.fields, fields, &mut slots);
        let variant = constructor.variants.start;
        match layout.encoding {
            Encoding::Nat if variant == 1 => {
                let (below, one) = (self.realise(slots[0]), self.code.function.word(1));
                self.code.arithmetic(Prim::NatAdd, below, one)
            }
            Encoding::Enum | Encoding::Nat => self.code.function.word(variant.into()),
            _ if slots.is_empty() => {
                self.code.function.constant(Rep::Counted, Constant::Bits(immediate(variant.into())))
            }
            Encoding::Cells(family) | Encoding::OpenNatLayer(family) => {
                let variant = VariantId { family, number: variant };
                let field = |(index, slot)| {
                    self.realise_as(
                        slot,
                        self.translator.layouts.families[variant].fields[index as usize].rep,
                    )
                };
                let args: Vec<Var> = (0_u32..).zip(slots).map(field).collect();
                let is_cell = self.translator.layouts.families.is_cell(variant);
                let rep = if is_cell { Rep::Pointer } else { Rep::Counted };
                self.code.value(rep, Op::Make(variant), &args)
            }
        }
    }

    fn pack_layer(&mut self, whole: Ty, node: NodeId, value: Value<'a>) -> Var {
        let layout = self.flattened(whole);
        let pack = |body: &mut Self, tag| {
            let fields = body.fields(value, tag);
            body.pack(whole, &layout, node, tag, &fields)
        };
        match value.held {
            Held::Built { tag, .. } => pack(self, tag),
            Held::Layer(layer) if layer.whole == whole && layer.node == node => layer.var,
            _ if self.is_outlined(whole, node) => {
                let id = self.translator.request(Request::Pack(whole, node, value.ty));
                let layer = self.realise(value);
                self.code.value(self.translator.layouts.rep(whole), Op::Call(id), &[layer])
            }
            _ => self.by_cases(value, whole, pack),
        }
    }

    /// Lists the values of a variant's slots, looking inside the records that it holds flat.
    fn gather(
        &mut self,
        outline: &Outline,
        nodes: &[NodeId],
        values: &[Value<'a>],
        slots: &mut Vec<Value<'a>>,
    ) {
        for (&node, &value) in nodes.iter().zip(values) {
            match outline.node(node) {
                Node::Erased => {}
                Node::Slot { .. } => slots.push(value),
                Node::Data(record) => {
                    let fields = self.fields(value, 0);
                    deep(|| self.gather(outline, &record[0].fields, &fields, slots));
                }
            }
        }
    }

    fn by_cases(
        &mut self,
        value: Value<'a>,
        result: Ty,
        arm: impl Fn(&mut Self, u32) -> Var,
    ) -> Var {
        let count = self.translator.source.decls.constructor_count(value.ty).unwrap_or(0);
        let tags: Vec<u32> = (0..count).collect();
        let join = self.join_for(result);
        for (target, tag) in self.branch(value, &tags, false).into_iter().zip(tags) {
            if let Some(target) = target {
                self.code.at = target;
                let var = deep(|| arm(self, tag));
                self.code.jump(join, &[var]);
            }
        }
        self.code.resume(join)
    }

    fn fields(&mut self, value: Value<'a>, tag: u32) -> Vec<Value<'a>> {
        if let Held::Built { fields, .. } = value.held {
            return fields.iter().map(|&field| self.local(field)).collect();
        }
        let types = self.translator.source.decls.fields(value.ty, tag).unwrap_or_default();
        types.into_iter().enumerate().map(|(index, ty)| self.field(value, tag, index, ty)).collect()
    }

    /// The field, of type `ty`, of a value that has this tag.
    pub fn field(&mut self, mut of: Value<'a>, tag: u32, index: usize, ty: Ty) -> Value<'a> {
        match of.held {
            Held::Built { tag: built, fields, .. } if built == tag => {
                return self.local(fields[index]);
            }
            Held::Var(var) if self.translator.layouts.policy.may_be_suspended(of.ty) => {
                of.held = Held::Var(self.translator.force(&mut self.code, var));
            }
            _ => {}
        }
        self.field_of_forced(of, tag, index, ty)
    }

    pub fn field_of_forced(&mut self, of: Value<'a>, tag: u32, index: usize, ty: Ty) -> Value<'a> {
        let Some((layer, layout)) = self.open(of) else {
            return Value { held: Held::Var(self.realise(of)), ty };
        };
        let node = layout.outline.constructors(layer.node)[tag as usize].fields[index];
        let var = match (layout.outline.node(node), layout.encoding) {
            (Node::Data(_), _) => return Value { held: Held::Layer(Layer { node, ..layer }), ty },
            (Node::Erased, _) | (_, Encoding::Enum) => self.nothing(ty),
            (_, Encoding::Nat) => self.code.value(Rep::Word, Op::Predecessor, &[layer.var]),
            (_, Encoding::OpenNatLayer(family)) => {
                self.below_open_nat(layer.var, VariantId { family, number: 1 })
            }
            (&Node::Slot { variant, index }, Encoding::Cells(family)) => {
                let variant = VariantId { family, number: variant };
                let stored = self.translator.layouts.families[variant].fields[index as usize].rep;
                let natural = self.translator.layouts.rep(ty);
                let rep = if natural.is_counted() { natural } else { stored };
                self.code.value(rep, Op::Get(variant, index), &[layer.var])
            }
        };
        Value { held: Held::Var(var), ty }
    }

    /// A `()`, or a stand-in for a value that cannot exist.
    pub fn nothing(&mut self, ty: Ty) -> Var {
        match self.translator.layouts.rep(ty) {
            Rep::Word => self.code.function.word(0),
            rep => self.code.function.absent(rep),
        }
    }

    /// The field of a `Succ'`, which is either that cell or a boxed number.
    fn below_open_nat(&mut self, layer: Var, cell: VariantId) -> Var {
        let join = self.code.function.new_block(&[Rep::Counted]);
        let boxed = self.code.when(layer, Test::Tag, cell.number.into());
        let below = self.code.get(&self.translator.layouts.families, cell, 0, layer);
        self.code.jump(join, &[below]);

        self.code.at = boxed;
        let number = self.translator.convert(&mut self.code, layer, Ty::nat(), Rep::Word);
        let below = self.code.value(Rep::Word, Op::Predecessor, &[number]);
        let below = self.translator.convert(&mut self.code, below, Ty::nat(), Rep::Counted);
        self.code.jump(join, &[below]);
        self.code.resume(join)
    }

    /// Ends the block with a match. Returns the block for each of `tags`, which are in order, and
    /// then for the default. There is none for what cannot occur.
    pub fn branch(
        &mut self,
        on: Value<'a>,
        tags: &[u32],
        has_default: bool,
    ) -> Vec<Option<BlockId>> {
        let mut targets = vec![None; tags.len() + usize::from(has_default)];
        let arm_of = |tag: u32| tags.binary_search(&tag).unwrap_or(tags.len());
        let known = match on.held {
            Held::Built { tag, .. } => Some(tag),
            _ => (self.translator.source.decls.constructor_count(on.ty) == Some(1)).then_some(0),
        };
        if let Some(tag) = known {
            targets[arm_of(tag)] = Some(self.code.at);
            return targets;
        }
        let (layer, layout) = self.open(on).expect("a type of several constructors has a layout");
        let constructors = layout.outline.constructors(layer.node);
        let mut widths = vec![0; tags.len() + 1];
        for (constructor, tag) in constructors.iter().zip(0..) {
            widths[arm_of(tag)] += constructor.variants.len();
        }
        for (target, _) in targets.iter_mut().zip(&widths).filter(|(_, width)| **width > 0) {
            *target = Some(self.code.function.new_block(&[]));
        }
        // Leaving the widest arm to the default keeps a chain of nested sums linear in size.
        let widest =
            (0..targets.len()).max_by_key(|&arm| widths[arm]).filter(|&arm| widths[arm] > 1);
        let mut branch = Branch {
            on: layer.var,
            test: Test::Value,
            cases: Vec::new(),
            default: widest.and_then(|arm| targets[arm]),
        };
        for (constructor, arm) in constructors.iter().zip((0..).map(arm_of)) {
            if let Some(&Some(target)) = targets.get(arm).filter(|_| Some(arm) != widest) {
                branch.cases.extend(constructor.variants.clone().map(|it| (it.into(), target)));
            }
        }
        match layout.encoding {
            Encoding::Enum => {}
            Encoding::Cells(family) => branch.test = Test::Variant(family),
            Encoding::Nat | Encoding::OpenNatLayer(_) => {
                let zero = if matches!(layout.encoding, Encoding::Nat) { 0 } else { immediate(0) };
                branch.cases = targets[arm_of(0)].iter().map(|&target| (zero, target)).collect();
                branch.default = targets[arm_of(1)];
            }
        }
        self.code.end(End::Branch(branch));
        targets
    }

    /// The value as a node of an outline, unless its type is held as its only field.
    fn open(&mut self, value: Value<'a>) -> Option<(Layer, Layout)> {
        if let Held::Layer(layer) = value.held {
            return Some((layer, self.flattened(layer.whole)));
        }
        let layout = self.translator.layouts.layout(value.ty)?;
        Some((Layer { var: self.realise(value), whole: value.ty, node: Outline::ROOT }, layout))
    }

    fn flattened(&mut self, whole: Ty) -> Layout {
        self.translator.layouts.layout(whole).expect("a type with layers has a layout")
    }

    fn is_outlined(&mut self, whole: Ty, node: NodeId) -> bool {
        self.outlines && self.flattened(whole).outline.variant_count(node) > INLINE_VARIANTS
    }

    pub fn packer(translator: &mut Translator<'a>, whole: Ty, node: NodeId, ty: Ty) -> Function {
        Body::converter(translator, "in", ty, whole, |body, var| {
            body.pack_layer(whole, node, Value { held: Held::Var(var), ty })
        })
    }

    pub fn unpacker(translator: &mut Translator<'a>, whole: Ty, node: NodeId, ty: Ty) -> Function {
        Body::converter(translator, "unin", whole, ty, |body, var| {
            body.realise(Value { held: Held::Layer(Layer { var, whole, node }), ty })
        })
    }

    fn converter(
        translator: &mut Translator<'a>,
        name: &str,
        from: Ty,
        to: Ty,
        convert: impl FnOnce(&mut Body<'_, 'a>, Var) -> Var,
    ) -> Function {
        let (param, result) = (translator.layouts.rep(from), translator.layouts.rep(to));
        let mut function = Function::new(name.into(), Role::Direct, &[param], vec![result]);
        let param = function.params()[0];
        let mut body = Body::new(translator, &mut function);
        let converted = convert(&mut body, param);
        body.code.give(converted);
        function
    }
}

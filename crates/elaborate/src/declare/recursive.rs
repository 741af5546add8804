//! Splits a recursive `data`, or each one of a group, into a fixed point and its layer.

use std::rc::Rc;
use std::sync::Arc;

use plantain_core::{self as core, Ty};
use plantain_syntax::{Diagnostic, ast};
use rustc_hash::FxHashSet;

use super::data::Member;
use super::groups::{Layer, fixed_points};
use crate::context::Context;
use crate::names::{Declared, Item, Space};
use crate::types::{Body, Constructor, Declaration, Kind, Sort, Type, TypeId, Variable, Whnf};
use crate::written::Bound;

/// The recursive types that are declared together.
pub(super) struct Recursion<'m> {
    pub members: &'m [Member<'m>],
    /// What stands for each of them in the constructors.
    pub variables: &'m [Variable],
    /// How many leading parameters stay outside the fixed point.
    pub outside: usize,
}

impl Context<'_> {
    /// How many leading parameters every mention of `itself` passes on unchanged, if there is one.
    pub(super) fn passed_unchanged(
        &mut self,
        itself: Variable,
        params: &[Variable],
        constructors: &[Constructor],
    ) -> Option<usize> {
        let types = &mut self.types;
        let mut pending: Vec<Type> = constructors.iter().flat_map(|it| it.fields.clone()).collect();
        let (mut seen, mut outside) = (FxHashSet::default(), None);
        while let Some(ty) = pending.pop() {
            if !seen.insert(ty) || !types.mentions(ty, itself) {
                continue;
            }
            match types.whnf(ty) {
                Whnf::Variable(head, args) if head == itself => {
                    let pairs = args.iter().zip(params);
                    let unchanged =
                        pairs.take_while(|&(&arg, &param)| types.as_variable(arg) == Some(param));
                    outside = Some(unchanged.count().min(outside.unwrap_or(usize::MAX)));
                    pending.extend(args);
                }
                Whnf::Variable(_, args) | Whnf::Named(_, args) => pending.extend(args),
                Whnf::Mu(mu) => pending.extend(mu.indices.into_iter().chain([mu.functor])),
                Whnf::Function(a, b) | Whnf::Sum(a, b) | Whnf::Product(a, b) => {
                    pending.extend([a, b])
                }
                Whnf::Lambda(kind) => pending.push(types.enter(ty, "X", kind).1),
                Whnf::Unit | Whnf::Empty | Whnf::Error | Whnf::Meta(..) => {}
            }
        }
        outside
    }

    pub(super) fn indices_are_functorial(&mut self, data: &ast::Data, indices: &[Bound]) -> bool {
        let Some((index, span)) = indices.iter().find_map(|it| Some((&it.name, it.fixed_at()?)))
        else {
            return true;
        };
        let name = &data.name.text;
        let message = format!(
            "`{index}` is an index of `{name}`, so it cannot stand left of an arrow or \
             in a fixed argument"
        );
        let note = format!(
            "only the leading parameters that every mention of `{name}` passes on \
             unchanged may be fixed"
        );
        let help =
            format!("pass `{index}` on unchanged, and put it before the parameters that change");
        self.report(Diagnostic::error(span, message).with_note(note).with_help(help));
        false
    }

    /// Tells whether the types are small enough.
    pub(super) fn define_recursive(
        &mut self,
        recursion: &Recursion,
        constructors: &[Vec<Constructor>],
    ) -> bool {
        let Recursion { members, outside, .. } = *recursion;
        let first = members[0].id;
        if members.len() > 1 || self.types[first].is_partial {
            let group: Rc<[TypeId]> = members.iter().map(|member| member.id).collect();
            group.iter().for_each(|&id| self.types[id].group = Some(group.clone()));
        }
        let kinds = self.types.params(self.types[first].kind);
        let kind = self.types.arrows(&kinds[outside..], Kind::TYPE);
        let leading = self.core_variables(&Vec::from(&self.types[first].params[..outside]));
        let args: Vec<Ty> = leading.iter().copied().map(Ty::var).collect();
        let define = |(position, constructors): (usize, &Vec<Constructor>)| {
            let (id, layer) = self.define_layer(recursion, position, constructors, kind);
            (id, Layer { ty: layer.ty.apply_all(&args), ..layer })
        };
        let (ids, layers): (Vec<_>, Vec<_>) = constructors.iter().enumerate().map(define).unzip();
        let kind = self.types.core_kind(kind);
        let Some(types) = fixed_points(&layers, kind, &mut self.program.supply) else {
            let message =
                format!("these {} types mention each other in too many ways", members.len());
            let help = "merge some of them, or give some a parameter in place of another type";
            self.report(Diagnostic::error(members[0].data.name.span, message).with_help(help));
            members.iter().for_each(|member| self.types[member.id].group = None);
            return false;
        };
        for ((member, layer), ty) in members.iter().zip(ids).zip(types) {
            self.types[member.id].core = Some(Ty::lams(&leading, ty));
            self.types[member.id].body = Body::Recursive { layer, outside };
        }
        for (member, constructors) in members.iter().zip(constructors) {
            self.name_layer(member, constructors);
        }
        true
    }

    /// `kind` is that of the variables for the group's members.
    fn define_layer(
        &mut self,
        &Recursion { members, variables, outside }: &Recursion,
        position: usize,
        constructors: &[Constructor],
        kind: Kind,
    ) -> (TypeId, Layer) {
        let id = members[position].id;
        let Declaration { name, module, span, params, fixed, .. } = &self.types[id];
        let layer = Declaration::new(format!("{name}'").into(), *module, *span);
        let mut params: Vec<(Variable, bool)> = params.iter().copied().zip(fixed.clone()).collect();
        let leading = self.types[id].params[..outside].to_vec();

        let fields = || constructors.iter().flat_map(|constructor| &constructor.fields);
        let is_taken = |&at: &usize| {
            at == position || fields().any(|&it| self.types.mentions(it, variables[at]))
        };
        let takes: Vec<usize> = (0..members.len()).filter(is_taken).collect();
        let recursions: Vec<Variable> =
            members.iter().map(|it| self.recursion_variable(id, it.id, kind)).collect();
        let mentions = self.types.variables(&recursions);
        let mentions: Vec<Type> =
            mentions.into_iter().map(|it| self.types.lambdas(&leading, it)).collect();
        let primed = constructors.iter().map(|constructor| {
            let fields = constructor.fields.iter();
            let fields =
                fields.map(|&it| self.types.substitute(it, variables, &mentions)).collect();
            Constructor {
                name: format!("{}'", constructor.name).into(),
                fields,
                ..constructor.clone()
            }
        });
        let primed = primed.collect();

        let mut in_core = params.clone();
        in_core.splice(outside..outside, takes.iter().map(|&at| (recursions[at], false)));
        let has_no_layer = self.types.partial_member(id).is_some();
        params.splice(outside..outside, recursions.iter().map(|&it| (it, has_no_layer)));
        let layer = self.types.declare(layer);
        self.set_params(layer, params);
        let own = takes.partition_point(|&at| at < position);
        let sorts =
            (Sort::Layer { of: id, outside }, core::decl::Sort::Layer { recursion: outside + own });
        (layer, Layer { ty: self.define_nominal(layer, sorts, &in_core, primed), takes })
    }

    /// What stands for `member` in the layer of `id`: `x`, or in a group its name in lower case.
    fn recursion_variable(&mut self, id: TypeId, member: TypeId, kind: Kind) -> Variable {
        let types = &mut self.types;
        let is_taken = types[id].params.iter().any(|&param| &**types.name_of(param) == "x");
        let name: Arc<str> = match types[id].group {
            Some(_) => types[member].name.to_lowercase().into(),
            None => if is_taken { "self" } else { "x" }.into(),
        };
        types.new_variable(name, kind)
    }

    fn name_layer(&mut self, member: &Member, constructors: &[Constructor]) {
        let (id, visibility) = (member.id, member.inside());
        self.declare_constructors(id, constructors, (id, visibility));
        if self.types.partial_member(id).is_none() {
            let layer = self.types.layer_of(id);
            let Declaration { ref name, module, span, .. } = self.types[layer];
            let declared =
                Declared { item: Item::Type(layer), span, visibility, comes_with: Some(id) };
            self.declare_name(module, Space::Types, name.clone(), declared);
            self.declare_constructors(
                layer,
                &Vec::from(self.types.constructors(layer)),
                (id, visibility),
            );
        }
    }
}

//! Declares `sig`, `effect` and `data`, and splits a recursive `data` into a `mu` and its layer.

use std::sync::Arc;

use plantain_core::{self as core, Ty};
use plantain_syntax::{Diagnostic, ast};
use rustc_hash::FxHashSet;

use super::visibility;
use crate::context::Context;
use crate::names::{Declared, Item, Space, Visibility};
use crate::types::{
    Body, Constructor, Declaration, Kind, Nominal, Opacity, Sort, Type, TypeId, Variable, Whnf,
};
use crate::written::{Bound, Reader, Role};

/// Compiled code keeps a tag in 16 bits.
const MAX_CONSTRUCTORS: usize = 40_000;

const PARAMETER: Role = Role::Parameter { fixed_at: None };

impl Context<'_> {
    pub(super) fn declare_sig(&mut self, id: TypeId, decl: &ast::Decl, sig: &ast::Data) {
        let mut reader = Reader::new(self, self.types[id].module);
        reader.bind(&sig.params, PARAMETER);
        let constructors = read_constructors(&mut reader, sig);
        let params = reader.scope;
        self.set_params(
            id,
            params.iter().map(|it| (it.variable, it.fixed_at().is_some())).collect(),
        );
        self.define_nominal(id, Sort::Sig, constructors, (id, visibility(decl)));
    }

    pub(super) fn declare_effect(&mut self, id: TypeId, decl: &ast::Decl, effect: &ast::Effect) {
        let mut reader = Reader::new(self, self.types[id].module);
        reader.bind(&effect.params, PARAMETER);
        let rest = reader.cx.types.new_variable("k", Kind::TYPE);
        let mut constructors = Vec::new();
        for operation in &effect.operations {
            let mut fields: Vec<_> =
                operation.params.iter().map(|it| reader.check(it, Kind::TYPE)).collect();
            let (result, rest) =
                (reader.left_of_arrow(&operation.result), reader.cx.types.variable(rest));
            fields.push(reader.cx.types.function(result, rest));
            let mut letters = operation.name.text.chars();
            let name: String =
                letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
            constructors.push(Constructor {
                name: name.into(),
                fields,
                span: Some(operation.name.span),
            });
        }
        let params = reader.scope;
        let params = params.iter().map(|it| (it.variable, it.fixed_at().is_some()));
        self.set_params(id, params.chain([(rest, false)]).collect());
        self.define_nominal(id, Sort::Effect, constructors, (id, visibility(decl)));
    }

    pub(super) fn declare_data(&mut self, id: TypeId, decl: &ast::Decl, data: &ast::Data) {
        let mut reader = Reader::new(self, self.types[id].module);
        let variables = reader.bind(&data.params, PARAMETER);
        let types = &mut reader.cx.types;
        let kinds: Vec<Kind> = variables.iter().map(|&variable| types.kind_of(variable)).collect();
        let kind = types.arrows(&kinds, Kind::TYPE);
        let itself = types.new_variable(data.name.text.clone(), kind);
        reader.itself = Some((id, itself));
        let constructors = read_constructors(&mut reader, data);
        let params = reader.scope;
        self.set_params(
            id,
            params.iter().map(|it| (it.variable, it.fixed_at().is_some())).collect(),
        );
        self.types[id].opacity = self.opacity(decl, data, &params);
        let inside =
            if data.is_opaque && decl.is_pub { Visibility::Opaque } else { visibility(decl) };
        match self.passed_unchanged(itself, &variables, &constructors) {
            None => self.define_nominal(id, Sort::Data, constructors, (id, inside)),
            Some(outside) if self.indices_are_functorial(data, &params[outside..]) => {
                self.define_recursive(id, (itself, outside), constructors, inside);
            }
            Some(_) => {
                for constructor in constructors {
                    let declared = Declared {
                        item: Item::Refused,
                        span: constructor.span,
                        visibility: inside,
                        comes_with: Some(id),
                    };
                    self.declare_name(
                        self.types[id].module,
                        Space::Values,
                        constructor.name,
                        declared,
                    );
                }
            }
        }
    }

    fn set_params(&mut self, id: TypeId, params: Vec<(Variable, bool)>) {
        let kinds: Vec<Kind> = params.iter().map(|param| self.types.kind_of(param.0)).collect();
        let kind = self.types.arrows(&kinds, Kind::TYPE);
        let declaration = &mut self.types[id];
        declaration.kind = kind;
        (declaration.params, declaration.fixed) = params.into_iter().unzip();
    }

    fn opacity(&mut self, decl: &ast::Decl, data: &ast::Data, params: &[Bound]) -> Opacity {
        let attribute = decl.attributes.iter().find(|it| it.kind == ast::AttributeKind::Functor);
        let Some(attribute) = attribute.filter(|_| data.is_opaque) else {
            return if data.is_opaque { Opacity::Opaque } else { Opacity::Transparent };
        };
        let diagnostic =
            Diagnostic::error(attribute.span, "`#[functor]` needs a functorial last parameter");
        match params.last().map(Bound::fixed_at) {
            Some(None) => {}
            Some(Some(span)) => {
                self.report(diagnostic.with_secondary(span, "this use makes it fixed"))
            }
            None => {
                self.report(diagnostic.with_label(format!("`{}` has no parameter", data.name.text)))
            }
        }
        Opacity::Functor
    }

    /// How many leading parameters every mention of `itself` passes on unchanged, if there is one.
    fn passed_unchanged(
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

    fn indices_are_functorial(&mut self, data: &ast::Data, indices: &[Bound]) -> bool {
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

    fn define_recursive(
        &mut self,
        id: TypeId,
        (itself, outside): (Variable, usize),
        constructors: Vec<Constructor>,
        visibility: Visibility,
    ) {
        let Declaration { name, module, span, params, fixed, .. } = &self.types[id];
        let (name, module, span): (Arc<str>, _, _) = (format!("{name}'").into(), *module, *span);
        let mut params: Vec<(Variable, bool)> = params.iter().copied().zip(fixed.clone()).collect();
        let kinds = self.types.params(self.types[id].kind);
        let kind = self.types.arrows(&kinds[outside..], Kind::TYPE);
        let is_taken = params.iter().any(|param| &**self.types.name_of(param.0) == "x");
        let recursion = self.types.new_variable(if is_taken { "self" } else { "x" }, kind);
        let (leading, body) =
            (self.types[id].params[..outside].to_vec(), self.types.variable(recursion));
        let mention = self.types.lambdas(&leading, body);
        params.insert(outside, (recursion, false));

        let layer = self.types.declare(Declaration::new(name.clone(), module, span));
        self.set_params(layer, params);
        let declared = Declared { item: Item::Type(layer), span, visibility, comes_with: Some(id) };
        self.declare_name(module, Space::Types, name, declared);
        self.declare_constructors(id, &constructors, (id, visibility));
        let primed = constructors.into_iter().map(|Constructor { name, fields, span }| {
            let fields =
                fields.iter().map(|&it| self.types.substitute(it, &[itself], &[mention])).collect();
            Constructor { name: format!("{name}'").into(), fields, span }
        });
        let primed = primed.collect();
        self.define_nominal(layer, Sort::Layer { of: id, outside }, primed, (id, visibility));

        let args = self.types.variables(&leading);
        let (functor, endo) = (self.types.apply_named(layer, &args), self.types.arrow(kind, kind));
        let mu = Ty::mu(self.core_at(functor, endo));
        self.types[id].core = Some(Ty::lams(&self.core_variables(&leading), mu));
        self.types[id].body = Body::Recursive { layer, outside };
    }

    /// `export` is the type that the constructors come with, and who sees them.
    fn define_nominal(
        &mut self,
        id: TypeId,
        sort: Sort,
        constructors: Vec<Constructor>,
        export: (TypeId, Visibility),
    ) {
        self.declare_constructors(id, &constructors, export);
        if let Some(span) = constructors.get(MAX_CONSTRUCTORS).and_then(|extra| extra.span) {
            let message = format!("a type may have at most {MAX_CONSTRUCTORS} constructors");
            self.report(Diagnostic::error(span, message).with_help("split it into several types"));
        }
        let translated = constructors.iter().map(|constructor| core::Constructor {
            name: constructor.name.to_string(),
            fields: constructor.fields.iter().map(|&field| self.core(field)).collect(),
        });
        let decl = core::Decl {
            constructors: translated.collect(),
            name: self.types[id].name.to_string(),
            params: self.core_variables(&self.types[id].params.clone()),
            functorial: self.types[id].fixed.iter().map(|is_fixed| !is_fixed).collect(),
            sort: match sort {
                Sort::Sig | Sort::Effect => core::decl::Sort::Sig,
                Sort::Data => core::decl::Sort::Data,
                Sort::Layer { outside, .. } => core::decl::Sort::Layer { recursion: outside },
            },
        };
        let core = self.program.decls.add(decl);
        self.types[id].core = Some(self.program.decls.ty(core));
        self.types[id].body = Body::Nominal(Nominal { core, sort, constructors });
    }

    fn declare_constructors(
        &mut self,
        id: TypeId,
        constructors: &[Constructor],
        export: (TypeId, Visibility),
    ) {
        for (tag, Constructor { name, span, .. }) in (0..).zip(constructors) {
            let item = Item::Constructor(id, tag);
            let declared =
                Declared { item, span: *span, visibility: export.1, comes_with: Some(export.0) };
            self.declare_name(self.types[id].module, Space::Values, name.clone(), declared);
            if let Some(span) = span.filter(|_| id == export.0) {
                self.note_item(span, name, item);
            }
        }
    }
}

fn read_constructors(reader: &mut Reader, data: &ast::Data) -> Vec<Constructor> {
    let read = |constructor: &ast::Constructor| Constructor {
        name: constructor.name.text.clone(),
        fields: constructor.fields.iter().map(|field| reader.check(field, Kind::TYPE)).collect(),
        span: Some(constructor.name.span),
    };
    data.constructors.iter().map(read).collect()
}

//! Declares `sig`, `effect` and `data`.

use plantain_core::{self as core, Ty};
use plantain_syntax::{Diagnostic, ast};
use rustc_hash::FxHashMap;

use super::recursive::Recursion;
use super::visibility;
use crate::context::Context;
use crate::names::{Declared, Item, Space, Visibility};
use crate::types::{
    Constructor, Declaration, Kind, Nominal, Opacity, Sort, Type, TypeId, Variable,
};
use crate::written::{Bound, Reader, Role};

/// Compiled code keeps a tag in 16 bits.
const MAX_CONSTRUCTORS: usize = 40_000;

const PARAMETER: Role = Role::Parameter { fixed_at: None };

/// A `data` that is being declared.
#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub id: TypeId,
    pub decl: &'a ast::Decl,
    pub data: &'a ast::Data,
}

/// What has been read of each member.
struct Group {
    /// Its parameters.
    scopes: Vec<Vec<Bound>>,
    /// What stands for it in the constructors.
    variables: Vec<Variable>,
    constructors: Vec<Vec<Constructor>>,
    /// Whether all take the same parameters.
    agree: bool,
}

impl Member<'_> {
    /// Who sees its constructors and its layer.
    pub fn inside(&self) -> Visibility {
        if self.data.is_opaque && self.decl.is_pub {
            Visibility::Opaque
        } else {
            visibility(self.decl)
        }
    }
}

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
        self.define_plain(id, Sort::Sig, constructors, visibility(decl));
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
                labels: Vec::new(),
                span: Some(operation.name.span),
            });
        }
        let params = reader.scope;
        let params = params.iter().map(|it| (it.variable, it.fixed_at().is_some()));
        self.set_params(id, params.chain([(rest, false)]).collect());
        self.define_plain(id, Sort::Effect, constructors, visibility(decl));
    }

    /// Declares one `data`, or a group of them that mention each other.
    pub(super) fn declare_data(&mut self, members: &[Member]) {
        members.iter().for_each(|it| self.types[it.id].is_partial = it.data.is_partial);
        let Group { mut scopes, variables, constructors, agree } = self.read_group(members);
        if agree {
            share_fixed_parameters(members, &mut scopes);
        }
        let mut outside: Option<usize> = None;
        for ((member, params), constructors) in members.iter().zip(&scopes).zip(&constructors) {
            let Member { id, decl, data } = *member;
            self.set_params(
                id,
                params.iter().map(|it| (it.variable, it.fixed_at().is_some())).collect(),
            );
            self.types[id].opacity = self.opacity(decl, data, params);
            let params = self.types[id].params.clone();
            let unchanged =
                variables.iter().filter_map(|&it| self.passed_unchanged(it, &params, constructors));
            outside = unchanged.chain(outside).min();
        }
        let is_defined = match outside {
            _ if !agree => false,
            None => {
                for (member, constructors) in members.iter().zip(constructors) {
                    self.define_plain(member.id, Sort::Data, constructors, member.inside());
                }
                return;
            }
            Some(outside) => {
                self.indices_are_functorial(members[0].data, &scopes[0][outside..])
                    && self.define_recursive(
                        &Recursion { members, variables: &variables, outside },
                        &constructors,
                    )
            }
        };
        for (member, constructors) in members.iter().zip(constructors).filter(|_| !is_defined) {
            for Constructor { name, span, .. } in constructors {
                let (visibility, comes_with) = (member.inside(), Some(member.id));
                let declared = Declared { item: Item::Refused, span, visibility, comes_with };
                self.declare_name(self.types[member.id].module, Space::Values, name, declared);
            }
        }
    }

    fn read_group(&mut self, members: &[Member]) -> Group {
        let mut reader = Reader::new(self, self.types[members[0].id].module);
        let (mut scopes, mut first, mut agree) = (Vec::new(), None, true);
        for &Member { id, data, .. } in members {
            let params = reader.bind(&data.params, PARAMETER);
            scopes.push(std::mem::take(&mut reader.scope));
            let types = &mut reader.cx.types;
            let kinds: Vec<Kind> = params.iter().map(|&param| types.kind_of(param)).collect();
            let kind = types.arrows(&kinds, Kind::TYPE);
            reader.group.push((id, types.new_variable(data.name.text.clone(), kind)));
            if agree && !types.unify_kinds(*first.get_or_insert(kind), kind) {
                reader.cx.report(other_parameters(&data.name, &members[0].data.name));
                agree = false;
            }
        }
        let read = |(member, scope): (&Member, &mut Vec<Bound>)| {
            (reader.scope, reader.declaring) = (std::mem::take(scope), Some(member.id));
            let constructors = read_constructors(&mut reader, member.data);
            *scope = std::mem::take(&mut reader.scope);
            constructors
        };
        let constructors = members.iter().zip(&mut scopes).map(read).collect();
        let variables = reader.group.iter().map(|member| member.1).collect();
        Group { scopes, variables, constructors, agree }
    }

    pub(super) fn set_params(&mut self, id: TypeId, params: Vec<(Variable, bool)>) {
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

    /// Defines a `sig`, an `effect` or a `data` that is not recursive, and names its constructors.
    fn define_plain(
        &mut self,
        id: TypeId,
        sort: Sort,
        constructors: Vec<Constructor>,
        visibility: Visibility,
    ) {
        self.declare_constructors(id, &constructors, (id, visibility));
        let in_core =
            if sort == Sort::Data { core::decl::Sort::Data } else { core::decl::Sort::Sig };
        let Declaration { params, fixed, .. } = &self.types[id];
        let params: Vec<_> = params.iter().copied().zip(fixed.clone()).collect();
        self.define_nominal(id, (sort, in_core), &params, constructors);
    }

    /// Adds a declaration to the core, and gives it. There it takes only `params`, each with whether
    /// it is fixed.
    pub(super) fn define_nominal(
        &mut self,
        id: TypeId,
        (sort, in_core): (Sort, core::decl::Sort),
        params: &[(Variable, bool)],
        constructors: Vec<Constructor>,
    ) -> Ty {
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
            params: self.core_variables(&Vec::from_iter(params.iter().map(|param| param.0))),
            functorial: params.iter().map(|param| !param.1).collect(),
            sort: in_core,
            is_partial: matches!(sort, Sort::Layer { of, .. } if self.types[of].is_partial),
        };
        let args: Vec<Ty> = decl.params.iter().copied().map(Ty::var).collect();
        let core = self.program.decls.add(decl);
        let (ty, all) =
            (self.program.decls.ty(core), self.core_variables(&self.types[id].params.clone()));
        self.types[id].core = Some(Ty::lams(&all, ty.apply_all(&args)));
        self.types.define_nominal(id, Nominal { core, sort, constructors });
        ty
    }

    pub(super) fn declare_constructors(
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

/// A parameter that is fixed in one type of a group is fixed in all, and a `partial data` fixes all.
fn share_fixed_parameters(members: &[Member], scopes: &mut [Vec<Bound>]) {
    let partial = members.iter().find(|it| it.data.is_partial).map(|it| it.data.name.span);
    for position in 0..scopes[0].len() {
        let first = scopes.iter().find_map(|scope| scope[position].fixed_at()).or(partial);
        for param in scopes.iter_mut().map(|scope| &mut scope[position]) {
            param.role = Role::Parameter { fixed_at: param.fixed_at().or(first) };
        }
    }
}

fn other_parameters(name: &ast::Ident, first: &ast::Ident) -> Diagnostic {
    let message = format!(
        "`{}` and `{}` mention each other, so they must take the same parameters",
        first.text, name.text
    );
    Diagnostic::error(name.span, message)
        .with_secondary(first.span, "this takes others")
        .with_help("give both all of the parameters, in one order")
}

fn read_constructors(reader: &mut Reader, data: &ast::Data) -> Vec<Constructor> {
    let mut declared = FxHashMap::default();
    let read = |ast::Constructor { name, fields, labels, .. }: &ast::Constructor| {
        let fields: Vec<Type> = fields.iter().map(|it| reader.check(it, Kind::TYPE)).collect();
        reader.cx.refuse_repeated_fields(labels.iter());
        for (label, &ty) in labels.iter().zip(&fields) {
            let first = *declared.entry(label.text.clone()).or_insert(label.span);
            reader.cx.note_field(label, first, ty);
        }
        Constructor {
            name: name.text.clone(),
            fields,
            labels: labels.clone(),
            span: Some(name.span),
        }
    };
    data.constructors.iter().map(read).collect()
}

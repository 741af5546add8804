//! Finds fields in the type of a record that is read or updated.

use plantain_syntax::{Span, ast};

use super::{Cause, Outcome, Rule};
use crate::infer::Checker;
use crate::names::{Item, Space};
use crate::types::{Type, TypeId, Whnf};

/// That every constructor of `record` has these fields.
pub(crate) struct Fields {
    pub record: Type,
    pub wanted: Vec<Wanted>,
    pub is_update: bool,
    /// Once it has failed: which of the fields, and why.
    pub failure: (usize, Absence),
}

pub(crate) struct Wanted {
    pub label: ast::Ident,
    pub ty: Type,
    /// The expression that has that type.
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Absence {
    NoRecord,
    /// The type is opaque, or private, to this module.
    Hidden(TypeId),
    /// This constructor lacks the field.
    Lacking(TypeId, u32),
    /// It has another type in this constructor than in an earlier one.
    Differs(TypeId, u32),
}

impl Fields {
    pub fn new(record: Type, wanted: Vec<Wanted>) -> Fields {
        Fields { record, wanted, is_update: false, failure: (0, Absence::NoRecord) }
    }
}

impl Checker<'_, '_> {
    pub(super) fn find_fields(
        &mut self,
        goal: &mut Fields,
        span: Span,
        rule: Option<Rule>,
    ) -> Outcome {
        if self.cx.types.is_undecided(goal.record) {
            let candidates = rule.map(|_| self.records_with(goal));
            let Some(&[only]) = candidates.as_deref() else {
                return Outcome::Stuck(rule.is_none().then_some(Rule::OnlyRecord));
            };
            let args = self.cx.types.fresh_args(self.cx.types[only].kind);
            let record = self.cx.types.apply_named(only, &args);
            self.expect(record, goal.record, span, Cause::Plain);
            goal.record = record;
        }
        let mut declarations = Vec::new();
        for summand in self.summands_of_layer(goal.record) {
            match self.cx.types.whnf(summand) {
                Whnf::Meta(..) => return Outcome::Stuck(None),
                Whnf::Error => {
                    return self.abandon(&Vec::from_iter(goal.wanted.iter().map(|it| it.ty)));
                }
                Whnf::Named(id, args) if self.cx.types.nominal(id).is_some() => {
                    declarations.push((id, args))
                }
                _ => return Outcome::Failed,
            }
        }
        self.offer_fields(goal, &declarations);
        for position in 0..goal.wanted.len() {
            if let Err(absence) = self.find_field(goal, position, &declarations) {
                goal.failure = (position, absence);
                return Outcome::Failed;
            }
        }
        declarations.iter().for_each(|declaration| self.take_apart(declaration.0, span));
        Outcome::Solved
    }

    fn offer_fields(&mut self, goal: &Fields, declarations: &[(TypeId, Vec<Type>)]) {
        let types = &self.cx.types;
        let owners = declarations.iter().map(|it| types.layer_owner(it.0).unwrap_or(it.0));
        if owners.clone().all(|id| self.sees_fields_of(id)) {
            let tags = |id| (0..types.constructors(id).len() as u32).map(move |tag| (id, tag));
            let constructors = owners.flat_map(tags).collect();
            let labels = goal.wanted.iter().map(|it| it.label.span).collect();
            self.cx.note_field_choice(labels, constructors);
        }
    }

    /// What the constructors of a type belong to.
    pub fn summands_of_layer(&mut self, ty: Type) -> Vec<Type> {
        let layer = self.cx.types.unroll(ty).unwrap_or(ty);
        self.cx.types.summands(layer)
    }

    fn find_field(
        &mut self,
        goal: &Fields,
        position: usize,
        declarations: &[(TypeId, Vec<Type>)],
    ) -> Result<(), Absence> {
        let (wanted, mut first) = (&goal.wanted[position], None);
        for &(id, ref args) in declarations {
            let owner = self.cx.types.layer_owner(id).unwrap_or(id);
            if !self.sees_fields_of(owner) {
                return Err(Absence::Hidden(owner));
            }
            for tag in 0..self.cx.types.constructors(id).len() as u32 {
                let constructor = &self.cx.types.constructors(id)[tag as usize];
                let index =
                    constructor.position(&wanted.label.text).ok_or(Absence::Lacking(id, tag))?;
                let declared = constructor.labels[index].span;
                let ty = self.cx.types.fields(id, tag, args)[index];
                let (earlier, _) = *first.get_or_insert((ty, declared));
                if !self.try_expect(ty, earlier, wanted.span) {
                    return Err(Absence::Differs(id, tag));
                }
            }
        }
        let (ty, declared) = first.ok_or(Absence::NoRecord)?;
        let (found, expected) = if goal.is_update { (wanted.ty, ty) } else { (ty, wanted.ty) };
        self.expect(found, expected, wanted.span, Cause::Plain);
        self.cx.note_field(&wanted.label, declared, ty);
        Ok(())
    }

    /// Fields are hidden wherever the constructors are.
    fn sees_fields_of(&self, id: TypeId) -> bool {
        let types = &self.cx.types;
        !types.is_hidden(id) && (types[id].is_public || types[id].module == self.module)
    }

    /// The types in scope in which some constructor has the fields.
    pub fn records_with(&self, goal: &Fields) -> Vec<TypeId> {
        let types = &self.cx.types;
        let has_fields = |&id: &TypeId| {
            let mut constructors = types.constructors(id).iter();
            constructors.any(|it| {
                goal.wanted.iter().all(|wanted| it.position(&wanted.label.text).is_some())
            })
        };
        let module = self.cx.module(self.module);
        let is_in_scope = |&id: &TypeId| {
            let mut imports = module.ast.imports.iter().zip(&module.imports);
            let is_aliased = |(import, from): (&ast::Import, &Option<_>)| {
                matches!(import.kind, ast::ImportKind::As(_)) && *from == Some(types[id].module)
            };
            self.cx.meaning(self.module, Space::Types, &types[id].name) == Some(Item::Type(id))
                || imports.any(is_aliased)
        };
        let declared = types.declared().filter(|&id| types.layer_owner(id).is_none());
        declared
            .filter(has_fields)
            .filter(|&id| self.sees_fields_of(id))
            .filter(is_in_scope)
            .collect()
    }
}

//! Records: building one, reading a field, and updating fields.

use plantain_syntax::{Diagnostic, Span, ast};

use super::Checker;
use super::heads::Head;
use crate::names::{Item, nearest};
use crate::solve::{Fields, Goal, Wanted};
use crate::tree::{FieldValue, Node, NodeId, Record};
use crate::types::{Type, TypeId, first_label};

impl Checker<'_, '_> {
    /// `Con { ... }` is `Con` applied to the values, which are evaluated as they are written.
    pub(super) fn record(
        &mut self,
        path: &ast::Path,
        fields: &[ast::Field<ast::Expr>],
        expected: Type,
        span: Span,
    ) -> NodeId {
        let placed = match self.resolve(path) {
            Item::Constructor(id, tag) => self
                .place_fields((id, tag), path, fields, |value| value.span)
                .filter(|positions| self.has_every_field((id, tag), path, positions, span))
                .map(|positions| (Head::Constructor(id, tag), positions)),
            _ => None,
        };
        let Some((head, positions)) = placed else {
            fields.iter().for_each(|field| _ = self.check(&field.value, Type::ERROR));
            return self.refused(expected);
        };
        let mut args: Vec<(usize, &ast::Expr)> =
            positions.iter().copied().zip(fields.iter().map(|field| &field.value)).collect();
        args.sort_by_key(|arg| arg.0);
        let args: Vec<&ast::Expr> = args.into_iter().map(|arg| arg.1).collect();
        let (function, mut args, params) = self.call_head((head, path.span), &args, expected, span);
        let mut bindings = Vec::new();
        for &position in positions.iter().filter(|_| !positions.is_sorted()) {
            let (binding, used) = self.named_value(args[position], params[position], span);
            bindings.push(binding);
            args[position] = used;
        }
        let body = self.tree.add(Node::Apply { function, args, span });
        self.tree.add(Node::Let { bindings, body, ty: expected })
    }

    /// The position of each written field among the constructor's, unless one is refused.
    pub(super) fn place_fields<T>(
        &mut self,
        (id, tag): (TypeId, u32),
        path: &ast::Path,
        fields: &[ast::Field<T>],
        span_of: fn(&T) -> Span,
    ) -> Option<Vec<usize>> {
        let constructor = self.cx.types.constructors(id)[tag as usize].clone();
        let args = self.cx.types.variables(&self.cx.types[id].params.clone());
        let (types, mut positions) = (self.cx.types.fields(id, tag, &args), Vec::new());
        self.cx.note_field_choice(fields.iter().map(|it| it.name.span).collect(), vec![(id, tag)]);
        for ast::Field { name: label, value } in fields {
            let Some(position) = constructor.position(&label.text) else {
                let name = &path.name.text;
                let help = match &constructor.labels[..] {
                    [] => format!(
                        "`{name}` takes its fields by position: `{name}{}`",
                        " _".repeat(types.len())
                    ),
                    labels => suggest_field(label, labels.iter()),
                };
                self.error(label.span, format!("`{name}` has no field `{}`", label.text), help);
                return None;
            };
            if span_of(value) == label.span {
                self.cx.record_pun(label.span);
            }
            let declared = first_label(self.cx.types.constructors(id), label);
            self.cx.note_field(label, declared, types[position]);
            positions.push(position);
        }
        (!self.cx.refuse_repeated_fields(fields.iter().map(|field| &field.name)))
            .then_some(positions)
    }

    fn has_every_field(
        &mut self,
        (id, tag): (TypeId, u32),
        path: &ast::Path,
        given: &[usize],
        span: Span,
    ) -> bool {
        let labels = &self.cx.types.constructors(id)[tag as usize].labels;
        if given.len() == labels.len() {
            return true;
        }
        let missing = (0..labels.len()).filter(|position| !given.contains(position));
        let missing: Vec<&str> = missing.map(|position| &*labels[position].text).collect();
        let noun = if missing.len() == 1 { "field" } else { "fields" };
        let message =
            format!("this `{}` lacks the {noun} `{}`", path.name.text, missing.join("`, `"));
        let help = format!(
            "add `{} = ...`, or change a record that has it: `old with {{ ... }}`",
            missing[0]
        );
        self.cx.report(Diagnostic::error(span, message).with_help(help));
        false
    }

    pub(super) fn select(
        &mut self,
        record: Record,
        label: &ast::Ident,
        ty: Type,
        span: Span,
    ) -> NodeId {
        let wanted = vec![Wanted { label: label.clone(), ty, span }];
        self.require(Goal::Fields(Fields::new(record.1, wanted)), label.span);
        self.tree.add(Node::Select(record, label.text.clone(), ty))
    }

    pub(super) fn selector(&mut self, labels: &[ast::Ident], expected: Type, span: Span) -> NodeId {
        let (mut ty, result) = self.expect_function(expected, span);
        self.unnamed_function((ty, result), span, |checker, mut record| {
            for (position, label) in labels.iter().enumerate() {
                let field =
                    if position + 1 == labels.len() { result } else { checker.cx.types.fresh() };
                (record, ty) = (checker.select(Record(record, ty), label, field, span), field);
            }
            record
        })
    }

    /// An update has the type of the record that it starts from.
    pub(super) fn update(
        &mut self,
        record: &ast::Expr,
        fields: &[ast::Field<ast::Expr>],
        ty: Type,
    ) -> Node {
        let (span, record) = (record.span, Record(self.check(record, ty), ty));
        self.cx.refuse_repeated_fields(fields.iter().map(|field| &field.name));
        let want = |ast::Field { name, value }: &ast::Field<ast::Expr>| Wanted {
            label: name.clone(),
            ty: self.cx.types.fresh(),
            span: value.span,
        };
        let wanted: Vec<Wanted> = fields.iter().map(want).collect();
        let types: Vec<Type> = wanted.iter().map(|it| it.ty).collect();
        let span = fields.first().map_or(span, |first| first.name.span);
        self.require(Goal::Fields(Fields { is_update: true, ..Fields::new(ty, wanted) }), span);
        let check = |(field, ty): (&ast::Field<ast::Expr>, Type)| FieldValue {
            label: field.name.text.clone(),
            ty,
            value: self.check(&field.value, ty),
        };
        Node::Update(record, fields.iter().zip(types).map(check).collect())
    }
}

/// What to write in place of a field that is not among `labels`.
pub(crate) fn suggest_field<'a>(
    label: &ast::Ident,
    labels: impl Iterator<Item = &'a ast::Ident>,
) -> String {
    const MOST_LISTED: usize = 12;
    let mut names: Vec<&str> = Vec::new();
    for name in labels.map(|it| &*it.text) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    match nearest(&label.text, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if names.len() > MOST_LISTED => {
            format!("its fields start with `{}`", names[..MOST_LISTED].join("`, `"))
        }
        None => format!("its fields are `{}`", names.join("`, `")),
    }
}

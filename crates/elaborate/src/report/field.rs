//! A field that is absent, hidden, ambiguous or written twice.

use plantain_syntax::{Diagnostic, ast};
use rustc_hash::FxHashMap;

use crate::context::Context;
use crate::infer::{Checker, suggest_field};
use crate::solve::{Absence, Fields};
use crate::types::{TypeId, Whnf};

impl Context<'_> {
    /// Reports the first field that is written twice, and tells whether there is one.
    pub fn refuse_repeated_fields<'l>(
        &mut self,
        mut labels: impl Iterator<Item = &'l ast::Ident>,
    ) -> bool {
        let mut seen = FxHashMap::default();
        let repeated = labels.find_map(|it| Some((it, seen.insert(&it.text, it.span)?)));
        let Some((label, first)) = repeated else { return false };
        let diagnostic =
            Diagnostic::error(label.span, format!("the field `{}` is written twice", label.text));
        self.report(diagnostic.with_secondary(first, "first here").with_help("remove one of them"));
        true
    }
}

impl Checker<'_, '_> {
    pub(super) fn absent_field(&mut self, goal: &Fields) -> Diagnostic {
        let (label, record) = (&goal.wanted[goal.failure.0].label, self.quote(goal.record));
        let (name, error) = (&label.text, |message| Diagnostic::error(label.span, message));
        let labels = self.labels_of(goal);
        match goal.failure.1 {
            Absence::Hidden(id) => {
                let (declared, types) = (&self.cx.types[id], &self.cx.types);
                let module = &self.cx.module(declared.module).name;
                error(format!("the fields of {record} are private to `{module}`")).with_help(
                    match types.is_hidden(id) {
                        true => format!(
                            "`{}` is opaque: use the functions that `{module}` offers for it",
                            declared.name
                        ),
                        false => {
                            format!("write `pub` before the declaration of `{}`", declared.name)
                        }
                    },
                )
            }
            Absence::Differs(id, tag) => {
                let message = format!(
                    "the field `{name}` has another type in `{}`",
                    self.constructor_name(id, tag)
                );
                error(message).with_help(
                    "match on the value, or give the field one type in every constructor",
                )
            }
            Absence::Lacking(id, tag) if labels.iter().any(|it| it.text == *name) => {
                error(format!("not every constructor of {record} has the field `{name}`"))
                    .with_label(format!("`{}` lacks it", self.constructor_name(id, tag)))
                    .with_help("match on the value instead")
            }
            Absence::Lacking(..) | Absence::NoRecord => {
                let owner =
                    self.owner(goal.record).filter(|&it| self.cx.names.member(it, name).is_some());
                let help = match (owner, self.cx.types.whnf(goal.record)) {
                    (Some(owner), _) => {
                        format!("call the function: `{}.{name} value`", self.cx.types[owner].name)
                    }
                    _ if !labels.is_empty() => suggest_field(label, labels.iter()),
                    (_, Whnf::Function(..)) => {
                        "write `(f x).name` for a field of a result, and `f << g` to compose"
                            .to_owned()
                    }
                    _ => "only a record has fields: take this apart with a pattern".to_owned(),
                };
                error(format!("{record} has no field `{name}`")).with_help(help)
            }
        }
    }

    fn labels_of(&mut self, goal: &Fields) -> Vec<ast::Ident> {
        let summands = self.summands_of_layer(goal.record).into_iter();
        let declarations: Vec<_> = summands.filter_map(|it| self.cx.types.as_named(it)).collect();
        let constructors = declarations.iter().flat_map(|it| self.cx.types.constructors(it.0));
        constructors.flat_map(|constructor| constructor.labels.clone()).collect()
    }

    fn constructor_name(&self, id: TypeId, tag: u32) -> String {
        self.constructor_names(self.cx.types.layer_owner(id).unwrap_or(id), tag).0
    }

    pub(super) fn open_field(&mut self, goal: &Fields) -> Diagnostic {
        let (label, candidates) = (&goal.wanted[0].label, self.records_with(goal));
        let names: Vec<&str> = candidates.iter().map(|&id| &*self.cx.types[id].name).collect();
        let example = names.first().unwrap_or(&"T");
        let message = format!("cannot tell which type's field `{}` this is", label.text);
        Diagnostic::error(label.span, message)
            .with_label(match names[..] {
                [] => "no type in scope has it".to_owned(),
                _ => format!("it could be that of `{}`", names.join("` or `")),
            })
            .with_help(format!("annotate the record, as in `(e : {example})`"))
    }
}

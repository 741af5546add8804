//! What editors ask about the root module. Names are noted as they are met, and described at the
//! end, when their types are known.

use std::rc::Rc;
use std::sync::Arc;

use plantain_syntax::{Span, ast};
use rustc_hash::FxHashMap;

use crate::api::{FieldChoice, Global, Goal, Index, Local, Occurrence, Options, What};
use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::{Builtin, Item};
use crate::types::{Scheme, Type, TypeId, Variable};

#[derive(Default)]
pub(crate) struct Notes {
    covers_all_modules: bool,
    occurrences: Vec<(Span, Noted)>,
    locals: Vec<Local>,
    field_choices: Vec<(Vec<Span>, Constructors)>,
}

/// Each by its type and its tag.
type Constructors = Vec<(TypeId, u32)>;

impl Notes {
    pub fn new(options: Options) -> Option<Notes> {
        let covers_all_modules = matches!(options.goal, Goal::Library);
        options.index.then(|| Notes { covers_all_modules, ..Notes::default() })
    }
}

/// What a name means. A span is that of its binder.
enum Noted {
    Item(Arc<str>, Item),
    TypeVariable(Span, Variable),
    Local(Arc<str>, Span, Rc<Scheme>),
    Field(Arc<str>, Span, Type),
}

impl Context<'_> {
    fn notes(&mut self, span: Span) -> Option<&mut Notes> {
        self.notes
            .as_mut()
            .filter(|notes| notes.covers_all_modules || span.file.0 == ModuleId::ROOT.0)
    }

    fn note(&mut self, span: Span, noted: impl FnOnce() -> Noted) {
        if let Some(notes) = self.notes(span) {
            notes.occurrences.push((span, noted()));
        }
    }

    pub fn note_item(&mut self, span: Span, name: &str, item: Item) {
        if item != Item::Refused {
            self.record_item(span, item);
            self.note(span, || Noted::Item(name.into(), item));
        }
    }

    pub fn note_type_variable(&mut self, span: Span, binder: Span, variable: Variable) {
        self.note(span, || Noted::TypeVariable(binder, variable));
    }

    pub fn note_local(&mut self, name: &ast::Ident, binder: Span, scheme: &Rc<Scheme>) {
        self.record_local(&name.text, name.span, binder, scheme);
        self.note(name.span, || Noted::Local(name.text.clone(), binder, scheme.clone()));
    }

    /// Notes a use or the declaration of a record's field.
    pub fn note_field(&mut self, label: &ast::Ident, declared: Span, ty: Type) {
        self.note(label.span, || Noted::Field(label.text.clone(), declared, ty));
    }

    /// Notes that any field which all the constructors have could stand at each of the labels.
    pub fn note_field_choice(&mut self, labels: Vec<Span>, constructors: Constructors) {
        if let Some(notes) = labels.first().and_then(|&first| self.notes(first)) {
            notes.field_choices.push((labels, constructors));
        }
    }

    /// Notes that a local is in scope from its binder up to `end`.
    pub fn note_scope(&mut self, name: &str, binder: Span, end: u32) {
        if let Some(notes) = self.notes(binder) {
            notes.locals.push(Local {
                name: name.to_owned(),
                scope: Span { end, ..binder },
                definition: binder,
            });
        }
    }

    pub fn index(&mut self) -> Index {
        let Some(Notes { occurrences, locals, field_choices, .. }) = self.notes.take() else {
            return Index::default();
        };
        self.types.viewer = ModuleId::ROOT;
        let mut described: FxHashMap<Item, String> = FxHashMap::default();
        let mut detail = |cx: &mut Self, name: &str, item| {
            format!("{name} : {}", described.entry(item).or_insert_with(|| cx.describe(item)))
        };
        let mut index = Index { locals, ..Index::default() };
        for (span, noted) in occurrences {
            let what = match noted {
                Noted::Item(_, item) => what(item),
                Noted::TypeVariable(..) => What::TypeVariable,
                Noted::Local(..) => What::Local,
                Noted::Field(..) => What::Field,
            };
            let (definition, detail) = match noted {
                Noted::Item(_, item @ Item::Global(id)) => {
                    (self.definition(item), detail(self, &self.global(id).name.clone(), item))
                }
                Noted::Item(name, item) => (self.definition(item), detail(self, &name, item)),
                Noted::TypeVariable(binder, variable) => {
                    let kind = self.types.print_kind(self.types.kind_of(variable));
                    (Some(binder), format!("{} : {kind}", self.types.name_of(variable)))
                }
                Noted::Local(name, binder, scheme) => {
                    (Some(binder), format!("{name} : {}", self.types.print_scheme(&scheme)))
                }
                Noted::Field(name, declared, ty) => {
                    (Some(declared), format!("{name} : {}", self.types.print(ty)))
                }
            };
            index.occurrences.push(Occurrence { span, definition, detail, what });
        }
        for (name, _, item) in self.names_in_scope(ModuleId::ROOT) {
            if item == Item::Refused {
                continue;
            }
            index.globals.push(Global {
                what: what(item),
                detail: detail(self, &name, item),
                definition: self.definition(item),
                name,
            });
        }
        let mut common: FxHashMap<Constructors, Arc<[Global]>> = FxHashMap::default();
        for (labels, constructors) in field_choices {
            let fields = common.entry(constructors).or_insert_with_key(|it| self.common_fields(it));
            index.field_choices.push(FieldChoice { labels, fields: fields.clone() });
        }
        index
    }

    fn common_fields(&mut self, constructors: &[(TypeId, u32)]) -> Arc<[Global]> {
        let Some(&(id, tag)) = constructors.first() else { return Arc::default() };
        let types = &mut self.types;
        let args = types.variables(&types[id].params.clone());
        let labels = types.constructors(id)[tag as usize].labels.clone();
        let fields = labels.into_iter().zip(types.fields(id, tag, &args));
        let describe = |(label, ty): (ast::Ident, Type)| {
            let has_it = |&(id, tag): &(TypeId, u32)| {
                types.constructors(id)[tag as usize].position(&label.text).is_some()
            };
            constructors.iter().all(has_it).then(|| Global {
                name: label.text.to_string(),
                what: What::Field,
                detail: format!("{} : {}", label.text, types.print(ty)),
                definition: Some(label.span),
            })
        };
        fields.filter_map(describe).collect()
    }

    fn definition(&self, item: Item) -> Option<Span> {
        match item {
            Item::Type(id) => self.types[id].span,
            Item::Global(id) => Some(self.global(id).span),
            Item::Constructor(id, tag) => self.types.constructors(id).get(tag as usize)?.span,
            Item::Builtin(_) | Item::Refused => None,
        }
    }

    /// The type of a value, or the kind of a type.
    pub fn describe(&mut self, item: Item) -> String {
        match item {
            Item::Type(id) => self.types.print_kind(self.types[id].kind),
            Item::Global(id) => self.types.print_scheme(&self.globals[id.0 as usize].scheme),
            Item::Constructor(id, tag) => {
                let ty = self.types.constructor_type(id, tag);
                self.types.print(ty)
            }
            Item::Builtin(Builtin::Show) => "[Show a] a -> String".to_owned(),
            Item::Builtin(Builtin::Compare) => "[Ord a] a -> a -> Ordering".to_owned(),
            Item::Builtin(Builtin::Pure) => "a -> m a".to_owned(),
            Item::Builtin(Builtin::Prim(_)) | Item::Refused => "_".to_owned(),
        }
    }
}

fn what(item: Item) -> What {
    match item {
        Item::Type(_) => What::Type,
        Item::Constructor(..) => What::Constructor,
        Item::Global(_) | Item::Builtin(_) | Item::Refused => What::Value,
    }
}

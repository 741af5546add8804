//! `show` by structure. Each part appends itself to one text, so the cost is that of the output.
//!
//! What is written around a value depends on both the value and its surroundings, and a type
//! variable may hide either. So the surroundings are passed at run time, as the prelude's `Place`.

use std::sync::Arc;

use plantain_core::decl::Sort;
use plantain_core::{DeclId, Head, Prim, Term, Ty, TyKind, deep};

use super::Method;
use super::build::{Typed, boolean, prim, string};
use super::instance::{Resolver, Resolving};

/// The constructors of the prelude's `Place` that are built here.
pub enum Place<'a> {
    Alone,
    Argument,
    /// Under `in`, `inl` or `inr`, which is not written yet.
    Under(&'a str, Arc<Term>),
}

impl Resolver<'_> {
    pub fn show(&mut self, place: &Arc<Term>, value: Typed, text: Arc<Term>) -> Resolving {
        let ty = value.1;
        let owner = self.owner(ty);
        self.cases(value, Ty::string(), |resolver, tag, mut fields| match (ty.node(), owner) {
            (&TyKind::App(Head::Decl(id), _), _) => {
                let (name, place) = (resolver.constructor(id, tag), resolver.place_for(ty, place));
                resolver.application(
                    (&name, resolver.labels(id, tag)),
                    fields,
                    &place,
                    text.clone(),
                )
            }
            (_, Some(layer)) => {
                resolver.cases(fields.remove(0), Ty::string(), |it, tag, fields| {
                    let name = it.constructor(layer, tag);
                    let name = name.strip_suffix('\'').unwrap_or(&name);
                    it.application((name, it.labels(layer, tag)), fields, place, text.clone())
                })
            }
            (TyKind::Unit, _) => {
                resolver.application(("()", Vec::new()), fields, place, text.clone())
            }
            (&TyKind::Product(first, second), _) => {
                let helper = Term::ty_apps(resolver.helper("showPair"), &[first, second]);
                let methods = [first, second].map(|ty| resolver.method(Method::Show, ty));
                let methods = methods.into_iter().collect::<Result<Vec<_>, _>>()?;
                let helper = Term::app(Term::apps(helper, methods), place.clone());
                let components = fields.into_iter().map(|field| field.0);
                Ok(Term::apps(helper, components.chain([text.clone()])))
            }
            (former, _) => {
                let is_sum = matches!(former, TyKind::Sum(..));
                let wrapper = if is_sum { ["inl", "inr"][tag as usize] } else { "in" };
                let (inner, inner_type) = fields.remove(0);
                let place = match resolver.shows_bare(inner_type) {
                    true => place.clone(),
                    false => resolver.place(Place::Under(wrapper, place.clone())),
                };
                resolver.call(Method::Show, inner_type, vec![place, inner, text.clone()])
            }
        })
    }

    fn constructor(&self, decl: DeclId, tag: u32) -> String {
        self.program.decls[decl].constructors[tag as usize].name.clone()
    }

    fn labels(&self, decl: DeclId, tag: u32) -> Vec<Arc<str>> {
        self.deriver.labels.get(&(decl, tag)).cloned().unwrap_or_default()
    }

    fn application(
        &mut self,
        (name, labels): (&str, Vec<Arc<str>>),
        fields: Vec<Typed>,
        place: &Arc<Term>,
        text: Arc<Term>,
    ) -> Resolving {
        let append = |text, suffix: &str| prim(Prim::StringAppend, [text, string(suffix)]);
        let spaced = boolean(!fields.is_empty());
        let opened = Term::apps(self.helper("showOpen"), [spaced.clone(), place.clone(), text]);
        let mut text = append(opened, name);
        for (position, (field, ty)) in fields.into_iter().enumerate() {
            let (place, before) = match labels.get(position) {
                Some(label) if position == 0 => (Place::Alone, format!(" {{ {label} = ")),
                Some(label) => (Place::Alone, format!(", {label} = ")),
                None => (Place::Argument, " ".to_owned()),
            };
            text =
                self.call(Method::Show, ty, vec![self.place(place), field, append(text, &before)])?;
        }
        if !labels.is_empty() {
            text = append(text, " }");
        }
        Ok(Term::apps(self.helper("showClose"), [spaced, place.clone(), text]))
    }

    pub fn place(&self, place: Place) -> Arc<Term> {
        let ty = self.deriver.library.place;
        let (tag, fields) = match place {
            Place::Alone => (0, vec![]),
            Place::Argument => (1, vec![]),
            Place::Under(wrapper, outer) => (2, vec![string(wrapper), outer]),
        };
        Term::con(ty, 0, vec![Term::con(ty.unroll().unwrap_or(ty), tag, fields)])
    }

    /// The place of a value of a declared type: a signature drops the injections around it.
    pub fn place_for(&mut self, ty: Ty, place: &Arc<Term>) -> Arc<Term> {
        match self.shows_bare(ty) {
            true => Term::app(self.helper("showBare"), place.clone()),
            false => place.clone(),
        }
    }

    /// Whether every value of a type is a `sig` constructor, perhaps under `inl` and `inr`.
    pub fn shows_bare(&mut self, ty: Ty) -> bool {
        match *ty.node() {
            TyKind::Empty => true,
            TyKind::App(Head::Decl(id), _) => self.program.decls[id].sort != Sort::Data,
            TyKind::Sum(left, right) => {
                if let Some(&known) = self.deriver.instances.bare.get(&ty) {
                    return known;
                }
                let bare = deep(|| self.shows_bare(left) && self.shows_bare(right));
                self.deriver.instances.bare.insert(ty, bare);
                bare
            }
            _ => false,
        }
    }
}

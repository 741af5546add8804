//! The positions inside a matched value, and what their types say about them.

use plantain_core::{Decls, Ty, deep};
use rustc_hash::FxHashMap;

/// A position inside the scrutinee. All arms use the same `Place` for the same position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Place(usize);

impl Place {
    pub const SCRUTINEE: Place = Place(0);
}

/// A way into a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Step {
    Tag(u32),
    /// A projection with this result type.
    View(Ty),
}

pub struct Places<'a> {
    pub decls: &'a Decls,
    types: Vec<Ty>,
    inner: FxHashMap<(Place, Step), Vec<Place>>,
    empty: FxHashMap<Ty, bool>,
}

impl<'a> Places<'a> {
    pub fn new(decls: &'a Decls, scrutinee: Ty) -> Places<'a> {
        let (inner, empty) = Default::default();
        Places { decls, types: vec![scrutinee], inner, empty }
    }

    pub fn ty(&self, place: Place) -> Ty {
        self.types[place.0]
    }

    /// The places that a step leads to, made if need be.
    pub fn enter(&mut self, place: Place, step: Step) -> Vec<Place> {
        if let Some(known) = self.inner.get(&(place, step)) {
            return known.clone();
        }
        let fields = match step {
            Step::Tag(tag) => self.decls.fields(self.ty(place), tag),
            Step::View(result) => self.decls.fields(result, 1),
        };
        let first = self.types.len();
        self.types.extend(fields.unwrap_or_default());
        let places: Vec<Place> = (first..self.types.len()).map(Place).collect();
        self.inner.insert((place, step), places.clone());
        places
    }

    /// The places that a step leads to, if it was ever entered.
    pub fn inner(&self, place: Place, step: Step) -> &[Place] {
        self.inner.get(&(place, step)).map_or(&[], Vec::as_slice)
    }

    /// Whether the type plainly has no value. A recursive type counts as having one.
    pub fn is_empty(&mut self, ty: Ty) -> bool {
        if let Some(&known) = self.empty.get(&ty) {
            return known;
        }
        let decls = self.decls;
        let empty = ty.as_mu().is_none()
            && decls.constructor_count(ty).is_some_and(|count| {
                (0..count).all(|tag| {
                    let mut fields = decls.fields(ty, tag).into_iter().flatten();
                    fields.any(|field| deep(|| self.is_empty(field)))
                })
            });
        self.empty.insert(ty, empty);
        empty
    }

    /// Whether [`Self::is_empty`] has found the type to be empty.
    pub fn is_known_empty(&self, ty: Ty) -> bool {
        self.empty.get(&ty) == Some(&true)
    }
}

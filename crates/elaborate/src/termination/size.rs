//! What is known of the size of a value, and what patterns make of that.

use std::rc::Rc;

use plantain_core::{Decls, Ty, TyVar, Var, deep};
use rustc_hash::FxHashMap;

use crate::matching::Pattern;

/// Collections of collections are followed this deep.
const MOST_NESTED: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Parameter {
    /// The `let rec` that it belongs to, if not the definition.
    pub of: Option<Var>,
    pub position: usize,
}

#[derive(Clone, Default)]
pub enum Size {
    #[default]
    Unknown,
    /// No larger than the parameter: what lies under its constructors is a part.
    Whole(Parameter),
    Part(Parameter),
    /// A tuple that is written out in order to be matched.
    Pair(Rc<[Size; 2]>),
    /// Of any size itself, like `List.reverse parts`.
    Holding(Rc<Holding>),
}

/// A value whose type is `ty`, where the values of some type variables have known sizes.
pub struct Holding {
    pub ty: Ty,
    sizes: Vec<(TyVar, Size)>,
    depth: u32,
}

impl Holding {
    /// The size of a value in this one, given its type in terms of the same variables.
    pub fn inner(&self, ty: Ty) -> Size {
        Size::holding(ty, &self.sizes)
    }

    fn field(&self, decls: &Decls, tag: u32, position: usize) -> Size {
        let ty = decls.fields(self.ty, tag).and_then(|fields| fields.get(position).copied());
        ty.map_or(Size::Unknown, |ty| self.inner(ty))
    }
}

impl Size {
    pub fn holding(ty: Ty, sizes: &[(TyVar, Size)]) -> Size {
        if let Some((_, size)) = sizes.iter().find(|it| Ty::var(it.0) == ty) {
            return size.clone();
        }
        let is_relevant = |it: &&(TyVar, Size)| it.1.is_known() && ty.mentions(it.0);
        let sizes: Vec<_> = sizes.iter().filter(is_relevant).cloned().collect();
        let depth =
            |it: &(TyVar, Size)| if let Size::Holding(inner) = &it.1 { inner.depth + 1 } else { 1 };
        match sizes.iter().map(depth).max() {
            Some(depth @ ..=MOST_NESTED) => Size::Holding(Rc::new(Holding { ty, sizes, depth })),
            _ => Size::Unknown,
        }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self, Size::Unknown)
    }

    pub fn under_constructor(&self) -> Size {
        match *self {
            Size::Whole(parameter) | Size::Part(parameter) => Size::Part(parameter),
            _ => Size::Unknown,
        }
    }

    /// What holds of this value's pieces, whatever their types.
    pub fn of_pieces(&self) -> Size {
        match self {
            Size::Whole(_) | Size::Part(_) => self.clone(),
            _ => Size::Unknown,
        }
    }

    pub fn if_part(&self) -> Size {
        match *self {
            Size::Part(parameter) => Size::Part(parameter),
            _ => Size::Unknown,
        }
    }

    pub fn component(&self, decls: &Decls, position: usize) -> Size {
        match self {
            Size::Pair(sizes) => sizes[position].clone(),
            Size::Holding(holding) => holding.field(decls, 0, position),
            _ => self.clone(),
        }
    }

    /// What holds of a value that has one size or the other. It forgets that a tuple was written
    /// out, which keeps sizes small when `let`s pair each other.
    pub fn either(&self, other: &Size) -> Size {
        match (self, other) {
            (Size::Part(a), Size::Part(b)) if a == b => Size::Part(*a),
            (Size::Part(a) | Size::Whole(a), Size::Part(b) | Size::Whole(b)) if a == b => {
                Size::Whole(*a)
            }
            (Size::Holding(a), Size::Holding(b)) if a.ty == b.ty => {
                let either =
                    |(var, size): &(TyVar, Size)| (*var, size.either(&b.inner(Ty::var(*var))));
                Size::holding(a.ty, &Vec::from_iter(a.sizes.iter().map(either)))
            }
            _ => Size::Unknown,
        }
    }

    /// Gives the variables of a pattern their sizes, when it matches a value of this one.
    pub fn bind(&self, decls: &Decls, pattern: &Pattern, bound: &mut FxHashMap<Var, Size>) {
        deep(|| match (pattern, self) {
            (Pattern::Any | Pattern::Literal(_), _) => {}
            (Pattern::Bind(var, inner), _) => {
                let known = self.either(bound.get(var).unwrap_or(self));
                bound.insert(*var, known);
                self.bind(decls, inner, bound);
            }
            (Pattern::Pair(patterns), _) => {
                for (position, pattern) in patterns.iter().enumerate() {
                    self.component(decls, position).bind(decls, pattern, bound);
                }
            }
            (Pattern::Con(tag, fields), Size::Holding(holding)) => {
                for (position, field) in fields.iter().enumerate() {
                    holding.field(decls, *tag, position).bind(decls, field, bound);
                }
            }
            (Pattern::Con(_, fields), _) => {
                fields.iter().for_each(|field| self.under_constructor().bind(decls, field, bound));
            }
            (Pattern::Either(patterns), _) => {
                patterns.iter().for_each(|it| self.bind(decls, it, bound))
            }
            (Pattern::View(view), Size::Holding(_)) => {
                Size::Unknown.bind(decls, &view.pattern, bound)
            }
            (Pattern::View(view), _) => self.bind(decls, &view.pattern, bound),
        });
    }
}

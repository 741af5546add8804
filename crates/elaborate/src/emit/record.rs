//! Reading and updating fields, as matches with an arm for each constructor.
//!
//! ```text
//! p.x               =  match p { Point x _ => x }
//! p with { x = e }  =  match p { Point _ y => Point e y }
//! ```
//!
//! `e` stands inside the arm. A `p.x` in it is then a match on a known constructor, which leaves no
//! use of `p`, so neither `p` nor its old field counts as shared.

use std::sync::Arc;

use plantain_core::{Arm, Head, Term, Ty, TyKind, Var, deep};

use super::{Emitted, Emitter};
use crate::termination::Expr as Outline;
use crate::tree::{FieldValue, Record};
use crate::types::{Constructor, Type};

/// Updates inside each other copy a value at most this often. Beyond that it comes before the match.
const MOST_COPIES: usize = 64;

/// One constructor of a record, as a match finds it.
struct Found<'a> {
    constructor: &'a Constructor,
    fields: &'a [Var],
    /// The constructor, after each `in`, `inl` and `inr` around it.
    path: &'a [(Ty, u32)],
}

type Body<'a> = &'a dyn Fn(Found) -> Arc<Term>;

impl Emitter<'_, '_> {
    pub(super) fn select(
        &mut self,
        Record(record, ty): Record,
        label: &str,
        field: Type,
    ) -> Emitted {
        let (record, ty, field) = (self.emit(record), self.cx.core(ty), self.cx.core(field));
        let term = self.take_apart((record.term, ty), field, &mut Vec::new(), &|found| {
            Term::var(
                found.fields[found.constructor.position(label).expect("inference has found it")],
            )
        });
        Emitted { term, outline: Outline::Apply(Outline::Field.into(), record.outline.into()) }
    }

    pub(super) fn update(&mut self, Record(record, ty): Record, fields: &[FieldValue]) -> Emitted {
        let (record, ty) = (self.emit(record), self.cx.core(ty));
        let (outer, copies) = (self.copies, self.copies * self.constructors_in(ty));
        let is_inside = copies <= MOST_COPIES;
        self.copies = if is_inside { copies } else { outer };
        let (values, mut outlines) =
            self.emit_all(&Vec::from_iter(fields.iter().map(|it| it.value)));
        self.copies = outer;
        outlines.push(record.outline);

        let news: Vec<(Var, Ty)> =
            fields.iter().map(|it| (self.var(), self.cx.core(it.ty))).collect();
        let with_values = |body| {
            let values = news.iter().zip(&values);
            values.rfold(body, |body, (&(var, ty), value)| Term::bind(var, ty, value.clone(), body))
        };
        let rebuild = |found: Found| {
            let mut vars = found.fields.to_vec();
            for (field, new) in fields.iter().zip(&news) {
                vars[found.constructor.position(&field.label).expect("inference has found it")] =
                    new.0;
            }
            let wrap = |fields, &(ty, tag): &(Ty, u32)| vec![Term::con(ty, tag, fields)];
            let rebuilt =
                found.path.iter().rfold(vars.into_iter().map(Term::var).collect(), wrap).remove(0);
            if is_inside { with_values(rebuilt) } else { rebuilt }
        };
        let term = self.take_apart((record.term, ty), ty, &mut Vec::new(), &rebuild);
        Emitted {
            term: if is_inside { term } else { with_values(term) },
            outline: Outline::Other(outlines),
        }
    }

    /// How many constructors lie under a type's `mu` and sums, if that is few.
    fn constructors_in(&self, ty: Ty) -> usize {
        let (mut count, mut pending) = (0, vec![ty]);
        while let Some(ty) = pending.pop().filter(|_| count <= MOST_COPIES) {
            match *ty.node() {
                TyKind::Sum(left, right) => pending.extend([left, right]),
                TyKind::App(Head::Decl(id), _) => {
                    count += self.cx.program.decls[id].constructors.len()
                }
                _ => pending.extend(ty.unroll()),
            }
        }
        count
    }

    fn take_apart(
        &mut self,
        (scrutinee, ty): (Arc<Term>, Ty),
        result: Ty,
        path: &mut Vec<(Ty, u32)>,
        body: Body,
    ) -> Arc<Term> {
        let mut arms = Vec::new();
        for tag in 0..self.cx.program.decls.constructor_count(ty).unwrap_or(0) {
            let types = self.cx.program.decls.fields(ty, tag).unwrap_or_default();
            let fields: Vec<Var> = types.iter().map(|_| self.var()).collect();
            path.push((ty, tag));
            let body = match *ty.node() {
                TyKind::App(Head::Decl(id), _) => {
                    let constructors = self.cx.types.constructors(self.cx.types.declaration_of(id));
                    body(Found { constructor: &constructors[tag as usize], fields: &fields, path })
                }
                _ => deep(|| self.take_apart((Term::var(fields[0]), types[0]), result, path, body)),
            };
            path.pop();
            arms.push(Arm { tag, fields, body });
        }
        Arc::new(Term::Match { scrutinee, ty, result, arms, default: None })
    }
}

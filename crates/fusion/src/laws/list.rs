//! Types in the shape of a list, and the code that builds and matches them.

use plantain_core::decl::Sort;
use plantain_core::flat::{Local, Op};
use plantain_core::{Constructor, Decl, Decls, Kind, Ty};

use crate::table::Table;
use crate::writer::Writer;

/// A type with two constructors: one without fields, and one with an element and a child.
#[derive(Clone, Copy)]
pub struct List {
    pub ty: Ty,
    pub layer: Ty,
    pub element: Ty,
    pub nil: u32,
    pub cons: u32,
    /// The position of the child.
    pub tail: usize,
}

impl List {
    pub fn of(decls: &Decls, ty: Ty) -> Option<List> {
        let layer = ty.unroll().filter(|&it| decls.constructor_count(it) == Some(2))?;
        let nil = (0..2).find(|&tag| decls.fields(layer, tag).is_some_and(|it| it.is_empty()))?;
        let cons = 1 - nil;
        let (element, tail) = match decls.fields(layer, cons)?[..] {
            [element, child] if child == ty && element != ty => (element, 1),
            [child, element] if child == ty && element != ty => (element, 0),
            _ => return None,
        };
        Some(List { ty, layer, element, nil, cons, tail })
    }

    /// The optimiser's own list.
    pub fn sequence(table: &mut Table, element: Ty) -> List {
        let id = *table.laws.sequence.get_or_insert_with(|| {
            let params = [(); 2].map(|()| table.supply.ty_var(Kind::Type));
            let constructor = |name: &str, fields| Constructor { name: name.to_owned(), fields };
            table.decls.add(Decl {
                name: "Sequence'".to_owned(),
                params: params.to_vec(),
                functorial: vec![true; 2],
                constructors: vec![
                    constructor("End'", Vec::new()),
                    constructor("More'", params.map(Ty::var).to_vec()),
                ],
                sort: Sort::Layer { recursion: 1 },
                is_partial: false,
            })
        });
        let functor = table.decls.ty(id).apply(element);
        let ty = Ty::mu(functor);
        List { ty, layer: functor.apply(ty), element, nil: 0, cons: 1, tail: 1 }
    }

    pub fn nil(self, code: &mut Writer) -> Local {
        let layer = code.emit(Op::Con(self.nil, Vec::new()), self.layer);
        code.emit(Op::Con(0, vec![layer]), self.ty)
    }

    pub fn cons(self, code: &mut Writer, element: Local, rest: Local) -> Local {
        let fields = if self.tail == 1 { vec![element, rest] } else { vec![rest, element] };
        let layer = code.emit(Op::Con(self.cons, fields), self.layer);
        code.emit(Op::Con(0, vec![layer]), self.ty)
    }

    /// `on_cons` is given the element and the rest.
    pub fn case(
        self,
        code: &mut Writer,
        list: Local,
        on_nil: impl FnOnce(&mut Writer) -> Local,
        on_cons: impl FnOnce(&mut Writer, Local, Local) -> Local,
    ) -> Local {
        let (on, tail) = (code.field(list, 0, 0, self.layer), self.tail as u32);
        let cell = code.block(|code| {
            let element = code.field(on, self.cons, 1 - tail, self.element);
            let rest = code.field(on, self.cons, tail, self.ty);
            on_cons(code, element, rest)
        });
        let ty = code.values.ty(cell.result);
        let mut arms = vec![(self.nil, code.block(on_nil)), (self.cons, cell)];
        arms.sort_by_key(|arm| arm.0);
        code.emit(Op::Case { on, arms, default: None }, ty)
    }
}

//! Questions about code and types, which change nothing, and the caches of their answers.

pub mod consumers;
pub mod delay;
pub mod mobility;
pub mod params;
pub mod size;
pub mod survey;
pub mod types;
pub mod uses;

use std::rc::Rc;

use plantain_core::flat::{FnId, Function, Op};
use plantain_core::{Span, Ty};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::body::Body;
use crate::laws::reflection::Claim;
use crate::table::Table;
use delay::{Conduct, Context, Objects};
use mobility::Mobility;
use params::ParamUse;

#[derive(Default)]
pub struct Analyses {
    /// Each with the body that it was found for.
    param_uses: FxHashMap<FnId, (Rc<Body>, Rc<[ParamUse]>)>,
    pub buffers: types::Buffers,
    consumers: consumers::Memo,
    /// The calls of producers that were held back. In a copy, a recursion that they must precede may
    /// look like any other call.
    held_back: FxHashSet<(FnId, Span)>,
    pub identities: FxHashMap<Claim, bool>,
}

impl Analyses {
    pub fn param_uses(&mut self, table: &Table, id: FnId) -> Rc<[ParamUse]> {
        let body = table[id].body();
        if let Some((_, uses)) = self.param_uses.get(&id).filter(|it| Rc::ptr_eq(&it.0, body)) {
            return uses.clone();
        }
        let text = |id: FnId| {
            let provenance = table[id].provenance();
            (provenance.fusions == 0).then_some(provenance.root)
        };
        let is_copy = |other| text(other).is_some() && text(other) == text(id);
        let uses: Rc<[ParamUse]> = params::analyse(id, &body.function, is_copy).into();
        self.param_uses.insert(id, (body.clone(), uses.clone()));
        uses
    }

    pub fn mobilities(&mut self, table: &Table, function: &Function) -> Vec<Mobility> {
        let (decls, buffers) = (&table.decls, &mut self.buffers);
        let mut mobilities = mobility::intrinsic(function, decls, buffers);
        let context = Context { decls, buffers, conduct: &|id| table.conduct(id) };
        delay::pin(function, context, &mut mobilities);
        if !self.held_back.is_empty() {
            function.body.walk(&mut |stmt| {
                if stmt.op.callee().zip(stmt.site).is_some_and(|it| self.held_back.contains(&it)) {
                    let mobility = &mut mobilities[stmt.local.index()];
                    *mobility = Mobility::Pinned.max(*mobility);
                }
            });
        }
        mobilities
    }

    /// Whether the values of a type hold no buffer and no structure.
    pub fn is_small(&mut self, table: &Table, ty: Ty) -> bool {
        let contents = self.buffers.contents(&table.decls, ty);
        !contents.buffer && !contents.structure
    }

    pub fn has_buffer(&mut self, table: &Table, ty: Ty) -> bool {
        self.buffers.is_in(&table.decls, ty)
    }

    /// Remembers which producers a finished function holds back.
    pub fn hold_back(&mut self, function: &Function, mobilities: &[Mobility]) {
        function.body.walk(&mut |stmt| {
            if let (Op::Call(callee, ..), Some(site)) = (&stmt.op, stmt.site)
                && mobilities[stmt.local.index()] == Mobility::Pinned
                && types::is_structure(function.ty(stmt.local))
            {
                self.held_back.insert((*callee, site));
            }
        });
    }

    /// The parameters whose buffers a function may update.
    pub fn updates(&mut self, table: &Table, id: FnId) -> Objects {
        let (function, decls, mut known) = (table.function(id), &table.decls, Objects::default());
        while function.param_types().iter().any(|&ty| self.buffers.is_in(decls, ty)) {
            let own = Conduct { updates: Some(known), reenters: false };
            let conduct = &|callee| if callee == id { own } else { table.conduct(callee) };
            let context = Context { decls, buffers: &mut self.buffers, conduct };
            known.add(delay::updated_params(function, context));
            if own.updates == Some(known) {
                break;
            }
        }
        known
    }
}

//! Questions about code and types, which change nothing, and the caches of their answers.

pub mod consumers;
pub mod mobility;
pub mod params;
pub mod size;
pub mod survey;
pub mod types;
pub mod uses;

use std::rc::Rc;

use plantain_core::Decls;
use plantain_core::flat::{FnId, Function};
use rustc_hash::FxHashMap;

use crate::body::Body;
use crate::laws::reflection::Claim;

use crate::table::Table;
use mobility::Mobility;
use params::ParamUse;

#[derive(Default)]
pub struct Analyses {
    /// Each with the body that it was found for.
    param_uses: FxHashMap<FnId, (Rc<Body>, Rc<[ParamUse]>)>,
    buffers: types::Buffers,
    consumers: consumers::Memo,
    pub identities: FxHashMap<Claim, bool>,
}

impl Analyses {
    pub fn param_uses(&mut self, table: &Table, id: FnId) -> Rc<[ParamUse]> {
        let body = table[id].body();
        if let Some((_, uses)) = self.param_uses.get(&id).filter(|it| Rc::ptr_eq(&it.0, body)) {
            return uses.clone();
        }
        let uses: Rc<[ParamUse]> = params::analyse(id, &body.function).into();
        self.param_uses.insert(id, (body.clone(), uses.clone()));
        uses
    }

    pub fn mobilities(&mut self, decls: &Decls, function: &Function) -> Vec<Mobility> {
        mobility::mobilities(function, decls, &mut self.buffers)
    }
}

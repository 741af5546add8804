//! The checker of the typed core. Its cases carry the names of the paper's rules.
//!
//! Types are always in normal form, so `T-Conv` is a comparison of pointers and has no case.

mod fault;
mod kinding;
mod typing;

pub use fault::Fault;
pub use typing::Checker;

use crate::{Base, DefId, Program, Ty};

/// A fault, and the declaration or definition that has it.
#[derive(Debug, thiserror::Error)]
#[error("in `{name}`: {fault}")]
pub struct Error {
    pub name: String,
    pub def: Option<DefId>,
    pub fault: Fault,
}

/// Checks every declaration and definition, and the entry's type.
pub fn program(program: &Program) -> Result<(), Error> {
    let mut checker = Checker::new(program);
    for (_, decl) in program.decls.iter() {
        checker.decl(decl).map_err(|fault| Error { name: decl.name.clone(), def: None, fault })?;
    }
    for (id, def) in (0..).map(DefId).zip(&program.defs) {
        let blame = |fault| Error { name: def.name.clone(), def: Some(id), fault };
        checker.def(def).map_err(blame)?;
        if program.entry == Some(id) {
            let runnable = Ty::fun(Ty::base(Base::World), Ty::unit());
            checker.same("the entry", runnable, def.ty).map_err(blame)?;
        }
    }
    Ok(())
}

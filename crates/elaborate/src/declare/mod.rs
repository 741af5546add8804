//! Declares a module's types and the signatures of its values, before any body is looked at.

mod builtin;
mod data;
mod groups;
mod methods;
mod recursive;
mod types;
mod values;

use std::sync::Arc;

use plantain_syntax::{Diagnostic, ast};

pub(crate) use builtin::Base;
pub(crate) use methods::FunctorMethod;
pub(crate) use types::Pending;

use crate::context::Context;
use crate::modules::ModuleId;
use crate::names::{Declared, Space, Visibility};

impl Context<'_> {
    /// The modules that it imports must have been declared.
    pub fn declare_module(&mut self, module: ModuleId) {
        self.types.viewer = module;
        if module == ModuleId::PRELUDE {
            self.declare_methods();
        }
        self.import_all(module);
        let types = self.declare_types(module);
        self.types.favourite_alias = Some(self.prelude_type("IO"));
        for (decl, id) in types {
            if let ast::DeclKind::Effect(effect) = &decl.kind {
                self.declare_operations(decl, effect, id);
            }
        }
        for decl in &self.module(module).ast.decls {
            if let ast::DeclKind::Def(def) = &decl.kind {
                self.declare_def(module, decl, def);
            }
        }
    }

    fn declare_name(&mut self, module: ModuleId, space: Space, name: Arc<str>, declared: Declared) {
        let earlier = self.names.declare(module, space, name.clone(), declared);
        let Some((first, second)) = earlier.and_then(|earlier| earlier.span).zip(declared.span)
        else {
            return;
        };
        let mut diagnostic =
            Diagnostic::error(first.max(second), format!("`{name}` is declared twice"))
                .with_secondary(first.min(second), "first declared here");
        if name.ends_with('\'') {
            diagnostic =
                diagnostic.with_note("a recursive `data` also declares its names with a `'`");
        }
        self.report(diagnostic.with_help("rename one of them"));
    }
}

fn visibility(decl: &ast::Decl) -> Visibility {
    if decl.is_pub { Visibility::Public } else { Visibility::Private }
}

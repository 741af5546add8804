//! Declares definitions, names under a type, and the functions of an effect's operations.

use std::rc::Rc;

use plantain_syntax::{Diagnostic, ast};

use super::visibility;
use crate::context::{Context, Global, GlobalId, Source};
use crate::modules::ModuleId;
use crate::names::{Declared, Item, Space};
use crate::types::{Body, Constraint, Kind, Scheme, Type, TypeId, Whnf};
use crate::written::Reader;

/// The names under a type that operators, `do` and constraints resolve to.
const RESOLVED: [&str; 6] = ["bind", "pure", "append", "equal", "compare", "show"];

impl<'a> Context<'a> {
    pub(super) fn declare_def(&mut self, module: ModuleId, decl: &'a ast::Decl, def: &'a ast::Def) {
        let header = decl.span.start..def.body.span.start.max(def.signature.result.span.end + 1);
        let is_cut =
            |errors: &[plantain_syntax::Span]| errors.iter().any(|it| header.contains(&it.start));
        let is_broken = decl.is_broken && is_cut(&self.module(module).syntax_errors);
        let (scheme, bound) =
            self.hushed(is_broken, |cx| Reader::new(cx, module).signature(&def.signature));
        let name = match &def.owner {
            Some(owner) => format!("{}.{}", owner.text, def.name.text),
            None => def.name.text.to_string(),
        };
        let scheme = Rc::new(if is_broken { Scheme::plain(Type::ERROR) } else { scheme });
        let (span, source) = (def.name.span, Source::Def(decl, def, bound));
        let id = self.add_global(Global { name, module, span, scheme, source, def: None });
        match &def.owner {
            Some(owner) => self.declare_member(module, owner, &def.name, id),
            None => {
                let declared = Declared {
                    item: Item::Global(id),
                    span: Some(span),
                    visibility: visibility(decl),
                    comes_with: None,
                };
                self.declare_name(module, Space::Values, def.name.text.clone(), declared);
            }
        }
    }

    fn add_global(&mut self, global: Global<'a>) -> GlobalId {
        let id = GlobalId(self.globals.len() as u32);
        self.note_item(global.span, &global.name, Item::Global(id));
        self.globals.push(global);
        id
    }

    fn declare_member(
        &mut self,
        module: ModuleId,
        owner: &ast::Ident,
        name: &ast::Ident,
        id: GlobalId,
    ) {
        let (owner_text, text) = (&owner.text, &name.text);
        let Some(Item::Type(ty)) = self.names.own(module, Space::Types, owner_text) else {
            if !self.module(module).unread.contains(&**owner_text) {
                let message = format!("this module declares no type `{owner_text}`");
                let help = format!(
                    "only the module that declares a type puts names under it: write `def {text}`"
                );
                self.report(Diagnostic::error(owner.span, message).with_help(help));
            }
            return;
        };
        self.note_item(owner.span, owner_text, Item::Type(ty));
        if let Some(first) = self.names.declare_member(ty, text.clone(), id) {
            let diagnostic =
                Diagnostic::error(name.span, format!("`{owner_text}.{text}` is declared twice"));
            self.report(diagnostic.with_secondary(self.global(first).span, "first declared here"));
        }
        let refusal = match &self.types[ty].body {
            _ if !RESOLVED.contains(&&**text) => return,
            Body::Alias(_) => {
                Diagnostic::error(name.span, format!("an alias cannot define `{text}`"))
                    .with_note(format!("`{owner_text}` is only another name for its expansion"))
                    .with_help(format!(
                        "declare `data {owner_text}`, with one constructor around that type"
                    ))
            }
            _ if let Some(of) = self.types.layer_owner(ty) => {
                Diagnostic::error(name.span, format!("a layer cannot define `{text}`"))
                    .with_help(format!("define `{}.{text}`", self.types[of].name))
            }
            _ => return,
        };
        self.report(refusal);
    }

    /// `put : s -> ()` in `effect State s` declares `put : [State s <: f] s -> Free f ()`.
    pub(super) fn declare_operations(
        &mut self,
        decl: &ast::Decl,
        written: &ast::Effect,
        effect: TypeId,
    ) {
        let module = self.types[effect].module;
        let params = self.types[effect].params[..written.params.len()].to_vec();
        let kind = self.types.arrow(Kind::TYPE, Kind::TYPE);
        let row = self.types.new_variable("f", kind);
        let (args, sup) = (self.types.variables(&params), self.types.variable(row));
        let constraint =
            Constraint::Subtype { sub: self.types.apply_named(effect, &args), sup, kind };
        for (tag, ast::Operation { name, .. }) in (0..).zip(&written.operations) {
            let mut fields = self.types.constructors(effect)[tag as usize].fields.clone();
            let Some(Whnf::Function(mut result, _)) = fields.pop().map(|it| self.types.whnf(it))
            else {
                continue;
            };
            let mut variables = [&params[..], &[row]].concat();
            if let Whnf::Empty = self.types.whnf(result) {
                let any = self.types.new_variable("a", Kind::TYPE);
                variables.push(any);
                result = self.types.variable(any);
            }
            let action = self.prelude_applied("Free", &[sup, result]);
            let body = self.types.functions(&fields, action);
            let scheme =
                Rc::new(Scheme { variables, constraints: vec![constraint], ..Scheme::plain(body) });
            let (span, source) = (name.span, Source::Operation { effect, tag });
            let id = self.add_global(Global {
                name: name.text.to_string(),
                module,
                span,
                scheme,
                source,
                def: None,
            });
            let declared = Declared {
                item: Item::Global(id),
                span: Some(span),
                visibility: visibility(decl),
                comes_with: Some(effect),
            };
            self.declare_name(module, Space::Values, name.text.clone(), declared);
        }
    }
}

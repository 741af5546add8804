//! `let` as an entry. Each name that it binds becomes a definition, whose type is inferred.

use plantain_driver::Goal;
use plantain_elaborate::What;
use plantain_syntax::{FileId, Span, TokenClass, parse_expr, tokens};

use super::session::{MODULE, Session};
use crate::Failure;

/// The entry without any final `;`, if it is a `let` that has no body.
pub fn binding(entry: &str) -> Option<&str> {
    let words = tokens(entry);
    let mut code = words.iter().filter(|it| it.class != TokenClass::Comment);
    let is_let = &entry[code.clone().next()?.range.clone()] == "let";
    let text = entry[..code.next_back()?.range.end].trim_end_matches(';');
    (is_let && parse_expr(FileId(0), &format!("{text}; ()")).diagnostics.is_empty()).then_some(text)
}

impl Session<'_> {
    /// What was declared before under the same names stays, renamed, for all that uses it.
    pub fn bind(&mut self, binding: &str) -> Result<(), Failure> {
        let names = self.names_bound_by(binding);
        if names.is_empty() {
            return self.answer(Goal::TypeOf(&format!("{binding}; ()"))).map(drop);
        }
        let mut definitions = String::new();
        for name in &names {
            let value = format!("{binding}; {name}");
            let ty = self.answer(Goal::TypeOf(&value))?;
            let total = format!("def {} : {ty} = {value}\n", self.spare_name("new", name));
            let is_total = self.index(&format!("{total}{}", self.text))?.output.program.is_some();
            definitions += &if is_total { total } else { format!("partial {total}") };
        }
        let mut text = definitions + &self.text;
        for name in &names {
            text = self.renamed(&text, name, &self.spare_name("old", name))?;
            text = self.renamed(&text, &self.spare_name("new", name), name)?;
        }
        self.replace_text(text, 0)
    }

    /// They are the locals that are in scope where the body would be.
    fn names_bound_by(&self, binding: &str) -> Vec<String> {
        let text = format!("def _entry : () = {binding}; ()");
        let Ok(analysis) = self.index(&text) else { return Vec::new() };
        let locals = analysis.output.index.locals.into_iter();
        let mut names: Vec<_> =
            locals.filter(|it| it.scope.touches(text.len() as u32)).map(|it| it.name).collect();
        names.sort();
        names.dedup();
        names
    }

    fn spare_name(&self, purpose: &str, name: &str) -> String {
        let mut spare = format!("_{purpose}_{name}");
        while self.text.contains(&spare) {
            spare.push('\'');
        }
        spare
    }

    /// Renames a definition of the session, if it has one of that name.
    fn renamed(&self, text: &str, old: &str, new: &str) -> Result<String, Failure> {
        let index = self.index(text)?.output.index;
        let global = index.globals.iter().find(|it| it.name == old && it.what == What::Value);
        let definition = global.and_then(|it| it.definition).filter(|it| it.file == MODULE);
        let uses = index
            .occurrences
            .iter()
            .filter(|it| definition.is_some() && it.definition == definition);
        let mut spans: Vec<Span> =
            uses.map(|it| it.span).filter(|it| &text[it.range()] == old).collect();
        spans.sort();
        spans.dedup();
        let mut text = text.to_owned();
        spans.iter().rev().for_each(|span| text.replace_range(span.range(), new));
        Ok(text)
    }
}

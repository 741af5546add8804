//! Headings as HTML, in which each type leads to its declaration.

use std::collections::HashMap;

use plantain_driver::Analysis;
use plantain_driver::outline::Entry;
use plantain_elaborate::What;
use plantain_syntax::{Span, TokenClass, tokens};

use super::Section;
use super::prose::escape;

/// From the span of a type's name to its address, from the top of the pages.
pub struct Links(HashMap<Span, String>);

impl Links {
    pub fn new(sections: &[Section], analysis: &Analysis) -> Links {
        let mut declared = HashMap::new();
        for module in sections.iter().flat_map(|section| &section.modules) {
            let types = module.entries.iter().filter(|entry| entry.is_type());
            declared
                .extend(types.map(|it| (it.name_span, format!("{}#{}", module.path, anchor(it)))));
        }
        let uses = analysis.output.index.occurrences.iter();
        let uses = uses.filter(|it| it.what == What::Type && it.definition != Some(it.span));
        Links(
            uses.filter_map(|it| Some((it.span, declared.get(&it.definition?)?.clone()))).collect(),
        )
    }

    /// For a page that is one folder down. Comments are left out.
    pub fn heading(&self, entry: &Entry, source: &str) -> String {
        let (text, base) = (&source[entry.heading.range()], entry.heading.start as usize);
        let (mut html, mut at) = (String::new(), 0);
        for token in tokens(text) {
            let gap = &text[at..token.range.start];
            at = token.range.end;
            let span = Span::new(entry.heading.file, base + token.range.start..base + at);
            let word = escape(&text[token.range]);
            let marked = match (token.class, self.0.get(&span)) {
                (TokenClass::Comment, _) => continue,
                _ if entry.name_span.to(span) == entry.name_span => format!("<b>{word}</b>"),
                (TokenClass::Keyword, _) => format!("<span class=\"keyword\">{word}</span>"),
                (_, Some(address)) => format!("<a href=\"../{}\">{word}</a>", escape(address)),
                _ => word,
            };
            html += &(escape(gap) + &marked);
        }
        html
    }
}

/// A type and a constructor may have one name.
pub fn anchor(entry: &Entry) -> String {
    if entry.is_type() { format!("type.{}", entry.name) } else { entry.name.clone() }
}

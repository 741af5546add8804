//! `:info`, `:doc` and `:browse`.

use plantain_driver::Analysis;
use plantain_driver::outline::{Sort, declared_at, outline};
use plantain_elaborate::{Global, Origin};
use plantain_syntax::FileId;

/// For each thing of that name: its type or kind, the declaration that it is part of, and its place.
pub fn info(analysis: &Analysis, name: &str) -> String {
    describe(analysis, name, |global| {
        let Some(place) = global.definition else {
            return format!("{}\n  -- built in\n", global.detail);
        };
        let (sources, mut text) = (&analysis.sources, format!("{}\n", global.detail));
        let source = sources.text(place.file);
        let entries = outline(place.file, source);
        let around = entries.iter().find(|entry| entry.span.touches(place.start));
        if let Some(entry) = around.filter(|entry| entry.sort != Sort::Definition) {
            text.extend(source[entry.heading.range()].lines().map(|line| format!("  {line}\n")));
        }
        let place = match &analysis.output.files[place.file.0 as usize].origin {
            Origin::Library(module) => format!("the library, in {module}"),
            _ if place.file == FileId(0) => "this session".to_owned(),
            _ => sources.location(place.file, place.start),
        };
        text + &format!("  -- from {place}\n")
    })
}

/// For each thing of that name: its type or kind, and its doc comment.
pub fn doc(analysis: &Analysis, name: &str) -> String {
    describe(analysis, name, |global| {
        let comment = global.definition.and_then(|place| {
            declared_at(&outline(place.file, analysis.sources.text(place.file)), place)?.doc.clone()
        });
        let comment = comment.unwrap_or_else(|| "(no doc comment)".to_owned());
        let lines: String = comment.lines().map(|line| format!("  {line}\n")).collect();
        format!("{}\n{lines}", global.detail)
    })
}

fn describe(analysis: &Analysis, name: &str, one: impl Fn(&Global) -> String) -> String {
    analysis.output.index.globals.iter().filter(|global| global.name == name).map(one).collect()
}

/// The names in scope that pass a test, in the order of their declarations.
pub fn list(analysis: &Analysis, is_wanted: impl Fn(&Global) -> bool) -> String {
    let mut globals: Vec<_> =
        analysis.output.index.globals.iter().filter(|it| is_wanted(it)).collect();
    // A layer goes without saying.
    globals.retain(|it| !(it.name.starts_with(char::is_uppercase) && it.name.ends_with('\'')));
    globals.sort_by_key(|global| global.definition);
    globals.iter().map(|global| format!("{}\n", global.detail)).collect()
}

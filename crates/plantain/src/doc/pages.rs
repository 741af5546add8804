//! The pages, and the files that they share.

use plantain_driver::Analysis;
use plantain_driver::outline::Entry;
use serde_json::{Value, json};

use super::code::{Links, anchor};
use super::prose::{self, escape};
use super::{Module, Section};

/// It is in every page.
pub const SIGNATURE: &str = "<meta name=\"generator\" content=\"plantain doc\">";

/// Each file's path and text. The first section is the project's.
pub fn all(sections: &[Section], analysis: &Analysis) -> Vec<(String, String)> {
    let links = Links::new(sections, analysis);
    let mut files = vec![
        ("index.html".to_owned(), frame(sections, None, &overview(sections, analysis))),
        ("style.css".to_owned(), include_str!("style.css").to_owned()),
        ("search.js".to_owned(), include_str!("search.js").to_owned()),
        ("names.js".to_owned(), names(sections, analysis)),
    ];
    for module in sections.iter().flat_map(|section| &section.modules) {
        let body = reference(module, analysis.sources.text(module.file), &links);
        files.push((module.path.clone(), frame(sections, Some(module), &body)));
    }
    files
}

fn frame(sections: &[Section], current: Option<&Module>, body: &str) -> String {
    let (top, project) = (if current.is_some() { "../" } else { "" }, escape(&sections[0].title));
    let title = current.map_or(project.clone(), |it| format!("{} · {project}", escape(&it.name)));
    let mut navigation = String::new();
    for section in sections {
        navigation += &format!("<h2>{}</h2>\n<ul>\n", escape(&section.title));
        for Module { name, path, .. } in &section.modules {
            let is_current = current.is_some_and(|it| it.path == *path);
            let mark = if is_current { " aria-current=\"page\"" } else { "" };
            navigation +=
                &format!("<li><a href=\"{top}{}\"{mark}>{}</a></li>\n", escape(path), escape(name));
        }
        navigation += "</ul>\n";
    }
    format!(
        r#"<!DOCTYPE html>
<html lang="en" data-top="{top}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
{SIGNATURE}
<title>{title}</title>
<link rel="stylesheet" href="{top}style.css">
<script defer src="{top}names.js"></script>
<script defer src="{top}search.js"></script>
</head>
<body>
<header>
<a href="{top}index.html">{project}</a>
<input id="search" type="search" placeholder="Search (press /)" aria-label="Search" autocomplete="off">
</header>
<main>
<div id="results" aria-live="polite" hidden></div>
<article id="content">
{body}</article>
</main>
<nav aria-label="Modules">
{navigation}</nav>
</body>
</html>
"#
    )
}

fn overview(sections: &[Section], analysis: &Analysis) -> String {
    let mut html = String::new();
    for (position, Section { title, description, modules }) in sections.iter().enumerate() {
        let tag = if position == 0 { "h1" } else { "h2" };
        html += &format!("<{tag}>{}</{tag}>\n{}<dl>\n", escape(title), prose::blocks(description));
        for Module { name, path, file, .. } in modules {
            let introduction = prose::introduction(analysis.sources.text(*file));
            html += &format!(
                "<dt><a href=\"{}\"><code>{}</code></a></dt>\n",
                escape(path),
                escape(name)
            );
            html += &format!("<dd>{}</dd>\n", prose::inline(first_paragraph(&introduction)));
        }
        html += "</dl>\n";
    }
    html
}

fn reference(module: &Module, source: &str, links: &Links) -> String {
    let introduction = prose::blocks(&prose::introduction(source));
    let (mut html, mut at) = (format!("<h1>{}</h1>\n{introduction}", escape(&module.name)), 0);
    let doc = |entry: &Entry| prose::blocks(entry.doc.as_deref().unwrap_or(""));
    for entry in &module.entries {
        if let Some(topic) = source.get(at..entry.span.range().start).and_then(prose::topic) {
            html += &format!("<h2>{}</h2>\n", prose::inline(topic));
        }
        at = entry.span.range().end;
        html += &format!("<section id=\"{}\">\n", escape(&anchor(entry)));
        let (documented, bare): (Vec<&Entry>, Vec<&Entry>) =
            entry.children.iter().filter(|it| it.is_public).partition(|it| it.doc.is_some());
        html.extend(bare.iter().map(|it| format!("<span id=\"{}\"></span>", escape(&anchor(it)))));
        html += &format!(
            "<pre class=\"heading\">{}</pre>\n{}",
            links.heading(entry, source),
            doc(entry)
        );
        for child in documented {
            let (id, heading) = (escape(&anchor(child)), links.heading(child, source));
            html += &format!("<div id=\"{id}\"><code>{heading}</code>\n{}</div>\n", doc(child));
        }
        html += "</section>\n";
    }
    if module.entries.is_empty() {
        html += "<p>This module has nothing that is <code>pub</code>.</p>\n";
    }
    html
}

/// What can be searched for. It is a script, since a page that is opened from a file may load no data.
fn names(sections: &[Section], analysis: &Analysis) -> String {
    let mut names: Vec<Value> = Vec::new();
    for Module { name: module, path, file, entries } in sections.iter().flat_map(|it| &it.modules) {
        let source = analysis.sources.text(*file);
        let summary = first_paragraph(&prose::introduction(source)).to_owned();
        names.push(json!({ "name": module, "module": "module", "address": path, "heading": "", "summary": summary }));
        for entry in entries.iter().flat_map(Entry::family).filter(|it| it.is_public) {
            let code = source[entry.heading.range()].lines().filter_map(|it| it.split("--").next());
            names.push(json!({
                "name": entry.name,
                "module": module,
                "address": format!("{path}#{}", anchor(entry)),
                "heading": code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" "),
                "summary": first_paragraph(entry.doc.as_deref().unwrap_or("")),
            }));
        }
    }
    format!("var NAMES = {};\n", Value::Array(names))
}

fn first_paragraph(text: &str) -> &str {
    text.split("\n\n").next().and_then(|it| it.split("```").next()).unwrap_or(text)
}

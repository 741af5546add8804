//! The edit that gives a match the arms that it lacks.

use plantain_syntax::{Span, TokenClass, tokens};

/// `head` is the whole of `{ ... }`, or `match` and its scrutinee. Each new body is a hole.
pub(super) fn insertion(
    text: &str,
    head: Span,
    last_arm: Option<Span>,
    cases: &[String],
) -> Option<(Span, String)> {
    let inside = match last_arm {
        Some(arm) => arm.range().end,
        None if text[head.range()].starts_with('{') => head.range().start + 1,
        None => head.range().end + text[head.range().end..].find('{')? + 1,
    };
    let close = inside + closing_brace(&text[inside..])?;
    let end = text[..close].trim_end().len();
    let indentation = |at: usize| {
        let line = &text[text[..at].rfind('\n').map_or(0, |start| start + 1)..];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    };
    let separator = match text[end..close].contains('\n') {
        true => format!("\n{}", indentation(last_arm.map_or(close, |arm| arm.range().start))),
        false => " ".to_owned(),
    };
    let arms = cases.iter().map(|case| format!("{separator}| {case} => _"));
    Some((Span::new(head.file, end..end), arms.collect()))
}

/// The offset of the first `}` that nothing in the text has opened.
fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0;
    let unmatched = tokens(text).into_iter().find(|token| {
        match (token.class, &text[token.range.clone()]) {
            (TokenClass::Open, "{") => depth += 1,
            (TokenClass::Close, "}") => depth -= 1,
            _ => {}
        }
        depth < 0
    });
    Some(unmatched?.range.start)
}

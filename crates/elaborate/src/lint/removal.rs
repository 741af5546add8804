//! The text to delete with something that is not used.

use plantain_syntax::{Span, Token, TokenClass, ast};

/// The span, and its lines too if nothing else is on them.
pub(super) fn lines(text: &str, span: Span) -> Span {
    let before = text[..span.range().start].trim_end_matches([' ', '\t']);
    let after = text[span.range().end..].trim_start_matches([' ', '\t']);
    let is_first = before.is_empty() || before.ends_with('\n');
    match after.strip_prefix('\n') {
        Some(rest) if is_first => Span::new(span.file, before.len()..text.len() - rest.len()),
        _ => Span::new(span.file, span.range().start..text.len() - after.len()),
    }
}

/// With its attributes and its doc comment.
pub(super) fn declaration(text: &str, decl: &ast::Decl) -> Span {
    let whole = lines(text, decl.attributes.iter().fold(decl.span, |span, it| span.to(it.span)));
    let above = text[..whole.range().start].split_inclusive('\n').rev();
    let doc: usize =
        above.take_while(|line| line.trim_start().starts_with("---")).map(str::len).sum();
    Span { start: whole.start - doc as u32, ..whole }
}

/// From `let` to its `;`, if the binder is all that the `let` binds.
pub(super) fn binding(text: &str, tokens: &[Token], binder: Span) -> Option<Span> {
    let word = |token: &Token| {
        if token.class == TokenClass::Text { "" } else { &text[token.range.clone()] }
    };
    let at = tokens.partition_point(|token| token.range.start < binder.range().start);
    let start = tokens[..at].iter().rfind(|token| word(token) != "rec")?;
    if word(start) != "let" || matches!(word(tokens.get(at + 1)?), "@" | "::") {
        return None;
    }
    let (mut depth, mut open_lets) = (0, 1);
    let end = tokens[at..].iter().find(|token| {
        match (token.class, word(token), depth) {
            (TokenClass::Open, ..) => depth += 1,
            (TokenClass::Close, ..) => depth -= 1,
            (_, "let", 0) => open_lets += 1,
            (_, ";", 0) => open_lets -= 1,
            _ => {}
        }
        open_lets == 0
    })?;
    Some(lines(text, Span::new(binder.file, start.range.start..end.range.end)))
}

//! The type of the function that is being applied, with the parameter at the cursor.
//!
//! It reads tokens rather than the tree, since a call that is being typed seldom parses.

use std::ops::Range;

use lsp_types::{
    Documentation, ParameterInformation, ParameterLabel, SignatureHelp, SignatureHelpParams,
    SignatureInformation,
};
use plantain_syntax::{Span, Token, TokenClass, tokens};

use crate::checked::{Checked, ROOT};
use crate::protocol::markdown;
use crate::workspace::Workspace;

pub fn help(workspace: &Workspace, params: SignatureHelpParams) -> Option<SignatureHelp> {
    let place = params.text_document_position_params;
    let (_, checked) = workspace.checked(&place.text_document)?;
    let (text, cursor) =
        (checked.text(ROOT).text, checked.text(ROOT).offset(place.position) as usize);
    let mut before = tokens(text);
    before.retain(|token| token.range.start < cursor && token.class != TokenClass::Comment);
    let mut reader = Backwards { text, tokens: before };
    // Whether the cursor is in an argument that has not been counted.
    let mut is_in_next = reader.tokens.last()?.range.end < cursor;
    loop {
        let atoms: Vec<Range<usize>> = std::iter::from_fn(|| reader.atom()).collect();
        let is_after_primitive =
            matches!(reader.last_word(), "map" | "fold" | "inl" | "inr" | "in");
        if let Some(head) = atoms.last().filter(|_| !is_after_primitive)
            && let Some(active) = (atoms.len() + usize::from(is_in_next)).checked_sub(2)
            && let Some(help) = describe(checked, head.clone(), active as u32)
        {
            return Some(help);
        }
        reader.leave_bracket()?;
        is_in_next = true;
    }
}

struct Backwards<'a> {
    text: &'a str,
    tokens: Vec<Token>,
}

impl Backwards<'_> {
    fn last_word(&self) -> &str {
        self.tokens.last().map_or("", |token| &self.text[token.range.clone()])
    }

    fn atom(&mut self) -> Option<Range<usize>> {
        let is_atom = |it: &mut Token| {
            matches!(it.class, TokenClass::Name | TokenClass::Number | TokenClass::Close)
                || it.class == TokenClass::Text && self.text[it.range.clone()].starts_with('\'')
        };
        let Token { class, mut range } = self.tokens.pop_if(is_atom)?;
        if class == TokenClass::Close {
            range.start = self.leave_bracket()?;
        }
        while let [.., outer, qualifier, dot] = &self.tokens[..]
            && (qualifier.range.end, dot.range.end) == (dot.range.start, range.start)
            && self.last_word() == "."
            && !matches!(&self.text[outer.range.clone()], "\\" | "λ")
            && qualifier.class == TokenClass::Name
        {
            range.start = qualifier.range.start;
            self.tokens.truncate(self.tokens.len() - 2);
        }
        // A type argument takes no parameter's place.
        if self.last_word() == "@" {
            self.tokens.pop();
            return self.atom();
        }
        Some(range)
    }

    /// Goes back over the bracket that is open, and gives its offset.
    fn leave_bracket(&mut self) -> Option<usize> {
        let mut depth = 0;
        loop {
            let token = self.tokens.pop()?;
            match token.class {
                TokenClass::Open if depth == 0 => return Some(token.range.start),
                TokenClass::Open => depth -= 1,
                TokenClass::Close => depth += 1,
                TokenClass::Keyword if matches!(&self.text[token.range], "def" | "test") => {
                    return None;
                }
                _ => {}
            }
        }
    }
}

fn describe(checked: &Checked, head: Range<usize>, active: u32) -> Option<SignatureHelp> {
    let name = &checked.text(ROOT).text[head.clone()];
    let resolved = checked.index().occurrences.iter().find(|it| it.span.range().end == head.end);
    let in_scope = || checked.index().globals.iter().rfind(|it| it.name == name);
    let (label, definition): (&String, Option<Span>) = resolved
        .map(|it| (&it.detail, it.definition))
        .or_else(|| in_scope().map(|it| (&it.detail, it.definition)))?;
    let parameters = parameters(label);
    let doc = definition.and_then(|name| checked.doc(name));
    let signature = SignatureInformation {
        label: label.clone(),
        documentation: doc.map(|doc| Documentation::MarkupContent(markdown(doc))),
        parameters: Some(Some(parameters).filter(|it| !it.is_empty())?),
        active_parameter: Some(active),
    };
    Some(SignatureHelp {
        signatures: vec![signature],
        active_signature: Some(0),
        active_parameter: Some(active),
    })
}

/// What stands before each outer arrow of `name : [constraints] A -> B -> C`.
fn parameters(detail: &str) -> Vec<ParameterInformation> {
    let units = |offset: usize| detail[..offset].encode_utf16().count() as u32;
    let (mut parameters, mut depth, mut start) = (Vec::new(), 0, 0);
    for Token { class, range } in tokens(detail) {
        depth += i32::from(class == TokenClass::Open) - i32::from(class == TokenClass::Close);
        match &detail[range.clone()] {
            ":" | "]" | "." if depth == 0 && detail[range.end..].starts_with(' ') => {
                start = range.end + 1
            }
            "->" if depth == 0 => {
                let label = ParameterLabel::LabelOffsets([units(start), units(range.start - 1)]);
                parameters.push(ParameterInformation { label, documentation: None });
                start = range.end + 1;
            }
            _ => {}
        }
    }
    parameters
}

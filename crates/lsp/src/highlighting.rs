//! Semantic tokens. They cover the whole text, so an editor needs no grammar of its own.

use std::collections::HashMap;

use lsp_types::{
    SemanticToken, SemanticTokenModifier, SemanticTokenType as Type, SemanticTokens,
    SemanticTokensLegend, SemanticTokensParams, SemanticTokensResult,
};
use plantain_elaborate::{Occurrence, What};
use plantain_syntax::{Span, TokenClass, tokens};

use crate::checked::ROOT;
use crate::workspace::Workspace;

const TYPES: [Type; 12] = [
    Type::KEYWORD,
    Type::COMMENT,
    Type::STRING,
    Type::NUMBER,
    Type::OPERATOR,
    Type::NAMESPACE,
    Type::TYPE,
    Type::TYPE_PARAMETER,
    Type::ENUM_MEMBER,
    Type::FUNCTION,
    Type::VARIABLE,
    Type::PROPERTY,
];

pub fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.into(),
        token_modifiers: vec![SemanticTokenModifier::DECLARATION],
    }
}

pub fn highlight(
    workspace: &Workspace,
    params: SemanticTokensParams,
) -> Option<SemanticTokensResult> {
    let (_, checked) = workspace.checked(&params.text_document)?;
    let text = checked.text(ROOT);
    let names: HashMap<Span, &Occurrence> =
        checked.index().occurrences.iter().map(|it| (it.span, it)).collect();
    let (mut data, mut last, mut is_in_import) = (Vec::new(), text.position(0), false);
    for token in tokens(text.text) {
        let (span, word) = (Span::new(ROOT, token.range.clone()), &text.text[token.range]);
        is_in_import =
            word == "import" || is_in_import && (token.class == TokenClass::Name || word == ".");
        let name = names.get(&span);
        let ty = match (name.map(|it| it.what), token.class) {
            (Some(what), _) => type_of(what),
            (_, TokenClass::Keyword) => Type::KEYWORD,
            (_, TokenClass::Comment) => Type::COMMENT,
            (_, TokenClass::Number) => Type::NUMBER,
            (_, TokenClass::Operator) => Type::OPERATOR,
            (_, TokenClass::Text) => Type::STRING,
            _ if word == "\"" => Type::STRING,
            (_, TokenClass::Name) if is_in_import && word == "as" => Type::KEYWORD,
            (_, TokenClass::Name) if is_in_import => Type::NAMESPACE,
            (_, TokenClass::Name) if word.starts_with(char::is_uppercase) => Type::TYPE,
            _ => continue,
        };
        let start = text.position(span.start);
        data.push(SemanticToken {
            delta_line: start.line - last.line,
            delta_start: start.character - if start.line == last.line { last.character } else { 0 },
            length: word.encode_utf16().count() as u32,
            token_type: TYPES.iter().position(|it| *it == ty)? as u32,
            token_modifiers_bitset: name.is_some_and(|it| it.definition == Some(span)).into(),
        });
        last = start;
    }
    Some(SemanticTokens { result_id: None, data }.into())
}

fn type_of(what: What) -> Type {
    match what {
        What::Value => Type::FUNCTION,
        What::Constructor => Type::ENUM_MEMBER,
        What::Type => Type::TYPE,
        What::TypeVariable => Type::TYPE_PARAMETER,
        What::Local => Type::VARIABLE,
        What::Field => Type::PROPERTY,
    }
}

//! The requests that are answered at once, and how the server announces them.

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::request::{
    CodeActionRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, Formatting,
    GotoDefinition, HoverRequest, PrepareRenameRequest, References, Rename, Request,
    SemanticTokensFullRequest, SignatureHelpRequest, WorkspaceSymbolRequest,
};
use lsp_types::{
    CompletionOptions, OneOf, PositionEncodingKind, RenameOptions, SemanticTokensFullOptions,
    SemanticTokensOptions, ServerCapabilities, SignatureHelpOptions, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::{Value, json};

use crate::workspace::Workspace;
use crate::{
    actions, completion, highlighting, navigation, protocol, references, rename, signature, symbols,
};

pub type Answer<T> = Result<T, ResponseError>;

pub fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..Default::default()
    };
    let renaming = RenameOptions {
        prepare_provider: Some(true),
        work_done_progress_options: Default::default(),
    };
    let colouring = SemanticTokensOptions {
        legend: highlighting::legend(),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".to_owned()]),
            ..Default::default()
        }),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(renaming)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: Some(vec![" ".to_owned()]),
            ..Default::default()
        }),
        semantic_tokens_provider: Some(colouring.into()),
        code_action_provider: Some(true.into()),
        ..Default::default()
    }
}

/// The document that the request is about must have been checked.
pub fn answer(workspace: &Workspace, method: &str, params: Value) -> Answer<Value> {
    let asked = Asked { workspace, params };
    match method {
        HoverRequest::METHOD => asked.by::<HoverRequest>(navigation::hover),
        GotoDefinition::METHOD => asked.by::<GotoDefinition>(navigation::definition),
        Completion::METHOD => asked.by::<Completion>(completion::complete),
        DocumentSymbolRequest::METHOD => asked.by::<DocumentSymbolRequest>(symbols::of_document),
        Formatting::METHOD => asked.by::<Formatting>(navigation::formatting),
        References::METHOD => asked.by::<References>(references::references),
        DocumentHighlightRequest::METHOD => {
            asked.by::<DocumentHighlightRequest>(references::highlights)
        }
        PrepareRenameRequest::METHOD => asked.try_by::<PrepareRenameRequest>(rename::prepare),
        Rename::METHOD => asked.try_by::<Rename>(rename::rename),
        WorkspaceSymbolRequest::METHOD => asked.by::<WorkspaceSymbolRequest>(symbols::of_workspace),
        SignatureHelpRequest::METHOD => asked.by::<SignatureHelpRequest>(signature::help),
        SemanticTokensFullRequest::METHOD => {
            asked.by::<SemanticTokensFullRequest>(highlighting::highlight)
        }
        CodeActionRequest::METHOD => asked.by::<CodeActionRequest>(actions::quick_fixes),
        _ => Err(refusal(ErrorCode::MethodNotFound, "no such method")),
    }
}

struct Asked<'a> {
    workspace: &'a Workspace,
    params: Value,
}

impl Asked<'_> {
    fn by<R: Request>(self, handler: fn(&Workspace, R::Params) -> R::Result) -> Answer<Value> {
        Ok(json!(handler(self.workspace, read(self.params)?)))
    }

    fn try_by<R: Request>(
        self,
        handler: fn(&Workspace, R::Params) -> Answer<R::Result>,
    ) -> Answer<Value> {
        Ok(json!(handler(self.workspace, read(self.params)?)?))
    }
}

pub fn read<P: serde::de::DeserializeOwned>(params: Value) -> Answer<P> {
    protocol::read(params).map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))
}

pub fn refusal(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

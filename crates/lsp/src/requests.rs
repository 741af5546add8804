//! The requests that are answered at once, and how the server announces them.

use lsp_server::{ErrorCode, ResponseError};
use lsp_types::request::{
    Completion, DocumentSymbolRequest, Formatting, GotoDefinition, HoverRequest, Request,
};
use lsp_types::{
    CompletionOptions, OneOf, PositionEncodingKind, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::{Value, json};

use crate::workspace::Workspace;
use crate::{completion, navigation, protocol, symbols};

pub type Answer<T> = Result<T, ResponseError>;

pub fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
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
}

pub fn read<P: serde::de::DeserializeOwned>(params: Value) -> Answer<P> {
    protocol::read(params).map_err(|error| refusal(ErrorCode::InvalidParams, error.to_string()))
}

pub fn refusal(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

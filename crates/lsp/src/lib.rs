//! Plantain's language server.
//!
//! Each open file is checked from scratch, as the root of a program, by the compiler's own front
//! end. The optimiser runs on a second thread, so the fusion hints never hold up an answer.

mod checked;
mod completion;
mod diagnostics;
mod hints;
mod library;
mod navigation;
mod protocol;
mod server;
mod workspace;

use std::path::PathBuf;

use lsp_server::Connection;
use serde_json::json;

use crate::server::Server;
use crate::workspace::Workspace;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the editor did not follow the protocol: {0}")]
    Protocol(String),
    #[error("cannot talk to the editor: {0}")]
    Transport(#[from] std::io::Error),
}

/// Serves one editor on the standard streams, until it leaves. `include` is as the compiler's `-I`.
pub fn serve(include: Vec<PathBuf>) -> Result<(), Error> {
    let (connection, threads) = Connection::stdio();
    let outcome = converse(&connection, include);
    let is_cut_off = connection.receiver.try_recv().is_err_and(|error| error.is_disconnected());
    drop(connection);
    // Unless it has stopped, the reading thread would wait for input that may never come.
    if outcome.is_ok() || is_cut_off {
        threads.join()?;
    }
    outcome
}

fn converse(connection: &Connection, include: Vec<PathBuf>) -> Result<(), Error> {
    let refused = |error: lsp_server::ProtocolError| Error::Protocol(error.to_string());
    let (id, client) = connection.initialize_start().map_err(refused)?;
    let introduction = json!({
        "serverInfo": { "name": "plantain", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 2, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": { "triggerCharacters": ["."] },
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "inlayHintProvider": true,
        },
    });
    connection.initialize_finish(id, introduction).map_err(refused)?;
    Server::new(connection, Workspace::new(include, &client), &client).run()
}

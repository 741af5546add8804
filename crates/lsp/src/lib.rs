//! Plantain's language server.
//!
//! Each open file is checked from scratch, as the root of a program, by the compiler's own front
//! end. The optimiser runs on a second thread, so the fusion hints never hold up an answer.

mod actions;
mod checked;
mod completion;
mod diagnostics;
mod highlighting;
mod hints;
mod imports;
mod library;
mod navigation;
mod protocol;
mod references;
mod rename;
mod requests;
mod server;
mod signature;
mod symbols;
mod transport;
mod workspace;

use std::path::PathBuf;

use lsp_server::Connection;
use lsp_types::{InitializeResult, ServerInfo};
use serde_json::json;

use crate::protocol::Client;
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
    let (connection, threads) = transport::open();
    let outcome = converse(&connection, include);
    let is_cut_off = connection.receiver.try_recv().is_err_and(|error| error.is_disconnected());
    drop(connection);
    threads.writer.join().unwrap_or(Ok(()))?;
    // Unless it has stopped, the reading thread would wait for input that may never come.
    if outcome.is_ok() || is_cut_off {
        threads.reader.join().unwrap_or(Ok(()))?;
    }
    outcome
}

fn converse(connection: &Connection, include: Vec<PathBuf>) -> Result<(), Error> {
    let refused = |error: lsp_server::ProtocolError| Error::Protocol(error.to_string());
    let (id, params) = connection.initialize_start().map_err(refused)?;
    let client = Client::new(&params);
    let version = Some(env!("CARGO_PKG_VERSION").to_owned());
    let introduction = InitializeResult {
        capabilities: requests::capabilities(),
        server_info: Some(ServerInfo { name: "plantain".to_owned(), version }),
    };
    connection.initialize_finish(id, json!(introduction)).map_err(refused)?;
    Server::new(connection, Workspace::new(include, client.folders.clone()), client).run()
}

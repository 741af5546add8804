//! The main loop. Messages come first; documents are checked when none is waiting, so a burst of
//! edits costs one check.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_channel::{Receiver, Sender, select};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{
    Cancel, DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument,
    DidOpenTextDocument, DidSaveTextDocument, Exit, Notification as _, PublishDiagnostics,
};
use lsp_types::request::{
    InlayHintRefreshRequest, InlayHintRequest, RegisterCapability, Request as _, Shutdown,
};
use lsp_types::{
    DidChangeTextDocumentParams, DidChangeWatchedFilesRegistrationOptions,
    DidCloseTextDocumentParams, DidOpenTextDocumentParams, FileSystemWatcher, InlayHintParams,
    PublishDiagnosticsParams, Range, Registration, RegistrationParams, TextDocumentIdentifier,
};
use plantain_driver::Project;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::checked::ROOT;
use crate::diagnostics::Published;
use crate::hints::{self, Findings, Fusion, Job};
use crate::protocol::Client;
use crate::requests::{self, Answer, read, refusal};
use crate::workspace::Workspace;
use crate::{Error, library};

pub struct Server<'a> {
    connection: &'a Connection,
    client: Client,
    workspace: Workspace,
    published: Published,
    /// The document that was edited last, which is checked first.
    focus: String,
    optimiser: Sender<Job<Project>>,
    optimised: Receiver<Job<Findings>>,
    waiting: Vec<HintRequest>,
    /// The revision of the workspace at which the editor was last told to ask for hints again.
    hinted: u64,
    requests_sent: i32,
    is_shut_down: bool,
}

/// A request for hints, which is answered when the optimiser has finished.
struct HintRequest {
    id: RequestId,
    uri: String,
    revision: u64,
    range: Range,
}

/// The part that the parameters of all requests about a document share.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct About {
    text_document: TextDocumentIdentifier,
}

impl<'a> Server<'a> {
    pub fn new(connection: &'a Connection, workspace: Workspace, client: Client) -> Self {
        let (optimiser, optimised) = hints::spawn();
        let mut server = Self {
            connection,
            client,
            workspace,
            published: Published::default(),
            focus: String::new(),
            optimiser,
            optimised,
            waiting: Vec::new(),
            hinted: 0,
            requests_sent: 0,
            is_shut_down: false,
        };
        if server.client.watches_files {
            server.watch_files();
        }
        server
    }

    pub fn run(mut self) -> Result<(), Error> {
        loop {
            let message = match self.connection.receiver.try_recv() {
                Ok(message) => message,
                Err(_) if self.check_next() => continue,
                Err(_) => match self.wait() {
                    Some(message) => message,
                    None => return Ok(()),
                },
            };
            match message {
                Message::Request(request) => self.request(request),
                Message::Notification(exit) if exit.method == Exit::METHOD => {
                    let too_soon = || Error::Protocol("`exit` came before `shutdown`".into());
                    return self.is_shut_down.then_some(()).ok_or_else(too_soon);
                }
                Message::Notification(notification) => {
                    // There is no way to refuse a notification.
                    let _ = self.notification(notification);
                }
                Message::Response(_) => {}
            }
            self.answer_waiting();
        }
    }

    /// The next message, if the editor is still there. Takes the optimiser's results meanwhile.
    fn wait(&mut self) -> Option<Message> {
        loop {
            select! {
                recv(self.connection.receiver) -> message => return message.ok(),
                recv(self.optimised) -> result => match result {
                    Ok(job) => self.take_findings(job),
                    Err(_) => return self.connection.receiver.recv().ok(),
                },
            }
        }
    }

    fn notification(&mut self, Notification { method, params }: Notification) -> Answer<()> {
        match &*method {
            Cancel::METHOD => self.cancel(&params["id"]),
            DidChangeWatchedFiles::METHOD | DidSaveTextDocument::METHOD => {
                self.workspace.invalidate(None);
            }
            DidOpenTextDocument::METHOD => {
                let DidOpenTextDocumentParams { text_document } = read(params)?;
                self.focus = text_document.uri.as_str().to_owned();
                self.workspace.open(text_document);
            }
            DidChangeTextDocument::METHOD => {
                let params: DidChangeTextDocumentParams = read(params)?;
                self.focus = params.text_document.uri.as_str().to_owned();
                self.workspace.change(params);
            }
            DidCloseTextDocument::METHOD => {
                let DidCloseTextDocumentParams { text_document } = read(params)?;
                self.workspace.close(&text_document.uri);
                let withdrawal = self.published.withdraw(text_document.uri);
                self.publish([withdrawal]);
                self.settle();
            }
            _ => {}
        }
        Ok(())
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        if self.is_shut_down {
            return self.refuse(id, ErrorCode::InvalidRequest, "the server has been shut down");
        }
        if let Ok(About { text_document }) = read(params.clone()) {
            self.check(text_document.uri.as_str());
        }
        let response_result = match &*method {
            Shutdown::METHOD => {
                self.finish();
                Ok(Value::Null)
            }
            InlayHintRequest::METHOD => match read(params) {
                Ok(params) => return self.request_hints(id, params),
                Err(error) => Err(error),
            },
            _ => catch_unwind(AssertUnwindSafe(|| {
                requests::answer(&self.workspace, &method, params)
            }))
            .unwrap_or_else(|_| Err(refusal(ErrorCode::InternalError, "a bug in the server"))),
        };
        self.send(Response { id, response_result });
    }

    /// Checks one document that needs it, and tells whether there was one.
    fn check_next(&mut self) -> bool {
        let unchecked = self.workspace.documents.iter().filter(|(_, it)| it.checked.is_none());
        let next = unchecked.map(|(uri, _)| uri).min_by_key(|&uri| *uri != self.focus).cloned();
        next.inspect(|uri| self.check(uri)).is_some()
    }

    fn check(&mut self, uri: &str) {
        let Some(checked) = self.workspace.check(uri) else { return };
        let must_fuse = checked.must_fuse();
        self.publish_own(uri);
        self.settle();
        if must_fuse {
            self.start_optimiser(uri);
        }
    }

    fn publish_own(&mut self, uri: &str) {
        let update = self.published.refresh(&self.workspace, uri);
        self.publish(update);
    }

    /// Tells the editor what a change means for other files. It waits until all is checked, so that
    /// a diagnostic that stays does not flicker.
    fn settle(&mut self) {
        if self.workspace.documents.values().any(|document| document.checked.is_none()) {
            return;
        }
        let updates = self.published.update(&self.workspace);
        self.publish(updates);
        let revision = self.workspace.revision;
        if self.client.refreshes_hints && std::mem::replace(&mut self.hinted, revision) != revision
        {
            self.ask::<InlayHintRefreshRequest>(());
        }
    }

    fn request_hints(&mut self, id: RequestId, params: InlayHintParams) {
        let uri = params.text_document.uri.as_str().to_owned();
        self.start_optimiser(&uri);
        match self.workspace.documents.get(&uri) {
            None => self.send(Response::new_ok(id, Value::Null)),
            Some(document) => {
                let revision = document.revision;
                self.waiting.push(HintRequest { id, uri, revision, range: params.range });
            }
        }
    }

    fn start_optimiser(&mut self, uri: &str) {
        let Some(document) = self.workspace.documents.get(uri) else { return };
        if !matches!(document.fusion, Fusion::Unknown) {
            return;
        }
        let is_correct = document.checked.as_ref().is_some_and(|checked| checked.is_correct());
        let work = self.workspace.project(&document.path);
        let job = Job { uri: uri.to_owned(), revision: document.revision, work };
        let has_started =
            is_correct && !library::is_copy(&document.path) && self.optimiser.send(job).is_ok();
        let fusion =
            if has_started { Fusion::Requested } else { Fusion::Known(Findings::default()) };
        self.workspace.documents.entry(uri.to_owned()).and_modify(|it| it.fusion = fusion);
    }

    fn take_findings(&mut self, Job { uri, revision, work }: Job<Findings>) {
        let document = self.workspace.documents.get_mut(&uri);
        let Some(document) = document.filter(|it| it.revision == revision) else { return };
        document.fusion = Fusion::Known(work);
        if !document.fusion.refusals().is_empty() {
            self.publish_own(&uri);
        }
        self.answer_waiting();
    }

    fn answer_waiting(&mut self) {
        for request in std::mem::take(&mut self.waiting) {
            let document = self.workspace.documents.get(&request.uri);
            let document = document.filter(|document| document.revision == request.revision);
            match document.and_then(|it| Some((it.checked.as_ref()?, &it.fusion))) {
                Some((checked, Fusion::Known(findings))) => {
                    let hints = findings.hints(checked.text(ROOT), request.range);
                    self.send(Response::new_ok(request.id, hints));
                }
                Some(_) => self.waiting.push(request),
                None => self.refuse(request.id, ErrorCode::ContentModified, "the text has changed"),
            }
        }
    }

    fn cancel(&mut self, id: &Value) {
        if let Some(at) = self.waiting.iter().position(|request| json!(request.id) == *id) {
            let id = self.waiting.remove(at).id;
            self.refuse(id, ErrorCode::RequestCanceled, "cancelled");
        }
    }

    /// Says all that is still owed, for a client that has sent its messages in one go.
    fn finish(&mut self) {
        while self.check_next() {}
        while !self.waiting.is_empty()
            && let Ok(job) = self.optimised.recv()
        {
            self.take_findings(job);
        }
        self.is_shut_down = true;
    }

    fn watch_files(&mut self) {
        let watchers = ["**/*.ptn", "**/plantain.{toml,lock}"]
            .map(|glob| FileSystemWatcher { glob_pattern: glob.to_owned().into(), kind: None });
        let options = DidChangeWatchedFilesRegistrationOptions { watchers: watchers.into() };
        let registration = Registration {
            id: "sources".to_owned(),
            method: DidChangeWatchedFiles::METHOD.to_owned(),
            register_options: Some(json!(options)),
        };
        self.ask::<RegisterCapability>(RegistrationParams { registrations: vec![registration] });
    }

    /// Sends a request whose answer does not matter.
    fn ask<R: lsp_types::request::Request>(&mut self, params: R::Params) {
        self.requests_sent = self.requests_sent.wrapping_add(1);
        self.send(Request::new(self.requests_sent.into(), R::METHOD.to_owned(), params));
    }

    fn publish(&self, updates: impl IntoIterator<Item = PublishDiagnosticsParams>) {
        for params in updates {
            self.send(Notification::new(PublishDiagnostics::METHOD.to_owned(), params));
        }
    }

    fn refuse(&self, id: RequestId, code: ErrorCode, message: &str) {
        self.send(Response::new_err(id, code as i32, message.into()));
    }

    /// If the editor has gone, the main loop finds out when it next reads.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.connection.sender.send(message.into());
    }
}

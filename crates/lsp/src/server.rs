//! The main loop. Messages come first; documents are checked when none is waiting, so a burst of
//! edits costs one check.

use crossbeam_channel::{Receiver, Sender, select};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use plantain_driver::Project;
use serde_json::{Value, json};

use crate::checked::ROOT;
use crate::diagnostics::{self, Published};
use crate::hints::{self, Findings, Fusion, Job};
use crate::protocol::{Params, Range, Uri};
use crate::workspace::Workspace;
use crate::{Error, completion, library, navigation};

pub struct Server<'a> {
    connection: &'a Connection,
    workspace: Workspace,
    published: Published,
    /// The document that was edited last, which is checked first.
    focus: Uri,
    optimiser: Sender<Job<Project>>,
    optimised: Receiver<Job<Findings>>,
    waiting: Vec<HintRequest>,
    is_shut_down: bool,
}

/// A request for hints, which is answered when the optimiser has finished.
struct HintRequest {
    id: RequestId,
    uri: Uri,
    revision: u64,
    range: Option<Range>,
}

impl<'a> Server<'a> {
    pub fn new(connection: &'a Connection, workspace: Workspace, client: &Value) -> Self {
        let (optimiser, optimised) = hints::spawn();
        let server = Self {
            connection,
            workspace,
            published: Published::default(),
            focus: Uri::new(),
            optimiser,
            optimised,
            waiting: Vec::new(),
            is_shut_down: false,
        };
        let watching = &client["capabilities"]["workspace"]["didChangeWatchedFiles"];
        if watching["dynamicRegistration"] == true {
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
                Message::Notification(exit) if exit.method == "exit" => {
                    let too_soon = || Error::Protocol("`exit` came before `shutdown`".into());
                    return self.is_shut_down.then_some(()).ok_or_else(too_soon);
                }
                Message::Notification(notification) => self.notification(notification),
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

    fn notification(&mut self, Notification { method, params }: Notification) {
        match &*method {
            "$/cancelRequest" => return self.cancel(&params["id"]),
            "workspace/didChangeWatchedFiles" | "textDocument/didSave" => {
                return self.workspace.invalidate(None);
            }
            _ => {}
        }
        let Ok(params) = serde_json::from_value::<Params>(params) else { return };
        self.focus.clone_from(&params.text_document.uri);
        match &*method {
            "textDocument/didOpen" => self.workspace.open(params.text_document),
            "textDocument/didChange" => self.workspace.change(params),
            "textDocument/didClose" => {
                self.workspace.close(&params.text_document.uri);
                self.publish([diagnostics::for_closed(&params.text_document.uri, &[])]);
                self.publish_imported();
            }
            _ => {}
        }
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        if self.is_shut_down {
            return self.refuse(id, ErrorCode::InvalidRequest, "the server has been shut down");
        }
        let feature = match method.strip_prefix("textDocument/") {
            Some(name @ ("hover" | "definition" | "completion" | "inlayHint")) => name,
            Some(name @ ("documentSymbol" | "formatting")) => name,
            _ if method == "shutdown" => {
                self.finish();
                return self.send(Response::new_ok(id, Value::Null));
            }
            _ => return self.refuse(id, ErrorCode::MethodNotFound, "no such method"),
        };
        match serde_json::from_value::<Params>(params) {
            Err(error) => self.refuse(id, ErrorCode::InvalidParams, &error.to_string()),
            Ok(params) if feature == "inlayHint" => self.request_hints(id, params),
            Ok(params) => {
                let answer = self.answer(feature, &params);
                self.send(Response::new_ok(id, answer));
            }
        }
    }

    fn answer(&mut self, feature: &str, params: &Params) -> Option<Value> {
        let uri = &params.text_document.uri;
        self.check(uri);
        let document = self.workspace.documents.get(uri)?;
        let checked = document.checked.as_ref()?;
        match feature {
            "hover" => navigation::hover(checked, params.position),
            "definition" => navigation::definition(&self.workspace, checked, params.position),
            "completion" => {
                Some(completion::complete(&self.workspace, document, checked, params.position))
            }
            "documentSymbol" => Some(navigation::symbols(document)),
            _ => navigation::formatting(document),
        }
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
        self.publish(diagnostics::for_open(&self.workspace, uri));
        self.publish_imported();
        if must_fuse {
            self.start_optimiser(uri);
        }
    }

    /// Waits until all is checked, so that a diagnostic that stays does not flicker.
    fn publish_imported(&mut self) {
        if self.workspace.documents.values().all(|document| document.checked.is_some()) {
            let updates = self.published.update(&self.workspace);
            self.publish(updates);
        }
    }

    fn request_hints(&mut self, id: RequestId, params: Params) {
        let uri = params.text_document.uri;
        self.check(&uri);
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
        let work = self.workspace.project(document);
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
            self.publish(diagnostics::for_open(&self.workspace, &uri));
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

    fn watch_files(&self) {
        let registration = json!({
            "id": "sources",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": "**/*.ptn" }] },
        });
        let params = json!({ "registrations": [registration] });
        self.send(Request::new(0.into(), "client/registerCapability".into(), params));
    }

    fn publish(&self, updates: impl IntoIterator<Item = Value>) {
        for params in updates {
            self.send(Notification::new("textDocument/publishDiagnostics".into(), params));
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

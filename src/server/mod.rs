//! `cargo dlss-lint server`: the Language Server Protocol on standard input and output.
//!
//! The server keeps texts and results. Checks run in other processes, so that a stale one can be
//! ended at once, and neither its memory nor its crash outlasts it.

mod answers;
mod checked;
mod describe;
mod documents;
mod events;
mod lines;
mod process;
mod project;
mod publish;
mod quick;
mod shift;
mod suppress;
mod worker;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select};
use lsp_server::{Connection, Message, Notification, Request, RequestId};
use serde_json::{Value, json};

use self::documents::Documents;
use self::lines::Encoding;
use self::process::{Event, Launcher};
use self::project::Project;
use crate::cli::ServerArgs;
use crate::{Error, Status};

/// How often the files on disk are looked at, for a client that does not watch them.
const WATCH_INTERVAL: Duration = Duration::from_secs(1);
/// How long a request waits for a check, before it is answered from the last one.
const PATIENCE: Duration = Duration::from_secs(2);
/// The same where there is no last one. An editor may hold back other servers' answers meanwhile.
const FIRST_PATIENCE: Duration = Duration::from_secs(10);

struct Server {
    connection: Connection,
    /// What the client can do.
    capabilities: Value,
    encoding: Encoding,
    documents: Documents,
    launcher: Launcher,
    projects: Vec<Project>,
    /// The command line names the one project to check.
    is_fixed: bool,
    /// If a whole check takes longer, a quick one goes first.
    slow: Duration,
    /// The diagnostics that the client has for each file.
    published: BTreeMap<PathBuf, Vec<Value>>,
    /// Each with its file, and when it came.
    waiting: Vec<(Request, PathBuf, Instant)>,
    next_watch: Instant,
    requests_sent: i32,
    /// The token of the progress that the client shows.
    progress: Option<String>,
    is_shut_down: bool,
}

pub fn run(arguments: &ServerArgs) -> Result<Status, Error> {
    if arguments.worker {
        return worker::run(&arguments.selection);
    }
    let (launcher, events) = Launcher::new()?;
    let (connection, threads) = Connection::stdio();
    let status = match Server::start(connection, launcher, arguments) {
        Ok(server) => server.serve(&events),
        Err(error) if error.channel_is_disconnected() => Status::Failed,
        Err(error) => return Err(format!("the client does not follow the protocol: {error}").into()),
    };
    threads.join().map_err(|error| format!("the client does not follow the protocol: {error}"))?;
    Ok(status)
}

impl Server {
    fn start(
        connection: Connection,
        launcher: Launcher,
        arguments: &ServerArgs,
    ) -> Result<Self, lsp_server::ProtocolError> {
        let (id, mut params) = connection.initialize_start()?;
        let capabilities = params["capabilities"].take();
        let encoding = Encoding::chosen(&capabilities["general"]["positionEncodings"]);
        let result = json!({
            "serverInfo": { "name": "dlss-lint", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": encoding.name(),
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "inlayHintProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
            },
        });
        connection.initialize_finish(id, result)?;
        let given = Some(arguments.selection.to_selection().path).filter(|it| it != Path::new("."));
        let mut server = Self {
            connection,
            capabilities,
            encoding,
            documents: Documents::default(),
            launcher,
            is_fixed: given.is_some(),
            slow: params["initializationOptions"]["slowCheckMs"].as_u64().map_or(project::SLOW, Duration::from_millis),
            projects: given.into_iter().map(|it| Project::new(it, true)).collect(),
            published: BTreeMap::new(),
            waiting: Vec::new(),
            next_watch: Instant::now() + WATCH_INTERVAL,
            requests_sent: 0,
            progress: None,
            is_shut_down: false,
        };
        match params["workspaceFolders"].as_array().filter(|it| !it.is_empty()) {
            Some(folders) => folders.iter().for_each(|it| server.add_folder(&it["uri"])),
            None => server.add_folder(&params["rootUri"]),
        }
        if server.can("/workspace/didChangeWatchedFiles/dynamicRegistration") {
            let watchers = ["**/*.rs", "**/Cargo.{toml,lock}"].map(|it| json!({ "globPattern": it }));
            let watch = json!({ "id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": { "watchers": watchers } });
            server.ask("client/registerCapability", json!({ "registrations": [watch] }));
        }
        Ok(server)
    }

    fn serve(mut self, events: &Receiver<Event>) -> Status {
        loop {
            self.advance();
            let patience = self.waiting.iter().map(|it| it.2 + PATIENCE).filter(|&it| it > Instant::now());
            let due = self.projects.iter().filter_map(Project::due).chain(patience).fold(self.next_watch, Instant::min);
            select! {
                recv(self.connection.receiver) -> message => match message {
                    Ok(Message::Request(request)) => self.on_request(request),
                    Ok(Message::Notification(it)) if it.method != "exit" => self.on_notification(it),
                    Ok(Message::Response(_)) => {}
                    _ => return if self.is_shut_down { Status::Passed } else { Status::Failed },
                },
                recv(events) -> event => event.into_iter().for_each(|it| self.on_event(it)),
                default(due.saturating_duration_since(Instant::now())) => {}
            }
        }
    }

    /// Does what is due.
    fn advance(&mut self) {
        if self.next_watch <= Instant::now() {
            self.projects.iter_mut().for_each(|it| it.watch(&self.documents));
            self.next_watch = Instant::now() + WATCH_INTERVAL;
        }
        self.adopt_strays();
        for at in 0..self.projects.len() {
            if self.projects[at].advance(&mut self.documents, &mut self.launcher, self.slow) {
                self.publish(Some(at));
            }
        }
        self.show_progress();
        for (request, file, since) in std::mem::take(&mut self.waiting) {
            let is_known = self.projects.iter().any(|it| it.has_read(&file));
            let is_busy =
                self.projects.iter().any(|it| it.is_worth_waiting(PATIENCE) && (it.has_read(&file) || !is_known));
            match is_busy && since.elapsed() < if is_known { PATIENCE } else { FIRST_PATIENCE } {
                true => self.waiting.push((request, file, since)),
                false => self.answer(request, &file),
            }
        }
    }

    fn show_progress(&mut self) {
        let is_checking = self.projects.iter().any(Project::is_checking);
        if let Some(token) = self.progress.take_if(|_| !is_checking) {
            self.notify("$/progress", json!({ "token": token, "value": { "kind": "end" } }));
        } else if is_checking && self.progress.is_none() && self.can("/window/workDoneProgress") {
            let token = format!("dlss-lint/{}", self.requests_sent);
            self.ask("window/workDoneProgress/create", json!({ "token": token }));
            self.notify(
                "$/progress",
                json!({ "token": token, "value": { "kind": "begin", "title": "Checking for deadlocks" } }),
            );
            self.progress = Some(token);
        }
    }

    fn can(&self, capability: &str) -> bool {
        self.capabilities.pointer(capability) == Some(&Value::Bool(true))
    }

    /// A client that has gone is noticed by the next read.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.connection.sender.send(message.into());
    }

    fn notify(&self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params));
    }

    /// Nothing depends on the answer.
    fn ask(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        self.send(Request::new(RequestId::from(self.requests_sent), method.to_owned(), params));
    }
}

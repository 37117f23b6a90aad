//! What the server does with each message of the client, and of a check.

use std::path::{Path, PathBuf};
use std::time::Instant;

use lsp_server::{ErrorCode, Notification, Request, RequestId, Response};
use serde::Deserialize;
use serde_json::Value;

use super::Server;
use super::documents::{Change, path_of};
use super::process::Event;
use super::project::Project;
use crate::terminal;

const MANIFEST: &str = "Cargo.toml";

impl Server {
    pub(super) fn on_request(&mut self, request: Request) {
        let refuse = |code: ErrorCode, cause: String| Response::new_err(request.id.clone(), code as i32, cause);
        match request.method.as_str() {
            _ if self.is_shut_down => self.send(refuse(ErrorCode::InvalidRequest, "the server is shut down".into())),
            "shutdown" => {
                self.is_shut_down = true;
                self.projects.clear();
                self.advance();
                self.send(Response::new_ok(request.id, ()));
            }
            "textDocument/hover" | "textDocument/inlayHint" | "textDocument/codeAction" => {
                match &request.params["textDocument"]["uri"] {
                    uri @ Value::String(_) => match path_of(uri) {
                        Some(file) => self.waiting.push((request, file, Instant::now())),
                        None => self.send(Response::new_ok(request.id, ())),
                    },
                    _ => self.send(refuse(ErrorCode::InvalidParams, "`textDocument.uri` is missing".into())),
                }
            }
            method => self.send(refuse(ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        }
    }

    pub(super) fn on_notification(&mut self, Notification { method, params }: Notification) {
        if !self.is_shut_down
            && let Err(error) = self.follow(&method, &params)
        {
            terminal::warning(&format!("`{method}` is ignored: {error}"));
        }
    }

    fn follow(&mut self, method: &str, params: &Value) -> Result<(), serde_json::Error> {
        let document = &params["textDocument"];
        match (method, path_of(&document["uri"])) {
            ("textDocument/didOpen", Some(file)) if file.extension().is_some_and(|it| it == "rs") => {
                let (uri, text) = (String::deserialize(&document["uri"])?, String::deserialize(&document["text"])?);
                self.documents.open(file.clone(), uri, i64::deserialize(&document["version"])?, text);
                self.projects.iter_mut().for_each(|it| it.touch(&file, false));
            }
            ("textDocument/didChange", Some(file)) => {
                let changes = Vec::<Change>::deserialize(&params["contentChanges"])?;
                self.documents.change(&file, i64::deserialize(&document["version"])?, changes, self.encoding);
                self.projects.iter_mut().for_each(|it| it.touch(&file, true));
            }
            ("textDocument/didClose", Some(file)) => {
                self.documents.close(&file);
                self.projects.retain(|it| {
                    it.is_root || self.documents.paths().any(|file| it.has_read(file) || file.starts_with(&it.start))
                });
                self.projects.iter_mut().for_each(|it| it.touch(&file, false));
                self.publish(None);
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {
                for file in params["changes"].as_array().into_iter().flatten().filter_map(|it| path_of(&it["uri"])) {
                    self.projects.iter_mut().for_each(|it| it.hear_of(&file));
                }
                self.next_watch = Instant::now();
            }
            ("workspace/didChangeWorkspaceFolders", _) => {
                let folders = |key: &str| params["event"][key].as_array().into_iter().flatten().map(|it| &it["uri"]);
                for folder in folders("removed").filter_map(path_of) {
                    self.projects.retain(|it| self.is_fixed || !it.start.starts_with(&folder));
                    self.documents.remove_folder(&folder);
                }
                folders("added").for_each(|it| self.add_folder(it));
                self.publish(None);
            }
            ("$/cancelRequest", _) => {
                let id = RequestId::deserialize(&params["id"])?;
                if self.waiting.extract_if(.., |it| it.0.id == id).count() > 0 {
                    self.send(Response::new_err(id, ErrorCode::RequestCanceled as i32, "cancelled".into()));
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn on_event(&mut self, event: Event) {
        let Some(at) = self.projects.iter().position(|it| it.runs(event.run)) else { return };
        if self.projects[at].take(event, &self.documents) {
            self.publish(Some(at));
            if self.can("/workspace/inlayHint/refreshSupport") {
                self.ask("workspace/inlayHint/refresh", Value::Null);
            }
        }
    }

    pub(super) fn add_folder(&mut self, uri: &Value) {
        let folder = self.documents.add_folder(uri).filter(|it| !self.is_fixed && it.join(MANIFEST).is_file());
        self.projects.extend(folder.map(|it| Project::new(it, true)));
    }

    /// Starts a project for an open file that none of the others checks: its package, or else the file alone.
    pub(super) fn adopt_strays(&mut self) {
        if self.is_fixed || self.is_shut_down || !self.projects.iter().all(Project::has_ended_once) {
            return;
        }
        let start_of = |file: &Path| -> PathBuf {
            file.ancestors().skip(1).find(|it| it.join(MANIFEST).is_file()).unwrap_or(file).to_owned()
        };
        let is_stray =
            |file: &&Path| self.documents.is_in_folder(file) && !self.projects.iter().any(|it| it.has_read(file));
        let mut starts = self.documents.paths().filter(is_stray).map(start_of);
        let start = starts.find(|start| start.exists() && !self.projects.iter().any(|it| it.stands_for(start)));
        drop(starts);
        self.projects.extend(start.map(|it| Project::new(it, false)));
    }
}

//! An editor, as far as the server's tests need one.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};
use url::Url;

use crate::sandbox::{Sandbox, TOOL};

/// Only so that a server which hangs fails its test.
const LIMIT: Duration = Duration::from_secs(120);

pub struct Client<'a> {
    sandbox: &'a Sandbox,
    pub child: Child,
    messages: Receiver<Message>,
    /// The last number that a request or a version has had.
    count: i32,
    pub capabilities: Value,
    /// The parameters of every `publishDiagnostics` so far.
    pub published: Vec<Value>,
    versions: BTreeMap<String, i32>,
}

impl<'a> Client<'a> {
    /// However busy the machine is, each check is a whole one.
    pub fn start(sandbox: &'a Sandbox, capabilities: Value) -> Self {
        Self::with_options(sandbox, capabilities, json!({ "slowCheckMs": LIMIT.as_secs() * 1_000 }))
    }

    pub fn with_options(sandbox: &'a Sandbox, capabilities: Value, options: Value) -> Self {
        let mut command = sandbox.command(TOOL);
        let mut child =
            command.args(["dlss-lint", "server"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|it| sender.send(it).ok())
        });
        let (published, versions) = Default::default();
        let mut client = Self { sandbox, child, messages, count: 0, capabilities: Value::Null, published, versions };
        let params =
            json!({ "rootUri": client.uri(""), "capabilities": capabilities, "initializationOptions": options });
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        Url::from_file_path(self.sandbox.path(name)).unwrap().into()
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.child.stdin.as_mut().unwrap()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    fn receive(&mut self) -> Option<Response> {
        match self
            .messages
            .recv_timeout(LIMIT)
            .unwrap_or_else(|_| panic!("no answer after {:#?}", self.published.last()))
        {
            Message::Response(response) => return Some(response),
            Message::Request(request) => self.send(Response::new_ok(request.id, ())),
            Message::Notification(it) => self.published.extend(it.method.ends_with("Diagnostics").then_some(it.params)),
        }
        None
    }

    /// The result, or the code of the error.
    pub fn try_request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.count += 1;
        self.send(Request::new(self.count.into(), method.into(), params));
        self.response()
    }

    /// The same for a request that is cancelled at once.
    #[cfg(unix)]
    pub fn cancelled(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.count += 1;
        self.send(Request::new(self.count.into(), method.into(), params));
        self.notify("$/cancelRequest", json!({ "id": self.count }));
        self.response()
    }

    fn response(&mut self) -> Result<Value, i32> {
        std::iter::repeat_with(|| self.receive()).flatten().next().unwrap().response_result.map_err(|it| it.code)
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).unwrap()
    }

    /// A request about a file.
    pub fn ask(&mut self, what: &str, name: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri(name) });
        self.request(&format!("textDocument/{what}"), params)
    }

    fn next_version(&mut self, name: &str) -> Value {
        self.count += 1;
        self.versions.insert(name.into(), self.count);
        json!({ "uri": self.uri(name), "version": self.count })
    }

    pub fn open(&mut self, name: &str, text: &str) -> &mut Self {
        let mut document = self.next_version(name);
        (document["text"], document["languageId"]) = (text.into(), "rust".into());
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self
    }

    pub fn change(&mut self, name: &str, change: Value) -> &mut Self {
        let document = self.next_version(name);
        self.notify("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
        self
    }

    pub fn replace(&mut self, name: &str, text: &str) -> &mut Self {
        self.change(name, json!({ "text": text }))
    }

    /// The diagnostics for the last version of an open file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        let version = self.versions[name];
        self.until(name, |it| it["version"] == version)
    }

    /// Those of the quick check of the last version, and then those of the whole one.
    pub fn both_diagnostics(&mut self, name: &str) -> [Value; 2] {
        loop {
            let own =
                self.published.iter().filter(|it| it["uri"] == self.uri(name) && it["version"] == self.versions[name]);
            match own.map(|it| it["diagnostics"].clone()).collect::<Vec<_>>().try_into() {
                Ok(both) => return both,
                Err(_) => _ = self.receive(),
            }
        }
    }

    /// The diagnostics of a file, once its latest `publishDiagnostics` passes a test.
    pub fn until(&mut self, name: &str, test: impl Fn(&Value) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        loop {
            match self.published.iter().rfind(|it| it["uri"] == uri).filter(|it| test(it)) {
                Some(found) => return found["diagnostics"].as_array().unwrap().clone(),
                None => _ = self.receive(),
            }
        }
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_closure_that_is_handed_the_data_is_used_up_by_its_call() {
    let library = "pub struct Store(std::sync::Mutex<u8>);
        impl Store { pub fn with(&self, work: impl FnOnce(&mut u8)) { let mut data = self.0.lock().unwrap(); work(&mut data); } }";
    assert!(crate::sandbox::Sandbox::package(library).json("").kinds().is_empty());
}

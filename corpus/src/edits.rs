//! How soon the server answers an edit inside one function, beside a cold run; and its memory over many edits.

use crate::plant::{self, Target};
use crate::published::{self, Release};
use crate::tool::Tool;
use crate::{Filter, Result};
use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use url::Url;

#[derive(clap::Args)]
pub struct Options {
    /// Packages or workspaces to edit, in the place of the listed crates; nothing is written to them
    folders: Vec<PathBuf>,
    /// How many relocks to type, one at a time
    #[arg(long, default_value_t = 8)]
    count: usize,
    /// How many edits to measure memory over
    #[arg(long, default_value_t = 0)]
    memory: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

struct Editor {
    server: Child,
    messages: Receiver<Message>,
    limit: Duration,
    version: i32,
    is_checking: bool,
}

pub fn run(tool: &Tool, filter: &Filter, options: &Options) -> Result<bool> {
    let mut inputs: Vec<_> = options.folders.iter().map(|it| Release::at(it)).collect::<Result<_>>()?;
    if inputs.is_empty() {
        inputs = published::crates(filter)?.iter().map(|it| it.fetch()).collect::<Result<_>>()?;
    }
    for input in inputs {
        let mut targets = plant::live_targets(0, &input)?;
        fastrand::Rng::with_seed(options.seed).shuffle(&mut targets);
        let cold = tool.check(&input.folder, &input.flags())?.usage.wall_seconds;
        println!("{}: a cold run takes {cold:.2} s", input.folder.file_name().unwrap_or_default().display());
        let mut editor = Editor::start(tool, &input, options.memory > 0)?;
        let mut ratios = Vec::new();
        for target in targets.iter().take(options.count) {
            let (shown, whole) = editor.time(&input.folder, target)?;
            let first = shown.map_or_else(|| "not found".to_owned(), |it| format!("shown after {:.2}", it / cold));
            println!("  {}:{}: {first}, checked whole after {:.2}", target.file, target.site.line + 1, whole / cold);
            ratios.extend(shown.map(|it| it / cold));
        }
        ratios.sort_by(f64::total_cmp);
        if let Some(worst) = ratios.last() {
            println!("  median {:.2} of a cold run, at worst {worst:.2}", ratios[ratios.len() / 2]);
        }
        if let Some(target) = targets.first().filter(|_| options.memory > 0) {
            editor.wear(&input.folder, target, options.memory)?;
        }
    }
    Ok(true)
}

fn uri(path: &Path) -> Result<String> {
    Ok(Url::from_file_path(path).map_err(|()| "the path is not absolute")?.into())
}

/// 0 for a process that has ended.
fn resident_megabytes(process: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let kilobytes =
        status.lines().find_map(|it| it.strip_prefix("VmRSS:")?.split_whitespace().next()?.parse::<u64>().ok());
    kilobytes.unwrap_or(0) / 1024
}

impl Editor {
    /// `is_slow` has a quick check go before each whole one, however small the input.
    fn start(tool: &Tool, input: &Release, is_slow: bool) -> Result<Self> {
        let mut command = tool.command();
        let mut server =
            command.arg("server").args(input.flags()).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().ok_or("no pipe")?), mpsc::channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).ok()?).try_for_each(|it| sender.send(it).ok())
        });
        let mut editor = Self { server, messages, limit: tool.time_limit, version: 0, is_checking: false };
        let params = json!({
            "rootUri": uri(&input.folder)?,
            "capabilities": { "window": { "workDoneProgress": true } },
            "initializationOptions": { "slowCheckMs": is_slow.then_some(0) },
        });
        editor.send(Request::new(0.into(), "initialize".into(), params))?;
        editor.notify("initialized", json!({}))?;
        while !editor.is_checking {
            editor.receive()?;
        }
        while editor.is_checking {
            editor.receive()?;
        }
        Ok(editor)
    }

    fn send(&mut self, message: impl Into<Message>) -> Result<()> {
        Ok(message.into().write(self.server.stdin.as_mut().ok_or("no pipe")?)?)
    }

    fn notify(&mut self, method: &str, params: Value) -> Result<()> {
        self.send(Notification::new(method.into(), params))
    }

    /// The parameters of the next notification.
    fn receive(&mut self) -> Result<Value> {
        match self.messages.recv_timeout(self.limit).map_err(|error| format!("the server says nothing: {error}"))? {
            Message::Request(request) => self.send(Response::new_ok(request.id, ()))?,
            Message::Notification(it) if it.method == "$/progress" => {
                self.is_checking = it.params["value"]["kind"] == "begin"
            }
            Message::Notification(it) => return Ok(it.params),
            Message::Response(_) => {}
        }
        Ok(Value::Null)
    }

    /// Opens a file or changes its text, and waits until that is checked whole. `see` gets each file's diagnostics.
    fn write(&mut self, uri: &str, text: &str, is_open: bool, mut see: impl FnMut(&Value)) -> Result<()> {
        self.version += 1;
        let document = json!({ "uri": uri, "version": self.version, "languageId": "rust", "text": text });
        match is_open {
            true => self.notify(
                "textDocument/didChange",
                json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
            )?,
            false => self.notify("textDocument/didOpen", json!({ "textDocument": document }))?,
        }
        let mut is_answered = false;
        while !is_answered || self.is_checking {
            let params = self.receive()?;
            is_answered |= params["version"] == self.version;
            see(&params);
        }
        Ok(())
    }

    /// The seconds until a relock that is typed is shown, and until the whole check has ended. It stays in the text.
    fn time(&mut self, folder: &Path, target: &Target) -> Result<(Option<f64>, f64)> {
        let path = folder.join(&target.file);
        let (uri, text) = (uri(&path)?, std::fs::read_to_string(&path)?);
        self.write(&uri, &text, false, |_| {})?;
        let (start, mut shown) = (Instant::now(), None);
        let is_planted = |it: &Value| {
            let mut steps = it["relatedInformation"].as_array().into_iter().flatten().map(|it| &it["location"]);
            let lines = target.site.line..target.site.line + 2 * target.site.lines;
            it["code"] == "double_lock"
                && steps.any(|it| {
                    it["uri"] == uri
                        && it["range"]["start"]["line"].as_u64().is_some_and(|it| lines.contains(&(it as usize)))
                })
        };
        self.write(&uri, &target.planted(&text), true, |params| {
            if params["diagnostics"].as_array().into_iter().flatten().any(is_planted) {
                shown.get_or_insert(start.elapsed().as_secs_f64());
            }
        })?;
        Ok((shown, start.elapsed().as_secs_f64()))
    }

    /// Makes edits that are all different, each checked whole, and prints the server's memory.
    fn wear(&mut self, folder: &Path, target: &Target, count: usize) -> Result<()> {
        let path = folder.join(&target.file);
        let (uri, text) = (uri(&path)?, std::fs::read_to_string(&path)?);
        let texts = [target.planted(&text), text];
        for edit in 1..=count {
            let mut lines: Vec<_> = texts[edit % 2].split_inclusive('\n').map(str::to_owned).collect();
            lines.insert(target.site.line, format!("let edit_{edit} = {edit};\n"));
            self.write(&uri, &lines.concat(), edit > 1, |_| {})?;
            // Not a divisor of the edits after which the server starts another worker.
            if edit % (count / 10 + 1) == 0 || edit == count {
                let id = self.server.id().to_string();
                let threads = std::fs::read_dir(format!("/proc/{id}/task"))?.flatten();
                let children: String =
                    threads.flat_map(|it| std::fs::read_to_string(it.path().join("children"))).collect();
                let workers: u64 = children.split_whitespace().map(resident_megabytes).sum();
                println!(
                    "  after {edit} edits, the server has {} MB and its workers {workers} MB",
                    resident_megabytes(&id)
                );
            }
        }
        Ok(())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

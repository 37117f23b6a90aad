//! Starts this program again to check, and ends it when it is no longer needed.

use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread::{Builder, JoinHandle};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};

use super::checked::{Job, Reply};
use super::documents::Texts;
use crate::Error;

pub struct Event {
    pub run: u64,
    /// None once its process has ended.
    pub reply: Option<Reply>,
}

pub struct Launcher {
    program: PathBuf,
    events: Sender<Event>,
    count: u64,
}

pub struct Worker {
    child: Child,
    jobs: Sender<String>,
    /// The run that it was given last.
    last: Arc<AtomicU64>,
    /// The thread that takes its replies, for as long as it lives.
    listener: JoinHandle<()>,
}

/// One check.
pub struct Run {
    pub id: u64,
    /// The editor's texts that it was given.
    pub texts: Texts,
    pub started: Instant,
    pub has_replied: bool,
    _worker: Rc<Worker>,
}

impl Launcher {
    pub fn new() -> Result<(Self, Receiver<Event>), Error> {
        let program =
            std::env::current_exe().map_err(|error| format!("the server cannot find its own program: {error}"))?;
        let (events, receiver) = crossbeam_channel::unbounded();
        Ok((Self { program, events, count: 0 }, receiver))
    }

    pub fn worker(&self) -> io::Result<Rc<Worker>> {
        let mut command = Command::new(&self.program);
        command.args(std::env::args_os().skip(1)).arg("--worker").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn()?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let ((jobs, lines), last) = (crossbeam_channel::unbounded::<String>(), Arc::new(AtomicU64::new(0)));
        let (events, run) = (self.events.clone(), last.clone());
        // A worker that has been ended reads no more, and says nothing.
        Builder::new().spawn(move || lines.iter().try_for_each(|it| input.write_all(it.as_bytes())))?;
        let listener = Builder::new().spawn(move || {
            for (run, reply) in BufReader::new(output).lines().map_while(|it| serde_json::from_str(&it.ok()?).ok()) {
                let _ = events.send(Event { run, reply: Some(reply) });
            }
            let _ = events.send(Event { run: run.load(Ordering::SeqCst), reply: None });
        })?;
        Ok(Rc::new(Worker { child, jobs, last, listener }))
    }

    /// `job` makes it from its number.
    pub fn launch(&mut self, worker: Rc<Worker>, job: impl FnOnce(u64) -> Job, texts: Texts) -> io::Result<Run> {
        self.count += 1;
        worker.last.store(self.count, Ordering::SeqCst);
        worker.jobs.send(serde_json::to_string(&job(self.count))? + "\n").map_err(io::Error::other)?;
        if worker.listener.is_finished() {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        Ok(Run { id: self.count, texts, started: Instant::now(), has_replied: false, _worker: worker })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

//! Starts this program again for one check, and ends it when it is dropped.

use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};

use super::checked::{Job, Reply};
use super::documents::Texts;
use crate::Error;

pub struct Event {
    pub process: u64,
    /// None once it has ended.
    pub reply: Option<Reply>,
}

pub struct Launcher {
    program: PathBuf,
    events: Sender<Event>,
    count: u64,
}

pub struct Process {
    pub id: u64,
    /// The editor's texts that it was given.
    pub texts: Texts,
    pub started: Instant,
    pub has_replied: bool,
    child: Child,
}

impl Launcher {
    pub fn new() -> Result<(Self, Receiver<Event>), Error> {
        let program =
            std::env::current_exe().map_err(|error| format!("the server cannot find its own program: {error}"))?;
        let (events, receiver) = crossbeam_channel::unbounded();
        Ok((Self { program, events, count: 0 }, receiver))
    }

    pub fn launch(&mut self, job: &Job, texts: Texts) -> io::Result<Process> {
        let line = serde_json::to_string(job)? + "\n";
        let mut command = Command::new(&self.program);
        command.args(std::env::args_os().skip(1)).arg("--worker").stdin(Stdio::piped()).stdout(Stdio::piped());
        self.count += 1;
        let (id, events) = (self.count, self.events.clone());
        let mut process = Process { id, texts, started: Instant::now(), has_replied: false, child: command.spawn()? };
        let pipes = process.child.stdin.take().zip(process.child.stdout.take());
        let (mut input, output) = pipes.expect("both are piped");
        std::thread::Builder::new().spawn(move || {
            // A check that has been ended reads no more, and says nothing.
            let _ = input.write_all(line.as_bytes());
            let replies = BufReader::new(output).lines().map_while(|it| serde_json::from_str(&it.ok()?).ok());
            replies.map(Some).chain([None]).try_for_each(|reply| events.send(Event { process: id, reply }).ok())
        })?;
        Ok(process)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

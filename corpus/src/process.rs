//! Runs a program and measures what it used.

use crate::Result;
use std::fs::File;
use std::io::{Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// Short beside the quickest run, so that polling does not show in the times.
const POLL: Duration = Duration::from_micros(250);

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_mebibytes: f64,
}

impl Usage {
    /// The median of each figure over some runs.
    pub fn median(runs: &[Usage]) -> Usage {
        let median = |figure: fn(&Usage) -> f64| {
            let mut values: Vec<_> = runs.iter().map(figure).collect();
            values.sort_by(f64::total_cmp);
            values[values.len() / 2]
        };
        Usage {
            wall_seconds: median(|it| it.wall_seconds),
            cpu_seconds: median(|it| it.cpu_seconds),
            peak_mebibytes: median(|it| it.peak_mebibytes),
        }
    }
}

pub struct Finished {
    pub status: ExitStatus,
    pub output: String,
    errors: String,
    pub usage: Usage,
}

impl Finished {
    pub fn failure(&self) -> crate::Error {
        let lines: Vec<_> = self.errors.lines().collect();
        format!("{}: {}", self.status, lines[lines.len().saturating_sub(4)..].join(" ")).into()
    }

    pub fn succeeded(self) -> Result<Self> {
        if self.status.success() { Ok(self) } else { Err(self.failure()) }
    }
}

pub fn run(command: &mut Command, limit: Duration) -> Result<Finished> {
    let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(errors.try_clone()?);
    let start = Instant::now();
    let spawned = command.spawn();
    let mut child = spawned.map_err(|cause| format!("{}: {cause}", command.get_program().display()))?;
    let ended = loop {
        if let Some(ended) = child.try_wait4()? {
            break ended;
        }
        if start.elapsed() > limit {
            child.kill()?;
            child.wait()?;
            return Err(format!("stopped after {} s", limit.as_secs()).into());
        }
        std::thread::sleep(POLL);
    };
    let usage = Usage {
        wall_seconds: start.elapsed().as_secs_f64(),
        cpu_seconds: (ended.rusage.utime + ended.rusage.stime).as_secs_f64(),
        peak_mebibytes: ended.rusage.maxrss as f64 / f64::from(1 << 20),
    };
    Ok(Finished { status: ended.status, output: contents(output)?, errors: contents(errors)?, usage })
}

fn contents(mut file: File) -> Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

pub fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

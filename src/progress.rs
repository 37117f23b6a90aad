//! The stage that a run is in, and what each one took.

use std::sync::{Mutex, PoisonError};
use std::time::Instant;

#[derive(Default)]
pub struct Progress {
    /// Each stage with its start, and the peak of memory until then.
    stages: Mutex<Vec<(String, Instant, Option<u64>)>>,
}

/// In bytes, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().trim_end_matches(" kB");
    kib.parse::<u64>().ok().map(|it| it << 10)
}

impl Progress {
    pub fn begin(&self, stage: &str) {
        self.stages.lock().unwrap_or_else(PoisonError::into_inner).push((
            stage.to_owned(),
            Instant::now(),
            peak_memory(),
        ));
    }

    pub fn stage(&self) -> String {
        self.stages.lock().unwrap_or_else(PoisonError::into_inner).last().map(|it| it.0.clone()).unwrap_or_default()
    }

    /// A line for each stage so far: its time, and the peak of memory at its end.
    pub fn table(&self) -> String {
        let stages = self.stages.lock().unwrap_or_else(PoisonError::into_inner);
        let ends = stages.iter().skip(1).map(|it| (it.1, it.2)).chain([(Instant::now(), peak_memory())]);
        let line = |((stage, start, _), (end, peak)): (&(String, Instant, _), (Instant, Option<u64>))| {
            let peak = peak.map(|it| format!(" {:6} MB", it >> 20)).unwrap_or_default();
            format!("{stage:>10} {:8.3} s{peak}\n", (end - *start).as_secs_f64())
        };
        stages.iter().zip(ends).map(line).collect()
    }
}

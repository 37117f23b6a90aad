//! A fair run, perhaps infinite, as a finite graph that unfolds to its tree.

use serde::Serialize;

use crate::{Label, Member, ProcId, Schedule};

/// A fair run. Each process follows one of the `runs`; the initial process follows the first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Tree {
    /// A run can be followed by many processes, and can spawn a process that follows it again.
    pub runs: Vec<LocalRun>,
    /// A replayed beginning, in which each of the `runs` is followed to its end or round its loop.
    pub schedule: Schedule,
    /// For each process of the schedule, the run that it follows.
    pub follows: Vec<usize>,
    /// The processes that wait for ever at the end of the schedule.
    pub blocked: Vec<Member>,
    /// The other processes that those wait for: each is done, or runs for ever.
    pub keepers: Vec<Member>,
}

/// All the steps of one process: a path, or a lasso.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct LocalRun {
    /// What the process is spawned as.
    pub proc: ProcId,
    /// The steps, those inside calls included.
    pub steps: Vec<LocalStep>,
    /// What follows the last step.
    pub end: RunEnd,
}

/// A step of a [`LocalRun`].
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct LocalStep {
    /// The proc of the process's top frame.
    pub proc: ProcId,
    /// The position in that proc's [`transitions`](crate::Proc::transitions).
    pub transition: usize,
    /// The transition's origin.
    pub origin: u32,
    /// The number of frames below the top one, the first time round.
    pub depth: usize,
    /// The transition's labels.
    pub labels: Vec<Label>,
    /// For a spawn, the run that the child follows.
    pub child: Option<usize>,
}

/// How a [`LocalRun`] goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RunEnd {
    /// The process has exited.
    Done,
    /// It waits for ever.
    Blocked,
    /// It repeats the steps from this position on for ever. Calls among them may never return.
    Loop(usize),
}

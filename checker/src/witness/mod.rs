//! Replayed runs, as they are handed to the caller.

mod diagram;
mod json;
mod text;
mod tree;
mod words;

use serde::Serialize;

pub use tree::{LocalRun, LocalStep, RunEnd, Tree};

use crate::{Label, LockId, Mode, ProcId};

/// A run that satisfies a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Witness {
    /// For `deadlock`.
    Deadlock {
        /// The run.
        schedule: Schedule,
        /// The deadlocked set at its end.
        members: Vec<Member>,
        /// The done processes that left a lock held which a member waits for.
        leakers: Vec<Member>,
    },
    /// For `together`.
    Together {
        /// The run.
        schedule: Schedule,
        /// For each label, the process whose latest step has it.
        processes: Vec<usize>,
    },
    /// For an objective or an automaton.
    Fair(Tree),
}

impl Witness {
    /// The replayed steps: the whole run, or the beginning of an infinite one.
    pub fn schedule(&self) -> &Schedule {
        match self {
            Witness::Deadlock { schedule, .. } | Witness::Together { schedule, .. } => schedule,
            Witness::Fair(tree) => &tree.schedule,
        }
    }
}

/// One lock of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum RunLock {
    /// A top-level lock.
    Global(LockId),
    /// A lock made by `new`.
    New {
        /// The origin of the call or spawn that made it.
        origin: u32,
        /// Its position among the arguments.
        position: u32,
        /// How many `new` locks the run made before it.
        serial: u32,
    },
}

/// A lock, or all the locks made at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum LockName {
    /// A top-level lock.
    Global(LockId),
    /// The locks made by one `new`.
    New {
        /// The origin of the call or spawn.
        origin: u32,
        /// The position among its arguments.
        position: u32,
    },
}

impl RunLock {
    /// The name that this lock shares with the others made at its place.
    pub fn name(self) -> LockName {
        match self {
            RunLock::Global(id) => LockName::Global(id),
            RunLock::New { origin, position, .. } => LockName::New { origin, position },
        }
    }
}

/// A finite run. Processes are numbered in order of birth; the initial one is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Schedule {
    /// Every process that the steps start, whether or not it moves.
    pub processes: Vec<Process>,
    /// The steps, in order.
    pub steps: Vec<Step>,
}

/// A process of a [`Schedule`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Process {
    /// What it was spawned as.
    pub proc: ProcId,
    /// Who spawned it; `None` for the initial process.
    pub parent: Option<usize>,
    /// The origin of the spawn; `None` for the initial process.
    pub spawned_at: Option<u32>,
}

/// A step of a [`Schedule`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Step {
    /// Who takes it.
    pub process: usize,
    /// The proc of the process's top frame.
    pub proc: ProcId,
    /// The position in that proc's [`transitions`](crate::Proc::transitions).
    pub transition: usize,
    /// The transition's origin.
    pub origin: u32,
    /// The number of frames below the top one.
    pub depth: usize,
    /// What it does.
    pub action: Action,
    /// The transition's labels.
    pub labels: Vec<Label>,
}

/// An [`Op`](crate::Op) with its locks and processes filled in.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// `nop`
    Nop,
    /// `get` or `read`
    Acquire(RunLock, Mode),
    /// `rel`
    Release(RunLock),
    /// `spawn`, with the new process.
    Spawn(usize, Vec<RunLock>),
    /// `join`, with the processes joined.
    Join(Vec<usize>),
    /// `call`
    Call(ProcId, Vec<RunLock>),
}

/// A process of a deadlocked set, or a done one whose leaked lock the set waits for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Member {
    /// Its number in the schedule.
    pub process: usize,
    /// The origins of the calls that it is inside, outermost first.
    pub calls: Vec<u32>,
    /// One for each outgoing transition; none if the process is done.
    pub waits: Vec<Wait>,
    /// What it holds, oldest first.
    pub holds: Vec<Hold>,
}

/// A transition that waits for ever.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Wait {
    /// The transition's origin.
    pub origin: u32,
    /// The lock and mode asked for; `None` at a join.
    pub lock: Option<(RunLock, Mode)>,
    /// The members or done holders that it waits for.
    pub on: Vec<usize>,
    /// The transition's labels.
    pub labels: Vec<Label>,
}

/// A hold at the end of a schedule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Hold {
    /// What is held.
    pub lock: RunLock,
    /// How.
    pub mode: Mode,
    /// The origin of the `get` or `read`.
    pub origin: u32,
    /// The origins of the calls that the process was inside then, outermost first.
    pub calls: Vec<u32>,
    /// How many of `calls` have not returned since. If some have, `calls[common]` returned
    /// holding the lock.
    pub common: usize,
    /// The position of the acquisition in the schedule.
    pub step: usize,
    /// Whether a member, perhaps this one, waits for this hold.
    pub awaited: bool,
}

impl Hold {
    /// The origin of the step that led to the hold, in the innermost frame that is still live.
    pub fn common_origin(&self) -> u32 {
        self.calls.get(self.common).copied().unwrap_or(self.origin)
    }
}

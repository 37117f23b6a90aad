//! The model: procs, their transitions, top-level locks and checks.

mod automaton;
mod builder;
mod names;
mod validate;

use std::fmt;

use serde::Serialize;
use smallvec::SmallVec;

pub use automaton::{Automaton, AutomatonState, Rule, RuleTarget};
pub use builder::ModelBuilder;
pub(crate) use names::{Names, RESERVED_LABELS, is_name_char};

use crate::Query;
use crate::analysis::Analysis;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// The position in order of declaration, from 0.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// A proc of one model.
    ProcId
);
id!(
    /// A top-level lock of one model.
    LockId
);
id!(
    /// A name for steps, by which queries refer to them.
    Label
);

/// A control state of a proc. Number them densely; 0 is the initial one.
pub type State = u32;

/// A set of children that a frame can join. The number is local to the proc.
pub type Group = u32;

/// How a lock is held or asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    /// Taken by `read`.
    Shared,
    /// Taken by `get`.
    Exclusive,
}

impl Mode {
    /// Two modes conflict unless both are shared.
    pub fn conflicts_with(self, other: Mode) -> bool {
        self == Mode::Exclusive || other == Mode::Exclusive
    }
}

/// A lock as a proc names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Lock {
    /// The proc's parameter at this position.
    Param(u32),
    /// A top-level lock.
    Global(LockId),
}

/// An argument of a call or spawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    /// A lock that the caller can name; each at most once in a list.
    Lock(Lock),
    /// A fresh lock.
    New,
}

/// What a transition does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Touches no lock.
    Nop,
    /// Takes a lock exclusively.
    Get(Lock),
    /// Takes a lock shared.
    Read(Lock),
    /// Releases the process's latest hold of a lock.
    Rel(Lock),
    /// Starts a process.
    Spawn {
        /// What the child runs.
        proc: ProcId,
        /// One for each parameter of `proc`.
        args: Vec<Arg>,
        /// The group of this frame that the child is added to.
        group: Option<Group>,
    },
    /// Waits until every child in the group is done, and empties the group.
    Join(Group),
    /// Pushes a frame.
    Call {
        /// The callee.
        proc: ProcId,
        /// One for each parameter of `proc`.
        args: Vec<Arg>,
    },
}

impl Op {
    /// The lock and mode of a `get` or `read`.
    pub fn acquires(&self) -> Option<(Lock, Mode)> {
        match *self {
            Op::Get(lock) => Some((lock, Mode::Exclusive)),
            Op::Read(lock) => Some((lock, Mode::Shared)),
            _ => None,
        }
    }

    /// The proc and arguments of a `call` or `spawn`.
    pub fn starts(&self) -> Option<(ProcId, &[Arg])> {
        match self {
            Op::Spawn { proc, args, .. } | Op::Call { proc, args } => Some((*proc, args)),
            _ => None,
        }
    }
}

/// One edge of a proc's control flow.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    /// The source state.
    pub from: State,
    /// The target state.
    pub to: State,
    /// What the step does.
    pub op: Op,
    /// A tag of the caller's choice, handed back in witnesses. The parser puts the line here.
    pub origin: u32,
    labels: SmallVec<[Label; 4]>,
}

impl Transition {
    /// The step's labels, sorted.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }
}

/// A procedure: a control-flow graph over lock parameters.
#[derive(Clone, Debug, Default)]
pub struct Proc {
    arity: u32,
    /// Sorted by source state once the model is built.
    transitions: Vec<Transition>,
    /// Where each state's transitions start, and a final end mark.
    starts: Vec<u32>,
    pub(crate) spelling: Option<Box<Spelling>>,
}

/// The names that a parsed proc gave to things that are numbers here.
#[derive(Clone, Debug, Default)]
pub(crate) struct Spelling {
    pub params: Vec<String>,
    pub states: Vec<String>,
    pub groups: Vec<String>,
}

impl Proc {
    /// The number of parameters.
    pub fn arity(&self) -> usize {
        self.arity as usize
    }

    /// All transitions, by source state and then in the order in which they were added.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }

    /// The transitions that leave `state`; none at an exit.
    pub fn outgoing(&self, state: State) -> &[Transition] {
        &self.transitions[self.outgoing_range(state)]
    }

    pub(crate) fn outgoing_range(&self, state: State) -> std::ops::Range<usize> {
        match self.starts.get(state as usize..state as usize + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    /// One more than the highest state.
    pub fn state_count(&self) -> usize {
        self.starts.len() - 1
    }
}

/// A named query that is stored with a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Check {
    /// Unique in the model.
    pub name: String,
    /// The question.
    pub query: Query,
    /// The tag that an error in the query is reported with; the line, if parsed.
    pub origin: u32,
}

/// A valid dynamic lock-sharing system.
///
/// Make one with [`ModelBuilder`] or [`Model::parse`]; `Display` prints it as `.dlss` text.
#[derive(Debug)]
pub struct Model {
    procs: Vec<Proc>,
    proc_names: Names,
    lock_names: Names,
    label_names: Names,
    automata: Vec<Automaton>,
    checks: Vec<Check>,
    analysis: Analysis,
}

impl Model {
    /// The proc of the initial process: the first one declared.
    pub fn initial(&self) -> ProcId {
        ProcId(0)
    }

    /// Every proc, in order of declaration.
    pub fn procs(&self) -> impl ExactSizeIterator<Item = (ProcId, &Proc)> {
        let procs = self.procs.iter().enumerate();
        procs.map(|(index, proc)| (ProcId(index as u32), proc))
    }

    /// Every top-level lock, in order of declaration.
    pub fn locks(&self) -> impl ExactSizeIterator<Item = LockId> + use<> {
        (0..self.lock_names.len() as u32).map(LockId)
    }

    /// Every label, in order of declaration.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = Label> + use<> {
        (0..self.label_names.len() as u32).map(Label)
    }

    /// The proc with this id.
    pub fn proc(&self, id: ProcId) -> &Proc {
        &self.procs[id.index()]
    }

    /// The name by which the text format and queries know a proc.
    pub fn proc_name(&self, id: ProcId) -> &str {
        self.proc_names.get(id.0)
    }

    /// The name by which the text format knows a top-level lock.
    pub fn lock_name(&self, id: LockId) -> &str {
        self.lock_names.get(id.0)
    }

    /// The name by which the text format and queries know a label.
    pub fn label_name(&self, label: Label) -> &str {
        self.label_names.get(label.0)
    }

    /// The proc called `name`.
    pub fn find_proc(&self, name: &str) -> Option<ProcId> {
        self.proc_names.find(name).map(ProcId)
    }

    /// The top-level lock called `name`.
    pub fn find_lock(&self, name: &str) -> Option<LockId> {
        self.lock_names.find(name).map(LockId)
    }

    /// The label called `name`.
    pub fn find_label(&self, name: &str) -> Option<Label> {
        self.label_names.find(name).map(Label)
    }

    /// The automaton called `name`.
    pub fn find_automaton(&self, name: &str) -> Option<&Automaton> {
        self.automata.iter().find(|automaton| automaton.name == name)
    }

    /// The stored automata, in order.
    pub fn automata(&self) -> &[Automaton] {
        &self.automata
    }

    /// The stored checks, in order.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    pub(crate) fn analysis(&self) -> &Analysis {
        &self.analysis
    }

    /// The number of transitions in all procs.
    pub fn transition_count(&self) -> usize {
        self.procs.iter().map(|proc| proc.transitions.len()).sum()
    }
}

/// Why a model or a query is invalid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModelError {
    /// The origin of the offending item, which in a parsed model is its line.
    pub origin: Option<u32>,
    /// The cause, as a sentence without the place.
    pub message: String,
}

impl ModelError {
    pub(crate) fn at(origin: u32, message: impl Into<String>) -> Self {
        let (origin, message) = (Some(origin), message.into());
        ModelError { origin, message }
    }

    pub(crate) fn unplaced(message: impl Into<String>) -> Self {
        let (origin, message) = (None, message.into());
        ModelError { origin, message }
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.origin {
            Some(line) => write!(f, "line {line}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for ModelError {}

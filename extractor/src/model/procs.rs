//! A summary with its places bound to locks.

use super::classes::ClassId;
use super::relation::Relation;
use crate::automaton::{Automaton, Node};
use crate::calls::InstanceId;
use crate::ledger::Doubt;
use crate::paths::{Site, StepId, SummaryId};
use crate::tables::{Manner, Mode, Note, Runs, Wait};
use dlss_syntax::Name;
use dlss_syntax::ids::OrderedSet;
use dlss_types::Ty;
use smallvec::SmallVec;

dlss_syntax::ids!(ProcId, ActId, AlternativesId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lock {
    pub class: ClassId,
    pub seat: Seat,
}

/// Which lock of its class it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Seat {
    /// The class has two representatives, since a thread may hold two of its locks.
    First,
    Second,
    /// One whose making is followed, as a parameter of the proc.
    Param(u16),
    /// A third that is held at once, or one that is taken again and lets its holder in.
    Omitted,
}

/// What a want is in one proc.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binding {
    /// None if the way there is impossible, or the class is left open.
    pub lock: Option<Lock>,
    /// The classes that it can be in, none of which a caller holds. Each acquisition chooses, so that callers need not.
    pub among: Option<AlternativesId>,
    pub above: Above,
    /// The first want that is the same place to the caller.
    pub twin: u16,
    /// What the only other place of its class is to this one, as far as the caller knows.
    pub pair: Option<Relation>,
}

/// What the callers hold of a class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Above {
    Nothing,
    Another,
    /// This very lock.
    Same,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub summary: SummaryId,
    pub wants: Box<[Binding]>,
    /// The locks of the classes that it finds by itself, where they are not the first and free.
    pub shifts: Vec<(Lock, Above)>,
    pub passed: SmallVec<[Taken; 2]>,
    /// The class of each lock that it gets as a parameter.
    pub params: Vec<ClassId>,
    /// For a dynamic call on the data of a lock that is held, the type which that lock has in it.
    pub receiver: Option<Ty>,
}

/// A guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Taken {
    pub slot: u16,
    pub lock: Lock,
    pub mode: Mode,
    /// It stops its thread.
    pub is_blocking: bool,
    /// The step of this proc that took it.
    pub by: Option<StepId>,
}

pub type Held = SmallVec<[Taken; 2]>;

#[derive(Default)]
pub struct Proc {
    pub steps: Automaton<ActId>,
    pub ends: Vec<End>,
    /// The locks that each call of it makes. They are its last parameters.
    pub made: Vec<Made>,
    /// The classes of which it makes an object that others get.
    pub shared: OrderedSet<ClassId>,
}

#[derive(Clone, Copy)]
pub struct Made {
    pub class: ClassId,
    pub name: Name,
    /// In a loop.
    pub is_repeated: bool,
}

#[derive(Clone, Debug)]
pub struct End {
    pub node: Node,
    pub way: u16,
    pub held: Held,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Act {
    pub op: Op,
    pub site: Option<Site>,
    /// What this proc holds.
    pub held: Held,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    pub proc: ProcId,
    /// The caller's parameter for each of the callee's.
    pub args: Vec<u16>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// `is_again` if the thread holds it already.
    Take {
        lock: Lock,
        mode: Mode,
        wait: Wait,
        is_again: bool,
    },
    /// The thread goes on without a lock that it holds already.
    Beyond(Wait),
    Convert {
        lock: Lock,
        from: Mode,
        to: Mode,
        wait: Wait,
    },
    Release(Taken),
    Leak(Taken),
    Lose(Taken),
    Force(ClassId),
    /// With what the callee holds at its end, and its way there if that is known. None if it is not to return.
    Call {
        start: Start,
        end: Option<(Option<u16>, Held)>,
        manner: Option<Manner>,
    },
    /// `handed` are the guards that it takes along.
    Spawn {
        start: Start,
        life: Option<ClassId>,
        group: Option<u32>,
        runs: Runs,
        handed: Held,
    },
    Join {
        life: Option<ClassId>,
        group: Option<u32>,
        wait: Wait,
    },
    Abort(ClassId),
    Wait {
        signal: Option<ClassId>,
        what: Name,
        wait: Wait,
    },
    Wake(ClassId),
    Note(ClassId, Note),
    Suspend,
    Open {
        class: Name,
        what: Name,
    },
    /// Code that the client supplied runs here.
    Callback(Name),
    /// It runs, at the end of these calls, under a lock whose data it is not handed.
    CallbackUnder {
        lock: Taken,
        calls: Vec<(Option<Site>, InstanceId)>,
        site: Option<Site>,
        what: Name,
    },
    Pass(InstanceId),
    Doubt(Doubt),
    Mark(Name),
    Spin,
}

impl Op {
    pub fn start(&self) -> Option<&Start> {
        if let Self::Call { start, .. } | Self::Spawn { start, .. } = self { Some(start) } else { None }
    }

    pub fn class(&self) -> Option<ClassId> {
        match *self {
            Self::Take { lock, .. } | Self::Convert { lock, .. } => Some(lock.class),
            Self::Release(it) | Self::Leak(it) | Self::Lose(it) | Self::CallbackUnder { lock: it, .. } => {
                Some(it.lock.class)
            }
            Self::Force(class) | Self::Abort(class) | Self::Wake(class) | Self::Note(class, _) => Some(class),
            Self::Spawn { life: class, .. } | Self::Join { life: class, .. } | Self::Wait { signal: class, .. } => {
                class
            }
            _ => None,
        }
    }

    pub fn callee(&self) -> Option<ProcId> {
        if let Self::Call { start, .. } = self { Some(start.proc) } else { None }
    }
}

impl Lock {
    pub fn first(class: ClassId) -> Self {
        Self { class, seat: Seat::First }
    }

    pub fn at(self, seat: Seat) -> Self {
        Self { seat, ..self }
    }
}

impl Taken {
    /// As another proc sees it.
    pub fn anonymous(self) -> Self {
        Self { by: None, ..self }
    }
}

impl Binding {
    pub const NONE: Self = Self { lock: None, among: None, above: Above::Nothing, twin: u16::MAX, pair: None };

    /// The first lock of a class, with none of that class held.
    pub fn first(class: ClassId) -> Self {
        Self { lock: Some(Lock::first(class)), ..Self::NONE }
    }

    pub fn omitted(self) -> Self {
        Self { lock: self.lock.map(|it| it.at(Seat::Omitted)), above: Above::Another, ..self }
    }
}

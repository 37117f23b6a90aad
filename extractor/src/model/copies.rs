//! A copy is an instance with its places bound to the model's locks. Each way to leave it becomes a proc.

use super::source_map::Role;
use crate::flow::body::Signal;
use crate::identity::{PlaceId, Relation, SlotId};
use crate::ids::{OrderedMap, OrderedSet, ids};
use crate::library::Mode;
use crate::paths::graph::{InstanceId, NodeId};
use smallvec::SmallVec;
use std::rc::Rc;

ids!(CopyId);

pub type State = u32;

/// What a place is in one copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bound {
    pub class: SlotId,
    /// As the thread's first frame would name it. Kept only where the class is not enough.
    pub place: Option<PlaceId>,
    /// The first parameter of a lock that was made by `new`.
    pub param: Option<u32>,
    /// It is one of many elements, so two threads that take it need not meet.
    pub is_one_of_many: bool,
    /// What it is to the hold of its class that a caller has, and that hold's representative.
    pub versus: Option<(Relation, u8)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hold {
    pub bound: Bound,
    pub kind: HoldKind,
    pub mode: Mode,
    /// Which of its class's two representatives is held.
    pub slot: u8,
    pub has_turnstile: bool,
    pub is_earlier: bool,
    /// Its guard is in an `Option`, which other data may go with.
    pub is_optional: bool,
    /// A caller holds it, and has told how it relates to each place that it binds.
    pub is_inherited: bool,
    /// A comparison made it the lower, or the higher, of two.
    pub rank: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HoldKind {
    Real,
    /// The program has a guard here, and the model no hold.
    Erased,
    /// A future that is not polled is first in line.
    Parked,
    /// No hold: a `Once` has completed.
    Completed,
    /// This thread lives.
    Life,
    /// This kind of thread has not signalled, and never will.
    Silent {
        signal: Signal,
        is_sole_waker: bool,
    },
}

pub type Holds = SmallVec<[Hold; 2]>;

/// What the frames below a copy mean for it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context {
    pub is_cancellable: bool,
    pub shares_thread: bool,
    pub is_under_lock: bool,
    /// The watched functions that are being run, by number.
    pub inside: Vec<usize>,
    /// The classes that the thread has to itself, as far as the copy touches them.
    pub own: Vec<SlotId>,
}

impl Context {
    pub fn owns(&self, class: SlotId) -> bool {
        self.own.contains(&class)
    }
}

/// What only the first frame of a thread does.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Thread {
    pub lives: Vec<SlotId>,
    pub handed: Vec<(PlaceId, Mode)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CopyKey {
    pub instance: InstanceId,
    /// One for each open place of the instance.
    pub binding: Rc<[Bound]>,
    pub holds: Holds,
    pub context: Context,
    pub thread: Option<Thread>,
    /// It goes on after this round of a loop, with fresh locks.
    pub resumes: Option<NodeId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Return(usize),
    Panic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LockRef {
    Param(u32),
    /// The number tells the representatives of a class apart, or the kinds of thread that signal.
    Global(SlotId, Role, u32),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    Nop,
    Get(LockRef),
    Read(LockRef),
    Release(LockRef),
    /// With the exit that it must take, and for each argument a parameter or `new`.
    Call(CopyId, Option<usize>, Rc<[Option<u32>]>),
    Spawn(CopyId, Rc<[Option<u32>]>, Option<u32>),
    Join(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Mark {
    Medium,
    Low,
    /// The path is cut here.
    Void,
    /// The path skips an acquisition that is certain to hang.
    Beyond,
    Silent,
    /// The path leads to a wait that is assumed to end.
    Assumed,
    /// A wait that is a cause of its own, wherever it stands in a cycle.
    Culprit,
    Open,
    Spin,
    Uncalled,
    /// A doubt that leaves a finding `medium`, and is too great to call a promise violated.
    Guess,
    Enter(usize),
    Leave(usize),
    /// A wait inside a watched function.
    Waits(usize),
    /// A step after which a thread is inside a watched function.
    Inside(usize),
    /// The first step of a thread that can call a watched function.
    Reaches(usize),
    Event(crate::syntax::tree::Name),
}

#[derive(Clone, Debug)]
pub struct Transition {
    pub from: State,
    pub to: State,
    pub action: Action,
    pub marks: SmallVec<[Mark; 1]>,
    pub origin: u32,
}

/// A call that waits to hear of its callee's exits.
#[derive(Clone)]
pub struct Caller {
    pub copy: CopyId,
    pub from: State,
    pub node: NodeId,
    pub before: Holds,
    /// Each of `before` as the callee was given it, if it was.
    pub passed: Vec<Option<Hold>>,
    pub arguments: Rc<[Option<u32>]>,
    pub origin: u32,
    pub is_answered: bool,
}

/// State 0 is the first, and state 1 is void.
#[derive(Default)]
pub struct Copy {
    pub arity: u32,
    pub state_count: State,
    pub states: OrderedMap<(NodeId, Holds), State>,
    pub transitions: Vec<Transition>,
    pub exits: OrderedMap<(Ending, Holds), State>,
    pub callers: Vec<Caller>,
    /// The signals that it gives itself, and the copies that it calls.
    pub wakes: OrderedSet<(SlotId, Signal)>,
    pub callees: OrderedSet<CopyId>,
}

pub const VOID: State = 1;

impl Hold {
    pub fn new(bound: Bound, kind: HoldKind, mode: Mode) -> Self {
        Self {
            bound: bound.alone(),
            kind,
            mode,
            slot: 0,
            has_turnstile: false,
            is_earlier: false,
            is_optional: false,
            is_inherited: false,
            rank: None,
        }
    }

    /// Whether a guard of the program stands behind it.
    pub fn is_guard(&self) -> bool {
        matches!(self.kind, HoldKind::Real | HoldKind::Erased)
    }
}

impl Bound {
    /// The lock itself, whatever a caller holds.
    pub fn alone(self) -> Self {
        Self { versus: None, ..self }
    }

    pub fn of_class(class: SlotId) -> Self {
        Self { class, place: None, param: None, is_one_of_many: false, versus: None }
    }
}

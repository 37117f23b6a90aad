//! What a function does that matters to other threads, in terms of its parameters.

use super::state::{Fact, Held, Map, Order, Sharing, State};
use super::store::{PlaceId, ValueId};
use crate::automaton::{Automaton, Node};
use crate::calls::{Effects, InstanceId};
use crate::ledger::Doubt;
use crate::tables::{Manner, Mode, Note, Runs, Wait};
use dlss_syntax::Name;
use dlss_syntax::ids::OrderedSet;
use dlss_syntax::source::Span;
use dlss_types::Ty;
use smallvec::SmallVec;

dlss_syntax::ids!(SummaryId, CallId, FrameId, HoldsId, StepId);

/// What a summary is made for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Context {
    /// Each value among the arguments that has a guard or a thread in it.
    pub carried: Vec<(PlaceId, ValueId)>,
    /// The guards, by their slots.
    pub holds: Vec<Held>,
    pub facts: Map<Fact>,
    /// It is a future that may be left wherever it waits.
    pub is_pausable: bool,
    /// A caller that holds a lock passes a known flag, which may say so.
    pub is_flagged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ask {
    Value,
    Types,
    Handle,
}

pub struct Summary {
    pub instance: InstanceId,
    /// How many guards it is passed. They have the first slots.
    pub passed: usize,
    pub steps: Automaton<StepId>,
    pub exits: Vec<Exit>,
    /// The places of the caller that decide what it does.
    pub inspected: OrderedSet<(PlaceId, Ask)>,
    /// The places of the caller whose values go where they are not followed, or to a new thread.
    pub published: OrderedSet<(PlaceId, Option<Sharing>)>,
    /// The new objects that it has followed from their making, each with whether that lies in a loop.
    pub owned: Map<bool>,
    /// It, or a callee, forgets a guard.
    pub leaks: bool,
    /// Those of them that get out, each with whether that happens while it is held.
    pub escaping: Map<bool>,
    /// Those that are held when a thread is given them.
    pub held_at_spawn: Map<()>,
    pub effects: Effects,
    /// The statements that were walked for it, on all paths.
    pub work: usize,
    /// Likewise, with those of each callee.
    pub whole_work: usize,
    /// It is large and hands no guard or thread back, so its callers learn nothing from its exits.
    pub is_blunt: bool,
    /// Its exits say less than its paths did, so it is worth walking again for known data.
    pub is_blurry: bool,
    /// The walk has not finished, so it is taken to return and to change nothing.
    pub is_open: bool,
}

#[derive(Clone, Debug)]
pub struct Exit {
    pub node: Node,
    pub result: ValueId,
    pub state: State,
    pub is_paused: bool,
    /// Exits with the same holds are one way to end. This is the position of the first.
    pub way: u16,
}

/// A lock, a signal or a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    pub place: PlaceId,
    pub ty: Ty,
    /// No other thread can have it yet.
    pub is_private: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    /// `permits` is None for a lock, and has the number if that is known.
    Acquire {
        slot: u16,
        lock: Target,
        mode: Mode,
        wait: Wait,
        permits: Option<Option<u64>>,
    },
    Convert {
        slot: u16,
        mode: Mode,
        wait: Wait,
    },
    Release(u16),
    /// The guard is never dropped.
    Leak(u16),
    /// The guard goes where it is not followed.
    Lose(u16),
    Force(Target),
    Call(CallId),
    Spawn {
        call: CallId,
        life: Target,
        runs: Runs,
    },
    Join {
        life: Target,
        wait: Wait,
    },
    Abort(Target),
    Wait {
        signal: Target,
        what: Name,
        wait: Wait,
    },
    Wake(Target),
    Note(Target, Note),
    Suspend,
    Open {
        class: Name,
        what: Name,
    },
    /// Code that the client supplied runs. It is handed the data of the lock, if there is one here.
    Callback {
        what: Name,
        data: Option<PlaceId>,
    },
    /// A call that is not walked.
    Pass(InstanceId),
    Doubt(Doubt),
    Mark(Name),
    /// A loop goes round. Once the walk is over, it is one that may never end.
    Round(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub event: Event,
    /// None in a table or a shim.
    pub site: Option<Site>,
    pub holds: HoldsId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub span: Span,
    pub instance: InstanceId,
}

/// What is held at a step, and what is known of the order of values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Holds {
    pub held: SmallVec<[Held; 2]>,
    pub orders: Vec<Order>,
}

/// The arguments of a call, with what they lead to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub args: SmallVec<[ValueId; 4]>,
    /// Where the points-to sets know each argument whose value has no name.
    pub sources: SmallVec<[Option<PlaceId>; 2]>,
    pub state: State,
    /// The statement, and the source of its result.
    pub at: u32,
    pub result: PlaceId,
    pub serial: super::translate::Serial,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub callee: SummaryId,
    /// From the callee's terms to the caller's: one, and one more for each function that was copied into its caller.
    pub frames: SmallVec<[FrameId; 2]>,
    /// The caller's slot of each guard that is passed.
    pub passed: SmallVec<[u16; 2]>,
    pub ending: Ending,
    /// The callee's slot and the caller's, for each guard that is held afterwards.
    pub returned: SmallVec<[(u16, u16); 2]>,
    pub manner: Option<Manner>,
    pub is_spawn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Way(u16),
    /// With the guards that it was passed, as a recursive call is taken to.
    Unchanged,
    Never,
}

impl Call {
    /// It is a relay's, which knows nothing of the arguments.
    pub fn is_relayed(&self) -> bool {
        self.frames.is_empty()
    }
}

impl Event {
    pub fn call(self) -> Option<CallId> {
        if let Self::Call(call) | Self::Spawn { call, .. } = self { Some(call) } else { None }
    }

    pub fn target_mut(&mut self) -> Option<&mut Target> {
        match self {
            Self::Acquire { lock: it, .. } | Self::Force(it) | Self::Abort(it) | Self::Wake(it) | Self::Note(it, _) => {
                Some(it)
            }
            Self::Spawn { life: it, .. } | Self::Join { life: it, .. } | Self::Wait { signal: it, .. } => Some(it),
            _ => None,
        }
    }

    pub fn target(mut self) -> Option<Target> {
        self.target_mut().copied()
    }

    pub fn slot_mut(&mut self) -> Option<&mut u16> {
        match self {
            Self::Acquire { slot, .. }
            | Self::Convert { slot, .. }
            | Self::Release(slot)
            | Self::Leak(slot)
            | Self::Lose(slot) => Some(slot),
            _ => None,
        }
    }
}

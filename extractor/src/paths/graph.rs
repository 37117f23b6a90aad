//! What a walk leaves behind: a graph of the steps that matter to locks.

use super::value::{Guard, Value};
use crate::flow::body::{BodyId, Local, Opening, Signal};
use crate::identity::{Doubt, OriginId, PlaceId};
use crate::ids::{Arena, ids};
use crate::library::{Flag, Flags, Mode, TypeId};
use crate::source::Span;
use crate::syntax::tree::Name;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

ids!(InstanceId, NodeId, CallId);

/// One body, specialised to the guards, closures, constants and types that it is given.
#[derive(Debug)]
pub struct Instance {
    pub body: BodyId,
    /// The entry comes first.
    pub nodes: Arena<NodeId, Node>,
    pub calls: Arena<CallId, Call>,
    /// The ways to return that differ in the guards left. None while the walk is under way.
    pub outcomes: Option<Vec<Outcome>>,
    /// The values made here that the caller gets to see.
    pub exports: Vec<OriginId>,
    /// Stores whose two slots only a caller can tell.
    pub flows: Vec<(PlaceId, PlaceId)>,
    /// The ADTs with locks that it or its callees make.
    pub builds: FixedBitSet,
    pub has_steps: bool,
    /// It is given a guard, or leaves one to its caller.
    pub moves_guards: bool,
    /// Whether it reads what other threads may change.
    pub polls: bool,
    /// How many instances there were when its walk ended.
    pub walked_until: usize,
}

impl Instance {
    /// What a recursive call has to assume.
    pub fn under_way(body: BodyId) -> Self {
        Self {
            body,
            nodes: Arena::default(),
            calls: Arena::default(),
            outcomes: None,
            exports: Vec::new(),
            flows: Vec::new(),
            builds: FixedBitSet::new(),
            has_steps: true,
            moves_guards: true,
            polls: false,
            walked_until: usize::MAX,
        }
    }

    /// The calls and spawns that a path reaches.
    pub fn callees(&self) -> impl Iterator<Item = (CallId, &Call)> {
        self.nodes.values().iter().filter_map(|node| node.op.call()).map(|id| (id, &self.calls[id]))
    }
}

impl Op {
    pub fn awaited_lock(&self) -> Option<PlaceId> {
        match *self {
            Self::Acquire { lock, flags, .. } if flags.has(Flag::Async) => Some(lock),
            _ => None,
        }
    }

    pub fn call(&self) -> Option<CallId> {
        match self {
            Self::Call(call, _) | Self::Park(call) => Some(*call),
            Self::Spawn(spawn) => Some(spawn.call),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub value: Value,
    /// What is left in the inputs that were lent, by position.
    pub lent: Vec<(usize, Value)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub instance: InstanceId,
    pub arguments: Vec<Value>,
    /// The local that takes the result, which gives the callee's exports their new origin.
    pub result: Local,
    pub manner: Manner,
    pub is_spawn: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    Plain,
    /// The future may be dropped at any wait, so no wait inside lasts for ever.
    Cancellable,
    /// A future is run to its end on a thread of its own.
    Blocking,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub span: Span,
    pub next: SmallVec<[NodeId; 2]>,
}

#[derive(Clone, Debug)]
pub enum Op {
    Skip,
    Doubt(Doubt),
    Acquire {
        lock: PlaceId,
        ty: TypeId,
        flags: Flags,
    },
    Release(PlaceId, Mode),
    Convert(Guard, Flags),
    Leak(PlaceId, Mode),
    ForceUnlock(PlaceId),
    /// The guard goes into an `Option`. Only promises ask.
    Optional(PlaceId, Mode),
    /// A hold now belongs to an earlier round of a loop.
    Age(PlaceId),
    /// A comparison made this hold the lower, or the higher, of two.
    Rank(PlaceId, bool),
    /// Only a run in which this `Once` has not completed goes on.
    Pending(PlaceId),
    Completed(PlaceId),
    /// With the outcome that it must have; none for a recursive call.
    Call(CallId, Option<usize>),
    Spawn(Box<Spawn>),
    Join(PlaceId, Joining),
    /// A future keeps its place in the queue of the locks that it takes, or gives it up.
    Park(CallId),
    Unpark,
    Wait(PlaceId, Signal, Recurrence),
    Wake(PlaceId, Signal),
    Suspend(Guard),
    Open(Opening),
    /// The end of a round of a loop.
    Round(Box<Round>),
    Event(Name),
    Return(usize),
    Panic,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joining {
    Thread,
    /// The arms of `join!`, which share the task.
    Arms,
}

/// How often a wait can come round on one channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recurrence {
    /// The frame owns its end of the channel, and drops it.
    Once,
    EachCall,
    EachRound,
}

#[derive(Clone, Debug)]
pub struct Spawn {
    pub call: CallId,
    pub handle: PlaceId,
    /// The scope or set that waits for it too.
    pub set: Option<PlaceId>,
    /// The guards that move to the child, as it names them.
    pub handed: Vec<Guard>,
    pub is_arm: bool,
}

#[derive(Clone, Debug)]
pub struct Round {
    pub is_endless: bool,
    pub polls: bool,
    /// The values that the next round makes afresh.
    pub renewed: Vec<OriginId>,
}

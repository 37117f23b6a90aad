//! What each step and lock of the model stands for in the source.

use super::duties::{Keeper, Owed};
use crate::ledger::Doubt;
use dlss_checker::{LockId, LockName};
use dlss_syntax::source::Span;
use rustc_hash::FxHashMap;

/// Indexed by the origins of the model's transitions.
#[derive(Debug, Default)]
pub struct SourceMap {
    pub(super) steps: Vec<SourceStep>,
    pub(super) globals: FxHashMap<LockId, ModelLock>,
    /// By the origin of the client's spawn.
    pub receivers: FxHashMap<u32, super::Receiver>,
    /// The acquisitions and calls whose lock of a class is one that their function has just made.
    pub fresh: rustc_hash::FxHashSet<(Span, usize)>,
    /// The classes of semaphores.
    pub permits: Vec<usize>,
    /// By the origin of a spawn, the places that join its thread.
    pub joins: FxHashMap<u32, Vec<(Span, &'static str)>>,

    /// The classes with locks of several types.
    pub mixed: Vec<usize>,
    /// The cells that have the name of a lock inside them, as a lazy static's has.
    pub cells_of_locks: Vec<usize>,
    /// The lock that stands for each activity that a rule forbids.
    pub activities: Vec<(LockId, crate::Activity)>,
    /// For the start of an entry, the classes that it reaches through a pointer that cannot leave its thread.
    pub confined: FxHashMap<u32, Vec<usize>>,
    /// By the origin of a call and a class that is held there: where in the call a thread can ask for that very lock.
    pub repeats: FxHashMap<(u32, usize), Vec<Span>>,
    /// By class: where the functions that a callback under it must not call ask for it, each with whether that excludes readers.
    pub forbidden: FxHashMap<usize, Vec<(Span, bool)>>,
    /// The pairs of classes whose second is only ever asked for inside the first one's own object, or in an older one: then true.
    pub descents: FxHashMap<(usize, usize), bool>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SourceStep {
    /// None for a step of the client or of a table.
    pub span: Option<Span>,
    /// The function that it stands in, as `Type::method`.
    pub function: &'static str,
    pub event: Event,
    /// It is a call that some returning run of its function passes by.
    pub is_avoidable: bool,
    /// The class that it is about.
    pub class: Option<usize>,
    /// For the hold of a duty, where the thread would do what it owes.
    pub due: Option<(Span, &'static str)>,
    /// For such a hold, the call that leads to the wait if no step of the model is that call.
    pub via: Option<(Span, &'static str)>,
    /// The lock behind each `new` argument, by position.
    pub(super) makes: Vec<Option<ModelLock>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Event {
    /// Bookkeeping of the encoding, or a call of code that has no source to show.
    #[default]
    Nothing,
    Acquire(Access),
    /// With the callee, which is empty for a closure.
    Call(&'static str),
    /// Code that a library's user supplied, such as `a closure`, runs and calls the function.
    Callback(&'static str, &'static str),
    Spawn,
    /// `join!` starts an arm.
    Arm,
    /// One of the futures of a set, a list or a stream runs beside the others.
    Sibling,
    /// The client starts a thread in this function.
    Entry(&'static str),
    Main,
    Join,
    /// `join!` waits for its arms.
    JoinArms,
    /// A wait for a signal, such as `a channel`.
    Wait(&'static str),
    /// From here on, the thread owes something that others wait for.
    Owes(Owed, Keeper),
    Needs(Owed),
    /// A worker that waits runs another job of its pool.
    Steal,
    Suspend,
    /// A guard is forgotten.
    Leak,
    Doubt(Doubt),
    /// A loop or recursion that may go on for ever.
    Spin,
    /// A wait whose end the model cannot see, such as `a wait for input`.
    Open(&'static str),
    /// The start of a function that a promise names.
    Enter(&'static str),
    /// A `dlss::event!`.
    Mark(&'static str),
    /// What a rule forbids under some lock.
    Does(crate::Activity),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Lock,
    Read,
    Write,
    /// To run the initialiser of a `Once`.
    Initialise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModelLock {
    /// The program's lock, channel or thread handle, such as `Bank::accounts`.
    pub name: &'static str,
    /// The name of its class, where `name` is that of a variable.
    pub class_name: &'static str,
    pub class: usize,
    pub role: Role,
    /// Which representative of its class it is, or its position among the parts of one `new` lock.
    pub index: u32,
}

/// The part that a lock of the model plays in an encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Lock,
    /// Held by a writer, so that new readers queue behind it.
    Turnstile,
    /// Held by whoever may upgrade.
    Upgrade,
    /// Held by whoever has to end a wait.
    Duty(Owed),
}

impl SourceStep {
    pub fn at(span: Span, function: &'static str) -> Self {
        Self { span: Some(span), function, ..Self::default() }
    }
}

impl SourceMap {
    pub fn step(&self, origin: u32) -> &SourceStep {
        &self.steps[origin as usize]
    }

    pub fn lock(&self, name: LockName) -> Option<ModelLock> {
        match name {
            LockName::Global(id) => self.globals.get(&id).copied(),
            LockName::New { origin, position } => *self.step(origin).makes.get(position as usize)?,
        }
    }
}

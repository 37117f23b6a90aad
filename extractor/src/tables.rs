//! The tables, and the attributes by which they tell the later stages what a type or function is.

use dlss_syntax::{ItemId, Table};
use dlss_types::Types;

macro_rules! table {
    ($($file:literal)+) => {
        concat!($(include_str!(concat!("../tables/", $file, ".rs"))),+)
    };
}

const STD: &str = table!("std/model" "std/macros" "std/language" "std/choices" "std/pointers" "std/collections" "std/iterators" "std/text" "std/pipes" "std/threads");

const OTHERS: &[&str] = &[
    table!("anyhow"),
    table!("arc_swap"),
    table!("async_channel"),
    table!("async_lock"),
    table!("async_std"),
    table!("async_task"),
    table!("cfg_if"),
    table!("common"),
    table!("crossbeam"),
    table!("dashmap"),
    table!("dlss"),
    table!("embassy_sync"),
    table!("flume"),
    table!("futures"),
    table!("futures_core"),
    table!("futures_lite"),
    table!("glib"),
    table!("lazy_static"),
    table!("lock_api"),
    table!("log"),
    table!("loom"),
    table!("once_cell"),
    table!("parking_lot"),
    table!("pin_project_lite"),
    table!("pin_utils"),
    table!("pollster"),
    table!("rayon"),
    table!("scc"),
    table!("scopeguard"),
    table!("smol"),
    table!("spin"),
    table!("threadpool"),
    table!("tokio"),
    table!("tracing"),
    table!("unknown"),
    table!("bitflags"),
];

pub fn built_in() -> Vec<Table> {
    let std = Table { text: STD.into(), source: Some(include_str!("../tables/std.signatures")) };
    [std].into_iter().chain(OTHERS.iter().map(|&text| Table { text: text.into(), source: None })).collect()
}

bitflags::bitflags! {
    /// The attributes of a table's item, and the words in their parentheses.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Marks: u64 {
        const HOLD = 1;
        const LOCK = 1 << 1;
        const SIGNAL = 1 << 2;
        const LIFE = 1 << 3;
        const CELL = 1 << 4;
        const SHARED = 1 << 5;
        const COUNTED = 1 << 6;
        const WEAK = 1 << 7;
        const CONFINED = 1 << 8;
        const UNDROPPED = 1 << 9;
        const INDIRECT = 1 << 10;
        const TURNSTILE = 1 << 11;
        const REENTRANT = 1 << 12;
        const ASYNC = 1 << 13;
        const FAIR = 1 << 14;
        const SHARDED = 1 << 15;
        const GUESSED = 1 << 16;
        const ONCE = 1 << 17;
        const PERMITS = 1 << 18;
        const BARRIER = 1 << 19;
        const INTRINSIC = 1 << 20;
        const PASSIVE = 1 << 21;
        const SHIM = 1 << 22;
        const RUNS = 1 << 23;
        const REQUIRED = 1 << 24;
        const AWAITS = 1 << 25;
        const SHARES = 1 << 26;
        const QUIET = 1 << 27;

        const NEWS = 1 << 32;
        const ROOM = 1 << 33;
        const PIPE = 1 << 34;
        const CONDITION = 1 << 35;
        const WORKERS = 1 << 36;
        const STEALING = 1 << 37;
        const SENDS = 1 << 38;
        const RECEIVES = 1 << 39;
        const LIMITS = 1 << 40;
        const LENGTHENS = 1 << 41;
        const ADVANCES = 1 << 42;
        const ASSUMES = 1 << 43;
        const OUTPUT = 1 << 44;
const LAZY = 1 << 45;
const IMPLS = 1 << 46;
        /// What a thread can wait at.
        const WAITED = Self::LOCK.bits() | Self::SIGNAL.bits() | Self::LIFE.bits();
        /// What is written through a shared reference, and so has to be an object.
        const OBJECT = Self::WAITED.bits() | Self::CELL.bits() | Self::SHARED.bits();
    }
}

impl Marks {
    pub fn of(types: &Types, id: ItemId) -> Self {
        let attributes = types.is_in_table(id).then(|| &types.syntax.declaration(id).attributes).into_iter().flatten();
        let words = attributes.flat_map(|it| {
            let arguments = it.arguments.split(',').filter(|_| !it.arguments.starts_with('"'));
            it.path.iter().map(|it| it.as_str()).chain(arguments)
        });
        words.filter_map(|word| Self::from_name(&word.trim().to_uppercase())).collect()
    }
}

macro_rules! intrinsics {
    ($($variant:ident $name:literal)*) => {
        /// A function of `std::model` that the walk carries out itself.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Intrinsic { $($variant),* }

        impl Intrinsic {
            pub fn named(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$variant),)* _ => None }
            }
        }
    };
}

intrinsics! {
    Any "any" Given "given" Same "same" Copy "copy" Write "write" Forget "forget" Allocate "allocate"
    Publish "publish" Downcast "downcast" Known "known" IsLast "is_last" GivesGuard "gives_guard"
    Empty "empty" IsEmpty "is_empty" Push "push" PopFirst "pop_first" PopLast "pop_last"
    PartOf "part_of" TakeOut "take_out" Pick "pick" PickMut "pick_mut" At "at" AtMut "at_mut"
    Acquire "acquire" AcquirePermits "acquire_permits" Convert "convert" Awaited "awaited" IsHeld "is_held" Force "force" Sized "sized"
    Spawn "spawn" Join "join" Abort "abort" AtExit "at_exit" Within "within" Pause "pause" Resume "resume"
    Wait "wait" Wake "wake" Note "note" Suspend "suspend" Open "open" Polled "polled" Endless "endless"
    Doubt "doubt" Mark "mark" Callback "callback" Unwind "unwind" Fail "fail" Stop "stop"
}

/// The variants of the enums in `std::model`, in their order there.
macro_rules! variants {
    ($($(#[$doc:meta])* $name:ident { $($variant:ident),* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $name { $($variant),* }

        impl $name {
            /// The first, where a table passes one that the walk cannot tell.
            pub fn at(variant: Option<u16>) -> Self {
                [$(Self::$variant),*][usize::from(variant.unwrap_or(0))]
            }
        }
    )*};
}

variants! {
    Mode { Exclusive, Shared, Upgradable, Recursive, Initialise }
    Wait { Block, Suspend, Never }
    Runs { Thread, Task, LocalTask, Arm, Job, Remote }
    Manner { Cancellable, Pausable, Driven, Blocking, Alone, Relieved, Concurrent }
    Note { Ends, Escapes, Listens, Checks, Single, Works, Sizes, Idles, Outlives, Stops, Closed, Feeds, Outside, Dormant, Drives }
}

impl Manner {
    /// Whether the thread stays in the call, however what it runs there waits.
    pub fn blocks(self) -> bool {
        matches!(self, Self::Driven | Self::Blocking | Self::Alone | Self::Relieved)
    }
}

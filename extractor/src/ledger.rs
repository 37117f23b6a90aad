//! Each place where the model differs from the program.
//!
//! Confidence, gaps, the closing assurance and a proof's assumptions are all read from here.

use dlss_syntax::source::{self, Span};

/// How a difference changes what the model can do.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The model has a step that the program may not have.
    Adds(Doubt),
    /// The program may do something that the model does not.
    Removes(GapKind),
    /// The model is right if this holds.
    Assumes(Assumed),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    pub direction: Direction,
    pub span: Option<Span>,
    /// What differs and why, as one sentence without the place.
    pub cause: String,
    /// The flag or change that would end the difference.
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum GapKind {
    /// A file that does not parse, is not UTF-8, is missing, cyclic, or outside the workspace.
    UnreadFile,
    /// An `include!` of a file that a build script writes.
    GeneratedFile,
    UnexpandedMacro,
    /// Code that may lock, and that `cfg` switches off.
    DisabledCode,
    /// An acquisition whose lock is not known.
    UnknownLock,
    /// A call, while something is held, whose callee is not known.
    UnresolvedCall,
    /// A guard that goes where it is not followed.
    LostGuard,
    /// A wait that the program's own threads have to end, and that they may not.
    OpenWait,
    Limit,
    /// A candidate that the checker neither confirmed nor refuted.
    Undecided,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Assumed {
    /// A dependency whose source is not there does nothing of note.
    Absent(String),
    /// Code that is there, and is not followed, does as the cause says.
    Unfollowed,
    /// A wait for the program's own threads ends if nothing is seen to keep them from ending it.
    Waits,
}

impl Entry {
    pub fn gap(kind: GapKind, span: Option<Span>, cause: impl Into<String>) -> Self {
        Self { direction: Direction::Removes(kind), span, cause: cause.into(), help: None }
    }

    pub fn assumption(cause: String) -> Self {
        Self { direction: Direction::Assumes(Assumed::Unfollowed), span: None, cause, help: None }
    }

    pub fn gap_kind(&self) -> Option<GapKind> {
        if let Direction::Removes(kind) = self.direction { Some(kind) } else { None }
    }
}

impl From<&source::Gap> for Entry {
    fn from(gap: &source::Gap) -> Self {
        let kind = match gap.kind {
            source::GapKind::UnreadFile => GapKind::UnreadFile,
            source::GapKind::GeneratedFile => GapKind::GeneratedFile,
            source::GapKind::UnexpandedMacro => GapKind::UnexpandedMacro,
            source::GapKind::DisabledCode => GapKind::DisabledCode,
            source::GapKind::Limit => GapKind::Limit,
        };
        Self { help: gap.help.clone(), ..Self::gap(kind, gap.span, &*gap.cause) }
    }
}

macro_rules! doubts {
    (medium { $($medium:ident $medium_name:literal $medium_text:literal)* } low { $($low:ident $low_name:literal $low_text:literal)* }) => {
        /// Why a step of the model may not be a step of the program.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Doubt { $($medium,)* $($low,)* }

        impl Doubt {
            const ALL: &[Self] = &[$(Self::$medium,)* $(Self::$low,)*];

            pub fn is_low(self) -> bool {
                matches!(self, $(Self::$low)|*)
            }

            /// What a table calls it.
            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$medium => $medium_name,)* $(Self::$low => $low_name,)* }
            }

            /// What a finding with this doubt rests on.
            pub fn describe(self) -> &'static str {
                match self { $(Self::$medium => $medium_text,)* $(Self::$low => $low_text,)* }
            }
        }
    };
}

doubts! {
    medium {
        WhichObject "which object" "which of several objects a handle points to"
        SharedObject "shared object" "two handles sharing one object"
        SeveralObjects "several objects" "there being several such objects"
        BackPointer "back pointer" "a pointer leading back to the object whose lock is held"
        SameShard "same shard" "two keys falling into one shard"
        Dispatch "dispatch" "which implementation a dynamic call reaches"
        Overload "overload" "which of several impls a call means"
        GuessedCaller "guessed caller" "a method that was recognised by its name alone"
        GuessedLock "guessed lock" "a foreign type that is a lock by its name alone"
        WrappingOrder "wrapping order" "an index that wraps around"
        NoCaller "no caller" "a function with no caller in sight being called"
        MissingCaller "missing caller" "a caller that the checked binaries do not have"
        ForeignCallback "foreign callback" "foreign code running a closure on another thread"
        ForeignCaller "foreign caller" "foreign code calling a function that it is given"
        Registered "registered" "this impl being the one that is installed"
        InnerError "inner error" "which error lies inside another"
        Closed "closed" "a channel being closed or full"
        SomeLastHandle "some last handle" "a handle that is dropped being the last one"
        ScannedAgain "scanned again" "a loop coming to the element whose lock is held"
        SharedThread "shared thread" "two tasks being polled by one thread"
        Together "together" "two of the futures being under way at once"
        FullChannel "full channel" "a bounded channel being full"
        Paused "paused" "a future that lost a race being left where it holds or queues for the lock"
        FullPipe "full pipe" "the child process writing more than a pipe holds"
        ReadsToEnd "reads to end" "the child process reading its input to the end"
        Unanswered "unanswered" "the request not having been taken yet"
        StillThere "still there" "an optional sender or receiver being there"
        LastMessage "last message" "the message that is sent afterwards being the one that ends the loop"
        OnWorker "on worker" "its callers being tasks of the runtime that it spawns on"
        Unsent "unsent" "a thread ending without its message"
        TooFewMessages "too few messages" "the loop asking for more messages than are sent"
        Sleeps "sleeps" "the waiter finding that it has to wait"
        Early "early" "the notifier being the first to get there"
        AllPermits "all permits" "the holders being as many as the permits"
        AllWorkers "all workers" "every worker blocking before the queued work has run"
        Undriven "undriven" "no other thread driving the runtime"
        Stolen "stolen" "a worker running another job while it waits"
        OwnHandle "own handle" "the handle being the thread's own"
        Unwinding "unwinding" "a panic"
        LongChain "long chain" "the data letting each call of a long chain come to the next"
    }
    low {
        SameObject "same object" "two values that are usually different objects being one"
        UnpublishedCaller "unpublished caller" "a caller that the checked binaries do not have, in a package that is not published"
        OtherGate "other gate" "two objects with a lock each sharing the locks that are taken under it"
        SecondMaker "second maker" "two calls that each make an object meeting on one"
        FreshObject "fresh object" "an object that is still being made having come to another caller"
        SharedBarrier "shared barrier" "the threads that meet at a barrier sharing one lock"
        ManyWakers "many wakers" "the many other threads that can give the signal being stuck too"
        SmallCapacity "small capacity" "a capacity that is not known being less than the sends"
        NotTaken "not taken" "a sender or receiver that other code can take still being there"
        NoLastMessage "no last message" "no message ending the loop"
        FewWorkers "few workers" "the machine having no more cores than there are tasks that block"
        SameRuntime "same runtime" "a handle being that of the current runtime"
        Server "server" "a loop that is fed for ever being meant to end"
        RunAtOnce "run at once" "foreign code calling a function at once, under the lock, instead of keeping it"
        ForeignDrop "foreign drop" "a foreign collection dropping a value under the lock"
        LastHandle "last handle" "a handle that is dropped under the lock being the last one"
        ClientInStatic "client in static" "the initialiser of a static coming to a value that a user supplied"
        InMacro "in macro" "a macro that is not expanded running its arguments where it stands"
        NoThread "no thread" "the system refusing to start a thread"
        FreeLock "free lock" "a lock that is only tried being free"
        DistantPanic "distant panic" "a panic in a callee, in `unwrap` or at an index"
        LongerChain "longer chain" "the data letting each call of a very long chain come to the next"
        GuessedCallee "guessed callee" "a method, called under a lock, that was recognised by its name alone"
        MixedTypes "mixed types" "locks of several types, which one `dyn` stands for, being one"
        Compound "compound" "all of these at once"
        Stacked "stacked" "one wrapper lying inside another, and that inside the first"
        WideDispatch "wide dispatch" "which of many implementations a dynamic call reaches"
    }
}

impl Doubt {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.name() == name)
    }

    /// With no lock held, the choice of a callee only decides whether it runs, as most code does.
    pub fn without_lock(self) -> Self {
        match self {
            Self::GuessedCallee => Self::GuessedCaller,
            Self::WideDispatch => Self::Dispatch,
            Self::RunAtOnce | Self::ForeignDrop => Self::ForeignCaller,
            Self::LastHandle => Self::SomeLastHandle,
            other => other,
        }
    }
}

//! A body's control flow, with moves, borrows and drops made explicit.

use crate::ids::{Arena, ids};
use crate::library::{Flags, TypeId};
use crate::names::{AdtId, FieldId, FunctionId, GlobalId};
use crate::source::Span;
use crate::syntax::tree::{Literal, Name};
use crate::types::{Bindings, Ty};
use smallvec::SmallVec;

ids!(BodyId, BlockId, Local, LoopId);

#[derive(Debug)]
pub struct Body {
    /// The function that it is, or stands in.
    pub function: Option<FunctionId>,
    pub is_closure: bool,
    pub span: Span,
    pub locals: Arena<Local, Variable>,
    pub blocks: Arena<BlockId, Block>,
    pub loops: Arena<LoopId, Loop>,
    /// A closure's captures, then the parameters.
    pub inputs: Vec<Local>,
    pub result: Local,
    pub is_async: bool,
    /// Whether running it uses up its captures.
    pub consumes: bool,
    /// Whether it owns its captures, and so can outlive the frame that made it.
    pub is_move: bool,
    pub sites: Vec<Site>,
}

/// A call that may take a lock.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub span: Span,
    pub is_typed: bool,
}

#[derive(Debug)]
pub struct Variable {
    pub ty: Ty,
    /// None for a temporary.
    pub name: Option<Name>,
    /// The depth of the scope that drops it.
    pub depth: u32,
    /// The position of the last block that branches on it or passes it on.
    pub last_test: u32,
    /// The position of the last block that reads it.
    pub last_use: u32,
    /// The body compares it with a literal.
    pub is_compared: bool,
    /// A reference or a closure may change it unseen.
    pub is_unstable: bool,
    pub is_moved: bool,
}

#[derive(Debug, Default)]
pub struct Block {
    /// Its place in source order.
    pub position: u32,
    pub statements: Vec<(Statement, Span)>,
    pub exit: Exit,
}

#[derive(Debug)]
pub struct Loop {
    pub head: BlockId,
    pub span: Span,
    /// The position of its last block.
    pub end: u32,
    /// Locals from this one on are made afresh in each round.
    pub first_local: usize,
    pub assigned: Vec<Local>,
    pub ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It runs over a finite collection.
    Counted,
    Conditional,
    Never,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lvalue {
    pub local: Local,
    pub path: SmallVec<[Access; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Field(FieldId),
    Position(u8),
    /// The payload of `Some` or `Ok`.
    Success,
    Failure,
    /// The contents of a lock.
    Inside,
    /// The element under the key that this local holds.
    Element(Local),
    /// Any element, met by a scan that this local stands for.
    Scan(Local),
    /// Through a guard or a shared pointer: what lies beyond is not the local's own.
    Pointee,
    /// Through an explicit `*` on a reference.
    Referent,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Move(Lvalue),
    Borrow(Lvalue),
    /// `&mut`: the callee may change or release what is there.
    Lend(Lvalue),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Variant(AdtId, usize),
    Tuple,
    Success,
    Failure,
    /// An iterator over pairs, from one over each half.
    Pairs,
    /// An iterator, and the one that it was adapted from.
    Adapted,
}

#[derive(Debug)]
pub enum Rvalue {
    Unknown,
    Use(Operand),
    Literal(Literal),
    Global(GlobalId),
    /// A process-wide value by name: a standard stream, or a `cfg` flag.
    Ambient(Name),
    /// A new lock, channel or collection, with its capacity where that matters.
    Make(Option<Operand>),
    /// Each field with its position in the variant.
    Record(Tag, Vec<(usize, Operand)>),
    List(Vec<Operand>),
    Closure(BodyId, Vec<Operand>),
    /// The closure that a lazy static runs at its first use.
    Initialiser(GlobalId),
    /// The future of an `async fn`.
    Future(Callee, Vec<Operand>),
    /// Takes what is there and leaves nothing.
    Take(Lvalue),
    /// One element of a collection, which gives it up.
    Remove(Lvalue, Local),
    /// What an iterator leaves in a collection.
    Collected(Lvalue),
    Less(Lvalue, Lvalue),
    Key(KeyForm, Lvalue, Lvalue),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum KeyForm {
    Above,
    Below,
    Wrapped,
    Least,
    Greatest,
}

#[derive(Clone, Debug)]
pub struct Callee {
    pub function: FunctionId,
    pub bindings: Bindings,
    /// It was found by its name alone.
    pub is_guess: bool,
}

#[derive(Debug)]
pub enum Statement {
    Assign(Lvalue, Rvalue),
    Drop(Lvalue, Ty),
    /// Drops every local of this depth or deeper.
    Leave(u32),
    Leak(Operand),
    Store(Lvalue, Operand, Ty),
    Call(Local, Callee, Vec<Operand>),
    /// Calls a closure or function value.
    Invoke(Local, Lvalue, Vec<Operand>),
    /// Runs a lazy iterator, and leaves any other as it is.
    Drive(Local, Operand),
    /// Calls code that is not read.
    Foreign(Local, Vec<Operand>),
    Await {
        result: Local,
        future: Lvalue,
        manner: Awaiting,
    },
    /// The task may give up its thread here.
    Suspend,
    /// A future that is no longer polled keeps its place in a lock's queue.
    Park(Local, Lvalue),
    Unpark,

    Acquire {
        guard: Local,
        lock: Lvalue,
        ty: TypeId,
        flags: Flags,
    },
    /// Changes the mode of a guard.
    Convert(Lvalue, Flags),
    Unlock(Lvalue),
    Relock(Lvalue),
    /// Points a guard at a part of what it protects.
    Retarget(Lvalue, Operand),
    /// The lock is released by other means than a guard.
    ForceUnlock(Lvalue),
    /// This value was put into an `Option`, as a guard is that is taken under a condition.
    MayBeAbsent(Lvalue),
    Once {
        cell: Lvalue,
        initialiser: Lvalue,
        ty: TypeId,
    },

    Spawn {
        handle: Local,
        task: Operand,
        set: Option<Lvalue>,
    },
    Join(Lvalue),
    /// Runs closures or futures side by side, and waits for all.
    Fork(Vec<(Local, Operand)>),
    Wait(Lvalue, Signal),
    Wake(Lvalue, Signal),
    Open(Opening),
    /// A method call on a value of unknown type, which may mean one of these.
    Untyped(Vec<FunctionId>),
    /// Reads what other threads may change.
    Poll,
    Event(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Awaiting {
    Plain,
    Cancellable,
    Blocking,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Signal {
    Notified,
    Filled,
    Drained,
    /// Room in a channel that is sent to again and again, which no single receive makes for good.
    KeptUp,
    /// Every party has to arrive at a barrier.
    Arrived,
}

/// A wait whose end the model cannot see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Opening {
    Condition,
    Channel,
    Semaphore,
    Outside,
    ForeignFuture,
    UnknownCode,
    /// A method of a type argument, which may be one of the program's own.
    GenericCode,
    PerhapsHeld,
    EitherOrder,
    UnknownThread,
    Polling,
    FurtherElement,
    ManyTargets,
    HandedOut,
    GivenAway,
    StaticFunction,
    UntypedReceiver,
    Endless,
}

#[derive(Debug, Default)]
pub enum Exit {
    Goto(BlockId),
    Repeat(LoopId),
    Choice(Vec<BlockId>),
    Test {
        subject: Lvalue,
        test: Test,
        yes: BlockId,
        no: BlockId,
    },
    Next {
        source: Lvalue,
        item: Local,
        more: BlockId,
        done: BlockId,
    },
    Return,
    Panic(Span),
    /// No run goes on from here.
    #[default]
    Cut,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Success,
    Variant(AdtId, usize),
    Equals(Literal),
}

impl Callee {
    /// The type whose implementation of a trait's method is called.
    pub fn self_ty(&self) -> Ty {
        self.bindings.iter().find(|(name, _)| name == "Self").map(|(_, ty)| ty.clone()).unwrap_or_default()
    }
}

impl Lvalue {
    pub fn of(local: Local) -> Self {
        Self { local, path: SmallVec::new() }
    }

    pub fn then(&self, access: Access) -> Self {
        let mut longer = self.clone();
        longer.path.push(access);
        longer
    }

    /// Whether it lies in the local's own storage, or in what a `&mut` lends to it.
    pub fn is_direct(&self) -> bool {
        !self
            .path
            .iter()
            .any(|access| matches!(access, Access::Pointee | Access::Inside | Access::Element(_) | Access::Scan(_)))
    }
}

impl Operand {
    pub fn lvalue(&self) -> &Lvalue {
        let (Self::Move(lvalue) | Self::Borrow(lvalue) | Self::Lend(lvalue)) = self;
        lvalue
    }
}

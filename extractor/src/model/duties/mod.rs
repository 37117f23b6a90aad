//! Waits that are not locks, as locks that stand for what is owed.
//!
//! Whoever has to end a wait holds the duty's lock around each step at which it owes it, and the waiter asks for that
//! lock. Both are side ways from which no run goes on. So a duty never has to change hands, never keeps threads apart,
//! and is written only where it can lie on a cycle. What a thread owes from its start to its end, it holds throughout.

mod amounts;
mod atlas;
mod channels;
mod closes;
mod counts;
mod cuts;
mod cycles;
mod drains;
mod exits;
mod keepers;
mod lives;
mod meetings;
mod names;
mod permits;
mod pollers;
mod runtimes;
mod settled;
mod siblings;
mod signals;
mod undecided;
mod wakeups;
mod whereabouts;
mod workers;

pub use settled::Settled;
pub use signals::Signals;

use super::classes::ClassId;
use super::coverage::Lacking;
use super::procs::{ActId, Held, ProcId, Start};
use super::system::System;
use super::usage::Usage;
use crate::calls::InstanceId;
use crate::ledger::{Doubt, Entry};

use crate::paths::Site;

use atlas::Atlas;
use dlss_syntax::ids::{OrderedMap, OrderedSet};
use dlss_syntax::source::Span;
use dlss_syntax::tree::ExprKind;
use dlss_syntax::visit::Visited;
use rustc_hash::FxHashMap;

/// What a waiter needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Owed {
    /// That the last sender is dropped.
    Close,
    /// The same, or a message on which the loop ends.
    Stop,
    /// That message alone.
    Last,
    /// That the only receiver comes to a receive, and so makes room.
    Room,
    /// The same, so that it takes a request.
    Reply,
    /// That the last receiver is dropped.
    Leave,
    /// The first message or notification.
    First,
    /// That a party comes to a barrier.
    Arrival,
    /// More parties than a barrier ever gets.
    Parties,
    /// That the parent closes a child's input.
    Input,
    /// That the parent reads a child's output.
    Output,
    /// A permit, or an object from a pool.
    Permit,
    /// A thread of a runtime or pool.
    Worker,
    /// That a thread ends.
    End,
    /// A signal that is waited for under a lock.
    Signal,
    /// The thread that polls the tasks which use a blocking lock.
    Poller,
    /// That the thread itself ends.
    OwnEnd,
    /// That its own pool has no job.
    Idle,
    /// That the blocking tasks of a runtime end, so that it can be dropped.
    Shutdown,
    /// A notification that was given too early.
    Notice,
    /// A notification of a change that was made without one.
    Change,
    /// A notification that no code gives.
    Silence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Duty {
    pub owed: Owed,
    pub subject: Subject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Class(ClassId),
    /// A signal, as one kind of thread gives it.
    Waker(ClassId, InstanceId),
    /// The runtime that is made to run this proc.
    Runtime(ProcId),
    /// The runtime that no code in sight makes.
    OuterRuntime,
    GlobalPool,
}

/// The value that carries a duty.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Keeper {
    /// Empty if it has none.
    pub name: &'static str,
    /// It lies in a future that is not being polled.
    pub is_in_future: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hold {
    pub duty: Duty,
    pub doubt: Option<Doubt>,
    pub keeper: Keeper,
    /// Where the thread takes it on, if that is not the step itself.
    pub since: Option<Site>,
    /// Where it does what it owes.
    pub until: Option<Site>,
    /// The holder's own call, where the step is one that has been copied from a callee.
    pub via: Option<Site>,
}

#[derive(Clone, Debug)]
pub struct Ask {
    pub duty: Duty,
    pub doubt: Option<Doubt>,
    /// No one can ever give it, so the waiter holds it itself.
    pub is_hopeless: bool,
    /// The guards and duties that the loop round the wait lets go of, and that the wait therefore does not keep.
    pub passing: (Held, Vec<Duty>),
}

/// What one act has to do with duties.
#[derive(Default)]
pub struct Part {
    pub holds: Vec<Hold>,
    pub asks: Vec<Ask>,
    /// Those that it leaves held for ever.
    pub leaves: Vec<Hold>,
    /// The jobs that the thread may run while it waits here.
    pub steals: Vec<Start>,
    /// What it takes for another future of the same kind to run beside the one that it calls.
    pub sibling: Option<Doubt>,
}

/// A task or job that has not started: it needs a worker, and owes all that it is going to do.
pub struct Queued {
    pub workers: Duty,
    pub doubt: Option<Doubt>,
    pub holds: Vec<Hold>,
}

#[derive(Default)]
pub struct Duties {
    pub parts: OrderedMap<(ProcId, ActId), Part>,
    /// By the thread's first proc.
    pub queued: OrderedMap<ProcId, Vec<Queued>>,
    /// What findings call each class that a duty is about.
    pub names: OrderedMap<ClassId, &'static str>,
    pub signals: Signals,
    /// Where each class of threads is joined.
    pub joins: OrderedMap<ClassId, OrderedSet<Site>>,
    /// The waits that the program's own threads have to end, and that the model does not see to their end.
    pub ledger: Vec<Entry>,
    /// Empty if there are no promises.
    pub settled: Settled,
}

impl Owed {
    /// Whether a cycle with no lock in it is a finding for this duty's sake. The others only link locks and duties.
    pub fn makes_a_kind(self) -> bool {
        !matches!(self, Self::End | Self::Signal | Self::Poller)
    }
}

impl Duty {
    pub fn of(owed: Owed, class: ClassId) -> Self {
        Self { owed, subject: Subject::Class(class) }
    }

    pub fn class(self) -> Option<ClassId> {
        if let Subject::Class(class) | Subject::Waker(class, _) = self.subject { Some(class) } else { None }
    }
}

impl Part {
    fn is_empty(&self) -> bool {
        self.holds.is_empty() && self.asks.is_empty() && !self.has_other_ways()
    }

    fn has_other_ways(&self) -> bool {
        !self.leaves.is_empty() || !self.steals.is_empty() || self.sibling.is_some()
    }

    /// Whether it is more than the join, wait or lock that its act is anyway.
    pub fn adds_waits(&self) -> bool {
        let mut duties = self.holds.iter().map(|it| it.duty).chain(self.asks.iter().map(|it| it.duty));
        self.has_other_ways() || duties.any(|it| it.owed.makes_a_kind())
    }
}

impl Hold {
    fn new(duty: Duty, doubt: Option<Doubt>) -> Self {
        Self { duty, doubt, keeper: Keeper::default(), since: None, until: None, via: None }
    }
}

impl Ask {
    fn new(duty: Duty, doubt: Option<Doubt>) -> Self {
        Self { duty, doubt, is_hopeless: false, passing: Default::default() }
    }

    fn hopeless(duty: Duty, doubt: Option<Doubt>) -> Self {
        Self { is_hopeless: true, ..Self::new(duty, doubt) }
    }
}

impl Duties {
    pub fn find(system: &System, usage: &Usage, lacking: &Lacking) -> Self {
        let memo = amounts::Memo::default();
        let (atlas, mut all) = (Atlas::new(system, usage, &memo), Self::default());
        let channels = channels::Channels::new(&atlas);
        channels.ask(&mut all);
        runtimes::shut_down(&atlas, &mut all);
        siblings::add(&atlas, &mut all);
        let fresh = meetings::add(&atlas, &channels, &mut all);
        let pools = permits::add(&atlas, &channels, &mut all);
        let parked = keepers::each(&atlas, &channels, &pools, &mut all);
        channels.spare_servers(&mut all);
        wakeups::add(&atlas, &mut all);
        workers::add(&atlas, &channels, &fresh, &mut all);
        all.ledger = undecided::entries(&atlas, &channels, &parked);

        cycles::prune(&atlas, &mut all);
        cycles::thin(&atlas, &mut all);
        all.doubt_macros(&atlas);
        all.ledger.extend(memo.cuts.entries());
        // A promise asks about these even where they lie on no cycle.
        lives::ask(&atlas, &mut all);
        signals::ask(&atlas, &mut all);
        pollers::add(&atlas, &mut all);
        if atlas.system.paths.annotations.has_promises() {
            all.settled = settled::find(&atlas, &channels, lacking);
        }
        let queued = all.queued.values().flatten().flat_map(|it| it.holds.iter().map(|it| it.duty).chain([it.workers]));
        let held = all.parts.values().flat_map(|it| it.holds.iter().chain(&it.leaves)).map(|it| it.duty);
        let told = all.asks().map(|it| it.1.duty).chain(queued).chain(held).filter(|it| it.owed.makes_a_kind());
        let classes = OrderedSet::from_iter(told.filter_map(Duty::class));
        all.names = classes.into_iter().map(|it| (it, names::of(&atlas, it))).collect();
        Self { signals: atlas.signals, ..all }
    }

    /// The arguments of a macro that is not expanded may run later, when the function around them keeps nothing.
    fn doubt_macros(&mut self, atlas: &Atlas) {
        let (graph, mut calls) = (atlas.system.graph, FxHashMap::<_, Vec<Span>>::default());
        for (spot, part) in self.parts.iter_mut().filter(|it| !it.1.holds.is_empty()) {
            let Some((site, item)) = atlas.act(spot.1).site.and_then(|it| Some((it, graph.item_of(it.instance)?)))
            else {
                continue;
            };
            let spans = calls.entry(item).or_insert_with(|| {
                let mut spans = Vec::new();
                graph.program.types.syntax.body(item).iter().for_each(|body| {
                    body.visit(&mut |it| match it {
                        Visited::Expr(expr) if matches!(expr.kind, ExprKind::Macro(_)) => spans.push(expr.span),
                        _ => {}
                    })
                });
                spans
            });
            let is_inside = |outer: &Span, inner: Span| {
                outer.file == inner.file && outer.start < inner.start && inner.end < outer.end
            };
            for call in spans.iter().filter(|it| is_inside(it, site.span)) {
                let outside = part.holds.iter_mut().filter(|it| it.since.is_none_or(|it| !is_inside(call, it.span)));
                outside.for_each(|it| it.doubt = it.doubt.max(Some(Doubt::InMacro)));
            }
        }
    }

    fn at(&mut self, proc: ProcId, act: ActId) -> &mut Part {
        self.parts.entry((proc, act)).or_default()
    }

    fn can_wait(&self, atlas: &Atlas, spot: (ProcId, ActId)) -> bool {
        atlas.act(spot.1).can_wait() || self.parts.get(&spot).is_some_and(|it| !it.asks.is_empty())
    }

    fn asks(&self) -> impl Iterator<Item = (ProcId, &Ask)> {
        self.parts.iter().flat_map(|(at, part)| part.asks.iter().map(|it| (at.0, it)))
    }
}

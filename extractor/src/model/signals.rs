//! The encodings of waits for a signal, and of waits whose end the model cannot see.

use super::copies::*;
use super::explore::{Explorer, Point};
use super::source_map::{Event, Role};
use crate::flow::body::{Opening, Signal};
use crate::identity::{Doubt, PlaceId, SlotId};
use crate::ids::{Id, OrderedSet};
use crate::library::Mode;
use crate::paths::graph::{InstanceId, Op, Recurrence};
use rustc_hash::FxHashSet;

/// That more kinds of waker than this are all stuck is no story that anyone can check.
const MAX_WAKERS: usize = 8;
/// A few of them then stand for all, which can only add deadlocks.
const SAMPLED_WAKERS: usize = 2;

/// The lock that this kind of thread holds for as long as it has not given this signal.
pub fn signal_lock(class: SlotId, signal: Signal, waker: InstanceId) -> LockRef {
    LockRef::Global(class, Role::Signal, waker.index() as u32 * 8 + signal as u32)
}

impl Opening {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Condition => "a wait on a condition variable",
            Self::Channel => "a wait on a channel",
            Self::Semaphore => "a wait on a semaphore",
            Self::Outside => "a wait for input or for another party",
            Self::ForeignFuture => "a wait on a foreign future",
            Self::UnknownCode => "a call of code that the caller supplies",
            Self::GenericCode => "a call of a method of a type that the caller chooses",
            Self::PerhapsHeld => "a wait for a lock that the thread may hold already",
            Self::UnknownThread => "a join of a thread whose start is not in sight",
            Self::Polling => "a loop that polls what other threads change",
            Self::FurtherElement => "a wait for one more lock of a kind that is already held",
            Self::HandedOut => "the life of a guard that is returned to an unknown caller",
            Self::GivenAway => "the life of a guard that is given to foreign code or to a shared owner",
            Self::UntypedReceiver => "a call of a method of a value whose type is not known",
            Self::StaticFunction => "a call of a function that is kept in a static",
            Self::ManyTargets => "a dynamic call with too many targets to follow",
            Self::Endless => "a pass over an endless iterator",
            Self::EitherOrder => "a wait for one of two locks that may come in either order",
        }
    }
}

impl Explorer<'_, '_> {
    /// The ways for a thread to start: as it is, or as one that gets stuck before it gives a signal.
    pub fn silences(&mut self, at: &Point) -> Vec<Point> {
        let (usage, waker) = (self.usage, at.key.instance);
        let touches = |class: SlotId| {
            at.key.binding.iter().any(|bound| bound.class == class)
                || self.footprints.of[waker].closed.contains(class.index())
        };
        let signals: Vec<_> = usage
            .signals
            .iter()
            .filter(|((class, _), wakers)| touches(*class) && self.modelled(wakers).contains(&waker))
            .map(|(&signal, _)| signal)
            .collect();
        let mut starts = vec![self.branch(at)];
        for (class, signal) in signals {
            let mut start = at.clone();
            self.act(&mut start, Action::Nop, &[Mark::Silent], 0);
            self.link(&start, VOID, Action::Nop, &[Mark::Void], 0);
            self.act(&mut start, Action::Read(signal_lock(class, signal, waker)), &[], 0);
            start.holds.push(Hold::new(
                Bound::of_class(class),
                HoldKind::Silent { signal, is_sole_waker: usage.signals[&(class, signal)].len() == 1 },
                Mode::Shared,
            ));
            starts.push(start);
        }
        starts
    }

    /// Of many wakers, those with the fewest locks to be stuck on.
    fn modelled(&self, wakers: &OrderedSet<InstanceId>) -> Vec<InstanceId> {
        let mut wakers: Vec<_> = wakers.iter().copied().collect();
        if wakers.len() > MAX_WAKERS {
            wakers.sort_by_cached_key(|&waker| self.footprints.of[waker].closed.count_ones(..));
            wakers.truncate(SAMPLED_WAKERS);
        }
        wakers
    }

    pub fn wait(&mut self, at: &mut Point, place: PlaceId, signal: Signal, recurrence: Recurrence) {
        let repeats = recurrence == Recurrence::EachRound;
        let class = self.bound(at, place).class;
        let capacity = self.setting.capacities.get(&class).copied();
        if at.key.context.is_cancellable
            || signal == Signal::Drained && capacity.is_none() && self.setting.made.contains(&class)
        {
            return;
        }
        self.open(
            at,
            match signal {
                Signal::Notified => Opening::Condition,
                Signal::Arrived => Opening::Outside,
                _ => Opening::Channel,
            },
        );
        let sends = || {
            self.paths.instances[at.key.instance]
                .nodes
                .values()
                .iter()
                .filter(|node| matches!(node.op, Op::Wait(other, Signal::Drained, _) if other == place))
                .count() as u64
        };
        let doubt = match (signal, capacity) {
            _ if at.key.context.owns(class) => return,
            (Signal::Drained, Some(Some(0))) => None,
            // A channel for one reply.
            (Signal::Drained, Some(Some(1))) if recurrence == Recurrence::Once && sends() == 1 => return,
            (Signal::Drained, Some(count))
                if repeats || !self.setting.has_main || count.is_some_and(|count| sends() > count) =>
            {
                Some(Doubt::FullChannel)
            }
            (Signal::Drained, _) => return,
            (Signal::Arrived, _) if !self.setting.has_main => Some(Doubt::SharedBarrier),
            _ => None,
        };
        let (signal, doubt) = if signal == Signal::Drained && repeats {
            (Signal::KeptUp, Some(Doubt::FullChannel))
        } else {
            (signal, doubt)
        };
        // A channel is not full and empty at once.
        let is_consumer = at.holds.iter().any(|hold| {
            hold.bound.class == class && matches!(hold.kind, HoldKind::Silent { signal: Signal::KeptUp, .. })
        });
        if is_consumer || !at.key.context.is_under_lock && at.holds.iter().all(|hold| hold.kind != HoldKind::Real) {
            return;
        }
        self.seen.signals.entry((class, signal)).or_default();
        let usage = self.usage;
        let Some(wakers) = usage.signals.get(&(class, signal)) else { return };
        let doubt = if wakers.len() > MAX_WAKERS { Some(Doubt::ManyWakers) } else { doubt };
        let wakers = self.modelled(wakers);
        if wakers.is_empty()
            || at
                .holds
                .iter()
                .any(|hold| hold.bound.class == class && hold.kind == HoldKind::Silent { signal, is_sole_waker: true })
        {
            return;
        }
        let origin = self.origin(
            at,
            Event::Wait(match signal {
                Signal::Notified => "a signal",
                Signal::Arrived => "a barrier",
                _ => "a channel",
            }),
        );
        self.detour(at, |this, side| {
            doubt.into_iter().for_each(|doubt| this.doubt(side, doubt));
            // The choice is external: the thread waits only if every kind of waker is stuck. At a barrier one is enough.
            let woken = this.new_state(side.copy);
            for waker in wakers {
                let (mut turn, lock) = (
                    if signal == Signal::Arrived { this.branch(side) } else { side.clone() },
                    signal_lock(class, signal, waker),
                );
                this.act(&mut turn, Action::Get(lock), &[Mark::Culprit], origin);
                this.link(&turn, woken, Action::Release(lock), &[], 0);
            }
            side.state = woken;
        });
    }

    /// Tells each signal that is waited for which kinds of thread give it.
    pub fn find_wakers(&mut self) {
        if self.seen.signals.is_empty() {
            return;
        }
        let mut callers = vec![Vec::new(); self.copies.len()];
        self.copies
            .iter()
            .for_each(|(id, copy)| copy.callees.iter().for_each(|callee| callers[callee.index()].push(id)));
        for (signal, wakers) in &mut self.seen.signals {
            let mut pending: Vec<_> =
                self.copies.iter().filter(|(_, copy)| copy.wakes.contains(signal)).map(|(id, _)| id).collect();
            let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
            while let Some(copy) = pending.pop() {
                if seen.insert(copy) {
                    found.extend(
                        Some(&self.keys[copy.index()]).filter(|key| key.thread.is_some()).map(|key| key.instance),
                    );
                    pending.extend(&callers[copy.index()]);
                }
            }
            // Whoever made the object has left by the time that others use it.
            let builds = |id: &InstanceId| self.setting.builders.get(id).is_some_and(|it| it.own.contains(&signal.0));
            let has_others = !found.iter().all(builds);
            wakers.extend(found.iter().filter(|id| !has_others || !builds(id)));
        }
    }

    /// Whether the open waits here are assumed to end.
    pub fn is_assumed(&self, at: &Point) -> bool {
        let function = self.paths.bodies.get(self.paths.instances[at.key.instance].body).function;
        function.is_some_and(|function| self.paths.bodies.types.index.has_attribute(function, "assume"))
    }

    pub fn open(&mut self, at: &mut Point, opening: Opening) {
        use Opening::*;
        let blocks_thread = matches!(opening, UnknownCode | GenericCode | StaticFunction | UntypedReceiver | GivenAway);
        if at.key.context.is_cancellable && !blocks_thread {
            return;
        }
        let held = at.holds.iter().filter(|hold| hold.kind == HoldKind::Real).map(|hold| hold.bound.class);
        self.open_waits.entry((at.span, opening)).or_default().extend(held);
        if !self.setting.has_promises() || self.is_assumed(at) {
            return;
        }
        let mut stuck = self.branch(at);
        let origin = self.origin(at, Event::Open(opening.describe()));
        self.act(&mut stuck, Action::Nop, &[Mark::Open], origin);
        self.link(&stuck, stuck.state, Action::Nop, &[Mark::Open, Mark::Spin], origin);
        self.act(at, Action::Nop, &[], 0);
    }
}

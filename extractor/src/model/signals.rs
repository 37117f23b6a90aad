//! The encodings of waits for a signal, and of waits whose end the model cannot see.

use super::copies::*;
use super::explore::{Explorer, Point};
use super::source_map::{Event, Role};
use crate::flow::body::{Opening, Signal};
use crate::identity::{Doubt, PlaceId, SlotId};
use crate::ids::Id;
use crate::library::Mode;
use crate::paths::graph::{InstanceId, Op};
use rustc_hash::FxHashSet;

/// A wait that more kinds of thread can end is a gap: that all of them are stuck is no story that anyone can check.
const MAX_WAKERS: usize = 8;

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
            Self::UnknownThread => "a join of a thread whose start is not in sight",
            Self::Polling => "a loop that polls what other threads change",
            Self::FurtherElement => "a wait for one more lock of a kind that is already held",
            Self::HandedOut => "the life of a guard that is returned to an unknown caller",
            Self::ManyTargets => "a dynamic call with too many targets to follow",
            Self::Endless => "a pass over an endless iterator",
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
            .filter(|((class, _), wakers)| wakers.len() <= MAX_WAKERS && wakers.contains(&waker) && touches(*class))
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

    pub fn wait(&mut self, at: &mut Point, place: PlaceId, signal: Signal, repeats: bool) {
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
            (Signal::Drained, Some(Some(0))) => None,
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
        if wakers.len() > MAX_WAKERS {
            let cause = format!(
                "more than {MAX_WAKERS} kinds of thread can end this wait; whether all can be stuck is not checked"
            );
            return self.paths.limit(at.span, cause);
        }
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
            for &waker in wakers {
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
            let mut seen = FxHashSet::default();
            while let Some(copy) = pending.pop() {
                if seen.insert(copy) {
                    wakers.extend(
                        Some(&self.keys[copy.index()]).filter(|key| key.thread.is_some()).map(|key| key.instance),
                    );
                    pending.extend(&callers[copy.index()]);
                }
            }
        }
    }

    pub fn open(&mut self, at: &mut Point, opening: Opening) {
        if at.key.context.is_cancellable && opening != Opening::UnknownCode {
            return;
        }
        let held = at.holds.iter().filter(|hold| hold.kind == HoldKind::Real).map(|hold| hold.bound.class);
        self.open_waits.entry((at.span, opening)).or_default().extend(held);
        let function = self.paths.bodies.get(self.paths.instances[at.key.instance].body).function;
        if !self.setting.has_promises()
            || function.is_some_and(|function| self.paths.bodies.types.index.has_attribute(function, "assume"))
        {
            return;
        }
        let mut stuck = self.branch(at);
        let origin = self.origin(at, Event::Open(opening.describe()));
        self.act(&mut stuck, Action::Nop, &[Mark::Open], origin);
        self.link(&stuck, stuck.state, Action::Nop, &[Mark::Open, Mark::Spin], origin);
        self.act(at, Action::Nop, &[], 0);
    }
}

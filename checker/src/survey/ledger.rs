//! The results of a survey so far, and the reading of a run's end as causes.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::candidate::Candidate;
use super::coverage::Coverage;
use super::{Cause, Deadlock, Undecided};
use crate::budget::Meter;
use crate::order::Want;
use crate::refine::Solver;
use crate::run::{Knot, Replay};
use crate::{Budget, Label, LockName, Member};

/// What all tiers add to.
pub(crate) struct Ledger {
    pub deadlocks: Vec<Deadlock>,
    pub undecided: Vec<Undecided>,
    /// The candidates that turned out to be deadlocks.
    pub confirmed: Vec<Candidate>,
    /// Every deadlock has a member that waits for one of these.
    pub suspects: Vec<Want>,
    pub(super) stop_at_first: bool,
    pub(super) causes: FxHashSet<Cause>,
    pub(super) coverage: Coverage,
    pub(super) split_at: Vec<Label>,
    pub(super) meter: Meter,
    pub(super) per_candidate: u64,
    /// What the tier has left for candidates of minor interest.
    pub(super) spare: u64,
}

impl Ledger {
    pub fn new(budget: &Budget, stop_at_first: bool) -> Self {
        Ledger {
            deadlocks: Vec::new(),
            undecided: Vec::new(),
            confirmed: Vec::new(),
            suspects: Vec::new(),
            stop_at_first,
            split_at: Vec::new(),
            causes: FxHashSet::default(),
            coverage: Coverage::default(),
            meter: Meter::new(budget.total),
            per_candidate: budget.per_candidate,
            spare: 0,
        }
    }

    /// Enters the deadlocks at the end of a run that have a new cause. Returns whether it has any.
    pub fn enter(&mut self, solver: Solver, replay: &Replay) -> bool {
        let knots = replay.knots(solver.avoided);
        let any = !knots.is_empty();
        for knot in knots {
            let mut causes = self.causes_of(&knot).into_iter();
            if let Some((first, cause)) = causes.find(|(_, cause)| self.causes.insert(cause.clone())) {
                let Knot { mut members, leakers } = knot;
                members.rotate_left(first);
                let (tier, schedule) = (solver.view.tier.into(), replay.schedule.clone());
                self.deadlocks.push(Deadlock { tier, cause, schedule, members, leakers });
            }
        }
        any
    }

    /// Makes one entry for each reason of those from `start` on.
    pub(super) fn merge_undecided(&mut self, start: usize) {
        for open in self.undecided.split_off(start) {
            let Some(first) = self.undecided[start..].iter_mut().find(|first| first.reason == open.reason) else {
                self.undecided.push(open);
                continue;
            };
            first.locks.extend(open.locks);
            first.locks.sort_unstable();
            first.locks.dedup();
        }
    }

    /// What the deadlock can be put down to, each with the member that it is about.
    fn causes_of(&self, knot: &Knot) -> Vec<(usize, Cause)> {
        let holds = |members: &[Member]| {
            let holds = members.iter().flat_map(|member| &member.holds).filter(|hold| hold.awaited);
            Vec::from_iter(holds.map(|hold| (hold.common_origin(), hold.origin, hold.lock.name())))
        };
        if let [_] = knot.members[..] {
            let own = holds(&knot.members).into_iter().map(|(origin, _, lock)| Cause::SelfWait { origin, lock });
            let left = holds(&knot.leakers).into_iter().map(|(_, origin, lock)| Cause::Leak { origin, lock });
            return own.chain(left).take(1).map(|cause| (0, cause)).collect();
        }
        let mut causes = Vec::new();
        for (position, member) in knot.members.chunks(1).enumerate() {
            let mut labels = member[0].waits.iter().flat_map(|wait| &wait.labels);
            if labels.any(|label| self.split_at.contains(label)) {
                for (origin, _, lock) in holds(member) {
                    let (locks, joins) = waited_for(member);
                    causes.push((position, Cause::Split { origin, lock, locks, joins }));
                }
            }
        }
        if causes.is_empty() {
            let (locks, joins) = waited_for(&knot.members);
            causes.push((0, Cause::Cycle { locks, joins }));
        }
        causes
    }
}

/// The locks, and the origins of the joins.
fn waited_for(members: &[Member]) -> (Vec<LockName>, Vec<u32>) {
    let (mut locks, mut joins) = (BTreeSet::new(), BTreeSet::new());
    for wait in members.iter().flat_map(|member| &member.waits) {
        match wait.lock {
            Some((lock, _)) => locks.insert(lock.name()),
            None => joins.insert(wait.origin),
        };
    }
    (Vec::from_iter(locks), Vec::from_iter(joins))
}

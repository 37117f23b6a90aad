//! What a survey is asked, and what it answers.

use serde::Serialize;

use crate::{Budget, Label, LockName, Member, Mode, Reason, Schedule};

/// How to [`survey`](crate::survey) a model.
#[derive(Clone, Debug, Default)]
pub struct SurveyOptions {
    /// Sets of labels to avoid, strictest first. A step belongs to the tier after the last one
    /// that lists one of its labels. No tiers means one tier that avoids nothing.
    pub tiers: Vec<Vec<Label>>,
    /// Labels avoided in every tier.
    pub without: Vec<Label>,
    /// A place of the order graph whose waiting step has one of these labels is a
    /// [cause of its own](Cause::Split), and once reported takes part in no other cycle.
    pub split_at: Vec<Label>,
    /// Lists only the order edges between locks of one deadlock, which is faster.
    pub brief_order: bool,
    /// Spends little on the last of several tiers, and lists none of its order edges. There a cycle
    /// of three or more locks counts as explained by a reported one that shares an edge with it.
    pub cursory_last_tier: bool,
    /// Looks only for processes that wait for themselves, and so lists no order and proves nothing.
    pub self_waits_only: bool,
    /// The work allowed.
    pub budget: Budget,
}

/// The deadlocks of a model, one for each cause.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Survey {
    /// By tier, strictest first.
    pub deadlocks: Vec<Deadlock>,
    /// Which locks are waited for while which are held.
    pub order: Vec<OrderEdge>,
    /// Candidates with neither a witness nor a refutation.
    pub undecided: Vec<Undecided>,
    /// No deadlock is reachable in any tier.
    pub proved: bool,
}

/// A replayed run that ends in a deadlock.
#[derive(Clone, Debug, Serialize)]
pub struct Deadlock {
    /// The first tier with a witness.
    pub tier: usize,
    /// What sets it apart from the others.
    pub cause: Cause,
    /// The run.
    pub schedule: Schedule,
    /// The waiting processes; each waits for the next where they form a ring.
    pub members: Vec<Member>,
    /// The done processes that left a lock held which a member waits for.
    pub leakers: Vec<Member>,
}

/// The identity of a [`Deadlock`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    /// A process waits for its own hold.
    SelfWait {
        /// The hold's [`common_origin`](crate::Hold::common_origin).
        origin: u32,
        /// The lock.
        lock: LockName,
    },
    /// A process waits for a lock that a done process left held.
    Leak {
        /// The origin of the `get` or `read` that was never undone.
        origin: u32,
        /// The lock.
        lock: LockName,
    },
    /// Several processes wait for each other, and the first does so at a step with a label of
    /// [`split_at`](SurveyOptions::split_at).
    Split {
        /// The [`common_origin`](crate::Hold::common_origin) of its hold that is waited for.
        origin: u32,
        /// The lock of that hold.
        lock: LockName,
        /// The locks that it waits for, sorted, without repeats.
        locks: Vec<LockName>,
        /// The origins of the joins that it waits at, sorted, without repeats.
        joins: Vec<u32>,
    },
    /// Several processes wait for each other.
    Cycle {
        /// The locks waited for, sorted, without repeats.
        locks: Vec<LockName>,
        /// The origins of the joins waited at, sorted, without repeats.
        joins: Vec<u32>,
    },
}

/// Some process can wait for `to` while it holds `from`.
#[derive(Clone, Debug, Serialize)]
pub struct OrderEdge {
    /// The lock held.
    pub from: LockName,
    /// The lock waited for.
    pub to: LockName,
    /// The strictest tier among the places.
    pub tier: usize,
    /// Where, strictest first: up to 3 places, or 64 between the locks of a deadlock.
    pub places: Vec<Place>,
}

/// Where an [`OrderEdge`] is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Place {
    /// The first tier in which it is reached.
    pub tier: usize,
    /// The origin of the `get`, `read` or `call` that led to the hold, in the common frame.
    pub hold: u32,
    /// The origin of the step of that frame in which the wait happens.
    pub step: u32,
    /// The origin of the transition that waits: `step` itself, or one inside that call.
    pub wait: u32,
    /// How the first lock is held.
    pub held: Mode,
    /// How the second is asked for.
    pub wanted: Mode,
}

/// A candidate that a survey could not decide.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Undecided {
    /// The tier in which it was tried.
    pub tier: usize,
    /// What stood in the way.
    pub reason: Reason,
    /// The locks involved.
    pub locks: Vec<LockName>,
    /// The origins of a few of the steps involved.
    pub origins: Vec<u32>,
}

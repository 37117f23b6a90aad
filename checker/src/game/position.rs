//! A position of the game: where a process is, and what its subtree still has to do.
//!
//! Sets of locks are words with one bit for each lock of the frame.

use smallvec::SmallVec;

use super::spec::Tokens;
use super::tableau::Goals;
use crate::Mode;
use crate::graph::bits;
use crate::holds::Holds;
use crate::slice::{Args, Var};

/// What the parent has guessed about a process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Role {
    #[default]
    Any,
    /// It exits, and its parent may pass a join because of that.
    Joined,
    /// It never exits, and its parent may wait at a join because of that.
    Stuck,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Frame {
    #[default]
    Bottom,
    /// Entered by a call that never returns.
    Tail,
    Returning,
}

/// A set of locks for each mode.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct ModeSets([u32; 2]);

impl ModeSets {
    pub fn has(self, var: Var, mode: Mode) -> bool {
        self.0[mode as usize] & 1 << var != 0
    }

    pub fn with(mut self, var: Var, mode: Mode) -> Self {
        self.0[mode as usize] |= 1 << var;
        self
    }

    pub fn conflicts_with(self, var: Var, mode: Mode) -> bool {
        self.has(var, Mode::Exclusive) || (mode == Mode::Exclusive && self.has(var, Mode::Shared))
    }

    pub fn union(self, other: Self) -> Self {
        ModeSets([self.0[0] | other.0[0], self.0[1] | other.0[1]])
    }

    /// The locks that both have in the same mode.
    pub fn agreed(self, other: Self) -> u32 {
        (self.0[0] & other.0[0]) | (self.0[1] & other.0[1])
    }

    pub fn inward(self, args: &Args) -> Self {
        ModeSets(self.0.map(|set| inward(set, args)))
    }

    pub fn outward(self, args: &Args) -> Self {
        ModeSets(self.0.map(|set| outward(set, args)))
    }
}

/// A set of the caller's locks, as the callee numbers those that it is passed.
pub(super) fn inward(set: u32, args: &Args) -> u32 {
    let passed = args.iter().enumerate().filter(|(_, arg)| arg.is_some_and(|var| set & 1 << var != 0));
    passed.fold(0, |inner, (position, _)| inner | 1 << position)
}

/// A set of the callee's locks, as the caller numbers those that it passed.
pub(super) fn outward(set: u32, args: &Args) -> u32 {
    let passed = bits(set.into()).filter_map(|position| *args.get(position as usize)?);
    passed.fold(0, |outer, var| outer | 1 << var)
}

/// What must happen before the next tick.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Duties {
    /// The untils that have been put off at every step since the last tick.
    pub untils: Goals,
    /// The locks whose pending holds have not yet all been released.
    pub releases: u32,
    pub step: bool,
    pub spawn: bool,
}

/// What the frame has guessed about the children in its groups.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Groups {
    /// Some child need not exit, so the join cannot pass.
    pub unjoined: u64,
    /// Some child never exits.
    pub stuck: u64,
    /// For some groups, sorted, the locks to let go of before the join.
    pub gaps: SmallVec<[(u8, u32); 2]>,
}

impl Groups {
    pub fn can_pass(&self, group: u8) -> bool {
        (self.unjoined | self.stuck) & 1 << group == 0 && self.gaps.iter().all(|gap| gap.0 != group)
    }

    pub fn add_gaps(&mut self, group: u8, locks: u32) {
        match self.gaps.binary_search_by_key(&group, |gap| gap.0) {
            Ok(index) => self.gaps[index].1 |= locks,
            Err(index) if locks != 0 => self.gaps.insert(index, (group, locks)),
            Err(_) => {}
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Position {
    pub state: u32,
    pub holds: Holds,
    /// The locks that some process keeps for ever, and in which mode.
    pub fates: ModeSets,
    /// The fated locks that are still open, by the time at which they are first kept. A closed one
    /// admits no more conflicting acquisitions.
    pub order: SmallVec<[Var; 16]>,
    /// This much of the order closes at the next tick.
    pub barrier: u8,
    /// The locks that this subtree must come to keep.
    pub owed: u32,
    /// What a process that is going to join this one holds meanwhile.
    pub ban: ModeSets,
    /// In a returning frame, the locks whose pending holds have all been released at some time.
    pub zeroed: u32,
    pub tokens: Tokens,
    pub goals: Goals,
    pub duties: Duties,
    pub groups: Groups,
    pub role: Role,
    pub frame: Frame,
    /// The highest priority on this path of the tree since the last tick.
    pub priority: u8,
    /// This path of the tree has passed the assumed label since the last tick.
    pub progressed: bool,
    pub spawns_barred: bool,
    /// The process has taken a hold that it must never release.
    pub is_keeper: bool,
}

impl Position {
    /// Closes the first `count` locks of the order.
    pub fn close(mut self, count: usize) -> Option<Self> {
        let owed = self.owed;
        let settled = self.order.drain(..count).all(|var| owed & 1 << var == 0);
        self.barrier = self.barrier.saturating_sub(count as u8);
        settled.then_some(self)
    }

    /// Notes that `locks` have no pending hold left.
    pub fn zero(&mut self, locks: u32) {
        self.duties.releases &= !locks;
        self.groups.gaps.retain_mut(|gap| {
            gap.1 &= !locks;
            gap.1 != 0
        });
        if self.frame == Frame::Returning {
            self.zeroed |= locks;
        }
    }

    /// Whether the process could end here, as far as locks and tokens go.
    pub fn is_settled(&self) -> bool {
        self.owed == 0 && self.tokens == 0 && self.holds.pending_vars() == 0
    }

    /// The position as a callee or child sees it, before any guess about its fresh locks.
    pub fn inward(&self, entry: u32, args: &Args, holds: Holds) -> Position {
        let inner = |var: &Var| args.iter().position(|&arg| arg == Some(*var)).map(|at| at as Var);
        Position {
            state: entry,
            holds,
            fates: self.fates.inward(args),
            order: self.order.iter().filter_map(inner).collect(),
            barrier: self.order[..self.barrier.into()].iter().filter_map(inner).count() as u8,
            owed: inward(self.owed, args),
            ban: self.ban.inward(args),
            zeroed: 0,
            duties: Duties { releases: inward(self.duties.releases, args), ..self.duties },
            groups: Groups::default(),
            ..*self
        }
    }

    /// The positions in which the fresh lock `var` is kept in `mode`, at each place of the order.
    pub fn with_fate(&self, var: Var, mode: Mode) -> impl Iterator<Item = Position> {
        (0..=self.order.len()).map(move |place| {
            let mut fated = self.clone();
            fated.fates = fated.fates.with(var, mode);
            fated.owed |= 1 << var;
            fated.order.insert(place, var);
            fated.barrier += u8::from(place < usize::from(self.barrier));
            fated
        })
    }

    /// The caller's position once the callee has come to its exit at `end`.
    pub fn resume(&self, args: &Args, end: &Position, holds: Holds) -> Option<Position> {
        let passed = outward(u32::MAX, args);
        if end.owed & !inward(passed, args) != 0 {
            return None;
        }
        let mut resumed = Position {
            holds,
            owed: (self.owed & !passed) | outward(end.owed, args),
            tokens: end.tokens,
            goals: end.goals,
            duties: Duties { releases: self.duties.releases, ..end.duties },
            priority: end.priority,
            progressed: end.progressed,
            is_keeper: end.is_keeper,
            ..self.clone()
        };
        resumed.zero(outward(end.zeroed, args));
        // What the callee closed also closes the locks before it that the callee could not see.
        let open = outward(end.order.iter().fold(0, |set, var| set | 1 << var), args);
        let last_closed = self.order.iter().rposition(|var| passed & !open & 1 << var != 0);
        resumed.close(last_closed.map_or(0, |place| place + 1))
    }
}

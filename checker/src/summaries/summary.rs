//! What a finite subtree of a run demands of the rest, and how such summaries compose.
//!
//! Sets of (lock, mode) are words with two bits for each lock of the frame.

use smallvec::SmallVec;

use crate::Mode;
use crate::graph::bits;
use crate::holds::Holds;
use crate::slice::{Args, MAX_VARS, Var};

const SHARED_BITS: u64 = 0x5555_5555_5555_5555;

/// A pseudo-lock that the return from the frame uses. The caller puts its own uses in its place.
const RETURN: u64 = 2 << (2 * MAX_VARS);

pub(super) fn bit(var: Var, mode: Mode) -> u64 {
    1 << (2 * var + u8::from(mode == Mode::Exclusive))
}

fn both_modes(var: Var) -> u64 {
    3 << (2 * var)
}

/// Everything that conflicts with a member of `set`.
fn rivals(set: u64) -> u64 {
    let exclusive = set & !SHARED_BITS;
    ((set & SHARED_BITS) << 1) | exclusive | (exclusive >> 1)
}

fn rename(set: u64, args: &Args) -> u64 {
    bits(set & !RETURN).fold(set & RETURN, |renamed, bit| match args[bit as usize / 2] {
        Some(var) => renamed | 1 << (2 * u32::from(var) + bit % 2),
        None => renamed,
    })
}

/// A sparse table of non-empty sets, sorted by row.
#[derive(Clone, Debug, Default)]
struct Rows(SmallVec<[(u8, u64); 2]>);

impl Rows {
    fn get(&self, row: u8) -> u64 {
        self.0.iter().find(|entry| entry.0 == row).map_or(0, |entry| entry.1)
    }

    fn add(&mut self, row: u8, set: u64) {
        match self.0.binary_search_by_key(&row, |entry| entry.0) {
            Ok(index) => self.0[index].1 |= set,
            Err(index) if set != 0 => self.0.insert(index, (row, set)),
            Err(_) => {}
        }
    }

    fn remove(&mut self, row: u8) {
        self.0.retain(|entry| entry.0 != row);
    }

    fn is_subset(&self, other: &Rows) -> bool {
        self.0.iter().all(|&(row, set)| set & !other.get(row) == 0)
    }
}

/// Rows of `order` from here on belong to groups: what is used after the group's next join.
const AFTER_JOIN: u8 = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum End {
    /// The process stops somewhere, and may yet move.
    Stop,
    /// The process waits as a member of the deadlocked set.
    Member,
    /// The frame returns, with the holds of this number.
    Return(u32),
}

/// The part of a summary that is compared for equality.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    pub end: End,
    /// The marks that processes of the subtree have claimed.
    pub found: u32,
    /// The mark that this member will claim once an outer call or spawn confirms its place.
    pub unconfirmed: u32,
    /// The process takes no step. Tracked only for `together`.
    pub idle: bool,
    /// The process has claimed a mark for its latest step.
    pub frozen: bool,
    /// The groups whose next join passes.
    pub passed: u64,
    /// The groups that the member waits at, and that have no stuck child yet.
    pub awaited: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Summary {
    pub shape: Shape,
    // Costs: less is better.
    /// Acquired in the subtree.
    uses: u64,
    /// Held for ever.
    keeps: u64,
    /// Awaited by a member.
    needs: u64,
    /// Acquired by this process, or by one that it joins.
    syncs: u64,
    /// For each kept lock, what is used after it is taken.
    order: Rows,
    /// The process has to end done or as a member, since someone waits for a lock that it kept.
    must_be_firm: bool,
    // Gains: more is better.
    /// Kept by a process that is done or a member.
    gives: u64,
    /// Kept by this process in a frame that returns, so a gift if it turns out firm.
    offers: u64,
    /// Let go of entirely by this process.
    freed: u64,
    /// For each group, what is let go of before its next join.
    gaps: Rows,
}

/// What the question and the slice make worth tracking.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub has_joins: bool,
    /// Otherwise only done processes can be waited for.
    pub members_give: bool,
}

impl Rules {
    fn is_firm(self, end: End) -> bool {
        end == End::Member && self.members_give
    }
}

impl Summary {
    pub fn leaf(end: End, idle: bool, needs: u64) -> Summary {
        Summary {
            shape: Shape { end, found: 0, unconfirmed: 0, idle, frozen: false, passed: 0, awaited: 0 },
            uses: if matches!(end, End::Return(_)) { RETURN } else { 0 },
            keeps: 0,
            needs,
            syncs: 0,
            order: Rows::default(),
            must_be_firm: false,
            gives: 0,
            offers: 0,
            freed: 0,
            gaps: Rows::default(),
        }
    }

    /// Whether this one serves wherever `other`, of the same shape, does.
    pub fn subsumes(&self, other: &Summary) -> bool {
        let costlier = (self.uses & !other.uses)
            | (self.keeps & !other.keeps)
            | (self.needs & !other.needs)
            | (self.syncs & !other.syncs);
        let poorer = (other.gives & !self.gives) | (other.offers & !self.offers) | (other.freed & !self.freed);
        costlier | poorer == 0
            && self.must_be_firm <= other.must_be_firm
            && self.order.is_subset(&other.order)
            && other.gaps.is_subset(&self.gaps)
    }

    fn returns(&self) -> bool {
        matches!(self.shape.end, End::Return(_))
    }

    /// Only a process that exits can be joined, so the others need no `syncs`.
    fn sync(&mut self, set: u64, rules: Rules) {
        if rules.has_joins && self.returns() {
            self.syncs |= set;
        }
    }

    fn offer(&mut self, set: u64, rules: Rules) {
        if self.returns() {
            self.offers |= set;
        } else if rules.is_firm(self.shape.end) {
            self.gives |= set;
        }
    }

    fn free(&mut self, set: u64, rules: Rules) {
        if rules.has_joins && self.returns() {
            self.freed |= set;
        }
        for group in bits(self.shape.passed) {
            self.gaps.add(group as u8, set);
        }
    }

    /// Puts an acquisition in front that is released later.
    pub fn after_use(&mut self, var: Var, mode: Mode, rules: Rules) {
        self.uses |= bit(var, mode);
        self.sync(bit(var, mode), rules);
    }

    /// Puts an acquisition in front that is never released.
    pub fn after_keep(mut self, var: Var, mode: Mode, gives: bool, rules: Rules) -> Option<Self> {
        let taken = bit(var, mode);
        // A conflicting use below the keeping can never happen.
        if rivals(taken) & self.uses != 0 {
            return None;
        }
        self.order.add(var, self.uses);
        self.keeps |= taken;
        self.after_use(var, mode, rules);
        self.offer(if gives { taken } else { 0 }, rules);
        Some(self)
    }

    /// Puts in front the release of the process's last hold of `var`.
    pub fn after_letting_go(&mut self, var: Var, rules: Rules) {
        self.free(both_modes(var), rules);
    }

    /// Puts in front a join that passes.
    pub fn after_join(mut self, group: u8) -> Option<Self> {
        if self.shape.awaited & 1 << group != 0 {
            return None;
        }
        self.shape.passed |= 1 << group;
        self.order.add(AFTER_JOIN + group, self.uses);
        self.gaps.remove(group);
        Some(self)
    }

    /// The summary of a whole frame, in the terms of the frame that started it.
    pub fn export(&self, args: &Args) -> Option<Summary> {
        if self.shape.awaited != 0 {
            return None;
        }
        let mut order = self.order.clone();
        order.0.retain(|entry| entry.0 < AFTER_JOIN);
        let mut must_be_firm = self.must_be_firm;
        for fresh in (0..args.len() as Var).filter(|&var| args[usize::from(var)].is_none()) {
            let unmet = self.needs & both_modes(fresh) & !rivals(self.gives);
            if unmet & !rivals(self.offers) != 0 {
                return None;
            }
            must_be_firm |= unmet != 0;
            // These uses must come before the lock is kept, and so before what follows that.
            let earlier = rivals(self.keeps & both_modes(fresh));
            let later = order.get(fresh);
            if later & earlier != 0 {
                return None;
            }
            order.remove(fresh);
            for (_, set) in order.0.iter_mut().filter(|(_, set)| set & earlier != 0) {
                *set |= later;
            }
        }
        let mut renamed = Rows::default();
        for &(row, set) in &order.0 {
            renamed.add(args[usize::from(row)].expect("fresh rows are gone"), rename(set, args));
        }
        Some(Summary {
            shape: Shape { passed: 0, ..self.shape },
            uses: rename(self.uses, args),
            keeps: rename(self.keeps, args),
            needs: rename(self.needs, args),
            syncs: rename(self.syncs, args),
            order: renamed,
            must_be_firm,
            gives: rename(self.gives, args),
            offers: rename(self.offers, args),
            freed: rename(self.freed, args),
            gaps: Rows::default(),
        })
    }

    /// The summary of a bottom frame as that of its process: if it returns, the process is done.
    pub fn finish(mut self) -> Summary {
        self.gives |= std::mem::take(&mut self.offers);
        (self.must_be_firm, self.freed) = (false, 0);
        (self.shape.idle, self.shape.frozen) = (false, false);
        self
    }

    /// Adds the subtree `part`, whose return is followed by the uses `later`.
    fn unite(&self, part: &Summary, later: u64) -> Option<Summary> {
        if self.shape.found & part.shape.found != 0 || rivals(self.keeps) & part.keeps != 0 {
            return None;
        }
        let mut united = self.clone();
        united.shape.found |= part.shape.found;
        united.uses |= part.uses & !RETURN;
        united.keeps |= part.keeps;
        united.needs |= part.needs;
        united.gives |= part.gives;
        for &(row, set) in &part.order.0 {
            united.order.add(row, if set & RETURN == 0 { set } else { set & !RETURN | later });
        }
        (!united.has_crossed_keeps()).then_some(united)
    }

    /// Whether one or two kept locks already form a cycle. Longer ones show in `export`.
    fn has_crossed_keeps(&self) -> bool {
        let before = |var: Var| rivals(self.keeps & both_modes(var));
        let rows = || self.order.0.iter().take_while(|entry| entry.0 < AFTER_JOIN);
        rows().any(|&(x, after_x)| rows().any(|&(y, after_y)| after_x & before(y) != 0 && after_y & before(x) != 0))
    }

    /// Puts in front a call that returns, given as its export.
    pub fn after_call(&self, callee: &Summary, rules: Rules) -> Option<Summary> {
        let can_be_firm = self.returns() || rules.is_firm(self.shape.end);
        if (callee.shape.frozen && !self.shape.idle) || (callee.must_be_firm && !can_be_firm) {
            return None;
        }
        let mut united = self.unite(callee, self.uses)?;
        united.shape.idle &= callee.shape.idle;
        united.shape.frozen |= callee.shape.frozen;
        united.must_be_firm |= callee.must_be_firm && self.returns();
        united.sync(callee.syncs, rules);
        united.offer(callee.offers, rules);
        united.free(callee.freed, rules);
        Some(united)
    }

    /// Puts in front a spawn, given as the finished export of the child.
    pub fn after_spawn(&self, child: &Summary, group: Option<u8>, holds: &Holds, rules: Rules) -> Option<Summary> {
        let Some(group) = group.filter(|group| self.shape.passed & 1 << group != 0) else {
            let mut united = self.unite(child, 0)?;
            if let (Some(group), End::Member) = (group, child.shape.end) {
                united.shape.awaited &= !(1 << group);
            }
            return Some(united);
        };
        // A joined child cannot take what its parent holds from the spawn to the join.
        let held = (0..MAX_VARS as Var).filter_map(|var| Some(bit(var, holds.mode(var)?)));
        let unbroken = held.fold(0, |set, bit| set | bit) & !self.gaps.get(group);
        if !child.returns() || rivals(unbroken) & child.syncs != 0 {
            return None;
        }
        let mut united = self.unite(child, self.order.get(AFTER_JOIN + group))?;
        united.sync(child.syncs, rules);
        Some(united)
    }
}

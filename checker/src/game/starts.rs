//! The moves that start a frame or a process, with their guesses.

use super::position::{Duties, Frame, Position, Role, outward};
use super::{Fact, Game, POSITION_COST, Rule};
use crate::budget::Meter;
use crate::graph::{NONE, bits};
use crate::holds::Holds;
use crate::slice::{SliceOp, Start, Var};
use crate::{Mode, Reason};

fn subsets(set: u32) -> impl Iterator<Item = u32> + Clone {
    std::iter::successors(Some(0u32), move |&part| (part != set).then(|| part.wrapping_sub(set) & set))
}

impl Game<'_> {
    /// `inner` with each guess about the fresh locks of `start`.
    fn guesses(&self, inner: Position, start: &Start, meter: &mut Meter) -> Result<Vec<Position>, Reason> {
        let (keeps, _) = self.board.prospects[start.entry as usize];
        let mut guesses = vec![inner];
        for var in (0..start.args.len() as Var).filter(|&var| start.args[usize::from(var)].is_none()) {
            let unfated = guesses.len();
            for mode in [Mode::Shared, Mode::Exclusive].into_iter().filter(|&mode| keeps.has(var, mode)) {
                for index in 0..unfated {
                    let base = guesses[index].clone();
                    meter.spend(POSITION_COST * (base.order.len() + 1))?;
                    guesses.extend(base.with_fate(var, mode));
                }
            }
        }
        Ok(guesses)
    }

    /// The fact that a child wins which is given all the debts and tokens of `parent`.
    pub(super) fn child(&mut self, parent: &Position, start: &Start, meter: &mut Meter) -> Result<u32, Reason> {
        let mut inner = parent.inward(start.entry, &start.args, Holds::default());
        (inner.duties, inner.frame, inner.is_keeper) = (Duties::default(), Frame::Bottom, false);
        let fresh = start.args.iter().rev().fold(0, |set, arg| set << 1 | u32::from(arg.is_none()));
        let key = (inner, fresh);
        if let Some(&known) = self.children.get(&key) {
            return Ok(known);
        }
        let atoms = self.board.spec.atoms_for(self.board.proc_at(start.entry));
        let claimable = atoms.clone().fold(0, |all, atom| all | atom.token) & parent.tokens;
        let mut head = NONE;
        for guess in self.guesses(key.0.clone(), start, meter)? {
            for claimed in subsets(claimable.into()).map(|claimed| claimed as u16) {
                meter.spend(1)?;
                let own = atoms.clone().filter(|atom| atom.token & !claimed == 0);
                let goals = own.fold(guess.goals, |goals, atom| goals | atom.goals);
                let born = Position { goals, tokens: guess.tokens & !claimed, ..guess.clone() };
                if self.is_viable(&born) {
                    if head == NONE {
                        head = self.fact(Fact::Child(self.children.len() as u32));
                    }
                    let along = self.win(born);
                    self.add(head, Rule::Begin, along, NONE);
                }
            }
        }
        self.children.insert(key, head);
        Ok(head)
    }

    pub(super) fn spawn(
        &mut self,
        fact: u32,
        edge: u32,
        after: &Position,
        (child, start, group): (&Position, &Start, Option<u8>),
        meter: &mut Meter,
    ) -> Result<(), Reason> {
        let passed = outward(u32::MAX, &start.args);
        let (keeps, claimable) = self.board.prospects[start.entry as usize];
        let atoms = self.board.spec.atoms_for(self.board.proc_at(start.entry));
        let claimable = after.tokens & atoms.fold(claimable, |all, atom| all | atom.token);
        let payable = after.owed & keeps.outward(&start.args).agreed(after.fates);
        for (mut rest, mut child) in roles(after, child, group, passed) {
            for (owed, tokens) in
                subsets(payable).flat_map(|owed| subsets(claimable.into()).map(move |t| (owed, t as u16)))
            {
                meter.spend(1)?;
                (child.owed, rest.owed) = (owed, after.owed & !owed);
                (child.tokens, rest.tokens) = (tokens, after.tokens & !tokens);
                if self.can_follow(fact, &rest) {
                    let inner = self.child(&child, start, meter)?;
                    if inner != NONE {
                        self.link(fact, edge, rest.clone(), inner);
                    }
                }
            }
        }
        Ok(())
    }

    pub(super) fn call(
        &mut self,
        fact: u32,
        edge: u32,
        after: Position,
        start: &Start,
        meter: &mut Meter,
    ) -> Result<(), Reason> {
        let holds = after.holds.enter(&start.args, self.clip);
        let may_stay = matches!(self.facts[fact as usize], Fact::Win(_))
            && after.role != Role::Joined
            && after.owed & !outward(u32::MAX, &start.args) == 0
            && !after.holds.strands_pending(&start.args, self.clip);
        let inner = after.inward(start.entry, &start.args, holds);
        let caller = (fact, self.intern(after), edge);
        for guess in self.guesses(inner, start, meter)? {
            if may_stay {
                self.link(fact, edge, Position { frame: Frame::Tail, ..guess.clone() }, NONE);
            }
            let entry = self.intern(Position { frame: Frame::Returning, role: Role::Any, ..guess });
            if !self.callees.contains_key(&entry) {
                let head = self.fact(Fact::Path { entry, at: entry });
                self.add(head, Rule::Begin, NONE, NONE);
            }
            let callee = self.callees.entry(entry).or_default();
            callee.callers.push(caller);
            for exit in callee.exits.clone() {
                self.resume(caller, exit);
            }
        }
        Ok(())
    }

    pub(super) fn resume(&mut self, (fact, after, edge): (u32, u32, u32), exit: u32) {
        let SliceOp::Call(start) = &self.board.slice.edges[edge as usize].op else {
            return;
        };
        let (after, end) = (&self.positions[after as usize], self.position(exit));
        let holds = after.holds.leave(&start.args, &end.holds, self.clip);
        if let Some(resumed) = holds.and_then(|holds| after.resume(&start.args, end, holds)) {
            self.link(fact, edge, resumed, exit);
        }
    }
}

/// The parent's and the child's position, for each guess about how the child ends.
fn roles(after: &Position, child: &Position, group: Option<u8>, passed: u32) -> Vec<(Position, Position)> {
    let cast = |role, ban| (after.clone(), Position { role, ban, ..child.clone() });
    let mut roles = vec![cast(Role::Any, Default::default())];
    let Some(group) = group else { return roles };
    roles[0].0.groups.unjoined |= 1 << group;
    roles.push(cast(Role::Stuck, Default::default()));
    roles[1].0.groups.stuck |= 1 << group;
    let held = bits(passed.into()).filter_map(|var| Some((var as Var, after.holds.mode(var as Var)?)));
    let held: Vec<(Var, Mode)> = held.collect();
    let releasable = held.iter().filter(|hold| !after.holds.is_kept(hold.0));
    // A hold that is left out of the child's ban has to be let go of before the join.
    for gaps in subsets(releasable.fold(0, |set, hold| set | 1 << hold.0)) {
        let banned = held.iter().filter(|hold| gaps & 1 << hold.0 == 0);
        let (mut rest, child) = cast(Role::Joined, banned.fold(after.ban, |ban, h| ban.with(h.0, h.1)));
        rest.groups.add_gaps(group, gaps);
        roles.push((rest, child));
    }
    roles
}

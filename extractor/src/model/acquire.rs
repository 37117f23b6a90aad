//! The encodings of taking, changing and releasing a lock.

use super::copies::*;
use super::explore::{Explorer, Point};
use super::source_map::{Access, Event, Role};
use crate::flow::body::Opening;
use crate::identity::{Doubt, Order, PlaceId, Relation, SlotId, Step};
use crate::library::{Flag, Flags, Mode, TypeId};
use crate::paths::graph::{CallId, Op};
use crate::paths::value::Guard;

/// One acquisition.
#[derive(Clone, Copy)]
struct Request {
    bound: Bound,
    mode: Mode,
    can_wait: bool,
    /// It queues behind a waiting writer, or makes readers queue.
    takes_turn: bool,
    blocks_thread: bool,
    /// The thread may hold this very lock already.
    is_repeat: bool,
    origin: u32,
}

impl Explorer<'_, '_> {
    /// The locks of the model that one lock of this class needs, in the order of its parameters.
    pub fn roles(&self, class: SlotId) -> impl Iterator<Item = Role> + use<> {
        let used = self.usage.of(class);
        let needed = [
            (Role::Lock, true),
            (Role::Turnstile, used.has_turnstile()),
            (Role::Upgrade, used.is_upgradable),
            (Role::Executor, used.is_held_across_await),
        ];
        needed.into_iter().filter_map(|(role, is_needed)| is_needed.then_some(role))
    }

    fn part(&self, bound: Bound, role: Role, slot: u8) -> LockRef {
        match bound.param {
            Some(first) => {
                LockRef::Param(first + self.roles(bound.class).take_while(|&known| known != role).count() as u32)
            }
            None => LockRef::Global(bound.class, role, if role == Role::Executor { 0 } else { slot.into() }),
        }
    }

    pub fn acquire(&mut self, mut at: Point, lock: PlaceId, ty: TypeId, flags: Flags) {
        let (bound, mode) = (self.bound(&at, lock), flags.mode());
        let row = self.paths.bodies.types.index.library.types[ty].flags;
        let function = self.names.function(self.paths, at.key.instance);
        self.sites.insert((at.span, bound.class, ty, function));
        let can_wait = !(flags.has(Flag::Try) || at.key.context.is_cancellable && flags.has(Flag::Async));
        if row.has(Flag::Counted)
            && (self.setting.capacities.get(&bound.class) != Some(&Some(1)) || self.usage.of(bound.class).is_forced)
        {
            if can_wait {
                self.open(&mut at, Opening::Semaphore);
            }
            return self.erase(at, bound, mode);
        }
        if bound.param.is_none() && at.key.context.owns(bound.class) {
            return self.erase(at, bound, mode);
        }
        let takes_turn = row.has(Flag::Turnstile) && can_wait && !flags.has(Flag::Recursive);
        let seen = self.seen.note(bound.class);
        seen.is_read_in_turn |= takes_turn && mode == Mode::Shared;
        seen.is_written_in_turn |= takes_turn && mode != Mode::Shared;
        seen.is_sharded |= row.has(Flag::Sharded);
        seen.is_upgradable |= mode == Mode::Upgradable;
        let access = match mode {
            _ if row.has(Flag::Once) => Access::Initialise,
            Mode::Exclusive if row.has(Flag::Turnstile) || row.has(Flag::Sharded) => Access::Write,
            Mode::Exclusive => Access::Lock,
            Mode::Shared | Mode::Upgradable => Access::Read,
        };
        let request = Request {
            bound,
            mode,
            can_wait,
            takes_turn: takes_turn && self.usage.of(bound.class).has_turnstile(),
            blocks_thread: !flags.has(Flag::Async) && can_wait,
            is_repeat: false,
            origin: self.origin(&at, Event::Acquire(access)),
        };
        let is_rival = |hold: &&Hold| {
            matches!(hold.kind, HoldKind::Real | HoldKind::Parked)
                && hold.bound.class == bound.class
                && hold.bound.param == bound.param
        };
        let rivals: Vec<Hold> = at.holds.iter().rev().filter(is_rival).copied().collect();
        if rivals.is_empty() {
            return self.acquire_first(at, request);
        } else if bound.param.is_none() && rivals.iter().any(|hold| !hold.is_inherited) {
            self.note_contest(&at, bound.class);
        }
        let relations: Vec<_> = rivals.iter().map(|hold| self.relation(hold, bound)).collect();
        match relations.iter().position(|relation| *relation == Relation::Same) {
            Some(_) if row.has(Flag::Reentrant) => self.erase(at, bound, mode),
            Some(same) => self.acquire_again(at, request, rivals[same]),
            None => self.acquire_beside(at, request, &rivals, &relations, row.has(Flag::Reentrant)),
        }
    }

    pub fn relation(&mut self, hold: &Hold, asked: Bound) -> Relation {
        let (mut held, place) = match (asked.versus.filter(|_| hold.is_inherited), hold.bound.place, asked.place) {
            _ if asked.param.is_some() => return Relation::Same,
            (Some((relation, slot)), ..) if slot == hold.slot => return relation,
            (None, Some(held), Some(place)) => (held, place),
            _ => return Relation::Unknown,
        };
        let is_sharded = self.seen.of(asked.class).is_sharded;
        if hold.is_earlier {
            held = self.paths.places.step(held, Step::Earlier);
        }
        let Relation::Other { mut same, mut order } =
            self.paths.classes.relation(&self.paths.places, held, place, is_sharded)
        else {
            return Relation::Same;
        };
        if let Some(is_lower) = hold.rank {
            (same, order) = (None, if is_lower { Order::Ascending } else { Order::Descending });
        }
        let name = self.names.class(self.paths, asked.class);
        if self.setting.distinct.iter().any(|known| known == name) {
            same = None;
        }
        if self.setting.ordered.iter().any(|known| known == name) {
            (same, order) = (None, Order::Ascending);
        }
        Relation::Other { same, order }
    }

    /// With none of its class held, the lock is either representative of the class.
    fn acquire_first(&mut self, at: Point, request: Request) {
        let bound = request.bound;
        let is_paired = self.usage.of(bound.class).is_paired;
        if bound.param.is_none() && (is_paired || bound.is_one_of_many) {
            let mut other = self.branch(&at);
            if !bound.is_one_of_many {
                self.doubt(&mut other, Doubt::SameObject);
            }
            self.hold(other, request, 1);
        }
        let first = self.branch(&at);
        self.hold(first, request, 0);
    }

    fn acquire_again(&mut self, at: Point, request: Request, held: Hold) {
        match (held.mode, request.mode) {
            (Mode::Shared, Mode::Shared) => {
                let mut at = at;
                self.pass_turnstile(&mut at, Request { is_repeat: true, ..request }, held.slot);
                self.erase(at, request.bound, request.mode);
            }
            (Mode::Shared, Mode::Upgradable) | (Mode::Upgradable, Mode::Shared) => self.hold(at, request, held.slot),
            _ if request.can_wait => {
                self.probe(&at, request, &held, None);
                // One deadlock must not hide those behind it.
                let mut beyond = at;
                self.act(&mut beyond, Action::Nop, &[Mark::Beyond], 0);
                self.erase(beyond, request.bound, request.mode);
            }
            _ => {}
        }
    }

    fn acquire_beside(
        &mut self,
        at: Point,
        request: Request,
        rivals: &[Hold],
        relations: &[Relation],
        is_reentrant: bool,
    ) {
        for (hold, relation) in rivals.iter().zip(relations) {
            let conflicts = request.takes_turn || hold.mode == Mode::Exclusive || request.mode == Mode::Exclusive;
            if let (Relation::Other { same: Some(doubt), .. }, true) =
                (relation, conflicts && request.can_wait && !is_reentrant)
            {
                self.probe(&at, request, hold, *doubt);
            }
        }
        let mut at = self.branch(&at);
        let is_alias = matches!(relations, [Relation::Other { same: Some(Some(doubt)), .. }] if !doubt.is_low());
        if is_alias || relations.contains(&Relation::Unknown) {
            return self.erase(at, request.bound, request.mode);
        }
        self.seen.note(request.bound.class).is_paired = true;
        match (rivals, relations) {
            ([Hold { slot: 0, .. }], [Relation::Other { order: Order::Ascending | Order::Either(_), .. }]) => {
                self.hold(at, request, 1)
            }
            ([Hold { slot: 1, .. }], [Relation::Other { order: Order::Descending, .. }]) => self.hold(at, request, 0),
            ([Hold { slot: 1, .. }], [Relation::Other { order: Order::Either(doubt), .. }]) => {
                self.doubt(&mut at, *doubt);
                self.leave_to_user(&mut at, Opening::EitherOrder);
                self.hold(at, request, 0);
            }
            // There is no representative left for it, and so no telling who holds it.
            _ => {
                if self.setting.has_promises() && request.can_wait {
                    self.open(&mut at, Opening::FurtherElement);
                }
                self.erase(at, request.bound, request.mode);
            }
        }
    }

    /// A branch that only waits for the lock: what would follow is covered by its sibling.
    fn probe(&mut self, at: &Point, request: Request, held: &Hold, doubt: Option<Doubt>) {
        let mut side = self.branch(at);
        doubt.into_iter().for_each(|doubt| self.doubt(&mut side, doubt));
        if held.is_optional || doubt.is_some_and(|doubt| doubt != Doubt::SameShard) {
            self.leave_to_user(&mut side, Opening::PerhapsHeld);
        }
        self.take_parts(&mut side, Request { is_repeat: true, ..request }, held.slot);
    }

    /// Only data decides whether the next wait ends, so a promise may assume that it does.
    fn leave_to_user(&mut self, at: &mut Point, opening: Opening) {
        if self.setting.has_promises() {
            let marks = self.is_assumed(at).then_some(Mark::Assumed);
            self.mark(at, Event::Open(opening.describe()), marks.as_slice());
        }
    }

    fn erase(&mut self, mut at: Point, bound: Bound, mode: Mode) {
        let hold = Hold::new(bound, HoldKind::Erased, mode);
        if at.holds.iter().filter(|known| known.kind == HoldKind::Erased && known.bound.class == bound.class).count()
            < MAX_ERASED
        {
            at.holds.push(hold);
        }
        self.proceed(at);
    }

    fn hold(&mut self, mut at: Point, request: Request, slot: u8) {
        if request.blocks_thread
            && at.key.context.shares_thread
            && self.usage.of(request.bound.class).is_held_across_await
        {
            let mut side = self.branch(&at);
            self.doubt(&mut side, Doubt::SharedThread);
            self.act(&mut side, Action::Get(self.part(request.bound, Role::Executor, slot)), &[], request.origin);
            self.take_parts(&mut side, request, slot);
            self.act(&mut at, Action::Nop, &[], 0);
        }
        self.take_parts(&mut at, request, slot);
        at.holds.push(Hold {
            slot,
            has_turnstile: request.takes_turn && request.mode == Mode::Exclusive,
            ..Hold::new(request.bound, HoldKind::Real, request.mode)
        });
        self.proceed(at);
    }

    fn take_parts(&mut self, at: &mut Point, request: Request, slot: u8) {
        let [lock, turnstile, upgrade] =
            [Role::Lock, Role::Turnstile, Role::Upgrade].map(|role| self.part(request.bound, role, slot));
        if request.mode == Mode::Shared {
            self.pass_turnstile(at, request, slot);
            return self.take(at, Action::Read(lock), request.can_wait, request.origin);
        }
        if self.usage.of(request.bound.class).is_upgradable {
            self.take(at, Action::Get(upgrade), request.can_wait, request.origin);
        }
        if request.mode == Mode::Exclusive {
            if request.takes_turn {
                self.act(at, Action::Get(turnstile), &[], request.origin);
            }
            self.take(at, Action::Get(lock), request.can_wait, request.origin);
        }
    }

    fn pass_turnstile(&mut self, at: &mut Point, request: Request, slot: u8) {
        if request.takes_turn {
            let turnstile = self.part(request.bound, Role::Turnstile, slot);
            self.act(at, Action::Get(turnstile), request.is_repeat.then_some(Mark::Culprit).as_slice(), request.origin);
            self.act(at, Action::Release(turnstile), &[], 0);
        }
    }

    /// An acquisition that cannot wait has a way out, to void.
    fn take(&mut self, at: &mut Point, action: Action, can_wait: bool, origin: u32) {
        if !can_wait {
            self.link(at, VOID, Action::Nop, &[Mark::Void], 0);
        }
        self.act(at, action, &[], origin);
    }

    /// Takes over a hold that is free for the taking: a guard that moved here, or a place in a queue.
    pub fn adopt_hold(&mut self, at: &mut Point, bound: Bound, mode: Mode, kind: HoldKind) {
        let origin = self.origin(at, Event::Acquire(Access::Lock));
        self.take_parts(
            at,
            Request { bound, mode, can_wait: false, takes_turn: false, blocks_thread: false, is_repeat: false, origin },
            0,
        );
        at.holds.push(Hold::new(bound, kind, mode));
    }

    pub fn find_hold(&mut self, at: &Point, lock: PlaceId, mode: Mode) -> Option<usize> {
        let is_earlier = self.paths.places[lock].steps.last() == Some(&Step::Earlier);
        let bound = self.bound(at, lock).alone();
        let fitting = at.holds.iter().enumerate().filter(|(_, hold)| {
            hold.is_guard()
                && !hold.is_inherited
                && hold.mode == mode
                && (hold.bound.class, hold.bound.param) == (bound.class, bound.param)
        });
        fitting
            .max_by_key(|&(position, hold)| (hold.bound == bound, hold.is_earlier == is_earlier, position))
            .map(|(position, _)| position)
    }

    pub fn release(&mut self, at: &mut Point, position: usize) {
        let hold = at.holds.remove(position);
        let is_upgradable = self.usage.of(hold.bound.class).is_upgradable;
        let parts = match hold.kind {
            HoldKind::Erased | HoldKind::Completed => return,
            HoldKind::Life => {
                return self.act(at, Action::Release(LockRef::Global(hold.bound.class, Role::Life, 0)), &[], 0);
            }
            HoldKind::Silent { signal, .. } => {
                return self.act(
                    at,
                    Action::Release(super::signals::signal_lock(hold.bound.class, signal, at.key.instance)),
                    &[],
                    0,
                );
            }
            HoldKind::Real | HoldKind::Parked => [
                (Role::Lock, hold.mode != Mode::Upgradable),
                (Role::Turnstile, hold.has_turnstile),
                (Role::Upgrade, is_upgradable && hold.mode != Mode::Shared),
            ],
        };
        // Another guard of the same lock, which was erased, keeps it held.
        let heir = at.holds.iter().position(|other| {
            other.kind == HoldKind::Erased
                && (other.bound, other.mode, other.is_earlier) == (hold.bound, hold.mode, hold.is_earlier)
        });
        if let (Some(heir), HoldKind::Real, Mode::Shared) = (heir, hold.kind, hold.mode) {
            return at.holds[heir] = hold;
        }
        for (role, _) in parts.into_iter().filter(|&(_, is_held)| is_held) {
            self.act(at, Action::Release(self.part(hold.bound, role, hold.slot)), &[], 0);
        }
    }

    pub fn release_all(&mut self, at: &mut Point, test: impl Fn(&Hold) -> bool) {
        while let Some(position) = at.holds.iter().rposition(&test) {
            self.release(at, position);
        }
    }

    pub fn convert(&mut self, at: &mut Point, guard: Guard, flags: Flags) {
        let Some(position) = self.find_hold(at, guard.lock, guard.mode) else { return };
        let (old, mode) = (at.holds[position], flags.mode());
        let used = self.usage.of(old.bound.class);
        self.seen.note(old.bound.class).is_upgradable |= mode == Mode::Upgradable;
        let can_wait = !flags.has(Flag::Try);
        let has_turnstile = mode == Mode::Exclusive && can_wait && used.has_turnstile();
        at.holds[position] = Hold { mode, has_turnstile, ..old };
        if old.kind != HoldKind::Real || old.mode == mode {
            return at.holds[position].has_turnstile = old.has_turnstile;
        }
        let [lock, turnstile, upgrade] =
            [Role::Lock, Role::Turnstile, Role::Upgrade].map(|role| self.part(old.bound, role, old.slot));
        let origin =
            self.origin(at, Event::Acquire(if mode == Mode::Exclusive { Access::Write } else { Access::Read }));
        let released = [
            (lock, old.mode != Mode::Upgradable),
            (turnstile, old.has_turnstile),
            (upgrade, used.is_upgradable && mode == Mode::Shared),
        ];
        released
            .into_iter()
            .filter(|&(_, is_held)| is_held)
            .for_each(|(part, _)| self.act(at, Action::Release(part), &[], 0));
        let taken = [
            (Action::Get(upgrade), used.is_upgradable && old.mode == Mode::Shared),
            (Action::Get(turnstile), has_turnstile),
            (Action::Get(lock), mode == Mode::Exclusive),
            (Action::Read(lock), mode == Mode::Shared),
        ];
        taken
            .into_iter()
            .filter(|&(_, is_needed)| is_needed)
            .for_each(|(action, _)| self.take(at, action, can_wait, origin));
    }

    pub fn leak(&mut self, at: &mut Point, lock: PlaceId, mode: Mode) {
        let Some(position) = self.find_hold(at, lock, mode) else { return };
        if self.usage.of(at.holds[position].bound.class).is_forced {
            return self.release(at, position);
        }
        let class = self.names.class(self.paths, at.holds.remove(position).bound.class);
        self.mark(at, Event::Leak(class), &[]);
    }

    pub fn age(&mut self, at: &mut Point, lock: PlaceId) {
        let bound = self.bound(at, lock).alone();
        let Some(position) =
            at.holds.iter().rposition(|hold| hold.is_guard() && hold.bound == bound && !hold.is_earlier)
        else {
            return;
        };
        let mut aged = Hold { is_earlier: true, ..at.holds[position] };
        if bound.param.is_some() {
            // The parameter stands for the next round's lock from here on.
            self.release(at, position);
            aged.kind = HoldKind::Erased;
            at.holds.insert(position, aged);
        }
        at.holds[position] = aged;
    }

    pub fn complete(&mut self, at: &mut Point, cell: PlaceId) {
        let completed = Hold::new(self.bound(at, cell), HoldKind::Completed, Mode::Exclusive);
        let is_running = at.holds.iter().any(|hold| hold.bound.class == completed.bound.class);
        if !is_running && at.holds.iter().filter(|hold| hold.kind == HoldKind::Completed).count() < MAX_COMPLETED {
            let position = at
                .holds
                .partition_point(|hold| hold.kind == HoldKind::Completed && hold.bound.class < completed.bound.class);
            at.holds.insert(position, completed);
        }
    }

    /// A task that holds a blocking lock needs its thread back.
    pub fn suspend(&mut self, at: &mut Point, guard: Guard) {
        let bound = self.bound(at, guard.lock);
        self.seen.note(bound.class).is_held_across_await = true;
        let context = &at.key.context;
        if context.shares_thread && !context.owns(bound.class) && self.usage.of(bound.class).is_held_across_await {
            let (executor, origin) = (self.part(bound, Role::Executor, 0), self.origin(at, Event::Suspend));
            self.act(at, Action::Get(executor), &[Mark::Culprit], origin);
            self.act(at, Action::Release(executor), &[], 0);
        }
    }

    /// A future that lost a `select!` may be first in line for one of its async locks.
    pub fn park(&mut self, at: Point, call: CallId) {
        let instance = self.paths.instances[at.key.instance].calls[call].instance;
        let nodes = self.paths.instances[instance].nodes.values();
        let locks =
            self.footprints.of[instance].open.values().zip(&self.footprints.of[at.key.instance].arguments[call]);
        let locks: Vec<_> = locks.filter_map(|(used, place)| place.filter(|_| used.is_awaited)).collect();
        let closed = nodes
            .iter()
            .filter_map(|node| node.op.awaited_lock())
            .filter(|lock| !self.footprints.of[instance].open.contains_key(lock));
        for lock in closed.chain(locks).collect::<Vec<_>>() {
            let bound = self.bound(&at, lock);
            if at.holds.iter().all(|hold| hold.bound.class != bound.class) {
                let mut side = self.branch(&at);
                self.doubt(&mut side, Doubt::QueuedFuture);
                self.adopt_hold(&mut side, bound, Mode::Exclusive, HoldKind::Parked);
                self.proceed(side);
            }
        }
        self.proceed(at);
    }

    /// Whether a comparison put two `new` locks in the order that their creation sites do not have.
    /// Any fixed order serves, as long as every thread sees the same one.
    pub fn contradicts_rank(&mut self, at: &Point) -> bool {
        let nodes = &self.paths.instances[at.key.instance].nodes;
        let Some(&Op::Rank(lock, is_lower)) = nodes[at.node].next.first().map(|&next| &nodes[next].op) else {
            return false;
        };
        let asked = self.bound(at, lock);
        let rivals = at
            .holds
            .iter()
            .filter(|hold| hold.rank == Some(!is_lower) && hold.bound.param.is_some() && asked.param.is_some());
        rivals.into_iter().any(|hold| hold.bound.place != asked.place && (asked.place < hold.bound.place) != is_lower)
    }
}

/// Each completed `Once` that a path remembers can double the states after it.
const MAX_COMPLETED: usize = 2;
/// Erased holds only pair releases with acquisitions; recursion would pile them up without end.
const MAX_ERASED: usize = 3;

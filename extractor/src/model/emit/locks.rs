//! The encodings of taking, changing and releasing a lock.

use super::context::Ghost;
use super::writer::{Piece, Way};
use super::{Emitter, Frame, Mark};
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Lock, Op, Seat, Taken};
use crate::model::source_map::{Access, Event, Role};
use crate::tables::{Marks, Mode, Wait};
use dlss_checker as checker;

impl Emitter<'_> {
    /// None if the thread passes this lock by.
    fn part(&mut self, frame: &Frame, lock: Lock, role: Role) -> Option<checker::Lock> {
        let position = self.usage.of[lock.class].roles().position(|it| it == role)? as u32;
        match lock.seat {
            Seat::Param(param) => Some(checker::Lock::Param(self.offset(frame.proc, param.into()) + position)),
            _ if lock.seat == Seat::Omitted || self.passes_by(&frame.context, lock.class).is_some() => None,
            _ => Some(self.global(lock.class, role, (lock.seat == Seat::Second).into())),
        }
    }

    /// The parts that a guard holds, in the order in which they are taken, each with whether it is shared.
    fn parts(&mut self, frame: &Frame, lock: Lock, mode: Mode) -> Vec<(checker::Lock, bool)> {
        let has_spare_permits =
            self.system.classes.all[lock.class].marks.contains(Marks::PERMITS) && self.usage.of[lock.class].is_forced;
        let roles: &[_] = match mode {
            Mode::Shared | Mode::Recursive => &[(Role::Lock, true)],
            _ if has_spare_permits || self.is_confined(lock) => &[(Role::Lock, true)],
            Mode::Upgradable => &[(Role::Upgrade, false)],
            Mode::Exclusive | Mode::Initialise => {
                &[(Role::Upgrade, false), (Role::Turnstile, false), (Role::Lock, false)]
            }
        };
        roles.iter().filter_map(|&(role, is_shared)| Some((self.part(frame, lock, role)?, is_shared))).collect()
    }

    /// Such a lock is read, so that threads pass each other, and is asked for only by its holder.
    fn is_confined(&self, lock: Lock) -> bool {
        self.usage.of[lock.class].is_confined
    }

    pub(super) fn access(&self, class: ClassId, mode: Mode) -> Event {
        Event::Acquire(match mode {
            Mode::Initialise => Access::Initialise,
            _ if self.system.classes.all[class].marks.contains(Marks::PERMITS) => Access::Lock,
            Mode::Exclusive if self.system.classes.all[class].marks.intersects(Marks::TURNSTILE | Marks::SHARDED) => {
                Access::Write
            }
            Mode::Exclusive => Access::Lock,
            Mode::Shared | Mode::Upgradable | Mode::Recursive => Access::Read,
        })
    }

    pub(super) fn take(&mut self, frame: &Frame, lock: Lock, mode: Mode, can_wait: bool, origin: u32) -> Vec<Piece> {
        let turnstile = self.part(frame, lock, Role::Turnstile).filter(|_| can_wait && mode == Mode::Shared);
        let turn = turnstile
            .into_iter()
            .flat_map(|it| [Piece::new(checker::Op::Get(it), origin), Piece::new(checker::Op::Rel(it), 0)]);
        turn.chain(self.parts(frame, lock, mode).into_iter().map(|it| acquire(it, origin).tried(!can_wait))).collect()
    }

    pub(super) fn release(&mut self, frame: &Frame, guard: Taken) -> Vec<Piece> {
        self.parts(frame, guard.lock, guard.mode)
            .into_iter()
            .rev()
            .map(|it| Piece::new(checker::Op::Rel(it.0), 0))
            .collect()
    }

    pub(super) fn lock_ways(&mut self, frame: &Frame, act: &Act) -> Vec<Way> {
        let can_wait = |wait| wait == Wait::Block || wait == Wait::Suspend && !frame.context.is_cancellable;
        let pieces = match act.op {
            Op::Take { lock, mode, wait, is_again } => {
                let origin = self.origin(act.site, self.access(lock.class, mode), Some(lock.class));
                let mut pieces = self.take(frame, lock, mode, can_wait(wait), origin);
                if is_again && self.is_confined(lock) {
                    pieces = Vec::from_iter(
                        self.part(frame, lock, Role::Lock)
                            .map(|it| acquire((it, false), origin).tried(!can_wait(wait))),
                    );
                }
                if is_again && mode == Mode::Shared && pieces.len() > 1 {
                    pieces[0].marks.push(Mark::Culprit);
                }
                if pieces.is_empty()
                    && lock.seat != Seat::Omitted
                    && self.passes_by(&frame.context, lock.class).is_some_and(Ghost::is_gate)
                {
                    pieces.extend(
                        self.usage.of[lock.class].false_gate.map(|it| self.doubt(it, act.site, &frame.context)),
                    );
                }
                pieces
            }
            Op::Convert { lock, from, to, wait } => {
                let origin = self.origin(act.site, self.access(lock.class, to), Some(lock.class));
                let (old, new) = (self.parts(frame, lock, from), self.parts(frame, lock, to));
                let released =
                    old.iter().rev().filter(|it| !new.contains(it)).map(|it| Piece::new(checker::Op::Rel(it.0), 0));
                released
                    .chain(
                        new.iter().filter(|it| !old.contains(it)).map(|&it| acquire(it, origin).tried(!can_wait(wait))),
                    )
                    .collect()
            }
            Op::Leak(guard) if !self.usage.of[guard.lock.class].is_forced && !self.is_spare_permit(guard) => {
                vec![Piece::note(self.origin(act.site, Event::Leak, Some(guard.lock.class)))]
            }
            Op::Release(guard) | Op::Leak(guard) | Op::Lose(guard) => self.release(frame, guard),
            Op::Beyond(wait) if !can_wait(wait) => return Vec::new(),
            Op::Beyond(_) => vec![Piece::note(0).marked(Mark::Beyond)],
            _ => Vec::new(),
        };
        vec![Way::on(pieces)]
    }

    fn is_spare_permit(&self, guard: Taken) -> bool {
        guard.mode == Mode::Shared && self.system.classes.all[guard.lock.class].marks.contains(Marks::PERMITS)
    }
}

fn acquire((lock, is_shared): (checker::Lock, bool), origin: u32) -> Piece {
    Piece::new(if is_shared { checker::Op::Read(lock) } else { checker::Op::Get(lock) }, origin)
}

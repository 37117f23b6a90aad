//! The encoding of duties: side ways on which a thread holds what it owes, and asks for what it needs.

use super::context::{Context, Ghost};
use super::writer::{Piece, Way, Writer};
use super::{Emitter, Frame, Mark};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::duties::{Ask, Duty, Hold, Owed, Subject};
use crate::model::procs::{Act, ActId, Op};
use crate::model::source_map::{Event, ModelLock, Role, SourceStep};
use crate::model::system::Thread;
use crate::paths::Site;
use crate::tables::{Marks, Runs, Wait};
use dlss_checker as checker;
use dlss_syntax::ids::Id;

impl Emitter<'_> {
    /// `ways` are those that the act has as it is.
    pub(super) fn duty_ways(&mut self, frame: &Frame, id: ActId, ways: &[Way]) -> Vec<Way> {
        let (act, context) = (&self.system.acts[id], &frame.context);
        let Some(part) = self.duties.parts.get(&(frame.proc, id)) else { return Vec::new() };
        let is_meant = |it: Duty| it.class().is_none_or(|it| self.passes_by(context, it).is_none());
        let can_wait = match act.op {
            Op::Take { wait, .. } | Op::Wait { wait, .. } => wait == Wait::Block || !context.is_cancellable,
            Op::Note(class, _) => {
                self.system.classes.all[class].marks.intersects(Marks::WORKERS | Marks::CONDITION)
                    || !context.is_cancellable
            }
            _ => true,
        };
        let asks: Vec<_> = part.asks.iter().filter(|it| can_wait && is_meant(it.duty)).collect();
        let holds: Vec<_> = part.holds.iter().filter(|it| is_meant(it.duty)).collect();
        let leaves: Vec<_> = part.leaves.iter().filter(|it| is_meant(it.duty)).collect();
        let asked: Vec<_> = asks.iter().map(|it| self.ask(frame, act, it)).collect();
        let mut all: Vec<_> = asked.iter().cloned().map(Way::aside).collect();
        for hold in holds {
            let taken = self.hold(hold, act.site, context);
            let is_wait = |it: &Piece| it.can_wait() || matches!(it.ops[0], checker::Op::Call { .. });
            let plain = ways.iter().map(|it| &it.pieces).filter(|it| it.iter().any(is_wait));
            let owed = asks.iter().zip(&asked).filter(|it| !it.0.is_hopeless && !it.0.passing.1.contains(&hold.duty));
            all.extend(plain.chain(owed.map(|it| it.1)).map(|it| Way::aside(taken.iter().chain(it).cloned())));
        }
        for left in leaves {
            let (proc, lock) = (self.builder.proc("left", 0), self.duty_lock(left.duty));
            let owes =
                self.origin(left.since.or(act.site), Event::Owes(left.duty.owed, left.keeper), left.duty.class());
            let mut writer = Writer::new(self, proc);
            writer.follow(0, &[Piece::new(checker::Op::Read(lock), owes)]);
            let spawn = Piece::new(checker::Op::Spawn { proc, args: Vec::new(), group: None }, owes);
            all.push(Way::aside(self.doubted(left.doubt, act.site, context).chain([spawn])));
        }
        if let Some((doubt, start)) = part.sibling.zip(act.op.start()) {
            // Two that share a thread cannot contend for a lock which neither holds while it is suspended.
            let ghosts = context.ghosts.iter().copied().filter(|&it| it != Ghost::Blocking).chain([Ghost::Blocking]);
            let parent = Frame::new(frame.proc, Context { ghosts: ghosts.collect(), ..context.clone() });
            let (thread, step) = (
                Thread { proc: start.proc, life: None, runs: Runs::Arm },
                self.source_step(act.site, Event::Sibling, None),
            );
            let spawn = self.spawn(&parent, start, thread, None, step);
            all.push(Way::aside(self.doubted(Some(doubt), act.site, context).chain([spawn.clone(), spawn])));
        }
        for job in &part.steals {
            let proc =
                self.variant(job.proc, Context::default(), (0..self.system.procs[job.proc].ends.len()).collect());
            let (args, makes) = self.arguments(frame.proc, job);
            let origin = self.intern(SourceStep { makes, ..self.source_step(act.site, Event::Steal, None) });
            let call = Piece::new(checker::Op::Call { proc, args }, origin);
            all.push(Way::aside(self.doubted(Some(Doubt::Stolen), act.site, context).chain([call])));
        }
        all
    }

    /// The ways on which a task or job waits for a worker before it has started.
    pub(super) fn queued_ways(&mut self, thread: Thread, context: &Context) -> Vec<Way> {
        let mut ways = Vec::new();
        for queued in self.duties.queued.get(&thread.proc).into_iter().flatten() {
            let wait: Vec<_> =
                self.doubted(queued.doubt, None, context).chain([self.request(queued.workers, None)]).collect();
            let life =
                thread.life.map(|it| Piece::new(checker::Op::Read(self.global(it, Role::Life, 0)), 0).tried(true));
            ways.push(Way::aside(life.into_iter().chain(wait.clone())));
            for hold in &queued.holds {
                ways.push(Way::aside(self.hold(hold, None, context).into_iter().chain(wait.clone())));
            }
        }
        ways
    }

    /// The only thread of its class joins that class.
    pub(super) fn own_end(&mut self, frame: &Frame, act: &Act, class: ClassId) -> Way {
        let ask = Ask {
            duty: Duty { owed: Owed::OwnEnd, subject: Subject::Class(class) },
            doubt: Some(Doubt::OwnHandle),
            is_hopeless: true,
            passing: Default::default(),
        };
        Way::aside(self.ask(frame, act, &ask))
    }

    fn ask(&mut self, frame: &Frame, act: &Act, ask: &Ask) -> Vec<Piece> {
        let mut pieces: Vec<_> = self.doubted(ask.doubt, act.site, &frame.context).collect();
        ask.passing.0.iter().rev().for_each(|&it| pieces.extend(self.release(frame, it)));
        if ask.is_hopeless {
            pieces.push(Piece::new(checker::Op::Read(self.duty_lock(ask.duty)), 0).tried(true));
        }
        pieces.push(self.request(ask.duty, act.site));
        pieces
    }

    fn request(&mut self, duty: Duty, site: Option<Site>) -> Piece {
        let origin = self.origin(site, Event::Needs(duty.owed), duty.class());
        Piece::new(checker::Op::Get(self.duty_lock(duty)), origin).marked(Mark::Culprit)
    }

    fn hold(&mut self, hold: &Hold, site: Option<Site>, context: &Context) -> Vec<Piece> {
        let origin = self.origin(hold.since.or(site), Event::Owes(hold.duty.owed, hold.keeper), hold.duty.class());
        let taken = Piece::new(checker::Op::Read(self.duty_lock(hold.duty)), origin).tried(true);
        // The doubt lies under the hold, where it has its full weight.
        [taken].into_iter().chain(self.doubted(hold.doubt, site, context)).collect()
    }

    fn doubted(
        &mut self,
        doubt: Option<Doubt>,
        site: Option<Site>,
        context: &Context,
    ) -> impl Iterator<Item = Piece> + use<> {
        doubt.map(|it| self.doubt(it, site, context)).into_iter()
    }

    fn duty_lock(&mut self, duty: Duty) -> checker::Lock {
        let (name, class) = match duty.subject {
            Subject::Class(class) => (self.duties.names[&class], class.index()),
            Subject::Runtime(_) | Subject::OuterRuntime => ("the runtime", usize::MAX),
            Subject::GlobalPool => ("the global pool", usize::MAX),
        };
        checker::Lock::Global(*self.duty_locks.entry(duty).or_insert_with(|| {
            let id = self.builder.lock(&format!("{name}_{:?}", duty.owed).replace("::", "_").to_lowercase());
            self.map
                .globals
                .insert(id, ModelLock { name, class_name: name, class, role: Role::Duty(duty.owed), index: 0 });
            id
        }))
    }
}

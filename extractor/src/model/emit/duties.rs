//! The encoding of duties: side ways on which a thread holds what it owes, and asks for what it needs.

use super::context::{Context, Ghost, Task};
use super::writer::{Piece, Then, Way, Writer};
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
use dlss_syntax::ids::{Id, OrderedMap};

impl Emitter<'_> {
    /// `ways` are those that the act has as it is.
    pub(super) fn duty_ways(&mut self, frame: &Frame, id: ActId, ways: &[Way]) -> Vec<Way> {
        let (act, context) = (&self.system.acts[id], &frame.context);
        let Some(part) = self.duties.parts.get(&(frame.proc, id)) else { return Vec::new() };
        let is_meant = |it: Duty| match it.owed {
            Owed::Poller => context.task.is_some(),
            _ => it.class().is_none_or(|it| self.passes_by(context, it).is_none()),
        };
        let asks: Vec<_> = part.asks.iter().filter(|it| self.can_wait(context, act) && is_meant(it.duty)).collect();
        let holds: Vec<_> = part.holds.iter().filter(|it| is_meant(it.duty)).collect();
        let leaves: Vec<_> = part.leaves.iter().filter(|it| is_meant(it.duty)).collect();
        let asked: Vec<_> =
            asks.into_iter().flat_map(|ask| self.ask(frame, act, ask).into_iter().map(move |it| (ask, it))).collect();
        let mut all: Vec<_> = asked.iter().map(|it| Way::aside(it.1.clone())).collect();
        // The holds that go with the same waits lead to one copy of those.
        let mut groups = OrderedMap::<Vec<bool>, Vec<&Hold>>::default();
        for hold in holds {
            let is_kept = |it: &(&Ask, _)| !it.0.is_hopeless && !it.0.passing.1.contains(&hold.duty);
            groups.entry(asked.iter().map(is_kept).collect()).or_default().push(hold);
        }
        for (is_kept, holds) in groups {
            let is_wait = |it: &Piece| it.can_wait() || matches!(it.ops[0], checker::Op::Call { .. });
            let plain = ways.iter().map(|it| &it.pieces).filter(|it| it.iter().any(is_wait));
            let waits: Vec<_> = plain.chain(asked.iter().zip(is_kept).filter(|it| it.1).map(|it| &it.0.1)).collect();
            for hold in holds.into_iter().filter(|_| !waits.is_empty()) {
                all.push(Way { pieces: self.hold(hold, act.site, context), then: Then::Gathers });
            }
            all.extend(waits.into_iter().map(|it| Way { pieces: it.clone(), then: Then::StopsAfterGathering }));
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
            let parent = Frame::new(frame.proc, context.passing_by(Ghost::Blocking));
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
            let life = thread
                .life
                .map(|it| Piece::new(checker::Op::Read(self.duty_lock(Duty::of(Owed::End, it))), 0).tried(true));
            ways.push(Way::aside(life.into_iter().chain(wait.clone())));
            for hold in &queued.holds {
                ways.push(Way::aside(self.hold(hold, None, context).into_iter().chain(wait.clone())));
            }
        }
        ways
    }

    /// Whether a thread stays at an act for as long as what it needs there does not come.
    pub(super) fn can_wait(&self, context: &Context, act: &Act) -> bool {
        let is_meant = |class| !self.usage.of[class].is_forced && self.passes_by(context, class).is_none();
        let lasts = |wait| wait == Wait::Block || wait == Wait::Suspend && !context.is_cancellable;
        match act.op {
            Op::Take { wait, .. } => lasts(wait),
            Op::Wait { signal: class, wait, .. } | Op::Join { life: class, wait, .. } => {
                lasts(wait) && class.is_none_or(is_meant)
            }
            Op::Note(class, _)
                if self.system.classes.all[class].marks.intersects(Marks::WORKERS | Marks::CONDITION) =>
            {
                true
            }
            Op::Suspend => true,
            _ => !context.is_cancellable,
        }
    }

    /// The ways in which a thread can be stuck for want of something.
    fn ask(&mut self, frame: &Frame, act: &Act, ask: &Ask) -> Vec<Vec<Piece>> {
        let (context, class) = (&frame.context, ask.duty.class());
        let requests = match (ask.duty.owed, &act.op) {
            // A thread that joins one of its own kind is taken to join another, unless there is none.
            (Owed::End, _) if context.life == class => Vec::new(),
            (Owed::OwnEnd, _) if context.life != class => Vec::new(),
            (Owed::End, _) => {
                let lock = self.duty_lock(ask.duty);
                vec![self.join(checker::Op::Get(lock), class, act.site)]
            }
            (Owed::Signal, &Op::Wait { signal: Some(class), what, .. }) => {
                let origin = self.origin(act.site, Event::Wait(what.as_str()), Some(class));
                let wait = |ops: Vec<_>| Piece { ops: ops.into(), ..Piece::note(origin).marked(Mark::Culprit) };
                let sets = self.wakers(context, class).into_iter();
                sets.map(|it| wait(it.into_iter().map(|it| checker::Op::Get(self.duty_lock(it))).collect())).collect()
            }
            _ => vec![self.request(ask.duty, act.site)],
        };
        let way = |request| {
            let mut pieces: Vec<_> = self.doubted(ask.doubt, act.site, context).collect();
            ask.passing.0.iter().rev().for_each(|&it| pieces.extend(self.release(frame, it)));
            if ask.is_hopeless {
                pieces.push(Piece::new(checker::Op::Read(self.duty_lock(ask.duty)), 0).tried(true));
            }
            pieces.push(request);
            pieces
        };
        requests.into_iter().map(way).collect()
    }

    /// The sets of wakers of which all have to be stuck for a thread to wait. At a barrier one is enough.
    fn wakers(&self, context: &Context, class: ClassId) -> Vec<Vec<Duty>> {
        let (signal, all) = (&self.signals.modelled[&class], &self.signals.modelled);
        // A channel is not full and empty at once.
        if context.silent.is_some_and(|it| all[&it].siblings.contains(&class)) {
            return Vec::new();
        }
        let is_barrier = self.system.classes.all[class].marks.contains(Marks::BARRIER);
        let minds_own_kind = context.silent != Some(class) && (is_barrier || signal.wakers.len() == 1);
        let duties: Vec<_> =
            signal.duties(class).filter(|it| minds_own_kind || context.waker != Some(it.0)).map(|it| it.1).collect();
        duties.chunks(if is_barrier { 1 } else { duties.len().max(1) }).map(Vec::from).collect()
    }

    fn request(&mut self, duty: Duty, site: Option<Site>) -> Piece {
        let origin = self.origin(
            site,
            if duty.owed == Owed::Poller { Event::Suspend } else { Event::Needs(duty.owed) },
            duty.class(),
        );
        Piece::new(checker::Op::Get(self.duty_lock(duty)), origin).marked(Mark::Culprit)
    }

    fn hold(&mut self, hold: &Hold, site: Option<Site>, context: &Context) -> Vec<Piece> {
        let is_poller = hold.duty.owed == Owed::Poller;
        let event = if is_poller { Event::Nothing } else { Event::Owes(hold.duty.owed, hold.keeper) };
        let [due, via] = [hold.until, hold.via].map(|it| it.map(|it| (it.span, self.system.name_of(it.instance))));
        let origin =
            self.intern(SourceStep { due, via, ..self.source_step(hold.since.or(site), event, hold.duty.class()) });
        let taken = Piece::new(checker::Op::Read(self.duty_lock(hold.duty)), origin).tried(true);
        let sharing = (is_poller && context.task == Some(Task::Perhaps)).then_some(Doubt::SharedThread);
        // Its own doubt lies under the hold, where it has its full weight.
        self.doubted(sharing, site, context).chain([taken]).chain(self.doubted(hold.doubt, site, context)).collect()
    }

    fn doubted(
        &mut self,
        doubt: Option<Doubt>,
        site: Option<Site>,
        context: &Context,
    ) -> impl Iterator<Item = Piece> + use<> {
        doubt.map(|it| self.doubt(it, site, context)).into_iter()
    }

    pub(super) fn duty_lock(&mut self, duty: Duty) -> checker::Lock {
        let (name, class) = match duty.subject {
            Subject::Class(class) if duty.owed.makes_a_kind() => (self.duties.names[&class], class.index()),
            Subject::Class(class) | Subject::Waker(class, _) => {
                (self.system.classes.all[class].name.as_str(), class.index())
            }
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

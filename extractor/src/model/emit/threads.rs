//! The encodings of threads: how one starts, and is joined by the frame that has started it.

use super::context::{Context, Ghost, Task};
use super::writer::{Piece, Then, Way, Writer};
use super::{Emitter, Frame, Mark};
use crate::model::classes::ClassId;
use crate::model::duties::{Duty, Owed};
use crate::model::procs::{Act, Op, ProcId, Start};
use crate::model::source_map::{Event, SourceStep};
use crate::model::system::Thread;
use crate::paths::Site;
use crate::tables::Runs;
use dlss_checker::{self as checker, Arg};
use dlss_syntax::ids::{Id, OrderedSet};

/// The gate of the tasks that run on one thread.
const LOCAL: usize = usize::MAX;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Begun {
    thread: Thread,
    context: Context,
}

impl Emitter<'_> {
    pub(super) fn thread_ways(&mut self, frame: &Frame, act: &Act) -> Vec<Way> {
        let context = &frame.context;
        let mut ways = vec![Way::on([])];
        match act.op {
            Op::Spawn { ref start, life, group, runs, ref handed } => {
                ways[0].pieces = handed.iter().rev().flat_map(|&it| self.release(frame, it)).collect();
                if self.relevance.matters(start.proc) {
                    let step =
                        self.source_step(act.site, if runs == Runs::Arm { Event::Arm } else { Event::Spawn }, None);
                    let group = group.and_then(|it| frame.groups.get_index_of(&it)).map(|it| it as u32);
                    ways[0].pieces.push(self.spawn(frame, start, Thread { proc: start.proc, life, runs }, group, step));
                }
            }
            Op::Join { life, group: Some(group), .. } if self.can_wait(context, act) => {
                let position = frame.groups.get_index_of(&group);
                ways[0].pieces.extend(position.map(|it| self.join(checker::Op::Join(it as u32), life, act.site)));
            }
            Op::Wake(class) if context.silent == Some(class) && !self.signals.modelled[&class].is_kept_up => {
                ways.clear()
            }
            _ => {}
        }
        ways
    }

    pub(super) fn join(&mut self, op: checker::Op, life: Option<ClassId>, site: Option<Site>) -> Piece {
        let is_arm = life.is_some_and(|it| self.usage.of[it].is_arm);
        let origin = self.origin(site, if is_arm { Event::JoinArms } else { Event::Join }, life);
        Piece::new(op, origin).marked((!is_arm).then_some(Mark::Culprit))
    }

    pub(super) fn spawn(
        &mut self,
        parent: &Frame,
        start: &Start,
        thread: Thread,
        group: Option<u32>,
        step: SourceStep,
    ) -> Piece {
        let ghosts = parent
            .context
            .ghosts
            .iter()
            .copied()
            .filter(|it| matches!(it, Ghost::Made(_)) || thread.runs == Runs::Arm)
            .collect();
        let context = match thread.runs {
            Runs::Arm => Context {
                ghosts,
                task: Some(Task::Surely),
                is_cancellable: parent.context.is_cancellable,
                ..Context::default()
            },
            Runs::Task | Runs::LocalTask | Runs::Remote => {
                Context { ghosts, task: Some(Task::Perhaps), ..Context::default() }
            }
            Runs::Thread | Runs::Job => Context { ghosts, ..Context::default() },
        };
        let begun = Begun {
            thread: Thread {
                life: thread.life.filter(|&it| self.usage.of[it].has_life() && self.passes_by(&context, it).is_none()),
                ..thread
            },
            context,
        };
        let proc = self.threads.get(&begun).copied().unwrap_or_else(|| self.begin(&begun));
        self.threads.insert(begun, proc);
        let (args, makes) = self.arguments(parent.proc, start);
        let origin = self.intern(SourceStep { makes, ..step });
        if let Some(joins) = thread.life.and_then(|it| self.duties.joins.get(&it)) {
            self.map.joins.insert(origin, joins.iter().map(|it| (it.span, self.system.name_of(it.instance))).collect());
        }
        Piece::new(checker::Op::Spawn { proc, args, group }, origin)
    }

    /// The proc in which a thread takes on what it owes, and chooses how to run.
    fn begin(&mut self, Begun { thread, context }: &Begun) -> checker::ProcId {
        let (system, id) = (self.system, thread.proc);
        let context = Context { life: thread.life, waker: Some(system.instance(id)), ..context.clone() };

        let can_pass_by = |ghost| {
            system.keys[id].passed.is_empty()
                && !self.ghost(ghost).is_disjoint(&self.usage.takes[id])
                && !context.ghosts.contains(&ghost)
        };
        let is_local = thread.runs == Runs::LocalTask && can_pass_by(Ghost::Blocking);
        // Of two threads that a false gate keeps apart, it is enough that the first object's passes it by.
        let is_gated = !self.is_ghostless
            && !self.ghost(Ghost::FalseGates).is_disjoint(&self.relevance.gating[id])
            && !context.ghosts.iter().any(|it| matches!(it, Ghost::Made(_) | Ghost::FalseGates));
        let (mut gates, mut is_whole) = self.outer_gates(id);
        if context.ghosts.iter().any(|it| it.is_gate()) {
            is_whole &= gates.iter().all(|it| context.ghosts.contains(it));
            gates.clear();
        }
        let others = [Ghost::FalseGates, Ghost::Blocking]
            .into_iter()
            .filter(|&it| can_pass_by(it) && if it == Ghost::FalseGates { is_gated } else { is_local })
            .chain(gates.into_iter().filter(|&it| is_gated && can_pass_by(it)))
            .map(|it| context.passing_by(it));
        let mut manners: Vec<(Context, Option<checker::Lock>)> =
            [context.clone()].into_iter().chain(others).map(|it| (it, None)).collect();
        self.has_untried_gates |= is_gated && !is_whole;
        for (&class, signal) in self.signals.modelled.iter().filter(|it| self.signals.wakes[id].contains(it.0.index()))
        {
            let own = signal
                .duties(class)
                .find(|it| it.0 == system.instance(id) && self.passes_by(&context, class).is_none());
            manners
                .extend(own.map(|it| (Context { silent: Some(class), ..context.clone() }, Some(self.duty_lock(it.1)))));
        }
        let life = thread.life.map(|it| self.duty_lock(Duty::of(Owed::End, it)));
        let mut ways = Vec::new();
        for (context, signal) in manners {
            let gate = (is_local && !context.ghosts.contains(&Ghost::Blocking)).then(|| self.gate(LOCAL));
            let owed: Vec<_> =
                life.into_iter().chain(signal).map(checker::Op::Read).chain(gate.map(checker::Op::Get)).collect();
            let taken = signal
                .map(|_| Piece::note(0).marked(Mark::Silent))
                .into_iter()
                .chain(owed.iter().map(|it| Piece::new(it.clone(), 0).tried(true)));
            let released =
                life.into_iter().chain(signal).chain(gate).rev().map(|it| Piece::new(checker::Op::Rel(it), 0));
            for mut way in self.run(Frame::new(id, context)) {
                way.pieces.splice(..0, taken.clone());
                way.pieces.extend(released.clone().filter(|_| way.then == Then::GoesOn));
                ways.push(way);
            }
        }
        ways.extend(self.queued_ways(*thread, &context));
        // One that can only panic still lets its joiner go on.
        ways.extend((system.procs[id].ends.is_empty() && !self.has_promises()).then(|| Way::on([])));
        if let [Way { pieces, .. }] = &ways[..]
            && let [Piece { ops, .. }] = &pieces[..]
            && let checker::Op::Call { proc, .. } = ops[0]
        {
            return proc;
        }
        let proc = self.builder.proc(&format!("{}_thread", self.proc_name(id)), self.offset(id, usize::MAX));
        let mut writer = Writer::new(self, proc);
        let end = writer.state();
        writer.ways(0, &ways, end, false);
        proc
    }

    /// The false gates under which a thread takes its others, and whether they are all of those.
    /// Each is one more copy of the thread, so of several only the likely ones count.
    fn outer_gates(&self, id: ProcId) -> (Vec<Ghost>, bool) {
        let has_others = self.ghost(Ghost::FalseGates).intersection(&self.usage.takes[id]).nth(1).is_some();
        let all: Vec<_> = self.relevance.outermost[id].ones().filter(|_| has_others).map(Id::new).collect();
        let is_likely = |&&it: &&_| all.len() == 1 || self.usage.of[it].false_gate.is_some_and(|it| !it.is_low());
        let tried: Vec<_> =
            all.iter().filter(is_likely).take(crate::limits::OUTER_GATES).map(|&it| Ghost::Gate(it)).collect();
        let is_whole = tried.len() == all.len();
        (tried, is_whole)
    }

    /// The ways through a thread's first frame, with the guards that it is handed and those that it hands out.
    fn run(&mut self, frame: Frame) -> Vec<Way> {
        let (system, id) = (self.system, frame.proc);
        let reached: Vec<_> = self.relevance.watches[id].ones().map(Mark::Reaches).collect();
        let mut first: Vec<_> =
            (!reached.is_empty()).then(|| Piece { marks: reached.into(), ..Piece::note(0) }).into_iter().collect();
        for guard in &system.keys[id].passed {
            let origin = self.origin(None, self.access(guard.lock.class, guard.mode), Some(guard.lock.class));
            first.extend(self.take(&frame, guard.lock, guard.mode, false, origin));
        }
        let ends = &system.procs[id].ends;
        let (kinds, mut ways) = (OrderedSet::from_iter(ends.iter().map(|it| it.held.clone())), Vec::new());
        for held in kinds.iter().map(Some).chain(kinds.is_empty().then_some(None)) {
            let mut way = Way::on(first.clone());
            way.pieces.push(self.plain_call(
                id,
                &frame.context,
                (0..ends.len()).filter(|&it| Some(&ends[it].held) == held).collect(),
            ));
            if held.is_some_and(|it| !it.is_empty()) {
                ways.extend(self.hand_out(id).map(|it| Way { pieces: [&way.pieces[..], &it.pieces].concat(), ..it }));
            }
            held.into_iter().flatten().rev().for_each(|&it| way.pieces.extend(self.release(&frame, it)));
            for &dropped in system
                .at_exit
                .get(&id)
                .into_iter()
                .flatten()
                .filter(|&&it| self.params(it).next().is_none())
                .collect::<Vec<_>>()
            {
                let mut dropping = way.clone();
                dropping.pieces.push(self.plain_call(
                    dropped,
                    &frame.context,
                    (0..system.procs[dropped].ends.len()).collect(),
                ));
                ways.push(Way { then: Then::Stops, ..dropping });
            }
            ways.push(way);
        }
        ways
    }

    /// A call with all of the caller's own parameters.
    fn plain_call(&mut self, id: ProcId, context: &Context, ends: Vec<usize>) -> Piece {
        let args = (0..self.offset(id, usize::MAX)).map(|it| Arg::Lock(checker::Lock::Param(it))).collect();
        Piece::new(checker::Op::Call { proc: self.variant(id, context.clone(), ends), args }, 0)
            .marked(self.call_mark(id))
    }
}

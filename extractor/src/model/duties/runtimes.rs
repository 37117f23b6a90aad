//! Which runtime a task goes to, and what it means for a runtime to be left undriven or to be dropped.

use super::atlas::{Atlas, Spot};
use super::channels::Channels;
use super::meetings::Fresh;
use super::workers::owed_by;
use super::{Ask, Duties, Duty, Hold, Owed, Queued, Subject};
use crate::ledger::Doubt;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, ActId, Op, ProcId};
use crate::tables::{Manner, Marks, Note, Runs};
use dlss_syntax::ids::OrderedSet;
use rustc_hash::FxHashSet;

impl Atlas<'_> {
    /// How many places build a runtime.
    pub fn runtimes(&self) -> usize {
        let built = self.classes_with(Marks::WORKERS).flat_map(|it| self.noters(it, Note::Listens));
        OrderedSet::from_iter(built.flat_map(|it| self.sited(it)).map(|it| self.act(it.1).site)).len()
    }

    /// Whether a spawn is through a handle that no code in sight has made.
    pub fn is_by_outer_handle(&self, (proc, id): Spot) -> bool {
        let feeds = |it: &Act| matches!(it.op, Op::Note(class, Note::Feeds) if !self.is_made(class));
        self.system.acts_of(proc).any(|it| feeds(it) && it.site == self.act(id).site)
    }

    /// Whether a proc, short of a `block_on`, hands a task to a runtime of its caller's.
    pub fn spawns_outside(&self, proc: ProcId) -> bool {
        let has_tasks = |it: ProcId| !self.spawning[it].is_clear();
        let (mut pending, mut seen) = (vec![proc], FxHashSet::from_iter([proc]));
        while let Some(proc) = pending.pop() {
            for &id in self.system.own_acts[proc].iter().filter(|_| has_tasks(proc)) {
                match self.act(id).op {
                    Op::Spawn { runs: Runs::Task, .. } => return true,
                    Op::Spawn { runs: Runs::Remote, .. } if self.is_by_outer_handle((proc, id)) => return true,
                    Op::Call { ref start, manner: None, .. } if seen.insert(start.proc) => pending.push(start.proc),
                    _ => {}
                }
            }
        }
        false
    }

    /// Whether a proc can come to an act without having found that it runs on no runtime.
    pub fn on_runtime(&self, proc: ProcId) -> impl Fn(ActId) -> bool + use<> {
        let is_outside = |it: &Act| matches!(it.op, Op::Note(_, Note::Outside));
        let acts = self.system.acts_of(proc).any(is_outside).then(|| self.follow(proc, None, &|it| !is_outside(it)).0);
        move |id| acts.as_ref().is_none_or(|it| it.contains(&id))
    }

    /// The pool that a table says a proc works for.
    pub fn pool_of(&self, proc: ProcId) -> Option<ClassId> {
        let (mut procs, mut done) = (OrderedSet::from_iter([proc]), 0);
        while let Some(&proc) = procs.get_index(done) {
            done += 1;
            for act in self.system.acts_of(proc) {
                match act.op {
                    Op::Note(class, Note::Works) => return Some(class),
                    Op::Call { ref start, manner: None, .. } if !self.system.is_visible(proc) => {
                        _ = procs.insert(start.proc)
                    }
                    _ => {}
                }
            }
        }
        None
    }
}

/// A runtime that is dropped waits for its blocking tasks. One that no step joins owes its end to that.
pub fn shut_down(atlas: &Atlas, duties: &mut Duties) {
    for class in atlas.classes_with(Marks::WORKERS).filter(|&it| atlas.has_note(it, Note::Stops)) {
        let duty = Duty { owed: Owed::Shutdown, subject: Subject::OuterRuntime };
        let doubt = (atlas.runtimes() > 1).then_some(Doubt::SameRuntime);
        atlas.noters(class, Note::Stops).for_each(|it| duties.at(it.0, it.1).asks.push(Ask::new(duty, doubt)));
        let is_joined = |life| atlas.spots(life, |it| matches!(it.op, Op::Join { .. })).next().is_some();
        let detached =
            atlas.threads.iter().filter(|it| it.runs == Runs::Thread && it.life.is_some_and(|it| !is_joined(it)));
        for proc in detached.map(|it| it.proc).filter(|&it| atlas.pool_of(it) == Some(class)) {
            let waits = atlas.system.own_acts[proc].iter().filter(|&&it| atlas.act(it).can_wait());
            waits.for_each(|&it| duties.at(proc, it).holds.push(Hold::new(duty, None)));
        }
    }
}

/// A runtime with no thread of its own has its maker for a worker, who owes that until it drives the runtime or hands it on.
pub fn leave_undriven(atlas: &Atlas, channels: &Channels, fresh: &Fresh, duties: &mut Duties) {
    let made: Vec<_> = atlas.classes_with(Marks::WORKERS).flat_map(|it| atlas.noters(it, Note::Dormant)).collect();
    let built = atlas.runtimes();
    if made.is_empty() || built > 1 {
        return;
    }
    let goes_on = |it: &Act| match it.op {
        Op::Call { manner, .. } => manner != Some(Manner::Alone) && (manner != Some(Manner::Driven) || built == 0),
        Op::Note(_, note) => !matches!(note, Note::Drives | Note::Stops),
        Op::Spawn { runs, .. } => !matches!(runs, Runs::Thread | Runs::Job),
        _ => true,
    };
    let driving = atlas.system.calls.gather(atlas.system.sets(|_, act| (!goes_on(act)).then_some(0)));
    let is_idle = |it: &Act| goes_on(it) && it.op.callee().is_none_or(|it| driving[it].is_clear());
    for (proc, id) in made {
        let (workers, idle) = (
            Duty { owed: Owed::Worker, subject: Subject::Runtime(proc) },
            atlas.follow(proc, Some(&|it| it == atlas.act(id)), &is_idle).0,
        );
        for &id in atlas.system.own_acts[proc].iter().filter(|it| idle.contains(it)) {
            match atlas.act(id) {
                Act { op: Op::Spawn { start, runs: Runs::Remote | Runs::LocalTask, .. }, .. } => {
                    let holds = fresh
                        .get(&start.proc)
                        .into_iter()
                        .flatten()
                        .copied()
                        .chain(owed_by(atlas, channels, start.proc));
                    duties.queued.entry(start.proc).or_default().push(Queued {
                        workers,
                        doubt: None,
                        holds: holds.collect(),
                    });
                }
                act if act.can_wait() && is_idle(act) => {
                    duties.at(proc, id).holds.push(Hold::new(workers, Some(Doubt::Undriven)))
                }
                _ => {}
            }
        }
    }
}

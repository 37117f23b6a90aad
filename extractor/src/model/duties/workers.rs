//! The threads of a runtime or pool. A task owes its worker while it blocks, and one that is queued needs a worker.

use super::amounts::Amount;
use super::atlas::{Atlas, Spot};
use super::channels::Channels;
use super::counts::Crowds;
use super::cuts::Cut;
use super::meetings::Fresh;
use super::permits::uses_up;
use super::runtimes::leave_undriven;
use super::{Ask, Duties, Duty, Hold, Owed, Queued, Subject};
use crate::calls::{Caller, Effects};
use crate::ledger::Doubt;
use crate::limits;
use crate::model::classes::ClassId;
use crate::model::procs::{Act, Op, ProcId, Start};
use crate::tables::{Manner, Marks, Note, Runs, Wait};
use dlss_syntax::ids::{Id, OrderedMap, OrderedSet};
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// The workers that a pool of the machine's size is taken to have.
const USUAL_WORKERS: Amount = Amount::Sum(16, None);

/// Where a proc runs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Setting {
    /// The runtime that gets the tasks which it spawns.
    runtime: Subject,
    /// The one whose worker its thread is.
    pool: Option<Subject>,
    /// It is a blocking function of a library, which is only taken to be called there.
    is_guessed: bool,
}

const PLAIN: Setting = Setting { runtime: Subject::OuterRuntime, pool: None, is_guessed: false };

struct Workers<'w, 'a> {
    atlas: &'w Atlas<'a>,
    settings: OrderedMap<ProcId, OrderedSet<Setting>>,
    sizes: FxHashMap<Subject, Amount>,
    /// The spawns of each pool's tasks or jobs.
    spawns: OrderedMap<Subject, OrderedSet<Spot>>,
    /// The classes of threads that are jobs.
    jobs: FxHashSet<ClassId>,
}

pub fn add(atlas: &Atlas, channels: &Channels, fresh: &Fresh, duties: &mut Duties) {
    if atlas.threads.iter().all(|it| it.runs == Runs::Thread) {
        return;
    }
    let jobs = atlas.threads.iter().filter(|it| it.runs == Runs::Job).filter_map(|it| it.life).collect();
    let mut workers = Workers {
        atlas,
        settings: OrderedMap::default(),
        sizes: FxHashMap::default(),
        spawns: OrderedMap::default(),
        jobs,
    };
    workers.spread();
    let is_any_built = atlas.runtimes() > 0;
    for (&pool, spawns) in &workers.spawns {
        let blockers = workers.block(pool, duties);
        let mut crowds = Crowds::new(atlas, Duty { owed: Owed::Worker, subject: pool }.class());
        for &spawn in spawns.iter().filter(|_| !blockers.is_clear()) {
            let Some(proc) = atlas.act(spawn.1).op.start().map(|it| it.proc) else { continue };
            // One more of the blockers' own kind is queued only if they are more than the workers.
            let is_running =
                blockers.is_subset(&atlas.kinds[proc]) && crowds.of(proc).exceeds(workers.size(pool)) == Some(false);
            let queued = duties.queued.entry(proc).or_default();
            if !is_running
                && !workers.is_ahead(pool, spawn, &blockers)
                && queued.iter().all(|it| it.workers.subject != pool)
            {
                let doubt = matches!(atlas.act(spawn.1).op, Op::Spawn { runs: Runs::Remote, .. })
                    .then_some(Doubt::SameRuntime)
                    .filter(|_| match pool {
                        Subject::Runtime(_) => is_any_built,
                        _ => !atlas.is_by_outer_handle(spawn),
                    });
                let holds = fresh.get(&proc).into_iter().flatten().copied().chain(owed_by(atlas, channels, proc));
                queued.push(Queued {
                    workers: Duty { owed: Owed::Worker, subject: pool },
                    doubt,
                    holds: holds.collect(),
                });
            }
        }
        workers.wait_inside(pool, spawns, duties);
    }
    leave_undriven(atlas, channels, fresh, duties);
}

/// What a thread that has not started owes on the channels that it is going to use.
pub fn owed_by(atlas: &Atlas, channels: &Channels, proc: ProcId) -> Vec<Hold> {
    let sent = atlas.signals.wakes[proc].ones().map(|it| (Owed::Close, ClassId::new(it)));
    let is_only = |it: &ClassId| channels.all.get(it).is_some_and(|it| it.receivers.count_ones(..) == 1);
    let read = atlas.receives[proc].ones().map(ClassId::new).filter(is_only);
    let drained = read.flat_map(|it| {
        [Some(Owed::Reply), (channels.can_fill(it) == Some(true)).then_some(Owed::Room)].map(|owed| Some((owed?, it)))
    });
    sent.chain(drained.flatten()).map(|(owed, class)| Hold::new(Duty::of(owed, class), None)).collect()
}

impl Workers<'_, '_> {
    fn spread(&mut self) {
        let (system, plain) = (self.atlas.system, PLAIN);
        let of_root = |it: &crate::model::system::Root| {
            let is_task = it.entry.caller != Caller::Main
                && system.graph.instances[it.entry.instance].effects.contains(Effects::SUSPENDS);
            let is_guessed = it.entry.caller != Caller::Main && !is_task && self.atlas.spawns_outside(it.proc);
            (it.proc, Setting { pool: (is_task || is_guessed).then_some(plain.runtime), is_guessed, ..plain })
        };
        let minds = system.calls.gather(system.sets(|_, act| match act.op {
            Op::Wait { wait, .. } | Op::Join { wait, .. } => (wait == Wait::Block).then_some(0),
            Op::Call { manner, .. } => manner.filter(|it| it.blocks()).map(|_| 0),
            Op::Spawn { .. } | Op::Note(_, Note::Idles) => Some(0),
            _ => None,
        }));
        let mut pending: Vec<_> = system.roots.iter().map(of_root).collect();
        while let Some((proc, own)) = pending.pop() {
            let known = self.settings.entry(proc).or_default();
            // Only a proc that blocks on something other than a lock, or starts a thread, minds where it runs.
            let cut = || Cut::Settings(system.site_of(system.instance(proc)).map(|it| it.span));
            if minds[proc].is_clear()
                || known.contains(&own)
                || !self.atlas.memo.cuts.allows(known.len() < limits::SETTINGS, cut)
            {
                continue;
            }
            known.insert(own);
            let inside = self.atlas.on_runtime(proc);
            for &id in &system.own_acts[proc] {
                let own = if inside(id) { own } else { Setting { pool: None, ..own } };
                let (act, Some(start)) = (self.atlas.act(id), self.atlas.act(id).op.start()) else { continue };
                let inner = self.inside(own, act, start.proc);
                // A runtime that is named by a handle may be the current one.
                let pool =
                    if let Op::Spawn { runs: Runs::Remote, .. } = act.op { Some(own.runtime) } else { inner.pool };
                if let (Op::Spawn { runs: Runs::Task | Runs::LocalTask | Runs::Job | Runs::Remote, .. }, Some(pool)) =
                    (&act.op, pool)
                {
                    self.spawns.entry(pool).or_default().insert((proc, id));
                }
                pending.push((start.proc, inner));
            }
        }
    }

    fn inside(&mut self, own: Setting, act: &Act, callee: ProcId) -> Setting {
        let (plain, made) = (PLAIN, Subject::Runtime(callee));
        match act.op {
            Op::Call { manner: Some(Manner::Alone), .. } => {
                self.sizes.insert(made, Amount::ONE);
                Setting { runtime: made, pool: Some(made), ..plain }
            }
            Op::Call { manner: Some(Manner::Blocking), .. } => {
                // A builder's count is taken to be that of every runtime, if the program has no other.
                let built: Vec<_> = self
                    .atlas
                    .classes_with(Marks::WORKERS)
                    .filter(|&it| self.atlas.has_note(it, Note::Sizes) && !self.steals(Subject::Class(it)))
                    .collect();
                let workers = self.atlas.pool_of(callee).or(built.first().copied().filter(|_| built.len() == 1));
                self.sizes.extend(workers.and_then(|it| self.atlas.size(it)).map(|it| (made, it)));
                Setting { runtime: made, ..plain }
            }
            Op::Call { manner: Some(Manner::Driven | Manner::Relieved), .. } => Setting { pool: None, ..own },
            Op::Spawn { runs: Runs::Task | Runs::LocalTask, .. } => {
                Setting { pool: Some(own.runtime), is_guessed: false, ..own }
            }
            Op::Spawn { runs: Runs::Job, .. } => {
                let named = self.atlas.pool_of(callee).map(Subject::Class);
                Setting {
                    pool: named.or(own.pool.filter(|&it| self.steals(it))).or(Some(Subject::GlobalPool)),
                    ..plain
                }
            }
            Op::Spawn { runs: Runs::Thread | Runs::Remote, .. } => plain,
            _ => own,
        }
    }

    fn steals(&self, pool: Subject) -> bool {
        pool == Subject::GlobalPool
            || matches!(pool, Subject::Class(it) if self.atlas.class(it).marks.contains(Marks::STEALING))
    }

    fn size(&self, pool: Subject) -> Amount {
        let size = match pool {
            Subject::Class(class) => self.atlas.size(class),
            Subject::GlobalPool => {
                let mut built =
                    self.atlas.classes_with(Marks::STEALING).filter(|&it| self.atlas.has_note(it, Note::Sizes));
                built.next().and_then(|it| self.atlas.size(it))
            }
            _ => self.sizes.get(&pool).copied(),
        };
        size.unwrap_or(USUAL_WORKERS)
    }

    fn procs_on(&self, pool: Subject) -> impl Iterator<Item = ProcId> {
        self.settings.iter().filter(move |it| it.1.iter().any(|it| it.pool == Some(pool))).map(|it| *it.0)
    }

    /// Adds the holds of a pool's workers, and gives the kinds of thread that have them.
    fn block(&self, pool: Subject, duties: &mut Duties) -> FixedBitSet {
        let (atlas, duty, size) = (self.atlas, Duty { owed: Owed::Worker, subject: pool }, self.size(pool));
        let (mut crowds, mut kinds) = (Crowds::new(atlas, duty.class()), FixedBitSet::new());
        for proc in self.procs_on(pool) {
            let blocks = |&id: &_| match atlas.act(id).op {
                Op::Wait { wait: Wait::Block, .. } => {
                    duties.parts.get(&(proc, id)).is_some_and(|it| !it.asks.is_empty())
                }
                Op::Join { life: Some(life), wait: Wait::Block, .. } => {
                    atlas.threads.iter().any(|it| it.life == Some(life) && it.runs == Runs::Thread)
                }
                Op::Call { manner: Some(Manner::Driven), .. } => true,
                _ => false,
            };
            let inside = atlas.on_runtime(proc);
            let acts: Vec<_> =
                atlas.system.own_acts[proc].iter().copied().filter(|&it| inside(it)).filter(blocks).collect();
            let is_enough = !acts.is_empty() && uses_up(crowds.of(proc), size);
            if is_enough || !acts.is_empty() && size.known().is_none_or(|_| size == USUAL_WORKERS) {
                kinds.union_with(&atlas.kinds[proc]);
                let is_other = duty.class().is_some_and(|it| atlas.class(it).count == crate::objects::Count::Many);
                let doubt = if is_other {
                    Doubt::SameObject
                } else if is_enough && self.settings[&proc].iter().all(|it| it.pool != Some(pool) || it.is_guessed) {
                    Doubt::OnWorker
                } else if is_enough {
                    Doubt::AllWorkers
                } else {
                    Doubt::FewWorkers
                };
                acts.into_iter().for_each(|it| duties.at(proc, it).holds.push(Hold::new(duty, Some(doubt))));
            }
        }
        kinds
    }

    /// Whether a pool that takes its jobs in order gets this one before any that blocks.
    fn is_ahead(&self, pool: Subject, (proc, id): Spot, blockers: &FixedBitSet) -> bool {
        let atlas = self.atlas;
        let starts_blocker =
            |it: &Act| matches!(&it.op, Op::Spawn { start, .. } if !atlas.kinds[start.proc].is_disjoint(blockers));
        let is_first = || {
            let first = atlas.follow(proc, None, &|it| !starts_blocker(it)).0;
            let is_written_first = atlas
                .system
                .acts_of(proc)
                .filter(|it| starts_blocker(it))
                .all(|it| it.site.map(|it| it.span) > atlas.act(id).site.map(|it| it.span));
            atlas.system.acts_of(proc).any(starts_blocker)
                && is_written_first
                && first.iter().any(|&it| atlas.act(it).site == atlas.act(id).site)
        };
        matches!(pool, Subject::Class(_)) && !self.steals(pool) && is_first()
    }

    /// What a job's wait for its own pool comes to: it never ends, or the thread runs other jobs meanwhile.
    fn wait_inside(&self, pool: Subject, spawns: &OrderedSet<Spot>, duties: &mut Duties) {
        let atlas = self.atlas;
        let joins = |it: &Act| matches!(it.op, Op::Join { life: Some(life), wait: Wait::Block, .. } if self.jobs.contains(&life));
        let joining =
            self.steals(pool).then(|| atlas.system.calls.gather(atlas.system.sets(|_, act| joins(act).then_some(0))));
        let helps = |it: &Act| {
            joins(it) || it.op.callee().zip(joining.as_ref()).is_some_and(|(it, joining)| !joining[it].is_clear())
        };
        for proc in self.procs_on(pool) {
            for &id in &atlas.system.own_acts[proc] {
                match atlas.act(id).op {
                    Op::Note(class, Note::Idles) if pool == Subject::Class(class) => {
                        let doubt = atlas.sameness(proc, class, &atlas.kinds[proc]);
                        duties.at(proc, id).asks.push(Ask::hopeless(Duty::of(Owed::Idle, class), doubt));
                    }
                    _ if self.steals(pool) && !atlas.act(id).held.is_empty() && helps(atlas.act(id)) => {
                        let jobs = self.stolen((proc, id), spawns);
                        duties.at(proc, id).steals.extend(jobs);
                    }
                    _ => {}
                }
            }
        }
    }

    /// The jobs that can be queued beside the one that waits here, and that take a lock which it holds.
    fn stolen(&self, (proc, id): Spot, spawns: &OrderedSet<Spot>) -> Vec<Start> {
        let atlas = self.atlas;
        let held: FixedBitSet = atlas
            .act(id)
            .held_classes()
            .filter(|&it| atlas.class(ClassId::new(it)).count != crate::objects::Count::Many)
            .collect();
        let job = |it: &Spot| atlas.act(it.1).op.start().map(|it| it.proc);
        // The locks that a job is passed are those of the same classes that this proc is.
        let start = |it: ProcId| {
            let (key, own) = (&atlas.system.keys[it], &atlas.system.keys[proc].params);
            let args = key.params.iter().map(|class| own.iter().position(|it| it == class).map(|it| it as u16));
            let args = args
                .collect::<Option<OrderedSet<_>>>()
                .filter(|it| it.len() == key.params.len() && key.passed.is_empty())?;
            Some(Start { proc: it, args: args.into_iter().collect() })
        };
        let overlap = |first: Spot, second: Spot| {
            let next =
                atlas.follow(first.0, Some(&|it| it == atlas.act(first.1)), &|it| !matches!(it.op, Op::Join { .. })).0;
            first.0 == second.0 && next.contains(&second.1)
        };
        let own = spawns.iter().filter(|it| job(it).is_some_and(|it| !atlas.kinds[it].is_disjoint(&atlas.kinds[proc])));
        let beside = own
            .flat_map(|&own| spawns.iter().filter(move |&&it| it.0 == own.0 && (overlap(own, it) || overlap(it, own))));
        OrderedSet::from_iter(beside.filter_map(job))
            .into_iter()
            .filter(|&it| !atlas.usage.touches[it].is_disjoint(&held))
            .filter_map(start)
            .collect()
    }
}

//! What a proc has to know of the thread that runs it. It gets a variant only for what can matter to it.

use super::Emitter;
use crate::calls::InstanceId;
use crate::model::classes::ClassId;
use crate::model::duties::Duties;
use crate::model::open::Opens;
use crate::model::procs::{Act, Op, ProcId};
use crate::model::system::Sets;
use crate::tables::{Manner, Marks, Wait};

use dlss_syntax::ItemId;
use dlss_syntax::ids::Id;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Context {
    /// It is a future that is dropped, or left, if it has to wait.
    pub is_cancellable: bool,
    pub task: Option<Task>,
    /// The sets of classes that it passes by, since its objects are others than those of the model.
    pub ghosts: SmallVec<[Ghost; 1]>,
    /// The class of its thread, if others join that.
    pub life: Option<ClassId>,
    /// The kind of its thread, if that gives a signal.
    pub waker: Option<InstanceId>,
    /// The signal that its thread is yet to give.
    pub silent: Option<ClassId>,
    /// The watched functions that it lies in.
    pub inside: SmallVec<[usize; 2]>,
    /// The gates that its thread holds.
    pub turns: SmallVec<[usize; 1]>,
    /// It is a table's, and its caller's open waits are assumed to end.
    pub is_assumed: bool,
}

/// A future that shares its thread.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Task {
    Perhaps,
    Surely,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Ghost {
    FalseGates,
    /// One of those, since another may be a part of the cycle under it.
    Gate(ClassId),
    /// What tasks of one thread cannot contend for.
    Blocking,
    /// What one group of makers makes.
    Made(usize),
}

#[derive(Clone, Copy)]
enum Does {
    Matter,
    Suspend,
    MindThread,
    Wait,
    Open,
}

pub struct Relevance {
    does: Sets,
    /// The watched functions that each proc or a callee is a call of.
    pub watches: Sets,
    /// Likewise, the sets of functions that take turns.
    turns: Sets,
    turn_lists: Vec<Vec<ItemId>>,
    /// The classes of which each proc, a callee or a thread of theirs makes an object that others get.
    pub made: Sets,
    /// Those of each group of entries that make the same objects.
    pub made_by_group: Vec<FixedBitSet>,
    /// The signals and threads that each proc or a callee waits for by their class.
    awaited: Sets,
    /// The classes that each proc, a callee or a thread of theirs holds over a wait, or hands over held.
    pub gating: Sets,
    /// The false gates that each proc or a callee takes while it holds none.
    pub outermost: Sets,
    gates: FxHashMap<ClassId, FixedBitSet>,
    false_gates: FixedBitSet,
    blocking: FixedBitSet,
    /// The procs that can recurse for ever.
    pub endless: FixedBitSet,
}

impl Ghost {
    pub fn is_gate(self) -> bool {
        matches!(self, Self::FalseGates | Self::Gate(_))
    }
}

impl Context {
    /// With one more ghost. They are kept in order, and one stands for the gates, or each nested arm would multiply the variants.
    pub fn passing_by(&self, ghost: Ghost) -> Self {
        let mut ghosts = self.ghosts.clone();
        ghosts.retain(|it| *it != ghost && !(it.is_gate() && ghost.is_gate()));
        ghosts.push(ghost);
        ghosts.sort_unstable();
        Self { ghosts, ..self.clone() }
    }

    pub fn within(&self, manner: Option<Manner>) -> Self {
        match manner {
            None | Some(Manner::Concurrent) => self.clone(),
            Some(Manner::Cancellable | Manner::Pausable) => Self { is_cancellable: true, ..self.clone() },
            Some(Manner::Driven | Manner::Alone) => {
                Self { is_cancellable: false, task: Some(Task::Perhaps), ..self.clone() }
            }
            Some(Manner::Blocking | Manner::Relieved) => Self { is_cancellable: false, task: None, ..self.clone() },
        }
    }
}

impl Relevance {
    pub fn new(opens: &Opens, duties: &Duties, turn_lists: &[Vec<ItemId>]) -> Self {
        let Opens { system, usage, .. } = *opens;
        let function = |id| system.function_of(system.instance(id));
        let watch = |id| system.paths.annotations.watched.get_index_of(&function(id)?);
        let turns = |id| {
            (0..turn_lists.len())
                .filter(move |&at| function(id).is_some_and(|it| turn_lists[at].contains(&it)))
                .collect()
        };
        let endless = super::marks::endless(system);
        let mut does = system.sets(|_, act| does(opens, act).into_iter().map(|it| it as usize));
        system
            .procs
            .ids()
            .filter(|&it| {
                watch(it).is_some()
                    || endless.contains(it.index())
                    || system.acts_of(it).any(|act| super::activities::forbidden(opens, it, act).is_some())
            })
            .for_each(|it| does[it].grow_and_insert(Does::Matter as usize));
        duties.queued.keys().for_each(|&it| does[it].grow_and_insert(Does::Matter as usize));
        duties
            .parts
            .iter()
            .filter(|it| it.1.adds_waits())
            .for_each(|(it, _)| does[it.0].extend([Does::Matter, Does::Suspend, Does::Wait].map(|it| it as usize)));
        let classes =
            |test: &dyn Fn(ClassId) -> bool| system.classes.all.ids().filter(|&it| test(it)).map(Id::index).collect();
        let marks = |it: ClassId| system.classes.all[it].marks;
        Self {
            does: system.starts.gather(does),
            watches: system.calls.gather(system.procs.ids().map(|it| watch(it).into_iter().collect()).collect()),
            turns: system.calls.gather(system.procs.ids().map(turns).collect()),
            turn_lists: turn_lists.to_vec(),
            made: system.starts.gather(
                system.procs.values().iter().map(|it| it.shared.iter().map(|it| it.index()).collect()).collect(),
            ),
            made_by_group: Vec::new(),
            awaited: system.calls.gather(system.sets(|_, act| match act.op {
                Op::Wait { signal: class, .. } | Op::Join { life: class, group: None, .. } => class.map(Id::index),
                _ => None,
            })),
            gating: system.starts.gather(system.procs.ids().map(|it| gating(opens, duties, it)).collect()),
            outermost: outermost(opens),
            gates: system
                .classes
                .all
                .ids()
                .filter(|&it| usage.of[it].false_gate.is_some())
                .map(|it| (it, [it.index()].into_iter().collect()))
                .collect(),
            false_gates: classes(&|it| usage.of[it].false_gate.is_some()),
            blocking: classes(&|it| {
                marks(it).contains(Marks::LOCK)
                    && !marks(it).contains(Marks::ASYNC)
                    && !usage.of[it].is_held_across_await
            }),
            endless,
        }
    }

    fn does(&self, id: ProcId, what: Does) -> bool {
        self.does[id].contains(what as usize)
    }

    pub fn matters(&self, id: ProcId) -> bool {
        self.does(id, Does::Matter)
    }

    pub fn turns_of(&self, function: ItemId) -> impl Iterator<Item = usize> {
        (0..self.turn_lists.len()).filter(move |&at| self.turn_lists[at].contains(&function))
    }
}

fn outermost(&Opens { system, usage, .. }: &Opens) -> Sets {
    let is_gate = |class| usage.of[class].false_gate.is_some();
    let is_free = |act: &Act| !act.held.iter().any(|it| is_gate(it.lock.class));
    let calls = |id| system.acts_of(id).filter(|it| is_free(it)).filter_map(|it| it.op.callee()).collect();
    let taken =
        system.sets(|_, act| act.contested().map(|it| it.0).filter(|&it| is_gate(it) && is_free(act)).map(Id::index));
    crate::model::system::Edges::new(system.procs.ids().map(calls).collect()).gather(taken)
}

fn gating(opens: &Opens, duties: &Duties, id: ProcId) -> FixedBitSet {
    let system = opens.system;
    // A promise of exclusion rests on a hold with nothing under it.
    let is_all = system.paths.annotations.has_promises();
    let waits = system.own_acts[id].iter().filter(|&&it| {
        is_all
            || system.acts[it].can_wait()
            || system.acts[it].op.start().is_some()
            || matches!(system.acts[it].op, Op::Leak(_) | Op::CallbackUnder { .. })
            || duties.parts.contains_key(&(id, it))
    });
    let held = waits.flat_map(|&it| &system.acts[it].held);
    let handed = system.keys[id].passed.iter().chain(system.procs[id].ends.iter().flat_map(|it| &it.held));
    held.chain(handed).map(|it| it.lock.class.index()).collect()
}

fn does(opens: &Opens, act: &Act) -> SmallVec<[Does; 4]> {
    let (has_promises, open) = (opens.system.paths.annotations.has_promises(), opens.of(act));
    let is_open = has_promises && open.is_some();
    let (matters, wait) = match act.op {
        Op::Take { wait, .. } | Op::Convert { wait, .. } | Op::Join { wait, .. } | Op::Beyond(wait) => (true, wait),
        Op::Wait { signal, wait, .. } if signal.is_some_and(|it| opens.signals.modelled.contains_key(&it)) => {
            (true, wait)
        }
        Op::Wake(signal) => (opens.signals.modelled.contains_key(&signal), Wait::Never),
        Op::Release(_) | Op::Leak(_) | Op::Lose(_) | Op::Suspend | Op::CallbackUnder { .. } => (true, Wait::Never),
        Op::Mark(_) | Op::Spin => (has_promises, Wait::Never),
        _ => (false, Wait::Never),
    };
    let minds_thread = act.op == Op::Suspend
        || matches!(act.op, Op::Take { lock, .. } if opens.usage.of[lock.class].is_held_across_await);
    let all = [
        (Does::Matter, matters || is_open),
        (Does::Suspend, wait == Wait::Suspend || is_open),
        (Does::MindThread, minds_thread),
        (Does::Wait, matters),
        (Does::Open, is_open),
    ];
    all.into_iter().filter(|it| it.1).map(|it| it.0).collect()
}

impl Emitter<'_> {
    pub(super) fn ghost(&self, ghost: Ghost) -> &FixedBitSet {
        match ghost {
            Ghost::FalseGates => &self.relevance.false_gates,
            Ghost::Gate(class) => &self.relevance.gates[&class],
            Ghost::Blocking => &self.relevance.blocking,
            Ghost::Made(group) => &self.relevance.made_by_group[group],
        }
    }

    pub(super) fn passes_by(&self, context: &Context, class: ClassId) -> Option<Ghost> {
        context.ghosts.iter().copied().rfind(|&it| self.ghost(it).contains(class.index()))
    }

    pub(super) fn masked(&self, mut context: Context, id: ProcId) -> Context {
        let (relevance, touches) = (&self.relevance, &self.usage.touches[id]);
        let is_awaited = |class: &ClassId| relevance.awaited[id].contains(class.index());
        let signals = || self.signals.modelled.iter().filter(|it| is_awaited(it.0));

        context
            .ghosts
            .retain(|it| !self.ghost(*it).is_disjoint(if it.is_gate() { &relevance.gating[id] } else { touches }));
        context.inside.retain(|it| {
            relevance.watches[id].contains(*it) || relevance.does(id, Does::Wait) && self.is_exclusive(*it)
        });
        context.turns.retain(|it| relevance.turns[id].contains(*it));
        Context {
            is_cancellable: context.is_cancellable && relevance.does(id, Does::Suspend),
            task: context.task.filter(|_| relevance.does(id, Does::MindThread)),
            life: context.life.filter(is_awaited),
            waker: context.waker.filter(|waker| signals().any(|it| it.1.wakers.contains(waker))),
            silent: context.silent.filter(|own| {
                self.signals.wakes[id].contains(own.index())
                    || self.signals.modelled[own].siblings.iter().chain([own]).any(is_awaited)
            }),
            is_assumed: context.is_assumed && relevance.does(id, Does::Open) && !self.system.is_visible(id),
            ..context
        }
    }
}

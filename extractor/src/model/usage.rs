//! How the program uses each class. An encoding has only the parts that this use needs.

use super::classes::ClassId;
use super::procs::{Act, Op, ProcId, Seat};
use super::source_map::Role;
use super::system::{Sets, System, components};
use crate::calls::{Caller, Effects};
use crate::ledger::Doubt;
use crate::objects::Escape;
use crate::tables::{Manner, Marks, Mode, Runs, Wait};
use dlss_arguments::Annotation;
use dlss_syntax::ids::{Arena, Id};
use fixedbitset::FixedBitSet;

#[derive(Clone, Copy, Default)]
pub struct ClassUse {
    is_read_in_turn: bool,
    is_written_in_turn: bool,
    pub is_upgradable: bool,
    /// A hold of it is shared, outlives its guard, or has a client's code under it.
    is_special: bool,
    /// No two threads can have one of its locks, so a thread waits only for its own hold.
    pub is_confined: bool,
    pub is_held_across_await: bool,
    /// It is released by other means than a guard, or its threads can be aborted.
    pub is_forced: bool,
    pub is_spawned: bool,
    pub is_arm: bool,
    /// Another frame than the one that spawned it joins it.
    pub is_joined_elsewhere: bool,
    /// It is waited for while a lock is held.
    pub is_waited_under_lock: bool,
    /// One lock of the model for its many objects would keep apart threads that can meet: what it takes for them to.
    pub false_gate: Option<Doubt>,
}

pub struct Usage {
    pub of: Arena<ClassId, ClassUse>,
    /// The classes that each proc or a callee waits for, other than those that it is the only one to have.
    pub takes: Sets,
    /// Those that it, a callee or a thread of theirs does anything with.
    pub touches: Sets,
    /// Those that its callers may hold.
    pub under: Sets,
}

impl ClassUse {
    pub fn has_turnstile(self) -> bool {
        self.is_read_in_turn && self.is_written_in_turn
    }

    pub fn has_life(self) -> bool {
        self.is_spawned && self.is_joined_elsewhere && !self.is_forced
    }

    /// The locks of the model that one lock of the class needs, in the order of its parameters.
    pub fn roles(self) -> impl Iterator<Item = Role> {
        let needed = [(Role::Lock, true), (Role::Turnstile, self.has_turnstile()), (Role::Upgrade, self.is_upgradable)];
        needed.into_iter().filter(|it| it.1).map(|it| it.0)
    }
}

impl Act {
    pub fn held_classes(&self) -> impl Iterator<Item = usize> {
        self.held.iter().map(|it| it.lock.class.index())
    }

    /// The class of a lock that other threads can have too, and that this step waits for.
    pub fn contested(&self) -> Option<(ClassId, Mode)> {
        let (Op::Take { lock, mode, wait, .. } | Op::Convert { lock, to: mode, wait, .. }) = self.op else {
            return None;
        };
        (wait != Wait::Never && matches!(lock.seat, Seat::First | Seat::Second)).then_some((lock.class, mode))
    }
}

impl Usage {
    pub fn new(system: &System) -> Self {
        let mut under = system.sets(|_, _| None);
        for (_, act) in system.all_acts() {
            act.op
                .callee()
                .into_iter()
                .for_each(|callee| act.held_classes().for_each(|it| under[callee].grow_and_insert(it)));
        }
        let mut usage = Self {
            of: Arena::filled(ClassUse::default(), system.classes.all.len()),
            takes: system.calls.gather(system.sets(|_, act| act.contested().map(|it| it.0.index()))),
            touches: system.starts.gather(system.sets(|_, act| {
                act.op.class().map(|it| it.index()).into_iter().chain(act.held_classes()).collect::<Vec<_>>()
            })),
            under: system.calls.spread(under),
        };
        system.all_acts().for_each(|(id, act)| usage.note(system, id, act));
        // A future that its own thread drives shares that thread only with a task.
        let is_async = |id| system.graph.instances[system.instance(id)].effects.contains(Effects::SUSPENDS);
        let entries = system.roots.iter().filter(|it| it.entry.caller != Caller::Main && is_async(it.proc));
        let tasks = system.threads().into_iter().filter(|it| !matches!(it.runs, Runs::Thread | Runs::Job));
        let siblings =
            system.all_acts().filter(|it| matches!(it.1.op, Op::Call { manner: Some(Manner::Concurrent), .. }));
        let siblings = siblings.filter_map(|it| it.1.op.callee()).filter(|&it| is_async(it));
        let of_tasks: FixedBitSet = entries
            .map(|it| it.proc)
            .chain(tasks.map(|it| it.proc))
            .chain(siblings)
            .flat_map(|it| usage.touches[it].ones())
            .collect();
        usage.of.ids().for_each(|id| usage.of[id].is_held_across_await &= of_tasks.contains(id.index()));
        usage.find_false_gates(system);
        usage
    }

    pub fn is_under_lock(&self, id: ProcId, act: &Act) -> bool {
        !act.held.is_empty() || !self.under[id].is_clear()
    }

    fn note(&mut self, system: &System, id: ProcId, act: &Act) {
        if act.op == Op::Suspend {
            act.held
                .iter()
                .filter(|it| it.is_blocking)
                .for_each(|it| self.of[it.lock.class].is_held_across_await = true);
        }
        let (is_under_lock, Some(class)) = (self.is_under_lock(id, act), act.op.class()) else { return };
        let used = &mut self.of[class];
        match act.op {
            Op::Take { mode, wait, .. } | Op::Convert { to: mode, wait, .. } => {
                let takes_turn = system.classes.all[class].marks.contains(Marks::TURNSTILE) && wait != Wait::Never;
                used.is_read_in_turn |= takes_turn && mode == Mode::Shared;
                used.is_written_in_turn |= takes_turn && mode == Mode::Exclusive;
                used.is_upgradable |= mode == Mode::Upgradable;
                used.is_special |= !matches!(mode, Mode::Exclusive | Mode::Initialise);
            }
            Op::Leak(_) | Op::CallbackUnder { .. } => used.is_special = true,
            Op::Force(_) | Op::Abort(_) => used.is_forced = true,
            Op::Spawn { runs, .. } => (used.is_spawned, used.is_arm) = (true, used.is_arm || runs == Runs::Arm),
            Op::Join { group, wait, .. } if wait != Wait::Never => {
                used.is_joined_elsewhere |= group.is_none();
                used.is_waited_under_lock |= is_under_lock;
            }
            Op::Wait { .. } => used.is_waited_under_lock |= is_under_lock,
            _ => {}
        }
    }

    /// A class of many objects may be a false gate if a cycle's locks, other than its object's own, are taken under it.
    fn find_false_gates(&mut self, system: &System) {
        let classes = &system.classes.all;
        let mut after = Arena::<ClassId, _>::filled(FixedBitSet::with_capacity(classes.len()), classes.len());
        for (_, act) in system.all_acts() {
            for held in act.held.iter().filter(|it| matches!(it.lock.seat, Seat::First | Seat::Second)) {
                after[held.lock.class].extend(act.contested().map(|it| it.0.index()));
                act.op.callee().into_iter().for_each(|it| after[held.lock.class].union_with(&self.takes[it]));
            }
        }
        let edges = after.iter().flat_map(|(from, to)| to.ones().map(move |to| (from.index(), to)));
        let cycles: Vec<_> = components(classes.len(), edges)
            .into_iter()
            .filter(|it| it.len() > 1 || after[ClassId::new(it[0])].contains(it[0]))
            .collect();
        let of_tasks = classes.ids().filter(|&it| classes[it].escape == Escape::TASKS);
        for id in cycles.iter().flatten().map(|&it| ClassId::new(it)).chain(of_tasks) {
            let (class, used) = (&classes[id], &mut self.of[id]);
            let can_interleave = class.marks.contains(Marks::ASYNC) || used.is_held_across_await;
            let is_alone = class.escape.is_empty() || class.escape == Escape::TASKS && !can_interleave;
            used.is_confined = is_alone && !used.is_special && !used.is_forced && class.marks.contains(Marks::LOCK);
        }
        for (id, class) in classes.iter().filter(|it| !it.1.is_exact && !after[it.0].is_clear()) {
            let is_foreign = |&it: &ClassId| {
                let is_own = system.descents.get(&(id, it)).is_some_and(|it| it.0)
                    && !system.graph.shared.contains(&classes[it].ty);
                it != id && after[id].contains(it.index()) && !is_own
            };
            let doubt = |cycle: &Vec<usize>| {
                let inside: Vec<_> = cycle.iter().copied().map(ClassId::new).filter(is_foreign).collect();
                let is_likely = class.is_listed || inside.iter().all(|&it| classes[it].is_exact);
                (inside.len() >= cycle.len().min(2)).then_some(if is_likely {
                    Doubt::SeveralObjects
                } else {
                    Doubt::OtherGate
                })
            };
            self.of[id].false_gate = cycles.iter().filter_map(doubt).min();
        }
        // Such a promise can rest on a gate alone.
        if system.paths.annotations.declared.iter().any(|it| matches!(it.annotation, Annotation::Exclusive)) {
            let many = classes.iter().filter(|it| it.1.is_listed && !it.1.is_exact && it.1.marks.contains(Marks::LOCK));
            many.for_each(|(id, _)| self.of[id].false_gate = self.of[id].false_gate.or(Some(Doubt::SeveralObjects)));
        }
    }
}

//! The encodings of threads: how one starts, is spawned and is joined.

use super::calls::{Binding, trimmed};
use super::copies::*;
use super::explore::{Explorer, Point};
use super::footprint;
use super::source_map::{Event, Role};
use crate::flow::body::Opening;
use crate::identity::{PlaceId, Root, SlotId};
use crate::ids::Id;
use crate::library::Mode;
use crate::paths::graph::{InstanceId, Joining, Op, Spawn};

impl Explorer<'_, '_> {
    pub fn thread(
        &mut self,
        instance: InstanceId,
        binding: &Binding,
        thread: Thread,
        holds: Holds,
        own: Vec<SlotId>,
    ) -> CopyId {
        let is_task = self.paths.bodies.get(self.paths.instances[instance].body).is_async;
        let context =
            Context { shares_thread: is_task && self.minds_thread(instance, binding), own, ..Context::default() };
        let key = CopyKey {
            instance,
            binding: binding.bounds.as_slice().into(),
            holds,
            context,
            thread: Some(thread),
            resumes: None,
        };
        self.copy(key, binding.arguments.len() as u32)
    }

    /// The steps before a copy's first node.
    pub fn begin(&mut self, mut at: Point) {
        let key = at.key.clone();
        let Some(thread) = &key.thread else { return self.begin_body(at) };
        let reached: Vec<_> = (0..self.setting.watches.len())
            .filter(|&number| self.setting.watches[number].callers.contains(&key.instance))
            .map(Mark::Reaches)
            .collect();
        if !reached.is_empty() {
            self.act(&mut at, Action::Nop, &reached, 0);
        }
        for &class in &thread.lives {
            self.link(&at, VOID, Action::Nop, &[Mark::Void], 0);
            self.act(&mut at, Action::Read(LockRef::Global(class, Role::Life, 0)), &[], 0);
            at.holds.push(Hold::new(Bound::of_class(class), HoldKind::Life, Mode::Shared));
        }
        for mut start in self.silences(&at) {
            for &(lock, mode) in &thread.handed {
                let bound = self.bound(&start, lock);
                self.adopt_hold(&mut start, bound, mode, HoldKind::Real);
            }
            self.begin_body(start);
        }
    }

    fn begin_body(&mut self, mut at: Point) {
        if self.setting.endless.contains(&at.key.instance) {
            self.mark(&mut at, Event::Spin, &[Mark::Spin]);
        }
        if let Some(number) = self.watch_of(at.key.instance) {
            let function = self.names.function(self.paths, at.key.instance);
            // A recursive call is a call too, but only the outermost one has to end.
            if self.outermost_watch(&at.key).is_some() {
                self.mark(&mut at, Event::Enter(function), &[Mark::Enter(number), Mark::Inside(number)]);
            }
        }
        self.proceed(at);
    }

    /// Whoever gets a guard from a thread's first frame may keep it.
    pub fn hand_out(&mut self, at: &mut Point) {
        if self.setting.has_promises() && at.holds.iter().any(|hold| hold.kind == HoldKind::Real) {
            self.open(at, Opening::HandedOut);
        }
    }

    fn watch_of(&self, instance: InstanceId) -> Option<usize> {
        let function = (!self.setting.watches.is_empty())
            .then(|| self.paths.bodies.get(self.paths.instances[instance].body))
            .filter(|body| !body.is_closure)?
            .function?;
        self.setting.watches.iter().position(|watch| watch.function == function)
    }

    pub fn outermost_watch(&self, key: &CopyKey) -> Option<usize> {
        self.watch_of(key.instance).filter(|number| !key.context.inside.contains(number))
    }

    /// The watched functions that a step of this copy lies in.
    pub fn inside(&self, key: &CopyKey) -> Vec<usize> {
        key.context.inside.iter().copied().chain(self.outermost_watch(key)).collect()
    }

    /// The spawns of this frame that a join on this place waits for, by the number of their group.
    pub fn groups(&self, instance: InstanceId, joined: PlaceId) -> Vec<u32> {
        let declared = &self.paths.instances[instance];
        let spawns = declared
            .nodes
            .values()
            .iter()
            .filter_map(|node| if let Op::Spawn(spawn) = &node.op { Some(spawn) } else { None });
        let joined = spawns.filter(|spawn| {
            (spawn.handle == joined || spawn.set == Some(joined)) && self.matters(declared.calls[spawn.call].instance)
        });
        let mut groups: Vec<_> = joined.map(|spawn| spawn.handle.index() as u32).collect();
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    fn joins(&self, instance: InstanceId, place: PlaceId) -> bool {
        self.paths.instances[instance]
            .nodes
            .values()
            .iter()
            .any(|node| matches!(node.op, Op::Join(joined, _) if joined == place))
    }

    pub fn has_groups(&self, instance: InstanceId) -> bool {
        self.paths.instances[instance]
            .nodes
            .values()
            .iter()
            .any(|node| matches!(node.op, Op::Join(joined, _) if !self.groups(instance, joined).is_empty()))
    }

    pub fn spawn(&mut self, at: &mut Point, spawn: &Spawn) {
        let instance = self.paths.instances[at.key.instance].calls[spawn.call].instance;
        let mut thread =
            Thread { handed: spawn.handed.iter().map(|guard| (guard.lock, guard.mode)).collect(), lives: Vec::new() };
        let mut is_joined_here = false;
        for place in spawn.set.into_iter().chain([spawn.handle]) {
            let (class, is_joined) = (self.bound(at, place).class, self.joins(at.key.instance, place));
            let seen = self.seen.note(class);
            seen.is_spawned = true;
            seen.is_joined_elsewhere |= !is_joined && spawn.set == Some(place);
            is_joined_here |= is_joined;
            if self.usage.of(class).has_life() && !is_joined && !thread.lives.contains(&class) {
                thread.lives.push(class);
            }
        }
        if !self.matters(instance) {
            return;
        }
        let mut binding = self.bind(at, spawn.call);
        binding.bounds.iter_mut().for_each(|bound| *bound = bound.alone());
        let start = Point {
            holds: at.holds.iter().copied().filter(|hold| hold.kind == HoldKind::Completed).collect(),
            ..at.clone()
        };
        let completed = self.pass_holds(&start, instance, &mut binding).into_iter().flatten().collect();
        let copy = self.thread(instance, &binding, thread, completed, Vec::new());
        let origin =
            self.origin_making(at, if spawn.is_arm { Event::Arm } else { Event::Spawn }, trimmed(binding.makes));
        self.act(
            at,
            Action::Spawn(copy, binding.arguments.into(), is_joined_here.then_some(spawn.handle.index() as u32)),
            &[],
            origin,
        );
    }

    pub fn join(&mut self, at: &mut Point, handle: PlaceId, joining: Joining) {
        if at.key.context.is_cancellable {
            return;
        }
        let origin = self.origin(at, if joining == Joining::Arms { Event::JoinArms } else { Event::Join });
        let groups = self.groups(at.key.instance, handle);
        groups.iter().for_each(|&group| {
            self.act(at, Action::Join(group), (joining == Joining::Thread).then_some(Mark::Culprit).as_slice(), origin)
        });
        let class = self.bound(at, handle).class;
        self.seen.note(class).is_joined_elsewhere |= groups.is_empty();
        let used = self.usage.of(class);
        // No thread of the model stands for such code.
        let unseen: Vec<_> = self.paths.unseen_threads.iter().copied().collect();
        if unseen.into_iter().any(|place| footprint::class_of(self.paths, place).is_none_or(|known| known == class)) {
            self.open(at, Opening::UnknownCode);
        }
        if at.key.context.owns(class) {
            return;
        }
        // A thread that joins one of its own kind is taken to join another.
        if used.has_life() && !at.holds.iter().any(|hold| hold.kind == HoldKind::Life && hold.bound.class == class) {
            let life = LockRef::Global(class, Role::Life, 0);
            self.act(at, Action::Get(life), &[Mark::Culprit], origin);
            self.act(at, Action::Release(life), &[], 0);
        } else if groups.is_empty() && !matches!(self.paths.places[handle].root, Root::Made(_)) {
            self.open(at, Opening::UnknownThread);
        }
    }
}

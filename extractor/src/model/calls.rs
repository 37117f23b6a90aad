//! The encodings of calls, returns and loops: binding a callee's places, and passing holds to and fro.

use super::copies::*;
use super::explore::{Explorer, Point};
use super::footprint;
use super::holds::canonical;
use super::source_map::{Event, ModelLock, Role};
use crate::flow::body::Opening;
use crate::identity::{PlaceId, Root, SlotId};
use crate::ids::Id;
use crate::paths::graph::{CallId, InstanceId, Manner, NodeId, Op, Round};
use std::rc::Rc;

const MAX_START_UP_CLASSES: usize = 8;
/// Binding this many places costs about as much as one state.
const PLACES_PER_STATE: usize = 8;

/// A callee's places, and the arguments that go with them.
#[derive(Default)]
pub struct Binding {
    pub bounds: Vec<Bound>,
    pub arguments: Vec<Option<u32>>,
    pub makes: Vec<Option<ModelLock>>,
}

impl Explorer<'_, '_> {
    /// Whether the model needs this instance at all.
    pub fn matters(&self, instance: InstanceId) -> bool {
        self.footprints.of[instance].synchronises()
            || self.setting.has_promises() && self.paths.instances[instance].has_steps
    }

    fn made_lock(&mut self, place: PlaceId, class: SlotId, role: Role, offset: usize) -> ModelLock {
        ModelLock {
            name: self.names.made(self.paths, place, class),
            class: self.names.class(self.paths, class),
            role,
            index: offset as u32,
            is_exact: true,
            is_generic: false,
        }
    }

    /// Adds a lock that the caller passes, or makes for the callee.
    pub fn bind_fresh(&mut self, binding: &mut Binding, place: PlaceId, class: SlotId, passed: Option<u32>) {
        let known = passed.and_then(|first| binding.arguments.iter().position(|&argument| argument == Some(first)));
        let param = known.unwrap_or(binding.arguments.len()) as u32;
        if known.is_none() {
            for (offset, role) in self.roles(class).enumerate() {
                binding.arguments.push(passed.map(|first| first + offset as u32));
                binding.makes.push(passed.is_none().then(|| self.made_lock(place, class, role, offset)));
            }
        }
        binding.bounds.push(Bound { class, place: Some(place), param: Some(param), ..Bound::of_class(class) });
    }

    /// Binds a place that the instance makes itself.
    pub fn bind_own(&mut self, binding: &mut Binding, place: PlaceId, used: footprint::Use) {
        let shared = self.shared(place);
        // In a library, what a call makes is its own until it spawns a thread on it.
        let is_private = !self.footprints.shared.contains(&shared.class) || !used.is_spawned && !self.setting.has_main;
        if used.is_lock && is_private && footprint::is_made(self.paths, place) {
            self.bind_fresh(binding, place, shared.class, None);
        } else {
            binding.bounds.push(shared);
        }
    }

    pub fn bind(&mut self, at: &Point, call: CallId) -> Binding {
        let footprints = self.footprints;
        let callee = self.paths.instances[at.key.instance].calls[call].instance;
        let mut binding = Binding::default();
        for ((&place, &used), &argument) in
            footprints.of[callee].open.iter().zip(&footprints.of[at.key.instance].arguments[call])
        {
            let Some(argument) = argument else {
                self.bind_own(&mut binding, place, used);
                continue;
            };
            match self.bound(at, argument) {
                Bound { class, place: Some(place), param: Some(first), .. } => {
                    let passed = (!self.is_made_for(at, call, argument)).then_some(first);
                    self.bind_fresh(&mut binding, place, class, passed);
                }
                shared => binding.bounds.push(shared),
            }
        }
        binding
    }

    /// In a frame with joins, a loop cannot become a call. There, a lock that each round makes for
    /// one spawn alone is made by that spawn.
    fn is_made_for(&self, at: &Point, call: CallId, place: PlaceId) -> bool {
        let instance = &self.paths.instances[at.key.instance];
        let (Root::Made(origin), true) =
            (self.paths.places[place].root, instance.calls[call].is_spawn && self.has_groups(at.key.instance))
        else {
            return false;
        };
        let renews =
            |node: NodeId| matches!(&instance.nodes[node].op, Op::Round(round) if round.renewed.contains(&origin));
        let arguments = &self.footprints.of[at.key.instance].arguments;
        let uses = arguments.values().iter().flatten().filter(|&&argument| argument == Some(place)).count();
        let is_taken_here =
            instance.nodes.values().iter().any(|node| matches!(node.op, Op::Acquire { lock, .. } if lock == place));
        if uses > 1 || is_taken_here || !instance.nodes.ids().any(renews) {
            return false;
        }
        let mut seen = vec![false; instance.nodes.len()];
        let mut pending = instance.nodes[at.node].next.to_vec();
        while let Some(node) = pending.pop() {
            if !renews(node) && !std::mem::replace(&mut seen[node.index()], true) {
                pending.extend(&instance.nodes[node].next);
            }
        }
        !seen[at.node.index()]
    }

    pub fn touches(&self, instance: InstanceId, binding: &Binding, test: impl Fn(SlotId) -> bool) -> bool {
        binding.bounds.iter().any(|bound| test(bound.class))
            || self.footprints.of[instance].closed.ones().any(|class| test(Id::new(class)))
    }

    /// Whether it matters to this instance that other tasks run on its thread.
    pub fn minds_thread(&self, instance: InstanceId, binding: &Binding) -> bool {
        self.touches(instance, binding, |class| self.usage.of(class).is_held_across_await)
    }

    pub fn call(&mut self, at: Point, call: CallId) {
        let declared = &self.paths.instances[at.key.instance].calls[call];
        let (instance, manner) = (declared.instance, declared.manner);
        let held = at.holds.iter().rfind(|hold| hold.kind == HoldKind::Real).map(|hold| hold.bound.class);
        if let Some(class) = held {
            self.under_lock.entry(instance).or_insert(class);
        }
        if !self.matters(instance) {
            return self.proceed(at);
        }
        let mut binding = self.bind(&at, call);
        let passed = self.pass_holds(&at, instance, &mut binding);
        if self.is_too_deep(&at, instance, &passed) {
            return self.proceed(at);
        }
        self.size += binding.bounds.len() / PLACES_PER_STATE;
        let (outer, footprints) = (&at.key.context, &self.footprints.of);
        let is_recursive = footprints[instance].component == footprints[at.key.instance].component;
        let watches = &self.setting.watches;
        let is_touched = |class: &SlotId| {
            footprints[instance].closed[class.index()] || binding.bounds.iter().any(|bound| bound.class == *class)
        };
        let context = Context {
            own: outer.own.iter().copied().filter(is_touched).collect(),
            is_cancellable: manner == Manner::Cancellable
                || outer.is_cancellable
                    && manner == Manner::Plain
                    && self.paths.bodies.get(self.paths.instances[instance].body).is_async,
            shares_thread: outer.shares_thread && manner != Manner::Blocking && self.minds_thread(instance, &binding),
            is_under_lock: (footprints[instance].waits || footprints[instance].guesses) && at.is_under_lock(),
            inside: self
                .inside(&at.key)
                .into_iter()
                .filter(|&number| is_recursive || watches[number].marks_waits || watches[number].marks_presence)
                .collect(),
        };
        let key = CopyKey {
            instance,
            binding: binding.bounds.into(),
            holds: canonical(&passed),
            context,
            thread: None,
            resumes: None,
        };
        let callee = self.names.function(self.paths, instance);
        let is_closure = self.paths.bodies.get(self.paths.instances[instance].body).is_closure;
        let origin = self.origin_making(&at, Event::Call(if is_closure { "" } else { callee }), trimmed(binding.makes));
        self.enter(&at, key, binding.arguments.into(), passed, origin);
    }

    fn enter(
        &mut self,
        at: &Point,
        key: CopyKey,
        arguments: Rc<[Option<u32>]>,
        passed: Vec<Option<Hold>>,
        origin: u32,
    ) {
        let callee = self.copy(key, arguments.len() as u32);
        self.copies[at.copy].callees.insert(callee);
        let copy = &mut self.copies[callee];
        self.answers.extend((0..copy.exits.len()).map(|exit| (callee, copy.callers.len(), exit)));
        copy.callers.push(Caller {
            copy: at.copy,
            from: at.state,
            node: at.node,
            before: at.holds.clone(),
            passed,
            arguments,
            origin,
            is_answered: false,
        });
    }

    /// Lets a caller go on from one exit of its callee.
    pub fn answer(&mut self, callee: CopyId, caller: usize, exit: usize) {
        let (ending, left) = self.copies[callee].exits.get_index(exit).expect("an exit that was added").0.clone();
        let call = self.copies[callee].callers[caller].clone();
        let mut at = self.point(call.copy, call.node, call.from, Holds::new());
        let wanted = match self.paths.instances[at.key.instance].nodes[at.node].op {
            Op::Call(_, outcome) => Some(outcome),
            _ => None,
        };
        if matches!((wanted, ending), (Some(Some(wanted)), Ending::Return(outcome)) if wanted != outcome) {
            return;
        }
        self.copies[callee].callers[caller].is_answered = true;
        self.act(&mut at, Action::Nop, &[], 0);
        self.act(&mut at, Action::Call(callee, Some(exit), call.arguments.clone()), &[], call.origin);
        let mut left = left.to_vec();
        for (hold, passed) in call.before.iter().zip(&call.passed) {
            let kept = left.iter().position(|after| Some(after) == passed.as_ref());
            if kept.map(|position| left.remove(position)).is_some() || passed.is_none() {
                at.holds.push(*hold);
            }
        }
        left.retain_mut(|hold| {
            let Some(param) = hold.bound.param else { return true };
            hold.bound.param =
                call.arguments[param as usize].or((wanted.is_none() && hold.kind == HoldKind::Erased).then_some(param));
            hold.bound.param.is_some()
        });
        let known = at.holds.len();
        left.retain(|hold| hold.kind != HoldKind::Completed || !at.holds.contains(hold));
        at.holds.extend(left);
        match (wanted, ending) {
            (None, _) => self.exit(at, ending),
            (_, Ending::Panic) => self.end(at, Ending::Panic),
            (Some(Some(_)), _) => self.proceed(at),
            // The walk took a recursive call to leave no new guard.
            (Some(None), _) => {
                let lent = call
                    .before
                    .iter()
                    .filter(|hold| hold.is_guard())
                    .count()
                    .saturating_sub(at.holds[..known].iter().filter(|hold| hold.is_guard()).count());
                while let Some(position) =
                    at.holds.iter().rposition(Hold::is_guard).filter(|&position| position >= known + lent)
                {
                    self.release(&mut at, position);
                }
                self.proceed(at);
            }
        }
    }

    /// A callee that never returns can still wait, and keep what its caller holds.
    pub fn close_unanswered_calls(&mut self) {
        for callee in self.copies.ids() {
            for call in std::mem::take(&mut self.copies[callee].callers).into_iter().filter(|call| !call.is_answered) {
                let at = self.point(call.copy, call.node, call.from, Holds::new());
                self.link(&at, VOID, Action::Call(callee, None, call.arguments), &[], call.origin);
            }
        }
    }

    pub fn end(&mut self, mut at: Point, ending: Ending) {
        let is_thread = at.key.thread.is_some();
        if let Some(number) = self.outermost_watch(&at.key) {
            self.act(&mut at, Action::Nop, &[Mark::Leave(number)], 0);
        }
        if is_thread && ending != Ending::Panic {
            self.hand_out(&mut at);
        }
        if is_thread || ending == Ending::Panic {
            self.release_all(&mut at, |hold| is_thread || hold.is_guard() && !hold.is_inherited);
        }
        // What has completed is worth telling only the few frames of a program's start-up.
        if !self.setting.has_main || self.footprints.of[at.key.instance].closed.count_ones(..) > MAX_START_UP_CLASSES {
            at.holds.retain(|hold| hold.kind != HoldKind::Completed || at.key.holds.contains(hold));
        }
        self.exit(at, if is_thread { Ending::Return(0) } else { ending });
    }

    fn exit(&mut self, at: Point, ending: Ending) {
        let copy = &mut self.copies[at.copy];
        let (count, number) = (copy.state_count, copy.exits.len());
        let to = *copy.exits.entry((ending, at.holds.clone())).or_insert(count);
        if to == count {
            copy.state_count += 1;
            self.answers.extend((0..copy.callers.len()).map(|caller| (at.copy, caller, number)));
        }
        self.link(&at, to, Action::Nop, &[], 0);
    }

    /// A round that makes locks goes on as a call, which makes them anew.
    pub fn round(&mut self, mut at: Point, round: &Round) {
        if round.is_endless {
            self.mark(&mut at, Event::Spin, &[Mark::Spin]);
        } else if round.polls {
            self.open(&mut at, Opening::Polling);
        }
        let arity = self.copies[at.copy].arity;
        let mut arguments: Vec<_> = (0..arity).map(Some).collect();
        let mut makes = vec![None; arguments.len()];
        for (&place, bound) in self.footprints.of[at.key.instance].open.keys().zip(at.key.binding.iter()) {
            let is_renewed =
                matches!(self.paths.places[place].root, Root::Made(origin) if round.renewed.contains(&origin));
            let is_free = at.holds.iter().all(|hold| hold.bound.param != bound.param || hold.kind == HoldKind::Erased);
            if let (Some(first), true) = (
                bound.param,
                is_renewed && is_free && !footprint::is_bound_by_caller(self.paths, at.key.instance, place),
            ) {
                for (offset, role) in self.roles(bound.class).enumerate() {
                    arguments[first as usize + offset] = None;
                    makes[first as usize + offset] = Some(self.made_lock(place, bound.class, role, offset));
                }
            }
        }
        if !arguments.contains(&None) || self.has_groups(at.key.instance) {
            return self.proceed(at);
        }
        let origin = self.origin_making(&at, Event::Nothing, makes);
        let key = CopyKey { holds: at.holds.clone(), resumes: Some(at.node), ..(*at.key).clone() };
        self.enter(&at, key, arguments.into(), at.holds.iter().copied().map(Some).collect(), origin);
    }
}

/// So that calls which make nothing have one origin, whatever they pass.
pub fn trimmed(mut makes: Vec<Option<ModelLock>>) -> Vec<Option<ModelLock>> {
    makes.truncate(makes.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
    makes
}

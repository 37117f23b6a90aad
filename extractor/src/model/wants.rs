//! What each summary waits at among its arguments, and which of its targets no caller decides.

use crate::calls::{Effects, InstanceId};
use crate::limits;
use crate::paths::{CallId, Event, Link, Paths, PlaceId, Root, Step, Store, SummaryId, Target, UNKNOWN};
use crate::tables::Intrinsic;
use dlss_syntax::ids::{OrderedMap, OrderedSet};
use dlss_types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

#[derive(Default)]
pub struct Needs {
    /// In terms of its parameters.
    pub wants: OrderedSet<Target>,
    /// Those that the points-to sets decide.
    pub closed: OrderedSet<Target>,
    /// Those of them that lie in its parameters, and were too many.
    pub spilt: FxHashSet<Target>,
    /// The types of which it, or a callee, asks for one want under another.
    pub nested: OrderedSet<Ty>,
    pub calls: Vec<CallId>,
    /// The relays of the calls that it does not walk.
    pub relays: Vec<SummaryId>,
    callers: Vec<(SummaryId, CallId)>,
}

#[derive(Default)]
pub struct Wants {
    /// Of each summary that a thread can reach.
    pub needs: OrderedMap<SummaryId, Needs>,
    /// The summaries that nothing calls.
    pub roots: Vec<SummaryId>,
    /// For each want of the callee, the caller's name for it.
    pub images: FxHashMap<CallId, Vec<Target>>,
    /// The summaries of calls that were not walked, where a promise needs them.
    pub passes: FxHashMap<InstanceId, SummaryId>,
    /// Those of the others that come to a detached function.
    pub relays: FxHashMap<InstanceId, SummaryId>,
    /// What each thread drops when it ends.
    pub at_exit: FxHashMap<SummaryId, Vec<SummaryId>>,
    /// Each place in a parameter as callers see it.
    seen: RefCell<FxHashMap<PlaceId, PlaceId>>,
}

impl Wants {
    /// A root has no caller, so all its wants are closed too.
    pub fn collect(paths: &mut Paths, roots: &[SummaryId]) -> Self {
        let (mut all, mut roots) = (Self::default(), roots.to_vec());
        all.needs.extend(roots.iter().map(|&it| (it, Needs::default())));
        let mut done = 0;
        while let Some((&id, _)) = all.needs.get_index(done) {
            done += 1;
            for step in OrderedSet::from_iter(paths.summaries[id].steps.labels()) {
                let event = paths.steps[step].event;
                event.target().into_iter().for_each(|it| _ = all.add(&mut paths.store, id, it));
                if let Some(call) = event.call() {
                    all.needs[&id].calls.push(call);
                    let callee = paths.calls[call].callee;
                    let callers = &mut all.needs.entry(callee).or_default().callers;
                    if paths.calls[call].is_relayed() { roots.push(callee) } else { callers.push((id, call)) }
                }
                let extra = all.unwalked(paths, event);
                all.needs.extend(
                    extra
                        .iter()
                        .filter(|it| !all.needs.contains_key(*it))
                        .map(|&it| (it, Needs::default()))
                        .collect::<Vec<_>>(),
                );
                roots.extend(extra);
                if let Event::Pass(callee) = event {
                    all.needs[&id].relays.extend(all.relays.get(&callee));
                }
            }
        }
        // In turns, so that the nearest places take the room.
        let mut pending: std::collections::VecDeque<_> = all.needs.keys().rev().copied().collect();
        let mut passed = FxHashMap::<(SummaryId, CallId), usize>::default();
        while let Some(callee) = pending.pop_front() {
            for position in 0..all.needs[&callee].callers.len() {
                let (caller, call) = all.needs[&callee].callers[position];
                let first = passed.insert((caller, call), all.needs[&callee].wants.len()).unwrap_or(0);
                let mut is_changed = false;
                for at in first..all.needs[&callee].wants.len() {
                    let images = all.images.entry(call).or_default();
                    if images.len() == at {
                        images.push(paths.translate(call, all.needs[&callee].wants[at]));
                    }
                    let image = images[at];
                    is_changed |= all.add(&mut paths.store, caller, image);
                }
                pending.extend(is_changed.then_some(caller));
            }
        }
        all.merge_calls(paths);
        all.find_nested(paths);
        all.roots = OrderedSet::from_iter(roots).into_iter().collect();
        for root in &all.roots {
            let needs = &mut all.needs[root];
            needs.closed.extend(needs.wants.iter().copied());
        }
        all
    }

    /// Calls that differ only in data which no wait depends on are one step, and so their paths are one.
    fn merge_calls(&mut self, paths: &mut Paths) {
        for (&id, needs) in &mut self.needs {
            let (mut steps, mut known, mut is_changed) =
                (std::mem::take(&mut paths.summaries[id].steps), FxHashMap::default(), false);
            for label in steps.nodes.iter_mut().flatten().filter_map(|it| it.0.as_mut()) {
                let Step { event: Event::Call(id), site, holds } = paths.steps[*label] else { continue };
                let call = &paths.calls[id];
                let callee = &paths.graph.instances[paths.summaries[call.callee].instance];
                if callee.candidates.is_empty() && !callee.effects.contains(Effects::CALLBACK) {
                    let key = (
                        site,
                        holds,
                        call.callee,
                        &call.passed,
                        call.ending,
                        &call.returned,
                        call.manner,
                        self.images.get(&id),
                    );
                    let first = *known.entry(key).or_insert(*label);
                    is_changed |= std::mem::replace(label, first) != first;
                }
            }
            if is_changed {
                let exits = &mut paths.summaries[id].exits;
                let mut ends: Vec<_> = exits.iter().map(|it| Some(it.node)).collect();
                steps.simplify(&mut ends);
                exits.iter_mut().zip(ends).for_each(|(exit, node)| exit.node = node.unwrap_or(exit.node));
                needs.calls = OrderedSet::from_iter(steps.labels().filter_map(|it| paths.steps[it].event.call()))
                    .into_iter()
                    .collect();
            }
            paths.summaries[id].steps = steps;
        }
    }

    fn find_nested(&mut self, paths: &Paths) {
        for (&id, needs) in &mut self.needs {
            for step in paths.summaries[id].steps.labels().map(|it| paths.steps[it]) {
                let images = step.event.call().and_then(|it| self.images.get(&it)).into_iter().flatten().copied();
                let asked = images.chain(step.event.target());
                for held in
                    paths.holds[step.holds].held.iter().filter_map(|it| self.seen.get_mut().get(&it.lock?).copied())
                {
                    let types = needs.wants.iter().filter(|it| it.place == held).map(|it| it.ty);
                    needs.nested.extend(types.filter(|&ty| asked.clone().any(|it| it.ty == ty)));
                }
            }
        }
        let mut pending: Vec<_> = self.needs.iter().filter(|it| !it.1.nested.is_empty()).map(|it| *it.0).collect();
        while let Some(callee) = pending.pop() {
            let Needs { nested, callers, .. } = &self.needs[&callee];
            let (nested, callers) = (nested.clone(), callers.clone());
            for (caller, _) in callers {
                let own = &mut self.needs[&caller].nested;
                pending.extend((!own.is_superset(&nested)).then_some(caller));
                own.extend(&nested);
            }
        }
    }

    /// The summaries that a step needs and the walk has not made.
    fn unwalked(&mut self, paths: &mut Paths, event: Event) -> Vec<SummaryId> {
        let graph = paths.graph;
        match event {
            Event::Pass(id) if !self.passes.contains_key(&id) && !self.relays.contains_key(&id) => {
                let mut effects = graph.instances[id].effects;
                // Its caller has left the mark of what it does itself.
                if graph.program.deed(graph.instances[id].code).is_some() {
                    let mut callees = graph.instances[id].callees();
                    effects.set(Effects::MARKS, callees.any(|it| graph.instances[it].effects.contains(Effects::MARKS)));
                }
                let is_needed = match paths.annotations.has_promises() {
                    true => effects.intersects(Effects::OPEN | Effects::SPINS | Effects::MARKS | Effects::CALLBACK),
                    false => {
                        effects.contains(Effects::MARKS)
                            || effects.contains(Effects::OPEN) && !effects.contains(Effects::CALLBACK)
                    }
                } && !effects.intersects(Effects::SYNC);
                let summary = is_needed.then(|| paths.general(id)).flatten();
                self.passes.extend(summary.map(|it| (id, it)));
                let is_relay =
                    summary.is_none() && effects.contains(Effects::DETACHED) && !effects.intersects(Effects::SYNC);
                let relay = is_relay.then(|| paths.relay(id));
                self.relays.extend(relay.map(|it| (id, it)));
                summary.or(relay).into_iter().collect()
            }
            Event::Spawn { call, .. } if !self.at_exit.contains_key(&paths.calls[call].callee) => {
                let thread = paths.calls[call].callee;
                let (mut pending, mut seen, mut found) =
                    (vec![paths.summaries[thread].instance], FxHashSet::default(), Vec::new());
                while let Some(id) = pending.pop() {
                    match &graph.instances[id] {
                        it if !it.effects.contains(Effects::AT_EXIT) || !seen.insert(id) => {}
                        it if it.intrinsic == Some(Intrinsic::AtExit) => {
                            found.extend(it.callees().filter_map(|it| paths.general(it)))
                        }
                        it => pending.extend(it.callees()),
                    }
                }
                self.at_exit.insert(thread, found.clone());
                found
            }
            _ => Vec::new(),
        }
    }

    /// True if it is a new want.
    fn add(&mut self, store: &mut Store, id: SummaryId, target: Target) -> bool {
        let needs = &mut self.needs[&id];
        let is_param = matches!(store.root_of(target.place), Root::Param(_));
        let place =
            is_param.then(|| *self.seen.get_mut().entry(target.place).or_insert_with(|| as_seen(store, target.place)));
        match place.map(|place| Target { place, is_private: false, ..target }) {
            Some(want) if needs.wants.contains(&want) => false,
            Some(want) if has_room(&needs.wants, want) => needs.wants.insert(want),
            want => {
                needs.spilt.extend(want.map(|_| target));
                needs.closed.insert(target);
                false
            }
        }
    }

    /// Which want a target of a summary is, if it is one.
    pub fn position(&self, store: &mut Store, id: SummaryId, target: Target) -> Option<usize> {
        matches!(store.root_of(target.place), Root::Param(_)).then_some(())?;
        let place = *self.seen.borrow_mut().entry(target.place).or_insert_with(|| as_seen(store, target.place));
        self.needs[&id].wants.get_index_of(&Target { place, is_private: false, ..target })
    }
}

fn has_room(wants: &OrderedSet<Target>, want: Target) -> bool {
    wants.len() < limits::WANTS && wants.iter().filter(|it| it.ty == want.ty).count() < limits::WANTS_OF_TYPE
}

/// A place as callers see it: without what the function made itself, and with a recursion folded back.
fn as_seen(store: &mut Store, place: PlaceId) -> PlaceId {
    let mut links = Vec::<Link>::new();
    for link in store.links(place, None) {
        let link = match link.key().filter(|&it| store.about(it).stamps != 0) {
            Some(key) if store.picker(key).is_some() && matches!(link, Link::Element(_)) => {
                link.with_key(store.stamp(u32::MAX, true))
            }
            Some(_) => link.with_key(UNKNOWN),
            None => link,
        };
        let is_declared = matches!(link, Link::Field(dlss_types::Head::Adt(id), _) if !store.program.is_built_in(id));
        match links.iter().enumerate().filter(|it| is_declared && *it.1 == link).map(|it| it.0).collect::<Vec<_>>()[..]
        {
            [_, second, ..] => {
                links.truncate(second);
                links.extend((links.last() != Some(&Link::Changed(UNKNOWN))).then_some(Link::Changed(UNKNOWN)));
                links.push(link);
            }
            _ if matches!(link, Link::Changed(_) | Link::Part(_)) && links.last() == Some(&link) => {}
            _ => links.push(link),
        }
    }
    store.extend(store.info(place).root, &links)
}

//! Which lock of the model a target is, given what is held.

use super::bind::Explorer;
use super::classes::{ClassId, Classes};
use super::crowding::{Loss, Told};
use super::naming::Naming;
use super::procs::{Above, Binding, Held, Key, Lock, Made, Op, Seat, Start, Taken};
use super::relation::{self, Relation, Sequence};
use super::wants::Wants;
use crate::automaton::Node;
use crate::ledger::Doubt;
use crate::paths::{Ending, Event, Paths, PlaceId, Root, StepId, Store, SummaryId, Target};
use crate::tables::Marks;
use dlss_syntax::Name;
use dlss_syntax::ids::{Id, OrderedSet};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub struct Choice {
    pub binding: Binding,
    pub doubt: Option<Doubt>,
    /// It is tried only for the wait that it may end in.
    pub is_aside: bool,
}

/// One way to make a call. It has no start if the callee is left out.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Way {
    start: Option<Start>,
    doubt: Option<Doubt>,
    is_aside: bool,
}

pub fn loose_classes(
    paths: &Paths,
    wants: &Wants,
    classes: &Classes,
    fits: impl Fn(PlaceId) -> bool,
) -> FxHashMap<SummaryId, FixedBitSet> {
    let own = |(&id, needs): (&SummaryId, &super::wants::Needs)| {
        let mut set = FixedBitSet::with_capacity(classes.all.len());
        for callee in needs.calls.iter().map(|&it| &paths.calls[it]).filter(|it| it.is_relayed()).map(|it| it.callee) {
            let found =
                wants.needs[&callee].wants.iter().filter(|it| fits(it.place)).flat_map(|&it| classes.of(callee, it));
            set.extend(found.filter(|&&it| classes.all[it].marks.contains(Marks::LOCK)).map(|it| it.index()));
        }
        let shared = needs
            .closed
            .iter()
            .filter(|&&it| !needs.wants.contains(&it) && fits(it.place) && !is_own(paths, classes, id, it));
        set.extend(
            shared
                .flat_map(|&it| classes.of(id, it))
                .filter(|&&it| classes.all[it].marks.contains(Marks::LOCK))
                .map(|it| it.index()),
        );
        (id, set)
    };
    let mut loose: FxHashMap<_, _> = wants.needs.iter().map(own).collect();
    let mut is_changed = true;
    while std::mem::take(&mut is_changed) {
        for (&id, needs) in wants.needs.iter().rev() {
            let mut set = loose[&id].clone();
            needs
                .calls
                .iter()
                .map(|&it| &paths.calls[it])
                .filter(|it| !it.is_spawn)
                .for_each(|it| set.union_with(&loose[&it.callee]));
            needs.relays.iter().for_each(|it| set.union_with(&loose[it]));
            is_changed |= set != loose[&id];
            loose.insert(id, set);
        }
    }
    loose
}

/// Whether a lock is one that the summary makes, and that no other call of it can have at this step.
fn is_own(paths: &Paths, classes: &Classes, id: SummaryId, target: Target) -> bool {
    let (store, summary) = (&paths.store, &paths.summaries[id]);
    let is_new = matches!(store.root_of(target.place), Root::Made(origin) if origin.is_new && !origin.is_old)
        && store.info(target.place).links == 0;
    is_new
        && classes.of(id, target).iter().all(|&it| !classes.unnamed.contains(&(id, it)))
        && summary.owned.get(target.place).is_some()
        && paths.marks_of(target.ty).contains(Marks::LOCK)
        && match summary.escaping.get(target.place) {
            None => true,
            Some(is_held) => {
                target.is_private && !is_held && !summary.leaks && summary.held_at_spawn.get(target.place).is_none()
            }
        }
}

impl Explorer<'_, '_, '_> {
    /// What a target is while nothing of this proc's is held. `choice` picks among the classes that it can be in.
    pub fn base(&mut self, target: Target, choice: usize) -> Binding {
        let (binder, summary) = (&mut *self.binder, self.key.summary);
        if let Some(position) = binder.wants.position(&mut binder.paths.store, summary, target) {
            let want = self.key.wants[position];
            let chosen = want.among.and_then(|it| binder.alternatives[it].iter().cycle().nth(choice));
            return chosen.map_or(want, |&class| Binding { twin: want.twin, ..Binding::first(class) });
        }
        let Some(&class) = binder.classes.of(summary, target).iter().cycle().nth(choice) else {
            return Binding::NONE;
        };
        if !is_own(binder.paths, binder.classes, summary, target) {
            self.proc.shared.extend(
                matches!(binder.paths.store.root_of(target.place), Root::Made(origin) if origin.is_new)
                    .then_some(class),
            );
            return self.shifted(class);
        }
        let (position, is_new) = self.made.insert_full(target.place);
        if is_new {
            let is_repeated = self.binder.paths.summaries[summary].owned.get(target.place) == Some(true);
            self.proc.made.push(Made { class, name: self.own_name(class, target.place), is_repeated });
        }
        Binding {
            lock: Some(Lock { class, seat: Seat::Param((self.key.params.len() + position) as u16) }),
            ..Binding::NONE
        }
    }

    /// A lock that the program makes is called by its variable: `alice.balance`.
    fn own_name(&self, class: ClassId, place: PlaceId) -> Name {
        let (paths, general) = (&*self.binder.paths, self.binder.classes.all[class].name);
        let Root::Made(origin) = paths.store.root_of(place) else { return general };
        let Root::Value(instance, local) = paths.store.root_of(origin.source) else { return general };
        match (Naming::new(paths.objects).variable(instance, local), general.split_once("::")) {
            (Some(variable), Some((_, field))) if variable != field => Name::from(&format!("{variable}.{field}")),
            (Some(variable), None) if !general.contains('.') => variable,
            _ => general,
        }
    }

    fn shifted(&self, class: ClassId) -> Binding {
        let (lock, above) = self
            .key
            .shifts
            .iter()
            .copied()
            .find(|it| it.0.class == class)
            .unwrap_or((Lock::first(class), Above::Nothing));
        Binding { lock: Some(lock), above, ..Binding::NONE }
    }

    /// The classes that a target can be in, unless that is settled.
    fn alternatives(&mut self, target: Target) -> Option<SmallVec<[ClassId; 4]>> {
        let (binder, summary) = (&mut *self.binder, self.key.summary);
        match binder.wants.position(&mut binder.paths.store, summary, target) {
            Some(position) => self.key.wants[position].among.map(|it| binder.alternatives[it][..].into()),
            None => Some(binder.classes.of(summary, target)).filter(|it| it.len() > 1).map(Into::into),
        }
    }

    /// Which of its alternatives a target is, if it is the place of a lock that is held.
    fn pinned(&mut self, step: StepId, target: Target, classes: &[ClassId], held: &Held) -> Option<usize> {
        let (binder, summary) = (&mut *self.binder, self.key.summary);
        let (store, named) = (&mut binder.paths.store, &binder.paths.holds[binder.paths.steps[step].holds]);
        let mut twin =
            |place| binder.wants.position(store, summary, Target { place, ..target }).map(|it| self.key.wants[it].twin);
        let own = twin(target.place);
        let mut places = held
            .iter()
            .filter_map(|taken| Some((taken.lock.class, named.held.iter().find(|it| it.slot == taken.slot)?.lock?)));
        let class = places.find(|it| it.1 == target.place || own.is_some() && twin(it.1) == own)?.0;
        classes.iter().position(|&it| it == class).filter(|_| !binder.paths.store.info(target.place).is_vague)
    }

    pub fn choices(&mut self, step: StepId, target: Target, held: &Held) -> Vec<Choice> {
        let (classes, mut all) = (self.alternatives(target), Vec::new());
        let pinned = classes.as_ref().and_then(|it| self.pinned(step, target, it, held));
        let doubt = (classes.is_some() && pinned.is_none()).then_some(Doubt::WhichObject);
        for choice in pinned.map_or(0..classes.map_or(1, |it| it.len()), |it| it..it + 1) {
            let base = self.base(target, choice);
            let is_omitted = |it: &Binding| it.lock.is_some_and(|it| it.seat == Seat::Omitted);
            if is_omitted(&base) && all.iter().any(|it: &Choice| is_omitted(&it.binding)) {
                continue;
            }
            let under = self.under(step, base, Some(target), held);
            // What the second lock of a class can be one with, the first can too.
            let second = self.second_side(step, base).map(|it| self.under(step, it, Some(target), held)[0]);
            all.extend(under.into_iter().chain(second).map(|it| Choice { doubt: it.doubt.max(doubt), ..it }));
        }
        all
    }

    /// Each way to settle what the callee's wants are, with whether that is a guess.
    ///
    /// Which lock a want is can be left to the callee, unless one of that class is held.
    fn settlements(&mut self, step: StepId, images: &[Target], held: &Held) -> Vec<(Vec<Binding>, bool)> {
        let mut taken: OrderedSet<_> = held.iter().map(|it| it.lock.class).collect();
        taken.extend(self.key.shifts.iter().map(|it| it.0.class));
        let locks = held.iter().map(|it| it.lock).chain(self.key.shifts.iter().map(|it| it.0));
        let seated: OrderedSet<_> = locks.filter(|it| it.seat != Seat::Omitted).map(|it| it.class).collect();
        let (mut bases, mut open, mut signals) = (Vec::with_capacity(images.len()), Vec::new(), Vec::new());
        for (at, &image) in images.iter().enumerate() {
            let first = self.base(image, 0);
            let is_own = first.lock.is_some_and(|it| matches!(it.seat, Seat::Param(_)));
            bases.push(match self.alternatives(image) {
                None => first,
                Some(classes) if let Some(choice) = self.pinned(step, image, &classes, held) => {
                    self.base(image, choice)
                }
                Some(classes)
                    if is_own || classes.iter().any(|&it| !self.binder.classes.all[it].marks.contains(Marks::LOCK)) =>
                {
                    signals.push((at, classes.len()));
                    first
                }
                Some(classes) => {
                    let free: Box<[_]> = classes.iter().copied().filter(|it| !taken.contains(it)).collect();
                    open.push((at, classes));
                    if free.is_empty() {
                        first.omitted()
                    } else {
                        Binding {
                            among: Some(self.binder.alternatives.intern(free)),
                            twin: first.twin,
                            ..Binding::NONE
                        }
                    }
                }
            });
        }
        let mut all = vec![(bases.clone(), !signals.is_empty())];
        for choice in 1..signals.iter().map(|it| it.1).max().unwrap_or(0) {
            let mut other = bases.clone();
            signals.iter().for_each(|&(at, _)| other[at] = self.base(images[at], choice));
            all.push((other, true));
        }
        for class in seated {
            let mut other = bases.clone();
            for (at, choice) in
                open.iter().filter_map(|(at, classes)| Some((*at, classes.iter().position(|&it| it == class)?)))
            {
                other[at] = self.base(images[at], choice);
            }
            all.extend((other != bases).then_some((other, true)));
        }

        all
    }

    fn second_side(&self, step: StepId, base: Binding) -> Option<Binding> {
        let lock = base.lock.filter(|it| it.seat == Seat::First && base.above == Above::Nothing)?;
        self.binder
            .two_sided
            .get(&(self.key.summary, step))?
            .contains(&lock.class)
            .then_some(Binding { lock: Some(lock.at(Seat::Second)), ..base })
    }

    /// What a target comes to under this proc's own holds. The first choice is the one to go on with.
    fn under(&mut self, step: StepId, base: Binding, target: Option<Target>, held: &Held) -> SmallVec<[Choice; 2]> {
        let mut choices: SmallVec<_> = [Choice { binding: base, doubt: None, is_aside: false }].into_iter().collect();
        let Some(lock) = base.lock.filter(|it| self.binder.classes.all[it.class].marks.contains(Marks::LOCK)) else {
            return choices;
        };
        let same = |taken: &Taken| Binding { lock: Some(taken.lock), above: Above::Same, ..base };
        if held.iter().any(|it| {
            it.lock == lock && (matches!(lock.seat, Seat::Param(_)) || it.by.is_none() && base.above == Above::Same)
        }) {
            choices[0].binding.above = Above::Same;
        }
        let named = self.binder.paths.holds[self.binder.paths.steps[step].holds].clone();
        // Two locks that are known apart compare alike for every thread, and any fixed order serves for that.
        let contradicts = |taken: &Taken| {
            let places = named.held.iter().find(|it| it.slot == taken.slot).and_then(|it| it.lock).zip(target);
            let is_known = taken.lock.class != lock.class
                || matches!((taken.lock.seat, lock.seat), (Seat::Param(own), Seat::Param(other)) if own != other);
            is_known
                && places.is_some_and(|(own, other)| {
                    relation::compared(&self.binder.paths.store, own, other.place, &named.orders)
                        .any(|(order, is_before)| order.is_ordered && is_before != (taken.lock < lock))
                })
        };
        // A path on which two places were seen to differ is not taken where they are one lock.
        let is_sharded = self.binder.classes.all[lock.class].marks.contains(Marks::SHARDED);
        let differs = |store: &Store, taken: &Taken| {
            let places = named.held.iter().find(|it| it.slot == taken.slot).and_then(|it| it.lock).zip(target);
            !is_sharded
                && places.is_some_and(|(own, other)| {
                    relation::compared(store, own, other.place, &named.orders).any(|it| it.0.is_strict)
                })
        };
        let is_ruled_out = |it: &Taken| {
            it.lock == lock && matches!(lock.seat, Seat::Param(_)) && differs(&self.binder.paths.store, it)
        };
        if !named.orders.is_empty() && held.iter().any(|it| contradicts(it) || is_ruled_out(it)) {
            choices[0].binding.lock = Some(lock.at(Seat::Omitted));
            return choices;
        }
        let mut others = SmallVec::<[(Taken, Sequence); 2]>::new();
        for taken in held.iter().filter(|it| {
            it.by.is_some() && !matches!(lock.seat, Seat::Param(_)) && !matches!(it.lock.seat, Seat::Param(_))
        }) {
            let place = named.held.iter().find(|it| it.slot == taken.slot).and_then(|it| it.lock);
            if taken.lock.class != lock.class {
                if self.binder.descents.get(&(taken.lock.class, lock.class)).is_some_and(|it| !it.0) {
                    continue;
                }
                let unknown = Some(false).filter(|_| target.is_some() || !self.binder.classes.all[lock.class].is_spilt);
                let descent = place
                    .zip(target)
                    .map_or(unknown, |(place, target)| relation::is_descent(self.binder.paths, place, target.place));
                let known = self.binder.descents.entry((taken.lock.class, lock.class)).or_insert((true, false));
                *known = (known.0 && descent != Some(false), known.1 || descent == Some(true));
                continue;
            }
            let callee = self.binder.paths.steps[step].event.call().map(|it| self.binder.paths.calls[it].callee);
            let is_scanned = callee
                .filter(|_| target.is_none())
                .is_none_or(|it| self.binder.scanned[&it].contains(lock.class.index()));
            match self.relation(lock.class, place, target, base, &named.orders).unless_scanned(is_scanned) {
                Relation::Same if differs(&self.binder.paths.store, taken) => {
                    choices[0].binding.lock = Some(lock.at(Seat::Omitted));
                    choices.truncate(1);
                    return choices;
                }
                Relation::Same => {
                    return [Choice { binding: same(taken), doubt: None, is_aside: false }].into_iter().collect();
                }
                Relation::Other { alias, sequence } => {
                    let can_hang = taken.lock.seat != Seat::Omitted
                        && !self.binder.classes.all[lock.class].marks.contains(Marks::REENTRANT);
                    choices.extend(alias.filter(|_| can_hang).map(|it| Choice {
                        binding: same(taken),
                        doubt: Some(it),
                        is_aside: true,
                    }));
                    others.push((*taken, sequence));
                }
            }
        }
        let seat = match others[..] {
            _ if others.is_empty() || base.above == Above::Same => return choices,
            [(taken, sequence)] if base.above == Above::Nothing => match (taken.lock.seat, sequence) {
                (Seat::First, Sequence::Before) => Seat::Second,
                (Seat::First, _) => {
                    self.ask_for_second_side(taken);
                    if sequence == Sequence::After { Seat::Omitted } else { Seat::Second }
                }
                (Seat::Second, Sequence::After) => Seat::First,
                (Seat::Second, Sequence::Either(doubt)) => {
                    choices[0].doubt = doubt;
                    Seat::First
                }
                _ => Seat::Omitted,
            },
            _ => Seat::Omitted,
        };
        choices[0].binding = Binding { lock: Some(lock.at(seat)), above: Above::Another, ..base };
        choices
    }

    fn ask_for_second_side(&mut self, taken: Taken) {
        let Some(step) = taken.by.filter(|_| self.nodes.len() < crate::limits::PROC_STATES / 8) else { return };
        let classes = self.binder.two_sided.entry((self.key.summary, step)).or_default();
        if !classes.contains(&taken.lock.class) {
            classes.push(taken.lock.class);
            self.is_outdated = true;
        }
    }

    fn relation(
        &mut self,
        class: ClassId,
        held: Option<PlaceId>,
        wanted: Option<Target>,
        base: Binding,
        orders: &[crate::paths::Order],
    ) -> Relation {
        let (binder, summary) = (&mut *self.binder, self.key.summary);
        let class = &binder.classes.all[class];
        let Some((held, wanted)) = held.zip(wanted) else { return Relation::loose(class) };
        let own = relation::between(
            binder.paths,
            binder.paths.summaries[summary].instance,
            class,
            (held, wanted.place),
            orders,
        );
        // Whoever locks a new object before it is filed looks for another's.
        let (store, made) = (&binder.paths.store, &binder.paths.summaries[summary]);
        let is_filed = made.escaping.get(held) == Some(true)
            && made.owned.get(held).is_some()
            && store.last_picker(wanted.place).is_none()
            && matches!(store.root_of(wanted.place), Root::Made(it) if it.at < u32::MAX - 2);
        let own = match own {
            Relation::Other { alias: Some(Doubt::SharedObject), sequence } if is_filed => {
                Relation::Other { alias: Some(Doubt::SameObject), sequence }
            }
            other => other,
        };
        let first = binder
            .wants
            .position(&mut binder.paths.store, summary, Target { place: held, ..wanted })
            .map(|it| self.key.wants[it]);
        let is_compared = relation::compared(&binder.paths.store, held, wanted.place, orders).any(|it| it.0.is_ordered);
        let is_exact = |place| !binder.paths.store.info(place).is_vague && binder.paths.store.info(place).stamps == 0;
        match (first, own) {
            (Some(first), _)
                if first.twin == base.twin && held != wanted.place && is_exact(held) && is_exact(wanted.place) =>
            {
                Relation::Same
            }
            (Some(first), Relation::Other { sequence, alias })
                if first.twin != base.twin
                    && let Some(pair) = first.pair =>
            {
                match pair {
                    Relation::Other { alias: outer, .. } if is_compared => {
                        Relation::Other { alias: alias.and(outer), sequence }
                    }
                    Relation::Other { alias: outer, sequence: Sequence::Either(doubt) }
                        if !matches!(sequence, Sequence::Either(_)) && doubt == Some(Doubt::SameObject) =>
                    {
                        Relation::Other { alias: alias.and(outer), sequence }
                    }
                    Relation::Other { alias: outer, sequence } => Relation::Other { alias: alias.and(outer), sequence },
                    Relation::Same => pair,
                }
            }
            _ => own,
        }
    }

    pub fn call(&mut self, id: StepId, from: Node, held: &Held) -> Vec<(Node, Held)> {
        // Many paths of a body come to one call with the same holds.
        let key = (id, held.clone());
        let ways = self.calls.get(&key).cloned().unwrap_or_else(|| self.ways_to_call(id, held).into());
        let (site, mut nexts) = (self.binder.paths.steps[id].site, Vec::new());
        for Way { start, doubt, is_aside } in ways.iter().cloned() {
            let node = self.doubted(from, doubt, site, held);
            nexts.extend(self.finish_call(id, start, is_aside, node, held));
        }
        self.calls.insert(key, ways);
        nexts
    }

    fn ways_to_call(&mut self, id: StepId, held: &Held) -> Vec<Way> {
        let step = self.binder.paths.steps[id];
        let Some(call_id) = step.event.call() else { return Vec::new() };
        let (call, images) =
            (self.binder.paths.calls[call_id].clone(), self.binder.wants.images.get(&call_id).map_or(&[][..], |it| it));
        if call.is_relayed() {
            let way = |proc| Way { start: Some(Start { proc, args: Vec::new() }), doubt: None, is_aside: false };
            return self.binder.root(call.callee, None, &self.key.shifts).into_iter().map(way).collect();
        }
        let passed: Held = (0..)
            .zip(&call.passed)
            .filter_map(|(own, slot)| Some(Taken { slot: own, by: None, ..*held.iter().find(|it| it.slot == *slot)? }))
            .collect();
        // A new thread holds only what it takes along.
        let holding: Held =
            held.iter().copied().filter(|it| !call.is_spawn || call.passed.contains(&it.slot)).collect();
        let mut loose: Vec<_> = holding
            .iter()
            .map(|it| it.lock.class)
            .chain(self.key.shifts.iter().map(|it| it.0.class))
            .chain(self.binder.two_sided.get(&(self.key.summary, id)).into_iter().flatten().copied())
            .collect();
        loose.sort();
        loose.dedup();
        loose.retain(|it| self.binder.loose[&call.callee].contains(it.index()));
        let receiver = self.receiver(step, call_id, held);
        // Only a `low` finding can come of it, which is not worth another proc.
        if self.faint.contains(&id)
            && !call.is_spawn
            && passed.is_empty()
            && call.returned.is_empty()
            && self.binder.crowding.is_known(call.callee)
        {
            let plain = |(at, &image): (usize, &Target)| {
                let base = self.base(image, 0);
                let among = self.alternatives(image).filter(|it| self.binder.classes.are_several_locks(it));
                let among = among.map(|it| self.binder.alternatives.intern(it[..].into()));
                let lock = base
                    .lock
                    .filter(|_| among.is_none())
                    .map(|it| if let Seat::Param(_) = it.seat { it } else { it.at(Seat::First) });
                Binding { lock, among, twin: at as u16, ..Binding::NONE }
            };
            let bindings = images.iter().enumerate().map(plain).collect();
            self.binder.crowding.lose(Loss::Relation, call.callee);
            return vec![Way {
                start: self.start(call.callee, bindings, images.len(), &passed, receiver),
                doubt: None,
                is_aside: false,
            }];
        }

        let (mut all, is_spent) = (OrderedSet::default(), self.binder.is_spent(call.callee));
        for (mut bases, is_guess) in
            self.settlements(id, images, &holding).into_iter().take(if is_spent { 1 } else { usize::MAX })
        {
            bases.extend(loose.iter().map(|&it| self.shifted(it)));
            if call.is_spawn {
                bases.iter_mut().for_each(|it| {
                    *it = Binding {
                        above: Above::Nothing,
                        lock: it.lock.map(|it| if it.seat == Seat::Omitted { it.at(Seat::First) } else { it }),
                        ..*it
                    }
                });
            }
            let second: Vec<_> = bases.iter().map(|&it| self.second_side(id, it).unwrap_or(it)).collect();
            for (side, bases) in OrderedSet::from_iter([bases, second]).into_iter().enumerate() {
                let (mut ways, binder) = (self.tell(id, &bases, images, &holding), &mut *self.binder);
                ways.retain(|it| side == 0 || !it.is_aside);
                let thin = |it| {
                    binder.crowding.thin(
                        call.callee,
                        &binder.loose[&call.callee],
                        &mut binder.alternatives,
                        it,
                        images.len(),
                    )
                };
                let ways = ways.into_iter().take(if is_spent { 1 } else { usize::MAX });
                for Told { bindings, doubt, is_aside } in ways.flat_map(thin).collect::<Vec<_>>() {
                    let start = self.start(call.callee, bindings, images.len(), &passed, receiver);
                    all.insert(Way { start, doubt: doubt.max(is_guess.then_some(Doubt::WhichObject)), is_aside });
                }
            }
        }
        all.into_iter().collect()
    }

    /// The bindings to go on with, and then those in which some lock is one that is held.
    fn tell(&mut self, step: StepId, bases: &[Binding], images: &[Target], held: &Held) -> Vec<Told> {
        let choices: Vec<_> =
            bases.iter().enumerate().map(|(at, &base)| self.under(step, base, images.get(at).copied(), held)).collect();
        let mut main: Vec<_> = choices.iter().map(|it| it[0].binding).collect();
        self.pair_up(step, &mut main, bases, images);
        let way = |bindings, doubt| Told { bindings, doubt, is_aside: false };
        let mut all = vec![way(main.clone(), None)];
        // A reversed order is in doubt, and the rest of the call is not.
        if let Some(doubt) = choices.iter().filter_map(|it| it[0].doubt).min() {
            let without = main.iter().zip(&choices).map(|(&it, choices)| Binding {
                lock: it.lock.map(|it| if choices[0].doubt.is_some() { it.at(Seat::Omitted) } else { it }),
                ..it
            });
            all = vec![way(without.collect(), None), way(main.clone(), Some(doubt))];
        }
        for aside in OrderedSet::from_iter(choices.iter().flat_map(|it| &it[1..]).map(|it| (it.binding.lock, it.doubt)))
        {
            let is_meant = |choices: &[Choice]| choices[1..].iter().any(|it| (it.binding.lock, it.doubt) == aside);
            let told = main.iter().zip(&choices).map(|(&it, choices)| {
                if is_meant(choices) { Binding { lock: aside.0, above: Above::Same, ..it } } else { it }
            });
            all.push(Told { bindings: told.collect(), doubt: aside.1, is_aside: true });
        }
        all
    }

    /// Tells the callee which of its wants are one place, and how two places of one class are related.
    fn pair_up(&mut self, step: StepId, told: &mut [Binding], bases: &[Binding], images: &[Target]) {
        let callee = self.binder.paths.steps[step].event.call().map(|it| self.binder.paths.calls[it].callee);
        let callee = callee.filter(|&it| !self.binder.crowding.is_crowded(it));
        let class_of = |at: usize| {
            let needs = &self.binder.wants.needs[&callee?];
            needs.nested.contains(&needs.wants[at].ty).then_some(())?;
            told[at].lock.filter(|it| !matches!(it.seat, Seat::Param(_))).map(|it| it.class).filter(|&it| {
                !self.binder.classes.all[it].is_exact && self.binder.classes.all[it].marks.contains(Marks::LOCK)
            })
        };
        let classes: Vec<_> = (0..images.len()).map(class_of).collect();
        for at in 0..images.len() {
            let is_vague = self.binder.paths.store.info(images[at].place).is_vague;
            let is_twin = |&other: &usize| {
                (classes[at].is_some() && classes[other] == classes[at]
                    || told[at].among.is_some() && told[other].among == told[at].among)
                    && !is_vague
                    && (images[other].place == images[at].place
                        || bases[at].twin != u16::MAX
                            && bases[other].twin == bases[at].twin
                            && self.binder.paths.store.info(images[at].place).stamps == 0
                            && self.binder.paths.store.info(images[other].place).stamps == 0)
            };
            (told[at].twin, told[at].pair) = ((0..at).find(is_twin).unwrap_or(at) as u16, None);
        }
        let orders = self.binder.paths.holds[self.binder.paths.steps[step].holds].orders.clone();
        for class in OrderedSet::from_iter(classes.iter().flatten().copied()) {
            let [first, second] = (0..images.len())
                .filter(|&at| classes[at] == Some(class) && usize::from(told[at].twin) == at)
                .collect::<Vec<_>>()[..]
            else {
                continue;
            };
            let relation =
                self.relation(class, Some(images[first].place), Some(images[second]), bases[second], &orders);
            for binding in told[..images.len()].iter_mut() {
                binding.pair = if usize::from(binding.twin) == first {
                    Some(relation)
                } else if usize::from(binding.twin) == second {
                    Some(relation.reversed())
                } else {
                    binding.pair
                };
            }
        }
    }

    fn start(
        &mut self,
        summary: SummaryId,
        mut told: Vec<Binding>,
        wants: usize,
        passed: &Held,
        receiver: Option<dlss_types::Ty>,
    ) -> Option<Start> {
        let (mut args, mut passed) = (OrderedSet::default(), passed.clone());
        let own = |lock: &Lock| if let Seat::Param(own) = lock.seat { Some((own, lock.class)) } else { None };
        args.extend(
            told.iter().filter_map(|it| it.lock.as_ref()).chain(passed.iter().map(|it| &it.lock)).filter_map(own),
        );
        args.sort();
        for lock in told.iter_mut().filter_map(|it| it.lock.as_mut()).chain(passed.iter_mut().map(|it| &mut it.lock)) {
            if let Seat::Param(own) = lock.seat {
                lock.seat = Seat::Param(args.insert_full((own, lock.class)).0 as u16);
            }
        }
        // Which lock is left out makes no difference.
        for (at, binding) in told[..wants].iter_mut().enumerate() {
            if let Some(lock) =
                binding.lock.filter(|it| it.seat == Seat::Omitted && self.binder.crowding.is_crowded(summary))
            {
                let class = *self.binder.crowding.omitted.entry((summary, at)).or_insert(lock.class);
                if class != lock.class {
                    self.binder.crowding.lose(Loss::Holding, summary);
                }
                *binding = Binding { twin: at as u16, ..Binding::first(class).omitted() };
            }
        }
        let shifts = told
            .split_off(wants)
            .into_iter()
            .filter_map(|it| Some((it.lock?, it.above)))
            .filter(|it| *it != (Lock::first(it.0.class), Above::Nothing))
            .collect();
        let proc = self.binder.proc(Key {
            summary,
            wants: told.into(),
            shifts,
            passed,
            params: args.iter().map(|it| it.1).collect(),
            receiver,
        })?;
        Some(Start { proc, args: args.into_iter().map(|it| it.0).collect() })
    }

    fn finish_call(
        &mut self,
        id: StepId,
        start: Option<Start>,
        is_aside: bool,
        from: Node,
        held: &Held,
    ) -> Vec<(Node, Held)> {
        let step = self.binder.paths.steps[id];
        let Some(call) = step.event.call().map(|it| self.binder.paths.calls[it].clone()) else { return Vec::new() };
        let (given, kept): (Held, Held) = held.iter().copied().partition(|it| call.passed.contains(&it.slot));
        let Some(start) = start else {
            // Past a limit the call is left out, and what it would have released is released here.
            let (stays, ends): (Held, Held) =
                given.iter().copied().partition(|it| call.returned.iter().any(|pair| pair.1 == it.slot));
            let node =
                ends.iter().rev().fold(from, |node, it| self.act(node, Op::Release(it.anonymous()), step.site, held));
            return if is_aside { Vec::new() } else { vec![(node, kept.into_iter().chain(stays).collect())] };
        };
        if let Event::Spawn { life, runs, .. } = step.event {
            let (class, group) = (self.base(life, 0).lock.map(|it| it.class), self.group(life));
            let node = self.act(
                from,
                Op::Spawn { start, life: class, group, runs, handed: given.iter().map(|it| it.anonymous()).collect() },
                step.site,
                held,
            );
            return if is_aside { Vec::new() } else { vec![(node, kept)] };
        }
        let passed = self.binder.keys[start.proc].passed.clone();
        let ends: Vec<(Option<u16>, Held)> = match call.ending {
            _ if is_aside => Vec::new(),
            Ending::Never => Vec::new(),
            Ending::Unchanged => vec![(None, passed)],
            Ending::Way(way) if call.returned.is_empty() => vec![(Some(way), Held::new())],
            Ending::Way(way) => {
                self.binder.explore(start.proc);
                match &self.binder.procs[start.proc] {
                    Some(proc) => {
                        proc.ends.iter().filter(|it| it.way == way).map(|it| (Some(way), it.held.clone())).collect()
                    }
                    None => vec![(
                        Some(way),
                        passed.into_iter().filter(|it| call.returned.iter().any(|pair| pair.0 == it.slot)).collect(),
                    )],
                }
            }
        };
        if ends.is_empty() {
            self.act(from, Op::Call { start: start.clone(), end: None, manner: call.manner }, step.site, held);
        }
        let after = |(way, inner): (Option<u16>, Held)| {
            let own = inner.iter().filter_map(|it| {
                let slot = call.returned.iter().find(|pair| pair.0 == it.slot)?.1;
                let seat = if let Seat::Param(position) = it.lock.seat {
                    Seat::Param(*start.args.get(usize::from(position))?)
                } else {
                    it.lock.seat
                };
                let by = if usize::from(it.slot) < call.passed.len() {
                    given.iter().find(|it| it.slot == slot)?.by
                } else {
                    Some(id)
                };
                Some(Taken { slot, lock: it.lock.at(seat), by, ..*it })
            });
            let after = kept.iter().copied().chain(own).collect();
            (
                self.act(
                    from,
                    Op::Call { start: start.clone(), end: Some((way, inner)), manner: call.manner },
                    step.site,
                    held,
                ),
                after,
            )
        };
        ends.into_iter().map(after).collect()
    }
}

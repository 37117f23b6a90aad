//! Taking a callee's steps into its caller, and going on from each of its exits.

use super::calls::{Prepared, Slots};
use super::state::{Fact, Held};
use super::store::{GONE, PlaceId, Root, UNKNOWN, Value, ValueId};
use super::summary::{Ask, Ending, Event, Exit};
use super::walk::{Path, Walk};
use crate::calls::Effects;
use crate::limits;
use crate::tables::Manner;
use smallvec::SmallVec;

/// The callee's slot of each guard, with the caller's.
type SlotPairs = Vec<(u16, u16)>;

impl Walk<'_, '_> {
    /// Adds the steps of a call. Gives a path for each exit, with the caller's slot for each of the callee's.
    pub fn enter(&mut self, prepared: &Prepared, manner: Option<Manner>, path: Path) -> Vec<(Path, Exit, SlotPairs)> {
        let summary = &self.paths.summaries[prepared.summary];
        let (exits, steps) = (summary.exits.clone(), summary.steps.labels().count());
        let has_lives = exits.iter().any(|exit| {
            exit.state.cells.0.iter().map(|it| it.1).chain([exit.result]).any(|it| self.paths.store.about(it).has_lives)
        });
        let is_hidden = !self.paths.graph.is_visible(summary.instance);
        let has_lives = has_lives
            || is_hidden
                && summary.steps.labels().any(|it| match self.paths.steps[it].event {
                    Event::Join { life, .. } if matches!(self.paths.store.root_of(life.place), Root::Param(_)) => true,
                    Event::Spawn { .. } | Event::Join { .. } => steps <= limits::SPLICED_STEPS_WITH_OWN_THREADS,
                    _ => false,
                });
        // With a lock held, the call is a step that a finding shows.
        let has_thread = || {
            path.state.holds.is_empty()
                && path
                    .state
                    .cells
                    .0
                    .iter()
                    .map(|it| it.1)
                    .chain(prepared.frame.args.iter().copied())
                    .any(|it| self.paths.store.about(it).has_lives)
        };
        let is_join = |it| matches!(self.paths.steps[it].event, Event::Join { life, .. } if matches!(self.paths.store.root_of(life.place), Root::Param(_)));
        let has_lives = has_lives || summary.steps.labels().any(is_join) && has_thread();
        let is_table = self.paths.graph.item_of(summary.instance).is_some();
        let is_watched =
            self.paths.graph.item_of(summary.instance).is_some_and(|it| self.paths.annotations.is_watched(it));
        // Which candidate runs can depend on the lock that is held.
        let is_choice =
            self.paths.graph.instances[summary.instance].candidates.len() > 1 && !path.state.holds.is_empty();
        // A thread is joined exactly only in the frame that started it.
        let is_spliced = !is_watched
            && (!is_choice || has_lives)
            && (is_hidden && steps <= if is_table { limits::SPLICED_STEPS } else { 2 }
                || has_lives && steps <= limits::SPLICED_STEPS_WITH_THREADS);
        let taken: Slots = path.state.holds.iter().map(|it| it.slot).collect();
        let slot_of = |slot: u16| {
            prepared
                .passed
                .get(usize::from(slot))
                .copied()
                .or_else(|| (0..).filter(|it| !taken.contains(it)).nth(usize::from(slot) - prepared.passed.len()))
                .unwrap_or(slot)
        };
        let slots = |exit: &Exit| exit.state.holds.iter().map(|it| (it.slot, slot_of(it.slot))).collect::<Vec<_>>();
        let nodes: Vec<_> = if steps == 0 && !is_watched {
            vec![path.node; exits.len()]
        } else if is_spliced && manner.is_none() {
            self.splice(prepared, &path, &slot_of)
        } else {
            let mut nodes = Vec::new();
            for (position, exit) in exits.iter().enumerate() {
                let node = nodes.get(usize::from(exit.way)).copied().unwrap_or_else(|| {
                    let (call, mut next) = (
                        self.record_call(prepared, Some(Ending::Way(position as u16)), slots(exit).into(), manner),
                        path.clone(),
                    );
                    self.emit(&mut next, Event::Call(call));
                    next.node
                });
                nodes.push(node);
            }
            if exits.is_empty() {
                let call = self.record_call(prepared, Some(Ending::Never), SmallVec::new(), manner);
                self.emit(&mut path.clone(), Event::Call(call));
            }
            nodes
        };
        exits
            .into_iter()
            .zip(nodes)
            .map(|(exit, node)| (Path { node, ..path.clone() }, exit.clone(), slots(&exit)))
            .collect()
    }

    /// Gives the result, or None if what the caller knows rules the exit out.
    pub fn leave(
        &mut self,
        prepared: &Prepared,
        exit: &Exit,
        slots: &[(u16, u16)],
        effects: Effects,
        path: &mut Path,
    ) -> Option<ValueId> {
        let frame = &prepared.frame;
        for &(place, fact) in &exit.state.facts.0 {
            let (Fact::Among(set), image) = (fact, frame.image(self.store(), place)) else { continue };
            match image.place.filter(|&it| path.state.read(&mut self.paths.store, it) == image.value) {
                Some(place) => self.narrow(path, place, set).then_some(())?,
                None => _ = self.assume(path, image.value, set)?,
            }
        }
        for order in &exit.state.orders {
            let [first, second] = [order.first, order.second]
                .map(|it| frame.value(self.store(), it, &|_| UNKNOWN))
                .map(|it| self.store().as_key(it));
            let order = super::state::Order { first, second, ..*order };
            if path.state.orders.len() < super::facts::MAX_ORDERS && !path.state.orders.contains(&order) {
                path.state.orders.push(order);
            }
        }
        let holds: SmallVec<[_; 2]> = slots.iter().map(|it| (it.0, self.store().make(Value::Hold(it.1)))).collect();
        let hold = |slot| holds.iter().find(|it| it.0 == slot).map_or(GONE, |it| it.1);
        let writes: Vec<_> = exit.state.cells.0.iter().flat_map(|&(base, value)| self.writes(base, value)).collect();
        let writes: Vec<_> = writes
            .into_iter()
            .map(|(place, value)| (frame.image(self.store(), place).place, frame.value(self.store(), value, &hold)))
            .collect();
        let mut result = frame.value(self.store(), exit.result, &hold);

        let is_kept =
            |slot: u16| exit.state.holds.iter().any(|it| it.lock.is_none() && slots.contains(&(it.slot, slot)));
        let ended: SmallVec<[Held; 2]> =
            path.state.holds.extract_if(.., |it| prepared.passed.contains(&it.slot) && !is_kept(it.slot)).collect();
        ended.into_iter().for_each(|it| self.forget_guard(path, it));
        for (root, sharing) in exit.state.fresh.0.clone() {
            let Some(own) = frame.image(self.store(), root).place else { continue };
            path.state.fresh.set(own, Some(sharing));
            self.summary.owned.set(own, Some(self.is_repeated));
        }
        // What is known of a cell's old value outlives the callee's writes to it.
        if let Some(cell) =
            self.paths.store.name_of(result).filter(|&it| self.paths.store.is_in_cell(it) && !writes.is_empty())
        {
            self.inspect(cell, Ask::Value);
        }
        result = path.state.settled(&mut self.paths.store, result);
        self.blur_cells(path, effects);
        for place in exit.state.blurred.keys() {
            frame.image(self.store(), place).place.into_iter().for_each(|it| self.blur(path, it));
        }
        for (held, &(_, slot)) in exit.state.holds.iter().zip(slots) {
            let Some(lock) = held.lock.map(|it| frame.identity(self.store(), it)) else {
                path.state.holds.iter_mut().filter(|it| it.slot == slot).for_each(|it| it.mode = held.mode);
                continue;
            };
            if self.paths.store.info(lock).stamps & 1 << (self.at % 64) == 0 {
                self.blur_guarded(path, lock);
            }
            // The callee took it as a lock that no one else has, so it got out while it was held.
            let root = self.paths.store.info(lock).root;
            if frame.state.fresh.get(root).is_some() && path.state.fresh.get(root).is_none() {
                self.summary.escaping.set(root, Some(true));
            }
            path.state.holds.push(Held { slot, lock: Some(lock), at: self.at, ..*held });
        }
        for (place, value) in writes {
            match place {
                Some(place) => self.write_list(path, place, value),
                None => self.publish(path, value, None),
            }
        }
        if exit.is_paused {
            let own: Box<[_]> =
                holds.iter().zip(&exit.state.holds).filter(|it| it.1.lock.is_some()).map(|it| it.0.1).collect();
            result = self.store().make(Value::List(None, own));
        }
        self.limit_guards(path, exit.state.holds.iter().filter(|it| it.lock.is_some()).count());
        Some(result)
    }

    /// The parts of a cell that differ from what lay there.
    fn writes(&mut self, place: PlaceId, value: ValueId) -> Vec<(PlaceId, ValueId)> {
        match self.paths.store.value(value).clone() {
            Value::Record(record) if record.rest == Some(place) => {
                let parts: Vec<_> =
                    record.fields.into_iter().map(|(link, part)| (self.store().link(place, link), part)).collect();
                parts.into_iter().flat_map(|(place, part)| self.writes(place, part)).collect()
            }
            _ => vec![(place, value)],
        }
    }

    /// A loop may take any number of guards, of which the latest stand for all.
    pub fn limit_guards(&mut self, path: &mut Path, taken: usize) {
        let own: Slots =
            path.state.holds.iter().filter(|it| it.at == self.at && it.lock.is_some()).map(|it| it.slot).collect();
        let excess = own.len().saturating_sub(limits::GUARDS_PER_SITE.max(taken));
        for &slot in &own[..excess] {
            let is_named = |it: &Held| it.slot == slot && it.lock.is_some_and(|it| !self.paths.store.info(it).is_vague);
            let lock = path.state.holds.iter().find(|it| is_named(it)).map(|it| it.lock);
            // None stands for a lock with a name of its own.
            let is_lost = lock.is_some_and(|lock| path.state.holds.iter().all(|it| it.slot == slot || it.lock != lock));
            self.let_go(path, if is_lost { Event::Lose(slot) } else { Event::Release(slot) });
        }
        if excess > 0 {
            let store = &mut self.paths.store;
            path.state.cells.0.iter_mut().for_each(|it| it.1 = store.without_spent(it.1));
        }
    }
}

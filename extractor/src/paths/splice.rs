//! Copies the steps of a small callee into its caller, so that they have the caller's place in the source.

use super::calls::Prepared;
use super::state::{Held, Sharing};
use super::store::PlaceId;
use super::summary::{Call, Event, Holds, Step, StepId};
use super::walk::{Path, Walk};
use crate::automaton::Node;
use rustc_hash::FxHashMap;

impl Walk<'_, '_> {
    /// Gives the node of each exit. `slot_of` gives the caller's slot for each of the callee's.
    pub fn splice(&mut self, prepared: &Prepared, path: &Path, slot_of: &dyn Fn(u16) -> u16) -> Vec<Node> {
        let callee = &self.paths.summaries[prepared.summary];
        let (owned, steps, exits, escaping) = (
            callee.owned.clone(),
            callee.steps.clone(),
            callee.exits.iter().map(|it| it.node).collect::<Vec<_>>(),
            callee.escaping.clone(),
        );
        for root in owned.keys().collect::<Vec<_>>() {
            let own = prepared.frame.identity(self.store(), root);
            self.summary.owned.set(own, Some(self.is_repeated || owned.get(root) == Some(true)));
            // What is only returned goes on as the caller's own.
            let is_returned =
                self.paths.summaries[prepared.summary].exits.iter().any(|it| it.state.fresh.get(root).is_some());
            escaping
                .get(root)
                .filter(|_| !is_returned)
                .into_iter()
                .for_each(|is_held| self.summary.escaping.set(own, Some(is_held)));
        }
        let first = self.summary.steps.nodes.len() as Node;
        steps.nodes.iter().for_each(|_| _ = self.summary.steps.node());
        self.summary.steps.edge(path.node, None, first);
        let mut copies = FxHashMap::default();
        for (from, label, to) in steps.edges() {
            let label =
                label.map(|step| *copies.entry(step).or_insert_with(|| self.copy(step, prepared, path, slot_of)));
            self.summary.steps.edge(first + from, label, first + to);
        }
        exits.into_iter().map(|it| first + it).collect()
    }

    fn copy(&mut self, step: StepId, prepared: &Prepared, path: &Path, slot_of: &dyn Fn(u16) -> u16) -> StepId {
        let (Step { mut event, site, holds }, frame) = (self.paths.steps[step], &prepared.frame);
        let Holds { held: inner, mut orders } = self.paths.holds[holds].clone();
        let store = &mut self.paths.store;
        let mut named = |place: PlaceId| frame.identity(store, place);
        let is_left = |it: &&Held| {
            prepared
                .passed
                .iter()
                .position(|&slot| slot == it.slot)
                .is_none_or(|at| inner.iter().any(|it| it.lock.is_none() && usize::from(it.slot) == at))
        };
        let own = inner.iter().filter(|it| it.lock.is_some()).map(|it| Held {
            slot: slot_of(it.slot),
            lock: it.lock.map(&mut named),
            ..*it
        });
        let held: smallvec::SmallVec<_> = path.state.holds.iter().filter(is_left).copied().chain(own).collect();
        event.slot_mut().into_iter().for_each(|it| *it = slot_of(*it));
        if let Event::Callback { data: Some(place), .. } = &mut event {
            *place = named(*place);
        }
        if let Some(target) = event.target_mut() {
            target.place = named(target.place);
            target.is_private |= Sharing::is_private(path.state.fresh.get(store.info(target.place).root));
        }
        if let Event::Call(id) | Event::Spawn { call: id, .. } = &mut event {
            let mut call: Call = self.paths.calls[*id].clone();
            call.frames.push(self.paths.keep_frame(frame));
            call.passed
                .iter_mut()
                .chain(call.returned.iter_mut().map(|it| &mut it.1))
                .for_each(|it| *it = slot_of(*it));
            *id = self.paths.calls.intern(call);
        }
        orders.clear();
        orders.extend(&path.state.orders);
        let holds = self.paths.holds.intern(Holds { held, orders });
        self.paths.steps.intern(Step { event, site: site.or(self.site), holds })
    }
}

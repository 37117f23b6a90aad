//! Turns the paths that have ended into the exits of a summary.

use super::state::{Fact, Held, Sharing, State, with_origins};
use super::store::{Link, Origin, Place, PlaceId, Root, Store, UNKNOWN, Value, ValueId};
use super::summary::{Event, Exit, Summary};
use super::walk::{Path, Walk};
use crate::calls::{Code, Effects};
use crate::limits;
use crate::tables::Marks;
use dlss_flow::{Local, RESULT};
use dlss_syntax::ids::OrderedSet;
use dlss_types::Head;
use rustc_hash::FxHashMap;

impl Walk<'_, '_> {
    pub fn finish(mut self) -> Summary {
        let (paused, returned): (Vec<_>, Vec<_>) = std::mem::take(&mut self.ended).into_iter().partition(|it| it.1);
        let (mut exits, place) = (Vec::new(), self.local(RESULT));
        for (paths, is_paused) in [(returned, false), (paused, true)] {
            let mut paths: Vec<_> = paths.into_iter().map(|it| it.0).collect();
            paths
                .iter_mut()
                .for_each(|it| if is_paused { self.keep_only_holds(it) } else { self.collect(it, &|it| it == RESULT) });
            paths.iter_mut().for_each(|it| self.lose_stored_guards(it, is_paused));
            let count = paths.len();
            let paths = self.reduce(paths, u32::MAX - 2);
            self.summary.is_blurry |= paths.len() < count;
            for mut path in paths {
                let result = if is_paused { UNKNOWN } else { path.state.cells.get(place).unwrap_or(UNKNOWN) };
                path.state.cells.set(place, None);
                exits.push(self.exit(path, result, is_paused));
            }
        }
        let mut nodes: Vec<_> = exits.iter().map(|it| Some(it.node)).collect();
        self.summary.steps.simplify(&mut nodes);
        self.summary.exits =
            exits.into_iter().zip(nodes).filter_map(|(exit, node)| Some(Exit { node: node?, ..exit })).collect();
        for position in 0..self.summary.exits.len() {
            let exits = &mut self.summary.exits;
            let key = |it: &Exit| it.state.holds.iter().map(|it| (it.slot, it.lock, it.mode)).collect::<Vec<_>>();
            exits[position].way =
                exits.iter().position(|it| key(it) == key(&exits[position])).unwrap_or(position) as u16;
        }
        self.rename_origins();
        self.summary.effects =
            self.summary.steps.labels().map(|it| self.effects_of(self.paths.steps[it].event)).collect();
        // Doubts about nothing are no steps.
        if self.summary.effects.is_empty()
            && self.summary.steps.labels().all(|it| matches!(self.paths.steps[it].event, Event::Doubt(_)))
            && self.paths.graph.is_visible(self.id)
        {
            self.summary.steps = Default::default();
            self.summary.exits.iter_mut().for_each(|it| it.node = 0);
        }
        let (paths, summary) = (&*self.paths, &self.summary);
        let callees =
            summary.steps.labels().filter_map(|it| paths.steps[it].event.call()).map(|it| paths.calls[it].callee);
        let whole_work = OrderedSet::from_iter(callees)
            .iter()
            .fold(summary.work, |sum, &it| sum.saturating_add(paths.summaries[it].whole_work));
        let is_plain = |exit: &Exit| {
            let mut values = exit.state.cells.0.iter().map(|it| it.1).chain([exit.result]);
            exit.state.holds.is_empty() && !exit.is_paused && !values.any(|it| paths.store.about(it).carries())
        };
        let is_blunt = (whole_work > limits::SHARP_WORK || paths.is_far(self.id))
            && self.is_visible
            && summary.passed == 0
            && summary.exits.iter().all(is_plain);
        Summary { is_open: false, whole_work, is_blunt, ..self.summary }
    }

    fn effects_of(&self, event: Event) -> Effects {
        let graph = self.paths.graph;
        match event {
            Event::Call(call) => graph.instances[self.paths.summaries[self.paths.calls[call].callee].instance].effects,
            Event::Pass(id) => graph.instances[id].effects,
            Event::Doubt(_) => Effects::empty(),
            _ => Effects::LOCKS,
        }
    }

    /// Code that is not read may end a guard that it has stored whenever it likes, so its callers cannot keep count.
    fn lose_stored_guards(&mut self, path: &mut Path, is_paused: bool) {
        let (result, program) = (self.local(RESULT), &self.paths.graph.program);
        let Code::Foreign(item, by) = self.instance.code else { return };
        let is_table = matches!(program.types.head(by.unwrap_or(item)), Head::Item(id) if program.is_built_in(id));
        let store = &self.paths.store;
        if is_table || is_paused || path.state.cells.get(result).is_some_and(|it| store.about(it).has_holds) {
            return;
        }

        let slots: Vec<_> = path.state.holds.iter().filter(|it| it.lock.is_some()).map(|it| it.slot).collect();
        slots.into_iter().rev().for_each(|it| self.let_go(path, Event::Lose(it)));
    }

    fn keep_only_holds(&mut self, path: &mut Path) {
        let holds =
            path.state.holds.iter().map(|it| Held { is_paused: it.is_paused || it.lock.is_some(), ..*it }).collect();
        path.state = State { holds, ..Default::default() };
    }

    fn exit(&mut self, mut path: Path, mut result: ValueId, is_paused: bool) -> Exit {
        // The caller's locals outlive the call, and ours do not.
        let (store, state) = (&mut self.paths.store, path.state.clone());
        let id = self.id;
        let mut outliving = |value| {
            store.rewrite(value, &|it| it.has_places, &mut |store, leaf| match *store.value(leaf) {
                Value::Ref(place) if let Root::Local(local) = store.root_of(place) => {
                    store.moved(leaf, |store, it| store.lasting(it, id, local))
                }
                _ => leaf,
            })
        };
        result = outliving(result);
        path.state.cells.0.iter_mut().for_each(|it| it.1 = outliving(it.1));
        let result = with_picks_apart(&mut self.paths.store, result);
        let result = with_facts(&mut self.paths.store, result, &state);
        let store = &self.paths.store;
        path.state.cells.0.retain(|it| !matches!(store.root_of(it.0), Root::Local(_)));
        let is_moved = |place| {
            state.moved.keys().any(|it| store.is_under(place, it) && store.info(place).base == store.info(it).base)
        };
        let is_changed = |place| is_moved(place) || state.blurred.keys().any(|changed| store.is_under(place, changed));
        path.state.facts.0.retain(|it| !is_changed(it.0) && !store.info(it.0).marks.contains(Marks::CELL));
        for (root, sharing) in state.fresh.0 {
            let is_held = state.holds.iter().any(|it| it.lock.is_some_and(|it| store.info(it).root == root));
            self.summary.escaping.set(root, Some(is_held || self.summary.escaping.get(root) == Some(true)));
            if sharing == Sharing::Spawned {
                path.state.fresh.set(root, None);
            }
        }
        let node = self.summary.steps.node();
        self.summary.steps.edge(path.node, None, node);
        Exit { node, result, state: path.state, is_paused, way: 0 }
    }

    /// Gives each origin that the result leads to that way as its source, so that the caller's own points-to sets know it.
    fn rename_origins(&mut self) {
        let store = &mut self.paths.store;
        let (result, mut renamed) = (store.root(Root::Result), FxHashMap::default());
        for exit in &self.summary.exits {
            find_origins(store, exit, exit.result, result, &mut renamed);
        }
        if renamed.is_empty() {
            return;
        }
        let place = |store: &mut Store, it| rename(store, it, &renamed);
        let value = |store: &mut Store, it| {
            store.rewrite(it, &|it| it.stamps != 0, &mut |store, leaf| store.moved(leaf, place))
        };
        for exit in &mut self.summary.exits {
            let old = std::mem::take(&mut exit.state);
            exit.result = value(store, exit.result);
            old.cells.0.into_iter().for_each(|it| exit.state.cells.set(place(store, it.0), Some(value(store, it.1))));
            old.facts.0.into_iter().for_each(|it| exit.state.facts.set(place(store, it.0), Some(it.1)));
            old.fresh.0.into_iter().for_each(|it| exit.state.fresh.set(place(store, it.0), Some(it.1)));
            exit.state.holds =
                old.holds.into_iter().map(|it| Held { lock: it.lock.map(|it| place(store, it)), ..it }).collect();
            (exit.state.orders, exit.state.blurred) = (old.orders, old.blurred);
        }
    }
}

/// To its caller, all that a call picks is picked by one statement. Two elements of a result still differ.
fn with_picks_apart(store: &mut Store, mut result: ValueId) -> ValueId {
    let mut pickers = OrderedSet::default();
    if store.about(result).stamps.count_ones() > 1 {
        store.each_place(result, &mut |it| pickers.extend(store.last_picker(it)));
    }
    for (number, &at) in pickers.iter().enumerate().skip(1) {
        let (plain, source) = (store.root(Root::Local(RESULT)), store.root(Root::Local(Local::param(number))));
        result = with_origins(store, result, at, &|it| if it.source == plain { Origin { source, ..it } } else { it });
    }
    result
}

/// A flag that was tested and then stored says what the test found, though the caller has no name for it.
fn with_facts(store: &mut Store, result: ValueId, state: &State) -> ValueId {
    store.rewrite(result, &|it| it.has_data, &mut |store, leaf| match *store.value(leaf) {
        Value::Datum(place)
            if leaf != result
                && store.info(place).links == 0
                && let Some(Fact::Among(set @ (1 | 2))) = state.facts.get(place) =>
        {
            store.int(set.trailing_zeros().into())
        }
        _ => leaf,
    })
}

fn rename(store: &mut Store, place: PlaceId, renamed: &FxHashMap<PlaceId, PlaceId>) -> PlaceId {
    let found = store.ancestors(place).find_map(|it| Some((it, *renamed.get(&it)?)));
    found.map_or(place, |(old, new)| store.extend(new, &store.links(place, Some(old))))
}

/// `way` leads from the result to the value.
fn find_origins(
    store: &mut Store,
    exit: &Exit,
    value: ValueId,
    way: PlaceId,
    renamed: &mut FxHashMap<PlaceId, PlaceId>,
) {
    let (place, way) = match store.value(value).clone() {
        _ if store.about(value).stamps == 0 => return,
        Value::Record(record) => {
            for (link, part) in record.fields {
                let inner = store.link(way, link);
                find_origins(store, exit, part, inner, renamed);
            }
            (record.rest, way)
        }
        Value::List(base, items) => {
            for (at, item) in (0..).zip(items) {
                let key = store.int(at);
                let inner = store.link(way, Link::Element(key));
                find_origins(store, exit, item, inner, renamed);
            }
            (base, way)
        }
        Value::Of(place) | Value::Datum(place) => (Some(place), way),
        Value::Ref(place) => (Some(place), store.link(way, Link::Deref)),
        _ => return,
    };
    let Some((place, Root::Made(origin))) =
        place.map(|it| (it, store.root_of(it))).filter(|it| !renamed.contains_key(&it.0))
    else {
        return;
    };
    let is_whole = matches!(store.place(place), Place::Root(_));
    let is_held =
        exit.state.holds.iter().any(|it| it.lock.is_some_and(|it| store.info(it).root == store.info(place).root));
    if is_whole || !origin.is_new && !is_held {
        let new = store.root(Root::Made(Origin { source: way, at: 0, is_old: false, ..origin }));
        renamed.insert(place, new);
        let inside = exit.state.cells.get(place);
        inside.into_iter().for_each(|it| find_origins(store, exit, it, way, renamed));
    }
}

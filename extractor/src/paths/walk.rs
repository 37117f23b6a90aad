//! Follows the paths through one body, and keeps apart only those that differ in what matters.

use super::Paths;
use super::join::Join;
use super::loops::Loops;
use super::slice::{Care, Need, Slice};
use super::state::{Escaped, Fact, Held, Map, Sharing, State};
use super::store::{GONE, Link, Origin, Place, PlaceId, Root, Store, Value, ValueId};
use super::summary::{Context, Event, Holds, Site, Step, Summary, SummaryId};
use crate::automaton::Node;
use crate::calls::{Instance, InstanceId};
use crate::ledger::GapKind;
use crate::limits;
use crate::tables::Marks;
use dlss_flow::{BlockId, Body, End, Local, RESULT};
use dlss_syntax::ids::{Arena, Id};
use dlss_types::Ty;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Path {
    pub state: State,
    pub node: Node,
}

pub type Forks<T = Path> = SmallVec<[T; 2]>;

/// A local, its value where that matters, and the slot and statement of each hold.
type Unwound = (Local, Option<ValueId>, Vec<(u16, u32)>);

pub struct Walk<'w, 'a> {
    pub paths: &'w mut Paths<'a>,
    pub id: InstanceId,
    pub instance: &'a Instance<'a>,
    pub summary: Summary,
    /// Where a recursive call finds what there is of it.
    pub own: SummaryId,
    pub is_repeated: bool,
    /// What its caller knew.
    pub given: Map<Fact>,
    pub is_pausable: bool,
    pub is_flagged: bool,
    pub is_visible: bool,
    /// The statement in hand.
    pub at: u32,
    pub site: Option<Site>,
    /// The paths that have ended, each with whether it is only paused.
    pub ended: Vec<(Path, bool)>,
    /// The locals that a panic has been seen to drop, with what was held then.
    pub unwound: FxHashSet<Unwound>,
    pub slice: Option<Rc<Slice>>,
    /// Inside a block, a value stays tied to the steps that led to it, such as a doubt.
    is_between_blocks: bool,
    /// Each branch outside a loop goes both ways.
    is_blind: bool,
    width: usize,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub fn run(paths: &'w mut Paths<'a>, own: SummaryId, context: &Context) -> Summary {
        let summary = Walk::run_once(&mut *paths, own, context, false);
        // If what is known of the data leaves no way out, some of that is wrong, and it would hide all that follows.
        let (graph, id) = (paths.graph, summary.instance);
        let can_return = graph.instances[id]
            .body()
            .is_some_and(|it| it.blocks.values().iter().any(|it| matches!(it.end, End::Return)));
        let is_suspect = summary.exits.is_empty()
            && context.facts.0.is_empty()
            && can_return
            && !paths.is_far(id)
            && graph.is_visible(id);
        if is_suspect { Walk::run_once(&mut *paths, own, context, true) } else { summary }
    }

    fn run_once(paths: &'w mut Paths<'a>, own: SummaryId, context: &Context, is_blind: bool) -> Summary {
        let summary = Summary::open(paths.summaries[own].instance, context.holds.len());
        let (id, graph) = (summary.instance, paths.graph);
        let (instance, body) = (&graph.instances[id], graph.instances[id].body());
        let width = if body.is_some_and(|it| it.statements.len() > limits::LONG_BODY) {
            limits::PATHS_IN_LONG_BODY
        } else {
            limits::PATHS
        };
        let (slice, is_visible) = (paths.slice(id), graph.is_visible(id));
        let mut walk = Self {
            paths,
            id,
            own,
            is_repeated: false,
            given: context.facts.clone(),
            instance,
            summary,
            is_pausable: context.is_pausable,
            is_flagged: context.is_flagged,
            is_visible,
            at: 0,
            site: None,
            ended: Vec::new(),
            unwound: FxHashSet::default(),
            slice,
            is_between_blocks: false,
            is_blind,
            width,
        };
        let start = walk.start(context);
        match body.zip(walk.slice.clone()) {
            Some((body, slice)) if walk.paths.is_far(id) => walk.far_blocks(body, &slice, start),
            Some((body, slice)) => walk.blocks(body, &slice, start),
            None => walk.dispatch(start),
        }
        walk.finish()
    }

    pub fn store(&mut self) -> &mut Store<'a> {
        &mut self.paths.store
    }

    pub fn ty(&self, local: Local) -> Ty {
        self.slice.as_ref().map_or_else(
            || self.paths.graph.signature(self.id).last().copied().unwrap_or(Ty::UNKNOWN),
            |it| it.types[local.index()],
        )
    }

    pub fn is_kept(&self, local: Local) -> bool {
        self.slice.as_ref().is_none_or(|it| it.needs[local.index()] > Need::None)
    }

    pub fn local(&mut self, local: Local) -> PlaceId {
        self.store().root(Root::Local(local))
    }

    fn start(&mut self, context: &Context) -> Path {
        let (mut state, store) = (
            State { facts: context.facts.clone(), holds: context.holds.clone(), ..State::default() },
            &mut self.paths.store,
        );
        context.carried.iter().for_each(|&(place, value)| _ = state.write(store, place, value));
        for position in 0..self.paths.graph.arity(self.id) {
            let (param, local) =
                (store.root(Root::Param(position as u16)), store.root(Root::Local(Local::param(position))));
            let value = state.read(store, param);
            state.cells.set(param, None);
            state.cells.set(
                local,
                Some(value).filter(|&it| {
                    store.about(it).carries()
                        || self.slice.as_ref().is_none_or(|it| it.needs[position + 1] > Need::None)
                }),
            );
        }
        Path { state, node: 0 }
    }

    fn blocks(&mut self, body: &'a Body, slice: &Slice, start: Path) {
        let mut loops = Loops::new(body);
        let mut seen = Arena::<BlockId, Vec<Path>>::filled(Vec::new(), body.blocks.len());
        let mut pending = BTreeMap::from_iter(slice.shortcuts[BlockId::new(0)].map(|it| (it, vec![start])));
        while let Some((block, mut paths)) = pending.pop_first() {
            if self.paths.steps.len() + self.summary.steps.nodes.len() > limits::STEPS {
                return self
                    .gap(GapKind::Limit, format!("is not followed to its end: the model has {} steps", limits::STEPS));
            }
            if self.summary.work > limits::WORK + body.statements.len() * limits::PATHS {
                return self.gap(GapKind::Limit, "is not followed to its end: it has too many paths".to_owned());
            }
            let meeting = (body.statements.len() + block.index()) as u32;
            for path in &mut paths {
                // A panic drops what no statement does.
                let owners = self.owners(path);
                self.collect(path, &|it| loops.is_live(it, block) || owners.iter().any(|owner| owner.0 == it));
                if loops.is_repeated(block) {
                    self.age(path, meeting);
                }
            }
            self.is_repeated = loops.is_repeated(block);
            self.is_between_blocks = self.is_visible;
            let mut paths = self.reduce(paths, meeting);
            self.is_between_blocks = false;
            if loops.is_head(block) {
                paths = self.admit(paths, &mut seen[block], meeting);
            }
            for (at, statement) in body.statements_of(block).filter(|it| slice.statements[it.0] > Care::Skip) {
                (self.at, self.site) =
                    (at as u32, self.is_visible.then_some(Site { span: statement.span, instance: self.id }));
                let (count, meeting) = (paths.len(), (body.statements.len() + body.blocks.len() + at) as u32);
                if loops.is_repeated(block) && !matches!(statement.kind, dlss_flow::StatementKind::Round) {
                    paths.iter_mut().for_each(|it| [at as u32, meeting].into_iter().for_each(|at| self.age(it, at)));
                }
                self.summary.work += count;
                paths = paths.into_iter().flat_map(|it| self.statement(body, &statement.kind, block, it)).collect();
                if paths.len() > count.max(1) {
                    paths = self.reduce(paths, meeting);
                }
            }
            for path in paths {
                let next: Forks<(BlockId, Path)> = match body.blocks[block].end {
                    End::Goto(next) => [(next, path)].into_iter().collect(),
                    End::Branch { yes, no, .. }
                        if !slice.tests.contains(block.index()) || self.is_blind && !loops.is_repeated(block) =>
                    {
                        match slice.shortcuts[yes] == slice.shortcuts[no] {
                            true => [(yes, path)].into_iter().collect(),
                            false => [(yes, path.clone()), (no, path)].into(),
                        }
                    }
                    End::Branch { test, yes, no } => self
                        .branch(body, test, path)
                        .into_iter()
                        .map(|(passes, it)| (if passes { yes } else { no }, it))
                        .collect(),
                    End::Return => {
                        self.ended.push((path, false));
                        continue;
                    }
                    End::Unreachable => continue,
                };
                for (next, path) in next {
                    loops.pass(block, next);
                    if let Some(next) = slice.shortcuts[next] {
                        pending.entry(next).or_default().push(path);
                    }
                }
            }
        }
        self.settle_rounds(body, &loops);
    }

    pub fn gap(&mut self, kind: GapKind, what: String) {
        self.paths.gap(self.id, kind, &what);
    }

    fn age(&mut self, path: &mut Path, at: u32) {
        path.state
            .age(&mut self.paths.store, at)
            .into_iter()
            .for_each(|root| self.summary.escaping.set(root, Some(true)));
    }

    pub fn emit(&mut self, path: &mut Path, event: Event) {
        let held = path.state.holds.iter().copied().collect::<SmallVec<_>>();
        let is_related = matches!(event, Event::Acquire { .. } | Event::Call(_) | Event::Spawn { .. });
        let holds = self
            .paths
            .holds
            .intern(Holds { held, orders: if is_related { path.state.orders.clone() } else { Vec::new() } });
        let step = self.paths.steps.intern(Step { event, site: self.site, holds });
        path.node = self.summary.steps.step(path.node, step);
    }

    /// A value that the statement in hand gives to a local.
    pub fn origin(&mut self, local: Local, is_new: bool) -> PlaceId {
        let source = self.paths.store.root(Root::Value(self.id, local));
        self.paths.store.root(Root::Made(Origin { source, at: self.at, is_new, is_old: false }))
    }

    /// A key that only this run of the statement has.
    pub fn stamp(&mut self) -> ValueId {
        self.paths.store.stamp(self.at, false)
    }

    pub fn lasting(&mut self, place: PlaceId) -> PlaceId {
        if let Root::Local(local) = self.paths.store.root_of(place) {
            self.paths.store.lasting(place, self.id, local)
        } else {
            place
        }
    }

    pub fn join(
        &mut self,
        first: &State,
        second: &State,
        at: u32,
        is_round: bool,
    ) -> Option<(State, Escaped, usize, bool)> {
        let id = self.id;
        let name = |store: &mut Store, base: PlaceId| {
            let local = if let Place::Root(Root::Local(local)) = store.place(base) { Some(local) } else { None };
            let source = store.root(Root::Value(id, local.unwrap_or(RESULT)));
            let origin = store.root(Root::Made(Origin { source, at, is_new: false, is_old: false }));
            let stamp = store.of(origin);
            if local.is_some() { origin } else { store.link(base, Link::Changed(stamp)) }
        };
        let mut join = Join {
            store: &mut self.paths.store,
            name: &name,
            escaped: Escaped::new(),
            differences: 0,
            is_lossy: false,
            has_shrunk: false,
        };
        // A loop that joins a list of threads is walked to that list's end.
        let state = join.states(first, second).filter(|_| !(is_round && join.has_shrunk))?;
        Some((state, join.escaped, join.differences, join.is_lossy))
    }

    fn merge(&mut self, into: &mut Path, other: Node, (state, escaped): (State, Escaped)) {
        if into.node != other {
            let node = self.summary.steps.node();
            [into.node, other].into_iter().for_each(|it| self.summary.steps.edge(it, None, node));
            into.node = node;
        }
        into.state = state;
        escaped.into_iter().for_each(|it| self.publish(into, it, None));
    }

    /// Merges the paths that lose nothing by it, and then the closest, until few are left for each set of holds.
    pub fn reduce(&mut self, paths: Vec<Path>, at: u32) -> Vec<Path> {
        if paths.len() < 2 {
            return paths;
        }
        // Past its allowance, a function is followed coarsely to its end.
        let is_hasty = self.summary.work > limits::HASTY_WORK + self.instance.targets.len() * limits::PATHS;
        let width = if is_hasty { 1 } else { self.width };
        let (mut groups, mut positions) = (Vec::<Vec<Path>>::new(), FxHashMap::<Vec<_>, usize>::default());
        for path in paths {
            let position = *positions
                .entry(path.state.holds.iter().map(|it| (it.slot, it.at, it.mode, it.is_paused)).collect())
                .or_insert(groups.len());
            if position >= limits::GUARD_SETS {
                self.gap(
                    GapKind::Limit,
                    format!("has more than {} different sets of guards at one point", limits::GUARD_SETS),
                );
                continue;
            }
            groups.resize_with(groups.len().max(position + 1), Vec::new);
            let group = &mut groups[position];
            if let Some(same) = group.iter_mut().find(|it| it.state == path.state) {
                self.merge(same, path.node, (path.state, Escaped::new()));
                continue;
            }
            let mut near: SmallVec<[_; 4]> = group.iter().map(|it| it.state.distance(&path.state)).zip(0..).collect();
            near.sort_unstable();
            let (is_full, mut best) = (group.len() >= width, None);
            for (_, position) in near.into_iter().filter(|it| is_full || it.0 <= 1) {
                let known = &group[position].state;
                let Some((state, escaped, differences, is_lossy)) = self.join(known, &path.state, at, false) else {
                    continue;
                };
                let is_free = differences == 0 && !is_lossy
                    || differences == 1
                        && (self.is_between_blocks || group[position].node == path.node)
                        && !is_lossy
                        && known.facts == path.state.facts
                        && known.orders == path.state.orders;
                if is_free || is_full {
                    best = Some((position, (state, escaped)));
                    break;
                }
            }
            match best {
                Some((position, joined)) => self.merge(&mut group[position], path.node, joined),
                None => group.push(path),
            }
        }
        let mut paths = groups.concat();
        if is_hasty && paths.len() > limits::HASTY_PATHS {
            self.gap(
                GapKind::Limit,
                format!("has too many paths, and only {} ways of holding guards are followed", limits::HASTY_PATHS),
            );
            paths.truncate(limits::HASTY_PATHS);
        }
        paths
    }

    /// Of the paths that come to the head of a loop, those that no earlier one stands for.
    fn admit(&mut self, paths: Vec<Path>, seen: &mut Vec<Path>, at: u32) -> Vec<Path> {
        let mut admitted = Vec::new();
        'paths: for mut path in paths {
            let mut closest = None;
            let alike: Vec<_> = (0..seen.len()).filter(|&it| seen[it].state.has_same_holds(&path.state)).collect();
            self.summary.work += alike.len() * alike.len().min(64);
            for &position in alike.iter().rev() {
                let Some((state, escaped, differences, _)) = self.join(&seen[position].state, &path.state, at, true)
                else {
                    continue;
                };
                let mut state = state;
                state.forget_dead(&self.paths.store, &|_| true);
                if state == seen[position].state {
                    escaped.into_iter().for_each(|it| self.publish(&mut path, it, None));
                    self.summary.steps.edge(path.node, None, seen[position].node);
                    continue 'paths;
                }
                closest = closest.or(Some((position, state, escaped, differences)));
            }
            if seen.len() > limits::GUARD_SETS * 4 {
                self.gap(
                    GapKind::Limit,
                    format!("has more than {} different sets of guards at one point", limits::GUARD_SETS),
                );
                continue;
            }
            // The first round is walked as it is. Later ones only widen what is known.
            if let Some((_, state, escaped, _)) = closest {
                path.state = state;
                escaped.into_iter().for_each(|it| self.publish(&mut path, it, None));
            }
            let node = self.summary.steps.node();
            self.summary.steps.edge(path.node, None, node);
            path.node = node;
            seen.push(path.clone());
            admitted.push(path);
        }
        admitted
    }

    /// Forgets what no live local leads to. A guard among that is lost.
    pub fn collect(&mut self, path: &mut Path, is_live: &dyn Fn(Local) -> bool) {
        path.state.forget_dead(&self.paths.store, is_live).into_iter().for_each(|it| self.let_go(path, it));
    }

    /// Ends a hold with a release, a leak or a loss.
    pub fn let_go(&mut self, path: &mut Path, mut event: Event) {
        let Some(held) = event.slot_mut().and_then(|slot| path.state.holds.iter().copied().find(|it| it.slot == *slot))
        else {
            return;
        };
        // That a future was left with it is a guess, so no guard of the program's is lost.
        if held.is_paused && matches!(event, Event::Lose(_)) {
            self.paths.assume("a future that lost a race, and is then stored away, keeps no place in a lock's queue");
            event = Event::Release(held.slot);
        }
        self.emit(path, event);
        self.summary.leaks |= matches!(event, Event::Leak(_));
        path.state.holds.retain(|it| it.slot != held.slot);
        self.forget_guard(path, held);
    }

    /// Its slot may be used again, and others may change what it guarded.
    pub fn forget_guard(&mut self, path: &mut Path, held: Held) {
        let store = &mut self.paths.store;
        let hold = store.make(Value::Hold(held.slot));
        path.state.cells.0.iter_mut().for_each(|it| {
            it.1 = store.rewrite(it.1, &|it| it.has_holds, &mut |_, leaf| if leaf == hold { GONE } else { leaf })
        });
        held.lock.into_iter().for_each(|lock| self.blur_guarded(path, lock));
    }

    pub fn blur_guarded(&mut self, path: &mut Path, lock: PlaceId) {
        let is_claim = |store: &Store, place| matches!(store.place(place), Place::Link(_, link) if store.marks(link).contains(Marks::ONCE));
        let whole = path.state.read(self.store(), lock);
        let written = self.paths.store.as_record(whole).fields;
        path.state.blur(&mut self.paths.store, &|store, it| store.is_under(it, lock) && !is_claim(store, it));
        for (link, _) in written {
            let data = self.store().link(lock, link);
            if !is_claim(&self.paths.store, data) {
                self.blur(path, data);
            }
        }
    }

    pub fn blur(&mut self, path: &mut Path, place: PlaceId) {
        let (stamp, mut escaped) = (self.stamp(), Escaped::new());
        let id = self.id;
        path.state.blur_place(&mut self.paths.store, place, stamp, &mut escaped);
        // What stands in for a local's value has to outlive the local.
        if let (Root::Local(local), false) = (self.paths.store.root_of(place), escaped.is_empty()) {
            let (base, store) = (self.paths.store.info(place).base, &mut self.paths.store);
            let whole = path.state.read(store, base);
            let whole = store.rewrite(whole, &|it| it.has_places, &mut |store, leaf| match *store.value(leaf) {
                Value::Of(it) if store.info(it).root == base => {
                    store.moved(leaf, |store, it| store.lasting(it, id, local))
                }
                _ => leaf,
            });
            path.state.cells.set(base, Some(whole));
        }
        escaped.into_iter().for_each(|it| self.publish(path, it, None));
    }

    /// A value goes where the walk does not follow it, or else to a new thread.
    pub fn publish(&mut self, path: &mut Path, value: ValueId, sharing: Option<Sharing>) {
        let (store, mut pending, mut seen) =
            (&mut self.paths.store, SmallVec::<[_; 4]>::from_slice(&[value]), FxHashSet::default());
        while let Some(value) = pending.pop() {
            if !store.about(value).has_places || !seen.insert(value) {
                continue;
            }
            pending.extend(store.parts(value));
            let (place, is_pointer) = match *store.value(value) {
                Value::Datum(_) => continue,
                Value::Ref(place) => (place, true),
                Value::List(Some(place), _) => (place, false),
                _ if let Some(place) = store.name_of(value) => (place, false),
                _ => continue,
            };
            let (root, links) = (store.info(place).root, store.links(place, None));
            // What lies in a lock does not lead to the lock.
            let is_whole = links.first().is_none_or(|&it| is_pointer && !store.marks(it).intersects(Marks::WAITED));
            match store.root_of(place) {
                Root::Param(_) if self.summary.published.len() < limits::INSPECTED => {
                    _ = self.summary.published.insert((place, sharing))
                }
                Root::Param(_) => _ = self.summary.published.insert((root, None)),
                Root::Made(_) if is_whole && path.state.fresh.get(root).is_some() => {
                    path.state.fresh.set(root, sharing);
                    let is_held =
                        path.state.holds.iter().any(|it| it.lock.is_some_and(|it| store.info(it).root == root));
                    match sharing {
                        None => self
                            .summary
                            .escaping
                            .set(root, Some(is_held || self.summary.escaping.get(root) == Some(true))),
                        Some(_) if is_held => self.summary.held_at_spawn.set(root, Some(())),
                        Some(_) => {}
                    }
                }
                _ => {}
            }
            pending.extend(path.state.cells.0.iter().filter(|it| store.is_under(it.0, place)).map(|it| it.1));
            pending.push(path.state.read(store, place));
        }
    }
}

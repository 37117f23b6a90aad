//! Explores the copies that the entries reach, each node with each list of holds.

use super::Setting;
use super::copies::*;
use super::footprint::{self, Footprints};
use super::naming::Names;
use super::source_map::{Event, SourceStep};
use super::usage::Usage;
use crate::flow::body::{Opening, Signal};
use crate::identity::{Doubt, PlaceId, SlotId};
use crate::ids::{Arena, Id, OrderedMap, OrderedSet};
use crate::library::TypeId;
use crate::paths::Paths;
use crate::paths::graph::{InstanceId, NodeId, Op};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeSet;
use std::rc::Rc;

/// In states, and in places bound by calls. Past this, what is left of the program is not modelled.
const MAX_SIZE: usize = 4_000_000;
/// Past this size, an exploration that a limit on depth would shrink gives up.
const CROWDED_SIZE: usize = 500_000;

pub struct Explorer<'e, 'a> {
    pub paths: &'e mut Paths<'a>,
    pub footprints: &'e Footprints,
    pub setting: &'e Setting,
    pub names: &'e mut Names,
    /// What the encodings are chosen by, and what this exploration sees.
    pub usage: &'e Usage,
    pub seen: Usage,
    pub keys: OrderedSet<Rc<CopyKey>>,
    pub copies: Arena<CopyId, Copy>,
    pub steps: OrderedSet<SourceStep>,
    /// Each acquisition, with its lock and function.
    pub sites: OrderedSet<(Span, SlotId, TypeId, &'static str)>,
    /// Open waits with a lock that is held there, and calls made under a lock.
    pub open_waits: OrderedMap<(Span, Opening), OrderedSet<SlotId>>,
    pub under_lock: OrderedMap<InstanceId, SlotId>,
    /// The idle nodes that have been seen under each class of lock.
    pub accounted: FxHashSet<(InstanceId, NodeId, SlotId)>,
    pub pending: Vec<(CopyId, usize)>,
    pub answers: Vec<(CopyId, usize, usize)>,
    /// How often each instance has been called under a lock since the model became crowded.
    pub crowded_calls: FxHashMap<InstanceId, usize>,
    /// The calls that are left out for its size.
    pub cut_calls: BTreeSet<Span>,
    pub size: usize,
    /// The most holds that a callee has been told of.
    pub depth: usize,
}

/// A point in a copy from which transitions are being added.
#[derive(Clone)]
pub struct Point {
    pub copy: CopyId,
    pub key: Rc<CopyKey>,
    pub node: NodeId,
    pub span: Span,
    pub state: State,
    pub holds: Holds,
}

impl Point {
    /// A caller's locks count only in a copy whose footprint minds them.
    pub fn is_under_lock(&self) -> bool {
        self.key.context.is_under_lock || self.holds.iter().any(|hold| hold.kind == HoldKind::Real)
    }
}

impl<'e, 'a> Explorer<'e, 'a> {
    pub fn new(
        paths: &'e mut Paths<'a>,
        footprints: &'e Footprints,
        setting: &'e Setting,
        names: &'e mut Names,
        usage: &'e Usage,
    ) -> Self {
        let nothing =
            SourceStep { span: None, function: "", event: Event::Nothing, is_avoidable_call: false, makes: Vec::new() };
        Self {
            paths,
            footprints,
            setting,
            names,
            usage,
            seen: usage.clone(),
            keys: OrderedSet::default(),
            copies: Arena::default(),
            steps: OrderedSet::from_iter([nothing]),
            sites: OrderedSet::default(),
            open_waits: OrderedMap::default(),
            under_lock: OrderedMap::default(),
            accounted: FxHashSet::default(),
            pending: Vec::new(),
            answers: Vec::new(),
            crowded_calls: FxHashMap::default(),
            cut_calls: BTreeSet::new(),
            size: 0,
            depth: 0,
        }
    }

    /// Calls under many locks grow with the subsets of those. Where they would swamp the model, this gives
    /// up, and says under how many holds a call can still be followed.
    pub fn run(&mut self) -> Result<(), usize> {
        loop {
            if self.depth > 1 && self.is_crowded() {
                return Err((self.depth - 1).min(2));
            } else if let Some((callee, caller, exit)) = self.answers.pop() {
                self.answer(callee, caller, exit);
            } else if let Some((copy, number)) = self.pending.pop() {
                let (&(node, ref holds), &state) =
                    self.copies[copy].states.get_index(number).expect("a state that was added");
                let point = self.point(copy, node, state, holds.clone());
                if self.size > MAX_SIZE {
                    self.paths.limit(
                        point.span,
                        format!("the model has more than {MAX_SIZE} states; what follows is not in it"),
                    );
                    self.pending.clear();
                } else {
                    self.step(point);
                }
            } else {
                self.close_unanswered_calls();
                return Ok(());
            }
        }
    }

    pub fn is_crowded(&self) -> bool {
        self.size > CROWDED_SIZE + 4 * self.footprints.size
    }

    pub fn point(&self, copy: CopyId, node: NodeId, state: State, holds: Holds) -> Point {
        let key = self.keys[copy.index()].clone();
        Point { copy, span: self.paths.instances[key.instance].nodes[node].span, key, node, state, holds }
    }

    pub fn copy(&mut self, key: CopyKey, arity: u32) -> CopyId {
        if let Some(known) = self.keys.get_index_of(&key) {
            return CopyId::new(known);
        }
        let (resumes, holds) = (key.resumes, key.holds.clone());
        self.keys.insert(Rc::new(key));
        let copy = self.copies.add(Copy { arity, state_count: VOID + 1, ..Copy::default() });
        let start = self.point(copy, resumes.unwrap_or(NodeId::new(0)), 0, holds);
        if resumes.is_some() {
            self.proceed(start)
        } else {
            self.begin(start)
        }
        copy
    }

    fn step(&mut self, mut point: Point) {
        let at = &mut point;
        match self.paths.instances[at.key.instance].nodes[at.node].op.clone() {
            Op::Skip => {}
            _ if self.setting.routes[at.key.instance].is_idle[at.node] => {}
            Op::Doubt(doubt) => self.doubt(at, if at.is_under_lock() { doubt } else { doubt.without_lock() }),
            Op::Acquire { .. } | Op::Call(..) if self.contradicts_rank(at) => return,
            Op::Acquire { lock, ty, flags } => return self.acquire(point, lock, ty, flags),
            Op::Release(lock, mode) => {
                if let Some(position) = self.find_hold(at, lock, mode) {
                    self.release(at, position);
                }
            }
            Op::Convert(guard, flags) => self.convert(at, guard, flags),
            Op::Leak(lock, mode) => self.leak(at, lock, mode),
            Op::ForceUnlock(lock) => {
                let class = self.bound(at, lock).class;
                self.seen.note(class).is_forced = true;
            }
            Op::Optional(lock, mode) => {
                if let Some(position) = self.find_hold(at, lock, mode) {
                    at.holds[position].is_optional = true;
                }
            }
            Op::Age(lock) => self.age(at, lock),
            Op::Rank(lock, is_lower) => {
                let bound = self.bound(at, lock).alone();
                at.holds
                    .iter_mut()
                    .filter(|hold| hold.bound == bound && hold.bound.place.is_some())
                    .for_each(|hold| hold.rank = Some(is_lower));
            }
            Op::Pending(cell) => {
                let bound = self.bound(at, cell).alone();
                if at.holds.iter().any(|hold| {
                    hold.kind == HoldKind::Completed
                        && (hold.bound.class, hold.bound.param) == (bound.class, bound.param)
                }) {
                    return;
                }
            }
            Op::Completed(cell) => self.complete(at, cell),
            Op::Call(call, _) => return self.call(point, call),
            Op::Spawn(spawn) => self.spawn(at, &spawn),
            Op::Join(handle, joining) => self.join(at, handle, joining),
            Op::Park(call) => return self.park(point, call),
            Op::Unpark => self.release_all(at, |hold| hold.kind == HoldKind::Parked),
            Op::Wait(place, signal, recurrence) => self.wait(at, place, signal, recurrence),
            Op::Wake(place, signal) => {
                let class = self.bound(at, place).class;
                self.copies[at.copy].wakes.extend(
                    [(class, signal)].into_iter().chain((signal == Signal::Drained).then_some((class, Signal::KeptUp))),
                );
                if at.holds.iter().any(|hold| {
                    hold.bound.class == class
                        && matches!(hold.kind, HoldKind::Silent { signal: given, .. } if given == signal)
                }) {
                    return;
                }
            }
            Op::Suspend(guard) => self.suspend(at, guard),
            Op::Open(opening) => self.open(at, opening),
            Op::Round(round) => return self.round(point, &round),
            Op::Event(name) => self.mark(at, Event::Mark(name.as_str()), &[Mark::Event(name)]),
            Op::Return(outcome) => return self.end(point, Ending::Return(outcome)),
            Op::Panic => return self.end(point, Ending::Panic),
        }
        self.proceed(point);
    }

    /// Commits to one of the node's successors.
    pub fn proceed(&mut self, point: Point) {
        self.account_for_idle_nodes(&point);
        for &next in &self.setting.routes[point.key.instance].next[point.node] {
            let copy = &mut self.copies[point.copy];
            let (count, number) = (copy.state_count, copy.states.len());
            let to = *copy.states.entry((next, point.holds.clone())).or_insert(count);
            if to == count {
                copy.state_count += 1;
                self.size += 1;
                self.pending.push((point.copy, number));
            }
            self.link(&point, to, Action::Nop, &[], 0);
        }
    }

    pub fn new_state(&mut self, copy: CopyId) -> State {
        self.copies[copy].state_count += 1;
        self.copies[copy].state_count - 1
    }

    pub fn link(&mut self, from: &Point, to: State, action: Action, marks: &[Mark], origin: u32) {
        let mut marks = SmallVec::from_slice(marks);
        let inside = self.inside(&from.key);
        let can_wait = matches!(action, Action::Get(_) | Action::Read(_) | Action::Join(_));
        marks.extend(
            inside
                .iter()
                .filter(|&&number| can_wait && self.setting.watches[number].marks_waits)
                .map(|&number| Mark::Waits(number)),
        );
        let lets_others_in = matches!(action, Action::Release(_) | Action::Spawn(..) | Action::Join(_));
        marks.extend(
            inside
                .iter()
                .filter(|&&number| lets_others_in && self.setting.watches[number].marks_presence)
                .map(|&number| Mark::Inside(number)),
        );
        self.copies[from.copy].transitions.push(Transition { from: from.state, to, action, marks, origin });
    }

    /// Adds a transition to a new state, and moves there.
    pub fn act(&mut self, at: &mut Point, action: Action, marks: &[Mark], origin: u32) {
        let to = self.new_state(at.copy);
        self.link(at, to, action, marks, origin);
        at.state = to;
    }

    /// One side of a committed choice. `at` must go on by a choice or a `nop` too.
    pub fn branch(&mut self, at: &Point) -> Point {
        let mut side = at.clone();
        self.act(&mut side, Action::Nop, &[], 0);
        side
    }

    /// Steps that a run may take on its way, or pass by.
    pub fn detour(&mut self, at: &mut Point, steps: impl FnOnce(&mut Self, &mut Point)) {
        let mut side = self.branch(at);
        self.act(at, Action::Nop, &[], 0);
        steps(self, &mut side);
        self.link(&side, at.state, Action::Nop, &[], 0);
    }

    pub fn origin(&mut self, at: &Point, event: Event) -> u32 {
        self.origin_making(at, event, Vec::new())
    }

    pub fn origin_making(&mut self, at: &Point, event: Event, makes: Vec<Option<super::ModelLock>>) -> u32 {
        let function = self.names.function(self.paths, at.key.instance);
        let is_avoidable_call = matches!(event, Event::Call(callee) if !callee.is_empty())
            && !self.setting.routes[at.key.instance].unavoidable.contains(at.node.index());
        self.steps.insert_full(SourceStep { span: Some(at.span), function, event, is_avoidable_call, makes }).0 as u32
    }

    pub fn mark(&mut self, at: &mut Point, event: Event, marks: &[Mark]) {
        let origin = self.origin(at, event);
        self.act(at, Action::Nop, marks, origin);
    }

    pub fn doubt(&mut self, at: &mut Point, doubt: Doubt) {
        self.mark(at, Event::Doubt(doubt), &[if doubt.is_low() { Mark::Low } else { Mark::Medium }]);
    }

    pub fn bound(&mut self, at: &Point, place: PlaceId) -> Bound {
        let place = footprint::current(self.paths, place);
        match self.footprints.of[at.key.instance].open.get_index_of(&place) {
            Some(position) => at.key.binding[position],
            None => self.shared(place),
        }
    }

    /// A place that no `new` stands for.
    pub fn shared(&mut self, place: PlaceId) -> Bound {
        let class = footprint::class_of(self.paths, place).expect("a place without inputs has a class");
        let is_element = matches!(self.paths.places[place].steps.last(), Some(crate::identity::Step::Element(key)) if !matches!(key, crate::identity::Key::Const(_)));
        let (used, path) = (self.usage.of(class), &self.paths.places[place]);
        let is_one_of_many = is_element
            || self.setting.listed.contains(&class)
            || used.is_paired
                && (matches!(path.root, crate::identity::Root::Made(_)) || self.paths.classes.is_plural(path));
        Bound { class, place: used.is_contested.then_some(place), is_one_of_many, ..Bound::of_class(class) }
    }
}

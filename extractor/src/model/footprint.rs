//! The locks, signals and handles that each instance or its callees touch, computed bottom-up.

use super::entries::Entry;
use crate::identity::{PlaceId, Root, SlotId, Step};
use crate::ids::{Arena, Id, OrderedMap, OrderedSet, components};
use crate::library::Shape;
use crate::paths::Paths;
use crate::paths::graph::{CallId, InstanceId, Op};
use crate::types::Ty;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

/// How many long paths to one field an instance keeps apart.
const MAX_PATHS_TO_FIELD: usize = 4;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Use {
    /// As opposed to a signal or a thread's handle.
    pub is_lock: bool,
    /// This thread acquires it, and does not only release it.
    pub is_taken: bool,
    /// It is acquired by a future, which can keep a place in its queue.
    pub is_awaited: bool,
    pub is_spawned: bool,
}

#[derive(Default)]
pub struct Footprint {
    /// The places that a caller has to bind, and those made here.
    pub open: OrderedMap<PlaceId, Use>,
    /// The classes of all other places.
    pub closed: FixedBitSet,
    /// For each call, what the callee's open places are here. None for one that the callee keeps to itself.
    pub arguments: Arena<CallId, Vec<Option<PlaceId>>>,
    pub takes_locks: bool,
    pub waits: bool,
    pub wakes: bool,
    pub spawns: bool,
    /// It makes a call that is more doubtful under a lock than elsewhere.
    pub guesses: bool,
    /// It orders two locks by a comparison.
    pub ranks: bool,
    /// Its strongly connected component of the call graph.
    pub component: usize,
}

impl Footprint {
    pub fn synchronises(&self) -> bool {
        self.takes_locks || self.waits || self.wakes
    }
}

pub struct Footprints {
    pub of: Arena<InstanceId, Footprint>,
    /// Classes that some site knows only as a class, so that no `new` can stand for their locks.
    pub shared: FxHashSet<SlotId>,
    /// Callees before their callers.
    pub components: Vec<Vec<InstanceId>>,
    /// The nodes of all instances that synchronise.
    pub size: usize,
}

/// A hold of an earlier round of a loop is on the same lock.
pub fn current(paths: &mut Paths<'_>, place: PlaceId) -> PlaceId {
    let original = &paths.places[place];
    let Some((Step::Earlier, steps)) = original.steps.split_last() else { return place };
    let (root, steps) = (original.root, steps.to_vec());
    let root = paths.places.root(root);
    paths.places.follow(root, steps)
}

pub fn class_of(paths: &mut Paths<'_>, place: PlaceId) -> Option<SlotId> {
    let slot = paths.classes.slot(&paths.places, place)?;
    Some(paths.classes.class(slot))
}

/// Whether a place is one lock that the program is seen to make.
pub fn is_made(paths: &Paths<'_>, place: PlaceId) -> bool {
    let place = &paths.places[place];
    matches!(place.root, Root::Made(_))
        && place.steps.iter().all(|step| matches!(step, Step::Field(_) | Step::Position(_)))
}

/// Whether an entry's caller has to own the lock at this place alone, as `&mut self` does.
pub fn is_exclusive(paths: &Paths<'_>, entry: InstanceId, place: PlaceId) -> bool {
    let (types, place) = (paths.bodies.types, &paths.places[place]);
    let Root::Input(position) = place.root else { return false };
    let body = paths.bodies.get(paths.instances[entry].body);
    let is_owned = |ty: &Ty| {
        !types.is_shared(ty)
            && types.shape(types.core(ty)) != Some(Shape::Guard)
            && !matches!(types.core(ty), Ty::Unknown | Ty::Param(_) | Ty::Foreign(..))
    };
    let input = match &body.locals[body.inputs[usize::from(position)]].ty {
        Ty::Ref(true, target) => target,
        ty => ty,
    };
    !body.is_closure
        && is_owned(input)
        && place.fields().all(|field| is_owned(types.declared_field(field)))
        && !place.steps.iter().any(|step| matches!(step, Step::Element(_)))
}

impl Footprints {
    pub fn new(paths: &mut Paths<'_>, entries: &[Entry]) -> Self {
        let calls = paths
            .instances
            .iter()
            .flat_map(|(id, instance)| instance.callees().map(move |(_, call)| (id, call.instance)));
        let components = components(paths.instances.len(), calls);
        let mut footprints = Self {
            of: paths.instances.ids().map(|_| Footprint::default()).collect(),
            shared: FxHashSet::default(),
            components: Vec::new(),
            size: 0,
        };
        let mut closed: Arena<InstanceId, Vec<(PlaceId, Use)>> = paths.instances.ids().map(|_| Vec::new()).collect();
        for (number, component) in components.iter().enumerate() {
            for &id in component {
                footprints.of[id].component = number;
                footprints.add_own(paths, id, &mut closed[id]);
            }
            let is_recursive = component.len() > 1
                || paths.instances[component[0]].callees().any(|(_, call)| call.instance == component[0]);
            while component
                .iter()
                .fold(false, |changed, &id| footprints.add_callees(paths, id, &mut closed[id]) | changed)
                && is_recursive
            {}
        }
        for entry in entries {
            let body = paths.instances[entry.instance].body;
            for (place, used) in footprints.of[entry.instance].open.clone() {
                if !is_exclusive(paths, entry.instance, place) {
                    let unbound = paths.unbound(body, place);
                    closed[entry.instance].push((unbound, used));
                }
            }
        }
        // A new slot can still join two classes, so classes are read only once all slots exist.
        for &(place, _) in closed.values().iter().flatten() {
            class_of(paths, place);
        }
        footprints.components = components;
        let synchronising = paths.instances.iter().filter(|&(id, _)| footprints.of[id].synchronises());
        footprints.size = synchronising.map(|(_, instance)| instance.nodes.len()).sum();
        footprints.add_classes(paths, &closed);
        footprints
    }

    fn add_own(&mut self, paths: &mut Paths<'_>, id: InstanceId, closed: &mut Vec<(PlaceId, Use)>) {
        let instance = &paths.instances[id];
        let footprint = &mut self.of[id];
        footprint.arguments = instance.calls.ids().map(|_| Vec::new()).collect();
        let mut places = Vec::new();
        let taken: FxHashSet<_> = instance
            .nodes
            .values()
            .iter()
            .filter_map(|node| if let Op::Acquire { lock, .. } = node.op { Some(lock) } else { None })
            .collect();
        let awaited: FxHashSet<_> = instance.nodes.values().iter().filter_map(|node| node.op.awaited_lock()).collect();
        for node in instance.nodes.values() {
            match &node.op {
                Op::Acquire { lock, .. }
                | Op::Release(lock, _)
                | Op::Leak(lock, _)
                | Op::Optional(lock, _)
                | Op::ForceUnlock(lock)
                | Op::Completed(lock) => places.push((*lock, true)),
                Op::Convert(guard, _) | Op::Suspend(guard) => places.push((guard.lock, true)),
                Op::Join(place, _) | Op::Wait(place, ..) | Op::Wake(place, _) => places.push((*place, false)),
                Op::Spawn(spawn) => places.extend(spawn.set.iter().chain([&spawn.handle]).map(|&place| (place, false))),
                _ => {}
            }
            footprint.waits |= matches!(node.op, Op::Wait(..) | Op::Join(..));
            footprint.guesses |= matches!(node.op, Op::Doubt(doubt) if doubt != doubt.without_lock())
                && node.next.iter().any(|&next| instance.nodes[next].op.call().is_some());
            footprint.ranks |= matches!(node.op, Op::Rank(..));
            footprint.wakes |= matches!(node.op, Op::Wake(..));
        }
        for (place, is_lock) in places {
            let place = current(paths, place);
            let (is_taken, is_awaited) = (taken.contains(&place), awaited.contains(&place));
            self.add(paths, id, place, Use { is_lock, is_taken, is_awaited, is_spawned: false }, closed);
        }
    }

    fn add(
        &mut self,
        paths: &Paths<'_>,
        id: InstanceId,
        place: PlaceId,
        used: Use,
        closed: &mut Vec<(PlaceId, Use)>,
    ) -> bool {
        let footprint = &mut self.of[id];
        footprint.takes_locks |= used.is_lock;
        if !is_bound_by_caller(paths, id, place) {
            closed.push((place, used));
            if !is_made(paths, place) {
                return false;
            }
        }
        let old = footprint.open.get(&place).copied();
        let new = old.map_or(used, |old| Use {
            is_lock: old.is_lock | used.is_lock,
            is_taken: old.is_taken | used.is_taken,
            is_awaited: old.is_awaited | used.is_awaited,
            is_spawned: old.is_spawned | used.is_spawned,
        });
        footprint.open.insert(place, new);
        old != Some(new)
    }

    fn add_callees(&mut self, paths: &mut Paths<'_>, id: InstanceId, closed: &mut Vec<(PlaceId, Use)>) -> bool {
        let mut changed = false;
        let caller = paths.instances[id].body;
        let numbers: OrderedSet<_> = paths.instances[id].callees().map(|(number, _)| number).collect();
        for number in numbers {
            let call = paths.instances[id].calls[number].clone();
            let is_spawn = call.is_spawn;
            let callee = &self.of[call.instance];
            let inherited = [
                callee.takes_locks,
                callee.waits && !is_spawn,
                callee.wakes,
                callee.guesses && !is_spawn,
                callee.ranks,
                callee.spawns || is_spawn,
            ];
            let own = &mut self.of[id];
            for (own, inherited) in [
                &mut own.takes_locks,
                &mut own.waits,
                &mut own.wakes,
                &mut own.guesses,
                &mut own.ranks,
                &mut own.spawns,
            ]
            .into_iter()
            .zip(inherited)
            {
                changed |= inherited && !std::mem::replace(own, true);
            }
            for position in 0..self.of[call.instance].open.len() {
                let (&place, &used) = self.of[call.instance].open.get_index(position).expect("within the length");
                let is_new = position == self.of[id].arguments[number].len();
                if is_new {
                    let resolved = is_bound_by_caller(paths, call.instance, place)
                        .then(|| paths.resolve(caller, &call, place))
                        .map(|resolved| current(paths, resolved))
                        .map(|resolved| self.within_limit(paths, id, resolved));
                    self.of[id].arguments[number].push(resolved);
                }
                if let Some(resolved) = self.of[id].arguments[number][position]
                    && (is_new || self.of[id].open.contains_key(&resolved))
                {
                    changed |= self.add(
                        paths,
                        id,
                        resolved,
                        Use {
                            is_spawned: used.is_spawned | is_spawn,
                            is_taken: used.is_taken && !is_spawn,
                            is_awaited: used.is_awaited && !is_spawn,
                            ..used
                        },
                        closed,
                    );
                }
            }
        }
        changed
    }

    /// Wrappers that call one another through `dyn` reach one field by exponentially many paths.
    /// Past a few, a further path is known only by its class.
    fn within_limit(&self, paths: &mut Paths<'_>, id: InstanceId, place: PlaceId) -> PlaceId {
        let open = &self.of[id].open;
        if open.len() < MAX_PATHS_TO_FIELD || open.contains_key(&place) || !is_bound_by_caller(paths, id, place) {
            return place;
        }
        let path = &paths.places[place];
        let is_alike = |other: &&PlaceId| {
            let other = &paths.places[**other];
            other.root == path.root && other.fields().rev().take(2).eq(path.fields().rev().take(2))
        };
        let has_room = || open.keys().filter(is_alike).count() < MAX_PATHS_TO_FIELD;
        if path.fields().count() <= 2 || has_room() { place } else { paths.places.cut(place) }
    }

    fn add_classes(&mut self, paths: &mut Paths<'_>, closed: &Arena<InstanceId, Vec<(PlaceId, Use)>>) {
        for component in &self.components {
            let mut classes = FixedBitSet::new();
            for &id in component {
                for &(place, used) in &closed[id] {
                    let Some(class) = class_of(paths, place) else { continue };
                    classes.grow_and_insert(class.index());
                    if used.is_lock && !is_made(paths, place) {
                        self.shared.insert(class);
                    }
                }
                paths.instances[id].callees().for_each(|(_, call)| classes.union_with(&self.of[call.instance].closed));
            }
            component.iter().for_each(|&id| self.of[id].closed = classes.clone());
        }
    }
}

pub fn is_bound_by_caller(paths: &Paths<'_>, id: InstanceId, place: PlaceId) -> bool {
    let exports = &paths.instances[id].exports;
    paths.places.mentions(place, &|root| {
        matches!(root, Root::Input(_)) || root.origin().is_some_and(|origin| exports.binary_search(&origin).is_ok())
    })
}

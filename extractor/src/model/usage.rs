//! How the program uses each class. An encoding has only the parts that this use needs.

use crate::flow::body::Signal;
use crate::identity::SlotId;
use crate::ids::{OrderedMap, OrderedSet};
use crate::paths::Paths;
use crate::paths::graph::InstanceId;
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClassUse {
    /// A thread asks for one while it holds one, so places have to be told apart.
    pub is_contested: bool,
    /// A thread holds two at once.
    pub is_paired: bool,
    pub is_sharded: bool,
    pub is_read_in_turn: bool,
    pub is_written_in_turn: bool,
    pub is_upgradable: bool,
    pub is_held_across_await: bool,
    /// Released by other means than a guard.
    pub is_forced: bool,
    pub is_spawned: bool,
    /// Joined by another frame than the one that spawned it.
    pub is_joined_elsewhere: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Usage {
    pub classes: FxHashMap<SlotId, ClassUse>,
    /// The classes that are contested in each instance or its callees.
    pub contests: FxHashMap<InstanceId, FixedBitSet>,
    /// Each signal that is waited for under a lock, and the kinds of thread that give it.
    pub signals: OrderedMap<(SlotId, Signal), OrderedSet<InstanceId>>,
    /// A call under more holds than this, of locks that it may take, is not followed.
    pub max_depth: Option<usize>,
}

impl ClassUse {
    pub fn has_turnstile(self) -> bool {
        self.is_read_in_turn && self.is_written_in_turn
    }

    pub fn has_life(self) -> bool {
        self.is_spawned && self.is_joined_elsewhere
    }

    fn encoding(self) -> [bool; 7] {
        [
            self.is_contested,
            self.is_paired,
            self.has_turnstile(),
            self.is_upgradable,
            self.is_held_across_await,
            self.is_forced,
            self.has_life(),
        ]
    }
}

impl Usage {
    pub fn of(&self, class: SlotId) -> ClassUse {
        self.classes.get(&class).copied().unwrap_or_default()
    }

    pub fn note(&mut self, class: SlotId) -> &mut ClassUse {
        self.classes.entry(class).or_default()
    }

    pub fn spread_contests(&mut self, paths: &Paths<'_>, components: &[Vec<InstanceId>]) {
        for component in components {
            let callees = component.iter().flat_map(|&id| paths.instances[id].callees()).map(|(_, call)| call.instance);
            let mut classes = FixedBitSet::new();
            callees
                .chain(component.iter().copied())
                .filter_map(|id| self.contests.get(&id))
                .for_each(|found| classes.union_with(found));
            if !classes.is_clear() {
                self.contests.extend(component.iter().map(|&id| (id, classes.clone())));
            }
        }
    }

    /// Whether a model that was built on `earlier` would differ from one built on this.
    pub fn outdates(&self, earlier: &Self) -> bool {
        self.classes.iter().any(|(&class, used)| used.encoding() != earlier.of(class).encoding())
            || self
                .contests
                .iter()
                .any(|(id, classes)| earlier.contests.get(id).is_none_or(|known| !classes.is_subset(known)))
            || self
                .signals
                .iter()
                .any(|(signal, wakers)| earlier.signals.get(signal).map_or(0, OrderedSet::len) != wakers.len())
    }
}

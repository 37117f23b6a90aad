//! What the reported cycles explain, so that no further one is owed for it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::families::Family;
use crate::order::Resource;

/// An edge of the order graph, with the origin of the hold if it leads to a split wait.
pub(super) type Edge = (Resource, Resource, Option<u32>);

#[derive(Default)]
pub(super) struct Coverage {
    /// The edges that a reported cycle takes.
    pub edges: FxHashSet<Edge>,
    /// The families of each reported cycle that has several, under each of them.
    rings: FxHashMap<Family, Vec<Vec<Family>>>,
}

impl Coverage {
    pub fn add_ring(&mut self, mut ring: Vec<Family>) {
        ring.sort_unstable();
        ring.dedup();
        if ring.len() > 1 {
            ring.iter().for_each(|&family| self.rings.entry(family).or_default().push(ring.clone()));
        }
    }

    /// Whether a path that comes to `family` has then passed all the families of a reported cycle.
    pub fn completes_ring(&self, family: Family, has_passed: impl Fn(Family) -> bool) -> bool {
        let mut rings = self.rings.get(&family).into_iter().flatten();
        rings.any(|ring| ring.iter().all(|&other| other == family || has_passed(other)))
    }
}

//! The ways to take the links of one part of an order graph, and which of them fit together.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::links::LinkGraph;
use super::tangles::places;
use crate::order::{Approach, Gates, Order, Want, choose_together};

/// The ways to take one link.
struct Passage {
    approaches: Vec<Approach>,
    /// What all of them hold.
    gates: Gates,
}

/// Links go by their position in the graph.
pub(super) struct Passages<'r> {
    order: &'r Order<'r>,
    graph: &'r LinkGraph,
    splits: &'r [Option<u32>],
    known: Vec<OnceCell<Passage>>,
}

impl<'r> Passages<'r> {
    pub fn new(order: &'r Order<'r>, graph: &'r LinkGraph, splits: &'r [Option<u32>]) -> Self {
        Passages { order, graph, splits, known: splits.iter().map(|_| OnceCell::new()).collect() }
    }

    fn of(&self, link: usize) -> &Passage {
        self.known[link].get_or_init(|| {
            let (order, (from, to)) = (self.order, self.graph.links[link]);
            let mut approaches = order.approaches(&places(order, (from, to), self.splits[link]), to);
            // A process that waits for its own hold is a deadlock by itself.
            approaches.retain(|approach| !approach.held.excludes(order.gate(to)));
            let gates = approaches.iter().map(|approach| approach.held).reduce(Gates::meet);
            Passage { approaches, gates: gates.unwrap_or_default() }
        })
    }

    /// Whether a process takes the link. Otherwise it leads from a choice to an alternative.
    fn has_process(&self, link: usize) -> bool {
        self.order.wants.parts(self.graph.links[link].0).is_empty()
    }

    pub fn is_possible(&self, link: usize) -> bool {
        !self.has_process(link) || !self.of(link).approaches.is_empty()
    }

    /// Whether at most one process at a time can take any of `links`.
    pub fn share_a_gate(&self, mut links: impl Iterator<Item = usize>) -> bool {
        let meet = |common: Option<Gates>, link: usize| {
            let gates = self.of(link).gates;
            let common = common.map_or(gates, |common| common.meet(gates));
            common.excludes(common).then_some(Some(common))
        };
        links.try_fold(None, meet).is_some()
    }

    /// Whether a shortest cycle of waiting processes can go on from `path` by `link`. It has no
    /// chord: each process holds only what the one before it waits for.
    pub fn extends(&self, path: &[usize], link: usize) -> bool {
        let (links, gates) = (&self.graph.links, self.of(link).gates);
        let wanted = self.order.gate(links[link].1);
        let clashes = |&other: &usize| {
            let (theirs, awaited) = (self.of(other).gates, links[other].0);
            gates.excludes(theirs.union(self.order.gate(awaited)))
                || (awaited != links[link].1 && theirs.excludes(wanted))
        };
        self.is_possible(link) && !path.iter().any(clashes)
    }

    /// Whether a cycle without a chord can have both links.
    pub fn fit(&self, first: usize, second: usize) -> bool {
        let links = &self.graph.links;
        let chordless = |holder: usize, waiter: usize| {
            let ends = [links[waiter].0, links[waiter].1].map(|want| self.order.gate(want));
            let wanted = ends[0].union(ends[1]).apart_from(self.order.gate(links[holder].0));
            self.of(holder).approaches.iter().filter(move |approach| !approach.held.excludes(wanted))
        };
        match (self.has_process(first), self.has_process(second)) {
            (true, true) => {
                chordless(first, second).any(|a| chordless(second, first).any(|b| !a.held.excludes(b.held)))
            }
            (true, false) => chordless(first, second).next().is_some(),
            (false, true) => chordless(second, first).next().is_some(),
            (false, false) => true,
        }
    }

    /// An approach for each process of the cycle, as [`choose_together`] gives it.
    pub fn choose(&self, cycle: &[usize]) -> Result<Vec<Approach>, bool> {
        let awaited = |link: usize| self.order.gate(self.graph.links[link].0);
        let all = cycle.iter().map(|&link| awaited(link)).fold(Gates::default(), Gates::union);
        let chordless = |&link: &usize| {
            let others = all.apart_from(awaited(link));
            self.of(link).approaches.iter().filter(|approach| !approach.held.excludes(others)).collect()
        };
        choose_together(&Vec::from_iter(cycle.iter().filter(|&&link| self.has_process(link)).map(chordless)))
    }

    /// A choice waits only if all its alternatives do. Adds to the approaches of a cycle those of
    /// further processes that hold the alternatives, and queue behind the ones chosen so far.
    pub fn support(&self, cycle: &[usize], mut chosen: Vec<Approach>) -> Option<Vec<Approach>> {
        let mut held = chosen.iter().map(|approach| approach.held).fold(Gates::default(), Gates::union);
        let mut stuck = Vec::from_iter(cycle.iter().map(|&link| self.graph.links[link].0));
        let mut next = 0;
        while let Some(&choice) = stuck.get(next) {
            next += 1;
            for &alternative in self.order.wants.parts(choice) {
                for link in self.queue(alternative, held, &stuck)? {
                    stuck.push(self.graph.links[link].0);
                    if self.has_process(link) {
                        let approach = self.beside(link, held)?;
                        held = held.union(approach.held);
                        chosen.push(approach.clone());
                    }
                }
            }
        }
        Some(chosen)
    }

    fn beside(&self, link: usize, held: Gates) -> Option<&Approach> {
        self.of(link).approaches.iter().find(|approach| !approach.held.excludes(held))
    }

    /// The fewest links from `start` to a want that is `stuck` or that `held` keeps waiting.
    fn queue(&self, start: Want, held: Gates, stuck: &[Want]) -> Option<Vec<usize>> {
        let mut came_by = FxHashMap::from_iter([(start, None)]);
        let mut todo = VecDeque::from([start]);
        while let Some(want) = todo.pop_front() {
            if stuck.contains(&want) || held.excludes(self.order.gate(want)) {
                let before = |&link: &usize| came_by[&self.graph.links[link].0];
                return Some(std::iter::successors(came_by[&want], before).collect());
            }
            for link in self.graph.leaving(want) {
                let to = self.graph.links[link].1;
                if !came_by.contains_key(&to) && (!self.has_process(link) || self.beside(link, held).is_some()) {
                    came_by.insert(to, Some(link));
                    todo.push_back(to);
                }
            }
        }
        None
    }
}

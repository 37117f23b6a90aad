//! The links of an order graph as a graph over wants.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::candidate::Part;
use crate::graph::{Lists, closure};
use crate::order::{Link, Order, Want};

pub(crate) struct LinkGraph {
    /// Sorted.
    pub links: Vec<Link>,
}

impl LinkGraph {
    /// The positions of the links that leave `want`.
    pub fn leaving(&self, want: Want) -> std::ops::Range<usize> {
        let start = |want: Want| self.links.partition_point(|link| link.0 < want);
        start(want)..start(want + 1)
    }

    /// The links of a shortest path from one of `starts` to a want that `is_end` admits, and that
    /// want.
    pub fn path(&self, starts: &[Want], is_end: impl Fn(Want) -> bool) -> Option<(Vec<Link>, Want)> {
        let mut came_by: FxHashMap<Want, Option<Link>> = starts.iter().map(|&w| (w, None)).collect();
        let mut queue = VecDeque::from_iter(starts.iter().copied());
        while let Some(want) = queue.pop_front() {
            if is_end(want) {
                let back = std::iter::successors(came_by[&want], |link| came_by[&link.0]);
                let mut links: Vec<Link> = back.collect();
                links.reverse();
                return Some((links, want));
            }
            for &link in &self.links[self.leaving(want)] {
                came_by.entry(link.1).or_insert_with(|| {
                    queue.push_back(link.1);
                    Some(link)
                });
            }
        }
        None
    }

    /// A choice waits only if all its alternatives do. For each alternative of a choice in `wants`,
    /// adds a short chain of waits that leads back into `wants`, or a leak.
    pub fn support(&self, order: &Order, wants: &mut Vec<Want>, parts: &mut Vec<Part>) {
        let mut next = 0;
        while let Some(&choice) = wants.get(next) {
            next += 1;
            for &alternative in order.wants.parts(choice) {
                if wants.contains(&alternative) {
                    continue;
                }
                let leaks: Vec<_> = order.leaks_against(alternative).copied().collect();
                let path = self.path(&[alternative], |want| wants.contains(&want));
                let links = path.map_or(Vec::new(), |(links, _)| links);
                parts.push(Part::Leak(leaks));
                parts.extend(links.iter().map(|&link| Part::of_link(order, link)));
                wants.push(alternative);
                wants.extend(links.iter().skip(1).map(|link| link.0));
            }
        }
    }
}

/// The wants that can lead to one of `seeds`, and the links among them.
pub(crate) fn can_be_stuck(order: &Order, mut links: Vec<Link>, seeds: &[Want]) -> (LinkGraph, FixedBitSet) {
    let count = order.wants.count();
    loop {
        let sources = Lists::new(count, links.iter().map(|&(from, to)| (to, from)));
        let stuck = closure(count, seeds.iter().copied(), |want| sources.of(want).iter().copied());
        let before = links.len();
        let can_wait =
            |want: Want| stuck[want as usize] && order.wants.parts(want).iter().all(|&part| stuck[part as usize]);
        links.retain(|&(from, to)| can_wait(from) && can_wait(to));
        if links.len() == before {
            return (LinkGraph { links }, stuck);
        }
    }
}

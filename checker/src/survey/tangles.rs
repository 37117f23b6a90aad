//! The parts of an order graph that have cycles.

use std::collections::{BTreeMap, BTreeSet};

use super::links::LinkGraph;
use crate::graph::components;
use crate::order::{Holding, Link, Order, Want, Wants};

/// The strongly connected parts in which a deadlock could lie.
pub(super) fn knotted_parts(order: &Order, links: &[Link]) -> Vec<LinkGraph> {
    let (wants, program) = (order.wants, order.view.program);
    let mut links = links.to_vec();
    // A single lock that waits for itself is no cycle of several processes.
    links.retain(|&link| !is_loop(link) || wants.is_plural(program, link.0));
    loop {
        let numbers = components(wants.count(), links.iter().copied());
        let together = |a: Want, b: Want| numbers[a as usize] == numbers[b as usize];
        let can_wait = |choice: Want| {
            let mut parts = wants.parts(choice).iter();
            parts.all(|&part| together(choice, part) || order.leaks_against(part).next().is_some())
        };
        links.retain(|&(from, to)| together(from, to));
        let before = links.len();
        links.retain(|link| can_wait(link.0));
        if links.len() == before {
            let mut parts: BTreeMap<u32, Vec<Link>> = BTreeMap::new();
            for link in links {
                parts.entry(numbers[link.0 as usize]).or_default().push(link);
            }
            let mut parts: Vec<_> = parts.into_values().map(|links| LinkGraph { links }).collect();
            // Joins alone never wait in a ring, since a child is younger than its parent.
            parts.retain(|part| part.links.iter().any(|link| wants.site(link.0).is_some()));
            parts.sort_by_key(|part| part.links[0]);
            return parts;
        }
    }
}

pub(super) fn places(order: &Order, link: Link, split: Option<u32>) -> Vec<Holding> {
    let is_meant = |holding: &&Holding| split.is_none_or(|origin| order.view.origin(holding.held.via) == origin);
    order.places(link).filter(is_meant).copied().collect()
}

/// Repeats each link from a lock to a split wait, once for each origin of its holds.
pub(super) fn split_links(order: &Order, graph: LinkGraph) -> (LinkGraph, Vec<Option<u32>>) {
    let origins = |link: Link| match order.wants.is_split(link.1) && order.wants.site(link.0).is_some() {
        true => order.places(link).map(|holding| Some(order.view.origin(holding.held.via))).collect(),
        false => BTreeSet::from([None]),
    };
    let each = graph.links.into_iter().flat_map(|link| origins(link).into_iter().map(move |split| (link, split)));
    let (links, splits) = each.unzip();
    (LinkGraph { links }, splits)
}

pub(super) fn is_loop((from, to): Link) -> bool {
    Wants::resource(from) == Wants::resource(to)
}

//! The nodes of an instance that every returning run passes.

use super::graph::{Node, NodeId, Op};
use crate::ids::{Arena, Id};
use fixedbitset::FixedBitSet;

/// They all lie on any one route to a return, at the places that no detour from an earlier place jumps over.
pub fn find(nodes: &Arena<NodeId, Node>) -> FixedBitSet {
    let route = route_to_return(nodes);
    let mut places = vec![None; nodes.len()];
    route.iter().enumerate().for_each(|(place, node)| places[node.index()] = Some(place));
    let (mut found, mut seen) = (FixedBitSet::with_capacity(nodes.len()), FixedBitSet::with_capacity(nodes.len()));
    let mut farthest = 0;
    for (place, &node) in route.iter().enumerate() {
        found.set(node.index(), farthest <= place);
        let mut pending = nodes[node].next.to_vec();
        while let Some(next) = pending.pop() {
            match places[next.index()] {
                Some(rejoined) => farthest = farthest.max(rejoined),
                None if matches!(nodes[next].op, Op::Return(_)) => return found,
                None if !seen.put(next.index()) => pending.extend(&nodes[next].next),
                None => {}
            }
        }
    }
    found
}

fn route_to_return(nodes: &Arena<NodeId, Node>) -> Vec<NodeId> {
    let mut seen = FixedBitSet::with_capacity(nodes.len());
    let mut route: Vec<_> = nodes.ids().take(1).collect();
    seen.extend(route.iter().map(|start| start.index()));
    while let Some(&node) = route.last().filter(|&&node| !matches!(nodes[node].op, Op::Return(_))) {
        match nodes[node].next.iter().find(|next| !seen.put(next.index())) {
            Some(&next) => route.push(next),
            None => drop(route.pop()),
        }
    }
    route
}

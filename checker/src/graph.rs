//! Helpers for graphs whose nodes are dense numbers.

use fixedbitset::FixedBitSet;
use petgraph::graph::{DiGraph, NodeIndex};

/// Stands for "no such number" in dense tables.
pub(crate) const NONE: u32 = u32::MAX;

/// A list of items for each number below a bound, in two allocations.
#[derive(Debug)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Keeps the order of the items within each list.
    pub fn new(bound: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; bound + 2];
        let mut filler = None;
        for (key, item) in pairs.clone() {
            starts[key as usize + 2] += 1;
            filler = Some(item);
        }
        for key in 1..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = filler.map_or(Vec::new(), |item| vec![item; starts[bound + 1] as usize]);
        for (key, item) in pairs {
            let slot = &mut starts[key as usize + 1];
            items[*slot as usize] = item;
            *slot += 1;
        }
        Lists { starts, items }
    }

    /// Adds to the list after the last one that was ended.
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub fn end_list(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    pub fn all(&self) -> &[T] {
        &self.items
    }

    pub fn of(&self, key: u32) -> &[T] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

/// The strongly connected component of each node. Edges never lead to a higher number.
pub(crate) fn components(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, edges.size_hint().0);
    for _ in 0..nodes {
        graph.add_node(());
    }
    for (from, to) in edges {
        graph.add_edge(NodeIndex::from(from), NodeIndex::from(to), ());
    }
    let mut numbers = vec![0; nodes];
    // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
    for (members, number) in petgraph::algo::kosaraju_scc(&graph).into_iter().zip(0..) {
        for member in members {
            numbers[member.index()] = number;
        }
    }
    numbers
}

/// The nodes that `successors` leads to from `seeds`, which are included.
pub(crate) fn closure<I: IntoIterator<Item = u32>>(
    nodes: usize,
    seeds: impl IntoIterator<Item = u32>,
    mut successors: impl FnMut(u32) -> I,
) -> FixedBitSet {
    let mut seen = FixedBitSet::with_capacity(nodes);
    let mut todo: Vec<u32> = seeds.into_iter().filter(|&n| !seen.put(n as usize)).collect();
    while let Some(node) = todo.pop() {
        todo.extend(successors(node).into_iter().filter(|&n| !seen.put(n as usize)));
    }
    seen
}

/// The positions of the ones in `mask`, lowest first.
pub(crate) fn bits(mut mask: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros())?;
        mask &= mask - 1;
        Some(lowest)
    })
}

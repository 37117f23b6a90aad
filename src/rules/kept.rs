//! The `order` that today's code keeps.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};

use super::declared::Declared;
use crate::listing::Listing;
use crate::render::order_graph::Role;

pub struct Kept<'a> {
    /// Every order that the code takes follows from these, and none of their steps from the others.
    pub lists: Vec<Vec<&'a str>>,
    /// The sets of locks that are taken in more than one order.
    pub unordered: Vec<BTreeSet<&'a str>>,
}

/// Only what the workspace declares is named, so that the result serves any selection.
pub fn order<'a>(listing: &Listing<'a>) -> Kept<'a> {
    let (report, declared) = (listing.report, Declared::of(&listing.report.sources));
    let graph = |is_plain: bool| -> DiGraphMap<&str, ()> {
        let edges = listing.edges.iter().filter(|(_, role)| (*role == Role::Plain) == is_plain);
        edges.map(|(edge, _)| (&*report.locks[edge.first].name, &*report.locks[edge.second].name)).collect()
    };
    let (plain, cycles) = (graph(true), kosaraju_scc(&graph(false)));
    let named: BTreeSet<_> = plain.nodes().filter(|name| declared.has(name)).collect();
    let after = |first| Dfs::new(&plain, first).iter(&plain).skip(1).filter(|it| named.contains(it));
    let pairs: BTreeSet<_> = named.iter().flat_map(|&first| after(first).map(move |last| (first, last))).collect();
    let is_implied =
        |&(first, last): &_| named.iter().any(|&it| pairs.contains(&(first, it)) && pairs.contains(&(it, last)));
    let mut steps: Vec<_> = pairs.iter().copied().filter(|it| !is_implied(it)).collect();

    let mut lists = Vec::new();
    while let Some(&(first, _)) = steps.iter().find(|step| steps.iter().all(|other| other.1 != step.0)) {
        let next = |&last: &&str| steps.iter().position(|step| step.0 == last).map(|at| steps.remove(at).1);
        lists.push(std::iter::successors(Some(first), next).collect());
    }
    let unordered: BTreeSet<_> = cycles.into_iter().filter(|it| it.len() > 1).map(BTreeSet::from_iter).collect();
    Kept { lists, unordered: unordered.into_iter().collect() }
}

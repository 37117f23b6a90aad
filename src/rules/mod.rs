//! The rules that a team declares: the settings `order` and `forbid`.

mod declared;
pub mod kept;

use std::collections::{BTreeMap, BTreeSet};

use dlss_extractor::Activity;
use petgraph::algo::astar;
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use serde::Deserialize;

pub use self::declared::check_names;
use crate::names;
use crate::report::Lock;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Rules {
    order: Vec<Vec<String>>,
    pub forbid: Vec<Forbid>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Forbid {
    pub lock: String,
    pub during: Vec<Activity>,
    #[serde(default)]
    pub reason: String,
}

/// The rules in terms of the locks of one run, which go by the names that they are listed under.
#[derive(Default)]
pub struct Resolved<'a> {
    /// For an earlier and a later lock, their names in the settings.
    pub order: BTreeMap<[&'a str; 2], [&'a str; 2]>,
    pub forbid: BTreeMap<(&'a str, Activity), &'a Forbid>,
    pub unchecked: Unchecked,
}

/// What a run cannot hold the code to.
#[derive(Clone, Debug, Default)]
pub struct Unchecked {
    /// The names that stand for none of its locks.
    pub unseen: Vec<String>,
    /// The ordered pairs of names that the model has one lock for.
    pub merged: Vec<[String; 2]>,
}

impl Rules {
    /// Adds those of one manifest.
    pub fn extend(&mut self, other: Self) -> Result<(), String> {
        if let Some(list) = other.order.iter().find(|list| list.len() < 2) {
            return Err(format!("each list of `order` needs two locks or more, and {list:?} has fewer"));
        }
        if let Some(Forbid { lock, .. }) = other.forbid.iter().find(|it| it.during.is_empty()) {
            return Err(format!("the `forbid` of `{lock}` has nothing under `during`"));
        }
        self.order.extend(other.order);
        self.forbid.extend(other.forbid);
        let graph = self.graph();
        let back = graph.all_edges().find_map(|(first, second, _)| Some((first, path(&graph, second, first)?)));
        back.map_or(Ok(()), |(first, rest)| Err(cyclic(&[&[first], &rest[..]].concat())))
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty() && self.forbid.is_empty()
    }

    pub fn activities(&self) -> Vec<Activity> {
        BTreeSet::from_iter(self.forbid.iter().flat_map(|it| it.during.iter().copied())).into_iter().collect()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.order.iter().flatten().chain(self.forbid.iter().map(|it| &it.lock)).map(String::as_str)
    }

    /// The neighbours in each list.
    pub fn steps(&self) -> impl Iterator<Item = [&str; 2]> {
        self.order.iter().flat_map(|list| list.windows(2)).map(|pair| [pair[0].as_str(), pair[1].as_str()])
    }

    fn graph(&self) -> DiGraphMap<&str, ()> {
        self.steps().map(|[first, second]| (first, second)).collect()
    }

    /// The names from one to another, along the lists.
    pub fn chain<'a>(&'a self, first: &'a str, last: &'a str) -> Option<Vec<&'a str>> {
        path(&self.graph(), first, last)
    }

    pub fn resolve<'a>(&'a self, locks: &'a [Lock]) -> Result<Resolved<'a>, String> {
        let meant: BTreeMap<_, _> = self.names().map(|name| (name, meant(locks, name))).collect();
        let mut resolved = Resolved::default();
        resolved.unchecked.unseen = meant.iter().filter(|it| it.1.is_empty()).map(|it| (*it.0).to_owned()).collect();
        for rule in &self.forbid {
            for &lock in &meant[rule.lock.as_str()] {
                resolved.forbid.extend(rule.during.iter().map(|&activity| ((lock, activity), rule)));
            }
        }
        // Two names of one lock join the lists that they stand in.
        let mut graph = self.graph();
        let ordered: Vec<_> = graph.nodes().collect();
        for (&one, &other) in ordered.iter().flat_map(|one| ordered.iter().map(move |other| (one, other))) {
            if one == other || meant[one].is_disjoint(&meant[other]) {
                continue;
            }
            match self.chain(one, other) {
                Some(chain) if names::stands_for(one, other) || names::stands_for(other, one) => {
                    return Err(cyclic(&chain));
                }
                Some(_) => resolved.unchecked.merged.push([one.to_owned(), other.to_owned()]),
                None if meant[one] == meant[other] && self.chain(other, one).is_none() => {
                    graph.add_edge(one, other, ());
                }
                None => {}
            }
        }
        for [first, second] in self.steps() {
            if let Some(rest) = path(&graph, second, first) {
                return Err(cyclic(&[&[first], &rest[..]].concat()));
            }
        }
        for &first in &ordered {
            for last in Dfs::new(&graph, first).iter(&graph).filter(|last| meant[first].is_disjoint(&meant[last])) {
                let pairs = meant[first].iter().flat_map(|&one| meant[last].iter().map(move |&other| [one, other]));
                resolved.order.extend(pairs.map(|pair| (pair, [first, last])));
            }
        }
        Ok(resolved)
    }
}

/// The listed names of the locks that a name stands for, by the first of these ways that gives any. The last is
/// that of a field whose type wraps the lock.
pub fn meant<'a>(locks: &'a [Lock], name: &str) -> BTreeSet<&'a str> {
    let wraps = |path: &String| path.match_indices('.').any(|(end, _)| names::stands_for(name, &path[..end]));
    let tests: [&dyn Fn(&Lock) -> bool; 4] = [
        &|it| it.name == name,
        &|it| names::stands_for(name, &it.name),
        &|it| it.aliases.iter().any(|alias| names::stands_for(name, alias)),
        &|it| it.aliases.iter().chain([&it.name]).any(wraps),
    ];
    let mut sets = tests.iter().map(|test| locks.iter().filter(|it| test(it)).map(|it| it.name.as_str()).collect());
    sets.find(|set: &BTreeSet<_>| !set.is_empty()).unwrap_or_default()
}

fn path<'a>(graph: &DiGraphMap<&'a str, ()>, first: &'a str, last: &'a str) -> Option<Vec<&'a str>> {
    graph.contains_node(first).then(|| astar(graph, first, |it| it == last, |_| 1, |_| 0))?.map(|found| found.1)
}

fn cyclic(names: &[&str]) -> String {
    format!("the setting `order` is cyclic: `{}`", names.join("` before `"))
}

//! Switches on features and dependencies until nothing more follows.

use crate::graph::{Graph, Node, NodeId, PackageId, Side};
use crate::locator::{Located, Locator};
use crate::requirement::Kind;
use crate::roots::{Request, Roots};
use crate::{Error, Selection};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::btree_map::Entry;
use std::mem;

/// Something that has yet to take effect.
enum Task {
    /// An entry of a `[features]` list.
    Entry(NodeId, String),
    /// A requirement, by its index in the node's package.
    Follow(NodeId, usize),
    /// One more feature of what a requirement leads to.
    Forward(NodeId, usize, String),
}

struct Resolver<'a, 'g> {
    selection: &'a Selection,
    locator: &'a Locator<'a>,
    graph: Graph<'g>,
    /// The packages whose dev dependencies count.
    tested: FxHashSet<PackageId>,
    tasks: Vec<Task>,
    /// Those whose requirement has not been looked up.
    blocked: Vec<Task>,
    /// For a node's optional dependency that is off, the features that `key?/feature` keeps for it.
    waiting: FxHashMap<(NodeId, String), Vec<String>>,
}

/// Fills an empty graph.
pub(crate) fn resolve<'g>(
    graph: Graph<'g>,
    roots: &Roots,
    selection: &Selection,
    locator: &Locator,
) -> Result<Graph<'g>, Error> {
    let mut resolver = Resolver {
        selection,
        locator,
        graph,
        tested: FxHashSet::default(),
        tasks: Vec::new(),
        blocked: Vec::new(),
        waiting: FxHashMap::default(),
    };
    roots.requests.iter().for_each(|request| resolver.start(request));
    resolver.run()?;
    for extra in &roots.extras {
        if resolver.graph.id_of(extra).is_none() {
            resolver.start(&Request::new(extra, true, false));
            resolver.run()?;
        }
    }
    Ok(resolver.graph)
}

impl Resolver<'_, '_> {
    fn start(&mut self, request: &Request) {
        let id = self.graph.add(Located::local(request.package.clone()));
        if self.graph.is_unified || self.selection.has_tests() {
            self.tested.insert(id);
        }
        // A procedural macro's package may have binaries and tests for the target too.
        let sides = [Side::Target].into_iter().chain(request.package.is_proc_macro().then_some(Side::Host));
        for side in sides {
            let at = self.reach((id, side));
            self.tasks.extend(request.entries.iter().map(|entry| Task::Entry(at, entry.clone())));
        }
    }

    /// Works in waves, so that each wave's manifests are read in parallel.
    fn run(&mut self) -> Result<(), Error> {
        while !self.tasks.is_empty() {
            while let Some(task) = self.tasks.pop() {
                self.perform(task)?;
            }
            self.tasks = mem::take(&mut self.blocked);
            let mut edges: Vec<_> = self.tasks.iter().filter_map(Task::edge).collect();
            edges.sort_unstable();
            edges.dedup();
            let (graph, locator) = (&self.graph, self.locator);
            let locate =
                |&(id, index): &(_, usize)| locator.locate(&graph.packages[id], &graph.package(id).requirements[index]);
            let found: Vec<_> = edges.par_iter().map(locate).collect();
            for (edge, found) in edges.into_iter().zip(found) {
                let found = found.map(|located| self.graph.add(located));
                self.graph.edges.insert(edge, found);
            }
        }
        Ok(())
    }

    fn perform(&mut self, task: Task) -> Result<(), Error> {
        let (at, index, more) = match &task {
            Task::Entry(at, entry) => {
                self.apply(*at, entry);
                return Ok(());
            }
            Task::Follow(at, index) => (*at, *index, None),
            Task::Forward(at, index, feature) => (*at, *index, Some(feature)),
        };
        let id = match self.graph.edges.get(&(at.0, index)) {
            Some(Ok(id)) => *id,
            Some(Err(_)) => return Ok(()),
            None => {
                self.blocked.push(task);
                return Ok(());
            }
        };
        let (dependent, package) = (self.graph.package(at.0).clone(), self.graph.package(id).clone());
        let requirement = &dependent.requirements[index];
        let to = self.reach((id, self.graph.side_of(id, requirement, at.1)));
        let asked = more.map_or(requirement.features.as_slice(), std::slice::from_ref);
        if more.is_none() && requirement.has_default_features {
            self.tasks.push(Task::Entry(to, "default".to_owned()));
        }
        self.tasks.extend(asked.iter().map(|feature| Task::Entry(to, feature.clone())));

        // In code that was fetched, a lacking feature says only that a version was guessed wrongly.
        let is_local = |id: PackageId| self.graph.packages[id].source.is_path();
        let is_named = [&requirement.key, &package.name].iter().any(|it| self.selection.reads_whole(it));
        match asked.iter().find(|it| *it != "default" && !package.features.contains_key(*it)) {
            Some(feature) if is_named || is_local(at.0) && is_local(id) => {
                Err(dependent.error(format!("`{}` is asked for the feature `{feature}`, which it lacks", package.name)))
            }
            _ => Ok(()),
        }
    }

    /// Makes the node if it is new.
    fn reach(&mut self, at: NodeId) -> NodeId {
        let at = self.graph.node_id(at);
        if let Entry::Vacant(entry) = self.graph.nodes.entry(at) {
            entry.insert(Node::default());
            let always = self.requirements(at, None).into_iter().filter(|(_, is_optional)| !is_optional);
            self.tasks.extend(always.map(|(index, _)| Task::Follow(at, index)));
        }
        at
    }

    /// The requirements that count for a node, or those under one key: each one's index, and whether it is optional.
    fn requirements(&self, (id, side): NodeId, key: Option<&str>) -> Vec<(usize, bool)> {
        let all = self.graph.package(id).requirements.iter().enumerate();
        let counting = all.filter(|(_, it)| {
            key.is_none_or(|key| it.key == key)
                && (it.kind != Kind::Dev || self.tested.contains(&id))
                && (self.graph.is_unified || self.graph.is_on_platform(it, side))
        });
        counting.map(|(index, it)| (index, it.is_optional)).collect()
    }

    fn node(&mut self, at: NodeId) -> &mut Node {
        self.graph.nodes.entry(at).or_default()
    }

    fn apply(&mut self, at: NodeId, entry: &str) {
        if let Some(key) = entry.strip_prefix("dep:") {
            return self.switch_on(at, key);
        }
        if let Some((key, feature)) = entry.split_once('/') {
            return self.forward(at, key, feature);
        }
        let package = self.graph.package(at.0).clone();
        if let Some(implied) = package.features.get(entry)
            && self.node(at).features.insert(entry.to_owned())
        {
            self.tasks.extend(implied.iter().map(|it| Task::Entry(at, it.clone())));
        }
    }

    fn switch_on(&mut self, at: NodeId, key: &str) {
        if !self.node(at).switched_on.insert(key.to_owned()) {
            return;
        }
        let waiting = self.waiting.remove(&(at, key.to_owned())).unwrap_or_default();
        for (index, _) in self.requirements(at, Some(key)) {
            self.tasks.push(Task::Follow(at, index));
            self.tasks.extend(waiting.iter().map(|feature| Task::Forward(at, index, feature.clone())));
        }
    }

    /// Applies `key/feature` or `key?/feature`.
    fn forward(&mut self, at: NodeId, key: &str, feature: &str) {
        let (key, is_weak) = key.strip_suffix('?').map_or((key, false), |key| (key, true));
        for (index, is_optional) in self.requirements(at, Some(key)) {
            if is_optional && !is_weak {
                self.switch_on(at, key);
                self.apply(at, key);
            }
            match !is_optional || self.node(at).switched_on.contains(key) {
                true => self.tasks.push(Task::Forward(at, index, feature.to_owned())),
                false => self.waiting.entry((at, key.to_owned())).or_default().push(feature.to_owned()),
            }
        }
    }
}

impl Task {
    fn edge(&self) -> Option<(PackageId, usize)> {
        match *self {
            Self::Entry(..) => None,
            Self::Follow((id, _), index) | Self::Forward((id, _), index, _) => Some((id, index)),
        }
    }
}

//! The packages of a build, with the features and dependencies that are on.

use crate::locator::{Located, Missing};
use crate::package::Package;
use crate::platform::Platform;
use crate::requirement::{Kind, Requirement};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;

/// An index of `Graph::packages`.
pub(crate) type PackageId = usize;

/// Which machine code is compiled for: build scripts and procedural macros run on the host.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Side {
    Target,
    Host,
}

pub(crate) type NodeId = (PackageId, Side);

/// A package on one side.
#[derive(Default)]
pub(crate) struct Node {
    pub features: BTreeSet<String>,
    /// The keys of the optional dependencies that are on.
    pub switched_on: BTreeSet<String>,
}

pub(crate) struct Graph<'a> {
    /// By folder.
    pub packages: IndexMap<PathBuf, Located>,
    /// What each requirement that was followed leads to, by its package and its index there.
    pub edges: FxHashMap<(PackageId, usize), Result<PackageId, Missing>>,
    pub nodes: BTreeMap<NodeId, Node>,
    /// Resolver 1 has one set of features for both sides, all platforms and the tests.
    pub is_unified: bool,
    pub target: &'a Platform,
    pub host: &'a Platform,
}

impl<'a> Graph<'a> {
    pub fn new(is_unified: bool, target: &'a Platform, host: &'a Platform) -> Self {
        Self {
            packages: IndexMap::new(),
            edges: FxHashMap::default(),
            nodes: BTreeMap::new(),
            is_unified,
            target,
            host,
        }
    }

    pub fn package(&self, id: PackageId) -> &Arc<Package> {
        &self.packages[id].package
    }

    pub fn id_of(&self, package: &Package) -> Option<PackageId> {
        self.packages.get_index_of(&package.folder)
    }

    pub fn add(&mut self, located: Located) -> PackageId {
        let entry = self.packages.entry(located.package.folder.clone());
        let id = entry.index();
        entry.or_insert(located);
        id
    }

    /// The node that has the features of a package on a side.
    pub fn node_id(&self, (id, side): NodeId) -> NodeId {
        (id, if self.is_unified { Side::Target } else { side })
    }

    pub fn node(&self, at: NodeId) -> Option<&Node> {
        self.nodes.get(&self.node_id(at))
    }

    /// The side of a dependency, given that of its dependent.
    pub fn side_of(&self, dependency: PackageId, requirement: &Requirement, side: Side) -> Side {
        if requirement.kind == Kind::Build || self.package(dependency).is_proc_macro() { Side::Host } else { side }
    }

    pub fn is_on_platform(&self, requirement: &Requirement, side: Side) -> bool {
        let platform = if side == Side::Host || requirement.kind == Kind::Build { self.host } else { self.target };
        requirement.condition.as_ref().is_none_or(|it| platform.admits(it))
    }

    /// The requirements that are compiled for a node, each with what it leads to.
    pub fn dependencies(&self, at: NodeId) -> impl Iterator<Item = (&Requirement, Result<NodeId, &Missing>)> {
        let (id, side) = at;
        let switched_on = self.node(at).map(|it| &it.switched_on);
        self.package(id).requirements.iter().enumerate().filter_map(move |(index, requirement)| {
            let is_on = !requirement.is_optional || switched_on?.contains(&requirement.key);
            let edge = self.edges.get(&(id, index)).filter(|_| is_on && self.is_on_platform(requirement, side))?;
            Some((requirement, edge.as_ref().map(|&to| (to, self.side_of(to, requirement, side)))))
        })
    }
}

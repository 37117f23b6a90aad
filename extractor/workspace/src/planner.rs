//! From packages to the crates that `cargo check` would compile, dependencies first.

use crate::graph::{Graph, NodeId, PackageId, Side};
use crate::locator::Missing;
use crate::manifest::MANIFEST;
use crate::members::Members;
use crate::requirement::{Kind, Requirement};
use crate::targets::{self, Product};
use crate::{CratePlan, DependencyPlan, DependencySource, Error, Role, Selection, Target};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// The planner recurses along a chain of dependencies.
const LONGEST_CHAIN: usize = 500;

pub(crate) struct Planner<'a> {
    selection: &'a Selection,
    members: &'a Members,
    graph: &'a Graph<'a>,
    selected: &'a [PackageId],
    /// Named by `--with-deps`, as a package or by a dependent's name for it.
    named: FxHashSet<PackageId>,
    libraries: FxHashMap<NodeId, usize>,
    /// The libraries whose dependencies are being planned.
    chain: Vec<NodeId>,
    /// Each with its package.
    pub crates: Vec<(PackageId, CratePlan)>,
}

impl<'a> Planner<'a> {
    pub fn new(selection: &'a Selection, members: &'a Members, graph: &'a Graph, selected: &'a [PackageId]) -> Self {
        let named =
            graph.edges.iter().filter(|&(&(id, index), _)| is_named(&graph.package(id).requirements[index], selection));
        let named = named.filter_map(|(_, to)| to.as_ref().ok().copied()).collect();
        Self {
            selection,
            members,
            graph,
            selected,
            named,
            libraries: FxHashMap::default(),
            chain: Vec::new(),
            crates: Vec::new(),
        }
    }

    /// Plans the targets that the flags select in a package.
    pub fn add_targets(&mut self, id: PackageId) -> Result<(), Error> {
        let (selection, package) = (self.selection, self.graph.package(id));
        let others = targets::others(package).map_err(|cause| package.error(cause))?;
        if package.library.is_none() && others.is_empty() {
            return Err(
                package.error(format!("`{}` has no target: no `src/lib.rs`, and no `src/main.rs`", package.name))
            );
        }
        let is_default = !(selection.lib || selection.bins || selection.has_tests());
        let at = self.home(id);
        for product in package
            .library
            .iter()
            .chain(&others)
            .filter(|it| self.has_features(at, &it.required_features))
            .collect::<Vec<_>>()
        {
            let is_plain = match product.kind {
                "lib" => is_default || selection.lib || selection.all_targets,
                "bin" => is_default || selection.bins || selection.all_targets,
                kind => kind == "example" && selection.all_targets,
            };
            let at = if product.is_proc_macro() { (id, Side::Host) } else { at };
            if is_plain && product.kind == "lib" {
                self.library(at)?;
            } else if is_plain {
                self.add(at, product, false)?;
            }
            if product.is_tested && selection.has_tests() || product.is_benched && selection.all_targets {
                self.add(at, product, true)?;
            }
        }
        Ok(())
    }

    /// The side that a package was reached on, by preference the target.
    fn home(&self, id: PackageId) -> NodeId {
        (id, if self.graph.node((id, Side::Target)).is_some() { Side::Target } else { Side::Host })
    }

    /// Whether these are on, each as `feature` or `dependency/feature`.
    fn has_features(&self, at: NodeId, features: &[String]) -> bool {
        let has = |at, feature: &str| self.graph.node(at).is_some_and(|it| it.features.contains(feature));
        features.iter().all(|feature| match feature.split_once('/') {
            None => has(at, feature),
            // Nothing is known of a dependency that is absent, so the target is checked.
            Some((key, feature)) => (self.graph.dependencies(at))
                .filter(|(it, _)| it.key == key && (it.kind != Kind::Dev || self.selection.has_tests()))
                .any(|(_, to)| to.map_or(true, |to| has(to, feature))),
        })
    }

    fn features(&self, at: NodeId) -> Option<&'a BTreeSet<String>> {
        self.graph.node(at).map(|it| &it.features)
    }

    /// The plan of a package's library, if it has one that can be read.
    pub fn library(&mut self, at: NodeId) -> Result<Option<usize>, Error> {
        let package = self.graph.package(at.0);
        let Some(product) = &package.library else {
            return Ok(None);
        };
        // One plan serves both sides if their features are the same.
        let on_target = (at.0, Side::Target);
        let at = if !product.is_proc_macro() && self.features(on_target) == self.features(at) { on_target } else { at };
        if let Some(&known) = self.libraries.get(&at) {
            return Ok(Some(known));
        }
        if self.chain.contains(&at) || self.chain.len() == LONGEST_CHAIN {
            let cause = format!("`{}` is in a cycle of dependencies, or a chain of over {LONGEST_CHAIN}", package.name);
            return if self.is_local(at.0) { Err(package.error(cause)) } else { Ok(None) };
        }
        self.chain.push(at);
        let index = self.add(at, product, false)?;
        self.chain.pop();
        self.libraries.insert(at, index);
        Ok(Some(index))
    }

    fn is_local(&self, id: PackageId) -> bool {
        self.graph.packages[id].source.is_path()
    }

    pub fn is_checked(&self, id: PackageId) -> bool {
        self.selected.contains(&id) || !self.selection.no_deps && self.members.contains(self.graph.package(id))
    }

    fn add(&mut self, at: NodeId, product: &Product, is_test: bool) -> Result<usize, Error> {
        let (id, located) = (at.0, &self.graph.packages[at.0]);
        let package = &located.package;
        let mut dependencies = self.dependencies(at, is_test || product.kind == "example")?;
        if let Some(library) = package.library.as_ref().filter(|_| product.kind != "lib") {
            let own = (id, if library.is_proc_macro() { Side::Host } else { at.1 });
            let (name, source) = (library.name.replace('-', "_"), self.link(own)?);
            dependencies.retain(|it| it.name != name);
            dependencies.push(DependencyPlan { name, package: package.name.clone(), source });
        }
        let role = match self.is_checked(id) {
            true if product.is_executable() => Role::Executable,
            true => Role::Library,
            false if self.is_local(id) || self.named.contains(&id) => Role::Dependency,
            false => Role::Available,
        };
        let target = Target {
            package: package.name.clone(),
            version: package.version.to_string(),
            package_id: located.source.package_id(&package.name, &package.version),
            manifest_path: package.place.join(MANIFEST),
            name: product.name.clone(),
            kind: product.kind,
            crate_types: product.crate_types.clone(),
            root_file: product.root_file.clone(),
            edition: product.edition,
            features: self.features(at).into_iter().flatten().cloned().collect(),
            is_tested: product.is_tested,
            has_docs: product.has_docs,
            has_doctests: product.has_doctests,
        };
        let (is_member, is_published) = (self.members.contains(package), package.is_published);
        let plan = CratePlan {
            target,
            role,
            is_test,
            is_lone_file: false,
            is_member,
            is_published,
            is_for_host: at.1 == Side::Host,
            dependencies,
        };
        self.crates.push((id, plan));
        Ok(self.crates.len() - 1)
    }

    fn dependencies(&mut self, at: NodeId, has_dev: bool) -> Result<Vec<DependencyPlan>, Error> {
        let package = self.graph.package(at.0);
        let mut plans = Vec::new();
        for (requirement, to) in self.graph.dependencies(at) {
            let to = match (requirement.kind, to) {
                (Kind::Dev, _) if !has_dev => continue,
                // No crate of the program uses it, but a member is checked wherever it is compiled.
                (Kind::Build, Ok(to)) if self.is_checked(to.0) && package.has_build_script() => {
                    self.library(to)?;
                    continue;
                }
                (Kind::Build, _) => continue,
                (_, Ok(to)) => Some(to),
                (_, Err(missing)) => self.tolerate(at.0, requirement, missing).map(|()| None)?,
            };
            let library = to.and_then(|to| self.graph.package(to.0).library.as_ref());
            if to.is_some() && library.is_none() {
                continue;
            }
            let name = library.filter(|_| !requirement.is_renamed).map_or(&requirement.key, |it| &it.name);
            let source = to.map_or(Ok(DependencySource::Absent), |to| self.link(to))?;
            plans.push(DependencyPlan { name: name.replace('-', "_"), package: requirement.package.clone(), source });
        }
        plans.sort_by(|a, b| a.name.cmp(&b.name));
        plans.dedup_by(|a, b| a.name == b.name);
        Ok(plans)
    }

    fn link(&mut self, to: NodeId) -> Result<DependencySource, Error> {
        if !self.graph.package(to.0).is_proc_macro() {
            return Ok(self.library(to)?.map_or(DependencySource::Absent, DependencySource::Crate));
        }
        if self.is_checked(to.0) {
            self.library(to)?;
        }
        Ok(DependencySource::ProcMacro)
    }

    /// A dependency may be absent, unless the user's own manifest or flag is at fault.
    fn tolerate(&self, dependent: PackageId, requirement: &Requirement, missing: &Missing) -> Result<(), Error> {
        let Requirement { key, package, .. } = requirement;
        Err(self.graph.package(dependent).error(match missing {
            Missing::Broken(cause) => format!("dependency `{key}`: {cause}"),
            Missing::NotFetched(version) if is_named(requirement, self.selection) && self.lacks_any(package) => format!(
                "`{package}` {version} is neither vendored nor in cargo's cache, or cannot be read; run `cargo fetch`"
            ),
            Missing::NotFetched(_) => return Ok(()),
        }))
    }

    /// Whether no version at all of a package that `--with-deps` names is here.
    fn lacks_any(&self, name: &str) -> bool {
        !self.named.iter().any(|&id| self.graph.package(id).name == name)
    }
}

fn is_named(requirement: &Requirement, selection: &Selection) -> bool {
    selection.reads_whole(&requirement.key) || selection.reads_whole(&requirement.package)
}

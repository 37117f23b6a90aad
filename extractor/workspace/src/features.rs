//! Which features and dependencies of each package are on.

use super::members::Members;
use super::package::{Package, PackageId, Packages, Requirement};
use super::{Error, Platform, Selection, registry};
use cargo_toml::FeatureSet;
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};

/// The packages that are read.
pub(super) type Graph = IndexMap<PackageId, Node>;

#[derive(Default)]
pub(super) struct Node {
    pub features: BTreeSet<String>,
    /// By their key in the manifest.
    pub dependencies: BTreeMap<String, Edge>,
    declared: FeatureSet,
    /// Each `key?/feature` that waits for its dependency to be switched on.
    waiting: Vec<(String, String)>,
}

pub(super) struct Edge {
    pub package: String,
    pub is_dev: bool,
    pub is_renamed: bool,
    pub is_proc_macro: bool,
    /// None if its source is not read.
    pub target: Option<PackageId>,
}

struct Resolver<'a> {
    selection: &'a Selection,
    selected: &'a [PackageId],
    members: &'a Members,
    platform: &'a Platform,
    packages: &'a mut Packages,
    graph: Graph,
    /// Entries of `[features]` lists that are yet to be applied.
    work: Vec<(PackageId, String)>,
}

/// The names in a flag's values, which commas or spaces separate.
pub(super) fn names(values: &[String]) -> impl Iterator<Item = &str> {
    let names = values.iter().flat_map(|it| it.split([',', ' ']));
    names.filter(|name| !name.is_empty())
}

pub(super) fn resolve(
    selection: &Selection,
    selected: &[PackageId],
    members: &Members,
    platform: &Platform,
    packages: &mut Packages,
) -> Result<Graph, Error> {
    let mut resolver =
        Resolver { selection, selected, members, platform, packages, graph: Graph::default(), work: Vec::new() };
    for &id in selected {
        resolver.add(id);
        if selection.all_features {
            let all = resolver.graph[&id].declared.keys();
            resolver.work.extend(all.map(|name| (id, name.clone())));
        } else if !selection.no_default_features {
            resolver.work.push((id, "default".to_owned()));
        }
    }
    names(&selection.features).try_for_each(|name| resolver.request(name))?;
    while let Some((id, entry)) = resolver.work.pop() {
        resolver.apply(id, &entry)?;
    }
    resolver.check_with_deps()?;
    Ok(resolver.graph)
}

impl Resolver<'_> {
    fn add(&mut self, id: PackageId) {
        if self.graph.contains_key(&id) {
            return;
        }
        let package = &self.packages[id];
        let node = Node { declared: package.features(), ..Node::default() };
        self.graph.insert(id, node);
        for requirement in self.requirements(id, package) {
            if !requirement.entry.optional() {
                self.work.push((id, format!("dep:{}", requirement.key)));
            }
        }
    }

    fn requirements<'p>(&self, id: PackageId, package: &'p Package) -> Vec<Requirement<'p>> {
        let has_tests = self.selection.tests || self.selection.all_targets;
        let needs_dev = has_tests && self.selected.contains(&id);
        let mut requirements = package.requirements(Some(self.platform));
        requirements.retain(|it| needs_dev || !it.is_dev);
        requirements
    }

    /// Applies a name from `--features` to each selected package that knows it.
    fn request(&mut self, name: &str) -> Result<(), Error> {
        let before = self.work.len();
        for &id in self.selected {
            let (package, declared) = (&self.packages[id], &self.graph[&id].declared);
            let entry = match name.split_once('/') {
                None => (declared.contains_key(name) || name == "default").then_some(name),
                Some((owner, feature)) if owner == package.name => declared.contains_key(feature).then_some(feature),
                Some((key, _)) => {
                    let key = key.trim_end_matches('?');
                    package.requirements(None).iter().any(|it| it.key == key).then_some(name)
                }
            };
            self.work.extend(entry.map(|entry| (id, entry.to_owned())));
        }
        if self.work.len() > before {
            return Ok(());
        }
        let known = self.selected.iter().flat_map(|id| self.graph[id].declared.keys());
        let known: Vec<_> = known.map(String::as_str).collect::<BTreeSet<_>>().into_iter().collect();
        let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
        let folder = match self.selected {
            &[only] => &self.packages[only].folder,
            _ => &self.members.root,
        };
        let cause = format!("unknown feature `{name}`; the selected packages have {known}");
        Err(Error::at(&folder.join(super::package::MANIFEST), cause))
    }

    fn apply(&mut self, id: PackageId, entry: &str) -> Result<(), Error> {
        if let Some(key) = entry.strip_prefix("dep:") {
            return self.switch_on(id, key);
        }
        if let Some((key, feature)) = entry.split_once('/') {
            return self.forward(id, key, feature);
        }
        let node = &mut self.graph[&id];
        match node.declared.get(entry) {
            Some(implied) if node.features.insert(entry.to_owned()) => {
                self.work.extend(implied.iter().map(|it| (id, it.clone())));
            }
            None if entry != "default" => {
                let package = &self.packages[id];
                let cause = format!("`{}` is asked for the feature `{entry}`, which it lacks", package.name);
                return Err(Error::at(&package.manifest_path(), cause));
            }
            _ => {}
        }
        Ok(())
    }

    /// Applies `key/feature` or `key?/feature`.
    fn forward(&mut self, id: PackageId, key: &str, feature: &str) -> Result<(), Error> {
        let weak = key.strip_suffix('?');
        let key = weak.unwrap_or(key);
        if weak.is_none() {
            self.switch_on(id, key)?;
            let package = &self.packages[id];
            let requirements = self.requirements(id, package);
            let is_optional = requirements.iter().any(|it| it.key == key && it.entry.optional());
            if is_optional && self.graph[&id].declared.contains_key(key) {
                self.work.push((id, key.to_owned()));
            }
        }
        let node = &mut self.graph[&id];
        match node.dependencies.get(key) {
            Some(edge) => self.work.extend(edge.target.map(|it| (it, feature.to_owned()))),
            None => node.waiting.push((key.to_owned(), feature.to_owned())),
        }
        Ok(())
    }

    fn switch_on(&mut self, id: PackageId, key: &str) -> Result<(), Error> {
        if self.graph[&id].dependencies.contains_key(key) {
            return Ok(());
        }
        let package = self.packages[id].clone();
        let mut requirements = self.requirements(id, &package);
        requirements.retain(|it| it.key == key);
        let Some(first) = requirements.first() else {
            return Ok(());
        };
        let source = self.source(&package, first)?;
        let target = source.filter(|&id| !self.packages[id].is_proc_macro());
        if let Some(target) = target {
            self.add(target);
            for requirement @ Requirement { entry, .. } in &requirements {
                if requirement.has_default_features() {
                    self.work.push((target, "default".to_owned()));
                }
                self.work.extend(entry.req_features().iter().map(|it| (target, it.clone())));
            }
            let waiting = self.graph[&id].waiting.iter().filter(|it| it.0 == key);
            self.work.extend(waiting.map(|it| (target, it.1.clone())));
        }
        let edge = Edge {
            package: first.package().to_owned(),
            is_dev: requirements.iter().all(|it| it.is_dev),
            is_renamed: first.entry.package().is_some(),
            is_proc_macro: source != target,
            target,
        };
        self.graph[&id].dependencies.insert(key.to_owned(), edge);
        Ok(())
    }

    /// The package behind a requirement, if it is to be read.
    fn source(&mut self, dependent: &Package, requirement: &Requirement) -> Result<Option<PackageId>, Error> {
        let root = &self.members.root;
        let patches = self.members.manifest.patch.values().flatten();
        let patch = patches
            .filter(|(key, entry)| entry.package().unwrap_or(key) == requirement.package())
            .find_map(|(_, entry)| entry.detail()?.path.as_ref());
        let mut asked = names(&self.selection.with_deps);
        let folder = if let Some(path) = requirement.path() {
            dependent.folder.join(path)
        } else if let Some(path) = patch {
            root.join(path)
        } else if asked.any(|it| same_name(it, requirement.key) || same_name(it, requirement.package())) {
            registry::locate(root, dependent, requirement, self.packages)?
        } else {
            return Ok(None);
        };
        let id = self.packages.load(&folder).map_err(|cause| {
            let cause = format!("dependency `{}`: {cause}", requirement.key);
            Error::at(&dependent.manifest_path(), cause)
        })?;
        Ok(Some(id))
    }

    fn check_with_deps(&self) -> Result<(), Error> {
        for name in names(&self.selection.with_deps) {
            let mut edges = self.graph.values().flat_map(|node| &node.dependencies);
            if !edges.any(|(key, edge)| same_name(name, key) || same_name(name, &edge.package)) {
                return Err(Error::new(format!(
                    "`--with-deps {name}`: with these features, no crate that is read depends on `{name}`"
                )));
            }
        }
        Ok(())
    }
}

fn same_name(a: &str, b: &str) -> bool {
    a.replace('-', "_") == b.replace('-', "_")
}

//! From packages to crates, in an order where dependencies come first.

use super::features::Graph;
use super::package::{PackageId, Packages};
use super::{CratePlan, DependencyPlan, DependencySource, Error, Role, Selection, Target};
use cargo_toml::Product;
use petgraph::algo::{has_path_connecting, toposort};
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

struct Planner<'a> {
    members: &'a [PackageId],
    graph: &'a Graph,
    packages: &'a Packages,
    libraries: FxHashMap<PackageId, usize>,
    crates: Vec<CratePlan>,
}

pub(super) fn plan(
    selection: &Selection,
    selected: &[PackageId],
    members: &[PackageId],
    graph: &Graph,
    packages: &Packages,
) -> Result<Vec<CratePlan>, Error> {
    let has_tests = selection.tests || selection.all_targets;
    let wants_lib = selection.lib || has_tests || !selection.bins;
    let wants_bins = selection.bins || has_tests || !selection.lib;
    let mut planner = Planner { members, graph, packages, libraries: FxHashMap::default(), crates: Vec::new() };

    for id in dependencies_first(graph, packages)? {
        let Some(lib) = &packages[id].manifest.lib else {
            continue;
        };
        let is_selected = wants_lib && selected.contains(&id);
        let role = if is_selected { Role::Library } else { Role::Dependency };
        planner.add(id, lib, "lib", role, is_selected && has_tests);
        planner.libraries.insert(id, planner.crates.len() - 1);
    }
    for &id in selected {
        let manifest = &packages[id].manifest;
        let groups = [
            ("bin", &manifest.bin, wants_bins),
            ("test", &manifest.test, has_tests),
            ("example", &manifest.example, selection.all_targets),
            ("bench", &manifest.bench, selection.all_targets),
        ];
        for (kind, products, _) in groups.into_iter().filter(|group| group.2) {
            for product in products {
                let is_on = |it: &String| it.contains('/') || graph[&id].features.contains(it);
                if product.required_features.iter().all(is_on) {
                    planner.add(id, product, kind, Role::Executable, has_tests && kind != "example");
                }
            }
        }
    }

    if planner.crates.iter().all(|it| it.role == Role::Dependency) {
        let wanted = match (wants_lib, wants_bins) {
            (true, false) => "library",
            (false, true) => "binary whose required features are on",
            _ => "library, and no binary whose required features are on",
        };
        let package = &packages[selected[0]];
        return Err(Error::at(&package.manifest_path(), format!("`{}` has no {wanted}", package.name)));
    }
    Ok(planner.crates)
}

fn dependencies_first(graph: &Graph, packages: &Packages) -> Result<Vec<PackageId>, Error> {
    let mut order = DiGraphMap::<PackageId, ()>::new();
    for is_dev in [false, true] {
        for (&id, node) in graph {
            order.add_node(id);
            let edges = node.dependencies.values().filter(|it| it.is_dev == is_dev);
            for target in edges.filter_map(|it| it.target) {
                // A dev dependency may depend on its dependent; only test targets then see it.
                if !is_dev || !has_path_connecting(&order, id, target, None) {
                    order.add_edge(target, id, ());
                }
            }
        }
    }
    toposort(&order, None).map_err(|cycle| {
        let package = &packages[cycle.node_id()];
        Error::at(&package.manifest_path(), format!("`{}` is in a cycle of dependencies", package.name))
    })
}

impl Planner<'_> {
    fn add(&mut self, id: PackageId, product: &Product, kind: &'static str, role: Role, is_test: bool) {
        let (package, node) = (&self.packages[id], &self.graph[&id]);
        let mut dependencies = Vec::new();
        for (key, edge) in &node.dependencies {
            if edge.is_dev && !is_test && kind != "example" {
                continue;
            }
            let krate = edge.target.and_then(|it| self.libraries.get(&it).copied());
            let own_name = krate.filter(|_| !edge.is_renamed).map(|it| &self.crates[it].target.name);
            dependencies.push(DependencyPlan {
                name: own_name.unwrap_or(key).replace('-', "_"),
                package: edge.package.clone(),
                source: match krate {
                    Some(krate) => DependencySource::Crate(krate),
                    None if edge.is_proc_macro => DependencySource::ProcMacro,
                    None => DependencySource::Absent,
                },
            });
        }
        if let Some(&krate) = self.libraries.get(&id) {
            dependencies.push(DependencyPlan {
                name: self.crates[krate].target.name.replace('-', "_"),
                package: package.name.clone(),
                source: DependencySource::Crate(krate),
            });
        }

        let name = product.name.clone().unwrap_or_else(|| package.name.clone());
        let usual_path = match kind {
            "lib" => "src/lib.rs".to_owned(),
            "bin" if name == package.name => "src/main.rs".to_owned(),
            "bin" => format!("src/bin/{name}.rs"),
            "bench" => format!("benches/{name}.rs"),
            _ => format!("{kind}s/{name}.rs"),
        };
        let target = Target {
            package: package.name.clone(),
            version: package.version.to_string(),
            manifest_path: package.manifest_path(),
            name,
            kind,
            root_file: package.folder.join(product.path.as_ref().unwrap_or(&usual_path)),
            edition: product.edition.map_or(package.edition, |it| it as u16),
            features: node.features.iter().cloned().collect(),
        };
        self.crates.push(CratePlan {
            target,
            role,
            is_test,
            is_lone_file: false,
            is_member: self.members.contains(&id),
            is_published: *package.manifest.package().publish() != false,
            dependencies,
        });
    }
}

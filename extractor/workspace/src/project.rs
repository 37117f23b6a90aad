//! The way from a selection to its crates: members, configuration, dependencies, plans.

use crate::cache::Cache;
use crate::config::Config;
use crate::disk::{Disk, canonical};
use crate::graph::{Graph, PackageId};
use crate::locator::{Demands, Located, Locator};
use crate::lock_file::LockFile;
use crate::manifest::MANIFEST;
use crate::members::Members;
use crate::overrides::Overrides;
use crate::planner::Planner;
use crate::roots::Roots;
use crate::selection::{names, same_name};
use crate::spec::Spec;
use crate::store::Store;
use crate::{
    CheckedPackage, CratePlan, Earlier, Error, Platform, Role, Selection, SettingsTable, Workspace, features, versions,
};
use indexmap::IndexSet;
use std::path::{Path, PathBuf};

/// `start` is a folder of the checkout, without symlinks.
pub(crate) fn open(start: &Path, selection: &Selection, earlier: Option<&Earlier>) -> Result<Workspace, Error> {
    let disk = Disk(earlier.map(|it| &it.snapshot));
    let working_folder = selection.working_folder.as_deref().map(canonical).transpose()?;
    let config = Config::around(working_folder.as_deref().unwrap_or(start), selection, disk)?;
    let store = Store::new(disk, &config);
    let members = Members::around(start, &store)?;
    let roots = Roots::new(selection, &members, earlier, &store)?;
    let mut warnings = [&members.warnings[..], &roots.warnings].concat();

    let platform = platform(selection, &members, &config, &mut warnings)?;
    let host = Platform::new(None, &[]).ok().filter(|it| it.triple() != platform.triple());
    let mut locator = locator(selection, &members, &store, &mut warnings)?;
    let resolve = |locator: &Locator| {
        let empty = Graph::new(members.resolver()? == 1, &platform, host.as_ref().unwrap_or(&platform));
        features::resolve(empty, &roots, selection, locator)
    };
    let mut graph = resolve(&locator)?;
    if graph.packages.values().any(|it| it.is_guessed) {
        versions::unify_guesses(&mut locator, &members, &platform);
        graph = resolve(&locator)?;
    }

    let selected = selected(&roots, &graph, &members, earlier.is_some())?;
    let mut planner = Planner::new(selection, &members, &graph, &selected);
    selected.iter().try_for_each(|&id| planner.add_targets(id))?;
    let planned: IndexSet<_> = planner.crates.iter().map(|it| it.0).collect();
    let mut checked: Vec<_> = planned.iter().chain(&selected).copied().filter(|&id| planner.is_checked(id)).collect();
    checked.sort_by_key(|&id| (&graph.package(id).name, id));
    checked.dedup();
    if earlier.is_none() {
        check_flags(selection, &graph, &selected)?;
    }
    if planner.crates.is_empty() {
        warnings.push("nothing is checked: no target matches the flags and has its required features".to_owned());
    }

    let is_guessed = |(id, plan): &(PackageId, CratePlan)| graph.packages[*id].is_guessed.then_some(plan.role);
    let guessed = planner.crates.iter().filter_map(is_guessed).min_by_key(|role| *role == Role::Available);
    let root = canonical(&store.place(&members.root))?;
    let places = planned.iter().filter_map(|&id| canonical(&graph.package(id).place).ok());
    let describe = |id: &PackageId| {
        let package = graph.package(*id);
        CheckedPackage {
            name: package.name.clone(),
            folder: package.folder.clone(),
            is_selected: selected.contains(id),
        }
    };
    Ok(Workspace {
        boundaries: places.chain([root.clone()]).collect(),
        root,
        start: members.current.as_ref().map_or(&members.root, |it| &it.folder).clone(),
        settings: settings(&members, &graph, &checked, &store)?,
        members_left_out: members.all.len() - checked.iter().filter(|&&id| members.contains(graph.package(id))).count(),
        texts: Default::default(),
        checked: checked.iter().map(describe).collect(),
        guessed,
        crates: planner.crates.into_iter().map(|it| it.1).collect(),
        platform: platform.clone(),
        warnings,
    })
}

fn platform(
    selection: &Selection,
    members: &Members,
    config: &Config,
    warnings: &mut Vec<String>,
) -> Result<Platform, Error> {
    let mut triples = selection.target.clone().map_or_else(|| config.targets(), |it| vec![it]);
    let count = triples.len();
    triples.retain(|it| it != "host-tuple");
    let is_usable = |triple: &&String| selection.target.is_some() || Platform::knows(triple);
    let triple = triples.first().filter(is_usable);

    let mut profile = config.profile(&members.manifest.profile.dev);
    // Tests unwind whatever the profile says.
    profile.panic = profile.panic.filter(|_| !selection.tests);
    let platform = Platform::new(triple.map(String::as_str), &selection.cfg)?.configured(config, &profile)?;
    if count > 1 || triple != triples.first() {
        let (named, used) = (triples.join("`, `"), platform.triple());
        warnings
            .push(format!("cargo is configured for `{named}`, but the check is for {used}; `--target` changes that"));
    }
    Ok(platform)
}

fn locator<'a>(
    selection: &Selection,
    members: &Members,
    store: &'a Store,
    warnings: &mut Vec<String>,
) -> Result<Locator<'a>, Error> {
    let root = &members.root;
    let mut lock_files = match LockFile::read(root, store.disk) {
        Ok(file) => vec![file],
        Err(error) if selection.with_deps.is_empty() => {
            warnings.push(format!("{error}; the versions of dependencies are guessed"));
            Vec::new()
        }
        Err(error) => return Err(error),
    };
    // An earlier revision is not to go without a dependency that the checkout has.
    let is_earlier = store.disk.0.is_some();
    lock_files.extend(is_earlier.then(|| LockFile::read(root, Disk(None)).ok()).flatten());
    let oldest_rust = members.all.values().filter_map(|it| it.rust_version.as_ref()).min();
    let heeds_rust_version = store.config.heeds_rust_version().unwrap_or(members.resolver()? == 3);
    Ok(Locator {
        store,
        cache: Cache::new(root, store),
        overrides: Overrides::new(members, store)?,
        lock_files,
        // Those who depend on a published crate build it without its lock file.
        is_binding: !is_earlier && !store.disk.has_file(&root.join("Cargo.toml.orig")),
        rust_version: oldest_rust.filter(|_| heeds_rust_version).map(|it| it.to_partial()),
        demands: Demands::new(),
    })
}

/// The members that the flags select, and the dependencies that `--package` names.
fn selected(roots: &Roots, graph: &Graph, members: &Members, is_earlier: bool) -> Result<Vec<PackageId>, Error> {
    let mut selected: IndexSet<_> =
        roots.selected.iter().chain(&roots.extras).filter_map(|it| graph.id_of(it)).collect();
    for text in &roots.outsiders {
        let spec = Spec::parse(text)?;
        let is_match = |&id: &PackageId| {
            let Located { package, source, .. } = &graph.packages[id];
            matches!(spec, Spec::Id(_)) && spec.matches(&package.name, &package.version, source)
        };
        let found: Vec<_> = (0..graph.packages.len()).filter(is_match).collect();
        if found.is_empty() && !is_earlier {
            let mut names: Vec<_> = members.all.values().map(|it| it.name.as_str()).collect();
            names.sort_unstable();
            return Err(members.error(format!("no package `{text}`; the workspace has {}", names.join(", "))));
        }
        selected.extend(found);
    }
    Ok(selected.into_iter().collect())
}

fn check_flags(selection: &Selection, graph: &Graph, selected: &[PackageId]) -> Result<(), Error> {
    let packages = || selected.iter().map(|&id| graph.package(id));
    if let Some(package) = packages().next().filter(|_| selection.lib && packages().all(|it| it.library.is_none())) {
        return Err(package.error(format!("`{}` has no library", package.name)));
    }
    for name in names(&selection.with_deps) {
        let mut requirements = graph.nodes.keys().flat_map(|&at| graph.dependencies(at));
        if !requirements.any(|(it, _)| same_name(name, &it.key) || same_name(name, &it.package)) {
            let cause = format!("`--with-deps {name}`: with these features, no crate that is read depends on `{name}`");
            return Err(Error::new(cause));
        }
    }
    Ok(())
}

fn settings(
    members: &Members,
    graph: &Graph,
    checked: &[PackageId],
    store: &Store,
) -> Result<Vec<SettingsTable>, Error> {
    let mut tables = Vec::new();
    let mut add = |metadata: Option<&toml::Value>, place: PathBuf, package: Option<&String>, is_checked| {
        let manifest_path = place.join(MANIFEST);
        match metadata.and_then(|it| it.get("dlss-lint")) {
            Some(toml::Value::Table(table)) => {
                tables.push(SettingsTable {
                    manifest_path,
                    package: package.cloned(),
                    is_checked,
                    table: table.clone(),
                });
            }
            Some(_) => return Err(Error::at(&manifest_path, "`metadata.dlss-lint` must be a table")),
            None => {}
        }
        Ok(())
    };
    add(
        members.manifest.workspace.as_ref().and_then(|it| it.metadata.as_ref()),
        store.place(&members.root),
        None,
        true,
    )?;
    let checked = checked.iter().map(|&id| graph.package(id));
    let at_root = members.all.get(&members.root).filter(|root| checked.clone().all(|it| it.folder != root.folder));
    for (package, is_checked) in at_root.map(|it| (it, false)).into_iter().chain(checked.map(|it| (it, true))) {
        add(package.stated(|it| it.metadata.as_ref()), package.place.clone(), Some(&package.name), is_checked)?;
    }
    Ok(tables)
}

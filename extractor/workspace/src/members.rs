//! The workspace around a path, its members, and those of them that are selected.

use super::package::{self, MANIFEST, PackageId, Packages, is_excluded};
use super::{Error, Selection, SettingsTable};
use cargo_toml::Manifest;
use glob::Pattern;
use indexmap::IndexSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(super) struct Members {
    pub root: PathBuf,
    pub manifest: Rc<Manifest>,
    pub all: Vec<PackageId>,
    /// What cargo selects at this path when no flag says otherwise.
    defaults: Vec<PackageId>,
}

impl Members {
    pub fn around(path: &Path, packages: &mut Packages) -> Result<Self, Error> {
        if path.is_file() && !path.ends_with(MANIFEST) {
            return Err(Error::at(path, "is neither a `Cargo.toml` nor a `.rs` file"));
        }
        let folder = path.ancestors().find(|it| it.join(MANIFEST).is_file());
        let folder = folder.ok_or_else(|| Error::at(path, "no `Cargo.toml` here or in a folder above"))?;
        if let Some(root) = packages.workspace_of(folder)? {
            let members = Self::of_workspace(&root, packages)?;
            if root == folder {
                return Ok(members);
            }
            let current = packages.load(folder)?;
            if members.all.contains(&current) {
                let defaults = vec![current];
                return Ok(Self { defaults, ..members });
            }
        }
        let only = packages.load(folder)?;
        Ok(Self {
            root: folder.to_owned(),
            manifest: packages.manifest(folder)?,
            all: vec![only],
            defaults: vec![only],
        })
    }

    fn of_workspace(root: &Path, packages: &mut Packages) -> Result<Self, Error> {
        let manifest = packages.manifest(root)?;
        let Some(workspace) = &manifest.workspace else {
            return Err(Error::at(&root.join(MANIFEST), "has no `[workspace]`"));
        };
        let expand = |patterns: &[String], packages: &mut Packages| {
            let mut found = Vec::new();
            for pattern in patterns {
                for folder in matching_folders(root, pattern)? {
                    if !is_excluded(workspace, root, &folder) {
                        found.push(packages.load(&folder)?);
                    }
                }
            }
            Ok::<_, Error>(found)
        };

        let own = manifest.package.as_ref().map(|_| packages.load(root)).transpose()?;
        let mut all: IndexSet<_> = own.into_iter().collect();
        all.extend(expand(&workspace.members, packages)?);
        let mut next = 0;
        while let Some(&id) = all.get_index(next) {
            next += 1;
            let package = packages[id].clone();
            for requirement in package.requirements(None) {
                // A broken path dependency is reported later, if the selection needs it.
                if let Some(path) = requirement.path()
                    && let Ok(id) = packages.load(&package.folder.join(path))
                    && packages[id].folder.starts_with(root)
                    && !is_excluded(workspace, root, &packages[id].folder)
                {
                    all.insert(id);
                }
            }
        }
        let all: Vec<_> = all.into_iter().collect();
        let defaults = match (workspace.default_members.as_slice(), own) {
            ([], Some(own)) => vec![own],
            ([], None) => all.clone(),
            (patterns, _) => expand(patterns, packages)?,
        };
        Ok(Self { root: root.to_owned(), manifest: manifest.clone(), all, defaults })
    }

    pub fn select(&self, selection: &Selection, packages: &Packages) -> Result<Vec<PackageId>, Error> {
        if !selection.exclude.is_empty() && !selection.workspace {
            return Err(Error::new("`--exclude` needs `--workspace`"));
        }
        let named = self.named(&selection.packages, packages)?;
        let excluded = self.named(&selection.exclude, packages)?;
        let mut selected = match (selection.workspace, named.is_empty()) {
            (true, _) => self.all.clone(),
            (false, true) => self.defaults.clone(),
            (false, false) => named,
        };
        selected.retain(|id| !excluded.contains(id));
        selected.sort_by_key(|&id| (&packages[id].name, id));
        selected.dedup();
        if selected.is_empty() {
            return Err(Error::at(&self.root.join(MANIFEST), "no package is selected"));
        }
        Ok(selected)
    }

    /// The members that match specifications such as `name`, `name@1.2` or `prefix-*`.
    fn named(&self, specifications: &[String], packages: &Packages) -> Result<Vec<PackageId>, Error> {
        let mut found = Vec::new();
        for specification in specifications {
            let (name, version) = specification.split_once('@').unwrap_or((specification, ""));
            let pattern = Pattern::new(name).ok();
            let before = found.len();
            found.extend(self.all.iter().filter(|&&id| {
                pattern.as_ref().is_some_and(|it| it.matches(&packages[id].name))
                    && packages[id].version.to_string().starts_with(version)
            }));
            if found.len() == before {
                let names: Vec<_> = self.all.iter().map(|&id| &*packages[id].name).collect();
                let cause = format!("no package `{specification}`; the workspace has {}", names.join(", "));
                return Err(Error::at(&self.root.join(MANIFEST), cause));
            }
        }
        Ok(found)
    }

    pub fn settings(&self) -> Result<Option<SettingsTable>, Error> {
        let workspace = self.manifest.workspace.as_ref();
        let metadata = workspace.and_then(|it| it.metadata.as_ref());
        package::settings(metadata, self.root.join(MANIFEST), None)
    }
}

fn matching_folders(root: &Path, pattern: &str) -> Result<Vec<PathBuf>, Error> {
    if !pattern.contains(['*', '?', '[']) {
        return Ok(vec![root.join(pattern)]);
    }
    let whole = format!("{}/{pattern}", Pattern::escape(&root.to_string_lossy()));
    let paths = glob::glob(&whole)
        .map_err(|cause| Error::at(&root.join(MANIFEST), format!("member `{pattern}`: {}", cause.msg)))?;
    Ok(paths.flatten().filter(|it| it.join(MANIFEST).is_file()).collect())
}

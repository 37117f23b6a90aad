//! One package's manifest, with what it inherits filled in.

use super::{Error, Platform, SettingsTable};
use cargo_toml::{Dependency, DepsSet, Manifest};
use rustc_hash::FxHashMap;
use std::fs;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub(super) const MANIFEST: &str = "Cargo.toml";

pub(super) type PackageId = usize;

pub(super) struct Package {
    pub name: String,
    pub version: cargo_toml::SemVer,
    pub edition: u16,
    /// With symlinks resolved.
    pub folder: PathBuf,
    pub manifest: Manifest,
}

/// An entry of one of a manifest's tables of dependencies.
pub(super) struct Requirement<'a> {
    pub key: &'a str,
    pub entry: &'a Dependency,
    pub is_dev: bool,
}

impl Package {
    pub fn manifest_path(&self) -> PathBuf {
        self.folder.join(MANIFEST)
    }

    pub fn is_proc_macro(&self) -> bool {
        let lib = self.manifest.lib.as_ref();
        lib.is_some_and(|lib| lib.proc_macro || lib.crate_type.iter().any(|it| it == "proc-macro"))
    }

    /// Normal and dev dependencies on one platform, or on all.
    pub fn requirements(&self, platform: Option<&Platform>) -> Vec<Requirement<'_>> {
        let manifest = &self.manifest;
        let mut tables = vec![(&manifest.dependencies, false), (&manifest.dev_dependencies, true)];
        for (key, target) in &manifest.target {
            if platform.is_none_or(|platform| platform.admits(key)) {
                tables.push((&target.dependencies, false));
                tables.push((&target.dev_dependencies, true));
            }
        }
        let mut requirements = Vec::new();
        for (table, is_dev) in tables {
            let entries = table.iter();
            requirements.extend(entries.map(|(key, entry)| Requirement { key, entry, is_dev }));
        }
        requirements
    }

    /// The declared features, and one for each optional dependency that no `dep:` mentions.
    pub fn features(&self) -> cargo_toml::FeatureSet {
        let manifest = &self.manifest;
        let mut features = manifest.features.clone();
        let mut tables: Vec<&DepsSet> = vec![&manifest.dependencies, &manifest.build_dependencies];
        for target in manifest.target.values() {
            tables.extend([&target.dependencies, &target.build_dependencies]);
        }
        for (key, _) in tables.into_iter().flatten().filter(|it| it.1.optional()) {
            let explicit = format!("dep:{key}");
            if !manifest.features.values().any(|it| it.contains(&explicit)) {
                features.entry(key.clone()).or_insert(vec![explicit]);
            }
        }
        features
    }

    pub fn settings(&self) -> Result<Option<SettingsTable>, Error> {
        let metadata = self.manifest.package().metadata.as_ref();
        settings(metadata, self.manifest_path(), Some(self.name.clone()))
    }
}

impl Requirement<'_> {
    pub fn package(&self) -> &str {
        self.entry.package().unwrap_or(self.key)
    }

    pub fn has_default_features(&self) -> bool {
        self.entry.detail().is_none_or(|detail| {
            let old_spelling = detail.unstable.get("default_features").and_then(toml::Value::as_bool);
            old_spelling.unwrap_or(detail.default_features)
        })
    }

    pub fn path(&self) -> Option<&str> {
        self.entry.detail()?.path.as_deref()
    }
}

pub(super) fn settings(
    metadata: Option<&toml::Value>,
    manifest_path: PathBuf,
    package: Option<String>,
) -> Result<Option<SettingsTable>, Error> {
    match metadata.and_then(|metadata| metadata.get("dlss-lint")) {
        None => Ok(None),
        Some(toml::Value::Table(table)) => Ok(Some(SettingsTable { manifest_path, package, table: table.clone() })),
        Some(_) => Err(Error::at(&manifest_path, "`metadata.dlss-lint` must be a table")),
    }
}

/// Every manifest that was needed so far, each read once.
#[derive(Default)]
pub(super) struct Packages {
    list: Vec<Rc<Package>>,
    by_folder: FxHashMap<PathBuf, PackageId>,
    manifests: FxHashMap<PathBuf, Rc<Manifest>>,
}

impl Index<PackageId> for Packages {
    type Output = Rc<Package>;

    fn index(&self, id: PackageId) -> &Rc<Package> {
        &self.list[id]
    }
}

impl Packages {
    /// The manifest in a folder, as it is written.
    pub fn manifest(&mut self, folder: &Path) -> Result<Rc<Manifest>, Error> {
        if let Some(manifest) = self.manifests.get(folder) {
            return Ok(manifest.clone());
        }
        let path = folder.join(MANIFEST);
        // A parse error must not quote a file that a checkout merely links to.
        if path.canonicalize().is_ok_and(|it| it.extension() != Some("toml".as_ref())) {
            return Err(Error::at(&path, "is a link to a file that is not a manifest"));
        }
        let text = fs::read_to_string(&path).map_err(|cause| Error::unreadable(&path, &cause))?;
        let manifest = Manifest::from_str(&text).map_err(|cause| match cause {
            cargo_toml::Error::Parse(cause) => Error::malformed(&path, &text, &cause),
            other => Error::at(&path, other.to_string()),
        })?;
        if manifest.package.is_none() && manifest.workspace.is_none() {
            return Err(Error::at(&path, "has neither `[package]` nor `[workspace]`"));
        }
        let manifest = Rc::new(manifest);
        self.manifests.insert(folder.to_owned(), manifest.clone());
        Ok(manifest)
    }

    /// The nearest workspace at or above a package's folder that does not exclude it.
    pub fn workspace_of(&mut self, folder: &Path) -> Result<Option<PathBuf>, Error> {
        let manifest = self.manifest(folder)?;
        if let Some(hint) = manifest.package.as_ref().and_then(|it| it.workspace.as_ref()) {
            return resolve(&folder.join(hint)).map(Some);
        }
        for root in folder.ancestors().filter(|it| it.join(MANIFEST).is_file()) {
            let Some(workspace) = &self.manifest(root)?.workspace else {
                continue;
            };
            if root == folder || !is_excluded(workspace, root, folder) {
                return Ok(Some(root.to_owned()));
            }
        }
        Ok(None)
    }

    pub fn load(&mut self, folder: &Path) -> Result<PackageId, Error> {
        let folder = resolve(folder)?;
        if let Some(&id) = self.by_folder.get(&folder) {
            return Ok(id);
        }
        let path = folder.join(MANIFEST);
        let mut manifest = Manifest::clone(&*self.manifest(&folder)?);
        if manifest.package.is_none() {
            return Err(Error::at(&path, "has no `[package]`"));
        }
        let mut workspace = None;
        if manifest.needs_workspace_inheritance() {
            let root = self.workspace_of(&folder)?;
            let root = root.ok_or_else(|| Error::at(&path, "inherits from a workspace, but is in none"))?;
            workspace = Some((self.manifest(&root)?, root));
        }
        let workspace = workspace.as_ref().map(|it| (&*it.0, it.1.as_path()));
        manifest.complete_from_path_and_workspace(&path, workspace).map_err(|cause| match cause {
            cargo_toml::Error::Workspace(inner) => Error::at(&path, inner.0.to_string()),
            other => Error::at(&path, other.to_string()),
        })?;

        let package = manifest.package();
        self.by_folder.insert(folder.clone(), self.list.len());
        self.list.push(Rc::new(Package {
            name: package.name.clone(),
            version: package.version().clone(),
            edition: package.edition() as u16,
            folder,
            manifest,
        }));
        Ok(self.list.len() - 1)
    }
}

pub(super) fn is_excluded(workspace: &cargo_toml::Workspace, root: &Path, folder: &Path) -> bool {
    let covers = |list: &[String]| list.iter().any(|it| folder.starts_with(root.join(it)));
    covers(&workspace.exclude) && !covers(&workspace.members)
}

fn resolve(path: &Path) -> Result<PathBuf, Error> {
    path.canonicalize().map_err(|cause| Error::unreadable(path, &cause))
}

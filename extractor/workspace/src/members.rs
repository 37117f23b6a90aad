//! The workspace around a folder, and its members.

use crate::Error;
use crate::disk::normalize;
use crate::manifest::{MANIFEST, Manifest};
use crate::package::Package;
use crate::store::Store;
use crate::submodules::{SUBMODULE_HINT, is_in_missing_submodule};
use indexmap::IndexMap;
use rayon::prelude::*;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Members {
    pub root: PathBuf,
    pub manifest: Arc<Manifest>,
    /// By folder.
    pub all: IndexMap<PathBuf, Arc<Package>>,
    /// The package whose manifest the search started from.
    pub current: Option<Arc<Package>>,
    /// What cargo selects there when no flag says otherwise.
    pub defaults: Vec<Arc<Package>>,
    pub warnings: Vec<String>,
}

impl Members {
    pub fn around(start: &Path, store: &Store) -> Result<Self, Error> {
        let folder = start.ancestors().find(|it| store.has_manifest(it) || is_in_missing_submodule(it));
        let folder = folder.ok_or_else(|| Error::at(start, "no `Cargo.toml` here or in a folder above"))?;
        let manifest = store.manifest(folder)?;
        let current = manifest.package.as_ref().map(|_| store.package(folder)).transpose()?;
        let alone = Self {
            root: folder.to_owned(),
            manifest,
            all: current.iter().map(|it| (it.folder.clone(), it.clone())).collect(),
            defaults: Vec::from_iter(current.clone()),
            current,
            warnings: Vec::new(),
        };
        let Some(root) = store.root_of(folder)? else {
            return Ok(alone);
        };
        let (current, defaults) = (alone.current.clone(), alone.defaults.clone());
        let manifest = store.manifest(&root)?;
        let mut members = Self { root, manifest, all: IndexMap::new(), current, defaults, warnings: Vec::new() };
        members.collect(folder, store)?;
        // Cargo refuses a package that the workspace above it does not list, but it can be read.
        Ok(if members.root == folder || members.all.contains_key(folder) { members } else { alone })
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::at(&self.root.join(MANIFEST), cause)
    }

    pub fn contains(&self, package: &Package) -> bool {
        self.all.contains_key(&package.folder)
    }

    /// The version of cargo's resolver: 1, 2 or 3.
    pub fn resolver(&self) -> Result<u8, Error> {
        let package = self.all.get(&self.root);
        let stated = self.manifest.workspace.as_ref().and_then(|it| it.resolver.as_deref());
        match stated.or_else(|| package?.stated(|it| it.resolver.as_deref())) {
            Some(stated) => (stated.parse().ok().filter(|it| (1..=3).contains(it)))
                .ok_or_else(|| self.error(format!("the resolver `{stated}` is none of 1, 2 and 3"))),
            None => Ok(match package.map_or(2015, |it| it.edition) {
                2024.. => 3,
                2021.. => 2,
                _ => 1,
            }),
        }
    }

    fn collect(&mut self, start: &Path, store: &Store) -> Result<(), Error> {
        let manifest = self.manifest.clone();
        let table = manifest.workspace.as_ref().ok_or_else(|| self.error("has no `[workspace]`"))?;
        let mut listed = self.expand(table.members.as_deref().unwrap_or_default(), store)?;
        listed.retain(|folder| *folder != self.root);
        listed.extend(manifest.package.as_ref().map(|_| self.root.clone()));
        let loaded: Vec<_> = listed.par_iter().map(|folder| store.package(folder)).collect();
        for (folder, package) in listed.into_iter().zip(loaded) {
            self.all.insert(folder, package?);
        }

        let mut next = 0;
        while let Some((_, package)) = self.all.get_index(next) {
            next += 1;
            for folder in package.clone().requirements.iter().filter_map(|it| it.path.as_ref()) {
                // A broken path dependency is reported later, if the selection needs it.
                if !self.all.contains_key(folder)
                    && self.takes_in(folder, store)
                    && let Ok(package) = store.package(folder)
                {
                    self.all.insert(folder.clone(), package);
                }
            }
        }

        match &table.default_members {
            _ if start != self.root => {}
            Some(patterns) => {
                let member = |folder: &PathBuf| {
                    let stranger = || format!("`default-members` has {}, which is no member", folder.display());
                    self.all.get(folder).cloned().ok_or_else(|| Error::at(&start.join(MANIFEST), stranger()))
                };
                self.defaults = self.matching(patterns, store)?.0.iter().map(member).collect::<Result<_, _>>()?;
            }
            None if self.current.is_none() => self.defaults = self.all.values().cloned().collect(),
            None => {}
        }
        Ok(())
    }

    /// Whether a member's path dependency is a member too.
    fn takes_in(&self, folder: &Path, store: &Store) -> bool {
        let is_ours = || store.root_of(folder).is_ok_and(|root| root.as_ref() == Some(&self.root));
        !self.manifest.excludes(&self.root, folder) && (folder.starts_with(&self.root) || is_ours())
    }

    fn expand(&mut self, patterns: &[String], store: &Store) -> Result<Vec<PathBuf>, Error> {
        let (folders, bare) = self.matching(patterns, store)?;
        for folder in bare.iter().filter(|it| is_in_missing_submodule(it)) {
            self.warnings.push(format!("{} may be a member, but {SUBMODULE_HINT}", folder.display()));
        }
        Ok(folders)
    }

    /// The folders that patterns name, and apart from them what a glob finds without a manifest.
    fn matching(&self, patterns: &[String], store: &Store) -> Result<(Vec<PathBuf>, Vec<PathBuf>), Error> {
        let (mut folders, mut bare) = (Vec::new(), Vec::new());
        for pattern in patterns {
            let is_literal = |part: &&OsStr| !part.to_string_lossy().contains(['*', '?', '[']);
            let literal: PathBuf = Path::new(pattern).iter().take_while(is_literal).collect();
            let rest: PathBuf = Path::new(pattern).iter().skip_while(is_literal).collect();
            let base = normalize(&self.root.join(literal));
            if rest.as_os_str().is_empty() {
                folders.push(base);
                continue;
            }
            let place = store.disk.locate(&base);
            let whole = Path::new(&glob::Pattern::escape(&place.to_string_lossy())).join(rest);
            let paths = glob::glob(&whole.to_string_lossy())
                .map_err(|cause| self.error(format!("member `{pattern}`: {}", cause.msg)))?;
            for path in paths.flatten().filter(|it| it.is_dir()) {
                let folder = normalize(&base.join(path.strip_prefix(&place).unwrap_or(&path)));
                if path.join(MANIFEST).is_file() { &mut folders } else { &mut bare }.push(folder);
            }
        }
        for list in [&mut folders, &mut bare] {
            list.retain(|folder| !self.manifest.excludes(&self.root, folder));
        }
        Ok((folders, bare))
    }
}

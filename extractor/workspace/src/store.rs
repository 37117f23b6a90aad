//! The manifests and packages that were needed so far. Any thread may ask for one.

use crate::Error;
use crate::config::Config;
use crate::disk::Disk;
use crate::manifest::{MANIFEST, Manifest};
use crate::package::Package;
use crate::submodules::{SUBMODULE_HINT, is_in_missing_submodule};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use walkdir::WalkDir;

/// Of one search for packages, which a configuration may start at the root of the disk.
const MOST_ENTRIES: usize = 500_000;

pub(crate) struct Store<'a> {
    pub disk: Disk<'a>,
    pub config: &'a Config<'a>,
    manifests: Memo<Result<Arc<Manifest>, Error>>,
    packages: Memo<Result<Arc<Package>, Error>>,
    folders: Memo<Arc<[Arc<Package>]>>,
    trees: Memo<Arc<[Arc<Package>]>>,
}

/// A value for each folder. Two threads may both make one, since neither waits for the other.
struct Memo<T>(Mutex<FxHashMap<PathBuf, T>>);

impl<T: Clone> Memo<T> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn get(&self, folder: &Path, make: impl FnOnce() -> T) -> T {
        let known = self.0.lock().unwrap_or_else(PoisonError::into_inner).get(folder).cloned();
        known.unwrap_or_else(|| {
            let made = make();
            self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(folder.to_owned()).or_insert(made).clone()
        })
    }
}

impl<'a> Store<'a> {
    pub fn new(disk: Disk<'a>, config: &'a Config<'a>) -> Self {
        Self { disk, config, manifests: Memo::new(), packages: Memo::new(), folders: Memo::new(), trees: Memo::new() }
    }

    pub fn has_manifest(&self, folder: &Path) -> bool {
        self.disk.has_file(&folder.join(MANIFEST))
    }

    /// Where the files beside a folder's manifest are in the revision that is read.
    pub fn place(&self, folder: &Path) -> PathBuf {
        let mut place = self.disk.locate(&folder.join(MANIFEST));
        place.pop();
        place
    }

    pub fn manifest(&self, folder: &Path) -> Result<Arc<Manifest>, Error> {
        self.manifests.get(folder, || {
            let path = folder.join(MANIFEST);
            let manifest: Manifest =
                self.disk.read_toml(&path).map_err(|error| match is_in_missing_submodule(folder) {
                    true => Error::at(&path, format!("does not exist, since {SUBMODULE_HINT}")),
                    false => error,
                })?;
            if manifest.package.is_none() && manifest.workspace.is_none() {
                return Err(Error::at(&path, "has neither `[package]` nor `[workspace]`"));
            }
            Ok(Arc::new(manifest))
        })
    }

    pub fn package(&self, folder: &Path) -> Result<Arc<Package>, Error> {
        self.packages.get(folder, || Package::read(folder, self).map(Arc::new))
    }

    /// The root of the workspace that a package takes itself to be in.
    pub fn root_of(&self, folder: &Path) -> Result<Option<PathBuf>, Error> {
        // What cargo has fetched or packaged belongs to no workspace further up.
        let is_fence = |it: &Path| it.ends_with("target/package") || Some(it) == self.config.home.as_deref();
        for above in folder.ancestors().take_while(|it| *it == folder || !is_fence(it)) {
            if !self.has_manifest(above) {
                continue;
            }
            let manifest = self.manifest(above)?;
            if manifest.workspace.is_some() && (above == folder || !manifest.excludes(above, folder)) {
                return Ok(Some(above.to_owned()));
            }
            if let Some(root) = manifest.named_root(above) {
                return Ok(Some(root));
            }
        }
        Ok(None)
    }

    /// The readable packages directly in a folder, whatever their own folders are called.
    pub fn packages_in(&self, folder: &Path) -> Arc<[Arc<Package>]> {
        self.folders.get(folder, || self.readable(&self.disk.list(folder)))
    }

    /// The readable packages at any depth, the highest first.
    pub fn packages_under(&self, top: &Path) -> Arc<[Arc<Package>]> {
        self.trees.get(top, || {
            let place = self.disk.locate(top);
            let manifests =
                WalkDir::new(&place).into_iter().take(MOST_ENTRIES).flatten().filter(|it| it.file_name() == MANIFEST);
            let folders = manifests.filter_map(|it| Some(it.path().parent()?.strip_prefix(&place).ok()?.to_owned()));
            let is_hidden = |it: &PathBuf| it.iter().any(|part| part.as_encoded_bytes().starts_with(b"."));
            let mut folders: Vec<PathBuf> = folders.filter(|it| !is_hidden(it)).collect();
            folders.sort_by_key(|it| (it.iter().count(), it.clone()));
            self.readable(&Vec::from_iter(folders.iter().map(|it| top.iter().chain(it).collect())))
        })
    }

    fn readable(&self, folders: &[PathBuf]) -> Arc<[Arc<Package>]> {
        let folders = folders.par_iter().filter(|it| self.has_manifest(it));
        folders.filter_map(|it| self.package(it).ok()).collect::<Vec<_>>().into()
    }
}

//! A commit's files in a temporary folder. Paths are absolute ones of the checkout.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use dlss_extractor::workspace::{Snapshot, normalize};
use rustc_hash::FxHashSet;
use tempfile::TempDir;

use super::checkout::Checkout;
use crate::Error;
use crate::review::git::{Mode, Repository};

pub struct CommitCopy {
    _folder: TempDir,
    pub snapshot: Snapshot,
    /// The files that were taken from the commit.
    pub files: BTreeSet<PathBuf>,
    /// Those of them that a filter would have rewritten.
    pub unfiltered: Vec<PathBuf>,
    /// Each with its target. They are made last, so that nothing is written through one.
    links: Vec<(PathBuf, PathBuf)>,
}

/// What of a commit is copied.
pub struct Wanted<'a> {
    pub checkout: &'a Checkout,
    pub extensions: &'a FxHashSet<OsString>,
    /// From the commit's paths to the index's.
    pub renames: &'a BTreeMap<PathBuf, PathBuf>,
}

impl CommitCopy {
    pub fn new(repository: &Repository, commit: &str, wanted: &Wanted) -> Result<Self, Error> {
        let folder = tempfile::Builder::new().prefix("dlss-lint-").tempdir();
        let folder = folder.map_err(|error| format!("cannot make a folder for it: {error}"))?;
        let snapshot = Snapshot {
            checkout: repository.root.clone(),
            copy: dunce::canonicalize(folder.path())?,
            untracked: wanted.checkout.untracked.clone(),
        };
        let mut copy =
            Self { _folder: folder, snapshot, files: BTreeSet::new(), unfiltered: Vec::new(), links: Vec::new() };
        copy.add_commit(repository, commit, &repository.root, wanted)?;
        Ok(copy)
    }

    /// Where the copy has, or would have, a path. None if it lies outside the repository.
    pub fn place(&self, path: &Path) -> Option<PathBuf> {
        Some(self.snapshot.copy.join(path.strip_prefix(&self.snapshot.checkout).ok()?))
    }

    pub fn has(&self, path: &Path) -> bool {
        self.place(path).is_some_and(|it| it.exists())
    }

    /// The path of the checkout that a place stands for.
    pub fn original(&self, place: &Path) -> PathBuf {
        let relative = place.strip_prefix(&self.snapshot.copy);
        relative.map_or_else(|_| place.to_owned(), |it| normalize(&self.snapshot.checkout.join(it)))
    }

    fn add_commit(&mut self, repository: &Repository, commit: &str, root: &Path, wanted: &Wanted) -> Result<(), Error> {
        let (checkout, mut blobs) = (wanted.checkout, repository.blobs()?);
        for entry in repository.tree(commit)? {
            let path = root.join(&entry.path);
            let path_now = wanted.renames.get(&path).unwrap_or(&path);
            let is_source = wanted.extensions.contains(path.extension().unwrap_or_default());
            match entry.mode {
                _ if checkout.leaves_out(path_now) => {}
                Mode::Submodule => {
                    // It may have moved since, or be gone from the index but not from the disk.
                    let in_place = Repository::at(&path).filter(|_| !path.is_symlink());
                    match in_place.iter().chain(&checkout.submodules).find(|it| it.has_commit(&entry.object)) {
                        Some(submodule) => self.add_commit(submodule, &entry.object, &path, wanted)?,
                        None => _ = self.snapshot.untracked.remove(&path),
                    }
                }
                Mode::Link => {
                    let mut target = Vec::new();
                    blobs.copy(&entry, &mut target)?;
                    let target = normalize(&path.with_file_name("").join(&*String::from_utf8_lossy(&target)));
                    self.links.push((self.prepare(&path)?, target));
                }
                Mode::File if is_source || path.ends_with(".cargo/config") => {
                    match checkout.filtered.get(path_now) {
                        // The filter is not run, but the checkout has what it made of this blob.
                        Some(Some(object)) if *object == entry.object => self.add_file(path_now, &path)?,
                        filtered => {
                            self.unfiltered.extend(filtered.map(|_| path.clone()));
                            blobs.copy(&entry, &mut File::create(self.prepare(&path)?)?)?;
                        }
                    }
                    self.files.insert(path);
                }
                Mode::File => {}
            }
        }
        Ok(())
    }

    /// Gives the copy a file of the checkout, at a path.
    pub fn add_file(&self, file: &Path, path: &Path) -> io::Result<()> {
        io::copy(&mut File::open(file)?, &mut File::create(self.prepare(path)?)?).map(drop)
    }

    /// Makes the folders above a path's place.
    fn prepare(&self, path: &Path) -> io::Result<PathBuf> {
        let place = self.place(path).ok_or(io::ErrorKind::InvalidInput)?;
        fs::create_dir_all(place.with_file_name(""))?;
        Ok(place)
    }

    /// Each link leads to where this revision has its target. No file may be added after this.
    pub fn make_links(&mut self) -> io::Result<()> {
        for (place, target) in std::mem::take(&mut self.links) {
            let target = self.snapshot.locate(&target);
            // Two entries of a forged tree, or of one that minds case, can have one place.
            if place.symlink_metadata().is_err() {
                link(&target, &place)?;
            }
        }
        Ok(())
    }
}

#[cfg(unix)]
fn link(target: &Path, place: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, place)
}

#[cfg(windows)]
fn link(target: &Path, place: &Path) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    // Without the privilege for links, git has made none in the checkout either.
    let _ = if target.is_dir() { symlink_dir(target, place) } else { symlink_file(target, place) };
    Ok(())
}

//! What git knows of the working tree and its submodules. All paths are absolute.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::review::git::{Mode, Repository};

#[derive(Default)]
pub struct Checkout {
    pub untracked: BTreeSet<PathBuf>,
    ignored: BTreeSet<PathBuf>,
    /// Tracked, but outside a sparse checkout, or a submodule that is not checked out.
    left_out: BTreeSet<PathBuf>,
    /// The files that a filter rewrites, each with its blob if it is as it was checked out.
    pub filtered: BTreeMap<PathBuf, Option<String>>,
    /// Those that may have the commit of a submodule.
    pub submodules: Vec<Repository>,
}

impl Checkout {
    pub fn of(repository: &Repository) -> Result<Self, Error> {
        let mut checkout = Self::default();
        checkout.add(repository)?;
        checkout.submodules.extend(repository.kept_submodules()?);
        Ok(checkout)
    }

    fn add(&mut self, repository: &Repository) -> Result<(), Error> {
        self.untracked.extend(repository.untracked(false)?);
        self.ignored.extend(repository.untracked(true)?);
        let filtered = BTreeMap::from_iter(repository.filtered()?);
        for (entry, is_skipped) in repository.index()? {
            let path = repository.root.join(&entry.path);
            if entry.mode == Mode::Submodule {
                match Repository::at(&path).filter(|_| !path.is_symlink()) {
                    Some(submodule) => {
                        self.add(&submodule)?;
                        self.submodules.push(submodule);
                    }
                    // Files without a repository, as an archive has them, have no history either.
                    None if path.read_dir().is_ok_and(|mut it| it.next().is_some()) => {
                        self.untracked.insert(path.clone());
                        self.ignored.insert(path.clone());
                        self.left_out.insert(path);
                    }
                    None => _ = self.left_out.insert(path),
                }
            } else if is_skipped && path.symlink_metadata().is_err() {
                self.left_out.insert(path);
            } else if let Some(&is_untouched) = filtered.get(&path) {
                self.filtered.insert(path, is_untouched.then_some(entry.object));
            }
        }
        Ok(())
    }

    pub fn is_untracked(&self, path: &Path) -> bool {
        covers(&self.untracked, path)
    }

    pub fn is_ignored(&self, path: &Path) -> bool {
        covers(&self.ignored, path)
    }

    pub fn leaves_out(&self, path: &Path) -> bool {
        covers(&self.left_out, path)
    }
}

fn covers(paths: &BTreeSet<PathBuf>, path: &Path) -> bool {
    path.ancestors().any(|it| paths.contains(it))
}

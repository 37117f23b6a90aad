//! Paths, and the files behind them in the checkout or in a copy of an earlier revision.
//!
//! Every path in this package is one of the checkout, so that `..` and absolute paths mean the same
//! in each revision. `Disk` turns it into the file to open.

use crate::Error;
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

/// The largest lock files have a few MiB.
const FILE_BYTES: u64 = 32 << 20;

/// A copy of the files that git tracked in an earlier revision.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub checkout: PathBuf,
    pub copy: PathBuf,
    /// The checkout's files and folders that have no history, and so serve every revision.
    pub untracked: BTreeSet<PathBuf>,
}

impl Snapshot {
    /// Where this revision has a path of the checkout.
    pub fn locate(&self, path: &Path) -> PathBuf {
        let Ok(relative) = path.strip_prefix(&self.checkout) else {
            return path.to_owned();
        };
        let copy = normalize(&self.copy.join(relative));
        let is_shared = path.ancestors().any(|it| self.untracked.contains(it)) && !copy.exists();
        if is_shared { path.to_owned() } else { copy }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Disk<'a>(pub Option<&'a Snapshot>);

impl Disk<'_> {
    pub fn locate(self, path: &Path) -> PathBuf {
        self.0.map_or_else(|| path.to_owned(), |snapshot| snapshot.locate(path))
    }

    pub fn has_file(self, path: &Path) -> bool {
        self.locate(path).is_file()
    }

    /// The paths in a folder, sorted. In an earlier revision, some may lead nowhere.
    pub fn list(self, folder: &Path) -> Vec<PathBuf> {
        let places = BTreeSet::from([self.locate(folder), folder.to_owned()]);
        let entries = places.iter().filter_map(|place| fs::read_dir(place).ok()).flatten().flatten();
        entries.map(|entry| folder.join(entry.file_name())).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn read_toml<T: DeserializeOwned>(self, path: &Path) -> Result<T, Error> {
        let file = self.locate(path);
        let unreadable = |cause| Error::unreadable(path, &cause);
        // A parse error must not quote a file that a checkout merely links to.
        if file.is_symlink() && !has_name_of_toml(&canonical(&file)?) {
            return Err(Error::at(path, "is a link to a file that is not one of cargo's"));
        }
        let metadata = fs::metadata(&file).map_err(unreadable)?;
        if !metadata.is_file() {
            return Err(Error::at(path, "is not a regular file"));
        }
        if metadata.len() > FILE_BYTES {
            return Err(Error::at(path, format!("is larger than {} MiB", FILE_BYTES >> 20)));
        }
        let text = fs::read_to_string(&file).map_err(unreadable)?;
        toml::from_str(&text).map_err(|cause| Error::malformed(path, &text, &cause))
    }
}

fn has_name_of_toml(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "toml" || it == "lock") || path.ends_with(".cargo/config")
}

/// Without symlinks, and on Windows without the `\\?\` that git, globs and `/` do not go with.
pub fn canonical(path: &Path) -> Result<PathBuf, Error> {
    dunce::canonicalize(path).map_err(|cause| Error::unreadable(path, &cause))
}

/// Without `.` and `..`. Like cargo, this goes by the text and follows no link.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for part in dunce::simplified(path).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = normal.pop(),
            other => normal.push(other),
        }
    }
    normal
}

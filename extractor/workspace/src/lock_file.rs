//! `Cargo.lock`: which version each package's dependencies have.

use crate::Error;
use crate::disk::Disk;
use crate::package::Package;
use crate::source::Source;
use cargo_util_schemas::lockfile::{TomlLockfile, TomlLockfilePackageId};
use rustc_hash::FxHashMap;
use semver::Version;
use std::path::Path;

#[derive(Default)]
pub(crate) struct LockFile(FxHashMap<String, Vec<Locked>>);

pub(crate) struct Locked {
    pub version: Version,
    /// None for a path.
    pub source: Option<Source>,
    pub commit: Option<String>,
    dependencies: Vec<TomlLockfilePackageId>,
}

impl LockFile {
    /// Empty if there is none.
    pub fn read(root: &Path, disk: Disk) -> Result<Self, Error> {
        let path = root.join("Cargo.lock");
        let mut lock = Self::default();
        if !disk.has_file(&path) {
            return Ok(lock);
        }
        let file: TomlLockfile = disk.read_toml(&path)?;
        for entry in file.package.into_iter().flatten().chain(file.root) {
            let version = entry.version.parse();
            let locked = Locked {
                version: version
                    .map_err(|cause| Error::at(&path, format!("the version of `{}`: {cause}", entry.name)))?,
                source: entry.source.as_ref().map(Source::of_locked),
                commit: entry.source.and_then(|it| it.url().fragment().map(str::to_owned)),
                dependencies: entry.dependencies.unwrap_or_default(),
            };
            lock.0.entry(entry.name).or_default().push(locked);
        }
        Ok(lock)
    }

    /// The highest entry of this name that fits, by preference among those that a package depends on.
    pub fn find(
        &self,
        dependent: &Package,
        from: &Source,
        name: &str,
        fits: impl Fn(&Locked) -> bool,
    ) -> Option<&Locked> {
        let entries = |name: &str| self.0.get(name).into_iter().flatten();
        let own = entries(&dependent.name).filter(|it| it.version == dependent.version);
        let own = own.max_by_key(|it| it.source.as_ref().map_or(from.is_path(), |source| source.is_same(from)));
        let is_used = |locked: &Locked| {
            own.iter().flat_map(|it| &it.dependencies).filter(|id| id.name == name).any(|id| {
                id.version.as_ref().is_none_or(|version| *version == locked.version.to_string())
                    && id.source.as_ref().is_none_or(|source| Some(Source::of_locked(source)) == locked.source)
            })
        };
        entries(name).filter(|it| fits(it)).max_by_key(|it| (is_used(it), &it.version))
    }
}

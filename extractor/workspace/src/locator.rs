//! From a requirement to the package that cargo would take for it.

use crate::Error;
use crate::cache::{Cache, Wanted};
use crate::lock_file::{LockFile, Locked};
use crate::overrides::Overrides;
use crate::package::Package;
use crate::requirement::Requirement;
use crate::source::Source;
use crate::spec::Spec;
use crate::store::Store;
use cargo_util_schemas::core::PartialVersion;
use rustc_hash::FxHashSet;
use semver::{Version, VersionReq};
use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) struct Locator<'a> {
    pub store: &'a Store<'a>,
    pub cache: Cache<'a>,
    pub overrides: Overrides,
    /// A later one counts where an earlier one's version is not here.
    pub lock_files: Vec<LockFile>,
    /// Whether a package is absent if its locked version is.
    pub is_binding: bool,
    /// A guess passes over versions that need a newer Rust than this, if it can.
    pub rust_version: Option<PartialVersion>,
    /// A guess meets all of these, if it can.
    pub demands: Demands,
}

/// A name, and the part of a version that compatible ones share.
pub(crate) type Series = (String, [u64; 3]);

pub(crate) type Demands = BTreeMap<Series, FxHashSet<VersionReq>>;

#[derive(Clone)]
pub(crate) struct Located {
    pub package: Arc<Package>,
    pub source: Source,
    /// No lock file has this version.
    pub is_guessed: bool,
}

#[derive(Clone)]
pub(crate) enum Missing {
    /// With the version that was looked for.
    NotFetched(String),
    /// A path in one of the user's own manifests leads to no package.
    Broken(Error),
}

impl Located {
    pub fn local(package: Arc<Package>) -> Self {
        Self { source: Source::Path(package.folder.clone()), package, is_guessed: false }
    }
}

impl Locator<'_> {
    pub fn locate(&self, dependent: &Located, requirement: &Requirement) -> Result<Located, Missing> {
        let source = match (&dependent.source, &requirement.path) {
            (Source::Path(_), _) => requirement.source(),
            (Source::Git(..), Some(folder)) => {
                let checkout = self.cache.checkout_around(&dependent.package.folder);
                if checkout.is_some_and(|it| folder.starts_with(it))
                    && let Ok(package) = self.store.package(folder)
                {
                    return Ok(Located { package, ..dependent.clone() });
                }
                dependent.source.clone()
            }
            // A published package's paths led somewhere only on its author's machine.
            _ => requirement.remote.clone(),
        };
        if let Some(package) = self.overrides.path(&requirement.package).filter(|_| !source.is_path()) {
            return Ok(Located::local(package.clone()));
        }
        match self.patched(dependent, requirement, &source)? {
            Some(patch) => Ok(patch),
            None => self.replaced(dependent, requirement, &source),
        }
    }

    /// A patch stands in for the version that is locked, or for any that fits if none is.
    fn patched(
        &self,
        dependent: &Located,
        requirement: &Requirement,
        source: &Source,
    ) -> Result<Option<Located>, Missing> {
        let patches: Vec<_> = self.overrides.patches(&requirement.package, source).collect();
        let is_patch = |locked: &Locked| {
            patches
                .iter()
                .any(|patch| locked.source.as_ref().map_or(patch.path.is_some(), |it| it.is_same(&patch.source())))
        };
        let fits = |it: &Locked| requirement.admits(&it.version) && (is_patch(it) || is_from(it, source));
        let lock_file = self.lock_files.first().filter(|_| !patches.is_empty());
        let locked =
            lock_file.and_then(|it| it.find(&dependent.package, &dependent.source, &requirement.package, fits));

        let mut found = Vec::new();
        for patch in &patches {
            match self.in_source(dependent, patch, &patch.source()) {
                Ok(located) => found.push(located),
                Err(Missing::NotFetched(_)) if locked.is_some_and(|it| !is_patch(it)) => {}
                Err(missing) => return Err(missing),
            }
        }
        found.retain(|it| {
            let version = &it.package.version;
            requirement.admits(version) && locked.is_none_or(|locked| is_patch(locked) || locked.version == *version)
        });
        let rank = |it: &Located| {
            (locked.is_some_and(|locked| locked.version == it.package.version), it.package.version.clone())
        };
        Ok(found.into_iter().max_by_key(rank))
    }

    fn replaced(&self, dependent: &Located, requirement: &Requirement, source: &Source) -> Result<Located, Missing> {
        let original = self.in_source(dependent, requirement, source);
        let applies = |spec: &Spec| {
            let Spec::Id(id) = spec else { return false };
            let locked = || Some(self.locked(dependent, requirement, source).next()?.version.clone());
            let version = original.as_ref().ok().map(|it| it.package.version.clone()).or_else(locked).or(id.version());
            (id.url().is_some() || source.is_same(&Source::crates_io()))
                && version.is_some_and(|it| requirement.admits(&it) && spec.matches(&requirement.package, &it, source))
        };
        match self.overrides.replacements.iter().find(|it| applies(&it.0)) {
            Some((_, replacement)) => self.in_source(dependent, replacement, &replacement.source()),
            None => original,
        }
    }

    /// What each lock file has for a requirement.
    fn locked(&self, dependent: &Located, requirement: &Requirement, source: &Source) -> impl Iterator<Item = &Locked> {
        self.lock_files.iter().filter_map(move |file| {
            let fits = |it: &Locked| requirement.admits(&it.version) && is_from(it, source);
            file.find(&dependent.package, &dependent.source, &requirement.package, fits)
        })
    }

    fn in_source(&self, dependent: &Located, requirement: &Requirement, source: &Source) -> Result<Located, Missing> {
        if let Source::Path(folder) = source {
            return self.store.package(folder).map(Located::local).map_err(Missing::Broken);
        }
        let name = &requirement.package;
        let is_preferred = |package: &Package| {
            let needs = package.rust_version.as_ref().zip(self.rust_version.as_ref());
            requirement.features.iter().all(|it| it == "default" || package.features.contains_key(it))
                && needs.is_none_or(|(needed, ours)| needed.is_compatible_with(ours))
        };
        let find = |commit: Option<&str>, admits: &dyn Fn(&Version) -> bool, is_guessed| {
            let package = self.cache.find(&Wanted { name, source, commit, admits, is_preferred: &is_preferred })?;
            Some(Located { package, source: source.clone(), is_guessed })
        };

        let locked: Vec<_> = self.locked(dependent, requirement, source).collect();
        if let Some(found) =
            locked.iter().find_map(|it| find(it.commit.as_deref(), &|version| *version == it.version, false))
        {
            return Ok(found);
        }
        if let Some(locked) = locked.first().filter(|_| self.is_binding) {
            return Err(Missing::NotFetched(locked.version.to_string()));
        }
        let best = find(None, &|version| requirement.admits(version), true);
        let best =
            best.ok_or_else(|| Missing::NotFetched(requirement.version.clone().unwrap_or_default().to_string()))?;
        let demands = self.demands.get(&series(&best.package));
        let suits_all = |version: &Version| {
            requirement.admits(version) && demands.into_iter().flatten().all(|it| it.matches(version))
        };
        Ok(if suits_all(&best.package.version) { best } else { find(None, &suits_all, true).unwrap_or(best) })
    }
}

fn is_from(locked: &Locked, source: &Source) -> bool {
    match (&locked.source, source) {
        // A registry that no configuration defines is known by its name alone.
        (Some(Source::Registry(_)), Source::Registry(name)) if !name.contains(':') => true,
        (locked, _) => locked.as_ref().is_some_and(|it| it.is_same(source)),
    }
}

pub(crate) fn series(package: &Package) -> Series {
    let shared = match package.version {
        Version { major: 0, minor: 0, patch, .. } => [0, 0, patch],
        Version { major: 0, minor, .. } => [0, minor, 0],
        Version { major, .. } => [major, 0, 0],
    };
    (package.name.clone(), shared)
}
